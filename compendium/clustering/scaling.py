"""Multidimensional scaling by stress minimisation: the first step of Algorithm 1."""

import functools

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator, eigsh

from compendium.compiled import kernel
from compendium.errors import InputError, as_flag, as_numbers, check_integer, check_number
from compendium.metric.far import is_ordinary
from compendium.metric.precomputed import as_distances
from compendium.parallel import in_threads, log, one_thread

# A tile of pairs, small enough to stay in the processor's cache. Rows whose length is a power of
# two would compete for the same few places there.
ROWS, COLUMNS = 72, 360
PARTS = 8  # Fixed, so that the order of the sums does not depend on the number of threads.
LANDMARKS = 100  # The points from which each point's curvature is estimated.
# Fewer dimensions have no thin axes, and in more a matrix for each point costs more than it saves.
SCALED = range(5, 33)
LEAST_DAMPING = 0.01
GAINS_LAST = 8  # The steps for which one estimate of the curvatures is used.
SLOW_STEPS = 5  # So many slow steps in a row end the descent.


def mds(
    D: ArrayLike,
    n_components: int,
    *,
    max_iter: int = 1000,
    tol: float = 1e-5,
    init: ArrayLike | None = None,
    scaled: bool = True,
) -> np.ndarray:
    r"""Place points so that their distances match ``D``, by minimising the raw stress.

    .. math:: \sum_{i<j} \bigl( \lVert x_i - x_j \rVert - D_{ij} \bigr)^2

    The solver is SMACOF with momentum. A step that would raise the stress is discarded, and the
    next one is a plain SMACOF step, which cannot.

    Parameters
    ----------
    D
        A symmetric ``(n, n)`` matrix of distances.
    n_components
        The dimension of the embedding: the paper's :math:`\beta`.
    max_iter
        The most passes over ``D``.
    tol
        Stop when five steps in a row each lower the stress by less than this share. With 0,
        exactly ``max_iter`` passes are made.
    init
        The starting points ``(n, n_components)``. The default is the classical solution.
    scaled
        Whether to scale each point's step by the curvature of the stress around it, which needs
        about a quarter of the passes. It applies from 5 to 32 dimensions. With ``False`` the steps
        are plain SMACOF's, which most often end at a slightly higher stress.

    Returns
    -------
    ndarray
        ``(n, n_components)`` coordinates, in the units of ``D``.
    """
    D = np.ascontiguousarray(as_distances("D", D), dtype=float).view()
    D.flags.writeable = False  # One compiled version then serves memory maps too.
    n_components = check_integer("n_components", n_components, 1)
    check_integer("max_iter", max_iter, 0)
    check_number("tol", tol)
    start = classical(D, n_components) if init is None else as_numbers("init", init).astype(float)
    if start.shape != (len(D), n_components):
        raise InputError(f"init must have shape {(len(D), n_components)}, not {start.shape}.")
    damping = LEAST_DAMPING if as_flag("scaled", scaled) and n_components in SCALED else 1.0
    points, settled = _descend(D, start, max_iter, tol, damping)
    if tol and max_iter and not settled:
        log.warning("MDS stopped at max_iter = %d before its stress had settled.", max_iter)
    return points


def _descend(
    D: np.ndarray, start: np.ndarray, max_iter: int, tol: float, damping: float
) -> tuple[np.ndarray, bool]:
    """Run SMACOF with momentum. Return the best points, and whether their stress has settled.

    Steps are scaled by :func:`_gains` while the ``damping`` is under 1. L-BFGS would magnify
    rounding error to decimetres, and float32 would let rounding decide when to stop. With either,
    another processor would give other clusters.
    """
    best = start  # The SMACOF step from the points of least stress so far.
    trial = start  # The points to try next.
    before = start  # Where the last step led, without its momentum.
    least = np.inf
    run = 0  # The steps since the momentum was last dropped.
    n_slow = 0  # The steps in a row that gained less than tol.
    for _ in range(max_iter):
        moved, stress = guttman_transform(D, trial)
        if stress > least and run:  # Discard the trial, and go on from the best with a plain step.
            if run == 1:  # There was no momentum, so the scaling overshot.
                damping = min(1.0, 3 * damping)
            trial, run = best, 0
            continue
        n_slow = n_slow + 1 if least - stress <= tol * stress else 0
        best, least = moved, stress
        if tol and n_slow == SLOW_STEPS:
            return best, True
        if damping < 1:
            centred = trial - trial.mean(axis=0)
            if run % GAINS_LAST == 0:
                gains = _gains(centred, damping)
            moved = centred + np.einsum("iab,ib->ia", gains, moved - centred)
        momentum = run / (run + 3)  # Nesterov's schedule.
        trial, before = moved + momentum * (moved - before), moved
        run += 1
    return best, False


