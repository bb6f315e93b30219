"""The steps from sample to sample, in a frame that is sorted by agent and time."""

import numpy as np
import pandas as pd

from compendium.errors import InputError

#: The seconds over which a motion is measured: enough to quieten noise, and to follow a turn.
WINDOW = 0.5
#: Over a step of more seconds than this, the motion on either side of it says nothing.
LONGEST_STEP = 5.0
#: A logger may repeat its last fix for so many seconds, while the vehicle moves.
LONGEST_HOLD = 1.5
#: Fixes that are more seconds apart than this may not show the way between them.
SPARSE = 1.6
#: A change of lane takes a road user up to so many metres off its course.
LANE_CHANGE = 4.2
#: No road user outruns this speed, in m/s.
TOP_SPEED = 100.0


def continues(samples: pd.DataFrame) -> np.ndarray:
    """Return the mask of the samples whose agent is that of the sample before."""
    agent = samples["agent"].to_numpy()
    return np.append(False, agent[1:] == agent[:-1])


def change(samples: pd.DataFrame, column: str) -> np.ndarray:
    """Return each sample's difference from the one before; the first has zero."""
    values = samples[column].to_numpy()
    differences = np.zeros_like(values)
    np.subtract(values[1:], values[:-1], out=differences[1:])  # np.diff would copy the column.
    return differences


def moves(samples: pd.DataFrame) -> np.ndarray:
    """Return each sample's distance from the one before."""
    return np.sqrt(change(samples, "x") ** 2 + change(samples, "y") ** 2)


def as_points(samples: pd.DataFrame, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
    """Return the positions, or those in ``rows``, as complex numbers."""
    return samples["x"].to_numpy()[rows] + 1j * samples["y"].to_numpy()[rows]


def dot(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return the scalar products of vectors that are written as complex numbers."""
    return (one * other.conj()).real


def runs(begins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the first position and the size of each run, given the mask of their first ones."""
    starts = np.flatnonzero(begins)
    return starts, np.diff(starts, append=len(begins))


def spans(starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return all positions in the runs that begin at ``starts``, one run after another.

    Examples
    --------
    >>> spans(np.array([7, 2]), np.array([2, 3])).tolist()
    [7, 8, 2, 3, 4]
    """
    return np.arange(sizes.sum()) + np.repeat(starts - sizes.cumsum() + sizes, sizes)


def order_by_owner_and_time(owner: np.ndarray, t: np.ndarray) -> np.ndarray:
    """Return the stable order by ``owner``, and then by ``t``.

    Complex numbers sort so, and unlike ``lexsort`` in nearly linear time if most are in order.
    """
    return np.argsort(owner + 1j * t, kind="stable")


def keep(samples: pd.DataFrame, which: np.ndarray) -> pd.DataFrame:
    """Return the rows that the mask ``which`` selects, numbered anew."""
    if not which.any():
        raise InputError("Every sample conflicts with another. Check the option columns.")
    return samples if which.all() else samples[which].reset_index(drop=True)
