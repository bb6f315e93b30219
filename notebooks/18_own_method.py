# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Judge your own method
#
# The paper's yardsticks work for any way of clustering interactions, and on any pairs of paths. Put your
# method into [one cell](#Your-method) of this chapter, and it stands beside the paper's five and beside
# random labels: in Table 1, in the silhouettes, in the typical interactions and in the test of stability.
# You also get the table as TeX, for a paper of your own.
#
# ```sh
# compendium init mine && cd mine   # then edit notebooks/18_own_method.py
# compendium build --quick --only own_method
# ```
#
# Leave out `--quick` for the whole sample. To use your own paths, set `pairs` to a `.npy` file of shape
# (n, agents, points, 2). Or give an `.npz` with such an array as `xy`, and perhaps each one's known class
# as `label`. Any unit of length will do, if both axes have the same. If the agents have roles, as a pedestrian
# and a car do, list them in one order and set `ordered`: then nothing swaps them.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
pairs = None
ordered = False
data = "urban"
n_encounters = 1400
k = 5
beta = 10
n_init = 10
swap = False
separation_weight = 1.0
seed = 0
n_repeats = 40

# %%
import numpy as np
import pandas as pd
from sklearn.base import clone

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions
from compendium import InteractionClustering, compare, dtw_features, mds
from compendium import pairwise_distances, plots, repeatability
from compendium_book import cached, fitting, options, own

given = options(globals())
if pairs:
    X, truth = own.read_pairs(pairs)
else:
    tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
    recorded = cached(find_encounters)(tracks, **given.rule)
    encounters = sample_encounters(recorded, n_encounters, seed)
    X, truth = cached(extract_interactions)(encounters, **given.cutting), None
unit = "units" if pairs else "m"
metric = {"separation_weight": separation_weight, "ordered": ordered}
print("Interactions, agents, points and coordinates:", X.shape)
if truth is not None:
    print(f"They come in {len(set(truth)):,} known classes, and k is {k}")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from pathlib import Path

from compendium_book import page, paper

page.banner(given)
origin = Path(pairs).name if pairs else page.name_of(data)
source = "the supplied file" if pairs else f"the {page.name_of(data)} data"
setting = f"{len(X):,} interactions of {source}"

# %% [markdown]
# ## Your method
#
# **This is the only cell to edit.** It names one or more clusterers in scikit-learn's manner: objects whose
# `fit_predict` takes the interactions and returns a label for each. A pipeline is the shortest way, with one
# step that makes features or distances, and one that clusters them. For anything else, write a class that
# inherits from `BaseEstimator` and has `fit_predict`.

# %%
from sklearn.cluster import AgglomerativeClustering
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

mine = {
    "Complete linkage": make_pipeline(
        FunctionTransformer(pairwise_distances, kw_args=metric),
        AgglomerativeClustering(k, metric="precomputed", linkage="complete"),
    ),
}

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.bullets(f"Your method: {name}" for name in own.beside(mine, {}))

# %% [markdown]
# ## Table 1
#
# We fit your methods, the paper's, and a yardstick: *shuffled labels*, dealt at random. `compare` then
# measures them all by the Procrustes distance, as [the paper's Table 1](06_quality.py#Within-and-between) does.

# %%
methods = ["mds", "geometric1", "geometric2", "coefficients"]
if X.shape[1] == 2 and X.shape[2] > 1:  # DTW compares one path with one other.
    methods.append("dtw")
settings = {"beta": beta, "n_init": n_init, "swap": swap, **metric}
rivals = {m: InteractionClustering(k, m, seed, **settings) for m in methods}
yardstick = own.RandomLabels(k, seed)
models = own.beside(mine, rivals | {"random": yardstick})

# Yours go first, while the memory that D takes is still free.
labels = {name: model.fit_predict(X) for name, model in mine.items()}
D = pairwise_distances(X, **metric)
shared = {"mds": cached(mds)(D, beta)}
if "dtw" in methods:
    shared["dtw"] = cached(dtw_features)(X).features
for name, model in rivals.items():
    fit = cached(clone(model).fit)
    labels[name] = fit(X, precomputed=shared.get(name)).labels_
labels["random"] = yardstick.fit_predict(X)

table = compare(X, labels, truth=truth, precomputed=D, **metric)
scores = table.filter(["silhouette", "ami"])
scores["clusters"] = [len(pd.unique(np.asarray(one))) for one in labels.values()]

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.table(
    paper.printed(table.drop(columns=["silhouette", "ami"], errors="ignore")),
    f"""Table O1: Squared distances to the typical interactions. There are {setting}, and k is {k}.
    Means are for the largest and the smallest cluster, with variances in brackets. The largest
    distance, {D.max():.4g} {unit}, counts as 1. The files also hold the silhouettes.""",
    {"own_table1.csv": table, "own_table1.tex": paper.as_tex(table, k, origin)},
)
headings = {"silhouette": "Mean silhouette", "ami": "AMI", "clusters": "Clusters"}
page.table(
    page.titled(scores).rename(columns=headings),
    "Table O2: How well each method's clusters stand apart. A higher silhouette is better.",
)

