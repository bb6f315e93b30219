"""A test of stability that can fail, and the number of clusters that it suggests."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.metrics import adjusted_rand_score

from compendium.clustering import InteractionClustering
from compendium.errors import InputError, check_integer
from compendium.interactions import Interactions
from compendium.metric import align, pairwise_distances
from compendium.metric.distinct import count_distinct
from compendium.metric.mean import procrustes_mean
from compendium.metric.space import as_interactions, with_points
from compendium.parallel import log, spread
from compendium.transport import wasserstein

N_BLOCKS = 10
LEAST_SIZE = 20  # The interactions that a cluster needs, on average, for its k to be tried.
N_POINTS = 11  # Hundreds of fits are needed, and a smooth interaction loses little.
LEAST_AGREEMENT = 0.9
MOST_CROWDING = 0.5


class Choice(NamedTuple):
    """The suggested number of clusters, or ``None``, and the refits that it rests on."""

    k: int | None
    refits: pd.DataFrame


def choose_k(
    X: ArrayLike,
    k_grid: Sequence[int] = range(2, 11),
    *,
    n_resamples: int = 10,
    random_state: int = 0,
    separation_weight: float = 1.0,
    ordered: bool = False,
) -> Choice:
    """Suggest a number of clusters, by fitting ``kmeans`` to random halves. Ours, not the paper's.

    Parameters
    ----------
    X
        At least 40 interactions. They are split by ten blocks of time, as neighbours share
        vehicles. An array is taken to be in order of time.
    k_grid
        The numbers to try. Those that leave a cluster under 20 interactions on average are not,
        nor are those above the number of distinct interactions.
    n_resamples
        The random splits of the data, and of a simulated null with no clusters.
    random_state, separation_weight, ordered
        As for :class:`InteractionClustering`.

    Returns
    -------
    tuple
        ``k`` is the largest number whose clusters are reproducible and apart, or ``None``.
        ``refits`` has a row for each ``source`` (data or null), ``resample`` and ``k``, with the
        two fits' ``agreement`` (adjusted Rand index), their Wasserstein distance ``w2`` in
        metres, and the ``crowding`` of the busiest border between two clusters.

    Examples
    --------
    >>> from compendium import simulate
    >>> X, _ = simulate(100, 0, ["following", "oncoming", "crossing"], variation=0.1)
    >>> choose_k(X, [2, 3, 4], n_resamples=3).k
    3
    """
    array = as_interactions("X", X)
    check_integer("n_resamples", n_resamples, 2)
    check_integer("random_state", random_state, 0)
    if len(array) < 4 * N_BLOCKS:
        raise InputError(f"Choosing k needs {4 * N_BLOCKS} interactions, not {len(array)}.")
    metric: dict[str, Any] = {"separation_weight": separation_weight, "ordered": ordered}
    ks = _worth_trying(k_grid, array, metric)
    refits = refit_on_halves(array, blocks_of(X), ks, n_resamples, random_state, **metric)
    return Choice(suggest_k(refits), refits)


def _worth_trying(k_grid: Sequence[int], X: np.ndarray, metric: dict[str, Any]) -> list[int]:
    """Keep the numbers of clusters that the set has enough interactions for."""
    if not isinstance(k_grid, Iterable):
        raise InputError(f"k_grid must be a list of numbers, such as [2, 3, 4], not {k_grid!r}.")
    asked = [check_integer("Each value of k_grid", k, 2) for k in k_grid]
    most = len(X) // LEAST_SIZE
    ks = [k for k in asked if k <= most]
    if not ks:
        raise InputError(f"k_grid needs a value from 2 to {most}, for this many.")
    reason = f"each cluster needs {LEAST_SIZE} interactions"
    distinct = count_distinct(X, max(ks), **metric)
    if distinct < max(ks):
        reason = f"the interactions are all copies of just {distinct}"
        ks = [k for k in ks if k <= distinct]
        if not ks:
            raise InputError(f"No value of k_grid can be tried: {reason}.")
    if len(ks) < len(asked):
        log.warning("No k above %d is tried: %s.", max(ks), reason)
    return ks


def blocks_of(X: Any) -> np.ndarray:
    """Give each interaction its block of time. A set that has no times is taken to be in order."""
    if isinstance(X, Interactions) and {"scene", "start"} <= set(X.index):
        return time_blocks(X.index)
    return np.arange(len(X)) * N_BLOCKS // len(X)


def time_blocks(index: pd.DataFrame) -> np.ndarray:
    """Deal interactions into equal blocks of neighbours in time, scene after scene."""
    order = np.lexsort((index["start"], pd.factorize(index["scene"])[0]))
    return np.argsort(order) * N_BLOCKS // len(index)


def without_clusters(
    X: np.ndarray, rng: np.random.Generator, separation_weight: float = 1.0, ordered: bool = False
) -> np.ndarray:
    """Simulate a null: one Gaussian, with the mean and covariance of ``X`` aligned to its mean."""
    mean = procrustes_mean(X, separation_weight=separation_weight, ordered=ordered)
    flat = align(X, mean, separation_weight=separation_weight, ordered=ordered).reshape(len(X), -1)
    variances, axes = np.linalg.eigh(np.cov(flat.T))
    # The symmetric root does not depend on the signs that the solver gives the axes.
    root = axes * np.sqrt(variances.clip(min=0)) @ axes.T
    return (flat.mean(axis=0) + rng.standard_normal(flat.shape) @ root).reshape(X.shape)


def crowding(to_primitives: np.ndarray, between: np.ndarray) -> float:
    """Measure the busiest border between two clusters, against the quieter of their centres.

    The members of both are placed on the line from one primitive (-1/2) to the other (1/2), and
    counted within 1/8 of each end and of the middle. A ratio well under 1 is a valley along that
    line. A Gaussian cloud has none, but a curved one can. One is added to each count, so that a
    handful of interactions cannot show a valley.

    ``to_primitives`` holds the distances ``(n, k)`` from the members, and ``between`` those
    ``(k, k)`` among the primitives.
    """
    labels, worst = to_primitives.argmin(axis=1), 0.0
    for i, j in zip(*np.triu_indices(len(between), 1), strict=True):
        squared = to_primitives[(labels == i) | (labels == j)][:, [i, j]] ** 2
        # By the law of cosines, each member's distance along the line from its middle.
        place = (squared[:, 0] - squared[:, 1]) / (2 * between[i, j] ** 2 or 1)
        at_one, at_border, at_other = (
            1 + (np.abs(place - spot) < 1 / 8).sum() for spot in (-1 / 2, 0, 1 / 2)
        )
        worst = max(worst, at_border / min(at_one, at_other))
    return float(worst)


def refit_on_halves(
    X: np.ndarray,
    blocks: np.ndarray,
    k_grid: Sequence[int],
    n_resamples: int,
    seed: int,
    **metric: Any,
) -> pd.DataFrame:
    """Split the ``blocks`` in two at random, fit k-means to each half, and compare the fits.

    Each row is one split of the data or of a null, at one k. ``agreement`` is the adjusted Rand
    index of the two fits' labels for all interactions, ``w2`` the distance in metres between
    their weighted primitives, and ``crowding`` is taken on the half that a fit did not see.
    """
    if len(np.unique(blocks)) < 2:
        raise InputError("Resampling needs at least two blocks of time.")
    nearby = np.subtract(X, X[:, :1, :1], dtype=float)  # Integers could wrap round.
    coarse = with_points(nearby, min(N_POINTS, X.shape[2]))
    task = functools.partial(_refit, coarse, blocks, k_grid, seed, metric)
    cases = [(source, number) for source in ("data", "null") for number in range(n_resamples)]
    return pd.concat(spread(task, cases, "resampling"), ignore_index=True)


def _refit(
    X: np.ndarray,
    blocks: np.ndarray,
    k_grid: Sequence[int],
    seed: int,
    metric: dict[str, Any],
    case: tuple[str, int],
) -> pd.DataFrame:
    """Return the rows of :func:`refit_on_halves` for one split of the data or of a null."""
    source, number = case
    rng = np.random.default_rng((seed, number))
    half_of_the_blocks = rng.permutation(np.unique(blocks))[::2]
    first = np.isin(blocks, half_of_the_blocks)
    X = X if source == "data" else without_clusters(X, rng, **metric)

    def fit(half: np.ndarray, k: int) -> InteractionClustering:
        k = count_distinct(half, k, **metric)  # Among copies, a half can lack one of the originals.
        seed = int(rng.integers(2**32))
        model = InteractionClustering(k, "kmeans", seed, n_init=3, **metric)
        return model.fit(half)

    rows = []
    for k in k_grid:
        one, two = fit(X[first], k), fit(X[~first], k)
        to_one, to_two = one.transform(X), two.transform(X)
        between = pairwise_distances(one.primitives_, **metric)
        measures = one.primitives_, two.primitives_, one.weights_, two.weights_
        rows.append(
            {
                "source": source,
                "resample": number,
                "k": k,
                "agreement": adjusted_rand_score(to_one.argmin(axis=1), to_two.argmin(axis=1)),
                "w2": wasserstein(*measures, **metric),
                "crowding": crowding(to_one[~first], between),
            }
        )
    return pd.DataFrame(rows)


def suggest_k(refits: pd.DataFrame) -> int | None:
    """Return the largest k whose clusters are both reproducible and apart, or None if none is.

    Reproducible: the median agreement is at least 0.9, and no lower than the null's. Apart: in
    nine splits of ten, the busiest border is under half as crowded as its centres. Agreement is
    not enough, as k-means cuts an elongated cloud in the same place every time. The largest k is
    taken because merging true clusters also passes.
    """
    data, null = (refits[refits["source"] == name].groupby("k") for name in ("data", "null"))
    enough = null["agreement"].median().clip(lower=LEAST_AGREEMENT)
    passes = data["agreement"].median() >= enough
    passes &= data["crowding"].quantile(0.9) < MOST_CROWDING
    return int(passes.index[passes].max()) if passes.any() else None
