"""The start, the steps and the end of multidimensional scaling."""

from unittest import mock

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from compendium import InputError, mds
from compendium.clustering import scaling

RNG = np.random.default_rng(0)
D = squareform(RNG.uniform(1, 2, 45))  # Ten points that fit in no Euclidean space.
START = RNG.normal(size=(10, 5))


def textbook_step(points):
    ratios = squareform(squareform(D) / pdist(points))
    return (np.diag(ratios.sum(axis=1)) - ratios) @ points / len(D)


@pytest.mark.parametrize("n", [12, 301])
def test_the_start_is_the_principal_components_with_their_largest_entries_positive(n):
    points = np.random.default_rng(0).normal(size=(n, 4)) * [4, 3, 2, 1]
    scores, sizes, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    start = mds(squareform(pdist(points)), 3, max_iter=0)
    np.testing.assert_allclose(np.abs(start), np.abs(scores * sizes)[:, :3], atol=1e-6)
    assert (start.max(axis=0) > -start.min(axis=0)).all()


@pytest.mark.parametrize(
    ("n", "count", "is_sparse"), [(300, 2, False), (301, 2, True), (303, 101, False)]
)
def test_the_whole_gram_matrix_is_made_only_if_small_or_mostly_needed(
    n, count, is_sparse, monkeypatch
):
    monkeypatch.setattr(scaling, "eigsh", sparse := mock.Mock(wraps=scaling.eigsh))
    mds(squareform(pdist(np.arange(n)[:, None])), count, max_iter=0)
    assert sparse.called == is_sparse


def test_copies_lie_at_the_origin_and_spare_dimensions_stay_empty():
    assert not mds(np.zeros((400, 400)), 2).any()
    assert np.abs(mds([[0, 6], [6, 0]], 3)) == pytest.approx(np.array([[3, 0, 0]] * 2), abs=1e-6)


def test_the_steps_gather_momentum_by_nesterovs_schedule():
    first = textbook_step(START)
    second = textbook_step(first)
    third = textbook_step(second + (second - first) / 4)
    fourth = textbook_step(third + (third - second) * 2 / 5)
    for passes, expected in enumerate([START, first, second, third, fourth]):
        np.testing.assert_allclose(
            mds(D, 5, max_iter=passes, tol=0, init=START, scaled=False), expected
        )


def script(monkeypatch, stresses):
    """Let the steps meet these stresses in turn. Return the mock, which notes the points."""
    steps = [(START + number, stress) for number, stress in enumerate(stresses)]
    monkeypatch.setattr(scaling, "guttman_transform", step := mock.Mock(side_effect=steps))
    return step


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_five_slow_steps_in_a_row_end_the_descent(unit, monkeypatch, caplog):
    gains = [0, *[0.9] * 4, 1.1, *[0.9] * 9]  # As shares of tol.
    step = script(monkeypatch, unit * np.cumprod(1 - 1e-5 * np.array(gains)))
    assert (mds(D, 5, init=START) == START + 10).all()
    assert step.call_count == 11 and not caplog.text


def test_with_no_tolerance_every_pass_is_made(monkeypatch, caplog):
    step = script(monkeypatch, [1] * 20)
    mds(D, 5, init=START, tol=0, max_iter=20)
    assert step.call_count == 20 and not caplog.text


def test_a_step_that_raises_the_stress_is_discarded(monkeypatch):
    step = script(monkeypatch, [9, 8, 7, 7.5, 6, 6.5])
    assert (mds(D, 5, init=START, tol=0, max_iter=6) == START + 4).all()
    assert (step.call_args_list[4].args[1] == START + 2).all()


def test_running_out_of_passes_is_reported(monkeypatch):
    monkeypatch.setattr(scaling, "log", log := mock.Mock())
    mds(D, 5, max_iter=0)
    log.warning.assert_not_called()
    mds(D, 5, max_iter=2)
    assert "before its stress had settled" in log.warning.call_args.args[0]


@pytest.mark.parametrize(
    ("stresses", "dampings"),
    [
        (range(17, 0, -1), [0.01] * 3),
        ([9, 8, 7, 99, 6], [0.01, 0.01]),
        ([9, 99, 8, 99, 7, 99, 6, 99, 5, 99, 4], [0.01, 0.03, 0.09, 0.27, 0.81]),
    ],
    ids=["every eighth step", "the momentum overshoots", "the scaling overshoots"],
)
def test_curvatures_are_renewed_and_damped_more_if_they_overshoot(stresses, dampings, monkeypatch):
    script(monkeypatch, stresses)
    monkeypatch.setattr(scaling, "_gains", gains := mock.Mock(wraps=scaling._gains))
    mds(D, 5, init=START, tol=0, max_iter=len(stresses), scaled=True)
    assert [call.args[1] for call in gains.call_args_list] == pytest.approx(dampings)


def test_points_on_a_line_are_slowed_along_it_and_hurried_across_it():
    """Each has 79 of the 80 in the direction of the line, and none across."""
    along, across = np.array([0.6, 0.8]), np.array([-0.8, 0.6])
    gains = scaling._gains(np.outer(np.arange(80), along), damping=0.2)
    np.testing.assert_allclose(gains @ along, [along / (1.6 * 79 / 80 + 0.2)] * 80)
    np.testing.assert_allclose(gains @ across, [5 * across] * 80)


def test_a_scaled_step_does_not_depend_on_where_the_start_lies():
    here, there = (mds(D, 5, max_iter=4, tol=0, init=START + by, scaled=True) for by in (0, 50))
    np.testing.assert_allclose(here, there, atol=1e-9)


@pytest.mark.parametrize(("width", "applies"), [(4, False), (5, True), (32, True), (33, False)])
def test_scaling_applies_from_5_to_32_dimensions(width, applies):
    plain, scaled = (mds(D, width, max_iter=6, tol=0, scaled=flag) for flag in (False, True))
    assert (plain != scaled).any() == applies


@pytest.mark.parametrize(
    ("name", "value"), [("init", START[:9]), ("n_components", 0), ("max_iter", -1), ("tol", -1)]
)
def test_bad_settings_are_named(name, value):
    with pytest.raises(InputError, match=f"^{name} must"):
        mds(D, **{"n_components": 5, name: value})
