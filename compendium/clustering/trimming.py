"""Trimmed k-means: the farthest members count in no mean, and not in the cost.

The idea is that of Cuesta-Albertos, Gordaliza and Matrán (1997, doi:10.1214/aos/1031833664).
"""

import numpy as np

from compendium.errors import InputError, check_number

MOST_TRIM = 0.5


def check_trim(trim: float, method: str) -> None:
    """Refuse a share that cannot be trimmed, and a method that cannot trim."""
    try:
        check_number("trim", trim)
    except InputError:
        is_share = False
    else:
        is_share = trim <= MOST_TRIM
    if not is_share:
        raise InputError(
            f"trim must be a share from 0 to {MOST_TRIM}, such as 0.05 for 5%, not {trim!r}."
        )
    if trim and method != "kmeans":
        raise InputError(
            f"trim works only with the method 'kmeans', not {method!r}. Choose that method, or "
            "leave trim at 0."
        )


def count_trimmed(trim: float, n: int, k: int) -> int:
    """Count those of ``n`` that are left out: the share, rounded down, while ``k`` remain."""
    return min(int(round(trim * n, 6)), n - k)  # Without rounding, 0.29 * 100 is under 29.


def farthest(squared: np.ndarray, count: int) -> np.ndarray:
    """Mark the ``count`` largest of the squared distances."""
    marked = np.zeros(len(squared), dtype=bool)
    if count:
        marked[np.argpartition(squared, -count)[-count:]] = True
    return marked


def without_farthest(squared: np.ndarray, count: int) -> np.ndarray:
    """Set the ``count`` largest of the squared distances to 0."""
    return np.where(farthest(squared, count), 0, squared) if count else squared


def left_out(labels: np.ndarray, squared: np.ndarray, count: int) -> np.ndarray:
    """Mark the ``count`` members that are farthest from their centres, and empty no cluster."""
    marked = farthest(squared, count)
    n_kept = np.bincount(labels[~marked], minlength=labels.max() + 1)
    if n_kept.all():
        return marked
    # Spare the nearest member of each cluster, and choose again.
    nearest_first = np.argsort(squared, kind="stable")
    spared = nearest_first[np.unique(labels[nearest_first], return_index=True)[1]]
    candidates = squared.copy()
    candidates[spared] = -1
    return farthest(candidates, count)
