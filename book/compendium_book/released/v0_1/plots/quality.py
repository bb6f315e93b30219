"""The paper's pictures of cluster quality."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from compendium.plots.style import cluster_names, colour, key, panels, styled, title
from compendium_book.released.v0_1.evaluation.quality import Quality


@styled
def silhouettes(qualities: Mapping[str, Quality]) -> Figure:
    """Draw Figure 1: every interaction's silhouette, sorted within its cluster."""
    figure, axes = panels(len(qualities), 5, 3.9, sharex=True, sharey=True)
    for panel, (method, quality) in zip(axes, qualities.items(), strict=True):
        top = 0
        for label in range(len(quality.typical)):
            values = -np.sort(-quality.silhouettes[quality.labels == label])
            edges = top + np.arange(len(values) + 1)
            panel.stairs(values, edges, orientation="horizontal", fill=True, color=colour(label))
            top = edges[-1]
        panel.axvline(quality.silhouettes.mean(), color="black", lw=1, linestyle="--")
        panel.set(xlim=(-1, 1), ylim=(top, 0), xticks=[-1, 0, 1])
        title(panel, f"{method}\nmean {quality.silhouettes.mean():.2f}")
    axes[0].set_ylabel("Interactions")
    figure.supxlabel("Silhouette")
    key(figure, cluster_names(range(len(quality.typical))))
    return figure


@styled
def distance_frequencies(frequencies: pd.DataFrame) -> Figure:
    """Draw Figure 3: a row for each method, and a column for each kind of distance."""
    methods = frequencies.groupby("method", sort=False)
    kinds = [(among, centre) for among in ("members", "all") for centre in ("mean", "typical")]
    figure, axes = panels(4 * len(methods), 4, 1.9, sharex=True, sharey="col")
    for row, (method, table) in enumerate(methods):
        axes[4 * row].set_ylabel(f"{method}\nShare")
        for column, kind in enumerate(kinds):
            curves = table.groupby(["among", "centre"]).get_group(kind).groupby("cluster")
            for label, (_, curve) in enumerate(curves):
                axes[4 * row + column].plot(curve["distance"], curve["share"], color=colour(label))
            title(axes[column], f"{kind[0].capitalize()} to {kind[1]}")
    axes[0].set_xlim(0, 1)
    figure.supxlabel("Distance, as a share of the largest between two interactions")
    key(figure, cluster_names(range(frequencies["cluster"].max())))
    return figure
