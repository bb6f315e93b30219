"""The two recordings that ship with the compendium. See ``data/README.md`` for their origin."""

import difflib
import hashlib
from pathlib import Path
from typing import Any

import pandas as pd

from compendium.errors import InputError, check_choice
from compendium.sources import SOURCES
from compendium.traffic.reading.files.paths import Paths
from compendium.traffic.reading.options import parse_options
from compendium.traffic.reading.read import READ, read_tracks

RECORDINGS = ("urban", "highway")


def recording_file(name: str) -> Path:
    """Return the path of a shipped recording, after checking the file against its checksum."""
    check_choice("recording", name, RECORDINGS)
    path = SOURCES / "data" / f"{name}.parquet"
    line = f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}"
    if line not in (path.parent / "SHA256SUMS").read_text().splitlines():
        raise InputError(f"{path} does not match its checksum. Restore it, or install again.")
    return path


def load_tracks(name: Paths | pd.DataFrame = "urban", **options: Any) -> pd.DataFrame:
    """Load a recording by the German Aerospace Center (DLR) at 10 Hz, or tracks of your own.

    Parameters
    ----------
    name
        ``"urban"`` is 15 minutes at a signalised intersection in Braunschweig, and ``"highway"``
        is 5 minutes on a motorway nearby. Anything else is passed to :func:`read_tracks`.
    **options
        As for :func:`read_tracks`. Only ``resample_rate`` affects the two recordings, and
        they refuse a ``scale``.

    Returns
    -------
    DataFrame
        One row a sample, with the columns ``scene``, ``track``, ``t`` (seconds), ``x`` and ``y``
        (metres), ``speed`` (m/s) and ``kind``. The two recordings count time from their start,
        lie in UTM zone 32N, and have each track's ``length`` and ``width`` (metres).
    """
    if not isinstance(name, str):
        return read_tracks(name, **options)
    if name not in RECORDINGS:
        nearest = difflib.get_close_matches(name.lower(), RECORDINGS, n=1)
        if nearest and not Path(name).exists():
            raise InputError(f"There is no file or folder {name}. Did you mean {nearest[0]!r}?")
        return read_tracks(name, **options)
    settings = parse_options(options)
    if settings.agent_scale != 1:
        raise InputError(f"The recording {name} is of cars at their own size. Leave out scale.")
    rate, tracks = settings.resample_rate, _read_recording(name)
    if rate:
        tracks = read_tracks(
            tracks, resample_rate=rate, length_unit="m", time_unit="s", repair_faults=False
        )
        report = tracks.attrs["report"]
        report[:] = [line.replace("DataFrame", name) for line in report]
    return tracks


def _read_recording(name: str) -> pd.DataFrame:
    """Return a recording in metres and seconds. It is stored in whole millimetres and ticks."""
    stored = pd.read_parquet(recording_file(name))
    tracks = pd.DataFrame(
        {
            "scene": name,
            "track": stored["track"].astype(str),
            "t": stored["tick"] / 10,
            "x": stored["x_mm"] / 1000,
            "y": stored["y_mm"] / 1000,
            "speed": stored["speed_mm_s"] / 1000,
            "kind": stored["kind"],
            "length": stored["length_mm"] / 1000,
            "width": stored["width_mm"] / 1000,
        }
    )
    tracks.attrs[READ] = True  # They need no repair.
    return tracks
