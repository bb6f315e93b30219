# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How good are the clusters?
#
# A good cluster is tight, and far from the others. The Procrustes distance can measure both for *any*
# clustering, also one that was made without it, and so it can say which of five methods is best. This
# chapter recomputes that experiment, the paper's main one (Section 4.2), on one sample: Table 1, and
# Figures 1, 2, 3 and 6.
#
# You need only [the first chapter](00_method.py). Two later ones ask whether the results
# [survive other samples](19_audit.py), and [what causes them](20_causes.py).

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
beta = 10
n_init = 10
swap = False
separation_weight = 1.0
seed = 0

# %% [markdown]
# We cut a sample of encounters into interactions, and cluster them in the paper's five ways. The table
# counts each cluster's members.

# %%
import numpy as np
import pandas as pd

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions
from compendium import InteractionClustering, compare, dtw_features, evaluate
from compendium import mds, measure_motion, pairwise_distances, plots
from compendium_book import cached, options, paper

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
recorded = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(recorded, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
D = pairwise_distances(X, separation_weight=separation_weight)

methods = ["mds", "geometric1", "geometric2", "coefficients", "dtw"]
shared = {"mds": cached(mds)(D, beta), "dtw": cached(dtw_features)(X).features}
settings = {"n_init": n_init, "swap": swap, "separation_weight": separation_weight}
labels = {}
for method in methods:
    model = InteractionClustering(k, method, seed, **settings)
    labels[method] = cached(model.fit)(X, precomputed=shared.get(method)).labels_

pd.DataFrame({m: np.bincount(labels[m]) for m in methods}, range(1, k + 1))

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import page

page.banner(given)

# %% [markdown]
# ## Silhouettes
#
# Is each interaction in the right cluster? Its **silhouette** is near 1 if it is much closer to its own
# cluster than to any other, 0 on a border, and negative if it would fit better elsewhere. A good
# clustering has long bars to the right, and none to the left.

# %%
metric = {"separation_weight": separation_weight, "precomputed": D}
figure1 = plots.silhouette(X, labels, **metric)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
setting = (
    f"{len(X):,} interactions of the {page.name_of(data)} data in {k} clusters"
)
page.figure(
    page.titled(figure1),
    "figure1",
    f"""Figure 1: Silhouettes of the five methods. Each panel has {setting}, sorted within each
    cluster, under the Procrustes distance. The dashed line is the mean.""",
)

# %% [markdown]
# Clusters with clear gaps between them would score near 1. Colour to the left of zero marks interactions
# that are nearer to another cluster than to their own.
#
# In the default run the paper's three methods do about equally well. Few of their interactions are
# misplaced, but the means are low, as they are when clusters touch. Both baselines leave most
# interactions nearer to another cluster than to their own.

# %% [markdown]
# With $a$ an interaction's mean distance to the rest of its cluster, and $b$ its mean distance to the
# nearest other cluster, the silhouette is
#
# $$
# s = \frac{b - a}{\max(a, b)}.
# $$
#
# So one that is 10 m from its own kind and 40 m from the next has $s = 0.75$.
#
# ## Within and between
#
# Let one member stand for each cluster, and ask how far the others are from it. That **typical**
# interaction, or *medoid*, is the member with the least total squared distance to the rest.
#
# - *Within* is the mean squared distance to it from the members. It should be small.
# - *Between* is that from all other interactions. It should be large.
# - The *total* adds up every interaction's squared distance to a typical one. Lower is tighter.
#
# Which typical one? The column's heading in the paper suggests an interaction's **own**, and its caption
# names the **nearest**. The printed numbers [fit neither](09_corrections.py#Table-1-disagrees-with-itself),
# so we show both. As in the paper, the largest distance counts as 1. `compare` makes the whole table,
# from the labels of any methods, [also your own](18_own_method.py).

# %%
table1 = compare(X, labels, **metric).drop(columns="silhouette")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
form = "with our swap" if swap else "as printed"
page.table(
    paper.printed(table1),
    f"""Table 1: Squared distances to the typical interactions. There are {setting}. Means are for
    the largest and the smallest cluster, with variances in brackets. The largest distance is
    {D.max():.1f} m. Each method has its best of {n_init} starts, and Algorithm 4 is {form}.""",
    {
        "table1.csv": table1,
        "table1.tex": paper.as_tex(table1, k, page.name_of(data)),
    },
)
page.table(
    paper.printed(paper.TABLE1),
    """The paper's own table, quoted. It is for 5 clusters of other data with another largest
    distance, so compare ratios between rows, and not values.""",
    {"table1_paper.csv": paper.TABLE1},
)

# %% [markdown]
# In our table, the first total judges a method's labels, and the second only its choice of centres. To
# compare the two tables, divide each one's totals by that of MDS.

# %%
totals = {"here": table1["total_within"], "paper": paper.TABLE1["total_within"]}
ratios = {name: total / total["mds"] for name, total in totals.items()}
pd.DataFrame(ratios).round(2)

# %% [markdown]
# In the default run **the table replicates in part**. As in the paper, MDS comes first and both baselines
# are far behind. But the margins are much smaller, and the second geometric method, which is the paper's
# worst, is here close to MDS. [A few extreme
# interactions](20_causes.py#Why-our-numbers-differ-from-the-paper's) could explain the paper's scale, but
# not its ratios.

# %% [markdown]
# The paper also defines these statistics about each cluster's **Procrustes mean**: the pair of paths with
# the least total squared distance to the members, which need not be one of them. `evaluate` gives them
# cluster by cluster, in m², and we scale them as in Table 1.

# %%
means = compare(X, labels, centre="mean", **metric)[paper.TABLE1.columns]

unit = (D.max() or 1) ** 2
powers = {"within": 1, "within_variance": 2, "between": 1, "between_variance": 2}
by_cluster = {}
for method in methods:
    for centre in ("typical", "mean"):
        found = evaluate(X, labels[method], centre=centre, **metric)
        scaled = {name: found[name] / unit**power for name, power in powers.items()}
        scaled = found[["size"]].assign(**scaled)
        by_cluster[method, centre] = scaled.set_axis(found.index + 1)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.table(
    paper.printed(means),
    "Table Q1: The statistics of Table 1, about the cluster means.",
    {
        "table1_means.csv": means,
        "table1_clusters.csv": pd.concat(by_cluster, names=["method", "centre"]),
    },
)

# %% [markdown]
# The difference between these totals and those of Table 1 is the price of the paper's condition (C1), that
# a
# centre must be a member. In the default run it is a few per cent.

# %% [markdown]
# ## What Table 1 can show
#
# Three of the methods minimise the very distance by which all five are scored, so they should win.
# Two checks say what such a win is worth. One is a **trivial baseline**: $k$ equal bins of the mean
# gap between the two vehicles, which knows nothing of their motion. The other is an **outside
# criterion**: agreement with classes that a simple rule gives. A pair is *both standing*, *one
# standing*, or else *same direction*, *crossing* or *oncoming*. Agreement is adjusted mutual
# information (AMI), which is 1 for a perfect match and about 0 for chance.

# %%
motion = measure_motion(X)
rivals = {
    "gap": pd.qcut(motion["gap"].rank(method="first"), k, labels=False),
    "random": np.random.default_rng(seed).permutation(labels["mds"]),
}
context = compare(X, labels | rivals, truth=motion["manoeuvre"], **metric)
context = context[["total_within", "total_nearest", "ami"]]

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.table(
    page.titled(context).set_axis(
        ["Total within", "Total, nearest", "AMI with the rule"], axis=1
    ),
    """Table Q2: The totals beside a trivial baseline, shuffled labels and an outside criterion.
    The classes are rule-labelled.""",
    {"table1_context.csv": context},
)

# %% [markdown]
# Shuffled labels show the total of a method that has learnt nothing, which is the table's ceiling. Where
# nearly all pairs are of one class, as on a motorway, the rule cannot judge the methods.
#
# In the default run that ceiling is only about four times the total of MDS. So on this data no method
# could be twenty times as loose, as the paper's baselines are. The bins of the gap are as tight as the
# paper's methods, though [not at a larger k](20_causes.py#At-other-k). And DTW, which loses
# in Table 1, agrees best with the rule.
#
# So Table 1 shows how well a method minimises the Procrustes distance. It cannot show that the clusters
# are manoeuvres. This is one kind of traffic, and [the audit has
# others](19_audit.py#Three-kinds-of-traffic). The rule is crude too, and looks at motion alone. A [later
# chapter](11_manoeuvres.py#All-seven-methods) tries the metric on another unit.

# %% [markdown]
# ## What the clusters look like
#
# Numbers do not say what a cluster is about, so we draw its most typical members.

# %%
figure2 = plots.typical(X, labels["mds"], **metric)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    figure2,
    "figure2",
    """Figure 2: The three most typical interactions of each MDS cluster, one under another. Each
    panel has its own scale. The paper turns each onto a diagonal, as the file of numbers does;
    here they lie level.""",
)

