# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Five ways to cluster
#
# This chapter gives you the paper's three ways to cluster under its distance, and its two baselines. You
# will see which of them recover manoeuvres that we planted, and how far they agree on real traffic.
#
# We want $k$ primitives $\Gamma_1, \dots, \Gamma_k$ such that every interaction is near one of
# them:
#
# $$
# \min_{\Gamma} \sum_{i=1}^n \min_j d(f_i, \Gamma_j)^2. \tag{5}
# $$
#
# In a Euclidean space this is k-means, and a cluster's best centre is its average. Here
# interactions cannot be averaged until they are aligned, and how to align them depends on the
# centre. The paper offers three ways round that (Section 3.2), and compares them with two baselines
# that ignore the metric.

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
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions
from compendium import InteractionClustering, dtw_features, mds, pairwise_distances
from compendium import simulate
from compendium_book import cached, options

given = options(globals())

# %% tags=["remove-input"]
import pandas as pd

from compendium_book import figures, page

page.banner(given)

# %% [markdown]
# ## Flatten the space first
#
# Multidimensional scaling (MDS) looks for points $x_i$ in $\mathbb{R}^\beta$ whose distances mimic
# $d$. It minimises the *stress* $\sum_{i<j} (\lVert x_i - x_j \rVert - d_{ij})^2$. We start from
# the classical solution, and descend until the stress settles.
#
# A centroid among those points is no interaction, and cannot be mapped back to one. So the paper adds
# a condition, **(C1)**: every primitive is one of the sample's own interactions. That turns (5) into
#
# $$
# \min_{S \subset \{1, \dots, n\},\ \lvert S \rvert \le k} \; \sum_{i=1}^n \min_{j \in S} d(f_i, f_j)^2.
# \tag{8}
# $$
#
# :::{admonition} Algorithm 1: MDS clustering (`mds`)
# :class: statement
# 1. Compute all distances $d_{ij}$, and embed them in $\mathbb{R}^\beta$.
# 2. Run k-means on the embedded points.
# 3. For each centroid, return the interaction whose point is nearest to it.
# :::
#
# This is faithful to the metric, but it needs an $n \times n$ matrix. The next two need none.
#
# ## Align, then average
#
# Let $\tilde f_i$ be $f_i$ after its best motion onto the first interaction $f_1$. The distance $d$
# takes the best of all motions, and $\rho$ obeys the triangle inequality, so
#
# $$
# \begin{aligned}
# d(f_i, f_j) &\le \rho(\tilde f_i, \tilde f_j) \cr
# &\le d(f_i, f_1) + d(f_j, f_1).
# \end{aligned} \tag{9}
# $$
#
# Without the swap, read $d$ on the right as the distance for one order of the vehicles. The paper
# states the outer inequality in that form. The middle term is a Euclidean distance, on which ordinary
# k-means works, and $n$ alignments give it for all $n^2$ pairs.
#
# :::{admonition} Algorithm 2: first geometric approximation (`geometric1`)
# :class: statement
# 1. Align every interaction to the first one, by Algorithm 4.
# 2. Run k-means on the aligned coordinates, and return its centroids.
# :::
#
# Two interactions that are each aligned to a third need not be aligned to each other. So this
# overestimates distances, by an amount that depends on which interaction comes first. The second
# approximation gives each cluster a frame of its own.
#
# :::{admonition} Algorithm 3: second geometric approximation (`geometric2`)
# :class: statement
# 1. Deal the interactions into $k$ clusters at random.
# 2. In each cluster, align the members to the first member, and average them.
# 3. Move each interaction to the average that is nearest under $d$.
# 4. Repeat from step 2 until the labels settle.
# :::
#
# Its cost [can rise](corrections.ipynb#the-cost-of-algorithm-3-can-rise), so we also stop when the
# labels repeat, or after 300 rounds. An empty cluster takes the interaction that fits worst.
#
# :::{admonition} Algorithm 4: centring and reorienting (`align`)
# :class: statement
# 1. Move both interactions so that their mean positions are at the origin.
# 2. Turn the second by the [best rotation](metric.ipynb#computing-it) onto the first.
# :::
#
# As printed, this step never swaps the vehicles, although the metric may. `swap=True` is our repair,
# and the library's default. The book's default is the printed form.
#
# ## Two baselines
#
# **Spline coefficients** (`coefficients`) fits a cubic to each of the four coordinates, and runs
# k-means on the 16 numbers. They depend on where the interaction happened, and on which way it
# faced.
#
# **DTW matrices** (`dtw`) follows {cite:t}`wang2018`, as far as we know their method. For 50 times
# $s$ and $t$, it tabulates how far one vehicle at $s$ is from the other at $t$, in position and in
# speed. These are the local costs of dynamic time warping. Each table is divided by its largest
# entry, and k-means runs on the 48 leading principal components of the 5,000 entries.
#
# ## A test with a known answer
#
# Before trusting a method on traffic, we give it four simulated manoeuvres. Each copy is varied a
# little, then turned, moved and swapped at random.

