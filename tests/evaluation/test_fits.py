"""One fit as the test of stability sees it, and the corners of the clusters' tables."""

from types import SimpleNamespace
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from helpers import parked
from sklearn.base import BaseEstimator, ClusterMixin

from compendium import (
    InputError,
    InteractionClustering,
    Interactions,
    compare,
    evaluate,
    pairwise_distances,
    stability_statistic,
)
from compendium.evaluation import fits, statistics
from compendium.evaluation.refitting import move_between, moves_of
from compendium.evaluation.repeats import Repeat, fit_repeats
from compendium.evaluation.stability import pair_costs
from compendium.evaluation.statistics import Clusters

X = parked([10, 12, 50, 54, 52])


def gaps_of(shapes):
    return np.linalg.norm(shapes[:, 0, 0] - shapes[:, 1, 0], axis=1)


def summary(labels, primitives, with_means=False):
    model = SimpleNamespace(primitives_=primitives and parked(primitives))
    first, second = labels
    return fits.summary_of(model, X, [first] * 2 + [second] * 3, np.array([4, 0]), with_means)


@pytest.mark.parametrize(
    ("labels", "primitives", "expected"),
    [
        ("ab", None, [11, 52]),
        ("ba", [1, 2], [1, 2]),
        ((5, 9), [1, 2], [1, 2]),
        ((0, 2), [1, 2, 3], [1, 3]),
        ((-1, 0), [1], [11, 1]),
        ((-1, 0), [1, 2], [11, 1]),
        ((1, -1), [1, 2], [52, 2]),
    ],
)
def test_each_label_takes_its_own_primitive_or_else_its_mean(labels, primitives, expected):
    assert gaps_of(summary(labels, primitives).primitives) == pytest.approx(expected)


@pytest.mark.parametrize("labels", [(0, 3), (-2, 0), (0.0, 1.0), "ab"])
def test_labels_that_do_not_number_the_primitives_are_refused(labels):
    with pytest.raises(InputError, match="3 primitives_, which do not match its 2 labels"):
        summary(labels, [1, 2, 3])


def test_a_fit_has_its_shares_its_common_labels_and_means_only_if_asked():
    plain, full = summary("ab", [1, 2]), summary("ab", [1, 2], with_means=True)
    assert plain.weights.tolist() == [0.4, 0.6] and plain.common_labels.tolist() == [1, 0]
    assert plain.means is None and gaps_of(full.means) == pytest.approx([11, 52])
    assert gaps_of(full.primitives).tolist() == [1, 2]
    with pytest.raises(InputError, match="without their means"):
        move_between(plain, full, centre="mean")


def test_a_model_that_cannot_be_copied_is_told_why():
    class Meddling(ClusterMixin, BaseEstimator):
        def __init__(self, sizes=(1,)):
            self.sizes = list(sizes)

    with pytest.raises(InputError, match="Meddling cannot be copied"):
        fits.check_clusterer(Meddling())


def test_our_own_refusals_pass_through_and_an_array_gets_no_advice_on_arrays():
    with pytest.raises(InputError, match=r"^There are more clusters"):
        fits.labels_from(InteractionClustering(9), X, None)
    with pytest.raises(InputError, match=r"(?s)failed on 5 interactions: odd.*before it\.$"):
        fits.labels_from(mock.Mock(**{"fit_predict.side_effect": TypeError("odd")}), X, None)


def test_a_row_compares_the_base_with_a_change_and_the_yardsticks_with_each_other():
    def fit(gap, labels):
        return fits.Fit(np.array(labels), np.sqrt(2) * parked([gap]), None, np.ones(1))

    paired, crossed = [0, 0, 1, 1], [0, 1, 0, 1]
    unrelated, shuffled = (fit(10, paired), fit(17, crossed)), (fit(5, paired), fit(7, crossed))
    repeat = Repeat(fit(1, paired), {"a": fit(4, paired)}, unrelated, shuffled, {})
    _, row = moves_of([repeat, repeat]).values.tolist()
    assert row[:2] == [1, "a"] and row[2:] == pytest.approx([1, 3, -0.5, 7, 3, 0, -0.5, 2])


