"""Reading files of trajectories into one tidy table."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from compendium.errors import InputError
from compendium.scale import at_car_size, at_own_size, scale_of
from compendium.tracks.report import Lines
from compendium.traffic.reading.columns.positions import is_unit_assumed
from compendium.traffic.reading.columns.projection import project
from compendium.traffic.reading.columns.samples import read_samples
from compendium.traffic.reading.columns.scenes import Source, join_sources
from compendium.traffic.reading.files.formats import read_tables
from compendium.traffic.reading.files.frames import is_frame, read_frame
from compendium.traffic.reading.files.meta_files import read_frame_rate, read_kinds
from compendium.traffic.reading.files.paths import Paths, find_files, short_names, side_files
from compendium.traffic.reading.layouts import LAYOUTS
from compendium.traffic.reading.options import ReaderOptions, parse_options
from compendium.traffic.reading.repairs.clock import find_steps, put_on_clock, steps_of_ids
from compendium.traffic.reading.repairs.heights import drop_noisy_heights
from compendium.traffic.reading.repairs.jumps import mark_jumps
from compendium.traffic.reading.repairs.leaps import check_pace, drop_spikes
from compendium.traffic.reading.repairs.packed import Packed
from compendium.traffic.reading.repairs.parked import hold_parked
from compendium.traffic.reading.repairs.pieces import find_starts
from compendium.traffic.reading.repairs.repair import check_extent, drop_repeats, sort_samples
from compendium.traffic.reading.repairs.sides import note_side
from compendium.traffic.reading.repairs.speeds import (
    convert_speeds,
    derive_speeds,
    forget_dropouts,
    tell_walkers_from_cyclists,
)
from compendium.traffic.reading.repairs.steps import SPARSE, spans
from compendium.traffic.reading.repairs.successors import join_successors
from compendium.traffic.reading.repairs.trailers import join_trailers
from compendium.traffic.reading.repairs.twins import join_twins
from compendium.traffic.reading.repairs.unmatched import drop_unmatched
from compendium.traffic.reading.report import Report, some
from compendium.traffic.reading.table import SPLIT, NotTracksError, Table

#: The key in a table's ``attrs`` that shows that it has been read. It holds ``repair_faults``.
READ = "repair_faults"
COLUMNS = (
    "scene",
    "track",
    "t",
    "x",
    "y",
    "speed",
    "kind",
    "length",
    "width",
    "z",
    "tracked_point",
    "trailer_end",
    "fix_interval",
)


def read_tracks(path: Paths | pd.DataFrame, **options: Any) -> pd.DataFrame:
    """Read trajectories from files or a DataFrame into one table, in metres and seconds.

    The format (delimited text, Parquet, xlsx or SUMO's XML, compressed or not) and the layout are
    told from the content.

    Parameters
    ----------
    path : str, Path, a sequence of them, or DataFrame
        Files, or folders to search. A DataFrame is read and repaired as a file would be, and is
        left unchanged. It may be of pandas or Polars, or a GeoDataFrame of points. Messages count
        its rows from 0, as ``iloc`` does.
    **options
        The options on the page "Reading your files", such as ``frame_rate=25``. Start with
        none: where a file is ambiguous, the error names the option that settles it.

    Returns
    -------
    DataFrame
        The columns ``scene``, ``track``, ``t``, ``x``, ``y``, ``speed`` and ``kind``, sorted by
        the first three. The tracks of a scene lie on one regular clock and have no holes.
        Only where a file has them, there follow ``length`` and ``width`` (one value a track, NaN
        for a track without), the height ``z``, and ``tracked_point``, which is ``"front"`` where
        the positions are front bumpers. If a vehicle has been joined to its trailer,
        ``trailer_end`` has the metres from its position back to the trailer's tail. If some
        tracks have been filled in between fixes over 1.6 s apart, ``fix_interval`` has each track's
        seconds between fixes. The option ``scale`` adds ``agent_scale``, which later steps read.
        ``attrs["report"]`` is a list of lines that say what was assumed, dropped and bridged.

    Raises
    ------
    InputError
        If a file cannot be read or is ambiguous, or an option is unknown or impossible.
    """
    try:
        return _read(path, parse_options(options))
    except MemoryError:
        raise InputError(f"The memory ran out while the data was read. {SPLIT}") from None


def _read(path: Paths | pd.DataFrame, settings: ReaderOptions) -> pd.DataFrame:
    if settings.scale is None and isinstance(path, pd.DataFrame):
        settings = replace(settings, scale=scale_of(path))  # It may have been read before.
    report, scale = Report(), settings.agent_scale
    sources = _read_sources(path, settings, report)
    if scale != 1:
        report.note(f"Scale: {scale:g}, by which the rules' lengths and speeds are multiplied")
    try:
        table = at_own_size(_repair(sources, settings, report), scale)
    except InputError as error:
        if scale == 1:
            raise
        raise InputError(f"{error} Check scale too: lengths were divided by {scale:g}.") from None
    table.attrs["report"] = Lines([f"Read {some(report.files)}.", *report.lines()])
    table.attrs[READ] = settings.repair_faults
    return table


def _repair(sources: list[Source], options: ReaderOptions, report: Report) -> pd.DataFrame:
    """Make one tidy table of the sources, at the size of cars."""
    samples = _mend_samples(sources, options, report)
    packed = _cut_into_tracks(samples, options, report)
    del samples  # They are as large as the result.
    packed = _mend_tracks(packed, sources, options, report)
    _note_oddities(packed, report)
    return _assemble(packed)


def list_files(path: Paths) -> list[Path]:
    """Return every file whose content affects ``read_tracks(path)``, in a stable order."""
    files = find_files(path)
    return sorted({*files, *(side for file in files for side in side_files(file).values())})


def _read_sources(
    path: Paths | pd.DataFrame, options: ReaderOptions, report: Report
) -> list[Source]:
    """Read each table at ``path``. A file of no tracks is passed over, unless it was named."""
    if is_frame(path):
        return [_as_source(read_frame(path, options), "", options, {}, report)]
    files = find_files(path)
    sources, failures = [], []
    for file, name in short_names(files).items():
        try:
            sources += _read_file(file, name, options, report)
        except NotTracksError as error:
            was_named = files[file]
            if was_named:
                raise InputError(str(error)) from None
            failures.append(error)
            report.note("Passed over for holding no tracks", name)
    if not sources:
        raise InputError(f"No file in the folder holds tracks. {failures[0]}")
    return sources


def _read_file(file: Path, name: str, options: ReaderOptions, report: Report) -> list[Source]:
    """Read the tables of one file. Its side files give the frame rate and kinds that they lack."""
    sources, sides = [], side_files(file)
    for table in read_tables(file, name, options, report):
        roles = set(table.columns)
        if "recordingMeta" in sides and "t" not in roles and options.frame_rate is None:
            options = replace(options, frame_rate=read_frame_rate(sides["recordingMeta"], report))
        needs_kinds = "tracksMeta" in sides and "kind" not in roles
        kinds = read_kinds(sides["tracksMeta"], report) if needs_kinds else {}
        sources.append(_as_source(table, str(file.parent), options, kinds, report))
    return sources


def _as_source(
    table: Table, folder: str, options: ReaderOptions, kinds: dict[str, str], report: Report
) -> Source:
    """Read a table's samples, and keep what it takes to join them to those of other tables."""
    frames = read_samples(table, options, kinds, report)
    has_scenes, assumed = "scene" in table.columns, is_unit_assumed(table, options)
    return Source(table.name, folder, table.match.name, has_scenes, assumed, frames)


def _mend_samples(sources: list[Source], options: ReaderOptions, report: Report) -> pd.DataFrame:
    """Return the samples of all sources in metres and in order, less those that are no position."""
    samples = join_sources(sources, options.one_recording, report)
    check_extent(samples, report)
    samples = sort_samples(at_car_size(project(samples, report), options.agent_scale))
    if not options.repair_faults:
        return drop_repeats(samples, options.duplicates, report)
    samples = drop_repeats(drop_unmatched(samples, report), options.duplicates, report)
    check_pace(samples, [source.unit_is_assumed for source in sources], report)
    samples = drop_noisy_heights(drop_spikes(samples, report), report)
    return mark_jumps(samples, report)


def _cut_into_tracks(samples: pd.DataFrame, options: ReaderOptions, report: Report) -> Packed:
    """Cut each id where it breaks, join it to one that carries it on, and put it on the clock."""
    steps = find_steps(samples)
    step = steps_of_ids(samples, steps)
    samples = samples.assign(fix_interval=step)
    starts = find_starts(samples, step, options, report)
    if options.repair_faults:
        samples, starts = join_successors(samples, starts, step[starts], options.max_gap, report)
    return put_on_clock(samples, starts, steps, options.resample_rate, report)


def _mend_tracks(
    packed: Packed, sources: list[Source], options: ReaderOptions, report: Report
) -> Packed:
    """Complete the speeds and the kinds, and leave one track for each road user."""
    # A speed may be in another unit than the positions, if those are in feet or were scaled.
    in_feet = [LAYOUTS[s.layout].length_unit == "ft" and not options.length_unit for s in sources]
    unit = 1.0 if isinstance(options.length_unit, str | None) else options.length_unit
    convert_speeds(packed, in_feet, unit, report)
    if options.repair_faults:
        forget_dropouts(packed, report)
    given = packed.values["speed"].notna().to_numpy()
    derive_speeds(packed, report)
    tell_walkers_from_cyclists(packed, report)
    if not options.repair_faults:
        return packed
    hold_parked(packed, given, report)
    return join_trailers(join_twins(packed, report), report)


def _note_oddities(packed: Packed, report: Report) -> None:
    """Report what is no fault, but may show that a column was misread."""
    unspecific = (packed.roster["kind"] == "vehicle").sum()
    report.count("Tracks of no specific kind, taken as vehicles", unspecific)
    note_side(packed, report)


def _assemble(packed: Packed) -> pd.DataFrame:
    """Return the tidy table: a row for each tick, in the order of the scenes and the ids."""
    roster = packed.roster.astype({"scene": str, "track": str, "kind": str})
    roster["track"] = _number_pieces(roster, packed.values["t"].to_numpy()[packed.starts])
    if "front" in roster:
        roster["tracked_point"] = roster["front"].map({1: "front"})
    if not (roster["fix_interval"] > np.maximum(SPARSE, 1.5 * roster["step"])).any():
        del roster["fix_interval"]
    order = roster.sort_values(["scene", "track"]).index.to_numpy()
    # For each row of the result: its track in the roster, and its row among the values.
    owner = order.repeat(packed.sizes[order])
    rows = spans(packed.starts[order], packed.sizes[order])
    columns = {}
    for name in COLUMNS:
        if name in roster:
            columns[name] = roster[name].array.take(owner)
        elif name in packed.values:
            columns[name] = packed.values[name].to_numpy()[rows]
    return pd.DataFrame(columns, copy=False)


def _number_pieces(roster: pd.DataFrame, start: np.ndarray) -> pd.Series:
    """Return a distinct id for each track: the later pieces of 17 are 17#2, 17#3 and so on."""
    separator = "#"  # It grows until no id holds it, so that no new id can be an old one.
    while roster["track"].str.contains(separator, regex=False).any():
        separator += "#"
    earliest_first = roster.take(np.argsort(start, kind="stable"))
    number = earliest_first.groupby(["scene", "track"]).cumcount() + 1
    suffix = (separator + number.astype(str)).where(number > 1, "")
    return roster["track"] + suffix.sort_index()
