"""A table's times in seconds, whether it gives dates, numbers in some unit, or frames."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from compendium.errors import InputError
from compendium.traffic.reading.columns.dates import (
    COMPACT,
    DAY,
    HOUR,
    NO_ZONE,
    RECENT,
    has_dates,
    parse_moments,
    read_dates,
    temporal_seconds,
)
from compendium.traffic.reading.columns.values import as_floats, as_text, matches
from compendium.traffic.reading.options import ReaderOptions, parse_columns
from compendium.traffic.reading.report import Report
from compendium.traffic.reading.table import Table
from compendium.traffic.reading.units import SECONDS, simplify, split_unit

# Seconds between samples that are believed without a stated unit.
_USUAL_STEPS = (0.0009, 5)
# Given a frame rate, times that advance by one of these count frames, perhaps thinned.
_FRAME_STEPS = (1, 2, 3, 4, 5)
_LEAST_FRAME = 0.99  # Frames advance by 1 or more, give or take their rounding.
_TURNS = (HOUR, DAY, 7 * DAY)  # Seconds after which a clock starts again. GPS counts weeks.
# Seconds without a sample, from which on a clock has paused and does not just run.
_PAUSE = 60
_AT_THE_TURN = 5  # s. A track that is seen so soon before and after zero has run through it.


def read_times(
    table: Table, role: str, agents: np.ndarray, options: ReaderOptions, report: Report
) -> np.ndarray:
    """Return the column ``role`` in seconds. ``agents`` tells which rows share a track."""
    t, turn = _read_clock(table, role, agents, options, report)
    days = _read_days(table, t, options, report)
    if days is None or np.ptp(days) == 0:
        t = _run_on(table, role, t, turn, agents, report)
    if days is None:
        return t
    # A time of day that is stored as a moment has been given some day around 1900.
    return days + np.where(t < -7 * DAY, t % DAY, t)


def _read_clock(
    table: Table, role: str, agents: np.ndarray, options: ReaderOptions, report: Report
) -> tuple[np.ndarray, int | None]:
    """Return the seconds and, if their form shows it, those after which they start again."""
    column = table.columns[role]
    typed = (pa.types.is_timestamp, pa.types.is_duration, pa.types.is_time)
    if any(is_type(column.type) for is_type in typed):
        if pa.types.is_timestamp(column.type) and column.type.tz is None:
            report.note(NO_ZONE, table.name)
        return temporal_seconds(column), DAY if pa.types.is_time(column.type) else None
    if role != "frame" and _is_written_out(table, role):
        report.note("Time: dates or times of day, as seconds", table.name)
        return parse_moments(table, role, options.day_first, report)
    return _numbers_as_seconds(table, role, agents, options, report)


def _is_written_out(table: Table, role: str) -> bool:
    """Whether the first times are dates or times of day, and no plain numbers."""
    head = as_text(replace(table, columns={role: table.columns[role][:1000]}), role)
    is_compact = matches(head, COMPACT).mean() > 0.5 and not table.match.layout.time_unit
    return bool(is_compact or matches(head, r"\d:\d|\dT\d").any())


def _read_days(
    table: Table, t: np.ndarray, options: ReaderOptions, report: Report
) -> np.ndarray | None:
    """Return the start of each row's day, if a column of dates says what the times ``t`` do not."""
    if "date" not in table.columns:
        return None
    if not has_dates(t):
        try:
            days = read_dates(table, options.day_first, report)
        except InputError:
            if options.one_recording:
                raise
            table.put("period date", *table.take("date"))  # It can still tell the days apart.
            return None
        spans = pd.Series(t).groupby(days).agg(["min", "max"])
        counts_on = (spans["min"] - spans["max"].shift()).between(0, 1).any()  # Past midnight.
        if not counts_on:
            report.note(f"Dates: from {table.headers['date']}", table.name)
            return days
    table.set_aside("date")
    return None


