from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score
from traffic.conflicts.planted import FROM_SOUTH, FROM_WEST, drive, junction, noisy, pair, through

from compendium import (
    Encounter,
    InputError,
    InteractionClustering,
    describe,
    extract_interactions,
    find_conflicts,
    measure_motion,
)
from compendium.traffic.words import percent
from compendium.traffic.words.moves import Agent, agents_of, origin_of

PHRASES = {
    "SW NS": "left turn across an oncoming vehicle",
    "SW WE": "left turn across a vehicle from the left",
    "SW EW": "left turn merging with a vehicle from the right",
    "SE WE": "right turn merging with a vehicle from the left",
    "SW NW": "left turn merging with an oncoming vehicle that turns right",
    "SW ES": "two vehicles cross, both turning left",
    "SN WE": "two vehicles cross, both going straight",
    "SE SN": "right turn away from a vehicle from the same direction",
    "SN SN": "two vehicles follow one another, both going straight",
}


def words(tracks):
    found = find_conflicts(tracks, relations="all")
    return list(describe(found, np.arange(len(found)))["words"])


@pytest.mark.parametrize("delay", [-3, 3])
@pytest.mark.parametrize("routes", PHRASES)
def test_planted_turns_are_named_whoever_passes_first(routes, delay):
    assert words(noisy(pair(*routes.split(), delay), 0.15)) == [PHRASES[routes]]


@pytest.mark.parametrize("routes", [routes for routes in PHRASES if routes != "SW NW"])
def test_a_mirror_exchanges_left_and_right(routes):
    tracks, other = pair(*routes.split()), {"left": "right", "right": "left"}
    expected = " ".join(other.get(word, word) for word in PHRASES[routes].split())
    assert words(tracks.assign(x=-tracks["x"])) == [expected]


def test_u_turns_and_other_road_users():
    back = [-60j + 4, *(4 * np.exp(1j * np.linspace(0, np.pi, 30))), -60j - 4]
    assert words(pair(back, [60j - 4, -60j - 4])) == ["U-turn merging with an oncoming vehicle"]
    cyclist = drive("b", [5 - 60j, 5 + 60j], 2, kind="bicycle")
    tracks = pd.concat([drive("a", through("SE"), kind="car"), cyclist])
    assert words(tracks) == ["right turn across a bicycle from the same direction"]
    walker = drive("b", FROM_SOUTH, 2, kind="pedestrian")
    tracks = pd.concat([drive("a", FROM_WEST, kind="car"), walker])
    assert words(tracks) == ["a vehicle and a pedestrian cross, both going straight"]


def test_a_cluster_is_mixed_below_two_thirds():
    found = find_conflicts(junction(["SW NS"] * 5 + ["SE WE"] * 3))
    table = describe(found, list("xxxyyxxy"))
    assert list(table["size"]) == [5, 3] and list(table["share"]) == [3 / 5, 2 / 3]
    assert table["words"]["x"] == f"mixed: {PHRASES['SW NS']} (60%); {PHRASES['SE WE']} (40%)"
    assert table["words"]["y"] == PHRASES["SW NS"]


def test_clusters_follow_the_manoeuvre_and_not_the_arm():
    quarter, routes = str.maketrans("ENWS", "NWSE"), list(PHRASES)[:4]
    for _ in range(3):
        routes += [both.translate(quarter) for both in routes[-4:]]
    found = find_conflicts(junction(routes))
    labels = InteractionClustering(4, "kmeans").fit_predict(found)
    assert adjusted_rand_score(labels, np.arange(16) % 4) == 1
    assert set(describe(found, labels)["words"]) == set(list(PHRASES.values())[:4])


