import numpy as np
import pandas as pd
import pytest
from helpers import parked
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.cluster import DBSCAN, KMeans, SpectralClustering
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.random_projection import GaussianRandomProjection

from compendium import (
    InputError,
    InteractionClustering,
    Interactions,
    pairwise_distances,
    repeatability,
    simulate,
)
from compendium.evaluation.fits import Fit
from compendium.evaluation.refitting import move_between, moves_of, wasserstein_between
from compendium.evaluation.repeats import fit_repeats

MODEL = InteractionClustering(3, "kmeans", n_init=3)
NAMES = ["following", "oncoming", "crossing"]


def gaps_of(X):
    return np.asarray(X)[:, 1, 0, 0]


class Rule(ClusterMixin, BaseEstimator):
    def __init__(self, rule=None, primitives=None):
        self.rule, self.primitives = rule, primitives

    def fit(self, X):
        self.labels_, self.primitives_ = self.rule(X), self.primitives
        return self


class Guess(ClusterMixin, BaseEstimator):
    def __init__(self, random_state=0):
        self.random_state = random_state

    def fit(self, X):
        self.labels_ = np.random.default_rng(self.random_state).choice(list("abc"), len(X))
        return self


def test_an_outside_clusterer_is_stable_on_planted_clusters_and_a_guess_is_not():
    X, _ = simulate(60, 0, NAMES, variation=0.1, n_points=5)
    similarity = FunctionTransformer(lambda X: 1 / (1 + pairwise_distances(X) ** 2))
    spectral = make_pipeline(similarity, SpectralClustering(3, affinity="precomputed"))
    stable, loose = (repeatability(model, X, n_repeats=3) for model in (spectral, Guess()))
    assert stable["ari"].min() == 1 and stable["primitives_moved"].max() < 0.5
    assert loose["ari"].abs().max() < 0.2


def test_a_guess_moves_less_than_a_real_method_but_no_less_than_shuffled_labels():
    X = parked(np.random.default_rng(0).uniform(0, 100, 1000))
    real, guess = (
        repeatability(model, X, n_repeats=8).query("varied == 'traffic'").mean(numeric_only=True)
        for model in (MODEL, Guess())
    )
    assert guess["wasserstein"] < real["wasserstein"] / 2
    for moves in (real, guess):
        assert moves["wasserstein_shuffled"] == pytest.approx(guess["wasserstein"], rel=0.4)
        assert abs(moves["ari_shuffled"]) < 0.02


def test_every_seed_of_a_pipeline_is_varied(monkeypatch):
    seeds = []
    for kind in (GaussianRandomProjection, KMeans):

        def fit(self, *arguments, inner=kind.fit, **options):
            seeds.append(self.random_state)
            return inner(self, *arguments, **options)

        monkeypatch.setattr(kind, "fit", fit)
    flat = FunctionTransformer(lambda X: X.reshape(len(X), -1))
    model = make_pipeline(flat, GaussianRandomProjection(2, random_state=0), KMeans(2, n_init=1))
    repeatability(model, parked(range(40)), {"k": {"kmeans__n_clusters": 3}}, n_repeats=1)
    assert len(set(seeds) - {0, None}) == len(seeds) == 8


