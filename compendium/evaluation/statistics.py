"""How tight, distinct and stable clusters are under the Procrustes distance (Sections 4.2, 4.3)."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from compendium.compiled import kernel
from compendium.errors import InputError, check_choice, has_masked
from compendium.evaluation.stability import pair_costs, pair_costs_by_rows
from compendium.metric import pairwise_distances
from compendium.metric.mean import procrustes_mean
from compendium.metric.precomputed import distances_of
from compendium.metric.space import as_interactions

ROWS = 512  # Distances are taken a few rows at a time, so that no n × n matrix is needed.
CENTRES = ("typical", "mean")
Labels = ArrayLike | Mapping[str, ArrayLike]


def evaluate(
    X: ArrayLike,
    labels: ArrayLike,
    *,
    centre: str = "typical",
    separation_weight: float = 1.0,
    ordered: bool = False,
    precomputed: ArrayLike | None = None,
) -> pd.DataFrame:
    """Measure each cluster, as the paper's Table 1 and Figure 1 do.

    Parameters
    ----------
    X
        The interactions ``(n, agents, points, 2)``.
    labels
        Each one's cluster, as numbers or text, from any method.
    centre
        ``"typical"`` is the member of least total squared distance to its cluster: the medoid.
        ``"mean"`` is the cluster's :func:`procrustes_mean`.
    separation_weight, ordered
        As for :func:`distance`.
    precomputed
        ``pairwise_distances(X)``, if you have it. Without it, no n × n matrix is held.

    Returns
    -------
    DataFrame
        A row for each label. ``size`` counts its members, and ``silhouette`` is their mean
        silhouette, from −1 to 1 (0 where it is undefined). ``within`` is the mean squared
        distance from the members to the centre, and ``between`` that from all other
        interactions, in m². ``within_variance`` and ``between_variance`` are in m⁴. ``typical``
        is the medoid's position in ``X``. Table 1 divides distances by the largest of all.

    Examples
    --------
    Pairs of parked cars. A gap that is 2 m off puts each car 1 m out of place.

    >>> X = [[[[0, 0]], [[gap, 0]]] for gap in (2, 4, 6, 40)]
    >>> evaluate(X, [0, 0, 0, 1])[["size", "silhouette", "within", "between"]].round(2)
             size  silhouette  within  between
    cluster...
    0           3        0.93    1.33   648.00
    1           1        0.00    0.00   649.33
    """
    return Clusters.of(X, labels, separation_weight, precomputed, ordered).table(centre)


def _moments(values: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and variance of each column's chosen values, or NaN if it has none."""
    counts = np.where(chosen.any(axis=0), chosen.sum(axis=0), np.nan)
    means = (values * chosen).sum(axis=0) / counts
    return means, ((values - means) ** 2 * chosen).sum(axis=0) / counts


def stability_statistic(
    X: ArrayLike,
    labels: ArrayLike,
    *,
    separation_weight: float = 1.0,
    ordered: bool = False,
    precomputed: ArrayLike | None = None,
) -> pd.DataFrame:
    r"""Compute the statistic that the paper's Figures 4 and 5 follow over its settings.

    With :math:`S_j` the sum of :math:`d^2` over the ordered pairs of cluster :math:`j`, which has
    :math:`n_j` of the :math:`n` interactions,

    .. math::

        \text{printed} = \frac{1}{2n} \sum_j S_j, \qquad
        \text{corrected} = \frac{1}{2n} \sum_j \frac{S_j}{n_j}.

    The first is the paper's. The second is the k-means cost, if the space is Euclidean.

    Parameters
    ----------
    X, separation_weight, ordered, precomputed
        As for :func:`evaluate`.
    labels
        One labelling ``(n,)``, or several ``(m, n)``.

    Returns
    -------
    DataFrame
        A row for each labelling, in m²: ``printed``, ``corrected``, and their exact means when
        the same labels are dealt out at random, ``printed_random`` and ``corrected_random``.

    Examples
    --------
    >>> X = [[[[0, 0]], [[gap, 0]]] for gap in (2, 4, 40, 42)]
    >>> stability_statistic(X, [0, 0, 1, 1])[["printed", "corrected"]].round(9).values.tolist()
    [[1.0, 0.5]]
    """
    X = as_interactions("X", X)
    labelings = [as_codes(row, len(X))[1] for row in np.atleast_2d(_as_labels(labels))]
    if (D := _as_matrix(precomputed, X, separation_weight, ordered)) is not None:
        return pair_costs(D, labelings)
    blocks = (
        pairwise_distances(
            X[top : top + ROWS],
            X[: top + ROWS],
            separation_weight=separation_weight,
            ordered=ordered,
        )
        for top in range(0, len(X), ROWS)
    )
    return pair_costs_by_rows(blocks, labelings, len(X))


