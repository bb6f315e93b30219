"""Figures that only the book needs."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import LogLocator, MaxNLocator

from compendium import Encounter, Interactions, align
from compendium.plots import paths
from compendium.plots.site import draw_ground
from compendium.plots.statistics import suits_log
from compendium.plots.style import (
    WIDTH,
    Drawing,
    cluster_names,
    colour,
    key,
    panels,
    styled,
    title,
)
from compendium_book.page import PLACES


@styled
def lines(
    table: pd.DataFrame,
    x: str,
    *ys: str,
    hue: str | None = None,
    log: bool = False,
    spread: Any = ("pi", 80),
) -> Drawing:
    """Plot each of ``ys`` against ``x`` in a panel. Repeats give their mean, and a band."""
    import seaborn as sns  # Slow to import, and most chapters draw no curve.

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
        if log:
            _try_log_scale(panel, table[y].min(), table[y].max())
    figure.numbers = table
    return figure


def _try_log_scale(axes: Axes, least: float, most: float) -> None:
    """Make y logarithmic if its values suit that. Over a narrow range, label minor ticks too."""
    if suits_log(least, most):
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:,.10g}")
        axes.yaxis.set_minor_locator(LogLocator(subs=(2, 3, 5)))
        axes.yaxis.set_minor_formatter("{x:,.10g}" if most < 20 * least else "")


def draw_map(axes: Axes, points: np.ndarray, labels: np.ndarray, size: float) -> None:
    """Draw the first two coordinates of an embedding, each dot in its cluster's colour."""
    x, y = np.pad(points, ((0, 0), (0, 1))).T[:2]  # With one coordinate, y is 0.
    shades = [colour(label) for label in labels]
    axes.scatter(x, y, s=size, c=shades, linewidths=0, rasterized=True)


@styled
def embedding_map(points: np.ndarray, labelings: Mapping[str, np.ndarray]) -> Drawing:
    """Colour the first two coordinates of an embedding by each titled labelling."""
    figure, axes = panels(len(labelings), 3, 2.4, sharex=True, sharey=True)
    for panel, (name, labels) in zip(axes, labelings.items(), strict=True):
        draw_map(panel, points, labels, 3)
        panel.set_aspect("equal")
        title(panel, name)
    figure.supxlabel("First MDS coordinate (m)")
    figure.supylabel("Second MDS coordinate (m)")
    n_clusters = max(labels.max() for labels in labelings.values()) + 1
    key(figure, cluster_names(range(n_clusters)))
    return figure


@styled
def ranges(
    repeats: Mapping[str, pd.DataFrame], label: str, mark: float | None = None, log: bool = False
) -> Drawing:
    """Give each titled table a panel, and each column a line of dots with their median in black.

    The panels share their scale, on which a dashed line stands at ``mark``.
    """
    lines = list(dict.fromkeys(name for table in repeats.values() for name in table))
    figure, axes = panels(len(repeats), 3, 0.34 * len(lines) + 0.7, sharey=True, sharex=True)
    for number, (panel, (name, table)) in enumerate(zip(axes, repeats.items(), strict=True)):
        for column, values in table.items():
            line = lines.index(column)
            offsets = np.linspace(-0.3, 0.3, len(values) + 2)[1:-1]  # So that equal values show.
            panel.plot(values, line + offsets, "o", color=colour(number), ms=3.5, mew=0, alpha=0.7)
            panel.plot(values.median(), line, "|", color="black", ms=15, mew=1.5)
        if mark is not None:
            panel.axvline(mark, color="#555555", lw=0.8, linestyle="--")
        panel.set_yticks(range(len(lines)), lines)
        panel.set_ylim(len(lines) - 0.5, -0.5)
        panel.grid(axis="x", color="#e5e5e5")
        title(panel, name)
    if log:
        axes[0].set_xscale("log", base=2)
        axes[0].xaxis.set_major_formatter("{x:g}")
    figure.supxlabel(label)
    return figure


