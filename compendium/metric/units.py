"""What the size of a set's positions says: how much is rounding, and whether they are degrees."""

import numpy as np

from compendium.errors import InputError

SAMPLE = 100  # So many interactions, or up to twice as many, tell the size of all.
OF_EXTENT, OF_PLACE = 1e-7, 1e-13  # The shares of each that count as rounding error.
FEWEST_DEGREES, MOST_DEGREES = 1e-6, 0.02  # That an interaction spans: about 10 cm, and 2 km.
FAR_FROM_ORIGIN = 1000  # Times an interaction's extent. A local origin is nearer than that.


def _sizes(X: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the extent, and the size of x and of y, that three in four stay within."""
    some = np.asarray(X[:: max(1, len(X) // SAMPLE)], dtype=float)
    # With the coordinates on an outer axis, NumPy's inner loop is long, and five times as quick.
    by_axis = np.ascontiguousarray(some.reshape(len(some), -1, 2).transpose(2, 0, 1))
    first = by_axis[..., 0]
    extents = np.maximum(by_axis.max(axis=2) - first, first - by_axis.min(axis=2)).max(axis=0)
    sizes = np.sort(np.column_stack([extents, np.abs(some[:, 0, 0])]), axis=0)
    upper_quartile = sizes[3 * (len(sizes) - 1) // 4]
    return float(upper_quartile[0]), upper_quartile[1:]


def rounding_of(X: np.ndarray) -> float:
    """Return the length under which interactions are copies: a few micrometres, for cars."""
    extent, place = _sizes(X)
    return OF_EXTENT * extent + OF_PLACE * float(place.max())


def refuse_degrees(X: np.ndarray) -> None:
    """Refuse interactions that are tiny, far from the origin, and within the range of degrees."""
    extent, place = _sizes(X)
    is_on_the_globe = place.min() <= 90 and place.max() <= 360
    is_tiny = FEWEST_DEGREES < extent < min(MOST_DEGREES, place.max() / FAR_FROM_ORIGIN)
    if is_on_the_globe and is_tiny:
        x, y = X[0, 0, 0]
        raise InputError(
            "X looks like degrees of latitude and longitude: an interaction spans about "
            f"{extent:.2g}, at a place like ({x:.4f}, {y:.4f}). Give metres, as read_tracks makes "
            "of degrees. If these are metres, move their origin near to them."
        )
