# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Corrections and choices
#
# Turning a paper into code reads it more closely than its authors can expect. We found a few slips
# in the preprint, and none of them touches its central idea. Some may be misprints that never
# reached the authors' code, or be mended in the journal version {cite:p}`guha2022`, which we have
# not read. Each is shown here by running it.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %% tags=["remove-input"]
import numpy as np
import pandas as pd
from compendium.evaluation.quality import total_within
from compendium.publish import page
from compendium.study import Study, claims, paper

from compendium import plots
from compendium.clustering import centroids
from compendium.clustering.chunks import Chunks
from compendium.evaluation.stability import pair_costs
from compendium.metric.reference import best_rotation
from compendium.metric.space import Space
from compendium.segmentation import cubic

study = Study.from_notebook(globals())
page.banner(study)

# %% [markdown]
# ## 1. The optimal rotation
#
# For $M = U D V^\top$, the second proposition and Algorithm 4 print the rotation
# $V^\top \operatorname{diag}(1, \sigma)\, U$. The transposes belong the other way round:
# $V \operatorname{diag}(1, \sigma)\, U^\top$. The printed form is right for some of the signs that
# a library may give $U$ and $V$, so it is easy to miss. The formula for the distance is not
# affected.

# %%
rng = np.random.default_rng(study.parameters.seed)
angles = np.linspace(0, 2 * np.pi, 3600)
moments, beaten = rng.normal(size=(500, 2, 2)), {"printed": 0, "corrected": 0}
for M in moments:
    searched = np.max(np.cos(angles) * np.trace(M) + np.sin(angles) * (M[0, 1] - M[1, 0]))
    U, _, Vt = np.linalg.svd(M)
    printed = Vt @ np.diag([1, np.linalg.det(Vt @ U)]) @ U
    beaten["printed"] += np.trace(printed @ M) < searched - 1e-9
    beaten["corrected"] += np.trace(best_rotation(M) @ M) < searched - 1e-9

# %% tags=["remove-input"]
page.say(f"""A search over angles beats the printed rotation for {beaten["printed"]} of {len(moments)}
    random matrices, and the corrected one for {beaten["corrected"]}.""")

# %% [markdown]
# ## 2. The pairwise form of the k-means cost
#
# Section 4.3 rewrites the k-means cost as a sum over pairs, and leaves out the division by each
# cluster's size. We give random labels to simulated Gaussian points, where the true cost can be
# computed directly.

# %%
points, rows = rng.normal(size=(600, 3)), {}
euclidean = np.linalg.norm(points[:, None] - points, axis=2)
for count in (2, 5, 10, 20):
    labels = rng.integers(count, size=len(points))
    centres = pd.DataFrame(points).groupby(labels).transform("mean").to_numpy()
    forms = pair_costs(euclidean, [labels]).loc[0, ["printed", "corrected"]]
    rows[count] = {"k-means cost": ((points - centres) ** 2).sum(axis=1).mean(), **forms}

# %% tags=["remove-input"]
page.table(pd.DataFrame(rows).T.rename_axis("k"), "Random labels on simulated points.")

# %% [markdown]
# The printed form improves with $k$ although the labels mean nothing. The stability statistic
# inherits this, so [that chapter](stability.ipynb) shows both forms.
#
# ## 3. Algorithm 4 does not swap the vehicles
#
# The metric tries both orders of the vehicles, and the alignment tries one. So the geometric
# methods can treat one scene as two. We swap by default. Here is Table 1's total each way.

# %%
X, D = study.interactions().xy, study.distances()


def total(method, **options):
    return total_within(D, study.estimator(method, study.k, **options).fit_predict(X))


swaps = {
    claims.NAMES[method]: {
        "With the swap": total_within(D, study.model(method).labels_),
        "As printed": total(method, swap=False),
    }
    for method in ("geometric1", "geometric2")
}

# %% tags=["remove-input"]
page.table(
    pd.DataFrame(swaps).T.rename_axis("Method"), "Table 1's total, with and without the swap."
)

# %% [markdown]
# ## 4. The cost of Algorithm 3 can rise
#
# Lloyd's algorithm converges because each new centre is at least as good as the old one. Algorithm
# 3 aligns a cluster to its first member, and the average in that frame carries no such promise.
# [Aligning to the centre itself](exact.ipynb) restores it.

# %%
chunks = Chunks(X, Space(X, separation_weight=study.weight))
solvers = {"Algorithm 3": centroids.second_approximation, "Exact k-means": centroids.lloyd}
costs = {name: solve(chunks, study.k, rng, 300).costs for name, solve in solvers.items()}

