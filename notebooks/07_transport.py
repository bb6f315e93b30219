# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Distributions of primitives
#
# A clustering sums up traffic as a few primitives, each with a share. How different are two such
# summaries? We cannot just compare the shares, since the two need not have any primitive in common. Nor can we
# just compare the primitives, since a rare one should count for less. Optimal transport does both at once
# (Section 3). You get a distance in metres between two methods' results, or between two recordings, a test
# of whether that is more than chance, and a way to average them.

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
from functools import partial

import numpy as np
import pandas as pd

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions
from compendium import InteractionClustering, barycenter, dtw_features, mds
from compendium import pairwise_distances, plots, simulate
from compendium import wasserstein, wasserstein_test
from compendium_book import cached, lessons, options

given = options(globals())

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import figures, page

page.banner(given)

# %% [markdown]
# ## Moving the shares
#
# Picture each share as a heap of sand on its primitive. To turn one summary into another we must move
# sand, and the way between two heaps is as long as the Procrustes distance between their primitives.
#
# Here are a simulated morning and evening, with the same three manoeuvres. In the evening, fewer cars follow
# one another, and more cross.


# %%
def summary(seed, **counts):
    parts = []
    for name, count in counts.items():
        parts.append(simulate(count, seed, [name], variation=0.2)[0])
    return InteractionClustering(3, "kmeans").fit(np.concatenate(parts))


morning = summary(0, following=50, crossing=20, oncoming=30)
evening = summary(1, following=30, crossing=40, oncoming=30)
both = morning.primitives_, evening.primitives_, morning.weights_, evening.weights_
print(f"They are {wasserstein(*both):.1f} m apart")
drawing = lessons.transport_plan(morning, evening, ["Morning", "Evening"])

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    drawing,
    "plan",
    """Figure W1: The cheapest way to turn a simulated morning into the evening. Most of the sand goes to a
    near copy of its own primitive. The surplus must go to another manoeuvre.""",
)

# %% [markdown]
# ## The Wasserstein distance
#
# Put masses $a_i$ on interactions $f_i$, and $b_j$ on $g_j$. A *plan* $\pi$ says how much mass goes
# from each $f_i$ to each $g_j$: each $\pi_{ij}$ is the width of a band. It must empty the heaps on the left,
# and fill those on the right. The Wasserstein distance of order $r \ge 1$ is the cost of the cheapest plan
# (Definition 3.1):
#
# $$
# \begin{gathered}
# W_r = \Bigl( \min_\pi \sum_{i,j} \pi_{ij} \, d(f_i, g_j)^r \Bigr)^{1/r}, \cr
# \sum_j \pi_{ij} = a_i, \qquad \sum_i \pi_{ij} = b_j.
# \end{gathered}
# $$
#
# It is in metres. At order 1 it is the mean length of a grain's journey. Order 2, the library's default,
# squares the journeys first, so the long ones count for much more. We solve this linear programme exactly,
# with the POT library.

# %% [markdown]
# You can work it out from the bands of Figure W1: square each one's distance, weigh it by its mass, add
# up, and take the root.

# %%
bands = drawing.numbers
print(f"From the bands: {np.sqrt(bands['mass'] @ bands['distance'] ** 2):.1f} m")

# %% [markdown]
# ## k-means is quantisation
#
# The data is itself a set of heaps, with one grain on each interaction. So we can ask how far a summary is
# from the data. Fix $k$ primitives. No plan can do better than to send each interaction to its nearest one, and
# that plan is allowed if each primitive's mass is the share that it attracts. Then $W_2^2$ is the
# mean squared distance to the nearest primitive, which is the k-means cost. So k-means looks for
# the distribution on $k$ points that is closest to the data, which is the paper's equation (6).
# We check this on the study's data, by computing both sides.

# %%
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)

metric = {"separation_weight": separation_weight}
settings = {"n_init": n_init, "swap": swap, **metric}
model = cached(InteractionClustering(k, "kmeans", seed, **settings).fit)(X)
shares = np.bincount(model.predict(X), minlength=k) / len(X)

cost = np.mean(model.transform(X).min(axis=1) ** 2)
transported = wasserstein(X, model.primitives_, b=shares, **metric) ** 2
with_equal_masses = wasserstein(X, model.primitives_, **metric) ** 2
print(f"The k-means cost: {cost:.6f} m²")
print(f"The transport solver: {transported:.6f} m²")
print(f"With equal masses in place of the shares: {with_equal_masses:.6f} m²")

