"""Shapes, copies and far cases in a set of interactions."""

import tracemalloc

import numpy as np
import pytest
from helpers import parked, svd_distance, walks

from compendium import InputError, align, distance, pairwise_distances, procrustes_mean
from compendium.metric.distinct import count_distinct, count_distinct_in
from compendium.metric.far import far_beyond, is_ordinary, ordinary_rows, some_rows
from compendium.metric.space import centred, with_points


@pytest.mark.parametrize(
    ("a", "b", "cause"),
    [
        ((2, 3, 2), (2, 4, 2), r"differ in shape: \(2, 3, 2\) and \(2, 4, 2\)"),
        ((2, 3, 2), (3, 3, 2), "differ in shape"),
        ((1, 3, 2), (1, 3, 2), "2 to 5 agents, but its shape gives 1"),
        ((2, 2, 3), (2, 3, 2), r"^a must have shape \(agents, points, 2\)"),
        ((2, 3, 2), (1, 2, 3, 2), r"^b must have shape \(agents, points, 2\)"),
    ],
)
def test_interactions_of_a_wrong_shape_are_refused(a, b, cause):
    with pytest.raises(InputError, match=cause):
        distance(np.zeros(a), np.zeros(b))


def test_centring_moves_each_interaction_to_the_origin():
    X = parked([2, 6], points=3) + np.array([100, 50])
    assert centred(X)[:, :, 0].tolist() == [[[-1, 0], [1, 0]], [[-3, 0], [3, 0]]]
    assert (centred(X[1]) == centred(X)[1]).all()


@pytest.mark.parametrize("count", [1, 2, 4, 9])
def test_resampling_is_linear_in_time(count):
    X = walks(0, 3, points=5)
    times = np.linspace(0, 4, count)
    expected = np.apply_along_axis(lambda values: np.interp(times, range(5), values), 2, X)
    np.testing.assert_allclose(with_points(X, count), expected)


@pytest.mark.parametrize("agents", [2, 3])
def test_a_matrix_of_several_tiles_has_the_closed_form_everywhere(agents):
    """Scaled copies of one shape lie on a line."""
    (x,), scales = walks(0, 1, agents, points=3), np.linspace(1, 3, 300)
    X, size = scales[:, None, None, None] * x, svd_distance(x, 0 * x)
    expected = size * np.abs(scales - scales[:, None])
    np.testing.assert_allclose(pairwise_distances(X), expected, atol=1e-8)
    np.testing.assert_allclose(pairwise_distances(X[:140], X), expected[:140], atol=1e-8)
    np.testing.assert_allclose(pairwise_distances(X, X[:140]), expected[:, :140], atol=1e-8)


def test_a_mean_is_the_average_of_the_set_aligned_to_it():
    X, masses = walks(0, 70, points=3), np.random.default_rng(0).dirichlet(np.ones(70))
    mean = procrustes_mean(X, masses)
    np.testing.assert_allclose(np.tensordot(masses, align(X, mean), 1), mean, atol=1e-4)


@pytest.mark.parametrize(("apart", "count"), [(2e-7, 2), (6e-7, 3)])
def test_interactions_within_a_ten_millionth_of_their_size_are_copies(apart, count):
    X = parked([1, 5, 1 + np.sqrt(2) * apart, 5])
    assert count_distinct_in(pairwise_distances(X)) == count_distinct(X, 4) == count


@pytest.mark.parametrize(("most", "count"), [(1, 1), (3, 3), (4, 4), (9, 4)])
def test_originals_at_the_end_of_a_long_set_are_counted_with_no_matrix(most, count):
    X = parked([5] * 3000 + [9, 1, 9, 7])
    assert count_distinct(X, most) == count
    tracemalloc.start()
    count_distinct(X, most)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e6


def test_pairs_that_differ_only_in_spacing_are_copies_if_that_is_ignored():
    assert count_distinct(parked([1, 5, 9]), 3, separation_weight=0) == 1


def test_far_is_a_hundred_times_the_upper_quartile():
    for n in range(1, 14):
        sizes = np.random.default_rng(n).permutation(n) + 1
        assert far_beyond(sizes) == 100 * np.quantile(sizes, 0.75, method="lower")
    assert far_beyond(np.full((2, 2), 200, np.uint8)) == 20_000
    assert is_ordinary(np.array([1, 1, 1, 1, 100])).all()


@pytest.mark.parametrize("n", [9, 150, 450])
def test_rows_are_far_from_the_median_and_not_from_the_origin(n):
    points = 1e6 + np.random.default_rng(0).normal(size=(n, 2))
    points[0] += 1000
    assert np.flatnonzero(~ordinary_rows(points)).tolist() == [0]


def test_the_rows_that_tell_a_scale_come_from_all_over_the_matrix():
    rows = some_rows(np.arange(1000)[:, None])
    assert len(np.unique(rows)) == 32 and np.ptp(rows) > 800
