"""How tight and how distinct clusters are under the Procrustes distance (Section 4.2)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from compendium.metric import pairwise_distances
from compendium.metric.mean import procrustes_mean

ROWS = 512  # Squares are taken a few rows at a time, so that no second matrix is held.


def sums_by_cluster(D: np.ndarray, labels: np.ndarray, power: int = 1) -> np.ndarray:
    """Sum ``D ** power`` from each interaction to the members of each cluster: ``(n, k)``."""
    members = np.eye(labels.max() + 1)[labels]
    return np.vstack([D[top : top + ROWS] ** power @ members for top in range(0, len(D), ROWS)])


def silhouettes(D: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Return (b - a) / max(a, b) for each interaction, and 0 where that is undefined.

    a is the mean distance to the rest of its cluster, and b that to the nearest other cluster.
    Unlike scikit-learn's, this accepts any number of clusters, and copies no matrix.
    """
    sizes, rows = np.bincount(labels), np.arange(len(D))
    if np.count_nonzero(sizes) < 2:
        return np.zeros(len(D))
    sums = sums_by_cluster(D, labels)
    own = sums[rows, labels] / np.maximum(sizes[labels] - 1, 1)
    means = np.where(sizes > 0, sums / np.maximum(sizes, 1), np.inf)
    means[rows, labels] = np.inf
    other = means.min(axis=1)
    larger = np.maximum(own, other)
    defined = (sizes[labels] > 1) & (larger > 0)
    return np.divide(other - own, larger, out=np.zeros(len(D)), where=defined)


def most_typical(D: np.ndarray, labels: np.ndarray, count: int = 3) -> list[np.ndarray]:
    """List each cluster's members of least total squared distance to it, the medoid first."""
    totals = sums_by_cluster(D, labels, 2)
    clusters = (np.flatnonzero(labels == label) for label in range(totals.shape[1]))
    return [
        members[np.argsort(totals[members, label], kind="stable")[:count]]
        for label, members in enumerate(clusters)
    ]


def total_within(D: np.ndarray, labels: np.ndarray) -> float:
    """Return Table 1's total: squared distances to the medoids, with the largest distance as 1."""
    medoids = np.concatenate(most_typical(D, labels, 1))
    return float((D[medoids[labels], np.arange(len(D))] ** 2).sum() / (D.max() or 1) ** 2)


class Quality(NamedTuple):
    """What the paper measures of one clustering of n interactions into k clusters."""

    labels: np.ndarray  # (n,)
    silhouettes: np.ndarray  # (n,)
    typical: list[np.ndarray]  # The three most typical members of each cluster.
    largest: float  # The largest distance between two interactions, in metres.
    distances: dict[str, np.ndarray]  # To each cluster's "mean" and "typical": (n, k), largest 1.

    def total(self, centre: str = "typical") -> float:
        """Sum the scaled squared distances from each interaction to its cluster's centre."""
        return float((self.distances[centre][np.arange(len(self.labels)), self.labels] ** 2).sum())

    def by_cluster(self, centre: str = "typical") -> pd.DataFrame:
        """Give the mean and variance of the squared distances to each centre, within and between.

        "Within" is over the cluster's members, and "between" over all other interactions.
        """
        squared = pd.DataFrame(self.distances[centre] ** 2).rename(columns=lambda label: label + 1)
        inside = self.labels[:, None] == np.arange(squared.shape[1])
        table = {"size": inside.sum(axis=0)}
        for name, values in ("within", squared.where(inside)), ("between", squared.mask(inside)):
            table |= {name: values.mean(), f"{name}_variance": values.var(ddof=0)}
        return pd.DataFrame(table).rename_axis("cluster")


def assess(
    X: np.ndarray, D: np.ndarray, labels: np.ndarray, separation_weight: float = 1.0
) -> Quality:
    """Measure a clustering of the interactions ``X``, whose distances are ``D``.

    Every method is measured about the same two centres: the cluster's Procrustes mean, and its
    medoid. So the statistics judge the partition, whatever primitives the method returned.
    """
    typical, largest = most_typical(D, labels), float(D.max())
    means = [
        procrustes_mean(X[labels == label], separation_weight=separation_weight)
        for label in range(len(typical))
    ]
    metres = {
        "mean": pairwise_distances(X, means, separation_weight=separation_weight),
        "typical": D[[members[0] for members in typical]].T,
    }
    scaled = {centre: values / (largest or 1) for centre, values in metres.items()}
    return Quality(labels, silhouettes(D, labels), typical, largest, scaled)


def table1(qualities: dict[str, Quality], centre: str = "typical") -> pd.DataFrame:
    """Lay out the paper's Table 1: each method's total, and its largest and smallest clusters."""
    rows = {}
    for method, quality in qualities.items():
        clusters = quality.by_cluster(centre)
        rows[method] = {"total_within": quality.total(centre)} | {
            f"{which}_{side}{suffix}": clusters[side + suffix].iloc[position]
            for side in ("within", "between")
            for which, position in (("largest", 0), ("smallest", -1))
            for suffix in ("", "_variance")
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")


def distance_frequencies(qualities: dict[str, Quality], n_bins: int = 40) -> pd.DataFrame:
    """Bin the scaled distances to each centre, from its members and from all (Figure 3)."""
    edges, parts = np.linspace(0, 1, n_bins + 1), []
    for method, quality in qualities.items():
        for centre, distances in quality.distances.items():
            for label, column in enumerate(distances.T):
                for among, values in ("members", column[quality.labels == label]), ("all", column):
                    part = {"method": method, "among": among, "centre": centre}
                    counts = np.histogram(values.clip(max=1), edges)[0]
                    bins = {"distance": (edges[1:] + edges[:-1]) / 2, "share": counts / len(values)}
                    parts.append(pd.DataFrame({**part, "cluster": label + 1, **bins}))
    return pd.concat(parts, ignore_index=True)
