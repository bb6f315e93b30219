"""What the paper concludes from Table 1 and Figures 1 to 3."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from compendium import Interactions, evaluate, measure_motion
from compendium_book.released.v0_2.claims.rules import Claim, Evidence, Outcome, judge, ratio

METHODS = ["mds", "geometric1", "geometric2", "coefficients", "dtw"]
READINGS = {"total": "to the own centre", "total_nearest": "to the nearest centre"}
N_BINS = 40  # As in Figure 3.


def measure_clusters(
    X: Interactions, D: np.ndarray, repeats: Mapping[int, Mapping[str, np.ndarray]], weight: float
) -> pd.DataFrame:
    """Measure every cluster of every seed and method, and of ``random``: shuffled labels.

    ``total`` and ``total_nearest`` sum to Table 1's two totals. ``peak`` is where the members'
    distances to the medoid are commonest, ``peak_of_all`` where everyone's are, and ``plateau``
    is what follows that.
    """
    motion, unit, parts = measure_motion(X), D.max() or 1, {}
    for seed, labelings in repeats.items():
        shuffled = np.random.default_rng(seed).permutation(next(iter(labelings.values())))
        for method, labels in {**labelings, "random": shuffled}.items():
            table = evaluate(X, labels, separation_weight=weight, precomputed=D)
            scaled = D[table["typical"]] / unit
            inside = labels == table.index.to_numpy()[:, None]
            parts[seed, method] = table[["size", "silhouette"]].assign(
                total=(scaled**2 * inside).sum(axis=1),
                total_nearest=inside @ scaled.min(axis=0) ** 2,
                gap=motion["gap"].groupby(labels).mean(),
                same_direction=(motion["manoeuvre"] == "same direction").groupby(labels).mean(),
                peak=[_peak(row[members]) for row, members in zip(scaled, inside, strict=True)],
                peak_of_all=[_peak(row) for row in scaled],
                plateau=[plateau(_counts(row)) for row in scaled],
            )
    return pd.concat(parts, names=["seed", "method"])


def _counts(scaled: np.ndarray) -> np.ndarray:
    return np.histogram(scaled, N_BINS, (0, 1))[0]


def _peak(scaled: np.ndarray) -> float:
    return float(_counts(scaled).argmax() + 0.5) / N_BINS


def plateau(counts: np.ndarray) -> float:
    """Return the length of the flat stretch after the peak, as a share of the range.

    A stretch is flat if its highest bin is at most 1.5 times its lowest, and it must lie
    between a tenth and two thirds of the peak's height.
    """
    peak, longest = int(counts.argmax()), 0
    for first in range(peak + 1, len(counts)):
        low, high = np.minimum.accumulate(counts[first:]), np.maximum.accumulate(counts[first:])
        flat = (high <= 1.5 * low) & (low >= counts[peak] / 10) & (high <= counts[peak] * 2 / 3)
        longest = max(longest, int(flat.sum()))
    return longest / len(counts)


def totals_of(clusters: pd.DataFrame, reading: str = "total") -> pd.DataFrame:
    """Sum :func:`measure_clusters` to a row for each seed, and a column for each method."""
    sums = clusters[reading].groupby(["seed", "method"]).sum().unstack()
    return sums[list(clusters.index.unique("method"))]


def by_seed(runs: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Give both totals of each method, with a row for each recording and seed."""
    tables = {}
    for name, clusters in runs.items():
        own, nearest = (totals_of(clusters, reading)[METHODS] for reading in READINGS)
        tables[name] = own.join(nearest.add_suffix("_nearest"))
    return pd.concat(tables, names=["data"])


def _mds_is_best(totals: pd.Series, margin: float) -> Outcome:
    value = ratio(totals["mds"], totals[METHODS[1:]].min())
    return Outcome(value, value < 1, value < 1 + margin)


def _baselines_are_worst(totals: pd.Series, margin: float) -> Outcome:
    value = ratio(totals[METHODS[3:]].min(), totals[METHODS[:3]].max())
    return Outcome(value, value > 1 + margin, value > 1)


