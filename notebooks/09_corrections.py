# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Corrections and choices
#
# This chapter lists what to change if you implement the preprint, and what we chose where it is
# silent. We found a few slips, and none of them touches its central idea. Some may be misprints that
# never reached the authors' code, or be mended in the [journal version](../book/cite.md#The-paper), which we
# have not read. Each is shown here by running it. None of the faults depends on our data.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
n_init = 10
separation_weight = 1.0
seed = 0

# %%
import numpy as np
import pandas as pd

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions, Encounter
from compendium import InteractionClustering, dtw_features, evaluate
from compendium import pairwise_distances, stability_statistic
from compendium_book import cached, options, paper, workings
from compendium_book.experiments.rising import costs_on_random_walks

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
D = pairwise_distances(X, separation_weight=separation_weight)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import figures, page

page.banner(given)

# %% [markdown]
# ## The optimal rotation
#
# For $M = U D V^\top$, Proposition 2.2 and Algorithm 4 print the rotation
# $V^\top \operatorname{diag}(1, \sigma)\, U$. The transposes belong the other way round:
# $V \operatorname{diag}(1, \sigma)\, U^\top$. The printed form is right for some of the signs that
# a library may give $U$ and $V$, so it is easy to miss. The formula for the distance is not
# affected.

# %%
rng = np.random.default_rng(seed)
angles = np.linspace(0, 2 * np.pi, 3600)
moments, beaten = rng.normal(size=(500, 2, 2)), {"printed": 0, "corrected": 0}
for M in moments:
    searched = np.max(
        np.cos(angles) * np.trace(M) + np.sin(angles) * (M[0, 1] - M[1, 0])
    )
    U, _, Vt = np.linalg.svd(M)
    printed = Vt @ np.diag([1, np.linalg.det(Vt @ U)]) @ U
    corrected = Vt.T @ np.diag([1, np.linalg.det(Vt @ U)]) @ U.T
    beaten["printed"] += np.trace(printed @ M) < searched - 1e-9
    beaten["corrected"] += np.trace(corrected @ M) < searched - 1e-9
for form, count in beaten.items():
    print(f"The {form} rotation is beaten for {count} of {len(moments)} matrices")

# %% [markdown]
# A search over angles beats the printed rotation about half of the time, and the corrected one never.

# %% [markdown]
# ## The pairwise form of the k-means cost
#
# Section 4.3 rewrites the k-means cost as a sum over pairs, and leaves out the division by each
# cluster's size. We give random labels to simulated pairs of parked cars. These differ only in their
# gap, so the space is Euclidean, and the true cost can be computed directly.

# %%
gaps, rows = pd.Series(rng.uniform(2, 20, 600)), {}
parked = [[[[0, 0]], [[gap, 0]]] for gap in gaps]
for count in (2, 5, 10, 20):
    labels = rng.integers(count, size=len(gaps))
    cost = ((gaps - gaps.groupby(labels).transform("mean")) ** 2 / 2).mean()
    forms = stability_statistic(parked, labels).loc[0, ["printed", "corrected"]]
    rows[count] = {"k-means cost": cost, **forms}

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.table(
    pd.DataFrame(rows).T.rename_axis("k"),
    "Table E1: Random labels on simulated pairs, in m².",
)

# %% [markdown]
# The printed form improves with $k$ although the labels mean nothing. The stability statistic
# inherits this, so [that chapter](08_stability.py#What-a-flat-region-proves) shows both forms.
#
# ## Algorithm 4 does not swap the vehicles
#
# The metric tries both orders of the vehicles, and the alignment tries one. So the geometric
# methods can treat one scene as two. Here is Table 1's total each way.


# %%
def total(method, features=None, **changes):
    metric = {"separation_weight": separation_weight}
    settings = {"n_init": n_init, "swap": False, **metric, **changes}
    model = InteractionClustering(k, method, seed, **settings)
    labels = cached(model.fit)(X, precomputed=features).labels_
    clusters = evaluate(X, labels, precomputed=D, **metric)
    return clusters["size"] @ clusters["within"] / D.max() ** 2


swaps = pd.DataFrame(index=["geometric1", "geometric2"])
swaps["Without the swap"] = [total(method) for method in swaps.index]
swaps["With the swap"] = [total(method, swap=True) for method in swaps.index]

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.table(
    page.titled(swaps),
    f"Table E2: Table 1's total, without and with the swap. Each is the best of {n_init} starts.",
)

# %% [markdown]
# Lower is better. In the default run the swap gains a few per cent. Another chapter [repeats this on
# three kinds of traffic](20_causes.py#The-order-of-the-vehicles), since the gain depends on the traffic.

