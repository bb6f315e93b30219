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
# You need only [the first chapter](method.ipynb). Two later ones ask whether the results
# [survive other samples](audit.ipynb), and [what causes them](causes.ipynb).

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
from compendium_book import cached, options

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

# %% tags=["remove-input"]
from compendium_book import page, paper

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

# %% tags=["remove-input"]
setting = (
    f"{len(X):,} interactions of the {page.name_of(data)} data in {k} clusters"
)
page.figure(
    page.titled(figure1),
    "figure1",
    f"""Figure 1: Silhouettes of the five methods. Each panel has {setting}, sorted within each
    cluster, under the Procrustes distance. The dashed line is the mean.""",
)
widths = {method: figure1.numbers[f"{method}_silhouette"] for method in methods}
misplaced = (
    f"{(values < 0).mean():.0%} ({page.NAMES[m]})" for m, values in widths.items()
)
tightest = max(widths, key=lambda method: widths[method].mean())
page.say(f"""The {page.NAMES[tightest]} method has the highest mean, {widths[tightest].mean():.2f}.
    Clusters with clear gaps between them would be near 1, and clusters that touch are near 0 at
    their borders. Colour to the left of zero is interactions that are nearer to another cluster
    than to their own. They are {page.listed(misplaced)}.""")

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
# names the **nearest**. The printed numbers [fit neither](corrections.ipynb#table-1-disagrees-with-itself),
# so we show both. As in the paper, the largest distance counts as 1. `compare` makes the whole table,
# from the labels of any methods, [also your own](own_method.ipynb).

# %%
table1 = compare(X, labels, **metric)

# %% tags=["remove-input"]
ours = table1.drop(columns="silhouette")
form = "with our swap" if swap else "as printed"
page.table(
    paper.printed(ours),
    f"""Table 1: Squared distances to the typical interactions. There are {setting}. Means are for
    the largest and the smallest cluster, with variances in brackets. The largest distance is
    {D.max():.1f} m. Each method has its best of {n_init} starts, and Algorithm 4 is {form}.""",
    {"table1.csv": ours, "table1.tex": paper.as_tex(ours, k, page.name_of(data))},
)
ranked = ours["total_within"].sort_values()
behind = (
    f"{total / (ranked.iloc[0] or 1):.2f} ({page.NAMES[method]})"
    for method, total in ranked.iloc[1:].items()
)
page.say(f"""In this sample the {page.NAMES[ranked.index[0]]} method has the lowest total, which is
    the best. The others are higher by factors of {page.listed(behind)}. The second column forgives
    a method for its labels, and judges only its choice of centres.""")
page.table(
    paper.printed(paper.TABLE1),
    """The paper's Table 1, quoted. It is for 5 clusters of other data with another largest distance,
    so compare ratios between rows, and not values.""",
    {"table1_paper.csv": paper.TABLE1},
)
if given.is_default:
    over, theirs = (
        t["total_within"] / t["total_within"]["mds"] for t in (ours, paper.TABLE1)
    )
    page.say(f"""**In the default run, the table replicates in part.** As in the paper, MDS comes first and
        both baselines are far behind. But the margins are much smaller. The baselines have
        {over["dtw"]:.1f} and {over["coefficients"]:.1f} times the total of MDS, where the paper has
        {theirs["dtw"]:.0f} and {theirs["coefficients"]:.0f}. And the second geometric method, the paper's
        worst at {theirs["geometric2"]:.0f} times, is here within {over["geometric2"] - 1:.0%} of MDS.
        [A few extreme interactions](causes.ipynb#why-our-numbers-differ-from-the-papers) could explain the
        paper's scale, but not these ratios.""")

# %% [markdown]
# The paper also defines these statistics about each cluster's **Procrustes mean**: the pair of paths with
# the least total squared distance to the members, which need not be one of them.

# %%
means = compare(X, labels, centre="mean", **metric)

