import itertools

import numpy as np
import pytest
from helpers import seeds, turned, walks
from hypothesis import given
from hypothesis import strategies as st

from compendium import Encounter, InputError, segment
from compendium.segmentation import OPTIONS
from compendium.segmentation.cubic import criterion


def plain_error(t, xy, first, last):
    rows = slice(first, last + 1)
    basis, values = np.vander(t[rows] - t[first], 4), np.hstack(xy[:, rows])
    return ((values - basis @ np.linalg.lstsq(basis, values)[0]) ** 2).sum()


def wandering(seed, n):
    t = np.random.default_rng(seed).uniform(0.05, 0.2, n).cumsum()
    return Encounter(t=t, xy=walks(seed, 1, points=n)[0])


@given(seeds, st.integers(4, 20), st.sampled_from([0.01, 1, 10]))
def test_optimal_matches_exhaustive_search(seed, n, penalty):
    e = wandering(seed, n)
    errors = {pair: plain_error(e.t, e.xy, *pair) for pair in itertools.combinations(range(n), 2)}
    least = min(
        sum(errors[pair] for pair in itertools.pairwise((0, *cuts, n - 1))) + penalty * (count + 2)
        for count in range(n // 3)
        for cuts in itertools.combinations(range(3, n - 3), count)
        if (np.diff(cuts) >= 3).all()
    )
    assert criterion(e.t, e.xy, segment(e, "optimal", penalty=penalty), penalty) == pytest.approx(
        least
    )


@given(seeds, st.sampled_from([0.3, 5, 50]))
def test_pruning_loses_nothing(seed, penalty):
    e, best = wandering(seed, 45), [penalty, np.inf, np.inf]
    for last in range(3, 45):
        starts = range(last - 2)
        best.append(penalty + min(best[s] + plain_error(e.t, e.xy, s, last) for s in starts))
    found = criterion(e.t, e.xy, segment(e, "optimal", penalty=penalty), penalty)
    assert found == pytest.approx(best[-1])


@given(seeds, st.integers(4, 200))
def test_optimal_is_never_worse_than_the_spline(seed, n):
    e = wandering(seed, n)
    exact, spline = segment(e, "optimal", penalty=1), segment(e, "spline", penalty=1)
    assert criterion(e.t, e.xy, exact, 1) <= criterion(e.t, e.xy, spline, 1) + 1e-9
    for points in (exact, spline):
        assert (points[0], points[-1]) == (0, n - 1) and np.diff(points).min() >= 3


@pytest.mark.parametrize("method", ["spline", "optimal"])
@pytest.mark.parametrize("seed", range(10))
def test_planted_change_points_are_recovered(method, seed):
    rng = np.random.default_rng(seed)
    planted = np.array([0, 50, 110, 170, 220]) + np.r_[0, rng.integers(-10, 10, 3), 0]
    headings = rng.choice([-1.5, 1.5], (2, 4)).cumsum(axis=1)
    z = np.exp(1j * np.repeat(headings, np.diff(planted), axis=1)).cumsum(axis=1)
    xy = np.pad(np.stack([z.real, z.imag], axis=2), ((0, 0), (1, 0), (0, 0)))
    found = segment(Encounter(t=np.arange(221) / 10, xy=xy + rng.normal(0, 0.02, xy.shape)), method)
    slack = 0 if method == "optimal" else 3
    assert np.abs(found[:, None] - planted).min(axis=0).max() <= slack
    assert len(found) <= len(planted) + slack


@pytest.mark.parametrize("method", ["spline", "optimal"])
def test_the_map_and_the_clock_do_not_matter(method):
    e = wandering(0, 120)
    elsewhere = Encounter(t=e.t + 1.7e9, xy=turned(e.xy[::-1], 1) + np.array([6e5, 5.8e6]))
    assert list(segment(elsewhere, method)) == list(segment(e, method))


@pytest.mark.parametrize("method", OPTIONS)
@pytest.mark.parametrize(("n", "speed"), [(2, 1), (3, 1), (6, 1), (100, 0)])
def test_short_or_parked_encounters_stay_whole(method, n, speed):
    t = np.arange(n) / 10
    path = speed * np.column_stack([t, t])
    assert list(segment(Encounter(t=t, xy=[path, path + 5]), method)) == [0, n - 1]


@pytest.mark.parametrize("options", [{"method": "splne"}, {"gamma": 2}, {"penalty": 0}])
def test_bad_options(options):
    with pytest.raises(InputError):
        segment(wandering(0, 10), **options)
