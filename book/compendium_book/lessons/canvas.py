"""What the lessons' pictures share: a sheet to draw on, and a few marks."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from compendium.plots import paths
from compendium.plots.site import draw_ground
from compendium.plots.style import INK, WIDTH, Drawing


def sheet(height: float, width: float = WIDTH) -> Drawing:
    """Return an empty figure, of a size in inches."""
    return Drawing(figsize=(width, height), layout="constrained")


def heading(axes: Axes, text: str) -> None:
    """Title a panel in the lessons' size. Its height is given, as matplotlib is slow to find it."""
    axes.set_title(text, size=11, y=1)


def note(axes: Axes, text: str, point: Any, offset: tuple[float, float], **look: Any) -> None:
    """Write beside a place. ``offset`` is in points, and the text runs on in its direction."""
    side = ("right", "center", "left")[int(np.sign(offset[0])) + 1]
    usual: dict[str, Any] = {"ha": side, "va": "center", "color": INK, "zorder": 6}
    axes.annotate(text, tuple(point), offset, textcoords="offset points", **usual | look)


def frame_with_scale(axes: Axes, points: np.ndarray, shape: float, half: float = 0.0) -> None:
    """Show ``points`` on equal axes, with a scale bar. The rest is as for ``paths.frame``."""
    paths.frame(axes, points, shape, half)
    paths.scale_bar(axes)


def frame_as_tile(axes: Axes, points: np.ndarray, shape: float, half: float) -> None:
    """Frame a panel that shares its scale with its neighbours, and so needs no bar of its own."""
    paths.frame(axes, points, shape, half)
    paths.outline(axes)


def draw_roads(axes: Axes, tracks: pd.DataFrame) -> None:
    """Draw the tracks of all, pale enough for one pair to stand out on them."""
    draw_ground(axes, tracks, np.zeros(2))
    axes.collections[-1].set(color="#d9d9d9", alpha=0.5, zorder=0)


def laid_flat(interaction: np.ndarray) -> np.ndarray:
    """Lay an interaction along x, with the middle of its outline at the origin."""
    level = paths.level(interaction)
    return level - paths.middle(level)
