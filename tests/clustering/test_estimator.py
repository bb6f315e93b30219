import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from helpers import moved, parked, searched_distance, walks
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV

from compendium import InputError, InteractionClustering, distance, pairwise_distances
from compendium.clustering import METHODS, centroids, chunks
from compendium.parallel import one_thread
from compendium.simulation import simulate

NAMES = ["following", "oncoming", "crossing", "merging"]


@pytest.mark.parametrize("method", ["mds", "geometric1", "geometric2", "kmeans", "kmedoids"])
@pytest.mark.parametrize(("seed", "n_each"), [(0, 30), (1, 30), (2, 200)])
def test_planted_clusters_are_recovered_under_motions(method, seed, n_each):
    X, truth = simulate(n_each, seed, NAMES, variation=0.1)
    model = InteractionClustering(4, method, seed).fit(X)
    assert adjusted_rand_score(truth, model.labels_) == 1
    assert (model.predict(X) == model.labels_).all()


@pytest.mark.parametrize("method", METHODS)
def test_conventions(method):
    X = walks(0, 60)
    model = InteractionClustering(4, method).fit(X)
    sizes = np.bincount(model.labels_)
    assert (np.diff(sizes) <= 0).all() and (model.weights_ == sizes / 60).all()
    assert (clone(model).fit_predict(X) == model.labels_).all()
    restored = pickle.loads(pickle.dumps(model))
    np.testing.assert_allclose(restored.transform(X), pairwise_distances(X, model.primitives_))
    with one_thread():
        assert (clone(model).fit_predict(X) == model.labels_).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "X",
    [np.repeat(walks(0, 4), 12, axis=0), walks(0, 4), walks(0, 9) * [1, 0]],
    ids=["duplicates", "as many as clusters", "collinear"],
)
def test_degenerate_sets_leave_no_cluster_empty(method, X):
    model = InteractionClustering(4, method).fit(X)
    assert set(model.labels_) == {0, 1, 2, 3} and np.isfinite(model.primitives_).all()


@pytest.mark.parametrize("agents", [3, 5])
def test_kmeans_with_more_agents(agents):
    rng, shapes = np.random.default_rng(0), walks(0, 3, agents)
    X = [rng.permutation(x) + rng.normal(0, 0.1, x.shape) for x in np.repeat(shapes, 20, axis=0)]
    model = InteractionClustering(3, "kmeans").fit(X)
    assert pairwise_distances(shapes, model.primitives_).min(axis=1).max() < 0.15