@pytest.mark.parametrize(
    ("routes", "waiter", "other"),
    [
        ("SW NS", "the left turn", "the vehicle going straight"),
        ("NW SW", "the right turn", "the left turn"),
        ("WE SN", "the vehicle from the left", "the vehicle from the right"),
    ],
)
def test_who_yields_is_counted_by_role_on_any_arm(routes, waiter, other):
    tracks, quarter = [], str.maketrans("ENWS", "NWSE")
    for number, wait in enumerate([5, 6, 7, 0]):
        routes = routes.translate(quarter)
        tracks.append(drive(f"a{number}", through(routes[:2]), 60 * number, wait=(45, wait + 0.4)))
        tracks.append(drive(f"b{number}", through(routes[3:]), 60 * number + 3))
    found = find_conflicts(pd.concat(tracks))
    (row,) = describe(found, [0] * 4).itertuples()
    assert (row.goes_first, row.goes_second, row.order_share) == (other, waiter, 0.75)
    said = f"{waiter} goes second in 75%"
    assert row.yielding == f"{said}, after a median wait of 6 s ({other}: 0 s)"
    stored = replace(found, index=found.index.loc[:, :"kind_2"])
    assert (row.gives_way, row.wait_first, round(row.wait_second)) == (waiter, 0, 6)
    (old,) = describe(stored, [0] * 4).itertuples()
    assert (old.yielding, old.gives_way) == (said, "") and "not known" in old.giving_way


def left_turns(speeds):
    """Describe left turns across oncoming vehicles, given the steady speeds of each two."""
    tracks = []
    for number, pair_of_speeds in enumerate(speeds):
        for arms, speed in zip(("SW", "NS"), pair_of_speeds, strict=True):
            start = 100 * number - 60 / speed + (3 if (arms == "SW") == number % 2 else 0)
            tracks.append(drive(f"{arms}{number}", through(arms), start, speed).assign(speed=speed))
    found = find_conflicts(pd.concat(tracks))
    (row,) = describe(found, [0] * len(speeds)).itertuples()
    return row


TURN, STRAIGHT, LEVEL = (5, 6), (6, 5), (5, 5.9)  # Which is the slower by 1 m/s.


@pytest.mark.parametrize(
    ("speeds", "role", "share", "said"),
    [
        ([TURN] * 3, "the left turn", 1, "the left turn gives way in 100%, and the vehicle going"),
        ([STRAIGHT] * 3 + [TURN], "the vehicle going straight", 0.75, "and the left turn in 25%"),
        ([TURN] * 3 + [LEVEL] * 2, "the left turn", 0.6, "the left turn gives way in 60%"),
        ([TURN] * 3 + [LEVEL] * 3, "", 0.5, "neither clearly gives way: the left turn is the"),
        (
            [TURN] * 5 + [STRAIGHT] * 2,
            "",
            5 / 7,
            "slower in 71%, and the vehicle going straight in 29%",
        ),
        ([TURN] * 2 + [LEVEL], "", 2 / 3, "too few"),
        ([LEVEL] * 4, "", 0, "neither clearly gives way: their lowest speeds are alike"),
    ],
)
def test_the_slower_gives_way_whoever_goes_first(speeds, role, share, said):
    row = left_turns(speeds)
    assert (row.gives_way, row.gives_way_share) == (role, pytest.approx(share))
    assert said in row.giving_way and "roughly" not in row.giving_way


def test_the_roles_of_a_mixed_cluster_are_rough():
    (row,) = describe(find_conflicts(junction(["SW NS", "SW WE"] * 2)), [0] * 4).itertuples()
    assert row.giving_way.startswith("roughly") and row.yielding.startswith("roughly")


@pytest.mark.parametrize(
    ("kinds", "roles"),
    [
        ("bicycle bicycle car", {"the left turn by a bicycle", "the vehicle going straight"}),
        ("bicycle car", {"the left turn", "the vehicle going straight"}),
    ],
)
def test_a_role_is_a_cyclists_if_two_thirds_are(kinds, roles):
    kinds = {f"SW.{number}": kind for number, kind in enumerate(kinds.split())}
    tracks = junction(["SW NS"] * len(kinds))
    found = find_conflicts(tracks.assign(kind=tracks["track"].map(kinds).fillna("car")))
    (row,) = describe(found, [0] * len(kinds)).itertuples()
    assert {row.goes_first, row.goes_second} == roles


def heading(degrees):
    return np.exp(1j * np.radians(degrees))


