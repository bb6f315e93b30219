"""Counting the interactions that are not copies of one another, however they lie on the map."""

from typing import Any

import numpy as np

from compendium.metric import pairwise_distances
from compendium.metric.units import OF_EXTENT, rounding_of


def count_distinct_in(D: np.ndarray, rounding: float | None = None) -> int:
    """Count the interactions of a matrix of distances that are no copy of an earlier one.

    Copies are within ``rounding``, which by default is a tiny share of the largest distance.
    """
    is_same = np.less_equal(D, OF_EXTENT * D.max() if rounding is None else rounding)
    np.fill_diagonal(is_same, True)
    is_the_first_of_its_kind = is_same.argmax(axis=1) == np.arange(len(D))
    return int(is_the_first_of_its_kind.sum())


def count_distinct(
    X: np.ndarray, most: int, separation_weight: float = 1.0, ordered: bool = False
) -> int:
    """Count the distinct interactions of a set with no n × n matrix, and stop at ``most``."""
    first = X[: min(2 * most + 20, 2000)]  # A few more than needed usually settle it.
    metric: dict[str, Any] = {"separation_weight": separation_weight, "ordered": ordered}
    rounding = rounding_of(X)
    if count_distinct_in(pairwise_distances(first, **metric), rounding) >= most:
        return most
    # Count the one that is farthest from all those counted, until only their twins are left.
    to_nearest = np.full(len(X), np.inf)  # From each interaction to those counted so far.
    for count in range(most):
        if to_nearest.max() <= rounding:
            return count
        farthest = X[[to_nearest.argmax()]]
        to_farthest = pairwise_distances(X, farthest, **metric)
        np.minimum(to_nearest, to_farthest[:, 0], out=to_nearest)
    return most
