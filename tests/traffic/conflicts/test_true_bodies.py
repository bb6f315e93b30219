"""Bodies that reverse, are wide or are picked up late, and merges on a small ring."""

import numpy as np
import pandas as pd
import pytest
from traffic.conflicts.planted import FROM_WEST, drive, pair
from traffic.conflicts.rectangles import least_time

from compendium import find_conflicts


def along(name, t, z, yaw, length=4.6, width=1.85):
    sides = {"length": length, "width": width}
    return pd.DataFrame({"track": name, "t": t, "x": z.real, "y": z.imag, "yaw": yaw, **sides})


@pytest.mark.parametrize("point", ["centre", "front"])
def test_a_body_that_reverses_keeps_its_heading(point):
    # It backs south out of a bay, round a quarter circle to the west, and drives off east.
    t = np.arange(750) / 25
    yaw = np.pi / 2 - (t - 4).clip(0, 7.85) / 5
    speed = np.where(t < 12, -1, (t - 15).clip(0, 5))
    z = 9j + (speed * np.exp(1j * yaw)).cumsum() / 25
    passing = along("b", t, 3j - 5 * (t - 14.5), np.pi)
    ahead = 2.3 * np.exp(1j * yaw) * (point == "front")
    backing = along("a", t, z + ahead, yaw).assign(tracked_point=point)
    found = find_conflicts(pd.concat([backing, passing])).index
    expected = least_time(along("a", t, z, yaw), passing)
    assert expected > 2
    assert found["body_pet"].min() == pytest.approx(expected, abs=0.2 if point == "centre" else 1.5)


@pytest.mark.parametrize(
    ("apart", "size", "count"), [(2.2, (12, 2.5), 1), (3, (12, 2.5), 1), (4.8, (12, 2.5), 0)]
)
def test_wide_bodies_conflict_if_they_sweep_common_ground(apart, size, count):
    t = np.arange(200) / 25
    turn = (t - 4) / 4
    z = 24 * np.exp(1j * turn) - 24 - apart / 2
    one, other = (
        along("a", t, z, turn + np.pi / 2, *size),
        along("b", t + 3, -z, turn - np.pi / 2, *size),
    )
    expected = [least_time(one, other)] * count
    found = find_conflicts(pd.concat([one, other])).index
    assert list(found["body_pet"]) == pytest.approx(expected, abs=0.15)


def test_buses_in_the_next_lane_are_no_conflict():
    assert not len(find_conflicts(pair(FROM_WEST, [60 + 3j, -60 + 3j], kind="bus")))


@pytest.mark.parametrize(("start", "timed"), [(-6, [True]), (-2.8, [False]), (0.3, [])])
def test_a_pick_up_is_no_arrival(start, timed):
    late = drive("b", [1j * start, 60j], 9.5, speed=4)
    found = find_conflicts(pd.concat([drive("a", FROM_WEST), late])).index
    assert list(found["body_pet"].notna()) == timed


def test_paths_on_a_small_ring_of_one_lane_merge():
    def route(arm, quarters):
        angle = np.linspace(0.5, quarters * np.pi / 2 - 0.5, 40)
        way_in = np.array([60 + 1.6j, 12 + 1.6j])
        return 1j**arm * np.r_[way_in, 8 * np.exp(1j * angle), 1j**quarters * way_in[::-1].conj()]

    # Each circulating car leaves at the arm after the one at which the other enters.
    tracks = [drive(f"round {arm}", route(arm - 2, 3), 60 * arm) for arm in range(4)]
    tracks += [drive(f"in {arm}", route(arm, 2), 60 * arm + 6) for arm in range(4)]
    assert list(find_conflicts(pd.concat(tracks)).index["relation"]) == ["merging"] * 4