def _a_little_worse(totals: pd.Series, margin: float) -> Outcome:
    value = ratio(totals["geometric1"], totals["mds"])
    return Outcome(value, 1 < value < 1 + margin, 1 - margin / 10 < value < 1 + margin)


def _far_worse(totals: pd.Series, margin: float) -> Outcome:
    value = ratio(totals["geometric2"], totals["mds"])
    return Outcome(value, value > 1 + margin, value > 1 + margin / 4)


def _silhouettes(clusters: pd.DataFrame, margin: float) -> Outcome:
    leads = (clusters["silhouette"]["mds"] - clusters["silhouette"]["geometric1"]).to_numpy()
    value = leads[1:3].min() if len(leads) > 2 else np.nan
    return Outcome(value, value > margin, value > 0)


def _largest_are_close(clusters: pd.DataFrame, margin: float) -> Outcome:
    gaps = clusters["gap"]["mds"].to_numpy()
    value = ratio(gaps[:2].max(), gaps[2:].min()) if len(gaps) > 2 else np.nan
    return Outcome(value, value < 1 - margin, value < 1)


def _only_the_smallest(clusters: pd.DataFrame, margin: float) -> Outcome:
    shares = clusters["same_direction"]["mds"].to_numpy()
    value = shares[-1] - shares[:-1].max()
    return Outcome(value, value > margin, value > 0)


def _peaks(clusters: pd.DataFrame, near: float) -> Outcome:
    farthest = clusters["peak"].groupby("method").max()
    own, others = farthest["geometric1"], farthest[["geometric2", "coefficients"]].min()
    return Outcome(own, own < near <= others, own < near)


def _plateaus(clusters: pd.DataFrame, near: float) -> Outcome:
    own = clusters.loc["geometric1"]
    value = ((own["peak_of_all"] < near) & (own["plateau"] >= 0.1)).mean()
    return Outcome(value, value == 1, value >= 0.5)


