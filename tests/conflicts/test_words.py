from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from conflicts.planted import FROM_SOUTH, FROM_WEST, drive, junction, noisy, pair, through
from sklearn.metrics import adjusted_rand_score

from compendium import (
    Encounter,
    InputError,
    InteractionClustering,
    describe,
    extract_interactions,
    find_conflicts,
)
from compendium.evaluation.words import percent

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
    assert describe(stored, [0] * 4)["yielding"][0] == said


def test_roles_that_are_alike_get_no_share():
    (row,) = describe(find_conflicts(pair("SN", "SN"), relations="all"), [0]).itertuples()
    assert np.isnan(row.order_share) and row.yielding.startswith("the two roles are alike")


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
