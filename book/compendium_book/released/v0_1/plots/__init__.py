"""The figures of version 0.1."""

from compendium_book.figures import atoms, embedding_map, lines, recording, segmentations
from compendium_book.released.v0_1.plots.charts import seed_totals
from compendium_book.released.v0_1.plots.overview import overview
from compendium_book.released.v0_1.plots.quality import distance_frequencies, silhouettes
from compendium_book.released.v0_1.plots.trajectories import (
    cluster_gallery,
    typical_by_cluster,
    typical_by_method,
)

__all__ = [
    "atoms",
    "cluster_gallery",
    "distance_frequencies",
    "embedding_map",
    "lines",
    "overview",
    "recording",
    "seed_totals",
    "segmentations",
    "silhouettes",
    "typical_by_cluster",
    "typical_by_method",
]
