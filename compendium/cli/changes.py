"""Before and after, in words. A change is named only where its interval leaves out no change."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from compendium.cli.earlier import Census
from compendium.scale import decimals
from compendium.traffic.conflicts.rates import (
    EXPOSURES,
    SHORTEST_RECORDING,
    compare_rates,
    is_long_enough,
    rate_of,
)

COUNT_NAMES = {"all": "Conflicts", "close": "Close calls"}
RATES = {"hour": ("an hour", 1), "pair": ("per 100 pairs", 100)}
NO_RATES = "There are no rates, only shares: "
UNCLEAR = "no clear change"


class Change(NamedTuple):
    """One row of comparison.csv, worded."""

    title: str
    verdict: str
    rates: str
    estimate: str

    @property
    def is_clear(self) -> bool:
        return self.verdict != UNCLEAR

    def __str__(self) -> str:
        return f"{self.title}: {self.verdict}. {self.rates}, {self.estimate}."


class Comparison:
    """The rates of two recordings."""

    def __init__(self, before: Census, after: Census) -> None:
        self.periods = before, after
        self.table = compare_rates(before.blocks, after.blocks, (before.seen, after.seen))

    def change(self, what: str | int, per: str) -> Change:
        """Word the change in ``all``, ``close`` or a cluster, per ``hour`` or per ``pair``."""
        row = self.table.set_index(["what", "per"]).loc[str(what), per]
        unit, factor = RATES[per]
        before, after = (_rate(census, str(what), per, factor) for census in self.periods)
        title = f"{COUNT_NAMES.get(str(what), f'Cluster {what}')} {unit}"
        rates = f"{before} before and {after} after"
        return Change(title, verdict_of(row["low"], row["high"]), rates, _estimate(row))

    def totals(self) -> list[Change]:
        return [self.change(what, per) for what in COUNT_NAMES for per in EXPOSURES]

    def speeds(self, scale: float) -> list[str]:
        """Give the speeds before and after, since a close call at walking pace is no drama."""
        lines = []
        for what, name in COUNT_NAMES.items():
            before, after = (_speeds(census.speeds.get(what), scale) for census in self.periods)
            lines.append(f"Median speeds in {name.lower()}: {before} before; {after} after.")
        return lines

    def basis(self) -> list[str]:
        """Say how much was recorded and counted in each period."""
        lines = []
        for name, census in zip(("Before", "After"), self.periods, strict=True):
            total = census.blocks.sum()
            lines.append(
                f"{name}: {total['all']:,.0f} conflicts and {total['close']:,.0f} close calls, "
                f"among {total['pair']:,.0f} pairs of road users in {_duration(total['hour'])}."
            )
        return lines


def compare(before: Census | str, after: Census) -> Comparison | str:
    """Compare two recordings, or say why not. ``before`` may itself be such a reason."""
    if isinstance(before, str):
        return NO_RATES + before
    for name, census in {"earlier": before, "later": after}.items():
        if not is_long_enough(census.blocks):
            return (
                f"{NO_RATES}the {name} recording is too short, at "
                f"{_duration(census.blocks['hour'].sum())}. An interval needs "
                f"{SHORTEST_RECORDING / 60:g} minutes of each, and an hour or more is better."
            )
    return Comparison(before, after)


def verdict_of(low: float, high: float) -> str:
    """Word the interval of a ratio."""
    if low > 1:
        return "more"
    return "fewer" if high < 1 else UNCLEAR


def _estimate(row: pd.Series) -> str:
    if np.isnan(row["ratio"]):
        return "so there is nothing to compare"
    if np.isinf(row["ratio"]):
        return f"95% interval from {_per_cent(row['low'])} up"
    interval = f"{_per_cent(row['low'])} to {_per_cent(row['high'])}"
    return f"{_per_cent(row['ratio'])} (95% interval {interval})"


def _per_cent(ratio: float) -> str:
    """Write a ratio as a change. A small one keeps a decimal, since its sign may decide."""
    return f"{ratio - 1:+.1%}" if 0 < abs(ratio - 1) < 0.01 else f"{ratio - 1:+,.0%}"


def _rate(census: Census, what: str, per: str, factor: int) -> str:
    """Write the count of ``what`` for every ``factor`` hours or pairs, to about three digits."""
    events, exposure, *_ = rate_of(census.blocks, census.seen, what, per)
    if not exposure:
        return "no pairs"
    rate = factor * events / exposure
    if rate >= 100:
        return f"{rate:,.0f}"
    return f"{rate:.1f}" if rate >= 1 else f"{rate:.2g}"


def _speeds(medians: list[float] | None, scale: float) -> str:
    written = [f"{median:.{decimals(scale, 1)}f}" for median in medians or ()]
    return f"{' and '.join(written)} m/s" if written else "none"


def _duration(hours: float) -> str:
    if hours >= 2:
        return f"{hours:,.1f} hours"
    if 3600 * hours >= SHORTEST_RECORDING:
        return f"{60 * hours:.0f} minutes"
    return f"{3600 * hours:.0f} s"  # Rounded to minutes, one that is too short might not seem so.
