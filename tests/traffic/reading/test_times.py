"""Dates, times of day, frames and numbers in any unit, as seconds."""

from datetime import UTC, datetime, time

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from traffic.reading.cells import PLAIN, said, table_of

from compendium import InputError
from compendium.traffic.reading.columns.dates import temporal_seconds
from compendium.traffic.reading.columns.times import read_times
from compendium.traffic.reading.options import ReaderOptions
from compendium.traffic.reading.report import Report

NOON = datetime(2024, 3, 15, 12, tzinfo=UTC).timestamp()


def times(cells, header="t", agents=None, beside=PLAIN, **options):
    """The seconds, and the text of the report."""
    others = {name: value for name, value in beside.items() if name != "t"}
    table, report = table_of(others | {header: cells}, **options), Report()
    role = "t" if "t" in table.columns else "frame"
    agents = np.array(agents or [0] * len(cells))
    return list(read_times(table, role, agents, ReaderOptions(**options), report)), said(report)


@pytest.mark.parametrize(
    ("cell", "after_noon"),
    [
        ("3/15/2024 12:00:01 PM", 1),
        ("3/15/2024 1:02:03 p.m.", 3723),
        ("3/15/2024 12:30:00 AM", -41_400),
        ("3/15/2024 11:00:00 am", -3600),
        ("15.3.24 12:30", 1800),
        ("15-Mar-24 12:00:00,5", 0.5),
        ("2024/03/15 12:00:00 +05:30", -19_800),
        ("2024/03/15 12:00:00 GMT-0345", 13_500),
        ("2024/03/15 12:00:00+1", -3600),
    ],
)
def test_a_moment_in_any_spelling(cell, after_noon):
    np.testing.assert_array_equal(times([cell, "n/a"])[0], [NOON + after_noon, np.nan])


@pytest.mark.parametrize(
    ("cells", "is_assumed"),
    [
        (["2024-03-15T12:00:00Z"], False),
        (["2024-03-15T12:00:00"], True),
        (["2024/03/15 12:00:00 z", "2024/03/15 12:00:01 GMT", ""], False),
        (["2024/03/15 12:00:00 UTC", "2024/03/15 12:00:01 CET+1"], False),
        (["2024/03/15 12:00:00 CET"], True),
        (["2024/03/15 12:00:00"], True),
        ([pd.Timestamp("2024-03-15 12:00")], True),
        ([pd.Timestamp("2024-03-15 13:00+01:00")], False),
    ],
)
def test_the_report_says_when_utc_is_assumed(cells, is_assumed):
    seconds, report = times(cells)
    assert (seconds[0], "taken as UTC" in report) == (NOON, is_assumed)


@pytest.mark.parametrize(
    ("dates", "first", "month"),
    [
        (["01/02/2024", "13/02/2024"], "day", 2),
        (["01/02/2024", "01/13/2024"], "month", 1),
        (["1.2.2024"], "day", 2),
        (["02/02/2024"], None, 2),
    ],
)
def test_one_date_can_show_whether_the_day_is_first(dates, first, month):
    seconds, report = times([f"{date} 00:00:00" for date in dates])
    assert datetime.fromtimestamp(seconds[0], UTC).month == month
    assert f"give the {first} first" in report if first else "first" not in report


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["2/2/2024", "12/2/2024", "2/12/2024"], "row 1.*day or the month"),
        (["15/3/2024", "31/2/2024"], "row 1.*not a valid date"),
        (["15 March 2024", "15 March"], "row 1.*not a valid date"),
    ],
)
def test_the_row_of_a_doubtful_date_is_named(dates, message):
    with pytest.raises(InputError, match=message):
        times([f"{date} 00:00:00" for date in dates])


def test_the_first_time_in_another_zone_is_named():
    with pytest.raises(InputError, match=r"row 2.*another time zone"):
        times([f"2024/03/15 12:00:00 {zone}" for zone in ("UTC", "UTC", "CET")])


def test_a_column_of_dates_serves_only_times_that_have_none():
    assert times(["12:00:00"], beside=PLAIN | {"date": "2024-03-15 00:00:00"})[0] == [NOON]
    assert times(["15.3.2024 12:00:00", ""], beside=PLAIN | {"date": "1999-01-01"})[0][0] == NOON


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        (["23:59:30", "0:00:29"], [86_370, 86_429]),
        (["23:59:30", "0:00:30"], [86_370, 30]),
        (["59:58", "59:59", "00:00", "00:01"], [3598, 3599, 3600, 3601]),
        (["00:00", "60:00"], [0, 3600]),
        (["1:02:03"], [3723]),
        (["2 days 00:00:01"], [172_801]),
    ],
)
def test_a_clock_runs_on_if_it_passes_zero_within_a_minute(cells, seconds):
    assert times(cells)[0] == seconds


