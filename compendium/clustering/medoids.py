"""k-medoids under squared distance, which minimises the total of the paper's Table 1 directly.

The search swaps eagerly, after the idea of FasterPAM (Schubert and Rousseeuw).
"""

import numpy as np

from compendium.compiled import kernel
from compendium.metric.far import far_beyond, some_rows
from compendium.parallel import in_threads

NEGLIGIBLE_SHARE = 1e-12  # A swap that gains less than this share of the total gains nothing.


def kmedoids(D: np.ndarray, k: int, n_init: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the labels and the medoids of the cheapest of ``n_init`` searches of the matrix."""
    D = np.ascontiguousarray(D, dtype=float).view()
    D.flags.writeable = False  # One compiled version then serves memory maps too.
    ordinary_total = len(D) * far_beyond(some_rows(D)) ** 2

    def search(number: int) -> np.ndarray:
        order = np.random.default_rng((seed, number)).permutation(len(D))
        return _swap_until_stuck(D, order[:k].copy(), order, ordinary_total)

    results = in_threads(search, range(n_init))
    medoids = min(results, key=lambda medoids: (D[medoids].min(axis=0) ** 2).sum())
    labels = D[medoids].argmin(axis=0)
    labels[medoids] = np.arange(k)  # Identical medoids each keep themselves.
    return labels, medoids


@kernel
def _two_nearest(D: np.ndarray, medoids: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each point's medoid, and its squared distances to the nearest two."""
    n = len(D)
    labels, first, second = np.zeros(n, np.int32), np.full(n, np.inf), np.full(n, np.inf)
    for label in range(len(medoids)):
        row = D[medoids[label]]
        for i in range(n):
            squared = row[i] ** 2
            closer = squared < first[i]
            second[i] = first[i] if closer else min(second[i], squared)
            labels[i] = label if closer else labels[i]
            first[i] = squared if closer else first[i]
    return labels, first, second


@kernel
def _swap_until_stuck(
    D: np.ndarray, medoids: np.ndarray, order: np.ndarray, ordinary_total: float
) -> np.ndarray:
    """Try each point in turn in place of every medoid, until a whole round brings no gain.

    Only far cases take the total above ``ordinary_total``, and they must not hide the others' gain.
    """
    n, k = len(D), len(medoids)
    labels, first, second = _two_nearest(D, medoids)
    rises, losses = np.empty(n), np.empty(k)
    total, position, n_tried = first.sum(), 0, 0
    while n_tried < n:
        candidate = order[position]
        position, n_tried = (position + 1) % n, n_tried + 1
        # Points nearer to the candidate gain. The others lose, if it is their medoid that goes.
        row, gain = D[candidate], 0.0
        for i in range(n):
            squared = row[i] ** 2
            gain += max(first[i] - squared, 0.0)
            rises[i] = max(min(squared, second[i]) - first[i], 0.0)
        _sum_by_label(rises, labels, losses)
        leaving = np.argmin(losses)
        if gain - losses[leaving] > NEGLIGIBLE_SHARE * max(gain, min(total, ordinary_total)):
            medoids[leaving] = candidate
            labels, first, second = _two_nearest(D, medoids)
            total, n_tried = first.sum(), 0
    return medoids


@kernel
def _sum_by_label(values: np.ndarray, labels: np.ndarray, sums: np.ndarray) -> None:
    if len(sums) <= 8:  # A vectorised pass for each label beats one pass that scatters.
        for label in range(len(sums)):
            total = 0.0
            for i in range(len(values)):
                total += values[i] * (labels[i] == label)
            sums[label] = total
    else:
        sums[:] = 0.0
        for i in range(len(values)):
            sums[labels[i]] += values[i]
