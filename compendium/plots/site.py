"""Where conflicts happen, and how close they are."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from compendium.encounters import check_tracks
from compendium.errors import InputError
from compendium.evaluation.statistics import as_codes
from compendium.interactions import Interactions
from compendium.plots import paths
from compendium.plots.style import Drawing, cluster_names, colour, panels, plain, styled, title

MOST_TRACKS = 1500
MARKERS = "o^sDvPX"


def _labelled(conflicts: Interactions, labels: ArrayLike) -> tuple[pd.DataFrame, list[str]]:
    if not isinstance(conflicts, Interactions) or "pet" not in conflicts.index:
        raise InputError("Expected conflicts, as find_conflicts returns.")
    if len(conflicts) == 0:
        raise InputError("There are no conflicts to draw.")
    names, codes = as_codes(labels, len(conflicts))
    shades = names[codes] if names.dtype.kind in "iu" and names.min() >= 0 else codes
    return conflicts.index.assign(code=codes, shade=shades), cluster_names(names)


def draw_ground(axes: Axes, tracks: pd.DataFrame, origin: np.ndarray) -> None:
    """Draw an even selection of the tracks in grey, with ``origin`` at zero."""
    rows = list(tracks.groupby(["scene", "track"], observed=True).indices.values())
    xy, t = tracks[["x", "y"]].to_numpy() - origin, tracks["t"].to_numpy()
    chosen = [track[np.argsort(t[track])] for track in rows[:: -(-len(rows) // MOST_TRACKS)]]
    lines = [xy[np.append(track[:: max(len(track) // 200, 1)], track[-1])] for track in chosen]
    paths.draw_faint(axes, lines, alpha=min(0.5, 4 / len(lines) ** 0.5))


@styled
def site_map(tracks: pd.DataFrame, conflicts: Interactions, labels: ArrayLike) -> Drawing:
    """Mark the place of each conflict on the tracks, in its cluster's colour.

    If the scenes lie at several sites, the map shows the site that has the most conflicts.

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
    scenes = tracks.groupby(tracks["scene"].astype(str))[["x", "y"]]
    low, high, busiest = scenes.min(), scenes.max(), table["scene"].mode()[0]
    if busiest not in low.index:
        raise InputError(f"The conflicts are of other tracks: these have no scene {busiest!r}.")
    margin = (high.loc[busiest] - low.loc[busiest]).max()
    near = ((low <= high.loc[busiest] + margin) & (high >= low.loc[busiest] - margin)).all(axis=1)
    here = table["scene"].isin(low.index[near]).to_numpy()
    visible = conflicts.xy[here].reshape(-1, 2)
    middle = visible.mean(axis=0)
    origin = np.where(np.abs(middle) > 5000, middle.round(-2), 0)
    figure, (axes,) = panels(1, 1, 5.6)
    draw_ground(axes, tracks[tracks["scene"].astype(str).isin(low.index[near])], origin)
    for (code, shade), rows in table[here].groupby(["code", "shade"]):
        x, y = (rows[["x", "y"]].to_numpy() - origin).T
        style: Any = {"c": colour(shade), "marker": MARKERS[shade % len(MARKERS)], "zorder": 3}
        axes.scatter(x, y, 34, **style, edgecolors="white", lw=0.4, label=names[code])
    paths.frame(axes, visible - origin, 0.8)
    for axis, name, offset in zip((axes.xaxis, axes.yaxis), "xy", origin, strict=True):
        shift = f" {'−' if offset > 0 else '+'} {abs(offset):,.0f}" if offset else ""
        axis.set_label_text(f"{name}{shift} (m)")
    if not here.all():
        axes.set_title(f"The site of {plain(busiest)}: {here.sum():,} of {len(here):,} conflicts")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), handletextpad=0.2)
    figure.numbers = table[["x", "y"]].round(2).set_axis(_clusters(table, names)).reset_index()
    return figure


@styled
def encroachment_times(conflicts: Interactions, labels: ArrayLike) -> Drawing:
    """Draw a histogram of each cluster's post-encroachment times, with a line at its median.

    Examples
    --------
    >>> from compendium import find_conflicts, load_tracks
    >>> conflicts = find_conflicts(load_tracks("urban").query("t < 60"))
    >>> len(encroachment_times(conflicts, conflicts.index["relation"]).axes)
    2
    """
    table, names = _labelled(conflicts, labels)
    edges = MaxNLocator(20, steps=[1, 2, 5, 10]).tick_values(0, max(table["pet"].max(), 1))
    figure, axes = panels(len(names), 3, 1.7, sharex=True)
    for panel, ((code, shade), rows) in zip(axes, table.groupby(["code", "shade"]), strict=True):
        panel.hist(rows["pet"], list(edges), color=colour(shade))
        panel.axvline(rows["pet"].median(), color="#222222", lw=1, ls="--")
        panel.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        panel.tick_params(labelbottom=True)
        title(panel, f"{names[code]}: median {rows['pet'].median():.1f} s", 9)
    figure.supxlabel("Post-encroachment time (s)")
    figure.supylabel("Conflicts")
    figure.numbers = table[["pet"]].round(3).set_axis(_clusters(table, names)).reset_index()
    return figure


def _clusters(table: pd.DataFrame, names: list[str]) -> pd.Index:
    return pd.Index(
        [names[code].removeprefix("Cluster ") for code in table["code"]], name="cluster"
    )
