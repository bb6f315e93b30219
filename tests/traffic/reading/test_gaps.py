"""One rule for gaps, each track's own rate, and the side of the road."""

import numpy as np
import pandas as pd
import pytest
from traffic.reading.traffic import conflicts, ids, points_of, report, ticks, track

from compendium import InputError, find_conflicts, read_tracks


@pytest.mark.parametrize(("rate", "seconds", "later"), [(10, 1.5, "a"), (25, 3, "a"), (25, 4, "z")])
def test_a_call_in_a_gap_is_timed_as_if_seen(rate, seconds, later):
    t = ticks(-8, 8, rate)
    hidden = track(np.where(t < 0, "a", later), t, 8 * t)[abs(t) > seconds / 2]
    found = conflicts(hidden, track("b", t, 8j * (t - 1.2)))
    assert list(found["body_pet"]) == pytest.approx([1.2 - (4.6 + 1.85) / 8], abs=0.02)


def test_a_gap_in_a_bend_keeps_to_the_bend():
    t = ticks(-5, 5)
    tracks = read_tracks(track("a", t, 15 * np.exp(0.4j * t))[abs(t) > 1.5])
    assert len(tracks) == len(t) and np.abs(np.abs(points_of(tracks)) - 15).max() < 0.6


@pytest.mark.parametrize(
    "after", [lambda t: 8 * t + 12j, lambda t: 3j - 8 * t, lambda t: 8 * t + 30]
)
def test_a_gap_that_the_motion_does_not_bear_out_is_cut(after):
    t = ticks(-5, 5)
    assert ids(track("a", t, np.where(t < 0, 8 * t, after(t)))[abs(t) > 1.5]) == ["a", "a#2"]


@pytest.mark.parametrize("later", "az")
def test_two_ends_that_stand_on_one_spot_are_one_unless_another_has_been_there(later):
    t = ticks(-6, 46)
    points = 5 * np.minimum(t + 1, 0) + 5j * np.maximum(t - 41, 0)
    points += np.random.default_rng(0).normal(0, 0.05, (len(t), 2)) @ [1, 1j]
    waiting = track(np.where(t < 20, "a", later), t, points)[abs(t - 20) > 19]
    tracks = read_tracks(waiting)
    assert set(tracks["track"]) == {"a"} and np.abs(points_of(tracks) - points).max() < 0.5
    assert len(ids(waiting, track("b", ticks(15, 25), 8 * ticks(-5, 5)))) == 3


def test_ids_are_paired_so_that_all_fit():
    # The end of c leads straight to b, but that would leave a and d with no partner.
    early, late = ticks(-3, 0), ticks(0.5, 3)
    rows = {"a": (early, 1.2j), "b": (late, 0), "c": (early, -0.5j), "d": (late, -1.7j)}
    parts = [track(name, t, 1.4 * t + y) for name, (t, y) in rows.items()]
    ends = read_tracks(pd.concat(parts)).groupby("track")["y"].last()
    assert ends.to_dict() == {"a": 0, "c": -1.7}


@pytest.mark.parametrize("rate", [0.5, 0.2])
def test_a_slow_logger_keeps_its_track_and_a_lone_fix_is_named(rate):
    t, slow = ticks(-20, 20), ticks(-20, 20, rate)
    parts = track("a", t, 10 * t), track("b", slow, 10j * (slow - 2)), track("c", t[:1], 500)
    assert list(conflicts(*parts)["pet"]) == pytest.approx([2])
    assert "too few fixes to form a track: 1 (such as c in " in report(*parts)


def test_sparse_fixes_on_a_winding_road_make_no_conflict():
    t, quick = ticks(0, 200, 0.2), ticks(0, 10)
    parts = [track(n, t, 6 * (t - n) + 25j * np.sin((t - n) / 4)) for n in (0, 3)]
    with pytest.raises(InputError, match="too far apart"):
        conflicts(*parts)
    found = conflicts(
        *parts, track(7, quick, 8 * quick - 90j), track(8, quick, 8j * quick + 40 - 140j)
    )
    assert found[["track_1", "track_2"]].to_numpy().tolist() == [["7", "8"]]
    assert "too far apart to show a path: 2 (0, 3)" in found.attrs["report"][-1]


@pytest.mark.parametrize("was_read", [False, True])
def test_a_table_with_a_stray_fix_gives_the_readers_conflicts(was_read):
    t = ticks(-6, 6)
    parts = [track("a", t, 8 * t), track("b", t, 8 * t + 9j), track("c", t, 8j * (t - 4) + 20)]
    table = pd.concat(parts, ignore_index=True).rename(columns={"id": "track"}).assign(scene="s")
    table = read_tracks(table) if was_read else table
    clean = find_conflicts(table).index
    table.loc[40, "y"] = 14
    assert len(clean) == 2
    pd.testing.assert_frame_equal(find_conflicts(table).index, clean)


@pytest.mark.parametrize(("mirror", "side"), [(1, "right"), (-1, "left")])
def test_the_report_says_which_side_the_traffic_keeps_to(mirror, side):
    t = ticks(-5, 5)
    east, west = track("a", t, 8 * t - 2j * mirror), track("b", t, 2j * mirror - 8 * t)
    assert f"Traffic keeps to the {side}." in report(east, west)
    assert "keeps to" not in report(east, west.assign(x=east["x"]))


@pytest.mark.parametrize(("braking", "headway", "count"), [(0.5, 0, 1), (0, 0, 2), (0.5, 0.4, 2)])
def test_a_truck_at_a_fixed_distance_through_a_change_of_speed_is_a_trailer(
    braking, headway, count
):
    t = ticks(0, 10)
    x, speed = 9 * t - braking * t**2 / 2, 9 - braking * t
    behind = track("b", t, x - 7 - headway * speed, kind="truck")
    assert len(ids(track("a", t, x, kind="truck"), behind)) == count
