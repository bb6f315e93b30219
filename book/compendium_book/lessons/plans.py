"""The picture of a transport plan: bands that carry one set's shares to another's."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from compendium.plots import paths
from compendium.plots.style import GREY, INK, Drawing, colour, styled
from compendium.transport import optimal_plan
from compendium_book.lessons.canvas import frame_as_tile, heading, laid_flat, note, sheet

LEAST_LABELLED = 0.02  # A thinner band has no room for its words.
NOTHING = 1e-12  # A mass this small is rounding error.
AMPLE_CLEARANCE = 0.3  # In rows. Words gain nothing by being further from another band.
ALONG = np.linspace(0, 1, 61)  # From the left end of a band to its right.


def _tops(masses: np.ndarray, room: float) -> np.ndarray:
    """Return where each bar begins, if it is centred in a row and a mass of 1 is ``room`` rows."""
    return np.arange(len(masses)) + 0.5 - room * masses / 2


def _untangled(plan: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Order both sides so that few bands cross: by turns, each goes opposite its partners."""
    linked = (plan > NOTHING).astype(float)
    left = np.arange(len(plan))
    for _ in range(len(plan)):
        right = _opposite(left, linked.T)
        left = _opposite(right, linked)
    return left, right


def _opposite(order: np.ndarray, linked: np.ndarray) -> np.ndarray:
    """Sort the rows of ``linked`` by the mean place of their partners, which are in ``order``."""
    places = np.argsort(order)
    return np.argsort(linked @ places / linked.sum(axis=1), kind="stable")


def _clearest(middles: np.ndarray, band: int) -> int:
    """Return the point of a band at which its words are least in the way of the other bands.

    ``middles`` holds each band's height, in rows, at each point of ``ALONG``.
    """
    others = np.delete(middles, band, axis=0)
    clearance = np.abs(others - middles[band]).min(axis=0, initial=AMPLE_CLEARANCE)
    from_centre = np.abs(ALONG - 0.5)
    merit = clearance - 0.01 * from_centre  # Of points that are as clear, the more central wins.
    clear_of_the_bars = from_centre < 0.3
    return int(np.where(clear_of_the_bars, merit, -1).argmax())


def _draw_bands(axes: Axes, plan: np.ndarray, metres: np.ndarray, shades: Sequence[str]) -> None:
    """Draw a band for each route, as thick as its mass, from a bar on the left to one on the right.

    x runs from 0 to 1 between the bars, and y counts the rows of primitives from the top.
    """
    sent, received = plan.sum(axis=1), plan.sum(axis=0)
    room = 0.85 / max(sent.max(), received.max())  # The largest bar nearly fills its row.
    middles = _middles(plan, room)
    for band, (i, j) in enumerate(np.argwhere(plan > NOTHING)):
        middle, half = middles[band], room * plan[i, j] / 2
        axes.fill_between(ALONG, middle - half, middle + half, color=shades[i], alpha=0.45, lw=0)
        if plan[i, j] >= LEAST_LABELLED:
            at, words = _clearest(middles, band), f"{plan[i, j]:.0%} goes {metres[i, j]:.1f} m"
            note(axes, words, (ALONG[at], middle[at]), (0, 0), size=9.5)
    for side, masses, offset in ((0, sent, (-8, 0)), (1, received, (8, 0))):
        for row, (top, mass) in enumerate(zip(_tops(masses, room), masses, strict=True)):
            shade = GREY if side else shades[row]
            axes.vlines(side, top, top + room * mass, color=shade, lw=7)
            note(axes, f"{mass:.0%}", (side, row + 0.5), offset, size=11)
    axes.set(xlim=(-0.2, 1.2), ylim=(max(plan.shape), 0))
    axes.set_axis_off()


def _middles(plan: np.ndarray, room: float) -> np.ndarray:
    """Return the middle line of each route's band. At each bar, its bands lie one under another."""
    starts = _tops(plan.sum(axis=1), room)[:, None] + room * (plan.cumsum(axis=1) - plan / 2)
    ends = _tops(plan.sum(axis=0), room) + room * (plan.cumsum(axis=0) - plan / 2)
    used = plan > NOTHING
    eased = ALONG**2 * (3 - 2 * ALONG)  # From 0 to 1, and level at both ends.
    return np.outer(starts[used], 1 - eased) + np.outer(ends[used], eased)


@styled
def transport_plan(first: Any, second: Any, names: Sequence[str]) -> Drawing:
    """Draw two fitted clusterings' primitives at one scale, and the cheapest plan between them."""
    metres = first.transform(second.primitives_).T
    plan, _ = optimal_plan(metres, first.weights_, second.weights_)
    left, right = _untangled(plan)
    sides = [
        [*map(laid_flat, first.primitives_[left])],
        [*map(laid_flat, second.primitives_[right])],
    ]
    shades, shown = [colour(label) for label in left], np.ix_(left, right)
    rows = max(plan.shape)
    figure = sheet(min(1.15 * rows + 0.5, 10))
    grid = figure.add_gridspec(rows, 3, width_ratios=[1, 1.9, 1])
    half = max(paths.half_width(primitive, 0.45) for side in sides for primitive in side)
    for column, side, name in zip((0, 2), sides, names, strict=True):
        for row, primitive in enumerate(side):
            panel = figure.add_subplot(grid[row, column])
            paths.draw(panel, primitive, INK if column else shades[row])
            frame_as_tile(panel, primitive, 0.45, half)
            heading(panel, "" if row else name)
        paths.scale_bar(panel)
    _draw_bands(figure.add_subplot(grid[:, 1]), plan[shown], metres[shown], shades)
    routes = [(i + 1, j + 1, plan[i, j], metres[i, j]) for i, j in np.argwhere(plan > NOTHING)]
    figure.numbers = pd.DataFrame(routes, columns=["from", "to", "mass", "distance"]).round(6)
    return figure