def _run_on(
    table: Table, role: str, t: np.ndarray, turn: int | None, agents: np.ndarray, report: Report
) -> np.ndarray:
    """Let a clock that starts again every ``turn`` seconds run on, or refuse it.

    If ``turn`` is not known, it takes a track that runs through zero to show one.
    """
    first, last = np.fmin.reduce(t), np.fmax.reduce(t)
    period = turn or next((period for period in _TURNS if last < period), np.inf)
    if not 0 < first + period - last < _PAUSE:
        return t
    spans = pd.DataFrame({"plain": t, "turned": (t + period / 2) % period}).groupby(agents)
    spans = spans.max() - spans.min()
    passes = (spans["plain"] > period - _AT_THE_TURN) & (spans["turned"] < period / 2)
    if not (turn or passes.any()):
        return t

    # Rows that are in order of time show each turn, unless one can have passed in a long pause.
    in_order, known = t.copy(), ~np.isnan(t)
    in_order[known] = np.unwrap(t[known], period=period, discont=0.9 * period)
    steps = np.diff(in_order[known]) / period
    is_in_order = passes.any() and (spans.min(axis=1) < period / 2).all() and steps.min() > -0.1
    # Or else the recording began after its one long pause, unless the rows say otherwise.
    times = np.unique(t[known])
    pauses = np.diff(times)
    longest, second = np.sort(np.append(pauses, [0, 0]))[[-1, -2]]
    if is_in_order and steps.max() < 0.1:
        t = t + period * np.round((in_order - t - np.nanmin(in_order - t)) / period)
    elif longest >= max(_PAUSE, 3 * second) and not (is_in_order and steps.sum() > 1):
        t = np.where(t <= times[pauses.argmax()], t + period, t)
    elif passes.any():
        raise table.error(
            role,
            int(np.nanargmin(np.where(agents == passes.idxmax(), t, np.nan))),
            "shows that the clock runs back within a track, and nothing says how often it has. "
            "Export the times in full, with their hours and dates.",
        )
    else:
        return t
    report.note(f"The clock starts again after {period:,} s, and is taken to run on", table.name)
    return t


def _numbers_as_seconds(
    table: Table, role: str, agents: np.ndarray, options: ReaderOptions, report: Report
) -> tuple[np.ndarray, int | None]:
    """As ``_read_clock``, for numbers. They count frames, or a unit that may be unstated."""
    numbers = as_floats(table, role, options.decimal)
    if np.isnan(numbers).all():
        return numbers, None
    layout, stated = table.match.layout, split_unit(table.headers[role])[1]
    unit = options.time_unit or (stated if stated in SECONDS else None)
    if role == "frame" or stated in ("frame", "frames"):
        return _frames_as_seconds(table, role, numbers, agents, options, report), None
    step = _typical_step(numbers, agents) if unit is None else np.nan
    if options.frame_rate and not layout.time_unit and step in _FRAME_STEPS:
        return _frames_as_seconds(table, role, numbers, agents, options, report), None

    if options.frame_rate:
        report.note("The frame rate is not used, because the file gives times", table.name)
    known = unit or layout.time_unit
    unit = unit or _infer_unit(table, role, numbers, step)
    # Dividing by a power of ten is exact where multiplying by its inverse is not.
    t = numbers / round(1 / SECONDS[unit]) if SECONDS[unit] < 1 else numbers * SECONDS[unit]
    if (not known or options.time_unit in ("ds", "cs", "ms")) and _is_hhmmss(
        t, table.headers[role], agents
    ):
        report.note("Time: hours, minutes and seconds, as in hhmmss", table.name)
        return _from_hhmmss(t), DAY
    if unit == known:
        report.note(f"Time: in {unit}", table.name)
    else:
        report.note(f"Time: assumed to be in {unit}; set time_unit if it is not", table.name)
    return t, None


def _is_hhmmss(t: np.ndarray, header: str, agents: np.ndarray) -> bool:
    """Whether the numbers can be hhmmss, and the header says so or a track goes from 59 to 100."""
    for some in (t[:: 1 + len(t) // 1000], t):  # Most files end at the first, quickly.
        if ((some < 0) | (some >= 240_000) | (some % 100 >= 60) | (some % 10_000 >= 6000)).any():
            return False
    # Half a day is added, so that a track which runs through midnight is in order too.
    seconds = (_from_hhmmss(t) + DAY / 2 * (np.nanmax(t) > 235_900)) % DAY
    order = np.lexsort((seconds, agents))
    same, skips = np.diff(agents[order]) == 0, np.diff(t[order] // 100) != 0
    runs_on = np.diff(seconds[order]) < 2.5 * min(_typical_step(t, agents), _USUAL_STEPS[1])
    return "hhmmss" in simplify(header) or bool((same & skips & runs_on).any())


def _from_hhmmss(t: np.ndarray) -> np.ndarray:
    return (HOUR * (t // 10_000) + 60 * (t // 100 % 100) + t % 100).round(6)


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
        if RECENT[0] < size * SECONDS[unit] < RECENT[1]:
            return unit
    if np.isnan(step) or (size < RECENT[1] and _USUAL_STEPS[0] <= step <= _USUAL_STEPS[1]):
        return "s"
    first = int(np.isfinite(numbers).argmax())
    raise InputError(
        f"{table.place(first)}: the times in {table.headers[role]!r} start at "
        f"{numbers[first]:.15g} and advance by {step:g}, which does not look like seconds. Set "
        "the option time_unit (s, cs, ms, us, ns, min, h or d), or, if they count frames, "
        f"set frame_rate and set columns to 'frame={table.headers[role]}'."
    )
