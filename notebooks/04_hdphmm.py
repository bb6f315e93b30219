# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Segmentation by a sticky HDP-HMM
#
# The spline cuts where a curve stops fitting. The paper's second method cuts where a hidden *state*
# changes, and learns how many states an encounter has (Section 4.1). It feeds [Figure
# 5](stability.ipynb). You need to know what a hidden Markov model and a Gibbs sampler are.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %% tags=["remove-input"]
import numpy as np
import pandas as pd
from compendium.publish import page
from compendium.study import Study, claims, sweeps

from compendium import plots, segment

study = Study.from_notebook(globals())
page.banner(study)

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
# | $\rho = \kappa / (\alpha + \kappa)$ | Beta($c$, 1) | $c$, `stickiness` |
# | $m_j, \Sigma_j$ | Normal-inverse-Wishart | none |
#
# The last is centred on the encounter's own mean, and on 0.75 of its covariance after adding
# $0.5^2$ to each variance. That floor keeps it proper for a parked vehicle.
#
# ## The sampler
#
# Each encounter has its own chain and seed. A sweep of blocked Gibbs sampling draws, in turn:
#
# 1. the table counts of the Chinese restaurant franchise, and the *override* variables that say
#    which tables are owed to $\kappa$;
# 2. $\alpha + \kappa$, $\rho$, $\gamma$ and $w$;
# 3. each state's Gaussian, and the transitions;
# 4. all the states at once, by filtering forward and sampling backward.
#
# Those steps move a boundary easily, but they seldom open a state, because a Gaussian drawn from
# the prior rarely fits six-dimensional data. So each sweep begins with a Metropolis–Hastings step
# of ours, which proposes a whole new segmentation and leaves the posterior as it is. The chain
# starts from such a proposal.
#
# ## How many sweeps?
#
# To see whether the study's chains are long enough, we run some for longer.

# %%
traces = sweeps.hdphmm_traces(study)

# %% tags=["remove-input"]
n_used, n_chains = study.parameters.n_sweeps, traces["encounter"].nunique()
labels = {
    "sweep": "Sweep",
    "log_likelihood": "Log-likelihood a sample",
    "switches": "Switches of state",
    "states_in_use": "States in use",
    "concentration": "α + κ",
    "gamma": "γ",
    "rho": "ρ",
}
means = traces.groupby("sweep", as_index=False).mean()[list(labels)]
page.figure(
    plots.lines(means.rename(columns=labels), *labels.values()),
    "hdphmm_traces",
    f"""Traces of the sampler, averaged over {n_chains} encounters. The study stops at sweep
    {n_used}, and discards the first half.""",
    means,
)
used = traces[traces["sweep"].between(n_used // 2 + 1, n_used)]["switches"].mean()
later = traces[traces["sweep"] > traces["sweep"].max() // 2]["switches"].mean()
settled = abs(later - used) <= 0.02 * later
page.say(f"""In the sweeps that the study keeps, an encounter has {used:.2f} switches on average. In
    the second half of the longer chains it has {later:.2f}.
    {
    "That is within 2%, so a longer run would cut about as often."
    if settled
    else "That differs by over 2%, so raise `n_sweeps`."
}
    At most {traces["states_in_use"].max()} of the {
    study.parameters.n_states
} states were ever in use.""")

# %% [markdown]
# ## From samples to segments
#
# States have no fixed names, so the sampled sequences cannot be averaged. Of those after the
# burn-in, we keep the ones with the commonest number of switches, and take the one whose switches
# lie nearest to their median times. We cut where its state changes. A segment under `shortest` (1 s
# by default) or under four samples is shared between its neighbours.

# %%
encounters, given = study.encounters(), study.parameters
by_state = sweeps.hdphmm_segmentations(study, [given.gamma])[given.gamma]

# %% tags=["remove-input"]
places = [len(encounters) * quarter // 4 for quarter in (1, 2, 3)]
cuts = {
    "Two-step spline": [segment(encounters[i], "spline", penalty=given.penalty) for i in places],
    "Sticky HDP-HMM": [by_state[i] for i in places],
}
rows = [(name, i, cut) for name in cuts for i, points in enumerate(cuts[name]) for cut in points]
page.figure(
    plots.segmentations([encounters[i] for i in places], cuts),
    "hdphmm_cuts",
    """Both segmentations of the same three encounters. The curves are the two vehicles' speeds, and
    the red lines are the cuts.""",
    pd.DataFrame(rows, columns=["method", "panel", "sample"]),
)
lengths = np.concatenate(
    [np.diff(e.t[points]) for e, points in zip(encounters, by_state, strict=True)]
)
page.say(f"""At γ = {given.gamma:g} the HDP-HMM makes {len(lengths):,} segments, with a median
    duration of {np.median(lengths):.1f} s. A state is one Gaussian cloud, and a long curved path
    needs several. So a cut need not mark a change in what a driver does.""")

# %% [markdown]
# ## Does γ matter?

# %%
counts = sweeps.interaction_counts(study)

# %% tags=["remove-input"]
page.figure(
    plots.lines(
        pd.DataFrame({"γ": counts.index, "Interactions": counts.to_numpy()}), "γ", "Interactions"
    ),
    "hdphmm_counts",
    "The number of interactions against the shape of γ's prior. The axis does not start at 0.",
    counts.to_frame(),
)
page.verdicts(pd.DataFrame([claims.about_counts(counts).row()]).set_index("id"))