def test_a_missing_time_does_not_hide_the_hours_of_the_others():
    np.testing.assert_array_equal(times(["23:59:59", "", "0:00:00"])[0], [86_399, np.nan, 86_400])


def test_a_whole_hour_with_no_pause_of_a_minute_is_left_as_it_is():
    seconds = list(range(0, 3600, 59))
    found, report = times([f"{s // 60}:{s % 60:02}" for s in seconds])
    assert found == seconds
    assert "read as minutes:seconds" in report


@pytest.mark.parametrize(
    "kind", [pa.time32("s"), pa.time32("ms"), pa.time64("us"), pa.time64("ns")]
)
def test_typed_times_of_any_precision(kind):
    column = pa.chunked_array([[time(0, 1, 1), None]], kind)
    np.testing.assert_array_equal(temporal_seconds(column), [61, np.nan])


@pytest.mark.parametrize(
    ("start", "step", "unit", "per_second"),
    [
        (0, 5, "s", 1),
        (0, 0.001, "s", 1),
        (4e9, 1, "s", 1),
        (6.1e11, 100, "ms", 1e3),
        (4e15, 100, "us", 1e6),
        (1.7e18, 1e8, "ns", 1e9),
    ],
)
def test_the_size_of_numbers_tells_their_unit(start, step, unit, per_second):
    seconds, report = times([start, start + step])
    assert seconds == [start / per_second, (start + step) / per_second]
    assert f"assumed to be in {unit};" in report


@pytest.mark.parametrize(("start", "step"), [(0, 5.1), (0, 0.0008), (4.2e9, 1), (5.9e11, 100)])
def test_numbers_that_look_like_no_unit_are_refused(start, step):
    with pytest.raises(InputError, match=f"row 1.*start at {start:.0f} and advance by {step},"):
        times([np.nan, start, start + step])


def test_the_step_is_that_of_the_longest_track():
    assert times([0, 100, 0, 1, 2, np.nan, np.nan], agents=[0, 0, 1, 1, 1, 0, 0])[0][1] == 100
    assert times([70, 170], agents=[0, 1])[0] == [70, 170]


def test_the_option_gives_the_unit_before_the_header_does():
    assert times([0, 2], "t [min]") == ([0, 120], "Time: in min (DataFrame).")
    assert times([0, 3], "t [min]", time_unit="ds")[0] == [0, 0.3]
    assert times([0, 2], "t [utc]")[0] == [0, 2]


@pytest.mark.parametrize(("step", "seconds"), [(1, 0.1), (10.4, 0.104), (10.6, 0.0106)])
def test_a_layouts_rate_tells_the_unit_within_five_percent(step, seconds):
    assert times([0, step], layout="ngsim", columns="t=t")[0] == pytest.approx([0, seconds])


def test_a_layouts_unit_holds_unless_the_step_is_too_short_for_it():
    assert times([0, 1], layout="interaction") == ([0, 0.001], "Time: in ms (DataFrame).")
    assert times([0, 0.8], layout="interaction")[0] == [0, 0.8]
    assert times([500], layout="interaction")[0] == [0.5]


@pytest.mark.parametrize(
    ("header", "step", "layout", "seconds"),
    [
        ("t", 5, None, 0.5),
        ("t [frames]", 7, None, 0.7),
        ("t", 1.5, None, 1.5),
        ("t [s]", 1, None, 1),
        ("t", 1, "interaction", 0.001),
    ],
)
def test_a_frame_rate_applies_only_to_times_that_count_frames(header, step, layout, seconds):
    found, report = times([0, step], header, frame_rate=10, layout=layout)
    assert found == [0, seconds]
    assert ("frame rate is not used" in report) == (seconds != step / 10)


def test_the_users_frame_rate_beats_the_layouts():
    for options, second, words in [
        ({}, 2, "25 per second, assumed"),
        ({"frame_rate": 5}, 10, "5 per second ("),
    ]:
        found, report = times([0, 50], "frame", layout="highd", columns="width=", **options)
        assert found == [0, second]
        assert words in report


def test_frames_advance_by_one_give_or_take_their_rounding():
    assert times([0, 0.995], "frame", frame_rate=1)[0] == [0, 0.995]
    with pytest.raises(InputError, match=r"advances by 0\.98"):
        times([0, 0.98], "frame", frame_rate=1)
    assert times([0, 0.5], "t [frames]", frame_rate=1)[0] == [0, 0.5]
