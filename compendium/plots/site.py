"""Where conflicts happen, and how close they are."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from compendium.errors import InputError, as_flag
from compendium.evaluation.statistics import as_codes
from compendium.interactions import Interactions
from compendium.plots import paths
from compendium.plots.style import INK, Drawing, cluster_names, colour, panels, styled, title
from compendium.tracks.check import check_tracks
from compendium.traffic.words import name_clusters

MOST_TRACKS = 1500
POINTS_A_TRACK = 200  # A longer track is thinned, to no fewer than these.
MOST_SPOTS = 2000  # So many conflicts are tried as the busiest spot.
LONG_COORDINATE = 5000  # m. Beyond this, coordinates are too long to label ticks.
MARKERS, MARKER_GLYPHS = "o^sDvPX", "●▲■◆▼✚✕"
JUNCTION_RADIUS = 20.0  # m. The radius of a junction.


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


def _close_up(places: np.ndarray) -> list[np.ndarray]:
    """Return the corners around the busiest spot, if the whole site would hide what is there."""
    tree, spots = KDTree(places), paths.thinned(places, MOST_SPOTS)
    counts = tree.query_ball_point(spots, JUNCTION_RADIUS, return_length=True)
    is_wide = np.ptp(places, axis=0).max() >= 4 * JUNCTION_RADIUS
    has_a_busy_spot = counts.max() >= max(len(places) / 4, 10)
    if not (is_wide and has_a_busy_spot):
        return []
    nearby = tree.query_ball_point(spots[counts.argmax()], JUNCTION_RADIUS)
    centre, half = places[nearby].mean(axis=0), 0.8 * JUNCTION_RADIUS
    return [np.stack([centre - half, centre + half])]


def _mark(axes: Axes, places: pd.DataFrame) -> dict[int, Line2D]:
    """Mark the places. Later clusters get smaller marks, so that none buries another."""
    marks, clusters = {}, places.groupby(["code", "shade"])
    for size, ((code, shade), rows) in zip(np.linspace(9, 5, len(clusters)), clusters, strict=True):
        style: Any = {"color": colour(shade), "marker": MARKERS[shade % len(MARKERS)], "ms": size}
        (marks[code],) = axes.plot(rows["x"], rows["y"], ls="", mec="white", mew=0.3, **style)
    return marks


@styled
def site_map(tracks: pd.DataFrame, conflicts: Interactions, labels: ArrayLike) -> Drawing:
    """Mark the place of each conflict on the tracks, in its cluster's colour.

    The legend names each numbered cluster's manoeuvre.
    If the scenes lie at several sites, the map shows the site that has the most conflicts. If
    many are in one small part of it, a second panel shows that part.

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
    origin = _origin(visible)
    places = table[here].assign(x=table["x"] - origin[0], y=table["y"] - origin[1])
    views = [visible - origin, *_close_up(places[["x", "y"]].to_numpy())]
    figure, axes = panels(len(views), 2, 3.8)
    ground = tracks[tracks["scene"].astype(str).isin(scenes)]
    for panel, view in zip(axes, views, strict=True):
        draw_ground(panel, ground, origin)
        marks = _mark(panel, places)
        panel.set_box_aspect(1)
        paths.frame(panel, view)
        _label_axes(panel, origin)
    if len(views) > 1:
        title(axes[0], "The whole site")
        title(axes[1], "Its busiest part")
    if not here.all():
        title(axes[0], f"The site of {busiest}: {here.sum():,} of {len(here):,} conflicts")
    entries = _with_manoeuvres(names, conflicts, labels)
    _legend(figure, {entries[code]: mark for code, mark in marks.items()})
    figure.numbers = table[["x", "y"]].round(2).set_axis(_clusters(table, names)).reset_index()
    return figure


def _around_the_places(xy: np.ndarray) -> np.ndarray:
    """Return the points of the middle half of each conflict's paths, which is where they meet."""
    quarter = xy.shape[2] // 4
    return xy[:, :, quarter : -quarter or None].reshape(-1, 2)


