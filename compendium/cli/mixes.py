"""Whether the mix of segments differs between two recordings, by the test of two samples."""

from typing import Any

import pandas as pd

from compendium.clustering import InteractionClustering
from compendium.evaluation.blocks import ENOUGH, blocks_in_time
from compendium.evaluation.two_samples import LEVEL, Difference, difference_in_shares
from compendium.traffic.words import percent

NO_TEST = "There is no test, only shares: "
# A short recording has short blocks, whose neighbours are alike, so its p-values run a little low.
LEVEL_IF_SHORT = 0.03
# The columns that summary.csv gains, by their names in the test's own table.
COLUMNS = {
    **{"low_x": "share_before_low", "high_x": "share_before_high"},
    **{"low_y": "share_low", "high_y": "share_high"},
    **{"low": "change_low", "high": "change_high"},
}


def compare(
    before: pd.DataFrame | str, after: pd.DataFrame, model: InteractionClustering, seed: int
) -> Difference | str:
    """Test two tables of segments, or say why not. ``before`` may itself be such a reason.

    In each, ``cluster`` is the nearest of the ``model``'s primitives, from 1.
    """
    if isinstance(before, str):
        return NO_TEST + before
    found = difference_in_shares(
        model.primitives_,
        (before["cluster"] - 1, after["cluster"] - 1),
        blocks_in_time(before, after),
        random_state=seed,
        separation_weight=model.separation_weight,
    )
    if found.least_pvalue < level_of(found):
        return found
    return NO_TEST + (
        "the recordings are too short. They give {} and {} blocks of time, and a test needs four "
        "of each: three minutes or more.".format(*found.n_blocks)
    )


def level_of(found: Difference) -> float:
    """Return the p-value under which two recordings are called different."""
    return LEVEL if min(found.n_blocks) >= ENOUGH else LEVEL_IF_SHORT


def intervals(found: Difference) -> pd.DataFrame:
    """Return the shares' intervals, with a row for each cluster, from 1."""
    table = found.shares[list(COLUMNS)].rename(columns=COLUMNS)
    return table.set_axis(table.index + 1)


def as_record(found: Difference) -> dict[str, Any]:
    """Lay the result out for run.json."""
    return {"statistic": found.statistic, "pvalue": found.pvalue, "n_blocks": found.n_blocks}


def lines(found: Difference) -> list[str]:
    """Give the verdict, and what it rests on."""
    level = level_of(found)
    verdict = "different" if found.pvalue < level else "no clear change"
    by_chance = pd.Series(found.null_distribution).quantile(1 - level)
    return [
        f"The mix of interactions: {verdict} (p = {found.pvalue:.2g}; a difference needs under "
        f"{level:g}). The two recordings are {found.statistic:.3g} m apart, and chance alone "
        f"seldom gives over {by_chance:.3g} m.",
        "That is the Wasserstein distance between their shares of the earlier primitives. Chance "
        "is measured on their {} and {} blocks of time, so it does not allow for another day or "
        "hour.".format(*found.n_blocks),
    ]


def line_on(row: pd.Series) -> str:
    """Word one row of :func:`intervals`."""
    before, after = (
        f"{percent(row[f'{share}_low'])} to {percent(row[f'{share}_high'])}"
        for share in ("share_before", "share")
    )
    change = f"{100 * row['change_low']:+.1f} to {100 * row['change_high']:+.1f} points"
    return f"95% intervals: {before} before, {after} after, a change of {change}"