def as_labelings(labels: Labels) -> dict[Any, ArrayLike]:
    """Name each labelling. A table has one in each column, and a single one gets no name."""
    if not isinstance(labels, Mapping | pd.DataFrame):
        return {"": labels}
    labelings = dict(labels.items())
    if not labelings:
        raise InputError("labels is empty: give each method's name, with its labels.")
    return labelings


def as_codes(labels: ArrayLike, count: int, name: str = "labels") -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct labels in order, and each interaction's position among them."""
    array = _as_labels(labels)
    if array.shape != (count,):
        raise InputError(f"{name} has shape {array.shape}, for {count:,} interactions.")
    codes, names = pd.factorize(array, sort=True)
    if (codes < 0).any():
        raise InputError(f"{name} has a missing value, first at position {codes.argmin()}.")
    return names, codes


def _as_labels(labels: ArrayLike) -> np.ndarray:
    """Return labels as an array in which each is still the number or the text that it was."""
    try:
        array = np.asarray(labels)
    except ValueError as error:
        raise InputError("labels is ragged: each labelling needs one label a member.") from error
    if has_masked(labels, array.ndim):
        raise InputError("labels has masked values. Give those interactions a label, such as -1.")
    # In a list that holds any text, NumPy would make 1 into "1", and a missing value into "nan".
    return np.array(labels, dtype=object) if array.dtype.kind == "U" else array


def _as_matrix(
    precomputed: ArrayLike | None, X: np.ndarray, weight: float, ordered: bool
) -> np.ndarray | None:
    return None if precomputed is None else distances_of(X, precomputed, weight, ordered)


@kernel
def _add_by_cluster(
    D: np.ndarray, codes: np.ndarray, sums: np.ndarray, squares: np.ndarray
) -> None:
    """Add each row of distances, and its squares, to the row ``(n,)`` of its cluster's totals.

    By symmetry that sums each interaction's distances to the cluster, in a loop that vectorises.
    """
    for row, code in enumerate(codes):
        for column in range(D.shape[1]):
            sums[code, column] += D[row, column]
            squares[code, column] += D[row, column] ** 2


