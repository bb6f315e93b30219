# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Distributions of primitives
#
# A clustering sums up traffic as a few primitives, each with a share. That is a probability
# distribution over interactions, and so is the data itself. Optimal transport measures how far
# apart two such distributions are, even if they have no interaction in common (Section 3).
# You get a distance in metres between two methods' results, or between two recordings, and their average.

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

# %%
import numpy as np
import pandas as pd

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions
from compendium import InteractionClustering, barycenter, dtw_features, mds
from compendium import pairwise_distances, wasserstein
from compendium_book import cached, options

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
D = pairwise_distances(X, separation_weight=separation_weight)

methods = ["mds", "geometric1", "geometric2", "coefficients", "dtw", "kmeans"]
shared = {"mds": cached(mds)(D, beta), "dtw": cached(dtw_features)(X).features}
settings = {"n_init": n_init, "swap": swap, "separation_weight": separation_weight}
models = {}
for method in methods:
    model = InteractionClustering(k, method, seed, **settings)
    models[method] = cached(model.fit)(X, precomputed=shared.get(method))

# %% tags=["remove-input"]
from compendium_book import figures, page

page.banner(given)

# %% [markdown]
# ## The Wasserstein distance
#
# Put masses $a_i$ on interactions $f_i$, and $b_j$ on $g_j$. A *plan* $\pi$ says how much mass goes
# from each $f_i$ to each $g_j$. The Wasserstein distance of order $r \ge 1$ is the cost of the
# cheapest plan (Definition 3.1):
#
# $$
# W_r = \Bigl( \min_\pi \sum_{i,j} \pi_{ij} \, d(f_i, g_j)^r \Bigr)^{1/r},
# \qquad \sum_j \pi_{ij} = a_i, \quad \sum_i \pi_{ij} = b_j.
# $$
#
# It is in metres. We solve this linear programme exactly, with the POT library.
#
# ## k-means is quantisation
#
# Fix $k$ primitives. No plan can do better than to send each interaction to its nearest one, and
# that plan is allowed if each primitive's mass is the share that it attracts. Then $W_2^2$ is the
# mean squared distance to the nearest primitive, which is the k-means cost. So k-means looks for
# the distribution on $k$ points that is closest to the data, which is the paper's equation (6).
# We check this by computing both sides.

# %%
metric, model = {"separation_weight": separation_weight}, models["kmeans"]
shares = np.bincount(model.predict(X), minlength=k) / len(X)

cost = np.mean(model.transform(X).min(axis=1) ** 2)
transported = wasserstein(X, model.primitives_, b=shares, **metric) ** 2
with_equal_masses = wasserstein(X, model.primitives_, **metric) ** 2

# %% tags=["remove-input"]
page.say(f"""The k-means cost is {cost:.6f} m², and the transport solver gives {transported:.6f} m².
    With equal masses on the same primitives, it gives {with_equal_masses:.2f} m².""")

# %% [markdown]
# ## Comparing the five methods
#
# Each method's primitives, weighted by the sizes of its clusters, are one summary of the data.
# $W_2$ says how faithful each is, and which of them say the same thing.

# %%
summaries = {
    name: (models[name].primitives_, models[name].weights_) for name in methods[:5]
}
w2 = pd.DataFrame(
    {
        name: {
            other: wasserstein(P, Q, a, b, **metric)
            for other, (Q, b) in summaries.items()
        }
        for name, (P, a) in ({"data": (X, None)} | summaries).items()
    }
)

# %% tags=["remove-input"]
shown = w2.rename(index=page.NAMES, columns=page.NAMES).rename_axis("Primitives of")
page.table(
    shown,
    f"Table W1: W₂ in metres from each method's {k} primitives to the data, and to the others'.",
    {"wasserstein.csv": w2.round(6).rename_axis("method")},
)
page.say(f"""The first column says how faithful a summary is, and a small number elsewhere says that
    two methods found much the same primitives. The closest summary is that of the {page.NAMES[w2["data"].idxmin()]} method, at
    {w2["data"].min():.1f} m, and the farthest that of the {page.NAMES[w2["data"].idxmax()]}
    method, at {w2["data"].max():.1f} m. The comparison is not quite even: the geometric methods'
    primitives are averages, where the others must return members. A
    [later chapter](repeatability.ipynb) asks how large a distance must be to mean something.""")

# %% [markdown]
# ## Two kinds of traffic
#
# The same distance compares whole recordings. The two halves of one recording differ too, so we
# take that as the yardstick. We split by time, as neighbouring interactions share vehicles.

# %%
other = "urban" if data == "highway" else "highway"
found = find_encounters(select_kinds(load_tracks(other), "car,van,truck,bus"))
count = int(np.clip(len(encounters), max(100, k), 1400))
found = sample_encounters(found, count, seed)
Y = cached(extract_interactions)(found, **given.cutting)

rng = np.random.default_rng(seed)
size = min(1000, len(X) // 2, len(Y) // 2)
X1, X2, Y1, Y2 = (
    rng.choice(half, size, replace=False)
    for whole in (X, Y)
    for half in np.array_split(whole.xy, 2)
)

across, *within = (
    cached(wasserstein)(*pair, **metric) for pair in [(X1, Y1), (X1, X2), (Y1, Y2)]
)

# %% tags=["remove-input"]
page.say(f"""On samples of {size:,}, the {page.name_of(data)} and the {other} data are
    **{across:.1f} m** apart. The halves of the former are {within[0]:.1f} m apart, and those of the
    latter {within[1]:.1f} m. The recordings differ in kind only as far as the first figure
    exceeds the other two.""")

# %% [markdown]
# ## Their barycenter
#
# The **barycenter** of distributions $P_1, \dots, P_N$ minimises $\sum_i \lambda_i W_2^2(P, P_i)$.
# It is an average of the scenes themselves, where a mixture would only pool them. We give $P$ a few
# atoms of equal mass, and alternate two steps: find the plans, then move each atom to the
# Procrustes mean of what it is sent to. Neither step can raise the objective, so we reach a local
# minimum.

# %%
start = X[rng.choice(len(X), min(3, len(X)), replace=False)]
own, middle, others = (
    cached(barycenter)(sets, start, **metric) for sets in ([X1], [X1, Y1], [Y1])
)

# %% tags=["remove-input"]
atoms = {
    page.name_of(data): own.atoms,
    "barycenter": middle.atoms,
    other: others.atoms,
}
page.figure(
    figures.atoms({name.capitalize(): members for name, members in atoms.items()}),
    "barycenter",
    f"""Figure W1: Two kinds of traffic and their barycenter, each as {len(start)} atoms of equal mass.
    The outer columns sum up one recording each, from the same start, and each row is an atom. All
    have one scale. {page.KEY}""",
)
objectives = middle.objectives
gaps = (np.linalg.norm(a[:, 0] - a[:, 1], axis=-1).mean() for a in atoms.values())
page.say(f"""From left to right, the two vehicles are on average {page.listed(f"{gap:.0f}" for gap in gaps)} m
    apart. The barycenter's objective went from {objectives[0]:,.0f} to {objectives[-1]:,.0f} m² in
    {len(objectives) - 1} rounds, and rose in {(np.diff(objectives) > 1e-9 * objectives[0]).sum()} of them.""")
