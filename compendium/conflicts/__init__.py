"""Conflicts: two tracks that pass the same place within a few seconds. Ours, not the paper's."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from compendium.conflicts.candidates import candidates
from compendium.conflicts.meetings import RELATIONS, meetings
from compendium.conflicts.paths import Path, paths_of
from compendium.errors import InputError, check_choice, check_integer, check_memory, check_number
from compendium.interactions import Interactions
from compendium.metric.space import to_plane
from compendium.tracks.check import check_tracks

COLUMNS = {
    **dict.fromkeys(["scene", "track_1", "track_2"], str),
    **{"start": float, "end": float, "relation": str},
    **dict.fromkeys(["pet", "x", "y", "time", "continued"], float),
    **dict.fromkeys(["kind_1", "kind_2"], str),
}
Passage = tuple[float, Path, float]  # When an agent passes a place, and how far along its path.


def find_conflicts(
    tracks: pd.DataFrame,
    *,
    max_pet: float = 10,
    width: float = 2,
    reach: float = 25,
    relations: Iterable[str] = ("crossing", "merging"),
    n_points: int = 101,
) -> Interactions:
    """Find the pairs of tracks that pass the same place, and cut their paths out around it.

    Two paths are ``crossing`` if they are apart before and after the place, ``merging`` if they
    are together only after it, ``diverging`` if only before, and ``following`` if on both sides.
    The agents need not be tracked at the same moment. Paths that run side by side, and never come
    within half of ``width``, neither merge nor diverge.

    Parameters
    ----------
    tracks
        A table as from :func:`read_tracks`. Every track in it takes part, whatever its kind.
    max_pet
        The most seconds between the two passing the place: the post-encroachment time (PET).
    width
        Paths meet where they come within this many metres. Keep it well under a lane's width.
    reach
        The metres of each path that are kept on either side of the place. For pedestrians, lower
        this and ``width``.
    relations
        The relations to keep.
    n_points
        The points of each path. They are evenly spaced by distance, so a wait changes no shape.

    Returns
    -------
    Interactions
        In order of scene and time, and empty if there are none. The index has the ``scene``,
        ``track_1`` (which passes first), ``track_2``, the ``start`` and ``end`` of the stretch,
        the ``relation``, the ``pet``, the place ``x`` and ``y``, the ``time`` at which the first
        passes it, and both kinds. A track that ends within ``reach`` is continued straight, and
        ``continued`` is the share of the two paths that was made up so.

    Notes
    -----
    ``pet`` is between the tracked points. Between the bodies of cars it is about a second less.
    It says how close in time two agents came, and is no measure of the risk of a crash.
    If an agent comes by the same place twice, only the pass that is nearest in time may count.

    Examples
    --------
    One car drives east through the origin, and another north, two seconds later.

    >>> t = np.arange(100) / 10
    >>> east = pd.DataFrame({"track": "a", "t": t, "x": 8 * (t - 4), "y": 0.0})
    >>> north = pd.DataFrame({"track": "b", "t": t, "x": 0.0, "y": 8 * (t - 6)})
    >>> found = find_conflicts(pd.concat([east, north])).index
    >>> found[["track_1", "relation", "pet"]].round(2).values.tolist()
    [['a', 'crossing', 2.0]]
    """
    check_number("max_pet", max_pet)
    check_number("width", width, strict=True)
    check_number("reach", reach, strict=True)
    check_integer("n_points", n_points, 2)
    wanted = as_relations(relations)
    found = []
    for scene, table in check_tracks(tracks).groupby("scene", sort=True, observed=True):
        passing = _passing(paths_of(table, width), width, max_pet, wanted)
        found += [(str(scene), *conflict) for conflict in passing]
    found.sort(key=lambda row: (row[0], *(round(passage[0], 5) for passage in row[2:])))
    check_memory(
        48.0 * len(found) * n_points,
        f"A set of {len(found):,} conflicts of {n_points:,} points",
        "Lower max_pet or n_points.",
    )
    window = np.linspace(-reach, reach, n_points)
    z, speed = np.empty((len(found), 2, n_points), complex), np.empty((len(found), 2, n_points))
    for row, (_, _, *passages) in enumerate(found):
        for agent, (_, path, along) in enumerate(passages):
            z[row, agent] = path.position_at(along + window)
            speed[row, agent] = np.interp(along + window, path.travelled, path.speed)
    index = pd.DataFrame([_origin(*row, reach) for row in found], columns=list(COLUMNS))
    return Interactions(to_plane(z), speed, index.astype(COLUMNS).rename_axis("interaction"))


def as_relations(relations: Any) -> tuple[str, ...]:
    """Check a list of relations, which may be written as text with commas, or as ``all``."""
    if isinstance(relations, str):
        relations = RELATIONS if relations == "all" else relations.replace(",", " ").split()
    listed = tuple(relations) if isinstance(relations, Iterable) else ()
    if not listed:
        raise InputError(f"relations must name some of {', '.join(RELATIONS)}.")
    for relation in listed:
        check_choice("relation", relation, RELATIONS)
    return listed


def _passing(
    paths: list[Path], width: float, max_pet: float, relations: tuple[str, ...]
) -> Iterator[tuple[str, Passage, Passage]]:
    for numbers in candidates(paths, width, max_pet) if len(paths) > 1 else ():
        one, other = _by_shape(*(paths[number] for number in numbers))
        for relation, *places in meetings(one, other, width, max_pet):
            if relation in relations and one.track != other.track:
                passages = [(p.time_at(s), p, s) for p, s in zip((one, other), places, strict=True)]
                first, second = sorted(passages, key=lambda passage: round(passage[0], 5))
                if second[0] - first[0] <= max_pet + 1e-6:
                    yield relation, first, second


def _by_shape(one: Path, other: Path) -> tuple[Path, Path]:
    """Put two paths in an order that owes nothing to their names, or to the map's axes."""
    moves = [path.points[-1] - path.points[0] for path in (one, other)]
    keys = one.length - other.length, (moves[0] * moves[1].conjugate()).imag, one.t[0] - other.t[0]
    return (one, other) if next((key for key in keys if abs(key) > 1e-4), 0) <= 0 else (other, one)


