"""Pictures of one encounter, and of the pieces that it is cut into."""

import itertools

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.polynomial import Polynomial

from compendium import Encounter
from compendium.plots import paths
from compendium.plots.style import INK, Drawing, colour, styled
from compendium_book.lessons.canvas import draw_roads, frame_with_scale, heading, note, sheet

SHADES = (2, 3, 0, 4)  # Of successive pieces. The third, which the first chapter follows, is blue.


def shade_of(piece: int) -> str:
    """Return the colour of an encounter's piece, counted from 0."""
    return colour(SHADES[piece % len(SHADES)])


def fitted_cubics(encounter: Encounter, cuts: np.ndarray) -> list[np.ndarray]:
    """Return each segment's least-squares cubics at its samples, as ``(agents, samples, 2)``."""
    fits: list[np.ndarray] = []
    for first, last in itertools.pairwise(cuts):
        t, xy = encounter.t[first : last + 1], encounter.xy[:, first : last + 1]
        degree = min(3, len(t) - 1)
        curves = [[Polynomial.fit(t, values, degree)(t) for values in path.T] for path in xy]
        fits.append(np.swapaxes(curves, 1, 2))
    return fits


def draw_cuts(axes: Axes, encounter: Encounter, cuts: np.ndarray, size: float = 1.0) -> None:
    """Draw each segment's cubics in a colour of its own, with a ring at each cut."""
    *earlier, last = fitted_cubics(encounter, cuts)
    for number, piece in enumerate(earlier):
        for path, dashes in zip(piece, paths.DASHES, strict=False):
            axes.plot(*path.T, color=shade_of(number), lw=1.7 * size, ls=dashes)
    paths.draw(axes, last, shade_of(len(earlier)), size)
    places = encounter.xy[:, cuts[1:-1]].reshape(-1, 2)
    axes.plot(*places.T, "o", mfc="white", mec=INK, ms=4.5 * size, zorder=5)


@styled
def on_the_map(tracks: pd.DataFrame, encounter: Encounter) -> Drawing:
    """Draw an encounter over the tracks of all, with each vehicle's place every four seconds."""
    figure = sheet(4.2)
    axes = figure.subplots()
    draw_roads(axes, tracks)
    paths.draw(axes, encounter.xy, colour(0), 1.5)
    elapsed = encounter.t - encounter.t[0]
    for second in range(0, int(elapsed[-1]), 4):
        first, other = encounter.xy[:, np.abs(elapsed - second).argmin()]
        for place, face, offset in ((first, colour(0), (0, -14)), (other, "white", (-4, 12))):
            axes.plot(*place, "o", color=colour(0), mfc=face, ms=7, zorder=5)
            note(axes, f"{second} s", place, offset, size=11)
    frame_with_scale(axes, encounter.xy, 0.45, 1.1 * paths.half_width(encounter.xy, 0.45))
    return figure


@styled
def cubics(encounter: Encounter, cuts: np.ndarray) -> Drawing:
    """Draw the fitted cubics over the recorded positions, and under them each piece alone."""
    fits = fitted_cubics(encounter, cuts)
    figure = sheet(5.2)
    grid = figure.add_gridspec(2, len(fits), height_ratios=[2.3, 1])
    whole = figure.add_subplot(grid[0, :])
    whole.plot(*encounter.xy[:, ::2].reshape(-1, 2).T, "o", color="#d4d4d4", ms=6.5, mew=0)
    draw_cuts(whole, encounter, cuts, 1.3)
    frame_with_scale(whole, encounter.xy, 0.38)
    half = max(paths.half_width(piece, 0.7) for piece in fits)
    seconds = np.diff(encounter.t[cuts])
    for number, piece in enumerate(fits):
        panel = figure.add_subplot(grid[1, number])
        paths.draw(panel, piece, shade_of(number))
        frame_with_scale(panel, piece, 0.7, half)
        heading(panel, f"Piece {number + 1}: {seconds[number]:.1f} s")
    return figure


@styled
def segment_and_conflict(
    tracks: pd.DataFrame, segment: np.ndarray, conflict: np.ndarray
) -> Drawing:
    """Draw one segment of an encounter, and beside it the conflict of the same two vehicles."""
    figure = sheet(4.0)
    shown = {"A segment: the same seconds": segment, "A conflict: the same place": conflict}
    both = np.concatenate([segment, conflict], axis=1)
    for number, (panel, name) in enumerate(zip(figure.subplots(1, 2), shown, strict=True)):
        draw_roads(panel, tracks)
        paths.draw(panel, shown[name], colour(4 * number), 1.5)
        frame_with_scale(panel, both, 0.85)
        heading(panel, name)
    return figure
