"""Experiments that change one thing in a method, on the draws of the audit."""

import numpy as np
import pandas as pd

from compendium import Interactions, measure_motion
from compendium.clustering import GEOMETRIC_METHODS
from compendium.metric.space import centred
from compendium_book import verdicts
from compendium_book.experiments import features
from compendium_book.experiments.traffic import Design, Fitted


def _over_mds(
    X: Interactions, labels: dict[str, np.ndarray], design: Design, fitted: Fitted
) -> pd.DataFrame:
    """Return both totals of each labelling, as multiples of those of MDS on the same draw."""
    of_mds = {"mds": fitted.printed["mds"]}
    totals = verdicts.totals(X, design.distances(X), of_mds | labels, design.separation_weight)
    return (totals / totals.loc["mds"]).drop("mds").rename_axis("variant")


def order_of_vehicles(pool: Interactions, design: Design, fitted: Fitted) -> pd.DataFrame:
    """Fit both geometric methods from one start, and change only which vehicle counts as first."""
    one, printed, swapped = fitted
    X = pool[one.rows]
    by_rule, labels = features.leader_first(X), {}
    for method in GEOMETRIC_METHODS:
        labels[method] = printed[method]
        labels[f"{method}_swap"] = swapped[method]
        labels[f"{method}_leader"] = design.labels(method, by_rule, one.number)
    return _over_mds(X, labels, design, fitted)


def steps_of_baselines(pool: Interactions, design: Design, fitted: Fitted) -> pd.DataFrame:
    """Run k-means on each baseline's features, as they are brought nearer to the distance."""
    one, printed, _ = fitted
    X = pool[one.rows]
    at_the_origin, ordered = centred(X), features.leader_first(X)
    aligned = features.turned(centred(ordered))
    steps = {
        "centred": features.cubics(at_the_origin),
        "turned": features.cubics(features.turned(at_the_origin)),
        "ordered": features.cubics(aligned),
        "orthonormal": features.cubics(aligned, orthonormal=True),
        "orthonormal_alone": features.cubics(X.xy, orthonormal=True),
        "tables": features.gap_tables(X, in_metres=False),
        "tables_in_metres": features.gap_tables(X, in_metres=True),
        "tables_ordered": features.gap_tables(ordered, in_metres=True),
    }
    # Given features, a baseline is plain k-means on them.
    labels = {
        step: design.labels("coefficients", X, one.number, rows) for step, rows in steps.items()
    }
    return _over_mds(X, {"coefficients": printed["coefficients"]} | labels, design, fitted)


def share_of_the_gap(pool: Interactions, design: Design, fitted: Fitted) -> pd.DataFrame | None:
    """Return the share of the gap's variance that lies between clusters, from 0 to 1.

    It is for MDS, for our k-means, and for that k-means under a distance that ignores the gap.
    """
    one, printed, _ = fitted
    X = pool[one.rows]
    blind = design._replace(separation_weight=0.0)
    if not blind.can_split(X):
        return None
    labels = {
        "mds": printed["mds"],
        "kmeans": design.labels("kmeans", X, one.number),
        "kmeans_without_gap": blind.labels("kmeans", X, one.number),
    }
    gap = measure_motion(X)["gap"]
    shares = {
        name: gap.groupby(found).transform("mean").var() / (gap.var() or np.nan)
        for name, found in labels.items()
    }
    return pd.Series(shares).rename_axis("variant").to_frame("explained")
