"""The repairs of single samples, and the cuts between them, on either side of each limit."""

import numpy as np
import pandas as pd
import pytest
from traffic.reading.stages import new_report, said, samples_of
from traffic.reading.traffic import ticks, track

from compendium import InputError
from compendium.traffic.reading.options import parse_options
from compendium.traffic.reading.repairs.heights import drop_noisy_heights
from compendium.traffic.reading.repairs.leaps import check_pace, drop_spikes, find_leaps
from compendium.traffic.reading.repairs.pieces import find_starts
from compendium.traffic.reading.repairs.repair import check_extent, drop_repeats, sort_samples
from compendium.traffic.reading.repairs.unmatched import drop_unmatched

YEAR = 365.25 * 24 * 3600


def one(t, points, name="a", **columns):
    return samples_of(track(name, np.array(t, dtype=float), np.array(points), **columns))


@pytest.mark.parametrize(
    ("t", "points", "message"),
    [
        ([0, 2e12, 1], 0, r"row 1: t comes to 2e\+12 s, .* time_unit"),
        ([0, 1, 2], [0, 0, -2e12j], r"row 2: y comes to -2e\+12 m, .* length_unit"),
        ([5 * YEAR, 15.1 * YEAR, 6 * YEAR], 0, "span 10 years, from f, row 0 to f, row 1"),
    ],
)
def test_what_no_recording_spans_is_refused(t, points, message):
    brief = track("b", ticks(0, 1), 0, scene="r")
    samples = samples_of(track("a", np.array(t, dtype=float), np.array(points), scene="s"), brief)
    with pytest.raises(InputError, match=message):
        check_extent(samples, new_report())


def test_a_scene_may_last_nearly_ten_years():
    check_extent(one([5 * YEAR, 14.9 * YEAR], [0, 9e11]), new_report())


@pytest.mark.parametrize("by", [["t"], ["scene", "track", "t"], ["track", "t"], ["x"]])
def test_samples_are_sorted_by_scene_id_and_time(by):
    table = pd.MultiIndex.from_product([list("rs"), list("abc"), [0.0, 1, 2]]).to_frame(index=False)
    table = table.set_axis(["scene", "track", "t"], axis=1).assign(x=np.arange(18) * 7 % 18)
    ordered = sort_samples(samples_of(table.sort_values(by)))
    assert ordered["x"].tolist() == table["x"].tolist()
    assert ordered["agent"].tolist() == np.arange(6).repeat(3).tolist()


def test_more_ids_than_a_byte_counts_stay_apart():
    names = np.arange(300)
    ordered = sort_samples(samples_of(track(names[::-1], np.zeros(300), 0)))
    assert ordered["track"].tolist() == ordered["agent"].tolist() == names.tolist()


@pytest.mark.parametrize(
    ("rule", "x", "what"),
    [
        ("first", [0, 1, 5, 7], "dropped for an earlier row: 1 (such as f, row 3)"),
        ("mean", [0, 2, 5, 7], "averaged with another: 1 (such as f, row 3)"),
        ("drop", [0, 5, 7], "dropped: 2 (such as f, row 1)"),
    ],
)
def test_repeats_and_conflicts_are_counted_apart(rule, x, what):
    report = new_report()
    samples = one([0, 1, 1, 1, 2, 2, 3], [0, 1, 1, 4, 5, 5, 7])
    assert drop_repeats(samples, rule, report)["x"].tolist() == x
    assert report.lines() == [
        "Repeated samples dropped: 2 (such as f, row 2).",
        f"Conflicting samples {what}.",
    ]


def test_a_repeat_is_within_a_microsecond_and_a_centimetre():
    def left(seconds, metres):
        samples = one([0, 1, 1 + seconds], [0, 1, 1 + metres * (0.6 + 0.8j)])
        return len(drop_repeats(samples, "error", new_report()))

    assert (left(9e-7, 0.009), left(2e-6, 0.011)) == (2, 3)
    with pytest.raises(InputError, match="at the time 1 s: f, row 1 and f, row 2"):
        left(0, 0.011)
    with pytest.raises(InputError, match="Every sample conflicts"):
        drop_repeats(one([0, 0], [0, 1]), "drop", new_report())


@pytest.mark.parametrize(("seconds", "reach"), [(0.1, 30), (0.5, 70), (2, 220)])
def test_a_leap_is_beyond_the_top_speed_and_a_bad_fix(seconds, reach):
    t = 7 + seconds * np.arange(3)
    samples = samples_of(track("a", t, np.cumsum([5, reach - 1, reach + 1])), track("b", t, 9e3))
    assert np.flatnonzero(find_leaps(samples)).tolist() == [2]