# %% tags=["remove-input"]
unit = (D.max() or 1) ** 2
powers = {"within": 1, "within_variance": 2, "between": 1, "between_variance": 2}
by_cluster = {}
for method in methods:
    for centre in ("typical", "mean"):
        found = evaluate(X, labels[method], centre=centre, **metric)
        scaled = {name: found[name] / unit**power for name, power in powers.items()}
        scaled = found[["size"]].assign(**scaled)
        by_cluster[method, centre] = scaled.set_axis(found.index + 1)
means = means[paper.TABLE1.columns]
page.table(
    paper.printed(means),
    "Table Q1: The statistics of Table 1, about the cluster means.",
    {
        "table1_means.csv": means,
        "table1_clusters.csv": pd.concat(by_cluster, names=["method", "centre"]),
    },
)
saved = 1 - means["total_within"] / ours["total_within"]
page.say(f"""The totals are {saved.min():.0%} to {saved.max():.0%} below those of Table 1. That is the
    price of condition (C1), that a centre must be a member.""")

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

# %% tags=["remove-input"]
page.table(
    page.titled(context).set_axis(
        ["Total within", "Total, nearest", "AMI with the rule"], axis=1
    ),
    """Table Q2: The totals beside a trivial baseline and an outside criterion. The classes are
    rule-labelled.""",
    {"table1_context.csv": context},
)
scores, by_gap = context["ami"][methods], context["total_within"]["gap"]
agreeing = f"""Of the five methods, the {page.NAMES[scores.idxmax()]} method agrees best with the
    rule, at {scores.max():.2f}."""
if motion["manoeuvre"].value_counts(normalize=True).max() >= 0.99:
    agreeing = "The rule puts nearly all of this data in one class, so it cannot judge the methods."
page.say(f"""The bins of the gap have {by_gap / context["total_within"]["mds"]:.2f} times the total of
    MDS. {agreeing} That is one sample of one kind of traffic, and
    [the audit has others](audit.ipynb#three-kinds-of-traffic). Table 1 shows how well a method
    minimises the Procrustes distance. It cannot show that the clusters are manoeuvres. The rule is crude too, and looks at motion alone. A
    [later chapter](manoeuvres.ipynb#all-seven-methods) tries the metric on another unit.""")

# %% [markdown]
# ## What the clusters look like

# %%
figure2 = plots.typical(X, labels["mds"], **metric)
figure6 = plots.typical(X, labels, **metric)

# %% tags=["remove-input"]
page.figure(
    figure2,
    "figure2",
    f"""Figure 2: The three most typical interactions of each MDS cluster, one under another. Each
    panel has its own scale. {page.KEY} The paper turns each onto a diagonal, as the file of numbers
    does; here they lie level.""",
)
by_label = motion.groupby(labels["mds"])
page.say(f"""The clusters differ more in
    {"the gap between the vehicles than in how far they move" if np.ptp(by_label["gap"].mean()) > np.ptp(by_label["travel"].mean()) else "how far the vehicles move than in the gap between them"}.
    From the largest cluster down, the two are on average
    {page.listed(f"{gap:.0f}" for gap in by_label["gap"].mean())} m apart, and each moves
    {page.listed(f"{way:.0f}" for way in by_label["travel"].mean())} m.""")
page.figure(
    page.titled(figure6),
    "figure6",
    f"""Figure 6: The three most typical interactions of each cluster, for all five methods. Each
    panel has its cluster's size above it, and its own scale below. {page.KEY}""",
)
spread = {
    method: np.ptp(motion["gap"].groupby(labels[method]).mean())
    for method in methods
}
page.say(f"""The {page.NAMES[max(spread, key=spread.get)]} method sorts pairs most by how far apart they
    are, and the {page.NAMES[min(spread, key=spread.get)]} method least. Between a method's clusters,
    the mean gap varies by {page.listed(f"{v:.0f} m ({page.NAMES[m]})" for m, v in spread.items())}.
    A method with a narrow range sorts by something else, which its typical members, chosen by this
    metric, may not show.""")

# %% [markdown]
# ## The whole distribution
#
# A mean hides the shape. For a tight cluster, the members' distances to its centre peak near zero.
# For a distinct one, the paper expects the distances from *all* interactions to show that peak, and
# then a plateau.

