import itertools

import numpy as np
import pytest
from helpers import seeds, walks
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.cluster import KMeans
from sklearn.manifold import smacof

from compendium import InputError, InteractionClustering, align, distance, mds, pairwise_distances
from compendium.clustering.centroids import lloyd, second_approximation
from compendium.clustering.chunks import Chunks
from compendium.clustering.euclidean import kmeans
from compendium.clustering.features import coefficients, dtw_features, dtw_matrices
from compendium.clustering.medoids import kmedoids
from compendium.clustering.scaling import SCALED, guttman_transform
from compendium.metric.space import Space, to_plane
from compendium.simulation import simulate


def stress(D, points):
    return ((pdist(points) - squareform(D)) ** 2).sum()


@pytest.mark.parametrize("n", [20, 1100])
def test_a_smacof_step_matches_the_textbook(n):
    D, points = pairwise_distances(walks(0, n)), np.random.default_rng(0).normal(size=(n, 3))
    ratios = D / (cdist(points, points) + np.eye(n))
    step, value = guttman_transform(D, points)
    np.testing.assert_allclose(step, (np.diag(ratios.sum(axis=1)) - ratios) @ points / n, atol=1e-7)
    assert value == pytest.approx(stress(D, points))


@pytest.mark.parametrize("n", [30, 400])
@pytest.mark.parametrize("n_components", [3, 6])
def test_euclidean_distances_are_reproduced(n, n_components):
    D = squareform(pdist(np.random.default_rng(0).normal(size=(n, 3))))
    for points in (mds(D, n_components), mds(D, n_components, scaled=False)):
        np.testing.assert_allclose(pdist(points), squareform(D), atol=1e-6)


def test_stress_falls_as_far_as_scikit_learns():
    D = pairwise_distances(walks(0, 200))
    start = mds(D, 4, max_iter=0)
    peer = smacof(D, n_components=4, init=start, n_init=1, eps=1e-9, max_iter=300)[0]
    assert stress(D, mds(D, 4)) <= 1.001 * stress(D, peer) < 0.8 * stress(D, start)


@pytest.mark.parametrize("n_components", [5, 10, 40])
@pytest.mark.parametrize("X", [walks(0, 200), simulate(40, 0)[0]], ids=["walks", "clusters"])
def test_scaled_steps_reach_in_few_passes_what_plain_ones_reach_in_many(X, n_components):
    D = pairwise_distances(X)
    plain = mds(D, n_components, max_iter=0)
    for _ in range(400):
        plain = guttman_transform(D, plain)[0]
    few = 30 if n_components in SCALED else 100
    scaled = mds(D, n_components, max_iter=few, tol=0)
    assert stress(D, scaled) <= 1.001 * stress(D, plain)


@given(seeds, st.integers(1, 12), st.integers(2, 30), st.booleans())
def test_no_pass_raises_the_stress(seed, n_components, n, scaled):
    D = pairwise_distances(walks(seed, n)[np.arange(n + 3) % n])  # Some points coincide.
    steps = (mds(D, n_components, max_iter=passes, tol=0, scaled=scaled) for passes in range(12))
    stresses = [stress(D, points) for points in steps]
    assert (np.diff(stresses) <= 1e-9 * (D**2).sum()).all()


@pytest.mark.parametrize("D", [np.ones((2, 3)), np.ones((2, 2)), [[0, 1], [2, 0]], [[np.nan]]])
def test_mds_refuses_what_is_no_distance_matrix(D):
    with pytest.raises(InputError):
        mds(D, 2)


@given(seeds, st.integers(1, 10))
def test_no_swap_improves_the_medoids(seed, k):
    D = pairwise_distances(walks(seed, 25))
    labels, medoids = kmedoids(D, k, 1, seed)
    total = (D[medoids[labels], np.arange(25)] ** 2).sum()
    for leaving, entering in itertools.product(range(k), range(25)):
        others = [*np.delete(medoids, leaving), entering]
        assert (D[others].min(axis=0) ** 2).sum() >= total - 1e-8


def test_medoids_match_exhaustive_search():
    D = pairwise_distances(walks(0, 18))
    best = min(itertools.combinations(range(18), 3), key=lambda m: (D[list(m)].min(0) ** 2).sum())
    assert sorted(kmedoids(D, 3, 10, 0)[1]) == list(best)


@given(seeds, st.integers(2, 3), st.sampled_from([0.2, 1.0]))
def test_the_cost_of_kmeans_never_rises(seed, agents, weight):
    X = walks(seed, 80, agents)
    run = lloyd(Chunks(X, Space(X, None, weight)), 4, np.random.default_rng(seed), 300)
    assert (np.diff(run.costs) <= 1e-8).all()
    to_centres = pairwise_distances(X, to_plane(run.centres), separation_weight=weight)
    assert run.costs[-1] == pytest.approx((to_centres.min(axis=1) ** 2).sum())