ABOUT_TOTALS = (
    Claim(
        "ranking",
        "Of the five methods, MDS has the lowest total.",
        "Section 4.2",
        "stated",
        "Its total is 0.80 times the next lowest.",
        "Its total is {} times the lowest of the others",
        "{:.3f}",
        "It holds under 1. The margin is only for partly, a near tie: under 1.05.",
        "Shuffled labels in the place of MDS",
        _mds_is_best,
        0.05,
    ),
    Claim(
        "baselines",
        "Spline coefficients and DTW are the worst methods.",
        "Section 4.2",
        "stated",
        "It judges by Figure 1 and Table 1, and we by the total alone. In its own totals, the "
        "better of the two is at 0.73 times the worst of the other three.",
        "The better of the two is at {} times the worst of the other three",
        "{:z.2f}",
        "It holds over 1.1. Partly means worse by less: over 1.",
        "Shuffled labels in the place of MDS",
        _baselines_are_worst,
        0.1,
    ),
    Claim(
        "geometric1",
        "The first geometric approximation is a little worse than MDS.",
        "Table 1",
        "inferred",
        "Its total is 1.25 times that of MDS.",
        "Its total is {} times that of MDS",
        "{:.3f}",
        "It holds from 1 to 1.5. Partly means a near tie: from 0.95 to 1.5.",
        "Shuffled labels in its place",
        _a_little_worse,
        0.5,
    ),
    Claim(
        "geometric2",
        "The second geometric approximation is far worse than MDS.",
        "Table 1",
        "inferred",
        "Its total is 25.7 times that of MDS.",
        "Its total is {} times that of MDS",
        "{:z.2f}",
        "It holds over 2. Partly means clearly worse: over 1.25.",
        "The labels of MDS in its place",
        _far_worse,
        1.0,
    ),
)
ABOUT_CLUSTERS = (
    Claim(
        "silhouettes",
        "In the second and third largest clusters, MDS has much higher silhouettes than the first "
        "geometric approximation.",
        "Section 4.2",
        "stated",
        "It reads this from Figure 1, at k = 5.",
        "The smaller of its two leads in mean silhouette is {}",
        "{:z.2f}",
        "It holds over 0.1. Partly means higher by less: over 0.",
        "Shuffled labels in the place of MDS",
        _silhouettes,
        0.1,
    ),
    Claim(
        "largest_clusters",
        "In the two largest MDS clusters the vehicles stay close; in the others they do not.",
        "Section 4.2",
        "stated",
        "It reads this from Figure 2, at k = 5.",
        "The wider mean gap of the two is {} times the narrowest of the others",
        "{:z.2f}",
        "It holds under 0.8. Partly means closer by less: under 1.",
        "Shuffled labels in the place of MDS",
        _largest_are_close,
        0.2,
    ),
    Claim(
        "same_direction",
        "Only in the smallest MDS cluster do the vehicles drive the same way.",
        "Section 4.2",
        "stated",
        "It reads this from Figure 2, at k = 5.",
        "Its share of such pairs (rule-labelled), less the highest share in another, is {}",
        "{:z.2f}",
        "It holds over 0.25. Partly means the highest share by less: over 0.",
        "Shuffled labels in the place of MDS",
        _only_the_smallest,
        0.25,
    ),
    Claim(
        "distance_shapes",
        "Distances to the typical interaction peak near zero in every cluster for the first "
        "geometric approximation, but not for the second, or for spline coefficients.",
        "Section 4.2",
        "stated",
        "It reads this from the left of Figure 3, at k = 5.",
        "The first's farthest peak is at {} of the largest distance",
        "{:z.2f}",
        "It holds if that is under 0.1, and both other methods have a peak beyond 0.1. Partly "
        "means that it is under 0.1, but another method's is too.",
        "Shuffled labels in the place of the first",
        _peaks,
        0.1,
    ),
    Claim(
        "plateau",
        "For the first geometric approximation, the distances from all interactions to a typical "
        "one peak near zero, and then have a plateau.",
        "Section 4.2",
        "stated",
        "It reads this from the right of Figure 3, at k = 5, as a sign of well separated clusters.",
        "They do in {} of the clusters",
        "{:.0%}",
        "A cluster counts if its peak is under 0.1 of the largest distance, and is followed by a "
        "stretch of 0.1 that is flat within a factor of 1.5, at a tenth to two thirds of the "
        "peak's height. It holds if all do. Partly means at least half.",
        "Shuffled labels in its place",
        _plateaus,
        0.1,
    ),
)
# Whose results each control replaces, and with whose.
CONTROLS = {
    "geometric1": ("geometric1", "random"),
    "geometric2": ("geometric2", "mds"),
    "distance_shapes": ("geometric1", "random"),
    "plateau": ("geometric1", "random"),
}


def about_totals(clusters: pd.DataFrame) -> pd.DataFrame:
    """Judge the claims of Table 1 under both readings of its total."""
    readings = {words: totals_of(clusters, name) for name, words in READINGS.items()}
    cases = []
    for claim in ABOUT_TOTALS:
        method, stand_in = CONTROLS.get(claim.id, ("mds", "random"))
        controls = {words: t.assign(**{method: t[stand_in]}) for words, t in readings.items()}
        trials = [
            {words: [row for _, row in totals.iterrows()] for words, totals in tables.items()}
            for tables in (readings, controls)
        ]
        cases.append((claim, Evidence(trials[0], trials[1], _over(clusters))))
    return judge(cases)


def about_clusters(clusters: pd.DataFrame) -> pd.DataFrame:
    """Judge what the paper reads from Figures 1 to 3."""
    trials = [clusters.loc[seed] for seed in clusters.index.unique("seed")]
    cases = []
    for claim in ABOUT_CLUSTERS:
        method, stand_in = CONTROLS.get(claim.id, ("mds", "random"))
        controls = [
            trial.drop(method, level=0).rename({stand_in: method}, level=0) for trial in trials
        ]
        cases.append((claim, Evidence({"": trials}, {"": controls}, _over(clusters))))
    return judge(cases)


def _over(clusters: pd.DataFrame) -> str:
    count = len(clusters.index.unique("seed"))
    return f"over {count} seeds" if count > 1 else "at one seed"
