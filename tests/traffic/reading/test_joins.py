"""The steps of joining tracks: finding companions, merging them, and bridging to a successor."""

import itertools

import numpy as np
import pytest
from traffic.reading.stages import new_report, packed_of, said, samples_of
from traffic.reading.traffic import ticks, track

from compendium.traffic.reading.repairs.companions import (
    count_seconds_alongside,
    find_companions,
    merge,
    on_one_level,
    shared_rows,
)
from compendium.traffic.reading.repairs.successors import join_successors


def car(name, first, last, offset=0, v=8, **columns):
    t = ticks(first, last)
    return track(name, t, v * t + offset, speed=abs(v), **columns)


def test_shared_rows_are_those_at_the_same_times():
    packed = packed_of(car("a", 1, 3), car("b", 2, 5), car("c", 2.5, 2.8))
    t = packed.values["t"].to_numpy()
    for one, other in itertools.permutations(range(3), 2):
        shared = np.intersect1d(t[packed.owner == one], t[packed.owner == other])
        for member, rows in zip((one, other), shared_rows(packed, one, other), strict=True):
            assert t[rows].tolist() == shared.tolist() and set(packed.owner[rows]) == {member}


def test_companions_are_of_one_scene_and_time_and_stay_close():
    parts = [
        car("a", 0, 10, scene="r"),
        car("along", 2, 6, 2.9j, scene="r"),
        car("too far", 2, 6, -3.1j, scene="r"),
        car("brief", 7.2, 7.6, 1j, scene="r"),
        car("behind", 0, 10, -8, scene="r"),
        car("turns off", 8, 10, -64j + 64, v=8j, scene="r"),
        car("left out", 0, 10, scene="r"),
        car("elsewhere", 0, 10, scene="s"),
    ]
    packed, among = packed_of(*parts), np.arange(8) != 6
    assert find_companions(packed, among, 3).tolist() == [[0, 1], [0, 3]]
    assert count_seconds_alongside(packed, among, 3).to_dict() == {(0, 1): 5, (0, 5): 1}


@pytest.mark.parametrize("bad_looks", [(0, 4), (0, 1, 4), (0, 3, 4)])
def test_a_companion_is_found_despite_a_bad_look_at_each_end(bad_looks):
    twin = car("b", 0, 4)
    twin["y"] = 9.0 * twin["t"].isin(bad_looks)
    packed = packed_of(car("a", -5, 9), twin)
    assert find_companions(packed, np.ones(2, dtype=bool), 1).tolist() == [[0, 1]]


def test_each_of_seven_tracks_in_one_place_finds_all_others():
    packed = packed_of(*(car(str(n), 0, 1, 0.1j * n) for n in range(7)))
    assert len(find_companions(packed, np.ones(7, dtype=bool), 1)) == 21


@pytest.mark.parametrize(("high", "expected"), [(5, True), (6, False)])
def test_a_bridge_is_above_the_road_for_most_of_the_time(high, expected):
    z = 50 + 4 * (np.arange(11) < high)
    packed = packed_of(car("a", 0, 1, z=50), car("b", 0, 1, z=z))
    assert on_one_level(packed, *shared_rows(packed, 0, 1)) == expected


def test_each_tick_of_a_merged_track_is_from_its_best_member():
    parts = [
        car("a", 0, 0.3, 1j, kind="bus"),
        car("b", 0.2, 0.5, 2j, kind="vehicle"),
        car("c", 0.5, 0.7, 3j, kind="van"),
        car("d", 0.7, 0.8, 4j, kind="vehicle"),
    ]
    merged = merge(packed_of(*parts), np.array([[0, 1], [1, 2]]), np.array([1, 3, 2, 9]))
    assert merged.values["y"].tolist() == [1, 1, 2, 2, 2, 2, 3, 3, 4, 4]
    roster = merged.roster[["track", "kind", "size"]].to_numpy().tolist()
    assert roster == [["b", "van", 8], ["d", "vehicle", 2]]


def joined(*parts):
    """The id and the times of each track after joining, and the report."""
    starts, report = np.cumsum([0, *map(len, parts[:-1])]), new_report()
    samples, starts = join_successors(
        samples_of(*parts), starts, np.full(len(parts), 0.1), 1, report
    )
    t, stops = samples["t"].to_numpy(), np.append(starts[1:], len(samples))
    assert all((np.diff(times) > 0.099).all() for times in np.split(t, starts[1:]))
    return list(zip(samples["track"][starts], t[starts], t[stops - 1], strict=True)), said(report)


def test_a_chain_in_any_order_has_the_id_of_its_first_piece():
    parts = [car("a", 22.8, 25), car("b", 22.2, 22.5), car("c", 20, 22), car("d", 24.7, 26)]
    tracks, report = joined(track("lone", ticks(3, 3), 0), *parts)
    assert tracks == [("lone", 3, 3), ("c", 20, 26)]
    assert "carries them on: 3" in report


def test_a_fast_car_is_found_again_far_on():
    assert joined(car("a", 5, 7, v=59), car("b", 8.1, 9, v=59))[0] == [("a", 5, 9)]


@pytest.mark.parametrize("other", [(6.5, 7), (6.4, 6.8), (6.5, 6.9)])
def test_a_track_within_the_time_of_another_is_no_successor(other):
    assert len(joined(car("a", 6.4, 7), car("b", *other))[0]) == 2


def test_a_renamed_id_keeps_its_new_name_unless_another_carries_it_on():
    first, second = car("a", 0, 2), car("b", 2.2, 4)
    resumed = [car("b", 10, 12, 50j), car("b", 20, 22, 90j)]
    assert [name for name, *_ in joined(first, second, *resumed)[0]] == ["a", "a", "a"]
    tracks, _ = joined(first, second, *resumed, car("c", 4.2, 6))
    assert [name for name, *_ in tracks] == ["a", "b", "b"]


@pytest.mark.parametrize(("degrees", "count"), [(130, 1), (140, 2)])
def test_a_successor_has_not_turned_round(degrees, count):
    parts = car("a", -2, 0, v=2), car("b", 0.1, 2, v=2 * np.exp(1j * np.radians(degrees)))
    assert len(joined(*parts)[0]) == count


def test_one_that_stands_may_set_off_the_other_way():
    assert len(joined(car("a", -2, 0, v=0.6), car("b", 0.1, 2, v=-2))[0]) == 1


@pytest.mark.parametrize(("rise", "count"), [(2.9, 1), (-3.1, 2)])
def test_a_successor_is_on_the_same_level_at_any_altitude(rise, count):
    assert len(joined(car("a", 0, 2, z=400), car("b", 2.2, 4, z=400 + rise))[0]) == count


@pytest.mark.parametrize("good_look", [0, 1, 3, 4])
def test_one_good_look_near_either_end_is_enough(good_look):
    twin = car("b", 0, 4)
    twin["y"] = 9.0 * twin["t"].isin({0, 1, 2, 3, 4} - {good_look})
    packed = packed_of(car("a", 0, 4), twin)
    assert find_companions(packed, np.ones(2, dtype=bool), 1).tolist() == [[0, 1]]