# %% [markdown]
# Set your total between two others: the lowest of the paper's methods, and that of the shuffled labels.
# Check the number of clusters first, since more clusters make a lower total. What a method labels -1, as
# noise, counts as one cluster.
#
# A low total means tight clusters *under this distance*. Three of the paper's methods minimise it, so
# they start with an advantage over any method that attends to something else. Known classes are the
# fairer judge. If your file has them, Table O2 gives the adjusted mutual information (AMI) with them,
# which is 1 for a match and about 0 for chance.
#
# In the default run complete linkage comes a little behind the paper's three methods, and far ahead of
# the baselines. That is one sample, on which a small lead [can be luck](#Stability).
#
# ## Silhouettes
#
# A [silhouette](06_quality.py#Silhouettes) is near 1 for an interaction that is well placed, and negative
# for one that would fit another cluster better.

# %%
shown = own.numbered_by_size(labels)
silhouettes = plots.silhouette(X, shown, precomputed=D, **metric)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    silhouettes,
    "own_silhouettes",
    f"""Figure O1: Each method's silhouettes. A panel has the {setting}, sorted within each cluster.
    A block of one colour is a cluster, from the largest down, and the dashed line is the mean.""",
)

# %% [markdown]
# ## Typical interactions
#
# Numbers cannot say whether a cluster means anything, so look. The members of one panel should be alike, and
# the panels of one column should differ in a way that you could name.

# %%
typical = plots.typical(X, shown, largest=6, unit=unit, precomputed=D, **metric)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    typical,
    "own_typical",
    """Figure O2: The three most typical interactions of each cluster. A column has one method's
    clusters, from the largest down, and six at most. Each panel has its cluster's size above it, and
    its own scale below.""",
)

# %% [markdown]
# ## Stability
#
# Would the same clusters come back? [`repeatability`](17_repeatability.py) fits each method again with another
# seed and order, and on the other half of the sample. It gives the agreement of the two labellings (ARI), and
# how far the clusters' means move. The halves are made of runs of neighbours, so we shuffle a file's pairs,
# which may be sorted by class.

# %%
sample = np.random.default_rng(seed).permutation(X) if pairs else X
size = max(300, 10 * k)
how = {"n_repeats": max(n_repeats // 8, 2), "size": size, "random_state": seed}
measures = ["ari", "primitives_moved", "shares_moved"]

moves = {}
if not n_repeats or len(X) < 20 or fitting([4 * k], D) != [4 * k]:
    print("This step needs n_repeats above 0, and enough distinct interactions")
else:
    for name, model in models.items():
        refit = cached(repeatability) if name in rivals else repeatability
        moves[name] = refit(model, sample, centre="mean", **metric, **how)
    everything = pd.concat(moves, names=["method"]).droplevel(1)
    halves = everything[everything["varied"] == "traffic"]
    by_method = halves.groupby("method", sort=False)[measures].median()

# %% jupyter={"source_hidden": true} tags=["remove-input"]
headings = ["ARI", f"Means move ({unit})", "Sizes differ (share)"]
if moves:
    page.figure(
        own.agreements(moves),
        "own_stability",
        f"""Figure O3: How well each method's clusters come back. A dot is one of {how["n_repeats"]} repeats,
        whose fits have at most {size:,} interactions, and the black bar is their median. Larger fits
        tend to agree better.""",
        everything.replace({"varied": {"traffic": "sample"}}),
    )
    page.table(
        page.titled(by_method).set_axis(headings, axis=1),
        """Table O3: The median move on the other half of the sample. Each cluster's Procrustes mean is
        matched to one of the other fit. The last column is the share that would have to change cluster
        for the two fits to have the same sizes.""",
    )

# %% [markdown]
# Judge by the ARI, and never rank methods by how little their means move. Shuffled labels have all their
# means near the middle of the whole set, so those hardly move although the clusters are new each time.
# And a method that puts nearly everything into one cluster can be stable and say nothing.
#
# In the default run the shuffled labels' means move least of all, while their ARI is 0. Complete linkage
# comes back less well than any of the paper's methods.
#
# ## Your own change points
#
# Your method may be one that *cuts* long paths into interactions. Give `extract_interactions` the samples
# at which to cut each encounter, with its first and last. Here we cut into thirds, and ask how much that
# changes the clusters.

# %%
by_change = None
if pairs or not moves or len(encounters) < 20:
    print("This step needs the one above, and 20 encounters that are not yet cut")
else:
    cuts = [np.linspace(0, len(one.t) - 1, 4, dtype=int) for one in encounters]
    recut = extract_interactions(
        encounters, change_points=map(np.unique, cuts), n_points=X.shape[2]
    )
    model = InteractionClustering(k, "kmeans", **metric)
    by_cuts = cached(repeatability)(model, X, {"cuts": recut}, **how)
    by_change = by_cuts.groupby("varied", sort=False)[measures].median()

# %% jupyter={"source_hidden": true} tags=["remove-input"]
varied = {
    "seed": "Another seed",
    "traffic": "The other half of the sample",
    "cuts": "Your change points",
}
if by_change is not None:
    page.table(
        by_change.rename(varied).set_axis(headings, axis=1).rename_axis("Change"),
        f"""Table O4: The median move of our k-means, when it is fitted to other cuts. Your change points
        make {len(recut):,} interactions, in place of {len(X):,}.""",
    )

# %% [markdown]
# The other half of the sample is the yardstick: a change of cuts matters if its ARI is well below that.
# To judge your interactions in the tables above, save them with `np.save("cut.npy", recut)`, and set
# `pairs` to that file.