# %%
methods = ["mds", "geometric1", "geometric2", "coefficients", "dtw"]
names = ["following", "oncoming", "crossing", "merging"]
simulated, truth = simulate(50, seed, names, variation=0.2)


def recovery(method, swap):
    found = InteractionClustering(4, method, swap=swap).fit_predict(simulated)
    return adjusted_rand_score(truth, found)


without_swap = {method: recovery(method, swap=False) for method in methods}
with_swap = {method: recovery(method, swap=True) for method in methods}

# %% tags=["remove-input"]
both = {
    "Without the swap": page.titled(without_swap),
    "With the swap": page.titled(with_swap),
}
page.table(
    pd.DataFrame(both).rename_axis("Method"),
    """Table C1: Recovery of four simulated manoeuvres. The adjusted Rand index is 1 for a perfect
    match, and about 0 for chance.""",
)
recovered = [page.NAMES[m] for m, score in with_swap.items() if score >= 0.9]
page.say(f"""With the swap, {"an index of 0.9 is reached by " + page.listed(recovered) if recovered else "no method reaches 0.9"}. A
    method that depends on the place, the compass or the order of the vehicles takes copies of one
    manoeuvre for different things.""")

# %% [markdown]
# ## On the study's data

# %%
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
D = pairwise_distances(X, separation_weight=separation_weight)

shared = {"mds": cached(mds)(D, beta), "dtw": cached(dtw_features)(X).features}
settings = {"n_init": n_init, "swap": swap, "separation_weight": separation_weight}
models = {}
for method in methods:
    model = InteractionClustering(k, method, seed, **settings)
    models[method] = cached(model.fit)(X, precomputed=shared.get(method))

labels = {method: model.labels_ for method, model in models.items()}
alike = {
    method: adjusted_rand_score(labels["mds"], labels[method])
    for method in methods[1:]
}
some = slice(None, None, 1 + len(X) // 500)
misfit = cdist(shared["mds"][some], shared["mds"]) - D[some]

# %% tags=["remove-input"]
page.figure(
    figures.embedding_map(shared["mds"], page.titled(labels)),
    "embedding",
    f"""Figure C1: The five clusterings at k = {k}, on one map. Each dot is an interaction, at the
    first two of its {beta} MDS coordinates. Clusters are numbered from the largest down, so a
    colour need not mean the same in two panels.""",
    pd.DataFrame(shared["mds"][:, :2].round(3))
    .add_prefix("mds_")
    .assign(**{method: found + 1 for method, found in labels.items()}),
)
error = ((misfit**2).sum() / ((D[some] ** 2).sum() or 1)) ** 0.5
page.say(f"""The clusters of the {page.NAMES[max(alike, key=alike.get)]} method are the most like those of MDS,
    and those of the {page.NAMES[min(alike, key=alike.get)]} method the least. Against MDS, the adjusted
    Rand index is {page.listed(f"{v:.2f} ({page.NAMES[m]})" for m, v in alike.items())}. Where colours
    mingle, a method groups by something that the map does not show.
    The embedding misses the true distances by about {error:.1%}, in root mean square. The
    [next chapter](quality.ipynb) asks which clusters are better.""")

# %% [markdown]
# Every method here keeps the best of `n_init` random starts, which is our addition. On a large set
# the geometric methods try those starts on a draft, of at most 20,000 interactions and, if they are
# smooth, 11 points. The best start then runs to its end on the full set.
