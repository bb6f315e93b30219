# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Solving the objectives directly
#
# The paper states three objectives, and approximates each. With a fast distance, all three can be
# attacked head on. This chapter, which is ours, gives you those solvers, and measures what they gain.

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
penalty = None

# %%
import numpy as np
import pandas as pd

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions
from compendium import InteractionClustering, compare, dtw_features, mds
from compendium import pairwise_distances
from compendium_book import cached, options, workings

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
D = pairwise_distances(X, separation_weight=separation_weight)
print(f"{len(X):,} interactions, from {len(encounters):,} encounters")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import figures, page

page.banner(given)

# %% [markdown]
# ## Two clustering methods
#
# **`kmeans`** minimises the squared distances to $k$ free centres. It is Lloyd's algorithm with one
# change: each interaction is aligned to its nearest centre before the cluster is averaged. Aligning
# cannot raise the cost, and nor can averaging, so it converges, and each centre ends as its
# cluster's [Procrustes mean](02_metric.py#The-Procrustes-mean). It starts by k-means++, and needs no matrix of distances.
#
# **`kmedoids`** minimises [equation (8)](05_clustering.py#Flatten-the-space-first), whose centres
# must be members. It tries each
# interaction in place of each medoid, and takes any swap that helps at once, after the idea of
# FasterPAM {cite:p}`schubert2021`.
#
# Both find local minima, and keep the best of several starts.

# %%
methods = ["mds", "geometric1", "geometric2", "coefficients", "dtw"]
methods += ["kmeans", "kmedoids"]
shared = {"mds": cached(mds)(D, beta), "dtw": cached(dtw_features)(X).features}
shared["kmedoids"] = D
metric = {"separation_weight": separation_weight}

labels = {}
for method in methods:
    model = InteractionClustering(
        k, method, seed, n_init=n_init, swap=swap, **metric
    )
    labels[method] = cached(model.fit)(X, precomputed=shared.get(method)).labels_

totals = pd.DataFrame(index=methods)
for centre in ("typical", "mean"):
    found = compare(X, labels, centre=centre, precomputed=D, **metric)
    totals[centre] = found["total_within"]
totals["silhouette"] = found["silhouette"]

# %% jupyter={"source_hidden": true} tags=["remove-input"]
headings = ["Total to typical", "Total to mean", "Silhouette"]
page.table(
    page.titled(totals).set_axis(headings, axis=1),
    f"Table X1: All seven methods at k = {k}. Totals are scaled as in Table 1, and lower is better.",
    {"exact_totals.csv": totals.rename_axis("method")},
)

# %% [markdown]
# k-medoids aims at the first column, and k-means at the second.
#
# In the default run they gain little. k-medoids is a few per cent below the best of the paper's methods,
# and k-means is level with it, though it needs no matrix. That is one sample, and [other
# samples](19_audit.py) move such totals too.

# %% [markdown]
# ## The best segmentation
#
# The two-step spline searches a small family of segmentations for the least
# [criterion](03_segmentation.py#Choosing-the-tolerance). Dynamic programming searches them all. If $F(t)$ is the least
# criterion up to sample $t$, then
#
# $$
# F(t) = \min_{s} \; F(s) + \operatorname{error}(s, t) + \lambda.
# $$
#
# A start $s$ that can never win again is dropped, as in PELT {cite:p}`killick2012`, and each fit is
# updated in constant time. This is `segmentation = optimal`. It is exact unless more than 2,000 starts
# stay in play at once, as on a steady encounter of several minutes.

# %%
spline = cached(workings.cut_and_score)(encounters, "spline", penalty)
optimal = cached(workings.cut_and_score)(encounters, "optimal", penalty)
sums = pd.DataFrame({"spline": spline.sum(), "optimal": optimal.sum()}).T

saving = 1 - optimal["criterion"] / spline["criterion"]
shares = np.linspace(0, 1, 101)
savings = 100 * saving.quantile(shares).to_numpy()
curve = pd.DataFrame({"Share of the encounters": shares, "Saving (%)": savings})

# %% jupyter={"source_hidden": true} tags=["remove-input"]
headings = {"criterion": "Criterion (m²)", "segments": "Segments"}
page.table(
    sums.astype({"segments": int}).rename(columns=headings).rename_axis("Method"),
    f"Table X2: Both searches, summed over {len(encounters):,} encounters.",
)
page.figure(
    figures.lines(curve, *curve.columns),
    "optimal_saving",
    """Figure X1: How much lower the exact criterion is than the spline's. Encounters are sorted by
    that saving.""",
    curve,
)

# %% [markdown]
# In the default run the exact search is better on nearly every encounter and worse on none, but mostly by
# a few per cent. A lower criterion means a better fit for the number of cuts. It does not show that the
# cuts mean more to a driver.
