"""The time between two bodies by brute force: every pair of samples, corner by corner."""

import numpy as np


def outlines(rows):
    """Return the ``(samples, 4)`` complex corners of rows with x, y, yaw, length and width."""
    x, y, yaw, length, width = rows[["x", "y", "yaw", "length", "width"]].to_numpy().T[..., None]
    local = length * np.array([1, -1, -1, 1]) + 1j * width * np.array([1, 1, -1, -1])
    return x + 1j * y + local / 2 * np.exp(1j * yaw)


def outside(one, other):
    """Tell for pairs of outlines whether all of ``other`` lies beyond some edge of ``one``."""
    edges = np.roll(one, -1, axis=1) - one
    sides = ((other[:, None, :] - one[:, :, None]) * edges[:, :, None].conj()).imag
    return (sides < 0).all(axis=2).any(axis=1)


def least_time(one, other):
    """Return the least time between two tables' samples whose outlines overlap, or NaN."""
    a, b = outlines(one), outlines(other)
    radii = [np.abs(z[:, 0] - z[:, 2]) / 2 for z in (a, b)]
    i, j = np.nonzero(np.abs(a.mean(1)[:, None] - b.mean(1)) <= np.add.outer(*radii))
    times = np.abs(one["t"].to_numpy()[i] - other["t"].to_numpy()[j])
    order = np.argsort(times)
    for part in np.array_split(order, len(order) // 5000 + 1):
        overlap = ~(outside(a[i[part]], b[j[part]]) | outside(b[j[part]], a[i[part]]))
        if overlap.any():
            return times[part][overlap][0]
    return np.nan


def between_bodies(tracks, conflict, reach=25):
    """Return :func:`least_time` for the samples within ``reach`` of a conflict's place."""
    near = tracks[np.hypot(tracks["x"] - conflict.x, tracks["y"] - conflict.y) <= reach]
    return least_time(*(near[near["track"] == n] for n in (conflict.track_1, conflict.track_2)))
