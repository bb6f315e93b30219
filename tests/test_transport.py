import numpy as np
import pytest
from helpers import moved, seeds, walks
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from traffic.conflicts.planted import junction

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


@pytest.fixture
def solved(monkeypatch):
    """List the cap of each problem that is solved."""
    caps, solve = [], transport._plan_under

    def noting(cap, *problem):
        caps.append(cap)
        return solve(cap, *problem)

    monkeypatch.setattr(transport, "_plan_under", noting)
    return caps


HALVES = np.array([0.5, 0.5])


@pytest.mark.parametrize(
    ("order", "far", "caps"),
    [(2, 297, [297]), (2, 303, [303, 6]), (1, 29_000, [29_000]), (1, 31_000, [31_000, 12])],
)
def test_costs_under_a_ten_thousandth_of_the_largest_are_solved_again(order, far, caps, solved):
    plan, value = transport.optimal_plan(np.array([[3.0, far], [far, 3]]), HALVES, HALVES, order)
    assert plan.tolist() == [[0.5, 0], [0, 0.5]] and value == pytest.approx(3)
    assert solved == pytest.approx(caps)


def test_a_long_route_that_cannot_be_avoided_ends_the_search(solved):
    masses = np.array([1 - 1e-8, 1e-8])
    _, value = transport.optimal_plan(np.array([[1.0], [1e3]]), masses, np.ones(1))
    assert value == pytest.approx(np.sqrt(1.01)) and solved == [1e3]


def chain_with_a_shortcut():
    """A mass of 1e-6 goes along 30 steps of 1 m, or takes one of 1,000 m. The rest stays put."""
    distances = np.full((31, 31), 1e9)
    np.fill_diagonal(distances, 0)
    distances[np.arange(30), np.arange(1, 31)] = 1
    distances[0, 30] = 1000
    a, b = np.full((2, 31), (1 - 1e-6) / 31)
    a[0] += 1e-6
    b[30] += 1e-6
    return distances, a, b


def test_the_search_closes_in_on_the_lowest_cap_that_cuts_no_route(solved):
    """Under a cap of less than 30 m, one capped route is cheaper than the 30 steps."""
    plan, value = transport.optimal_plan(*chain_with_a_shortcut(), order=1)
    assert value == pytest.approx(30e-6) and plan[0, 30] == 0
    too_low, high_enough = max(c for c in solved if c < 30), min(c for c in solved if c > 30)
    assert high_enough < 10 * too_low and len(solved) <= 8


def test_a_search_that_does_not_end_returns_no_plan(monkeypatch):
    monkeypatch.setattr(transport, "MOST_CAPS", 2)
    with pytest.raises(RuntimeError, match="did not settle"):
        transport.optimal_plan(*chain_with_a_shortcut(), order=1)


@pytest.mark.parametrize("n", [3, 30, 300])
def test_the_rounding_of_masses_is_not_sent_a_long_way(n):
    rng = np.random.default_rng(0)
    for _ in range(10):
        near, far = rng.dirichlet(np.ones(n), 2)
        X, Y = parked([1] * n + [1e9] * n), parked([2, 1e9])
        assert wasserstein(X, Y, np.r_[0.3 * near, 0.7 * far], [3, 7], order=4) == pytest.approx(
            0.3**0.25 / np.sqrt(2)
        )


@pytest.mark.parametrize(("mass", "is_sent"), [(1e-14, True), (1e-19, False)])
def test_a_mass_is_sent_unless_it_is_far_below_rounding(mass, is_sent):
    plan, _ = transport.optimal_plan(np.ones((2, 1)), np.array([mass, 1 - mass]), np.ones(1))
    assert (plan[0, 0] > 0) == is_sent


@pytest.mark.parametrize("unit", [1e-3, 1e3])
@pytest.mark.parametrize("tol", [0.05, 1e-3])
def test_a_barycenter_stops_at_the_first_round_that_gains_under_its_share(tol, unit):
    sets = [unit * walks(0, 20), unit * walks(1, 13)]
    objectives = np.array(barycenter(sets, sets[0][:4], tol=tol).objectives)
    *earlier, last = -np.diff(objectives) / objectives[1:]
    assert last <= tol < min(earlier)


def test_a_barycenter_of_one_atom_may_serve_a_far_member():
    gaps = [1, 2, 3, 4, 5, 6, 7, 1e6]
    atoms, objectives = barycenter([parked(gaps)], parked([1]))
    assert distance(atoms[0], parked([np.mean(gaps)])[0]) < 1e-6 and len(objectives) == 3


def test_the_separation_weight_reaches_the_transport():
    near, far = parked([2]), parked([6])
    assert wasserstein(near, far, separation_weight=0.5) == pytest.approx(np.sqrt(2))
    found = barycenter([near, far], near, separation_weight=0.5)
    assert found.objectives[-1] == pytest.approx(0.5)
    with pytest.raises(InputError, match="at least one set"):
        barycenter([], near)
