"""A table's times in seconds, whether it gives dates, numbers in some unit, or frames."""

import numpy as np
import pyarrow as pa

from compendium.errors import InputError
from compendium.traffic.reading.columns.dates import NO_ZONE, parse_moments, temporal_seconds
from compendium.traffic.reading.columns.values import as_floats, is_text, matches
from compendium.traffic.reading.options import ReaderOptions, parse_columns
from compendium.traffic.reading.report import Report
from compendium.traffic.reading.table import Table
from compendium.traffic.reading.units import SECONDS, split_unit

# Seconds since 1970 from 1989 to 2100: a number of this size gives its own unit away.
_RECENT = (6e8, 4.1e9)
# Seconds between samples that are believed without a stated unit.
_USUAL_STEPS = (0.0009, 5)
# Given a frame rate, times that advance by one of these count frames, perhaps thinned.
_FRAME_STEPS = (1, 2, 3, 4, 5)
_LEAST_FRAME = 0.99  # Frames advance by 1 or more, give or take their rounding.


def read_times(
    table: Table, role: str, agents: np.ndarray, options: ReaderOptions, report: Report
) -> np.ndarray:
    """Return the column ``role`` in seconds. ``agents`` tells which rows share a track."""
    column = table.columns[role]
    typed = (pa.types.is_timestamp, pa.types.is_duration, pa.types.is_time)
    if any(is_type(column.type) for is_type in typed):
        if pa.types.is_timestamp(column.type) and column.type.tz is None:
            report.note(NO_ZONE, table.name)
        return temporal_seconds(column)
    if role != "frame" and is_text(column) and matches(column[:1000], r"\d:\d|\dT\d").any():
        report.note("Time: dates or times of day, as seconds", table.name)
        return parse_moments(table, role, options.day_first, report)
    return _numbers_as_seconds(table, role, agents, options, report)


def _numbers_as_seconds(
    table: Table, role: str, agents: np.ndarray, options: ReaderOptions, report: Report
) -> np.ndarray:
    """Return a column of numbers in seconds. They count frames, or a unit that may be unstated."""
    numbers = as_floats(table, role, options.decimal)
    if np.isnan(numbers).all():
        return numbers
    layout, stated = table.match.layout, split_unit(table.headers[role])[1]
    unit = options.time_unit or (stated if stated in SECONDS else None)
    if role == "frame" or stated in ("frame", "frames"):
        return _frames_as_seconds(table, role, numbers, agents, options, report)
    step = _typical_step(numbers, agents) if unit is None else np.nan
    if options.frame_rate and not layout.time_unit and step in _FRAME_STEPS:
        return _frames_as_seconds(table, role, numbers, agents, options, report)

    if options.frame_rate:
        report.note("The frame rate is not used, because the file gives times", table.name)
    known = unit or layout.time_unit
    unit = unit or _infer_unit(table, role, numbers, step)
    if unit == known:
        report.note(f"Time: in {unit}", table.name)
    else:
        report.note(f"Time: assumed to be in {unit}; set time_unit if it is not", table.name)
    # Dividing by a power of ten is exact where multiplying by its inverse is not.
    return numbers / round(1 / SECONDS[unit]) if SECONDS[unit] < 1 else numbers * SECONDS[unit]


def _frames_as_seconds(
    table: Table,
    role: str,
    frames: np.ndarray,
    agents: np.ndarray,
    options: ReaderOptions,
    report: Report,
) -> np.ndarray:
    """Divide ``frames`` by their rate. Refuse them if it is unknown, or if they are no count."""
    header = table.headers[role]
    in_doubt = role == "frame" and "frame" not in parse_columns(options.columns)
    has_fractions = (np.floor(frames) < frames).any()
    if in_doubt and has_fractions and (step := _typical_step(frames, agents)) < _LEAST_FRAME:
        raise InputError(
            f"{table.name}: the column {header!r} advances by {step:.3g}, as if it held seconds "
            f"and not frames. If it does, set the option columns to 't={header}'. If it counts "
            f"frames all the same, set columns to 'frame={header}', and set frame_rate."
        )
    rate = options.frame_rate or table.match.layout.rate
    if rate is None:
        raise table.error(
            role,
            0,
            "counts frames, but nothing gives their rate. "
            "Set the option frame_rate to the number of frames per second.",
        )
    origin = "" if options.frame_rate else ", assumed as usual for this layout"
    report.note(f"Time: frames at {rate:g} per second{origin}", table.name)
    return frames / rate


def _typical_step(numbers: np.ndarray, agents: np.ndarray) -> float:
    """Return the median step of the longest track, or NaN if it has only one time."""
    known = ~np.isnan(numbers)
    longest = np.bincount(agents[known]).argmax()
    steps = np.diff(np.unique(numbers[known & (agents == longest)]))
    return float(np.median(steps)) if len(steps) else np.nan


def _infer_unit(table: Table, role: str, numbers: np.ndarray, step: float) -> str:
    """Tell the unit of times that advance by ``step``, or refuse them.

    The evidence, best first, is the layout's rate, the layout's unit, the size of a count since
    1970, and a step that is usual in seconds.
    """
    size, layout = abs(float(np.nanmedian(numbers))), table.match.layout
    for unit in ("s", "ds", "cs", "ms", "us", "ns"):
        if layout.rate and abs(step * SECONDS[unit] * layout.rate - 1) < 0.05:
            return unit
    # Too short a step shows a copy whose times have been converted. One of NaN does not.
    if layout.time_unit and not step * SECONDS[layout.time_unit] < _USUAL_STEPS[0]:
        return layout.time_unit
    for unit in ("ms", "us", "ns"):
        if _RECENT[0] < size * SECONDS[unit] < _RECENT[1]:
            return unit
    if np.isnan(step) or (size < _RECENT[1] and _USUAL_STEPS[0] <= step <= _USUAL_STEPS[1]):
        return "s"
    first = int(np.isfinite(numbers).argmax())
    raise InputError(
        f"{table.place(first)}: the times in {table.headers[role]!r} start at "
        f"{numbers[first]:.15g} and advance by {step:g}, which does not look like seconds. Set "
        "the option time_unit (s, cs, ms, us, ns, min, h or d), or, if they count frames, "
        f"set frame_rate and set columns to 'frame={table.headers[role]}'."
    )