def test_a_yardstick_clusters_the_first_fits_members_around_some_of_them():
    members = parked([10, 12, 50, 90] * 5)  # The least set. Each fit takes 8, and 4 in common.
    (repeat,) = fit_repeats(InteractionClustering(2, "kmedoids"), members, n_repeats=1)
    for yardstick in repeat.unrelated:
        assert set(gaps_of(yardstick.primitives)) <= {10, 12, 50, 90}
        assert len(yardstick.common_labels) == 4 and yardstick.weights.sum() == pytest.approx(1)
        mean_gap = yardstick.weights @ gaps_of(yardstick.means)
        assert mean_gap == pytest.approx(repeat.base.weights @ gaps_of(repeat.base.means))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"X": parked(range(19))}, "has 19 interactions. Refitting needs 20"),
        ({"size": 9}, "size"),
        ({"n_repeats": 0}, "n_repeats"),
        ({"random_state": -1}, "random_state"),
    ],
)
def test_too_little_to_refit_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        fit_repeats(InteractionClustering(2), **{"X": parked(range(20))} | options)


def test_members_are_ranked_by_how_typical_they_are_and_two_keep_their_order():
    clusters = Clusters.of(parked([7, 3, 50, 61, 60, 58]), list("aabbbb"), 1, None)
    assert [list(ranked) for ranked in clusters.typical(3)] == [[0, 1], [5, 4, 3]]


def test_copies_in_two_clusters_have_no_silhouette():
    assert list(evaluate(parked([5] * 4), [0, 0, 1, 1])["silhouette"]) == [0, 0]


def test_the_largest_distance_may_lie_in_any_block_of_rows(monkeypatch):
    monkeypatch.setattr(statistics, "ROWS", 2)
    largest = Clusters.of(np.sqrt(2) * parked([1, 9, 4, 5, 6]), [0] * 5, 1, None).largest
    assert largest == pytest.approx(8)


def test_the_statistic_takes_one_interaction_and_hundreds_of_clusters():
    assert not stability_statistic(X[:1], [0]).to_numpy().any()
    assert not pair_costs(1 - np.eye(300), [np.arange(300)]).to_numpy().any()


@pytest.mark.parametrize(("shape", "lengths"), [((3, 2), [3]), ((3, 3), [3, 2])])
def test_pair_costs_need_a_square_and_a_label_for_each_row(shape, lengths):
    with pytest.raises(InputError, match="must be square"):
        pair_costs(np.zeros(shape), [np.zeros(length, int) for length in lengths])


@pytest.mark.parametrize(("largest", "forgiven"), [(100, 0.1), (0.1, 1e-4)])
def test_distances_may_be_off_by_a_thousandth_of_the_largest(largest, forgiven):
    members = np.sqrt(2) * parked([0, largest / 2, largest])
    D, error = pairwise_distances(members), forgiven * (1 - np.eye(3))
    assert len(compare(members, [0, 0, 1], precomputed=D + 0.9 * error)) == 1
    with pytest.raises(InputError, match="does not hold the distances"):
        compare(members, [0, 0, 1], precomputed=D - 1.1 * error)


def test_a_change_may_be_an_array_where_the_set_knows_its_origins():
    xy = parked([10] * 20)
    known = Interactions(xy, xy[..., 0], pd.DataFrame(index=range(20)))
    model = InteractionClustering(1, "kmeans", n_init=1)
    (repeat,) = fit_repeats(model, known, {"wider": 4 * xy}, n_repeats=1)
    assert gaps_of(repeat.varied["wider"].primitives) == pytest.approx([(8 * 40 + 4 * 10) / 12])
