"""From encounters to interactions: cutting them all, and resampling each segment."""

import functools
import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from compendium.encounters import Encounter, sample_encounters
from compendium.errors import InputError, check_integer, check_memory, has_masked
from compendium.interactions import Interactions
from compendium.parallel import spread
from compendium.scale import SCALE
from compendium.segmentation import segment

BATCH = 50  # Encounters in one parallel task.
PILOT = 200  # The encounters from which the segments of a much larger set are estimated.


def extract_interactions(
    encounters: Iterable[Encounter],
    method: str = "spline",
    *,
    n_points: int = 101,
    random_state: int = 0,
    change_points: Iterable[ArrayLike] | None = None,
    **options: Any,
) -> Interactions:
    """Cut encounters into segments, and resample each linearly in time.

    Parameters
    ----------
    encounters
        Encounters with the same number of agents.
    method, **options
        As for :func:`segment`.
    n_points
        The number of points of every interaction. The paper has 101.
    random_state
        Encounter ``i`` is cut with the seed ``(random_state, i)``, so the result does not depend
        on how the work is shared out.
    change_points
        Cuts that you already have: for each encounter, what :func:`segment` returns. No method
        is then run.
    """
    n_points = check_integer("n_points", n_points, 2)
    encounters = _checked(encounters)
    if change_points is None:
        _check_fits(fewest_segments(encounters, method, **options), encounters, n_points)
        change_points = segment_all(encounters, method, random_state, **options)
    return resample(encounters, _checked_cuts(change_points, encounters), n_points)


def fewest_segments(encounters: list[Encounter], method: str, **options: Any) -> int:
    """Estimate from below how many segments there will be, so that too many are refused early.

    A large set's count is scaled up from a pilot of its encounters, less three standard errors.
    """
    if len(encounters) < 20 * PILOT:  # To cut them all is no long wait.
        return len(encounters)
    pilot = segment_all(sample_encounters(encounters, PILOT), method, 0, **options)
    counts = np.array([len(points) - 1 for points in pilot])
    return int(len(encounters) * max(1, counts.mean() - 3 * counts.std() / np.sqrt(PILOT)))


def _check_fits(count: int, encounters: list[Encounter], n_points: int) -> None:
    check_memory(
        24.0 * count * len(encounters[0].xy) * n_points,  # 8 bytes each for x, y and speed
        f"A set of {count:,} or more interactions of {n_points:,} points",
        "Use fewer encounters (n_encounters) or fewer points (n_points).",
    )


def _checked_cuts(
    change_points: Iterable[ArrayLike], encounters: list[Encounter]
) -> list[np.ndarray]:
    """Return each encounter's change points as an array, or say why they cannot cut it."""
    change_points = list(change_points)
    if has_masked(change_points, 1):
        raise InputError("change_points has masked values. Remove them, as compressed() does.")
    cuts = [np.asarray(points) for points in change_points]
    if len(cuts) != len(encounters):
        raise InputError(f"change_points has {len(cuts)} lists, for {len(encounters)} encounters.")
    for number, (encounter, points) in enumerate(zip(encounters, cuts, strict=True)):
        if not _are_rising_indices(points, len(encounter.t)):
            raise InputError(f"change_points[{number}] must be two or more rising sample indices.")
    return cuts


def _are_rising_indices(points: np.ndarray, n_samples: int) -> bool:
    """Whether there are two or more whole numbers, which rise from 0 or more to under n_samples."""
    if points.dtype.kind not in "iu" or points.ndim != 1 or len(points) < 2:
        return False
    fenced = [-1, *points.tolist(), n_samples]
    return all(earlier < later for earlier, later in itertools.pairwise(fenced))


def _checked(encounters: Iterable[Encounter]) -> list[Encounter]:
    """Return the encounters as a list, if there are any, and all have as many agents."""
    listed = list(encounters) if isinstance(encounters, Iterable) else [None]
    if not listed:
        raise InputError("The list of encounters is empty, so there is nothing to cut.")
    if not all(isinstance(encounter, Encounter) for encounter in listed):
        raise InputError("Expected a list of Encounter objects, as find_encounters returns.")
    if len({len(encounter.xy) for encounter in listed}) > 1:
        raise InputError("The encounters differ in their number of agents.")
    return listed


def segment_all(
    encounters: list[Encounter], method: str, random_state: int, **options: Any
) -> list[np.ndarray]:
    """Find the change points of every encounter, in parallel."""
    numbered = list(enumerate(encounters))
    batches = [numbered[first : first + BATCH] for first in range(0, len(numbered), BATCH)]
    task = functools.partial(_segment_batch, method, random_state, options)
    return [points for batch in spread(task, batches, "segmentation") for points in batch]


def _segment_batch(
    method: str, seed: int, options: dict[str, Any], batch: list[tuple[int, Encounter]]
) -> list[np.ndarray]:
    return [segment(encounter, method, random_state=(seed, i), **options) for i, encounter in batch]


def resample(
    encounters: list[Encounter], change_points: list[np.ndarray], n_points: int
) -> Interactions:
    """Turn the segments between ``change_points`` into interactions of ``n_points``."""
    counts = [len(points) - 1 for points in change_points]
    shape = (sum(counts), len(encounters[0].xy), n_points)
    _check_fits(shape[0], encounters, n_points)
    xy, speed = np.empty((*shape, 2)), np.empty(shape)
    origins: list[tuple[Any, ...]] = []
    for number, (encounter, points) in enumerate(zip(encounters, change_points, strict=True)):
        rows = slice(len(origins), len(origins) + counts[number])
        elapsed = encounter.t - encounter.t[0]
        times = np.linspace(elapsed[points[:-1]], elapsed[points[1:]], n_points, axis=1)
        for agent, (x, y) in enumerate(encounter.xy.transpose(0, 2, 1)):
            xy[rows, agent, :, 0] = np.interp(times, elapsed, x)
            xy[rows, agent, :, 1] = np.interp(times, elapsed, y)
            speed[rows, agent] = np.interp(times, elapsed, encounter.speed[agent])
        spans = itertools.pairwise(encounter.t[points].tolist())
        origins += [(number, encounter.scene, *encounter.tracks, *span) for span in spans]
    tracks = [f"track_{agent + 1}" for agent in range(shape[1])]
    index = pd.DataFrame(origins, columns=["encounter", "scene", *tracks, "start", "end"])
    if any(encounter.scale != 1 for encounter in encounters):
        index[SCALE] = np.repeat([float(encounter.scale) for encounter in encounters], counts)
    return Interactions(xy, speed, index.rename_axis("interaction"))
