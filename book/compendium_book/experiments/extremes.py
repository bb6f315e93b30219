"""What a few extreme interactions do to Table 1: motorway pairs, or simulated glitches."""

import functools
from typing import NamedTuple

import numpy as np
import pandas as pd

from compendium import Interactions, dtw_features, pairwise_distances
from compendium.interactions import end_to_end
from compendium_book import verdicts
from compendium_book.cache import sweep
from compendium_book.experiments.audit import trivial_rivals
from compendium_book.experiments.traffic import Design, Draw, Traffic, embed, no_rows
from compendium_book.verdicts.quality import BASELINES

# What is added, and its number as a share of the ordinary interactions.
CASES = (("none", 0.0), ("motorway", 0.02), ("glitch", 0.005), ("glitch", 0.02), ("glitch", 0.04))
ADDED = {"none": "Nothing", "motorway": "Motorway pairs", "glitch": "Glitches"}
JUMP = (200, 1000)  # m
TRIM = 0.05
LEVELS = ["repeat", "added", "share", "method"]
COLUMNS = ["total_ordinary", "mean_within", "largest_share"]


def with_glitches(X: Interactions, rng: np.random.Generator) -> Interactions:
    """Simulate a fault of the positions: from some moment on, both vehicles are far away."""
    count, _, n_points, _ = X.xy.shape
    angles = rng.uniform(0, 2 * np.pi, count)
    jumps = rng.uniform(*JUMP, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    after = np.arange(n_points) >= rng.integers(1, n_points, (count, 1))
    return Interactions(X.xy + after[:, None, :, None] * jumps[:, None, None], X.speed, X.index)


class Spoilt(NamedTuple):
    """One draw with the extreme interactions that may be added to it, and each case's part."""

    X: Interactions  # The ordinary ones come first.
    n_ordinary: int
    cases: dict[tuple[str, float], Draw]


def spoil(
    pool: Interactions, motorway: Interactions, beta: int, weight: float, seed: int, one: Draw
) -> Spoilt:
    """Add extreme interactions to a draw, and do the work that needs no k."""
    rng, n = np.random.default_rng((seed, one.number)), len(one.rows)
    counts = {(added, share): int(np.ceil(share * n)) for added, share in CASES}
    most = max(counts.values())
    visitors = motorway[rng.choice(len(motorway), most)]
    glitches = with_glitches(pool[rng.choice(len(pool), most)], rng)
    X = end_to_end(pool[one.rows], visitors, glitches)
    D, dtw = pairwise_distances(X, separation_weight=weight), dtw_features(X).features
    first_row = {"none": n, "motorway": n, "glitch": n + most}
    cases = {}
    for (added, share), count in counts.items():
        extreme = first_row[added] + np.arange(count)
        rows = rng.permutation(np.concatenate([np.arange(n), extreme]))
        features = {"mds": embed(D[np.ix_(rows, rows)], beta), "dtw": dtw[rows]}
        cases[added, share] = Draw(one.number, rows, features)
    return Spoilt(X, n, cases)


class Outcome(NamedTuple):
    """The rows of extremes.csv, and each cluster's measures, by which claims are judged."""

    table: pd.DataFrame
    clusters: dict[tuple[str, float], dict[int, pd.DataFrame]]


NOT_RUN = Outcome(no_rows(LEVELS, COLUMNS), {})


def _total_among(
    chosen: np.ndarray, X: Interactions, D: np.ndarray, labels: dict[str, np.ndarray], weight: float
) -> pd.Series:
    """Return each method's total of the interactions in a mask, as if there were no others."""
    of_chosen = {method: found[chosen] for method, found in labels.items()}
    return verdicts.totals(X[chosen], D[np.ix_(chosen, chosen)], of_chosen, weight)["total_within"]


def _fit_each_case(design: Design, spoilt: Spoilt) -> dict[tuple[str, float], tuple]:
    """Return each case's rows of extremes.csv, with the measures of its clusters."""
    results, weight = {}, design.separation_weight
    for case, one in spoilt.cases.items():
        if not design.can_split(X := spoilt.X[one.rows]):
            continue
        D, labels = design.distances(X), design.all_labels(X, one.number, one.features)
        for name, trim in ("kmeans", 0.0), ("trimmed", TRIM):
            labels[name] = design.labels("kmeans", X, one.number, n_init=design.n_init, trim=trim)
        rivals = trivial_rivals(X, labels["mds"], design.seed + one.number)
        clusters = verdicts.measure(X, D, labels | rivals, weight, with_ami=False)
        totals = _total_among(one.rows < spoilt.n_ordinary, X, D, labels, weight)
        table = totals.to_frame("total_ordinary").assign(
            mean_within=clusters["total_within"].groupby("method").sum() / len(X),
            largest_share=clusters["size"].groupby("method").max() / len(X),
        )
        results[case] = table, clusters
    return results


def with_extremes(traffic: Traffic, motorway: Interactions, design: Design) -> Outcome:
    """Fit the five methods as printed, and our k-means plain and trimmed, in each case.

    ``total_ordinary`` is Table 1's total of the interactions that were there before, on their own
    scale. ``mean_within`` is the whole total over its number of interactions, on the scale of the
    largest distance of all, and ``largest_share`` is the size of the largest cluster.
    """
    settings = design.beta, design.separation_weight, design.seed
    draws = {one.number: one for one in traffic.draws}
    spoilt = sweep(functools.partial(spoil, traffic.pool, motorway, *settings), draws)
    tables = {}
    clusters: dict[tuple[str, float], dict[int, pd.DataFrame]] = {case: {} for case in CASES}
    for number, results in sweep(functools.partial(_fit_each_case, design), spoilt).items():
        for case, (table, measures) in results.items():
            tables[number, *case] = table
            clusters[case][number] = measures
    return Outcome(pd.concat(tables, names=LEVELS), clusters) if tables else NOT_RUN


def signs_of(outcome: Outcome) -> pd.DataFrame:
    """Return each case's medians of what sets the paper's Table 1 apart, and two counts of draws.

    ``within`` is the mean squared distance of MDS, and ``geometric2`` and ``baselines`` are totals
    over that of MDS. ``same_direction`` and ``plateau`` count the ``draws`` that pass those claims.
    """
    rows = {}
    for case, within in outcome.table["mean_within"].groupby(["added", "share"], sort=False):
        means = within.unstack("method")
        claims = verdicts.judge("quality", outcome.clusters[case])
        rows[case] = {
            "within": means["mds"].median(),
            "geometric2": (means["geometric2"] / means["mds"]).median(),
            "baselines": (means[BASELINES].min(axis=1) / means["mds"]).median(),
            **claims["passed"][["same_direction", "plateau"]],
            "draws": len(means),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def harm_of(table: pd.DataFrame) -> pd.DataFrame:
    """Return each method's median ``total_ordinary`` by case, over its own with nothing added."""
    if table.empty:
        return pd.DataFrame()
    ordinary = table["total_ordinary"].unstack("method")[table.index.unique("method")]
    clean = ordinary.xs("none", level="added").droplevel("share")
    harm = ordinary.div(clean, level="repeat").groupby(["added", "share"]).median()
    return harm.reindex(CASES[1:])


def titles(by_case: pd.DataFrame) -> list[str]:
    """Name the cases of a table's rows, as in "Glitches, 2%"."""
    return [
        ADDED[added] + (f", {100 * share:g}%" if share else "") for added, share in by_case.index
    ]
