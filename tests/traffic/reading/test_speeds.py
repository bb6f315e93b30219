"""The file's speeds against its positions: their unit, their dropouts and their absence."""

import numpy as np
import pytest
from traffic.reading.stages import new_report, packed_of, said
from traffic.reading.traffic import ticks, track

from compendium import InputError
from compendium.traffic.reading.repairs.speeds import (
    convert_speeds,
    derive_speeds,
    forget_dropouts,
    tell_walkers_from_cyclists,
)

T = ticks(0, 3.9)


def convert(ratio, v=10, t=T, in_feet=False, scale=1.0):
    """What speeds that are ``ratio`` times the true ones are divided by, and the report."""
    given = v * np.resize(ratio, len(t))
    packed, report = packed_of(track("a", t, v * t, speed=given)), new_report("f")
    convert_speeds(packed, [in_feet], scale, report)
    return given.max() / packed.values["speed"].max(), said(report)


@pytest.mark.parametrize(
    ("ratio", "options", "divisor", "unit"),
    [
        (3.6 * 1.035, {}, 3.6, "km/h"),
        (3.6 * 0.965, {}, 3.6, "km/h"),
        (2.237, {}, 3600 / 1609.344, "mph"),
        (3.281, {}, 1 / 0.3048, "ft/s"),
        (3.6, {"in_feet": True}, 3.6, "km/h"),
        (0.1, {"scale": 0.1}, 0.1, "m/s"),
        (0.36, {"scale": 0.1}, 0.36, "km/h"),
        (0.95, {"scale": 0.95}, 0.95, "m/s"),
        ([3.6, 0, 0], {}, 3.6, "km/h"),
        (3.6, {"v": 0.3}, 3.6, "km/h"),
    ],
)
def test_the_positions_show_the_unit(ratio, options, divisor, unit):
    found, report = convert(ratio, **options)
    assert found == pytest.approx(divisor)
    assert report == f"Speed: assumed to be in {unit}, which fits the positions."


@pytest.mark.parametrize(
    ("ratio", "options"),
    [
        (0.81, {}),
        (1.24, {}),
        (0.97, {"scale": 0.97}),
        (3.6, {"v": 0.27}),
        (0.1, {"v": 0.95}),
        (3.6, {"v": 0.1}),
    ],
)
def test_speeds_that_nearly_agree_or_only_creep_are_left(ratio, options):
    assert convert(ratio, **options) == (1, "")


@pytest.mark.parametrize(
    ("ratio", "options"),
    [
        (0.79, {}),
        (1.26, {}),
        (0.73, {}),
        (1.38, {}),
        ([0.4, 0.58], {}),  # Too low, but unsteadily so, as with noisy positions.
        ([1.3, 9], {}),
        (9, {"t": T[:9]}),
    ],
)
def test_doubtful_speeds_are_named(ratio, options):
    divisor, report = convert(ratio, **options)
    assert divisor == 1 and "times what the positions and times imply" in report


@pytest.mark.parametrize(
    ("ratio", "options"),
    [
        (0.7, {}),
        (1.42, {}),
        ([0.4, 0.54], {}),
        (9, {"t": T[:10]}),
        (3.6 * 1.045, {}),
        (3.281, {"in_feet": True}),
        (0.1, {"v": 1.05}),
    ],
)
def test_speeds_that_contradict_the_positions_are_refused(ratio, options):
    with pytest.raises(InputError, match=f"f: the speeds are {np.mean(ratio):.3g} times"):
        convert(ratio, **options)


@pytest.mark.parametrize(("fast", "slow"), [(10, 0.52), (1.8, 0.24)])
def test_each_file_has_its_unit_which_its_slow_tracks_do_not_blur(fast, slow):
    t = ticks(0, 20)
    parts = [
        track("a", T, 7 * T, speed=7, file=0),
        track("b", T, fast * T, speed=3.6 * fast, file=1),
        track("c", t, slow * t, speed=slow, file=1),
        track("d", t, 5, speed=3.6 * fast, file=1),
    ]
    packed = packed_of(*parts)
    convert_speeds(packed, [False, False], 1, new_report())
    assert packed.values["speed"][packed.starts[:2]].tolist() == pytest.approx([7, fast])


def test_a_long_file_is_judged_by_a_spread_of_its_samples(monkeypatch):
    monkeypatch.setattr("compendium.traffic.reading.repairs.speeds._MOST_PROBES", 15)
    assert convert([3.6] * 30 + [1] * 10)[0] == pytest.approx(3.6)


@pytest.mark.parametrize(
    ("rate", "v", "beside", "rows", "reads", "is_forgotten"),
    [
        (10, 10, 10, [20, 21], 0.04, True),
        (10, 10, 10, [20, 21], 0.06, False),
        (10, 10, 10, [20], 99, False),
        (10, 10, 10, [20], 101, True),
        (10, 10, 16, [20], 0, True),
        (10, 10, 17, [20], 0, False),
        (10, 10, 5.1, [20], 0, True),
        (10, 10, 4.9, [20], 0, False),
        (10, 2.1, 2.1, [20], 0, True),
        (10, 1.9, 1.9, [20], 0, False),
        (2, 2.6, 2.6, [20], 0, True),
        (2, 2.4, 2.4, [20], 0, False),
        (10, 10, 10, [0], 0, False),
        (10, 10, 10, [0, 1], 0, True),
        (1, 1, 1, range(5, 37), 0, True),
        (1, 1, 1, range(5, 35), 0, False),
    ],
    ids=str,
)
def test_when_a_speed_has_dropped_out(rate, v, beside, rows, reads, is_forgotten):
    t, speed = np.arange(40) / rate, np.full(40, float(beside))
    speed[rows] = reads
    packed = packed_of(track("stands", t, 9, speed=0), track("a", t, 50 + v * t, speed=speed))
    forget_dropouts(packed, new_report())
    forgotten = np.flatnonzero(packed.values["speed"].isna()) - 40
    assert forgotten.tolist() == list(rows) * is_forgotten


def test_a_missing_speed_is_that_between_the_neighbours():
    t = ticks(0, 2, 2)
    speed = [np.nan, 9, np.nan, np.nan, np.nan]
    packed, report = packed_of(track("a", t, (3 + 4j) * t**2, speed=speed)), new_report()
    derive_speeds(packed, report)
    assert packed.values["speed"].tolist() == pytest.approx([2.5, 9, 10, 15, 17.5])
    assert said(report) == "Speeds derived from the positions: 4."


def test_a_cyclist_is_faster_than_a_walker_for_a_good_part_of_the_time():
    t, either = ticks(0, 100, 1), "pedestrian/bicycle"
    paths = [2.4 * t, 2.6 * t, 5 * t.clip(0, 10), 5 * t.clip(0, 20)]
    parts = [track(str(n), t, path, kind=either) for n, path in enumerate(paths)]
    packed, report = packed_of(track("c", t, t, kind="car"), *parts), new_report()
    tell_walkers_from_cyclists(packed, report)
    assert packed.roster["kind"].tolist() == ["car", *["pedestrian", "bicycle"] * 2]
    assert "taken for a bicycle, by their speed: 2" in said(report)