# %% [markdown]
# ## The cost of Algorithm 3 can rise
#
# Lloyd's algorithm converges because each new centre is at least as good as the old one. Algorithm
# 3 aligns a cluster to its first member, and the average in that frame carries no such promise.
# [Aligning to the centre itself](10_exact.py#Two-clustering-methods) restores it.
# We run both on 500 small simulated sets of random walks.

# %%
runs = cached(costs_on_random_walks)(500, seed)
# The largest rise of each run, as a share of its first cost.
rises = pd.DataFrame(runs).map(lambda cost: np.diff(cost).max(initial=0) / cost[0])
worst = runs[rises["Algorithm 3"].idxmax()]

rising = {
    "Runs with a rise": (rises > 1e-9).sum(),
    "Largest (%)": 100 * rises.max(),
}
pd.DataFrame(rising).round(1)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
history = pd.concat({name: pd.Series(costs) / 30 for name, costs in worst.items()})
history = history.rename_axis(["Method", "Round"]).rename(
    "Mean squared distance (m²)"
)
page.figure(
    figures.lines(history.reset_index(), "Round", history.name, hue="Method"),
    "rising_cost",
    """Figure E1: The cost of each method, round by round. This is the simulated set on which that
    of Algorithm 3 rises most.""",
)

# %% [markdown]
# Each upward step makes the clustering worse. It happens seldom with Algorithm 3, and never with exact
# k-means.

# %% [markdown]
# ## Proposition 2.1 needs one more condition
#
# It asks only that $\rho$ come from an inner product. Its proof also needs $\rho$ to be unchanged
# when both arguments are turned or swapped, and it does not treat the swap. The paper's own $\rho$
# has both properties. One that counts $x$ three times as much as $y$ does not, and its $d$ is not
# even symmetric.


# %%
def lopsided(f, g):
    """Compare two pairs of parked cars, given as complex numbers centred on 0."""
    gaps = f - np.exp(1j * angles)[:, None] * g  # Half a turn is the swap.
    return np.sqrt((9 * gaps.real**2 + gaps.imag**2).sum(axis=1)).min()


f, g = np.array([2, -2]), np.array([1j, -1j])
print(f"From f to g: {lopsided(f, g):.2f} m. From g to f: {lopsided(g, f):.2f} m")

# %% [markdown]
# ## The criterion of Appendix B
#
# Its indicator $t_i \le c_\ell$ scores each segment's cubic on all *earlier* samples too, far
# outside the stretch that it was fitted to. It should count a sample in its own segment. We try
# both on a simulated path that two cubics describe exactly.

# %%
t = np.arange(41.0)
x = np.minimum(t, 20)  # Drive, then stand.
pair = Encounter(t=t, xy=np.stack([np.column_stack([x, 0 * x]), np.zeros((41, 2))]))
cuts = [0, 20, 40]

as_printed = len(cuts)
for first, last in [cuts[:2], cuts[1:]]:
    fit = np.polynomial.Polynomial.fit(t[first : last + 1], x[first : last + 1], 3)
    as_printed += ((fit(t) - x)[: last + 1] ** 2).sum()
print(f"No cut: {workings.criterion(pair, [0, 40], 1):.1f}")
print(f"The true cut, as printed: {as_printed:,.1f}")
print(f"The true cut, corrected: {workings.criterion(pair, cuts, 1):.1f}")

# %% [markdown]
# As printed, the true cut scores far worse than no cut at all. The term $L + 2$ also needs a unit, since
# it is added to squared lengths. We take 1 m² for clean tracks at 10 Hz, as the parameter `penalty`.

# %% [markdown]
# ## Table 1 disagrees with itself
#
# Each row of the paper's Table 1 gives a total, and for two of its five centres the mean squared distance
# from the cluster's members (*within*) and from all others (*between*). Those means limit the total.
#
# The sum of squared distances from **all** $n$ interactions to one centre $c$ is a weighted sum of the two
# means, so
#
# $$
# T_c \le n \max(\text{within}_c, \text{between}_c).
# $$
#
# Sending each interaction to the nearest of five centres can only lower that sum. So the total of
# equation (8), which the caption names, is at most $T_c$ for either centre of the same row.
#
# The total could instead be to each cluster's own medoid, which is no worse than the average member $j$ of
# its cluster $C$. Align all members to any one centre $c$. They are then points of a Euclidean space, at least
# $d_{ij}$ apart. Their mean squared distance from each other is twice that from their average, and so at most
# twice that from $c$. Hence
#
# $$
# \sum_{i \in C} d(i, \text{medoid})^2 \le \frac{1}{\lvert C \rvert} \sum_{i, j \in C} d_{ij}^2
# \le 2 \sum_{i \in C} d_{ic}^2.
# $$
#
# Summed over the clusters, no such total exceeds $2 T_c$, for any centre $c$ in the whole table. A total to
# the nearest medoid is smaller still, so this bound holds for both readings.
#
# We assume that each row is about the paper's $n = 5{,}622$ interactions, that its total and its means
# have one scale, and that its means are as its Section 4.2 defines them. The second bound also needs all
# rows to share that scale, as the caption says, and each typical interaction to be its cluster's medoid.


