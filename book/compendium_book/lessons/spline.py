"""The picture of the two-step spline: it proposes many cuts, and then keeps a few."""

import itertools

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from compendium import Encounter
from compendium.plots import paths
from compendium.plots.style import GREY, INK, Drawing, styled
from compendium.segmentation import cubic
from compendium_book.lessons.canvas import frame_with_scale, heading, sheet
from compendium_book.lessons.pieces import draw_cuts, shade_of


def growing_errors(encounter: Encounter, proposed: np.ndarray, kept: np.ndarray) -> pd.DataFrame:
    """Retrace step 2: the error in m² of one cubic, from a kept cut to each later proposal.

    A segment's rows end one proposal past its own end, where the step saw that it had to cut.
    """
    columns, rows = cubic.as_columns(encounter.xy), []
    for number, (first, last) in enumerate(itertools.pairwise(kept)):
        start, stop = np.searchsorted(proposed, [first, last])
        for sample in proposed[start : stop + 2]:
            error = cubic.error(encounter.t, columns, int(first), int(sample))
            rows.append((number + 1, encounter.t[sample] - encounter.t[0], error))
    return pd.DataFrame(rows, columns=["segment", "time", "error"])


def _draw_walk(axes: Axes, errors: pd.DataFrame, cut_times: np.ndarray, tolerance: float) -> None:
    """Draw the result of :func:`growing_errors`, with the tolerance and the cuts that it led to."""
    for number, (_, rows) in enumerate(errors.groupby("segment")):
        axes.plot(rows["time"], rows["error"], "-o", color=shade_of(number), ms=3.5)
    for time in cut_times:
        axes.axvline(time, color=INK, lw=0.8)
    axes.axhline(tolerance, color=GREY, ls="--", label="The tolerance")
    axes.legend(loc="upper left")
    axes.set(xlabel="Time (s)", ylabel="Squared error (m²)")
    axes.set_ylim(-0.05 * tolerance, 1.6 * tolerance)
    heading(axes, "How step 2 decides: the error of one cubic since the last cut")


@styled
def spline_steps(
    encounter: Encounter, proposed: np.ndarray, kept: np.ndarray, tolerance: float
) -> Drawing:
    """Mark the proposed and the kept cuts on the paths, above the errors that chose among them."""
    level = Encounter(t=encounter.t, xy=paths.level(encounter.xy))
    figure = sheet(5.2)
    grid = figure.add_gridspec(2, 2, height_ratios=[1.15, 1])
    before, after = figure.add_subplot(grid[0, 0]), figure.add_subplot(grid[0, 1])
    paths.draw(before, level.xy, GREY)
    before.plot(*level.xy[:, proposed[1:-1]].reshape(-1, 2).T, "o", mfc="white", mec=INK, ms=3)
    heading(before, f"Step 1 proposes {len(proposed) - 2}")
    draw_cuts(after, level, kept, 1.2)
    heading(after, f"Step 2 keeps {len(kept) - 2}")
    for panel in (before, after):
        frame_with_scale(panel, level.xy, 0.5)
    figure.numbers = growing_errors(encounter, proposed, kept)
    cut_times = encounter.t[kept[1:-1]] - encounter.t[0]
    _draw_walk(figure.add_subplot(grid[1, :]), figure.numbers, cut_times, tolerance)
    return figure
