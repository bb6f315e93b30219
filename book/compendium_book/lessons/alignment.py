"""Pictures of alignment: how one interaction is laid on another, and how several are averaged."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from compendium import align
from compendium.metric.space import centred
from compendium.plots import paths
from compendium.plots.style import INK, Drawing, colour, key, styled
from compendium_book.lessons.canvas import frame_with_scale, heading, sheet

N_TIES = 11  # The moments at which a picture joins each vehicle to its counterpart.


def plain_distance(f: np.ndarray, g: np.ndarray) -> float:
    """Return the paper's rho in metres: the distance between two interactions as they lie."""
    return float(np.sqrt(((f - g) ** 2).sum(axis=(0, 2)).mean()))


def tied_moments(n_points: int) -> np.ndarray:
    """Return the evenly spaced points of a path at which the grey lines are drawn."""
    return np.linspace(0, n_points - 1, N_TIES).round().astype(int)


def draw_tied(axes: Axes, fixed: np.ndarray, moved: np.ndarray, size: float = 1.0) -> None:
    """Draw two interactions, with grey lines between the places that are compared."""
    ends = np.stack([fixed, moved], axis=2)[:, tied_moments(fixed.shape[1])]
    ties = LineCollection(list(ends.reshape(-1, 2, 2)), color="#777777", lw=0.7 * size, zorder=1)
    axes.add_collection(ties, autolim=False)
    paths.draw(axes, fixed, colour(0), size)
    paths.draw(axes, moved, colour(1), size)


def steps(fixed: np.ndarray, other: np.ndarray) -> dict[str, np.ndarray]:
    """Return ``other`` after each step towards ``fixed``. A swap is a step only if it helps."""
    found = {
        "As recorded": other,
        "Slid": other - other.mean(axis=(0, 1)) + fixed.mean(axis=(0, 1)),
        "Turned": align(other, fixed, swap=False),
    }
    swapped = align(other[::-1], fixed, swap=False)
    if plain_distance(fixed, swapped) < plain_distance(fixed, found["Turned"]):
        found["Swapped, and turned again"] = swapped
    return found


@styled
def alignment_steps(fixed: np.ndarray, other: np.ndarray) -> Drawing:
    """Give each step of the alignment a panel, titled with the plain distance that it leaves."""
    found = steps(fixed, other)
    rows, columns, shape = (2, 2, 0.65) if len(found) == 4 else (1, 3, 0.9)
    figure = sheet(3.1 * rows + 0.2)
    views = [np.stack([fixed, moved]) for moved in found.values()]
    # The turned views set the scale. Before the slide, the two may lie far apart.
    half = max(paths.half_width(view, shape) for view in views[2:])
    panels = figure.subplots(rows, columns).flat
    for number, (panel, name, view) in enumerate(zip(panels, found, views, strict=True), 1):
        draw_tied(panel, fixed, found[name], 1.2)
        frame_with_scale(panel, view, shape, half)
        heading(panel, f"{number}. {name}: {plain_distance(*view):.1f} m")
    key(figure, ["Stays where it is", "Is moved onto it"])
    figure.numbers = paths.coordinates(dict(zip(found, views, strict=True)), "panel")
    return figure


@styled
def averages(X: np.ndarray, mean: np.ndarray) -> Drawing:
    """Draw a set's plain average as it faces, beside its Procrustes ``mean``."""
    figure, facing = sheet(3.6), centred(X)
    mean = centred(paths.level(mean))
    views = {
        "Averaged as they face": (facing, facing.mean(axis=0)),
        "Aligned, then averaged": (align(X, mean), mean),
    }
    for panel, name in zip(figure.subplots(1, 2), views, strict=True):
        members, average = views[name]
        for member in members:
            paths.draw(panel, member, colour(5), 0.6)
        paths.draw(panel, average, INK, 1.3)
        frame_with_scale(panel, members, 0.75, paths.half_width(facing, 0.75))
        heading(panel, name)
    return figure
