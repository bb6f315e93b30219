"""A chain of sweeps, and the state sequence that stands for it."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from compendium.errors import InputError, as_numbers, check_integer, check_memory, check_number
from compendium.segmentation.hdphmm.model import (
    Data,
    Prior,
    Variables,
    as_data,
    new_scratch,
    new_variables,
    whiten,
)
from compendium.segmentation.hdphmm.partitions import Proposal, first_states, new_proposal
from compendium.segmentation.hdphmm.sweep import run_sweeps

DEFAULT_SWEEPS = 100
LARGEST_SPREAD = 1e9
RESOLUTION = 0.5  # m and m/s, for cars.
FINEST_DIVISION = 1e10  # The most steps of the resolution that the observations may span.


class Chain(NamedTuple):
    """The chosen state sequence (samples,), and traces (sweeps,) of the whole chain."""

    states: np.ndarray
    log_likelihood: np.ndarray  # log p(y | beta, pi, mu, Sigma), in the observations' own units
    states_in_use: np.ndarray
    switches: np.ndarray
    concentration: np.ndarray  # alpha + kappa
    gamma: np.ndarray
    rho: np.ndarray


def sample(
    observations: ArrayLike,
    rng: np.random.Generator,
    *,
    alpha: float = 2.0,
    gamma: float = 2.0,
    stickiness: float = 100.0,
    n_states: int = 20,
    n_sweeps: int = DEFAULT_SWEEPS,
    resolution: float = RESOLUTION,
) -> Chain:
    """Run one chain of the sticky HDP-HMM.

    To compare seeds or values of ``alpha`` or ``gamma``, run one encounter's chains in a row:
    they then share their preparation.

    Parameters
    ----------
    observations : array (samples, dimensions)
        In metres and metres per second, or whichever units ``resolution`` has.
    rng : numpy.random.Generator
        The only source of randomness. Do not share one between threads.
    alpha, gamma : float
        The shapes of the Gamma priors of alpha + kappa (rate 0.01) and of gamma (rate 1).
    stickiness : float
        c in rho ~ Beta(c, 1). A priori, about one step in c + 1 may leave its state.
    n_states : int
        L, the number of states of the weak limit. Raise it if ``states_in_use`` comes close.
    n_sweeps : int
        The length of the chain. The first half is burn-in.
    resolution : float
        Variation far below this is taken for a sensor's jitter: the prior's scale is the
        observations' covariance plus ``resolution``^2 I. A larger value gives fewer segments.

    Returns
    -------
    Chain
        Its ``states`` are the most typical sequence of the second half: of those with the
        commonest number of switches, the one whose switches lie nearest to their median times.
        States are numbered in order of appearance.
    """
    alpha = check_number("alpha", alpha, strict=True)
    gamma = check_number("gamma", gamma, strict=True)
    stickiness = check_number("stickiness", stickiness, strict=True)
    resolution = check_number("resolution", resolution, strict=True)
    n_states = check_integer("n_states", n_states, 1)
    n_sweeps = check_integer("n_sweeps", n_sweeps, 1)
    if not isinstance(rng, np.random.Generator):
        raise InputError(f"rng must be a Generator, as from numpy.random.default_rng, not {rng!r}.")
    values = _checked(observations, resolution)
    n_samples, dimensions = values.shape
    # A sample has a state in each sweep, three numbers for each state, and its products twice.
    n_bytes = 8 * (n_samples + n_states) * (n_sweeps + 3.0 * n_states + 2 * dimensions**2)
    if n_bytes > 1e8:  # Asking the system costs as much as several sweeps.
        check_memory(n_bytes, "The HDP-HMM", "Use fewer sweeps or states, or a shorter encounter.")

    prior = Prior(float(alpha), float(gamma), float(stickiness))
    data, proposal, log_jacobian = _prepare(
        values.tobytes(), dimensions, float(resolution), prior.stickiness
    )
    states = first_states(data, prior, proposal, n_states, rng)
    variables = new_variables(states, data, prior, n_states)
    chain = run_chain(data, prior, proposal, variables, rng, n_sweeps)
    return chain._replace(log_likelihood=chain.log_likelihood + n_samples * log_jacobian)


def _checked(observations: ArrayLike, resolution: float) -> np.ndarray:
    """Return observations (samples, dimensions) as floats, if their range can be computed with."""
    values = as_numbers("observations", observations).astype(float)
    if values.ndim != 2 or values.size == 0:
        raise InputError(
            f"observations must have shape (samples, dimensions), neither 0, not {values.shape}."
        )
    half_range = values.max() / 2 - values.min() / 2  # The whole range could overflow.
    if half_range > LARGEST_SPREAD:
        raise InputError("observations are too far apart to be metres. Check the units.")
    if np.ptp(values, axis=0).max() > FINEST_DIVISION * float(resolution):
        raise InputError(f"resolution = {resolution:g} is lost in rounding error. Raise it.")
    return values


@functools.lru_cache(maxsize=8)
def _prepare(
    values: bytes, dimensions: int, resolution: float, stickiness: float
) -> tuple[Data, Proposal, float]:
    """Do the part of a chain's work, about a fifth, that alpha, gamma and the seed leave alone."""
    whitened, log_jacobian = whiten(np.frombuffer(values).reshape(-1, dimensions), resolution)
    data = as_data(whitened)
    prior = Prior(np.nan, np.nan, stickiness)  # The proposal reads neither alpha nor gamma.
    return data, new_proposal(data, prior), log_jacobian


def run_chain(
    data: Data,
    prior: Prior,
    proposal: Proposal,
    variables: Variables,
    rng: np.random.Generator,
    n_sweeps: int,
) -> Chain:
    """Advance ``variables`` by ``n_sweeps`` sweeps, in one compiled call."""
    n_samples, n_states = len(variables.states), len(variables.weights)
    history = np.empty((n_sweeps, n_samples), dtype=np.int64)
    traces = np.empty((4, n_sweeps))
    run_sweeps(data, prior, proposal, variables, new_scratch(data, n_states), rng, history, traces)
    in_use = np.zeros((n_sweeps, n_states), dtype=bool)
    # A state is in use if the sequence leaves it somewhere, or ends in it.
    sweeps, times = np.nonzero(history[:, 1:] != history[:, :-1])
    in_use[sweeps, history[sweeps, times]] = True
    in_use[np.arange(n_sweeps), history[:, -1]] = True
    switches = np.bincount(sweeps, minlength=n_sweeps)
    states = most_typical(history[n_sweeps // 2 :])
    return Chain(states, traces[0], in_use.sum(axis=1), switches, *traces[1:])


def most_typical(sequences: np.ndarray) -> np.ndarray:
    """Choose a row of ``sequences`` as :func:`sample` says, by a rule that ignores the labels."""
    switched = sequences[:, 1:] != sequences[:, :-1]
    counts = switched.sum(axis=1)
    commonest = np.bincount(counts).argmax()
    rows = np.flatnonzero(counts == commonest)
    times = np.nonzero(switched[rows])[1].reshape(len(rows), commonest)
    from_median = np.abs(times - np.median(times, axis=0)).sum(axis=1)
    chosen = sequences[rows[from_median.argmin()]]
    _, firsts, labels = np.unique(chosen, return_index=True, return_inverse=True)
    in_order_of_appearance = firsts.argsort().argsort()
    return in_order_of_appearance[labels]
