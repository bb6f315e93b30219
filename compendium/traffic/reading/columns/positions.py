"""A table's positions: in metres with y upwards, or in degrees."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from compendium.errors import InputError
from compendium.traffic.reading.columns.boxes import has_boxes, read_centres
from compendium.traffic.reading.columns.scale import check_against_degrees
from compendium.traffic.reading.columns.values import as_floats, as_text, matches
from compendium.traffic.reading.options import ReaderOptions, parse_columns
from compendium.traffic.reading.report import Report
from compendium.traffic.reading.table import Table
from compendium.traffic.reading.units import METRES, simplify, split_unit

# A car is about 4.5 m or 15 ft long, so this many of a file's units tell the two apart.
_SHORTEST_IN_FEET = 8
# In degrees a second no road user is this fast, and in m/s none that moves is this slow.
_FASTEST_IN_DEGREES = 0.005
_PLANE = ("x", "y", "x1", "y1", "x2", "y2")
# x, y and perhaps z in one cell, as in "1516.439 1047.556 0.000".
_POINT = r'^"?(?P<x>[^\s"]+)\s+(?P<y>[^\s"]+)(?:\s+(?P<z>[^\s"]+))?"?$'


def split_points(table: Table, options: ReaderOptions) -> None:
    """Make the columns x, y and z of one that holds all three, as Vissim's does."""
    if "point" not in table.columns:
        return
    text = as_text(table, "point")
    parts = pc.extract_regex(text, _POINT)
    wrong = np.asarray(parts.is_null()) & matches(text, r"\d")
    if wrong.any():
        problem = "is not x, y and z with spaces between them. Correct or remove the row."
        raise table.error("point", int(wrong.argmax()), problem)
    _, header = table.take("point")
    for axis in "xyz":
        declined = axis == "z" and "z" in parse_columns(options.columns)
        if axis not in table.columns and not declined:
            table.put(axis, pc.struct_field(parts, axis).fill_null(""), header)


def read_positions(
    table: Table, t: np.ndarray, agents: np.ndarray, options: ReaderOptions, report: Report
) -> tuple[np.ndarray, np.ndarray, float | None]:
    """Return x, y and the metres in the file's unit, or else longitude, latitude and ``None``.

    ``t`` is each row's time in seconds, and ``agents`` tells which rows share a track.
    """
    if "x" not in table.columns:
        east, north = "longitude", "latitude"
    elif table.match.layout.maybe_degrees and _moves_in_degrees(table, t, agents, options):
        report.note("x and y change too slowly for metres: taken as degrees", table.name)
        east, north = "x", "y"
    else:
        x, y, metres = _read_plane(table, options, report)
        check_against_degrees(table, x + 1j * y, t, agents, options)
        return x, y, metres
    if options.y_down or has_boxes(table):
        report.note("y_down, width and height are not used on degrees", table.name)
    return *_read_degrees(table, east, north, options), None


def _moves_in_degrees(
    table: Table, t: np.ndarray, agents: np.ndarray, options: ReaderOptions
) -> bool:
    """Whether x and y are small enough for degrees, and change too slowly for metres."""
    x, y = (as_floats(table, role, options.decimal) for role in "xy")
    if options.length_unit or (np.abs(x) > 180).any() or (np.abs(y) > 90).any():
        return False
    steps = pd.DataFrame({"t": t, "x": x, "y": y}).groupby(agents).diff().abs()
    speed = np.hypot(steps["x"], steps["y"]) / steps["t"]
    return bool(speed[speed > 0].median() < _FASTEST_IN_DEGREES)