@pytest.mark.parametrize("k", [1, 2, 7, 20])
@pytest.mark.parametrize(("n", "width"), [(40, 1), (600, 2), (600, 48)])
def test_kmeans_on_features_gives_scikit_learns_result(n, width, k):
    points = np.random.default_rng(k).standard_t(3, (n, width)) / np.arange(1, width + 1)
    points -= points.mean(axis=0)
    labels, centres = kmeans(points, k, 4, k)
    peer = KMeans(k, n_init=4, random_state=k).fit(points)
    np.testing.assert_array_equal(labels, peer.labels_)
    np.testing.assert_allclose(centres, peer.cluster_centers_, atol=1e-12)


@pytest.mark.parametrize(("seed", "k"), [(11, 3), (12, 2), (20, 5)])
def test_starts_that_end_in_one_partition_are_ranked_as_by_scikit_learn(seed, k):
    points = np.random.default_rng(seed).standard_t(3, (2000, 2)) / [1, 2]
    points -= points.mean(axis=0)
    peer = KMeans(k, n_init=10, random_state=seed).fit(points)
    np.testing.assert_array_equal(kmeans(points, k, 10, seed)[0], peer.labels_)


def test_kmeans_ends_at_procrustes_means():
    X, _ = simulate(100, 0)
    model = InteractionClustering(5, "kmeans").fit(X)
    for label, primitive in enumerate(model.primitives_):
        assert distance(align(X[model.labels_ == label], primitive).mean(axis=0), primitive) < 0.01


def test_algorithm_2_averages_in_the_frame_of_the_first():
    X = walks(0, 80)
    model, aligned = InteractionClustering(3, "geometric1").fit(X), align(X, X[0])
    centres = np.array([aligned[model.labels_ == label].mean(axis=0) for label in range(3)])
    np.testing.assert_allclose(model.primitives_, centres - X[0].mean(axis=(0, 1)), atol=1e-9)
    assert (cdist(aligned.reshape(80, -1), centres.reshape(3, -1)).argmin(1) == model.labels_).all()


def test_algorithm_3_follows_its_printed_steps():
    X = walks(0, 200)
    run = second_approximation(Chunks(X, Space(X)), 3, np.random.default_rng(0), 300)
    labels = np.random.default_rng(0).integers(3, size=200)
    for cost in run.costs:
        centres = [align(X[labels == j], X[labels == j][0]).mean(axis=0) for j in range(3)]
        distances = pairwise_distances(X, centres)
        labels = distances.argmin(axis=1)
        assert cost == pytest.approx((distances.min(axis=1) ** 2).sum())
    assert (labels == run.labels).all()


def test_the_cost_of_algorithm_3_can_rise():
    X = walks(0, 200)
    chunks = Chunks(X, Space(X))
    runs = [second_approximation(chunks, 3, np.random.default_rng(seed), 300) for seed in range(10)]
    assert any((np.diff(run.costs) > 1).any() for run in runs)


def test_coefficients_of_exact_cubics():
    planted = np.random.default_rng(0).normal(size=(3, 2, 4, 2))
    X = np.vander(np.linspace(0, 1, 9), 4, increasing=True) @ planted
    np.testing.assert_allclose(coefficients(X), planted.reshape(3, 16), atol=1e-10)
    np.testing.assert_allclose(coefficients(X + 99, True), coefficients(X, True), atol=1e-10)


def test_dtw_matrices_match_their_definition():
    X, speed = walks(0, 1, points=50), np.ones((1, 2, 50))
    local, warped = cdist(*X[0]), np.full((51, 51), np.inf)
    warped[0, 0] = 0
    for i, j in np.ndindex(50, 50):
        warped[i + 1, j + 1] = local[i, j] + min(warped[i, j], warped[i + 1, j], warped[i, j + 1])
    for accumulated, expected in (False, local), (True, warped[1:, 1:]):
        positions, speeds = dtw_matrices(X, speed, accumulated)[0]
        np.testing.assert_allclose(positions, expected / expected.max())
        assert not speeds.any()


def test_the_dtw_reduction_is_exact_for_a_small_set():
    X, speed = walks(0, 30), np.random.default_rng(0).random((30, 2, 12))
    features, kept = dtw_features(X, speed)
    np.testing.assert_allclose(pdist(features), pdist(dtw_matrices(X, speed).reshape(30, -1)))
    assert kept == pytest.approx(1)


@pytest.mark.parametrize("scaled", [False, True])
def test_the_embedding_does_not_magnify_rounding_error(scaled):
    D = pairwise_distances(walks(0, 200))
    start = mds(D, 8, max_iter=0)
    nudged = start * (1 + 1e-13 * np.random.default_rng(0).normal(size=start.shape))
    both = (mds(D, 8, init=init, scaled=scaled) for init in (nudged, start))
    np.testing.assert_allclose(*both, atol=1e-8)
