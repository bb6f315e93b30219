import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import seeds
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import savgol_filter
from traffic.conflicts.planted import FROM_SOUTH, FROM_WEST, drive, noisy, pair, traffic

from compendium import InputError, distance, find_conflicts, load_tracks
from compendium.traffic import conflicts
from compendium.traffic.conflicts import why_no_conflicts
from compendium.traffic.conflicts.candidates import candidates
from compendium.traffic.conflicts.paths import _smoothed, paths_of
from compendium.traffic.conflicts.sizes import bodies_of

RAMP = 60 * np.exp(1j * np.radians(30))


def everything(tracks, **options):
    return find_conflicts(tracks, relations="all", **options).index


@pytest.mark.parametrize("noise", [0, 0.1, 0.3])
@pytest.mark.parametrize(
    ("route", "relation", "place"),
    [
        (FROM_SOUTH, "crossing", 0),
        # The ramps are 2 m from the road where both are 1 / sin 15° m from the fork.
        ([-RAMP, 0, 60], "merging", -3.6 - 0.97j),
        ([-60, 0, RAMP], "diverging", 3.6 + 0.97j),
        (FROM_WEST, "following", 0),
    ],
)
def test_planted_relations(route, relation, place, noise):
    (row,) = everything(noisy(pair(FROM_WEST, route), noise)).itertuples()
    assert (row.relation, row.track_1, row.track_2) == (relation, "a", "b")
    assert row.pet == pytest.approx(3, abs=0.02 + noise / 2)
    assert abs(complex(row.x, row.y) - place) < 0.3 + 3 * noise
    assert row.time == pytest.approx((60 + np.real(place)) / 8, abs=0.05 + noise)
    assert row.continued == 0


def test_the_interaction_is_each_path_by_distance():
    tracks = pd.concat([drive("slow", FROM_WEST, 0, 5), drive("fast", FROM_SOUTH, 2, 10)])
    found, s = find_conflicts(tracks, reach=20, n_points=9), np.linspace(-20, 20, 9)
    np.testing.assert_allclose(found.xy[0], [np.c_[0 * s, s], np.c_[s, 0 * s]], atol=1e-6)
    np.testing.assert_allclose(found.speed[0], [[10] * 9, [5] * 9])
    (row,) = found.index.itertuples()
    assert row.track_1 == "fast"
    assert (row.start, row.time, row.pet, row.end) == pytest.approx((6, 8, 4, 16))


@pytest.mark.parametrize("degrees", [10, 20, 45, 90, 135, 170])
def test_straight_paths_cross_at_any_angle(degrees):
    route = np.array([-60, 60]) * np.exp(1j * np.radians(degrees))
    (row,) = everything(pair(FROM_WEST, route)).itertuples()
    assert row.relation == "crossing" and row.pet == pytest.approx(3)


def test_a_weave_is_a_merge_and_a_parting():
    weave = [-9 - RAMP, -9, 9, 9 + RAMP]
    assert list(everything(pair(FROM_WEST, weave))["relation"]) == ["merging", "diverging"]


@settings(max_examples=10)
@given(seeds, st.floats(0, 7), st.complex_numbers(max_magnitude=6e6), st.sampled_from([0, 1.7e9]))
def test_moving_turning_and_renaming_change_nothing(seed, angle, shift, epoch):
    tracks = traffic(seed)
    z = (tracks["x"] + 1j * tracks["y"]).to_numpy() * np.exp(1j * angle) + shift
    other = tracks.assign(x=z.real, y=z.imag, t=tracks["t"] + epoch)
    other = other.assign(track=[name[::-1] for name in other["track"]])
    before = find_conflicts(tracks, relations="all")
    after = find_conflicts(other.sample(frac=1, random_state=0), relations="all")
    assert len(before) == len(after) > 0
    assert list(before.index["relation"]) == list(after.index["relation"])
    assert list(before.index["track_1"]) == [name[::-1] for name in after.index["track_1"]]
    np.testing.assert_allclose(before.index["pet"], after.index["pet"], atol=1e-3)
    expected = (before.xy @ [1, 1j]) * np.exp(1j * angle) + shift
    np.testing.assert_allclose(after.xy @ [1, 1j], expected, rtol=0, atol=1e-3)


@pytest.mark.parametrize(("noise", "limit"), [(0, 0.05), (0.2, 0.5)])
@pytest.mark.parametrize("seconds", [4, 120])
def test_a_wait_changes_the_time_and_not_the_shape(seconds, noise, limit):
    waiting = drive("b", FROM_SOUTH, 3, wait=(50, seconds))
    tracks = noisy(pd.concat([drive("a", FROM_WEST), waiting]), noise)
    found = find_conflicts(tracks, max_pet=200)
    assert list(found.index["pet"]) == pytest.approx([3 + seconds], abs=0.1)
    assert distance(found[0], find_conflicts(pair(FROM_WEST, FROM_SOUTH))[0]) < limit


