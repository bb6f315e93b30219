"""Finding scenes: the interactions most like a given one, and the rarest.

Both searches are exact, and neither holds an n × n matrix.
"""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from compendium.errors import check_integer
from compendium.interactions import Interactions
from compendium.metric.matrix import distance_matrix
from compendium.metric.space import Space, as_interactions, as_set_of_one

PIVOTS = 16  # The members by which a set is sorted into blocks of similar interactions.
LEAST_BLOCK = 1024  # The least size of such a block.
ROWS, COLUMNS = 128, 16_384  # The distances that are held at once in the exact search.


def most_similar(
    X: ArrayLike,
    query: ArrayLike,
    count: int = 5,
    *,
    separation_weight: float = 1.0,
    ordered: bool = False,
) -> pd.DataFrame:
    """Find the ``count`` interactions of ``X`` that are nearest to the one ``query``.

    ``separation_weight`` and ``ordered`` are as for :func:`distance`.

    Returns
    -------
    DataFrame
        Nearest first, indexed by position in ``X``. It has the ``distance`` in metres and, if
        ``X`` is an :class:`Interactions`, each one's tracks and times.
    """
    array = as_interactions("X", X)
    query = as_set_of_one("query", query, like=array)
    count = check_integer("count", count, 1, len(array))
    distances = distance_matrix(Space(array, None, separation_weight, ordered), array, query)[:, 0]
    positions = np.argsort(distances, kind="stable")[:count]
    return _table(X, positions, distances[positions])


def rarest(
    X: ArrayLike,
    count: int = 5,
    *,
    n_neighbours: int = 10,
    separation_weight: float = 1.0,
    ordered: bool = False,
) -> pd.DataFrame:
    """Find the ``count`` interactions of ``X`` that are farthest from their neighbours.

    Rarity is the distance to the ``n_neighbours``-th nearest other interaction. Keep that number
    well above 1: one odd vehicle appears in several pairs, which are each other's neighbours.
    ``separation_weight`` and ``ordered`` are as for :func:`distance`.

    Returns
    -------
    DataFrame
        Rarest first, in the form of :func:`most_similar`, with the rarity as ``distance``.
    """
    array = as_interactions("X", X)
    count = check_integer("count", count, 1, len(array))
    n_neighbours = check_integer("n_neighbours", n_neighbours, 1, len(array) - 1)
    space = Space(array, None, separation_weight, ordered)
    # Rarity within a subset is an upper bound. Only those with a high bound need the whole set.
    bounds = _upper_bounds(space, array, n_neighbours)
    order = np.argsort(-bounds, kind="stable")
    rarity = np.full(len(array), -np.inf)
    for first in range(0, len(array), ROWS):
        rows = order[first : first + ROWS]
        to_beat = np.partition(rarity, -count)[-count]
        if bounds[rows[0]] * (1 + 1e-9) <= to_beat:  # A bound may be low by its rounding.
            break
        rarity[rows] = _neighbour_distance(space, array[rows], array, n_neighbours)
    positions = np.argsort(-rarity, kind="stable")[:count]
    return _table(X, positions, rarity[positions])


def _upper_bounds(space: Space, X: np.ndarray, n_neighbours: int) -> np.ndarray:
    """Compute rarity within blocks of interactions that lie near the same pivot."""
    to_pivots = distance_matrix(space, X, X[:: math.ceil(len(X) / PIVOTS)])
    # By the nearest pivot, and then by the distance to it.
    order = np.lexsort((to_pivots.min(axis=1), to_pivots.argmin(axis=1)))
    bounds = np.empty(len(X))
    n_blocks = max(1, len(X) // max(LEAST_BLOCK, n_neighbours + 1))
    for rows in np.array_split(order, n_blocks):
        bounds[rows] = _neighbour_distance(space, X[rows], X[rows], n_neighbours)
    return bounds


def _neighbour_distance(space: Space, members: np.ndarray, X: np.ndarray, rank: int) -> np.ndarray:
    """Return the distance from each of ``members`` of ``X`` to its ``rank``-th nearest other."""
    nearest = np.empty((len(members), 0))
    for first in range(0, len(X), COLUMNS):
        more = distance_matrix(space, members, X[first : first + COLUMNS])
        nearest = np.hstack([nearest, more])
        if nearest.shape[1] > rank:
            nearest = np.partition(nearest, rank, axis=1)[:, : rank + 1]
    return nearest[:, rank]  # Rank 0 is the member itself.


def _table(X: ArrayLike, positions: np.ndarray, distances: np.ndarray) -> pd.DataFrame:
    """List the interactions at ``positions``, with their origins if ``X`` knows them."""
    origins = (
        X.index.iloc[positions] if isinstance(X, Interactions) else pd.DataFrame(index=positions)
    )
    return origins.set_axis(pd.Index(positions, name="position")).assign(distance=distances)
