"""One scene's tracks as unbroken runs of samples on one clock."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from compendium.errors import InputError, check_memory

# The seconds of missing samples that are bridged, as by the reader's default.
LONGEST_BRIDGED = 1.0
JITTER = 0.2  # The share of a step by which a time may miss its tick.


class Scene(NamedTuple):
    """A scene's samples, sorted into runs: stretches of one track with no missing tick."""

    name: str
    step: float
    tick: np.ndarray
    t: np.ndarray
    xy: np.ndarray
    speed: np.ndarray | None
    bounds: np.ndarray  # Run r has the rows from bounds[r] up to bounds[r + 1].
    tracks: list[str]
    kinds: list[str]


def on_clock(name: str, table: pd.DataFrame) -> Scene | None:
    """Return a table of tracks as runs, with short gaps bridged, or None if no two can meet."""
    track = pd.factorize(table["track"], sort=True)[0]
    order = np.lexsort((table["t"].to_numpy(), track))
    track, t = track[order], table["t"].to_numpy(float)[order]
    same_track = np.diff(track) == 0
    only_one_track = track[-1] == 0
    if only_one_track or not same_track.any():
        return None
    step, tick = _clock(name, t, np.diff(t)[same_track])

    strides = np.diff(tick)
    joined = same_track & (strides >= 1) & (strides <= _longest_stride(step))
    starts = np.append(0, np.flatnonzero(~joined) + 1)
    # Each row's place once the missing ones have been put in.
    place = np.append(0, np.cumsum(np.where(joined, strides, 1)))
    n_rows = place[-1] + 1
    check_memory(
        100.0 * n_rows, f"Bridging the gaps of scene {name!r}", "Resample it with read_tracks."
    )

    def bridged(values: np.ndarray) -> np.ndarray:
        return np.interp(np.arange(n_rows), place, values)

    def column(heading: str) -> np.ndarray:
        return bridged(table[heading].to_numpy(float)[order])

    firsts = table.iloc[order[starts]]
    return Scene(
        name=name,
        step=step,
        tick=np.rint(bridged(tick)).astype(np.int64),
        t=bridged(t),
        xy=np.column_stack([column("x"), column("y")]),
        speed=column("speed") if "speed" in table else None,
        bounds=np.append(place[starts], n_rows),
        tracks=[str(track) for track in firsts["track"]],
        kinds=[str(kind) for kind in firsts.get("kind", ["vehicle"] * len(starts))],
    )


def _clock(name: str, t: np.ndarray, gaps: np.ndarray) -> tuple[float, np.ndarray]:
    """Find a scene's step in seconds, and number the times ``t`` by its ticks.

    ``gaps`` are the seconds between the successive rows of each track.
    """
    if gaps.min() <= 0:
        raise InputError(
            f"A track of scene {name!r} has two rows at one time. read_tracks resolves these."
        )
    usual = float(np.quantile(gaps, 0.5, method="lower"))
    times, which = np.unique(t, return_inverse=True)
    # Ticks are counted between neighbouring times, so an inexact step cannot add up to a slip.
    strides = np.diff(times) / usual
    between_ticks = (strides > JITTER) & (strides < 1 - JITTER)
    if between_ticks.any() or gaps.min() < (1 - JITTER) * usual:
        raise InputError(
            f"The tracks of scene {name!r} do not tick together every {usual:.3g} s. "
            "Read them with read_tracks, which puts them on one clock."
        )
    step = float(gaps[gaps < 1.5 * usual].mean())  # Over the gaps that miss no sample.
    # A pause that is too long to bridge counts as one tick more, however long it is.
    strides = np.minimum(np.rint(strides), _longest_stride(step) + 1)
    ticks = np.append(0, np.cumsum(strides)).astype(np.int64)
    return step, ticks[which]


def _longest_stride(step: float) -> int:
    """Count the most ticks that are bridged between two rows. A millisecond allows for rounding."""
    return int((LONGEST_BRIDGED + 1e-3) / step) + 1
