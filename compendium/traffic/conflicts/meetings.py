"""Where two paths meet, and in which relation. Lengths are in widths unless marked."""

import cmath
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from compendium.traffic.conflicts.bodies import is_in_the_way, sweep
from compendium.traffic.conflicts.nearest import nearest
from compendium.traffic.conflicts.paths import Path

RELATIONS = ("crossing", "merging", "diverging", "following")
APART = 1.25  # Paths that have met must part by this much, so that noise does not part them.
SHORT, LONG = 5, 15  # Paths that cross are together for under LONG, unless they do so under 8°.
NEXT_LANE = 2.5  # Paths that are farther apart than this are not even side by side.
PARALLEL = np.radians(35)  # Directions within this of each other are the same.
START, END = 0, -1  # A track's two ends, as indices.


class Meeting(NamedTuple):
    """A relation, and how many metres along each path its place lies."""

    relation: str
    along: float
    along_other: float


def meetings(
    path: Path, other: Path, width: float, max_pet: float, is_one_lane: Callable[[complex], bool]
) -> Iterator[Meeting]:
    """Yield what happens where two paths, or their bodies, share ground at about one time.

    ``is_one_lane`` tells whether a place is known to have no room for paths to cross.
    """
    offsets, feet = nearest(path, other, NEXT_LANE * width)
    offsets /= width
    gaps = np.abs(offsets)
    for first, stop in _runs(gaps < APART):
        arrives, leaves = _stay(path, first * path.spacing, stop * path.spacing, width)
        beside = feet[first:stop]
        other_arrives, other_leaves = _stay(other, beside.min(), beside.max(), width)
        least_pet = max(arrives - other_leaves, other_arrives - leaves)
        if gaps[first:stop].min() <= 1 and least_pet <= max_pet:
            yield from _Stretch(path, other, width, offsets, feet, first, stop).meetings(
                is_one_lane
            )
    if swing := (path.swing + other.swing) / width:
        for first, stop in _runs(np.isfinite(gaps)):
            is_brief = (stop - first) * path.spacing < LONG * width
            if is_brief and 1 < gaps[first:stop].min() <= 1 + swing:
                yield from _Stretch(path, other, width, offsets, feet, first, stop).brushes()


def _runs(mask: np.ndarray) -> np.ndarray:
    """Return a row for each run of true values: its first position, and the one after its last."""
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def _stay(path: Path, start: float, end: float, width: float) -> tuple[float, float]:
    """Bound the time in which a body is in the way, from ``start`` to ``end`` metres along."""
    margin = max(path.overhang, width) + width
    return path.time_at(start - margin), path.time_at(end + margin)


