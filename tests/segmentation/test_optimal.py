"""The bound on the search for optimal change points, which only long steady motion reaches."""

import time

import numpy as np
import pytest

from compendium.segmentation import optimal
from compendium.segmentation.cubic import criterion


def steady(n, turns=()):
    """Two agents at 10 Hz with 1 cm of noise. The first turns a right angle at each of `turns`."""
    heading = np.pi / 2 * np.searchsorted(turns, np.arange(n))
    first = np.column_stack([np.cos(heading), np.sin(heading)]).cumsum(axis=0)
    xy = np.stack([first, np.outer(np.arange(n), [1, 0.1])])
    return np.arange(n) / 10, xy + np.random.default_rng(0).normal(0, 0.01, xy.shape)


@pytest.mark.parametrize("turns", [(), (700,), (400, 410, 1100)])
def test_a_narrow_search_finds_the_turns(monkeypatch, turns):
    t, xy = steady(1500, turns)
    exact = optimal.change_points(t, xy, 1)
    monkeypatch.setattr(optimal, "_MOST_STARTS", 40)
    narrow = optimal.change_points(t, xy, 1)
    assert list(narrow) == [0, *turns, 1499]
    assert criterion(t, xy, narrow, 1) == pytest.approx(criterion(t, xy, exact, 1))


def test_time_is_linear_in_a_steady_encounter(monkeypatch):
    def seconds(n):
        t, xy = steady(n)
        started = time.thread_time()
        optimal.change_points(t, xy, 1)
        return time.thread_time() - started

    monkeypatch.setattr(optimal, "_MOST_STARTS", 200)
    seconds(10)  # Compiles.
    # Ten times the samples would take the full search 100 times as long.
    assert seconds(30_000) < 30 * seconds(3000)
