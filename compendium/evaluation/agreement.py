"""How well two labellings of the same interactions agree."""

import numpy as np


def adjusted_rand_index(one: np.ndarray, other: np.ndarray) -> float:
    """Return the adjusted Rand index of two labellings by whole numbers from 0.

    It counts the pairs of interactions that share a cluster in both, on a scale from 0 for chance
    to 1 for the same clusters. This is scikit-learn's score without its checks of the input, which
    take twenty times as long as the sums.
    """
    cells = one * (other.max() + 1) + other  # A number for each combination of two labels.
    _, in_cells = np.unique(cells, return_counts=True)
    in_both, in_one, in_other = map(_pairs, (in_cells, np.bincount(one), np.bincount(other)))
    by_chance = in_one * in_other / max(len(one) * (len(one) - 1), 1)
    most = (in_one + in_other) / 2
    return 1.0 if most == by_chance else (in_both - by_chance) / (most - by_chance)


def _pairs(sizes: np.ndarray) -> int:
    """Count the ordered pairs within groups of these sizes."""
    return int((sizes * (sizes - 1)).sum())
