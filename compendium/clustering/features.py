"""The feature vectors of the paper's two baselines, neither of which uses the metric."""

import math
from typing import NamedTuple

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from compendium.compiled import kernel
from compendium.errors import InputError, as_flag, as_numbers, check_memory
from compendium.metric.space import as_interactions, to_complex, to_plane, with_points
from compendium.metric.units import rounding_of
from compendium.parallel import one_thread

DTW_POINTS = 50
DTW_COMPONENTS = 48
DTW_SAMPLE = 1500  # Interactions from which the principal components are found.
CHUNK = 512
EQUAL_COSTS = 1e-9  # The entries of the cost matrices lie from 0 to 1. Those this near are equal.


def coefficients(X: np.ndarray, centred: bool = False) -> np.ndarray:
    """Return the ``(n, 8 agents)`` coefficients of a cubic in t from 0 to 1, for each coordinate.

    As in the paper they describe positions on the map, unless the interactions are ``centred``.
    """
    basis = np.vander(np.linspace(0, 1, X.shape[2]), 4, increasing=True)
    z = to_complex(X)
    middle = z.mean(axis=(1, 2), keepdims=True)
    paths = (z - middle).reshape(-1, X.shape[2])  # Keeps the digits of UTM coordinates.
    fitted = (paths @ np.linalg.pinv(basis).T).reshape(*X.shape[:2], 4)
    if not centred:  # Only the constant terms depend on the place.
        fitted[:, :, :1] += middle
    return to_plane(fitted).reshape(len(X), -1)


def dtw_matrices(X: np.ndarray, speed: np.ndarray, accumulated: bool = False) -> np.ndarray:
    """Return each interaction's two cost matrices, of shape ``(n, 2, 50, 50)``.

    Entry (i, j) compares agent 1 at time i with agent 2 at time j, in position and in speed. It
    is the cost of the best warping path up to there, if ``accumulated``. Each matrix is divided
    by its largest entry, unless that is only rounding error.
    """
    nearby = X - X[:, :1, :1]  # Keeps the digits of UTM coordinates.
    x, y = np.moveaxis(with_points(nearby, DTW_POINTS), -1, 0).copy()
    pace = np.ascontiguousarray(with_points(speed.transpose(0, 2, 1), DTW_POINTS).swapaxes(1, 2))
    return _cost_matrices(x, y, pace, accumulated, rounding_of(X))


@kernel
def _cost_matrices(
    x: np.ndarray, y: np.ndarray, speed: np.ndarray, accumulate: bool, rounding: float
) -> np.ndarray:
    n, _, points = x.shape
    costs = np.empty((n, 2, points, points))
    for k in range(n):
        for i in range(points):
            for j in range(points):
                dx, dy = x[k, 0, i] - x[k, 1, j], y[k, 0, i] - y[k, 1, j]
                costs[k, 0, i, j] = np.sqrt(dx * dx + dy * dy)
                costs[k, 1, i, j] = abs(speed[k, 0, i] - speed[k, 1, j])
        for half in range(2):
            matrix = costs[k, half]
            if accumulate:
                _accumulate(matrix)
            largest = _largest(matrix)
            _multiply(matrix, 1 / largest if largest > rounding else 0.0)
    return costs


@kernel
def _accumulate(costs: np.ndarray) -> None:
    """Replace each local cost by that of the cheapest warping path from (0, 0) up to it."""
    for i in range(1, len(costs)):
        costs[i, 0] += costs[i - 1, 0]
        costs[0, i] += costs[0, i - 1]
    for i in range(1, len(costs)):
        for j in range(1, len(costs)):
            costs[i, j] += min(costs[i - 1, j], costs[i, j - 1], costs[i - 1, j - 1])


@kernel
def _largest(matrix: np.ndarray) -> float:
    largest = 0.0
    for entry in matrix.ravel():
        largest = entry if entry > largest else largest
    return largest


@kernel
def _multiply(matrix: np.ndarray, factor: float) -> None:
    entries = matrix.ravel()
    for i in range(len(entries)):
        entries[i] *= factor


class Reduced(NamedTuple):
    """Principal components ``(n, components)``, and the share of the variance that they keep."""

    features: np.ndarray
    kept: float


def dtw_features(
    X: ArrayLike, speed: ArrayLike | None = None, accumulated: bool = False
) -> Reduced:
    """Compute the features of the ``"dtw"`` baseline, to pass to several fits as ``precomputed``.

    Two 50 × 50 tables say how far one agent at one time is from the other at another, in position
    and in speed. Their 5,000 entries are reduced to the 48 leading principal components.

    Parameters
    ----------
    X
        Interactions of two agents.
    speed
        ``(n, 2, points)``. By default it is that of :class:`Interactions`, or else the steps.
    accumulated
        As for :class:`InteractionClustering`.

    Returns
    -------
    tuple
        The ``features``, with a row for each interaction, and the share of the variance ``kept``.

    Examples
    --------
    >>> from compendium import simulate
    >>> dtw_features(simulate(10, 0)[0]).features.shape
    (60, 48)
    """
    if speed is None:
        speed = getattr(X, "speed", None)
    X, accumulated = as_interactions("X", X), as_flag("accumulated", accumulated)
    speed = None if speed is None else as_numbers("speed", speed)
    if speed is not None and speed.shape != X.shape[:3]:
        raise InputError(f"speed must have shape {X.shape[:3]}, not {speed.shape}.")
    if X.shape[1] != 2 or X.shape[2] < 2:
        raise InputError("The dtw method needs exactly two agents, and at least two points.")
    check_memory(16.0 * len(X) * DTW_COMPONENTS, "The DTW features", "Use fewer interactions.")

    def flattened(rows: slice) -> np.ndarray:
        """Return the entries of both cost matrices, in a row for each of some interactions."""
        xy = np.asarray(X[rows], dtype=float)
        pace = np.linalg.norm(np.gradient(xy, axis=2), axis=3) if speed is None else speed[rows]
        return dtw_matrices(xy, pace, accumulated).reshape(len(xy), -1)

    with one_thread():
        sample = flattened(slice(None, None, math.ceil(len(X) / DTW_SAMPLE)))
        middle = sample.mean(axis=0)
        sample -= middle
        axes = _principal_axes(sample)
        parts = []
        total = 0.0  # The squared entries before the reduction, of which the features keep a share.
        for first in range(0, len(X), CHUNK):
            entries = flattened(slice(first, first + CHUNK))
            entries -= middle
            parts.append(entries @ axes)
            total += np.vdot(entries, entries)
    features = np.concatenate(parts)
    if total <= len(X) * EQUAL_COSTS**2:  # All have the same matrices, as any parked pairs do.
        return Reduced(np.zeros_like(features), 1.0)
    return Reduced(features, float((features**2).sum() / total))


def _principal_axes(centred: np.ndarray) -> np.ndarray:
    """Return the leading axes ``(entries, components)``, from the Gram matrix of the rows."""
    leading = (max(0, len(centred) - DTW_COMPONENTS), len(centred) - 1)
    scores = scipy.linalg.eigh(centred @ centred.T, subset_by_index=leading)[1]
    return np.linalg.qr(centred.T @ scores[:, ::-1])[0]
