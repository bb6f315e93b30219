# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How stable are the clusters?
#
# A result that flips when a tuning parameter moves by one is not worth much. The paper tracks one
# statistic over a grid of settings, and calls a method stable where the statistic is flat (Section
# 4.3). This chapter recomputes Figures 4 and 5, and then asks how much a flat region proves.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %% tags=["remove-input"]
import pandas as pd
from compendium.publish import page
from compendium.study import Study, claims, sweeps

from compendium import plots

study = Study.from_notebook(globals())
page.banner(study)

# %% [markdown]
# ## The statistic
#
# For $n$ interactions in clusters $C_1, \dots, C_k$, the paper sums the squared distances within
# the clusters:
#
# $$
# S = \frac{1}{2n} \sum_{j=1}^k \; \sum_{f, g \in C_j} d(f, g)^2.
# $$ (printed)
#
# It needs no centres, so it applies to any method. We compute it for three, in m²:
#
# - **MDS** on the study's interactions, for each dimension $\beta$;
# - **DTW** on the segments of the [HDP-HMM](hdphmm.ipynb), for each $\gamma$;
# - **Transfer**, which gives each of the study's interactions to the nearest of those DTW
#   primitives.

# %%
cells = sweeps.stability(study)
mds, dtw, transfer = (sweeps.grid_of(cells, name) for name in ("mds", "dtw", "transfer"))

# %% tags=["remove-input"]
given = study.parameters
shrunk = tuple(mds.index) != given.k_grid or tuple(mds.columns) != given.beta_grid
if shrunk or dtw.isna().any(axis=None) or tuple(dtw.index) != given.k_grid:
    page.say(f"""**The grids were shrunk to fit the data**, which has {len(study.interactions())}
        interactions. k goes up to {mds.index.max()}, and β up to {mds.columns.max()}.""")
page.say(f"""That is {len(cells):,} clusterings. They share one embedding for each β, and one set of
    DTW features for each γ, whose principal components keep at least
    {cells["variance_kept"].min():.1%} of the variance.""")

# %% [markdown]
# ## MDS over k and β

# %% tags=["remove-input"]
low_k, low_beta = (10 if (axis >= 10).sum() > 1 else axis.min() for axis in mds.axes)
panels = {
    "(a) The whole grid": mds,
    f"(b) k ≥ {low_k} and β ≥ {low_beta}": mds.loc[low_k:, low_beta:],
    "(c) Change from the previous β": mds.diff(axis=1).loc[low_k:].iloc[:, 1:],
    "(d) Change from the previous k": mds.diff().iloc[1:].loc[low_k:],
}
page.figure(
    plots.heatmaps(panels),
    "figure4",
    f"""Figure 4: The stability statistic of MDS clustering, as printed. It is for
    {len(study.interactions()):,} interactions of the {study.name} data, over the number of clusters k
    and the dimension β. Each panel has its own colour scale.""",
    cells[cells["method"] == "mds"].drop(columns="variance_kept"),
)

# %% [markdown]
# ## Three methods side by side

# %% tags=["remove-input"]
titles = {"mds": "MDS", "dtw": "DTW on HDP-HMM segments", "transfer": "Transferred primitives"}
panels = {
    f"({letter}) {name}": sweeps.grid_of(cells, method).loc[low_k:]
    for letter, (method, name) in zip("abc", titles.items(), strict=True)
}
page.figure(
    plots.heatmaps(panels, 3),
    "figure5",
    f"""Figure 5: The stability statistic of three methods for k ≥ {low_k}, as printed. Panels (a) and
    (c) are on the study's interactions, and (b) on the HDP-HMM's at each γ. Each panel has its own
    colour scale.""",
    cells,
)

# %% [markdown]
# ## What a flat region proves
#
# The paper introduces {eq}`printed` as the k-means cost. But that cost divides each cluster's sum
# by its size:
#
# $$
# S_{\text{corrected}} = \frac{1}{2n} \sum_{j=1}^k \frac{1}{\lvert C_j \rvert} \sum_{f, g \in C_j}
# d(f, g)^2.
# $$
#
# Without the division, $k$ equal clusters hold about $n^2/k$ pairs. So $S$ falls like $1/k$ and
# flattens out for *any* labels. Here are both forms, beside their exact means when the same labels
# are dealt out at random.

# %% tags=["remove-input"]
for form in ("printed", "corrected"):
    both = cells.melt(["method", "setting", "k"], [form, f"{form}_random"], "labels")
    both["labels"] = both["labels"].map(
        {form: "The method's labels", f"{form}_random": "Random labels"}
    )
    both = both.pivot(index=["labels", "setting", "k"], columns="method", values="value")
    names = {"mds": "MDS (m²)", "dtw": "DTW (m²)", "transfer": "Transfer (m²)"}
    both = both.rename(columns=names).sort_index(ascending=[False, True, True]).reset_index()
    page.figure(
        plots.lines(both, "k", *names.values(), hue="labels", log=True, spread=("pi", 100)),
        f"stability_{form}",
        f"""The {form} statistic against k, beside random labels. Lines are means over β or γ, and
        bands their full range. The vertical axes are logarithmic.""",
        both,
    )
ends = cells[cells["method"] == "mds"].groupby("k").mean(numeric_only=True).iloc[[0, -1]]
falls = ends.iloc[0] / ends.iloc[-1]
page.say(f"""From k = {ends.index[0]} to {ends.index[1]}, the printed statistic of MDS falls by a factor
    of {falls["printed"]:.1f}, and that of random labels by {falls["printed_random"]:.1f}. Corrected,
    the factors are {falls["corrected"]:.1f} and {falls["corrected_random"]:.2f}: only the corrected
    form credits a method for its clusters alone.""")
page.figure(
    plots.heatmaps(
        {name: sweeps.grid_of(cells, m, "corrected").loc[low_k:] for m, name in titles.items()}, 3
    ),
    "figure5_corrected",
    "Figure 5 again, with the corrected statistic. Each panel has its own colour scale.",
    cells[["method", "setting", "k", "corrected"]],
)

# %% [markdown]
# ## The paper's claims
#
# A *step* is the change in the printed statistic from one setting to the next, as a share of its
# level. Each $\gamma$ has chains of its own, so a step between two of them includes the sampler's
# noise.

# %% tags=["remove-input"]
page.verdicts(
    pd.DataFrame([claim.row() for claim in claims.about_stability(cells)]).set_index("id")
)

# %% [markdown]
# In either form, two quite different partitions can have the same statistic. [Choosing
# k](choosing_k.ipynb) compares the partitions themselves.
