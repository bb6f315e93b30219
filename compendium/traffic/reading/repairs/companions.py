"""Tracks that keep together for as long as both last: finding them, and making them one."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from compendium.traffic.reading.repairs.heights import ONE_LEVEL
from compendium.traffic.reading.repairs.packed import Packed
from compendium.traffic.reading.repairs.steps import as_points, order_by_owner_and_time, spans

if TYPE_CHECKING:  # SciPy is slow to import, and the shipped recordings need none of this.
    from scipy.spatial import KDTree

#: A track that is slower, in m/s, has no direction, and may stand close to any other.
HAS_A_HEADING = 1.0
_LATE = 0.00137  # s. No clock ticks this long before the second, so rounding decides nothing.
_NEAREST = 6  # So many neighbours of a track are looked at.
_PROBES = np.linspace(0.1, 0.9, 5)  # The shares of their common time at which a pair is tried.


def find_companions(packed: Packed, among: np.ndarray, radius: float) -> np.ndarray:
    """Return the pairs of tracks that seem to keep within ``radius`` for as long as both last.

    Each pair is a row, with the lower number first. ``among`` is the mask of the tracks that take
    part. Two that keep together must do so where one of them begins or ends, so only those places
    are searched.
    """
    pairs = _close_at_an_end(packed, among, radius)
    first, other_first, count = _overlap(packed, pairs[:, :1], pairs[:, 1:])
    probes = (count * _PROBES).astype(int)
    one = as_points(packed.values, first + probes)
    other = as_points(packed.values, other_first + probes)
    return pairs[np.median(np.abs(one - other), axis=1) < radius]


def _close_at_an_end(packed: Packed, among: np.ndarray, radius: float) -> np.ndarray:
    """Return the pairs of tracks that are within ``radius`` where one of them begins or ends."""
    rows = _looks(packed, among)
    track, tree = packed.owner[rows], _tree(packed, rows, radius)
    # A tracker's first look at a road user is its worst, so two are taken at each end.
    padded = np.pad(track, 2, constant_values=-1)
    two_before, two_after = padded[:-4], padded[4:]
    ends = np.flatnonzero((two_before != track) | (two_after != track))
    # Each look also finds itself. Where it has too few neighbours, the distance is infinite.
    distances, neighbours = tree.query(tree.data[ends], _NEAREST + 1, distance_upper_bound=radius)
    end, rank = np.nonzero(np.isfinite(distances))
    one, other = track[ends[end]], track[neighbours[end, rank]]
    pairs = np.column_stack([one, other])[one != other]
    return np.unique(np.sort(pairs, axis=1), axis=0)


def count_seconds_alongside(packed: Packed, among: np.ndarray, radius: float) -> pd.Series:
    """Return the seconds in which pairs of tracks move within ``radius``, by their two numbers."""
    rows = np.flatnonzero(_each_second(packed) & among.repeat(packed.sizes))
    rows = rows[packed.values["speed"].to_numpy()[rows] > HAS_A_HEADING]
    close = _tree(packed, rows, radius).query_pairs(radius, output_type="ndarray")
    return pd.DataFrame(packed.owner[rows[close]]).value_counts(sort=False).sort_index()


def _tree(packed: Packed, rows: np.ndarray, radius: float) -> "KDTree":
    """Index the positions at ``rows``. Those of another scene or tick lie beyond ``radius``."""
    from scipy.spatial import KDTree

    t, x, y = (packed.values[name].to_numpy()[rows] for name in "txy")
    scene = packed.roster["scene"].cat.codes.to_numpy(np.int64)[packed.owner[rows]]
    moment = scene * len(rows) + pd.factorize(t)[0]  # One whole number for scene and tick.
    places = np.column_stack([x, y, 2.0 * radius * moment])
    return KDTree(places, balanced_tree=False, compact_nodes=False)  # Much quicker to build.


def _each_second(packed: Packed) -> np.ndarray:
    """Return the mask of the rows at the first tick of each second. A scene's tracks share it."""
    t = packed.values["t"].to_numpy() + _LATE
    return t - np.floor(t) < packed.steps.repeat(packed.sizes)


def _looks(packed: Packed, among: np.ndarray) -> np.ndarray:
    """Return the rows of the tracks ``among`` at each second, and amid any that misses those."""
    t, looked = packed.values["t"].to_numpy(), _each_second(packed)
    missed = among & ~np.logical_or.reduceat(looked, packed.starts)
    if missed.any():
        middles = (packed.starts + packed.sizes // 2)[missed]
        looked |= pd.Index(t).isin(t[middles])  # Its companions must be seen at that tick too.
    return np.flatnonzero(looked & among.repeat(packed.sizes))


def shared_rows(packed: Packed, one: int, other: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of each of two tracks at the ticks that they share."""
    first, other_first, count = _overlap(packed, one, other)
    return first + np.arange(count), other_first + np.arange(count)


def _overlap(packed: Packed, one: Any, other: Any) -> tuple[Any, Any, Any]:
    """Return each track's first row at a shared tick, and how many they share. Arrays serve too."""
    t, starts, sizes = packed.values["t"].to_numpy(), packed.starts, packed.sizes
    lag = np.rint((t[starts[other]] - t[starts[one]]) / packed.steps[one]).astype(int)
    skipped = np.maximum(lag, 0)  # The ticks of the one before the other begins.
    count = np.minimum(sizes[one], lag + sizes[other]) - skipped
    return starts[one] + skipped, starts[other] + skipped - lag, count


def on_one_level(packed: Packed, rows: np.ndarray, other_rows: np.ndarray) -> bool:
    """Whether nothing shows that one of two tracks runs on a bridge over the other."""
    if "z" not in packed.values:
        return True
    z = packed.values["z"].to_numpy()
    return not (np.abs(z[rows] - z[other_rows]) > ONE_LEVEL).mean() > 0.5


def merge(packed: Packed, pairs: np.ndarray, merit: np.ndarray) -> Packed:
    """Make one track of each group that ``pairs`` links, over the time of all its members.

    Each tick comes from the member of most ``merit`` that has it. So do the id, the kind and the
    sizes.
    """
    group = _linked_groups(pairs, len(packed.roster))
    best_first = np.lexsort((-merit, group))

    rows = spans(packed.starts[best_first], packed.sizes[best_first])
    groups, t = group[packed.owner[rows]], packed.values["t"].to_numpy()[rows]
    order = order_by_owner_and_time(groups, t)  # At each tick, the best stays first.
    new_group = np.diff(groups[order], prepend=-1) != 0
    new_tick = np.diff(t[order], prepend=np.nan) != 0
    chosen = order[new_group | new_tick]

    roster = _first_known(packed.roster.take(best_first), group[best_first])
    roster = roster.assign(size=np.bincount(groups[chosen]))
    return Packed(roster, packed.values.take(rows[chosen]).reset_index(drop=True))


def _linked_groups(pairs: np.ndarray, count: int) -> np.ndarray:
    """Number the groups that ``pairs`` make of ``count`` tracks, and return that of each track."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def _first_known(roster: pd.DataFrame, group: np.ndarray) -> pd.DataFrame:
    """Return a line for each group, with each column's first value. "vehicle" is no known kind."""
    roster = roster.assign(kind=roster["kind"].replace("vehicle", None))
    roster = roster.groupby(group).first().reset_index(drop=True)
    return roster.assign(kind=roster["kind"].fillna("vehicle"))
