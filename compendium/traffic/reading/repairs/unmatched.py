"""Detections that belong to no track. Trackers give them all the id -1."""

import numpy as np
import pandas as pd

from compendium.errors import InputError
from compendium.traffic.reading.repairs.steps import as_points, change, continues, keep, moves
from compendium.traffic.reading.report import Report, some

_MINUS_ONE = r"(?:^|/)-1(?:[.,]0*)?$"  # With one_recording, the file's name stands before it.
# A step is steady if it takes under so many seconds, and is within so many metres of the last.
_STEADY_SECONDS, _STEADY_METRES = 1.5, 4.0
_STEADY_SHARE = 0.85  # Of the samples of one road user, at least this share is steady.


def drop_unmatched(samples: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Drop the samples of the id -1, unless they are the track of one road user."""
    ids = samples["track"].cat
    marked = np.asarray(ids.categories.str.contains(_MINUS_ONE))[ids.codes]
    if not marked.any():
        return samples
    unmatched = marked.copy()
    unmatched[marked] = ~_is_one_road_user(samples[marked])
    if unmatched.all():
        raise InputError(f"Every id in {some(report.files)} is -1. Run a tracker on it first.")
    report.count_samples("Unmatched detections dropped (id -1)", samples, unmatched)
    report.count_samples("Samples of id -1 kept, as one road user", samples, marked & ~unmatched)
    return keep(samples, ~unmatched)


def _is_one_road_user(samples: pd.DataFrame) -> np.ndarray:
    """Return the mask of the samples whose agent moves steadily, and is never in two places."""
    same, seconds, points = continues(samples), change(samples, "t"), as_points(samples)
    step = np.diff(points, prepend=points[0])
    bend = np.abs(np.diff(step, prepend=0))
    steady = pd.Series(same & (bend < _STEADY_METRES) & (seconds < _STEADY_SECONDS))
    in_two_places = pd.Series(same & (seconds == 0) & (moves(samples) > 0))
    agent = samples["agent"].to_numpy()
    mostly_steady = steady.groupby(agent).transform("mean") >= _STEADY_SHARE
    return (mostly_steady & ~in_two_places.groupby(agent).transform("any")).to_numpy()
