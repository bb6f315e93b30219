"""From an encounter to observations, and from states to change points."""

import numpy as np
from numpy.typing import ArrayLike

from compendium.errors import InputError, as_numbers, check_number
from compendium.segmentation.hdphmm.sampler import DEFAULT_SWEEPS, RESOLUTION, sample

FEWEST_SAMPLES = 4  # in a segment, counting both ends: enough to determine a cubic


def observations(xy: ArrayLike, speed: ArrayLike) -> np.ndarray:
    """Return what the model sees of an encounter: (samples, 3 * agents).

    ``xy`` is (agents, samples, 2) in metres and ``speed`` is (agents, samples) in metres per
    second. The columns are x, y and speed of each agent in turn, in those units, with positions
    measured from the encounter's centre. :func:`sample` scales its prior to them.
    """
    positions, speeds = as_numbers("xy", xy).astype(float), as_numbers("speed", speed)
    if positions.ndim != 3 or positions.shape[2] != 2 or positions.size == 0:
        raise InputError(f"xy must have shape (agents, samples, 2), not {positions.shape}.")
    if speeds.shape != positions.shape[:2]:
        raise InputError(f"speed must have shape {positions.shape[:2]}, not {speeds.shape}.")
    centred = positions - positions.mean(axis=(0, 1))
    by_agent = np.dstack([centred, speeds])  # (agents, samples, 3)
    return np.hstack(list(by_agent))


def change_points(
    t: ArrayLike,
    xy: ArrayLike,
    speed: ArrayLike,
    rng: np.random.Generator,
    *,
    shortest: float = 1.0,
    alpha: float = 2.0,
    gamma: float = 2.0,
    stickiness: float = 100.0,
    n_states: int = 20,
    n_sweeps: int = DEFAULT_SWEEPS,
    resolution: float = RESOLUTION,
) -> np.ndarray:
    """Segment an encounter, and return the sample indices of the cuts, first and last included.

    Of the second half of the chain, keep the state sequences with the commonest number of
    switches, and take the one whose switches lie nearest to their median times. Cut at the first
    sample of each run of one state; neighbouring segments share that sample. While a segment lasts
    under ``shortest`` seconds or has under 4 samples, the briefest such is divided evenly between
    its neighbours, which fuse if they have the same state. An encounter too short to cut is one
    segment. At 10 Hz, the default of 1 s is a little over the 7 samples that a covariance of full
    rank needs in 6 dimensions.

    ``t`` is (samples,) in seconds. See :func:`observations` for ``xy`` and ``speed``, and
    :func:`sample` for the other options.
    """
    check_number("shortest", shortest)
    values = observations(xy, speed)
    times = as_numbers("t", t).astype(float)
    if times.shape != (len(values),):
        raise InputError(f"t must have shape ({len(values)},), like xy, not {times.shape}.")
    if np.any(np.diff(times) <= 0):
        raise InputError("t must increase from each sample to the next. Sort it and drop repeats.")
    chain = sample(
        values,
        rng,
        alpha=alpha,
        gamma=gamma,
        stickiness=stickiness,
        n_states=n_states,
        n_sweeps=n_sweeps,
        resolution=resolution,
    )
    return cut(times, chain.states, shortest)


def cut(t: np.ndarray, states: np.ndarray, shortest: float) -> np.ndarray:
    """Turn a state sequence into change points, by the rule of :func:`change_points`."""
    states = states.copy()
    while True:
        points = np.r_[0, np.flatnonzero(np.diff(states)) + 1, len(states) - 1]
        durations = np.diff(t[points])
        # The microsecond forgives rounding: ten steps of 0.1 s are a second.
        too_short = (durations < shortest - 1e-6) | (np.diff(points) + 1 < FEWEST_SAMPLES)
        if len(points) == 2 or not too_short.any():
            return points
        # The briefest run goes to its one neighbour, or half to each of its two.
        run = np.where(too_short, durations, np.inf).argmin()
        first, stop = points[run], points[run + 1]
        if run == 0:
            states[:stop] = states[stop]
        elif run == len(durations) - 1:
            states[first:] = states[first - 1]
        else:
            middle = (first + stop) // 2
            states[first:middle], states[middle:stop] = states[first - 1], states[stop]
