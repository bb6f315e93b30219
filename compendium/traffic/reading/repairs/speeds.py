"""Speeds: derived from the positions where absent, and checked against them where given."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from compendium.errors import InputError
from compendium.traffic.reading.kinds import WALKER_OR_CYCLIST
from compendium.traffic.reading.repairs.packed import Packed
from compendium.traffic.reading.repairs.steps import TOP_SPEED, WINDOW, as_points, spans
from compendium.traffic.reading.report import Report

# How many of each unit make 1 m/s.
_USUAL_UNITS = {"km/h": 3.6, "mph": 1 / 0.44704, "ft/s": 1 / 0.3048}
# Below this speed (m/s), noise in the positions spoils the comparison. Walkers need the lower.
_WALKING, _DRIVING = 0.5, 2.0
_CREEPING, _QUIET_WINDOW = 1.0, 2.0  # m/s, and the seconds on either side over which it is judged.
_MOST_PROBES = 200_000
_FITS = 0.04  # A unit fits if the speeds in it agree with the positions to within this share.
# Speeds that are out by this factor, in at least this many samples, show a wrong unit.
_CONTRADICTION, _ENOUGH = 1.4, 10
_SILENT = 0.05  # m/s. A speed that has dropped out reads less.
_BRAKING = 3.0  # m/s²
_BEYOND_WANDER = 30.0  # m. No parked car's fix strays so far.
_CYCLING = 2.5  # m/s. Who is faster for over 15% of the time does not walk.


def convert_speeds(packed: Packed, in_feet: Sequence[bool], scale: float, report: Report) -> None:
    """Bring each file's speeds to m/s, as the positions show their unit. Refuse a contradiction.

    ``in_feet`` tells for each file whether its layout alone says that it is in feet. ``scale`` is
    the user's number of metres in a unit of x and y, or 1. The speeds have been multiplied by it.
    """
    speed, files = packed.values["speed"].to_numpy(), packed.roster["file"].to_numpy()
    # A spread of samples is enough.
    probes = np.flatnonzero(~np.isnan(speed))[:: 1 + len(speed) // _MOST_PROBES]
    both = pd.DataFrame({"given": speed[probes], "measured": packed.pace(probes)}, index=probes)
    divisors = np.ones(len(report.files))
    for file, pairs in both.groupby(files[packed.owner[probes]]):
        ratios = _ratios_in_motion(pairs["given"].to_numpy(), pairs["measured"].to_numpy())
        if len(ratios) and not _all_creep(packed, pairs):
            divisors[file] = _find_divisor(ratios, report.files[file], in_feet[file], scale, report)
    if (divisors != 1).any():
        packed.values["speed"] = speed / divisors[files][packed.owner]


def _ratios_in_motion(given: np.ndarray, measured: np.ndarray) -> np.ndarray:
    """Return the ``given`` speeds over those ``measured``, where either is clear of the noise."""
    faster = np.fmax(given, measured)
    least = np.clip(faster.max() / 2, _WALKING, _DRIVING)  # The slower the traffic, the lower.
    moving = (faster > least) & (measured > 0)
    return given[moving] / measured[moving]


def _all_creep(packed: Packed, pairs: pd.DataFrame) -> bool:
    """Whether nothing moves fast enough to show a unit. ``pairs`` has the speeds, by their rows."""
    if pairs["given"].max() > _CREEPING:
        return False
    # Over a single second, the noise of some positions would pass for such a speed.
    return bool(packed.pace(pairs.index.to_numpy(), _QUIET_WINDOW).max() <= _CREEPING)


def _find_divisor(
    ratios: np.ndarray, file: str, in_feet: bool, scale: float, report: Report
) -> float:
    """Return what to divide a file's speeds by, if they are ``ratios`` times those measured."""
    low, high = np.quantile(ratios, [0.25, 0.75])
    ratio = np.median(ratios[ratios > 0]) if ratios.any() else 0  # A dropout shows no unit.
    units = list(_USUAL_UNITS.items())
    if abs(ratio - 1) > _FITS:  # Beside pixels or a web map, the speeds may be true ones.
        units += [(unit, size * scale) for unit, size in {"m/s": 1, **_USUAL_UNITS}.items()]
    for unit, size in units:
        # Speeds that have been read as feet, and still seem so, mean positions in metres.
        converted_already = in_feet and unit == "ft/s"
        if abs(ratio / size - 1) < _FITS and not converted_already:
            report.note(f"Speed: assumed to be in {unit}, which fits the positions", file)
            return size
    # Noisy positions also make the speeds seem low, but never by a steady factor.
    is_steady = high < _CONTRADICTION * low
    too_low = high < 1 / _CONTRADICTION and is_steady
    if len(ratios) >= _ENOUGH and (low > _CONTRADICTION or too_low):
        raise InputError(
            f"{file}: the speeds are {ratio:.3g} times what the positions and times imply. If the "
            "times count frames, set the option frame_rate. Otherwise set time_unit or "
            "length_unit. If the speeds are at fault, set columns to 'speed='."
        )
    if not 0.8 < ratio < 1.25:
        report.note(
            f"The speeds are {ratio:.2g} times what the positions and times imply: check "
            "length_unit, time_unit and frame_rate, or set columns to 'speed=' to derive them",
            file,
        )
    return 1.0


