"""Conflicts: two tracks that pass the same place within a few seconds. Ours, not the paper's."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from compendium.errors import InputError, check_choice, check_integer, check_memory, check_number
from compendium.interactions import Interactions
from compendium.metric.space import to_plane
from compendium.scale import at_own_size, scale_of
from compendium.tracks.check import check_tracks
from compendium.traffic.conflicts.candidates import candidates
from compendium.traffic.conflicts.given import as_read, check_rate, is_shown
from compendium.traffic.conflicts.meetings import RELATIONS, meetings
from compendium.traffic.conflicts.passages import Conflict, timed
from compendium.traffic.conflicts.paths import Path, paths_of
from compendium.traffic.conflicts.pieces import are_one_agent, original_ids
from compendium.traffic.conflicts.roundabouts import Roundabout, find_roundabouts, roles_at
from compendium.traffic.conflicts.sizes import (
    Bodies,
    assumptions,
    bodies_of,
    refuse_misspelt_kinds,
    sizes_of_cars,
)

COLUMNS = {
    **dict.fromkeys(["scene", "track_1", "track_2"], str),
    **{"start": float, "end": float, "relation": str},
    **dict.fromkeys(["pet", "x", "y", "time", "continued"], float),
    **dict.fromkeys(["kind_1", "kind_2"], str),
    **dict.fromkeys(["body_pet", "body_time", "speed_1", "speed_2", "wait_1", "wait_2"], float),
    **dict.fromkeys(["slowest_1", "slowest_2", "stood_1", "stood_2"], float),
    **dict.fromkeys(["role_1", "role_2"], str),
}
WIDTH, REACH = 2.0, 25.0  # m, for cars.
HEADROOM = 3.0  # m. More than the centres of a car and a lorry differ by, and less than a bridge.
AT_OTHER_HEIGHTS = "Left out, as z puts one path"


def find_conflicts(
    tracks: pd.DataFrame,
    *,
    max_pet: float = 10,
    width: float | None = None,
    reach: float | None = None,
    relations: Iterable[str] = ("crossing", "merging"),
    n_points: int = 101,
    body_sizes: Mapping[str, tuple[float, float]] | str | None = None,
) -> Interactions:
    """Find the pairs of tracks that pass the same place, and cut their paths out around it.

    Two paths are ``crossing`` if they are apart before and after the place, ``merging`` if they
    are together only after it, ``diverging`` if only before, and ``following`` if on both sides.
    The agents need not be tracked at the same moment. Paths that run side by side, and never come
    within half of ``width``, neither merge nor diverge. If the table has a height ``z``, paths
    that are over 3 m above one another do not meet. The pieces into which the reader cut one id,
    such as ``17`` and ``17#2``, never conflict with each other. Bodies that are larger than a car's
    also cross where their paths come near and part again, if they sweep common ground.

    If the tracks were read with a ``scale``, each default length and speed here is times that.

    Parameters
    ----------
    tracks
        A table as from :func:`read_tracks`. Every track in it takes part, whatever its kind. Any
        other table goes through the reader first. Where a track's fixes are too far apart to show
        its path it has no conflict, and a table with no quicker track is then refused.
    max_pet
        The most seconds from the first tracked point's leaving the place to the second one's
        reaching it: the post-encroachment time (PET). One that halts with its tail in the way has
        not yet left the place, and one that halts with its nose in the way has reached it.
    width
        Paths meet where they come within this many metres, by default 2. Keep it well under a
        lane's width.
    reach
        The metres of each path that are kept on either side of the place, by default 25. For
        pedestrians, lower this and ``width``.
    relations
        The relations to keep.
    n_points
        The points of each path. They are evenly spaced by distance, so a wait changes no shape.
    body_sizes
        Lengths and widths in metres by kind, as ``{"car": (4.2, 1.7)}`` or ``"car=4.2x1.7"``, for
        the tracks that have no ``length`` and ``width`` in the table. By default a car, or a
        vehicle of unknown kind, is 4.6 by 1.85 m. SUMO's files get SUMO's own default sizes.

    Returns
    -------
    Interactions
        In order of scene and time, and empty if there are none. The index has the ``scene``,
        ``track_1`` (which passes first), ``track_2``, the ``start`` and ``end`` of the stretch,
        the ``relation``, the ``pet``, the place ``x`` and ``y``, the ``time`` at which the first
        leaves it, and both kinds. A track that ends within ``reach`` is continued straight, and
        ``continued`` is the share of the two paths that was made up so.

        ``body_pet`` is the least time from one body covering a spot of the road to the other
        covering it, within 25 m of the place. It is 0 if they overlap, and NaN if they cover
        no spot in common, or if the later was already in the way when its track began.
        It starts at ``body_time``, and ``speed_1`` and ``speed_2`` are each one's speed at that
        spot. ``wait_1`` and ``wait_2`` are the seconds that each spent under
        0.5 m/s, from ``reach`` before the place until it passed it, and ``stood_1`` and ``stood_2``
        are the same on the whole approach. ``slowest_1`` and ``slowest_2`` are the lowest speeds
        within ``reach`` before the place.

        Where the paths go all the way round an island, ``role_1`` and ``role_2`` say whether each
        is ``entering`` or ``circulating``, and elsewhere they are empty. ``index.attrs["report"]``
        says which sizes were assumed, and where the roundabouts are.

    Notes
    -----
    A body is a rectangle that points along its path. Bodies that overlap are most often an error
    of the tracker or of a size. Neither time is a measure of the risk of a crash.
    If an agent comes by the same place twice, only the pass that is nearest in time may count.

    Examples
    --------
    One car drives east through the origin, and another north, two seconds later.

    >>> t = np.arange(100) / 10
    >>> east = pd.DataFrame({"track": "a", "t": t, "x": 8 * (t - 4), "y": 0.0})
    >>> north = pd.DataFrame({"track": "b", "t": t, "x": 0.0, "y": 8 * (t - 6)})
    >>> found = find_conflicts(pd.concat([east, north])).index
    >>> found[["track_1", "relation", "pet", "body_pet"]].round(1).values.tolist()
    [['a', 'crossing', 2.0, 1.2]]
    """
    max_pet = check_number("max_pet", max_pet)
    scale = scale_of(check_tracks(tracks))  # The search is made at the size of cars.
    width = WIDTH if width is None else check_number("width", width, strict=True) / scale
    reach = REACH if reach is None else check_number("reach", reach, strict=True) / scale
    n_points = check_integer("n_points", n_points, 2)
    wanted = as_relations(relations)
    tracks, sizes = as_read(tracks), sizes_of_cars(body_sizes, scale)
    bodies = bodies_of(tracks, sizes)
    refuse_misspelt_kinds(sizes, bodies)
    scenes = _paths_by_scene(tracks, bodies, width)
    every_path = [path for paths in scenes.values() for path in paths]
    sparse, roundabouts = check_rate(every_path, width), find_roundabouts(every_path)
    met = [
        (scene, conflict)
        for scene, paths in scenes.items()
        for conflict in _passing(paths, width, max_pet, wanted, roundabouts)
    ]
    # A headroom that is unknown is NaN, and that conflict is kept.
    found = [(scene, conflict) for scene, conflict in met if not conflict.headroom > HEADROOM]
    found.sort(key=_by_scene_and_time)
    z, speed = _cut_out([conflict for _, conflict in found], reach, n_points)
    index = at_own_size(_index(found, reach, roundabouts), scale)
    rings = [roundabout.in_words(scale) for roundabout in roundabouts]
    index.attrs["report"] = [assumptions(bodies, scale), *rings, *sparse]
    if bridged := len(met) - len(found):
        above = f"over {HEADROOM * scale:g} m above the other"
        index.attrs["report"].append(f"{AT_OTHER_HEIGHTS} {above}: {bridged:,}.")
    z *= scale
    speed *= scale
    return Interactions(to_plane(z), speed, index)


def _paths_by_scene(tracks: pd.DataFrame, bodies: Bodies, width: float) -> dict[str, list[Path]]:
    scenes = tracks.groupby("scene", observed=True)
    return {str(scene): paths_of(table, bodies[str(scene)], width) for scene, table in scenes}


def _by_scene_and_time(found: tuple[str, Conflict]) -> tuple[str, float, float]:
    """Return a key to sort by. Times are rounded, so that rounding errors decide no order."""
    scene, conflict = found
    return scene, round(conflict.first.time, 5), round(conflict.second.time, 5)


def _cut_out(
    conflicts: list[Conflict], reach: float, n_points: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the complex positions and the speeds around each place, as ``(n, 2, n_points)``."""
    check_memory(
        48.0 * len(conflicts) * n_points,  # Two agents, each with an x, a y and a speed of 8 bytes.
        f"A set of {len(conflicts):,} conflicts of {n_points:,} points",
        "Lower max_pet or n_points.",
    )
    window = np.linspace(-reach, reach, n_points)
    shape = len(conflicts), 2, n_points
    z, speed = np.empty(shape, complex), np.empty(shape)
    for row, conflict in enumerate(conflicts):
        for agent, (path, along, _) in enumerate(conflict.passages):
            z[row, agent] = path.position_at(along + window)
            speed[row, agent] = np.interp(along + window, path.travelled, path.speed)
    return z, speed