def by_place(values: pd.Series, names: Mapping[str, str]) -> dict[str, pd.DataFrame]:
    """Arrange values for :func:`ranges`: a panel for each kind of traffic, a line for each name.

    ``values`` is indexed by ``repeat``, ``condition`` and the keys of ``names``.
    """
    tables = {}
    for place, words in PLACES.items():
        if place in values.index.unique("condition"):
            by_name = values.xs(place, level="condition").unstack()
            tables[words.capitalize()] = by_name[list(names)].rename(columns=names)
    return tables


def over_mds(totals: pd.Series, names: Mapping[str, str]) -> Drawing:
    """Draw totals that are multiples of that of MDS, arranged as by :func:`by_place`."""
    label = "Total, as a multiple of that of MDS (logarithmic). Lower is tighter."
    return ranges(by_place(totals, names), label, mark=1, log=True)


def by_change(tables: Mapping[str, pd.DataFrame], measure: str) -> dict[str, pd.DataFrame]:
    """Arrange titled tables of ``repeatability`` for :func:`ranges`, a line for each.

    The seed and the traffic get a panel each. The last line is the first table's unrelated fits.
    """
    arranged = {}
    for varied, name in {
        "seed": "Another seed",
        "traffic": "The other half of the traffic",
    }.items():
        rows = [table[table["varied"] == varied].set_index("repeat") for table in tables.values()]
        moves = {line: table[measure] for line, table in zip(tables, rows, strict=True)}
        arranged[name] = pd.DataFrame(moves | {"Unrelated": rows[0][f"{measure}_unrelated"]})
    return arranged


@styled
def atoms(distributions: Mapping[str, np.ndarray]) -> Drawing:
    """Give each titled set of interactions a column, all at one scale."""
    columns = {name: [*map(paths.level, members)] for name, members in distributions.items()}
    everything = [atom for members in columns.values() for atom in members]
    half = max(paths.half_width(atom, 0.3) for atom in everything)
    figure, axes = panels(len(everything), len(columns), 1.05)
    for column, (name, members) in enumerate(columns.items()):
        title(axes[column], name)
        for panel, atom in zip(axes[column :: len(columns)], members, strict=True):
            paths.draw(panel, atom, colour(column))
            paths.frame(panel, atom, 0.3, half)
            paths.scale_bar(panel)
    figure.numbers = paths.coordinates(columns, "distribution")
    return figure


@styled
def recording(tracks: pd.DataFrame, encounters: Sequence[Encounter]) -> Drawing:
    """Map one scene with an encounter on it, beside the durations of all encounters."""
    figure, (ground, durations) = panels(2, 2, 3.4)
    shown = max(paths.thinned(encounters, 20), key=_least_travel)
    origin, scene = shown.xy.mean(axis=(0, 1)), tracks[tracks["scene"] == shown.scene]
    draw_ground(ground, scene, origin)
    paths.draw(ground, shown.xy - origin, colour(0))
    paths.frame(ground, scene[["x", "y"]].to_numpy() - origin, 0.8)
    paths.scale_bar(ground)
    ground.set_title("Tracks, and one encounter")
    seconds = [np.ptp(encounter.t).round(3) for encounter in encounters]
    durations.hist(seconds, bins=30)
    durations.set(title="The study's encounters", xlabel="Duration (s)", ylabel="Encounters")
    figure.numbers = pd.DataFrame({"duration": seconds})
    return figure


def _least_travel(encounter: Encounter) -> float:
    """Return how far the vehicle that moves less gets. If that is far, both paths show."""
    return float(np.linalg.norm(encounter.xy[:, -1] - encounter.xy[:, 0], axis=1).min())