# %% [markdown]
# What sets these clusters apart? Here is how far apart their two vehicles are, and how far each travels,
# on average and in metres.

# %%
motion[["gap", "travel"]].groupby(labels["mds"] + 1).mean().round(1)

# %% [markdown]
# In the default run they differ far more in the gap than in the travel.
#
# Here are the mean gaps of all five methods' clusters, and then their typical members.

# %%
figure6 = plots.typical(X, labels, **metric)
gaps = {m: motion["gap"].groupby(labels[m] + 1).mean() for m in methods}
pd.DataFrame(gaps).round(1)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    page.titled(figure6),
    "figure6",
    """Figure 6: The three most typical interactions of each cluster, for all five methods. Each
    panel has its cluster's size above it, and its own scale below.""",
)

# %% [markdown]
# In the default run the paper's three methods all sort pairs by their gap, and the spline coefficients
# hardly do. A method whose clusters have much the same gap sorts by something else. Its typical members,
# which this metric chooses, may not show what that is.

# %% [markdown]
# ## The whole distribution
#
# A mean hides the shape. For a tight cluster, the members' distances to its centre peak near zero.
# For a distinct one, the paper expects the distances from *all* interactions to show that peak, and
# then a plateau.

# %%
three = {method: labels[method] for method in methods[1:4]}
figure3 = plots.centre_distances(X, three, **metric)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    page.titled(figure3),
    "figure3",
    """Figure 3: Distances to each cluster's mean and typical interaction. The two left columns
    count the cluster's members, and the two right ones all interactions, in 40 bins. The vertical
    scales differ between columns.""",
)

