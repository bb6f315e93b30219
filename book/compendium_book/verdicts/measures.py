"""What the paper reads from Table 1 and Figures 1 to 3, as numbers."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.metrics import adjusted_mutual_info_score

from compendium import Interactions, evaluate, measure_motion

N_BINS = 40  # As in Figure 3.


def measure(
    X: Interactions, D: np.ndarray, labelings: Mapping[str, ArrayLike], weight: float
) -> pd.DataFrame:
    """Measure each cluster of each named labelling, under the distances ``D`` and their ``weight``.

    ``total_within`` and ``total_nearest`` sum to the totals to the own and to the nearest medoid,
    and ``ami`` is the whole labelling's agreement with the classes of ``measure_motion``. ``peak``
    is where the members' distances to the medoid are commonest, ``peak_of_all`` where everyone's
    are, and ``plateau`` is what follows that. The largest distance counts as 1.
    """
    motion, unit, parts = measure_motion(X), D.max() or 1, {}
    classes = pd.factorize(motion["manoeuvre"])[0]
    same_way = (motion["manoeuvre"] == "same direction").to_numpy(float)
    for method, labels in labelings.items():
        table = evaluate(X, labels, separation_weight=weight, precomputed=D)
        scaled, sizes = D[table["typical"]] / unit, table["size"].to_numpy()
        inside = np.asarray(labels) == table.index.to_numpy()[:, None]
        columns = {
            "size": sizes,
            "silhouette": table["silhouette"],
            "total_within": (scaled**2 * inside).sum(axis=1),
            "total_nearest": inside @ scaled.min(axis=0) ** 2,
            "ami": adjusted_mutual_info_score(classes, labels),
            "gap": inside @ motion["gap"].to_numpy() / sizes,
            "same_direction": inside @ same_way / sizes,
            "peak": [_peak(row[members]) for row, members in zip(scaled, inside, strict=True)],
            "peak_of_all": [_peak(row) for row in scaled],
            "plateau": [plateau(_counts(row)) for row in scaled],
        }
        parts[method] = pd.DataFrame(columns)
    return pd.concat(parts, names=["method"])


def _counts(scaled: np.ndarray) -> np.ndarray:
    return np.bincount(np.minimum(scaled * N_BINS, N_BINS - 1).astype(int), minlength=N_BINS)


def _peak(scaled: np.ndarray) -> float:
    return float(_counts(scaled).argmax() + 0.5) / N_BINS


def plateau(counts: np.ndarray) -> float:
    """Return the length of the flat stretch after the peak, as a share of the range.

    A stretch is flat if its highest bin is at most 1.5 times its lowest, and it must lie
    between a tenth and two thirds of the peak's height.
    """
    height, after = counts.max(), counts[counts.argmax() + 1 :]
    begun = np.tri(len(after), dtype=bool)  # Column j is the stretch that begins at bin j.
    low = np.minimum.accumulate(np.where(begun, after[:, None], height))
    high = np.maximum.accumulate(np.where(begun, after[:, None], 0))
    flat = begun & (high <= 1.5 * low) & (low >= height / 10) & (high <= height * 2 / 3)
    return int(flat.sum(axis=0).max(initial=0)) / len(counts)
