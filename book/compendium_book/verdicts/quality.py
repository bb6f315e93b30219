"""What the paper concludes from Table 1 and Figures 1 to 3.

A repeat's result is a ``measure``, with each method's clusters from the largest down.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from compendium_book.verdicts.rules import Claim, Outcome, Test, ratio

OWN, BASELINES = ["mds", "geometric1", "geometric2"], ["coefficients", "dtw"]
SHUFFLED_MDS = "Shuffled labels in the place of MDS"
SHUFFLED_FIRST = "Shuffled labels in the place of the first geometric method"


Totals = dict[str, float]  # By method.
Measures = dict[str, dict[str, np.ndarray]]  # By method and column, with a value for each cluster.


def by_method(clusters: pd.DataFrame) -> Measures:
    """Take a ``measure`` apart. Each is read a hundred times, which is slow in a DataFrame."""
    methods = clusters.index.get_level_values("method").to_numpy()
    columns = {str(name): values.to_numpy() for name, values in clusters.items()}
    return {
        method: {name: values[methods == method] for name, values in columns.items()}
        for method in set(methods)
    }


def _in_place_of(method: str, other: str) -> Callable[[Measures], Measures]:
    """Make the control in which the clusters of ``other`` stand in for those of ``method``."""
    return lambda measures: measures | {method: measures[other]}


def _by_both_totals(test: Callable[[Totals, float], Outcome]) -> Test:
    """Ask a test of the total to the own medoid, and of that to the nearest.

    The paper's Table 1 fits neither reading better than the other, so a repeat must pass both.
    """

    def on_both(measures: Measures, margin: float) -> Outcome:
        own, nearest = (
            test({method: columns[reading].sum() for method, columns in measures.items()}, margin)
            for reading in ("total_within", "total_nearest")
        )
        holds, partly = own.holds and nearest.holds, own.partly and nearest.partly
        return Outcome(own.values + nearest.values, holds, partly)

    return on_both


@_by_both_totals
def _mds_is_best(totals: Totals, margin: float) -> Outcome:
    """MDS has a lower total than each other method, or within the margin for “partly”."""
    value = ratio(totals["mds"], min(totals[method] for method in OWN[1:] + BASELINES))
    return Outcome((value,), value < 1, value < 1 + margin)


@_by_both_totals
def _baselines_are_worst(totals: Totals, margin: float) -> Outcome:
    """Even the better baseline has a higher total than the worst of the paper's own methods."""
    better_baseline = min(totals[method] for method in BASELINES)
    value = ratio(better_baseline, max(totals[method] for method in OWN))
    return Outcome((value,), value > 1 + margin, value > 1)


@_by_both_totals
def _a_little_worse(totals: Totals, margin: float) -> Outcome:
    """The first geometric method's total is above that of MDS, but within the margin."""
    value = ratio(totals["geometric1"], totals["mds"])
    return Outcome((value,), 1 < value < 1 + margin, 1 - margin / 10 < value < 1 + margin)


@_by_both_totals
def _far_worse(totals: Totals, margin: float) -> Outcome:
    """The second geometric method's total is above that of MDS by more than the margin."""
    value = ratio(totals["geometric2"], totals["mds"])
    return Outcome((value,), value > 1 + margin, value > 1 + margin / 4)


def _silhouettes(measures: Measures, margin: float) -> Outcome:
    """MDS leads the first geometric method in both the second and the third largest cluster."""
    leads = measures["mds"]["silhouette"] - measures["geometric1"]["silhouette"]
    value = leads[1:3].min() if len(leads) > 2 else np.nan
    return Outcome((value,), value > margin, value > 0)


def _largest_are_close(measures: Measures, margin: float) -> Outcome:
    """Both of the two largest clusters of MDS have a narrower gap than any other."""
    gaps = measures["mds"]["gap"]
    value = ratio(gaps[:2].max(), gaps[2:].min()) if len(gaps) > 2 else np.nan
    return Outcome((value,), value < 1 - margin, value < 1)


def _only_the_smallest(measures: Measures, margin: float) -> Outcome:
    """The smallest cluster of MDS has a higher share that drives the same way than any other."""
    shares = measures["mds"]["same_direction"]
    value = shares[-1] - shares[:-1].max()
    return Outcome((value,), value > margin, value > 0)


def _peaks(measures: Measures, near: float) -> Outcome:
    """All clusters peak ``near`` zero for the first geometric method, and for neither rival."""
    farthest = {method: columns["peak"].max() for method, columns in measures.items()}
    own, others = farthest["geometric1"], min(farthest["geometric2"], farthest["coefficients"])
    return Outcome((own, others), own < near <= others, own < near)


def _plateaus(measures: Measures, near: float) -> Outcome:
    """Everyone's distances to each medoid peak ``near`` zero, and then have a plateau."""
    own = measures["geometric1"]
    value = ((own["peak_of_all"] < near) & (own["plateau"] >= 0.1)).mean()
    return Outcome((value,), value == 1, value >= 0.5)


