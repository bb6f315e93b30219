"""Pictures of tracks and interactions, on equal axes in metres."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from compendium.encounters import Encounter
from compendium.plots.style import GREY, cluster_names, colour, key, panels, styled, title

MARKERS = "os^Dv"
DASHES = ("-", (0, (3, 1.2)), (0, (1, 1)))


def draw(axes: Axes, interaction: np.ndarray, shade: str, marker: str = "o") -> None:
    """Draw each agent's path, with marks at its start and its middle, as the paper does."""
    for agent, path in enumerate(interaction):
        axes.plot(*path.T, color=shade, lw=1.6, linestyle=DASHES[agent % 3])
        middle, inside = path[len(path) // 2], (shade, "black", "white")[agent % 3]
        axes.plot(*middle, marker, color=shade, markerfacecolor="lightgrey", markersize=4)
        axes.plot(*path[0], marker, color=shade, markerfacecolor=inside, markersize=6.5, zorder=3)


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
    paths = [path.to_numpy()[::5] - origin for _, path in tracks.groupby("track")[["x", "y"]]]
    axes.add_collection(LineCollection(paths[:2000], color=GREY, lw=0.4, alpha=0.2))
    return np.concatenate(paths)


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
def gallery(scenes: Mapping[str, Sequence[np.ndarray]], legend: Sequence[str] = ()) -> Figure:
    """Give each titled list of interactions a panel. Their places in it decide their colours."""
    figure, axes = panels(len(scenes), 3, 2.9)
    for panel, (name, interactions) in zip(axes, scenes.items(), strict=True):
        _fill(panel, {number: [interaction] for number, interaction in enumerate(interactions)})
        title(panel, name)
    if legend:
        key(figure, list(legend))
    return _in_metres(figure)


@styled
def atoms(distributions: Mapping[str, np.ndarray]) -> Figure:
    """Give each titled set of centred interactions a column, all at one scale."""
    everything, columns = np.concatenate(list(distributions.values())), len(distributions)
    figure, axes = panels(len(everything), columns, 1.0, sharex=True, sharey=True)
    for column, (name, members) in enumerate(distributions.items()):
        title(axes[column], name)
        for panel, interaction in zip(axes[column::columns], members, strict=True):
            draw(panel, interaction, colour(column))
            strip(panel, everything, 0.3)
    return _in_metres(figure)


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
    key(figure, cluster_names(k))
    return _in_metres(figure)


@styled
def recording(tracks: pd.DataFrame, encounters: Sequence[Encounter]) -> Figure:
    """Map one scene with an encounter on it, beside the durations of all encounters."""
    figure, (ground, durations) = panels(2, 2, 3.7)
    shown = encounters[len(encounters) // 2]
    origin, scene = shown.xy.mean(axis=(0, 1)), tracks[tracks["scene"] == shown.scene]
    points = draw_ground(ground, scene, origin)
    draw(ground, shown.xy - origin, colour(0))
    frame(ground, np.concatenate([points, *(shown.xy - origin)]))
    ground.set(title="Tracks, and one encounter", xlabel="x (m)", ylabel="y (m)")
    durations.hist([np.ptp(encounter.t).round(3) for encounter in encounters], bins=30)
    durations.set(title="The study's encounters", xlabel="Duration (s)", ylabel="Encounters")
    return figure


@styled
def segmentations(encounters: Sequence[Encounter], cuts: Mapping[str, Sequence[Any]]) -> Figure:
    """Show a column for each encounter: its paths, then its speeds with each method's cuts."""
    count, rows = len(encounters), 1 + len(cuts)
    heights = {"height_ratios": [2] + [1] * len(cuts)}
    figure, axes = panels(rows * count, count, (3.1 + 1.6 * len(cuts)) / rows, **heights)
    for column, encounter in enumerate(encounters):
        xy, t = encounter.xy - encounter.xy.mean(axis=(0, 1)), encounter.t - encounter.t[0]
        draw(axes[column], xy, colour(0))
        frame(axes[column], xy)
        axes[column].set(xlabel="x (m)", ylabel="" if column else "y (m)")
        for row, (method, points) in enumerate(cuts.items(), 1):
            panel = axes[row * count + column]
            for agent, speed in enumerate(encounter.speed):
                panel.plot(t, speed, color=colour(0), linestyle=DASHES[agent % 3])
            for cut in t[points[column][1:-1]]:
                panel.axvline(cut, color=colour(4), lw=1)
            panel.set(title=method, ylabel="" if column else "Speed (m/s)")
        axes[len(cuts) * count + column].set_xlabel("Time (s)")
    return figure
