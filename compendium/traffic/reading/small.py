"""Telling a recording of small agents, in which the rules for cars would see nothing move."""

import numpy as np
import pandas as pd

from compendium.errors import InputError

SLOWEST = 1.0  # m/s. The words call anything slower standing.
TOWN_SPEED = 15.0  # m/s. What quick_speed gives for cars in a town.


def quick_speed(tracks: pd.DataFrame) -> float:
    """Return the top speed that a quarter of the agents that travel exceed, in m/s.

    Those get a quarter as far as the farthest, so parked ones do not count, however many they are.
    """
    # The median of each second passes over stray positions.
    keys = [tracks["scene"], tracks["track"], np.floor(tracks["t"])]
    seconds = tracks[["x", "y", "speed"]].groupby(keys, observed=True).median()
    by_track = seconds.groupby(level=[0, 1], observed=True)
    most, least = by_track.max(), by_track.min()
    extent = np.hypot(most["x"] - least["x"], most["y"] - least["y"])
    return float(most["speed"][extent > extent.max() / 4].quantile(0.75))


def refuse_small_agents(tracks: pd.DataFrame) -> None:
    """Refuse a table from the reader in which even the quick agents would count as standing."""
    if 0 < (speed := quick_speed(tracks)) < SLOWEST:
        scale = np.format_float_positional(speed / TOWN_SPEED, 1, fractional=False)
        raise InputError(
            f"Even the quick agents move at only {speed:.2g} m/s, and the rules for cars take "
            f"anything under {SLOWEST:g} m/s to be standing. If they are small, give their size "
            f"against a car's: try -p scale {scale}. If they are slow road users, give -p scale 1. "
            "Otherwise check length_unit, time_unit and frame_rate."
        )
