"""The two-step spline segmentation (Appendix B of the paper)."""

import numpy as np

from compendium.compiled import kernel
from compendium.segmentation.cubic import SHORTEST, as_columns, criterion, error, extend

TOLERANCES = np.logspace(-3, 3, 25)  # In units of the penalty.
ROUNDING = 1e-8  # Of the encounter's extent. A gain under its square is no better fit.


def change_points(t: np.ndarray, xy: np.ndarray, penalty: float) -> np.ndarray:
    """Propose change points, prune them at each tolerance, and keep the best by the criterion."""
    columns, proposed = as_columns(xy), propose(t, xy)
    pruned = (prune(t, columns, proposed, tolerance) for tolerance in penalty * TOLERANCES)
    distinct = {points.tobytes(): points for points in pruned}
    return min(distinct.values(), key=lambda points: criterion(t, xy, points, penalty))


def propose(t: np.ndarray, xy: np.ndarray) -> np.ndarray:
    """Step 1: split each track for as long as that lowers its error, and pool the splits."""
    chosen = np.zeros(len(t), bool)
    chosen[[0, -1]] = True
    negligible = float(ROUNDING * np.abs(xy - xy[0, 0]).max()) ** 2
    for track in xy:
        _split_repeatedly(t, as_columns(track[None]), negligible, chosen)
    return np.flatnonzero(chosen)


@kernel
def _split_repeatedly(
    t: np.ndarray, columns: np.ndarray, negligible: float, chosen: np.ndarray
) -> None:
    pending = [(0, len(t) - 1)]
    while pending:
        first, last = pending.pop()
        whole = error(t, columns, first, last)
        low, high = first + SHORTEST, last - SHORTEST
        while low <= high:
            middle = (low + high) // 2
            before, after = error(t, columns, first, middle), error(t, columns, middle, last)
            if before + after < whole - negligible:
                chosen[middle] = True
                pending.append((first, middle))
                pending.append((middle, last))
                break
            # Search on in the half that fits worse.
            low, high = (low, middle - 1) if before > after else (middle + 1, high)


@kernel
def prune(t: np.ndarray, columns: np.ndarray, proposed: np.ndarray, tolerance: float) -> np.ndarray:
    """Step 2: drop each change point across which one cubic errs by less than ``tolerance``.

    A change point also goes if it would leave a segment of fewer than four samples.
    """
    kept = np.ones(len(proposed), np.bool_)
    fit = np.zeros((5, 4 + columns.shape[1]))
    first, unfitted, total = 0, 0, 0.0
    for i in range(1, len(proposed) - 1):
        for sample in range(unfitted, proposed[i + 1] + 1):
            total += extend(fit, t, columns, first, sample)
        unfitted = proposed[i + 1] + 1
        if total < tolerance or min(proposed[i] - first, proposed[-1] - proposed[i]) < SHORTEST:
            kept[i] = False
        else:
            fit[:] = 0.0
            first, unfitted, total = proposed[i], proposed[i], 0.0
    return proposed[kept]
