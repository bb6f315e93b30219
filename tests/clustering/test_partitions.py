"""Partitions, k-means on features, and the features of the baselines."""

from unittest import mock

import numpy as np
import pytest
from helpers import parked, walks
from scipy.spatial.distance import pdist
from sklearn.cluster import KMeans

from compendium import InputError, dtw_features
from compendium.clustering import euclidean, features
from compendium.clustering.medoids import kmedoids
from compendium.clustering.partition import (
    by_size,
    cluster_features,
    fill_empty,
    first_members,
    split_by_metric,
)
from compendium.clustering.trimming import farthest, left_out, without_farthest


def test_empty_clusters_take_the_worst_members_that_leave_none_empty():
    labels = np.array([0, 1, 1, 3, 3, 3])
    assert fill_empty(labels, np.array([9, 7, 8, 0, 0.5, 0]), 5) == [2, 4]
    assert labels.tolist() == [0, 1, 2, 3, 4, 3]


def test_a_member_that_is_alone_stays_even_if_all_others_fit_perfectly():
    labels = np.array([0, 1, 1])
    assert fill_empty(labels, np.zeros(3), 3) == [1]


def test_clusters_are_numbered_by_size_and_then_by_their_first_members():
    labels = np.array([3, 2, 0, 0, 1, 1, 1, 2])
    assert first_members(labels, 4).tolist() == [2, 4, 1, 0]
    new, old = by_size(labels, 4)
    assert new.tolist() == [3, 1, 2, 2, 0, 0, 0, 1] and old.tolist() == [1, 2, 0, 3]


@pytest.mark.parametrize("offset", [0, 1e9])
def test_each_cluster_of_features_is_given_its_most_central_member(offset):
    labels, members = cluster_features(offset + np.c_[[0.0, 50, 4, 52, 3, 59]], 2, 2, 0)
    assert members[labels].tolist() == [4, 3, 4, 3, 4, 3]


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize(("apart", "kinds"), [(1e-8, 2), (1e-5, 3)])
def test_rows_that_differ_only_by_rounding_are_one_kind(apart, kinds, unit):
    rows = unit * np.array([[-1, 0], [-1, 0], [1, 0], [1, apart]])
    assert len(cluster_features(rows, 4, 1, 0)[1]) == kinds


def test_rows_of_the_same_sum_are_told_apart_and_equal_rows_are_not():
    assert len(cluster_features(np.eye(4), 4, 1, 0)[1]) == 4
    assert len(cluster_features(np.ones((4, 2)), 4, 1, 0)[1]) == 1


@pytest.mark.parametrize(("apart", "kinds"), [(1e-15, 2), (1e-9, 3)])
def test_beside_a_far_row_the_others_are_told_apart_down_to_rounding(apart, kinds):
    assert len(cluster_features(np.c_[[0] * 5 + [apart] * 4 + [1]], 3, 1, 0)[1]) == kinds


def test_the_farthest_interaction_splits_its_own_cluster_and_a_tie_moves_none():
    X, labels = parked([10, 20, 21, 30, 33, 50]), np.array([0, 0, 0, 0, 1, 1])
    split, primitives = split_by_metric(X, labels, np.array([0, 5]), 3)
    assert split.tolist() == [0, 0, 2, 2, 1, 1] and primitives.tolist() == [0, 5, 3]
    split, primitives = split_by_metric(X, labels, np.array([0, 5]), 4)
    assert split.tolist() == [0, 0, 2, 2, 3, 1] and labels.tolist() == [0, 0, 0, 0, 1, 1]


def test_a_near_copy_can_still_be_split_off():
    labels, _ = split_by_metric(parked([1, 1 + 1e-6]), np.zeros(2, int), np.array([0]), 2)
    assert labels.tolist() == [0, 1]


def test_medoids_that_are_copies_each_keep_a_cluster():
    labels, medoids = kmedoids(np.zeros((4, 4)), 3, 1, 0)
    assert labels[medoids].tolist() == [0, 1, 2]


def test_the_cheapest_search_for_medoids_is_kept():
    points = np.random.default_rng(0).random((60, 2))
    D = np.linalg.norm(points - points[:, None], axis=2)
    costs = [(D[kmedoids(D, 12, n, 1)[1]].min(axis=0) ** 2).sum() for n in range(1, 12)]
    assert (np.diff(costs) <= 0).all() and costs[-1] < costs[0]


def test_the_farthest_are_marked_or_set_to_zero():
    squared = np.array([3.0, 9, 1, 7, 5])
    assert farthest(squared, 2).nonzero()[0].tolist() == [1, 3] and not farthest(squared, 0).any()
    assert without_farthest(squared, 2).tolist() == [3, 0, 1, 0, 5]
    assert without_farthest(squared, 0).tolist() == [3, 9, 1, 7, 5]


def test_a_cluster_of_one_is_spared_even_where_the_others_fit_perfectly():
    assert left_out(np.array([0, 0, 1]), np.array([0.0, 0, 9]), 1).tolist() == [False, True, False]


def cloud(n):
    points = np.random.default_rng(0).normal(size=(n, 2))
    return points - points.mean(axis=0)


