"""Results in the shapes that the book prints and saves."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from compendium.plots.paths import cluster_coordinates, coordinates, oriented
from compendium_book.page import titled
from compendium_book.released.v0_1.evaluation.quality import Quality
from compendium_book.tables import as_tex, origins, printed

__all__ = ["as_tex", "cluster_coordinates", "coordinates", "origins", "printed", "titled"]


def typical(X: np.ndarray, quality: Quality) -> list[np.ndarray]:
    """Return each cluster's most typical interactions, oriented."""
    return [oriented(X[members]) for members in quality.typical]


def silhouettes(qualities: Mapping[str, Quality]) -> pd.DataFrame:
    """Give each interaction's cluster and silhouette under each method."""
    columns: dict[str, np.ndarray] = {}
    for method, quality in qualities.items():
        columns[f"{method}_cluster"] = quality.labels + 1
        columns[f"{method}_silhouette"] = quality.silhouettes.round(4)
    return pd.DataFrame(columns).rename_axis("interaction")
