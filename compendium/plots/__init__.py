"""Pictures of the library's results.

Each function returns a matplotlib ``Figure``, whose attribute ``numbers`` is a table of what it
shows. The first agent is a solid line with a filled arrowhead, and the second a dashed line with
a hollow one. A square marks an agent that stands. Label 0 is shown as "Cluster 1".
"""

from compendium.plots.clusters import gallery, primitives
from compendium.plots.site import encroachment_times, site_map
from compendium.plots.statistics import centre_distances, coverage, heatmaps, silhouette
from compendium.plots.two_samples import differences
from compendium.plots.typical_members import typical

__all__ = [
    "centre_distances",
    "coverage",
    "differences",
    "encroachment_times",
    "gallery",
    "heatmaps",
    "primitives",
    "silhouette",
    "site_map",
    "typical",
]
