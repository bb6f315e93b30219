"""From one file's columns to samples in metres and seconds, as its layout directs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from compendium.errors import InputError
from compendium.tracks.kinds import plain_kind
from compendium.tracks.options import ReaderOptions
from compendium.tracks.report import Report
from compendium.tracks.table import Table
from compendium.tracks.times import read_times
from compendium.tracks.units import METRES, METRES_PER_SECOND, split_unit
from compendium.tracks.values import as_floats, as_labels, find_decimal, is_text, relabel

_LABELS = ("scene", "track", "kind")
_MEASURES = ("t", "frame", "x", "y", "latitude", "longitude")


def read_samples(
    table: Table, options: ReaderOptions, kinds: Mapping[str, str], report: Report
) -> list[pd.DataFrame]:
    """Return the usable rows of ``table``: one frame, or two if each row holds two agents.

    The columns are scene, track, kind (all categorical), t, x, y, speed, row and degrees. Where
    ``degrees`` is true, x and y are still longitude and latitude. ``kinds`` gives the kind of
    each track, for a table that does not.
    """
    report.count("Rows read", len(table.rows))
    _choose_clock(table, options)
    report.note(f"Layout: {table.match.name}", table.name)
    used = ", ".join(f"{role} = {header}" for role, header in table.headers.items())
    report.note(f"Columns: {used}", table.name)
    _drop_rows_of_words(table, report)
    if options.decimal is None:
        numeric = [role for role in table.columns if role.rstrip("12") not in (*_LABELS, "date")]
        options = replace(options, decimal=find_decimal(table, numeric))
    if options.decimal == ",":
        report.note("Numbers have decimal commas", table.name)

    if table.match.layout.paired:
        frames = [_read_agent(_one_of_pair(table, n), n, options, {}, report) for n in "12"]
        if (frames[0]["t"] - frames[1]["t"]).abs().max() > 1:
            report.note(
                "The two agents have separate clocks: each row is taken as one moment, "
                "at the first agent's time",
                table.name,
            )
            frames[1]["t"] = frames[0]["t"]
    else:
        frames = [_read_agent(table, "", options, kinds, report)]
    return [_drop_incomplete(frame, table, report) for frame in frames]


def _choose_clock(table: Table, options: ReaderOptions) -> None:
    """Of times and frames, keep the times, unless the user has given the rate of the frames."""
    times = table.columns.keys() & {"t", "t1", "t2"}
    unused = (
        times if "frame" in table.columns and options.frame_rate else {"frame"} if times else ()
    )
    for role in unused:
        table.columns.pop(role, None)
        table.headers.pop(role, None)


def _drop_rows_of_words(table: Table, report: Report) -> None:
    """Drop empty rows, footers and repeated headers: rows with no time and no position."""
    measures = {role: c for role, c in table.columns.items() if role.rstrip("12") in _MEASURES}
    if all(map(is_text, measures.values())):
        # The rows still in doubt shrink to a few after the first column.
        wordy = np.arange(len(table.rows))
        for role, column in measures.items():
            cells = column if len(wordy) == len(column) else column.take(wordy)
            no_digit = pc.invert(pc.match_substring_regex(cells, r"\d"))
            no_value = pc.or_(no_digit, pc.equal(cells, table.headers[role]))
            wordy = wordy[np.asarray(no_value.fill_null(True))]
        empty = np.ones(len(wordy), dtype=bool)
        for column in filter(is_text, table.columns.values()):
            empty &= np.asarray(pc.equal(column.take(wordy), "").fill_null(True))
        for what, positions in (
            ("Empty rows skipped", wordy[empty]),
            ("Rows dropped for holding neither a time nor a position", wordy[~empty]),
        ):
            if len(positions):
                report.count(what, len(positions), table.place(positions[0]))
        keep = np.ones(len(table.rows), dtype=bool)
        keep[wordy] = False
        table.keep(keep)
    if not len(table.rows):
        raise InputError(f"{table.name} has no complete row with a time and a position.")


def _one_of_pair(table: Table, agent: str) -> Table:
    """Return a paired table as if it held only the agent ``"1"`` or ``"2"``."""
    roles = {role: role for role in table.columns if not role.endswith(("1", "2"))}
    if "t1" in table.columns:
        roles["t"] = "t1"
    roles |= {role[:-1]: role for role in table.columns if role.endswith(agent)}
    return replace(
        table,
        columns={role: table.columns[source] for role, source in roles.items()},
        headers={role: table.headers[source] for role, source in roles.items()},
    )


def _read_agent(
    table: Table, agent: str, options: ReaderOptions, kinds: Mapping[str, str], report: Report
) -> pd.DataFrame:
    def labels(role: str, default: str) -> pd.Categorical:
        if role in table.columns:
            return as_labels(table, role)
        return relabel(np.zeros(len(table.rows), dtype=np.int8), [default])

    scene, track = labels("scene", table.name), labels("track", agent)
    agents = pd.factorize(scene.codes.astype(np.int64) * len(track.categories) + track.codes)[0]
    t = read_times(table, "t" if "t" in table.columns else "frame", agents, options, report)
    degrees = "x" not in table.columns
    if degrees:
        (x, y), metres = _read_degrees(table, options, report), 1.0
    else:
        x, y, metres = _read_plane(table, options, report)
    columns = {
        "scene": scene,
        "track": track,
        "kind": _read_kinds(table, track, agents, options, kinds),
        "t": t,
        "x": x,
        "y": y,
        "speed": _read_speed(table, metres, options, report),
        "row": table.rows,
        "degrees": degrees,
    }
    return pd.DataFrame(columns, copy=False)


def _read_plane(
    table: Table, options: ReaderOptions, report: Report
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return x and y in metres, and the metres in the file's unit."""
    layout, axes = table.match.layout, []
    stated = [split_unit(table.headers[role])[1] for role in "xy"]
    for role, own, extent in zip("xy", stated, ("width", "height"), strict=True):
        unit = options.length_unit or own or max(stated) or layout.length_unit
        if isinstance(unit, str) and unit not in METRES:
            raise InputError(
                f"{table.name}: the column {table.headers[role]!r} is in {unit!r}, which is no "
                "known length. Set the option length_unit to a unit or to the metres in one, "
                "or name latitude and longitude with the option columns."
            )
        metres = METRES[unit] if isinstance(unit, str) else unit or 1.0
        values = as_floats(table, role, options.decimal)
        if layout.image_axes:
            values += as_floats(table, extent, options.decimal) / 2
        axes.append(values * metres)
        if unit is None:
            report.note(
                "Positions: assumed to be in m; set length_unit if they are not", table.name
            )
        else:
            name = unit if isinstance(unit, str) else f"units of {unit:g} m"
            report.note(f"Positions: in {name}", table.name)
    if layout.image_axes:
        report.note("Corners of boxes moved to their centres, and y made to point up", table.name)
    return axes[0], -axes[1] if layout.image_axes else axes[1], metres


