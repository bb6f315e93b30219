"""How far each point of one path lies from another path."""

import numpy as np

from compendium.compiled import kernel
from compendium.traffic.conflicts.paths import Path

POINTS_A_SEARCH = 12  # Points that share one search along the other path.


def nearest(path: Path, other: Path, limit: float) -> tuple[np.ndarray, np.ndarray]:
    """Return each point's offset to the left of ``other``, and how far along that its foot lies.

    Both are in metres, and beyond ``limit`` the offset is infinite. If ``other`` comes by more
    than once, the pass that is nearest in time counts.
    """
    # The spot that is nearest to any point of a search lies within this of its middle point.
    radius = limit + other.spacing + POINTS_A_SEARCH / 2 * path.spacing
    offsets, feet = _search(
        path.points, other.points, path.times, other.times, other.spacing, radius, limit
    )
    return offsets, feet * other.spacing


@kernel
def _search(
    z: np.ndarray,
    other: np.ndarray,
    times: np.ndarray,
    other_times: np.ndarray,
    spacing: float,
    radius: float,
    limit: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Do the work of :func:`nearest`, with the feet counted in points of ``other``.

    The points ``z`` are taken a few at a time. Each run of ``other`` within ``radius`` of their
    middle is one pass. They are projected onto every pass, and keep the one with the least lag.
    """
    offsets, feet, lags = np.full(len(z), np.inf), np.zeros(len(z)), np.full(len(z), np.inf)
    for first in range(0, len(z), POINTS_A_SEARCH):
        stop, j = min(first + POINTS_A_SEARCH, len(z)), 0
        middle = z[(first + stop) // 2]
        while j < len(other):
            least = _square(other[j] - middle)
            if least > radius**2:
                j += 1 + int((np.sqrt(least) - radius) / spacing)  # None before it can be near.
                continue
            closest = j
            while j < len(other) and _square(other[j] - middle) <= radius**2:
                if _square(other[j] - middle) < least:
                    least, closest = _square(other[j] - middle), j
                j += 1
            for i in range(first, stop):
                offset, foot, closest = _project(z[i], other, closest)
                lag = abs(other_times[closest] - times[i])
                if abs(offset) < limit and lag < lags[i]:
                    offsets[i], feet[i], lags[i] = offset, foot, lag
    return offsets, feet


@kernel
def _project(point: complex, other: np.ndarray, j: int) -> tuple[float, float, int]:
    """Walk from ``other[j]`` towards ``point``. Return the offset, its foot and the nearest j."""
    while j + 1 < len(other) and _square(other[j + 1] - point) < _square(other[j] - point):
        j += 1
    while j > 0 and _square(other[j - 1] - point) < _square(other[j] - point):
        j -= 1
    before = max(j - 1, 0)
    if j + 1 < len(other) and ((point - other[j]) * (other[j + 1] - other[j]).conjugate()).real > 0:
        before = j
    gap, step = point - other[before], other[before + 1] - other[before]
    local = gap * step.conjugate()
    share = min(max(local.real / max(_square(step), 1e-12), 0.0), 1.0)
    return np.copysign(np.sqrt(_square(gap - share * step)), local.imag), before + share, j


@kernel
def _square(z: complex) -> float:
    return z.real**2 + z.imag**2
