"""What a file may add about a road user's body: its size, its height and its tracked point.

None of it is needed, so a value that makes no sense is left out, and never refuses a file.
"""

import numpy as np
import pyarrow as pa

from compendium.errors import InputError
from compendium.traffic.reading.columns.values import as_floats, is_text, matches
from compendium.traffic.reading.options import ReaderOptions, parse_columns
from compendium.traffic.reading.report import Report
from compendium.traffic.reading.table import Table
from compendium.traffic.reading.units import METRES, simplify, split_unit

# For each column of the result, its role and the metres that a road user can have in it.
_MEASURES = {
    "length": ("vehicle_length", 0.1, 60.0),
    "width": ("vehicle_width", 0.1, 6.0),
    "trailer_end": ("trailer_end", 0.1, 60.0),
    "z": ("z", -9e3, 9e3),
}
NO_HEIGHTS = "z is not used: like a GPS altitude, it is too unsteady to tell roads apart"


def read_bodies(
    table: Table, metres: float | None, options: ReaderOptions, report: Report
) -> dict[str, np.ndarray]:
    """Return, of length, width, trailer_end, z (metres) and front (1 or NaN), those it has.

    ``metres`` is the size of the positions' unit, or ``None`` if they are in degrees.
    """
    front = _is_front(table)
    _add_length_between_ends(table, front, metres, options)
    bodies = _read_measures(table, metres, options, report)
    if np.any(front):
        report.note("Positions are front bumpers", table.name)
        bodies["front"] = np.where(front, np.ones(len(table.rows), dtype=np.float32), np.nan)
    return bodies


def _add_length_between_ends(
    table: Table, front: np.ndarray | bool, metres: float | None, options: ReaderOptions
) -> None:
    """Give a table that has no lengths the distances from the front, or the centre, to the rear."""
    if metres is None or "vehicle_length" in table.columns or not _has(table, "rear_"):
        return
    rear_x, rear_y = (_read_metres(table, f"rear_{axis}", metres, options) for axis in "xy")
    prefix = "front_" if _has(table, "front_") else ""
    x, y = (_read_metres(table, prefix + axis, metres, options) for axis in "xy")
    is_centre = not prefix and "cent" in simplify(table.headers["x"])
    if prefix or is_centre or np.all(front):
        length = np.hypot(x - rear_x, y - rear_y) * (2 if is_centre else 1)
        table.put("vehicle_length", pa.chunked_array([length]), "length [m]")


def _has(table: Table, end: str) -> bool:
    return {f"{end}x", f"{end}y"} <= table.columns.keys()


def _read_measures(
    table: Table, metres: float | None, options: ReaderOptions, report: Report
) -> dict[str, np.ndarray]:
    """Return those of ``_MEASURES`` that some row has, with NaN for what no road user can have."""
    layout, bodies = table.match.layout, {}
    for name, (role, least, most) in _MEASURES.items():
        role = role if role in table.columns else layout.box_sides.get(name, "")
        if role not in table.columns or (name == "z" and not options.repair_faults):
            continue
        if name == "z" and _is_altitude(table, metres, options):
            report.note(NO_HEIGHTS, table.name)
            continue
        values = _read_metres(table, role, metres or 1.0, options)
        usable = (least * options.agent_scale <= values) & (values <= most * options.agent_scale)
        if name != "trailer_end":  # Most vehicles have none.
            place = table.place(int(usable.argmin()))
            report.count(f"Samples with no usable {name}", (~usable).sum(), place)
        if usable.any():
            bodies[name] = np.where(usable, values, np.nan)
    return bodies


def _is_front(table: Table) -> np.ndarray | bool:
    """Whether the position is the front bumper: as each row says, or its header, or the layout."""
    point = table.columns.get("tracked_point")
    if point and is_text(point):
        return matches(point, "(?i)^front$")
    header = simplify(table.headers.get("x", ""))
    return "front" in header or (table.match.layout.front and "cent" not in header)


def _is_altitude(table: Table, metres: float | None, options: ReaderOptions) -> bool:
    """Whether z is a receiver's altitude, which errs by more than a bridge is high."""
    from_a_receiver = metres is None and not table.match.layout.maybe_degrees
    return from_a_receiver and "z" not in parse_columns(options.columns)


def _read_metres(table: Table, role: str, metres: float, options: ReaderOptions) -> np.ndarray:
    """Return a column in metres: by its header's unit, or else by one of ``metres``."""
    unit = split_unit(table.headers[role])[1]
    is_a_position = role.endswith(("x", "y"))  # Those have one unit, which the user may have given.
    scale = METRES.get(unit, np.nan) if unit and not is_a_position else metres
    try:
        return scale * as_floats(table, role, options.decimal, strict=False)
    except InputError:  # The column's type holds no numbers.
        return np.full(len(table.rows), np.nan)