CLAIMS = (
    Claim(
        "ranking",
        "MDS makes the tightest clusters",
        "Of the five methods, MDS has the lowest total.",
        "Section 4.2",
        "stated",
        "Its total is 0.80 times the next lowest.",
        "Its total is {:.3f} times the lowest of the others, and {:.3f} to the nearest centre.",
        "A repeat passes if both are under 1. The weaker test is a near tie: under 1.05.",
        SHUFFLED_MDS,
        _mds_is_best,
        0.05,
        _in_place_of("mds", "random"),
    ),
    Claim(
        "baselines",
        "Spline coefficients and DTW make the loosest",
        "Spline coefficients and DTW are the worst methods.",
        "Section 4.2",
        "stated",
        "It judges by Figure 1 and Table 1, and we by the total alone. In its own totals, the "
        "better of the two is at 0.73 times the worst of the other three, but that worst total "
        "contradicts the rest of its table.",
        "The better of the two is at {:z.2f} times the worst of the other three, and at {:z.2f} to "
        "the nearest centre.",
        "A repeat passes if both are over 1.1. The weaker test is over 1.",
        SHUFFLED_MDS,
        _baselines_are_worst,
        0.1,
        _in_place_of("mds", "random"),
    ),
    Claim(
        "geometric1",
        "The first geometric method is a little looser than MDS",
        "The first geometric approximation is a little worse than MDS.",
        "Table 1",
        "inferred",
        "Its total is 1.25 times that of MDS.",
        "Its total is {:.3f} times that of MDS, and {:.3f} to the nearest centre.",
        "A repeat passes if both are from 1 to 1.5. The weaker test allows a near tie: from 0.95.",
        SHUFFLED_FIRST,
        _a_little_worse,
        0.5,
        _in_place_of("geometric1", "random"),
    ),
    Claim(
        "geometric2",
        "The second geometric method is far looser than MDS",
        "The second geometric approximation is far worse than MDS.",
        "Table 1",
        "inferred",
        "Its total is 25.7 times that of MDS, but contradicts the rest of the table, so the paper "
        "itself may not support this.",
        "Its total is {:z.2f} times that of MDS, and {:z.2f} to the nearest centre.",
        "A repeat passes if both are over 2. The weaker test is over 1.25.",
        "The first geometric method in its place, which the paper finds only a little worse",
        _far_worse,
        1.0,
        _in_place_of("geometric2", "geometric1"),
    ),
    Claim(
        "silhouettes",
        "MDS has much better silhouettes in clusters 2 and 3",
        "In the second and third largest clusters, MDS has much higher silhouettes than the first "
        "geometric approximation.",
        "Section 4.2",
        "stated",
        "It reads this from Figure 1, at k = 5.",
        "The smaller of its two leads in mean silhouette is {:z.2f}.",
        "A repeat passes over 0.1. The weaker test is over 0.",
        SHUFFLED_MDS,
        _silhouettes,
        0.1,
        _in_place_of("mds", "random"),
    ),
    Claim(
        "largest_clusters",
        "The two largest clusters hold the closest pairs",
        "In the two largest MDS clusters the vehicles stay close; in the others they do not.",
        "Section 4.2",
        "stated",
        "It reads this from Figure 2, at k = 5.",
        "The wider mean gap of the two is {:z.2f} times the narrowest of the others.",
        "A repeat passes under 0.8. The weaker test is under 1.",
        SHUFFLED_MDS,
        _largest_are_close,
        0.2,
        _in_place_of("mds", "random"),
    ),
    Claim(
        "same_direction",
        "Only the smallest cluster drives the same way",
        "Only in the smallest MDS cluster do the vehicles drive the same way.",
        "Section 4.2",
        "stated",
        "It reads this from Figure 2, at k = 5.",
        "Its share of such pairs (rule-labelled), less the highest share in another, is {:z.2f}.",
        "A repeat passes over 0.25. The weaker test is over 0.",
        SHUFFLED_MDS,
        _only_the_smallest,
        0.25,
        _in_place_of("mds", "random"),
    ),
    Claim(
        "distance_shapes",
        "Only the first geometric method's distances all peak near zero",
        "Distances to the typical interaction peak near zero in every cluster for the first "
        "geometric approximation, but not for the second, or for spline coefficients.",
        "Section 4.2",
        "stated",
        "It reads this from the left of Figure 3, at k = 5.",
        "The first's farthest peak is at {:z.2f} of the largest distance, and the nearer of the "
        "other two methods' at {:z.2f}.",
        "A repeat passes if the first is under 0.1, and the other is not. The weaker test asks "
        "only the former.",
        SHUFFLED_FIRST,
        _peaks,
        0.1,
        _in_place_of("geometric1", "random"),
    ),
    Claim(
        "plateau",
        "Its distances from all interactions have a plateau",
        "For the first geometric approximation, the distances from all interactions to a typical "
        "one peak near zero, and then have a plateau.",
        "Section 4.2",
        "stated",
        "It reads this from the right of Figure 3, at k = 5, as a sign of well separated clusters.",
        "They do in {:.0%} of the clusters.",
        "A cluster counts if its peak is under 0.1 of the largest distance, and is followed by a "
        "stretch of 0.1 that is flat within a factor of 1.5, at a tenth to two thirds of the "
        "peak's height. A repeat passes if all do. The weaker test asks for half.",
        SHUFFLED_FIRST,
        _plateaus,
        0.1,
        _in_place_of("geometric1", "random"),
    ),
)
