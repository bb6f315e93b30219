"""How far a step may miss before it is a jump, and how quick a turn may be."""

import numpy as np
import pytest
from traffic.reading.stages import new_report, samples_of
from traffic.reading.traffic import ticks, track

from compendium.traffic.reading.repairs.jumps import _Fixes, _usual, mark_jumps

T = ticks(-5, 5)
AWAY = 200 + 300j  # From the origin, where a position may be a placeholder.


def jumps(t, points, **columns):
    """The times of the samples that a jump or a reversal leads to."""
    marked = mark_jumps(samples_of(track("a", t, AWAY + points, **columns)), new_report())
    return marked.loc[marked["jump"], "t"].tolist()


def turn(t, v, degrees, aside=0):
    """A sudden turn to the left at time 0, with a step ``aside`` to the right."""
    return np.where(t < 0, v * t, v * t * np.exp(1j * np.radians(degrees)) - 1j * aside)


@pytest.mark.parametrize(("rate", "limit"), [(10, 4.24), (1, 7.21), (0.5, 16.21)])
def test_a_step_may_miss_by_a_lane_and_by_what_braking_explains(rate, limit):
    t = ticks(-20, 20, rate)
    assert jumps(t, turn(t, 10, 0, limit - 0.05)) == []
    assert jumps(t, turn(t, 10, 0, limit + 0.05)) == [0]


@pytest.mark.parametrize(
    ("v", "degrees", "aside", "is_jump"),
    [
        (10, 90, 1.52, False),
        (10, 90, 1.6, True),
        (2.9, 90, 3, False),
        (3.1, 90, 3, True),
        (5.8, 60, 3, False),
        (6.2, 60, 3, True),
    ],
)
def test_no_lane_is_changed_in_a_sharp_turn(v, degrees, aside, is_jump):
    assert (0 in jumps(T, turn(T, v, degrees, aside))) == is_jump


def test_a_turn_is_not_sharp_if_the_logged_speed_is_low_on_both_sides():
    corner = turn(T, 10, 90, 3)
    assert jumps(T, corner, speed=2.9) == []
    assert jumps(T, corner, speed=np.where(T < 0, 2.9, 10)) == [0]


@pytest.mark.parametrize("seen", [(-0.3, 5), (-5, 0.2)])
def test_a_glimpse_shows_no_turn(seen):
    t = ticks(*seen)
    assert 0 not in jumps(t, turn(t, 10, 90, 3))
    t = ticks(min(seen[0], -0.4), max(seen[1], 0.3))
    assert jumps(t, turn(t, 10, 90, 3)) == [0]


@pytest.mark.parametrize("side", [-1, 1])
def test_noise_excuses_a_jump_only_beside_it(side):
    zigzag = 0.7 * (-1) ** np.arange(len(T))
    assert jumps(T, turn(T, 30, 0, 6) + zigzag * (side * T > 0)) == []
    assert jumps(T, turn(T, 30, 0, 12) + zigzag * (side * T > 0)) == [0]
    assert jumps(T, turn(T, 30, 0, 6) + zigzag * (side * T > 2)) == [0]


@pytest.mark.parametrize(("seconds", "is_jump"), [(4.9, True), (5.1, False)])
def test_a_step_of_over_five_seconds_is_not_judged(seconds, is_jump):
    t = np.append(ticks(-3, 0) - seconds, ticks(0, 3))
    assert jumps(t, turn(t, 10, 0, 100)) == [0] * is_jump


@pytest.mark.parametrize(
    ("v", "degrees", "is_reversal"),
    [(2.25, 180, False), (2.35, 180, True), (6, 130, False), (6, 140, True)],
)
def test_a_reversal_is_a_turn_back_with_no_time_to_stop(v, degrees, is_reversal):
    t = ticks(-8, 8)
    assert (0 in jumps(t, turn(t, v, degrees))) == is_reversal


@pytest.mark.parametrize("seen", [(-1, 5), (-5, 1)])
def test_one_long_leg_shows_that_a_reversing_track_is_not_parked(seen):
    assert 0 in jumps(ticks(*seen), turn(ticks(*seen), 6, 180))


