"""Where conflicts happen, and how close they are."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from compendium.errors import InputError, as_flag
from compendium.evaluation.statistics import as_codes
from compendium.interactions import Interactions
from compendium.plots import paths
from compendium.plots.pins import ACROSS, Pin, mark_sizes, pins_for
from compendium.plots.style import (
    INK,
    WIDTH,
    Drawing,
    cluster_names,
    colour,
    label_below,
    legend,
    panels,
    styled,
    text_size,
    title,
    wrapped,
    zoom,
)
from compendium.scale import decimals
from compendium.tracks.check import check_tracks
from compendium.traffic.words import name_clusters

MOST_TRACKS = 1500
POINTS_A_TRACK = 200  # A longer track is thinned, to no fewer than these.
MOST_SPOTS = 2000  # So many conflicts are tried as the busiest spot.
MARKERS, MARKER_GLYPHS = "o^sDvPX", "●▲■◆▼✚✕"
JUNCTION = 0.8  # A junction's radius, as a share of how far the conflicts' paths reach.
PINS = "A mark on a line lies hidden at its other end."


def symbol(label: int) -> str:
    """Return the character that looks like a cluster's mark on the map."""
    return MARKER_GLYPHS[label % len(MARKER_GLYPHS)]


def _labelled(conflicts: Interactions, labels: ArrayLike) -> tuple[pd.DataFrame, list[str]]:
    """Return the conflicts' table with each one's ``code`` and ``shade``, and the clusters' names.

    The code is a place in the names, and the shade is the number of a colour.
    """
    if not isinstance(conflicts, Interactions) or "pet" not in conflicts.index:
        raise InputError("Expected conflicts, as find_conflicts returns.")
    if len(conflicts) == 0:
        raise InputError("There are no conflicts to draw.")
    names, codes = as_codes(labels, len(conflicts))
    # A numbered cluster has the colour that it has in other figures, even if some are missing here.
    are_numbered = names.dtype.kind in "iu" and names.min() >= 0
    shades = names[codes] if are_numbered else codes
    return conflicts.index.assign(code=codes, shade=shades), cluster_names(names)


