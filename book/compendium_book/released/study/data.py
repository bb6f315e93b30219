"""From the parameter ``data`` to encounters, with an account of what was left out."""

from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from compendium.encounters import Encounter, find_encounters
from compendium.errors import InputError
from compendium.study.cache import file_digest
from compendium.study.parameters import Parameters
from compendium.tracks.options import ReaderOptions
from compendium.tracks.read import list_files, read_tracks
from compendium.tracks.shipped import RECORDINGS, load_tracks, recording_file


def identify(parameters: Parameters) -> dict[str, Any]:
    """Return all that decides the table of tracks: files, their checksums, the reader's options."""
    data, values = parameters.data, parameters.as_dict()
    if data in RECORDINGS:
        file = recording_file(data)
        return {"data": data, "sha256": {file.name: file_digest(file)}, "options": {}}
    try:
        checksums = {str(file): file_digest(file) for file in list_files(data)}
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from error
    options = {entry.name: values[entry.name] for entry in fields(ReaderOptions)}
    return {"data": values["data"], "sha256": checksums, "options": options}


def load(source: dict[str, Any]) -> pd.DataFrame:
    """Load the tracks that :func:`identify` describes."""
    if source["data"] in RECORDINGS:
        return load_tracks(source["data"])
    return read_tracks(source["data"], **source["options"])


def of_kinds(tracks: pd.DataFrame, kinds: tuple[str, ...]) -> pd.DataFrame:
    """Keep the tracks of some ``kinds``."""
    return tracks if "all" in kinds else tracks[tracks["kind"].str.lower().isin(kinds)]


class Sample(NamedTuple):
    """The encounters of a study, and lines that tell how they came from the data."""

    encounters: list[Encounter]
    n_found: int
    report: list[str]


def draw(
    tracks: pd.DataFrame, kinds: tuple[str, ...], rule: dict[str, float], count: Any, seed: int
) -> Sample:
    """Find the encounters by ``rule``, and keep ``count`` of them at random, in their order."""
    kept = of_kinds(tracks, kinds)
    found = find_encounters(kept, **rule) if len(kept) else []  # type: ignore[arg-type]
    report = [*tracks.attrs.get("report", []), *_census(tracks, kept)]
    if not found:
        return Sample([], 0, [*report, f"There are no encounters: {_why_none(kept, rule)}"])
    report.append(f"Encounters: {len(found):,}.")
    if count == "all" or count >= len(found):
        return Sample(found, len(found), report)
    chosen = np.sort(np.random.default_rng(seed).choice(len(found), count, replace=False))
    report.append(f"Drawn at random: {count:,} (n_encounters).")
    return Sample([found[i] for i in chosen], len(found), report)


def _census(tracks: pd.DataFrame, kept: pd.DataFrame) -> list[str]:
    counts = tracks.drop_duplicates(["scene", "track"])["kind"].value_counts().sort_index()
    left_out = counts.drop(kept["kind"].unique())

    def listed(counts: pd.Series) -> str:
        return ", ".join(f"{count:,} {kind}" for kind, count in counts.items())

    lines = [
        f"Samples: {len(tracks):,}. Scenes: {tracks['scene'].nunique():,}.",
        f"Tracks: {counts.sum():,} ({listed(counts)}).",
    ]
    return lines + [f"Left out by the parameter kinds: {listed(left_out)}."] * (len(left_out) > 0)


def _why_none(tracks: pd.DataFrame, rule: dict[str, float]) -> str:
    if tracks.empty:
        return "no track is of a chosen kind. Set the parameter kinds, for example to all."
    spans = tracks.groupby(["scene", "track"])["t"].agg(["min", "max"]).sort_values("min")
    latest_end = spans.groupby("scene")["max"].cummax().groupby("scene").shift()
    longest = (np.minimum(latest_end, spans["max"]) - spans["min"]).max()
    if np.isnan(longest):
        return "no scene has two tracks of the chosen kinds, and separate scenes never pair up."
    if longest <= 0:
        return "no two tracks of a scene overlap in time. Check the times, and their unit."
    if longest < rule["min_duration"]:
        return (
            f"two tracks overlap for {longest:.3g} s at most. Check the unit of time, "
            f"or lower min_duration from {rule['min_duration']:g} s."
        )
    if find_encounters(tracks, **rule | {"min_movement": 0}):  # type: ignore[arg-type]
        return (
            f"tracks meet, but none moves {rule['min_movement']:g} m meanwhile. "
            "Check the unit of length, or lower min_movement."
        )
    return (
        f"no two tracks stay within {rule['radius']:g} m for {rule['min_duration']:g} s. "
        "Check the unit of length, raise radius, or lower min_duration."
    )
