"""Pictures of a small set: its distances, its map and its clusters."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.patches import Rectangle

from compendium import align
from compendium.plots import paths
from compendium.plots.style import GREY, INK, Drawing, colour, styled
from compendium_book.lessons.canvas import frame_with_scale, heading, laid_flat, note, sheet

POINTER = {"arrowstyle": "-", "color": INK, "lw": 0.7, "shrinkB": 4}


def primitive_rows(X: np.ndarray, model: Any) -> np.ndarray:
    """Return the row of ``X`` that is nearest to each primitive: itself, if it is a member."""
    return model.transform(X).argmin(axis=0)


def draw_clusters(
    axes: Axes, points: np.ndarray, labels: np.ndarray, centres: np.ndarray, size: float = 1.0
) -> None:
    """Draw a map's points in their clusters' colours, with a ring round the rows ``centres``."""
    x, y = points[:, 0], points[:, 1]
    axes.scatter(x, y, s=45 * size, c=[colour(label) for label in labels], linewidths=0)
    axes.scatter(x[centres], y[centres], s=170 * size, facecolors="none", edgecolors=INK, zorder=3)


def draw_cluster(
    axes: Axes, cluster: np.ndarray, primitive: np.ndarray, shade: str, size: float = 1.0
) -> np.ndarray:
    """Draw a primitive over its members, which are aligned to it. Return those."""
    primitive = laid_flat(primitive)
    aligned = align(cluster, primitive)
    for path in np.concatenate(aligned):
        axes.plot(*path.T, color=shade, lw=1.1 * size, alpha=0.45)
    paths.draw(axes, primitive, INK, 1.1 * size)
    return aligned


@styled
def matrix_and_map(D: np.ndarray, points: np.ndarray) -> Drawing:
    """Draw distances as a table of shades and as a map. Both mark row 0 and its farthest row."""
    figure = sheet(4.0)
    table, chart = figure.subplots(1, 2, width_ratios=[1, 1.05])
    # Pieces are numbered from 1, from the left of the map, so that near ones get near numbers.
    order = np.argsort(points[:, 0])
    numbers = np.argsort(order) + 1
    in_order, pair = D[np.ix_(order, order)], [0, D[0].argmax()]
    figure.colorbar(_draw_table(table, in_order, *numbers[pair]), shrink=0.75, format="{x:g} m")
    _draw_map(chart, points, points[pair], *numbers[pair])
    figure.numbers = pd.DataFrame(in_order.round(3), columns=range(1, len(D) + 1))
    return figure


def _draw_table(axes: Axes, D: np.ndarray, row: int, column: int) -> QuadMesh:
    """Shade a table of distances, and box one cell. Rows and columns count from 1."""
    edges = np.arange(len(D) + 1) + 0.5
    shades = axes.pcolormesh(edges, edges, D, cmap="Blues")
    corner = (column - 0.5, row - 0.5)
    axes.add_patch(Rectangle(corner, 1, 1, fill=False, ec=colour(4), lw=2.5, clip_on=False))
    ticks = [row, column]
    axes.set(aspect="equal", xticks=ticks, yticks=ticks, xlabel="Piece", ylabel="Piece")
    axes.invert_yaxis()
    axes.spines[:].set_visible(False)
    heading(axes, "Every distance, as a table")
    return shades


def _draw_map(axes: Axes, points: np.ndarray, pair: np.ndarray, ours: int, other: int) -> None:
    """Draw ``points``, and join a ``pair`` of them, whose numbers are ``ours`` and ``other``."""
    axes.scatter(points[:, 0], points[:, 1], s=45, color=GREY, linewidths=0)
    axes.plot(*pair.T, "-o", color=colour(4), ms=7)
    length, near_the_other = np.linalg.norm(pair[0] - pair[1]), (0.15, 0.85) @ pair
    note(axes, f"{length:.0f} m", near_the_other, (0, -12), color=colour(4))
    note(axes, f"{ours}: ours", pair[0], (0, -30), arrowprops=POINTER)
    note(axes, f"{other}", pair[1], (0, 13))
    frame_with_scale(axes, points, 0.9, 1.05 * paths.half_width(points, 0.9))
    heading(axes, "The same distances, as a map")


@styled
def members(X: np.ndarray, points: np.ndarray, model: Any) -> Drawing:
    """Colour a map by its clusters, and beside it draw each primitive over its members."""
    X, k = np.asarray(X), len(model.primitives_)
    figure = sheet(1.55 * k + 0.2)
    grid = figure.add_gridspec(k, 2, width_ratios=[1.05, 1])
    chart = figure.add_subplot(grid[:, 0])
    draw_clusters(chart, points, model.labels_, primitive_rows(X, model))
    note(chart, "ours", points[0], (0, -34), arrowprops=POINTER)
    frame_with_scale(chart, points, 1.0, 1.1 * paths.half_width(points, 1.0))
    heading(chart, f"The map, in {k} clusters")
    half = 1.3 * max(paths.half_width(laid_flat(primitive), 0.3) for primitive in model.primitives_)
    for label, primitive in enumerate(model.primitives_):
        panel, cluster = figure.add_subplot(grid[label, 1]), X[model.labels_ == label]
        aligned = draw_cluster(panel, cluster, primitive, colour(label))
        frame_with_scale(panel, aligned, 0.3, half)
        pieces = "piece" if len(cluster) == 1 else "pieces"
        share = f"{len(cluster)} {pieces}, or {model.weights_[label]:.0%}"
        heading(panel, f"Cluster {label + 1}: {share}")
    figure.numbers = paths.cluster_coordinates(model.primitives_[:, None])
    return figure
