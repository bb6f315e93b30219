"""The draws of traffic, and the sizes, seeds and guards of the experiments that repeat on them."""

import functools

import numpy as np
import pandas as pd
import pytest
from helpers import parked, walks

from compendium import (
    Encounter,
    InteractionClustering,
    extract_interactions,
    pairwise_distances,
    sample_encounters,
    simulate,
)
from compendium_book.experiments import (
    audit,
    cloud,
    extremes,
    features,
    moves,
    switches,
    traffic,
    weights,
)

DESIGN = traffic.Design(k=2, beta=2, n_init=2, separation_weight=1.0, seed=0)
T = np.arange(5.0)
UNCUT = {"method": "none", "n_points": 5}


def abreast(gaps, speeds, scene="s"):
    """Encounters one after another, of a car at 10 m/s and one beside it at a signed speed."""
    encounters = []
    for n, (gap, speed) in enumerate(zip(gaps, np.resize(speeds, len(gaps)), strict=True)):
        xy = [np.c_[10 * (T - 2), 0 * T], np.c_[speed * (T - 2), 0 * T + gap]]
        encounters.append(Encounter(T + 9 * n, xy, scene=scene, tracks=(f"{n}a", f"{n}b")))
    return encounters


def pool_of(gaps, speeds=10):
    return extract_interactions(abreast(gaps, speeds), **UNCUT)


@pytest.mark.parametrize(("count", "k", "size"), [(5000, 5, 800), (601, 5, 300), (60, 5, 50)])
def test_a_draw_is_half_of_a_study_within_limits(count, k, size):
    assert traffic.draw_size(count, k) == size


def test_a_draw_needs_half_of_its_size_and_has_the_features_of_its_rows():
    pool, dtw = pool_of(np.arange(1, 21)), np.arange(20)[:, None]
    assert traffic.prepare(pool, dtw, 21, 2, 1.0, 0, 3) is None
    number, rows, found = traffic.prepare(pool, dtw, 20, 2, 1.0, 0, 3)
    assert number == 3 and len(rows) == 10 and found["dtw"][:, 0].tolist() == rows.tolist()
    apart = np.linalg.norm(found["mds"] - found["mds"][0], axis=1)
    assert np.corrcoef(apart, abs(rows - rows[0]))[0, 1] > 0.99


@pytest.fixture
def asked(monkeypatch):
    """Ship tiny recordings, and note how many encounters are asked of each."""
    counts = {}

    def sample(encounters, count, seed):
        counts[encounters[0].scene] = count
        return sample_encounters(encounters, count, seed)

    monkeypatch.setattr(traffic, "_shipped", lambda name: abreast(range(1, 5), 10, name))
    monkeypatch.setattr(traffic, "sample_encounters", sample)
    return counts


def test_the_users_data_takes_the_junctions_place_and_its_moving_part_is_a_kind(asked):
    recorded = abreast(range(1, 13), [1.01, 0.99], "mine")
    assert traffic.three_kinds("supplied", recorded, 4, UNCUT, 6, 0, DESIGN) == {}
    kinds = traffic.three_kinds("supplied", recorded, 4, UNCUT, 2, 2, DESIGN)
    assert asked == {"mine": 12, "highway": 100}
    sizes = traffic.sizes_of(kinds)
    assert sizes["interactions"].to_dict() == {"supplied": 12, "moving": 6, "highway": 4}
    assert kinds["moving"].pool.index["encounter"].tolist() == [0, 2, 4, 6, 8, 10]
    assert sizes.loc["supplied"].tolist() == [12, 12, 24, 2]
    assert [one.number for one in kinds["supplied"].first(1).draws] == [0]


@pytest.mark.parametrize(
    ("count", "k", "expected"), [(300, 2, 300), (9, 150, 150), (1401, 2, 1400)]
)
def test_a_study_of_the_motorway_gets_the_shipped_junction_beside_it(count, k, expected, asked):
    recorded, design = abreast(range(1, 5), 10, "mine"), DESIGN._replace(k=k)
    kinds = traffic.three_kinds("highway", recorded, count, UNCUT, 50, 1, design)
    assert asked == {"urban": expected, "mine": 3 * count}
    assert traffic.sizes_of(kinds)["repeats"].to_dict() == {"urban": 0, "moving": 0, "highway": 0}


def test_each_repeat_fits_from_one_start_with_a_seed_of_its_own():
    X, design = walks(0, 30), DESIGN._replace(k=5, seed=4)
    expected = InteractionClustering(5, "kmeans", 7, n_init=1, swap=False).fit_predict(X)
    assert design.labels("kmeans", X, 3).tolist() == expected.tolist()


