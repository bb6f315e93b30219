import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import searched_distance, seeds, walks
from hypothesis import given
from scipy.spatial.distance import cdist
from sklearn.metrics import silhouette_samples

from compendium import (
    InputError,
    Interactions,
    choose_k,
    evaluate,
    measure_motion,
    pairwise_distances,
    stability_statistic,
)
from compendium.evaluation import resampling, statistics
from compendium.evaluation.stability import pair_costs
from compendium.simulation import DURATION, simulate


def parked(*gaps):
    """The squared distance between two of these is half that between their gaps."""
    return np.array([[[[0, 0]], [[gap, 0]]] for gap in gaps], float)


@given(seeds)
def test_silhouettes_match_scikit_learn(seed):
    X, labels = walks(seed, 30), np.random.default_rng(seed).integers(-1, 9, size=30)
    D = pairwise_distances(X)
    expected = pd.Series(silhouette_samples(D, labels, metric="precomputed")).groupby(labels).mean()
    for table in (evaluate(X, labels), evaluate(X, labels, precomputed=D)):
        assert list(table.index) == list(expected.index)
        np.testing.assert_allclose(table["silhouette"], expected, atol=1e-7)


@pytest.mark.parametrize("weight", [1, 0.3])
def test_each_column_by_brute_force(weight, monkeypatch):
    monkeypatch.setattr(statistics, "ROWS", 4)
    X, labels = walks(0, 10), np.array(list("bacabcabca"))
    squares = np.array([[searched_distance(a, b, None, weight) ** 2 for b in X] for a in X])
    table = evaluate(X, labels, separation_weight=weight)
    for name in "abc":
        inside = labels == name
        medoid = min(np.flatnonzero(inside), key=lambda i: squares[i, inside].sum())
        within, between = squares[medoid, inside], squares[medoid, ~inside]
        expected = [
            inside.sum(),
            within.mean(),
            between.mean(),
            within.var(),
            between.var(),
            medoid,
        ]
        assert list(table.drop(columns="silhouette").loc[name]) == pytest.approx(expected)
    same = labels[:, None] == labels
    found = stability_statistic(X, [labels, labels[::-1]], separation_weight=weight)
    expected = [squares[same].sum() / 20, squares[same[::-1, ::-1]].sum() / 20]
    assert list(found["printed"]) == pytest.approx(expected)


def test_the_mean_as_centre_and_a_single_cluster():
    table = evaluate(parked(0, 1, 5, 20), [0, 0, 0, 1], centre="mean")
    assert list(table["within"]) == pytest.approx([(4 + 1 + 9) / 6, 0])
    assert table["between"][0] == pytest.approx(18**2 / 2)
    (row,) = evaluate(parked(0, 1, 5), [7] * 3).itertuples()
    assert (row.Index, row.silhouette, row.typical) == (7, 0, 1) and np.isnan(row.between)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"labels": [0, 1]}, "labels has shape"),
        ({"labels": [0, 1, np.nan]}, "missing"),
        ({"centre": "median"}, "centre"),
        ({"precomputed": np.eye(2)}, "precomputed"),
        ({"separation_weight": -1}, "separation_weight"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(walks(0, 3), **{"labels": [0, 0, 1]} | options)


def test_ragged_labellings_are_refused():
    with pytest.raises(InputError, match="labels"):
        stability_statistic(walks(0, 3), [[0, 0, 1], [0, 1]])


def test_the_corrected_statistic_is_the_kmeans_cost():
    rng = np.random.default_rng(0)
    points, labelings = rng.normal(size=(700, 3)), [rng.integers(k, size=700) for k in (2, 20)]
    D = cdist(points, points)
    for labels, row in zip(labelings, pair_costs(D, labelings).itertuples(), strict=True):
        centres = pd.DataFrame(points).groupby(labels).transform("mean").to_numpy()
        assert row.corrected == pytest.approx(((points - centres) ** 2).sum() / 700)
        assert row.printed == pytest.approx((D**2)[labels[:, None] == labels].sum() / 1400)


def test_the_random_baseline_is_the_mean_over_all_deals():
    deals = [np.array(deal) for deal in set(itertools.permutations([0, 0, 0, 2, 2, 3]))]
    costs = pair_costs(pairwise_distances(walks(0, 6)), deals)
    np.testing.assert_allclose(costs["printed_random"], costs["printed"].mean())
    np.testing.assert_allclose(costs["corrected_random"], costs["corrected"].mean())


@pytest.mark.parametrize(
    ("names", "variation", "expected"),
    [
        (["following", "crossing"], 0.2, 2),
        (["following", "oncoming", "crossing", "turning"], 0.2, 4),
        (["following"], 1, None),
        (["turning"], 1, None),
        (["oncoming"], 0, None),
    ],
)
def test_the_choice_of_k(names, variation, expected):
    X, _ = simulate(480 // len(names), 0, names, variation=variation, n_points=11)
    assert choose_k(X, range(2, 6), n_resamples=4).k == expected


def test_too_few_to_choose_k_from():
    with pytest.raises(InputError, match="needs 40"):
        choose_k(walks(0, 39))
    with pytest.raises(InputError, match="from 2 to 2"):
        choose_k(walks(0, 40), [5])


def test_blocks_follow_time():
    index = pd.DataFrame({"scene": "a", "start": np.arange(20)[::-1]})
    assert list(resampling.time_blocks(index)) == list(index["start"] // 2)


def test_the_rule_names_simulated_manoeuvres():
    xy, truth = simulate(20, 0, ["following", "oncoming", "crossing"])
    X = Interactions(xy, xy[..., 0], pd.DataFrame({"start": np.zeros(60), "end": DURATION}))
    found = measure_motion(X)
    expected = [name.replace("following", "same direction") for name in truth]
    assert list(found["manoeuvre"]) == expected and found["faster"].between(6.9, 13.1).all()
    for agent, name in enumerate(["one stands", "both stand"]):
        xy[:, agent] = 0
        assert set(measure_motion(X)["manoeuvre"]) == {name}


def test_the_statistic_is_the_same_without_a_matrix():
    X = walks(0, 1100)  # More than two blocks of rows.
    labelings = np.random.default_rng(0).integers(4, size=(3, len(X)))
    squared = pairwise_distances(X, separation_weight=0.5) ** 2
    expected = [squared[labels[:, None] == labels].sum() / (2 * len(X)) for labels in labelings]
    found = stability_statistic(X, labelings, separation_weight=0.5)
    assert found["printed"].to_numpy() == pytest.approx(expected)
