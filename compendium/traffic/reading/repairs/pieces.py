"""Cutting each id into unbroken pieces, at its long gaps and at its jumps."""

import numpy as np
import pandas as pd

from compendium.traffic.reading.options import ReaderOptions
from compendium.traffic.reading.repairs.leaps import find_leaps
from compendium.traffic.reading.repairs.steps import change, continues
from compendium.traffic.reading.report import Report

#: Times are often rounded to so many seconds.
TIME_ROUNDING = 1e-3


def find_starts(
    samples: pd.DataFrame, step: np.ndarray, options: ReaderOptions, report: Report
) -> np.ndarray:
    """Return the position of each piece's first sample. ``step`` is that of each sample's scene."""
    same, missing = continues(samples), change(samples, "t") - step
    # Half a step is allowed for an unsteady clock.
    gap = same & (missing > step / 2)
    long_gap = gap & (missing > options.max_gap + TIME_ROUNDING)
    leap = jump = np.zeros(len(samples), dtype=bool)
    if options.repair_faults:
        leap = find_leaps(samples)
        jump = (leap | samples["jump"].to_numpy()) & ~long_gap

    report.count_samples("Short gaps bridged", samples, gap & ~long_gap & ~jump)
    after_a_gap = f"New tracks started after a gap of over {options.max_gap:g} s (max_gap)"
    report.count_samples(after_a_gap, samples, long_gap)
    # A reversal spans several steps, and is counted once.
    counted = jump & (leap | ~np.roll(jump, 1))
    report.count_samples("New tracks started where an id jumps to another place", samples, counted)
    return np.flatnonzero(~same | long_gap | jump)
