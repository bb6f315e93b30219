"""Latitude and longitude: under any header, with their hemispheres, and as degrees and minutes."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from compendium.errors import InputError
from compendium.traffic.reading.columns.values import as_floats, as_text, is_text, matches
from compendium.traffic.reading.report import Report
from compendium.traffic.reading.table import Table
from compendium.traffic.reading.units import split_unit

# For each axis: the role of its hemisphere, the letter of the negative one, and its limit.
_AXES = {"longitude": ("E/W", "w", 360), "latitude": ("N/S", "s", 90)}
# In degrees or in minutes of arc a second no road user is this fast, and in m/s none this slow.
_FASTEST_IN_DEGREES, _FASTEST_IN_MINUTES = 0.005, 0.1
_LAST_ROAD = 80  # No road lies at a higher latitude.
_FARTHEST_ON_A_MAP = 2e7  # m


def split_hemispheres(table: Table) -> None:
    """Move the letters of cells such as 87.6 W to a column of their own."""
    for axis, (role, _, _) in _AXES.items():
        column, letter = table.columns.get(axis), f"[{role[0]}{role[2]}]"
        if column and is_text(column) and matches(column[:1000], rf"^{letter} ?\d|{letter}$").any():
            letters = pc.replace_substring_regex(column, "[^NSEW]", "")
            table.put(role, letters, table.headers[axis])
            table.columns[axis] = pc.utf8_trim(column, f" {role[0]}{role[2]}")


def are_degrees(
    table: Table, x: np.ndarray, y: np.ndarray, t: np.ndarray, agents: np.ndarray, scale: float
) -> bool:
    """Whether x and y are small enough for degrees and too slow for metres.

    Slow things in a small arena lie about its origin, and a place on Earth far from it.
    """
    step = 1 + len(x) // 1000
    some = x[::step] + 1j * y[::step]
    some = some[np.isfinite(some)]
    highest = 90 if table.match.layout.maybe_degrees else 180  # Elsewhere y may be the longitude.
    if not len(some) or ((abs(some.real) > 180) | (abs(some.imag) > highest)).mean() > 0.1:
        return False
    middle = np.median(some.real) + 1j * np.median(some.imag)
    is_a_place = middle.real * middle.imag != 0 and abs(middle) > max(
        1, 20 * np.median(abs(some - middle))
    )
    may_be = is_a_place or table.match.layout.maybe_degrees
    return bool(may_be and _pace(x + 1j * y, t, agents) < _FASTEST_IN_DEGREES * scale)


def name_degrees(table: Table, values: tuple[np.ndarray, np.ndarray], report: Report) -> None:
    """Give x and y the roles of longitude and latitude. Refuse them if either may be the first."""
    x, y = table.take("x"), table.take("y")
    x_is_east, y_is_east = (np.nanmedian(abs(v)) > _LAST_ROAD for v in values)
    if "spare latitude" in table.columns:
        x, y = table.take("spare longitude"), table.take("spare latitude")
    elif y_is_east and not x_is_east and not table.match.layout.maybe_degrees:
        x, y = y, x
    elif not (x_is_east or table.match.layout.maybe_degrees):
        raise InputError(
            f"{table.name}: {x[1]!r} and {y[1]!r} are degrees, by their size and their pace, but "
            "either may be the latitude. Name them as longitude and latitude with the option "
            f"columns: 'longitude={x[1]},latitude={y[1]}', or the other way round. If they are "
            "lengths after all, set length_unit, or scale for small agents."
        )
    table.put("longitude", *x)
    table.put("latitude", *y)
    report.note(f"x and y are degrees: longitude = {x[1]}, latitude = {y[1]}", table.name)


def read_degrees(
    table: Table, t: np.ndarray, agents: np.ndarray, decimal: str | None, report: Report
) -> tuple[np.ndarray, np.ndarray]:
    """Return longitude and latitude, with NaN where the receiver had no fix."""
    degrees = {axis: as_floats(table, axis, decimal) for axis in _AXES}
    # A few values beyond the limits are a receiver's code for no fix. Many show another form.
    for axis, (_, _, limit) in _AXES.items():
        if (outside := np.abs(degrees[axis]) >= limit).mean() > 0.25:
            pace = _pace(degrees["longitude"] + 1j * degrees["latitude"], t, agents)
            if not (pace < _FASTEST_IN_MINUTES and _may_have_minutes(*degrees.values())):
                advice = _advice(degrees["longitude"], degrees["latitude"], pace)
                problem = f"is no {axis} in degrees. {advice}"
                raise table.error(axis, int(outside.argmax()), problem)
            report.note("Positions: degrees and minutes, as in ddmm.mmmm", table.name)
            degrees = {
                name: np.trunc(v / 100) + np.fmod(v, 100) / 60 for name, v in degrees.items()
            }
    longitude, latitude = (_signed(table, axis, degrees[axis], report) for axis in _AXES)
    no_fix = (
        _is_a_placeholder(longitude, latitude) | (abs(longitude) >= 360) | (abs(latitude) >= 90)
    )
    return longitude, np.where(no_fix, np.nan, latitude)


def _pace(points: np.ndarray, t: np.ndarray, agents: np.ndarray) -> float:
    """Return the usual speed of what moves, in the unit of ``points`` a second."""
    order = np.lexsort((t, agents))
    way, seconds = np.abs(np.diff(points[order])), np.diff(t[order])
    moves = (np.diff(agents[order]) == 0) & (way > 0) & (seconds > 0)
    return pd.Series(way[moves] / seconds[moves]).median()


def _may_have_minutes(longitude: np.ndarray, latitude: np.ndarray) -> bool:
    """Whether most rows can be dddmm.mmmm and ddmm.mmmm, and cannot be exchanged degrees."""
    east, north = np.abs(longitude), np.abs(latitude)
    possible = (east < 18_000) & (north < 9000) & (east % 100 < 60) & (north % 100 < 60)
    return bool(possible.mean() > 0.75 and np.nanmedian(np.fmax(east, north)) > 180)


def _advice(longitude: np.ndarray, latitude: np.ndarray, pace: float) -> str:
    """Say what can be done about numbers that are too large for degrees."""
    east, north = pd.Series(longitude).abs().median(), pd.Series(latitude).abs().median()
    if east < 90 and north <= 180 and not pace > _FASTEST_IN_DEGREES:
        return "Use the option columns to exchange latitude and longitude."
    if max(east, north) < _FARTHEST_ON_A_MAP and pace > _FASTEST_IN_MINUTES:
        return "If these are lengths on a map, use the option columns to read them as x and y."
    return "Convert the positions to decimal degrees, such as 41.8995."


def _signed(table: Table, axis: str, degrees: np.ndarray, report: Report) -> np.ndarray:
    """Make the degrees south or west negative, as a column of letters or their header says."""
    role, letter, _ = _AXES[axis]
    unit = split_unit(table.headers[axis])[1].removeprefix("degrees").removeprefix("deg")
    is_negative = np.full(len(degrees), unit in (letter, {"w": "west", "s": "south"}[letter]))
    if role in table.columns:
        letters = as_text(table, role)
        said = pd.Series(matches(letters, f"(?i)^{letter}"), dtype=float).where(
            matches(letters, ".")
        )
        is_negative = said.ffill().bfill().to_numpy() == 1
        # Both letters on one spot, far from the equator or the meridian, are directions of travel.
        spots = np.where(np.abs((degrees + 90) % 180 - 90) < 1, np.nan, degrees.round(1))
        if np.isin(spots[is_negative], np.unique(spots[~is_negative])).any():
            table.set_aside(role)
            return degrees
    if is_negative.any():
        source = table.headers.get(role, table.headers[axis])
        report.note(f"The {axis} is {letter.upper()}, as {source} says", table.name)
    return np.where(is_negative, -np.abs(degrees), degrees)


def _is_a_placeholder(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """Return the mask of the rows at 0, 0, which a receiver writes when it has no fix."""
    at_zero = (longitude == 0) & (latitude == 0)
    near_zero = np.hypot(longitude, latitude) < 0.1
    # A simulation that is set at 0, 0 really passes through it, and has more rows around it.
    is_set_at_zero = near_zero.sum() > 2 * at_zero.sum()
    return at_zero & ~is_set_at_zero
