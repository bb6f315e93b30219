"""Heights that are too unsteady to tell a bridge from the road beneath it."""

import pandas as pd

from compendium.traffic.reading.columns.bodies import NO_HEIGHTS
from compendium.traffic.reading.repairs.steps import change, continues
from compendium.traffic.reading.report import Report

#: Two heights that differ by fewer metres are on one road, and not on a bridge and beneath it.
ONE_LEVEL = 3.0
# No road's rise changes by this many metres from sample to sample; noise of 0.6 m does.
_ROUGH = 1.0


def drop_noisy_heights(samples: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Drop the column z if its noise could pass for a bridge."""
    if "z" not in samples:
        return samples
    bends = pd.Series(change(samples, "z")).where(continues(samples)).diff().abs()
    if bends.median() > _ROUGH:
        report.note(NO_HEIGHTS)
        return samples.drop(columns="z")
    report.note("z tells roads apart by height; set columns to 'z=' if it is a GPS altitude")
    return samples