@pytest.mark.parametrize("noise", [0, 0.3])
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("offsets", [(3, 3, 3), (3, 1.8, 3), (3, 3, 1.7), (1.7, 3, 3)])
@pytest.mark.parametrize("extent", [40, 80])
def test_side_by_side_is_no_conflict(extent, offsets, direction, noise):
    lane = (np.array([-extent, 0, extent]) + 1j * np.array(offsets))[::direction]
    assert everything(noisy(pair(FROM_WEST, lane, 0.5), noise), max_pet=30).empty


def test_a_lane_change_is_a_merge():
    (row,) = everything(pair(FROM_WEST, [-60 + 3.5j, -20 + 3.5j, 15, 60])).itertuples()
    assert row.relation == "merging" and row.x == pytest.approx(-5, abs=0.3)


def test_a_queue_only_follows_and_each_of_it_crosses_once():
    queue = [drive(f"q{n}", FROM_SOUTH, 2 * n, wait=(50 - 7 * n, 60)) for n in range(4)]
    found = everything(noisy(pd.concat([*queue, drive("a", FROM_WEST, 58)]), 0.25))
    crossing = found[found["relation"] != "following"]
    assert set(crossing["relation"]) == {"crossing"} and set(crossing["track_1"]) == {"a"}
    assert sorted(crossing["pet"]) == pytest.approx([2, 4, 6, 8], abs=0.1)


def test_short_tracks_are_continued_straight_and_need_not_overlap_in_time():
    found = find_conflicts(pair([-4, 8], [-8j, 4j], delay=6))
    assert (found.index["pet"][0], found.index["continued"][0]) == pytest.approx((6.5, 0.76))
    np.testing.assert_allclose(found.xy, find_conflicts(pair(FROM_WEST, FROM_SOUTH)).xy, atol=1e-6)


def test_a_track_that_ends_just_after_a_merge_has_merged():
    assert list(everything(pair(FROM_WEST, [-60j, -4j, 4, 9]))["relation"]) == ["merging"]


def test_nothing_is_made_up_across_a_gap_or_from_a_stub():
    tracks = pair(FROM_WEST, FROM_SOUTH)
    assert everything(tracks[(tracks["track"] == "a") | (tracks["y"].abs() > 22)]).empty
    stubs = [drive("parked", [0, 0.01], wait=(0, 30)), drive("glimpse", [0, 0.1])]
    assert everything(noisy(pd.concat([drive("a", FROM_WEST), *stubs]), 0.2)).empty


@pytest.mark.parametrize(
    ("names", "count"),
    [
        ("7 7#2", 0),
        ("7#2 7#3", 0),
        ("a#1 a#1##2", 0),
        ("7 8#2", 1),
        ("car#1 car#2", 1),
        ("car#0 car#2", 1),
        ("car#a car#b", 1),
        ("#2 #3", 1),
    ],
)
def test_the_pieces_of_one_id_never_conflict(names, count):
    one, other = names.split()
    before = drive(one, [-20, 5])
    assert len(everything(pd.concat([before, drive(other, [-5j, 20j], 5)]))) == count
    assert len(everything(pd.concat([before, drive(other, [-5j, 20j], 3)]))) == 1  # Seen at once.


@pytest.mark.parametrize("rate", [1, 2.5, 30])
def test_the_rate_does_not_matter(rate):
    assert list(everything(pair(FROM_WEST, FROM_SOUTH, rate=rate))["pet"]) == pytest.approx([3])


def test_pedestrians():
    walker = drive("p", [-6j, 6j], 4, 1.2, kind="pedestrian")
    (row,) = everything(
        noisy(pd.concat([drive("a", FROM_WEST, kind="car"), walker]), 0.05)
    ).itertuples()
    assert (row.relation, row.kind_1, row.kind_2) == ("crossing", "car", "pedestrian")
    assert row.pet == pytest.approx(1.5, abs=0.1)
    small = {"width": 0.5, "reach": 4}
    assert everything(pair([-9, 9], [9 + 1j, -9 + 1j], 0, speed=1.2), **small).empty
    (row,) = everything(pair([-9, 9], [9 + 0.2j, -9 + 0.2j], 0, speed=1.2), **small).itertuples()
    assert row.relation == "crossing" and row.pet < 0.1 and abs(row.x) < 0.2


def test_the_lap_that_is_nearest_in_time_counts():
    laps = 15 + 15 * np.exp(1j * np.linspace(0, 4 * np.pi, 200))
    tracks = pd.concat([drive("a", laps), drive("b", [-5, 5], 15, 5)])
    lap = 30 * np.pi / 8
    assert list(everything(tracks)["pet"]) == pytest.approx([1.5 * lap - 16], abs=0.05)


