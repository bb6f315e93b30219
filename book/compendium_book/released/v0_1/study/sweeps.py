"""The grids behind Figures 4 and 5, and the HDP-HMM's chains."""

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from compendium.clustering.features import dtw_features
from compendium.clustering.partition import cluster_features
from compendium.encounters import Encounter
from compendium.evaluation.stability import pair_costs
from compendium.metric import pairwise_distances
from compendium.metric.matrix import check_matrix_fits
from compendium.parallel import spread
from compendium.segmentation import hdphmm
from compendium.segmentation.extraction import resample, segment_all
from compendium_book.released.v0_1.study.stages import DISTANCES, SAMPLE, Geometry, Study
from compendium_book.released.v0_1.study.staging import stage, sweep

N_CHAINS = 200
LONGER = 5  # The traces run this many times as long as the study's chains.


def fitting(grid: Iterable[int], most: int) -> list[int]:
    """Shrink a grid to what the data allows. If nothing is left, ``most`` stands in."""
    return [value for value in grid if value <= most] or [max(most, 1)]


def k_grid(study: Study) -> list[int]:
    return fitting(study.settings.k_grid, len(study.interactions()) - 1)


def beta_grid(study: Study) -> list[int]:
    return fitting(study.settings.beta_grid, len(study.interactions()) - 1)


def stability(study: Study) -> pd.DataFrame:
    """Return the statistics of every cell, by ``method`` (mds, dtw, transfer), ``setting`` and k.

    The setting is the dimension beta for mds, and gamma for the others.
    """
    by_gamma = _dtw_stability(study, study.settings.gamma_grid)
    by_beta = _mds_stability(study, beta_grid(study))
    parts = [part.assign(setting=value) for value, part in [*by_beta.items(), *by_gamma.items()]]
    return pd.concat(parts).set_index(["method", "setting", "k"]).sort_index().reset_index()


def grid_of(table: pd.DataFrame, method: str, statistic: str = "printed") -> pd.DataFrame:
    """Lay one statistic of :func:`stability` out with a row for each k, and a column a setting."""
    grid = table[table["method"] == method].pivot(index="k", columns="setting", values=statistic)
    return grid.rename_axis(columns="β" if method == "mds" else "γ")


@sweep(*DISTANCES, "k_grid", "n_init")
def _mds_stability(study: Study, betas: list[int]) -> Any:
    points = {beta: embedding.points for beta, embedding in study.embeddings(betas).items()}
    starts = study.settings.n_init, study.settings.seed
    return functools.partial(_mds_row, study.geometry(), points, k_grid(study), starts)


def _mds_row(
    geometry: Geometry, points: dict[int, Any], ks: list[int], starts: tuple[int, int], beta: int
) -> pd.DataFrame:
    labelings = [cluster_features(points[beta], k, *starts)[0] for k in ks]
    return pair_costs(geometry.D, labelings).assign(method="mds", k=ks)


@sweep(*SAMPLE, "sampler")
def hdphmm_segmentations(study: Study, _: list[float]) -> Any:
    """Map each gamma of a grid to every encounter's change points."""
    given = study.settings
    return functools.partial(_segment, study.encounters(), given.seed, given.sampler)


def _segment(encounters: list[Encounter], seed: int, options: dict[str, Any], gamma: float) -> Any:
    return segment_all(encounters, "hdphmm", seed, gamma=gamma, **options)


def interaction_counts(study: Study) -> pd.Series:
    """Count the HDP-HMM's interactions at each gamma of the grid."""
    found = hdphmm_segmentations(study, study.settings.gamma_grid)
    counts = {gamma: sum(len(points) - 1 for points in cuts) for gamma, cuts in found.items()}
    return pd.Series(counts, name="interactions").rename_axis("gamma")


@sweep(*DISTANCES, "sampler", "k_grid", "n_init")
def _dtw_stability(study: Study, gammas: list[float]) -> Any:
    cuts, starts = hdphmm_segmentations(study, gammas), (study.settings.n_init, study.settings.seed)
    most = max(sum(len(points) - 1 for points in found) for found in cuts.values())
    check_matrix_fits(most, most)
    inputs = study.geometry(), study.encounters(), cuts
    return functools.partial(_dtw_rows, *inputs, k_grid(study), starts)


def _dtw_rows(
    target: Geometry,
    encounters: list[Encounter],
    cuts: dict[float, list[np.ndarray]],
    ks: list[int],
    starts: tuple[int, int],
    gamma: float,
) -> pd.DataFrame:
    own = resample(encounters, cuts[gamma], target.X.shape[2])
    features, kept = dtw_features(own.xy, own.speed)
    ks = fitting(ks, len(own))
    labelings, members = zip(*(cluster_features(features, k, *starts) for k in ks), strict=True)
    clustered = pair_costs(pairwise_distances(own.xy, separation_weight=target.weight), labelings)
    primitives = own.xy[np.concatenate(members)]
    to_primitives = pairwise_distances(target.X, primitives, separation_weight=target.weight)
    nearest = [part.argmin(axis=1) for part in np.split(to_primitives, np.cumsum(ks)[:-1], axis=1)]
    rows = clustered.assign(method="dtw"), pair_costs(target.D, nearest).assign(method="transfer")
    return pd.concat([part.assign(k=ks, variance_kept=kept) for part in rows])


@stage(*SAMPLE, "sampler", "gamma")
def hdphmm_traces(study: Study) -> pd.DataFrame:
    """Run longer chains on some encounters, and return a row for each chain and sweep."""
    options = study.settings.sampler | {"gamma": study.settings.gamma}
    del options["shortest"]
    options["n_sweeps"] *= LONGER
    encounters = study.encounters()
    chosen = list(enumerate(encounters))[:: -(-len(encounters) // N_CHAINS)]
    return pd.concat(spread(functools.partial(_trace, study.settings.seed, options), chosen))


def _trace(seed: int, options: dict[str, Any], numbered: tuple[int, Encounter]) -> pd.DataFrame:
    number, encounter = numbered
    values = hdphmm.observations(encounter.xy, encounter.speed)
    traces = hdphmm.sample(values, np.random.default_rng((seed, number)), **options)._asdict()
    del traces["states"]
    traces["log_likelihood"] = traces["log_likelihood"] / len(values)
    return pd.DataFrame(traces).assign(encounter=number, sweep=np.arange(options["n_sweeps"]) + 1)