def _read_plane(
    table: Table, options: ReaderOptions, report: Report
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return x and y in metres, with y upwards, and the metres in the file's unit."""
    layout = table.match.layout
    if layout.length_unit == "ft" and not _stated_unit(table, "x", options):
        _check_feet(table, options)
    axes = []
    for axis in "xy":
        metres = _metres_in_unit(table, axis, options, report)
        if has_boxes(table):
            axes.append(metres * read_centres(table, axis, options.decimal, report))
        else:
            axes.append(metres * as_floats(table, axis, options.decimal))
    x, y = axes
    y_down = layout.y_down if options.y_down is None else options.y_down
    if y_down:
        report.note("y taken to point down, and turned upwards (y_down)", table.name)
        y = -y
    return x, y, metres


def is_unit_assumed(table: Table, options: ReaderOptions) -> bool:
    """Whether nothing says what x and y are in, so that they are taken for metres."""
    units = [split_unit(header)[1] for role, header in table.headers.items() if role in _PLANE]
    return bool(units) and not (any(units) or options.length_unit or table.match.layout.length_unit)


def _stated_unit(table: Table, axis: str, options: ReaderOptions) -> str | float:
    """Return the unit that the user gives, or else the axis's header, or else the other's."""
    of_header = {role: split_unit(table.headers[role])[1] for role in "xy"}
    return options.length_unit or of_header[axis] or of_header["x"] or of_header["y"]


def _metres_in_unit(table: Table, axis: str, options: ReaderOptions, report: Report) -> float:
    """Return the metres in the unit of ``axis``, and report it. Refuse one that is no length."""
    unit = _stated_unit(table, axis, options) or table.match.layout.length_unit
    if unit is None:
        report.note("Positions: assumed to be in m; set length_unit if they are not", table.name)
        return 1.0
    if not isinstance(unit, str):
        report.note(f"Positions: in units of {unit:g} m", table.name)
        return unit
    if unit in METRES:
        report.note(f"Positions: in {unit}", table.name)
        return METRES[unit]
    advice = (
        "For an image's pixels, set y_down to true as well. For degrees, name latitude and "
        "longitude with the option columns instead."
    )
    if has_boxes(table):
        advice = "The columns were taken for a video's boxes."
        if simplify(table.headers["x"]) == "x1":
            advice += " If they are two agents, set layout to paired instead."
    raise InputError(
        f"{table.name}: the column {table.headers[axis]!r} is in {unit!r}, which is no known "
        f"length. Set the option length_unit to a unit, or to the metres in one. {advice}"
    )


def _check_feet(table: Table, options: ReaderOptions) -> None:
    """Refuse a copy of a layout in feet whose vehicles show that it has been converted."""
    if "vehicle_length" not in table.columns:
        return
    length = pd.Series(as_floats(table, "vehicle_length", options.decimal, strict=False)).median()
    if 0 < length < _SHORTEST_IN_FEET:
        raise InputError(
            f"{table.name}: the layout {table.match.name} is in feet, but the usual vehicle is "
            f"{length:.3g} long in {table.headers['vehicle_length']!r}, as if in metres. "
            "Set the option length_unit to m or ft, whichever the positions are in."
        )


def _read_degrees(
    table: Table, east: str, north: str, options: ReaderOptions
) -> tuple[np.ndarray, np.ndarray]:
    """Return longitude and latitude, with NaN where the receiver had no fix."""
    longitude = as_floats(table, east, options.decimal)
    latitude = as_floats(table, north, options.decimal)
    no_fix = _is_a_placeholder(longitude, latitude)
    for role, values, limit in (("latitude", latitude, 90), ("longitude", longitude, 360)):
        # A few such values are a receiver's code for no fix. Many show a column misread.
        outside = np.abs(values) >= limit
        if outside.mean() > 0.25:
            raise table.error(
                north if role == "latitude" else east,
                int(outside.argmax()),
                f"is no {role} in degrees. Use the option columns to exchange latitude and "
                "longitude, or to read them as x and y.",
            )
        no_fix |= outside
    return longitude, np.where(no_fix, np.nan, latitude)


def _is_a_placeholder(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """Return the mask of the rows at 0, 0, which a receiver writes when it has no fix."""
    at_zero = (longitude == 0) & (latitude == 0)
    near_zero = np.hypot(longitude, latitude) < 0.1
    # A simulation that is set at 0, 0 really passes through it, and has more rows around it.
    is_set_at_zero = near_zero.sum() > 2 * at_zero.sum()
    return at_zero & ~is_set_at_zero
