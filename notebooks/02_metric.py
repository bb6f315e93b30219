# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A distance between interactions
#
# A left turn across oncoming traffic is the same event at any junction, facing any way, whichever
# car we call the first. This chapter builds the paper's distance (Section 2 and Appendix A), which
# ignores just those three things. You met it in [the first chapter](00_method.py). Here we write it
# down, show that it is a true distance, and find a quick way to compute it. You need a little linear
# algebra.
#
# From here on, each chapter starts with its parameters. The cells that it shows run if you paste them
# into Python. `given` holds the book's [other parameters](../book/parameters.md), as keywords for the
# library. `cached` keeps a function's result on disk, so that a rerun and the other chapters need not
# wait for it. Leave it out, and the code does the same.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
seed = 0

# %%
import numpy as np

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions, measure_motion
from compendium import distance, most_similar, pairwise_distances
from compendium import plots, procrustes_mean, simulate
from compendium_book import cached, options

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
print(f"{len(X):,} interactions, from {len(encounters):,} encounters")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
import pandas as pd

from compendium_book import lessons, page

page.banner(given)

# %% [markdown]
# ## Lay one on the other
#
# Draw each interaction on tracing paper. Slide and turn one sheet over the other until the paths agree
# as well as they can, and measure what is left. A [later chapter](03_segmentation.py) says how a
# recording is cut into such interactions.
#
# For a clear picture we take the one whose vehicles score highest for being fast, close together and at
# an angle. Of the ten most like it, we take the one that lies farthest from it on the map.

# %%
motion = measure_motion(X)
score = motion["slower"] * np.sin(np.radians(motion["angle"])) / motion["gap"]
one = X[score.argmax()]
alike = X[most_similar(X, one, min(11, len(X))).index].xy
other = max(alike, key=lambda pair: np.linalg.norm(pair - one))
print(f"The distance is {distance(one, other):.1f} m")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    lessons.alignment_steps(one, other),
    "alignment",
    f"""Figure M1: Two interactions of the {page.name_of(data)} data are aligned, step by step. Grey lines
    join each vehicle to its counterpart at the same moment, and each title says how much is left. A swap
    of the vehicles is shown only if it helps. {page.KEY}""",
)

# %% [markdown]
# ## The definition
#
# Now the same in symbols. An interaction is a pair of paths $f = (f_1, f_2)$ in the plane, over a time
# that is rescaled to $[0, 1]$. The grey lines have the lengths $\lVert f_i(t) - g_i(t) \rVert$. The
# **plain distance** $\rho$ averages their squares over time, and adds the two vehicles:
#
# $$
# \rho(f, g)^2 = \sum_{i=1}^2 \int \lVert f_i(t) - g_i(t) \rVert^2 \, \mu(\mathrm{d}t).
# \tag{3}
# $$
#
# The measure $\mu$ says how much each moment counts. Ours counts all alike, so the integral is just a
# mean over the points. Each title in Figure M1 is a value of $\rho$.
#
# Call $T$ a *motion* if it turns both paths by one rotation $O$, shifts both by one vector $c$, and
# perhaps swaps them. Motions can be composed and undone, so they form a group. The **Procrustes
# distance** is what remains after the best one:
#
# $$
# d(f, g) = \inf_T \rho(f, Tg). \tag{1}
# $$
#
# Equations, propositions and algorithms have the preprint's numbers, if it has them.
#
# ## A case to work by hand
#
# Two cars drive east, side by side and 4 m apart. Somewhere else, two drive north at the same speed, 10 m
# apart. Turn the second pair to face east, and slide it until the middles agree. Each car is now 3 m
# from its counterpart at every moment, so $d = \sqrt{3^2 + 3^2} \approx 4.24$ m.

# %%
t = np.linspace(0, 1, 101)
east, north = np.outer(t, [50, 0]), np.outer(t, [0, 50])
close = np.stack([east, east + np.array([0, 4])])
wide = np.stack([north, north + np.array([10, 0])]) + 500
print(f"{distance(close, wide):.2f} m")

# %% [markdown]
# All four cars do the same thing, and yet the distance is not 0. A difference in the *gap* between the
# vehicles counts as much as one in their motion, which will matter for
# [what the clusters mean](11_manoeuvres.py#What-segments-are-sorted-by).
#
# ## What it ignores, and what it does not
#
# Take a simulated scene, in which one car drives straight on while another turns, and change it in
# six ways.

# %%
straight = np.column_stack([40 * t - 20, np.full_like(t, -2)])
turning = np.column_stack([18 - 18 * np.sin(1.5 * t), 20 - 18 * np.cos(1.5 * t)])
scene = np.stack([straight, turning])

