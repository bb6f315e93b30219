"""What the clusters of conflicts owe to time: to the window that is cut, and to a real meeting."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from compendium import find_conflicts
from compendium.metric.space import to_complex, to_plane
from compendium_book.cache import sweep
from compendium_book.experiments import manoeuvres
from compendium_book.experiments.manoeuvres import Trial
from compendium_book.verdicts.measures import agreement

WAYS = pd.MultiIndex.from_product(
    [["shared", "own_seconds", "own_metres"], ["time", "distance"]], names=["window", "sampling"]
)
MARGIN = 3.0  # s. At 30 km/h, that is the 25 m which a conflict keeps on either side by default.


def _stretch(t: np.ndarray, z: np.ndarray, passes: float, path: np.ndarray) -> list[float]:
    """Return when a track is nearest to the start and to the end of its ``path`` in a conflict."""
    sides = t <= max(passes, t[0]), t >= min(passes, t[-1])
    ends = zip(sides, path[[0, -1]], strict=True)
    return [t[side][np.abs(z[side] - end).argmin()] for side, end in ends]


def _sampled(t: np.ndarray, z: np.ndarray, times: np.ndarray) -> dict[str, np.ndarray]:
    """Return a track's complex places at ``times``, and as many evenly spaced along that path."""
    places = np.interp(times, t, z)
    travelled = np.append(0, np.abs(np.diff(places)).cumsum())
    even = np.linspace(0, travelled[-1], len(times))
    return {"time": places, "distance": np.interp(even, travelled, places)}


def by_window(trial: Trial, site: pd.DataFrame) -> pd.DataFrame:
    """Cut the classed conflicts out of their tracks in six ways, and return each one's ``ami``.

    A vehicle's ``own_metres`` is the time in which it drives its stretch of the conflict, and
    ``own_seconds`` is 3 s on either side of its passing. The ``shared`` window spans the stretches
    of both. Each is sampled evenly in ``time``, and evenly by ``distance``. A site that is no
    junction gets NaN.
    """
    scores = pd.DataFrame(np.nan, WAYS, ["ami"])
    if not manoeuvres.is_junction(trial.conflicts, trial.classes):
        return scores
    tracks = {
        key: (rows["t"].to_numpy(), rows[["x", "y"]].to_numpy() @ [1, 1j])
        for key, rows in site.groupby(["scene", "track"], observed=True)
    }
    classed = trial.conflicts[trial.classes.index]
    n_points = classed.xy.shape[2]
    cut: dict[tuple[str, str], list[np.ndarray]] = {way: [] for way in WAYS}
    for row, paths in zip(classed.index.itertuples(), to_complex(classed.xy), strict=True):
        passing = (row.track_1, row.time), (row.track_2, row.time + row.pet)
        for (name, passes), path in zip(passing, paths, strict=True):
            t, z = tracks[row.scene, name]
            windows = {
                "shared": [row.start, row.end],
                "own_seconds": [passes - MARGIN, passes + MARGIN],
                "own_metres": _stretch(t, z, passes, path),
            }
            for window, (start, end) in windows.items():
                for sampling, places in _sampled(t, z, np.linspace(start, end, n_points)).items():
                    cut[window, sampling].append(places)
    for way, paths in cut.items():
        X = to_plane(np.reshape(paths, (-1, 2, n_points)))
        scores.loc[way] = manoeuvres.agreement_of_kmeans(
            X, trial.classes["manoeuvre"], trial.design
        )
    return scores


def shifted(site: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Let each track start at a random moment of its scene. Its path and speeds stay."""
    by_track = site.groupby(["scene", "track"], observed=True)
    by_scene = site.groupby("scene", observed=True)["t"]
    shares = rng.random(by_track.ngroups)[by_track.ngroup()]
    begins, ends = by_scene.transform("min"), by_scene.transform("max")
    since_its_start = site["t"] - by_track["t"].transform("min")
    return site.assign(t=begins + shares * (ends - begins) + since_its_start)


def _never_met(
    trial: Trial, site: pd.DataFrame, meeting: Mapping[str, Any], number: int
) -> tuple[int, float]:
    """Shift the tracks once. Return the count of the new conflicts, and their agreement."""
    apart = shifted(site, np.random.default_rng((trial.design.seed, number)))
    found = find_conflicts(apart, **meeting)
    real = set(manoeuvres.pairs_of(trial.conflicts.index))
    found = found[np.array([pair not in real for pair in manoeuvres.pairs_of(found.index)], bool)]
    if len(found) < max(manoeuvres.FEWEST_CLASSED, manoeuvres.FEWEST_A_CLUSTER * trial.design.k):
        return len(found), np.nan
    truth = manoeuvres.classes_by_arms(apart, found.index)["manoeuvre"]
    labels = trial.design.labels("kmeans", found, number, n_init=trial.design.n_init)
    return len(found), agreement(truth, labels[truth.index])


def with_shifts(
    trial: Trial, site: pd.DataFrame, meeting: Mapping[str, Any], n_repeats: int
) -> pd.DataFrame:
    """Find and cluster the conflicts of tracks that are shifted in time, again and again.

    A pair that has a real conflict is left out. Returns each repeat's ``count`` of conflicts, and
    the ``ami`` of our k-means with their manoeuvres, which is NaN if they are too few.
    """
    rows = sweep(functools.partial(_never_met, trial, site, meeting), range(n_repeats))
    return pd.DataFrame(rows.values(), pd.Index(rows, name="repeat"), ["count", "ami"])
