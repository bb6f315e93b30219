"""Steps from within the library's algorithms, for the pages that explain them.

These alone among the book's calculations use more than the public names.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from compendium import Encounter
from compendium.clustering import centroids
from compendium.clustering.chunks import Chunks
from compendium.metric.space import Space
from compendium.segmentation import cubic, hdphmm, spline


def criterion(encounter: Encounter, change_points: Sequence[int], penalty: float) -> float:
    """Return the segments' squared error plus ``penalty`` for each change point, in m²."""
    return cubic.criterion(encounter.t, encounter.xy, np.asarray(change_points), penalty)


def spline_trials(encounter: Encounter, penalty: float) -> tuple[np.ndarray, pd.DataFrame]:
    """Return the spline's proposed cuts, and what each tolerance keeps of them."""
    proposed, rows = spline.propose(encounter.t, encounter.xy), []
    for tolerance in penalty * spline.TOLERANCES:
        kept = spline.prune(encounter.t, cubic.as_columns(encounter.xy), proposed, tolerance)
        rows.append((np.log10(tolerance), len(kept) - 2, criterion(encounter, list(kept), penalty)))
    columns = ["log₁₀ of the tolerance in m²", "Change points", "Criterion (m²)"]
    return proposed, pd.DataFrame(rows, columns=columns)


def sampler_trace(encounter: Encounter, seed: Sequence[int], **options: Any) -> pd.DataFrame:
    """Run one chain of the HDP-HMM, and return a row for each sweep."""
    options.pop("shortest", None)
    values = hdphmm.observations(encounter.xy, encounter.speed)
    trace = hdphmm.sample(values, np.random.default_rng(seed), **options)._asdict()
    del trace["states"]
    trace["log_likelihood"] = trace["log_likelihood"] / len(values)
    return pd.DataFrame(trace).assign(sweep=np.arange(options["n_sweeps"]) + 1)


def cost_by_round(X: np.ndarray, k: int, method: str, seed: int) -> list[float]:
    """Run ``geometric2`` as printed, or ``kmeans``, from one start. Return each round's cost."""
    exact = method == "kmeans"
    solve = centroids.lloyd if exact else centroids.second_approximation
    return solve(Chunks(X, Space(X, swap=exact)), k, np.random.default_rng(seed), 300).costs
