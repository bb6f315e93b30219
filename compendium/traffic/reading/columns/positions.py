"""A table's positions: in metres with y upwards, or in degrees."""

import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from compendium.errors import InputError
from compendium.traffic.reading.columns.boxes import has_boxes, read_centres
from compendium.traffic.reading.columns.degrees import are_degrees, name_degrees, read_degrees
from compendium.traffic.reading.columns.scale import check_against_degrees
from compendium.traffic.reading.columns.values import as_floats, as_text, matches
from compendium.traffic.reading.options import ReaderOptions, parse_columns
from compendium.traffic.reading.report import Report
from compendium.traffic.reading.table import Table
from compendium.traffic.reading.units import DEGREES, METRES, PIXELS, simplify, split_unit

# A car is about 4.5 m or 15 ft long, so this many of a file's units tell the two apart.
_SHORTEST_IN_FEET = 8
_OF_AN_IMAGE = re.compile("pixel|image|img|^px[xy]")
_PLANE = ("x", "y", "x1", "y1", "x2", "y2")
# x, y and perhaps z in one cell, as in "1516.439 1047.556 0.000".
_POINT = r'^"?(?P<x>[^\s"]+)\s+(?P<y>[^\s"]+)(?:\s+(?P<z>[^\s"]+))?"?$'


def split_points(table: Table, options: ReaderOptions) -> None:
    """Make the columns x, y and z of one that holds all three, as Vissim's does."""
    for prefix, axes in (("", "xyz"), ("rear_", "xy")):
        if (role := f"{prefix}point") not in table.columns:
            continue
        text = as_text(table, role)
        parts = pc.extract_regex(text, _POINT)
        wrong = np.asarray(parts.is_null()) & matches(text, r"\d")
        if wrong.any() and role == "point":
            problem = "is not x, y and z with spaces between them. Correct or remove the row."
            raise table.error(role, int(wrong.argmax()), problem)
        _, header = table.take(role)
        for axis in axes:
            declined = axis == "z" and "z" in parse_columns(options.columns)
            if prefix + axis not in table.columns and not declined:
                table.put(prefix + axis, pc.struct_field(parts, axis).fill_null(""), header)


def read_positions(
    table: Table, t: np.ndarray, agents: np.ndarray, options: ReaderOptions, report: Report
) -> tuple[np.ndarray, np.ndarray, float | None]:
    """Return x, y and the metres in the file's unit, or else longitude, latitude and ``None``.

    ``t`` is each row's time in seconds, and ``agents`` tells which rows share a track.
    """
    if "x" in table.columns:
        x, y = (
            read_centres(table, axis, options.decimal, report)
            if has_boxes(table)
            else as_floats(table, axis, options.decimal)
            for axis in "xy"
        )
        unit, layout = _stated_unit(table, "x", options), table.match.layout
        is_open = not unit and (layout.maybe_degrees or not layout.length_unit)
        seem_degrees = is_open and are_degrees(table, x, y, t, agents, options.agent_scale)
        if not (unit in DEGREES or seem_degrees):
            x, y, metres = _in_metres(table, x, y, options, report)
            check_against_degrees(table, x, y, t, agents, options)
            return x, y, metres
        name_degrees(table, (x, y), report)
    if options.y_down or has_boxes(table):
        report.note("y_down, width and height are not used on degrees", table.name)
    return *read_degrees(table, t, agents, options.decimal, report), None


def _in_metres(
    table: Table, x: np.ndarray, y: np.ndarray, options: ReaderOptions, report: Report
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return x and y in metres, with y upwards, and the metres in the file's unit."""
    layout = table.match.layout
    if layout.length_unit == "ft" and not _stated_unit(table, "x", options):
        _check_feet(table, options)
    across, metres = (_metres_in_unit(table, axis, options, report) for axis in "xy")
    x, y = across * x, metres * y
    is_an_image = layout.y_down or any(_unit_of_header(table, axis) in PIXELS for axis in "xy")
    y_down = is_an_image if options.y_down is None else options.y_down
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
    units = (_unit_of_header(table, role) for role in (axis, "x", "y"))
    return options.length_unit or next(filter(None, units), "")


def _unit_of_header(table: Table, axis: str) -> str:
    """Return the unit that a header states, as x_m and pixel_x do."""
    name, unit = split_unit(table.headers[axis])
    return unit or ("px" if _OF_AN_IMAGE.search(name) else "")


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
    advice = "Pixels are taken to have y pointing down (y_down)." if unit in PIXELS else ""
    if has_boxes(table):
        advice = "The columns were taken for a video's boxes."
        if simplify(table.headers["x"]) == "x1":
            advice += " If they are two agents, set layout to paired instead."
    raise InputError(
        f"{table.name}: the column {table.headers[axis]!r} is in {unit!r}, which is no known "
        f"length. Set the option length_unit to a unit, or to the metres in one. {advice}".strip()
    )


def _check_feet(table: Table, options: ReaderOptions) -> None:
    """Refuse a copy of a layout in feet whose vehicles show that it has been converted."""
    if "vehicle_length" not in table.columns:
        return
    length = pd.Series(as_floats(table, "vehicle_length", options.decimal, strict=False)).median()
    if 0 < length < _SHORTEST_IN_FEET * options.agent_scale:
        raise InputError(
            f"{table.name}: the layout {table.match.name} is in feet, but the usual vehicle is "
            f"{length:.3g} long in {table.headers['vehicle_length']!r}, as if in metres. "
            "Set the option length_unit to m or ft, whichever the positions are in."
        )