def _gains(points: np.ndarray, damping: float) -> np.ndarray:
    """Return the ``(n, d, d)`` matrices that turn SMACOF steps into damped Gauss-Newton steps.

    A point's curvature is C = mean of u u^T, over the unit vectors u to the other points. SMACOF
    takes it as 1 in every direction, and so creeps along the axes in which the cloud is thin. The
    gain is the inverse of 2 C (1 - damping) + damping, with a 2 as both ends of a pair move.
    """
    # A regular choice could fall in step with the order of the data.
    landmarks = points[np.random.default_rng(0).permutation(len(points))[:LANDMARKS]]
    curvatures = np.empty((*points.shape, points.shape[1]))
    rounding = 1e-26 * np.median((landmarks**2).sum(axis=1)) or 1.0  # Of a squared distance.
    for top in range(0, len(points), ROWS):
        units = points[top : top + ROWS, None] - landmarks
        units /= np.sqrt(np.einsum("ija,ija->ij", units, units) + rounding)[..., None]
        curvatures[top : top + ROWS] = units.swapaxes(1, 2) @ units / len(landmarks)
    return np.linalg.inv(2 * (1 - damping) * curvatures + damping * np.eye(points.shape[1]))


def classical(D: np.ndarray, n_components: int) -> np.ndarray:
    """Return the classical solution: the leading eigenvectors of the double-centred -D^2 / 2."""
    n, count = len(D), min(n_components, len(D))
    points = np.zeros((n, n_components))
    if not D.any():
        return points

    def gram_times(vectors: np.ndarray) -> np.ndarray:
        product = _squares_times(D, np.ravel(vectors - vectors.mean()))
        return -0.5 * (product - product.mean())

    gram = LinearOperator((n, n), matvec=gram_times, dtype=float)
    with one_thread():
        if n <= max(300, 3 * count):
            values, vectors = scipy.linalg.eigh(gram @ np.eye(n))
        else:
            values, vectors = eigsh(gram, count, which="LA", v0=np.cos(np.arange(n)), tol=1e-9)
    values, vectors = values[::-1][:count], vectors[:, ::-1][:, :count]
    # An eigenvector's sign is the solver's whim, so make its largest entry positive.
    signs = np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(count)])
    points[:, :count] = vectors * signs * np.sqrt(values.clip(min=0))
    return points


@kernel
def _squares_times(D: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """Return ``D**2 @ vector``, with no second n × n matrix."""
    product = np.zeros(len(D))
    for i in range(len(D)):
        row, total = D[i], 0.0
        for j in range(len(D)):
            total += row[j] ** 2 * vector[j]
        product[i] = total
    return product


def guttman_transform(D: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, float]:
    """Return one SMACOF step from ``points``, and the stress of ``points``.

    The step is x_i <- sum_j r_ij (x_i - x_j) / n, with the ratios r_ij = D_ij / |x_i - x_j|.
    """
    points = points - points.mean(axis=0)
    ones, norms = np.ones(len(points)), (points**2).sum(axis=1)
    # left @ right.T holds the squared distances, and ratios @ left the sums that the step needs.
    left = np.ascontiguousarray(np.column_stack([points, ones, norms]))
    right = np.ascontiguousarray(np.column_stack([-2 * points, norms, ones]))
    rounding = 1e-15 * norms[is_ordinary(np.sqrt(norms))].max()  # Of a squared distance.
    task = functools.partial(_sum_ratios, D, left, right, rounding)
    parts = in_threads(task, range(PARTS)) if len(D) > 1000 else list(map(task, range(PARTS)))
    sums = np.sum([part for part, _ in parts], axis=0)
    weighted_points, total_ratios = sums[:, :-2], sums[:, -2:-1]  # sum_j r_ij x_j, and sum_j r_ij
    step = (points * total_ratios - weighted_points) / len(D)
    return step, sum(stress for _, stress in parts)


@kernel
def _sum_ratios(
    D: np.ndarray, left: np.ndarray, right: np.ndarray, floor: float, part: int
) -> tuple[np.ndarray, float]:
    """Return ``ratios @ left`` and the stress, over one part of the pairs i < j, tile by tile.

    Points whose squared distance is at most ``floor`` count as one point, with a ratio of 0.
    """
    n = len(D)
    sums, stress = np.zeros_like(left), 0.0
    for first in range(0, n, COLUMNS):
        columns = slice(first, first + COLUMNS)
        across = np.ascontiguousarray(right[columns].T)  # BLAS then need not repack it.
        column_sums = np.zeros_like(across)
        for top in range(part * ROWS, min(n, first + COLUMNS), PARTS * ROWS):
            rows = slice(top, top + ROWS)
            ratios = np.dot(left[rows], across)
            for i in range(len(ratios)):
                skipped = max(0, top + i + 1 - first)
                ratios[i, :skipped] = 0.0
                row, targets = ratios[i, skipped:], D[top + i, first + skipped :]
                for j in range(len(row)):
                    apart = row[j] > floor  # Points that coincide give no direction.
                    length = np.sqrt(abs(row[j]))
                    stress += (length - targets[j]) ** 2
                    row[j] = targets[j] / length if apart else 0.0
            _add(sums[rows], np.dot(ratios, left[columns]))
            _add(column_sums, np.dot(left[rows].T, ratios))
        _add(sums[columns], np.ascontiguousarray(column_sums.T))
    return sums, stress


@kernel
def _add(target: np.ndarray, source: np.ndarray) -> None:
    flat, extra = target.ravel(), source.ravel()
    for i in range(len(flat)):
        flat[i] += extra[i]
