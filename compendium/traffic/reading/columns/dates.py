"""Dates and times of day, in their usual spellings, as seconds."""

import re
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from compendium.traffic.reading.columns.values import MISSING, as_labels, as_text, matches
from compendium.traffic.reading.report import Report
from compendium.traffic.reading.table import Table

HOUR, DAY = 3600, 86_400
#: Seconds since 1970 from 1989 to 2100: a number of this size gives its own unit away.
RECENT = (6e8, 4.1e9)
#: A date and a time with nothing between their digits, as in 20240131T120000 or 20240131120000.5.
COMPACT = r"^((?:19|20)\d\d[01]\d[0-3]\d)T?([0-2]\d)([0-5]\d)([0-5]\d)[.,]?(\d{3}\b|\b\d*|$)"
# [date] [hour:]minute:second [am or pm] [zone] [offset], as in "3/15/2024 1:05:09.5 PM +01:00".
_MOMENT = (
    r"(?i)^(?:(?P<date>[^:]*?)[\sT_,]+)??"
    r"(?:(?P<hour>\d+):)?(?P<minute>\d{1,2}):(?P<second>[0-6]?\d(?:[.,]\d+)?)"
    r"\s*(?P<half>[ap]\.?m\.?)?\s*(?P<zone>[a-z]{1,5})?\s*(?P<offset>[-+]\d\d?(?::?\d\d)?)?$"
)
_NUMERIC_DATE = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_UNREADABLE = (
    "is not a time. Write it as a number or like 2024-01-31 12:00:00.1, "
    "or choose another column with the option columns."
)
NO_ZONE = "Times name no offset from UTC: taken as UTC"


def has_dates(t: np.ndarray) -> bool:
    """Whether the seconds ``t`` count from 1970."""
    return bool((t > RECENT[0]).any())


def temporal_seconds(column: pa.ChunkedArray) -> np.ndarray:
    """Return a column of timestamps, durations or times of day as seconds."""
    per_second = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[column.type.unit]
    counts = column.cast(pa.int32() if column.type.bit_width == 32 else pa.int64())
    # Dividing at once would first round a count of nanoseconds to 53 bits.
    whole, part = np.divmod(np.asarray(counts.fill_null(0)), per_second)
    return np.where(np.asarray(column.is_null()), np.nan, whole + part / per_second)


def parse_moments(
    table: Table, role: str, day_first: bool | None, report: Report
) -> tuple[np.ndarray, int | None]:
    """Return dates as seconds since 1970 UTC, and bare times as seconds since their clock's zero.

    For bare times, the seconds after which that clock starts again are returned too.
    """
    text = as_text(table, role)
    if table.match.layout.counts_days:
        # 1:00:00:01.5 becomes "01 days 00:00:01.5Z", and a time with no count is on day 0.
        days = r"^(?:(\d+):)?(\d+:\d\d:[\d.,]+)$"
        text = pc.replace_substring_regex(text, days, r"0\1 days \2Z")
    if (seconds := _parse_iso(text, table.name, report)) is not None:
        return seconds, None

    missing = matches(text, MISSING)
    parts = _split_moments(text, missing, table, role)
    dated = matches(parts["date"], ".")
    seconds = np.where(missing, np.nan, _time_of_day(parts, dated))
    if not dated.any():
        has_hours = matches(parts["hour"], ".").any()
        form = "hours:minutes:seconds" if has_hours else "minutes:seconds"
        report.note(f"Times are read as {form}", table.name)
        offsets = _offsets(parts, table, role, report) if "date" in table.columns else 0
        return seconds - offsets, DAY if has_hours else HOUR
    if (undated := ~dated & ~missing).any():
        raise table.error(role, int(undated.argmax()), "has no date, unlike others.")
    midnights = _midnights(parts["date"], table, role, day_first, report)
    return midnights - _offsets(parts, table, role, report) + seconds, None


def read_dates(table: Table, day_first: bool | None, report: Report) -> np.ndarray:
    """Return the start of each row's day, from the column of dates. A blank repeats the last."""
    encoded = as_labels(table, "date")
    days = encoded.categories.str.replace(r"[ T]\d\d?:\d\d.*", "", regex=True)
    days = days.where(~days.str.fullmatch(MISSING), "")
    starts = _midnights(pa.array(days).take(encoded.codes), table, "date", day_first, report)
    return pd.Series(starts).ffill().bfill().fillna(0).to_numpy()


def _parse_iso(text: pa.ChunkedArray, name: str, report: Report) -> np.ndarray | None:
    """Return the seconds if all of ``text`` is strict ISO 8601, which is much the quickest."""
    for zone in ("UTC", None):
        try:
            seconds = temporal_seconds(text.cast(pa.timestamp("ns", zone)))
        except pa.ArrowInvalid:
            continue
        if zone is None:
            report.note(NO_ZONE, name)
        return seconds
    return None


def _split_moments(
    text: pa.ChunkedArray, missing: np.ndarray, table: Table, role: str
) -> dict[str, pa.ChunkedArray]:
    """Return a column of text for each part that ``_MOMENT`` names. An absent part is empty."""
    text = pc.replace_substring_regex(text, '[\u00a0\u202f"]', " ")
    text = pc.replace_substring_regex(text, COMPACT, r"\1T\2:\3:\4.\50")
    found = pc.extract_regex(pc.utf8_trim_whitespace(text), _MOMENT)
    wrong = np.asarray(found.is_null()) & ~missing
    if wrong.any():
        raise table.error(role, int(wrong.argmax()), _UNREADABLE)
    return {part.name: pc.struct_field(found, part.name).fill_null("") for part in found.type}


