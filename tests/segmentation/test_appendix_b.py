"""The two-step spline against a slow reading of Appendix B, step by lettered step.

The appendix leaves three things open, which are read here as the library reads them. A candidate
is valid if it leaves four samples on each side. "Increment l" moves to the change point that was
just kept, since those before it may be gone. The criterion counts a sample in its own segment only.
"""

import itertools

import numpy as np
import pytest

from compendium import Encounter, segment
from compendium.segmentation import spline
from compendium.segmentation.cubic import as_columns


def squared_error(t, tracks, first, last):
    times = t[first : last + 1] - t[first]
    if len(times) <= 4:
        return 0.0
    return sum(
        ((np.polyval(np.polyfit(times, values, 3), times) - values) ** 2).sum()
        for track in tracks
        for values in track[first : last + 1].T
    )


def step_1(t, track, first, last):
    candidates = list(range(first + 3, last - 2))
    while candidates:  # (d)
        middle = candidates[(len(candidates) - 1) // 2]
        before, after = (squared_error(t, [track], *s) for s in [(first, middle), (middle, last)])
        if before + after < squared_error(t, [track], first, last):  # (a), (b) and (e)
            return [*step_1(t, track, first, middle), middle, *step_1(t, track, middle, last)]
        candidates = [
            c for c in candidates if (c < middle if before > after else c > middle)
        ]  # (c)
    return []


def pooled(t, xy):
    found = {point for track in xy for point in step_1(t, track, 0, len(t) - 1)}
    return [0, *sorted(found), len(t) - 1]


def four_observations(left, middle, right):
    """The printed reason to remove a change point whatever the error."""
    return right - left + 1 <= 4


def short_segment(left, middle, right):
    """The library's reason: the segment that the change point would close has under four."""
    return middle - left + 1 < 4


def step_2(t, xy, c, tolerance, too_few):
    removed, left, middle, right = set(), 0, 1, 2  # (a)
    while right < len(c):
        error = squared_error(t, xy, c[left], c[right])  # (b)
        if error < tolerance or too_few(c[left], c[middle], c[right]):  # (c)
            removed.add(c[middle])
        else:
            left = middle
        middle, right = middle + 1, right + 1
    return [point for point in c if point not in removed]  # (d)


def appendix_b(t, xy, penalty, too_few):
    def criterion(c):
        errors = (squared_error(t, xy, *ends) for ends in itertools.pairwise(c))
        return sum(errors) + penalty * len(c)

    c = pooled(t, xy)
    tolerances = penalty * np.logspace(-3, 3, 25)
    return min((step_2(t, xy, c, tolerance, too_few) for tolerance in tolerances), key=criterion)


def wandering(seed, agents):
    rng = np.random.default_rng(seed)
    n = rng.integers(30, 70)
    velocity = rng.normal(0, 0.4, (agents, n, 2)).cumsum(axis=1)
    return rng.uniform(0.05, 0.2, n).cumsum(), velocity.cumsum(axis=1)


@pytest.mark.parametrize("penalty", [0.05, 1.0, 20.0])
@pytest.mark.parametrize(("seed", "agents"), [(0, 2), (1, 2), (2, 2), (3, 3)])
def test_the_spline_follows_the_appendix(seed, agents, penalty):
    t, xy = wandering(seed, agents)
    assert spline.propose(t, xy).tolist() == pooled(t, xy)
    found = segment(Encounter(t=t, xy=xy), "spline", penalty=penalty)
    assert found.tolist() == appendix_b(t, xy, penalty, short_segment)


@pytest.mark.parametrize("seed", range(4))
def test_one_track_needs_no_departure_from_the_printed_rule(seed):
    t, xy = wandering(seed, 1)
    assert spline.change_points(t, xy, 1.0).tolist() == appendix_b(t, xy, 1.0, four_observations)


def test_only_the_printed_rule_leaves_a_segment_too_short_for_a_cubic():
    t, xy = wandering(0, 2)
    c = [0, 10, 11, len(t) - 1]
    assert step_2(t, xy, c, 1e-3, four_observations) == c
    assert spline.prune(t, as_columns(xy), np.array(c), 1e-3).tolist() == [0, 10, len(t) - 1]
