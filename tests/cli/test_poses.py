"""What a replay is given to draw. Both cars are 4 by 2 m, and drive at 8 m/s."""

import numpy as np
import pandas as pd
import pytest
from traffic.conflicts.planted import FROM_SOUTH, FROM_WEST, drive

from compendium import find_conflicts
from compendium.cli.report.replay import replay_of
from compendium.runs.settings import Settings


def replay(*tracks):
    table = pd.concat(tracks).assign(length=4.0, width=2.0)
    table["scene"] = table["track"].map({"elsewhere": "other"}).fillna("here")
    call = next(find_conflicts(table).index.itertuples())
    scene = replay_of(call, table, Settings())
    return scene, {agent["name"]: agent for agent in scene["agents"]}


def moved(track):
    return track.assign(x=track["x"] + 500, y=track["y"] - 200)


def test_the_view_is_centred_on_the_second_as_it_reaches_the_spot():
    scene, agents = replay(moved(drive("a", FROM_WEST)), moved(drive("b", FROM_SOUTH, 3)))
    # The first leaves 3 m past the place, and the second arrives 3 m before it, 2.25 s later.
    assert (scene["start"], scene["half"]) == pytest.approx((63 / 8 - 4, 20), abs=0.02)
    assert (scene["still"], scene["arrival"], scene["last"]) == pytest.approx(
        (40, 62.5, 92.5), abs=0.5
    )
    assert scene["ghost"]["poses"] == [[0, 0, 90]] and scene["ghost"]["role"] == "second"
    np.testing.assert_allclose(agents["a"]["poses"][40:51:10], [[3, 3, 0], [11, 3, 0]], atol=0.15)
    np.testing.assert_allclose(agents["b"]["poses"][40], [0, -18, 90], atol=0.15)
    assert (agents["a"]["role"], agents["a"]["length"], agents["a"]["width"]) == ("first", 4, 2)


@pytest.mark.parametrize("speeds", [(20, 8), (8, 20)])
def test_a_fast_vehicle_widens_the_view(speeds):
    first = drive("a", FROM_WEST, 10 - 60 / speeds[0], speeds[0])
    scene, _ = replay(first, drive("b", FROM_SOUTH, 13 - 60 / speeds[1], speeds[1]))
    assert scene["half"] == pytest.approx(30)


def test_those_near_by_are_drawn_while_they_are_tracked():
    _, agents = replay(
        drive("a", FROM_WEST),
        drive("b", FROM_SOUTH, 3),
        drive("late", [20 + 20j, 28 + 20j], 6.93),
        drive("parked", [-50 + 9j, -50.1 + 9j], 4.93, wait=(0, 2)),
        drive("gone", [20 + 20j, 28 + 20j], 2.5),
        drive("far", [70j + 9, 90j + 9], 5),
        drive("elsewhere", [20 + 20j, 28 + 20j], 5),
    )
    assert list(agents) == ["parked", "late", "a", "b"]
    late, parked = agents["late"], agents["parked"]
    assert (late["role"], late["from"], len(late["poses"])) == ("other", 31, 10)
    assert (parked["role"], parked["from"], len(parked["poses"])) == ("other dot", 11, 20)
    np.testing.assert_allclose(parked["poses"][0], [-50, 12, 0], atol=0.15)


def test_the_outline_is_the_firsts_if_the_second_has_passed_it():
    # The second rounds the first's tail, and crosses its path again ahead of it.
    first = drive("a", [-10, 30], speed=2)
    second = drive("b", [-20j, 4j, 20 + 4j, 20 - 30j], 7.5, 10)
    scene, _ = replay(first, second)
    assert scene["ghost"]["name"] == "a"


def test_where_bodies_overlap_the_outline_is_the_seconds():
    scene, _ = replay(drive("a", FROM_WEST), drive("b", FROM_SOUTH, 0.3))
    assert scene["ghost"]["name"] == "b" and scene["arrival"] == scene["still"]