@styled
def segmentations(encounters: Sequence[Encounter], cuts: Mapping[str, Sequence[Any]]) -> Drawing:
    """Show a column for each encounter: its paths, then its speeds with each method's cuts."""
    count, rows = len(encounters), 1 + len(cuts)
    figure, axes = panels(rows * count, count, 1.6)
    for column, encounter in enumerate(encounters):
        xy, t = paths.level(encounter.xy), encounter.t - encounter.t[0]
        paths.draw(axes[column], xy, colour(0))
        paths.frame(axes[column], xy, 0.45)
        paths.scale_bar(axes[column])
        for row, (method, points) in enumerate(cuts.items(), 1):
            panel = axes[row * count + column]
            _draw_speeds(panel, t, encounter.speed, points[column])
            panel.set(title=method, ylabel="" if column else "Speed (m/s)")
        axes[len(cuts) * count + column].set_xlabel("Time (s)")
    listed = [
        (name, i, cut) for name in cuts for i, found in enumerate(cuts[name]) for cut in found
    ]
    figure.numbers = pd.DataFrame(listed, columns=["method", "panel", "sample"])
    return figure


def _draw_speeds(axes: Axes, t: np.ndarray, speeds: np.ndarray, cuts: Any) -> None:
    """Draw each agent's speed, and a line at each of the samples ``cuts`` but the two ends."""
    for agent, speed in enumerate(speeds):
        axes.plot(t, speed, color=colour(0), linestyle=paths.dashes(agent))
    for cut in t[cuts[1:-1]]:
        axes.axvline(cut, color=colour(4), lw=1)


@styled
def overview(tracks: pd.DataFrame, X: Interactions, model: Any, words: Sequence[str]) -> Drawing:
    """Show real cases on the map, and beside them the primitives, each over its members."""
    k = len(model.primitives_)
    columns, row_height = (2, 2.05) if k <= 6 else (3, 1.75)
    rows = math.ceil(k / columns)
    figure = Drawing(figsize=(WIDTH, max(row_height * rows + 0.3, 4.5)), layout="constrained")
    grid = figure.add_gridspec(1, 2, width_ratios=[1, 1.15])
    left, right = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    left.suptitle("Recorded vehicles, two at a time", weight="bold", size=10)
    right.suptitle("The primitives that they form", weight="bold", size=10)
    _draw_cases(left.subplots(), tracks, X, model)
    turn = paths.upright if "pet" in X.index else paths.level
    for label, panel in enumerate(_tiles(right, rows, columns, k)):
        members = X.xy[paths.thinned(np.flatnonzero(model.labels_ == label), 40)]
        _draw_over_members(panel, turn(model.primitives_[label]), members, colour(label))
        text = f"{model.weights_[label]:.0%}: {words[label]}"
        panel.set_title(textwrap.fill(text, 66 // columns), size=8.5, pad=2)
    figure.numbers = paths.cluster_coordinates(model.primitives_[:, None])
    return figure


def _draw_cases(axes: Axes, tracks: pd.DataFrame, X: Interactions, model: Any) -> None:
    """Map the busiest scene, with each cluster's member there that is nearest to its primitive."""
    scene = X.index["scene"].mode()[0]
    here = (X.index["scene"] == scene).to_numpy()
    origin = np.median(X.xy[here].reshape(-1, 2), axis=0)
    draw_ground(axes, tracks[tracks["scene"] == scene], origin)
    cases = []
    for label, distances in enumerate(model.transform(X).T):
        members = np.flatnonzero(here & (model.labels_ == label))
        if len(members):
            nearest = members[distances[members].argmin()]
            cases.append(X.xy[nearest] - origin)
            paths.draw(axes, cases[-1], colour(label))
    paths.frame(axes, np.concatenate(cases), 1.0)
    paths.scale_bar(axes)


def _tiles(part: SubFigure, rows: int, columns: int, count: int) -> list[Axes]:
    """Return the first ``count`` panels of a grid, and leave its other places empty."""
    axes = list(part.subplots(rows, columns, squeeze=False).flat)
    for spare in axes[count:]:
        spare.remove()
    return axes[:count]


def _draw_over_members(axes: Axes, primitive: np.ndarray, members: np.ndarray, shade: str) -> None:
    """Draw a primitive with no axes, over its members, which are aligned to it."""
    paths.draw_faint(axes, np.concatenate(align(members, primitive)), shade, 0.25)
    paths.draw(axes, primitive, shade, 1.1)
    paths.frame(axes, primitive, 0.8)
    axes.set_axis_off()
