"""Which paths are one agent's. The reader names the later pieces of the id 17 as 17#2, 17#3..."""

import re
from collections.abc import Mapping, Sequence

from compendium.traffic.conflicts.paths import Path


def original_ids(tracks: Sequence[str]) -> dict[str, str]:
    """Return the id from which each of a scene's tracks seems to have been cut.

    Where a file's own ids hold ``#``, the reader uses a longer run of it. It numbers no piece 0
    or 1, so ``car#2`` beside ``car#1`` is the file's own name.
    """
    separator = max(re.findall("#+", " ".join(tracks)), key=len, default="#")
    names, ids = set(tracks), {}
    for track in names:
        stem, _, number = track.rpartition(separator)
        numbered_by_the_file = not names.isdisjoint([f"{stem}{separator}0", f"{stem}{separator}1"])
        is_piece = stem and number.isdigit() and not numbered_by_the_file
        ids[track] = stem if is_piece else track
    return ids


def are_one_agent(one: Path, other: Path, ids: Mapping[str, str]) -> bool:
    """Tell whether two paths have one id, and the one ends before the other begins."""
    in_turn = one.t[-1] <= other.t[0] or other.t[-1] <= one.t[0]
    return ids[one.track] == ids[other.track] and in_turn