@pytest.mark.parametrize(
    ("degrees", "move"),
    [(29, "straight"), (31, "left turn"), (-31, "right turn"), (149, "left turn"), (151, "U-turn")],
)
def test_where_a_bend_becomes_a_turn(degrees, move):
    path = np.concatenate([np.arange(-5, 0), np.arange(6) * heading(degrees)])
    assert agents_of(np.stack([path, path]))[0].move == move


@pytest.mark.parametrize(
    ("degrees", "origin"),
    [(44, "same direction"), (46, "right"), (-46, "left"), (134, "right"), (-136, "ahead")],
)
def test_where_the_other_comes_from(degrees, origin):
    subject, other = (Agent("straight", heading(70 + turn), "vehicle") for turn in (0, degrees))
    assert origin_of(other, subject) == origin


@pytest.mark.parametrize(
    ("degrees", "speeds", "manoeuvre"),
    [
        (44, (8, 8), "same direction"),
        (46, (8, 8), "crossing"),
        (-134, (8, 8), "crossing"),
        (136, (8, 1.01), "oncoming"),
        (136, (8, 0.99), "one stands"),
        (90, (0.5, 0.99), "both stand"),
    ],
)
def test_segments_are_classed_at_45_and_135_degrees_and_a_metre_a_second(
    degrees, speeds, manoeuvre
):
    t = np.arange(3.0, 8)
    z = np.outer([speeds[0], speeds[1] * heading(degrees)], t - 3) + np.array([[0], [4j]])
    encounter = Encounter(t=t, xy=np.stack([z.real, z.imag], axis=-1))
    (row,) = measure_motion(extract_interactions([encounter], "none", n_points=5)).itertuples()
    assert row.manoeuvre == manoeuvre
    expected = abs(degrees), max(speeds), min(speeds), 2 * sum(speeds), np.abs(z[0] - z[1]).mean()
    assert (row.angle, row.faster, row.slower, row.travel, row.gap) == pytest.approx(expected)


def test_vehicles_that_merge_from_one_direction_are_told_by_their_sides():
    ramp = drive("ramp", [-60 * heading(20), 0, 60], 3)
    (row,) = describe(find_conflicts(pd.concat([drive("a", FROM_WEST), ramp])), [0]).itertuples()
    assert row.words == "two vehicles merge from the same direction"
    assert row.goes_second == "the vehicle from the right"


def test_oncoming_left_turns_have_no_sides():
    found = find_conflicts(pair([-60j, -0.5j, -0.5, -60], [60j, 0.5j, 0.5, 60]))
    assert len(found) and set(describe(found, range(len(found)))["goes_first"]) == {""}


def test_roles_that_are_alike_get_no_share():
    (row,) = describe(find_conflicts(pair("SN", "SN"), relations="all"), [0]).itertuples()
    assert np.isnan(row.order_share) and row.yielding.startswith("the two roles are alike")
    assert np.isnan(row.gives_way_share) and not row.gives_way and "alike" in row.giving_way


def test_mirror_images_of_segments_do_not_cancel():
    t = np.arange(-2.0, 3)
    east, north = np.c_[10 * t, 0 * t], np.c_[0 * t, 6 * t]
    crossings = [Encounter(t=t, xy=np.stack([east, side * north])) for side in (1, -1)]
    (row,) = describe(extract_interactions(crossings, "none"), [0, 0]).itertuples()
    assert row.words.startswith("crossing at 90°, at 10 and 6 m/s") and row.share == 1


def test_a_share_is_never_rounded_to_none_or_all():
    assert list(map(percent, [0, 0.004, 0.5, 0.996, 1])) == ["0%", "<1%", "50%", ">99%", "100%"]


def test_what_cannot_be_described_is_refused():
    found = find_conflicts(junction(["SW NS"] * 2))
    for X, labels, cause in [
        (found.xy, [0, 1], "plain array"),
        (found, [0], "labels"),
        (found, [0, None], "missing"),
        (found[[]], [], "empty"),
    ]:
        with pytest.raises(InputError, match=cause):
            describe(X, labels)