copies = {
    "Shifted": scene + np.array([15, 10]),
    "Turned": scene @ [[0.6, 0.8], [-0.8, 0.6]],
    "Swapped": scene[::-1],
    "Mirrored": scene * [1, -1],
    "Scaled": scene * 1.5,
    "Run backwards": scene[:, ::-1],
}
apart = {name: distance(scene, copy) for name, copy in copies.items()}

# %% jupyter={"source_hidden": true} tags=["remove-input"]
titled = {
    f"{name}: d = {apart[name]:.1f} m": [scene, copies[name]] for name in copies
}
page.figure(
    plots.gallery(titled, legend=["Scene", "Changed copy"]),
    "invariance",
    f"Figure M2: A simulated interaction and six changed copies, with their distances. {page.KEY}",
    pd.Series(apart).round(6).rename_axis("change").to_frame("distance"),
)

# %% [markdown]
# The shifted, turned and swapped copies are motions of the scene, so they are at distance 0.
# The other changes matter, as they should: a mirror turns a left turn into a right turn, and a larger
# copy is faster and farther apart. One thing is lost *before* the distance is taken. Every interaction
# is resampled to the same number of points, so two that cover the same paths in different times look
# alike.
#
# ## It is a metric
#
# Clustering and transport lean on $d$ behaving as distances do. It must be the same in both directions,
# and no detour through a third interaction may be shorter than the direct way.
#
# > **Proposition 2.1.**
# > Suppose that $\rho$ is a metric, and that no motion changes it: $\rho(Tf, Tg) = \rho(f, g)$. Then
# > $d$ is a metric on the classes of interactions that are at distance 0 from each other.
#
# *Proof.* For symmetry, apply $T^{-1}$ to both arguments: $\rho(f, Tg) = \rho(g, T^{-1}f)$, and $T^{-1}$
# runs over all motions as $T$ does. For the triangle inequality, take any two motions $S$ and $T$.
# Their composition is a motion, so
#
# $$
# \begin{aligned}
# d(f, h) &\le \rho(f, STh) \cr
# &\le \rho(f, Sg) + \rho(Sg, STh) \cr
# &= \rho(f, Sg) + \rho(g, Th).
# \end{aligned}
# $$
#
# The infimum over $S$ and $T$ turns the right side into $d(f, g) + d(g, h)$. So being at distance 0
# is an equivalence, and $d$ separates its classes. ∎
#
# The $\rho$ of (3) qualifies, since a motion keeps every distance in the plane and only reorders the
# sum. For this $\rho$ the infimum is reached, as the next section shows, so a class is just the
# interactions that differ by a motion. The paper asks less of $\rho$, which
# [is not quite enough](09_corrections.py#Proposition-2.1-needs-one-more-condition).
#
# > **Lemma 1.**
# > For every motion $T$, $d(Tf, g) = d(f, g)$.
#
# *Proof.* The triangle inequality gives $\lvert d(Tf, g) - d(f, g) \rvert \le d(Tf, f)$, which is 0. ∎
#
# ## Computing it
#
# We need not try every motion. The best slide puts the two centres together, and the best turn comes
# from one 2 × 2 matrix, which records how the points of $g$ lie to those of $f$.
#
# > **Proposition 2.2.**
# > Centre $f$ and $g$, each on the mean position of its two vehicles. Let $U D V^\top$ be the
# > singular value decomposition of $M = \sum_i \int g_i(t) f_i(t)^\top \mu(\mathrm{d}t)$, and
# > $\sigma = \det(V U^\top)$. For this order of the vehicles, the best shift is 0, the best rotation
# > is $O = V \operatorname{diag}(1, \sigma)\, U^\top$, and they leave
# >
# > $$
# > \lVert f \rVert^2 + \lVert g \rVert^2 - 2 (D_{11} + \sigma D_{22}).
# > $$
#
# *Proof.* Both are centred, so expanding the square gives $\lVert f \rVert^2 + \lVert g \rVert^2 + 2 \lVert
# c \rVert^2 - 2 \operatorname{tr}(OM)$, and $c = 0$ is best. Write $W = V^\top O U$, so that
# $\operatorname{tr}(OM) = D_{11} W_{11} + D_{22} W_{22}$. As $W$ is orthogonal with determinant
# $\sigma$, its diagonal is $(\cos\theta, \sigma \cos\theta)$ for some angle. Since
# $D_{11} \ge D_{22}$, the trace is largest at $\theta = 0$, where
# $W = \operatorname{diag}(1, \sigma)$. ∎
#
# This rotation is the solution of {cite:t}`kabsch1976`, as the paper notes. The paper's equation (4)
# has [its transposes the other way round](09_corrections.py#The-optimal-rotation). Trying both
# orders of the vehicles gives (1), and `align` applies the winning motion.
#
# ## Without the decomposition
#
# In the plane there is a short cut. Read each point as a complex number, so that a rotation is a
# product with $e^{i\theta}$. Describe a centred pair by its sum $s = (f_1 + f_2)/\sqrt2$ and its
# difference $e = (f_1 - f_2)/\sqrt2$. A swap only negates $e$. With $A = \langle s_f, s_g \rangle$
# and $B = \langle e_f, e_g \rangle$,
#
# $$
# \begin{aligned}
# d(f, g)^2 = {} & \lVert f \rVert^2 + \lVert g \rVert^2 \cr
# & - 2 \max(\lvert A + B \rvert, \lvert A - B \rvert).
# \end{aligned}
# $$
#
# A whole matrix of distances is then two matrix products. The subtraction loses digits for near
# twins, so the package recomputes those from their residuals. Here the two forms meet on the
# study's data.