def test_the_yardsticks_are_equal_bins_of_the_gap_and_the_same_labels_shuffled():
    X, labels = pool_of([9, 1, 5, 6, 2, 8]), np.array([0, 0, 0, 1, 1, 2])
    rivals = audit.trivial_rivals(X, labels, 0)
    assert rivals["gap"].tolist() == [2, 0, 1, 1, 0, 2]
    assert sorted(rivals["random"]) == labels.tolist() != rivals["random"].tolist()
    assert cloud._bins_of_the_gap(X.xy + 50, 3).tolist() == [2, 0, 1, 1, 0, 2]


def test_the_totals_of_each_seed_are_sums_over_the_clusters():
    methods = ["mds", "geometric1", "geometric2", "coefficients", "dtw"]
    index = pd.MultiIndex.from_product([methods, [0, 1]], names=["method", None])
    clusters = pd.DataFrame({"total_within": 3, "total_nearest": 2, "size": 10}, index)
    table = audit.totals_by_seed(dict.fromkeys(range(3), clusters), 7, 2)
    assert table.index.tolist() == [7, 8]
    assert table.loc[8, ["dtw", "dtw_nearest", "interactions"]].tolist() == [6, 4, 20]


def test_each_case_adds_its_share_of_its_own_kind_of_extreme():
    pool, motorway = pool_of(np.arange(1, 61)), pool_of([90, 91], -10)
    spoilt = extremes.spoil(pool, motorway, 2, 1.0, 0, traffic.Draw(1, np.arange(51), {}))
    added = {}
    for case, one in spoilt.cases.items():
        extreme = spoilt.X.xy[one.rows[one.rows >= spoilt.n_ordinary]]
        jumps = np.linalg.norm(np.diff(extreme[:, 0], axis=1), axis=2).max(axis=1)
        assert len(set(one.rows)) == len(extreme) + 51 == len(one.features["dtw"])
        added[case] = len(extreme), (jumps > 150).sum()
    assert list(added.values()) == [(0, 0), (2, 0), (1, 1), (2, 2), (3, 3)]


def test_the_mean_within_is_on_the_scale_of_the_largest_distance():
    X = pool_of([1, 2, 3, 4, 5, 21])
    rows = np.arange(6)
    given = dict.fromkeys(["mds", "dtw"], X.xy[:, 1, 0])
    spoilt = extremes.Spoilt(X, 5, {"case": traffic.Draw(1, rows, given)})
    table, _ = extremes._fit_each_case(DESIGN, spoilt)["case"]
    # The squared gaps to the medoid sum to 10. The largest is 20² in all, and 4² in the ordinary.
    assert table.loc["mds"].tolist() == pytest.approx([10 / 16, 10 / 400 / 6, 5 / 6])


def test_the_gap_is_not_judged_where_nothing_else_differs():
    one = traffic.Fitted(traffic.Draw(0, np.arange(4), {}), {}, {})
    assert switches.share_of_the_gap(pool_of([1, 2, 3, 4]), DESIGN, one) is None
    one = traffic.Fitted(traffic.Draw(0, np.arange(2), {}), {}, {})
    assert switches.share_of_the_gap(pool_of([1, 2], [5, 9]), DESIGN, one) is None


@pytest.mark.parametrize(
    ("k", "count", "distinct", "is_tried"),
    [
        *((2, 40, 20, True), (2, 39, 39, False), (2, 40, 19, False)),
        *((5, 50, 25, True), (5, 49, 49, False)),
    ],
)
def test_a_set_meets_its_cloud_if_it_is_large_and_varied(k, count, distinct, is_tried, monkeypatch):
    def describe(task, grid):
        coarse = task.args[0]
        return {0: pd.DataFrame({"points": [coarse.shape[2]], "start": abs(coarse[:, 0]).max()})}

    monkeypatch.setattr(cloud, "sweep", describe)
    X = parked(1 + np.arange(count) % distinct, points=12) + 1000
    found = cloud.clouds_for({"mine": X}, DESIGN._replace(k=k), 1)
    assert found.to_numpy().tolist() == [[11, 0]] * is_tried


def test_bins_are_as_tight_as_k_means_where_only_the_gap_differs():
    X = parked(np.resize([10, 50], 40) + np.linspace(0, 1, 40), points=2)
    real = cloud.against_a_cloud(X, DESIGN, 1).loc["real"]
    assert real.tolist() == pytest.approx([1, 1, 1], abs=0.02)