# %%
figure3 = plots.centre_distances(
    X, {method: labels[method] for method in methods[1:4]}, **metric
)

# %% tags=["remove-input"]
page.figure(
    page.titled(figure3),
    "figure3",
    """Figure 3: Distances to each cluster's mean and typical interaction. The two left columns
    count the cluster's members, and the two right ones all interactions, in 40 bins. The vertical
    scales differ between columns.""",
)
curves = figure3.numbers.query("among == 'members' and centre == 'typical'")
peaks = curves.loc[
    curves.groupby(["method", "cluster"], sort=False)["share"].idxmax()
].groupby("method", sort=False)
spans = (
    f"{p.min():.2f} to {p.max():.2f} ({page.NAMES[m]})"
    for m, p in peaks["distance"]
)
page.say(f"""The clusters of the {page.NAMES[peaks["distance"].mean().idxmin()]} method peak nearest to
    zero, on average, which is the sign of tight clusters. In the second column, the peaks lie at
    {page.listed(spans)}. In the right columns, a cluster that stood apart from the rest would show
    a valley after its own peak. A plateau is weaker evidence: a cloud with no gaps can have one.""")

# %% [markdown]
# ## Is it luck?
#
# All of this is one sample, and one draw of each method's random starts. [The audit](audit.ipynb) draws
# both again and again, and gives a verdict on each of the paper's claims.
#
# ## Try it
#
# Guess first, then unfold the answer.
#
# **1. Labels that mean nothing.** Shuffle the labels of MDS among the interactions. What becomes of the
# mean silhouette, and of the total?

# %% mystnb={"code_prompt_hide": "Hide the answer", "code_prompt_show": "Show the answer"} tags=["hide-cell", "answer"]
tried = {"mds": labels["mds"], "shuffled": rivals["random"], "one": [0] * len(X)}
scores = compare(X, tried, **metric)
totals = scores["total_within"]

# %% tags=["remove-input", "explanation"]
page.say(f"""The silhouette goes from {scores["silhouette"]["mds"]:z.2f} to
    {scores["silhouette"]["shuffled"]:z.2f}, and the total from {totals["mds"]:.1f}
    to {totals["shuffled"]:.1f}. One cluster for all has {totals["one"]:.1f}. Each
    shuffled cluster is a sample of the whole, so it has much the same centre.""")

# %% [markdown]
# **2. A stray.** Take 300 interactions, and stretch one of them to a hundred times its size. Keep the labels
# of MDS, but give the stray a cluster of its own. No cluster has changed, so does the total?

# %% mystnb={"code_prompt_hide": "Hide the answer", "code_prompt_show": "Show the answer"} tags=["hide-cell", "answer"]
some, own = X.xy[:300].copy(), labels["mds"][:300].copy()
own[0] = k
before = compare(some, {"mds": own})["total_within"]["mds"]
some[0] *= 100
after = compare(some, {"mds": own})["total_within"]["mds"]

# %% tags=["remove-input", "explanation"]
page.say(f"""It goes from {before:.3g} to {after:.3g}. The table counts the largest
    distance as 1, so one far interaction rescales every number in it. Compare the
    rows of one table, and never the totals of two data sets.""")

# %% [markdown]
# **3. More clusters.** Split each cluster of MDS in two, at its median gap. Is that a better clustering?

# %% mystnb={"code_prompt_hide": "Hide the answer", "code_prompt_show": "Show the answer"} tags=["hide-cell", "answer"]
middle = motion["gap"].groupby(labels["mds"]).transform("median")
split = 2 * labels["mds"] + (motion["gap"] > middle)
halved = compare(X, {"split": split}, **metric).loc["split"]

# %% tags=["remove-input", "explanation"]
page.say(f"""The total goes from {totals["mds"]:.1f} to {halved["total_within"]:.1f},
    but nearly any split lowers it, so it cannot compare two values of k.
    The silhouette can, and it goes from {scores["silhouette"]["mds"]:z.2f}
    to {halved["silhouette"]:z.2f}.""")
