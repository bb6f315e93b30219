"""How far primitives move when a fit is repeated, by each way to read the Wasserstein distance."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from compendium import (
    Encounter,
    InteractionClustering,
    align,
    dtw_features,
    extract_interactions,
    procrustes_mean,
    simulate,
)
from compendium.evaluation.refitting import moves_of, wasserstein_between
from compendium.evaluation.repeats import Repeat, fit_repeats
from compendium_book import verdicts
from compendium_book.cache import cached, sweep
from compendium_book.experiments.traffic import no_rows

SETS = ("planted", "cloud", "second cloud")
# Each column's order, and what stands for a cluster. The verdicts go by the first.
READINGS = {
    "wasserstein_1_means": (1, "mean"),
    "wasserstein_means": (2, "mean"),
    "wasserstein_1": (1, "own"),
    "wasserstein": (2, "own"),
}
EXTRAS = ("means", "shuffled")  # Of the unrelated clusterings, only the members are read.
IN_WORDS = {"mean": "the clusters' means", "own": "each method's own primitives"}


def _by_each_reading(repeats: Sequence[Repeat]) -> pd.DataFrame:
    """Return the table of ``repeatability``, with a column for each of the other readings."""
    others = {
        column: [
            wasserstein_between(repeat.base, fit, *reading, **repeat.metric)
            for repeat in repeats
            for fit in repeat.varied.values()
        ]
        for column, reading in READINGS.items()
        if column != "wasserstein"
    }
    return moves_of(repeats, *READINGS["wasserstein"]).assign(**others)


def refit(model: Any, X: Any, changes: Any = None, **options: Any) -> pd.DataFrame:
    """Run ``repeatability``, and take every reading from the same fits."""
    return _by_each_reading(fit_repeats(model, X, changes, extras=EXTRAS, **options))


def side_by_side(
    models: Mapping[str, Any],
    X: Any,
    precomputed: Mapping[str, np.ndarray],
    changes: Mapping[str, Any],
    **options: Any,
) -> dict[str, pd.DataFrame]:
    """Refit some methods on the same deals of the traffic. ``changes`` are for MDS.

    Each method gains the change ``shuffled``, which is to its own labels shuffled, and MDS gains a
    change to each other method.
    """
    fits = {
        method: cached(fit_repeats)(
            model,
            X,
            changes if method == "mds" else None,
            precomputed=precomputed.get(method),
            extras=EXTRAS,
            **options,
        )
        for method, model in models.items()
    }
    return cached(_compared)(fits)


def _compared(fits: Mapping[str, Sequence[Repeat]]) -> dict[str, pd.DataFrame]:
    """Return the tables of :func:`side_by_side`, from each method's fits."""
    compared: dict[str, list[Repeat]] = {method: [] for method in fits}
    for repeats in zip(*fits.values(), strict=True):
        deal = dict(zip(fits, repeats, strict=True))
        for method, repeat in deal.items():
            varied = repeat.varied | {"shuffled": repeat.shuffled[0]}
            if method == "mds":
                varied |= {other: deal[other].base for other in deal if other != "mds"}
            compared[method].append(repeat._replace(varied=varied))
    return {method: _by_each_reading(repeats) for method, repeats in compared.items()}


def over_gamma(
    model: InteractionClustering,
    encounters: Sequence[Encounter],
    gamma_grid: Sequence[int],
    sampler: Mapping[str, Any],
    options: Mapping[str, Any],
) -> pd.DataFrame:
    """Refit DTW on the HDP-HMM's segments, with γ changed from the least to the greatest."""
    cut = functools.partial(cached(extract_interactions), encounters, "hdphmm", **sampler)
    least = cut(gamma=gamma_grid[0], random_state=options["random_state"])
    greatest = cut(gamma=gamma_grid[-1], random_state=options["random_state"] + 1)
    features = cached(dtw_features)(least).features
    return cached(refit)(model, least, {"gamma": greatest}, precomputed=features, **options)


def simulated(name: str, seed: int, number: int) -> np.ndarray:
    """Simulate six planted manoeuvres in random order, or a Gaussian cloud matched to them."""
    rng = np.random.default_rng((seed, number, name == "second cloud"))
    planted = simulate(120, int(rng.integers(2**31)), variation=0.1, n_points=11)[0]
    if name == "planted":
        return rng.permutation(planted)
    flat = align(planted, procrustes_mean(planted)).reshape(len(planted), -1)
    middle = flat.mean(axis=0)
    # Gaussian mixtures of the members' deviations have the same covariance as the members.
    mixtures = rng.normal(size=(len(flat), len(flat))) / np.sqrt(len(flat))
    return (middle + mixtures @ (flat - middle)).reshape(planted.shape)


def _refit_simulated(name: str, seed: int, number: int) -> pd.DataFrame:
    """Return the moves of our k-means on one repeat's simulated set."""
    model = InteractionClustering(6, "kmeans", n_init=3)
    table = refit(model, simulated(name, seed, number), n_repeats=1, random_state=seed + number)
    return table.assign(repeat=number)


def on_simulated(n_repeats: int, seed: int) -> dict[str, pd.DataFrame]:
    """Refit our k-means at k = 6, on a new simulated set of each kind for each repeat."""
    if n_repeats == 0:
        return {}
    tasks = {name: functools.partial(_refit_simulated, name, seed) for name in SETS}
    return {name: pd.concat(sweep(task, range(n_repeats)).values()) for name, task in tasks.items()}


def stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Put tables of moves into one, indexed by what was ``fitted`` and what was ``varied``."""
    if not tables:
        return no_rows(["fitted", "varied"], ["repeat", *READINGS])
    return pd.concat(tables, names=["fitted"]).droplevel(1).set_index("varied", append=True)


def medians(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return each measure's median over the repeats, by what was ``fitted`` and ``varied``."""
    by_case = stacked(tables).drop(columns="repeat").groupby(["fitted", "varied"], sort=False)
    return by_case.median()


def in_words(reading: tuple[int, str]) -> str:
    """Name a reading: its order, and what stands for a cluster."""
    order, centre = reading
    return f"order {order}, between {IN_WORDS[centre]}"


def judge_readings(moves: pd.DataFrame) -> dict[tuple[int, str], pd.DataFrame]:
    """Judge the abstract's two claims at each order, between each kind of primitive."""
    judged = {}
    for column, reading in READINGS.items():
        repeats = dict(iter(moves.assign(wasserstein=moves[column]).groupby("repeat")))
        judged[reading] = verdicts.judge("distances", repeats)
    return judged


def claims_of(judged: Mapping[tuple[int, str], pd.DataFrame]) -> pd.DataFrame:
    """Return the claims under the first reading, each with its count under the last."""
    (first, claims), *_, (last, other) = judged.items()
    beside = f" That is at {in_words(first)}. At {in_words(last)}, it passes in {{}}."
    added = other["passed"].map(beside.format).where(claims["verdict"] != "not tested", "")
    return claims.assign(ours=claims["ours"] + added)