class _Stretch(NamedTuple):
    """The points of ``path``, from ``first`` up to ``stop``, that are not apart from ``other``."""

    path: Path
    other: Path
    width: float  # m
    # For every point of the path: how many widths it lies to the left of the other, which is
    # infinite beyond the next lane, and how many metres along the other the nearest spot is.
    offsets: np.ndarray
    feet: np.ndarray
    first: int
    stop: int

    def brushes(self) -> Iterator[Meeting]:
        """Yield a crossing if the paths come near and part, and the bodies share ground."""
        edges = self.first, self.stop - 1
        if any(self.runs_out(point, end) for point in edges for end in (START, END)):
            return
        closest = self.first + int(np.abs(self.offsets[self.first : self.stop]).round(6).argmin())
        way, spacing = sweep(self.other, self.feet[closest]), self.path.spacing
        along = np.arange(self.first * spacing, self.stop * spacing + self.path.body.tail, 0.25)
        if is_in_the_way(self.path, along, way).any():
            yield self.at("crossing", closest)

    def meetings(
        self, is_one_lane: Callable[[complex], bool] = lambda _: False
    ) -> Iterator[Meeting]:
        """Yield the relation, by whether the paths are seen apart before the stretch and after.

        They come within one width at the point ``joins``, and are so until the point ``parts``.
        """
        gaps = np.abs(self.offsets[self.first : self.stop])
        joins, parts = self.first + np.flatnonzero(gaps <= 1)[[0, -1]]
        begin_together = self.is_together_at(self.first, START)
        end_together = self.is_together_at(self.stop - 1, END)
        if begin_together and end_together:
            yield self.at("following", (joins + parts) / 2)
            return
        edges = [parts] if begin_together else [joins] if end_together else [joins, parts]
        if gaps.min() > 0.5 and self.in_next_lane(edges):
            return
        if not (begin_together or end_together):
            if self.is_head_on(joins, parts):
                yield self.head_on(joins, parts)
                return
            goes_along = self.angle_midway(joins, parts) < 2 * PARALLEL
            must_merge = goes_along and is_one_lane(self.path.points[(joins + parts) // 2])
            if self.is_crossing(joins, parts) and not must_merge:
                closest = self.first + int(gaps.round(6).argmin())
                yield self.crossing(closest)
                return
        if not begin_together:
            yield self.edge("merging", joins, outwards=-1)
        if not end_together:
            yield self.edge("diverging", parts, outwards=1)

    def is_together_at(self, point: int, end: int) -> bool:
        """Tell whether a track has its ``end`` at this point, while both head the same way."""
        return self.runs_out(point, end) and self.angle(point) < PARALLEL

    def shared(self, joins: int, parts: int) -> float:
        """Return for how many widths the paths stay together."""
        return (parts - joins) * self.path.spacing / self.width

    def is_head_on(self, joins: int, parts: int) -> bool:
        """Tell whether the two share a long way, in opposite directions."""
        return (
            self.shared(joins, parts) > LONG and self.angle_midway(joins, parts) > np.pi - PARALLEL
        )

    def is_crossing(self, joins: int, parts: int) -> bool:
        """Tell whether the paths meet at an angle, or too briefly to have shared a lane."""
        if self.angle_midway(joins, parts) > PARALLEL:
            return True
        return self.shared(joins, parts) < (LONG if self.cuts(joins, parts) else SHORT)

    def angle_midway(self, joins: int, parts: int) -> float:
        return self.angle((joins + parts) // 2)

    def angle(self, point: int) -> float:
        """Return the angle between the two directions of travel at a point, from 0 to pi."""
        own = self.path.direction_at(point * self.path.spacing)
        return abs(cmath.phase(own * self.other.direction_at(self.feet[point]).conjugate()))

    def runs_out(self, point: int, end: int) -> bool:
        """Tell whether either track has its ``end``, which is START or END, at this point."""
        if end == START:
            own_end, others_end = 0, 0.0
        else:
            own_end, others_end = len(self.offsets) - 1, self.other.length
        return point == own_end or abs(self.feet[point] - others_end) < self.other.spacing

    def in_next_lane(self, edges: list[int]) -> bool:
        """Tell whether the paths run side by side around ``edges``, and only drift closer.

        They do if they are parallel at each of those points, and keep within the next lane for
        SHORT widths on either side of it.
        """
        margin = round(SHORT * self.width / self.path.spacing)
        apart = self.seen_apart()
        return all(
            not apart[max(edge - margin, 0) : edge + margin + 1].any()
            and abs(np.cos(self.angle(edge))) > np.cos(PARALLEL)
            for edge in edges
        )

    def seen_apart(self) -> np.ndarray:
        """Return the mask of the points beyond the next lane, but not past the other's ends."""
        apart = ~np.isfinite(self.offsets)
        first, last = np.flatnonzero(~apart)[[0, -1]]
        # The other may be oncoming, so either of its ends can lie at either side.
        if self.runs_out(first, START) or self.runs_out(first, END):
            apart[:first] = False
        if self.runs_out(last, START) or self.runs_out(last, END):
            apart[last:] = False
        return apart

    def cuts(self, joins: int, parts: int) -> bool:
        """Tell a shallow crossing from a weave, as in a roundabout, which shares a lane midway."""
        quarter = (parts - joins) // 4
        drift = abs(self.offsets[joins + quarter] - self.offsets[parts - quarter])
        changes_sides = self.offsets[joins] * self.offsets[parts] < 0
        # Straight paths drift by one width over the middle half.
        return bool(changes_sides and drift > 0.5)

    def at(self, relation: str, point: float) -> Meeting:
        """Return the meeting at a point of the path, which may lie between two."""
        foot = np.interp(point, np.arange(self.first, self.stop), self.feet[self.first : self.stop])
        return Meeting(relation, point * self.path.spacing, float(foot))

    def crossing(self, closest: int) -> Meeting:
        """Find where the path changes sides beside the point ``closest``, or else take that."""
        for neighbour in (closest - 1, closest + 1):
            if self.first <= neighbour < self.stop:
                here, there = self.offsets[closest], self.offsets[neighbour]
                if here * there < 0:
                    share = here / (here - there)
                    return self.at("crossing", closest + share * (neighbour - closest))
        return self.at("crossing", closest)

    def head_on(self, joins: int, parts: int) -> Meeting:
        """On one line in opposite directions no place is closest, so take where they pass."""
        points = np.arange(joins, parts + 1)
        other_times = np.interp(self.feet[points], self.other.travelled, self.other.t)
        lag = self.path.times[points] - other_times  # It rises along the path, through 0.
        return self.at("crossing", float(np.interp(0, lag, points)))

    def edge(self, relation: str, inside: int, outwards: int) -> Meeting:
        """Find where the paths are exactly one width apart, just outside the point ``inside``.

        ``outwards`` is -1 to look before that point, and 1 to look after it.
        """
        along, foot = inside * self.path.spacing, self.feet[inside]
        if 0 <= (outside := inside + outwards) < len(self.offsets):
            near, far = np.abs(self.offsets[[inside, outside]])
            share = (1 - near) / (far - near)
            along += outwards * share * self.path.spacing
            foot += share * (self.feet[outside] - foot)
        # Measuring across the bisector, not square to one path, treats both paths alike.
        slant = outwards * self.width / 2 * np.tan(min(self.angle(inside), np.pi / 2) / 2)
        return Meeting(relation, along - slant, foot + slant)
