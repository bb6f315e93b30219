"""Which stands are held in place, and which are left to move."""

import numpy as np
import pytest
from traffic.reading.stages import new_report, packed_of, said
from traffic.reading.traffic import points_of, ticks, track

from compendium.traffic.reading.repairs.parked import _creeps, _Stand, _wanders, hold_parked

HERE = 40 + 70j


def circling(radius=1, size=61, degrees=120, drift=0, speed=0.0, repeats=1):
    """A fix that goes round by some ``degrees`` each second."""
    t = np.arange(size, dtype=float)
    points = HERE + radius * np.exp(1j * np.radians(degrees) * (t // repeats)) + drift * t
    return track("a", t, points, speed=speed)


def hold(*parts):
    """The values afterwards, and the report. A missing speed has been derived as 2 m/s."""
    packed, report = packed_of(*parts), new_report()
    given = packed.values["speed"].notna().to_numpy()
    packed.values["speed"] = packed.values["speed"].fillna(2)
    hold_parked(packed, given, report)
    return packed.values, said(report)


@pytest.mark.parametrize(
    ("case", "verdict"),
    [
        ({"radius": 0.45}, ""),
        ({"radius": 0.55}, "held"),
        ({"radius": 14.5}, "held"),
        ({"radius": 15.5}, ""),
        ({"size": 5}, ""),
        ({"size": 6}, "held"),
        ({"speed": 0.45}, "held"),
        ({"speed": 0.55}, ""),
        ({"speed": np.resize([0, 0, 3], 61)}, "held"),
        ({"speed": np.resize([0, 3, 3], 61)}, ""),
        ({"repeats": 2}, "held"),
        ({"repeats": 3}, ""),
        ({"size": 10, "radius": 4, "drift": 1.05}, "held"),
        ({"size": 10, "radius": 4, "drift": 1.15}, ""),
        ({"speed": np.nan, "degrees": 90, "radius": 3, "size": 21}, "held"),
        ({"speed": np.nan, "degrees": 90, "radius": 3, "size": 20}, "kept"),
        ({"speed": np.nan, "degrees": 80, "radius": 3, "size": 64}, "held"),
        ({"speed": np.nan, "degrees": 72, "radius": 3}, "kept"),
        ({"speed": np.nan, "drift": 0.2}, "kept"),
        ({"speed": np.nan, "radius": 0, "drift": 0.2}, ""),
        ({"radius": 0, "drift": 0.2}, ""),
        ({"radius": 1, "drift": 0.1}, "held"),
        ({"radius": 1, "drift": 0.1, "speed": 0.3}, ""),
    ],
)
def test_when_a_stand_is_held(case, verdict):
    part = circling(**case)
    values, report = hold(part)
    assert ("held in place: 1 (such as a in scene s)" in report) == (verdict == "held")
    assert ("kept: 1" in report) == (verdict == "kept")
    assert np.array_equal(points_of(values), points_of(part)) == (verdict != "held")


def test_a_held_track_rests_at_its_median_and_keeps_only_the_files_speeds():
    speed = np.where(np.arange(61) < 30, 0.1, np.nan)
    passing = track("b", ticks(0, 3), 9 * ticks(0, 3), speed=9)
    values, _ = hold(passing, circling(radius=2, speed=speed))
    np.testing.assert_allclose(points_of(values), np.r_[points_of(passing), [HERE - 1] * 61])
    np.testing.assert_array_equal(values["speed"], np.r_[passing["speed"], np.nan_to_num(speed)])


@pytest.mark.parametrize(("seconds", "is_held"), [(4.5, False), (5.5, True)])
def test_only_the_stand_within_a_drive_is_held(seconds, is_held):
    t = ticks(-3, seconds + 3)
    stands = (t >= 0) & (t <= seconds)
    points = np.where(stands, np.exp(2j * t), 9 * (t - t.clip(0, seconds)))
    values, _ = hold(track("a", t, points, speed=9.0 * ~stands))
    np.testing.assert_array_equal(points_of(values) != points, stands & is_held)


def test_the_measures_of_a_stand():
    points, speed = HERE + np.array([3, 4j, -3, -4j]), np.array([0.2, 0.3, 0.4, 0])
    stand = _Stand(points, speed, 0.5, True, True)
    assert [stand.spread**2, stand.advance, stand.way_by_speeds] == pytest.approx([12.5, 5, 0.35])
    assert stand.each_second.tolist() == [HERE + 3, HERE - 3]


@pytest.mark.parametrize(
    ("step", "across", "creeps"),
    [(0.12, 0.55, True), (0.12, 0.65, False), (0.13, 1.6, True), (0.13, 1.8, False)],
)
def test_a_queue_may_be_noisier_if_its_speeds_account_for_half_the_way(step, across, creeps):
    points = np.linspace(0, 10, 101) + 1j * across * (-1) ** np.arange(101)
    assert (
        _creeps(_Stand(HERE + points * np.exp(1j), np.full(101, 0.4), step, True, True)) == creeps
    )


def test_a_queue_may_bend_but_not_go_back():
    def creeps(points):
        return _creeps(_Stand(HERE + points * 1j, np.zeros(101), 1, False, True))

    along = np.linspace(-5, 5, 101)
    assert creeps(along + 0.15j * along**2)
    assert not creeps(along + (-1) ** np.arange(101))


@pytest.mark.parametrize(
    ("speed", "explained"), [(0.26, 0.5 + 1.04 / 2), (0.45, 0.5 + 1.5 / 2), (0.2, 0.5)]
)
def test_half_of_the_way_that_is_made_explains_a_spread(speed, explained):
    def wanders(spread):
        """Two fixes 1.5 m apart, and between them two across the way."""
        across = 1j * np.sqrt(max(2 * spread**2 - 0.75**2, 0))
        points = np.array([-0.75, across, -across, 0.75])
        return _wanders(_Stand(points, np.full(4, speed), 1, True, False))

    assert not wanders(explained - 0.03)
    assert wanders(explained + 0.2)
