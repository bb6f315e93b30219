"""Heat maps, curves and dots."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from compendium.plots.style import colour, panels, styled, title


@styled
def seed_totals(totals: Mapping[str, pd.DataFrame]) -> Figure:
    """Plot each titled table of totals, a dot for each row, as multiples of its first column."""
    figure, axes = panels(len(totals), 3, 2.5, sharey=True)
    for number, (panel, (name, table)) in enumerate(zip(axes, totals.items(), strict=True)):
        ratios = table / (table.iloc[:, 0].mean() or 1)
        for _, row in ratios.iterrows():
            panel.plot(row, ratios.columns, "o", color=colour(number), alpha=0.6, clip_on=False)
        panel.axvline(1, color="black", lw=0.8, linestyle="--")
        panel.set(xlim=(0, 1.1 * max(ratios.max(axis=None), 1)), ylim=(ratios.shape[1] - 0.5, -0.5))
        panel.grid(axis="y", color="#e5e5e5")
        title(panel, name)
    figure.supxlabel("Total within-cluster squared distance, as a multiple of that of MDS")
    return figure
