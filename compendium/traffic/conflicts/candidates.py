"""The pairs of paths that are worth comparing: those in one cell of a grid at about one time."""

import numpy as np

from compendium.compiled import kernel
from compendium.traffic.conflicts.paths import Path

CELL = 3  # Widths.
MARGIN = 0.8  # Widths. Where two paths meet, points of both are within twice this of each other.


def candidates(paths: list[Path], width: float, max_pet: float) -> np.ndarray:
    """Return ``(n, 2)`` positions in ``paths``. No pair that conflicts is left out."""
    visits = np.concatenate([_visits_of(path, number, width) for number, path in enumerate(paths)])
    column, row, arrival = visits[:, :3].T
    by_cell_and_arrival = np.lexsort((arrival, row, column))
    codes = np.unique(_pairs(visits[by_cell_and_arrival], max_pet, len(paths)))
    return np.column_stack(np.divmod(codes, len(paths)))


def _visits_of(path: Path, number: int, width: float) -> np.ndarray:
    """List a path's stays at the cells: the column, row, arrival, departure and its ``number``."""
    along = np.arange(len(path.points)) * path.spacing
    # A point stands for the path as far as its neighbours, and for any halt in the way there.
    extent = 2 * path.spacing + max(path.overhang, 1.5 * width)
    arrivals = np.interp(along - extent, path.travelled, path.t)
    departures = np.interp(along + extent, path.travelled, path.t)
    margin = min(MARGIN + path.swing / width, 0.499 * CELL)  # A point is near four cells at most.
    visits = _visits(path.points / (CELL * width), arrivals, departures, margin / CELL)
    return np.column_stack([visits, np.full(len(visits), number)])


@kernel
def _visits(
    points: np.ndarray, arrivals: np.ndarray, departures: np.ndarray, margin: float
) -> np.ndarray:
    """List the column, row, arrival and departure of each stay within ``margin`` of a cell.

    ``points`` and ``margin`` are in cells. A point is near up to four cells, and for each it
    prolongs the latest stay there, or else begins a new one.
    """
    visits, count = np.empty((4 * len(points), 4)), 0
    latest = np.full((2, 2), -1)  # The four cells at a corner differ in being odd or even.
    for i, point in enumerate(points):
        for column in (np.floor(point.real - margin), np.floor(point.real + margin)):
            for row in (np.floor(point.imag - margin), np.floor(point.imag + margin)):
                slot = int(column) % 2, int(row) % 2
                last = visits[latest[slot]]
                if latest[slot] < 0 or last[0] != column or last[1] != row or last[3] < arrivals[i]:
                    latest[slot], last, count = count, visits[count], count + 1
                    last[0], last[1], last[2] = column, row, arrivals[i]
                last[3] = departures[i]
    return visits[:count]


@kernel
def _pairs(visits: np.ndarray, max_pet: float, n_paths: int) -> np.ndarray:
    """Pair visits that are sorted by cell and arrival. A pair is ``lower * n_paths + higher``."""
    codes, recent = [0][:0], np.full(4093, -1)  # Most pairs recur, cell after cell.
    for i in range(len(visits)):
        column, row, _, departure, one = visits[i]
        for j in range(i + 1, len(visits)):
            if visits[j, 0] != column or visits[j, 1] != row or visits[j, 2] > departure + max_pet:
                break
            code = int(min(one, visits[j, 4])) * n_paths + int(max(one, visits[j, 4]))
            if one != visits[j, 4] and recent[code % len(recent)] != code:
                recent[code % len(recent)] = code
                codes.append(code)
    return np.array(codes)
