"""Pictures of interactions, and of the clusters that they form."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from compendium.errors import InputError, as_numbers
from compendium.evaluation.statistics import as_codes
from compendium.interactions import Interactions
from compendium.metric import align
from compendium.metric.space import as_interactions
from compendium.plots import paths
from compendium.plots.style import (
    INK,
    WIDTH,
    Drawing,
    colour,
    fitting,
    key,
    panels,
    plain,
    room,
    styled,
    title,
)
from compendium.traffic.words import name_clusters, with_share

MOST_MEMBERS = 80


@styled
def primitives(
    X: ArrayLike, model: Any, labels: ArrayLike | None = None, *, width: float = WIDTH
) -> Drawing:
    """Draw each primitive over up to 80 of its members, with its count and its words.

    ``model`` is a fitted :class:`InteractionClustering`. ``labels`` are by default its own: give
    ``model.predict(X)`` for other data. A conflict is turned so that the vehicle which the words
    are about arrives from below. ``width`` is the figure's, in inches.

    Examples
    --------
    >>> from compendium import InteractionClustering, simulate
    >>> X, _ = simulate(10, 0)
    >>> len(primitives(X, InteractionClustering(6, "kmeans").fit(X)).axes)
    6
    """
    array = as_interactions("X", X, like=model.primitives_)
    k = len(model.primitives_)
    labels = _checked(model.labels_ if labels is None else labels, len(array), k)
    headings = _headings(X, labels, k)
    slight, ordered = paths.slight_move(array), getattr(model, "ordered", False)
    if isinstance(X, Interactions) and "relation" in X.index:
        shown = [paths.upright(primitive, ordered) for primitive in model.primitives_]
        shape, columns, height = 0.95, 2 if k == 4 else 3, 3.3
        # Conflicts have one reach, so they share a scale. Segments differ too much in size.
        half = max(paths.half_width(primitive, shape) for primitive in shown)
    else:
        shown = [paths.level(primitive) for primitive in model.primitives_]
        shape, columns, height, half = 0.36, 2, 2.1, slight
    figure, axes = panels(k, columns, height, width=width, flow=True)
    for label, (panel, primitive) in enumerate(zip(axes, shown, strict=True)):
        visible = [primitive]
        if len(members := np.flatnonzero(labels == label)):
            some = array[paths.thinned(members, MOST_MEMBERS)]
            some = align(
                some, primitive, separation_weight=model.separation_weight, ordered=ordered
            )
            _draw_members(panel, some, colour(label))
            visible.extend(np.quantile(some, [0.1, 0.9], axis=0))  # A stray one may be cut off.
        paths.draw(panel, primitive, INK, 1.15, slight)
        paths.frame(panel, np.stack(visible), shape, half)
        paths.scale_bar(panel)
        title(panel, headings[label], 9)
    figure.numbers = paths.cluster_coordinates(np.stack(shown)[:, None])
    return figure


def _checked(labels: ArrayLike, count: int, k: int) -> np.ndarray:
    """Return ``count`` labels as an array, if each is the number of one of ``k`` primitives."""
    names, _ = as_codes(labels, count)
    if not set(names) <= set(range(k)):
        raise InputError(f"labels must be the numbers of the primitives, from 0 to {k - 1}.")
    return np.asarray(labels)


def _draw_members(axes: Axes, members: np.ndarray, shade: str) -> None:
    """Draw interactions as a background, the fainter the more there are."""
    opacity = min(0.5, 1.6 / math.sqrt(len(members)))
    paths.draw_faint(axes, np.concatenate(members), shade, opacity)


def _headings(X: Any, labels: np.ndarray, k: int) -> list[str]:
    """Give each cluster its count and, for pairs that know their times, its words."""
    counts = [int((labels == label).sum()) for label in range(k)]
    headings = [
        f"Cluster {label + 1}: {count:,} ({count / len(labels):.0%})"
        for label, count in enumerate(counts)
    ]
    if isinstance(X, Interactions) and X.shape[1] == 2:
        words = name_clusters(X, labels)
        for label in np.flatnonzero(counts):
            headings[label] += "\n" + with_share(*words.loc[label, ["words", "share"]])
    return headings


@styled
def gallery(
    scenes: Mapping[str, Any], legend: Sequence[str] = (), *, width: float = WIDTH
) -> Drawing:
    """Give each titled list of interactions a panel, and draw them as they lie.

    An interaction's place in its list decides its colour, which ``legend`` may name.
    ``width`` is the figure's, in inches.

    Examples
    --------
    >>> from compendium import align, simulate
    >>> (a, b), _ = simulate(2, 0, ["crossing"])
    >>> len(gallery({"As recorded": [a, b], "Aligned": [a, align(b, a)]}, ["a", "b"]).axes)
    2
    """
    if not isinstance(scenes, Mapping) or not scenes:
        raise InputError("scenes must be a dictionary from titles to lists of interactions.")
    groups = {
        name: [as_numbers(f"scenes[{name!r}]", x).astype(float) for x in group]
        for name, group in scenes.items()
    }
    points = [np.concatenate([x.reshape(-1, 2) for x in group]) for group in groups.values()]
    slight = paths.slight_move(x for group in groups.values() for x in group)
    spans = np.array([np.ptp(visible, axis=0) for visible in points])
    shape = float(np.clip(np.max(spans[:, 1] / spans[:, 0].clip(min=slight)), 0.45, 1))
    widest = max(slight, *(paths.half_width(visible, shape) for visible in points))
    columns = min(2 if len(groups) in (2, 4) else 3, fitting(3, width))
    height = min(8.0 * min(room(width), 1) / columns * shape, 3) + 0.6
    figure, axes = panels(len(groups), columns, height, width=width)
    for panel, (name, group), visible in zip(axes, groups.items(), points, strict=True):
        for number, interaction in enumerate(group):
            paths.draw(panel, interaction, colour(number), standing=slight)
        # Panels share a scale, unless that would make one tiny.
        is_tiny = paths.half_width(visible, shape) <= widest / 3
        paths.frame(panel, visible, shape, slight if is_tiny else widest)
        paths.scale_bar(panel)
        title(panel, name)
    if legend:
        key(figure, [*map(plain, legend)])
    figure.numbers = paths.coordinates(groups, "panel")
    return figure
