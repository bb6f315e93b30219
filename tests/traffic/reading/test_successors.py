"""A road user that returns under a new id is one track. Two road users stay two."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from traffic.reading.traffic import conflicts, ids, points_of, report, ticks, track

from compendium import read_tracks

ONE, TWO = ["a"], ["a", "b"]


def lost_and_found(gap=0.5, shift=0, v=8, after=None, kinds=("", ""), rate=10):
    """a ends at time 0, and b begins ``gap`` later, ``shift`` from where a's motion leads."""
    before, later, after = ticks(-3, 0, rate), ticks(gap, gap + 3, rate), after or v
    start = (v + after) / 2 * gap + shift
    found = track("b", later, start + after * (later - gap), kind=kinds[1])
    return track("a", before, v * before, kind=kinds[0]), found


@pytest.mark.parametrize(("rate", "v"), [(2, 4), (10, 8), (25, 14), (30, 45)])
def test_a_conflict_in_a_blind_spot_comes_back(rate, v):
    t = ticks(-8, 8, rate)
    whole = pd.concat([track("1", t, v * t), track("2", t, 1j * v * (t - 1.5))])
    past = points_of(whole).real + points_of(whole).imag
    hidden = whole.assign(id=whole["id"] + np.where(past > 0, "0", ""))[np.abs(past) > 0.3 * v]
    pd.testing.assert_frame_equal(read_tracks(hidden), read_tracks(whole))
    assert conflicts(hidden)["pet"].tolist() == pytest.approx([1.5], abs=0.01)
    assert "carries them on: 2 (such as 1 and 10 in scene DataFrame, 2 and 20 " in report(hidden)
    assert ids(hidden, repair_faults=False) == ["1", "10", "2", "20"]


@pytest.mark.parametrize(
    ("case", "options", "expected"),
    [
        ({"shift": 1.9j}, {}, ONE),
        ({"shift": 2.2j}, {}, TWO),
        ({"shift": -2.3}, {}, TWO),
        ({"gap": 5.1}, {}, ONE),
        ({"gap": 5.2}, {}, TWO),
        ({"gap": 1.2}, {"max_gap": 1}, TWO),
        ({"gap": 3, "shift": 3.5j}, {}, TWO),  # The next lane's...
        ({"gap": 3, "shift": -8}, {}, TWO),  # ...and the next vehicle.
        ({"gap": 1.6, "shift": 3.2j}, {}, ONE),
        ({"gap": 3, "shift": -5}, {}, ONE),
        ({"gap": 0.1}, {"max_gap": 0}, ONE),
        ({"gap": 5.4}, {"max_gap": 60}, TWO),
        ({"gap": 0.9}, {"resample_rate": 1}, ONE),
        ({"gap": 0}, {}, ONE),
        ({"gap": -0.9, "shift": 1.5j}, {}, ONE),
        ({"gap": -1.1, "shift": 1.5j}, {}, TWO),
        ({"gap": 1, "v": 17, "after": 2}, {}, ONE),  # It brakes while hidden...
        ({"gap": 1, "v": 18, "after": 2}, {}, TWO),  # ...but not so hard.
        ({"gap": 1, "v": 10.8, "after": 10.8j, "shift": 1 + 1j}, {}, ONE),
        ({"gap": 1, "v": 11.2, "after": 11.2j, "shift": 1 + 1j}, {}, TWO),
        ({"gap": 1, "v": 12, "after": 4, "shift": 2.4j}, {}, ONE),
        ({"gap": 1, "v": 12, "after": 4, "shift": 2.6j}, {}, TWO),
        ({"v": 1.4, "after": -1.4}, {}, TWO),  # One leaves the view where another enters.
        ({"v": 0.6, "after": -0.6}, {}, ONE),
        ({"kinds": ("car", "truck")}, {}, ONE),
        ({"kinds": ("car", "bicycle")}, {}, TWO),
        ({"kinds": ("ped", "school_bus"), "v": 1}, {}, TWO),
        ({"kinds": ("ped", ""), "v": 1, "shift": 0.9j}, {}, ONE),
        ({"kinds": ("ped", ""), "v": 1, "shift": 1.1j}, {}, TWO),
    ],
    ids=str,
)
def test_when_two_ids_are_one(case, options, expected):
    assert ids(*lost_and_found(**case), **options) == expected


