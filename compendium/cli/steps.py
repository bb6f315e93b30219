"""The steps that every command takes: reading the data, and recording the run."""

import contextlib
import importlib.metadata
import platform
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from compendium.cli.files import file_digest
from compendium.cli.settings import BOOK_ONLY, Settings
from compendium.encounters import Encounter, find_encounters, why_no_encounters
from compendium.errors import InputError
from compendium.interactions import sample_encounters
from compendium.sources import PACKAGE, commit_of
from compendium.tracks.kinds import select_kinds
from compendium.tracks.read import list_files
from compendium.tracks.shipped import RECORDINGS, load_tracks, recording_file

FORMAT_VERSION = 1
LIBRARIES = (
    *("interaction-compendium", "numba", "numpy", "pandas", "pot", "pyarrow", "pyproj"),
    *("scikit-learn", "scipy", "matplotlib", "seaborn", "jupytext", "papermill", "jupyter-book"),
)


def tracks_of(settings: Settings) -> pd.DataFrame:
    """Load the tracks of the chosen kinds."""
    return select_kinds(load_tracks(settings.data, **settings.group("reading")), settings.kinds)


def encounters_of(tracks: pd.DataFrame, settings: Settings) -> tuple[list[Encounter], list[str]]:
    """Return the chosen encounters, and lines that count them or say why there are none."""
    rule = settings.group("rule")
    found = find_encounters(tracks, **rule) if len(tracks) else []
    if not found:
        return [], [f"There are no encounters: {why_no_encounters(tracks, **rule)}"]
    drawn = sample_encounters(found, settings.n_encounters, settings.seed)
    fewer = [f"Drawn at random: {len(drawn):,} (n_encounters)."] * (len(drawn) < len(found))
    return drawn, [f"Encounters: {len(found):,}.", *fewer]


def checksums(data: Any) -> dict[str, str]:
    """Return the SHA-256 of each file that the parameter ``data`` stands for."""
    if data in RECORDINGS:
        return {recording_file(data).name: file_digest(recording_file(data))}
    try:
        return {str(file): file_digest(file) for file in list_files(data)}
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from error


def check_unchanged(data: Any, before: dict[str, str]) -> None:
    """Refuse results whose data changed while they were made."""
    if changed := sorted(before.items() ^ checksums(data).items()):
        raise InputError(f"{changed[0][0]} changed during the run, so nothing was kept. Run again.")


def versions(names: Iterable[str] = LIBRARIES) -> dict[str, str]:
    """Look up the versions of Python and of those distributions that are installed."""
    found = {"python": platform.python_version()}
    for name in names:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            found[name] = importlib.metadata.version(name)
    return found


def provenance() -> dict[str, Any]:
    """Return the compendium's ``version``, its ``commit``, and whether that was ``modified``."""
    version = importlib.metadata.version("interaction-compendium")
    return {"version": version} | commit_of(PACKAGE.parent)


def built_by(record: dict[str, Any]) -> str:
    """Put :func:`provenance` in words."""
    commit, modified = (record["commit"] or "unknown")[:10], ", modified" * bool(record["modified"])
    return f"interaction-compendium {record['version']}, commit {commit}{modified}"


def describe_run(settings: Settings, data_sha256: dict[str, str], results: Path) -> dict[str, Any]:
    """Record what was run, on what, with what, and the checksums of the ``results``."""
    parameters = BOOK_ONLY | settings.given | settings.as_dict()
    parameters["conflicts"] = settings.duplicates
    return {
        "format_version": FORMAT_VERSION,
        **provenance(),
        "parameters": parameters,
        "data_sha256": data_sha256,
        "versions": versions(),
        "results_sha256": {path.name: file_digest(path) for path in sorted(results.iterdir())},
    }