def test_max_pet_is_inclusive_and_scenes_are_apart():
    tracks = pair(FROM_WEST, FROM_SOUTH)
    assert [len(everything(tracks, max_pet=most)) for most in (2.99, 3)] == [0, 1]
    assert everything(tracks.assign(scene=tracks["track"])).empty


@pytest.mark.parametrize("seed", range(4))
def test_crossings_of_straight_paths_match_their_equations(seed):
    rng, count = np.random.default_rng(seed), 25
    middles, starts = rng.uniform(-15, 15, (count, 2)) @ [1, 1j], rng.uniform(0, 60, count)
    headings = np.exp(1j * np.pi / 5 * rng.integers(10, size=count))
    lines = middles[:, None] + 160 * headings[:, None] * [-1, 1]
    found = everything(pd.concat(drive(i, lines[i], starts[i]) for i in range(count)))
    found = {
        frozenset(map(int, row[:2])): row[2] for row in found[["track_1", "track_2", "pet"]].values
    }
    expected = {}
    for i, j in itertools.combinations(range(count), 2):
        if abs(sine := (headings[i].conjugate() * headings[j]).imag) < 0.1:
            found.pop(frozenset([i, j]), None)
            continue
        along = ((middles[j] - middles[i]).conjugate() * headings[[j, i]]).imag / sine
        if (pet := np.ptp(starts[[i, j]] + along / 8)) <= 10:
            expected[frozenset([i, j])] = pet
    assert len(expected) > 30 and found == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("source", "options"),
    [(0, {}), (1, {"max_pet": 1}), (2, {"width": 0.7}), (3, {"width": 5}), ("urban", {})],
)
def test_the_grid_loses_no_pair(source, options, monkeypatch):
    tracks = load_tracks(source).query("t < 80") if source == "urban" else traffic(source, 40)
    found = everything(tracks, **options)
    every = lambda paths, *_: itertools.combinations(range(len(paths)), 2)  # noqa: E731
    monkeypatch.setattr(conflicts, "candidates", every)
    assert len(found) > 10
    pd.testing.assert_frame_equal(found, everything(tracks, **options))


def test_only_neighbours_in_time_are_compared():
    tracks = pd.concat(drive(n, [FROM_WEST, FROM_SOUTH][n % 2], 7 * n) for n in range(200))
    paths = paths_of(tracks, bodies_of(tracks.assign(scene=""), {})[""], 2)
    assert candidates(paths, 2, 10).tolist() == [[n, n + 1] for n in range(199)]


@pytest.mark.parametrize(("length", "window"), [(5, 5), (40, 11), (40, 31)])
def test_smoothing_matches_scipy(length, window):
    xy = np.random.default_rng(0).normal(size=(length, 2))
    expected = savgol_filter(xy, window, 2, axis=0) @ [1, 1j]
    np.testing.assert_allclose(_smoothed(xy @ [1, 1j], window), expected, atol=1e-10)


@pytest.mark.parametrize(
    ("tracks", "cause"),
    [
        (drive("a", FROM_WEST), "no scene has two"),
        (pair([0, 1], [0, 1j], speed=0.1), "length_unit"),
        (pair(FROM_WEST, FROM_WEST), "1 following"),
        (pair(FROM_WEST, FROM_SOUTH, 25), "at least 25.0 s apart"),
        (pair("WE", "EW"), "raise width"),
    ],
)
def test_an_empty_result_has_the_usual_form_and_a_cause(tracks, cause):
    found, usual = find_conflicts(tracks), find_conflicts(pair(FROM_WEST, FROM_SOUTH))
    assert found.xy.shape == (0, 2, 101, 2) and found.speed.shape == (0, 2, 101)
    assert found.index.dtypes.equals(usual.index.dtypes)
    assert cause in why_no_conflicts(tracks, max_pet=10, width=2, relations=["crossing", "merging"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"max_pet": -1}, "max_pet"),
        ({"width": 0}, "width"),
        ({"width": 1e-12}, "raise width"),
        ({"reach": np.inf}, "reach"),
        ({"n_points": 1}, "n_points"),
        ({"n_points": 10**13}, "memory"),
        ({"relations": ["cross"]}, "Did you mean 'crossing'"),
        ({"relations": []}, "relations"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        find_conflicts(pair(FROM_WEST, FROM_SOUTH), **options)


def test_bad_tracks_are_named():
    tracks = pair(FROM_WEST, FROM_SOUTH)
    for bad, cause in [
        (pd.concat([tracks, tracks.assign(x=0)]), "read_tracks .* two positions"),
        (tracks.assign(x=np.nan), "NaN"),
        (tracks.drop(columns="t"), "lacks"),
        ("urban", "table"),
    ]:
        with pytest.raises(InputError, match=cause):
            find_conflicts(bad)