def test_other_scenes_and_other_levels_stay_apart():
    a, b = lost_and_found()
    assert ids(a.assign(scene=1), b.assign(scene=2)) == TWO
    assert ids(a.assign(z=0), b.assign(z=3.1)) == TWO
    assert ids(a.assign(z=0), b.assign(z=2.9)) == ONE


def test_where_two_overlap_the_earlier_counts():
    tracks = read_tracks(pd.concat(lost_and_found(gap=-0.5, shift=1j)))
    np.testing.assert_allclose(tracks["t"], ticks(-3, 2.5), atol=1e-9)
    np.testing.assert_allclose(
        points_of(tracks), 8 * tracks["t"] + 1j * (tracks["t"] > 0), atol=1e-9
    )


def test_a_hidden_turn_is_bridged_by_its_curve():
    t = ticks(-3, 3)
    whole = track(np.where(t < 0, "a", "b"), t, 8 * np.exp(0.8j * t), speed=6.4 + t / 10, z=t / 9)
    tracks, columns = read_tracks(whole[abs(t) > 0.45]), ["t", "x", "y", "speed", "z"]
    np.testing.assert_allclose(tracks[columns], whole[columns], atol=0.3)
    assert "made by interpolation: 9." in str(tracks.attrs["report"])


def test_rivals_are_left_apart():
    a, b = lost_and_found(shift=1.5j)
    assert ids(a, b, b.assign(id="c", y=-1.5)) == ["a", "b", "c"]
    assert ids(a, b, a.assign(id="c", y=3)) == ["a", "b", "c"]
    assert ids(a, b.assign(y=1), b.assign(id="c", y=-1.6)) == ["a", "b", "c"]
    assert ids(a, b.assign(y=1), b.assign(id="c", y=-1.8)) == ["a", "c"]
    assert "left apart: 1 (such as a and b " in report(a, b, b.assign(id="c", y=-1.5))


def test_a_turn_is_no_rival_to_going_straight_on():
    east, east_on = lost_and_found(gap=1, v=5)
    north = east.assign(id="c", x=2.5, y=east["x"] - 2.5)
    north_on = east_on.assign(id="d", x=2.5, y=east_on["x"] - 2.5)
    tracks = read_tracks(pd.concat([east, east_on, north, north_on]))
    assert tracks.groupby("track")["x"].max().to_dict() == {"a": 20, "c": 2.5}


def test_the_rest_of_a_new_id_is_a_piece_of_the_old():
    a, b = lost_and_found()
    again = track("b", ticks(9, 11), 28 + 1j * ticks(0, 2))
    assert ids(a, b, again) == ["a", "a#2"]
    # The old id may go to another road user, while the first is still tracked.
    reused = track("a", ticks(2, 4), 90j + ticks(2, 4))
    assert read_tracks(pd.concat([a, b, reused])).groupby("track").size().tolist() == [66, 21]


def test_ids_that_two_vehicles_exchange_are_given_back():
    t = ticks(-5, 5)
    whole = pd.concat([track("a", t, 9 * t), track("b", t, 9j - 9 * t)])
    swapped = whole.assign(id=np.where((whole["id"] == "a") == (whole["t"] < 0), "a", "b"))
    pd.testing.assert_frame_equal(read_tracks(swapped), read_tracks(whole))


@settings(max_examples=15, derandomize=True, database=None, deadline=None)
@given(seed=st.integers(0, 2**32 - 1), rate=st.sampled_from([10, 25]), turn=st.floats(-0.3, 0.3))
def test_a_track_in_any_number_of_ids_is_one(seed, rate, turn):
    random, t = np.random.default_rng(seed), ticks(0, 12, rate)
    points = (8 * np.exp(1j * turn * t)).cumsum() / rate
    cuts = np.sort(random.choice(np.arange(3, len(t) - 3, 3), 8, replace=False))
    names = random.permutation(9)[np.searchsorted(cuts, np.arange(len(t)), "right")]
    tracks = read_tracks(track(names, t, points))
    assert set(tracks["track"]) == {str(names[0])}
    np.testing.assert_allclose(points_of(tracks), points, atol=1e-9)
