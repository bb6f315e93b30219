"""Checks on a matrix that a caller hands us as distances."""

import numpy as np
from numpy.typing import ArrayLike

from compendium.compiled import kernel
from compendium.errors import InputError, as_array, as_numbers
from compendium.metric import pairwise_distances
from compendium.metric.far import far_beyond, some_rows

# The share of a distance by which another program may be off. It admits float32.
FOREIGN_ROUNDING = 1e-6
TILE = 128  # The side of a square that stays in the processor's cache while it is transposed.
SAMPLE, LEAST_SAMPLE = 40, 8  # The interactions whose distances are computed for a comparison.
OPPOSED = -0.5  # Entries that correlate with the true distances below this are no distances.
HOW = "pairwise_distances(X) gives the matrix that is needed."


def as_distances(name: str, values: ArrayLike) -> np.ndarray:
    """Return a square matrix that is symmetric, not negative, and 0 on its diagonal."""
    D = as_array(name, values)
    if D.ndim != 2 or D.shape[0] != D.shape[1] or D.size == 0:
        hint = " scipy's squareform makes one from a list of pairs." if D.ndim == 1 else ""
        raise InputError(
            f"{name} must be a square matrix that is not empty, not of shape {D.shape}.{hint}"
        )
    _refuse_faults(name, D)
    return D


def distances_of(
    X: np.ndarray, precomputed: ArrayLike, separation_weight: float, ordered: bool = False
) -> np.ndarray:
    """Check ``precomputed`` as the distances among the interactions ``X``, and return it."""
    D = as_array("precomputed", precomputed)
    if D.shape != (len(X), len(X)):
        raise InputError(f"precomputed has shape {D.shape}, for {len(X):,} interactions. {HOW}")
    _refuse_faults("precomputed", D)
    if _runs_against_the_metric(D, X, separation_weight, ordered):
        raise InputError(
            "precomputed must hold distances, but it is largest for the interactions that are most "
            f"alike, as similarities are. {HOW}"
        )
    return D


def has_the_form_of_distances(matrix: np.ndarray) -> bool:
    """Whether a matrix of numbers is one of distances, and so not one of features."""
    is_square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1]
    return is_square and bool(matrix.any()) and _is_sound(matrix)


def is_symmetric_or_triangular(matrix: np.ndarray) -> bool:
    """Whether a matrix is symmetric, as similarities are, or one triangle. No embedding is."""
    n = len(matrix)
    if matrix.shape != (n, n) or n < 3:  # The embedding of two points can be either.
        return False
    corner = matrix[:50, :50]  # It is enough to tell.
    is_triangle = np.tril(corner).any() != np.triu(corner).any()
    return bool(is_triangle or (corner.any() and np.allclose(corner, corner.T, atol=0)))


def _refuse_faults(name: str, D: np.ndarray) -> None:
    """Say what keeps a square matrix from being one of distances, if anything does."""
    if _is_sound(D):
        return
    as_numbers(name, D)  # It refuses NaN and infinity.
    if D.min() < 0:
        fault = f"Its least entry is {D.min():g}."
    elif D.diagonal().max() > _slack(D):
        fault = f"Its diagonal reaches {D.diagonal().max():g}, as that of similarities would."
    else:
        fault = "It is not symmetric. If it is one triangle, add its transpose."
    raise InputError(
        f"{name} must hold distances: symmetric, not negative, and 0 on the diagonal. {fault}"
    )


def _is_sound(D: np.ndarray) -> bool:
    """Whether a square matrix could be one of distances. It is read once, as it may be huge."""
    # Neither single precision nor a transpose is copied.
    D = D.T if D.flags.f_contiguous else D
    floats = np.ascontiguousarray(D, dtype=np.float32 if D.dtype == np.float32 else float).view()
    floats.flags.writeable = False  # One compiled version then serves memory maps too.
    slack = _slack(D)
    return bool(D.diagonal().max() <= slack and _count_unsound(floats, slack) == 0)


def _slack(D: np.ndarray) -> float:
    """Return the size of a rounding error in a matrix, which a few far cases must not set."""
    some = some_rows(D)
    return FOREIGN_ROUNDING * min(float(some.max()), far_beyond(some))


@kernel
def _count_unsound(D: np.ndarray, slack: float) -> int:
    """Count the pairs whose entries are negative, not finite, or apart by more than rounding."""
    count = 0
    # Rows of a length that is a power of two would compete for the same places in the cache.
    mirrored = np.empty((TILE, TILE + 8), D.dtype)
    for top in range(0, len(D), TILE):
        for left in range(top, len(D), TILE):
            height, width = min(TILE, len(D) - top), min(TILE, len(D) - left)
            # Copy the tile from across the diagonal, so that both are then read along their rows.
            for j in range(width):
                column = D[left + j, top : top + height]
                for i in range(height):
                    mirrored[i, j] = column[i]
            for i in range(height):
                count += _count_in_row(D[top + i, left : left + width], mirrored[i], slack)
    return count


@kernel
def _count_in_row(row: np.ndarray, mirrored: np.ndarray, slack: float) -> int:
    count = 0
    for j in range(len(row)):
        one, other = row[j], mirrored[j]
        # Any comparison with NaN is false.
        is_close = abs(one - other) <= slack + FOREIGN_ROUNDING * one
        count += not (is_close & (one >= 0) & (other >= 0) & (one + other < np.inf))
    return count


def _runs_against_the_metric(
    D: np.ndarray, X: np.ndarray, separation_weight: float, ordered: bool
) -> bool:
    """Whether ``D`` falls as the true distances rise. Similarities may have a diagonal of 0 too."""
    if len(X) < LEAST_SAMPLE:
        return False
    rows = np.random.default_rng(0).permutation(len(X))[:SAMPLE]
    pairs = np.triu_indices(len(rows), 1)
    given = D[np.ix_(rows, rows)][pairs]
    true = pairwise_distances(X[rows], separation_weight=separation_weight, ordered=ordered)[pairs]
    # Ranks, as a similarity may be any falling function of the distance.
    ranks = [np.searchsorted(np.sort(values), values) for values in (given, true)]
    if not all(rank.any() for rank in ranks):
        return False
    return bool(np.min(np.corrcoef(np.array(ranks))) < OPPOSED)
