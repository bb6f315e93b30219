"""From one file's columns to samples in metres and seconds, as its layout directs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from compendium.errors import InputError
from compendium.traffic.reading.columns.bodies import read_bodies
from compendium.traffic.reading.columns.boxes import recognise_boxes
from compendium.traffic.reading.columns.degrees import split_hemispheres
from compendium.traffic.reading.columns.identities import (
    drop_invalid,
    join_trips,
    recognise_sumo,
    separate_by_frames,
    separate_persons,
)
from compendium.traffic.reading.columns.overlaps import (
    check_clock_runs_on,
    separate_kinds,
    separate_periods,
)
from compendium.traffic.reading.columns.positions import read_positions, split_points
from compendium.traffic.reading.columns.times import read_times
from compendium.traffic.reading.columns.values import (
    as_floats,
    as_labels,
    find_decimal,
    is_text,
    relabel,
)
from compendium.traffic.reading.kinds import plain_kind
from compendium.traffic.reading.options import ReaderOptions
from compendium.traffic.reading.report import Report, some
from compendium.traffic.reading.table import Table
from compendium.traffic.reading.units import METRES_PER_SECOND, split_unit

_TIMES_AND_PLACES = ("t", "frame", "x", "y", "latitude", "longitude")
_OTHER_NUMBERS = ("speed", "vx", "vy", "width", "height", "right", "bottom")
# What loggers write for a speed that they do not know. Any other below 0 is one in reverse.
_UNKNOWN_SPEEDS = (-1, -99, -999, -9999)
_NOBODY = ("", "-1", "-1.0")  # The rows of these ids need not form a track.
_DEGREE = 111e3  # m, at most.


def read_samples(
    table: Table, options: ReaderOptions, kinds: Mapping[str, str], report: Report
) -> list[pd.DataFrame]:
    """Return the usable rows of ``table``: one frame, or two if each row holds two agents.

    The columns are scene, track, kind (all categorical), t, x, y, speed, row, degrees and those of
    ``read_bodies``. Where ``degrees`` is true, x and y are still longitude and latitude. ``kinds``
    gives the kind of each track, for a table that does not.
    """
    report.count("Rows read", len(table.rows))
    split_points(table, options)
    split_hemispheres(table)
    _drop_rows_of_words(table, report)
    unused = _unused_clock(table, options)
    if options.decimal is None:
        numeric = [role for role in table.columns if role not in unused and _is_numeric(role)]
        options = replace(options, decimal=find_decimal(table, numeric))
    recognise_sumo(table, options)
    recognise_boxes(table, options, report)
    _note_columns(table, unused, options, report)

    drop_invalid(table, report)
    join_trips(table)
    separate_persons(table, report)
    separate_by_frames(table, options, report)
    for role in sorted(unused & table.columns.keys()):
        table.set_aside(role)
    if table.match.layout.paired:
        frames = _read_pair(table, options, report)
    else:
        frames = [_read_agent(table, "", options, kinds, report)]
    if others := [header[:40] for header in dict.fromkeys(table.unused) if header]:
        report.note(f"Columns not used: {some(others, 30)}", table.name)
    return [_drop_incomplete(frame, table, report) for frame in frames]


def _note_columns(table: Table, unused: set[str], options: ReaderOptions, report: Report) -> None:
    """Report the layout, the column that plays each role, and a decimal comma."""
    used = [
        f"{role} = {header}"
        for role, header in table.headers.items()
        if role not in unused and not role.startswith(("spare ", "period", "date", "N/S", "E/W"))
    ]
    report.note(f"Layout: {table.match.name}", table.name)
    report.note(f"Columns: {', '.join(used)}", table.name)
    if options.decimal == ",":
        report.note("Numbers have decimal commas", table.name)


def _read_pair(table: Table, options: ReaderOptions, report: Report) -> list[pd.DataFrame]:
    """Return the samples of the first agent of each row, and those of the second."""
    first, second = (_read_agent(_one_of_pair(table, n), n, options, {}, report) for n in "12")
    if (first["t"] - second["t"]).abs().max() > 1:
        report.note(
            "The two agents have separate clocks: each row is taken as one moment, "
            "at the first agent's time",
            table.name,
        )
        second["t"] = first["t"]
    return [first, second]


def _unused_clock(table: Table, options: ReaderOptions) -> set[str]:
    """Return the roles to ignore: the frames beside times, or the times if frames have a rate."""
    times = table.columns.keys() & {"t", "t1", "t2"}
    if "frame" in table.columns and options.frame_rate:
        return times
    return {"frame"} if times else set()


def _is_numeric(role: str) -> bool:
    """Whether the column of ``role`` can tell the table's decimal mark."""
    is_score = role.startswith("score of ")
    return is_score or role.rstrip("12") in (*_TIMES_AND_PLACES, *_OTHER_NUMBERS)


