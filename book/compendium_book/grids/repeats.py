"""The repeats behind the claims on the HDP-HMM's counts and on Figures 4 and 5."""

import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from compendium import Encounter, Interactions, stability_statistic
from compendium_book.cache import sweep
from compendium_book.grids.cells import Chain, Fitting, segments_of, step
from compendium_book.parameters import fitting
from compendium_book.verdicts.rules import draw

Labels = dict[tuple[str, int], np.ndarray]  # By method and k.
# The paper calls MDS stable from this k on, and beyond this dimension.
LARGE_K, SMALL_BETA = 15, 5
SMALL_K = 10  # It finds most of the instability up to here.
FEWEST_ROWS, FEWEST_A_CLUSTER = 200, 5


def repeats_of_counts(
    by_gamma: pd.DataFrame, by_resolution: pd.DataFrame, seed: int, n_repeats: int
) -> dict[int, dict[str, pd.Series]]:
    """Sum the segments of each setting over half of the blocks of time, in each repeat.

    Each table has a row for an encounter, under its number, and a column for each setting.
    """
    repeats = {}
    for number in range(n_repeats):
        rows = draw(by_gamma.index, len(by_gamma), (seed, number))
        repeats[number] = {
            "gamma": by_gamma.loc[rows].sum(),
            "resolution": by_resolution.reindex(rows).sum(),
        }
    return repeats


class Grids(NamedTuple):
    """What the repeats take from the whole sample."""

    study: Fitting
    encounters: Sequence[Encounter]
    embeddings: dict[int, np.ndarray]  # By beta.
    cuts: dict[float, Sequence[np.ndarray]]  # By gamma.
    features: dict[float, np.ndarray]  # Those of DTW, by gamma.


class Sample(NamedTuple):
    """The interactions of one repeat."""

    rows: np.ndarray
    X: Interactions
    D: np.ndarray
    encounters: np.ndarray  # The numbers of those that they come from, in order.


def repeats_of_grids(
    study: Fitting,
    encounters: Sequence[Encounter],
    embeddings: Mapping[int, np.ndarray],
    cuts: Mapping[tuple[float, int], Sequence[np.ndarray]],
    chains: Mapping[tuple[float, int], Chain],
    n_repeats: int,
) -> dict[int, pd.DataFrame | None]:
    """Fit again, on samples of the traffic, the cells that the claims read.

    ``cuts`` and ``chains`` are by ``(gamma, seed)``. There are no repeats if the grids lack the
    cells. The work is done in parallel, and is kept on disk.
    """
    cases = [(gamma, seed) for gamma, seed in cuts if seed == study.seed]
    grids = Grids(
        study,
        encounters,
        {beta: points for beta, points in embeddings.items() if beta > SMALL_BETA},
        {gamma: cuts[gamma, seed] for gamma, seed in cases},
        {gamma: chains[gamma, seed].features for gamma, seed in cases},
    )
    if max(study.ks) < LARGE_K or len(grids.embeddings) < 2 or len(grids.cuts) < 2:
        return {}
    return sweep(functools.partial(refit_cells, grids), range(n_repeats))


def refit_cells(grids: Grids, number: int) -> pd.DataFrame | None:
    """Return one repeat's table, which ``verdicts.stability`` describes, if the data allows."""
    study = grids.study
    if (sample := _draw_sample(study, number)) is None:
        return None
    rng = np.random.default_rng((study.seed, number))
    beta, next_beta = _neighbours(list(grids.embeddings), rng)
    gamma, next_gamma = _neighbours(list(grids.cuts), rng)
    large_ks = [k for k in study.ks if k >= LARGE_K]

    printed, labels = _fit_cells(grids, sample, beta, gamma, study.ks, rng)
    moved, at_the_next = _fit_cells(grids, sample, next_beta, next_gamma, large_ks, rng)
    reseeded = _fit_again(grids, sample, beta, large_ks, rng)

    table = printed.to_frame()
    table["step"] = step(printed.to_numpy(), moved.reindex(printed.index).to_numpy())
    others = {"setting": at_the_next, "seed": reseeded, "k": _at_the_previous_k(labels, study.ks)}
    for name, other in others.items():
        table[f"ari_{name}"] = [
            adjusted_rand_score(found, other[cell]) if cell in other else np.nan
            for cell, found in labels.items()
        ]
    return table.sort_index()


