# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Five ways to cluster
#
# We have many interactions, and want a handful of primitives that stand for them all. For plain
# points, k-means does that by turns: give each point to its nearest centre, then move each centre to the
# average of its points. But interactions cannot be averaged until they are aligned, and how to align them
# depends on the centre that we are looking for.
#
# The paper offers three ways round that (Section 3.2), and compares them with two baselines that ignore
# its distance. You will watch them on a small set whose answer we know, and then see how far they agree on
# real traffic.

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
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions
from compendium import InteractionClustering, dtw_features, mds, pairwise_distances
from compendium import align, simulate
from compendium_book import cached, options

given = options(globals())

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import figures, lessons, page

page.banner(given)

# %% [markdown]
# ## The aim
#
# We plant three simulated manoeuvres, with six copies of each. Every copy is varied a little, and then
# turned, moved and swapped at random. A method sees only the eighteen pairs of paths, and should find the
# three rows of this picture. The set is the same in every run of the book.

# %%
manoeuvres = ["crossing", "following", "oncoming"]
planted, kind = simulate(6, 0, manoeuvres, variation=0.4)
print("Interactions, vehicles, moments and coordinates:", planted.shape)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    lessons.planted_set(planted, kind),
    "planted",
    """Figure C1: A planted set of eighteen simulated interactions. The colours are the answer, which no
    method is told. One vehicle is a solid line, and the other is dashed.""",
)

# %% [markdown]
# A good answer is $k$ primitives $\Gamma_1, \dots, \Gamma_k$ such that every interaction is near one of
# them. So we charge each interaction its squared distance to the nearest, and look for the least cost:
#
# $$
# \min_{\Gamma} \sum_{i=1}^n \min_j d(f_i, \Gamma_j)^2. \tag{5}
# $$
#
# ## Flatten the space first
#
# The first way turns the interactions into plain points. Measure all their distances, draw a map that has
# those distances, and run ordinary k-means on the map. A centre on the map is only a spot, and no pair of
# paths, so the interaction nearest to it becomes the primitive.

# %%
table = pairwise_distances(planted)
points = mds(table, 2)
on_the_map = KMeans(3, n_init=10, random_state=0).fit(points)
chosen = cdist(on_the_map.cluster_centers_, points).argmin(axis=1)
print("The primitives are", ", ".join(kind[chosen]))

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    lessons.by_mds(planted, kind, table, points, chosen),
    "algorithm1",
    """Figure C2: Algorithm 1 on the planted set. Copies of one manoeuvre are near each other, so they make
    a pale block in the table, and an island on the map. Rings mark the members that become the
    primitives.""",
)

# %% [markdown]
# The map comes from multidimensional scaling (MDS). It looks for points $x_i$ in $\mathbb{R}^\beta$ with
# the least *stress*, $\sum_{i<j} (\lVert x_i - x_j \rVert - d_{ij})^2$. We start from the classical
# solution, and descend until the stress settles. The picture has $\beta = 2$, and the study uses `beta`.
#
# That every primitive is one of the sample's own interactions is the paper's condition **(C1)**. It turns
# (5) into
#
# $$
# \min_{S \subset \{1, \dots, n\},\ \lvert S \rvert \le k} \; \sum_{i=1}^n \min_{j \in S} d(f_i, f_j)^2.
# \tag{8}
# $$
#
# ### Algorithm 1: MDS
#
# > This is the method `mds`.
# >
# > 1. Compute all distances $d_{ij}$, and embed them in $\mathbb{R}^\beta$.
# > 2. Run k-means on the embedded points.
# > 3. For each centroid, return the interaction whose point is nearest to it.
#
# This is faithful to the metric, but it needs an $n \times n$ matrix. The next two need none.
#
# ## Align, then average
#
# ### Algorithm 2: the first geometric approximation
#
# The second way picks one interaction, the first, and lays all the others on it. They then face the same
# way, so we can treat their coordinates as plain numbers, run k-means on those, and average.

# %%
aligned = align(planted, planted[0])
in_one_frame = KMeans(3, n_init=10, random_state=0).fit(aligned.reshape(18, -1))
print("Clusters:", in_one_frame.labels_)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    lessons.by_one_frame(planted, kind, aligned, in_one_frame.labels_),
    "algorithm2",
    """Figure C3: Algorithm 2 on the planted set. Once all are aligned to the first (black), the copies of a
    manoeuvre lie together (top). k-means then separates them, and their averages are the primitives (bottom).""",
)