# %% [markdown]
# ## Comparing the five methods
#
# The [next chapter](05_clustering.py) explains the paper's five ways to find primitives.
# Each method's primitives, weighted by the sizes of its clusters, are one summary of the data.
# $W_2$ says how faithful each is, and which of them say the same thing.

# %%
D = pairwise_distances(X, **metric)
shared = {"mds": cached(mds)(D, beta), "dtw": cached(dtw_features)(X).features}
models = {}
for method in ["mds", "geometric1", "geometric2", "coefficients", "dtw"]:
    model = InteractionClustering(k, method, seed, **settings)
    models[method] = cached(model.fit)(X, precomputed=shared.get(method))

summaries = {name: (fit.primitives_, fit.weights_) for name, fit in models.items()}
w2 = pd.DataFrame(index=list(summaries))
for name, (P, a) in ({"data": (X, None)} | summaries).items():
    w2[name] = [wasserstein(P, Q, a, b, **metric) for Q, b in summaries.values()]

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.table(
    w2.rename(index=page.NAMES, columns=page.NAMES).rename_axis("Primitives of"),
    f"Table W1: W₂ in metres from each method's {k} primitives to the data, and to the others'.",
    {"wasserstein.csv": w2.round(6).rename_axis("method")},
)

# %% [markdown]
# The first column says how faithful a summary is. A small number elsewhere says that two methods found
# much the same primitives. The comparison is not quite even: the geometric methods' primitives are
# averages, where the others must return members.
#
# In the default run the paper's three methods are about equally faithful, and both baselines clearly less
# so. The three also lie nearer to each other than to either baseline. A [later
# chapter](17_repeatability.py) asks how large such a distance must be to mean something.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    lessons.transport_plan(models["mds"], models["dtw"], ["MDS", "DTW"]),
    "plan_methods",
    f"""Figure W2: The plan behind one entry of Table W1, the {w2.loc["mds", "dtw"]:.1f} m from MDS to DTW. It shows
    which primitives have a counterpart, and which have none. Bands under 2% have no label. {page.KEY}""",
)

# %% [markdown]
# ## Two kinds of traffic
#
# The same distance compares whole recordings. We set the study's data against the other shipped
# recording. We also split each by time, and compare its two halves.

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

print(f"The two recordings: {cached(wasserstein)(X1, Y1, **metric):.1f} m apart")
print(f"The study's halves: {cached(wasserstein)(X1, X2, **metric):.1f} m")
print(f"The {other} halves: {cached(wasserstein)(Y1, Y2, **metric):.1f} m")

# %% [markdown]
# ## Is a difference more than chance?
#
# Even the halves of one recording lie metres apart, since no two samples hold the same scenes. So a
# distance alone cannot say that two sites or periods differ. `wasserstein_test`, which is ours, can:
#
# 1. Cluster both sets together into twenty primitives, without telling the fit which set is which.
# 2. Measure $W_1$ between the two sets' shares of those primitives.
# 3. Deal the data out to the two sides anew, many times. The **p-value** is the share of the deals that come out as far apart.
#
# Interactions that are close in time share vehicles, so the test deals whole blocks of time. We try it on
# the two halves, and then plant a change: every seventh interaction of the second half is replaced by one
# from the other recording. With enough blocks of time, a sound test should find that. As a control, we also
# deal the unchanged halves
# out one interaction at a time, as an ordinary permutation test would.

# %%
first, second = np.array_split(X.xy, 2)  # They are in order of time.
changed = second.copy()
changed[::7] = Y.xy[np.linspace(0, len(Y) - 1, len(changed[::7]), dtype=int)]
one_by_one = range(len(first)), range(len(second))

test = partial(cached(wasserstein_test), random_state=seed, **metric)
tests = {
    "The two halves": test(first, second),
    "With a planted change": test(first, changed),
    "The halves, dealt one by one": test(first, second, groups=one_by_one),
}
rows = {
    name: (found.statistic, np.median(found.null_distribution), found.pvalue)
    for name, found in tests.items()
}
outcomes = pd.DataFrame(rows, ["statistic", "by_chance", "pvalue"]).T

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.table(
    outcomes.set_axis(["W₁ (m)", "By chance (m)", "p-value"], axis=1).rename_axis(
        "Comparison"
    ),
    "Table W2: Three tests of two samples. The distance by chance is the median of the deals.",
    {"two_samples.csv": outcomes.rename_axis("comparison")},
    "{:.3f}".format,
)

# %% [markdown]
# A p-value under 0.05 says that the sides differ. It takes four blocks a side to get there, which is
# about three minutes of each recording.
#
# In the default run the halves do not differ, and the planted change is found. Dealt one by one, the same
# halves seem to differ, because chance then looks smaller than it is. A [recorded
# benchmark](../book/evidence.md) counts the test's false alarms over many splits.
#
# The result also says *what* differs.

