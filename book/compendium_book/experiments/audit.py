"""Table 1 and Figures 1 to 3, measured again on draw after draw."""

import functools
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from compendium import Interactions, measure_motion
from compendium.clustering import PAPER_METHODS
from compendium_book import verdicts
from compendium_book.cache import sweep
from compendium_book.experiments.traffic import Design, Draw, Fitted, Traffic, no_rows, on_each_draw
from compendium_book.parameters import fitting
from compendium_book.verdicts.rules import FEWEST_REPEATS

TOTALS = ["total_within", "total_nearest"]


def trivial_rivals(X: Interactions, labels: np.ndarray, seed: int) -> dict[str, np.ndarray]:
    """Return two yardsticks for ``labels``: equal bins of the gap, and the labels shuffled."""
    ranks = measure_motion(X)["gap"].rank(method="first")
    return {
        "gap": np.asarray(pd.qcut(ranks, labels.max() + 1, labels=False)),
        "random": np.random.default_rng(seed).permutation(labels),
    }


def _fit_all(
    X: Interactions, features: Mapping[str, np.ndarray], design: Design, number: int, **changes: int
) -> dict[str, np.ndarray]:
    """Label by the five methods, as printed but for ``changes``, and by the two yardsticks."""
    labels = design.all_labels(X, number, features, **changes)
    return labels | trivial_rivals(X, labels["mds"], design.seed + number)


def as_printed(pool: Interactions, design: Design, fitted: Fitted) -> pd.DataFrame:
    """Measure each cluster of the five methods and the two yardsticks, on one draw.

    Two more columns hold each method's totals when only the swap is added, from the same start.
    """
    one, printed, swapped = fitted
    X = pool[one.rows]
    D = design.distances(X)
    labels = printed | trivial_rivals(X, printed["mds"], design.seed + one.number)
    clusters = verdicts.measure(X, D, labels, design.separation_weight)
    with_swap = verdicts.totals(X, D, labels | swapped, design.separation_weight)
    return clusters.join(with_swap.set_axis(["total_with_swap", "nearest_with_swap"], axis=1))


def repaired(pool: Interactions, design: Design, fitted: Fitted) -> pd.DataFrame:
    """Measure each cluster on one draw, with the swap and the best of ``n_init`` starts."""
    one = fitted.draw
    X = pool[one.rows]
    labels = _fit_all(X, one.features, design, one.number, swap=True, n_init=design.n_init)
    D = design.distances(X)
    return verdicts.measure(X, D, labels, design.separation_weight, with_ami=False)


def _at_each_k(
    pool: Interactions, design: Design, k_grid: Sequence[int], one: Draw
) -> pd.DataFrame:
    """Return one draw's total by each method, at each k that it has enough interactions for."""
    X = pool[one.rows]
    D = design.distances(X)
    tables = {}
    for k in fitting(k_grid, D):
        labels = _fit_all(X, one.features, design._replace(k=k), one.number)
        tables[k] = verdicts.totals(X, D, labels, design.separation_weight)
    return pd.concat(tables, names=["k"])


def over_k(kinds: Mapping[str, Traffic], design: Design, k_grid: Sequence[int]) -> pd.DataFrame:
    """Return both totals by ``repeat``, ``k`` and ``method``, on a few draws of the first kind."""
    tables = {}
    for traffic in list(kinds.values())[:1]:
        draws = {one.number: one for one in traffic.first(FEWEST_REPEATS).draws}
        # With the design's own k set aside, a run at another k finds these in the cache.
        task = functools.partial(_at_each_k, traffic.pool, design._replace(k=0), k_grid)
        tables = sweep(task, draws)
    if not tables:
        return no_rows(["repeat", "k", "method"], TOTALS)
    return pd.concat(tables, names=["repeat"])


def _in_another_order(
    X: Interactions, features: Mapping[str, np.ndarray], design: Design, number: int
) -> dict[str, np.ndarray]:
    """Fit the whole sample as printed. The geometric methods align to whichever comes first."""
    order = np.random.default_rng((design.seed, number)).permutation(len(X))
    shuffled = {method: rows[order] for method, rows in features.items()}
    found = _fit_all(X[order], shuffled, design, number)
    return {method: labels[np.argsort(order)] for method, labels in found.items()}


def on_the_whole(
    X: Interactions, D: np.ndarray, features: Mapping[str, np.ndarray], design: Design, count: int
) -> dict[int, pd.DataFrame]:
    """Measure each cluster of the whole sample, under ``count`` seeds and orders."""
    fits = sweep(functools.partial(_in_another_order, X, features, design), range(count))
    return {
        number: verdicts.measure(X, D, labels, design.separation_weight, with_ami=False)
        for number, labels in fits.items()
    }


def by_repeat(clusters: pd.DataFrame, condition: str) -> dict[int, pd.DataFrame]:
    """Split one kind of traffic's rows of ``on_each_draw`` into the results of its repeats."""
    if clusters.empty:
        return {}
    return {
        number: rows.droplevel(["repeat", "condition"])
        for (number, place), rows in clusters.groupby(["repeat", "condition"])
        if place == condition
    }


def with_repairs(traffic: Traffic, design: Design, count: int) -> dict[int, pd.DataFrame]:
    """Return the results of the first ``count`` repeats of one kind of traffic, repaired."""
    return by_repeat(on_each_draw(repaired, {"": traffic.first(count)}, design), "")


def conditions_of(clusters: pd.DataFrame) -> pd.DataFrame:
    """Sum the clusters up to conditions.csv: a row for each repeat, kind of traffic and method."""
    levels = ["repeat", "condition", "method"]
    sums = dict.fromkeys(TOTALS, "sum")
    sums |= dict.fromkeys(["ami", "total_with_swap", "nearest_with_swap"], "first")
    if clusters.empty:
        return no_rows(levels, list(sums))
    return clusters.groupby(levels, sort=False).agg(sums)


def totals_by_seed(results: Mapping[int, pd.DataFrame], seed: int, count: int) -> pd.DataFrame:
    """List both totals of the five methods, for the first ``count`` results."""
    rows = {}
    for number, clusters in list(results.items())[:count]:
        own, nearest = (clusters[name].groupby("method").sum() for name in TOTALS)
        row = {method: own[method] for method in PAPER_METHODS}
        row |= {f"{method}_nearest": nearest[method] for method in PAPER_METHODS}
        rows[seed + number] = row | {"interactions": clusters["size"]["mds"].sum()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("seed")