def test_a_simulated_cloud_has_the_spread_of_the_planted_set_and_a_second_is_new():
    planted, one, other = (moves.simulated(name, 0, 0) for name in moves.SETS)
    spreads = [np.sqrt(np.mean(pairwise_distances(X[:200]) ** 2)) for X in (planted, one)]
    assert spreads[1] == pytest.approx(spreads[0], rel=0.2) and not np.allclose(one, other)
    assert moves.on_simulated(0, 0) == {} and moves.stacked({}).empty


def test_gamma_goes_from_its_least_to_its_greatest_under_a_new_seed(monkeypatch):
    monkeypatch.setattr(moves, "cached", lambda function: function)
    monkeypatch.setattr(moves, "extract_interactions", lambda *_, **options: options)
    monkeypatch.setattr(moves, "dtw_features", lambda _: traffic.Draw(0, None, {}))
    monkeypatch.setattr(moves, "refit", lambda model, X, changes, **_: (X, changes["gamma"]))
    least, greatest = moves.over_gamma(None, [], [2, 5, 9], {"alpha": 3}, {"random_state": 4})
    assert least == {"alpha": 3, "gamma": 2, "random_state": 4}
    assert greatest == {"alpha": 3, "gamma": 9, "random_state": 5}


def test_the_tables_of_dtw_hold_the_gaps_between_all_moments(monkeypatch):
    monkeypatch.setattr(features, "TABLE_POINTS", 2)
    X = pool_of([30], 10)  # Each car goes 40 m, at the same speed.
    assert features.gap_tables(X, in_metres=True)[0] == pytest.approx([30, 50, 50, 30, 0, 0, 0, 0])
    assert features.gap_tables(X, in_metres=False)[0] == pytest.approx([0.6, 1, 1, 0.6, 0, 0, 0, 0])


def test_of_two_that_go_straight_the_one_with_the_other_on_its_right_is_first():
    eastwards, northwards = np.c_[T, 0 * T], np.c_[0 * T, T]
    pairs = np.array([[eastwards, northwards], [northwards, eastwards]])
    assert (features.by_turn(pairs)[:, 0] == eastwards).all()
    first, second = np.diff(features.in_a_fixed_frame(pairs[..., ::-1]), axis=2)[0, :, 0]
    assert [*first, *second] == pytest.approx([1, 0, 0, 1])


def test_without_the_gap_the_clusters_are_those_of_the_motion(monkeypatch):
    monkeypatch.setattr(weights, "WEIGHTS", [1.0, 0.0])
    monkeypatch.setattr(weights, "simulate", functools.partial(simulate, variation=0.1, n_points=5))
    speeds = np.resize([10, -10], 16) * np.linspace(1, 1.1, 16)
    table = weights.try_weights(pool_of(np.resize([5, 5, 500, 500], 16), speeds), DESIGN)
    assert table.loc[0.0, ["earlier", "later"]].tolist() == pytest.approx([1, 1])
    assert table.loc[1.0, ["earlier", "later"]].max() < 0.1 and table["simulated"][1.0] > 0.8


@pytest.mark.parametrize(
    ("speeds", "is_tried"),
    [
        ([-5, 6, 7, 8, 9, 5, 6, 7, 8, 9], True),
        ([-5, 6, 7, 8, 8, 5, 6, 7, 8, 9], True),
        ([-5, 6, 7, 7, 7, 5, 6, 7, 8, 9], False),  # Three of the earlier half differ, for k = 2.
        ([-5, 6, 7, 8, 9, 5, 6], False),  # The later half has three.
        ([-5, *np.linspace(5, 9, 98)], True),
        ([-5, *np.linspace(5, 9, 100)], False),  # Over 99% drive the same way.
    ],
)
def test_the_weights_are_tried_only_on_enough_varied_data(speeds, is_tried, monkeypatch):
    monkeypatch.setattr(weights, "sweep", lambda task, grid: {1.0: {"earlier": 0}})
    X = pool_of(1 + np.arange(len(speeds)), speeds)
    assert weights.try_weights(X, DESIGN).empty != is_tried


def test_a_repeats_number_is_added_to_the_seed_of_its_refits_and_its_shuffle(monkeypatch):
    monkeypatch.setattr(moves, "refit", lambda *_, **options: pd.DataFrame([options]))
    monkeypatch.setattr(moves, "simulated", lambda *_: None)
    assert moves._refit_simulated("cloud", 4, 3).loc[0, "random_state"] == 7
    labels, X = np.arange(12) // 4, pool_of(np.arange(1, 13))
    monkeypatch.setattr(traffic.Design, "labels", lambda *_: labels)
    shuffled = audit._fit_all(X, {}, DESIGN._replace(seed=4), 3)["random"]
    assert shuffled.tolist() == np.random.default_rng(7).permutation(labels).tolist()
