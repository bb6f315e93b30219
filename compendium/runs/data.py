"""The data that the settings of a run choose, and its checksums."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from compendium.encounters import (
    Encounter,
    count_encounters,
    find_encounters,
    sample_encounters,
    why_no_encounters,
)
from compendium.errors import InputError
from compendium.runs.output import file_digest
from compendium.runs.settings import Settings
from compendium.traffic.reading.files.paths import side_files
from compendium.traffic.reading.kinds import select_kinds
from compendium.traffic.reading.read import list_files
from compendium.traffic.reading.shipped import RECORDINGS, load_tracks, recording_file


def tracks_of(settings: Settings) -> pd.DataFrame:
    """Load the tracks of the chosen kinds."""
    return select_kinds(load_tracks(settings.data, **settings.group("reading")), settings.kinds)


def encounters_of(tracks: pd.DataFrame, settings: Settings) -> tuple[list[Encounter], list[str]]:
    """Return the chosen encounters, and lines that count them or say why there are none."""
    found = find_encounters(tracks, **settings.group("rule")) if len(tracks) else []
    drawn = sample_encounters(found, settings.n_encounters, settings.seed)
    return drawn, _lines_on(len(found), tracks, settings)


def count_encounters_of(tracks: pd.DataFrame, settings: Settings) -> list[str]:
    """Return the lines of :func:`encounters_of`, without the memory that the encounters take."""
    count = count_encounters(tracks, **settings.group("rule")) if len(tracks) else 0
    return _lines_on(count, tracks, settings)


def _lines_on(count: int, tracks: pd.DataFrame, settings: Settings) -> list[str]:
    if not count:
        return [f"There are no encounters: {why_no_encounters(tracks, **settings.group('rule'))}"]
    lines = [f"Encounters: {count:,}."]
    if settings.n_encounters != "all" and settings.n_encounters < count:
        lines.append(f"Drawn at random: {settings.n_encounters:,} (n_encounters).")
    return lines


def checksums_of(data: Any) -> dict[str, str]:
    """Return the SHA-256 of each file that the parameter ``data`` stands for."""
    if data in RECORDINGS:
        return {recording_file(data).name: file_digest(recording_file(data))}
    try:
        return {str(file): file_digest(file) for file in list_files(data)}
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from error


def checksums_beside(files: Iterable[str]) -> dict[str, str]:
    """Return the SHA-256 of each file that describes one of ``files``, and is read with it."""
    sides = (side for name in files for side in side_files(Path(name)).values())
    return {str(side): file_digest(side) for side in sides}


def check_unchanged(data: Any, before: dict[str, str]) -> None:
    """Refuse results whose data changed while they were made."""
    check_same(before, checksums_of(data))


def check_same(before: dict[str, str], after: dict[str, str]) -> None:
    """Refuse results if the checksums of their files differ between the run's start and its end."""
    if changed := sorted(before.items() ^ after.items()):
        raise InputError(f"{changed[0][0]} changed during the run, so nothing was kept. Run again.")
