"""What the estimator makes of its settings and of precomputed input, and how its averages end."""

import pickle

import numpy as np
import pytest
from helpers import parked, walks
from sklearn.metrics import adjusted_rand_score

from compendium import (
    InputError,
    InteractionClustering,
    align,
    clustering,
    distance,
    pairwise_distances,
    simulate,
)
from compendium.clustering import centroids, chunks, is_by_pairs
from compendium.clustering.chunks import Chunks
from compendium.metric.space import Space, to_plane

X = walks(0, 40, points=4)
SQUARE = np.arange(1.0, 10).reshape(3, 3)


@pytest.mark.parametrize(
    ("matrix", "methods"),
    [
        (1 - np.eye(3), ["kmedoids", "mds", "dtw"]),
        (SQUARE + SQUARE.T, ["kmedoids", "mds"]),
        (np.triu(SQUARE, 1), ["kmedoids", "mds"]),
        (np.tril(SQUARE, -1), ["kmedoids", "mds"]),
        (SQUARE, ["kmedoids"]),
        (1e-12 * SQUARE, ["kmedoids"]),
        (np.zeros((3, 3)), ["kmedoids"]),
        (np.ones((2, 2)), ["kmedoids"]),
        (np.ones((3, 2)), ["kmedoids"]),
    ],
)
def test_each_method_tells_pairs_from_features(matrix, methods):
    assert [m for m in ("kmedoids", "mds", "dtw") if is_by_pairs(m, matrix)] == methods


@pytest.mark.parametrize(
    ("method", "shape", "cause"),
    [
        ("kmeans", (40, 2), "takes nothing precomputed"),
        ("mds", (39, 2), r"shape \(39, 2\), for 40"),
        ("dtw", (40, 0), r"shape \(40, 0\), for 40"),
        ("dtw", (40,), r"shape \(40,\), for 40"),
    ],
)
def test_precomputed_input_that_cannot_serve_is_refused(method, shape, cause):
    with pytest.raises(InputError, match=cause):
        InteractionClustering(2, method).fit(X, precomputed=np.ones(shape))


def test_copies_are_counted_in_a_refusal():
    with pytest.raises(InputError, match=r"distinct interactions \(2\): the other 3 are copies"):
        InteractionClustering(3).fit(parked([1, 1, 1, 5, 5]))


def test_a_seed_is_any_32_bit_number_or_none():
    for seed in (2**32 - 1, None):
        assert InteractionClustering(2, "kmedoids", seed, n_init=1).fit(X).n_clusters_ == 2
    for seed in (-1, 2**32):
        with pytest.raises(InputError, match="random_state"):
            InteractionClustering(2, "kmedoids", seed).fit(X)


def test_predictions_are_the_same_in_chunks(monkeypatch):
    model = InteractionClustering(2, "kmedoids").fit(parked([9, 10, 11, 50]))
    monkeypatch.setattr(clustering, "CHUNK", 2)
    new = parked([12, 48, 54, 10, 8])
    assert model.predict(new).tolist() == [0, 1, 1, 0, 0]
    assert model.score(new) == pytest.approx(-(4 + 4 + 16 + 0 + 4) / 2)


@pytest.mark.parametrize(("apart", "k"), [(2.99, 1), (3.01, 2)])
def test_the_default_tolerance_is_three_metres(apart, k):
    model = InteractionClustering("auto", "kmedoids").fit(np.sqrt(2) * parked([5, 5, 5 + apart]))
    assert model.n_clusters_ == k and model.coverage_[1] == pytest.approx(apart)


@pytest.mark.parametrize("method", ["kmeans", "geometric1", "geometric2"])
def test_averages_are_the_same_in_chunks(method, monkeypatch):
    many = walks(0, 200, points=3)
    trim = 0.1 * (method == "kmeans")
    whole = InteractionClustering(3, method, n_init=1, trim=trim).fit(many)
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 0)
    chunked = InteractionClustering(3, method, n_init=1, trim=trim).fit(many)
    assert (chunked.labels_ == whole.labels_).all() and (chunked.trimmed_ == whole.trimmed_).all()
    np.testing.assert_allclose(chunked.primitives_, whole.primitives_, atol=1e-9)


