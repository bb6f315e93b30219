"""Small tables of simulated traffic. Positions are complex numbers, in metres."""

import numpy as np
import pandas as pd

from compendium import find_conflicts, read_tracks


def ticks(first, last, rate=10):
    return np.arange(round(first * rate), round(last * rate) + 1) / rate


def track(name, t, points, **columns):
    points = np.broadcast_to(points, t.shape).astype(complex)
    return pd.DataFrame({"id": name, "t": t, "x": points.real, "y": points.imag, **columns})


def ids(*parts, **options):
    """The ids that the reader leaves of some tracks."""
    return list(read_tracks(pd.concat(parts), **options)["track"].unique())


def conflicts(*parts, **options):
    return find_conflicts(read_tracks(pd.concat(parts), **options)).index


def report(*parts, **options):
    return str(read_tracks(pd.concat(parts), **options).attrs["report"])


def points_of(tracks):
    return tracks["x"].to_numpy() + 1j * tracks["y"].to_numpy()