def _time_of_day(parts: dict[str, pa.ChunkedArray], dated: np.ndarray) -> np.ndarray:
    """Return the seconds since midnight, given the ``parts`` from :func:`_split_moments`."""

    def number(name: str) -> np.ndarray:
        digits = pc.replace_substring(pc.utf8_lpad(parts[name], 1, "0"), ",", ".")
        return np.asarray(digits.cast(pa.float64()))

    seconds = HOUR * number("hour") + 60 * number("minute") + number("second")
    # After a date, 12:30 is hours and minutes.
    seconds = np.where(dated & ~matches(parts["hour"], "."), 60 * seconds, seconds)
    half_a_day, is_pm = DAY / 2, matches(parts["half"], "(?i)p")
    twelve_hour = seconds % half_a_day + half_a_day * is_pm  # 12:30 am comes before 1 am.
    return np.where(matches(parts["half"], "."), twelve_hour, seconds)


def _offsets(parts: dict, table: Table, role: str, report: Report) -> np.ndarray:
    """Return the seconds by which each time is ahead of UTC."""
    _check_zones(parts, table, role, report)
    codes, offsets = pd.factorize(parts["offset"].to_pandas())
    return np.array([_seconds_ahead(offset) for offset in offsets], dtype=float)[codes]


def _check_zones(parts: dict, table: Table, role: str, report: Report) -> None:
    """Refuse times with no offset whose zones differ: a name such as CST has several meanings."""
    zones = parts["zone"].to_pandas().str.upper().replace({"Z": "UTC", "GMT": "UTC"})
    is_a_time, has_offset = matches(parts["second"], "."), matches(parts["offset"], ".")
    zones = zones[is_a_time & ~has_offset]
    if (zones != "UTC").any():
        if zones.nunique() > 1:
            other = int((zones != zones.iloc[0]).idxmax())
            raise table.error(role, other, "is in another time zone. Write offsets, like +01:00.")
        report.note(NO_ZONE, table.name)


def _seconds_ahead(offset: str) -> int:
    """Return an offset such as +05:30, -0400 or +1 as seconds, and an empty one as 0."""
    found = re.fullmatch(r"([-+])(\d\d?):?(\d\d)?", offset)
    if not found:
        return 0
    sign, hours, minutes = found.groups(default="0")
    seconds = HOUR * int(hours) + 60 * int(minutes)
    return -seconds if sign == "-" else seconds


def _midnights(
    dates: pa.ChunkedArray, table: Table, role: str, day_first: bool | None, report: Report
) -> np.ndarray:
    """Return the start of each date. A recording has few, so each is parsed once."""
    codes, distinct = pd.factorize(dates.to_pandas())
    doubtful = [code for code, date in enumerate(distinct) if _depends_on_order(date)]
    if doubtful:
        day_first = _shows_day_first(distinct) if day_first is None else day_first
        if day_first is None:
            raise table.error(
                role,
                int((codes == doubtful[0]).argmax()),
                "may give the day or the month first. Set the option day_first to true or false.",
            )
        report.note(f"Dates give the {'day' if day_first else 'month'} first", table.name)
    starts = np.full(len(distinct), np.nan)
    for code, date in enumerate(distinct):
        try:
            starts[code] = _midnight(date, bool(day_first)) if date else np.nan
        except (ValueError, OverflowError) as error:
            raise table.error(
                role,
                int((codes == code).argmax()),
                "is not a valid date. Correct it, or check the option day_first.",
            ) from error
    return starts[codes]


def _depends_on_order(date: str) -> bool:
    """Whether it matters if the day or the month is first, as in 1/2/2024 but not in 2/2/2024."""
    found = _NUMERIC_DATE.fullmatch(date)
    return found is not None and int(found[1]) != int(found[3])


def _shows_day_first(dates: pd.Index) -> bool | None:
    """Whether a number over 12, or points as in 1.2.2024, show the day to be first, or second."""
    numeric = [found for found in map(_NUMERIC_DATE.fullmatch, dates) if found]
    if any(int(found[1]) > 12 or found[2] == "." for found in numeric):
        return True
    return False if any(int(found[3]) > 12 for found in numeric) else None


def _midnight(date: str, day_first: bool) -> float:
    """Return the start of ``date`` in seconds since 1970 UTC, or raise ``ValueError``."""
    if found := _NUMERIC_DATE.fullmatch(date):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        day, month = (first, second) if day_first else (second, first)
        year = 2000 + year if year < 100 else year
        return datetime(year, month, day, tzinfo=UTC).timestamp()
    if found := re.fullmatch(r"(\d+) days?", date):  # How pandas writes a duration.
        return int(found[1]) * DAY
    if re.fullmatch(r"[34]\d{4}", date):  # A spreadsheet's count of days from the end of 1899.
        return (int(date) - 25_569) * DAY
    has_year = re.search(
        r"\b(19|20)\d\d(\d{4})?\b|\d+\W+[^\W\d]+\W+\d", date
    )  # 2024, or as in 15-Mar-24.
    if not has_year or re.fullmatch(r"\d{4}", date):
        raise ValueError("a date needs a year")
    return pd.Timestamp(date, tz="UTC").timestamp()
