"""The paper's stability statistic (Section 4.3), as printed and corrected."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from compendium.compiled import kernel
from compendium.errors import InputError


def pair_costs(D: np.ndarray, labelings: Sequence[np.ndarray]) -> pd.DataFrame:
    """Return one row of statistics, in m^2, for each way of labelling the same interactions.

    With S_j the sum of d^2 over the ordered pairs of cluster j, which has n_j of the n members,

        printed = sum_j S_j / 2n,        corrected = sum_j (S_j / n_j) / 2n.

    In a Euclidean space the second is the k-means cost. ``printed_random`` and
    ``corrected_random`` are their exact means when the same labels are dealt out at random.
    """
    n = len(D)
    if np.shape(D) != (n, n) or any(np.shape(labels) != (n,) for labels in labelings):
        raise InputError("D must be square, and each labelling must have a label for each row.")
    return pair_costs_by_rows([D], labelings, n)


def pair_costs_by_rows(
    blocks: Iterable[np.ndarray], labelings: Sequence[np.ndarray], n: int
) -> pd.DataFrame:
    """Do the same from successive ``blocks`` of rows, which may end at the diagonal."""
    labels = np.array([*labelings, np.zeros(n, dtype=int)])  # The last row gives the whole sum.
    labels = labels.astype(np.min_scalar_type(labels.max()))  # Small types compare faster.
    totals, top = np.zeros(labels.shape), 0
    for block in blocks:
        _sum_within(np.ascontiguousarray(block, dtype=float), top, labels, totals)
        top += len(block)
    *sums, whole = totals
    mean_square = whole.sum() / max(n * (n - 1), 1)  # Over all pairs of different members.
    rows = []
    for labelling, by_member in zip(labelings, sums, strict=True):
        sizes = np.maximum(np.bincount(labelling), 1)  # An unused label then adds 0, not 0 / 0.
        found = np.bincount(labelling, by_member)  # Each cluster's S_j.
        by_chance = mean_square * sizes * (sizes - 1)
        rows.append(
            [found.sum(), (found / sizes).sum(), by_chance.sum(), (by_chance / sizes).sum()]
        )
    columns = ["printed", "corrected", "printed_random", "corrected_random"]
    return pd.DataFrame(rows, columns=columns) / (2 * n)


@kernel
def _sum_within(block: np.ndarray, top: int, labels: np.ndarray, sums: np.ndarray) -> None:
    """Sum 2 d^2 from each member to its cluster's earlier ones, for the rows from ``top`` on.

    ``labels`` and ``sums`` are (labellings, n).
    """
    squared = np.empty(labels.shape[1])
    for i in range(top, top + len(block)):
        distances = block[i - top]
        for j in range(i):
            squared[j] = distances[j] ** 2
        for row in range(len(labels)):
            total, own = 0.0, labels[row, i]
            for j in range(i):
                total += squared[j] * (labels[row, j] == own)
            sums[row, i] = 2 * total