def _index(
    found: list[tuple[str, Conflict]], reach: float, roundabouts: list[Roundabout]
) -> pd.DataFrame:
    """Measure each conflict, and give it its roles at any of the ``roundabouts``."""
    rows = []
    for scene, conflict in found:
        row: dict[str, Any] = {"scene": scene, **conflict.measures(reach)}
        place = complex(row["x"], row["y"])
        row["role_1"], row["role_2"] = roles_at(roundabouts, conflict.passages, place)
        rows.append(row)
    index = pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
    return index.rename_axis("interaction")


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
    paths: list[Path],
    width: float,
    max_pet: float,
    relations: tuple[str, ...],
    roundabouts: list[Roundabout],
) -> Iterator[Conflict]:
    """Yield the conflicts among one scene's paths that have one of the ``relations``."""
    if len(paths) < 2:
        return

    def is_one_lane(place: complex) -> bool:
        return any(roundabout.is_one_lane(place) for roundabout in roundabouts)

    ids = original_ids([path.track for path in paths])
    for numbers in candidates(paths, width, max_pet):
        one, other = _by_shape(*(paths[number] for number in numbers))
        if are_one_agent(one, other, ids):
            continue
        for relation, *places in meetings(one, other, width, max_pet, is_one_lane):
            if relation in relations:
                conflict = timed(relation, zip((one, other), places, strict=True), width)
                if conflict.pet <= max_pet + 1e-6 and _was_seen(conflict, width):
                    yield conflict


