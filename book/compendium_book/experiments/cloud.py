"""Are there clusters at all? A set is held against one Gaussian cloud that is matched to it."""

import functools
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from compendium import InteractionClustering, Interactions, choose_k, compare
from compendium.evaluation.refitting import move_between
from compendium.evaluation.repeats import fit_repeats
from compendium.evaluation.resampling import LEAST_SIZE, N_POINTS, without_clusters
from compendium.metric.distinct import count_distinct
from compendium.metric.space import with_points
from compendium_book.cache import sweep
from compendium_book.experiments.traffic import Design, no_rows
from compendium_book.parameters import fitting

LARGEST_SET = 2500  # Each half then fills a fit of the test of stability.
LARGEST_MATRIX = 500  # The interactions from which a silhouette is taken.
FEWEST, FEWEST_A_CLUSTER = 40, 10  # The interactions that a set needs.
N_STARTS = 3


def _thinned(X: np.ndarray, most: int, rng: np.random.Generator) -> np.ndarray:
    """Keep up to ``most`` interactions, in their order of time."""
    return X[np.sort(rng.permutation(len(X))[:most])]


def _bins_of_the_gap(X: np.ndarray, k: int) -> np.ndarray:
    """Deal interactions into ``k`` bins of equal size, by the vehicles' mean distance apart."""
    gaps = np.linalg.norm(X[:, 0] - X[:, 1], axis=2).mean(axis=1)
    ranks = gaps.argsort().argsort()
    return ranks * k // len(X)


def against_a_cloud(X: np.ndarray, design: Design, number: int) -> pd.DataFrame:
    """Measure our k-means on a set, and on a new cloud with that set's mean and covariance.

    ``ari`` compares the clusters of two halves, ``silhouette`` is the mean, and ``gap_bins`` is
    the total of k equal bins of the gap between the vehicles, over that of k-means.
    """
    rng = np.random.default_rng((design.seed, number))
    real = _thinned(X, LARGEST_SET, rng)
    sources = {"real": real, "cloud": without_clusters(real, rng, design.separation_weight)}
    weight, seed = design.separation_weight, design.seed + number
    model = InteractionClustering(
        design.k, "kmeans", seed, n_init=N_STARTS, separation_weight=weight
    )
    rows = {}
    for source, members in sources.items():
        (repeat,) = fit_repeats(model, members, n_repeats=1, random_state=seed, extras=())
        some = _thinned(members, max(LARGEST_MATRIX, FEWEST_A_CLUSTER * design.k), rng)
        labels = {"kmeans": model.fit_predict(some), "gap": _bins_of_the_gap(some, design.k)}
        scores = compare(some, labels, separation_weight=weight)
        rows[source] = {
            "ari": move_between(repeat.base, repeat.varied["traffic"]).ari,
            "silhouette": scores["silhouette"]["kmeans"],
            "gap_bins": scores["total_within"]["gap"] / scores["total_within"]["kmeans"],
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("source")


def clouds_for(sets: Mapping[str, np.ndarray], design: Design, n_repeats: int) -> pd.DataFrame:
    """Repeat ``against_a_cloud`` for each named set that is large and varied enough.

    Each set is in order of time. It is varied enough if half as many differ as a set must have.
    """
    tables: dict[tuple[int, str], pd.DataFrame] = {}
    fewest = max(FEWEST, FEWEST_A_CLUSTER * design.k)
    distinct = [fewest // 2]
    for name, X in sets.items():
        if len(X) < fewest:
            continue
        from_the_first_point = X - X[:, :1, :1]
        coarse = with_points(from_the_first_point, min(N_POINTS, X.shape[2]))
        if fitting(distinct, design.distances(coarse[:LARGEST_MATRIX])) != distinct:
            continue
        found = sweep(functools.partial(against_a_cloud, coarse, design), range(n_repeats))
        tables |= {(number, name): table for number, table in found.items()}
    if not tables:
        return no_rows(["repeat", "set", "source"], ["ari", "silhouette", "gap_bins"])
    return pd.concat(tables, names=["repeat", "set"])


def valleys_of(
    X: Interactions, k_grid: Sequence[int], n_splits: int, seed: int, weight: float
) -> pd.DataFrame:
    """Return the refits of ``choose_k``, at those k that a set is large and varied enough for."""
    ks = [k for k in k_grid if k * LEAST_SIZE <= len(X) and count_distinct(X.xy, k, weight) >= k]
    if not (ks and n_splits):
        return pd.DataFrame(
            columns=["source", "resample", "k", "agreement", "w2", "crowding"], dtype=float
        )
    return choose_k(X, ks, n_resamples=n_splits, random_state=seed, separation_weight=weight).refits
