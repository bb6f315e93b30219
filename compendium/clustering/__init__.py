"""Clustering interactions into primitives: one estimator over all the methods."""

from collections.abc import Iterator
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.utils.validation import check_is_fitted

from compendium.clustering import centroids
from compendium.clustering.features import coefficients, dtw_features
from compendium.clustering.medoids import kmedoids
from compendium.clustering.partition import by_size, cluster_features, split_by_metric
from compendium.clustering.scaling import mds
from compendium.clustering.trimming import check_trim
from compendium.errors import (
    InputError,
    as_flag,
    as_numbers,
    check_choice,
    check_integer,
    check_number,
)
from compendium.interactions import Interactions
from compendium.metric import pairwise_distances
from compendium.metric.distinct import count_distinct
from compendium.metric.precomputed import (
    distances_of,
    has_the_form_of_distances,
    is_symmetric_or_triangular,
)
from compendium.metric.space import Space, as_interactions, to_plane
from compendium.metric.units import refuse_degrees
from compendium.parallel import log

GEOMETRIC_METHODS = ("geometric1", "geometric2")
PAPER_METHODS = ("mds", *GEOMETRIC_METHODS, "coefficients", "dtw")
METHODS = (*PAPER_METHODS, "kmeans", "kmedoids")
AVERAGING_METHODS = (*GEOMETRIC_METHODS, "kmeans")
MATRIX_METHODS = ("mds", "kmedoids")  # They hold the distance of every pair.
COVERED = 0.9  # The share of the interactions that "auto" brings within the tolerance.
TOLERANCE = 3.0  # m, for cars: about a lane's width.
MOST_CLUSTERS = 20  # Where its search ends. More primitives than this are no summary.
CHUNK = 50_000  # The interactions whose distances to the primitives are held at once.


def is_by_pairs(method: str, precomputed: np.ndarray) -> bool:
    """Whether a matrix has an entry for each pair of interactions, and not a row of features."""
    if method == "kmedoids" or has_the_form_of_distances(precomputed):
        return True
    # Faulty distances must not pass for an embedding. They go on to be refused for their fault.
    return method == "mds" and is_symmetric_or_triangular(precomputed)


def _in_metres(X: ArrayLike) -> np.ndarray:
    array = as_interactions("X", X)
    refuse_degrees(array)
    return array


