"""One scene's tracks as unbroken runs of samples on one clock."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from compendium.errors import InputError, check_memory

# The seconds of missing samples that are bridged, as by the reader's default.
LONGEST_GAP = 1.0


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
    gaps = np.diff(t)[same_track]
    if track[-1] == 0 or len(gaps) == 0:
        return None
    if gaps.min() <= 0:
        raise InputError(
            f"A track of scene {name!r} has two rows at one time. read_tracks resolves these."
        )
    # Ticks are counted between neighbouring times, so an inexact step cannot add up to a slip.
    step = float(np.quantile(gaps, 0.5, method="lower"))
    times, which = np.unique(t, return_inverse=True)
    strides = np.diff(times) / step
    if ((strides > 0.2) & (strides < 0.8)).any() or gaps.min() < 0.8 * step:
        raise InputError(
            f"The tracks of scene {name!r} do not tick together every {step:.3g} s. "
            "Read them with read_tracks, which puts them on one clock."
        )
    step = float(gaps[gaps < 1.5 * step].mean())
    most = int((LONGEST_GAP + 1e-3) / step) + 1  # The longest stride that is bridged.
    tick = np.append(0, np.cumsum(np.minimum(np.rint(strides), most + 1))).astype(np.int64)[which]
    joined = same_track & (np.diff(tick) >= 1) & (np.diff(tick) <= most)
    starts = np.append(0, np.flatnonzero(~joined) + 1)
    # Each row's place once the missing ones have been put in.
    place = np.append(0, np.cumsum(np.where(joined, np.diff(tick), 1)))
    check_memory(
        100.0 * place[-1], f"Bridging the gaps of scene {name!r}", "Resample it with read_tracks."
    )

    def bridged(values: np.ndarray) -> np.ndarray:
        return np.interp(np.arange(place[-1] + 1), place, values)

    def column(name: str) -> np.ndarray:
        return bridged(table[name].to_numpy(float)[order])

    firsts = table.iloc[order[starts]]
    return Scene(
        name,
        step,
        np.rint(bridged(tick)).astype(np.int64),
        bridged(t),
        np.column_stack([column("x"), column("y")]),
        column("speed") if "speed" in table else None,
        np.append(place[starts], place[-1] + 1),
        [str(track) for track in firsts["track"]],
        [str(kind) for kind in firsts.get("kind", ["vehicle"] * len(starts))],
    )
