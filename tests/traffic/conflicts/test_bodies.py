"""Times that can be worked by hand. Unless a test says otherwise, all drive at 8 m/s."""

import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import seeds
from hypothesis import given, settings
from traffic.conflicts.planted import FROM_SOUTH, FROM_WEST, drive, noisy, pair, traffic
from traffic.conflicts.rectangles import between_bodies

from compendium import InputError, find_conflicts
from compendium.traffic import conflicts
from compendium.traffic.conflicts import why_no_conflicts

BOX = {"length": 4.0, "width": 2.0}


def only(*tracks, **options):
    (row,) = find_conflicts(pd.concat(tracks), **options).index.itertuples()
    return row


@pytest.mark.parametrize("rate", [1, 10, 25])
def test_a_right_angle(rate):
    # The first one's tail clears the other's side 2 + 1 m on. The second is at 1 + 2 m before.
    row = only(drive("a", FROM_WEST, rate=rate, **BOX), drive("b", FROM_SOUTH, 4, 10, **BOX))
    assert (row.pet, row.body_pet) == pytest.approx((2.5, 2.5 - 3 / 8 - 3 / 10), abs=0.02)
    assert (row.body_time, row.speed_1, row.speed_2) == pytest.approx(
        (7.5 + 3 / 8, 8, 10), abs=0.02
    )
    assert row.wait_1 == row.wait_2 == 0


@pytest.mark.parametrize(("point", "metres"), [("centre", 9 + 1), ("front", 18 + 1)])
def test_a_long_lorry(point, metres):
    lorry = drive("a", FROM_WEST, length=18, width=2.5, tracked_point=point)
    row = only(lorry, drive("b", FROM_SOUTH, 3, **BOX))
    assert row.body_pet == pytest.approx(3 - (metres + 1.25 + 2) / 8, abs=0.02)


@pytest.mark.parametrize(("end", "tail"), [(7.3, 7.3), (1.5, 2), (np.nan, 2)])
def test_a_trailer_lengthens_the_tail_and_not_the_nose(end, tail):
    towing = drive("a", FROM_WEST, trailer_end=end, **BOX)
    ahead, behind = (only(towing, drive("b", FROM_SOUTH, delay, **BOX)) for delay in (3, -3))
    assert (ahead.body_pet, behind.body_pet) == pytest.approx((3 - (tail + 4) / 8, 2.25), abs=0.02)


def test_a_merge_is_closest_where_the_second_has_caught_up_most():
    ramp = drive("a", [-30 * np.exp(0.5j), 0, 60], 3.75, **BOX)
    row = only(ramp, drive("b", FROM_WEST, 4, 10, **BOX))
    last = row.x + 25  # The first one's centre at the end of its reach. The second's is 4 m back.
    assert row.relation == "merging"
    assert row.body_pet == pytest.approx(2.5 + (last - 4) / 10 - last / 8, abs=0.03)


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize("rate", [5, 10, 30])
@pytest.mark.parametrize("past", [-0.02, 0, 0.5, 1.6])
def test_a_car_that_stands_on_the_place_is_timed_from_its_leaving(past, rate, noise):
    standing = drive("a", FROM_WEST, wait=(60 + past, 20), rate=rate, **BOX)
    row = only(noisy(pd.concat([standing, drive("b", FROM_SOUTH, 21.5 + past / 8, **BOX)]), noise))
    assert row.track_1 == "a" and row.pet == pytest.approx(1.5, abs=0.12)
    assert row.body_pet == pytest.approx(1.5 - (6 - past) / 8, abs=0.06)
    assert (row.wait_1, row.wait_2) == pytest.approx((20, 0), abs=1.2)


@pytest.mark.parametrize("rate", [10, 25])
@pytest.mark.parametrize(
    ("body", "degrees", "past", "clear"),
    [
        (BOX, 90, 2.5, 3),
        (BOX, 30, 5, 2 + 2 + np.sqrt(3)),
        ({"length": 12, "width": 2}, 90, 6.5, 7),
        ({"length": 18, "width": 2, "tracked_point": "front"}, 90, 17, 19),
    ],
)
def test_a_wait_with_the_tail_in_the_way_is_a_conflict(body, degrees, past, clear, rate):
    """The tail is out of the way once the tracked point is ``clear`` metres past the place."""
    route = np.array([-60, 60]) * np.exp(1j * np.radians(degrees))
    passing = drive("b", route, 21.5 + past / 8, rate=rate, **BOX)
    row = only(drive("a", FROM_WEST, wait=(60 + past, 20), rate=rate, **body), passing)
    assert row.track_1 == "a" and row.pet == pytest.approx(1.5, abs=0.12)
    assert degrees != 90 or row.body_pet == pytest.approx(1.5 - (clear - past + 3) / 8, abs=0.1)
    assert row.slowest_1 > 5 and row.stood_1 == pytest.approx(20, abs=0.7)
    beyond = drive("a", FROM_WEST, wait=(60 + clear + 0.3, 20), rate=rate, **body)
    assert find_conflicts(pd.concat([beyond, passing])).index.empty


