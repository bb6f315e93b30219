"""The picture of each cluster's most typical members."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from compendium.clustering.partition import by_size
from compendium.errors import check_integer
from compendium.evaluation.statistics import Clusters, Labels
from compendium.metric import align
from compendium.plots import paths
from compendium.plots.style import (
    FAINT,
    WIDTH,
    Drawing,
    cluster_names,
    colour,
    even_columns,
    panels,
    room,
    shared_names,
    styled,
    title,
    wrapped,
    zoom,
)

N_TYPICAL = 3
MOST_COLUMNS = 7  # More labellings than this go on in further rows.
NARROWEST_COLUMN = 0.95  # Inches. So do those that would be narrower.


class _Shown(NamedTuple):
    """What one panel shows of a cluster."""

    label: Any
    size: int
    members: np.ndarray  # (3 or fewer, agents, points, 2), the medoid first


class _Scale(NamedTuple):
    """The unit of the positions, and the length in it under which an agent stands."""

    unit: str
    slight: float


@styled
def typical(
    X: ArrayLike,
    labels: Labels,
    *,
    separation_weight: float = 1.0,
    ordered: bool = False,
    precomputed: ArrayLike | None = None,
    largest: int | None = None,
    unit: str = "m",
    width: float = WIDTH,
) -> Drawing:
    """Draw the three most typical members of each cluster, one under another (Figures 2 and 6).

    ``labels`` may be a dictionary of labellings, which then get a column each. With ``largest``,
    only so many clusters of each are drawn, and they are numbered from the largest down. ``unit``
    is for the scale bars, if the positions are not in metres. ``width`` is the figure's, in
    inches. The other arguments are those of :func:`evaluate`.
    ``numbers`` has the paper's orientation.

    Examples
    --------
    >>> from compendium import simulate
    >>> len(typical(*simulate(5, 0)).axes)
    6
    """
    if largest is not None:
        largest = check_integer("largest", largest, 1)
    found = Clusters.of_each(X, labels, separation_weight, precomputed, ordered)
    shown = {name: _choose(clusters, largest) for name, clusters in found.items()}
    array = next(iter(found.values())).X
    scale = _Scale(unit, paths.slight_move(array))
    first, *others = shown.values()
    figure = _side_by_side(shown, scale, width) if others else _alone(first, scale, width)
    paths.key_to_agents(figure, array.shape[1])
    tables = []
    for name, clusters in shown.items():
        table = paths.cluster_coordinates([paths.oriented(one.members) for one in clusters])
        tables.append(table if name == "" else table.assign(method=name))
    figure.numbers = pd.concat(tables, ignore_index=True)
    return figure


def _choose(clusters: Clusters, largest: int | None) -> list[_Shown]:
    """Pick the typical members of every cluster, or of the ``largest``, renamed by their rank."""
    sizes, ranked = np.bincount(clusters.codes), clusters.typical(N_TYPICAL)
    labels: dict[int, Any] = dict(enumerate(clusters.names))
    if largest is not None:
        _, from_largest = by_size(clusters.codes, len(sizes))
        labels = {code: rank for rank, code in enumerate(from_largest[:largest])}
    return [_Shown(label, sizes[code], clusters.X[ranked[code]]) for code, label in labels.items()]


def _alone(clusters: list[_Shown], scale: _Scale, width: float) -> Drawing:
    """Lay one labelling out in rows of up to three."""
    figure, axes = panels(len(clusters), 3, 2.1, width=width, flow=True)
    names = cluster_names(cluster.label for cluster in clusters)
    for number, (panel, cluster) in enumerate(zip(axes, clusters, strict=True)):
        _stack(panel, cluster.members, colour(number), scale, shape=0.62, size=1.0)
        title(panel, f"{names[number]}: {cluster.size:,} members")
    return figure


def _side_by_side(shown: Mapping[Any, list[_Shown]], scale: _Scale, width: float) -> Drawing:
    """Give each labelling a column, and each of its clusters a row."""
    across = WIDTH * min(room(width), 1)
    columns = even_columns(len(shown), np.clip(int(across / NARROWEST_COLUMN), 1, MOST_COLUMNS))
    height = 0.4 * (WIDTH + across) / columns + 0.2  # In a narrow figure, the lanes get deeper.
    size = 0.8 * (across / WIDTH) ** 0.5
    counts = [len(clusters) for clusters in shown.values()]
    # A band of labellings has as many rows as its longest, and the next band starts below it.
    depths = [max(counts[first : first + columns]) for first in range(0, len(counts), columns)]
    figure, axes = panels(sum(depths) * columns, columns, height, width=width)
    unused = set(axes)
    row_names = shared_names([one.label for one in clusters] for clusters in shown.values())
    for number, (name, clusters) in enumerate(shown.items()):
        band, column = divmod(number, columns)
        first_row = sum(depths[:band])
        own_names = cluster_names(cluster.label for cluster in clusters)
        for row, cluster in enumerate(clusters):
            panel = axes[(first_row + row) * columns + column]
            unused.remove(panel)
            _stack(panel, cluster.members, colour(row), scale, shape=0.8, size=size)
            count = f"{cluster.size:,}" if row_names else f"{own_names[row]}: {cluster.size:,}"
            title(panel, f"{name}\n{count}" if row == 0 else count, 9)
            if row_names and column == 0:
                panel.set_ylabel(wrapped(row_names[row], height, 10))
    for panel in unused:
        panel.set_axis_off()
    return figure


def _stack(
    axes: Axes, members: np.ndarray, shade: str, scale: _Scale, shape: float, size: float
) -> None:
    """Give each interaction a lane of its own, all at one scale."""
    first = paths.level(members[0])
    lanes = [paths.level(member) for member in align(members, first, swap=False)]
    lanes = [lane - paths.middle(lane) for lane in lanes]
    half = max(scale.slight, *(paths.half_width(lane, shape / len(lanes)) for lane in lanes))
    pitch = 2 * half * shape / len(lanes)  # A lane's height. They go down from y = 0.
    for rank, lane in enumerate(lanes):
        paths.draw(axes, lane - [0, (rank + 0.5) * pitch], shade, size, scale.slight)
        if rank:
            _rule(axes, -rank * pitch)
    paths.frame(axes, np.array([0, -half * shape]), shape, half)
    paths.scale_bar(axes, scale.unit)


def _rule(axes: Axes, y: float) -> None:
    """Draw a faint line across a panel. ``axhline`` would work out the limits anew each time."""
    across = axes.get_yaxis_transform()
    axes.add_artist(Line2D([0, 1], [y, y], transform=across, color=FAINT, lw=0.8 * zoom()))
