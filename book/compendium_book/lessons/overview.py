"""The whole method in one small figure, drawn from the first chapter's example."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from compendium import (
    Encounter,
    InteractionClustering,
    align,
    distance,
    extract_interactions,
    find_encounters,
    load_tracks,
    mds,
    most_similar,
    pairwise_distances,
    segment,
    select_kinds,
)
from compendium.plots import paths
from compendium.plots.style import Drawing, colour, styled
from compendium_book.cache import cached
from compendium_book.lessons import clusters
from compendium_book.lessons.alignment import draw_tied
from compendium_book.lessons.canvas import draw_roads, laid_flat, sheet
from compendium_book.lessons.pieces import draw_cuts

TITLES = (
    "1. Find two cars that meet",
    "2. Cut their paths into pieces",
    "3. Slide, turn and compare",
    "4. Cluster by that distance",
    "5. Keep one primitive for each cluster",
)


class Example(NamedTuple):
    """What the first chapter computes, under the names that it has there."""

    tracks: pd.DataFrame
    encounter: Encounter
    piece: np.ndarray
    other: np.ndarray
    thirty: np.ndarray


def example() -> Example:
    """Take the first chapter's steps on the shipped junction. A test holds the two together."""
    tracks = select_kinds(load_tracks("urban"), "car,van,truck,bus")
    moving = [pair for pair in cached(find_encounters)(tracks) if pair.speed.min() > 2]
    encounter = moving[31]  # One car drives on, and the other turns left in the third piece.
    piece, pieces = extract_interactions([encounter])[2], cached(extract_interactions)(moving)
    other = pieces[most_similar(pieces, piece).index[1]]  # The most similar is the piece itself.
    return Example(tracks, encounter, piece, other, np.array([piece, *pieces[::29]]))


@styled
def method_overview() -> Drawing:
    """Draw the method's five steps on the shipped junction, at 6.5 by 4 inches."""
    tracks, encounter, piece, other, thirty = example()
    points = mds(pairwise_distances(thirty), 2)
    model = InteractionClustering(3, "mds").fit(thirty, precomputed=points)

    figure = sheet(4.0, 6.5)
    grid = figure.add_gridspec(2, 3)
    places = [grid[0, 0], grid[0, 1], grid[0, 2], grid[1, 0], grid[1, 1:]]
    ground, cut, compared, chart, kept = map(figure.add_subplot, places)
    draw_roads(ground, tracks)
    paths.draw(ground, encounter.xy, colour(0))
    paths.frame(ground, encounter.xy, 0.75)
    draw_cuts(cut, encounter, segment(encounter), 0.8)
    paths.frame(cut, encounter.xy, 0.75)
    _draw_comparison(compared, piece, other)
    centres = clusters.primitive_rows(thirty, model)
    clusters.draw_clusters(chart, points, model.labels_, centres, 0.5)
    paths.frame(chart, points, 0.7)
    _draw_primitives(kept, model)
    for panel, title in zip((ground, cut, compared, chart, kept), TITLES, strict=True):
        panel.set_title(title, size=9.5, loc="left")
        paths.outline(panel)
    return figure


def _draw_comparison(axes: Axes, piece: np.ndarray, other: np.ndarray) -> None:
    """Draw ``other`` aligned to ``piece``, and say how far apart they are."""
    aligned = align(other, piece)
    draw_tied(axes, piece, aligned)
    paths.frame(axes, np.stack([piece, aligned]), 0.7)
    apart = f"{distance(piece, other):.1f} m apart"
    axes.text(0.05, 0.93, apart, transform=axes.transAxes, va="top", size=9)


def _draw_primitives(axes: Axes, model: InteractionClustering) -> None:
    """Give each of three primitives a third of the panel, at one scale, above its share."""
    primitives = [laid_flat(primitive) for primitive in model.primitives_]
    half = max(paths.half_width(primitive, 1.0) for primitive in primitives)
    for label, primitive in enumerate(primitives):
        inset = axes.inset_axes((label / 3 + 0.015, 0.2, 1 / 3 - 0.03, 0.74))
        paths.draw(inset, primitive, colour(label), 1.1)
        paths.frame(inset, primitive, 0.7, 1.1 * half)
        inset.set(xticks=[], yticks=[], facecolor=(colour(label), 0.09))
        inset.spines[:].set_visible(False)
        share = f"{model.weights_[label]:.0%} of the pieces"
        axes.text((label + 0.5) / 3, 0.07, share, ha="center", size=9, transform=axes.transAxes)
