"""The steps that the pages show from within the algorithms, on cases with a known answer."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import silhouette_score

from compendium import Encounter, Interactions, pairwise_distances
from compendium.segmentation import hdphmm
from compendium_book import workings
from compendium_book.experiments.rising import costs_on_random_walks

T = np.arange(21.0)
STRAIGHT = np.column_stack([10 * T, 0 * T])
CORNER = np.column_stack([10 * np.minimum(T, 10), 10 * np.maximum(T - 10, 0)])
TURNING = Encounter(T, np.stack([CORNER, STRAIGHT]))
ONE_CUBIC = np.polyfit(T, CORNER, 3, full=True)[1].sum()  # Its squared error, in m².


def test_the_criterion_is_the_error_and_a_penalty_for_each_cut_and_end():
    assert workings.criterion(TURNING, [0, 10, 20], 2) == pytest.approx(6)
    assert workings.criterion(TURNING, [0, 20], 2) == pytest.approx(ONE_CUBIC + 4)


def test_a_low_tolerance_keeps_the_cut_at_a_corner_and_a_high_one_drops_it():
    proposed, trials = workings.spline_trials(TURNING, 10)
    assert 10 in proposed
    assert trials.iloc[0].tolist() == pytest.approx([-2, 1, 30])
    assert trials.iloc[-1].tolist() == pytest.approx([4, 0, ONE_CUBIC + 20])


def test_each_encounter_is_scored_with_its_number_of_segments():
    straight = Encounter(T, np.stack([STRAIGHT, STRAIGHT + 5]))
    found = workings.cut_and_score([TURNING, straight], "optimal", 2)
    assert found["segments"].tolist() == [2, 1]
    assert found["criterion"].tolist() == pytest.approx([6, 4])


def test_a_trace_has_the_likelihood_of_a_sample_for_each_sweep():
    found = workings.sampler_trace(TURNING, (0, 1), n_sweeps=3, shortest=1.0)
    values = hdphmm.observations(TURNING.xy, TURNING.speed)
    chain = hdphmm.sample(values, np.random.default_rng((0, 1)), n_sweeps=3)
    assert found["sweep"].tolist() == [1, 2, 3] and "states" not in found
    assert (found["log_likelihood"] * len(values)).tolist() == pytest.approx(chain.log_likelihood)


def test_only_exact_k_means_sees_that_swapped_pairs_are_alike():
    pair = np.stack([CORNER, STRAIGHT])
    X = np.stack([pair, pair[::-1]] * 2)
    exact, printed = (workings.cost_by_round(X, 1, name, 0) for name in ("kmeans", "geometric2"))
    assert exact[-1] < 1e-6 and printed[-1] > 100


def test_no_round_of_exact_k_means_raises_its_cost():
    for costs in costs_on_random_walks(2, 0):
        assert len(costs["Algorithm 3"]) > 1 and np.diff(costs["Exact k-means"]).max() < 1e-9


@pytest.mark.parametrize(
    ("moment", "speed", "stands"),
    [
        (7, 9, True),
        (8, 9, False),
        (12, 9, False),
        (13, 9, True),
        (10, 0.49, True),
        (10, 0.5, False),
    ],
)
def test_a_cut_is_in_a_wait_if_nobody_moves_within_two_seconds(moment, speed, stands):
    speeds = np.zeros((2, 21))
    speeds[1, moment] = speed
    waiting = Encounter(T, TURNING.xy, speeds)
    assert workings.both_stand(waiting, np.array([0, 10, 17, 20])).tolist() == [stands, True]


def test_the_steps_of_a_standing_vehicle_are_taken_out():
    path = [[5, 1], [6, 1], [6.2, 1.1], [8.2, 1.1]]
    drifting = Encounter(T[:4], [path, path], [[1, 0.5, 0.49, 2], [1, 1, 1, 1]])
    held, untouched = workings.held_still(drifting).xy
    assert held == pytest.approx(np.array([[5, 1], [6, 1], [6, 1], [8, 1]]))
    assert untouched == pytest.approx(np.array(path))


def test_each_k_has_the_mean_silhouette_and_the_share_that_its_words_fit():
    ways = [1] * 6 + [-1] * 2
    xy = np.array([[STRAIGHT, np.add(STRAIGHT, [0, 4 + n])[::way]] for n, way in enumerate(ways)])
    index = pd.DataFrame({"start": [0.0] * 8, "end": 20.0})
    X = Interactions(xy, np.full(xy.shape[:3], 10.0), index)
    found = workings.judge_each_k(X, [2], 0, 2, 1.0).loc[2]
    expected = silhouette_score(pairwise_distances(X), ways, metric="precomputed")
    assert found.tolist() == pytest.approx([expected, 1], abs=1e-5)
