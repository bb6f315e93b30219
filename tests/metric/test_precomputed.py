"""What passes for a matrix of distances."""

import itertools
import tracemalloc

import numpy as np
import pytest
from helpers import parked
from scipy.spatial.distance import pdist, squareform
from scipy.stats import spearmanr

from compendium import InputError
from compendium.metric.precomputed import as_distances, distances_of, has_the_form_of_distances

GAPS = np.random.default_rng(0).uniform(1, 50, 150)
D = squareform(pdist(GAPS[:, None])) / np.sqrt(2)


@pytest.mark.parametrize("both_sides", [False, True], ids=["one side", "both sides"])
@pytest.mark.parametrize(
    ("fault", "cause"),
    [(np.nan, "NaN"), (np.inf, "infinite"), (-np.inf, "infinite"), (-1e-12, "least entry")],
)
@pytest.mark.parametrize(
    ("form", "places"),
    [
        (D[:4, :4], range(4)),
        (np.zeros((3, 3)), range(3)),
        (D, [0, 1, 126, 127, 128, 149]),  # At the edges of the tiles in which it is read.
        (D.astype("float32"), [0, 128, 149]),
        (np.asfortranarray(D), [0, 128, 149]),
    ],
    ids=["small", "zeros", "tiles", "single precision", "by columns"],
)
def test_one_entry_that_is_negative_or_not_finite_is_refused_anywhere(
    form, places, fault, cause, both_sides
):
    X = parked(GAPS[: len(form)])
    assert as_distances("D", form) is form
    for i, j in itertools.product(places, repeat=2):
        faulty = form.copy(order="K")
        faulty[i, j] = fault
        if both_sides:
            faulty[j, i] = fault
        assert not has_the_form_of_distances(faulty)
        with pytest.raises(InputError, match=cause):
            as_distances("D", faulty)
        with pytest.raises(InputError, match=cause):
            distances_of(X, faulty, 1)


@pytest.mark.parametrize(
    ("matrix", "ending"),
    [
        ([[0, -2], [-2, 0]], "Its least entry is -2."),
        ([[0, 1], [1, 3]], "Its diagonal reaches 3, as that of similarities would."),
        ([[0, 1], [2, 0]], "It is not symmetric. If it is one triangle, add its transpose."),
        ([1, 2, 3], "not of shape (3,). scipy's squareform makes one from a list of pairs."),
        (np.zeros((2, 3)), "not of shape (2, 3)."),
        (np.zeros((0, 0)), "not of shape (0, 0)."),
        (np.zeros((2, 2, 2)), "not of shape (2, 2, 2)."),
    ],
)
def test_a_refusal_ends_with_its_reason(matrix, ending):
    with pytest.raises(InputError) as refusal:
        as_distances("D", matrix)
    assert str(refusal.value).endswith(ending)


def test_features_do_not_have_the_form_of_distances():
    assert has_the_form_of_distances(D)
    for features in (np.zeros((3, 3)), D[:3], D[0], D + 1):
        assert not has_the_form_of_distances(features)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("kind", ["float32", "float64"])
def test_a_matrix_is_checked_without_a_copy(kind, order):
    large = np.array(1 - np.eye(600), kind, order=order)
    as_distances("D", large)  # Compiles.
    tracemalloc.start()
    as_distances("D", large)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < large.nbytes / 2


def test_similarities_are_told_from_eight_interactions_on():
    similar = np.exp(-D) - np.eye(len(D))
    distances_of(parked(GAPS[:7]), similar[:7, :7], 1)
    with pytest.raises(InputError, match="as similarities are"):
        distances_of(parked(GAPS[:8]), similar[:8, :8], 1)


@pytest.mark.parametrize(("noise", "refused"), [(46, True), (58, False)])
def test_only_entries_that_clearly_fall_with_the_distance_are_refused(noise, refused):
    X, true = parked(GAPS[:30]), squareform(D[:30, :30])
    given = 100 - true + noise * np.random.default_rng(0).random(len(true))
    assert spearmanr(given, true)[0] == pytest.approx(-0.55 if refused else -0.45, abs=0.045)
    if refused:
        with pytest.raises(InputError, match="as similarities are"):
            distances_of(X, squareform(given), 1)
    else:
        distances_of(X, squareform(given), 1)


def test_equal_entries_or_equal_interactions_are_no_sign_of_similarities():
    distances_of(parked(GAPS[:9]), 1 - np.eye(9), 1)
    distances_of(parked([5] * 9), D[:9, :9], 1)


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_a_diagonal_may_reach_a_millionth_of_the_largest_distance(unit):
    matrix = unit * np.array([[0.0, 1], [1, 0]])
    assert has_the_form_of_distances(matrix + 0.9e-6 * unit * np.eye(2))
    assert not has_the_form_of_distances(matrix + 1.1e-6 * unit * np.eye(2))
