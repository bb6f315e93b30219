"""Segmentation by the sticky hierarchical Dirichlet process hidden Markov model (HDP-HMM).

In the weak limit with L states, for observations y_t in D dimensions::

    gamma ~ Gamma(shape, rate 1)          alpha + kappa ~ Gamma(shape, rate 0.01)
    rho = kappa / (alpha + kappa) ~ Beta(c, 1)
    beta ~ Dirichlet(gamma / L, ..., gamma / L)
    pi_j ~ Dirichlet(alpha beta + kappa e_j)
    Sigma_k ~ InverseWishart(D + 2, 0.75 C)          mu_k ~ Normal(mean of y, Sigma_k / 0.01)
    z_0 ~ beta          z_t ~ pi_(z_(t-1))          y_t ~ Normal(mu_(z_t), Sigma_(z_t))

C is the encounter's own covariance plus resolution^2 I. That floor, by default (0.5 m)^2 and
(0.5 m/s)^2, keeps the prior proper for a parked vehicle, and its jitter from passing for structure.

Each sweep is one of blocked Gibbs sampling (:mod:`.sweep`), after a Metropolis-Hastings step that
lets the number of segments change (:mod:`.partitions`).

The model and its blocked sampler are due to Fox, Sudderth, Jordan and Willsky. That is a pointer,
not a source that was consulted: the conditionals are derived for the finite model in the
docstrings here, and checked by a joint-distribution test.
"""

from compendium.segmentation.hdphmm.sampler import DEFAULT_SWEEPS, RESOLUTION, Chain, sample
from compendium.segmentation.hdphmm.segments import change_points, observations

__all__ = ["DEFAULT_SWEEPS", "RESOLUTION", "Chain", "change_points", "observations", "sample"]
