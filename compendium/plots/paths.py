"""How one interaction is turned, drawn and framed, on equal axes in metres."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from compendium.metric import align
from compendium.metric.space import to_complex, to_plane
from compendium.plots.style import FAINT, GREY, INK, legend, plain, text_size, zoom
from compendium.scale import decimals
from compendium.traffic.words.moves import agents_of, subject_first

KEY = (
    "The first vehicle is a solid line with a filled arrowhead, and the second a dashed line with "
    "a hollow one. A square is a vehicle that stands."
)
DASHES = ("-", (0, (3, 1.2)), (0, (1, 1)))
ARROWHEAD = Path([(1, 0), (-1, 0.7), (-0.6, 0), (-1, -0.7), (1, 0)], closed=True)
STAYS_WITHIN = 1.0  # m. An agent stands if it stays this near to where it began.
SLIGHT = 0.02  # Among interactions of any size, it stands within this share of their usual extent.
LAST_STRETCH = 0.05  # An arrowhead points along this share of the path, as one step may be noise.


def draw(
    axes: Axes,
    interaction: np.ndarray,
    shade: str,
    size: float = 1.0,
    standing: float = STAYS_WITHIN,
) -> None:
    """Draw each agent's path, with an arrowhead at its end, or a square if it stands."""
    for agent, path in enumerate(to_complex(np.asarray(interaction, dtype=float))):
        reach = np.abs(path - path[0]).max()
        if reach >= standing:
            axes.plot(path.real, path.imag, **_line(agent, shade, size))
        marker = _arrowhead(path, reach) if reach >= standing else None
        axes.plot(path[-1].real, path[-1].imag, **_head(agent, shade, size, marker))


def _line(agent: int, shade: str, size: float) -> dict[str, Any]:
    return {"color": shade, "lw": 1.7 * size * zoom(), "ls": dashes(agent)}


def _head(agent: int, shade: str, size: float, arrowhead: MarkerStyle | None) -> dict[str, Any]:
    """Return the style of the mark at a path's end: its ``arrowhead``, or else a square."""
    marker, width = (arrowhead, 9.0) if arrowhead else (MarkerStyle("s"), 5.0)
    sizes = {"ms": width * size * zoom(), "mew": zoom(), "zorder": 4}
    return {"marker": marker, "color": shade, "mfc": "white" if agent else shade, **sizes}


def key_to_agents(figure: Figure, count: int) -> None:
    """Put a legend of the lines and marks of ``count`` agents under the figure."""
    arrowhead = MarkerStyle(ARROWHEAD)
    looks = {
        f"Agent {agent + 1}": _line(agent, INK, 1) | _head(agent, INK, 1, arrowhead)
        for agent in range(count)
    }
    looks["Standing"] = _head(0, INK, 1, None) | {"ls": ""}
    handles = [Line2D([], [], **look) for look in looks.values()]
    legend(figure, handles, list(looks), 5, below=True, fontsize=text_size(9), handlelength=3.5)


def slight_move(interactions: Iterable[np.ndarray]) -> float:
    """Return the length under which an agent stands, in the unit of the ``interactions``."""
    extents = [np.ptp(one.reshape(-1, 2).astype(float), axis=0).max() for one in interactions]
    return SLIGHT * float(np.median(extents)) or 1.0


def dashes(agent: int) -> Any:
    """Return the style of an agent's line: solid for the first, dashed for the second."""
    return DASHES[agent % len(DASHES)]


def _arrowhead(path: np.ndarray, reach: float) -> MarkerStyle:
    """Point a marker the way that a complex path ends. ``reach`` is how far the path gets."""
    behind = path[np.abs(path - path[-1]) >= LAST_STRETCH * reach][-1]
    heading = float(np.angle(path[-1] - behind))
    return MarkerStyle(ARROWHEAD, transform=Affine2D().rotate(heading))


def thinned(items: Any, most: int) -> Any:
    """Return every n-th of ``items``, with the least n that leaves at most ``most``."""
    return items[:: math.ceil(len(items) / most)]


def draw_faint(axes: Axes, paths: Any, shade: str = GREY, alpha: float = 0.2) -> None:
    """Draw many paths, each ``(points, 2)``, as a background."""
    lines = LineCollection(paths, color=shade, lw=0.5 * zoom(), alpha=alpha, rasterized=True)
    axes.add_collection(lines, autolim=False)


def frame(axes: Axes, points: np.ndarray, shape: float = 1.0, half: float = 0.0) -> None:
    """Show ``points``, and at least a box ``2 * half`` wide and ``shape`` times as high."""
    centre = middle(points)
    corner = (max(half_width(points, shape), half) or 1.0) * np.array([1, shape])
    # The limits give way, and not the panel, so that the layout never crops a title.
    axes.ignore_existing_data_limits = True
    axes.update_datalim([centre - corner, centre + corner])
    axes.margins(0)
    axes.set_aspect("equal", adjustable="datalim")