@pytest.mark.parametrize(("past", "count"), [(-1.2, 1), (1.5, 0)])
def test_a_queue_past_a_merge_is_not_on_the_place(past, count):
    # The place is 3.6 m before the fork.
    ramp = drive("a", [-60 * np.exp(0.52j), 0, 60], wait=(60 + past, 20), **BOX)
    assert len(find_conflicts(pd.concat([ramp, drive("b", FROM_WEST, 23, **BOX)]))) == count


@pytest.mark.parametrize(("speed", "pet"), [(0.7, 0.7), (1, 8)])
def test_a_bus_that_crawls_off_the_place_is_as_good_as_halted(speed, pet):
    bus = drive("a", [-21, 21], speed=speed, length=12, width=2)
    row = only(bus, drive("b", FROM_SOUTH, 28 / speed + 1 - 7.5, **BOX))
    assert (row.pet, row.body_pet) == pytest.approx((pet, 0.625), abs=0.15)


@pytest.mark.parametrize(("short", "count"), [(2.6, 1), (3.4, 0)])
def test_a_wait_with_the_nose_in_the_way_is_a_conflict(short, count):
    waiting = drive("b", FROM_SOUTH, 1.5, wait=(60 - short, 20), **BOX)
    found = find_conflicts(pd.concat([drive("a", FROM_WEST, **BOX), waiting])).index
    assert list(found["body_pet"]) == pytest.approx([0.75] * count, abs=0.1)
    assert list(found["wait_2"]) == pytest.approx([20] * count, abs=0.7)


@pytest.mark.parametrize("reach", [4, 10, 25, 60])
@pytest.mark.parametrize("length", [12, 30])
def test_the_time_between_bodies_owes_nothing_to_the_reach(length, reach):
    bus = drive("a", FROM_WEST, length=length, width=2, tracked_point="front")
    row = only(bus, drive("b", FROM_SOUTH, 6, **BOX), reach=reach)
    assert row.body_pet == pytest.approx(6 - (length + 1 + 3) / 8, abs=0.02)
    merge = drive("a", [-30 * np.exp(0.5j), 0, 60], 3.75), drive("b", FROM_WEST, 4, 10)
    assert only(*merge, reach=reach).body_pet == only(*merge).body_pet


