"""The front page's picture of the whole method."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from compendium.plots.style import WIDTH, colour, styled
from compendium_book.figures import draw_map
from compendium_book.released.v0_1.plots.trajectories import draw, draw_ground, frame, strip


@styled
def overview(
    tracks: pd.DataFrame,
    example: np.ndarray,
    example_labels: np.ndarray,
    points: np.ndarray,
    labels: np.ndarray,
    primitives: np.ndarray,
    notes: Sequence[str],
) -> Figure:
    """Show one encounter's interactions over ``tracks``, the MDS map, and the primitives."""
    figure = Figure(figsize=(WIDTH, max(5.8, 1.1 * len(primitives))), layout="constrained")
    grid = figure.add_gridspec(1, 2, width_ratios=[2, 3])
    left, right = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    ground, cloud = left.subplots(2, height_ratios=[3, 2])

    origin = example.mean(axis=(0, 1, 2))
    draw_ground(ground, tracks, origin)
    for interaction, label in zip(example - origin, example_labels, strict=True):
        draw(ground, interaction, colour(label))
    frame(ground, example - origin)
    ground.set(xlabel="x (m)", ylabel="y (m)")
    ground.set_title("1. Cut each encounter", weight="bold")

    draw_map(cloud, points, labels, 2)
    cloud.set(xlabel="First MDS coordinate (m)", ylabel="Second (m)")
    cloud.set_aspect("equal", adjustable="datalim")
    cloud.set_box_aspect(0.7)
    cloud.set_title("2. Compare and cluster", weight="bold")

    right.suptitle("3. Keep a primitive for each cluster", weight="bold", size=10)
    strips = right.subplots(len(primitives), sharex=True, squeeze=False)[:, 0]
    for label, panel in enumerate(strips):
        draw(panel, primitives[label], colour(label))
        strip(panel, primitives, 0.15)
        panel.set_title(notes[label], size=9, loc="left")
    strips[-1].set_xlabel("x (m)")
    right.supylabel("y (m)")
    return figure
