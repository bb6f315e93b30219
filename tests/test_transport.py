import numpy as np
import pytest
from conflicts.planted import junction
from helpers import moved, seeds, walks
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from compendium import (
    InputError,
    barycenter,
    distance,
    find_conflicts,
    pairwise_distances,
    transport,
    wasserstein,
)


def by_assignment(X, Y, order):
    costs = pairwise_distances(X, Y) ** order
    return costs[linear_sum_assignment(costs)].mean() ** (1 / order)


def parked(gaps):
    """Pairs of parked cars. The distance between two is the difference of their gaps / sqrt 2."""
    return np.array([[[[0, 0]], [[gap, 0]]] for gap in gaps], float)


def test_agrees_with_an_assignment_solver_at_3000_a_side():
    X, Y = walks(0, 3000), walks(1, 3000)
    assert wasserstein(X, Y) == pytest.approx(by_assignment(X, Y, 2), rel=1e-9)


@given(seeds, st.sampled_from([1, 1.5, 2, 6, 30]), st.sampled_from([1, 1e3, 1e6]))
def test_a_shared_outlier_does_not_blur_the_rest(seed, order, size):
    X, Y = walks(seed, 30), walks(seed + 1, 30)
    X[0] = Y[0] = size * X[0]
    assert wasserstein(X, Y, order=order) == pytest.approx(by_assignment(X, Y, order), rel=1e-6)


@given(seeds, st.sampled_from([1, 2, 3, 10]))
def test_weighted_sets_agree_with_the_closed_form_on_a_line(seed, order):
    rng = np.random.default_rng(seed)
    gaps = [np.sort(rng.uniform(0, 50, count)) for count in (7, 12)]
    masses = [rng.dirichlet(np.ones(len(values))) for values in gaps]
    levels = np.sort(np.r_[0, masses[0].cumsum()[:-1], masses[1].cumsum()[:-1], 1])
    middles = (levels[1:] + levels[:-1]) / 2
    one, other = (
        g[np.searchsorted(m.cumsum(), middles)] for g, m in zip(gaps, masses, strict=True)
    )
    expected = (np.diff(levels) @ np.abs(one - other) ** order) ** (1 / order) / np.sqrt(2)
    assert wasserstein(*map(parked, gaps), *masses, order=order) == pytest.approx(expected)


@pytest.mark.parametrize("mass", [0, 1e-12, 1e-6])
def test_a_small_mass_far_away_counts(mass):
    found = wasserstein(parked([0, 1e9]), parked([1]), [1 - mass, mass])
    assert found == pytest.approx(np.sqrt((1 - mass + mass * (1e9 - 1) ** 2) / 2), rel=1e-3)


def test_a_set_is_at_no_distance_from_its_moved_copy():
    X, rng = walks(0, 50), np.random.default_rng(0)
    assert wasserstein(X, X[::-1]) == 0
    assert wasserstein(X, [moved(x, rng) for x in np.repeat(X, 3, axis=0)]) < 1e-9


def test_an_unconverged_plan_is_never_returned(monkeypatch):
    monkeypatch.setattr(transport, "ITERATION_CAP", 5)
    with pytest.raises(RuntimeError, match="converge"), pytest.warns(UserWarning):
        wasserstein(walks(0, 50), walks(1, 50))


@pytest.mark.parametrize("options", [{"order": 0.5}, {"a": [1, 1]}, {"b": [-1, 1, 1]}])
def test_bad_options(options):
    with pytest.raises(InputError):
        wasserstein(walks(0, 3), walks(1, 3), **options)


@given(seeds)
def test_the_barycenters_objective_never_rises(seed):
    sets = [walks(seed, 20), 2 * walks(seed + 1, 13)]
    atoms, objectives = barycenter(sets, sets[0][:4], shares=[1, 3])
    assert (np.diff(objectives) <= 1e-9).all() and objectives[-1] < objectives[0]
    expected = 0.25 * wasserstein(atoms, sets[0]) ** 2 + 0.75 * wasserstein(atoms, sets[1]) ** 2
    assert objectives[-1] == pytest.approx(expected)


def test_the_barycenter_aligns_before_it_averages():
    (x,), rng = walks(0, 1), np.random.default_rng(0)
    atoms, _ = barycenter([[moved(x, rng)], [moved(3 * x, rng)]], [moved(x, rng)])
    assert distance(atoms[0], 2 * x) < 1e-9


def test_the_barycenter_weighs_masses_and_shares():
    sets = [parked([2, 10]), parked([20])]
    atoms, _ = barycenter(sets, parked([1]), masses=[[3, 1], None], shares=[3, 1])
    assert distance(atoms[0], parked([0.75 * 4 + 0.25 * 20])[0]) < 1e-9
    with pytest.raises(InputError, match="masses"):
        barycenter(sets, parked([1]), masses=[[3, 1]])


def test_conflicts_can_be_transported():
    found = find_conflicts(junction(["SW NS", "SW NS", "SW NS", "SE WE"], noise=0))
    expected = distance(found[0], found[3]) / np.sqrt(2)
    assert wasserstein(found[:2], found[2:]) == pytest.approx(expected, rel=1e-4)