def test_a_model_gets_the_origins_and_speeds_of_its_rows_and_a_fifth_are_common():
    index = pd.DataFrame({"scene": "a", "start": np.arange(200.0)[::-1]})
    X = Interactions(parked(index["start"]), index["start"].to_numpy()[:, None, None], index)
    seen = []

    def note(X):
        assert list(X.index["start"]) == list(X.speed.ravel()) == list(gaps_of(X))
        seen.append(set(gaps_of(X)))
        return gaps_of(X) > 99

    repeatability(Rule(note), X, n_repeats=1, size=100)
    base, seed, traffic = seen
    assert len(base) == 100 and base == seed and len(base & traffic) == 20
    blocks = [{gap // 20 for gap in part} for part in (base - traffic, traffic - base)]
    assert len(blocks[0]) == len(blocks[1]) == 4 and not blocks[0] & blocks[1]


def test_own_primitives_serve_and_noise_gets_its_mean():
    X = parked([10, 12, 50, 50] * 20)
    model = Rule(lambda X: np.where(gaps_of(X) > 20, -1, 1), parked([0, 7]))
    (repeat,) = fit_repeats(model, X, n_repeats=1)
    gaps = [np.ptp(shapes[:, :, 0, 0], axis=1) for shapes in repeat.base[1:3]]
    assert np.array(gaps) == pytest.approx(np.array([[50, 7], [50, 11]]))
    from_one = Rule(lambda X: 1 + (gaps_of(X) > 20), parked([3, 4]))
    assert list(gaps_of(fit_repeats(from_one, X, n_repeats=1)[0].base.primitives)) == [3, 4]
    dbscan = make_pipeline(FunctionTransformer(pairwise_distances), DBSCAN(min_samples=99))
    assert repeatability(dbscan, X, n_repeats=1)["shares_moved"].max() == 0


def test_a_move_is_parted_into_that_of_the_primitives_and_that_of_the_shares():
    """The unit makes gaps into distances. A tenth of the mass goes from 0 m to 100 m."""
    unit, labels = np.sqrt(2), np.array([0, 1])
    one = Fit(labels, unit * parked([0, 100]), unit * parked([0, 100]), np.array([0.5, 0.5]))
    other = Fit(labels, unit * parked([100, 0]), unit * parked([103, 1]), np.array([0.6, 0.4]))
    assert move_between(one, other) == pytest.approx((1, np.sqrt(1000), 0, 0.1))
    assert move_between(one, other, order=1).wasserstein == pytest.approx(10)
    assert move_between(one, other, centre="mean").primitives_moved == pytest.approx(2)
    three = Fit(labels, unit * parked([0, 50, 100]), None, np.array([0.3, 0.3, 0.4]))
    assert move_between(one, three)[2:] == pytest.approx((0, 0.3))


@pytest.mark.parametrize(("order", "centre"), [(1, "own"), (2, "mean")])
def test_one_set_of_fits_serves_every_order_and_centre(order, centre):
    X, model = (
        np.random.default_rng(0).normal(size=(60, 2, 3, 2)),
        InteractionClustering(3, "kmedoids"),
    )
    repeats = fit_repeats(model, X, n_repeats=2)
    for repeat, bare in zip(repeats, fit_repeats(model, X, n_repeats=2, extras=()), strict=True):
        assert move_between(repeat.varied["traffic"], bare.varied["traffic"]).ari == 1
        assert move_between(repeat.unrelated[1], bare.unrelated[1]).wasserstein == 0
        assert bare.base.means is None and not bare.shuffled
        pair = repeat.base, repeat.varied["traffic"], order, centre
        assert wasserstein_between(*pair) == move_between(*pair).wasserstein
    table = repeatability(model, X, n_repeats=2, order=order, centre=centre)
    assert table.equals(moves_of(repeats, order, centre))
    for column in ("wasserstein", "wasserstein_unrelated"):
        assert table[column].sum() < moves_of(repeats)[column].sum()


def test_moves_are_measured_with_the_models_separation_weight():
    X, model = parked([10] * 100), InteractionClustering(1, "kmeans", separation_weight=0.5)
    moves = repeatability(model, X, {"wider": 2 * X}, n_repeats=1, size=50)
    assert moves["primitives_moved"].iloc[-1] == pytest.approx(np.hypot(4, 4) / 2)


def test_a_given_separation_weight_measures_all_models_alike():
    X, options = parked([10] * 100), {"n_repeats": 1, "size": 50, "separation_weight": 0.25}
    flatten = FunctionTransformer(lambda X: X.reshape(len(X), -1))
    for model in InteractionClustering(1, "kmeans"), make_pipeline(flatten, KMeans(1)):
        moves = repeatability(model, X, {"wider": 2 * X}, **options)
        assert moves["primitives_moved"].iloc[-1] == pytest.approx(np.hypot(4, 4) / 4)


def test_planted_clusters_are_stable_and_a_cloud_is_less_so():
    rng = np.random.default_rng(0)
    planted = rng.permutation(simulate(100, 0, NAMES, variation=0.1, n_points=5)[0])
    stable, loose = (
        repeatability(MODEL, X, n_repeats=4).query("varied == 'traffic'")
        for X in (planted, rng.normal(size=planted.shape))
    )
    assert stable["ari"].min() == 1 and loose["ari"].max() < 0.6
    assert stable["ari_unrelated"].mean() < 0.9


def test_the_move_is_in_metres():
    """Wider gaps move 8 of the 10 blocks' pairs, and so their mean gap by 8 m: 4 m a vehicle."""
    X = parked([10] * 100)
    moves = repeatability(InteractionClustering(1, "kmeans"), X, {"wider": 2 * X}, size=50)
    expected = {"seed": 0, "traffic": 0, "wider": np.hypot(4, 4)}
    assert moves["wasserstein"].tolist() == pytest.approx(moves["varied"].map(expected), abs=1e-6)


def test_a_setting_and_shared_features_reach_the_fit():
    gaps = np.tile([5, 6, 40, 41, 90, 91], 30) + np.linspace(0, 0.1, 180)
    noise = np.random.default_rng(0).normal(size=(180, 4))
    changes = {"k": {"n_clusters": 2}, "noise": {"precomputed": noise}}
    model = InteractionClustering(3, "mds", beta=1)
    moves = repeatability(model, parked(gaps), changes, n_repeats=2, precomputed=gaps[:, None])
    ari = moves.groupby("varied")["ari"].max()
    assert ari["seed"] == ari["traffic"] == 1 and 0.3 < ari["k"] < 0.8 and ari["noise"] < 0.3
    assert not hasattr(model, "labels_")


def test_the_same_seed_gives_the_same_table():
    X = np.random.default_rng(0).normal(size=(60, 2, 3, 2))
    one, again, other = (repeatability(MODEL, X, n_repeats=2, random_state=s) for s in (1, 1, 2))
    assert one.equals(again) and not one.equals(other)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"X": parked(range(5))}, "has 5 interactions"),
        ({"model": "mds"}, "has no get_params"),
        ({"model": KMeans}, "not the class"),
        ({"model": FunctionTransformer()}, "has no fit_predict"),
        ({"model": KMeans(2)}, "put the step that makes them before it"),
        ({"model": Rule(lambda X: [0, 1])}, r"Rule.fit_predict returned has shape \(2,\)"),
        ({"model": Rule(lambda X: gaps_of(X) // 9, parked([1]))}, "do not match"),
        ({"model": Rule(gaps_of), "precomputed": np.zeros((40, 2))}, "for an InteractionClus"),
        ({"order": 0.5}, "order"),
        ({"centre": "means"}, "Did you mean 'mean'"),
        ({"changes": [1]}, "dictionary"),
        ({"changes": {"seed": {}}}, "always varied"),
        ({"changes": {"b": {"betta": 2}}}, "Did you mean 'beta'"),
        ({"changes": {"beta": 5}}, r"changes\['beta'\]"),
        ({"precomputed": np.zeros((3, 2))}, "a row for each"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        repeatability(**{"model": MODEL, "X": parked(range(40))} | arguments)


def test_a_model_that_changes_its_input_does_not_change_the_primitives():
    def shrink_in_place(X):
        X /= 1000
        return gaps_of(X) > 0.02

    X = parked(np.random.default_rng(0).uniform(2, 40, 40))
    rules = shrink_in_place, lambda X: gaps_of(X) > 20
    found, expected = (repeatability(Rule(rule), X, n_repeats=1) for rule in rules)
    pd.testing.assert_frame_equal(found, expected)


def test_a_model_that_needs_an_array_is_told_how_to_get_one():
    X = parked(np.arange(1.0, 41))
    known = Interactions(X, X[..., 0], pd.DataFrame(index=range(40)))
    with pytest.raises(InputError, match=r"call np\.asarray"):
        repeatability(Rule(lambda X: X.reshape(len(X), -1)), known, n_repeats=1)
