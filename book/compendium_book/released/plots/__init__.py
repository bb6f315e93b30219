"""The book's figures. Each function takes results and returns a matplotlib ``Figure``."""

from compendium.plots.charts import embedding_map, heatmaps, lines, seed_totals
from compendium.plots.overview import overview
from compendium.plots.quality import distance_frequencies, silhouettes
from compendium.plots.trajectories import (
    atoms,
    cluster_gallery,
    gallery,
    recording,
    segmentations,
    typical_by_cluster,
    typical_by_method,
)

__all__ = [
    "atoms",
    "cluster_gallery",
    "distance_frequencies",
    "embedding_map",
    "gallery",
    "heatmaps",
    "lines",
    "overview",
    "recording",
    "seed_totals",
    "segmentations",
    "silhouettes",
    "typical_by_cluster",
    "typical_by_method",
]
