"""Motion that is faster than any road user's. A little of it is a fault, and much a wrong unit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from compendium.errors import InputError
from compendium.traffic.reading.kinds import broad_kind
from compendium.traffic.reading.repairs.steps import (
    LONGEST_HOLD,
    TOP_SPEED,
    WINDOW,
    as_points,
    change,
    continues,
    keep,
    moves,
)
from compendium.traffic.reading.report import Report

_POSITION_ERROR = 20.0  # m. A GPS fix may be out by this much.
_FEW_LEAPS = 10  # So few say nothing about the units, even in a short file.
# The m/s that a quarter of the moving traffic does not exceed anywhere: 270 km/h for vehicles.
_FASTEST, _FASTEST_BY_KIND = 75.0, {"pedestrian": 15.0, "bicycle": 30.0}
_WITH_SPEEDS = 1.6  # Where the file's speeds vouch for the positions, as in a race, allow more.
_UNDER_WAY = 2.0  # m/s
_FEW_STRIDES = 3


def find_leaps(samples: pd.DataFrame) -> np.ndarray:
    """Return the mask of the samples that no road user could reach from the one before."""
    metres, t = moves(samples), samples["t"].to_numpy()
    leap = continues(samples) & (metres > _reach(change(samples, "t")))
    if leap.any():
        # After a logger has repeated a fix, the next one is as far on as all that time allows.
        fresh = np.flatnonzero((metres > 0) | ~continues(samples))
        rows = np.flatnonzero(leap)
        last_fresh = fresh[fresh.searchsorted(rows) - 1]
        held = t[rows] - t[last_fresh]
        leap[rows] = (held > LONGEST_HOLD) | (metres[rows] > _reach(held))
    return leap


def _reach(seconds: np.ndarray) -> np.ndarray:
    """Return the most metres between two fixes of one road user that are ``seconds`` apart."""
    return _POSITION_ERROR + TOP_SPEED * seconds


def drop_spikes(samples: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Drop each lone position that lies impossibly far from two neighbours that agree."""
    leap = find_leaps(samples)
    if leap.sum() > max(_FEW_LEAPS, continues(samples).sum() / 2):
        first = int(leap.argmax())
        raise InputError(
            f"Most steps are too long for a road user: {report.place(samples, first)} moves "
            f"{moves(samples)[first]:,.0f} m in {change(samples, 't')[first]:.3g} s. Check "
            "the options length_unit, time_unit and frame_rate, and that columns names the id. "
            "For an image's pixels, set y_down to true as well. If the tracks are no road "
            "traffic, set repair_faults to false."
        )
    spike = leap & np.append(leap[1:], False)
    middle, t = np.flatnonzero(spike), samples["t"].to_numpy()
    across = np.abs(as_points(samples, middle + 1) - as_points(samples, middle - 1))
    spike[middle] = across <= _reach(t[middle + 1] - t[middle - 1])
    report.count_samples("Samples dropped for lying far off their track", samples, spike)
    return keep(samples, ~spike)


def check_pace(samples: pd.DataFrame, unit_is_assumed: Sequence[bool], report: Report) -> None:
    """Refuse a file whose traffic is too fast, if only an assumption says that it is in metres.

    ``unit_is_assumed`` has an entry for each file. Where a unit was given, the report warns.
    """
    for file, strides in _steady_strides(samples).groupby("file"):
        speed, excess = strides[["speed", "excess"]].quantile(0.75)
        if len(strides) < _FEW_STRIDES or excess <= 1:
            continue
        finding = f"road users move at {speed:,.0f} m/s, which is too fast for their kind"
        if unit_is_assumed[file]:
            raise InputError(
                f"{report.files[file]}: if x and y are metres, its {finding}. Set the option "
                "length_unit to their unit, or to m if they are right. For an image's pixels, "
                "set it to the metres in one, and set y_down to true. If the times are at fault, "
                "set frame_rate or time_unit."
            )
        advice = "check length_unit, time_unit and frame_rate"
        report.note(f"The {finding}: {advice}", report.files[file])


def _steady_strides(samples: pd.DataFrame) -> pd.DataFrame:
    """Return the file, the speed, and its ratio to the most allowed, over each half second.

    A stride counts only if it moves, and is like the one before it, which no jump or jitter is.
    """
    thinned = samples[:: _rows_in_a_window(samples)]
    points = as_points(thinned)
    seconds = np.where(continues(thinned), change(thinned, "t"), np.inf)  # None between agents.
    velocity = np.diff(points, prepend=points[0]) / seconds
    speed = np.abs(velocity)
    like_the_last = np.abs(velocity - np.roll(velocity, 1)) < speed / 2

    excess = speed / _speed_limits(thinned)
    strides = pd.DataFrame({"file": thinned["file"].to_numpy(), "speed": speed, "excess": excess})
    return strides[(speed > _UNDER_WAY) & like_the_last]


def _rows_in_a_window(samples: pd.DataFrame) -> int:
    """Return how many samples make half a second, and at least one, as the first rows show."""
    head = samples[:1000]
    intervals = change(head, "t")[continues(head)]
    return max(round(WINDOW / np.median(intervals)), 1) if len(intervals) else 1


def _speed_limits(samples: pd.DataFrame) -> np.ndarray:
    """Return for each sample the m/s above which its kind of traffic is implausible."""
    kinds = samples["kind"].cat
    limits = np.array([_FASTEST_BY_KIND.get(broad_kind(k), _FASTEST) for k in kinds.categories])
    return limits[kinds.codes] * np.where(samples["speed"].notna(), _WITH_SPEEDS, 1)