@pytest.mark.parametrize(("k", "n_init", "held"), [(3, 4, 40 * 4 * 3), (9, 1, 40 * 9)])
def test_scikit_learn_takes_over_once_too_many_distances_would_be_held(
    k, n_init, held, monkeypatch
):
    monkeypatch.setattr(euclidean, "KMeans", peer := mock.Mock(wraps=KMeans))
    monkeypatch.setattr(euclidean, "MOST_DISTANCES", held)
    ours, _ = euclidean.kmeans(cloud(40), k, n_init, 0)
    peer.assert_not_called()
    monkeypatch.setattr(euclidean, "MOST_DISTANCES", held - 1)
    assert (euclidean.kmeans(cloud(40), k, n_init, 0)[0] == ours).all()
    peer.assert_called_once_with(k, n_init=n_init, random_state=0, tol=pytest.approx(1e-4))


@pytest.mark.parametrize("most_distances", [0, 2**20], ids=["scikit-learn", "our kernel"])
@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_a_run_ends_by_the_variance_of_the_ordinary_points(unit, most_distances, monkeypatch):
    monkeypatch.setattr(euclidean, "MOST_DISTANCES", most_distances)
    points = np.zeros((1501, 30))  # The variance is the mean over all these axes.
    points[:, :2] = unit * np.vstack([cloud(1500), [1e4, 0]])
    points -= points.mean(axis=0)
    share = points[:-1].var(axis=0).sum() / points.var(axis=0).sum()
    peer = KMeans(5, n_init=1, random_state=0, tol=1e-4 * share).fit(points)
    _, centres = euclidean.kmeans(points, 5, 1, 0, np.arange(1501) < 1500)
    np.testing.assert_allclose(centres, peer.cluster_centers_, atol=1e-9 * unit)


def test_a_run_in_which_a_cluster_empties_is_left_to_scikit_learn(monkeypatch):
    monkeypatch.setattr(euclidean, "_spread_out", lambda *_: np.array([[0, 0, 1]]))
    expected = KMeans(3, n_init=1, random_state=0).fit_predict(cloud(40))
    assert (euclidean.kmeans(cloud(40), 3, 1, 0)[0] == expected).all()


def test_centred_coefficients_measure_from_the_middle():
    (row,) = features.coefficients(parked([6], points=5) + 100, centred=True)
    assert row == pytest.approx([-3] + [0] * 7 + [3] + [0] * 7, abs=1e-9)


def test_the_dtw_features_are_the_leading_principal_components(monkeypatch):
    monkeypatch.setattr(features, "DTW_COMPONENTS", 3)
    monkeypatch.setattr(features, "CHUNK", 4)
    X, speed = walks(0, 10), np.random.default_rng(0).random((10, 2, 12))
    entries = features.dtw_matrices(X, speed).reshape(10, -1)
    scores, sizes, _ = np.linalg.svd(entries - entries.mean(axis=0), full_matrices=False)
    found, kept = dtw_features(X, speed)
    np.testing.assert_allclose(np.abs(found), np.abs(scores * sizes)[:, :3])
    assert kept == pytest.approx((sizes[:3] ** 2).sum() / (sizes**2).sum())


def test_a_large_set_takes_its_axes_from_an_even_sample(monkeypatch):
    X = walks(0, 10)
    alone = dtw_features(X[::3]).features
    monkeypatch.setattr(features, "DTW_SAMPLE", 4)
    np.testing.assert_allclose(dtw_features(X).features[::3], alone, atol=1e-9)


def test_without_speeds_the_dtw_features_use_the_steps():
    t = np.arange(6.0)
    paces = np.random.default_rng(0).uniform(1, 9, (5, 2, 1))
    X = np.stack([0.6 * paces * t, 0.8 * paces * t], axis=3)
    given = dtw_features(X, np.repeat(paces, 6, axis=2)).features
    np.testing.assert_allclose(pdist(dtw_features(X).features), pdist(given))


def test_the_dtw_matrices_keep_their_digits_far_from_the_origin():
    X, speed = np.round(64 * walks(0, 1)) / 64, np.ones((1, 2, 12))
    assert (features.dtw_matrices(X + 2**40, speed) == features.dtw_matrices(X, speed)).all()


@pytest.mark.parametrize(("nudge", "differ"), [(5e-12, False), (1e-7, True)])
def test_matrices_that_differ_only_by_rounding_give_no_features(nudge, differ):
    X = parked([1] * 30, points=2)
    X[0, 1, 0, 0] += nudge * 10
    found, kept = dtw_features(X, np.zeros((30, 2, 2)))
    assert found.any() == differ and kept == pytest.approx(1)


@pytest.mark.parametrize(
    ("X", "speed", "cause"),
    [
        (walks(0, 3, agents=3), None, "exactly two agents"),
        (walks(0, 3, points=1), None, "at least two points"),
        (walks(0, 3), np.ones((3, 2, 11)), r"speed must have shape \(3, 2, 12\)"),
    ],
)
def test_what_dtw_cannot_take_is_named(X, speed, cause):
    with pytest.raises(InputError, match=cause):
        dtw_features(X, speed)


def test_features_far_from_the_origin_give_the_same_clusters():
    points = np.round(64 * cloud(64)) / 64
    here, there = (cluster_features(points + offset, 7, 1, 0)[0] for offset in (0, 2.0**30))
    assert (here == there).all()
