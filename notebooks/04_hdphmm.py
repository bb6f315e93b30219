# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Segmentation by a sticky HDP-HMM
#
# The spline cuts where a curve stops fitting. The paper's second method cuts where a hidden *state*
# changes (Section 4.1). This chapter gives you the model, a check that its sampler runs long enough,
# and which setting decides how many segments you get. The segments feed
# [Figure 5](08_stability.py#Three-methods-side-by-side). You need to know what a hidden Markov model
# and a Gibbs sampler are.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
gamma = 2.0
gamma_grid = "2..19"
penalty = None
n_seeds = 5
n_repeats = 40
seed = 0

# %%
from functools import partial

import numpy as np
import pandas as pd

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, segment
from compendium_book import cached, grids, options, sweep, verdicts

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
sampler = given.sampler

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import figures, page

page.banner(given)

# %% [markdown]
# ## The model
#
# At each sample we observe $y_t$, the position and speed of both vehicles. It is Gaussian, with a
# mean and a full covariance that depend on the state $z_t$. The sticky hierarchical Dirichlet
# process {cite:p}`fox2011` is a prior on the transitions. In its *weak limit* with $L$ states,
#
# $$
# \begin{aligned}
# w &\sim \operatorname{Dirichlet}(\gamma/L, \dots, \gamma/L), &
# \pi_j &\sim \operatorname{Dirichlet}(\alpha w + \kappa \delta_j), \\
# z_t &\sim \pi_{z_{t-1}}, &
# y_t &\sim \mathcal{N}(m_{z_t}, \Sigma_{z_t}).
# \end{aligned}
# $$
#
# The shared weights $w$ favour a few states, and $\kappa$ favours staying in the current one. The
# paper names three settings, $\alpha = 2$, $c = 100$ and $\gamma$ from 2 to 19, and does not define
# them. We read them as the parameters of priors:
#
# | Quantity | Prior | The book's parameter |
# | --- | --- | --- |
# | $\alpha + \kappa$ | Gamma, with rate 0.01 | its shape, `alpha` |
# | $\gamma$ | Gamma, with rate 1 | its shape, `gamma` |
# | $\kappa / (\alpha + \kappa)$ | Beta($c$, 1) | $c$, `stickiness` |
# | $m_j, \Sigma_j$ | Normal-inverse-Wishart | its floor, `resolution` |
#
# The last is centred on the encounter's own mean, and on 0.75 of its covariance after adding the
# square of `resolution` (0.5 by default) to each variance. That floor is ours. It keeps the prior
# proper for a parked vehicle, and [we measure its effect below](#What-sets-the-number-of-segments?).
#
# ## The sampler
#
# Each encounter has its own chain and seed. A sweep of blocked Gibbs sampling draws, in turn:
#
# 1. the table counts of the Chinese restaurant franchise, and the *override* variables that say
#    which tables are owed to $\kappa$;
# 2. $\alpha + \kappa$, the share of it that is $\kappa$, $\gamma$ and $w$;
# 3. each state's Gaussian, and the transitions;
# 4. all the states at once, by filtering forward and sampling backward.
#
# Those steps move a boundary easily, but they seldom open a state, because a Gaussian drawn from
# the prior rarely fits six-dimensional data. So each sweep begins with a Metropolis–Hastings step
# of ours, which proposes a whole new segmentation and leaves the posterior as it is. The chain
# starts from such a proposal. Without the step it would tend to keep that first draw's states,
# whatever $\gamma$ is.
#
# ## How many sweeps?
#
# To see whether the study's chains are long enough, we run some for longer.

# %%
n_used = sampler["n_sweeps"]
longer = sampler | {"gamma": gamma, "n_sweeps": 5 * n_used}
traces = cached(grids.traces)(encounters, seed, **longer)
means = traces.groupby("sweep").mean()