def test_chunks_travel_to_a_worker_without_their_centred_copy():
    sent = Chunks(X, Space(X))
    before = len(pickle.dumps(sent))
    found = sent.visit(sent.take([0, 1]))
    assert len(pickle.dumps(sent)) == before
    assert (pickle.loads(pickle.dumps(sent)).visit(sent.take([0, 1])).labels == found.labels).all()


def test_more_starts_never_cost_more():
    costs = [-InteractionClustering(6, "kmeans", n_init=n).fit(X).score(X) for n in (1, 2, 4, 8)]
    assert (np.diff(costs) <= 1e-9).all() and costs[-1] < costs[0]


@pytest.mark.parametrize("solver", [centroids.lloyd, centroids.second_approximation])
@pytest.mark.parametrize("max_iter", [1, 2])
def test_a_run_that_is_cut_short_returns_the_centres_of_its_labels(solver, max_iter):
    run = solver(Chunks(X, Space(X)), 3, np.random.default_rng(0), max_iter)
    to_centres = pairwise_distances(X, to_plane(run.centres))
    assert len(run.costs) == max_iter and (run.labels == to_centres.argmin(axis=1)).all()
    assert run.costs[-1] == pytest.approx((to_centres.min(axis=1) ** 2).sum())


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_a_run_ends_once_its_labels_and_its_cost_have_settled(unit):
    run = centroids.lloyd(Chunks(unit * X, Space(X)), 2, np.random.default_rng(0), 300)
    *earlier, last = -np.diff(run.costs) / run.costs[1:]
    assert last <= 1e-7 < min(earlier)


def test_algorithm_3_ends_on_a_cycle():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        assert len(centroids.second_approximation(Chunks(X, Space(X)), 3, rng, 300).costs) < 50


@pytest.mark.parametrize(("trim", "labels"), [(0, [0, 0, 0, 0, 1]), (0.2, [0, 0, 0, 1, 1])])
def test_a_centre_that_draws_no_member_moves_to_the_worst_that_is_kept(trim, labels):
    members = parked([1, 2, 3, 20, 500])
    space = Space(members)
    start = space.centre(parked([2, 9000]))
    run = centroids.lloyd(Chunks(members, space), 2, np.random.default_rng(0), 300, start, trim)
    assert run.labels.tolist() == labels
    assert run.costs[-1] == pytest.approx(1 if trim else 4 * np.var([1, 2, 3, 20]) / 2)


@pytest.mark.parametrize("method", ["kmeans", "geometric1"])
def test_a_run_from_a_draft_ends_at_the_averages_of_the_whole_set(method, monkeypatch):
    monkeypatch.setattr(centroids, "DRAFT_MEMBERS", 25)
    members, truth = simulate(40, 0, ["following", "crossing"], variation=0.1, n_points=5)
    model = InteractionClustering(2, method, n_init=2).fit(members)
    assert adjusted_rand_score(truth, model.labels_) == 1
    for label, primitive in enumerate(model.primitives_):
        frame = primitive if method == "kmeans" else members[0]
        assert (
            distance(align(members[model.labels_ == label], frame).mean(axis=0), primitive) < 1e-3
        )


def test_precomputed_features_or_distances_decide_the_clusters():
    members, features = parked([1, 2, 3, 4]), np.c_[[0.0, 9, 1, 8]]
    for method, given in ("dtw", features), ("mds", features), ("mds", abs(features - features.T)):
        model = InteractionClustering(2, method, n_init=1, beta=1)
        assert model.fit_predict(members, precomputed=given).tolist() == [0, 1, 0, 1]