def _read_degrees(
    table: Table, options: ReaderOptions, report: Report
) -> tuple[np.ndarray, np.ndarray]:
    """Return longitude and latitude, with NaN where the receiver had no fix."""
    longitude = as_floats(table, "longitude", options.decimal)
    latitude = as_floats(table, "latitude", options.decimal)
    no_fix = (longitude == 0) & (latitude == 0)
    if np.nansum(np.hypot(longitude, latitude) < 0.1) > 2 * no_fix.sum():
        no_fix[:] = False  # A simulation that is set at 0, 0 really passes through it.
    for role, values, limit in (("latitude", latitude, 90), ("longitude", longitude, 360)):
        outside = np.abs(values) >= limit
        if outside.mean() > 0.25:
            raise table.error(
                role,
                int(outside.argmax()),
                f"is no {role} in degrees. Use the option columns to exchange latitude and "
                "longitude, or to read them as x and y.",
            )
        no_fix |= outside
    return longitude, np.where(no_fix, np.nan, latitude)


def _read_speed(table: Table, metres: float, options: ReaderOptions, report: Report) -> np.ndarray:
    def component(role: str) -> np.ndarray:
        unit = split_unit(table.headers[role])[1]
        if unit in METRES_PER_SECOND:
            report.note(f"Speed: in the unit of its header, {table.headers[role]}", table.name)
        return as_floats(table, role, options.decimal) * METRES_PER_SECOND.get(unit, metres)

    if "speed" in table.columns:
        return np.abs(component("speed"))
    if "vx" in table.columns:
        return np.hypot(component("vx"), component("vy"))
    return np.full(len(table.rows), np.nan)


def _read_kinds(
    table: Table,
    track: pd.Categorical,
    agents: np.ndarray,
    options: ReaderOptions,
    kinds: Mapping[str, str],
) -> pd.Categorical:
    """Return the kind of each row."""
    scores = [role for role in table.columns if role.startswith("score of ")]
    if scores:
        values = (np.nan_to_num(as_floats(table, role, options.decimal)) for role in scores)
        totals = [np.bincount(agents, weights) for weights in values]
        # The first row of zeros wins for a track that has no score at all.
        codes = np.argmax([np.zeros_like(totals[0]), *totals], axis=0)[agents]
        names = ["", *(role.removeprefix("score of ") for role in scores)]
    elif "kind" in table.columns:
        labels, meanings = as_labels(table, "kind"), table.match.layout.kind_codes
        codes = labels.codes
        names = [meanings.get(name.removesuffix(".0"), name) for name in labels.categories]
    else:
        codes, names = track.codes, [kinds.get(name, "") for name in track.categories]
    return relabel(codes, [plain_kind(name) for name in names])


def _drop_incomplete(samples: pd.DataFrame, table: Table, report: Report) -> pd.DataFrame:
    keep = np.ones(len(samples), dtype=bool)
    for what, lacking in (
        ("an id", (samples["track"] == "") | (samples["scene"] == "")),
        ("a time", samples["t"].isna()),
        ("a valid position", samples["x"].isna() | samples["y"].isna()),
    ):
        dropped = keep & lacking.to_numpy()
        place = table.place(int(dropped.argmax()))
        report.count(f"Samples dropped for lack of {what}", dropped.sum(), place)
        keep &= ~dropped
        if not keep.any():
            raise InputError(
                f"{table.name} has no usable row: the last ones left lack {what}. "
                "Choose other columns with the option columns."
            )
    return samples if keep.all() else samples[keep]