def _was_seen(conflict: Conflict, width: float) -> bool:
    """Tell whether the fixes show both ways, and the second coming. A pick-up is no arrival."""
    are_shown = all(is_shown(path, width, along) for path, along, _ in conflict.passages)
    return are_shown and conflict.second.along > 0


def _by_shape(one: Path, other: Path) -> tuple[Path, Path]:
    """Put two paths in an order that owes nothing to their names, or to the map's axes.

    The shorter comes first. Failing that, the one that heads to the other's right, or the earlier.
    """
    move, other_move = (path.points[-1] - path.points[0] for path in (one, other))
    longer = one.length - other.length
    leftwards = (move * other_move.conjugate()).imag
    later = one.t[0] - other.t[0]
    for difference in (longer, leftwards, later):
        if abs(difference) > 1e-4:
            return (one, other) if difference < 0 else (other, one)
    return one, other


def why_none_can_meet(tracks: pd.DataFrame, width: float) -> str:
    """Say why no scene has two tracks that move, or return nothing if one has."""
    if tracks.empty:
        return "no track is of a chosen kind. Set the parameter kinds, for example to all."
    scale, tracks = scale_of(tracks), as_read(tracks)
    bodies = bodies_of(tracks, {})
    if max(map(len, bodies.values())) < 2:
        return (
            "no scene has two tracks of the chosen kinds, and separate scenes never pair up. "
            "If several files hold one recording, set one_recording."
        )
    if max(map(len, _paths_by_scene(tracks, bodies, width / scale).values())) < 2:
        return f"no two tracks of a scene move {2 * width:g} m. Check length_unit, or lower width."
    return ""


def why_no_conflicts(
    tracks: pd.DataFrame, *, max_pet: float, width: float, relations: Iterable[str]
) -> str:
    """Say why :func:`find_conflicts` finds nothing in ``tracks``, and what to change."""
    if why := why_none_can_meet(tracks, width):
        return why
    # Search again, in every relation and with far more time, and see what that finds.
    patience = max(6 * max_pet, 60)
    others = find_conflicts(tracks, max_pet=patience, width=width, relations=RELATIONS).index
    if others.empty and (last := others.attrs["report"][-1]).startswith(AT_OTHER_HEIGHTS):
        return f"paths meet only at different heights. {last}"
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
