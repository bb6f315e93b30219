"""k-means on feature vectors, with scikit-learn's results in about half its time.

The random draws, the iterations and the stopping rule are those of ``KMeans``. The saving is in
the distances: bounds from the triangle inequality (Elkan's idea) show that most are not needed.
An exact tie, which rounding decides, may fall the other way.
"""

import numpy as np
from sklearn.cluster import KMeans

from compendium.compiled import kernel

MAX_ITER, TOLERANCE = 300, 1e-4  # scikit-learn's defaults
MOST_DISTANCES = 2**20  # The most that are held at once: 8 MB.


def kmeans(
    points: np.ndarray, k: int, n_init: int, seed: int, ordinary: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the labels ``(n,)`` and centres ``(k, d)`` of the cheapest of ``n_init`` runs.

    ``points`` is ``(n, d)``, centred, and has at least ``k`` distinct rows. A run ends when its
    centres move little beside the variance of the points, or of those that ``ordinary`` marks.
    """
    variance = usual = points.var(axis=0).mean()
    if ordinary is not None and not ordinary.all():
        usual = points[ordinary].var(axis=0).mean()
    n_trials = 2 + int(np.log(k))  # The candidates for each centre but the first.
    if len(points) * max(k, n_init * n_trials) <= MOST_DISTANCES:
        draws = np.random.RandomState(seed).random_sample((n_init, 1 + (k - 1) * n_trials))
        best = _cheapest(points, _spread_out(points, draws, n_trials), TOLERANCE * usual)
        if best is not None:
            return best
    # scikit-learn needs no memory for bounds, and has a rule for a cluster that runs empty.
    # It multiplies its tolerance by the variance of all the points, which this undoes.
    tolerance = TOLERANCE * (usual / variance if variance else 1)
    model = KMeans(k, n_init=n_init, random_state=seed, tol=tolerance).fit(points)
    return model.labels_.astype(np.int64), model.cluster_centers_


def _cheapest(
    points: np.ndarray, starts: np.ndarray, tolerance: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """Run from each row of ``starts``, and keep the cheapest. Give up if a cluster runs empty."""
    least, best = np.inf, None
    for members in starts:
        labels, centres = np.zeros(len(points), np.int64), points[members]
        cost = _lloyd(points, centres, labels, tolerance)
        if np.isnan(cost):
            return None
        # Of runs that end in the same partition, the first stands, with its cost.
        if best is None or (cost < least and not _same_partition(labels, best[0], len(centres))):
            least, best = cost, (labels, centres)
    return best


def _same_partition(labels: np.ndarray, other: np.ndarray, k: int) -> bool:
    """Whether two labellings differ only in how they number their ``k`` clusters."""
    pairs_of_labels = np.unique(k * labels + other)
    return len(pairs_of_labels) <= k


def _spread_out(points: np.ndarray, draws: np.ndarray, n_trials: int) -> np.ndarray:
    """Choose ``(starts, k)`` members by greedy k-means++, with a row of uniform ``draws`` a start.

    All starts advance together, so that one matrix product serves them all.
    """
    n, starts = len(points), np.arange(len(draws))
    norms = np.einsum("ij,ij->i", points, points)
    squared = np.full((len(draws), n), np.inf)  # To each start's nearest centre so far.
    candidates = (n * draws[:, :1]).astype(int)  # (starts, trials), with one trial at first
    chosen = []
    for first in range(1, draws.shape[1] + 1, n_trials):
        # What ``squared`` would be with each candidate, as |a|^2 + |b|^2 - 2 a.b.
        trials = (-2 * points[candidates.ravel()] @ points.T).reshape(*candidates.shape, n)
        trials += norms
        trials += norms[candidates][..., None]
        np.minimum(trials, squared[:, None], out=trials)
        best = trials.sum(axis=2).argmin(axis=1)
        chosen.append(candidates[starts, best])
        squared = trials[starts, best].clip(min=0)
        candidates = _in_proportion(squared, draws[:, first : first + n_trials])
    return np.transpose(chosen)


def _in_proportion(odds: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Turn each row of uniform ``draws`` into positions, in proportion to that row's ``odds``."""
    rows = zip(odds.cumsum(axis=1), draws, strict=True)
    return np.array([totals.searchsorted(shares * totals[-1]) for totals, shares in rows])


@kernel
def _squared(left: np.ndarray, i: int, right: np.ndarray, j: int) -> float:
    total = 0.0
    for axis in range(left.shape[1]):
        total += (left[i, axis] - right[j, axis]) ** 2
    return total


@kernel
def _lloyd(points: np.ndarray, centres: np.ndarray, labels: np.ndarray, tolerance: float) -> float:
    """Run Lloyd's algorithm in place, and return its cost, or NaN if a cluster runs empty.

    ``labels`` start as zeros. The run ends when the centres' squared steps sum to no more than
    ``tolerance``.
    """
    (n, width), k = points.shape, len(centres)
    # A point is at most ``upper`` from its own centre, and at least ``lower`` from each other one.
    # ``rival`` is the least of those lower bounds: a point that is nearer than that stays put.
    upper, lower, rival = np.zeros(n), np.zeros((k, n)), np.zeros(n)
    sums, sizes = np.zeros((k, width)), np.zeros(k)
    before, steps = np.zeros((k, width)), np.zeros(k)
    settled = False
    for iteration in range(MAX_ITER + 1):
        # Give each point its nearest centre, and keep the clusters' sums up to date.
        for i in range(n):
            if upper[i] < rival[i]:
                continue
            old = new = labels[i]
            least = lower[old, i] = np.sqrt(_squared(points, i, centres, old))
            for j in range(k):
                if lower[j, i] <= least and j != old:
                    lower[j, i] = np.sqrt(_squared(points, i, centres, j))
                    if lower[j, i] < least:
                        new, least = j, lower[j, i]
            labels[i], upper[i], lower[new, i] = new, least, np.inf
            if new != old or iteration == 0:
                leaves = 1.0 if iteration else 0.0
                sizes[old] -= leaves
                sizes[new] += 1
                for axis in range(width):
                    sums[old, axis] -= leaves * points[i, axis]
                for axis in range(width):
                    sums[new, axis] += points[i, axis]
        if settled or iteration == MAX_ITER:
            break
        # Move each centre to its mean.
        moved = 0.0
        for j in range(k):
            if sizes[j] == 0:
                return np.nan
            for axis in range(width):
                before[j, axis], centres[j, axis] = centres[j, axis], sums[j, axis] / sizes[j]
            steps[j] = np.sqrt(_squared(before, j, centres, j))
            moved += steps[j] ** 2
        settled = moved <= tolerance
        # Loosen the bounds by as much as the centres moved.
        for i in range(n):
            upper[i], rival[i] = upper[i] + steps[labels[i]], np.inf
        for j in range(k):
            step = steps[j]
            for i in range(n):
                lower[j, i] = bound = lower[j, i] - step
                rival[i] = np.minimum(rival[i], bound)  # Unlike min, it needs no masked store.
    cost = 0.0
    for i in range(n):
        cost += _squared(points, i, centres, labels[i])
    return cost
