"""What other people's code hands us gives the right result, or a refusal that names the cause."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from helpers import moved, parked, walks
from scipy.spatial.distance import squareform
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import KFold, cross_validate, train_test_split
from traffic.conflicts.planted import pair

import compendium
from compendium import (
    InputError,
    InteractionClustering,
    Interactions,
    align,
    choose_k,
    dtw_features,
    pairwise_distances,
    plots,
    repeatability,
)

X = walks(0, 40, points=5)
D = pairwise_distances(X)
SPREAD = X + np.random.default_rng(0).normal(0, 99, (40, 1, 1, 2))
LABELS = np.arange(40) % 3
KNOWN = Interactions(
    X,
    np.random.default_rng(0).random(X.shape[:3]),
    pd.DataFrame({"scene": "a", "start": np.arange(40.0)}),
)
TAKE_DISTANCES = {
    "kmedoids": lambda D: InteractionClustering(3, "kmedoids").fit(X, precomputed=D),
    "evaluate": lambda D: compendium.evaluate(X, LABELS, precomputed=D),
    "compare": lambda D: compendium.compare(X, {"a": LABELS}, precomputed=D),
    "statistic": lambda D: compendium.stability_statistic(X, LABELS, precomputed=D),
    "silhouette": lambda D: plots.silhouette(X, LABELS, precomputed=D),
    "repeatability": lambda D: repeatability(
        InteractionClustering(3, "kmedoids"), X, n_repeats=1, precomputed=D
    ),
}


@pytest.mark.parametrize("use", TAKE_DISTANCES.values(), ids=TAKE_DISTANCES)
@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.triu(D), "one triangle"),
        (np.tril(D), "one triangle"),
        (np.exp(-D), "similarities"),
        (np.exp(-D) - np.eye(40), "similarities"),
        (-D, "least entry"),
        (squareform(D), "shape|a row for each"),
        (scipy.sparse.csr_array(D), "sparse"),
    ],
    ids=["upper", "lower", "similar", "similar, no diagonal", "negative", "condensed", "sparse"],
)
def test_what_is_no_matrix_of_distances_is_refused(use, matrix, cause):
    with pytest.raises(InputError, match=cause):
        use(matrix)


@pytest.mark.parametrize("matrix", [D.astype("float32"), pd.DataFrame(D), np.asfortranarray(D)])
def test_distances_may_come_in_any_form(matrix):
    found, expected = (compendium.evaluate(X, LABELS, precomputed=m) for m in (matrix, None))
    pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize(("error", "refused"), [(3e-7, False), (3e-6, True)])
@pytest.mark.parametrize("place", [(0, 0), (0, 1)])
def test_rounding_is_forgiven_and_no_more(place, error, refused):
    off = D.copy()
    off[place] += error * D.max()
    if refused:
        with pytest.raises(InputError, match="must hold distances"):
            compendium.mds(off, 2, max_iter=0)
    else:
        assert compendium.mds(off, 2, max_iter=0).shape == (40, 2)


def test_distances_are_embedded_for_mds_and_refused_as_features():
    model = InteractionClustering(3, "mds", beta=1)
    assert list(model.fit_predict(X, precomputed=D)) == list(model.fit_predict(X))
    with pytest.raises(InputError, match="holds distances"):
        InteractionClustering(3, "dtw").fit(X, precomputed=D)


@pytest.mark.parametrize("matrix", [np.triu(D), np.tril(D), np.exp(-D), np.exp(-D) - np.eye(40)])
def test_a_triangle_or_similarities_are_not_taken_for_an_embedding(matrix):
    model = InteractionClustering(3, "mds")
    with pytest.raises(InputError, match="must hold distances"):
        model.fit(X, precomputed=matrix)
    with pytest.raises(InputError, match="must hold distances"):
        repeatability(model, X, n_repeats=1, precomputed=matrix)


def test_an_embedding_may_be_square():
    model = InteractionClustering(3, "mds", beta=6)
    square = compendium.mds(D[:6, :6], 6)
    assert list(model.fit_predict(X[:6], precomputed=square)) == list(model.fit_predict(X[:6]))


@pytest.mark.parametrize("method", ["kmedoids", "mds"])
def test_repeatability_cuts_distances_both_ways(method):
    model = InteractionClustering(3, method, n_init=2)
    found, expected = (repeatability(model, X, n_repeats=2, precomputed=m) for m in (D, None))
    pd.testing.assert_frame_equal(found, expected)


def test_scikit_learns_splits_keep_the_speeds():
    model = InteractionClustering(3, "dtw", n_init=2)
    fits = cross_validate(model, KNOWN, cv=KFold(2), return_estimator=True)["estimator"]
    assert list(fits[0].labels_) == list(model.fit_predict(KNOWN[20:]))
    assert list(fits[0].labels_) != list(model.fit_predict(X[20:]))
    part, _ = train_test_split(KNOWN, random_state=0)
    assert (part.speed == KNOWN.speed[part.index.index]).all()


@pytest.mark.parametrize(
    "index", [(3, 0), (slice(None), 1), (..., 0), ([1, 2], 0, -1), 3, np.array(3), (3, ...)]
)
def test_an_index_into_more_axes_is_one_into_the_positions(index):
    assert type(KNOWN[index]) is np.ndarray and np.array_equal(KNOWN[index], X[index])


@pytest.mark.parametrize("kind", ["uint8", "int8", "uint32", "float32"])
def test_positions_of_any_type_give_the_same_results(kind):
    low = -120 if kind == "int8" else 0
    whole = np.random.default_rng(0).integers(low, low + 240, (40, 2, 4, 2))
    for use in (
        pairwise_distances,
        compendium.procrustes_mean,
        lambda X: align(X, X[0]),
        lambda X: dtw_features(X).features[:, :3],
        lambda X: InteractionClustering(3, "coefficients", n_init=1).fit(X).primitives_,
        lambda X: choose_k(X, [2], n_resamples=2).refits["w2"],
        lambda X: repeatability(InteractionClustering(2, "dtw"), X, n_repeats=1)["wasserstein"],
    ):
        np.testing.assert_allclose(use(whole.astype(kind)), use(whole.astype(float)), atol=1e-9)


def test_counts_may_be_small_unsigned_integers():
    many, small = walks(0, 300, points=3), np.uint8
    assert compendium.rarest(many, small(3), n_neighbours=small(255)).equals(
        compendium.rarest(many, 3, n_neighbours=255)
    )
    model = InteractionClustering(small(130), "kmeans", small(1), n_init=small(1))
    assert model.fit(many).n_clusters_ == 130
    assert set(choose_k(X, np.array([2], small), n_resamples=2).refits["k"]) == {2}


@pytest.mark.filterwarnings("error")
def test_lengths_and_prices_may_be_small_unsigned_integers():
    tracks = pair("SW", "NS")
    (encounter,) = compendium.find_encounters(tracks, radius=200)
    for use in (
        lambda n: compendium.find_conflicts(tracks, reach=n, max_pet=n).xy,
        lambda n: len(compendium.find_encounters(tracks, radius=n)),
        lambda n: compendium.segment(encounter, penalty=n),
        lambda n: compendium.segment(encounter, "hdphmm", n_sweeps=4, resolution=n, stickiness=n),
        lambda n: compendium.simulate(n, 0, n_points=2)[0],
        lambda n: compendium.mds(n * (1 - np.eye(3, dtype=type(n))), 2),
    ):
        assert np.array_equal(use(np.uint8(200)), use(200))


def test_choose_k_finds_copies_of_three_shapes(caplog):
    rng = np.random.default_rng(0)
    copies = np.array([moved(x, rng) for x in np.tile(X[:3], (40, 1, 1, 1))])
    assert choose_k(copies, n_resamples=3).k == 3 and "copies of just 3" in caplog.text
    rare = np.concatenate([np.tile(X[:2], (40, 1, 1, 1)), X[2:3]])
    assert choose_k(rare, n_resamples=3).k == 2
    with pytest.raises(InputError, match="copies of just 3"):
        choose_k(copies, [4, 5])


MASKED = np.ma.masked_greater(X, 12)


@pytest.mark.parametrize(
    "use",
    [
        lambda: pairwise_distances(MASKED),
        lambda: pairwise_distances(list(MASKED)),
        lambda: pairwise_distances([[list(path) for path in pair] for pair in MASKED]),
        lambda: pairwise_distances(Interactions(MASKED, KNOWN.speed, KNOWN.index)),
        lambda: compendium.evaluate(X, np.ma.masked_equal(LABELS, 2)),
        lambda: compendium.stability_statistic(X, [np.ma.masked_equal(LABELS, 2)]),
        lambda: plots.gallery({"a": list(MASKED)}),
    ],
)
def test_masks_are_not_lost(use):
    with pytest.raises(InputError, match="masked"):
        use()


def test_a_mask_that_hides_nothing_is_no_obstacle():
    assert (pairwise_distances(list(np.ma.masked_invalid(X))) == D).all()


def test_labels_of_mixed_types_stay_what_they_are():
    assert len(compendium.evaluate(X[:4], [1, "1", 1, "1"])) == 2
    with pytest.raises(InputError, match="missing value, first at position 2"):
        compendium.evaluate(X[:4], ["a", "b", np.nan, "a"])


@pytest.mark.parametrize(
    "use",
    [
        lambda flag: align(X, X[0], swap=flag),
        lambda flag: InteractionClustering(3, "geometric1", swap=flag).fit(X).primitives_,
        lambda flag: InteractionClustering(3, "coefficients", centred=flag).fit(SPREAD).labels_,
        lambda flag: InteractionClustering(3, "dtw", accumulated=flag).fit(X).labels_,
        lambda flag: compendium.mds(D, 5, scaled=flag),
    ],
)
def test_a_switch_means_what_it_says(use):
    on, off = use(True), use(False)
    assert not np.array_equal(on, off)
    assert all(np.array_equal(use(flag), off) for flag in ("False", 0, np.False_))
    assert np.array_equal(use("true"), on)
    with pytest.raises(InputError, match="True or False, not 'no'"):
        use("no")


@pytest.mark.parametrize("step", [0, 0.7], ids=["parked", "abreast"])
@pytest.mark.parametrize("k", [2, 3])
def test_dtw_keeps_copies_together_where_it_sees_no_difference(k, step, caplog):
    """Each matrix is divided by its largest entry, so these three scaled shapes look alike."""
    rng, truth = np.random.default_rng(0), np.tile([0, 1, 2], 10)
    gaps = np.array([5, 20, 60])
    shapes = parked(gaps, 9)
    shapes[..., 1] = step * gaps[:, None, None] * np.arange(9)
    copies = np.array([moved(x, rng) + 5e6 for x in shapes[truth]])
    labels = InteractionClustering(k, "dtw").fit_predict(copies)
    assert adjusted_rand_score(labels, truth if k == 3 else truth == 2) == 1
    assert "tell only 1 kinds" in caplog.text