# %% [markdown]
# How much does that short cut lose? Let $\tilde f_i$ be $f_i$ after its best motion onto the first
# interaction $f_1$. The distance $d$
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
# > This is the method `geometric1`.
# >
# > 1. Align every interaction to the first one, by Algorithm 4.
# > 2. Run k-means on the aligned coordinates, and return its centroids.
#
# Two interactions that are each aligned to a third need not be aligned to each other. So this
# overestimates distances, by an amount that depends on which interaction comes first.
#
# ### Algorithm 3: the second geometric approximation
#
# The third way gives each cluster a frame of its own. It starts from clusters dealt at random, and improves
# them round by round.

# %%
dealt = np.random.default_rng(0).permutation(18) % 3
rounds = []
while not any((dealt == earlier).all() for earlier in rounds):
    rounds.append(dealt)
    clusters = [planted[dealt == label] for label in range(3)]
    averages = [align(members, members[0]).mean(axis=0) for members in clusters]
    dealt = pairwise_distances(planted, averages).argmin(axis=1)
    changed = (dealt != rounds[-1]).sum()
    print(f"After round {len(rounds)}, {changed} change their cluster")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    lessons.by_rounds(planted, kind, rounds),
    "algorithm3",
    """Figure C4: Algorithm 3 on the planted set. Each cluster is aligned to its first member, and averaged
    (black), and dots count its members. At first the averages are muddles, but each is a little more like one manoeuvre than the others
    are, and so attracts more of it.""",
)

# %% [markdown]
# > This is the method `geometric2`.
# >
# > 1. Deal the interactions into $k$ clusters at random.
# > 2. In each cluster, align the members to the first member, and average them.
# > 3. Move each interaction to the average that is nearest under $d$.
# > 4. Repeat from step 2 until the labels settle.
#
# Its cost [can rise](09_corrections.py#The-cost-of-Algorithm-3-can-rise), so we also stop when the
# labels repeat, or after 300 rounds. An empty cluster takes the interaction that fits worst.
#
# ### Algorithm 4: centring and reorienting
#
# > This is the function `align`.
# >
# > 1. Move both interactions so that their mean positions are at the origin.
# > 2. Turn the second by the [best rotation](02_metric.py#Computing-it) onto the first.
#
# As printed, this step never swaps the vehicles, although the metric may. `swap=True` is our repair,
# and the library's default, which the pictures above use. The study's default is the printed form.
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

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    lessons.dtw_tables(planted, kind),
    "dtw_tables",
    """Figure C5: Three planted interactions, and their DTW tables of position. A pale spot means that the
    solid car at one time is where the dashed car is at another. Crossing makes one spot, following a stripe,
    and oncoming a stripe the other way.""",
)

# %% [markdown]
# A table does not change if the scene is slid or turned. But a swap flips it about its diagonal, and the
# division throws away the size of the scene.
#
# ## A test with a known answer
#
# Now we give all five methods a larger set, of four simulated manoeuvres with fifty copies each. We try
# them as printed, and with the swap, which only the two geometric methods use.

# %%
methods = ["mds", "geometric1", "geometric2", "coefficients", "dtw"]
names = ["following", "oncoming", "crossing", "merging"]
simulated, truth = simulate(50, seed, names, variation=0.2)


def recovery(method, swap):
    found = InteractionClustering(4, method, swap=swap).fit_predict(simulated)
    return adjusted_rand_score(truth, found)


recovered = pd.DataFrame(index=methods)
recovered["Without the swap"] = [recovery(method, False) for method in methods]
recovered["With the swap"] = [recovery(method, True) for method in methods]

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.table(
    page.titled(recovered),
    """Table C1: Recovery of four simulated manoeuvres. The adjusted Rand index is 1 for a perfect
    match, and about 0 for chance.""",
)

# %% [markdown]
# A method that depends on the place, the compass or the order of the vehicles takes copies of one
# manoeuvre for different things.
#
# In the default run the paper's three methods all find the four manoeuvres once they may swap. As
# printed, only MDS does. Neither baseline does.

# %% [markdown]
# ## On the study's data
#
# Real traffic comes with no answer to check against. But we can run all five methods on it, and see whether
# they draw the same borders.

