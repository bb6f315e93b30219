"""Finding a scene's step, putting tracks on its ticks, and looking along the packed tracks."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest
from traffic.reading.stages import new_report, packed_of, said, samples_of
from traffic.reading.traffic import ticks, track

from compendium import InputError
from compendium.traffic.reading.repairs.clock import (
    _tidy,
    commonest_kinds,
    find_steps,
    put_on_clock,
)


def on_clock(*times, step=0.1, rate=None):
    """Put tracks at 10 m/s on the clock. Return them, and the report."""
    parts = [track(str(n), np.array(t), 10 * np.array(t)) for n, t in enumerate(times)]
    starts, report = np.cumsum([0, *map(len, times[:-1])]), new_report()
    return put_on_clock(samples_of(*parts), starts, np.array([step]), rate, report), said(report)


@pytest.mark.parametrize(
    ("t", "step"),
    [
        (ticks(0, 2, 30).round(3), 1 / 30),
        ((np.arange(9000) / 29.97).round(3), 1 / 29.97),
        (np.arange(50) * 0.033, 0.033),
        (np.arange(50) * 2.5, 2.5),
        (np.arange(50) * 0.012345, 0.012345),
        (np.arange(50) * 0.00041234567, 0.00041234567),
        (1.7e9 + ticks(0, 0.3), 0.1),
        (np.cumsum([0, *[1] * 999, 1.46]), 1),
    ],
)
def test_the_step_is_as_round_as_the_times_allow(t, step):
    assert find_steps(samples_of(track("a", t, 0))) == pytest.approx([step], rel=1e-12)


@pytest.mark.parametrize(("n_runs", "step"), [(50, 0.1005), (400, 0.1)])
def test_the_more_runs_there_are_the_more_their_jitter_leaves_in_doubt(n_runs, step):
    # The mean of these 1,600 intervals is 0.0005 s from a round step. Three deviations at the ends
    # of 50 runs come to 0.0002 s an interval, and of 400 to 0.00056 s.
    t = np.cumsum([0, *np.resize([0.0855, 0.1155], 1600 // n_runs)])
    names = np.arange(n_runs).repeat(len(t))
    samples = samples_of(track(names, np.tile(t, n_runs), 0))
    assert find_steps(samples) == pytest.approx([step], rel=1e-4)


def test_times_from_1970_do_not_make_a_rate_round():
    t = 1.7e9 + np.arange(50) * 0.1003
    assert find_steps(samples_of(track("a", t, 0))) == pytest.approx([0.1003], rel=1e-5)


def test_each_scene_has_its_own_step():
    parts = [track("a", ticks(0, 1), 0, scene="r"), track("b", ticks(0, 1, 25), 0, scene="s")]
    samples = samples_of(*parts, track("c", ticks(0, 0), 0, scene="t"))
    steps, report = find_steps(samples), new_report()
    np.testing.assert_allclose(steps, [0.1, 0.04, np.nan])
    put_on_clock(samples, np.array([0, 11, 37]), steps, None, report)
    assert report.lines()[0] == "Rate: 10 to 25 samples per second."


@pytest.mark.parametrize(
    ("step", "rate", "slack"), [(0.1, None, 1e-3), (0.002, None, 2e-4), (0.1, 500, 2e-4)]
)
def test_a_sample_is_moved_to_its_tick_only_by_rounding(step, rate, slack):
    for late, is_moved in ((0.9 * slack, True), (1.1 * slack, False)):
        t = step * np.arange(5) + [0, 0, late, 0, 0]
        _, report = on_clock(t, step=step, rate=rate)
        assert ("between the ticks of their scene's clock: 1." in report) != is_moved


def test_the_clock_is_that_of_most_samples_and_each_change_is_counted():
    early, main, later = ticks(0, 0.5) + 7.03, ticks(7.2, 7.5), ticks(8, 8.3) - 0.0004
    packed, report = on_clock(early + 0.0002, main, later + 0.0004, [7.35, 7.45])
    expected = np.r_[ticks(7.1, 7.5), main, ticks(8, 8.3)]
    assert packed.values["t"].tolist() == expected.tolist()
    np.testing.assert_allclose(packed.values["x"], 10 * expected)
    assert "too few to form a track: 2 (such as f, row 14)" in report
    assert "clock: 6. Samples made by interpolation: 5." in report


def test_starts_that_differ_by_rounding_vote_for_one_clock():
    packed, _ = on_clock(ticks(0, 0.3), ticks(1, 1.3) - 0.0005, ticks(2, 2.5) + 0.05)
    assert packed.values["t"][0] == 0


def test_resampling_makes_no_samples_where_it_only_thins():
    packed, report = on_clock(ticks(1, 2), rate=2)
    assert packed.values["t"].tolist() == [1, 1.5, 2]
    assert "Resampled to 2 " in report and "interpolation" not in report


def test_times_are_tidied_unless_any_count_from_1970():
    assert _tidy(np.array([3 * 0.1])).tolist() == [0.3]
    t = np.append(3 * 0.1, 1.7e9 + ticks(0, 10))
    np.testing.assert_array_equal(_tidy(t), t)


def test_too_few_ticks_and_too_many_are_refused(monkeypatch):
    with pytest.raises(InputError, match="has two samples close enough"):
        on_clock([0.0], [1.0])
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=1e8))
    with pytest.raises(InputError, match=r"with 1e\+06 samples"):
        on_clock([0.0, 1e5])


def test_a_track_has_its_commonest_specific_kind():
    tracks = [["van", "bus", "van"], ["vehicle", "vehicle", "car"], ["vehicle"], ["van", "bus"]]
    kinds = pd.Series(np.concatenate(tracks), dtype="category")
    owner = np.repeat(range(4), list(map(len, tracks)))
    assert commonest_kinds(kinds, owner).tolist() == ["van", "car", "vehicle", "bus"]


def test_looking_along_a_track_stops_at_its_ends():
    slow, fast = ticks(0, 4, 1), ticks(0, 3, 5)
    packed = packed_of(track("a", slow, 9 + 2j * slow), track("b", fast, 5 + (3 + 4j) * fast))
    rows = np.array([0, 4, 5, 12, 20])
    before, after = packed.around(rows, 0.5)
    assert (before.tolist(), after.tolist()) == ([0, 3, 5, 9, 17], [1, 4, 8, 15, 20])
    np.testing.assert_allclose(packed.velocity(rows), [2j, 2j, 3 + 4j, 3 + 4j, 3 + 4j])
    np.testing.assert_allclose(packed.pace(rows), [2, 2, 5, 5, 5])
    assert packed.rows_of(1).tolist() == list(range(5, 21))
    starts, sizes = packed.stretches(np.isin(np.arange(21), [1, 3, 4, 5, 20]))
    assert (starts.tolist(), sizes.tolist()) == ([1, 3, 5, 20], [1, 2, 1, 1])
