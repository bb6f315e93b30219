"""The methods whose primitives are averages: both geometric approximations, and exact k-means.

None of them needs a matrix of distances.
"""

import functools
import hashlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from compendium.clustering.chunks import Chunks
from compendium.clustering.partition import fill_empty, first_members
from compendium.clustering.trimming import count_trimmed, left_out, without_farthest
from compendium.metric.far import is_ordinary
from compendium.metric.space import Space, to_complex, to_plane, with_points
from compendium.parallel import spread

# A large set makes its restarts on a draft of this size. The best then runs on, on the whole set.
DRAFT_MEMBERS, DRAFT_POINTS = 20_000, 11
SMOOTH = 1e-3  # A set is smooth if so few points lose at most this share of its squared motion.
# A run ends when at most this share of the labels changes, and the cost falls by at most that.
SETTLED, SETTLED_COST = 1e-4, 1e-7
LOST_DIGITS = 100  # A pass can find so many times the rounding between a member and its copy.
FIRST_TRIALS = 4  # The members of which a trimmed run takes the best as its first centre.


class Run(NamedTuple):
    """What one run of a solver ends with."""

    labels: np.ndarray  # (n,)
    centres: np.ndarray  # (k, agents, points) complex
    costs: list[float]  # After each iteration, in m^2.
    trimmed: np.ndarray  # (n,) whether a member was left out of its centre and of the cost


Solver = Callable[[Chunks, int, np.random.Generator, int, np.ndarray | None], Run]


def fit(
    method: str,
    X: np.ndarray,
    space: Space,
    k: int,
    n_init: int,
    max_iter: int,
    seed: int,
    trim: float = 0.0,
) -> Run:
    """Return the cheapest of ``n_init`` runs of ``kmeans``, ``geometric1`` or ``geometric2``."""
    solver: Solver = functools.partial(lloyd, trim=trim)
    if method == "geometric2":
        solver = second_approximation
    rng = np.random.default_rng(seed)
    chunks = first_approximation if method == "geometric1" else Chunks

    draft = _fewer_points(_fewer_members(X, k, rng))
    draft_space = Space(draft, None, space.separation_weight, space.ordered)
    restart = functools.partial(_restart, solver, chunks(draft, draft_space), k, max_iter)
    runs = spread(restart, [(seed, number) for number in range(n_init)], method)
    best = min(runs, key=lambda run: run.costs[-1])
    if draft is X:
        return best
    start = to_complex(with_points(to_plane(best.centres), X.shape[2]))
    return solver(chunks(X, space), k, rng, max_iter, start)


def first_approximation(X: np.ndarray, space: Space) -> Chunks:
    """Set up Algorithm 2: align every interaction to the first, once, for :func:`lloyd`."""
    return Chunks(X, space, space.centre(X[:1]))


def _fewer_members(X: np.ndarray, k: int, rng: np.random.Generator) -> np.ndarray:
    """Sample a large set. Its first member stays, as Algorithm 2 aligns the others to it."""
    size = max(DRAFT_MEMBERS, 10 * k)
    if len(X) <= size:
        return X
    others = 1 + np.sort(rng.choice(len(X) - 1, size - 1, replace=False))
    return X[np.append(0, others)]