kept = means["switches"].iloc[n_used // 2 : n_used].mean()
later = means["switches"].iloc[len(means) // 2 :].mean()
print(f"Switches: {kept:.2f} in the sweeps that we keep, and {later:.2f} later")
print(f"States in use: {traces['states_in_use'].max()} of {sampler['n_states']}")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
labels = {
    "sweep": "Sweep",
    "log_likelihood": "Log-likelihood a sample",
    "switches": "Switches of state",
    "states_in_use": "States in use",
    "concentration": "α + κ",
    "gamma": "γ",
    "rho": "κ / (α + κ)",
}
saved = means.reset_index()[list(labels)]
page.figure(
    figures.lines(saved.rename(columns=labels), *labels.values()),
    "hdphmm_traces",
    f"""Figure H1: Traces of the sampler, averaged over {(traces["sweep"] == 1).sum()} encounters.
    The study stops at sweep {n_used}, and discards the first half.""",
    saved,
)

# %% [markdown]
# A curve that still drifts in the sweeps that we keep is a sign of too short a run. The switches matter
# most, as they become the cuts. If their two averages differ by more than a few per cent, raise
# `n_sweeps`. If every state is in use, raise `n_states`.
#
# In the default run the two agree, so longer chains would cut just as often. There are states to spare.

# %% [markdown]
# ## From samples to segments
#
# States have no fixed names, so the sampled sequences cannot be averaged. Of those after the
# burn-in, we keep the ones with the commonest number of switches, and take the one whose switches
# lie nearest to their median times. We cut where its state changes. A segment under `shortest` (1 s
# by default) or under four samples is shared between its neighbours.

# %%
three = [encounters[len(encounters) * quarter // 4] for quarter in (1, 2, 3)]
by_spline = [segment(one, "spline", penalty=penalty) for one in three]
by_state = [
    segment(one, "hdphmm", random_state=seed, gamma=gamma, **sampler)
    for one in three
]

# %% jupyter={"source_hidden": true} tags=["remove-input"]
both = {"Two-step spline": by_spline, "Sticky HDP-HMM": by_state}
page.figure(
    figures.segmentations(three, both),
    "hdphmm_cuts",
    f"""Figure H2: Both segmentations of the same three encounters. Top: the paths. {page.KEY}
    Below: the two vehicles' speeds, with the cuts in red.""",
)

# %% [markdown]
# A state is one Gaussian cloud, and a long curved path needs several. So the HDP-HMM may cut where
# neither speed changes, and a cut need not mark a change in what a driver does.
#
# In the default run the two methods make about as many cuts, at different moments. The spline also cuts
# where both cars stand, because [their recorded positions drift](03_segmentation.py#When-the-cars-stand).
#
# ## What sets the number of segments?
#
# The paper varies $\gamma$, and finds nearly the same number of interactions throughout. We set that
# beside two other changes: another seed, and another `resolution`. `grids.change_points` calls `segment`
# on each encounter, under each $\gamma$ and seed. `sweep` runs a function over a grid in parallel, and
# keeps the results on disk.

# %%
by_gamma = [(gamma, seed) for gamma in gamma_grid]
by_seed = [(gamma_grid[0], seed + more) for more in range(min(n_seeds, 3))]
cuts = grids.change_points(encounters, sampler, by_gamma + by_seed[1:])
counts = pd.DataFrame(cuts).map(len) - 1

chain = sampler | {"gamma": gamma, "random_state": seed}
count_at = partial(grids.count_at, encounters[::4], chain)
resolutions = sampler["resolution"] * 2.0 ** np.arange(-2, 3)
by_resolution = pd.DataFrame(sweep(count_at, resolutions), counts.index[::4])

totals = {
    "γ": counts[by_gamma].sum().droplevel(1).rename(int),
    "Seed": counts[by_seed].sum().droplevel(0),
    "Resolution": by_resolution.sum(),
}
shares = {name: 100 * total / total.mean() for name, total in totals.items()}
spans = pd.DataFrame(
    [(totals[n].min(), totals[n].max(), np.ptp(shares[n])) for n in totals],
    pd.Index(totals, name="Changed"),
    ["Least", "Most", "Range (% of the mean)"],
)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
dots = {
    f"{name} {share.index[0]:g} to {share.index[-1]:g}": share.reset_index(
        drop=True
    )
    for name, share in shares.items()
}
page.figure(
    figures.ranges(
        {"": pd.DataFrame(dots)}, "Segments, as a share of their mean (%)"
    ),
    "hdphmm_counts",
    """Figure H3: The number of segments under three kinds of change. A dot is one setting, from the
    least at the top, and the black bar is their median. The resolution, in metres, is tried on every
    fourth encounter.""",
    totals["γ"].rename_axis("gamma").to_frame("interactions"),
)
saved = totals["Resolution"].rename_axis("resolution").to_frame("interactions")
page.table(spans, "Table H1: The same counts.", {"hdphmm_resolution.csv": saved})

# %% [markdown]
# The seeds show how far the count moves by chance.
#
# In the default run $\gamma$ moves it by under one per cent, and the seeds by less, while the resolution
# moves it by
# about half. The resolution is a choice that the paper does not describe, so our number of segments
# cannot be compared with the paper's.

# %% [markdown]
# ## The paper's claim
#
# Each repeat counts the segments of five of ten blocks of time. The
# [report](01_report.py#How-a-claim-is-judged) gives the rule.

# %%
repeats = grids.repeats_of_counts(counts[by_gamma], by_resolution, seed, n_repeats)
findings = {"claims": verdicts.judge("counts", repeats)}

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.verdicts(findings["claims"])