class Clusters(NamedTuple):
    """A labelled set, with each interaction's summed distances to the members of each cluster."""

    X: np.ndarray
    names: np.ndarray  # (k,)
    codes: np.ndarray  # (n,) from 0 to k - 1
    sums: np.ndarray  # (n, k) of d
    squares: np.ndarray  # (n, k) of d^2
    largest: float  # The largest distance between two interactions.
    separation_weight: float
    D: np.ndarray | None  # (n, n) the distances, if the caller gave them
    ordered: bool

    @classmethod
    def of(
        cls, X: ArrayLike, labels: ArrayLike, weight: float, precomputed: Any, ordered: bool = False
    ) -> "Clusters":
        """Sum the distances for one labelling."""
        return cls.of_each(X, {"": labels}, weight, precomputed, ordered)[""]

    @classmethod
    def of_each(
        cls, X: ArrayLike, labels: Labels, weight: float, precomputed: Any, ordered: bool = False
    ) -> dict[Any, "Clusters"]:
        """Check a caller's input, and sum the distances for each of several labellings."""
        X = as_interactions("X", X)
        return cls.summed(X, labels, weight, _as_matrix(precomputed, X, weight, ordered), ordered)

    @classmethod
    def summed(
        cls,
        X: np.ndarray,
        labels: Labels,
        weight: float,
        D: np.ndarray | None,
        ordered: bool = False,
    ) -> dict[Any, "Clusters"]:
        """Do so in one pass over all pairs. ``X`` and its distances ``D`` are taken on trust."""
        coded = {
            method: as_codes(column, len(X), "labels" if method == "" else f"labels[{method!r}]")
            for method, column in as_labelings(labels).items()
        }
        metric: dict[str, Any] = {"separation_weight": weight, "ordered": ordered}
        largest = 0.0
        # For each method, the (k, n) sums of d and of d^2.
        totals = {method: np.zeros((2, len(names), len(X))) for method, (names, _) in coded.items()}
        for top in range(0, len(X), ROWS):
            rows = slice(top, top + ROWS)
            part = pairwise_distances(X[rows], X, **metric) if D is None else D[rows]
            part = np.ascontiguousarray(part, dtype=float)
            largest = max(largest, float(part.max()))
            for method, (_, codes) in coded.items():
                _add_by_cluster(part, codes[rows], *totals[method])
        return {
            method: cls(X, *coded[method], sums.T, squares.T, largest, weight, D, ordered)
            for method, (sums, squares) in totals.items()
        }

    def table(self, centre: str) -> pd.DataFrame:
        """Return the table of :func:`evaluate`."""
        squared = self.to_centres(centre) ** 2
        inside = self.codes[:, None] == np.arange(len(self.names))
        sizes = inside.sum(axis=0)
        within, within_variance = _moments(squared, inside)
        between, between_variance = _moments(squared, ~inside)
        columns = {
            "size": sizes,
            "silhouette": self.silhouettes() @ inside / sizes,
            "within": within,
            "between": between,
            "within_variance": within_variance,
            "between_variance": between_variance,
            "typical": np.concatenate(self.typical(1)),
        }
        return pd.DataFrame(columns, pd.Index(self.names, name="cluster"))

    def silhouettes(self) -> np.ndarray:
        """Return (b - a) / max(a, b) for each interaction, and 0 where that is undefined.

        a is the mean distance to the rest of its cluster, and b that to the nearest other cluster.
        """
        sizes, rows = np.bincount(self.codes), np.arange(len(self.X))
        if len(sizes) < 2:
            return np.zeros(len(rows))
        own = self.sums[rows, self.codes] / np.maximum(sizes[self.codes] - 1, 1)
        means = self.sums / sizes
        means[rows, self.codes] = np.inf
        other = means.min(axis=1)
        larger = np.maximum(own, other)
        defined = (sizes[self.codes] > 1) & (larger > 0)
        return np.divide(other - own, larger, out=np.zeros(len(rows)), where=defined)

    def typical(self, count: int) -> list[np.ndarray]:
        """List each cluster's members of least total squared distance to it, the medoid first."""
        ranked = []
        for code in range(len(self.names)):
            members = np.flatnonzero(self.codes == code)
            if len(members) > 2:  # Two members tie, and rounding must not decide between them.
                members = members[np.argsort(self.squares[members, code], kind="stable")]
            ranked.append(members[:count])
        return ranked

    def to_centres(self, centre: str) -> np.ndarray:
        """Return the ``(n, k)`` distances in metres to each cluster's medoid, or to its mean."""
        check_choice("centre", centre, CENTRES)
        metric: dict[str, Any] = {
            "separation_weight": self.separation_weight,
            "ordered": self.ordered,
        }
        if centre == "typical":
            medoids = np.concatenate(self.typical(1))
            if self.D is not None:
                return self.D[medoids].T.astype(float)
            return pairwise_distances(self.X, self.X[medoids], **metric)
        clusters = (self.X[self.codes == code] for code in range(len(self.names)))
        means = [procrustes_mean(members, **metric) for members in clusters]
        return pairwise_distances(self.X, means, **metric)
