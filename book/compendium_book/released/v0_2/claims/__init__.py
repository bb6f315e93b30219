"""The paper's empirical claims. Each has one test, which is repeated, and run on a control."""

from compendium_book.released.v0_2.claims.quality import (
    about_clusters,
    about_totals,
    by_seed,
    measure_clusters,
    totals_of,
)
from compendium_book.released.v0_2.claims.rules import VERDICTS
from compendium_book.released.v0_2.claims.stability import (
    about_counts,
    about_stability,
    grid_of,
    step,
)

__all__ = [
    "VERDICTS",
    "about_clusters",
    "about_counts",
    "about_stability",
    "about_totals",
    "by_seed",
    "grid_of",
    "measure_clusters",
    "step",
    "totals_of",
]