@pytest.mark.parametrize(("onwards", "is_dropped"), [(39, True), (41, False)])
def test_a_spike_lies_between_neighbours_that_agree(onwards, is_dropped):
    x = 100 + np.array([0, 0, 900, onwards, onwards])
    left = drop_spikes(one(ticks(5, 5.4), x), new_report())
    assert left["row"].tolist() == ([0, 1, 3, 4] if is_dropped else [0, 1, 2, 3, 4])


@pytest.mark.parametrize(("leaps", "others"), [(11, 10), (13, 12)])
def test_mostly_leaps_are_refused_unless_they_are_few(leaps, others):
    def drop(leaps, others):
        x = np.cumsum([0] + [1] * others + [500] * leaps)
        return drop_spikes(one(np.arange(len(x)), x), new_report())

    assert len(drop(10, 0)) == 11 and len(drop(leaps, leaps)) == 2 * leaps + 1
    with pytest.raises(InputError, match=f"row {others + 1} moves 500 m in 1 s"):
        drop(leaps, others)


@pytest.mark.parametrize(
    ("kind", "speed", "limit"),
    [("car", np.nan, 75), ("car", 1, 120), ("pedestrian", np.nan, 15), ("bicycle", np.nan, 30)],
)
def test_traffic_that_is_too_fast_is_refused_or_named(kind, speed, limit):
    def check(v, is_assumed):
        t, report = ticks(0, 5), new_report()
        check_pace(one(t, v * t, kind=kind, speed=speed), [is_assumed], report)
        return said(report)

    assert check(limit - 1, True) == ""
    assert f"move at {limit + 1} m/s" in check(limit + 1, False)
    with pytest.raises(InputError, match="f: if x and y are metres"):
        check(limit + 1, True)


@pytest.mark.parametrize(
    ("t", "metres", "is_named"),
    [
        (ticks(0, 2), [20], True),  # Four strides, of which three are like the one before.
        (ticks(0, 1.9), [20], False),
        (ticks(0, 9, 1), [200, 290], True),
        (ticks(0, 9, 1), [200, -200], False),
        (ticks(0, 9, 1), [100, 210], False),
        (ticks(0, 40, 1), [200] * 5 + [1.9] * 36, True),
        (ticks(0, 40, 1), [200] * 5 + [2.1] * 36, False),
    ],
)
def test_only_steady_strides_show_the_pace(t, metres, is_named):
    report = new_report()
    check_pace(one(t, np.resize(metres, len(t)).cumsum()), [False], report)
    assert bool(said(report)) == is_named


@pytest.mark.parametrize(
    ("t", "x", "is_kept"),
    [
        (np.arange(20) * 1.4, 9 * np.arange(20), True),
        (np.arange(20) * 1.6, 9 * np.arange(20), False),
        (np.arange(20), np.resize([0, 1.9], 20), True),
        (np.arange(20), np.resize([0, 2.1], 20), False),
        (np.arange(7), np.arange(7), True),
        (np.arange(6), np.arange(6), False),
        (np.r_[0, :20], np.r_[0, :20], True),
        (np.r_[0, :20], np.r_[1, :20], False),
    ],
)
def test_the_id_minus_one_is_kept_if_it_moves_like_one_road_user(t, x, is_kept):
    report = new_report()
    samples = samples_of(track("a-1", ticks(0, 0.1), 0), track("-1", 1.0 * t, x))
    assert len(drop_unmatched(samples, report)) == 2 + len(t) * is_kept
    (line,) = report.lines()
    assert ("kept" in line) == is_kept and f": {len(t)} (such as f, row 2)" in line


@pytest.mark.parametrize(("zigzag", "is_kept"), [(0.45, True), (0.55, False)])
def test_rough_heights_are_dropped_however_steep_the_road(zigzag, is_kept):
    t = np.arange(20)
    samples = one(t, t, z=3 * t + zigzag * (t % 2))
    assert ("z" in drop_noisy_heights(samples, new_report())) == is_kept


def test_each_cut_is_counted_once_under_its_cause():
    seconds = np.full(20, 0.2)
    seconds[[2, 3, 5, 7, 9]] = 0.29, 0.31, 1.2005, 1.21, 0.6
    x = 500 * np.isin(np.arange(20), [7, 15, 16]).cumsum()
    samples = one(seconds.cumsum(), x, jump=np.isin(np.arange(20), [9, 11, 12, 13]))
    report, step = new_report(), np.full(20, 0.2)
    starts = find_starts(samples, step, parse_options({"max_gap": 1}), report)
    assert starts.tolist() == [0, 7, 9, 11, 12, 13, 15, 16]
    assert report.lines() == [
        "Gaps bridged: 2 (such as f, row 3).",
        "New tracks started after a gap of over 1 s (max_gap), or one that the motion does not "
        "bear out: 1 (such as f, row 7).",
        "New tracks started where an id jumps to another place: 4 (such as f, row 9).",
    ]
    unrepaired = find_starts(samples, step, parse_options({"repair_faults": False}), report)
    assert unrepaired.tolist() == [0, 7]
