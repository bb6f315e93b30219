"""The paper's Table 1, for any clusterings of the same interactions."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.metrics import adjusted_mutual_info_score

from compendium.clustering.partition import by_size
from compendium.errors import InputError, check_choice
from compendium.evaluation.statistics import CENTRES, Clusters, Labels, as_codes
from compendium.metric import pairwise_distances
from compendium.metric.precomputed import SAMPLE
from compendium.metric.space import as_interactions
from compendium.metric.units import rounding_of


def compare(
    X: ArrayLike,
    labels: Labels,
    *,
    truth: ArrayLike | None = None,
    separation_weight: float = 1.0,
    ordered: bool = False,
    precomputed: ArrayLike | None = None,
    centre: str = "typical",
) -> pd.DataFrame:
    """Compare clusterings of the same interactions, as the paper's Table 1 does.

    Parameters
    ----------
    X
        The interactions ``(n, agents, points, 2)``.
    labels
        A dictionary from each method's name to its labels: numbers or text, one an interaction.
        They count by position, as in scikit-learn: the index of a ``Series`` is not read.
        Methods may differ in their number of clusters, but more clusters make a lower total. The
        label -1, which DBSCAN gives to noise, counts as one more cluster. So every method is
        judged on all the interactions, and none gains by leaving the hard ones out.
    truth
        Each interaction's known class, if there is one.
    separation_weight, ordered, precomputed, centre
        As for :func:`evaluate`. Other distances than those of ``X``, in its order, are refused.

    Returns
    -------
    DataFrame
        A row for each ``method``. As in the paper, the largest distance between two interactions
        counts as 1, so nothing has a unit.

        ``total_within``
            The sum of squared distances from each interaction to its own cluster's centre.
        ``largest_within``, ``smallest_within``
            Their mean in the cluster with the most members, and in that with the fewest. Of two
            clusters of one size, the one whose first member comes first counts as the larger.
        ``largest_between``, ``smallest_between``
            The mean squared distance to those centres from all other interactions. It is NaN if
            there is one cluster. Each of these four has its variance, as ``..._variance``.
        ``total_nearest``
            The sum of squared distances to the nearest centre, whichever cluster that is of.
        ``silhouette``
            The mean silhouette, from −1 to 1.
        ``ami``
            With ``truth``: the adjusted mutual information, 1 for a match and about 0 for chance.

    Examples
    --------
    Pairs of parked cars, either about 2 m or 22 m apart. Their gaps span 20 m, which counts as 1.

    >>> X = [[[[0, 0]], [[gap, 0]]] for gap in (2, 4, 20, 22)]
    >>> labels = {"by gap": ["near", "near", "far", "far"], "in turns": [0, 1, 0, 1]}
    >>> compare(X, labels, truth=[0, 0, 1, 1])[["total_within", "silhouette", "ami"]].round(2)
              total_within  silhouette  ami
    method...
    by gap            0.02        0.89  1.0
    in turns          1.62       -0.44 -0.5
    """
    X = as_interactions("X", X)
    check_choice("centre", centre, CENTRES)
    classes = None if truth is None else as_codes(truth, len(X), "truth")[1]
    if isinstance(labels, pd.DataFrame) and not labels.columns.is_unique:
        twice = labels.columns[labels.columns.duplicated()][0]
        raise InputError(f"labels has two columns called {twice!r}. Give each method its own name.")
    found = Clusters.of_each(X, labels, separation_weight, precomputed, ordered)
    if (D := next(iter(found.values())).D) is not None:
        _refuse_other_distances(D, X, separation_weight=separation_weight, ordered=ordered)
    rows = [_row(clusters, centre) for clusters in found.values()]
    table = pd.DataFrame(rows, pd.Index(list(found), name="method", tupleize_cols=False))
    if classes is not None:
        table["ami"] = [adjusted_mutual_info_score(classes, one.codes) for one in found.values()]
    return table


def _refuse_other_distances(D: np.ndarray, X: np.ndarray, **metric: Any) -> None:
    """Check a sample of ``D``. A table by any other distance could not stand beside the paper's."""
    rows = np.random.default_rng(0).permutation(len(X))[:SAMPLE]
    true = pairwise_distances(X[rows], **metric)
    rounding = max(1e-3 * true.max(), 100 * rounding_of(X))  # The second is for copies.
    if np.abs(D[np.ix_(rows, rows)] - true).max() > rounding:
        raise InputError(
            "precomputed does not hold the distances of X. Is it squared, in another order, or "
            "made with another separation_weight or ordered? Leave it out, or give "
            "pairwise_distances(X)."
        )


def _row(clusters: Clusters, centre: str) -> dict[str, float]:
    """Return one method's row of :func:`compare`, without ``ami``."""
    squared = (clusters.to_centres(centre) / (clusters.largest or 1)) ** 2  # (n, k)
    codes = clusters.codes
    _, from_largest = by_size(codes, len(clusters.names))
    row = {"total_within": squared[np.arange(len(codes)), codes].sum()}
    for side in ("within", "between"):
        for which, code in (("largest", from_largest[0]), ("smallest", from_largest[-1])):
            counted = codes == code if side == "within" else codes != code
            values = squared[counted, code]
            row[f"{which}_{side}"] = values.mean() if len(values) else np.nan
            row[f"{which}_{side}_variance"] = values.var() if len(values) else np.nan
    row["total_nearest"] = squared.min(axis=1).sum()
    row["silhouette"] = clusters.silhouettes().mean()
    return row
