# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How stable are the clusters?
#
# A result that flips when a tuning parameter moves by one is not worth much. The paper tracks one
# statistic over a grid of settings, and calls a method stable where the statistic is flat (Section
# 4.3). This chapter recomputes its Figures 4 and 5, shows why a flat statistic proves little, and
# tests the paper's four claims on the clusters themselves too. A [later chapter](17_repeatability.py) gives
# you a test to use in its place.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k_grid = "2..20"
beta_grid = "2..20"
gamma_grid = "2..19"
n_init = 10
n_seeds = 5
n_repeats = 40
separation_weight = 1.0
seed = 0

# %%
from functools import partial

import pandas as pd

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions
from compendium import mds, pairwise_distances, plots
from compendium_book import cached, figures, fitting, grids
from compendium_book import options, sweep, verdicts

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
D = pairwise_distances(X, separation_weight=separation_weight)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import page

page.banner(given)

# %% [markdown]
# ## The statistic
#
# For $n$ interactions in clusters $C_1, \dots, C_k$, the paper sums the squared distances within
# the clusters:
#
# $$
# S = \frac{1}{2n} \sum_{j=1}^k \; \sum_{f, g \in C_j} d(f, g)^2. \tag{15}
# $$
#
# It needs no centres, so it applies to any method. `stability_statistic` gives it in m².
#
# ## MDS over k and β
#
# Each dimension $\beta$ gets its own embedding, and each cell starts afresh. Starting from a
# neighbour's answer would be quicker, but would make the grid look more stable than it is.
# `grids.embed` calls `mds`. `grids.mds_cells` fits an `InteractionClustering` to those points at each
# $k$, and gives its labels to `stability_statistic`.

# %%
study = grids.Fitting(X, D, fitting(k_grid, D), n_init, separation_weight, seed)
classical = cached(mds)(D, 20, max_iter=0)
embeddings = sweep(partial(grids.embed, D, classical), fitting(beta_grid, D))
by_beta = sweep(partial(grids.mds_cells, study), embeddings)
by_beta = pd.concat(by_beta, names=["setting"]).reset_index("setting")

grid = grids.grid_of(by_beta, "mds")
if list(grid.index) != k_grid or list(grid.columns) != beta_grid:
    print(f"{len(X)} interactions are too few for the grids, which were shrunk")
low_k, low_beta = (
    10 if (axis >= 10).sum() > 1 else axis.min() for axis in grid.axes
)
panels = {
    "(a) The whole grid": grid,
    f"(b) k ≥ {low_k} and β ≥ {low_beta}": grid.loc[low_k:, low_beta:],
    "(c) Change from the previous β": grid.diff(axis=1).loc[low_k:].iloc[:, 1:],
    "(d) Change from the previous k": grid.diff().iloc[1:].loc[low_k:],
}
figure4 = plots.heatmaps(panels, log=True)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
forms = ["printed", "corrected", "printed_random", "corrected_random"]
page.figure(
    figure4,
    "figure4",
    f"""Figure 4: The stability statistic of MDS clustering, as printed. It is for {len(X):,}
    interactions of the {page.name_of(data)} data, over the number of clusters k and the dimension β.
    Each panel has its own colour scale, which is logarithmic where the values span a wide range.""",
    by_beta[["method", "setting", "k", *forms]].reset_index(drop=True),
)

# %% [markdown]
# In (c) and (d), red is a rise and blue a fall. One colour throughout is a trend, and a mix is noise.
#
# In the default run the statistic falls steeply with $k$, and then levels off, as in the paper. It hardly
# depends on $\beta$.

# %% [markdown]
# ## Three methods side by side
#
# The paper adds two more. **DTW** clusters the segments of the [HDP-HMM](04_hdphmm.py), for each
# $\gamma$. **Transfer** gives each of the study's own interactions to the nearest of those DTW
# primitives. We also repeat the first $\gamma$ under other seeds.

# %%
by_gamma = [(gamma, seed) for gamma in gamma_grid]
by_seed = [(gamma_grid[0], seed + more) for more in range(min(n_seeds, 3))]
cuts = grids.change_points(encounters, given.sampler, by_gamma + by_seed[1:])
chains = sweep(partial(grids.dtw_cells, study, encounters), cuts)

by_chain = {case: chain.cells for case, chain in chains.items()}
by_chain = pd.concat(by_chain, names=["setting", "seed"])
by_chain = by_chain.reset_index(["setting", "seed"])
cells = pd.concat([by_beta, by_chain]).query("seed == @seed")

titles = {
    "mds": "(a) MDS",
    "dtw": "(b) DTW on HDP-HMM segments",
    "transfer": "(c) Transferred primitives",
}
figure5 = plots.heatmaps(
    {titles[name]: grids.grid_of(cells, name).loc[low_k:] for name in titles}, 3
)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
saved = cells[["method", "setting", "k", *forms, "variance_kept"]]
saved = saved.sort_values(["method", "setting", "k"], ignore_index=True)
page.figure(
    figure5,
    "figure5",
    f"""Figure 5: The stability statistic of three methods for k ≥ {low_k}, as printed. Panels (a) and
    (c) are on the study's interactions, and (b) on the HDP-HMM's at each γ. Each panel has its own
    colour scale. The DTW features keep at least {cells["variance_kept"].min():.1%} of their variance.""",
    saved,
)

