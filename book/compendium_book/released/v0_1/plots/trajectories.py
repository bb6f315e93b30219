"""Pictures of tracks and interactions, on equal axes in metres."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from compendium.plots import paths
from compendium.plots.style import GREY, cluster_names, colour, key, panels, styled, title

MARKERS = "os^Dv"


def draw(axes: Axes, interaction: np.ndarray, shade: str, marker: str = "") -> None:
    """Draw an interaction, with a ``marker`` at each start to tell it from its neighbours."""
    paths.draw(axes, interaction, shade)
    axes.plot(*interaction[:, 0].T, marker=marker, ls="", color=shade, markersize=4)


def frame(axes: Axes, points: np.ndarray) -> None:
    """Show ``points`` in a square, at one scale in x and y."""
    low, high = points.reshape(-1, 2).min(axis=0), points.reshape(-1, 2).max(axis=0)
    (x, y), half = (low + high) / 2, max(0.58 * (high - low).max(), 1.0)
    axes.set(xlim=(x - half, x + half), ylim=(y - half, y + half), aspect="equal")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))


def strip(axes: Axes, points: np.ndarray, shape: float) -> None:
    """Show centred ``points`` at one scale in x and y, in a box ``shape`` times as high as wide."""
    x, y = 1.15 * np.abs(points).reshape(-1, 2).max(axis=0)
    half = max(x, y / shape, 1.0)
    axes.set(xlim=(-half, half), ylim=(-shape * half, shape * half), aspect="equal")
    axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))


def draw_ground(axes: Axes, tracks: pd.DataFrame, origin: np.ndarray) -> np.ndarray:
    """Draw up to 2,000 of one scene's tracks in grey, and return the points of all."""
    lines = [path.to_numpy()[::5] - origin for _, path in tracks.groupby("track")[["x", "y"]]]
    axes.add_collection(LineCollection(lines[:2000], color=GREY, lw=0.4, alpha=0.2))
    return np.concatenate(lines)


def _in_metres(figure: Figure) -> Figure:
    figure.supxlabel("x (m)")
    figure.supylabel("y (m)")
    return figure


def _fill(axes: Axes, groups: Mapping[int, Sequence[np.ndarray] | np.ndarray]) -> None:
    """Draw groups of interactions, each group in the colour of its number."""
    for number, members in groups.items():
        for rank, interaction in enumerate(members):
            draw(axes, interaction, colour(number), MARKERS[rank % len(MARKERS)])
    frame(axes, np.concatenate(list(groups.values())))


@styled
def cluster_gallery(
    primitives: np.ndarray, weights: np.ndarray, notes: Sequence[str] = ()
) -> Figure:
    """Show each primitive in its cluster's colour, all at one scale."""
    figure, axes = panels(len(primitives), 3, 3.3 if notes else 2.8)
    for label, panel in enumerate(axes):
        draw(panel, primitives[label], colour(label))
        frame(panel, primitives)
        note = f"\n{notes[label]}" if notes else ""
        title(panel, f"Cluster {label + 1} ({weights[label]:.0%}){note}")
    return _in_metres(figure)


@styled
def typical_by_cluster(typical: Sequence[np.ndarray], sizes: np.ndarray) -> Figure:
    """Draw Figure 2: each cluster's typical interactions on their own scale, then all together."""
    figure, axes = panels(len(typical) + 1, 3, 2.8)
    for label, members in enumerate(typical):
        _fill(axes[label], {label: members})
        title(axes[label], f"Cluster {label + 1} ({sizes[label]:,})")
    _fill(axes[-1], dict(enumerate(typical)))
    title(axes[-1], "All clusters")
    return _in_metres(figure)


@styled
def typical_by_method(typical: Mapping[str, Sequence[np.ndarray]]) -> Figure:
    """Draw Figure 6: a column for each method, and a row for each cluster."""
    k = len(next(iter(typical.values())))
    figure, axes = panels(k * len(typical), len(typical), 1.55)
    for column, (method, clusters) in enumerate(typical.items()):
        title(axes[column], method)
        for label, members in enumerate(clusters):
            _fill(axes[label * len(typical) + column], {label: members})
    for panel in axes:
        panel.locator_params(nbins=3, steps=[1, 2, 3, 5, 10])
    key(figure, cluster_names(range(k)))
    return _in_metres(figure)