def _drop_rows_of_words(table: Table, report: Report) -> None:
    """Drop empty rows, footers and repeated headers: rows with no time and no position."""
    wordy = _find_rows_of_words(table)
    empty = np.ones(len(wordy), dtype=bool)
    for column in filter(is_text, table.columns.values()):
        empty &= np.asarray(pc.equal(column.take(wordy), "").fill_null(True))
    for what, positions in (
        ("Empty rows skipped", wordy[empty]),
        ("Rows dropped for holding neither a time nor a position", wordy[~empty]),
    ):
        if len(positions):
            report.count(what, len(positions), table.place(positions[0]))
    kept = np.ones(len(table.rows), dtype=bool)
    kept[wordy] = False
    table.keep(kept)
    if not len(table.rows):
        raise InputError(f"{table.name} has no complete row with a time and a position.")


def _find_rows_of_words(table: Table) -> np.ndarray:
    """Return the positions of the rows whose times and coordinates hold no digit, or a header."""
    roles = [role for role in table.columns if role.rstrip("12") in _TIMES_AND_PLACES]
    if not all(is_text(table.columns[role]) for role in roles):
        return np.array([], dtype=int)
    wordy = np.arange(len(table.rows))
    for role in roles:
        # The rows still in doubt shrink to a few after the first column.
        column = table.columns[role]
        cells = column if len(wordy) == len(column) else column.take(wordy)
        no_digit = pc.invert(pc.match_substring_regex(cells, r"\d"))
        no_value = pc.or_(no_digit, pc.equal(cells, table.headers[role]))
        wordy = wordy[np.asarray(no_value.fill_null(True))]
    return wordy


def _one_of_pair(table: Table, agent: str) -> Table:
    """Return a paired table as if it held only the agent ``"1"`` or ``"2"``."""
    roles = {role: role for role in table.columns if not role.endswith(("1", "2"))}
    if "t1" in table.columns:  # The second agent shares it, unless it has a t2.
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
    """Return the samples of a table with one agent a row. ``agent`` is its id if it has none."""

    def labels(role: str, default: str) -> pd.Categorical:
        if role in table.columns:
            return as_labels(table, role)
        return relabel(np.zeros(len(table.rows), dtype=np.int8), [default])

    scene, track = labels("scene", table.name), labels("track", agent)
    agents = _number(scene, track)
    t = read_times(table, "t" if "t" in table.columns else "frame", agents, options, report)
    if (periods := separate_periods(table, scene, t, agents, report)) is not scene:
        scene, agents = periods, _number(periods, track)
    x, y, metres = read_positions(table, t, agents, options, report)
    columns = {
        "scene": scene,
        "track": track,
        "kind": _read_kinds(table, track, agents, options, kinds),
        "t": t,
        "x": x,
        "y": y,
        "speed": _read_speed(table, metres or 1.0, options, report),
        "row": table.rows,
        "degrees": metres is None,
    }
    samples = pd.DataFrame(columns | read_bodies(table, metres, options, report), copy=False)

    points = (x + 1j * y) * ((_DEGREE if metres is None else 1) / options.agent_scale)
    points[track.isin(_NOBODY)] = np.nan
    if len((ids := separate_kinds(samples, points, agents)).categories) > len(track.categories):
        report.note("Kinds that share an id are separate tracks, named like car/1", table.name)
        samples["track"], agents = ids.remove_unused_categories(), _number(scene, ids)
    check_clock_runs_on(table, t, points, agents, strict=options.repair_faults)
    return samples


def _number(scene: pd.Categorical, track: pd.Categorical) -> np.ndarray:
    """Return a number for each pair of scene and id, since two scenes may use the same ids."""
    return pd.factorize(scene.codes.astype(np.int64) * len(track.categories) + track.codes)[0]


def _read_speed(table: Table, metres: float, options: ReaderOptions, report: Report) -> np.ndarray:
    """Return the file's speeds in m/s, with NaN where it has none or calls them unknown."""
    roles = [role for role in ("speed", "vx", "vy") if role in table.columns]
    if not roles:
        return np.full(len(table.rows), np.nan)
    numbers = [as_floats(table, role, options.decimal) for role in roles]
    unknown = np.logical_and.reduce([np.isin(values, _UNKNOWN_SPEEDS) for values in numbers])
    what = "Speeds taken for unknown, such as -1"
    report.count(what, unknown.sum(), table.place(int(unknown.argmax())))
    for role, values in zip(roles, numbers, strict=True):
        unit = split_unit(table.headers[role])[1]
        if unit in METRES_PER_SECOND:
            report.note(f"Speed: in the unit of its header, {table.headers[role]}", table.name)
        values *= METRES_PER_SECOND.get(unit, metres)
    speed = np.abs(numbers[0]) if roles == ["speed"] else np.hypot(*numbers)
    return np.where(unknown, np.nan, speed)


def _read_kinds(
    table: Table,
    track: pd.Categorical,
    agents: np.ndarray,
    options: ReaderOptions,
    kinds: Mapping[str, str],
) -> pd.Categorical:
    """Return the kind of each row: by its track's scores, by its label, or else from ``kinds``."""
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
    """Drop the samples that lack an id, a time or a position. Each is counted once."""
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
    return samples if keep.all() else samples[keep].copy()
