# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Solving the objectives directly
#
# This part of the book is ours, not the paper's. The paper states three objectives, and
# approximates each. With a fast distance, all three can be attacked head on. Is anything gained?

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %% tags=["remove-input"]
import numpy as np
import pandas as pd
from compendium.publish import page, tables
from compendium.study import Study, claims, extensions

from compendium import plots
from compendium.clustering import METHODS, PAPER_METHODS

study = Study.from_notebook(globals())
page.banner(study)

# %% [markdown]
# ## Two clustering methods
#
# **`kmeans`** minimises the squared distances to $k$ free centres. It is Lloyd's algorithm with one
# change: each interaction is aligned to its nearest centre before the cluster is averaged. Aligning
# cannot raise the cost, and nor can averaging, so it converges, and each centre ends as its
# cluster's Procrustes mean. It starts by k-means++, and needs no matrix of distances.
#
# **`kmedoids`** minimises the total of Table 1, whose centres must be members. It tries each
# interaction in place of each medoid, and takes any swap that helps at once, after the idea of
# FasterPAM {cite:p}`schubert2021`.
#
# Both find local minima, and keep the best of several starts.

# %%
qualities = study.qualities(METHODS)
totals = pd.DataFrame(
    {
        "typical": {method: quality.total("typical") for method, quality in qualities.items()},
        "mean": {method: quality.total("mean") for method, quality in qualities.items()},
    }
)

# %% tags=["remove-input"]
seconds = {method: study.clustering(method, study.k).seconds for method in METHODS}
seconds["mds"] += study.embedding().seconds
shown = {
    "Total to typical": totals["typical"],
    "Total to mean": totals["mean"],
    "Silhouette": {method: quality.silhouettes.mean() for method, quality in qualities.items()},
    "Seconds": seconds,
}
page.table(
    pd.DataFrame({name: tables.titled(column) for name, column in shown.items()}).rename_axis(
        "Method"
    ),
    f"""All seven methods at k = {study.k}. Totals are scaled as in Table 1. Seconds are processor
    time in this build; they include the MDS embedding, but not the matrix of distances or the DTW
    features.""",
    {"exact_totals.csv": totals.rename_axis("method")},
)
for method, centre, words in (
    ("kmedoids", "typical", "typical interactions"),
    ("kmeans", "mean", "means"),
):
    rivals = totals.loc[list(PAPER_METHODS), centre]
    gain = 1 - totals.loc[method, centre] / (rivals.min() or 1)
    page.say(f"""About the {words}, {claims.NAMES[method]} is {abs(gain):.1%}
        {"below" if gain >= 0 else "above"} the best of the paper's methods, which is the
        {claims.NAMES[rivals.idxmin()]} method.""")

# %% [markdown]
# ## The best segmentation
#
# The two-step spline searches a small family of segmentations for the least
# [criterion](segmentation.ipynb). Dynamic programming searches them all. If $F(t)$ is the least
# criterion up to sample $t$, then
#
# $$
# F(t) = \min_{s} \; F(s) + \operatorname{error}(s, t) + \lambda.
# $$
#
# A start $s$ that can never win again is dropped, as in PELT {cite:p}`killick2012`, and each fit is
# updated in constant time. This is `segmentation = optimal`.

# %%
contest = extensions.segmentation_contest(study)
criteria = contest.pivot(index="encounter", columns="method", values="criterion")
saving = 1 - criteria["optimal"] / criteria["spline"]

# %% tags=["remove-input"]
sums = contest.groupby("method", sort=False)[["criterion", "segments", "seconds"]].sum()
page.table(
    sums.set_axis(["Criterion (m²)", "Segments", "Seconds"], axis=1).rename_axis("Method"),
    f"Both searches, summed over {len(criteria):,} encounters. Seconds are processor time in this build.",
)
shares = np.linspace(0, 1, 101)
curve = pd.DataFrame(
    {"Share of the encounters": shares, "Saving (%)": 100 * saving.quantile(shares).values}
)
page.figure(
    plots.lines(curve, *curve.columns),
    "optimal_saving",
    "How much lower the exact criterion is than the spline's. Encounters are sorted by that saving.",
    curve,
)
page.say(f"""The exact search is better on {(saving > 1e-9).mean():.0%} of the encounters, and worse on
    {(saving < -1e-9).mean():.0%}. Its median saving is {saving.median():.0%}. A lower criterion means
    a better fit for the number of cuts. It does not show that the cuts mean more to a driver.""")
