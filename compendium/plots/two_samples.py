"""Where two sets of interactions differ."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from compendium.errors import InputError, check_integer
from compendium.evaluation.two_samples import Difference
from compendium.plots import paths
from compendium.plots.style import (
    INK,
    WIDTH,
    Drawing,
    colour,
    key,
    label_below,
    panels,
    plain,
    styled,
    text_size,
    title,
    wrapped,
    zoom,
)

SHAPE = 0.25  # The height of a primitive's picture, over its width.


@styled
def differences(
    result: Difference, *, names: Sequence[str] = ("X", "Y"), count: int = 5, width: float = WIDTH
) -> Drawing:
    """Draw the ``count`` primitives that carry most of the distance of a :func:`wasserstein_test`.

    Beside each are its shares of the two sets, which ``names`` names, with their 95% intervals.
    Some primitives lead by chance alone, so the p-value is below. ``width`` is in inches.

    Examples
    --------
    >>> from compendium import simulate, wasserstein_test
    >>> X, _ = simulate(10, 0)
    >>> len(differences(wasserstein_test(X[:30], X[30:], n_resamples=20), count=2).numbers)
    2
    """
    if not isinstance(result, Difference):
        raise InputError("result must be what wasserstein_test returns.")
    if isinstance(names, str) or len(names) != 2:
        raise InputError(f"names must be two, such as ('before', 'after'), not {names!r}.")
    shown = result.shares.nlargest(check_integer("count", count, 1), "carried")
    figure, axes = panels(2 * len(shown), 2, 1.6, width=width)
    for number, picture, chart in zip(shown.index, axes[::2], axes[1::2], strict=True):
        primitive = paths.level(result.primitives[number])
        paths.draw(picture, primitive, INK, standing=paths.slight_move(result.primitives))
        paths.frame(picture, 1.2 * primitive, SHAPE)  # With room for the arrowheads.
        paths.scale_bar(picture)
        title(picture, f"Primitive {number + 1} carries {shown['carried'][number]:.2g} m", 9)
        _draw_shares(chart, shown.loc[number], shown[["high_x", "high_y"]].to_numpy().max())
    label = wrapped("Share, with its 95% interval", width / 2, text_size(9))
    axes[-1].set_xlabel(label, size=text_size(9))
    key(figure, [*map(plain, names)])
    verdict = f"The sets are {result.statistic:.2g} m apart in all, with p = {result.pvalue:.2g}."
    label_below(figure, verdict)
    figure.numbers = shown.rename(index=lambda number: number + 1).reset_index()
    return figure


def _draw_shares(axes: Axes, row: pd.Series, most: float) -> None:
    """Draw one primitive's two shares, the first set's above the second's."""
    for place, side in enumerate("xy"):
        share, ends = row[f"share_{side}"], row[[f"low_{side}", f"high_{side}"]]
        look: dict[str, Any] = {"color": colour(place), "clip_on": False}
        axes.plot(ends, [place, place], lw=2 * zoom(), **look)
        axes.plot(share, place, "o", ms=6 * zoom(), **look)
    axes.set(xlim=(0, 1.05 * most), ylim=(1.8, -0.8), yticks=[])
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    title(axes, f"{row['share_x']:.1%} against {row['share_y']:.1%}", 9)
