"""The search of one scene for stretches in which runs stay close, without trying every group."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from compendium.encounters.runs import Scene
from compendium.errors import InputError

FEWER = "Lower radius, raise min_duration, choose fewer kinds, or take a part of the recording."
# The most groups of close tracks in a scene. The shipped recordings have under 10,000 pairs.
_MOST_GROUPS = 2_000_000
_ROWS_AT_ONCE = 1000


class Stretch(NamedTuple):
    """Where an encounter lies in its scene, which takes far less memory than its samples."""

    scene: Scene
    runs: tuple[int, ...]
    first_rows: list[int]
    size: int


def find_stretches(
    scene: Scene, radius: float, min_duration: float, min_movement: float, n_agents: int
) -> Iterator[Stretch]:
    """Yield the stretches that ``find_encounters`` describes, in no particular order."""
    # The fewest steps of an encounter. Rounding in the step must not add one.
    steps = max(1, math.ceil(min_duration / scene.step - 1e-3))
    for group in _candidates(scene, radius, steps, n_agents):
        yield from _stretches(scene, group, radius, steps, min_movement)


def _candidates(scene: Scene, radius: float, steps: int, n_agents: int) -> set[tuple[int, ...]]:
    """Find the groups of runs that are close at a probe, which is one tick in every ``steps``.

    Every encounter spans at least one probe.
    """
    too_many = InputError(
        f"Over {_MOST_GROUPS:,} groups of {n_agents} tracks come within {radius:g} m of each other "
        f"in scene {scene.name!r}, which is the limit. {FEWER}"
    )
    found: set[tuple[int, ...]] = set()
    for batch in _rows_at_probes(scene, steps):
        # As a third coordinate, time puts different probes out of each other's reach.
        index = KDTree(np.column_stack([scene.xy[batch], scene.tick[batch] * 2.0 * radius]))
        if _has_too_many_pairs(index, radius):
            raise too_many
        runs = np.searchsorted(scene.bounds, batch, side="right") - 1
        run_of = runs.tolist().__getitem__
        ones, others = index.query_pairs(radius, output_type="ndarray").T.tolist()
        for group in _cliques(list(zip(ones, others, strict=True)), n_agents):
            found.add(tuple(map(run_of, group)))
            if len(found) > _MOST_GROUPS:
                raise too_many
    return found


def _rows_at_probes(scene: Scene, steps: int) -> list[np.ndarray]:
    """Return the rows at one tick in every ``steps``, in batches of whole ticks.

    A crowd gives the same groups at every probe, so listing them all at once would fill the memory.
    """
    rows = np.flatnonzero(scene.tick % steps == 0)
    rows = rows[np.argsort(scene.tick[rows], kind="stable")]
    ticks = scene.tick[rows]
    batch_starts = np.unique(np.searchsorted(ticks, ticks[::_ROWS_AT_ONCE]))
    return np.split(rows, batch_starts[1:])


def _has_too_many_pairs(index: KDTree, radius: float) -> bool:
    """Whether the pairs of points within ``radius`` are too many, found without listing them."""
    if math.comb(index.n, 2) <= _MOST_GROUPS:
        return False
    # The count has each point with itself, and each pair both ways round.
    return bool(index.count_neighbors(index, radius) - index.n > 2 * _MOST_GROUPS)


def _cliques(pairs: list[tuple[int, ...]], size: int) -> Iterable[tuple[int, ...]]:
    """Return the groups of ``size`` in which every two are among ``pairs``, each in order."""
    if size == 2:
        return pairs
    # Each smaller group grows by any later point that is paired with all of its members.
    later: dict[int, set[int]] = defaultdict(set)
    for first, second in pairs:
        later[first].add(second)
    return (
        (*group, extra)
        for group in _cliques(pairs, size - 1)
        for extra in set.intersection(*(later[member] for member in group))
    )


def _stretches(
    scene: Scene, group: tuple[int, ...], radius: float, steps: int, min_movement: float
) -> Iterator[Stretch]:
    """Yield the stretches of at least ``steps`` in which all runs of a ``group`` stay close."""
    runs = np.array(group)
    starts, ends = scene.bounds[runs], scene.bounds[runs + 1]
    first_ticks, last_ticks = scene.tick[starts], scene.tick[ends - 1]
    ticks = np.arange(first_ticks.max(), last_ticks.min() + 1)  # Those that all runs have.
    if len(ticks) <= steps:
        return
    rows = (starts - first_ticks)[:, None] + ticks  # (agents, ticks)
    xy = scene.xy[rows]
    close = np.ones(len(ticks), dtype=bool)
    for one, other in itertools.combinations(xy, 2):
        close &= np.hypot(*(one - other).T) < radius
    for first, stop in _spans(close):
        if stop - first <= steps:
            continue
        movements = np.hypot(*(xy[:, stop - 1] - xy[:, first]).T)
        if movements.max() >= min_movement:
            yield Stretch(scene, group, rows[:, first].tolist(), int(stop - first))


def _spans(marked: np.ndarray) -> np.ndarray:
    """Return where each unbroken span of marks starts and stops, as in a slice: ``(spans, 2)``."""
    padded = np.concatenate([[False], marked, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
