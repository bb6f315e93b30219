"""The check of a table of tracks, which may be a user's own."""

import pandas as pd

from compendium.errors import InputError, as_numbers


def check_tracks(tracks: pd.DataFrame) -> pd.DataFrame:
    """Refuse a table that is no table of tracks, and give one with no scenes a single scene."""
    if not isinstance(tracks, pd.DataFrame):
        raise InputError(f"tracks must be a table from read_tracks, not {type(tracks).__name__}.")
    if missing := [name for name in ("track", "t", "x", "y") if name not in tracks]:
        raise InputError(f"The table of tracks lacks the columns {', '.join(missing)}.")
    if tracks.empty:
        raise InputError("The table of tracks is empty.")
    for name in tracks.columns.intersection(["t", "x", "y", "speed"]):
        as_numbers(f"The column {name}", tracks[name].to_numpy())
    for name in tracks.columns.intersection(["scene", "track"]):
        if tracks[name].isna().any():
            raise InputError(f"The column {name} has missing values.")
    return tracks if "scene" in tracks else tracks.assign(scene="")
