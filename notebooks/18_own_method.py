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
# as `label`. Any unit of length will do, if both axes have the same.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
pairs = None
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
from compendium_book import cached, fitting, options, own, page

given = options(globals())
if pairs:
    X, truth = own.read_pairs(pairs)
else:
    tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
    recorded = cached(find_encounters)(tracks, **given.rule)
    encounters = sample_encounters(recorded, n_encounters, seed)
    X, truth = cached(extract_interactions)(encounters, **given.cutting), None
unit = "units" if pairs else "m"

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from pathlib import Path

from compendium_book import paper

page.banner(given)
source = "the supplied file" if pairs else f"the {page.name_of(data)} data"
setting = f"{len(X):,} interactions of {source}"
classes = ""
if truth is not None:
    classes = f"They come in {len(set(truth)):,} known classes, and `k` is {k}."
page.say(f"""These are {setting}, each of {X.shape[1]} agents at {X.shape[2]:,} points.
    {classes}""")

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
        FunctionTransformer(pairwise_distances),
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
settings = {"n_init": n_init, "swap": swap, "separation_weight": separation_weight}
rivals = {
    method: InteractionClustering(k, method, seed, beta=beta, **settings)
    for method in methods
}
models = own.beside(mine, rivals | {"random": own.RandomLabels(k, seed)})

# Yours go first, while the memory that D takes is still free.
labels = {name: model.fit_predict(X) for name, model in mine.items()}
D = pairwise_distances(X, separation_weight=separation_weight)
shared = {"mds": cached(mds)(D, beta)}
if "dtw" in methods:
    shared["dtw"] = cached(dtw_features)(X).features
for name, model in rivals.items():
    fit = cached(clone(model).fit)
    labels[name] = fit(X, precomputed=shared.get(name)).labels_
labels["random"] = models["random"].fit_predict(X)
metric = {"separation_weight": separation_weight, "precomputed": D}
table = compare(X, labels, truth=truth, **metric)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
counts = pd.Series(
    {name: len(pd.unique(np.asarray(labels[name]))) for name in labels}
)
origin = Path(pairs).name if pairs else page.name_of(data)
page.table(
    paper.printed(table.drop(columns=["silhouette", "ami"], errors="ignore")),
    f"""Table M1: Squared distances to the typical interactions. There are {setting}, and k is {k}.
    Means are for the largest and the smallest cluster, with variances in brackets. The largest
    distance, {D.max():.4g} {unit}, counts as 1. The files also hold the silhouettes.""",
    {"own_table1.csv": table, "own_table1.tex": paper.as_tex(table, k, origin)},
)
scores = table.filter(["silhouette", "ami"]).assign(clusters=counts)
headings = {"silhouette": "Mean silhouette", "ami": "AMI", "clusters": "Clusters"}
with_truth = """AMI is the adjusted mutual information with the known classes, which is 1
    for a match and about 0 for chance."""
page.table(
    page.titled(scores).rename(columns=headings),
    f"""Table M2: How well each method's clusters stand apart. A higher silhouette is better.
    {"" if truth is None else with_truth}""",
)


def title_of(name):
    return next(iter(page.titled({name: None})))


def standing(name):
    """Say how one of the reader's methods does, beside the best of the paper's."""
    totals = table["total_within"]
    best = totals[methods].idxmin()
    text = f"""{title_of(name)} has a total of {totals[name]:.2f}. The lowest of the paper's methods is
        {totals[best]:.2f} ({page.NAMES[best]}), and shuffled labels have {totals["random"]:.2f}."""
    if counts[name] != k:
        text += f""" Its number of clusters is {counts[name]:,} and not {k}, so the totals are not on
            equal terms: more clusters make a lower one."""
    if -1 in list(labels[name]):
        text += " What it labels -1, as noise, counts as one cluster."
    if truth is not None:
        best = table["ami"][methods].idxmax()
        text += f""" Its AMI is {table["ami"][name]:z.2f}, and the highest of the paper's methods is
            {table["ami"][best]:z.2f} ({page.NAMES[best]})."""
    return " ".join(text.split())


page.bullets(map(standing, mine))
if "dtw" not in methods:
    page.say("**DTW is left out**, as it needs two agents, and two points or more.")

# %% [markdown]
# A low total means tight clusters *under this distance*. Three of the paper's methods minimise it, so they
# start with an advantage over any method that attends to something else. Known classes are the fairer judge,
# if you have them. And this is one sample, on which a small lead [can be luck](#Stability).
#
# ## Silhouettes
#
# A [silhouette](06_quality.py#Silhouettes) is near 1 for an interaction that is well placed, and negative for
# one that would fit another cluster better.

