"""How much one labelling tells of another, beyond what it would by chance."""

import math

import numpy as np
from scipy.special import entr, gammaln

from compendium.compiled import kernel


def adjusted_mutual_information(one: np.ndarray, other: np.ndarray) -> float:
    """Return the adjusted mutual information of two labellings by whole numbers from 0.

        AMI = (I - E[I]) / ((H1 + H2) / 2 - E[I]),

    with their mutual information I, its mean E[I] when one of them is shuffled, and their entropies
    H. It is 1 for the same clusters, and about 0 for chance. This is scikit-learn's score without
    its checks of the input, which take most of the time on a small set.
    """
    sizes, other_sizes, in_cells = (
        np.unique(labels, return_counts=True)[1]
        for labels in (one, other, one * (other.max(initial=0) + 1) + other)
    )
    if len(sizes) == len(other_sizes) == len(in_cells):  # The formula can give 0 / 0 for these.
        return 1.0
    if len(sizes) == 1 or len(other_sizes) == 1:
        return 0.0
    n = len(one)
    entropy, other_entropy, joint = (entr(c / n).sum() for c in (sizes, other_sizes, in_cells))
    shared = entropy + other_entropy - joint
    by_chance = _expected_information(sizes, other_sizes, gammaln(np.arange(n + 1) + 1))
    return float((shared - by_chance) / ((entropy + other_entropy) / 2 - by_chance))


@kernel
def _expected_information(
    sizes: np.ndarray, other_sizes: np.ndarray, log_factorials: np.ndarray
) -> float:
    """Return E[I]. What clusters of the sizes a and b share by chance is hypergeometric."""
    n, total = len(log_factorials) - 1, 0.0
    for a in sizes:
        for b in other_sizes:
            for shared in range(max(1, a + b - n), min(a, b) + 1):
                ways = _log_choose(a, shared, log_factorials)
                ways += _log_choose(n - a, b - shared, log_factorials)
                chance = math.exp(ways - _log_choose(n, b, log_factorials))
                total += chance * shared / n * math.log(n * shared / (a * b))
    return total


@kernel
def _log_choose(n: int, k: int, log_factorials: np.ndarray) -> float:
    return log_factorials[n] - log_factorials[k] - log_factorials[n - k]
