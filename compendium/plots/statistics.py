"""Pictures of the quality, the stability and the number of clusters."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.colors import LogNorm, SymLogNorm
from matplotlib.patches import StepPatch
from matplotlib.ticker import LogLocator, NullLocator
from numpy.typing import ArrayLike

from compendium.clustering import COVERED, InteractionClustering
from compendium.errors import InputError, as_flag, check_integer
from compendium.evaluation.statistics import Clusters, Labels
from compendium.plots.paths import thinned
from compendium.plots.style import (
    WIDTH,
    Drawing,
    colour,
    even_columns,
    fitting,
    key,
    label_below,
    legend,
    panels,
    plain,
    room,
    shared_names,
    styled,
    text_size,
    title,
    wrapped,
    zoom,
)

EDGES = np.linspace(0, 1, 41)  # Of the 40 bins of Figure 3.
MIDDLES = (EDGES[1:] + EDGES[:-1]) / 2
LONGEST_KEY = 20
TICKS_ACROSS = 22  # So many labels of two digits fit across the page, under grids with colour bars.


@styled
def silhouette(
    X: ArrayLike,
    labels: Labels,
    *,
    separation_weight: float = 1.0,
    ordered: bool = False,
    precomputed: ArrayLike | None = None,
    width: float = WIDTH,
) -> Drawing:
    """Draw every interaction's silhouette, sorted within its cluster (Figure 1).

    ``labels`` may be a dictionary of labellings, which then get a panel each. ``width`` is the
    figure's, in inches. The other arguments are those of :func:`evaluate`.

    Examples
    --------
    >>> from compendium import simulate
    >>> list(silhouette(*simulate(5, 0)).numbers)
    ['cluster', 'silhouette']
    """
    labelings = Clusters.of_each(X, labels, separation_weight, precomputed, ordered)
    numbers: dict[str, np.ndarray] = {}
    columns = even_columns(len(labelings), fitting(5, width))
    height = 3.9 if len(labelings) == columns else 2.8
    figure, axes = panels(len(labelings), columns, height, width=width, sharex=True, sharey=True)
    for panel, (name, clusters) in zip(axes, labelings.items(), strict=True):
        widths = clusters.silhouettes()
        _draw_silhouettes(panel, widths, clusters.codes)
        panel.tick_params(labelbottom=True)
        title(panel, f"{name}\nmean {widths.mean():.2f}".strip())
        prefix = "" if name == "" else f"{name}_"
        numbers |= {f"{prefix}cluster": clusters.codes + 1, f"{prefix}silhouette": widths.round(4)}
    for panel in axes[::columns]:
        panel.set_ylabel("Interactions")
    figure.supxlabel("Silhouette")
    _key_to_clusters(figure, labelings)
    figure.numbers = pd.DataFrame(numbers).rename_axis("interaction")
    return figure


def _draw_silhouettes(axes: Axes, widths: np.ndarray, codes: np.ndarray) -> None:
    """Give each interaction a bar, cluster under cluster and widest first, and mark their mean."""
    top = 0
    for code in range(codes.max() + 1):
        values = np.sort(widths[codes == code])[::-1]
        edges = top + np.arange(len(values) + 1)
        bars = StepPatch(values, edges, orientation="horizontal", facecolor=colour(code), lw=0)
        axes.add_artist(bars)  # Axes.stairs would visit every step, to find limits that we set.
        top = edges[-1]
    axes.axvline(widths.mean(), color="black", lw=zoom(), linestyle="--")
    axes.set(xlim=(-1, 1), ylim=(top, 0), xticks=[-1, 0, 1])


@styled
def centre_distances(
    X: ArrayLike,
    labels: Labels,
    *,
    separation_weight: float = 1.0,
    ordered: bool = False,
    precomputed: ArrayLike | None = None,
    width: float = WIDTH,
) -> Drawing:
    """Draw how far interactions lie from each cluster's mean and its medoid (Figure 3).

    The distances are those of the cluster's members, and those of all interactions, as shares of
    the largest between any two. The arguments are those of :func:`silhouette`.

    Examples
    --------
    >>> from compendium import simulate
    >>> list(centre_distances(*simulate(5, 0)).numbers)
    ['method', 'among', 'centre', 'cluster', 'distance', 'share']
    """
    labelings = Clusters.of_each(X, labels, separation_weight, precomputed, ordered)
    kinds = [(among, centre) for among in ("members", "all") for centre in ("mean", "typical")]
    columns = 4 if room(width) > 0.55 else 2
    sharey = "col" if room(width) > 0.8 else True  # One scale needs only one column of labels.
    figure, axes = panels(4 * len(labelings), columns, 1.9, width=width, sharex=True, sharey=sharey)
    for number, panel in enumerate(axes[:4] if columns == 4 else axes):
        among, centre = kinds[number % 4]
        title(panel, f"{among.capitalize()} to {centre}")
    parts = []
    for row, (name, clusters) in enumerate(labelings.items()):
        own = axes[4 * row : 4 * row + 4]
        for panel in own[::columns]:
            panel.set_ylabel(wrapped(f"{plain(name)}\nShare".strip(), 1.7, 10))
        for among, centre, code, shares in _histograms(clusters):
            panel = own[kinds.index((among, centre))]
            panel.plot(MIDDLES, shares, color=colour(code), lw=1.5 * zoom())
            curve = {"method": name, "among": among, "centre": centre, "cluster": code + 1}
            parts.append(pd.DataFrame(curve | {"distance": MIDDLES, "share": shares}))
    axes[0].set_xlim(0, 1)
    label_below(figure, "Distance, as a share of the largest between two interactions")
    _key_to_clusters(figure, labelings)
    figure.numbers = pd.concat(parts, ignore_index=True)
    return figure


def _histograms(clusters: Clusters) -> Iterator[tuple[str, str, int, np.ndarray]]:
    """Yield who is counted, to which centre of which cluster, and the share in each bin."""
    for centre in ("mean", "typical"):
        scaled = (clusters.to_centres(centre) / (clusters.largest or 1)).clip(max=1)
        for code, everyone in enumerate(scaled.T):
            for among, values in ("members", everyone[clusters.codes == code]), ("all", everyone):
                yield among, centre, code, np.histogram(values, EDGES)[0] / len(values)


def _key_to_clusters(figure: Drawing, labelings: Mapping[Any, Clusters]) -> None:
    """Say which colour is which cluster, if one short legend is true of every panel."""
    names = shared_names(clusters.names for clusters in labelings.values())
    if 0 < len(names) <= LONGEST_KEY:
        key(figure, names)


@styled
def coverage(model: InteractionClustering, *, width: float = WIDTH) -> Drawing:
    """Draw the curve by which a model that was fitted with ``n_clusters="auto"`` chose its k.

    ``width`` is the figure's, in inches.

    Examples
    --------
    >>> from compendium import simulate
    >>> X, _ = simulate(10, 0, ["following", "crossing"], variation=0.1)
    >>> coverage(InteractionClustering("auto", "kmeans").fit(X)).numbers["k"].tolist()
    [1, 2]
    """
    if (curve := getattr(model, "coverage_", None)) is None:
        raise InputError('Only a model that was fitted with n_clusters="auto" has this curve.')
    figure, (panel,) = panels(1, 1, 2.6, width=width)
    k, metres, tolerance = model.n_clusters_, curve.iloc[-1], model.tolerance_
    panel.plot(curve, marker="o", lw=1.5 * zoom(), ms=6 * zoom())
    limit = panel.axhline(tolerance, color="black", lw=zoom(), ls="--")
    limit.set_label(f"Tolerance, {tolerance:g} m")
    (last,) = panel.plot(k, metres, "D", ms=9 * zoom(), color=colour(4))
    ending = "The search's bound" if model.bound_hit_ else "Chosen"
    last.set_label(f"{ending}: k = {k}, {metres:#.3g} m")
    panel.set_xticks(thinned(curve.index, math.ceil(30 * room(width))))
    panel.set(xlim=(0.5, k + 0.5), ylim=(0, 1.1 * max(curve.max(), tolerance)))
    panel.set(xlabel="Number of primitives, k", ylabel=f"{COVERED:.0%} lie within (m)")
    legend(figure, *panel.get_legend_handles_labels(), 2)
    figure.numbers = curve.reset_index()
    return figure


@styled
def heatmaps(
    grids: Mapping[str, pd.DataFrame],
    columns: int = 2,
    unit: str = "m²",
    *,
    log: bool = False,
    width: float = WIDTH,
) -> Drawing:
    """Draw each titled grid of numbers on its own colour scale (Figures 4 and 5).

    A grid that has negative values gets a scale centred on 0. With ``log``, the scales are
    logarithmic: on both sides of 0, and linear near it, if they are centred. ``width`` is the
    figure's, in inches. A narrow one may have fewer ``columns``.

    Examples
    --------
    >>> grid = pd.DataFrame([[9, 8], [3, 2]], pd.Index([2, 3], name="k"), [5, 10])
    >>> heatmaps({"Cost": grid}, log=True).numbers["value"].tolist()
    [9, 8, 3, 2]
    """
    columns, log = check_integer("columns", columns, 1), as_flag("log", log)
    columns = min(columns, fitting(max(columns, 3), width))
    share = min(room(width), 1) / columns  # Of our page, for one panel.
    figure, axes = panels(len(grids), columns, 6.4 * share + 0.4, width=width)
    for panel, (name, grid) in zip(axes, grids.items(), strict=True):
        title(panel, name)
        values = grid.to_numpy(float)
        if np.isfinite(values).any():
            _draw_cells(figure, panel, values, unit, log)
            _label_cells(panel.xaxis, grid.columns, TICKS_ACROSS * share)
            _label_cells(panel.yaxis, grid.index, TICKS_ACROSS * share)
        else:
            panel.text(0.5, 0.5, "The grid is too small", ha="center")
            panel.set_axis_off()
    cells = {name: grid.stack().rename_axis(["row", "column"]) for name, grid in grids.items()}
    figure.numbers = pd.concat(cells, names=["panel"]).rename("value").reset_index()
    return figure


def _draw_cells(figure: Drawing, axes: Axes, values: np.ndarray, unit: str, log: bool) -> None:
    """Colour a grid's cells, with its first row at the bottom, beside a bar of the colours."""
    scale = _scale(np.nanmin(values), np.nanmax(np.abs(values)) or 1, log)
    image = axes.imshow(values, origin="lower", aspect="auto", interpolation="none", **scale)
    bar = figure.colorbar(image, ax=axes, format="{x:,.10g}", pad=0.06)
    bar.ax.set_xlabel(unit, size=text_size(9))
    bar.ax.yaxis.set_minor_locator(NullLocator())
    if isinstance(image.norm, LogNorm):
        bar.set_ticks(LogLocator(subs=(1, 2, 5)))


def _label_cells(axis: Axis, index: pd.Index, most: float) -> None:
    """Name an axis after ``index``, and label at most ``most`` of its cells: fewer, if long."""
    names = [f"{value:g}" if isinstance(value, float) else plain(value) for value in index]
    if isinstance(axis, XAxis):
        most *= min(3 / (max(map(len, names)) + 1), 1)
    step = math.ceil(len(index) / max(int(most), 1))
    axis.set_ticks(range(0, len(index), step), names[::step])
    axis.set_label_text(plain(index.name or ""))


def _scale(least: float, reach: float, log: bool) -> dict[str, Any]:
    """Choose the colours for values that start at ``least``, and lie within ``reach`` of 0."""
    if least < 0 and log:
        linear = 10 ** np.floor(np.log10(reach) - 2)  # Two decades or more lie beyond it.
        return {"cmap": "RdBu_r", "norm": SymLogNorm(linear, vmin=-reach, vmax=reach)}
    if least < 0:
        return {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
    return {"cmap": "viridis", "norm": LogNorm() if log and suits_log(least, reach) else None}


def suits_log(least: float, most: float) -> bool:
    """Whether values are positive, and spread enough for a logarithmic scale to have ticks."""
    return 0 < 3 * least < most
