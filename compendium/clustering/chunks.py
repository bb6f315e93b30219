"""One pass over a set of interactions, a chunk at a time, so that memory stays bounded."""

import functools
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from compendium.metric.matching import Match
from compendium.metric.space import Space, add_aligned
from compendium.metric.units import rounding_of
from compendium.parallel import in_threads

CHUNK_BYTES = 2**21  # A chunk stays in the processor's cache between matching and summing.
PARTS = 8  # Fixed, so that the order of the sums does not depend on the number of threads.
KEPT_BYTES = 2**28  # A set up to this size is centred once, not in every pass.

Result = TypeVar("Result")


class Pass(NamedTuple):
    """What a pass finds."""

    labels: np.ndarray  # (n,)
    squared: np.ndarray  # (n,) squared distance to the label's centre, m^2
    sums: np.ndarray  # (k, agents, points) sum of each cluster's members, aligned to its centre


class Chunks:
    """Interactions ``X``, possibly memory-mapped, as seen from ``space``.

    With a ``frame``, each is aligned to that one interaction and is never turned again.
    """

    def __init__(self, X: np.ndarray, space: Space, frame: np.ndarray | None = None) -> None:
        self.X, self.space, self.frame = X, space, frame
        self.size = max(64, CHUNK_BYTES // (8 * X[0].size))
        self.kept: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self.norms = np.zeros(len(X))  # The squared sizes in m^2, which the first pass fills in.

    def __len__(self) -> int:
        return len(self.X)

    def __reduce__(self) -> tuple[type, tuple[np.ndarray, Space, np.ndarray | None]]:
        # A remote worker centres the chunks again, which is quicker than sending them.
        return Chunks, (self.X, self.space, self.frame)

    @functools.cached_property
    def rounding(self) -> float:
        """The length under which two of the interactions are copies."""
        return rounding_of(self.X)

    def take(self, rows: slice | list[int] | np.ndarray) -> np.ndarray:
        """Return some interactions, centred, as complex ``(n, agents, points)``."""
        z = self.space.centre(self.X[rows])
        return z if self.frame is None else self.space.align(z, self.frame)

    def _chunk(self, first: int) -> tuple[np.ndarray, np.ndarray]:
        if first in self.kept:
            return self.kept[first]
        z = self.take(slice(first, first + self.size))
        chunk = z, self.space.norms(z)
        self.norms[first : first + self.size] = chunk[1]
        if 8 * self.X.size <= KEPT_BYTES:
            self.kept[first] = chunk
        return chunk

    def _in_parts(self, work: Callable[[range], Result]) -> list[Result]:
        """Deal the chunks into parts, and give ``work`` the first rows of each part's chunks."""
        firsts = range(0, len(self), self.size)
        if len(firsts) == 1:  # Most sets, whose thousands of passes are too short to deal out.
            return [work(firsts)]
        return in_threads(work, [firsts[part::PARTS] for part in range(min(PARTS, len(firsts)))])

    def _match(
        self, first: int, centres: np.ndarray, labels: np.ndarray | None
    ) -> tuple[np.ndarray, Match]:
        z, norms = self._chunk(first)
        given = None if labels is None else labels[first : first + self.size]
        return z, self.space.match(z, centres, norms, rotate=self.frame is None, labels=given)

    def visit(self, centres: np.ndarray, labels: np.ndarray | None = None) -> Pass:
        """Match every interaction to its nearest centre, or to the one that ``labels`` name."""
        found, squared = np.empty(len(self), np.int64), np.empty(len(self))

        def visit_part(firsts: range) -> np.ndarray:
            sums = np.zeros(centres.shape, complex)
            for first in firsts:
                z, match = self._match(first, centres, labels)
                add_aligned(sums, z, match.nearest, match.turn, match.order)
                rows = slice(first, first + self.size)
                found[rows], squared[rows] = match.nearest, match.squared
            return sums

        return Pass(found, squared, functools.reduce(np.add, self._in_parts(visit_part)))

    def match(self, centres: np.ndarray, labels: np.ndarray | None = None) -> Match:
        """Do the first half of :meth:`visit`: match the interactions, and sum nothing."""
        n, agents = self.X.shape[:2]
        if n <= self.size:
            return self._match(0, centres, labels)[1]
        whole = Match(
            np.empty(n, np.int64), np.empty(n), np.empty(n, complex), np.empty((n, agents), int)
        )

        def match_part(firsts: range) -> None:
            for first in firsts:
                for column, part in zip(whole, self._match(first, centres, labels)[1], strict=True):
                    column[first : first + self.size] = part

        self._in_parts(match_part)
        return whole

    def sum_aligned(self, match: Match, counted: np.ndarray, k: int) -> np.ndarray:
        """Do the second half of :meth:`visit`, for the members that the mask ``counted`` marks."""
        factors = match.turn * counted

        def sum_part(firsts: range) -> np.ndarray:
            sums = np.zeros((k, *self.X.shape[1:3]), complex)
            for first in firsts:
                z, rows = self._chunk(first)[0], slice(first, first + self.size)
                add_aligned(sums, z, match.nearest[rows], factors[rows], match.order[rows])
            return sums

        return functools.reduce(np.add, self._in_parts(sum_part))