# %% [markdown]
# Smooth horizontal bands are what the paper calls stable, and a patchwork is unstable. In the default run
# MDS and DTW make bands, and the transferred primitives a patchwork.
#
# But each $\gamma$ has chains of its own, so a patchwork may be the sampler's noise and not an effect of
# $\gamma$. A *step* is the change in the statistic between neighbouring columns, as a share of its level.
# We compare the steps between values of $\gamma$ with those between seeds.

# %%
one_gamma = by_chain[by_chain["setting"] == gamma_grid[0]]
changes = {"Another γ": cells, "Another seed": one_gamma.eval("setting = seed")}
steps = pd.DataFrame(index=["dtw", "transfer"])
for changed, table in changes.items():
    for name in steps.index:
        values = grids.grid_of(table, name).loc[low_k:]
        moved = grids.step(values.shift(axis=1), values)
        steps.loc[name, changed] = moved.mean(axis=None)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
named = steps.rename({"dtw": "DTW", "transfer": "Transfer"}).rename_axis("Method")
page.table(
    named,
    f"Table B1: The mean step of the printed statistic, for k ≥ {low_k}.",
    {"stability_steps.csv": named},
    "{:.1%}".format,
)


# %% [markdown]
# If the two columns are about equal, the columns of Figure 5 are repeats of one experiment: they show the
# sampler's noise, and say nothing about $\gamma$. In the default run that is so.
#
# ## What a flat region proves
#
# The paper introduces (15) as the k-means cost. But that cost divides each cluster's sum by its size:
#
# $$
# S_{\text{corrected}} = \frac{1}{2n} \sum_{j=1}^k \frac{1}{\lvert C_j \rvert} \sum_{f, g \in C_j}
# d(f, g)^2.
# $$
#
# Without the division, $k$ equal clusters hold about $n^2/k$ pairs. So $S$ falls like $1/k$ and flattens
# out for *any* labels. `stability_statistic` also returns the corrected form, and the exact mean of each
# form when the same labels are dealt out at random. Those random labels keep the real clusters' sizes.
# They show how much of the statistic the sizes alone explain.


# %%
def against_k(form):
    """Draw one form of the statistic for each method, beside random labels."""
    sources = {form: "The method's labels", f"{form}_random": "Random labels"}
    names = {"mds": "MDS (m²)", "dtw": "DTW (m²)", "transfer": "Transfer (m²)"}
    tables = {
        source: cells.pivot(index=["setting", "k"], columns="method", values=column)
        for column, source in sources.items()
    }
    both = pd.concat(tables, names=["labels"]).rename(columns=names).reset_index()
    return figures.lines(
        both, "k", *names.values(), hue="labels", log=True, spread=("pi", 100)
    )


as_printed, as_corrected = against_k("printed"), against_k("corrected")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    as_printed,
    "stability_printed",
    """Figure B1: The printed statistic against k, beside random labels. Lines are means over β or γ,
    and bands their full range. A vertical axis with a wide range is logarithmic.""",
)
page.figure(
    as_corrected,
    "stability_corrected",
    "Figure B2: The corrected statistic against k, drawn as in Figure B1.",
)

# %% [markdown]
# As printed, the statistic falls and flattens for random labels too, with no good clusters behind it.
# Once it is corrected, random labels stay near their level, so a fall is the method's own doing. A flat
# curve still proves nothing, but a lower one means tighter clusters. In a Euclidean space the corrected
# form is the mean
# squared distance to a centre.

# %%
corrected = {
    title: grids.grid_of(cells, name, "corrected").loc[low_k:]
    for name, title in titles.items()
}
figure5_corrected = plots.heatmaps(corrected, 3)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    figure5_corrected,
    "figure5_corrected",
    "Figure B3: Figure 5 again, with the corrected statistic. Each panel has its own colour scale.",
    saved[["method", "setting", "k", "corrected"]],
)

# %% [markdown]
# Panels (a) and (c) are on the same interactions, so their levels compare. In the default run the
# transferred primitives make clearly looser clusters than MDS.

# %% [markdown]
# ## The paper's claims
#
# Two quite different partitions can have the same statistic. So each claim must pass twice: on the
# statistic as printed, and on the clusters themselves, by their adjusted Rand index (ARI).
#
# The whole grids are too slow to repeat, so a repeat fits only the cells that the claims read. It
# draws a quarter of the encounters from five of ten blocks of time, and one neighbouring pair each of
# $\beta > 5$ and of $\gamma$. Every fit has a seed of its own. The embeddings, the cuts and the DTW
# features are those of the whole sample. Two segmentations have no interaction in common, so each of the
# study's interactions takes the label of the HDP-HMM segment that holds its middle.

# %%
repeats = grids.repeats_of_grids(
    study, encounters, embeddings, cuts, chains, n_repeats // 2
)
findings = {"claims": verdicts.judge("stability", repeats)}

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.verdicts(findings["claims"])
