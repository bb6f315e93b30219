"""What a table must be before conflicts are sought in it: read, and dense enough to show paths."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from compendium.errors import InputError
from compendium.scale import at_car_size, scale_of
from compendium.tracks.check import check_tracks
from compendium.traffic.conflicts.paths import Path
from compendium.traffic.conflicts.sizes import with_metres
from compendium.traffic.reading.read import COLUMNS, READ, read_tracks
from compendium.traffic.reading.repairs.steps import (
    LANE_CHANGE,
    LONGEST_STEP,
    SPARSE,
    as_points,
    order_by_owner_and_time,
)
from compendium.traffic.reading.report import some

CLOSE_FIXES = 3  # Widths. Fixes that are no farther apart show the way, however slow their rate.
STEADY = 2  # Widths by which a stride may differ from the last. A chord errs by an eighth of that.


def as_read(tracks: pd.DataFrame) -> pd.DataFrame:
    """Return a table as the reader gives it, but at the size of cars. It is not read twice."""
    repair = tracks.attrs.get(READ) if isinstance(tracks, pd.DataFrame) else None
    tracks = at_car_size(with_metres(check_tracks(tracks)), scale_of(tracks))
    # A second reading would take the samples between sparse fixes for fixes.
    if "fix_interval" in tracks or (repair is not None and _is_intact(tracks, repair)):
        return tracks
    codes, scenes = pd.factorize(tracks["scene"], sort=True)
    table = tracks[tracks.columns.intersection(COLUMNS)].reset_index(drop=True).assign(scene=codes)
    try:
        read = read_tracks(table, length_unit="m", time_unit="s", repair_faults=repair is not False)
    except InputError as error:
        raise InputError(
            f"Pass this table through read_tracks first, which says: {error}"
        ) from None
    return read.assign(scene=scenes.take(read["scene"].astype(int)))


def _is_intact(tracks: pd.DataFrame, is_repaired: bool) -> bool:
    """Tell whether a table that was read has gained no hole since, and no stray position."""
    track, t = tracks.groupby(["scene", "track"], observed=True).ngroup(), tracks["t"].to_numpy()
    order = order_by_owner_and_time(track.to_numpy(), t.astype(float))
    seconds, track = np.diff(t[order]), track.to_numpy()[order]
    is_wrong = ~(np.abs(np.diff(seconds)) < seconds[1:] / 2)
    if is_repaired:
        is_wrong |= (
            np.abs(np.diff(as_points(tracks, order), 2)) > LANE_CHANGE + 10 * seconds[1:] ** 2
        )
    return not (is_wrong & (track[2:] == track[:-2])).any()


def check_rate(paths: Sequence[Path], width: float) -> list[str]:
    """Return a line that names the tracks whose fixes do not show all of their way, if any.

    If no track has a quicker rate, what is shown would be no fair sample, and all are refused.
    """
    names = [path.track for path in paths if not is_shown(path, width)]
    intervals = [path.interval for path in paths]
    if names and min(intervals) > SPARSE:
        raise InputError(
            f"The fixes are too far apart to show where paths meet: {np.median(intervals):.3g} s. "
            "Conflicts need a fix at least every 1.5 s, or every three times width. Export the "
            "tracks at a higher rate. Encounters can still be found in them."
        )
    what = "Tracks that have no conflicts where their fixes are too far apart to show a path"
    return [f"{what}: {len(names):,} ({some(names, 10)})."] if names else []


def is_shown(path: Path, width: float, along: float | None = None) -> bool:
    """Tell whether the fixes show a whole path, or the part that is ``along`` metres along it.

    They do if they are frequent, or close together, or foretell each other.
    """
    if path.interval <= SPARSE:
        return True
    times = np.linspace(path.t[0], path.t[-1], max(round(np.ptp(path.t) / path.interval), 1) + 1)
    if along is not None:
        times = times[np.abs(times - path.time_at(along)) <= 2.01 * path.interval]
    strides = np.diff(path.position_at(np.interp(times, path.t, path.travelled)))
    is_steady = len(strides) > 1 and np.abs(np.diff(strides)).max() < STEADY * width
    are_close = np.abs(strides).max() <= CLOSE_FIXES * width
    return bool(are_close or (is_steady and path.interval <= 1.1 * LONGEST_STEP))
