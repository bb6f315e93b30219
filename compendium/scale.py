"""Agents that are not the size of cars. Each default length is a car's, times their scale.

A table of tracks, and the index of a set of interactions, carry it in a column, unless it is 1.
"""

import math

import pandas as pd

from compendium.errors import InputError, check_number

SCALE = "agent_scale"  # A user's own table may well have a column called scale.
# The columns that hold metres, or metres a second, in either kind of table.
LENGTHS = (
    *("x", "y", "z", "speed", "length", "width", "trailer_end"),
    *("speed_1", "speed_2", "slowest_1", "slowest_2"),
)


def scale_of(table: pd.DataFrame) -> float:
    """Return the one scale of all rows."""
    scales = table[SCALE].fillna(1.0).unique().tolist() if SCALE in table else []
    if len(scales) > 1:
        raise InputError(
            f"This data mixes the scales {scales[0]} and {scales[1]}. Read all of it with one."
        )
    return float(check_number(SCALE, scales[0], strict=True)) if scales else 1.0


def at_car_size(table: pd.DataFrame, scale: float) -> pd.DataFrame:
    """Divide a table's lengths and speeds by its ``scale``, so that the rules for cars apply."""
    if scale == 1:
        return table
    divided = {name: table[name] / scale for name in LENGTHS if name in table}
    return table.assign(**divided).drop(columns=SCALE, errors="ignore")


def at_own_size(table: pd.DataFrame, scale: float) -> pd.DataFrame:
    """Undo :func:`at_car_size`, and mark the table with its ``scale``."""
    if scale == 1:
        return table
    multiplied = {name: table[name] * scale for name in LENGTHS if name in table}
    return table.assign(**multiplied, **{SCALE: scale})


def decimals(scale: float, for_cars: int = 0) -> int:
    """Count the decimals that show a length as finely as ``for_cars`` of them show a car's."""
    return for_cars + max(0, math.ceil(-math.log10(scale)))