def _fewer_points(X: np.ndarray) -> np.ndarray:
    """Resample a set to a few points, if it is large enough to gain, and smooth enough."""
    n, _, n_points, _ = X.shape
    if n < 500 or n_points < 2 * DRAFT_POINTS:
        return X
    return with_points(X, DRAFT_POINTS) if _is_smooth(X[:: n // 500]) else X


def _is_smooth(X: np.ndarray) -> bool:
    """Whether the few points of a draft would keep nearly all of a set's squared motion."""
    z = to_complex(X)
    motion = to_plane(z - z.mean(axis=2, keepdims=True))
    error = with_points(with_points(motion, DRAFT_POINTS), X.shape[2])
    error -= motion
    whole, lost = (np.einsum("iatc,iatc->i", part, part) for part in (motion, error))
    ordinary = is_ordinary(np.sqrt(whole))
    return bool(lost[ordinary].sum() <= SMOOTH * whole[ordinary].sum())


def _restart(solver: Solver, chunks: Chunks, k: int, max_iter: int, seed: tuple[int, int]) -> Run:
    return solver(chunks, k, np.random.default_rng(seed), max_iter, None)


def lloyd(
    chunks: Chunks,
    k: int,
    rng: np.random.Generator,
    max_iter: int,
    start: np.ndarray | None = None,
    trim: float = 0.0,
) -> Run:
    """Alternate between taking the nearest centre, and averaging the members aligned to it.

    The farthest share ``trim`` of the members is left out of the averages and of the cost. Neither
    step raises the cost. At the end each centre is the Procrustes mean of its other members.
    """
    n_trimmed = count_trimmed(trim, len(chunks), k)
    centres = _spread_out(chunks, k, rng, n_trimmed) if start is None else start
    labels, costs = np.full(len(chunks), -1), [np.inf]
    for iteration in range(max_iter):
        step = _assign(chunks, centres, None, n_trimmed)
        found = step.labels
        if moved := _refill(step, chunks, k):
            centres[found[moved]] = chunks.take(moved)
            step = _assign(chunks, centres, found, n_trimmed)
        costs.append(float(step.squared[~step.trimmed].sum()))
        gain = costs[-2] - costs[-1]
        settled = _hardly_differ(found, labels) and _is_slight(gain, step, chunks)
        labels = found
        refilled_in_vain = bool(moved) and gain <= 0  # It could be emptied and refilled for ever.
        if settled or refilled_in_vain or iteration == max_iter - 1:
            break
        centres = step.sums / np.bincount(labels[~step.trimmed])[:, None, None]
    return Run(labels, centres, costs[1:], step.trimmed)


class _Step(NamedTuple):
    """The members as matched to some centres."""

    labels: np.ndarray  # (n,)
    squared: np.ndarray  # (n,) squared distance to the label's centre, m^2
    sums: np.ndarray  # (k, agents, points) of each cluster's aligned members, less those trimmed
    trimmed: np.ndarray  # (n,)


def _assign(
    chunks: Chunks, centres: np.ndarray, labels: np.ndarray | None, n_trimmed: int
) -> _Step:
    """Match each member to its nearest centre, or to its label's, and sum the clusters."""
    if not n_trimmed:
        return _Step(*chunks.visit(centres, labels), np.zeros(len(chunks), dtype=bool))
    # Who is left out is known only once all are matched, so the sums take a second pass.
    match = chunks.match(centres, labels)
    trimmed = left_out(match.nearest, match.squared, n_trimmed)
    sums = chunks.sum_aligned(match, ~trimmed, len(centres))
    return _Step(match.nearest, match.squared, sums, trimmed)


def _refill(step: _Step, chunks: Chunks, k: int) -> list[int]:
    """Give each empty cluster a member that fits badly and is not trimmed. Return those moved."""
    if np.bincount(step.labels, minlength=k).all():
        return []
    return fill_empty(step.labels, _misfit(step.squared, int(step.trimmed.sum()), chunks), k)


def _misfit(squared: np.ndarray, n_trimmed: int, chunks: Chunks) -> np.ndarray:
    """Say how much each member is in need of a centre.

    The trimmed ones need none, unless all the others are copies of the centres that there are.
    """
    if not n_trimmed:
        return squared
    kept = without_farthest(squared, n_trimmed)
    return kept if kept.max() > (LOST_DIGITS * chunks.rounding) ** 2 else squared


def _hardly_differ(labels: np.ndarray, before: np.ndarray) -> bool:
    return bool(np.count_nonzero(labels != before) / len(labels) <= SETTLED)


def _is_slight(gain: float, step: _Step, chunks: Chunks) -> bool:
    """Whether a fall in the cost is slight, beside the cost of the members that are not far."""
    ordinary = is_ordinary(np.sqrt(chunks.norms.clip(min=0))) & ~step.trimmed
    return bool(gain <= SETTLED_COST * step.squared[ordinary].sum())


def _spread_out(chunks: Chunks, k: int, rng: np.random.Generator, n_trimmed: int) -> np.ndarray:
    """Choose centres by greedy k-means++: each is the best of a few, drawn in proportion to d^2.

    That rule seeks out wild members. So the ``n_trimmed`` farthest are not drawn, and do not count.
    """
    n, n_trials = len(chunks), 2 + int(np.log(k))
    chosen: list[int] = []
    squared = np.full(n, np.inf)  # To the nearest centre so far.
    for _ in range(k):
        if chosen:
            misfit = _misfit(squared, n_trimmed, chunks)
            drawn = rng.choice(n, n_trials, p=misfit / misfit.sum() if misfit.any() else None)
        else:  # Nothing is known yet, so a single draw could be a wild one.
            drawn = rng.integers(n, size=FIRST_TRIALS if n_trimmed else 1)
        trials = [np.minimum(squared, chunks.match(chunks.take([i])).squared) for i in drawn]
        best = int(np.argmin([without_farthest(trial, n_trimmed).sum() for trial in trials]))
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
    labels = rng.integers(k, size=len(chunks)) if start is None else chunks.match(start).nearest
    fill_empty(labels, np.zeros(len(labels)), k)
    costs, seen = [], {_digest(labels)}
    for _ in range(max_iter):
        sums = chunks.visit(chunks.take(first_members(labels, k)), labels).sums
        centres = sums / np.bincount(labels)[:, None, None]
        found, squared, *_ = chunks.match(centres)
        fill_empty(found, squared, k)
        costs.append(float(squared.sum()))
        settled, labels = _hardly_differ(found, labels), found
        if settled or (digest := _digest(labels)) in seen:
            break
        seen.add(digest)
    return Run(labels, centres, costs, np.zeros(len(labels), dtype=bool))


def _digest(labels: np.ndarray) -> bytes:
    """Stand for a labelling, which may be too large to keep for each iteration."""
    return hashlib.sha256(labels.tobytes()).digest()
