"""The thresholds of the geometry, each with a case on either side."""

import numpy as np
import pandas as pd
import pytest
from traffic.conflicts.planted import FROM_SOUTH, FROM_WEST, drive, pair

from compendium import find_conflicts
from compendium.traffic.conflicts.bodies import poses
from compendium.traffic.conflicts.meetings import SHORT, _Stretch
from compendium.traffic.conflicts.paths import paths_of
from compendium.traffic.conflicts.sizes import Body

CAR = Body("car", 4.0, 2.0, nose=2.0, assumed=False)


def relations(tracks, **options):
    return list(find_conflicts(tracks, relations="all", **options).index["relation"])


@pytest.mark.parametrize(
    ("body", "back", "on", "shift"),
    [
        (CAR, 1.5, 1.5, 0),
        (CAR._replace(nose=0.0), 4, 0, -2),
        (CAR._replace(length=10.0), 8, 1.5, -3),  # With a trailer.
    ],
)
def test_on_a_circle_a_body_lies_along_its_chord(body, back, on, shift):
    circle = 20 * np.exp(1j * np.linspace(0, 3, 600))
    (path,) = paths_of(drive("a", circle, speed=2), {"a": body}, 2)
    (centre,), (heading,) = poses(path, np.array([30.0]))
    expected = 1j * np.exp(1j * (30 + (on - back) / 2) / 20)
    assert heading == pytest.approx(expected, abs=0.004)
    assert centre == pytest.approx(20 * np.exp(1.5j) + shift * expected, abs=0.05)


@pytest.mark.parametrize(("gap", "found"), [(1.9, ["crossing"]), (2.1, [])])
def test_paths_meet_within_the_width(gap, found):
    stops_short = drive("b", [-10j, -gap * 1j], speed=1, rate=50)
    assert relations(pd.concat([drive("a", FROM_WEST), stops_short])) == found


@pytest.mark.parametrize(("gap", "found"), [(2.4, []), (2.7, ["diverging", "merging"])])
def test_paths_that_have_met_part_only_at_a_quarter_more(gap, found):
    swerve = [-90, -25, -15 + gap * 1j, 15 + gap * 1j, 25, 90]
    assert relations(pair([-90, 90], swerve)) == (found or ["following"])


@pytest.mark.parametrize(("gap", "found"), [(0.9, ["merging", "diverging"]), (1.1, [])])
def test_the_next_lane_must_drift_within_half_of_the_width(gap, found):
    drift = [-60 + 3.5j, -40 + 3.5j, -15 + gap * 1j, 15 + gap * 1j, 40 + 3.5j, 60 + 3.5j]
    assert relations(pair(FROM_WEST, drift)) == found


@pytest.mark.parametrize(("degrees", "relation"), [(30, "merging"), (40, "crossing")])
def test_a_track_that_ends_on_another_merges_only_at_a_shallow_angle(degrees, relation):
    assert relations(pair(FROM_WEST, [-60 * np.exp(1j * np.radians(degrees)), 0])) == [relation]


@pytest.mark.parametrize(("degrees", "found"), [(8.5, ["crossing"]), (7, ["merging", "diverging"])])
def test_the_shallowest_crossing(degrees, found):
    route = np.array([-60, 60]) * np.exp(1j * np.radians(degrees))
    assert relations(pair(FROM_WEST, route)) == found


def test_a_shared_stretch_is_judged_by_the_angle_at_its_middle():
    # It comes in square, shares 20 m of the lane, and leaves square on the other side.
    assert relations(pair(FROM_WEST, [-10 - 60j, -10, 10, 10 + 60j])) == ["merging", "diverging"]
    assert relations(pair(FROM_WEST, [10 - 70j, 10, -10, -10 + 70j])) == ["crossing"]


@pytest.mark.parametrize(("metres", "count"), [(3.6, 0), (4.4, 1)])
def test_a_path_is_at_least_two_widths_long(metres, count):
    short = drive("b", [-0.5j * metres, 0.5j * metres], 8, speed=1)
    assert len(relations(pd.concat([drive("a", FROM_WEST), short]))) == count


@pytest.mark.parametrize(("above", "count"), [(2.9, 1), (3.1, 0)])
def test_three_metres_of_height_part_two_paths(above, count):
    found = find_conflicts(pd.concat([drive("a", FROM_WEST, z=0), drive("b", FROM_SOUTH, z=above)]))
    assert len(found) == count and len(found.index.attrs["report"]) == 2 - count


@pytest.mark.parametrize(("speed", "waits"), [(0.45, True), (0.55, False)])
def test_a_wait_is_under_half_a_metre_a_second(speed, waits):
    creeping = drive("b", [-9j, 9j], 10 - 9 / speed, speed, kind="pedestrian")
    (row,) = find_conflicts(pd.concat([drive("a", FROM_WEST), creeping])).index.itertuples()
    assert row.wait_2 == pytest.approx(waits * 9 / speed, abs=0.2)


def side_by_side(apart, other_route=(-100, 100)):
    """A stretch of a road from x = -60 to 60, whose points in ``apart`` have no neighbour."""
    path, other = (paths_of(drive("a", r), {"a": CAR}, 2)[0] for r in (FROM_WEST, other_route))
    offsets = np.full(len(path.points), 0.9)
    offsets[apart] = np.inf
    feet = np.abs(path.points.real.clip(*sorted(other_route)) - other_route[0])
    return _Stretch(path, other, 2, offsets, feet, 0, len(offsets))


@pytest.mark.parametrize(
    ("apart", "expected"), [(49, True), (50, False), (70, False), (71, True), (0, True)]
)
def test_the_next_lane_is_kept_for_five_widths_on_either_side(apart, expected):
    stretch = side_by_side([apart])
    assert round(SHORT * stretch.width / stretch.path.spacing) == 10
    assert stretch.in_next_lane([60]) == expected


def test_the_next_lane_must_be_kept_at_both_edges():
    assert side_by_side([]).in_next_lane([30, 90])
    assert not side_by_side([85]).in_next_lane([30, 90])


def test_the_next_lane_is_judged_up_to_the_ends_of_the_path():
    last = len(side_by_side([]).offsets) - 1
    assert side_by_side([]).in_next_lane([3, last - 3])
    assert not side_by_side([0]).in_next_lane([3])
    assert not side_by_side([last]).in_next_lane([last - 3])


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    ("apart", "route", "expected"),
    [
        (slice(None, 55), (-4, 100), True),
        (slice(66, None), (-100, 5), True),
        (slice(None, 55), (-100, 100), False),
        (slice(66, None), (-100, 100), False),
        ([*range(55), 56], (-4, 100), False),
        ([64, *range(66, 121)], (-100, 4), False),
    ],
)
def test_past_the_others_ends_it_has_not_left_the_next_lane(apart, route, expected, direction):
    assert side_by_side(apart, route[::direction]).in_next_lane([60]) == expected
