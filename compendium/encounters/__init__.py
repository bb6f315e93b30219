"""Finding the stretches of time in which tracks stay close to each other."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass

import numpy as np
import pandas as pd

from compendium.encounters.runs import LONGEST_BRIDGED, Scene, on_clock
from compendium.encounters.stretches import FEWER, Stretch, find_stretches
from compendium.errors import InputError, as_numbers, check_integer, check_memory, check_number
from compendium.metric.space import MOST_AGENTS
from compendium.scale import scale_of
from compendium.tracks.check import check_tracks

RADIUS, MIN_MOVEMENT = 100.0, 10.0  # m, for cars.
_BYTES_BETWEEN_CHECKS = 10**8
_BYTES_BESIDE_SAMPLES = 1000  # An encounter's names, and the headers of its arrays.


@dataclass(eq=False)
class Encounter:
    """Two or more tracks over a stretch in which they stay close.

    Parameters
    ----------
    t
        Increasing times in seconds, of shape ``(samples,)``.
    xy
        Positions in metres, of shape ``(agents, samples, 2)``.
    speed
        Speeds in m/s, of shape ``(agents, samples)``. By default they are derived from ``xy``.
    scene
        The scene that it came from.
    tracks
        Each agent's track.
    kinds
        Each agent's kind.
    scale
        The agents' size against a car's, which the defaults of :func:`segment` follow.
    """

    t: np.ndarray
    xy: np.ndarray
    speed: np.ndarray = None  # type: ignore[assignment]  # Always an array once it is built.
    _: KW_ONLY
    scene: str = ""
    tracks: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()
    scale: float = 1.0

    def __post_init__(self) -> None:
        self.t = np.array(as_numbers("t", self.t), dtype=float)
        self.xy = np.array(as_numbers("xy", self.xy), dtype=float, order="C")
        if self.t.ndim != 1 or len(self.t) < 2 or (np.diff(self.t) <= 0).any():
            raise InputError("t must hold at least two times, in increasing order.")
        if self.xy.shape[1:] != (len(self.t), 2) or len(self.xy) < 2:
            raise InputError(
                f"xy must have shape (agents, {len(self.t)}, 2) with at least two agents, "
                f"not {self.xy.shape}."
            )
        if self.speed is None:
            self.speed = np.linalg.norm(np.gradient(self.xy, self.t, axis=1), axis=2)
        self.speed = np.array(as_numbers("speed", self.speed), dtype=float)
        if self.speed.shape != self.xy.shape[:2]:
            raise InputError(f"speed must have shape {self.xy.shape[:2]}, not {self.speed.shape}.")
        self.scale = check_number("scale", self.scale, strict=True)
        self.tracks = tuple(self.tracks) or tuple(str(agent + 1) for agent in range(len(self.xy)))
        if len(self.tracks) != len(self.xy):
            raise InputError(f"tracks must name {len(self.xy)} agents, not {len(self.tracks)}.")

    def __repr__(self) -> str:
        scene = f" in scene {self.scene!r}" if self.scene else ""
        return (
            f"<Encounter of {', '.join(map(repr, self.tracks))}{scene}: "
            f"{self.t[-1] - self.t[0]:.1f} s from t = {self.t[0]:.1f}, {len(self.t):,} samples>"
        )


def find_encounters(
    tracks: pd.DataFrame,
    *,
    radius: float | None = None,
    min_duration: float = 10.0,
    min_movement: float | None = None,
    n_agents: int = 2,
) -> list[Encounter]:
    """Find every unbroken stretch in which tracks of one scene stay close.

    Parameters
    ----------
    tracks
        A table as from :func:`read_tracks` or :func:`load_tracks`. The columns ``scene``,
        ``speed`` and ``kind`` may be absent. Every track in it takes part, so select the kinds of
        agent that you want first. Up to 1 s of missing rows is bridged by a straight line. A
        longer gap ends an encounter, with a warning.
    radius
        The agents are all less than this far apart, in metres. The default is 100, times any
        ``scale`` with which the tracks were read.
    min_duration
        The stretch lasts at least this long, in seconds.
    min_movement
        At least one agent ends this far from where it began, in metres. This rules out queues in
        which nothing happens. The default is 10, times that scale.
    n_agents
        How many agents an encounter has, from 2 to 5. Groups multiply quickly, so lower
        ``radius`` for more than two.

    Returns
    -------
    list of Encounter
        In the order of scene and starting time. It is empty if nothing qualifies.

    Raises
    ------
    InputError
        If over 2 million groups of tracks come close in one scene, or the encounters would not
        fit in memory. They take 56 bytes for each sample of a pair.
    """
    scale = scale_of(check_tracks(tracks))
    radius = check_number("radius", RADIUS * scale if radius is None else radius, strict=True)
    min_movement = MIN_MOVEMENT * scale if min_movement is None else min_movement
    min_movement = check_number("min_movement", min_movement)
    min_duration = check_number("min_duration", min_duration)
    n_agents = check_integer("n_agents", n_agents, 2, MOST_AGENTS)
    scenes, n_gaps = [], 0
    for scene in _scenes(tracks):
        scenes.append(find_stretches(scene, radius, min_duration, min_movement, n_agents))
        n_gaps += len(scene.tracks) - len(set(scene.tracks))  # A track has one more run a gap.
    if n_gaps:
        warnings.warn(
            f"Gaps of over {LONGEST_BRIDGED:g} s in the tracks, which no encounter spans: "
            f"{n_gaps:,}. To bridge longer ones, pass the table through read_tracks with the "
            "option max_gap.",
            stacklevel=2,
        )
    encounters: list[Encounter] = []
    for stretches in _within_memory(scenes):
        found = (_as_encounter(stretch, scale) for stretch in stretches)
        encounters += sorted(found, key=lambda encounter: (encounter.t[0], encounter.tracks))
    return encounters


def count_encounters(
    tracks: pd.DataFrame, *, radius: float, min_duration: float, min_movement: float
) -> int:
    """Count the pairs that :func:`find_encounters` would return, and hold none of them."""
    scenes = (find_stretches(one, radius, min_duration, min_movement, 2) for one in _scenes(tracks))
    return sum(1 for stretches in scenes for _ in stretches)


def sample_encounters(
    encounters: Iterable[Encounter], count: int | str, random_state: int = 0
) -> list[Encounter]:
    """Draw ``count`` encounters at random, and keep their order. The paper has 1,400.

    All are returned if there are no more than that, or if ``count`` is ``"all"``.

    Examples
    --------
    >>> from compendium import find_encounters, load_tracks
    >>> len(sample_encounters(find_encounters(load_tracks("highway")), 100))
    100
    """
    listed = list(encounters)
    if count == "all":
        return listed
    check_integer("count", count, 1)
    check_integer("random_state", random_state, 0)
    size = min(int(count), len(listed))
    chosen = np.random.default_rng(random_state).choice(len(listed), size, replace=False)
    return [listed[position] for position in np.sort(chosen)]


def why_no_encounters(
    tracks: pd.DataFrame, *, radius: float, min_duration: float, min_movement: float
) -> str:
    """Say why :func:`find_encounters` found nothing, as the end of a sentence, and what to try."""
    if tracks.empty:
        return "no track is of a chosen kind. Set the parameter kinds, for example to all."
    tracks = check_tracks(tracks)
    longest = _longest_overlap(tracks)
    if np.isnan(longest):
        reason = "no scene has two tracks of the chosen kinds, and separate scenes never pair up."
    elif longest <= 0:
        reason = "no two tracks of a scene overlap in time. Check the times, and their unit."
    elif longest < min_duration:
        reason = (
            f"two tracks overlap for {longest:.3g} s at most. Check the unit of time, "
            f"or lower min_duration from {min_duration:g} s."
        )
    elif any(any(find_stretches(scene, radius, min_duration, 0, 2)) for scene in _scenes(tracks)):
        reason = (
            f"tracks meet, but none moves {min_movement:g} m meanwhile. "
            "Check the unit of length, or lower min_movement."
        )
    else:
        reason = (
            f"no two tracks stay within {radius:g} m for {min_duration:g} s. "
            "Check the unit of length, raise radius, or lower min_duration."
        )
    if tracks["scene"].nunique() > 1:
        reason += " If the scenes are files that were recorded together, set one_recording to true."
    return reason


def _longest_overlap(tracks: pd.DataFrame) -> float:
    """Return the most seconds for which two tracks of a scene coexist, or NaN if none has two."""
    spans = tracks.groupby(["scene", "track"], observed=True)["t"].agg(start="min", end="max")
    spans = spans.sort_values("start")
    # Of those that start before a track, the one that ends last overlaps it most.
    latest_end = spans["end"].groupby("scene", observed=True).cummax()
    latest_end_before = latest_end.groupby("scene", observed=True).shift()
    return float((np.minimum(latest_end_before, spans["end"]) - spans["start"]).max())


def _scenes(tracks: pd.DataFrame) -> Iterator[Scene]:
    """Yield the scenes in which two tracks could meet, in the order of their names."""
    for name, table in check_tracks(tracks).groupby("scene", sort=True, observed=True):
        if (scene := on_clock(str(name), table)) is not None:
            yield scene


def _within_memory(scenes: list[Iterator[Stretch]]) -> list[list[Stretch]]:
    """List each scene's stretches, but stop as soon as their samples would not fit in memory."""
    listed: list[list[Stretch]] = []
    count = n_bytes = checked = 0
    for stretches in scenes:
        listed.append([])
        for stretch in stretches:
            listed[-1].append(stretch)
            count += 1
            n_bytes += _bytes_of(stretch)
            if n_bytes > checked:
                checked = n_bytes + _BYTES_BETWEEN_CHECKS
                # A tenth is added for what the allocator wastes.
                check_memory(int(1.1 * checked), f"Holding {count:,} or more encounters", FEWER)
    return listed


def _bytes_of(stretch: Stretch) -> int:
    """Estimate the memory that a stretch takes as an ``Encounter``."""
    floats_per_sample = 1 + 3 * len(stretch.runs)  # The time, and each agent's x, y and speed.
    return 8 * floats_per_sample * stretch.size + _BYTES_BESIDE_SAMPLES


def _as_encounter(stretch: Stretch, scale: float) -> Encounter:
    """Copy a stretch's samples out of its scene."""
    scene, rows = stretch.scene, np.add.outer(stretch.first_rows, np.arange(stretch.size))
    return Encounter(
        scene.t[rows[0]],
        scene.xy[rows],
        None if scene.speed is None else scene.speed[rows],  # type: ignore[arg-type]
        scene=scene.name,
        tracks=tuple(scene.tracks[run] for run in stretch.runs),
        kinds=tuple(scene.kinds[run] for run in stretch.runs),
        scale=scale,
    )
