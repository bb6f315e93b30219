# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How good are the clusters?
#
# A good cluster is tight, and far from the others. The Procrustes distance can measure both for
# *any* clustering, also one that was made without it. This chapter recomputes the paper's main
# experiment (Section 4.2): Table 1, and Figures 1, 2, 3 and 6. It then tests what the paper concludes
# from them.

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
n_seeds = 5

# %%
import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_mutual_info_score

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions
from compendium import InteractionClustering, dtw_features, evaluate, mds
from compendium import measure_motion, pairwise_distances, plots
from compendium_book import cached, claims, options, summary, sweep

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = find_encounters(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
D = pairwise_distances(X, separation_weight=separation_weight)

methods = ["mds", "geometric1", "geometric2", "coefficients", "dtw"]
shared = {"mds": cached(mds)(D, beta), "dtw": cached(dtw_features)(X).features}
settings = {"n_init": n_init, "swap": swap, "separation_weight": separation_weight}
models = {}
for method in methods:
    model = InteractionClustering(k, method, seed, **settings)
    models[method] = cached(model.fit)(X, precomputed=shared.get(method))
labels = {method: model.labels_ for method, model in models.items()}

# %% tags=["remove-input"]
from compendium_book import figures, page, paper, tables

page.banner(given)

# %% [markdown]
# ## Silhouettes
#
# Let $a$ be an interaction's mean distance to the rest of its cluster, and $b$ its mean distance to
# the nearest other cluster. Its silhouette is $(b - a) / \max(a, b)$. That is near 1 if it is well
# placed, and negative if it would fit better elsewhere.

# %%
metric = {"separation_weight": separation_weight, "precomputed": D}
figure1 = plots.silhouette(X, labels, **metric)

# %% tags=["remove-input"]
setting = (
    f"{len(X):,} interactions of the {page.name_of(data)} data in {k} clusters"
)
page.figure(
    page.retitled(figure1),
    "figure1",
    f"""Figure 1: Silhouettes of the five methods. Each panel has {setting}, sorted within each
    cluster, under the Procrustes distance. The dashed line is the mean.""",
)
widths = {method: figure1.numbers[f"{method}_silhouette"] for method in methods}
misplaced = (
    f"{(values < 0).mean():.0%} ({page.NAMES[m]})" for m, values in widths.items()
)
page.say(f"""Look at how much colour lies left of zero: those interactions are nearer to another
    cluster than to their own. They are {page.listed(misplaced)}. The highest mean is
    {max(values.mean() for values in widths.values()):.2f}. Clusters with clear gaps between them
    would be near 1, and clusters that touch are near 0 at their borders.""")

# %% [markdown]
# ## Within and between
#
# A cluster's **typical** interaction is the member with the least total squared distance to the
# others. *Within* is the mean squared distance to it from the members, and should be small.
# *Between* is that from all other interactions, and should be large. `evaluate` gives both.
#
# The paper's *total* can be read in two ways. Its column is headed "within", which suggests the sum
# of squared distances to each interaction's **own** typical one. Its caption names
# [equation (8)](clustering.ipynb#flatten-the-space-first), which takes the **nearest**. We give both.
# As in the paper, the largest distance counts as 1.


# %%
def totals(clusters):
    to_own = clusters["size"] @ clusters["within"]
    to_nearest = (D[clusters["typical"]].min(axis=0) ** 2).sum()
    return (
        pd.Series({"total_within": to_own, "total_nearest": to_nearest})
        / D.max() ** 2
    )


quality = {method: evaluate(X, labels[method], **metric) for method in methods}
both_totals = pd.DataFrame(
    {method: totals(quality[method]) for method in methods}
).T

# %% tags=["remove-input"]
ours = tables.table1(quality, D.max()).assign(
    total_nearest=both_totals["total_nearest"]
)
form = "with our swap" if swap else "as printed"
page.table(
    tables.printed(ours),
    f"""Table 1: Squared distances to the typical interactions. There are {setting}. Means are for
    the largest and the smallest cluster, with variances in brackets. The largest distance is
    {D.max():.1f} m. Each method has its best of {n_init} starts, and Algorithm 4 is {form}.""",
    {"table1.csv": ours, "table1.tex": tables.as_tex(tables.printed(ours))},
)
worst = (both_totals.loc[methods[3:]].min() / both_totals.loc["mds"]).tolist()
page.say(f"""Read down the first two columns, where lower is better. The better baseline has
    {worst[0]:.1f} times the total of MDS on the first reading, and {worst[1]:.1f} times on the
    second. The second forgives a method for its labels, and judges only its choice of centres.""")
page.table(
    tables.printed(paper.TABLE1),
    """The paper's Table 1, quoted. It is for 5 clusters of other data with another largest distance,
    so compare ratios between rows, and not values.""",
)

# %% [markdown]
# The paper also defines these statistics about each cluster's **mean**. We take the Procrustes
# mean, which need not be a member.

# %%
about_means = {
    method: evaluate(X, labels[method], centre="mean", **metric)
    for method in methods
}

# %% tags=["remove-input"]
by_cluster = {
    (method, centre): tables.scaled(found[method], D.max())
    for method in methods
    for centre, found in (("typical", quality), ("mean", about_means))
}
means = tables.table1(about_means, D.max())
page.table(
    tables.printed(means),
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
rivals = labels | {
    "gap": pd.qcut(motion["gap"].rank(method="first"), k, labels=False),
    "random": np.random.default_rng(seed).permutation(labels["mds"]),
}
context = pd.DataFrame(
    {name: totals(evaluate(X, found, **metric)) for name, found in rivals.items()}
).T
context["ami"] = [
    adjusted_mutual_info_score(motion["manoeuvre"], found)
    for found in rivals.values()
]

# %% tags=["remove-input"]
context = context.rename_axis("method")
page.table(
    page.titled_rows(context).set_axis(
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
    MDS. {agreeing}
    In any case, Table 1 shows how well a method minimises the Procrustes distance. It cannot show that the
    clusters are manoeuvres. The rule is crude too, and looks at motion alone. A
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
page.say(f"""Compare the scale bars, and the gap between the vehicles with the length of their arrows.
    From the largest cluster down, the two are on average
    {page.listed(f"{gap:.0f}" for gap in by_label["gap"].mean())} m apart, and each moves
    {page.listed(f"{way:.0f}" for way in by_label["travel"].mean())} m.""")
page.figure(
    page.retitled(figure6),
    "figure6",
    f"""Figure 6: The three most typical interactions of each cluster, for all five methods. Each
    panel has its cluster's size above it, and its own scale below. {page.KEY}""",
)
spread = {
    method: np.ptp(motion["gap"].groupby(labels[method]).mean())
    for method in methods
}
page.say(f"""Read down each column: a good vocabulary has rows that differ. Between a method's clusters,
    the mean gap varies by {page.listed(f"{v:.0f} m ({page.NAMES[m]})" for m, v in spread.items())}.
    A method with a wide range sorts pairs by how far apart they are. One with a narrow range sorts
    them by something else, which its typical members, chosen by this metric, may not show.""")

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
    page.retitled(figure3),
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
page.say(f"""In the second column, a narrow curve far to the left is a tight cluster. The peaks lie at
    {page.listed(spans)}. In the right columns, a cluster that stood apart from the rest would show
    a valley after its own peak. A plateau is weaker evidence: a cloud with no gaps can have one.""")

# %% [markdown]
# ## Is it luck?
#
# One run of a method is one draw of its random starts, and Algorithms 2 and 3 also depend on which
# interaction comes first. So we repeat the experiment under several seeds and orders. The paper is
# judged by its algorithms **as printed**: no swap in Algorithm 4, and one start, as it mentions no
# restarts. Our repairs, the
# swap and several starts, stand beside them. The printed algorithms also run on a second recording.


# %%
def repeat(X, D, **changes):
    """Measure the clusters under each seed. Later seeds also shuffle X."""
    shared = {"mds": cached(mds)(D, beta), "dtw": cached(dtw_features)(X).features}

    def label(own):
        shuffled = np.random.default_rng(own).permutation(len(X))
        order = np.arange(len(X)) if own == seed else shuffled
        found = {}
        for method in methods:
            model = InteractionClustering(k, method, own, **settings | changes)
            work = shared[method][order] if method in shared else None
            model.fit(X[order], precomputed=work)
            found[method] = model.labels_[np.argsort(order)]
        return found

    repeats = sweep(label, range(seed, seed + n_seeds))
    return cached(claims.measure_clusters)(X, D, repeats, separation_weight)


other = "urban" if data == "highway" else "highway"
found = find_encounters(select_kinds(load_tracks(other), "car,van,truck,bus"))
count = int(np.clip(len(encounters), max(100, k), 1400))
found = sample_encounters(found, count, seed)
Y = cached(extract_interactions)(found, **given.cutting)

printed = repeat(X, D, swap=False, n_init=1)
repaired = repeat(X, D, swap=True)
elsewhere = repeat(
    Y,
    pairwise_distances(Y, separation_weight=separation_weight),
    swap=False,
    n_init=1,
)
seeds = claims.by_seed(
    {
        data if data in ("urban", "highway") else "supplied": printed,
        other: elsewhere,
    }
)

# %% tags=["remove-input"]
name = page.name_of(data)
runs = {
    f"{name}, as printed": printed,
    f"{name}, with our repairs": repaired,
    f"{other}, as printed": elsewhere,
}
page.figure(
    figures.ratios(
        {
            label.capitalize(): page.titled_rows(claims.totals_of(run)[methods].T).T
            for label, run in runs.items()
        }
    ),
    "table1_seeds",
    f"""Figure Q1: Each method's total, against that of MDS under the same seed. A dot is one of
    {n_seeds} seeds, at k = {k}. Dots to the right of the dashed line are worse than MDS. The totals
    are to the own centre.""",
    seeds,
)
ranges = {
    f"{label}, {words}": claims.totals_of(run, reading)[methods].agg(
        tables.mean_and_range
    )
    for label, run in (("As printed", printed), ("Our repairs", repaired))
    for reading, words in (
        ("total", "own centre"),
        ("total_nearest", "nearest centre"),
    )
}
page.table(
    page.titled_rows(pd.DataFrame(ranges)),
    f"""Table Q3: The totals on the {name} data, as printed and with our repairs. Each is the mean
    over the seeds, with the least and the greatest.""",
    {"table1_repaired.csv": claims.totals_of(repaired)[methods]},
)
wins = [
    (claims.totals_of(run)[methods].idxmin(axis=1) == "mds").sum()
    for run in runs.values()
]
page.say(f"""A lead counts only if it is larger than the scatter of the dots. As printed, MDS has the
    lowest total at {wins[0]} of {n_seeds} seeds, and with our repairs at {wins[1]}. On the {other}
    data, as printed, it has at {wins[2]}.""")

# %% [markdown]
# ## The paper's claims
#
# These verdicts are on the printed algorithms, whatever `swap` and `n_init` are. The
# [report](report.ipynb#how-a-claim-is-judged) explains the rules.

# %%
verdicts = pd.concat([claims.about_totals(printed), claims.about_clusters(printed)])
findings = {
    "claims": verdicts,
    "repaired": claims.about_totals(repaired),
    "elsewhere": claims.about_totals(elsewhere),
    "seeds": seeds,
    "context": context,
    "facts": summary.facts(tracks, encounters, motion),
}

# %% tags=["remove-input"]
page.verdicts(verdicts)
