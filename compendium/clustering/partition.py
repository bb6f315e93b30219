"""Partitions that have no empty cluster, and k-means on plain feature vectors."""

from typing import Any

import numpy as np

from compendium.clustering.euclidean import kmeans
from compendium.metric import pairwise_distances
from compendium.metric.far import ordinary_rows
from compendium.metric.units import rounding_of
from compendium.parallel import one_thread

RESOLUTION = 1e-6  # Rows of features differ if they are apart by this share of their range.


def fill_empty(labels: np.ndarray, misfit: np.ndarray, k: int) -> list[int]:
    """Move the worst-fitting members into empty clusters, in place, and return those moved."""
    sizes, moved = np.bincount(labels, minlength=k), []
    for empty in np.flatnonzero(sizes == 0):
        can_be_spared = sizes[labels] > 1
        member = int(np.argmax(np.where(can_be_spared, misfit, -1)))
        sizes[labels[member]] -= 1
        labels[member], sizes[empty] = empty, 1
        moved.append(member)
    return moved


def first_members(labels: np.ndarray, k: int) -> np.ndarray:
    """Return the position of the first member of each of ``k`` clusters."""
    firsts = np.full(k, len(labels))
    np.minimum.at(firsts, labels, np.arange(len(labels)))
    return firsts


def by_size(labels: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """Renumber clusters from the largest down. Return the new labels, and each one's old number.

    Clusters of equal size are ordered by their first members.
    """
    order = np.lexsort((first_members(labels, k), -np.bincount(labels, minlength=k)))
    return np.argsort(order)[labels], order


def cluster_features(
    features: np.ndarray, k: int, n_init: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Run k-means on ``(n, d)`` features. Return labels, and the member nearest each centroid.

    If there are fewer than ``k`` distinct rows, there are only as many clusters as those.
    """
    centred = np.ascontiguousarray(features - features.mean(axis=0), dtype=float)
    ordinary = ordinary_rows(centred)
    k = min(k, _count_rows(centred, ordinary))
    with one_thread():
        labels, centres = kmeans(centred, k, n_init, seed, ordinary)
    misfit = np.linalg.norm(centred - centres[labels], axis=1)
    fill_empty(labels, misfit, k)
    nearest_members = [np.where(labels == j, misfit, np.inf).argmin() for j in range(k)]
    return labels, np.array(nearest_members)


def _count_rows(centred: np.ndarray, ordinary: np.ndarray) -> int:
    """Count the rows that differ by more than rounding, on the scale of the ``ordinary`` ones."""
    usual = centred[ordinary]
    spread = np.abs(usual - usual.mean(axis=0)).max()
    # If the usual rows are all copies, their spread is only rounding error.
    extent = max(spread, RESOLUTION * np.abs(centred).max())
    # Rows that differ all but surely differ along one slanted line, and that is quick to sort.
    along = (centred * np.cos(np.arange(centred.shape[1]))).sum(axis=1)
    return len(np.unique(np.round(along / (RESOLUTION * extent or 1))))


def split_by_metric(
    X: np.ndarray, labels: np.ndarray, primitives: np.ndarray, k: int, **metric: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Split clusters until there are ``k``, for features that cannot tell so many apart.

    ``primitives`` are positions in ``X``. The interaction that is farthest from its own becomes
    one more, and takes those of its cluster that are nearer to it. So copies stay together.
    """
    labels, chosen, rounding = labels.copy(), list(primitives), rounding_of(X)
    while len(chosen) < k:
        to_primitives = pairwise_distances(X, X[chosen], **metric)
        to_own = to_primitives[np.arange(len(X)), labels]
        farthest = int(to_own.argmax())
        to_new = pairwise_distances(X, X[[farthest]], **metric)[:, 0]
        is_nearer = to_new < to_own - min(rounding, to_own[farthest] / 2)  # A tie moves none.
        labels[(labels == labels[farthest]) & is_nearer] = len(chosen)
        chosen.append(farthest)
    return labels, np.array(chosen)
