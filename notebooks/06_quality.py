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
# experiment (Section 4.2): Table 1, and Figures 1, 2, 3 and 6, under the paper's numbers.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %% tags=["remove-input"]
import numpy as np
import pandas as pd
from compendium.evaluation.manoeuvres import motion_of
from compendium.evaluation.quality import distance_frequencies, table1, total_within
from compendium.publish import page, tables
from compendium.study import Study, claims, paper

from compendium import plots

study = Study.from_notebook(globals())
page.banner(study)

# %% [markdown]
# ## Silhouettes
#
# Let $a$ be an interaction's mean distance to the rest of its cluster, and $b$ its mean distance to
# the nearest other cluster. Its silhouette is $(b - a) / \max(a, b)$. That is near 1 if it is well
# placed, and negative if it would fit better elsewhere.

# %%
qualities = study.qualities()
mean_silhouettes = {method: q.silhouettes.mean() for method, q in qualities.items()}

# %% tags=["remove-input"]
X, D = study.interactions().xy, study.distances()
setting = f"{len(X):,} interactions of the {study.name} data in {study.k} clusters"
page.figure(
    plots.silhouettes(tables.titled(qualities)),
    "figure1",
    f"""Figure 1: Silhouettes of the five methods. Each panel has {setting}, sorted within each
    cluster, under the Procrustes distance. The dashed line is the mean.""",
    tables.silhouettes(qualities),
)
best, worst = (
    claims.NAMES[pick(mean_silhouettes, key=mean_silhouettes.get)] for pick in (max, min)
)
misplaced = {method: f"{(q.silhouettes < 0).mean():.0%}" for method, q in qualities.items()}
page.say(f"""The mean silhouette is highest for the {best} method, and lowest for the {worst} method.
    The share of negative silhouettes is
    {page.listed(f"{share} ({claims.NAMES[method]})" for method, share in misplaced.items())}.""")

# %% [markdown]
# ## Within and between
#
# A cluster's **typical** interaction is the member with the least total squared distance to the
# others. *Within* is the mean squared distance to it from the members, and should be small.
# *Between* is that from all other interactions, and should be large. The *total* sums the former
# over every interaction. As in the paper, distances are divided by the largest one.

# %%
ours = table1(qualities)

# %% tags=["remove-input"]
page.table(
    tables.printed(ours),
    f"""Table 1: Squared distances to the typical interactions. There are {setting}. Means are for
    the largest and the smallest cluster, with variances in brackets. The largest distance,
    {D.max():.1f} m, counts as 1.""",
    {"table1.csv": ours, "table1.tex": tables.as_tex(tables.printed(ours))},
)
page.table(
    tables.printed(paper.TABLE1),
    """The paper's Table 1, quoted. It is for 5 clusters of other data with another largest distance,
    so compare ratios and not values.""",
)
shuffled = np.random.default_rng(study.parameters.seed).permutation(qualities["mds"].labels)
totals = ours["total_within"].sort_values()
page.say(f"""From best to worst, the totals are
    {page.listed(f"{value:.1f} ({claims.NAMES[method]})" for method, value in totals.items())}.
    Labels dealt at random give {total_within(D, shuffled):.1f}. The
    [replication report](report.ipynb) repeats this under other seeds, and compares it with the
    paper's ranking.""")

# %% [markdown]
# The paper also defines these statistics about each cluster's **mean**. We take the Procrustes
# mean, which need not be a member, and which has the least total that we can find.

# %% tags=["remove-input"]
about_means = table1(qualities, "mean")
by_cluster = {(m, c): q.by_cluster(c) for m, q in qualities.items() for c in ("typical", "mean")}
page.table(
    tables.printed(about_means),
    "The same statistics about the cluster means.",
    {
        "table1_means.csv": about_means,
        "table1_clusters.csv": pd.concat(by_cluster, names=["method", "centre"]),
    },
)

# %% [markdown]
# ## What the clusters look like
#
# To make them comparable, the paper turns each interaction onto one fixed pair of paths,
# $(t, 2t - 1)$ and $(-t, 1 - 2t)$.

# %%
typical = {method: tables.typical(X, quality) for method, quality in qualities.items()}

# %% tags=["remove-input"]
page.figure(
    plots.typical_by_cluster(typical["mds"], np.bincount(qualities["mds"].labels)),
    "figure2",
    f"""Figure 2: The three most typical interactions of each MDS cluster. Each panel has its own
    scale, and its cluster's size in brackets. Circles, squares and triangles are the three
    interactions. {page.KEY}""",
    tables.cluster_coordinates(typical["mds"]),
)
motion = motion_of(study.interactions()).groupby(qualities["mds"].labels)
page.say(f"""From the largest cluster down, the two vehicles are on average
    {page.listed(f"{gap:.0f}" for gap in motion["gap"].mean())} m apart, and each moves
    {page.listed(f"{way:.0f}" for way in motion["travel"].mean())} m. A vehicle that stands still
    shows as a single mark. A [later chapter](manoeuvres.ipynb) asks which of the two the clusters
    are really about.""")
page.figure(
    plots.typical_by_method(tables.titled(typical)),
    "figure6",
    f"""Figure 6: The three most typical interactions of each cluster, for all five methods. Rows
    run from the largest cluster down, and each panel has its own scale. {page.KEY}""",
    pd.concat(
        {m: tables.cluster_coordinates(c) for m, c in typical.items()}, names=["method"]
    ).droplevel(1),
)

# %% [markdown]
# ## The whole distribution
#
# A mean hides the shape. For a tight cluster, the members' distances to its centre peak near zero.
# For a distinct one, the distances from *all* interactions show that peak, then a dip or a plateau
# before the rest.

# %%
methods = ["geometric1", "geometric2", "coefficients"]
frequencies = distance_frequencies({method: qualities[method] for method in methods})

# %% tags=["remove-input"]
names = {method: name for name, method in tables.titled({m: m for m in methods}).items()}
page.figure(
    plots.distance_frequencies(frequencies.replace({"method": names})),
    "figure3",
    """Figure 3: Distances to each cluster's mean and typical interaction. The two left columns
    count the cluster's members, and the two right ones all interactions, in 40 bins. The vertical
    scales differ between columns.""",
    frequencies,
)
found = claims.about_clusters(qualities, motion_of(study.interactions()))
page.say("The paper draws three conclusions from Figures 2 and 3. Here they come out as follows.")
page.verdicts(pd.DataFrame([claim.row() for claim in found]).set_index("id"))
