"""The exact minimum of Appendix B's criterion, by dynamic programming."""

import numpy as np

from compendium.compiled import kernel
from compendium.segmentation.cubic import SHORTEST, as_columns, extend

# Steady motion rules no start out, so beyond this many the least promising is given up.
_MOST_STARTS = 2000


def change_points(t: np.ndarray, xy: np.ndarray, penalty: float) -> np.ndarray:
    """Return the change points of least criterion, among all with segments of 4 samples or more.

    The result is exact unless over 2,000 samples pass with no clear change, as when both agents
    stand for minutes. The search then narrows, so that its time stays linear in the samples.
    """
    previous = _best_previous(t, as_columns(xy), float(penalty), _MOST_STARTS)
    points = [len(t) - 1]
    while points[-1] > 0:
        points.append(previous[points[-1]])
    return np.array(points[::-1])


@kernel
def _best_previous(t: np.ndarray, columns: np.ndarray, penalty: float, most: int) -> np.ndarray:
    """For each sample, find where the last segment starts in the best segmentation up to it.

    Starts are pruned as in PELT. Since error(a, c) >= error(a, b - 1) + error(b, c), a start a
    with best(a) + error(a, b - 1) > best(b) loses to b at every end c that b may serve.
    """
    n = len(t)
    best, previous = np.full(n, np.inf), np.zeros(n, np.int64)
    fits, errors = np.zeros((n, 5, 4 + columns.shape[1])), np.zeros(n)
    earlier_errors, expires = np.zeros(n), np.full(n, n)
    starts, n_starts = np.zeros(n, np.int64), 1
    best[0] = 0.0
    extend(fits[0], t, columns, 0, 0)
    for end in range(1, n):
        for first in starts[:n_starts]:
            earlier_errors[first] = errors[first]
            errors[first] += extend(fits[first], t, columns, first, end)
            if end - first >= SHORTEST and best[first] + errors[first] + penalty < best[end]:
                best[end], previous[end] = best[first] + errors[first] + penalty, first
        if n_starts >= most:
            # The newest quarter is spared: a change takes some samples to show.
            worst = starts[0]
            for first in starts[: most - most // 4]:
                if best[first] + errors[first] > best[worst] + errors[worst]:
                    worst = first
            expires[worst] = end
        n_kept = 0
        for first in starts[:n_starts]:
            if best[first] + earlier_errors[first] > best[end]:
                expires[first] = min(expires[first], end + SHORTEST)
            if expires[first] > end + 1:
                starts[n_kept] = first
                n_kept += 1
        n_starts = n_kept
        if end >= SHORTEST:
            extend(fits[end], t, columns, end, end)
            starts[n_starts] = end
            n_starts += 1
    return previous