class InteractionClustering(
    ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin, BaseEstimator
):
    """Cluster interactions, and choose a primitive to stand for each cluster.

    Parameters
    ----------
    n_clusters
        The number of clusters, the paper's k. ``"auto"``, which is ours, tries 1, 2, 3 and so on
        up to 20, and takes the first that brings 90% of the interactions within ``tolerance`` of
        their primitive. The result is that of a fit with that number.
    method
        ``"mds"``, ``"geometric1"`` and ``"geometric2"`` are the paper's Algorithms 1 to 3, and
        ``"coefficients"`` and ``"dtw"`` its baselines. ``"kmeans"`` and ``"kmedoids"`` solve its
        two objectives directly. ``"mds"`` and ``"kmedoids"`` need an n × n matrix. For a large
        set choose ``"kmeans"``, which like the geometric methods reads it in chunks.
    random_state
        The seed of the starts, or a ``Generator`` or ``RandomState`` from which each fit draws
        one. ``None`` gives other starts each time.
    tolerance
        For ``"auto"``, in metres. The default is 3, times the ``scale`` of :class:`Interactions`.
        That is about a lane's width, and suits the conflicts of motor vehicles at a reach of 25 m.
        Scale it with the reach. Segments need far more.
    beta
        The dimension of the embedding, for ``"mds"``.
    n_init
        The number of random starts, of which the cheapest is kept.
    max_iter
        The most iterations of one start, for ``"kmeans"`` and the geometric methods.
    separation_weight, ordered
        As for :func:`distance`. The two baselines use them only to predict and transform.
    swap
        Whether the geometric methods may reorder the agents when they align them. The printed
        Algorithm 4 does not. With ``ordered`` they never do.
    centred
        Whether ``"coefficients"`` centres each interaction first. The paper does not.
    accumulated
        Whether ``"dtw"`` uses the accumulated costs of warping, in place of the local ones.
    trim
        For ``"kmeans"``: the share of the interactions, from 0 to 0.5, that is left out of the
        means and of the cost. They are those farthest from their primitives. A few wild cases then
        no longer take clusters of their own. Set it above the share that you expect to be wild,
        such as 0.05. A true cluster smaller than that may be left out whole, so look at
        ``trimmed_``. ``"auto"`` then takes its 90% of those that are kept.

    Attributes
    ----------
    labels_ : ndarray
        Each interaction's cluster. Label 0 is the largest, and no cluster is empty.
    primitives_ : ndarray
        ``(n_clusters, agents, points, 2)``. They are centred averages for ``"kmeans"`` and the
        geometric methods, and members of the set for the others.
    weights_ : ndarray
        Each cluster's share of the interactions.
    trimmed_ : ndarray
        Whether each interaction was left out by ``trim``. It still has the label of its nearest
        primitive, and counts in ``weights_``. They are ``trim`` × n, rounded down.
    n_clusters_ : int
        The number of clusters.
    coverage_ : Series or None
        For each ``k`` that ``"auto"`` tried, the metres within which 90% of the interactions lie
        of their primitive. ``None`` if ``n_clusters`` is a number.
    tolerance_ : float
        The metres that ``"auto"`` aimed for.
    bound_hit_ : bool
        Whether ``"auto"`` ended its search without reaching the tolerance. It then keeps the
        last fit, and logs a warning.

    Examples
    --------
    Pairs of parked cars, either about 3 m or 40 m apart:

    >>> X = [[[[0, 0]], [[gap, 0]]] for gap in (3, 40, 3.5, 2.5)]
    >>> InteractionClustering(n_clusters=2).fit_predict(X)
    array([0, 1, 0, 0])
    >>> InteractionClustering("auto", "kmeans").fit(X).n_clusters_
    2

    A pair that a fault puts 5 km apart takes a cluster for itself, unless it is trimmed:

    >>> X.append([[[0, 0]], [[5000, 0]]])
    >>> InteractionClustering(2, "kmeans").fit_predict(X)
    array([0, 0, 0, 0, 1])
    >>> model = InteractionClustering(2, "kmeans", trim=0.2).fit(X)
    >>> model.labels_, model.trimmed_.nonzero()[0]
    (array([0, 1, 0, 0, 1]), array([4]))
    """

    # An estimator that was pickled without these finds them here.
    tolerance: float | None = None
    _scale: float = 1.0
    trim: float = 0.0
    ordered: bool = False
    _trimmed: np.ndarray | None = None
    coverage_: pd.Series | None = None
    bound_hit_: bool = False

    def __init__(
        self,
        n_clusters: int | Literal["auto"] = 5,
        method: str = "mds",
        random_state: int | np.random.Generator | np.random.RandomState | None = 0,
        *,
        tolerance: float | None = None,
        beta: int = 10,
        n_init: int = 10,
        max_iter: int = 300,
        separation_weight: float = 1.0,
        ordered: bool = False,
        swap: bool = True,
        centred: bool = False,
        accumulated: bool = False,
        trim: float = 0.0,
    ) -> None:
        self.n_clusters = n_clusters
        self.method = method
        self.random_state = random_state
        self.tolerance = tolerance
        self.beta = beta
        self.n_init = n_init
        self.max_iter = max_iter
        self.separation_weight = separation_weight
        self.ordered = ordered
        self.swap = swap
        self.centred = centred
        self.accumulated = accumulated
        self.trim = trim

    def fit(self, X: ArrayLike, y: Any = None, *, precomputed: ArrayLike | None = None) -> Self:
        """Cluster ``X``: an array ``(n, agents, points, 2)``, or :class:`Interactions`.

        To try several numbers of clusters, pass as ``precomputed`` what the method would compute
        each time: the embedding for ``"mds"``, the distances for ``"kmedoids"``, or one row of
        features an interaction for a baseline. Distances that are given to ``"mds"`` are embedded
        first. ``y`` is ignored.
        """
        speed = X.speed if isinstance(X, Interactions) else None
        self._scale = X.scale if isinstance(X, Interactions) and self.n_clusters == "auto" else 1.0
        X = _in_metres(X)
        self._check_settings()
        seed, k_grid = self._seed(), self._k_grid(X)
        matrix = self._matrix(X, speed) if precomputed is None else self._checked(precomputed, X)
        coverage = {}
        for k in k_grid:
            self._fit_with(k, X, matrix, seed)
            if self.n_clusters == "auto":
                coverage[k] = self._coverage(X)
                if coverage[k] <= self.tolerance_:
                    break
        self.coverage_ = pd.Series(coverage, name="metres").rename_axis("k") if coverage else None
        self.bound_hit_ = bool(coverage) and bool(coverage[k] > self.tolerance_)
        if self.bound_hit_:
            log.warning(
                f"The search for k ended at its bound of {k}, where {COVERED:.0%} lie within "
                f"{coverage[k]:.3g} m of their primitive, not {self.tolerance_:g} m. Raise the "
                "tolerance, or set k yourself."
            )
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Return the ``(n, n_clusters)`` distances in metres from ``X`` to the primitives."""
        return self._distances(_in_metres(X))

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Label each interaction with its nearest primitive.

        On the fitted set this can differ from ``labels_`` for the methods that approximate the
        metric or ignore it.
        """
        return np.concatenate([part.argmin(axis=1) for part in self._in_chunks(X)])

    def score(self, X: ArrayLike, y: Any = None) -> float:
        """Return minus the sum of squared distances from ``X`` to the nearest primitives, in m².

        Higher is better, as for scikit-learn's ``KMeans``. ``y`` is ignored.
        """
        return -float(sum((part.min(axis=1) ** 2).sum() for part in self._in_chunks(X)))

    @property
    def n_clusters_(self) -> int:
        """The number of clusters that were fitted."""
        return len(self.primitives_)

    _n_features_out = n_clusters_

    @property
    def tolerance_(self) -> float:
        """The metres that ``"auto"`` aimed for."""
        return TOLERANCE * self._scale if self.tolerance is None else self.tolerance

    @property
    def trimmed_(self) -> np.ndarray:
        """Whether each of the fitted interactions was left out by ``trim``."""
        return np.zeros(len(self.labels_), dtype=bool) if self._trimmed is None else self._trimmed

    @property
    def _metric(self) -> dict[str, Any]:
        return {"separation_weight": self.separation_weight, "ordered": self.ordered}

    def _fit_with(self, k: int, X: np.ndarray, matrix: np.ndarray | None, seed: int) -> None:
        """Make ``k`` clusters, from the method's ``matrix`` if it has one."""
        n_init, self._trimmed = int(self.n_init), None
        if matrix is None:
            swap = self.method == "kmeans" or as_flag("swap", self.swap)
            space = Space(X, swap=swap, **self._metric)
            run = centroids.fit(
                self.method, X, space, k, n_init, int(self.max_iter), seed, self.trim
            )
            labels, primitives, self._trimmed = run.labels, to_plane(run.centres), run.trimmed
        else:
            solver = kmedoids if self.method == "kmedoids" else cluster_features
            labels, members = solver(matrix, k, n_init, seed)
            if len(members) < k:
                log.warning(
                    f"The features of {self.method!r} tell only {len(members)} kinds of "
                    f"interaction apart. The Procrustes distance splits them into {k} clusters."
                )
                labels, members = split_by_metric(X, labels, members, k, **self._metric)
            primitives = np.array(X[members], dtype=float)
        self.labels_, order = by_size(labels, k)
        self.primitives_ = primitives[order]
        self.weights_ = np.bincount(self.labels_) / len(X)

    def _coverage(self, X: np.ndarray) -> float:
        """Return the metres within which 90% of those that are kept lie of their primitive."""
        to_own = np.concatenate([*self._in_chunks(X)])[np.arange(len(X)), self.labels_]
        return float(np.quantile(to_own[~self.trimmed_], COVERED, method="inverted_cdf"))

    def _distances(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return pairwise_distances(X, self.primitives_, **self._metric)

    def _in_chunks(self, X: ArrayLike) -> Iterator[np.ndarray]:
        """Give the distances to the primitives for one chunk of ``X`` after another."""
        X = _in_metres(X)
        return (self._distances(X[first : first + CHUNK]) for first in range(0, len(X), CHUNK))

    def _k_grid(self, X: np.ndarray) -> range:
        """Return the numbers of clusters to try."""
        k = self.n_clusters
        if isinstance(k, str):
            if k != "auto":
                raise InputError(f"n_clusters must be a whole number or 'auto', not {k!r}.")
            return range(1, count_distinct(X, MOST_CLUSTERS, **self._metric) + 1)
        k = check_integer("n_clusters", k, 1)
        if k > len(X):
            raise InputError(
                f"There are more clusters ({k}) than interactions ({len(X)}). "
                "Ask for fewer clusters."
            )
        if (distinct := count_distinct(X, k, **self._metric)) < k:
            raise InputError(
                f"There are more clusters ({k}) than distinct interactions ({distinct}): the "
                f"other {len(X) - distinct:,} are copies of those. Ask for fewer clusters."
            )
        return range(k, k + 1)

    def _check_settings(self) -> None:
        check_choice("clustering method", self.method, METHODS)
        check_number("tolerance", self.tolerance_, strict=True)
        for name in ("beta", "n_init", "max_iter"):
            check_integer(name, getattr(self, name), 1)
        for name in ("ordered", "swap", "centred", "accumulated"):
            as_flag(name, getattr(self, name))
        check_trim(self.trim, self.method)

    def _seed(self) -> int:
        """Return ``random_state`` if it is a number, and otherwise draw a seed from it."""
        if isinstance(self.random_state, np.random.RandomState):
            return int(self.random_state.randint(2**32, dtype=np.int64))
        if self.random_state is None or isinstance(self.random_state, np.random.Generator):
            return int(np.random.default_rng(self.random_state).integers(2**32))
        return check_integer("random_state", self.random_state, 0, 2**32 - 1)

    def _checked(self, values: ArrayLike, X: np.ndarray) -> np.ndarray:
        """Turn what a caller precomputed into what :meth:`_matrix` would give, or refuse it."""
        if self.method in AVERAGING_METHODS:
            raise InputError(f"The method {self.method!r} takes nothing precomputed.")
        if self.method == "kmedoids":
            return distances_of(X, values, **self._metric)
        matrix = as_numbers("precomputed", values)
        if matrix.size == 0 or matrix.ndim != 2 or len(matrix) != len(X):
            raise InputError(f"precomputed has shape {matrix.shape}, for {len(X)} interactions.")
        if not is_by_pairs(self.method, matrix):
            return matrix
        if self.method == "mds":
            return mds(distances_of(X, matrix, **self._metric), self.beta)
        raise InputError(
            f"precomputed holds distances, but the method {self.method!r} needs a row of features "
            "for each interaction. The methods 'mds' and 'kmedoids' take distances."
        )

    def _matrix(self, X: np.ndarray, speed: np.ndarray | None) -> np.ndarray | None:
        """Compute the features or distances that the method clusters. Averaging needs none."""
        if self.method in AVERAGING_METHODS:
            return None
        if self.method == "coefficients":
            return coefficients(X, as_flag("centred", self.centred))
        if self.method == "dtw":
            return dtw_features(X, speed, self.accumulated).features
        distances = pairwise_distances(X, **self._metric)
        return mds(distances, self.beta) if self.method == "mds" else distances