def draw_ground(axes: Axes, tracks: pd.DataFrame, origin: np.ndarray) -> None:
    """Draw an even selection of the tracks in grey, with ``origin`` at zero."""
    rows_by_track = list(tracks.groupby(["scene", "track"], observed=True).indices.values())
    xy, t = tracks[["x", "y"]].to_numpy() - origin, tracks["t"].to_numpy()
    lines = []
    for rows in paths.thinned(rows_by_track, MOST_TRACKS):
        in_order = rows[np.argsort(t[rows])]
        step = max(len(rows) // POINTS_A_TRACK, 1)
        lines.append(xy[np.append(in_order[::step], in_order[-1])])
    paths.draw_faint(axes, lines, alpha=min(0.5, 4 / len(lines) ** 0.5))


def _close_up(places: np.ndarray, radius: float) -> list[np.ndarray]:
    """Return the corners around the busiest spot, if the whole site would hide what is there."""
    tree, spots = KDTree(places), paths.thinned(places, MOST_SPOTS)
    counts = tree.query_ball_point(spots, radius, return_length=True)
    is_wide = np.ptp(places, axis=0).max() >= 4 * radius
    has_a_busy_spot = counts.max() >= max(len(places) / 4, 10)
    if not (is_wide and has_a_busy_spot):
        return []
    nearby = tree.query_ball_point(spots[counts.argmax()], radius)
    centre, half = places[nearby].mean(axis=0), 0.8 * radius
    return [np.stack([centre - half, centre + half])]


def _mark(axes: Axes, places: pd.DataFrame, largest: float) -> dict[int, Line2D]:
    """Mark the places, the first cluster's at a size of ``largest`` points."""
    marks, clusters = {}, places.groupby(["code", "shade"])
    sizes = largest * mark_sizes(len(clusters))
    for size, ((code, shade), rows) in zip(sizes, clusters, strict=True):
        style: Any = {"color": colour(shade), "marker": MARKERS[shade % len(MARKERS)]}
        style |= {"mec": "white", "mew": 0.3, "zorder": 3}
        (marks[code],) = axes.plot(rows["x"], rows["y"], ls="", ms=size, **style)
    return marks


def _draw_pins(axes: Axes, pins: list[Pin], marks: dict[int, Line2D]) -> None:
    """Draw each pin's head as its cluster's mark, with a line to its place."""
    for code, place, head in pins:
        mark = marks[code]
        stem = LineCollection([[place, head]], color=INK, lw=0.7 * zoom())
        axes.add_collection(stem, autolim=False)
        style: Any = {"color": mark.get_color(), "marker": mark.get_marker(), "zorder": 4}
        axes.scatter(
            head[0], head[1], mark.get_markersize() ** 2, edgecolors="white", lw=0.3, **style
        )


def _side(figure: Drawing) -> float:
    """Return about how many inches the figure's square panels will measure, inside their labels."""
    grid: Any = figure.axes[0].get_gridspec()
    return min(figure.get_size_inches() / [grid.ncols, grid.nrows]) - 0.82 * zoom()


def _make_square(axes: Axes, side: float) -> None:
    """Keep a panel square. It starts so, or the layout would take its slack for room for titles."""
    axes.set_box_aspect(1)
    pixels, page = side * axes.figure.dpi, axes.figure.bbox
    axes.set_position((0, 0, pixels / page.width, pixels / page.height))
    axes.set_in_layout(True)


@styled
def site_map(
    tracks: pd.DataFrame, conflicts: Interactions, labels: ArrayLike, *, width: float = WIDTH
) -> Drawing:
    """Mark the place of each conflict on the tracks, in its cluster's colour.

    The legend names each numbered cluster's manoeuvre. If most of a cluster's marks lie under
    others, a few are drawn again beside them, each with a line to its place.
    If the scenes lie at several sites, the map shows the site that has the most conflicts. If
    many are in one small part of it, a second panel shows that part. ``width`` is the figure's,
    in inches.

    Examples
    --------
    >>> from compendium import find_conflicts, load_tracks
    >>> tracks = load_tracks("urban").query("t < 60")
    >>> conflicts = find_conflicts(tracks)
    >>> list(site_map(tracks, conflicts, conflicts.index["relation"]).numbers)
    ['cluster', 'x', 'y']
    """
    table, names = _labelled(conflicts, labels)
    tracks = check_tracks(tracks)
    busiest = table["scene"].mode()[0]
    scenes = _scenes_near(tracks, busiest)
    here = table["scene"].isin(scenes).to_numpy()
    visible = _around_the_places(conflicts.xy[here])
    reach = _reach(conflicts.xy[here])
    origin = _origin(visible, reach)
    places = table[here].assign(x=table["x"] - origin[0], y=table["y"] - origin[1])
    xy = places[["x", "y"]].to_numpy()
    views = [visible - origin, *_close_up(xy, JUNCTION * reach)]
    pins = pins_for(xy, places["code"].to_numpy(), views)
    figure, axes = panels(len(views), 2, 3.8, width=width, flow=True)
    side = _side(figure)
    ground = tracks[tracks["scene"].astype(str).isin(scenes)]
    for panel, view, own_pins in zip(axes, views, pins, strict=True):
        draw_ground(panel, ground, origin)
        marks = _mark(panel, places, 72 * side / ACROSS)
        _draw_pins(panel, own_pins, marks)
        paths.frame(panel, view)
        _label_axes(panel, origin, side)
    if len(views) > 1:
        title(axes[0], "The whole site")
        title(axes[1], "Its busiest part")
    if not here.all():
        title(axes[0], f"The site of {busiest}: {here.sum():,} of {len(here):,} conflicts")
    entries = _with_manoeuvres(names, conflicts, labels)
    _legend(figure, {entries[code]: mark for code, mark in marks.items()}, any(pins))
    for panel in axes:
        _make_square(panel, side)
    rounded = table[["x", "y"]].round(decimals(conflicts.scale, 2))
    figure.numbers = rounded.set_axis(_clusters(table, names)).reset_index()
    return figure


def _around_the_places(xy: np.ndarray) -> np.ndarray:
    """Return the points of the middle half of each conflict's paths, which is where they meet."""
    quarter = xy.shape[2] // 4
    return xy[:, :, quarter : -quarter or None].reshape(-1, 2)


def _reach(xy: np.ndarray) -> float:
    """Return how far the conflicts' paths usually run on each side of the place, to two digits."""
    lengths = np.linalg.norm(np.diff(xy, axis=2), axis=3).sum(axis=2)
    return float(f"{np.median(lengths) / 2:.2g}") or 1.0


def _origin(points: np.ndarray, reach: float) -> np.ndarray:
    """Return where each axis starts: at 0 or, if ticks would be long, at a round number nearby."""
    middle, digits = points.mean(axis=0), math.ceil(math.log10(reach))
    return np.where(np.abs(middle) > 50 * 10.0**digits, middle.round(-digits), 0)


def _scenes_near(tracks: pd.DataFrame, scene: str) -> pd.Index:
    """Name the scenes that lie at the same site as one: within its own extent of it."""
    scenes = tracks.groupby(tracks["scene"].astype(str))[["x", "y"]]
    low, high = scenes.min(), scenes.max()
    if scene not in low.index:
        raise InputError(f"The conflicts are of other tracks: these have no scene {scene!r}.")
    margin = (high.loc[scene] - low.loc[scene]).max()
    near = (low <= high.loc[scene] + margin) & (high >= low.loc[scene] - margin)
    return low.index[near.all(axis=1)]


def _label_axes(panel: Axes, origin: np.ndarray, side: float) -> None:
    """Name the axes, with the ``origin`` that was taken off them, as in "x − 604,800 (m)"."""
    for axis, name, offset in zip((panel.xaxis, panel.yaxis), "xy", origin, strict=True):
        shift = f" {'−' if offset > 0 else '+'} {abs(offset):,.12g}" if offset else ""
        axis.set_label_text(f"{name}{shift} (m)")
        axis.set_major_locator(
            MaxNLocator(np.clip(int(2.2 * side / zoom()), 1, 7), steps=[1, 2, 5, 10])
        )
    panel.tick_params(labelsize=text_size(10))


def _with_manoeuvres(names: list[str], conflicts: Interactions, labels: ArrayLike) -> list[str]:
    """Add each cluster's words to its number. Labels that are text stay as they are."""
    clusters = name_clusters(conflicts, labels)
    if clusters.index.dtype.kind not in "iu":
        return names
    return [f"{name}: {words}" for name, words in zip(names, clusters["words"], strict=True)]


def _legend(figure: Drawing, marks: dict[str, Line2D], has_pins: bool) -> None:
    """Name the marks under the panels, and explain the pins if there are any."""
    size = text_size(9)
    note = wrapped(PINS, figure.get_figwidth(), size) if has_pins else None
    look: dict[str, Any] = {"fontsize": size, "title": note, "title_fontsize": size}
    legend(figure, list(marks.values()), list(marks), 2, below=True, **look)


@styled
def encroachment_times(
    conflicts: Interactions, labels: ArrayLike, *, bodies: bool = False, width: float = WIDTH
) -> Drawing:
    """Draw a histogram of each cluster's post-encroachment times, with a line at its median.

    The times are ``pet``, between the tracked points, or with ``bodies`` they are ``body_pet``.
    Bodies that overlap, or cover no spot in common, are then left out. ``width`` is the figure's,
    in inches.

    Examples
    --------
    >>> from compendium import find_conflicts, load_tracks
    >>> conflicts = find_conflicts(load_tracks("urban").query("t < 60"))
    >>> len(encroachment_times(conflicts, conflicts.index["relation"]).axes)
    2
    """
    table, names = _labelled(conflicts, labels)
    bodies = as_flag("bodies", bodies)
    column = "body_pet" if bodies else "pet"
    if column not in table:
        raise InputError("These conflicts have no body_pet. Find them again with find_conflicts.")
    table["shown"] = table[column].where(table[column] > 0) if bodies else table[column]
    longest = np.fmax(table["shown"].max(), 1)  # A second, if there are no times.
    edges = MaxNLocator(20, steps=[1, 2, 5, 10]).tick_values(0, longest)
    figure, axes = panels(len(names), 3, 1.7, width=width, flow=True, sharex=True)
    for panel, ((code, shade), rows) in zip(axes, table.groupby(["code", "shade"]), strict=True):
        times = rows["shown"].dropna()
        counts = np.histogram(times.clip(upper=edges[-1]), edges)[0]
        panel.stairs(counts, edges, fill=True, color=colour(shade))
        panel.axvline(times.median(), color=INK, lw=zoom(), ls="--")
        panel.yaxis.set_major_locator(MaxNLocator(3, integer=True))
        panel.tick_params(labelbottom=True)
        median = f"median {times.median():.1f} s" if len(times) else "no times"
        title(panel, f"{names[code]}: {median}", 9)
    label_below(figure, f"Post-encroachment time{' between the bodies' * bodies} (s)")
    figure.supylabel("Conflicts")
    figure.numbers = table[[column]].round(3).set_axis(_clusters(table, names)).reset_index()
    return figure


def _clusters(table: pd.DataFrame, names: list[str]) -> pd.Index:
    """Return each conflict's cluster as a figure's ``numbers`` give it: 1 for "Cluster 1", say."""
    return pd.Index(
        [names[code].removeprefix("Cluster ") for code in table["code"]], name="cluster"
    )
