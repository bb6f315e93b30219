"""The methods whose primitives are averages: both geometric approximations, and exact k-means.

None of them needs a matrix of distances.
"""

import functools
import hashlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from compendium.clustering.chunks import Chunks
from compendium.clustering.partition import fill_empty
from compendium.metric.space import Space, to_complex, to_plane, with_points
from compendium.parallel import spread

# A large set makes its restarts on a draft of this size. The best then runs on, on the whole set.
DRAFT_MEMBERS, DRAFT_POINTS = 20_000, 11
SETTLED = 1e-4  # A run ends when no more than this share of the labels changes.


class Run(NamedTuple):
    """A run's labels, its complex centres ``(k, agents, points)``, and each iteration's cost."""

    labels: np.ndarray
    centres: np.ndarray
    costs: list[float]


Solver = Callable[[Chunks, int, np.random.Generator, int, np.ndarray | None], Run]


def fit(
    method: str, X: np.ndarray, space: Space, k: int, n_init: int, max_iter: int, seed: int
) -> Run:
    """Return the cheapest of ``n_init`` runs of ``kmeans``, ``geometric1`` or ``geometric2``."""
    solver = second_approximation if method == "geometric2" else lloyd
    rng = np.random.default_rng(seed)

    def chunks(members: np.ndarray, space: Space) -> Chunks:
        # Algorithm 2 is Lloyd's algorithm once every interaction is aligned to the first.
        return Chunks(members, space, space.centre(members[:1]) if method == "geometric1" else None)

    draft = _draft(X, k, rng)
    draft_space = Space(draft, None, space.separation_weight, swap=len(space.orders) > 1)
    restart = functools.partial(_restart, solver, chunks(draft, draft_space), k, max_iter)
    runs = spread(restart, [(seed, number) for number in range(n_init)], method)
    best = min(runs, key=lambda run: run.costs[-1])
    if draft is X:
        return best
    start = to_complex(with_points(to_plane(best.centres), X.shape[2]))
    return solver(chunks(X, space), k, rng, max_iter, start)


def _draft(X: np.ndarray, k: int, rng: np.random.Generator) -> np.ndarray:
    """Return a stand-in for a large set: fewer members, and fewer points if it is smooth."""
    if len(X) > (size := max(DRAFT_MEMBERS, 10 * k)):
        X = X[np.append(0, 1 + np.sort(rng.choice(len(X) - 1, size - 1, replace=False)))]
    if len(X) < 500 or X.shape[2] < 2 * DRAFT_POINTS:
        return X
    probe = X[:: len(X) // 500].astype(float)
    motion = probe - np.full((1, X.shape[2]), 1 / X.shape[2]) @ probe
    lost = motion - with_points(with_points(motion, DRAFT_POINTS), X.shape[2])
    return with_points(X, DRAFT_POINTS) if (lost**2).sum() <= 1e-3 * (motion**2).sum() else X


def _restart(solver: Solver, chunks: Chunks, k: int, max_iter: int, seed: tuple[int, int]) -> Run:
    return solver(chunks, k, np.random.default_rng(seed), max_iter, None)


def lloyd(
    chunks: Chunks, k: int, rng: np.random.Generator, max_iter: int, start: np.ndarray | None = None
) -> Run:
    """Alternate between taking the nearest centre, and averaging the members aligned to it.

    Neither step raises the cost. At the end each centre is its cluster's Procrustes mean.
    """
    centres = _spread_out(chunks, k, rng) if start is None else start
    labels, costs = np.full(len(chunks), -1), [np.inf]
    for iteration in range(max_iter):
        found, squared, sums = chunks.visit(centres)
        if moved := fill_empty(found, squared, k):
            centres[found[moved]] = chunks.take(moved)
            _, squared, sums = chunks.visit(centres, found)
        costs.append(float(squared.sum()))
        settled = (found != labels).mean() <= SETTLED and costs[-1] >= costs[-2] * (1 - 1e-7)
        labels = found
        if settled or (moved and costs[-1] >= costs[-2]) or iteration == max_iter - 1:
            break
        centres = sums / np.bincount(labels)[:, None, None]
    return Run(labels, centres, costs[1:])


def _spread_out(chunks: Chunks, k: int, rng: np.random.Generator) -> np.ndarray:
    """Choose centres by greedy k-means++: each is the best of a few, drawn in proportion to d^2."""
    chosen = [int(rng.integers(len(chunks)))]
    squared = chunks.visit(chunks.take(chosen)).squared
    for _ in range(k - 1):
        odds = squared / squared.sum() if squared.any() else None
        drawn = rng.choice(len(chunks), 2 + int(np.log(k)), p=odds)
        trials = [np.minimum(squared, chunks.visit(chunks.take([i])).squared) for i in drawn]
        best = int(np.argmin([trial.sum() for trial in trials]))
        chosen.append(int(drawn[best]))
        squared = trials[best]
    return chunks.take(chosen)


def second_approximation(
    chunks: Chunks, k: int, rng: np.random.Generator, max_iter: int, start: np.ndarray | None = None
) -> Run:
    """Run Algorithm 3: average each cluster after aligning it to its first member.

    That average is no Procrustes mean, so the cost can rise and the labels can go round in a
    cycle. The run ends when the labels settle or repeat, or after ``max_iter`` iterations.
    """
    labels = rng.integers(k, size=len(chunks)) if start is None else chunks.visit(start).labels
    fill_empty(labels, np.zeros(len(labels)), k)
    costs, seen = [], set()
    for _ in range(max_iter):
        seen.add(hashlib.sha256(labels.tobytes()).digest())
        _, firsts, sizes = np.unique(labels, return_index=True, return_counts=True)
        centres = chunks.visit(chunks.take(firsts), labels).sums / sizes[:, None, None]
        found, squared, _ = chunks.visit(centres)
        fill_empty(found, squared, k)
        costs.append(float(squared.sum()))
        changed, labels = (found != labels).mean(), found
        if changed <= SETTLED or hashlib.sha256(labels.tobytes()).digest() in seen:
            break
    return Run(labels, centres, costs)
