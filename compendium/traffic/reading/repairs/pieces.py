"""Cutting each id into unbroken pieces, at its jumps and at the gaps that cannot be bridged."""

import numpy as np
import pandas as pd

from compendium.traffic.reading.options import ReaderOptions
from compendium.traffic.reading.repairs.gaps import WAITS, ends_at, judge
from compendium.traffic.reading.repairs.leaps import find_leaps
from compendium.traffic.reading.repairs.steps import LANE_CHANGE, change, continues
from compendium.traffic.reading.report import Report

#: Times are often rounded to so many seconds.
TIME_ROUNDING = 1e-3
_BRIEF = 1.0  # s. With no more missing, a step is judged as any other is: by whether it jumps.


def find_starts(
    samples: pd.DataFrame, step: np.ndarray, options: ReaderOptions, report: Report
) -> np.ndarray:
    """Return the position of each piece's first sample. ``step`` is that of each sample's id."""
    same, missing = continues(samples), change(samples, "t") - step - TIME_ROUNDING
    # Half a step is allowed for an unsteady clock.
    gap = same & (missing > step / 2)
    broken = gap & (missing > min(options.max_gap, _BRIEF))
    leap = jump = np.zeros(len(samples), dtype=bool)
    if options.repair_faults:
        leap = find_leaps(samples)
        jump = (leap | samples["jump"].to_numpy()) & ~broken

    rows = np.flatnonzero(broken & (missing <= WAITS * options.max_gap))
    if len(rows):
        # No motion is measured across another id's samples, a jump, or too long a gap.
        walls = np.flatnonzero(~same | jump | (broken & (missing > options.max_gap)))
        walls = np.append(walls, len(samples))
        lost = ends_at(samples, rows - 1, walls[walls.searchsorted(rows) - 1])
        found = ends_at(samples, rows, walls[walls.searchsorted(rows, "right")] - 1)
        fit = judge(samples, lost, found, options.max_gap + step[rows] + TIME_ROUNDING)
        broken[rows] = ~(fit["unexcused"] < LANE_CHANGE)

    report.count_samples("Gaps bridged", samples, gap & ~broken & ~jump)
    after_a_gap = (
        f"New tracks started after a gap of over {options.max_gap:g} s (max_gap), "
        "or one that the motion does not bear out"
    )
    report.count_samples(after_a_gap, samples, broken)
    # A reversal spans several steps, and is counted once.
    counted = jump & (leap | ~np.roll(jump, 1))
    report.count_samples("New tracks started where an id jumps to another place", samples, counted)
    return np.flatnonzero(~same | broken | jump)
