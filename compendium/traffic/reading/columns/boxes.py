"""Boxes, as a video tracker gives them: their centres, and how to tell them from two agents."""

from dataclasses import replace

import numpy as np
import pandas as pd

from compendium.errors import InputError
from compendium.traffic.reading.columns.values import as_floats, as_labels
from compendium.traffic.reading.options import ReaderOptions
from compendium.traffic.reading.report import Report
from compendium.traffic.reading.table import Table
from compendium.traffic.reading.units import METRES, simplify, split_unit

# For each axis, the roles of a box's far side and of its extent.
_FAR_SIDES, _EXTENTS = {"x": "right", "y": "bottom"}, {"x": "width", "y": "height"}
_CORNERS = {"x1": "x", "y1": "y", "x2": "right", "y2": "bottom"}
_NEARLY_ALL = 0.99  # A tracker may write the odd box inside out.


def has_boxes(table: Table) -> bool:
    """Whether the table's x and y are the corner of a box."""
    return "right" in table.columns or "width" in table.columns


def read_centres(table: Table, axis: str, decimal: str | None, report: Report) -> np.ndarray:
    """Return the middle of each box along ``axis``, which is x or y, in the file's unit."""
    near = as_floats(table, axis, decimal)
    if _FAR_SIDES[axis] in table.columns:
        extent = as_floats(table, _FAR_SIDES[axis], decimal) - near
        _check_extent(table, axis, extent)
    else:
        extent = as_floats(table, _EXTENTS[axis], decimal)
    report.note("Corners of boxes moved to their centres", table.name)
    return near + extent / 2


def recognise_boxes(table: Table, options: ReaderOptions, report: Report) -> None:
    """Take x1, y1, x2 and y2 for a box, and not for two agents, if they behave like one."""
    if table.match.name != "paired":
        return
    # The id of a box's track: a column such as track_id, or else what was taken for the pair's id.
    has_track_ids = "owner" in table.columns
    owner = "owner" if has_track_ids else "scene"
    may_be_boxes = options.layout is None and (has_track_ids or _headers_allow_boxes(table))
    if not (may_be_boxes and _behave_like_boxes(table, owner, options)):
        for role in table.columns.keys() & {"owner", "lost"}:  # Only a box has these.
            table.set_aside(role)
        return

    table.put("track", *table.take(owner))
    has_positions = {"x", "y"} <= table.columns.keys()  # Those are better than a box's centre.
    for role, side in _CORNERS.items():
        column, header = table.take(role)
        if not has_positions:
            table.put(side, column, header)
    table.match = replace(table.match, name="generic" if has_positions else "boxes")
    report.note("x1 to y2 taken for a box; set layout to paired for two agents", table.name)


def _headers_allow_boxes(table: Table) -> bool:
    """Whether the id, which was taken for a pair's, may be a track's, and the points pixels."""
    is_on_the_ground = split_unit(table.headers.get("x1", ""))[1] in METRES
    return simplify(table.headers["scene"]) == "id" and not is_on_the_ground


def _behave_like_boxes(table: Table, owner: str, options: ReaderOptions) -> bool:
    """Whether the second point keeps to the lower right of the first, and moves along with it."""
    if {role for role in table.columns if role.endswith(("1", "2"))} != _CORNERS.keys():
        return False  # Each point has a speed, an id or a time of its own.
    x1, y1, x2, y2 = (as_floats(table, role, options.decimal, strict=False) for role in _CORNERS)
    if not (_is_positive(x2 - x1) and _is_positive(y2 - y1)):
        return False
    if ((x1 == x2) | (y1 == y2)).mean() > 0.5:
        return False  # A box has an area. These follow each other along an axis.
    points = pd.DataFrame({"x": (x1 + x2) / 2, "y": (y1 + y2) / 2, "w": x2 - x1, "h": y2 - y1})
    variance = points.groupby(as_labels(table, owner).codes).var().sum()
    # Of two agents of which one stands, the distance would change twice as much as the middle.
    return bool(variance["w"] + variance["h"] <= variance["x"] + variance["y"])


def _is_positive(extent: np.ndarray) -> bool:
    """Whether nearly all of the extents that are known are 0 or more."""
    return bool((extent >= 0).sum() >= _NEARLY_ALL * np.isfinite(extent).sum())


def _check_extent(table: Table, axis: str, extent: np.ndarray) -> None:
    """Refuse far sides that lie now on this side of the near ones, and now on that."""
    if _is_positive(extent) or (axis == "y" and _is_positive(-extent)):  # y may point up.
        return
    near, far = table.headers[axis], table.headers[_FAR_SIDES[axis]]
    raise InputError(
        f"{table.place(int((extent < 0).argmax()))}: {far!r} is less than {near!r}, so they are "
        "not the sides of a box. If the row holds two agents, set layout to paired, and columns "
        f"to 'scene={table.headers['track']}'. Otherwise check the options layout and columns."
    )