# %%
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
D = pairwise_distances(X, separation_weight=separation_weight)

shared = {"mds": cached(mds)(D, beta), "dtw": cached(dtw_features)(X).features}
settings = {"n_init": n_init, "swap": swap, "separation_weight": separation_weight}
labels = {}
for method in methods:
    model = InteractionClustering(k, method, seed, **settings)
    labels[method] = cached(model.fit)(X, precomputed=shared.get(method)).labels_

some = slice(None, None, 1 + len(X) // 500)
misfit = cdist(shared["mds"][some], shared["mds"]) - D[some]
error = np.linalg.norm(misfit) / (np.linalg.norm(D[some]) or 1)
print(f"The embedding misses the distances by {error:.1%}, in root mean square")

alike = {m: adjusted_rand_score(labels["mds"], labels[m]) for m in methods[1:]}
pd.DataFrame(alike, ["Adjusted Rand index with MDS"]).round(2)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    figures.embedding_map(shared["mds"], page.titled(labels)),
    "embedding",
    f"""Figure C6: The five clusterings at k = {k}, on one map. Each dot is an interaction, at the
    first two of its {beta} MDS coordinates. Clusters are numbered from the largest down, so a
    colour need not mean the same in two panels.""",
    pd.DataFrame(shared["mds"][:, :2].round(3))
    .add_prefix("mds_")
    .assign(**{method: found + 1 for method, found in labels.items()}),
)

# %% [markdown]
# Where colours mingle, a method groups by something that the map does not show. Without the swap, that
# can be just which vehicle the file lists first.
#
# In the default run the embedding is faithful, and the geometric methods agree with MDS about half way.
# The baselines' clusters have almost nothing to do with it. A [later chapter](06_quality.py) asks which
# clusters are better.
#
# Every method here keeps the best of `n_init` random starts, which is our addition. On a large set the
# geometric methods try those starts on a draft, of at most 20,000 interactions and, if they are smooth,
# 11 points. The best start then runs to its end on the full set.

# %% [markdown]
# ## Try it
#
# Guess first, then unfold the answer.
#
# **1. One cluster too many.** The planted set has three manoeuvres. Ask for four clusters. Does the method
# complain, mix the manoeuvres, or split one?

# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
four = InteractionClustering(4, "mds").fit_predict(planted)
pd.crosstab(kind, four + 1, rownames=["manoeuvre"], colnames=["cluster"])

# %% [markdown] jupyter={"source_hidden": true} tags=["explanation"]
# **Answer**
#
# It splits one, without a word. You always get as many clusters as you ask for, so [whether they are
# real](12_choosing_k.py) needs a test of its own.

# %% [markdown]
# **2. Who is listed first?** Without the swap, Algorithm 2 takes "A follows B" and "B follows A" for two
# manoeuvres. Could you mend that in the file, and leave the algorithm as printed?


# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
def leader_first(pair):
    heading = (pair[:, -1] - pair[:, 0]).sum(axis=0)
    return pair[np.argsort(-pair.mean(axis=1) @ heading)]


scenes, planted_as = simulate(50, 0, ["following", "overtaking"], variation=0.2)
printed = InteractionClustering(2, "geometric1", swap=False)
listings = {"Any order": scenes, "Leader first": [*map(leader_first, scenes)]}
for order, listed in listings.items():
    index = adjusted_rand_score(planted_as, printed.fit_predict(listed))
    print(f"{order}: an index of {index:z.2f}")

# %% [markdown] jupyter={"source_hidden": true} tags=["explanation"]
# **Answer**
#
# For following and overtaking, yes: list the leader first. But two oncoming cars have no leader. The swap
# needs no such rule.

# %% [markdown]
# **3. Help a baseline.** Spline coefficients fail in Table C1. Is the fault in the cubics, or in the lack
# of alignment? Align the planted set to its first member, and try them again.

# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
baseline = InteractionClustering(3, "coefficients")
for name, version in {"On the map": planted, "Aligned": aligned}.items():
    index = adjusted_rand_score(kind, baseline.fit_predict(version))
    print(f"{name}: an index of {index:z.2f}")

# %% [markdown] jupyter={"source_hidden": true} tags=["explanation"]
# **Answer**
#
# In the lack of alignment. On raw coordinates, the largest differences between two interactions are in
# where they happened, so that is what k-means sorts them by.
