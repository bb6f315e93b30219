"""The parts of the choice of k."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from helpers import parked, walks

from compendium import InputError, Interactions, choose_k
from compendium.evaluation import resampling
from compendium.evaluation.resampling import (
    blocks_of,
    crowding,
    refit_on_halves,
    suggest_k,
    without_clusters,
)


def crowding_on_a_line(members, primitives):
    members, primitives = np.array(members, float), np.array(primitives, float)
    return crowding(np.abs(members[:, None] - primitives), np.abs(primitives[:, None] - primitives))


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        ([], 1 / 4),
        ([30.1, 49.9], 3 / 4),
        ([29.9, 50.1], 1 / 4),
        ([70.1, 89.9], 1 / 6),
        ([69.9, 90.1], 1 / 4),
    ],
)
def test_crowding_counts_within_an_eighth_of_the_middle_and_the_quieter_end(extra, expected):
    members = [0] * 9 + [80] * 3 + extra
    assert crowding_on_a_line(members, [0, 80]) == pytest.approx(expected)
    assert crowding_on_a_line(members, [80, 0]) == pytest.approx(expected)


def test_the_busiest_border_counts_and_a_third_cluster_does_not_crowd_it():
    members = [0] * 7 + [80] * 7 + [160] * 7 + [120]
    assert crowding_on_a_line(members, [0, 80, 160]) == pytest.approx(2 / 8)
    assert crowding_on_a_line([5, 5], [5, 5]) == 3 and crowding_on_a_line([5, 6], [5]) == 0


def refits(k, agreement=1.0, crowding=0.0, null=0.0):
    rows = {"k": k, "resample": range(11), "crowding": crowding}
    sources = {"data": agreement, "null": null}
    return pd.concat(
        pd.DataFrame({"source": name, "agreement": value, **rows})
        for name, value in sources.items()
    )


@pytest.mark.parametrize(
    ("measures", "passes"),
    [
        ({"agreement": 0.9}, True),
        ({"agreement": 0.89}, False),
        ({"agreement": [0] * 5 + [1] * 6}, True),
        ({"agreement": [0.8] * 6 + [1] * 5}, False),
        ({"agreement": 0.95, "null": 0.95}, True),
        ({"agreement": 0.95, "null": 0.96}, False),
        ({"crowding": 0.49}, True),
        ({"crowding": 0.5}, False),
        ({"crowding": [0] * 10 + [9]}, True),
        ({"crowding": [0] * 9 + [9] * 2}, False),
    ],
)
def test_the_largest_k_that_is_reproducible_and_apart_is_suggested(measures, passes):
    assert suggest_k(refits(3, **measures)) == (3 if passes else None)
    assert suggest_k(pd.concat([refits(2), refits(3, **measures)])) == (3 if passes else 2)


def test_the_null_is_one_gaussian_with_the_mean_and_spread_of_the_set():
    null = without_clusters(parked([90, 110] * 1000), np.random.default_rng(0))
    gaps = np.linalg.norm(null[:, 0, 0] - null[:, 1, 0], axis=1)
    assert (gaps.mean(), gaps.std()) == pytest.approx((100, 10), abs=0.7)
    assert (np.abs(gaps - 100) < 10).mean() == pytest.approx(0.683, abs=0.03)


def test_blocks_go_scene_by_scene_and_else_by_position():
    xy = parked(range(20))
    index = pd.DataFrame({"scene": ["b", "a"] * 10, "start": np.repeat(np.arange(10), 2)})
    by_scene = [0, 5, 0, 5, 1, 6, 1, 6, 2, 7, 2, 7, 3, 8, 3, 8, 4, 9, 4, 9]
    assert blocks_of(Interactions(xy, xy[..., 0], index)).tolist() == by_scene
    for X in (xy, Interactions(xy, xy[..., 0], index[["start"]])):
        assert blocks_of(X).tolist() == np.repeat(range(10), 2).tolist()


@pytest.mark.parametrize(
    ("gaps", "tried", "warning"),
    [
        (range(80), [2, 3, 4], None),
        (range(79), [2, 3], (3, "each cluster needs 20 interactions")),
        ([1, 2, 3, 4] * 20, [2, 3, 4], None),
        ([1, 2, 3, 3] * 20, [2, 3], (3, "the interactions are all copies of just 3")),
    ],
)
def test_only_a_k_with_enough_interactions_is_tried(gaps, tried, warning, monkeypatch):
    monkeypatch.setattr(resampling, "refit_on_halves", refit := mock.Mock(return_value=refits(2)))
    monkeypatch.setattr(resampling, "log", log := mock.Mock())
    choose_k(parked(gaps), [2, 3, 4])
    assert refit.call_args.args[2] == tried
    assert [call.args[1:] for call in log.warning.call_args_list] == [warning] * bool(warning)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"k_grid": 3}, "must be a list"),
        ({"k_grid": [1, 2]}, "Each value of k_grid"),
        ({"n_resamples": 1}, "n_resamples"),
        ({"random_state": -1}, "random_state"),
    ],
)
def test_bad_settings_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        choose_k(parked(range(40)), **options)


def test_one_block_cannot_be_halved():
    with pytest.raises(InputError, match="at least two blocks"):
        refit_on_halves(parked(range(9)), np.zeros(9, int), [2], 1, 0)


def test_each_half_is_fitted_alone_and_crowding_is_taken_on_the_other():
    """Each block has clusters of five, 40 m apart. One lies on the other's border."""
    X = np.sqrt(2) * parked([10] * 5 + [50] * 5 + [30] * 5 + [70] * 5)
    table = refit_on_halves(X, np.repeat([0, 1], 10), [2], 2, 0)
    assert table[["source", "resample", "k"]].values.tolist() == [
        [source, number, 2] for source in ("data", "null") for number in (0, 1)
    ]
    data, null = table[:2], table[2:]
    assert list(data["w2"]) == pytest.approx([20, 20]) and list(data["crowding"]) == [6, 6]
    assert (data["agreement"] < 0.5).all() and not np.isclose(null["w2"], 20).any()


@pytest.mark.parametrize(("given", "used"), [(5, 5), (12, 11)])
def test_long_interactions_are_refitted_at_eleven_points(given, used, monkeypatch):
    monkeypatch.setattr(resampling, "_refit", refit := mock.Mock(return_value=refits(2)))
    refit_on_halves(walks(0, 4, points=given), np.arange(4), [2], 1, 0)
    assert refit.call_args.args[0].shape == (4, 2, used, 2)
