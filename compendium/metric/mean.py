"""The Procrustes mean: the interaction with the least total squared distance to a set."""

import math

import numpy as np
from numpy.typing import ArrayLike

from compendium.errors import as_weights
from compendium.metric.matrix import distance_matrix
from compendium.metric.space import Space, add_aligned, as_interactions, to_plane

STARTS = 32


def procrustes_mean(
    X: ArrayLike,
    masses: ArrayLike | None = None,
    *,
    separation_weight: float = 1.0,
    ordered: bool = False,
) -> np.ndarray:
    """Return a centred interaction ``(agents, points, 2)`` that minimises sum(masses * d^2).

    It alternates between aligning the set to the mean and averaging it. Neither step raises the
    sum, so the result is a local minimum. The start is the best of a few members.
    ``separation_weight`` and ``ordered`` are as for :func:`distance`.

    Examples
    --------
    Cars parked 2 m apart, and others 6 m apart at right angles to them, average to 4 m apart.

    >>> first, second = procrustes_mean([[[[0, 0]], [[2, 0]]], [[[0, 0]], [[0, 6]]]])
    >>> round(float(np.linalg.norm(first - second)), 9)
    4.0
    """
    X = as_interactions("X", X)
    masses = as_weights("masses", masses, len(X))
    space = Space(X, separation_weight=separation_weight, ordered=ordered)
    starts = X[:: math.ceil(len(X) / STARTS)]
    best = np.argmin(masses @ distance_matrix(space, X, starts) ** 2)
    z = space.centre(X)
    return to_plane(refine_mean(space, z, masses, space.centre(starts[[best]])[0]))


def refine_mean(space: Space, z: np.ndarray, masses: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Improve ``mean`` for centred ``z``, whose ``masses`` sum to 1, until its cost settles."""
    norms, previous = space.norms(z), np.inf
    while True:
        match = space.match(z, mean[None], norms)
        sums = np.zeros_like(mean[None])
        add_aligned(sums, z, match.nearest, masses * match.turn, match.order)
        mean, cost = sums[0], masses @ match.squared
        if cost >= previous * (1 - 1e-12):
            return mean
        previous = cost
