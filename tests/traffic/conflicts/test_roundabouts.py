import itertools
import re

import numpy as np
import pandas as pd
import pytest
from traffic.conflicts.planted import (
    ARMS,
    drive,
    junction,
    noisy,
    pair,
    round_the_island,
    roundabout,
)

from compendium import describe, find_conflicts, load_tracks

ENTERS = "entering vehicle merging with a circulating vehicle"


def found_in(tracks, **options):
    """Return the lines on roundabouts, and the conflicts."""
    conflicts = find_conflicts(tracks, **options)
    return conflicts.index.attrs["report"][1:], conflicts


@pytest.mark.parametrize("noise", [0, 0.2])
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("radius", [10, 20, 40])
def test_a_roundabout_is_found_whichever_way_it_is_driven(radius, side, noise):
    tracks = noisy(roundabout(radius, 604_800 - 70j), noise)
    (line,), conflicts = found_in(tracks.assign(y=side * tracks["y"]))
    x, y, _ = (float(n.replace(",", "")) for n in re.findall(r"-?\d[\d,]*\d", line))
    assert abs(complex(x, y) - (604_800 - 70j * side)) < 2
    assert f" {'clockwise' if side < 0 else 'anticlockwise'} at a radius of {radius} m" in line
    index = conflicts.index
    for number in "12":
        roles = index[f"track_{number}"].str[:2].map({"in": "entering", "ro": "circulating"})
        assert list(index[f"role_{number}"]) == list(roles)
    (row,) = describe(conflicts, [0] * 8).itertuples()
    assert row.words == ENTERS and row.goes_second == "the entering vehicle"
    assert radius == 10 or row.gives_way == "the entering vehicle"


def test_the_roles_hold_in_any_order_for_a_part_and_at_any_reach():
    tracks = roundabout(20)
    tracks.loc[tracks["track"].isin(["in.0", "in.1", "in.2"]), "t"] -= 5.5
    conflicts = find_conflicts(tracks, reach=8, n_points=5)
    (row,) = describe(conflicts, [0] * 8).itertuples()
    assert (row.goes_first, row.order_share) == ("the circulating vehicle", 5 / 8)
    assert list(describe(conflicts[:1], [0])["words"]) == [ENTERS]


def test_two_roundabouts_and_a_junction_beside_them():
    far = junction(["SW NS"] * 3)
    tracks = pd.concat(
        [roundabout(14, 300).assign(scene="a"), roundabout(25, 90j).assign(scene="b")]
    )
    lines, conflicts = found_in(pd.concat([tracks, far.assign(scene="c", y=far["y"] - 40)]))
    assert len(lines) == 2 and list(conflicts.index["role_1"][-4:]) == ["circulating", "", "", ""]
    words = describe(conflicts, conflicts.index["scene"])["words"]
    assert list(words) == [ENTERS, ENTERS, "left turn across an oncoming vehicle"]


def test_two_that_circulate_and_a_walker_at_an_arm():
    route = round_the_island(20, 0, 3)
    walker = drive("w", [23 + 9j, 23 - 3j], 1000, 1.2, kind="pedestrian")
    both = pair(route, round_the_island(20, 0, 2)).assign(t=lambda tracks: tracks["t"] + 1000)
    _, conflicts = found_in(pd.concat([roundabout(20), both, walker]), relations="all")
    late = conflicts[conflicts.index["time"] > 1000]
    table = describe(late, range(len(late))).set_index("words")
    assert table["goes_first"]["two vehicles part, both circulating"] == ""
    walking = table.index[table.index.str.contains("pedestrian")]
    assert len(walking) and not walking.str.contains("entering|circulating").any()


ALL_ROUTES = [a + b for a, b in itertools.permutations(ARMS, 2)]


@pytest.mark.parametrize("scale", [0.6, 1, 2, 4])
@pytest.mark.parametrize("noise", [0, 0.3])
def test_no_junction_is_taken_for_one(scale, noise):
    tracks = junction([f"{a} {b}" for a, b in itertools.combinations(ALL_ROUTES, 2)][::2], noise=0)
    lines, conflicts = found_in(noisy(tracks.eval(f"x = x * {scale}\ny = y * {scale}"), noise))
    assert not lines and set(conflicts.index["role_1"]) == {""}


def test_the_shipped_junction_is_none():
    assert not found_in(load_tracks("urban"))[0]


def following(route, number, **columns):
    tracks = pair(route, route, **columns)
    return tracks.assign(track=tracks["track"] + str(number), t=tracks["t"] + 100 * number)


def circle(radius, start, end):
    return radius * np.exp(1j * np.radians(np.linspace(start, end, 100)))


WHOLE = [circle(15, -40, 220), circle(15, 140, 400)]
SQUARE = [np.array([10 - 40j, 10 + 40j]) * 1j**arm for arm in range(4)]
CORNERS = [np.array([40 + 10j, 11 + 10j, 10 + 11j, 10 + 40j]) * 1j**arm for arm in range(4)]


@pytest.mark.parametrize(
    ("routes", "count"),
    [
        (WHOLE, 1),
        ([circle(15, 0, 340)], 1),
        ([circle(15, 0, 300)], 0),  # As on a motorway's loop.
        ([WHOLE[0], WHOLE[1][::-1]], 0),  # Not all one way.
        ([*WHOLE, [-40, 40], [-40j, 40j]], 0),  # No island.
        ([circle(50, 0, 400)], 0),
        ([circle(5, 0, 400)], 0),
        ([*SQUARE, *CORNERS, circle(14, 0, 170)], 0),  # A U-turn where two divided roads cross.
    ],
)
def test_the_marks_of_a_roundabout(routes, count):
    tracks = pd.concat(following(route, number) for number, route in enumerate(routes))
    assert len(found_in(tracks, relations="all")[0]) == count


def test_a_few_that_go_the_wrong_way_are_forgiven():
    tracks = [following(route, number) for number, route in enumerate(WHOLE * 5)]
    wrong = following(circle(15, 100, 0), 10)
    assert found_in(pd.concat([*tracks, wrong]), relations="all")[0]


@pytest.mark.parametrize(("beyond", "role"), [(4.5, "entering"), (6, "")])
def test_the_words_reach_a_lane_beyond_the_ring(beyond, role):
    ring = [following(route, number) for number, route in enumerate(WHOLE)]
    x = 15 + beyond
    passing = pair([x - 40j, x + 40j], [x + 40, x - 2]).assign(t=lambda rows: rows["t"] + 900)
    _, conflicts = found_in(pd.concat([*ring, passing]), relations="all")
    assert conflicts.index["role_2"].iloc[-1] == role


def test_cyclists_may_go_round_the_other_way():
    cars = [following(route, number, kind="car") for number, route in enumerate(WHOLE)]
    cyclists = following(circle(16, 400, 0), 2, kind="bicycle")
    assert found_in(pd.concat([*cars, cyclists]), relations="all")[0]
    assert not found_in(cyclists, relations="all")[0]