# %%
def ceilings(table, n):
    to_one_centre = [
        n * table[[f"{which}_within", f"{which}_between"]].max(axis=1)
        for which in ("largest", "smallest")
    ]
    nearest = np.minimum(*to_one_centre)
    return table[["total_within"]].assign(nearest=nearest, own=2 * nearest.min())


bounds = ceilings(paper.TABLE1, paper.N_INTERACTIONS)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
headings = [
    "Printed total",
    "Most to the nearest, by its row",
    "Most by either reading",
]
page.table(
    page.titled(bounds).set_axis(headings, axis=1),
    "Table E3: The paper's totals, beside the most that its own means allow.",
    {"table1_bounds.csv": bounds},
)

# %% [markdown]
# Only the rows of MDS and of the first geometric method stay under the last column. Those of the second
# geometric method and of DTW are over twice the bound of their own row, so each contradicts its own means
# even if the rows have different scales. Some number or label in the table is therefore wrong, and we
# cannot tell which.

# %% [markdown]
# Two things follow for our verdicts. The table cannot tell us which total the paper means, so a claim about a
# total must pass by both. And the totals that break the bound are weak evidence that those methods are poor.
#
# ## Which methods are worst
#
# The text names spline coefficients and DTW as the worst methods. The paper's own totals put
# another last.

# %%
paper.TABLE1[["total_within"]].sort_values("total_within", ascending=False)

# %% [markdown]
# The [report](01_report.py#The-claims) tests both the text and the table.

# %% [markdown]
# ## Where the paper is silent
#
# | Question | Our choice |
# | --- | --- |
# | How are segments compared? | Resampled linearly in time to `n_points`, 101 |
# | How are cubics fitted? | By least squares, each on its own, over 4 samples or more |
# | Which proposed cuts are too close? | Any that would leave a segment under 4 samples, which step 2(c) as printed can allow |
# | Who owns a change point? | Both segments share its sample |
# | Which tolerances are tried? | 25 for each encounter, from 0.001 to 1,000 times `penalty` |
# | Which $\beta$ is behind Table 1? | `beta`, 10 |
# | What is a typical interaction? | The cluster's medoid under squared distance |
# | How many starts has k-means? | `n_init`, 10; one where the paper is judged |
# | Which centre does the total of Table 1 take? | [We cannot tell](#Table-1-disagrees-with-itself), so a verdict needs both the own and the nearest |
# | What are the DTW matrices? | [Local costs](05_clustering.py#Two-baselines) of position and speed |
# | How are those matrices scaled? | Each is divided by its largest entry, which [can cost DTW its place in Table 1](20_causes.py#Why-the-baselines-lose) |
# | What is a DTW primitive? | The member nearest to the centroid |
# | What are the HDP-HMM's settings? | [Parameters of priors](04_hdphmm.py#The-model), and our `resolution` |
# | What changes in Figure 4 (c) and (d)? | The statistic, from one $\beta$ and from one $k$ to the next |
#
# Two of these choices could be unfair to a baseline, so we try the alternatives: centring each
# interaction before taking its coefficients, and the accumulated costs of warping.

# %%
local = cached(dtw_features)(X).features
accumulated = cached(dtw_features)(X, accumulated=True).features
alternatives = {
    "Coefficients, on the map": total("coefficients"),
    "Coefficients, centred": total("coefficients", centred=True),
    "DTW, local costs": total("dtw", local),
    "DTW, accumulated costs": total("dtw", accumulated),
}

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.table(
    pd.Series(alternatives).rename_axis("Variant").to_frame("Total"),
    "Table E4: Table 1's total for both forms of each baseline.",
)

# %% [markdown]
# In the default run neither alternative brings a baseline near the totals of Table E2. A third choice
# matters far more: we divide each DTW table by its largest entry, and [that is why DTW
# loses](20_causes.py#Why-the-baselines-lose).