# %%
shown = own.numbered_by_size(labels)
silhouettes = plots.silhouette(X, shown, **metric)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    silhouettes,
    "own_silhouettes",
    f"""Figure M1: Each method's silhouettes. A panel has the {setting}, sorted within each cluster.
    A block of one colour is a cluster, from the largest down, and the dashed line is the mean.""",
)

# %% [markdown]
# ## Typical interactions
#
# Numbers cannot say whether a cluster means anything, so look. The members of one panel should be alike, and
# the panels of one column should differ in a way that you could name.

# %%
typical = plots.typical(X, shown, largest=6, unit=unit, **metric)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    typical,
    "own_typical",
    f"""Figure M2: The three most typical interactions of each cluster. A column has one method's
    clusters, from the largest down{", as far as the sixth" if counts.max() > 6 else ""}. Each panel has
    its cluster's size above it, and its own scale below. The first agent is a solid line with a filled
    arrowhead, and the second a dashed line with a hollow one. A square is an agent that hardly moves.""",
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
moves = {}
has_halves = len(X) >= 20 and fitting([4 * k], D) == [4 * k]
if n_repeats and has_halves:
    for name, model in models.items():
        refit = cached(repeatability) if name in rivals else repeatability
        moves[name] = refit(model, sample, centre="mean", **how)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
measures = {
    "ari": "ARI",
    "primitives_moved": f"Means move ({unit})",
    "shares_moved": "Sizes differ (share)",
}
if not n_repeats:
    page.not_repeated()
elif not moves:
    page.say("**There are too few distinct interactions** to fit halves of them.")
else:
    everything = pd.concat(moves, names=["method"]).droplevel(1)
    halves = everything[everything["varied"] == "traffic"]
    page.figure(
        own.agreements(moves),
        "own_stability",
        f"""Figure M3: How well each method's clusters come back. A dot is one of {how["n_repeats"]} repeats,
        whose fits have at most {size:,} interactions, and the black bar is their median. Larger fits
        tend to agree better.""",
        everything.replace({"varied": {"traffic": "sample"}}),
    )
    medians = halves.groupby("method", sort=False)[list(measures)].median()
    page.table(
        page.titled(medians).rename(columns=measures),
        """Table M3: The median move on the other half of the sample. Each cluster's Procrustes mean is
        matched to one of the other fit. The last column is the share that would have to change cluster
        for the two fits to have the same sizes.""",
    )
    theirs = medians["ari"][methods]
    page.bullets(
        f"""{title_of(name)} comes back with an ARI of {medians["ari"][name]:z.2f}. The paper's methods
        have {theirs.min():z.2f} to {theirs.max():z.2f}, and shuffled labels
        {medians["ari"]["random"]:z.2f}."""
        for name in mine
    )

# %% [markdown]
# Read the ARI first. Shuffled labels have all their means near the middle of the whole set, so these may
# hardly move although the clusters are new each time. And a method that puts nearly everything into one
# cluster can be stable and say nothing.
#
# ## Your own change points
#
# Your method may be one that *cuts* long paths into interactions. Give `extract_interactions` the samples at
# which to cut each encounter, with its first and last. Here we cut into thirds, and ask how much that changes
# the clusters.

# %%
if moves and not pairs:
    cuts = [np.linspace(0, len(one.t) - 1, 4, dtype=int) for one in encounters]
    recut = extract_interactions(
        encounters, change_points=map(np.unique, cuts), n_points=X.shape[2]
    )
    model = InteractionClustering(k, "kmeans", separation_weight=separation_weight)
    changes = {"cuts": recut} if len(recut) >= 20 else {}
    by_cuts = cached(repeatability)(model, X, changes, **how)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if pairs:
    page.say("The supplied pairs are already cut, so **this step is left out**.")
elif not n_repeats:
    page.not_repeated()
elif not moves or not changes:
    page.say("**There are too few encounters** for this step.")
else:
    varied = {
        "seed": "Another seed",
        "traffic": "The other half of the sample",
        "cuts": "Your change points",
    }
    medians = by_cuts.groupby("varied", sort=False)[list(measures)].median()
    page.table(
        medians.rename(index=varied, columns=measures).rename_axis("Change"),
        f"""Table M4: The median move of our k-means, when it is fitted to other cuts. Your change points
        make {len(recut):,} interactions, in place of {len(X):,}.""",
    )
    agreement = medians["ari"]
    page.say(f"""The other cuts give an ARI of {agreement["cuts"]:z.2f}, and the other half of the sample
        {agreement["traffic"]:z.2f}. A change of cuts matters if its ARI is well below that yardstick.
        To judge such interactions in the tables above, save them with `np.save("cut.npy", recut)`, and
        set `pairs` to that file.""")