# %%
sides = "The first half", "The second, changed"
carriers = plots.differences(tests["With a planted change"], names=sides)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    carriers,
    "two_samples_primitives",
    f"""Figure W3: The primitives that carry most of the planted change, with each side's share and its
    95% interval. {page.KEY}""",
)

# %% [markdown]
# ## Their barycenter
#
# What lies halfway between a junction and a motorway? To pool the two would give some slow scenes and some
# fast ones. We want the scenes themselves to be averaged, so we look for the distribution that is nearest to
# both. In general, the **barycenter** of $P_1, \dots, P_N$ with weights $\lambda_i$ is the $P$ that minimises
# $\sum_i \lambda_i W_2^2(P, P_i)$.
#
# We give $P$ a few heaps, or *atoms*, of equal mass,
# and alternate two steps: find the plans, then move each atom to the
# [Procrustes mean](02_metric.py#The-Procrustes-mean) of what it is sent to. Neither step can raise the objective, so we reach a local
# minimum.

# %%
start = X[rng.choice(len(X), min(3, len(X)), replace=False)]
own, middle, others = (
    cached(barycenter)(sets, start, **metric) for sets in ([X1], [X1, Y1], [Y1])
)
before, after = middle.objectives[0], middle.objectives[-1]
print(f"The objective falls from {before:,.0f} to {after:,.0f} m²")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
atoms = {
    page.name_of(data).capitalize(): own.atoms,
    "Barycenter": middle.atoms,
    other.capitalize(): others.atoms,
}
page.figure(
    figures.atoms(atoms),
    "barycenter",
    f"""Figure W4: Two kinds of traffic and their barycenter, each as {len(start)} atoms of equal mass.
    The outer columns sum up one recording each, from the same start, and each row is an atom. All
    have one scale. {page.KEY}""",
)

# %% [markdown]
# In the default run the barycenter's vehicles travel farther than the junction's, and less far than the
# motorway's. It is traffic that neither site has.

# %% [markdown]
# ## Try it
#
# Guess first, then unfold the answer.
#
# **1. One grain in a hundred.** Two summaries have the same two primitives, which are 20 m apart. Their
# shares are 50% and 50% in one, and 51% and 49% in the other. What are $W_1$ and $W_2$?

# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
# Two parked pairs, whose gaps differ by enough to put them 20 m apart.
parked = [[[[0, 0]], [[gap, 0]]] for gap in (5, 5 + 20 * np.sqrt(2))]
for order in (1, 2):
    apart = wasserstein(parked, parked, [50, 50], [51, 49], order=order)
    print(f"Order {order}: {apart:.1f} m")

# %% [markdown] jupyter={"source_hidden": true} tags=["explanation"]
# **Answer**
#
# One hundredth of the mass goes 20 m. So $W_1$ is 0.01 × 20 m, but $W_2$ is √0.01 × 20 m. The square root
# makes a small share loom large.

# %% [markdown]
# **2. Nothing but luck.** Keep the morning's three primitives exactly as they are. Count their shares
# twice, each time in 500 interactions drawn at random. How far apart are the two summaries, at each order?

# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
same = morning.primitives_
counts = np.random.default_rng(0).multinomial(500, morning.weights_, (100, 2))
for order in (1, 2):
    tries = [wasserstein(same, same, a, b, order=order) for a, b in counts]
    print(f"Order {order}: a median of {np.median(tries):.1f} m in 100 tries")

# %% [markdown] jupyter={"source_hidden": true} tags=["explanation"]
# **Answer**
#
# Metres apart at order 2, though no primitive has moved at all. So a $W_2$ of a few metres can be mere
# noise in the shares. Look at order 1 too, before you say that [the primitives have
# changed](17_repeatability.py).

# %% [markdown]
# **3. Average or pool?** At one site, every pair is parked 2 m apart. At another, every pair is parked 6 m
# apart. What is in their barycenter, if it may have two atoms?

# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
near, far = ([[[[0, 0]], [[gap, 0]]]] for gap in (2, 6))
for one, another in barycenter([near, far], start=near + far).atoms:
    print(f"A pair {np.linalg.norm(one - another):.0f} m apart")

# %% [markdown] jupyter={"source_hidden": true} tags=["explanation"]
# **Answer**
#
# Pairs with a gap that neither site has. We started from the pool of the two, with gaps of 2 m and 6 m,
# and both atoms moved to the middle.