@pytest.mark.parametrize(("seconds", "is_reversal"), [(1.6, False), (1.7, True)])
def test_a_track_that_keeps_within_ten_metres_may_turn_back(seconds, is_reversal):
    t = ticks(-seconds, seconds)
    assert (0 in jumps(t, turn(t, 6, 180))) == is_reversal


def test_a_fix_that_swings_all_the_time_makes_no_reversal():
    t = ticks(0, 30, 2)
    assert jumps(t, 0.5 * t + 1.5 * np.resize([0, 2, 4, 2], len(t))) == []


def test_a_jump_backwards_is_no_reversal_besides():
    assert jumps(T, 8 * T - 12 * (T >= 0)) == [0]


@pytest.mark.parametrize(("hold", "is_jump"), [(1.4, False), (1.6, True)])
def test_a_fix_may_be_held_for_a_second_and_a_half(hold, is_jump):
    held = (T > 0) & (hold + 0.05 > T)
    assert bool(jumps(T, np.where(held, 0, 20 * T))) == is_jump


@pytest.mark.parametrize(
    ("rows", "place", "is_dropped"),
    [
        ([50], 90, True),
        ([50, 51], [90, 91], False),
        ([0], 90, False),
        ([100], 90, False),
        ([0, 1, 2], 1.9, True),
        ([98, 99, 100], 1.9, True),
        ([98, 99, 100], 2.1, False),
    ],
)
def test_lone_strays_and_placeholders_are_dropped(rows, place, is_dropped):
    points = 60j + 8 * T
    points[rows] = place
    marked = mark_jumps(samples_of(track("a", T, points)), new_report())
    assert sorted(set(range(len(T))) - set(marked["row"])) == rows * is_dropped
    assert marked["jump"].any() != is_dropped


@pytest.mark.parametrize("batch", [30, 250, 10_000])
def test_each_track_has_its_own_jump_however_many_are_judged_at_once(monkeypatch, batch):
    monkeypatch.setattr("compendium.traffic.reading.repairs.jumps._BATCH", batch)
    times = [-2, 0, 1, 3, -1]
    parts = [track(str(at), T, AWAY + turn(T - at, 10, 0, 9)) for at in times]
    marked = mark_jumps(samples_of(*parts, track("still", T, 0)), new_report())
    assert marked.loc[marked["jump"], "t"].tolist() == times
    assert len(marked) == 6 * len(T)


@pytest.mark.parametrize(
    ("metres", "miss"),
    [
        ((10, 14, 18), 0),  # A steady acceleration.
        ((10, 11, 20), 1),
        ((20, 11, 10), 1),
        ((10, 20, 33), 1.5),
        ((10, 20, 34), 14),  # The motion no longer bears it out, and the speeds allow 6 m.
    ],
)
def test_the_miss_of_the_middle_one_of_three_steps(metres, miss):
    t, speed = np.array([1.0, 3, 5, 7]), np.array([0.0, 2, 4, 0])
    fixes = _Fixes(t, np.cumsum([5, *metres]) * (0.6 + 0.8j), speed, t == 1)
    assert fixes.misses()[2] == pytest.approx(miss, abs=1e-9)


@pytest.mark.parametrize(
    ("powers", "to", "most", "expected"),
    [
        ([1, 2, 3, 4, 6, 7], 3, 2, 5),
        ([7, 5, 3, 2, 1, 0], 3, 2, 6),
        ([7, 5, 3, 2, 1, 0], 1, 2, 6),
        ([1, 2, 3, 4, 6, 8], 6, 2, 7),
        ([1, 2, 3, 4, 6, 8], 2, 50, 4),
    ],
)
def test_the_usual_value_is_a_geometric_mean_within_the_run(powers, to, most, expected):
    values = 2.0 ** np.array([30, 30, 30, *powers, 30])  # The run is from fix 2 to fix 8.
    usual = _usual(values, np.array([2 + to]), np.array([2]), np.array([8]), most)
    assert usual == pytest.approx([2**expected])