def test_a_halt_counts_only_if_it_is_in_the_way():
    passing = drive("b", FROM_SOUTH, 5, **BOX)
    blocked = only(drive("a", FROM_WEST, wait=(60.1, 20), **BOX), passing)
    assert blocked.pet == blocked.body_pet == 0
    at_the_kerb = drive("a", [-9, 9], 0, 1.2, wait=(10.7, 20), kind="pedestrian")
    assert only(at_the_kerb, passing).pet == pytest.approx(5, abs=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_loses_no_pair_to_a_halt(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    routes = [FROM_WEST, FROM_SOUTH, [-60 * np.exp(0.5j), 0, 60], [-60, 0, 60j]]
    tracks = pd.concat(
        drive(n, routes[n % 4], rng.uniform(0, 60), wait=(rng.uniform(55, 64), 15))
        for n in range(20)
    )
    found = find_conflicts(tracks, max_pet=3, relations="all").index
    every = lambda paths, *_: itertools.combinations(range(len(paths)), 2)  # noqa: E731
    monkeypatch.setattr(conflicts, "candidates", every)
    patient = find_conflicts(tracks, max_pet=100, relations="all").index
    assert list(found["pet"]) == list(patient["pet"][patient["pet"] <= 3]) != []


@pytest.mark.parametrize(("where", "wait", "stood"), [(30, 0, 6), (40, 6, 6), (70, 0, 0)])
def test_a_wait_counts_within_reach_and_standing_on_the_whole_approach(where, wait, stood):
    row = only(drive("a", FROM_WEST), drive("b", FROM_SOUTH, 2, wait=(where, 6)))
    assert (row.wait_1, row.wait_2) == pytest.approx((0, wait), abs=0.7)
    assert (row.stood_1, row.stood_2) == pytest.approx((0, stood), abs=0.7)
    assert (row.slowest_1, row.slowest_2) == pytest.approx((8, 0 if wait else 8), abs=0.01)


def test_bodies_may_overlap_or_share_no_spot():
    assert only(pair(FROM_WEST, FROM_SOUTH, 0.5)).body_pet == 0
    close_by = pair(FROM_WEST, [-30 - 60j, -0.8j, 30 - 60j], kind="bicycle")
    row = only(close_by, body_sizes="bicycle=0.4x0.4")
    assert np.isnan(row.body_pet) and row.speed_1 == pytest.approx(8)


@settings(max_examples=3)
@given(seeds)
def test_turning_bodies_match_a_brute_force(seed):
    tracks = traffic(seed, 10, noise=0, rate=40)
    steps = (
        tracks.groupby("track")[["x", "y"]].diff().replace(0, np.nan).dropna(how="all").fillna(0)
    )
    tracks["yaw"] = np.arctan2(steps["y"], steps["x"]).reindex(tracks.index).bfill()
    tracks = tracks.assign(length=3.5 + tracks["track"].str[-1].astype(int) / 3, width=1.9)
    found = find_conflicts(tracks).index
    expected = [between_bodies(tracks, row) for row in found.itertuples()]
    # The two take the end of the reach a little differently, which matters in a merge.
    errors = (found["body_pet"] - expected).abs()
    assert not (errors > np.where(found["relation"] == "crossing", 0.1, 0.4)).any()
    assert errors.count() >= 0.8 * len(found)


def test_sizes_are_the_tables_or_else_the_users_or_else_by_kind():
    def gap(first, **options):
        found = find_conflicts(pd.concat([first, drive("b", FROM_SOUTH, 3, **BOX)]), **options)
        metres = (3 - found.index["body_pet"][0]) * 8 - 3
        return pytest.approx(metres, abs=0.1), found.index.attrs["report"][0]

    bus = drive("a", FROM_WEST, kind="bus")
    said = "Sizes assumed for 1 of 2 tracks (body_sizes): 1 bus at 12 by 2.5 m."
    assert gap(bus) == ((12 + 2.5) / 2, said)
    for sizes in ("bus=18x3", {"Bus": (18, 3)}, {"bus": "18 x 3"}):
        assert gap(bus, body_sizes=sizes)[0] == (18 + 3) / 2
    assert gap(bus.assign(length=8), body_sizes="bus=18x3")[0] == (8 + 3) / 2
    assert gap(bus.assign(**BOX), body_sizes="bus=18x3") == (
        3,
        "All sizes are the recording's own.",
    )
    assert gap(drive("a", FROM_WEST, tracked_point="front"))[0] == 5 + 1.8 / 2
    assert gap(drive("a", FROM_WEST, kind="truck"))[0] == (10 + 2.5) / 2
    assert gap(drive("a", FROM_WEST, kind="truck", tracked_point="front"))[0] == 7.1 + 2.4 / 2


@pytest.mark.parametrize("name", ["length", "width", "z"])
@pytest.mark.parametrize(
    "value", ["long", "", None, pd.NA, True, pd.Timedelta(4, "s"), pd.array([None], "Float64")]
)
def test_a_column_that_holds_no_metres_is_no_size(name, value):
    tracks = pair(FROM_WEST, FROM_SOUTH)
    value = value.repeat(len(tracks)) if hasattr(value, "repeat") else value
    found = find_conflicts(tracks.assign(**{name: value})).index
    pd.testing.assert_frame_equal(found, find_conflicts(tracks).index)
    assert "assumed for 2 of 2" in found.attrs["report"][0]


def test_sizes_may_be_text():
    tracks = pair(FROM_WEST, FROM_SOUTH)
    assert only(tracks.assign(length="4.0", width="2")) == only(tracks.assign(**BOX))


@pytest.mark.parametrize(
    "sizes", ["4x2", "car=4", "car=4x0", "car=nanx2", "cra=4x2", 4, {"car": 4}]
)
def test_bad_sizes_are_named(sizes):
    with pytest.raises(InputError, match="body_sizes"):
        find_conflicts(pair(FROM_WEST, FROM_SOUTH), body_sizes=sizes)


@pytest.mark.parametrize(("speed", "rate"), [(4, 2), (25, 10)])
@pytest.mark.parametrize(("above", "count"), [(0, 1), (1.5, 1), (np.nan, 1), (4.5, 0), (-7, 0)])
def test_a_bridge_is_no_conflict_and_a_slope_is(above, count, speed, rate):
    tracks = pair(FROM_WEST, FROM_SOUTH, speed=speed, rate=rate)
    tracks["z"] = 300 + 0.2 * tracks["x"] + np.where(tracks["track"] == "b", above, 0)
    assert len(find_conflicts(tracks)) == count
    if not count:
        assert "heights" in why_no_conflicts(tracks, max_pet=10, width=2, relations="all")


def test_the_second_reaches_the_place_at_its_first_halt_in_the_way():
    # It halts 2.8 m short of the place for 5 s, and again 0.8 m short of it.
    t = np.arange(300) / 10
    y = np.interp(t, [0, 10, 15, 16, 21, 30], [-42.8, -2.8, -2.8, -0.8, -0.8, 35.2])
    edging = pd.DataFrame({"track": "b", "t": t, "x": 0.0, "y": y, **BOX})
    assert only(drive("a", FROM_WEST, **BOX), edging).pet == pytest.approx(10 - 7.5, abs=0.15)


@pytest.mark.parametrize(
    ("size", "is_used"),
    [({"length": 60}, True), ({"length": 61}, False), ({"width": 6}, True), ({"width": 7}, False)],
)
def test_a_size_that_no_road_user_has_is_not_used(size, is_used):
    row = only(drive("a", FROM_WEST, **size), drive("b", FROM_SOUTH, 6))
    assert (row.body_pet != pytest.approx(6 - (4.6 + 1.85) / 8, abs=0.02)) == is_used