# %%
def by_decomposition(f, g):
    """Proposition 2.2 for one order of the vehicles."""
    f, g = ((pair - pair.mean(axis=(0, 1))).reshape(-1, 2) for pair in (f, g))
    U, _, Vt = np.linalg.svd(g.T @ f)
    rotation = Vt.T @ np.diag([1, np.linalg.det(Vt.T @ U.T)]) @ U.T
    return np.sqrt(2 * ((f - g @ rotation.T) ** 2).sum(axis=1).mean())


few = X.xy[:: 1 + len(X) // 30]
fast = pairwise_distances(few)
slow = [
    [min(by_decomposition(f, g), by_decomposition(f, g[::-1])) for g in few]
    for f in few
]
print(f"The largest of {fast.size} differences: {abs(fast - slow).max():.0e} m")

# %% [markdown]
# The two differ by rounding error alone. The [speed page](../book/speed.md) records how much quicker the short
# cut is.

# %% [markdown]
# ## The Procrustes mean
#
# What is the average of several interactions? If you average them as they face, a car that drives east
# cancels one that drives west, and little is left. They must be aligned first. The **Procrustes mean** is
# the interaction $m$ that is nearest to them all, in the sense that $\sum_i d(f_i, m)^2$ is least.
#
# To find it, guess a mean, align every member to the guess, and take their average as the next guess.
# Neither step can raise the sum, so the guesses settle, though possibly at a local minimum.

# %%
crossings, _ = simulate(8, 0, ["crossing"], variation=0.6)
mean = procrustes_mean(crossings)
print("From each to the mean:", pairwise_distances([mean], crossings)[0].round(1))

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    lessons.averages(crossings, mean),
    "procrustes_mean",
    """Figure M3: Two averages (black) of eight simulated crossings (blue). Only the Procrustes mean, on the
    right, looks like its members.""",
)

# %% [markdown]
# ## Try it
#
# Guess first, then unfold the answer.
#
# **1. Gap or speed?** One car follows another for 5 s, at 10 m/s and 10 m behind. Which takes the scene
# farther from itself: a gap of 30 m, or a speed of 14 m/s?


# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
def following(gap, speed):
    leader = np.outer(t, [5 * speed, 0])
    return np.stack([leader, leader - [gap, 0]])


print(f"A longer gap: {distance(following(10, 10), following(30, 10)):.1f} m")
print(f"A higher speed: {distance(following(10, 10), following(10, 14)):.1f} m")

# %% [markdown] jupyter={"source_hidden": true} tags=["explanation"]
# **Answer**
#
# The gap. One that is 20 m longer puts each car 10 m out of place all the time. The higher speed puts
# each 10 m out of place only at the start and the end, and not at all halfway.

# %% [markdown]
# **2. A mirror that does no harm.** In Figure M2 the mirror changes the scene. Find one that is at
# distance 0 from its mirror image, though its cars do not drive along one line.

# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
print(f"{distance(close, close * [1, -1]):.1f} m")

# %% [markdown] jupyter={"source_hidden": true} tags=["explanation"]
# **Answer**
#
# The two cars side by side, from the case that we worked by hand. The mirror only exchanges the left car
# and the right one, and the swap puts them back.

# %% [markdown]
# **3. Twice the size.** Figure M2 gives the distance to a copy that is scaled by 1.5. What is it for a
# copy that is scaled by 2?

# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
for factor in (1.5, 2):
    print(f"Scaled by {factor}: {distance(scene, factor * scene):.1f} m")

# %% [markdown] jupyter={"source_hidden": true} tags=["explanation"]
# **Answer**
#
# Twice as much. Once the centres agree, no turn helps, and every grey line is in proportion to the factor
# less 1. So large, fast scenes lie farther from one another than small, slow ones that differ in the same
# ratio.
