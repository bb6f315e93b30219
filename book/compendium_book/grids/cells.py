"""The cells of Figures 4 and 5: a clustering for each k, and its statistic."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from compendium import (
    Encounter,
    InteractionClustering,
    Interactions,
    dtw_features,
    extract_interactions,
    mds,
    pairwise_distances,
    stability_statistic,
)
from compendium_book.parameters import fitting


class Fitting(NamedTuple):
    """What all cells of a grid share: the interactions, their distances, and the fits' settings."""

    X: Interactions
    D: np.ndarray
    ks: list[int]
    n_init: int
    separation_weight: float
    seed: int

    def fit(
        self, X: Interactions, method: str, features: np.ndarray, k: int, seed: Any
    ) -> InteractionClustering:
        """Cluster any interactions, from their ``features``."""
        model = InteractionClustering(
            k, method, seed, n_init=self.n_init, separation_weight=self.separation_weight
        )
        return model.fit(X, precomputed=features)


class Chain(NamedTuple):
    """What the segments of one run of the HDP-HMM give."""

    cells: pd.DataFrame  # A row for each k, of the methods dtw and transfer.
    features: np.ndarray  # Those of DTW, a row a segment.


def embed(D: np.ndarray, classical: np.ndarray, beta: int) -> np.ndarray:
    """Embed in ``beta`` dimensions, and start from the ``classical`` scaling if it has as many."""
    start = classical[:, :beta] if beta <= classical.shape[1] else None
    return mds(D, beta, init=start)


def mds_cells(study: Fitting, points: np.ndarray) -> pd.DataFrame:
    """Cluster one embedding at each k. Return the statistics, with a row for each k."""
    labels = [study.fit(study.X, "mds", points, k, study.seed).labels_ for k in study.ks]
    cells = stability_statistic(study.X, labels, precomputed=study.D)
    return cells.assign(method="mds", k=study.ks, seed=study.seed)


def dtw_cells(
    study: Fitting, encounters: Sequence[Encounter], change_points: Sequence[np.ndarray]
) -> Chain:
    """Cluster the HDP-HMM's segments by DTW at each k, and transfer the primitives to the study."""
    segments = segments_of(study, encounters, change_points)
    features, variance_kept = dtw_features(segments)
    weight = study.separation_weight
    ks = fitting(study.ks, pairwise_distances(segments[:1000], separation_weight=weight))
    models = [study.fit(segments, "dtw", features, k, study.seed) for k in ks]

    labels = [model.labels_ for model in models]
    dtw = stability_statistic(segments, labels, separation_weight=weight)
    transferred = [model.predict(study.X) for model in models]
    transfer = stability_statistic(study.X, transferred, precomputed=study.D)
    cells = pd.concat([dtw.assign(method="dtw", k=ks), transfer.assign(method="transfer", k=ks)])
    return Chain(cells.assign(variance_kept=variance_kept), features)


def segments_of(
    study: Fitting, encounters: Sequence[Encounter], change_points: Sequence[np.ndarray]
) -> Interactions:
    """Cut encounters at their change points, into as many points as the study's interactions."""
    n_points = study.X.xy.shape[2]
    return extract_interactions(encounters, n_points=n_points, change_points=change_points)


def grid_of(cells: pd.DataFrame, method: str, statistic: str = "printed") -> pd.DataFrame:
    """Lay a method's statistic out with a row for each k, and a column for each setting."""
    own = cells[cells["method"] == method]
    grid = own.pivot(index="k", columns="setting", values=statistic)
    return grid.rename_axis(columns="β" if method == "mds" else "γ")


def step(before: Any, after: Any) -> Any:
    """Return the size of a change in the statistic, as a share of its level."""
    return abs(after - before) / np.maximum((after + before) / 2, 1e-12)