# %% [markdown]
# In the default run the clusters of both geometric methods peak nearer to zero than those of the spline
# coefficients, so they are tighter. In the right columns, a cluster that stood apart from the rest would
# show a valley after its own peak. A plateau is weaker evidence: a cloud with no gaps can have one.

# %% [markdown]
# ## Is it luck?
#
# All of this is one sample, and one draw of each method's random starts. [The audit](19_audit.py) draws
# both again and again, and gives a verdict on each of the paper's claims.
#
# ## Try it
#
# Guess first, then unfold the answer.
#
# **1. Labels that mean nothing.** Shuffle the labels of MDS among the interactions. What becomes of the
# mean silhouette, and of the total?

# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
tried = {"mds": labels["mds"], "shuffled": rivals["random"], "one": [0] * len(X)}
compare(X, tried, **metric)[["silhouette", "total_within"]].round(2)

# %% [markdown] jupyter={"source_hidden": true} tags=["explanation"]
# **Answer**
#
# The silhouette falls to 0 or below, and the total rises to about that of one cluster for all. Each
# shuffled
# cluster is a sample of the whole, so it has much the same centre.

# %% [markdown]
# **2. A stray.** Take 300 interactions, and stretch one of them to a hundred times its size. Keep the labels
# of MDS, but give the stray a cluster of its own. The other clusters are as before. Does the total change?

# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
some, own = X.xy[:300].copy(), labels["mds"][:300].copy()
own[0] = k
before = compare(some, {"mds": own})["total_within"]["mds"]
some[0] *= 100
after = compare(some, {"mds": own})["total_within"]["mds"]
print(f"The total goes from {before:.3g} to {after:.3g}")

# %% [markdown] jupyter={"source_hidden": true} tags=["explanation"]
# **Answer**
#
# Yes, it falls. The table counts the largest distance as 1, so one far interaction rescales every number in
# it.
# Compare the rows of one table, and never the totals of two data sets.

# %% [markdown]
# **3. More clusters.** Split each cluster of MDS in two, at its median gap. Is that a better clustering?

# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
middle = motion["gap"].groupby(labels["mds"]).transform("median")
split = 2 * labels["mds"] + (motion["gap"] > middle)
both = {"mds": labels["mds"], "split": split}
compare(X, both, **metric)[["silhouette", "total_within"]].round(2)

# %% [markdown] jupyter={"source_hidden": true} tags=["explanation"]
# **Answer**
#
# Nearly any split lowers the total, so the total cannot compare two values of k. The silhouette can. In
# the default run it falls, so the split is worse.
