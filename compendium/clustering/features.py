"""The feature vectors of the paper's two baselines, neither of which uses the metric."""

from typing import NamedTuple

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from compendium.compiled import kernel
from compendium.errors import InputError, as_numbers, check_memory
from compendium.metric.space import as_interactions, with_points
from compendium.parallel import one_thread

DTW_POINTS = 50
DTW_COMPONENTS = 48
DTW_SAMPLE = 1500  # Interactions from which the principal components are found.
CHUNK = 512


def coefficients(X: np.ndarray, centred: bool = False) -> np.ndarray:
    """Return the ``(n, 8 agents)`` coefficients of a cubic in t from 0 to 1, for each coordinate.

    As in the paper they describe positions on the map, unless the interactions are ``centred``.
    """
    basis = np.vander(np.linspace(0, 1, X.shape[2]), 4, increasing=True)
    middle = X.mean(axis=(1, 2), keepdims=True, dtype=float)
    fitted = np.linalg.pinv(basis) @ (X - middle)
    if not centred:
        fitted[:, :, :1] += middle
    return fitted.reshape(len(X), -1)


def dtw_matrices(X: np.ndarray, speed: np.ndarray, accumulated: bool = False) -> np.ndarray:
    """Return each interaction's two cost matrices, of shape ``(n, 2, 50, 50)``.

    Entry (i, j) compares agent 1 at time i with agent 2 at time j, in position and in speed. It
    is the cost of the best warping path up to there, if ``accumulated``. Each matrix is divided
    by its largest entry, unless that is 0.
    """
    x, y = np.moveaxis(with_points(X - X[:, :1, :1], DTW_POINTS), -1, 0).copy()
    pace = np.ascontiguousarray(with_points(speed.transpose(0, 2, 1), DTW_POINTS).swapaxes(1, 2))
    return _cost_matrices(x, y, pace, accumulated)


@kernel
def _cost_matrices(x: np.ndarray, y: np.ndarray, speed: np.ndarray, accumulate: bool) -> np.ndarray:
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
            for i in range(points if accumulate else 0):
                for j in range(points):
                    if i and j:
                        matrix[i, j] += min(
                            matrix[i - 1, j], matrix[i, j - 1], matrix[i - 1, j - 1]
                        )
                    elif i or j:
                        matrix[i, j] += matrix[max(i - 1, 0), max(j - 1, 0)]
            entries, largest = matrix.ravel(), 0.0
            for entry in entries:
                largest = entry if entry > largest else largest
            scale = 1 / largest if largest > 1e-9 else 0.0  # Rounding error must not be magnified.
            for i in range(len(entries)):
                entries[i] *= scale
    return costs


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
    given = getattr(X, "speed", None) if speed is None else speed
    X, speed = as_interactions("X", X), None if given is None else as_numbers("speed", given)
    if speed is not None and speed.shape != X.shape[:3]:
        raise InputError(f"speed must have shape {X.shape[:3]}, not {speed.shape}.")
    if X.shape[1] != 2 or X.shape[2] < 2:
        raise InputError("The dtw method needs exactly two agents, and at least two points.")
    check_memory(16.0 * len(X) * DTW_COMPONENTS, "The DTW features", "Use fewer interactions.")

    def flattened(rows: slice) -> np.ndarray:
        xy = np.asarray(X[rows], dtype=float)
        pace = np.linalg.norm(np.gradient(xy, axis=2), axis=3) if speed is None else speed[rows]
        return dtw_matrices(xy, pace, accumulated).reshape(len(xy), -1)

    with one_thread():
        sample = flattened(slice(None, None, -(-len(X) // DTW_SAMPLE)))
        middle = sample.mean(axis=0)
        sample -= middle
        leading = (max(0, len(sample) - DTW_COMPONENTS), len(sample) - 1)
        scores = scipy.linalg.eigh(sample @ sample.T, subset_by_index=leading)[1]
        axes = np.linalg.qr(sample.T @ scores[:, ::-1])[0]
        parts, total = [], 0.0
        for first in range(0, len(X), CHUNK):
            entries = flattened(slice(first, first + CHUNK))
            entries -= middle
            parts.append(entries @ axes)
            total += np.vdot(entries, entries)
    features = np.concatenate(parts)
    return Reduced(features, float((features**2).sum() / total) if total else 1.0)
