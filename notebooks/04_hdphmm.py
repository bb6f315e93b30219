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
penalty = 1.0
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
# proper for a parked vehicle, and [it has a large effect](#What-sets-the-number-of-segments?).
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
longer = sampler | {"gamma": gamma, "n_sweeps": 5 * sampler["n_sweeps"]}
traces = cached(grids.traces)(encounters, seed, **longer)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
n_used = sampler["n_sweeps"]
labels = {
    "sweep": "Sweep",
    "log_likelihood": "Log-likelihood a sample",
    "switches": "Switches of state",
    "states_in_use": "States in use",
    "concentration": "α + κ",
    "gamma": "γ",
    "rho": "κ / (α + κ)",
}
means = traces.groupby("sweep", as_index=False).mean()[list(labels)]
page.figure(
    figures.lines(means.rename(columns=labels), *labels.values()),
    "hdphmm_traces",
    f"""Figure H1: Traces of the sampler, averaged over {(traces["sweep"] == 1).sum()} encounters.
    The study stops at sweep {n_used}, and discards the first half.""",
    means,
)
used = traces[traces["sweep"].between(n_used // 2 + 1, n_used)]["switches"].mean()
later = traces[traces["sweep"] > traces["sweep"].max() // 2]["switches"].mean()
advice = "That differs by over 2%, so raise `n_sweeps`."
if abs(later - used) <= 0.02 * later:
    advice = "That is within 2%, so a longer run would cut about as often."
page.say(f"""A curve that still drifts after sweep {n_used // 2} is a sign of too short a run. The
    switches matter most, as they become the cuts. In the sweeps that the study keeps, an encounter
    has {used:.2f} on average, and in the second half of the longer chains {later:.2f}. {advice}
    At most {traces["states_in_use"].max()} of the {sampler["n_states"]} states were ever in use; if that
    is all of them, raise `n_states`.""")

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
page.figure(
    figures.segmentations(
        three, {"Two-step spline": by_spline, "Sticky HDP-HMM": by_state}
    ),
    "hdphmm_cuts",
    f"""Figure H2: Both segmentations of the same three encounters. Top: the paths. {page.KEY}
    Below: the two vehicles' speeds, with the cuts in red.""",
)

n_spline, n_state = (
    sum(len(c) - 2 for c in cuts) for cuts in (by_spline, by_state)
)
page.say(f"""The HDP-HMM makes {n_state} cuts in these three, and the spline {n_spline}. A state is one
    Gaussian cloud, and a long curved path needs several. So a cut may fall where neither speed
    changes, and need not mark a change in what a driver does.""")

# %% [markdown]
# In the default run the spline also cuts where both cars stand, because
# [their recorded positions drift](03_segmentation.py#When-the-cars-stand).
#
# ## What sets the number of segments?
#
# The paper varies $\gamma$, and finds nearly the same number of interactions throughout. We set that
# beside two other changes: another seed, and another `resolution`. `grids.change_points` calls
# `segment` on each encounter, under each $\gamma$ and seed. `sweep` runs a function over a grid in
# parallel, and keeps the results on disk.

# %%
by_gamma = [(gamma, seed) for gamma in gamma_grid]
by_seed = [(gamma_grid[0], seed + more) for more in range(min(n_seeds, 3))]
cuts = grids.change_points(encounters, sampler, by_gamma + by_seed[1:])
counts = pd.DataFrame(cuts).map(len) - 1

chain = sampler | {"gamma": gamma, "random_state": seed}
count_at = partial(grids.count_at, encounters[::4], chain)
resolutions = sampler["resolution"] * 2.0 ** np.arange(-2, 3)
by_resolution = pd.DataFrame(sweep(count_at, resolutions), counts.index[::4])

# %% jupyter={"source_hidden": true} tags=["remove-input"]
changes = {
    "γ": counts[by_gamma].sum().droplevel(1).rename(int),
    "Seed": counts[by_seed].sum().droplevel(0),
    "Resolution": by_resolution.sum(),
}
shares = {
    f"{name} {values.index[0]:g} to {values.index[-1]:g}": pd.Series(
        100 * values.to_numpy() / values.mean()
    )
    for name, values in changes.items()
}
page.figure(
    figures.ranges(
        {"": pd.DataFrame(shares)}, "Segments, as a share of their mean (%)"
    ),
    "hdphmm_counts",
    """Figure H3: The number of segments under three kinds of change. A dot is one setting, from the
    least at the top, and the black bar is their median. The resolution, in metres, is tried on every
    fourth encounter.""",
    changes["γ"].rename_axis("gamma").to_frame("interactions"),
)
spans = {name: np.ptp(values) / values.mean() for name, values in changes.items()}
by_setting = (
    changes["Resolution"].rename_axis("resolution").to_frame("interactions")
)
page.say(f"""The count has a range of {spans["γ"]:.1%} over γ, {spans["Seed"]:.1%} over the seeds, and
    {spans["Resolution"]:.1%} over the resolution. The seeds show how much it moves by chance. The
    resolution is a choice that the paper does not describe, so to the extent that it moves the
    count, our number of segments cannot be compared with the paper's.""")
least_and_most = {
    name: values.agg(["min", "max"]) for name, values in changes.items()
}
page.table(
    pd.DataFrame(least_and_most)
    .T.set_axis(["Least", "Most"], axis=1)
    .rename_axis("Changed"),
    "Table H1: The same counts.",
    {"hdphmm_resolution.csv": by_setting},
)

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