# %% tags=["remove-input"]
history = pd.concat({name: pd.Series(values) / len(X) for name, values in costs.items()})
late = history <= 1.02 * history.groupby(level=0).transform("min")
history = history.rename_axis(["Method", "Round"]).rename("Mean squared distance (m²)")
history = history.reset_index()
rises = {name: (np.diff(values) > 1e-9 * values[0]).sum() for name, values in costs.items()}
page.figure(
    plots.lines(history[late.to_numpy()], "Round", history.columns[-1], hue="Method"),
    "rising_cost",
    f"""One run of each method on the study's data. The rounds shown are those within 2% of the
    run's least cost. In all, the cost rises in {rises["Algorithm 3"]} rounds of Algorithm 3, and in
    {rises["Exact k-means"]} of exact k-means.""",
    history,
)

# %% [markdown]
# ## 5. The first proposition needs one more condition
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
there, back = lopsided(f, g), lopsided(g, f)

# %% tags=["remove-input"]
page.say(f"From f to g it gives {there:.2f} m, and from g to f {back:.2f} m.")

# %% [markdown]
# ## 6. The criterion of Appendix B
#
# Its indicator $t_i \le c_\ell$ scores each segment's cubic on all *earlier* samples too, far
# outside the stretch that it was fitted to. It should count a sample in its own segment. We try
# both on a simulated path that two cubics describe exactly.

# %%
t = np.arange(41.0)
x = np.minimum(t, 20)  # Drive, then stand.
xy, cuts = np.column_stack([x, 0 * x])[None], np.array([0, 20, 40])

as_printed = len(cuts)
for first, last in [cuts[:2], cuts[1:]]:
    fit = np.polynomial.Polynomial.fit(t[first : last + 1], x[first : last + 1], 3)
    as_printed += ((fit(t) - x)[: last + 1] ** 2).sum()

# %% tags=["remove-input"]
uncut = cubic.criterion(t, xy, cuts[[0, -1]], 1)
page.say(f"""Without a cut, the criterion is {uncut:.1f}. The true cut scores {as_printed:,.1f} as
    printed, and {cubic.criterion(t, xy, cuts, 1):.1f} when corrected. The term $L + 2$ also needs a
    unit, since it is added to squared lengths. We take 1 m², as the parameter `penalty`.""")

# %% [markdown]
# ## 7. Which methods are worst
#
# The text names spline coefficients and DTW as the worst methods. The paper's own totals put
# another last.

# %%
ranked = paper.TABLE1["total_within"].sort_values(ascending=False)

# %% tags=["remove-input"]
quoted = page.listed(
    f"{value} ({claims.NAMES[method]})" for method, value in ranked.head(3).items()
)
page.say(f"Its three highest are {quoted}. The [report](report.ipynb) tests both readings.")

# %% [markdown]
# ## Where the paper is silent
#
# | Question | Our choice |
# | --- | --- |
# | How are segments compared? | Resampled linearly in time to `n_points`, 101 |
# | How are cubics fitted? | By least squares, each on its own, over 4 samples or more |
# | Who owns a change point? | Both segments share its sample |
# | Which tolerances are tried? | 25 for each encounter, from 0.001 to 1,000 times `penalty` |
# | Which $\beta$ is behind Table 1? | `beta`, 10 |
# | What is a typical interaction? | The cluster's medoid under squared distance |
# | How many starts has k-means? | `n_init`, 10 |
# | What are the DTW matrices? | [Local costs](clustering.ipynb) of position and speed |
# | What is a DTW primitive? | The member nearest to the centroid |
# | What are the HDP-HMM's settings? | [Parameters of priors](hdphmm.ipynb) |
# | What changes in Figure 4 (c) and (d)? | The statistic, from one $\beta$ and from one $k$ to the next |
#
# Two of these choices could be unfair to a baseline, so we try the alternatives: centring each
# interaction before taking its coefficients, and the accumulated costs of warping.

# %%
alternatives = {
    "Coefficients, on the map": total_within(D, study.model("coefficients").labels_),
    "Coefficients, centred": total("coefficients", centred=True),
    "DTW, local costs": total_within(D, study.model("dtw").labels_),
    "DTW, accumulated costs": total_within(
        D, study.estimator("dtw", study.k, accumulated=True).fit_predict(study.interactions())
    ),
    "MDS, for comparison": total_within(D, study.model("mds").labels_),
}

# %% tags=["remove-input"]
page.table(
    pd.Series(alternatives).rename_axis("Variant").to_frame("Total"),
    "Table 1's total for both forms of each baseline.",
)
