"""The scale of x and y, checked against the latitude and longitude that stand beside them."""

import numpy as np

from compendium.errors import InputError
from compendium.traffic.reading.columns.projection import survey
from compendium.traffic.reading.columns.values import as_floats
from compendium.traffic.reading.options import ReaderOptions
from compendium.traffic.reading.table import Table

_SPARE = ("spare longitude", "spare latitude")
_MOST_ROWS = 2000  # Of pairs of rows, so many are measured.
_SHORTEST_WAY = 5.0  # m. Over less, the rounding of degrees is too large a share.
# m/s. A "lat" and "long" that move faster are lateral and longitudinal metres.
_IMPOSSIBLE_SPEED = 1000.0
# The shares by which x and y may be stretched: just as Web Mercator does, and in any other way.
_MERCATOR, _OTHERWISE = 0.02, 0.2
_STEADY = 0.1  # The quartiles of a true stretch differ by less than this share.


def check_against_degrees(
    table: Table,
    x: np.ndarray,
    y: np.ndarray,
    t: np.ndarray,
    agents: np.ndarray,
    options: ReaderOptions,
) -> None:
    """Refuse x and y, in supposed metres, that the degrees show to be stretched."""
    if options.length_unit or _SPARE[0] not in table.columns:
        return
    try:
        longitude, latitude = (as_floats(table, r, options.decimal, strict=False) for r in _SPARE)
    except InputError:  # The columns' type holds no numbers, and they are not needed.
        return
    points = x + 1j * y
    has_degrees = np.isfinite(longitude) & (np.abs(latitude) < 90)
    known = np.flatnonzero(has_degrees & np.isfinite(points) & np.isfinite(t))
    one, other = _pairs_along_tracks(known, t, agents)
    degrees = np.column_stack([longitude, latitude])
    on_the_ground = survey(degrees[one], degrees[other])[1]
    far = on_the_ground > _SHORTEST_WAY
    too_far = on_the_ground > _IMPOSSIBLE_SPEED * (t[other] - t[one])
    if not far.any() or too_far[far].mean() > 0.5:
        return
    stretches = np.abs(points[one] - points[other])[far] / on_the_ground[far]
    _refuse_steady_stretch(table, stretches, np.median(latitude[one]))


def _refuse_steady_stretch(table: Table, stretches: np.ndarray, latitude: float) -> None:
    """Refuse x and y if the ``stretches``, their lengths over those on the ground, agree on one."""
    low, stretch, high = np.quantile(stretches, [0.25, 0.5, 0.75])
    # Web Mercator stretches lengths by 1 / cos(latitude).
    is_mercator = abs(stretch * np.cos(np.radians(latitude)) - 1) < _MERCATOR / 2
    is_stretched = abs(stretch - 1) > (_MERCATOR if is_mercator else _OTHERWISE)
    is_steady = high - low < _STEADY * stretch
    if is_stretched and is_steady:
        east, north = (table.headers[role] for role in _SPARE)
        raise InputError(
            f"{table.name}: lengths in {table.headers['x']!r} and {table.headers['y']!r} are "
            f"{stretch:.3g} times those in the latitude and longitude"
            f"{', as in Web Mercator' if is_mercator else ''}. To read the degrees, set the option "
            f"columns to 'latitude={north},longitude={east}'. To read x and y, set length_unit "
            f"to {1 / stretch:.4g}, or to m if they are right as they are."
        )


def _pairs_along_tracks(
    rows: np.ndarray, t: np.ndarray, agents: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Pair some of ``rows`` with the row that comes half of their track later."""
    rows = rows[np.lexsort((t[rows], agents[rows]))]
    track = agents[rows]
    earlier = np.arange(0, len(rows), 1 + len(rows) // _MOST_ROWS)
    half_a_track = np.bincount(track)[track[earlier]] // 2
    later = np.minimum(earlier + half_a_track, len(rows) - 1)
    same_track = track[earlier] == track[later]
    return rows[earlier[same_track]], rows[later[same_track]]