@pytest.mark.parametrize("method", ["geometric1", "geometric2", "kmeans"])
def test_a_memory_map_is_never_loaded_whole(method, tmp_path, monkeypatch):
    X, truth = simulate(50, 0, NAMES, variation=0.1)
    np.save(tmp_path / "X.npy", np.tile(X, (100, 1, 1, 1)))
    mapped = np.load(tmp_path / "X.npy", mmap_mode="r")
    monkeypatch.setattr(chunks, "KEPT_BYTES", 0)
    monkeypatch.setattr(centroids, "DRAFT_MEMBERS", 600)
    InteractionClustering(4, method).fit(mapped[:700]).predict(mapped[:700])
    tracemalloc.start()
    model = InteractionClustering(4, method).fit(mapped)
    predicted = model.predict(mapped)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < mapped.nbytes * 0.8
    assert adjusted_rand_score(np.tile(truth, 100), model.labels_) == 1
    assert (predicted == model.labels_).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_clusters": 11}, "more clusters"),
        ({"n_clusters": 0}, "n_clusters"),
        ({"n_clusters": "Auto"}, "whole number or 'auto'"),
        ({"n_clusters": "auto", "tolerance": 0}, "tolerance"),
        ({"n_clusters": "auto", "separation_weight": -1}, "separation_weight"),
        ({"method": "kmean"}, "kmeans"),
        ({"beta": 2.5}, "beta"),
        ({"separation_weight": -1}, "separation_weight"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        InteractionClustering(**options).fit(walks(0, 10))


@pytest.mark.parametrize("method", METHODS)
def test_more_clusters_than_distinct_interactions_are_refused(method):
    rng = np.random.default_rng(0)
    copies = [moved(x, rng) + 5e6 for x in np.repeat(walks(0, 3), 40, axis=0)]
    for X, distinct in [(copies, 3), (np.zeros((6, 2, 5, 2)), 1)]:
        with pytest.raises(InputError, match=rf"distinct interactions \({distinct}\)"):
            InteractionClustering(4, method).fit(X)


@pytest.mark.parametrize("method", ["mds", "geometric1", "geometric2", "kmeans", "kmedoids"])
def test_copies_stay_together(method):
    rng, truth = np.random.default_rng(0), np.repeat([0, 1, 2], [60, 5, 1])
    X = [moved(x, rng) for x in walks(0, 3)[truth]]
    assert list(InteractionClustering(3, method).fit_predict(X)) == list(truth)


def test_the_score_is_minus_the_squared_distances_to_the_nearest_primitives():
    model, Y = InteractionClustering(3, separation_weight=0.5).fit(walks(0, 20)), walks(1, 5)
    nearest = [min(searched_distance(y, p, None, 0.5) for p in model.primitives_) for y in Y]
    assert model.score(Y) == pytest.approx(-np.square(nearest).sum())
    X, _ = simulate(6, 0, NAMES, variation=0.1, n_points=11)
    search = GridSearchCV(InteractionClustering(), {"n_clusters": [2, 4, 3]}, cv=2).fit(X)
    assert search.best_params_ == {"n_clusters": 4}


@pytest.mark.parametrize("method", METHODS)
def test_auto_takes_the_first_fit_that_covers_nine_in_ten(method):
    X, _ = simulate(6, 0, NAMES, variation=0.1, n_points=11)
    model = InteractionClustering("auto", method, tolerance=8, n_init=2).fit(X)
    for k, metres in model.coverage_.items():
        fixed = clone(model).set_params(n_clusters=k).fit(X)
        to_own = sorted(map(distance, X, fixed.primitives_[fixed.labels_]))
        assert metres == pytest.approx(to_own[21], abs=1e-5)  # 22 of 24 is the least over 90%.
        assert (metres <= 8) == (k == model.n_clusters_ and not model.bound_hit_)
    assert list(model.coverage_.index) == list(range(1, model.n_clusters_ + 1))
    assert list(model.labels_) == list(fixed.labels_) and model.n_clusters == "auto"


@pytest.mark.parametrize(
    ("gaps", "k"),
    [([5], 1), ([5] * 30, 1), ([5] * 9 + [90], 1), ([5] * 8 + [90] * 2, 2), ([5, 50, 90], 3)],
)
def test_auto_leaves_out_a_tenth_and_no_more(gaps, k):
    model = InteractionClustering("auto", "kmedoids").fit(parked(gaps))
    assert model.n_clusters_ == k and not model.bound_hit_


def test_auto_says_when_it_hits_its_bound_and_a_refit_forgets(caplog):
    X = parked(range(0, 3000, 100))
    model = InteractionClustering("auto", "kmeans", n_init=1).fit(X)
    assert model.bound_hit_ and model.n_clusters_ == 20 and "bound of 20" in caplog.text
    model.set_params(n_clusters=2).fit(X)
    assert (model.n_clusters_, model.coverage_, model.bound_hit_) == (2, None, False)


def test_pandas_output():
    X, plain = walks(0, 20), InteractionClustering(3)
    model = clone(plain).set_output(transform="pandas")
    table = model.fit_transform(X)
    assert list(table) == [f"interactionclustering{j}" for j in range(3)]
    np.testing.assert_allclose(table, plain.fit_transform(X))
    assert list(model.predict(X)) == list(plain.predict(X)) and model.score(X) == plain.score(X)


@pytest.mark.parametrize("source", [np.random.RandomState, np.random.default_rng])
def test_a_source_of_randomness_is_reproducible_and_moves_on(source):
    X = walks(0, 80)
    one, two = (InteractionClustering(8, "kmeans", source(0), n_init=1) for _ in range(2))
    first = list(one.fit_predict(X))
    assert first == list(two.fit_predict(X)) != list(one.fit_predict(X))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_an_estimator_pickled_by_the_released_version():
    old = pickle.loads((Path(__file__).parents[1] / "released/v0_1/estimator.pickle").read_bytes())
    X = walks(0, 20)
    new = clone(old).fit(X)
    assert list(old.predict(X)) == list(old.labels_) == list(new.labels_)
    assert old.score(X) == pytest.approx(new.score(X))
    np.testing.assert_allclose(old.set_output(transform="pandas").transform(X), new.transform(X))
    assert repr(old) == repr(new) and old.get_params() == new.get_params()
    assert (old.n_clusters_, old.coverage_, old.bound_hit_) == (old.n_clusters, None, False)
    assert list(old.trimmed_) == [False] * 20
    assert clone(old).set_params(method="kmeans", trim=0.1).fit(X).trimmed_.sum() == 2
    assert old.set_params(n_clusters="auto").fit(X).coverage_.iloc[-1] <= 3


def test_only_the_geometric_methods_obey_swap():
    """One shape, with its agents in either order, is one point of the metric's space."""
    (x,) = walks(0, 1)
    X = np.array([x, x[::-1]] * 5)
    costs = {
        method: -InteractionClustering(1, method, swap=False).fit(X).score(X)
        for method in ("kmeans", "geometric1", "geometric2")
    }
    assert costs.pop("kmeans") < 1e-12 and min(costs.values()) > 1
