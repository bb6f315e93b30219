"""Heat maps, curves and dots."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, MaxNLocator

from compendium.plots.style import cluster_names, colour, key, panels, styled, title


@styled
def heatmaps(grids: Mapping[str, pd.DataFrame], columns: int = 2, unit: str = "m²") -> Figure:
    """Draw each grid on its own colour scale. One of changes gets a scale centred on 0."""
    figure, axes = panels(len(grids), columns, 6.4 / columns + 0.4)
    for panel, (name, grid) in zip(axes, grids.items(), strict=True):
        title(panel, name)
        values = grid.to_numpy(float)
        if not np.isfinite(values).any():
            panel.text(0.5, 0.5, "The grid is too small", ha="center")
            panel.set_axis_off()
            continue
        reach = np.nanmax(np.abs(values)) or 1
        signed = {"cmap": "vlag", "vmin": -reach, "vmax": reach}
        scale: Any = signed if np.nanmin(values) < 0 else {"cmap": "viridis"}
        image = panel.imshow(values, origin="lower", aspect="auto", interpolation="none", **scale)
        figure.colorbar(image, ax=panel, format="{x:,.10g}", pad=0.06).ax.set_xlabel(unit, size=9)
        for axis, index in ((panel.xaxis, grid.columns), (panel.yaxis, grid.index)):
            step = -(-len(index) // (22 // columns))
            axis.set_ticks(range(0, len(index), step), [f"{value:g}" for value in index[::step]])
            axis.set_label_text(str(index.name))
    return figure


@styled
def lines(
    table: pd.DataFrame,
    x: str,
    *ys: str,
    hue: str | None = None,
    log: bool = False,
    spread: Any = ("pi", 80),
) -> Figure:
    """Plot each of ``ys`` against ``x`` in a panel. Repeats give their mean, and a band."""
    figure, axes = panels(len(ys), 3 if len(ys) != 4 else 2, 2.7)
    groups = list(table[hue].unique()) if hue else []
    style: dict[str, Any] = {"marker": "o" if table[x].nunique() <= 25 else None, "legend": False}
    if hue:
        style |= {"hue": hue, "palette": {group: colour(i) for i, group in enumerate(groups)}}
        key(figure, [str(group) for group in groups])
    for panel, y in zip(axes, ys, strict=True):
        sns.lineplot(table, x=x, y=y, errorbar=spread, ax=panel, **style)
        if pd.api.types.is_integer_dtype(table[x]):
            panel.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        if log and table[y].min() > 0:
            panel.set_yscale("log")
            panel.yaxis.set_major_formatter("{x:,.10g}")
            panel.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1.2, 0.4)))
    return figure


def draw_map(axes: Axes, points: np.ndarray, labels: np.ndarray, size: float) -> None:
    """Draw the first two coordinates of an embedding, each dot in its cluster's colour."""
    x, y = np.pad(points, ((0, 0), (0, 1))).T[:2]
    shades = [colour(label) for label in labels]
    axes.scatter(x, y, s=size, c=shades, linewidths=0, rasterized=True)


@styled
def embedding_map(points: np.ndarray, labelings: Mapping[str, np.ndarray]) -> Figure:
    """Colour the first two coordinates of an embedding by each titled labelling."""
    figure, axes = panels(len(labelings), 3, 2.4, sharex=True, sharey=True)
    for panel, (name, labels) in zip(axes, labelings.items(), strict=True):
        draw_map(panel, points, labels, 3)
        panel.set_aspect("equal")
        title(panel, name)
    figure.supxlabel("First MDS coordinate (m)")
    figure.supylabel("Second MDS coordinate (m)")
    key(figure, cluster_names(max(labels.max() for labels in labelings.values()) + 1))
    return figure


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
