"""Steps from within the library's algorithms, for the pages that explain them.

These alone among the book's calculations use more than the public names.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from compendium import (
    Encounter,
    InteractionClustering,
    Interactions,
    describe,
    evaluate,
    pairwise_distances,
    segment,
)
from compendium.clustering import centroids
from compendium.clustering.chunks import Chunks
from compendium.metric.space import Space
from compendium.segmentation import cubic, hdphmm, spline
from compendium.segmentation.penalty import default_penalty

STANDING = 0.5  # m/s
NEAR_A_WAIT = 2.0  # s. A cut this near to the start or the end of a wait marks a real event.


def criterion(encounter: Encounter, change_points: Sequence[int], penalty: float | None) -> float:
    """Return the segments' squared error plus ``penalty`` for each change point, in m²."""
    penalty = default_penalty(encounter) if penalty is None else penalty
    return cubic.criterion(encounter.t, encounter.xy, np.asarray(change_points), penalty)


def spline_trials(encounter: Encounter, penalty: float | None) -> tuple[np.ndarray, pd.DataFrame]:
    """Return the spline's proposed cuts, and what each tolerance keeps of them."""
    proposed, rows = spline.propose(encounter.t, encounter.xy), []
    for tolerance in (penalty or default_penalty(encounter)) * spline.TOLERANCES:
        kept = spline.prune(encounter.t, cubic.as_columns(encounter.xy), proposed, tolerance)
        rows.append((np.log10(tolerance), len(kept) - 2, criterion(encounter, list(kept), penalty)))
    columns = ["log₁₀ of the tolerance in m²", "Change points", "Criterion (m²)"]
    return proposed, pd.DataFrame(rows, columns=columns)


def sampler_trace(encounter: Encounter, seed: Sequence[int], **options: Any) -> pd.DataFrame:
    """Run one chain of the HDP-HMM, and return a row for each sweep."""
    options.pop("shortest", None)  # It applies to the cuts, and not to the chain.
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


def both_stand(encounter: Encounter, change_points: np.ndarray) -> np.ndarray:
    """Say of each inner change point whether all stay under 0.5 m/s for 2 s on either side."""
    someone_moves = (encounter.speed >= STANDING).any(axis=0)
    near = np.abs(encounter.t - encounter.t[change_points[1:-1], None]) <= NEAR_A_WAIT
    return ~(near & someone_moves).any(axis=1)


def held_still(encounter: Encounter) -> Encounter:
    """Return a copy without the steps that a vehicle takes under 0.5 m/s: a tracker's drift."""
    steps = np.diff(encounter.xy, axis=1, prepend=encounter.xy[:, :1])
    steps[encounter.speed < STANDING] = 0
    return Encounter(t=encounter.t, xy=encounter.xy[:, :1] + steps.cumsum(axis=1))


def cut_and_score(
    encounters: Sequence[Encounter], method: str, penalty: float | None
) -> pd.DataFrame:
    """Cut each encounter, and return its ``criterion`` in m² and its number of ``segments``."""
    rows = []
    for encounter in encounters:
        cuts = segment(encounter, method, penalty=penalty)
        rows.append((criterion(encounter, list(cuts), penalty), len(cuts) - 1))
    return pd.DataFrame(rows, columns=["criterion", "segments"])


def judge_each_k(
    conflicts: Interactions, grid: Sequence[int], seed: int, n_init: int, separation_weight: float
) -> pd.DataFrame:
    """Fit k-means at each k. Return the mean ``silhouette``, and the share that its words fit."""
    D = pairwise_distances(conflicts, separation_weight=separation_weight)
    rows = []
    for k in grid:
        model = InteractionClustering(
            k, "kmeans", seed, n_init=n_init, separation_weight=separation_weight
        )
        labels = model.fit_predict(conflicts)
        silhouettes = evaluate(conflicts, labels, precomputed=D)["silhouette"]
        named = describe(conflicts, labels)["share"]
        rows.append((model.weights_ @ silhouettes, model.weights_ @ named))
    return pd.DataFrame(rows, pd.Index(grid, name="k"), ["silhouette", "named"])
