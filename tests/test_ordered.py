"""Agents with roles: each call that takes ``ordered``, against a search over the angles."""

import itertools

import numpy as np
import pytest
from helpers import seeds, turned, walks
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import BaseEstimator
from sklearn.metrics import adjusted_rand_score, silhouette_samples

import compendium as c
from compendium.clustering import METHODS

ANGLES = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
CLOSE = {"rel": 1e-3, "abs": 0.02}  # What the grid of angles resolves.


def searched(X, Y, separation_weight=1.0):
    """Try every angle on a grid, and no other order of the agents."""

    def centred(Z):
        z = np.asarray(Z) @ [1, 1j]
        z = z - z.mean(axis=(1, 2), keepdims=True)
        return z - (1 - separation_weight) * z.mean(axis=2, keepdims=True)

    turns = np.exp(1j * ANGLES)[:, None, None]
    squared = [
        [(abs(x - turns * y) ** 2).mean(axis=2).sum(axis=1).min() for y in centred(Y)]
        for x in centred(X)
    ]
    return np.sqrt(squared)


def chases(n_each, seed=0):
    """The first agent leads and follows in turns, so only their order tells the two apart."""
    rng, roles = np.random.default_rng(seed), np.arange(2 * n_each) % 2
    pair = np.array([[[x + lead, 0] for x in (0, 5, 10, 15)] for lead in (10, 0)])
    X = [turned(pair[::-1] if role else pair, rng.uniform(0, 7)) for role in roles]
    return np.array(X) + rng.normal(0, 0.1, np.shape(X)), roles


X = walks(0, 12, points=4)
D = searched(X, X)
LABELS = np.arange(12) % 3


@given(seeds, st.integers(2, 4), st.sampled_from([0.0, 0.5, 1.0]))
@settings(max_examples=10)
def test_the_distance_keeps_the_order(seed, agents, weight):
    Y = walks(seed, 3, agents, points=4)
    Y = np.concatenate([Y, Y[:1, ::-1]])
    expected, metric = searched(Y, Y, weight), {"separation_weight": weight, "ordered": True}
    assert c.pairwise_distances(Y, **metric) == pytest.approx(expected, **CLOSE)
    assert c.pairwise_distances(Y[:1], Y, **metric) == pytest.approx(expected[:1], **CLOSE)
    assert c.distance(Y[0], Y[3], **metric) == pytest.approx(expected[0, 3], **CLOSE)


def test_the_alignment_reaches_that_distance_and_the_mean_is_its_average():
    left = c.align(X, X[0], ordered=True) - X[0]
    assert np.sqrt((left**2).sum(axis=(1, 3)).mean(axis=1)) == pytest.approx(D[0], **CLOSE)
    mean = c.procrustes_mean(X, ordered=True)
    assert c.align(X, mean, swap=False).mean(axis=0) == pytest.approx(mean, abs=1e-4)


def test_transport_is_the_best_of_all_assignments():
    best = min((D[range(5), to] ** 2).mean() for to in itertools.permutations(range(5, 10)))
    assert c.wasserstein(X[:5], X[5:10], ordered=True) ** 2 == pytest.approx(best, **CLOSE)
    atoms, objectives = c.barycenter([X], X[:1], ordered=True)
    assert objectives[-1] == pytest.approx((searched(atoms, X) ** 2).mean(), **CLOSE)


def test_the_searches():
    nearest = c.most_similar(X, X[0], 12, ordered=True)
    assert nearest.index.tolist() == np.argsort(D[0]).tolist()
    rare = c.rarest(X, 12, n_neighbours=5, ordered=True).sort_index()
    assert rare["distance"].tolist() == pytest.approx(np.sort(D)[:, 5], **CLOSE)


@pytest.mark.parametrize("precomputed", [None, (D + D.T) / 2])
def test_the_yardsticks(precomputed):
    options = {"ordered": True, "precomputed": precomputed}
    blocks = [D[label::3, label::3] ** 2 for label in range(3)]
    within = np.array([block.sum(axis=1).min() for block in blocks])
    assert c.evaluate(X, LABELS, **options)["within"].tolist() == pytest.approx(within / 4, **CLOSE)
    row = c.compare(X, LABELS, **options).iloc[0]
    assert row["total_within"] == pytest.approx(within.sum() / D.max() ** 2, rel=1e-3)
    silhouette = silhouette_samples(D, LABELS, metric="precomputed").mean()
    assert row["silhouette"] == pytest.approx(silhouette, abs=1e-3)
    printed = c.stability_statistic(X, LABELS, **options)["printed"][0]
    assert printed == pytest.approx(np.sum(blocks) / 24, **CLOSE)
    to_mean = searched(X, [c.procrustes_mean(X, ordered=True)])
    table = c.evaluate(X, [0] * 12, centre="mean", **options)
    assert table["within"][0] == pytest.approx((to_mean**2).mean(), **CLOSE)


def test_distances_that_ignore_the_order_are_refused():
    with pytest.raises(c.InputError, match="or ordered"):
        c.compare(X, LABELS, ordered=True, precomputed=c.pairwise_distances(X))


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"coefficients"}))
def test_each_method_tells_the_roles_apart(method):
    Y, roles = chases(10)
    model = c.InteractionClustering(2, method, ordered=True).fit(Y)
    assert adjusted_rand_score(roles, model.labels_) == 1
    assert model.transform(Y) == pytest.approx(searched(Y, model.primitives_), **CLOSE)


def test_the_number_of_clusters_counts_the_roles():
    Y, _ = chases(40)
    for ordered, k in ((True, 2), (False, 1)):
        assert c.InteractionClustering("auto", "kmeans", ordered=ordered).fit(Y).n_clusters_ == k
    assert c.choose_k(Y, [2], n_resamples=2, ordered=True).k == 2
    twins = [Y[0], Y[0, ::-1]]
    assert c.InteractionClustering(2, ordered=True).fit(twins).n_clusters_ == 2


def test_two_samples_may_differ_in_their_roles_alone():
    Y, _ = chases(10)
    found = c.wasserstein_test(Y[::2], Y[1::2], n_resamples=40, ordered=True)
    assert found.pvalue < 0.05 and found.statistic == pytest.approx(10 * np.sqrt(2), abs=0.5)
    assert c.wasserstein_test(Y[::2], Y[1::2], n_resamples=40).statistic < 0.5


class Turncoat(BaseEstimator):
    """Its one primitive is one pair, in an order that its seed decides."""

    def __init__(self, random_state=0):
        self.random_state = random_state

    def fit_predict(self, Y):
        self.primitives_ = X[:1, :: 1 if self.random_state % 2 else -1]
        return np.zeros(len(Y), int)


class WithRoles(Turncoat):
    def __init__(self, random_state=0, ordered=True):
        self.random_state, self.ordered = random_state, ordered


def test_repeatability_takes_the_order_from_the_call_or_the_model():
    def farthest(model, **options):
        return c.repeatability(model, walks(0, 20, points=4), n_repeats=3, **options)[
            "wasserstein"
        ].max()

    swapped = pytest.approx(searched(X[:1], X[:1, ::-1]).item(), **CLOSE)
    assert farthest(Turncoat(), ordered=True) == farthest(WithRoles()) == swapped
    assert farthest(Turncoat()) == farthest(WithRoles(), ordered=False) == pytest.approx(0)