def _origin(scene: str, relation: str, first: Passage, second: Passage, reach: float) -> tuple:
    paths, both = (first[1], second[1]), (first[1:], second[1:])
    place = np.mean([path.position_at(np.array(along)) for path, along in both])
    missing = sum(max(reach - s, 0) + max(s + reach - path.length, 0) for path, s in both)
    return (
        scene,
        *(path.track for path in paths),
        min(path.time_at(along - reach) for path, along in both),
        max(path.time_at(along + reach) for path, along in both),
        relation,
        abs(second[0] - first[0]),
        place.real,
        place.imag,
        first[0],
        missing / (4 * reach),
        *(path.kind for path in paths),
    )


def why_no_conflicts(
    tracks: pd.DataFrame, *, max_pet: float, width: float, relations: Iterable[str]
) -> str:
    """Say why :func:`find_conflicts` finds nothing in ``tracks``, and what to change."""
    if tracks.empty:
        return "no track is of a chosen kind. Set the parameter kinds, for example to all."
    scenes = [table for _, table in check_tracks(tracks).groupby("scene", observed=True)]
    if max(table["track"].nunique() for table in scenes) < 2:
        return (
            "no scene has two tracks of the chosen kinds, and separate scenes never pair up. "
            "If several files hold one recording, set one_recording."
        )
    if max(len(paths_of(table, width)) for table in scenes) < 2:
        return f"no two tracks of a scene move {2 * width:g} m. Check length_unit, or lower width."
    patience = max(6 * max_pet, 60)
    others = find_conflicts(tracks, max_pet=patience, width=width, relations=RELATIONS).index
    if len(soon := others[others["pet"] <= max_pet]):
        counts = ", ".join(f"{n:,} {name}" for name, n in soon["relation"].value_counts().items())
        return f"paths meet in other relations only ({counts}). Add those to relations."
    if len(late := others[others["relation"].isin(as_relations(relations))]):
        return (
            f"paths meet, but are passed at least {late['pet'].min():.1f} s apart. "
            f"Raise max_pet from {max_pet:g} s, or check the unit of time."
        )
    return (
        f"no two paths {' or '.join(f'are {name}' for name in as_relations(relations))} within "
        f"{width:g} m and {patience:g} s of each other. Check the units, or raise width."
    )
