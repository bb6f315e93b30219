"""Joining the samples of several files, so that only those recorded together share a scene."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from compendium.errors import InputError
from compendium.traffic.reading.columns.values import relabel
from compendium.traffic.reading.files.paths import stem
from compendium.traffic.reading.layouts import LAYOUTS
from compendium.traffic.reading.report import Report, some

# Seconds between one file's end and the next one's start within a recording.
_LONGEST_PAUSE = 60


@dataclass
class Source:
    """The samples of one file or sheet."""

    name: str
    folder: str
    layout: str
    has_scenes: bool
    #: Nothing says what x and y are in, so they have been taken for metres.
    unit_is_assumed: bool
    frames: list[pd.DataFrame]

    def span(self) -> tuple[float, float]:
        """Return the first and the last time."""
        return self.frames[0]["t"].min(), self.frames[0]["t"].max()


def join_sources(sources: list[Source], one_recording: bool, report: Report) -> pd.DataFrame:
    """Move all samples into one frame, with their final scenes and the number of their file."""
    report.files = [source.name for source in sources]
    recordings = _recordings(sources)
    if one_recording and len(sources) > 1:
        recordings = [_unite(sources, recordings)] * len(sources)
    _note_recordings(sources, recordings, report)

    clash = _scene_ids_clash(sources, recordings)
    frames = []
    for number, (source, recording) in enumerate(zip(sources, recordings, strict=True)):
        for frame in source.frames:
            names = list(frame["scene"].cat.categories)
            if not source.has_scenes:
                names = [recording]
            elif clash:
                names = [f"{recording}/{name}" for name in names]
            scene = relabel(frame["scene"].cat.codes.to_numpy(), names)
            frames.append(frame.assign(scene=scene, file=np.int32(number)))
        source.frames.clear()  # Or else they would be held twice.

    labels = ["scene", "track", "kind"]
    samples = pd.concat([frame.drop(columns=labels) for frame in frames], ignore_index=True)
    for label in labels:
        samples[label] = union_categoricals([f[label] for f in frames], sort_categories=True)
    return samples


def _note_recordings(sources: list[Source], recordings: list[str], report: Report) -> None:
    """Report which files were taken as one recording, and how many recordings there are."""
    members: dict[str, list[str]] = {}
    for source, recording in zip(sources, recordings, strict=True):
        members.setdefault(recording, []).append(source.name)
    for names in members.values():
        if len(names) > 1:
            report.note(f"Taken as one recording, on one clock: {some(names)}")
    if len(members) > 1:
        report.note(f"Taken as {len(members):,} separate recordings, whose tracks never meet")


def _scene_ids_clash(sources: list[Source], recordings: list[str]) -> bool:
    """Whether scenes of two recordings would get one name, if each kept its file's id for it."""
    scenes = {
        (recording, name)
        for source, recording in zip(sources, recordings, strict=True)
        for name in (source.frames[0]["scene"].cat.categories if source.has_scenes else [recording])
    }
    return len({name for _, name in scenes}) < len(scenes)


def _shared_scenes(sources: list[Source]) -> set[str]:
    """Return the scenes that the files name. Refuse files that cannot be one recording."""
    frames = [frame for source in sources for frame in source.frames]
    if len({frame["degrees"].iloc[0] for frame in frames}) > 1:
        raise InputError(
            "With one_recording the files must share a map, but some are in degrees and some in "
            "metres. Convert them, or choose other columns with the option columns."
        )
    scenes = {scene for s in sources if s.has_scenes for scene in s.frames[0]["scene"].unique()}
    if len(scenes) > 1 and (bare := [source.name for source in sources if not source.has_scenes]):
        raise InputError(
            f"With one_recording, nothing says which of the {len(scenes):,} scenes the tracks of "
            f"{some(bare)} belong to. Give every file the column of scenes."
        )
    return scenes


def _unite(sources: list[Source], recordings: list[str]) -> str:
    """Put each file's name before its ids, and return the name of the one recording."""
    scenes = _shared_scenes(sources)
    for source, own, recording in zip(sources, _own_names(sources), recordings, strict=True):
        # A vehicle keeps its id from one such file to the next.
        prefix = recording if LAYOUTS[source.layout].absolute_clock else own
        for frame in source.frames:
            ids = frame["track"].cat
            frame["track"] = ids.rename_categories(prefix + "/" + ids.categories)
    return min(scenes or recordings)


def _own_names(sources: list[Source]) -> list[str]:
    """Name each source without its suffix, unless only that tells it from another."""
    stems = Counter(stem(source.name) for source in sources)
    return [s.name if stems[stem(s.name)] > 1 else stem(s.name) for s in sources]


def _recordings(sources: list[Source]) -> list[str]:
    """Name the recording that each source belongs to, after its first file."""
    return _join_by_time(sources, _join_by_prefix(sources, _own_names(sources)))


def _join_by_prefix(sources: list[Source], names: list[str]) -> list[str]:
    """Give one name to files in a folder such as vehicle_tracks_0 and pedestrian_tracks_0."""
    names = list(names)
    firsts: dict[tuple[str, str], str] = {}
    for number, source in enumerate(sources):
        if prefix := LAYOUTS[source.layout].file_prefix:
            shared, found = re.subn(prefix, "", source.name.rpartition("/")[2])
            if found:
                names[number] = firsts.setdefault((source.folder, shared), names[number])
    return names


def _join_by_time(sources: list[Source], names: list[str]) -> list[str]:
    """Give one name to files of a layout with an absolute clock, if they overlap or follow on."""
    names = list(names)
    spans = [
        (source.layout, *source.span(), number)
        for number, source in enumerate(sources)
        if LAYOUTS[source.layout].absolute_clock
    ]
    # The layout, the last time and the name of the recording that is being gathered.
    current, until, name = "", 0.0, ""
    for layout, start, end, number in sorted(spans):
        if layout != current or start > until + _LONGEST_PAUSE:
            current, until, name = layout, end, names[number]
        names[number], until = name, max(until, end)
    return names
