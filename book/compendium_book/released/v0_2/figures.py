"""The figures that only the chapters of version 0.2 draw."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from compendium.plots.style import Drawing, colour, panels, styled, title


@styled
def ratios(totals: Mapping[str, pd.DataFrame]) -> Drawing:
    """Plot each titled table of totals, a dot a row, as percentages above its first column."""
    figure, axes = panels(len(totals), 3, 3.0, sharey=True, sharex=True)
    for number, (panel, (name, table)) in enumerate(zip(axes, totals.items(), strict=True)):
        excess = 100 * (table.iloc[:, 1:].div(table.iloc[:, 0].replace(0, np.nan), axis=0) - 1)
        offsets = np.linspace(-0.28, 0.28, len(excess) + 2)[1:-1]
        for offset, row in zip(offsets, excess.to_numpy(), strict=True):
            panel.plot(row, np.arange(len(row)) + offset, "o", color=colour(number), ms=4)
        panel.axvline(0, color="black", lw=0.8, linestyle="--")
        panel.set_xscale("symlog", linthresh=10)
        panel.set_yticks(range(excess.shape[1]), excess.columns)
        panel.set_ylim(excess.shape[1] - 0.5, -0.5)
        panel.grid(axis="x", color="#e5e5e5")
        title(panel, name)
    axes[0].set_xticks([-10, 0, 10, 100, 1000], ["−10", "0", "10", "100", "1,000"])
    figure.supxlabel("Total above that of MDS (%). The scale is linear up to 10, then logarithmic.")
    return figure


@styled
def effects(series: Mapping[str, pd.Series], label: str) -> Drawing:
    """Plot each titled series against its index, as a share of its mean, all at one scale."""
    figure, axes = panels(len(series), 3, 2.4, sharey=True)
    for panel, (name, values) in zip(axes, series.items(), strict=True):
        panel.plot(values.index, values / values.mean(), "o-", markersize=4)
        panel.xaxis.set_major_locator(MaxNLocator(4, integer=values.index.dtype.kind == "i"))
        panel.set_xlabel(name)
    axes[0].set_ylabel(label, size=9)
    axes[0].yaxis.set_major_formatter("{x:.0%}")
    return figure
