"""What the paper reads from Table 1 and Figures 1 to 3, as numbers."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.metrics import adjusted_mutual_info_score

from compendium import Interactions, measure_motion
from compendium.evaluation.statistics import Clusters

N_BINS = 40  # As in Figure 3.


def measure(
    X: Interactions,
    D: np.ndarray,
    labelings: Mapping[str, ArrayLike],
    weight: float,
    *,
    with_ami: bool = True,
) -> pd.DataFrame:
    """Measure each cluster of each named labelling, under the distances ``D`` and their ``weight``.

    ``total_within`` and ``total_nearest`` sum to the totals to the own and to the nearest medoid,
    and ``ami``, which takes longest, is the whole labelling's agreement with the classes of
    ``measure_motion``. ``peak`` is where the members' distances to the medoid are commonest,
    ``peak_of_all`` where everyone's are, and ``plateau`` is what follows that. The largest
    distance counts as 1.
    """
    motion = measure_motion(X)
    classes = pd.factorize(motion["manoeuvre"])[0]
    by_member = {
        "gap": motion["gap"].to_numpy(),
        "same_direction": (motion["manoeuvre"] == "same direction").to_numpy(float),
    }
    rows = {}
    for method, clusters in Clusters.summed(X.xy, labelings, weight, D).items():
        overall = {"ami": agreement(classes, clusters.codes)} if with_ami else {}
        for number, row in enumerate(_of_each_cluster(clusters, by_member)):
            rows[method, number] = row | overall
    index = pd.MultiIndex.from_tuples(rows, names=["method", None])
    return pd.DataFrame(list(rows.values()), index)


def _of_each_cluster(clusters: Clusters, by_member: dict[str, np.ndarray]) -> list[dict]:
    """Measure the clusters of one labelling, and average the values ``by_member`` over each."""
    to_medoids = clusters.to_centres("typical").T / (clusters.largest or 1)
    to_nearest = to_medoids.min(axis=0)
    by_member = by_member | {"silhouette": clusters.silhouettes()}
    rows = []
    for code, to_medoid in enumerate(to_medoids):
        members = clusters.codes == code
        row = {
            "size": members.sum(),
            "total_within": (to_medoid[members] ** 2).sum(),
            "total_nearest": (to_nearest[members] ** 2).sum(),
            "peak": _peak(to_medoid[members]),
            "peak_of_all": _peak(to_medoid),
            "plateau": plateau(_counts(to_medoid)),
        }
        rows.append(row | {name: values[members].mean() for name, values in by_member.items()})
    return rows


def totals(
    X: ArrayLike, D: np.ndarray, labelings: Mapping[str, ArrayLike], weight: float
) -> pd.DataFrame:
    """Return Table 1's two totals alone, with a row for each labelling."""
    rows = {}
    for method, clusters in Clusters.summed(np.asarray(X), labelings, weight, D).items():
        squared = (clusters.to_centres("typical") / (clusters.largest or 1)) ** 2
        to_own = squared[np.arange(len(squared)), clusters.codes]
        rows[method] = to_own.sum(), squared.min(axis=1).sum()
    index = pd.Index(list(rows), name="method")
    return pd.DataFrame(list(rows.values()), index, ["total_within", "total_nearest"])


def agreement(classes: ArrayLike, labels: ArrayLike) -> float:
    """Return the adjusted mutual information of two labellings, which may be text."""
    codes = (pd.factorize(np.asarray(one))[0] for one in (classes, labels))
    return float(adjusted_mutual_info_score(*codes))


def _counts(scaled: np.ndarray) -> np.ndarray:
    """Make a histogram of distances from 0 to 1. The last bin includes 1."""
    return np.bincount(np.minimum(scaled * N_BINS, N_BINS - 1).astype(int), minlength=N_BINS)


def _peak(scaled: np.ndarray) -> float:
    """Return the middle of the fullest bin."""
    return float(_counts(scaled).argmax() + 0.5) / N_BINS


def plateau(counts: np.ndarray) -> float:
    """Return the length of the flat stretch after the peak, as a share of the range.

    A stretch is flat if its highest bin is at most 1.5 times its lowest, and it must lie
    between a tenth and two thirds of the peak's height.
    """
    height, after = counts.max(), counts[counts.argmax() + 1 :]
    # Entry [i, j] of each table is about the stretch that begins at bin j and ends at bin i.
    begun = np.tri(len(after), dtype=bool)
    low = np.minimum.accumulate(np.where(begun, after[:, None], height))
    high = np.maximum.accumulate(np.where(begun, after[:, None], 0))
    is_flat = high <= 1.5 * low
    is_midway = (low >= height / 10) & (high <= height * 2 / 3)
    lengths = (begun & is_flat & is_midway).sum(axis=0)
    return int(lengths.max(initial=0)) / len(counts)