def _fit_again(
    grids: Grids, sample: Sample, beta: int, ks: list[int], rng: np.random.Generator
) -> Labels:
    """Label a sample once more by MDS and at random, with nothing changed but the seed."""
    points = grids.embeddings[beta][sample.rows]
    by_mds = {("mds", k): grids.study.fit(sample.X, "mds", points, k, rng).labels_ for k in ks}
    return by_mds | {("random", k): rng.integers(k, size=len(points)) for k in ks}


def _at_the_previous_k(labels: Labels, ks: list[int]) -> Labels:
    """File each labelling under the next k, so that a cell looks up the one before it."""
    following = dict(itertools.pairwise(ks))
    return {
        (method, following[k]): found for (method, k), found in labels.items() if k in following
    }


def _draw_sample(study: Fitting, number: int) -> Sample | None:
    """Draw a quarter of the interactions, unless those are too few for the largest k."""
    size = max(len(study.X) // 4, FEWEST_ROWS)
    rows = draw(study.X.index["encounter"], size, (study.seed, number))
    D = study.D[np.ix_(rows, rows)]
    if len(rows) < FEWEST_A_CLUSTER * study.ks[-1] or fitting(study.ks, D) != study.ks:
        return None
    X = study.X[rows]
    return Sample(rows, X, D, np.unique(X.index["encounter"]))


def _neighbours(values: list, rng: np.random.Generator) -> list:
    """Pick two values that follow each other, at random."""
    first = rng.integers(len(values) - 1)
    return values[first : first + 2]


def _fit_cells(
    grids: Grids, sample: Sample, beta: int, gamma: float, ks: list[int], rng: np.random.Generator
) -> tuple[pd.Series, Labels]:
    """Cluster a sample by each method. Return the printed statistics, and the sample's labels."""
    study, points = grids.study, grids.embeddings[beta][sample.rows]
    segments, features = _segments_under(grids, sample, gamma)
    holders = _holders(sample, segments)
    labels: Labels = {}
    of_segments = []
    for k in ks:
        labels["mds", k] = study.fit(sample.X, "mds", points, k, rng).labels_
        labels["random", k] = rng.integers(k, size=len(points))
        if k in _ks_for_dtw(study.ks):
            model = study.fit(segments, "dtw", features, k, rng)
            of_segments.append(model.labels_)
            labels["dtw", k] = model.labels_[holders]
            labels["transfer", k] = model.predict(sample.X)

    printed = stability_statistic(sample.X, [*labels.values()], precomputed=sample.D)["printed"]
    printed.index = pd.MultiIndex.from_tuples(labels, names=["method", "k"])
    # DTW's statistic is that of its own segments, as in Figure 5.
    own = stability_statistic(segments, of_segments, separation_weight=study.separation_weight)
    printed.loc["dtw"] = own["printed"].to_numpy()
    return printed, labels


def _ks_for_dtw(ks: list[int]) -> set[int]:
    """Choose the few values that the claims need of the slower method."""
    small = [k for k in ks if k <= SMALL_K]
    return {*ks[:2], *small[-2:], *(k for k in ks if k >= LARGE_K)}


def _segments_under(grids: Grids, sample: Sample, gamma: float) -> tuple[Interactions, np.ndarray]:
    """Return the HDP-HMM's segments of a sample's encounters, and their DTW features."""
    cuts, chosen = grids.cuts[gamma], sample.encounters
    encounters = [grids.encounters[number] for number in chosen]
    segments = segments_of(grids.study, encounters, [cuts[number] for number in chosen])
    encounter_of_segment = np.repeat(range(len(cuts)), [len(points) - 1 for points in cuts])
    return segments, grids.features[gamma][np.isin(encounter_of_segment, chosen)]


def _holders(sample: Sample, segments: Interactions) -> np.ndarray:
    """Find, for each of a sample's interactions, the segment that holds its middle."""
    own = sample.X.index
    middles = own[["start", "end"]].mean(axis=1).to_numpy()[:, None]
    same_encounter = own[["encounter"]].to_numpy() == sample.encounters[segments.index["encounter"]]
    ends_later = middles <= segments.index["end"].to_numpy()
    # An encounter's segments are in order of time, so the first to end later holds the middle.
    return (same_encounter & ends_later).argmax(axis=1)
