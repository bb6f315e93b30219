"""Pictures of the paper's algorithms at work on a small set, whose manoeuvres were planted.

``truth`` names each interaction's manoeuvre. Its colour is the same in all of these pictures.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from compendium import align
from compendium.clustering.features import dtw_matrices
from compendium.metric.space import centred
from compendium.plots import paths
from compendium.plots.style import INK, Drawing, colour, key, styled
from compendium_book.lessons.canvas import (
    frame_as_tile,
    frame_with_scale,
    heading,
    laid_flat,
    sheet,
)


def _shades(truth: np.ndarray) -> np.ndarray:
    """Return each interaction's colour. Manoeuvres take colours in the order that they appear."""
    return np.array([colour(code) for code in pd.factorize(truth)[0]])


def _name_the_colours(figure: Drawing, truth: np.ndarray) -> None:
    key(figure, [name.capitalize() for name in pd.unique(truth)])


def _draw_pile(axes: Axes, X: np.ndarray, shades: np.ndarray) -> None:
    """Draw interactions thinly, one on another, each in its own shade."""
    for interaction, shade in zip(X, shades, strict=True):
        paths.draw(axes, interaction, shade, 0.55)


@styled
def planted_set(X: np.ndarray, truth: np.ndarray) -> Drawing:
    """Give each interaction a tile, facing as it does, with a row for each manoeuvre."""
    names = pd.unique(truth)
    figure = sheet(1.35 * len(names) + 0.2)
    tiles = figure.subplots(len(names), len(X) // len(names))
    half = max(paths.half_width(interaction, 0.9) for interaction in X)
    for number, (row, name) in enumerate(zip(tiles, names, strict=True)):
        for tile, interaction in zip(row, X[truth == name], strict=True):
            paths.draw(tile, interaction, colour(number), 0.9)
            frame_as_tile(tile, interaction, 0.9, half)
        row[0].set_ylabel(name.capitalize(), size=11)
    paths.scale_bar(tiles[-1, 0])
    return figure


@styled
def by_mds(
    X: np.ndarray, truth: np.ndarray, D: np.ndarray, points: np.ndarray, chosen: np.ndarray
) -> Drawing:
    """Draw Algorithm 1: the distances ``D``, their map, and the members that were ``chosen``."""
    figure, shades = sheet(3.3), _shades(truth)
    grid = figure.add_gridspec(len(chosen), 3, width_ratios=[1.15, 1.1, 0.7])
    table, chart = figure.add_subplot(grid[:, 0]), figure.add_subplot(grid[:, 1])
    by_manoeuvre = np.argsort(pd.factorize(truth)[0], kind="stable")
    image = table.imshow(D[np.ix_(by_manoeuvre, by_manoeuvre)], cmap="Greys")
    _dot_the_margins(table, shades[by_manoeuvre])
    heading(table, "All distances")
    figure.colorbar(image, location="bottom", shrink=0.7, format="{x:g} m")

    chart.scatter(points[:, 0], points[:, 1], c=shades, s=35, linewidths=0)
    chart.scatter(points[chosen, 0], points[chosen, 1], s=150, facecolors="none", edgecolors=INK)
    frame_with_scale(chart, points, 1.0, 1.1 * paths.half_width(points, 1.0))
    heading(chart, "Their map")

    half = max(paths.half_width(laid_flat(X[row]), 0.5) for row in chosen)
    for place, row in enumerate(sorted(chosen, key=by_manoeuvre.tolist().index)):
        tile, primitive = figure.add_subplot(grid[place, 2]), laid_flat(X[row])
        paths.draw(tile, primitive, shades[row])
        frame_as_tile(tile, primitive, 0.5, half)
        heading(tile, "" if place else "The primitives")
    return figure


def _dot_the_margins(table: Axes, shades: np.ndarray) -> None:
    """Replace a table's axes with a coloured dot above each column and before each row."""
    places, margin = np.arange(len(shades)), np.full(len(shades), -1.2)
    for across, down in ((places, margin), (margin, places)):
        table.scatter(across, down, c=shades, s=30, clip_on=False)
    table.set_axis_off()


@styled
def by_one_frame(
    X: np.ndarray, truth: np.ndarray, aligned: np.ndarray, labels: np.ndarray
) -> Drawing:
    """Draw Algorithm 2: the set as it faces, ``aligned`` to its first, and each cluster's mean."""
    figure, shades = sheet(5.8), _shades(truth)
    grid = figure.add_gridspec(2, height_ratios=[1.35, 1])
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    aligned, clusters = centred(aligned), pd.unique(labels)
    piles = {"Centred": centred(X), "Aligned to the first": aligned}
    for panel, (title, pile) in zip(above.subplots(1, 2), piles.items(), strict=True):
        _draw_pile(panel, pile, shades)
        paths.draw(panel, pile[0], INK, 1.1)
        frame_with_scale(panel, pile, 0.65, paths.half_width(centred(X), 0.65))
        heading(panel, title)
    for tile, label in zip(below.subplots(1, len(clusters)), clusters, strict=True):
        _draw_pile(tile, aligned[labels == label], shades[labels == label])
        paths.draw(tile, aligned[labels == label].mean(axis=0), INK)
        frame_with_scale(tile, aligned, 0.7)
        heading(tile, "A cluster, and its average")
    _name_the_colours(figure, truth)
    return figure


@styled
def by_rounds(X: np.ndarray, truth: np.ndarray, rounds: Sequence[np.ndarray]) -> Drawing:
    """Draw Algorithm 3: a row for each round's labels, with each cluster around its average."""
    figure, shades = sheet(1.9 * len(rounds) + 0.7), _shades(truth)
    tiles = figure.subplots(len(rounds), rounds[0].max() + 1, squeeze=False)
    half = max(paths.half_width(laid_flat(interaction), 0.6) for interaction in X)
    for (number, label), tile in np.ndenumerate(tiles):
        inside = rounds[number] == label
        cluster = align(X[inside], laid_flat(X[inside][0]))
        _draw_pile(tile, cluster, shades[inside])
        paths.draw(tile, cluster.mean(axis=0), INK, 0.9)
        _dot_the_members(tile, shades[inside])
        frame_as_tile(tile, cluster, 0.6, half)
        heading(tile, "" if number else f"Cluster {label + 1}")
        tile.set_ylabel("" if label else f"Round {number + 1}", size=11)
    paths.scale_bar(tiles[-1, 0])
    _name_the_colours(figure, truth)
    return figure


def _dot_the_members(tile: Axes, shades: np.ndarray) -> None:
    """Put a dot for each member along the top of a tile, with those of one colour together."""
    across = 0.05 + 0.045 * np.arange(len(shades))
    tile.scatter(across, np.full_like(across, 0.91), 30, np.sort(shades), transform=tile.transAxes)


@styled
def dtw_tables(X: np.ndarray, truth: np.ndarray) -> Drawing:
    """Draw the first of each manoeuvre, above the table of positions that DTW makes of it."""
    names = pd.unique(truth)
    firsts = np.array([X[truth == name][0] for name in names])
    tables = dtw_matrices(firsts, np.zeros(firsts.shape[:3]))[:, 0]
    figure = sheet(4.2)
    above, below = figure.subplots(2, len(names), height_ratios=[1, 1.9])
    half = max(paths.half_width(laid_flat(interaction), 0.5) for interaction in firsts)
    for number, name in enumerate(names):
        paths.draw(above[number], laid_flat(firsts[number]), colour(number))
        frame_as_tile(above[number], laid_flat(firsts[number]), 0.5, half)
        heading(above[number], name.capitalize())
        image = below[number].imshow(
            tables[number], cmap="Greys", vmin=0, vmax=1, origin="lower", extent=(0, 1, 0, 1)
        )
        below[number].set(xticks=[0, 1], yticks=[0, 1], xlabel="Time of the dashed car")
    below[0].set_ylabel("Time of the solid car")
    figure.colorbar(image, ax=below, shrink=0.8, label="Distance, over the largest")
    return figure