def _origin(points: np.ndarray) -> np.ndarray:
    """Return where each axis starts: at 0 or, if ``points`` are far off, at a hundred near them."""
    middle = points.mean(axis=0)
    return np.where(np.abs(middle) > LONG_COORDINATE, middle.round(-2), 0)


def _scenes_near(tracks: pd.DataFrame, scene: str) -> pd.Index:
    """Name the scenes that lie at the same site as one: within its own extent of it."""
    scenes = tracks.groupby(tracks["scene"].astype(str))[["x", "y"]]
    low, high = scenes.min(), scenes.max()
    if scene not in low.index:
        raise InputError(f"The conflicts are of other tracks: these have no scene {scene!r}.")
    margin = (high.loc[scene] - low.loc[scene]).max()
    near = (low <= high.loc[scene] + margin) & (high >= low.loc[scene] - margin)
    return low.index[near.all(axis=1)]


def _label_axes(panel: Axes, origin: np.ndarray) -> None:
    """Name the axes, with the ``origin`` that was taken off them, as in "x − 604,800 (m)"."""
    for axis, name, offset in zip((panel.xaxis, panel.yaxis), "xy", origin, strict=True):
        shift = f" {'−' if offset > 0 else '+'} {abs(offset):,.0f}" if offset else ""
        axis.set_label_text(f"{name}{shift} (m)")
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    panel.tick_params(labelsize=10)


def _with_manoeuvres(names: list[str], conflicts: Interactions, labels: ArrayLike) -> list[str]:
    """Add each cluster's words to its number. Labels that are text stay as they are."""
    clusters = name_clusters(conflicts, labels)
    if clusters.index.dtype.kind not in "iu":
        return names
    return [f"{name}: {words}" for name, words in zip(names, clusters["words"], strict=True)]


def _legend(figure: Drawing, marks: dict[str, Line2D]) -> None:
    """Add a legend in two columns under the panels, and make the figure taller by its height."""
    texts = [textwrap.fill(text, 56) for text in marks]
    legend = figure.legend(marks.values(), texts, loc="outside lower center", ncols=2, fontsize=9)
    figure.set_figheight(figure.get_figheight() + legend.get_window_extent().height / figure.dpi)


@styled
def encroachment_times(
    conflicts: Interactions, labels: ArrayLike, *, bodies: bool = False
) -> Drawing:
    """Draw a histogram of each cluster's post-encroachment times, with a line at its median.

    The times are ``pet``, between the tracked points, or with ``bodies`` they are ``body_pet``.
    Bodies that overlap, or cover no spot in common, are then left out.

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
    figure, axes = panels(len(names), 3, 1.7, sharex=True)
    for panel, ((code, shade), rows) in zip(axes, table.groupby(["code", "shade"]), strict=True):
        times = rows["shown"].dropna()
        counts = np.histogram(times.clip(upper=edges[-1]), edges)[0]
        panel.stairs(counts, edges, fill=True, color=colour(shade))
        panel.axvline(times.median(), color=INK, lw=1, ls="--")
        panel.yaxis.set_major_locator(MaxNLocator(3, integer=True))
        panel.tick_params(labelbottom=True)
        median = f"median {times.median():.1f} s" if len(times) else "no times"
        title(panel, f"{names[code]}: {median}", 9)
    figure.supxlabel(f"Post-encroachment time{' between the bodies' * bodies} (s)")
    figure.supylabel("Conflicts")
    figure.numbers = table[[column]].round(3).set_axis(_clusters(table, names)).reset_index()
    return figure


def _clusters(table: pd.DataFrame, names: list[str]) -> pd.Index:
    """Return each conflict's cluster as a figure's ``numbers`` give it: 1 for "Cluster 1", say."""
    return pd.Index(
        [names[code].removeprefix("Cluster ") for code in table["code"]], name="cluster"
    )
