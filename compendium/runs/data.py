"""The data that the settings of a run choose, and its checksums."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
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
from compendium.scale import scale_of
from compendium.segmentation import OPTIONS
from compendium.segmentation.penalty import PAPERS_PENALTY, default_penalty
from compendium.traffic.reading.files.paths import side_files
from compendium.traffic.reading.kinds import select_kinds
from compendium.traffic.reading.read import list_files
from compendium.traffic.reading.shipped import RECORDINGS, load_tracks, recording_file
from compendium.traffic.reading.small import refuse_small_agents

N_PROBED = 200  # The tracks from which inspect estimates the penalty.
CREDIT = (
    "Data: German Aerospace Center (DLR), Institute of Transportation Systems, {}. The data, and "
    "what derives from it, is passed on under CC BY-NC-SA 4.0, which bars commercial use."
)
DATA_SETS = {
    "urban": "DLR Urban Traffic dataset 1.2.0 (doi:10.5281/zenodo.14773161)",
    "highway": "DLR Highway Traffic dataset 1.1.0 (doi:10.5281/zenodo.14012005)",
}


def credit_for(*data: Any) -> str:
    """Credit the shipped recordings among some values of ``data``. A user's own files get none."""
    used = [title for name, title in DATA_SETS.items() if name in data]
    return CREDIT.format(" and ".join(used)) if used else ""


def everyone_in(settings: Settings) -> pd.DataFrame:
    """Load the tracks of all kinds. If they are far smaller than cars, they need a scale."""
    tracks = load_tracks(settings.data, **settings.group("reading"))
    if settings.scale is None and settings.data not in RECORDINGS:
        refuse_small_agents(tracks)
    return tracks


def tracks_of(settings: Settings) -> pd.DataFrame:
    """Load the tracks of the chosen kinds."""
    return select_kinds(everyone_in(settings), settings.kinds)


def encounters_of(tracks: pd.DataFrame, settings: Settings) -> tuple[list[Encounter], list[str]]:
    """Return the chosen encounters, and lines that count them or say why there are none."""
    found = find_encounters(tracks, **settings.group("rule")) if len(tracks) else []
    drawn = sample_encounters(found, settings.n_encounters, settings.seed)
    return drawn, _lines_on(len(found), tracks, settings)


def count_encounters_of(tracks: pd.DataFrame, settings: Settings) -> list[str]:
    """Count the encounters and estimate their penalty, without the memory that they take."""
    count = count_encounters(tracks, **settings.group("rule")) if len(tracks) else 0
    penalty = penalty_of(_stand_ins(tracks, settings.min_duration), settings) if count else []
    return [*_lines_on(count, tracks, settings), *penalty]


def penalty_of(encounters: Iterable[Encounter], settings: Settings) -> list[str]:
    """Name the price of a change point in these encounters, if it is not the paper's."""
    plain = PAPERS_PENALTY * settings.agent_scale**2
    if "penalty" not in OPTIONS[settings.segmentation] or settings.penalty == plain:
        return []
    papers = f"The paper's is {plain:g}{'' if plain == PAPERS_PENALTY else ' at this scale'}."
    if settings.penalty is not None:
        return [f"Penalty: {settings.penalty:g} m² a cut, as set. {papers}"]
    penalties = [default_penalty(encounter) for encounter in encounters] or [plain]
    low, usual, high = np.quantile(penalties, [0, 0.5, 1])
    if low == high == plain:
        return []
    span = f" (from {low:.3g} to {high:.3g})" if high > 1.01 * low else ""
    why = "to allow for the rate and the noise"
    return [f"Penalty: about {usual:.3g} m² a cut{span}, {why}. {papers}"]


def _stand_ins(tracks: pd.DataFrame, min_duration: float) -> Iterator[Encounter]:
    """Pair some tracks each with itself. That has the rate and the noise of a real encounter."""
    t, xy, scale = tracks["t"].to_numpy(), tracks[["x", "y"]].to_numpy(), scale_of(tracks)
    by_track = tracks.groupby(["scene", "track"], observed=True).indices.values()
    long = [rows for rows in by_track if len(rows) > 1 and np.ptp(t[rows]) >= min_duration]
    for rows in long[:: len(long) // N_PROBED + 1]:
        yield Encounter(t[rows], np.stack([xy[rows]] * 2), scale=scale)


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
