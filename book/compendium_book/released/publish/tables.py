"""Results in the shapes that the book prints and saves."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from compendium.evaluation.quality import Quality
from compendium.metric import align
from compendium.study.claims import NAMES


def titled(by_method: Mapping[str, Any]) -> dict[str, Any]:
    """Key results by the names that the book gives the methods."""
    return {NAMES[name][0].upper() + NAMES[name][1:]: value for name, value in by_method.items()}


def oriented(X: np.ndarray) -> np.ndarray:
    """Centre interactions, and turn them onto (t, 2t − 1, −t, 1 − 2t) as the paper does."""
    t = np.linspace(0, 1, X.shape[2])
    path = np.column_stack([t, 2 * t - 1])
    # Both orders fit this pair equally well, so rounding would decide a swap.
    return align(X, np.stack([path, -path]), swap=False)


def typical(X: np.ndarray, quality: Quality) -> list[np.ndarray]:
    """Return each cluster's most typical interactions, oriented."""
    return [oriented(X[members]) for members in quality.typical]


def coordinates(groups: Mapping[Any, Sequence[np.ndarray] | np.ndarray], name: str) -> pd.DataFrame:
    """Lay out groups of interactions with a row for each point, to the millimetre."""
    parts = []
    for group, members in groups.items():
        for rank, interaction in enumerate(members, 1):
            positions = {
                f"{axis}{agent}": values.round(3) + 0.0
                for agent, path in enumerate(interaction, 1)
                for axis, values in zip("xy", path.T, strict=True)
            }
            point = np.arange(interaction.shape[1])
            parts.append(pd.DataFrame({name: group, "rank": rank, "point": point, **positions}))
    return pd.concat(parts, ignore_index=True)


def cluster_coordinates(clusters: Sequence[np.ndarray] | np.ndarray) -> pd.DataFrame:
    """Return :func:`coordinates` for the interactions of clusters 1, 2 and so on."""
    return coordinates(dict(enumerate(clusters, 1)), "cluster")


def silhouettes(qualities: Mapping[str, Quality]) -> pd.DataFrame:
    """Give each interaction's cluster and silhouette under each method."""
    columns: dict[str, np.ndarray] = {}
    for method, quality in qualities.items():
        columns[f"{method}_cluster"] = quality.labels + 1
        columns[f"{method}_silhouette"] = quality.silhouettes.round(4)
    return pd.DataFrame(columns).rename_axis("interaction")


def printed(table1: pd.DataFrame) -> pd.DataFrame:
    """Format Table 1 as the paper does, with each variance in brackets after its mean."""
    columns = {"Total within": table1["total_within"].map("{:.2f}".format)}
    for name in table1.columns[1::2]:
        which, side = name.split("_")
        variances = table1[f"{name}_variance"].map(" ({:.1e})".format)
        columns[f"{side.capitalize()}, {which}"] = table1[name].map("{:#.3g}".format) + variances
    return pd.DataFrame(columns).set_axis(list(titled(table1.T))).rename_axis("Method")


def as_tex(table: pd.DataFrame) -> str:
    """Write a table of our own words and numbers as a plain LaTeX ``tabular``."""
    table = table.reset_index()
    head, *body = (" & ".join(row) + r" \\" for row in [table.columns, *table.to_numpy()])
    begin = rf"\begin{{tabular}}{{l{'r' * (table.shape[1] - 1)}}}"
    return "\n".join([begin, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}", ""])


def origins(found: pd.DataFrame) -> pd.DataFrame:
    """Format the result of a search, so that a reader can go back to the recording."""
    return pd.DataFrame(
        {
            "Scene": found["scene"],
            "Tracks": found.filter(like="track_").agg(", ".join, axis=1),
            "Start (s)": found["start"].map("{:.1f}".format),
            "End (s)": found["end"].map("{:.1f}".format),
            "Distance (m)": found["distance"],
        }
    ).set_axis(pd.RangeIndex(1, len(found) + 1, name="Rank"))
