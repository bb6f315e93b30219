"""Good positions outlive bad speeds, slow traffic, and a reader that is told to leave them."""

import numpy as np
import pandas as pd
import pytest
from traffic.reading.traffic import ids, points_of, report, ticks, track

from compendium import read_tracks
from compendium.traffic.reading.repairs.leaps import find_leaps


@pytest.mark.parametrize("reads", [0, -1, -999, 655.35])
@pytest.mark.parametrize(
    ("rate", "v", "unit"), [(1, 14, 1), (1, 30, 3.6), (10, 3, 1), (25, 8, 3.6)]
)
def test_a_speed_that_drops_out_does_not_overrule_the_positions(reads, rate, v, unit):
    t = ticks(0, 30, rate)
    out = (t < 2) | ((t >= 8) & (t <= 10)) | (t == 20) | (t == 30)
    tracks = read_tracks(track("a", t, v * t, speed=np.where(out, reads, v * unit)))
    assert set(tracks["track"]) == {"a"}
    np.testing.assert_allclose(tracks[["x", "speed"]], np.c_[v * t, np.full(len(t), v)])
    what = "for unknown, such as -1" if reads < 0 else "replaced by those of the positions"
    assert f"{what}: {out.sum()}" in str(tracks.attrs["report"])


def test_a_speed_that_drops_out_while_braking_or_sticks_cuts_nothing():
    t = ticks(0, 10, 1)
    for wrong in (0, 4):
        speed = np.where((t > 3) & (t < 7), wrong, 35 - 3 * t)
        assert ids(track("a", t, 35 * t - 1.5 * t**2, speed=speed)) == ["a"]


def test_a_teleport_that_only_the_speeds_show_is_cut():
    t = ticks(0, 20, 1)
    x = 60 * np.clip(t - 10, 0, 2)
    assert ids(track("a", t, x + 9j, speed=0.1)) == ["a", "a#2"]


@pytest.mark.parametrize("rate", [1, 10])
@pytest.mark.parametrize("wait", [0, 2, 20])
def test_a_real_stop_keeps_its_speed_of_0(rate, wait):
    t = ticks(-5, 5 + wait, rate)
    moving = np.minimum(t, 0) + np.maximum(t - wait, 0)
    table = track("a", t, 9j + 2 * moving * abs(moving), speed=4 * abs(moving))
    np.testing.assert_array_equal(read_tracks(table)["speed"], table["speed"])


def test_a_simulated_vehicle_sets_off_at_0():
    t = ticks(0, 10)
    assert read_tracks(track("a", t, 5 * t, speed=5 * (t > 0)))["speed"][0] == 0


def test_reversing_and_unknown_components():
    t = ticks(0, 10)
    np.testing.assert_allclose(read_tracks(track("a", t, -2 * t, speed=-2.1))["speed"], 2.1)
    table = track("a", t, (3 - 1j) * t, vx=np.where(t == 5, -1, 3), vy=-1)
    np.testing.assert_allclose(read_tracks(table)["speed"], np.hypot(3, 1))
    assert "such as -1: 1 " in report(table)


@pytest.mark.parametrize("rate", [1, 10, 25])
@pytest.mark.parametrize(
    ("v", "says", "noise"),
    [(0.4, 1, 0.02), (0.4, 1, 0.8), (0.2, 1, 0.1), (0.4, 0, 0.1), (0.4, np.nan, 0.5)],
)
def test_a_creeping_queue_is_not_parked(rate, v, says, noise):
    t, random = ticks(0, 100, rate), np.random.default_rng(0)
    speed = v * (t % 50 >= 30)
    points = 30j * np.exp(1j * speed.cumsum() / rate / 30)
    points += noise * random.normal(size=(len(t), 2)) @ [1, 1j]
    table = track("a", t, points, speed=says * speed)
    np.testing.assert_allclose(points_of(read_tracks(table)), points)


def test_most_fixes_that_drift_slowly_are_still_held():
    t, random = ticks(0, 120, 1), np.random.default_rng(0)
    walks = (random.normal(0, 0.4, (40, len(t), 2)) @ [1, 1j]).cumsum(axis=1)
    parked = [track(n, t, 100 * (n + 1) + walk, speed=0) for n, walk in enumerate(walks)]
    spans = read_tracks(pd.concat(parked)).groupby("track")["x"].agg(np.ptp)
    assert (spans == 0).sum() >= 38


def test_without_repairs_every_position_stays():
    t = ticks(0, 10)
    points = 8 * t + 40j * (t > 3) + 500 * (t == 6)
    assert ids(track("a", t, points)) == ["a", "a#2"]
    for path in (points, 250 * t, 1000 * t):
        tracks = read_tracks(track("a", t, path), repair_faults=False)
        assert set(tracks["track"]) == {"a"}
        np.testing.assert_allclose(points_of(tracks), path)


@pytest.mark.parametrize(("metres", "is_cut"), [(9, False), (12, True)])
def test_a_reversal_cuts_only_a_track_that_goes_somewhere(metres, is_cut):
    t = ticks(-metres / 6, metres / 6)
    assert (len(ids(track("a", t, 100 + 6 * abs(t)))) > 1) == is_cut


@pytest.mark.parametrize("v", [0.1, 0.45])
def test_noise_does_not_contradict_the_speeds_of_a_queue(v):
    t = ticks(0, 100, 30)
    noise = np.random.default_rng(0).normal(0, 0.2, (len(t), 2)) @ [1, 1j]
    tracks = read_tracks(track("a", t, v * t + noise, speed=v))
    np.testing.assert_allclose(tracks["speed"], v)
    assert np.ptp(tracks["x"]) > 100 * v - 1


@pytest.mark.parametrize(
    ("held", "metres", "is_leap"),
    [(1.4, 56, False), (1.6, 64, True), (1, 115, False), (1, 125, True)],
)
def test_a_fix_that_was_held_may_catch_up(held, metres, is_leap):
    t = ticks(0, 2 + held)
    x = np.append(40 * np.minimum(t[:-1], 2), 80 + metres)
    leaps = find_leaps(track("a", t, x, agent=0))
    assert leaps.tolist() == [False] * (len(t) - 1) + [is_leap]


@pytest.mark.parametrize(("place", "dropped"), [(8 + 50j, 1), (8, 1), (50j, 1), (0, 0)])
def test_0_0_is_no_fix_unless_the_traffic_is_there(place, dropped):
    t = ticks(-2, 2)
    degrees = np.where(t == 0, 0, place + 1e-4 * t)
    fixes = track("a", t, degrees).rename(columns={"x": "lon", "y": "lat"})
    tracks = read_tracks(fixes, repair_faults=False)
    assert len(tracks) == len(t) and np.abs(np.diff(points_of(tracks))).max() < 1.2
    said = str(tracks.attrs["report"])
    assert said.count("lack of a valid position") == said.count("valid position: 1") == dropped