def middle(points: np.ndarray) -> np.ndarray:
    """Return the middle of the box around ``points``."""
    flat = points.reshape(-1, 2)
    return (flat.min(axis=0) + flat.max(axis=0)) / 2


def half_width(points: np.ndarray, shape: float) -> float:
    """Return half the width of the box that :func:`frame` needs for ``points``."""
    width, height = np.ptp(points.reshape(-1, 2), axis=0)
    # Each factor is a half, and a margin.
    return float(max(0.55 * width, 0.56 * height / shape))


def scale_bar(axes: Axes, unit: str = "m") -> None:
    """Replace the axes of a framed panel with a bar of a round length, under its left corner."""
    left, right = axes.get_xlim()
    length = _round_length((right - left) / 3)
    place: dict[str, Any] = {"bbox_to_anchor": (0, 0), "bbox_transform": axes.transAxes}
    font = {"size": text_size(8)}
    look: dict[str, Any] = {"frameon": False, "pad": 0.3, "sep": 2 * zoom(), "fontproperties": font}
    bar = AnchoredSizeBar(
        axes.transData, length, f"{length:g} {plain(unit)}", "upper left", **place, **look
    )
    axes.add_artist(bar)
    bar.set(clip_on=False, in_layout=False)
    axes.set_xlabel(" ", size=text_size(10))  # Room for the bar.
    outline(axes)


def _round_length(most: float) -> float:
    """Return the longest of 1, 2 or 5 times a power of ten that is at most ``most``."""
    power = 10 ** np.floor(np.log10(most))
    return max(step * power for step in (1, 2, 5) if step * power <= most * (1 + 1e-9))


def outline(axes: Axes) -> None:
    """Replace a panel's ticks with a faint border."""
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color=FAINT)


def level(interaction: np.ndarray) -> np.ndarray:
    """Centre an interaction and lay it along x, with the agent that travels most going right."""
    z = to_complex(np.asarray(interaction, dtype=float))
    z = z - z.mean()
    # Squaring doubles each angle, so that the points at both ends of the long axis agree.
    twice_the_tilt = np.angle((z**2).sum())
    z = z * np.exp(-0.5j * twice_the_tilt)
    moves = z[:, -1] - z[:, 0]
    longest = moves[np.abs(moves).argmax()]
    return to_plane(z if longest.real >= 0 else -z)


def upright(conflict: np.ndarray, ordered: bool = False) -> np.ndarray:
    """Turn a conflict so that the agent which its words are about arrives upwards.

    That agent also comes first, unless the agents are ``ordered``.
    """
    z = to_complex(conflict)
    agents = agents_of(z)
    subject = subject_first(agents)[0]
    z = z if ordered or subject is agents[0] else z[::-1]
    onto_x = np.exp(-1j * np.angle(subject.heading))
    return to_plane((z - z.mean()) * 1j * onto_x)


def oriented(X: np.ndarray) -> np.ndarray:
    """Centre interactions, and turn them onto (t, 2t − 1, −t, 1 − 2t) as the paper does."""
    if X.shape[1] != 2:
        return np.stack([level(interaction) for interaction in X])
    t = np.linspace(0, 1, X.shape[2])
    path = np.column_stack([t, 2 * t - 1])
    # Both orders fit this pair equally well, so rounding would decide a swap.
    return align(X, np.stack([path, -path]), swap=False)


def coordinates(
    groups: Mapping[Any, Sequence[np.ndarray] | np.ndarray], name: str, scale: float = 1.0
) -> pd.DataFrame:
    """Lay out groups of interactions with a row for each point, to the millimetre for cars."""
    parts, digits = [], decimals(scale, 3)
    for group, members in groups.items():
        for rank, interaction in enumerate(members, 1):
            positions = {
                f"{axis}{agent}": values.round(digits) + 0.0  # The sum turns -0.0 into 0.0.
                for agent, path in enumerate(interaction, 1)
                for axis, values in zip("xy", path.T, strict=True)
            }
            point = np.arange(interaction.shape[1])
            parts.append(pd.DataFrame({name: group, "rank": rank, "point": point, **positions}))
    return pd.concat(parts, ignore_index=True)


def cluster_coordinates(
    clusters: Sequence[np.ndarray] | np.ndarray, scale: float = 1.0
) -> pd.DataFrame:
    """Return :func:`coordinates` for the interactions of clusters 1, 2 and so on."""
    return coordinates(dict(enumerate(clusters, 1)), "cluster", scale)