def forget_dropouts(packed: Packed, report: Report) -> None:
    """Make NaN of the speeds that read 0 while the positions carry on, or that nothing reaches."""
    speed = packed.values["speed"].to_numpy(copy=True)
    silent = speed < _SILENT
    if silent.any():
        starts, sizes = packed.stretches(silent)
        wrong = _carries_on(packed, starts, starts + sizes - 1)
        speed[spans(starts[wrong], sizes[wrong])] = np.inf
    dropouts = speed > TOP_SPEED  # Those just marked, and codes such as 655.35.
    if dropouts.any():
        report.count("Speeds that drop out, replaced by those of the positions", dropouts.sum())
        packed.values["speed"] = np.where(dropouts, np.nan, speed)


def _carries_on(packed: Packed, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Whether the positions show no stop from each row ``first`` to the row ``last``.

    That is so if the agent keeps up a pace from which it could not have stopped in one step, or if
    it gets farther than a parked car's fix wanders.
    """
    speed, values = packed.values["speed"].to_numpy(), packed.values
    before, after = packed.around(first, WINDOW)[0], packed.around(last, WINDOW)[1]
    pace = packed.pace_between(before, after)
    # Through a real stop the pace is at most half of the speed beside it, so ask for a little more.
    # A wandering fix has a pace but no such speed, so allow no more than twice that.
    beside = np.fmax(speed[before], speed[after])
    keeps_pace = (0.6 * beside < pace) & (pace < 2 * beside)
    track = packed.owner[first]
    cannot_stop = pace > np.maximum(_DRIVING, 1 + _BRAKING * packed.steps[track])  # In one step.
    sets_off = last == packed.starts[track]  # As a simulator's new vehicle does.
    travels = np.abs(as_points(values, last) - as_points(values, first)) > _BEYOND_WANDER
    return (keeps_pace & cannot_stop & ~sets_off) | travels


def derive_speeds(packed: Packed, report: Report) -> None:
    """Fill in each missing speed, from the positions a step before and after it."""
    speed = packed.values["speed"].to_numpy(copy=True)
    absent = np.flatnonzero(np.isnan(speed))
    speed[absent] = packed.pace(absent, 0)
    packed.values["speed"] = speed
    report.count("Speeds derived from the positions", len(absent))


def tell_walkers_from_cyclists(packed: Packed, report: Report) -> None:
    """Settle the kind ``pedestrian/bicycle`` by each track's speed."""
    either = np.flatnonzero(packed.roster["kind"] == WALKER_OR_CYCLIST)
    speeds = (packed.pace(packed.rows_of(track)) for track in either.tolist())
    kinds = ["bicycle" if np.quantile(speed, 0.85) > _CYCLING else "pedestrian" for speed in speeds]
    if kinds:
        packed.roster.loc[either, "kind"] = kinds
    for kind in sorted(set(kinds)):
        what = f"Tracks of the kind {WALKER_OR_CYCLIST} taken for a {kind}, by their speed"
        report.count(what, kinds.count(kind))
