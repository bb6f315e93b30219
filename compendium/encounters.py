"""Finding the stretches of time in which tracks stay close to each other."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from compendium.errors import InputError, as_numbers, check_integer, check_number
from compendium.metric.space import MOST_AGENTS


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
    """

    t: np.ndarray
    xy: np.ndarray
    speed: np.ndarray = None  # type: ignore[assignment]  # Always an array once it is built.
    _: KW_ONLY
    scene: str = ""
    tracks: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()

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
    radius: float = 100.0,
    min_duration: float = 10.0,
    min_movement: float = 10.0,
    n_agents: int = 2,
) -> list[Encounter]:
    """Find every unbroken stretch in which tracks of one scene stay close.

    Parameters
    ----------
    tracks
        A table as from :func:`read_tracks` or :func:`load_tracks`. The columns ``scene``,
        ``speed`` and ``kind`` may be absent. Every track in it takes part, so select the kinds of
        agent that you want first.
    radius
        The agents are all less than this far apart, in metres.
    min_duration
        The stretch lasts at least this long, in seconds.
    min_movement
        At least one agent ends this far from where it began, in metres. This rules out queues in
        which nothing happens.
    n_agents
        How many agents an encounter has, from 2 to 5. Groups multiply quickly, so lower
        ``radius`` for more than two.

    Returns
    -------
    list of Encounter
        In the order of scene and starting time. It is empty if nothing qualifies.
    """
    check_number("radius", radius, strict=True)
    check_number("min_duration", min_duration)
    check_number("min_movement", min_movement)
    check_integer("n_agents", n_agents, 2, MOST_AGENTS)
    encounters = []
    for name, table in check_tracks(tracks).groupby("scene", sort=True, observed=True):
        if (scene := _on_clock(str(name), table)) is None:
            continue
        steps = max(1, math.ceil(min_duration / scene.step - 1e-3))
        found = [
            encounter
            for group in _candidates(scene, radius, steps, n_agents)
            for encounter in _stretches(scene, group, radius, steps, min_movement)
        ]
        encounters += sorted(found, key=lambda encounter: (encounter.t[0], encounter.tracks))
    return encounters


def why_no_encounters(
    tracks: pd.DataFrame, *, radius: float, min_duration: float, min_movement: float
) -> str:
    """Say why :func:`find_encounters` found nothing, as the end of a sentence, and what to try."""
    if tracks.empty:
        return "no track is of a chosen kind. Set the parameter kinds, for example to all."
    tracks = check_tracks(tracks)
    spans = tracks.groupby(["scene", "track"], observed=True)["t"].agg(["min", "max"])
    spans = spans.sort_values("min")
    ends = spans["max"].groupby("scene", observed=True).cummax()
    latest_end = ends.groupby("scene", observed=True).shift()
    longest = (np.minimum(latest_end, spans["max"]) - spans["min"]).max()
    if np.isnan(longest):
        reason = "no scene has two tracks of the chosen kinds, and separate scenes never pair up."
    elif longest <= 0:
        reason = "no two tracks of a scene overlap in time. Check the times, and their unit."
    elif longest < min_duration:
        reason = (
            f"two tracks overlap for {longest:.3g} s at most. Check the unit of time, "
            f"or lower min_duration from {min_duration:g} s."
        )
    elif find_encounters(tracks, radius=radius, min_duration=min_duration, min_movement=0):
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


def check_tracks(tracks: pd.DataFrame) -> pd.DataFrame:
    """Refuse a table that is no table of tracks, and give one with no scenes a single scene."""
    if not isinstance(tracks, pd.DataFrame):
        raise InputError(f"tracks must be a table from read_tracks, not {type(tracks).__name__}.")
    if missing := [name for name in ("track", "t", "x", "y") if name not in tracks]:
        raise InputError(f"The table of tracks lacks the columns {', '.join(missing)}.")
    if tracks.empty:
        raise InputError("The table of tracks is empty.")
    for name in tracks.columns.intersection(["t", "x", "y", "speed"]):
        as_numbers(f"The column {name}", tracks[name].to_numpy())
    for name in tracks.columns.intersection(["scene", "track"]):
        if tracks[name].isna().any():
            raise InputError(f"The column {name} has missing values.")
    return tracks if "scene" in tracks else tracks.assign(scene="")


class _Scene(NamedTuple):
    """A scene's samples, sorted into runs: stretches of one track with no missing tick."""

    name: str
    step: float
    tick: np.ndarray
    t: np.ndarray
    xy: np.ndarray
    speed: np.ndarray | None
    bounds: np.ndarray  # Run r has the rows from bounds[r] up to bounds[r + 1].
    tracks: list[str]
    kinds: list[str]


def _on_clock(name: str, table: pd.DataFrame) -> _Scene | None:
    track = pd.factorize(table["track"], sort=True)[0]
    order = np.lexsort((table["t"].to_numpy(), track))
    track, t = track[order], table["t"].to_numpy(float)[order]
    same_track = np.diff(track) == 0
    gaps = np.diff(t)[same_track]
    if track[-1] == 0 or len(gaps) == 0:
        return None
    if gaps.min() <= 0:
        raise InputError(
            f"A track of scene {name!r} has two rows at one time. read_tracks resolves these."
        )
    # Ticks are counted between neighbouring times, so an inexact step cannot add up to a slip.
    step = float(np.quantile(gaps, 0.5, method="lower"))
    times, which = np.unique(t, return_inverse=True)
    strides = np.diff(times) / step
    if ((strides > 0.2) & (strides < 0.8)).any() or gaps.min() < 0.8 * step:
        raise InputError(
            f"The tracks of scene {name!r} do not tick together every {step:.3g} s. "
            "Read them with read_tracks, which puts them on one clock."
        )
    tick = np.append(0, np.cumsum(np.minimum(np.rint(strides), 2))).astype(np.int64)[which]
    step = float(gaps[gaps < 1.5 * step].mean())
    starts = np.append(0, np.flatnonzero(~same_track | (np.diff(tick) != 1)) + 1)
    firsts = table.iloc[order[starts]]
    return _Scene(
        name,
        step,
        tick,
        t,
        table[["x", "y"]].to_numpy(float)[order],
        table["speed"].to_numpy(float)[order] if "speed" in table else None,
        np.append(starts, len(t)),
        [str(track) for track in firsts["track"]],
        [str(kind) for kind in firsts.get("kind", ["vehicle"] * len(starts))],
    )


def _candidates(scene: _Scene, radius: float, steps: int, n_agents: int) -> set[tuple[int, ...]]:
    """Find the groups of runs that are close at a probe: every encounter spans at least one."""
    rows = np.flatnonzero(scene.tick % steps == 0)
    run = np.searchsorted(scene.bounds, rows, side="right") - 1
    # As a third coordinate, time puts different probes out of each other's reach.
    index = KDTree(np.column_stack([scene.xy[rows], scene.tick[rows] * 2.0 * radius]))
    groups = [tuple(pair) for pair in index.query_pairs(radius, output_type="ndarray").tolist()]
    later: dict[int, set[int]] = defaultdict(set)
    for first, second in groups if n_agents > 2 else ():
        later[first].add(second)
    for _ in range(n_agents - 2):
        groups = [
            (*group, extra)
            for group in groups
            for extra in set.intersection(*(later[member] for member in group))
        ]
    runs = run.tolist()
    return {tuple(runs[member] for member in group) for group in groups}


def _stretches(
    scene: _Scene, group: tuple[int, ...], radius: float, steps: int, min_movement: float
) -> Iterator[Encounter]:
    runs = np.array(group)
    starts, ends = scene.bounds[runs], scene.bounds[runs + 1]
    ticks = np.arange(scene.tick[starts].max(), scene.tick[ends - 1].min() + 1)
    if len(ticks) <= steps:
        return
    rows = (starts - scene.tick[starts])[:, None] + ticks
    xy = scene.xy[rows]
    close = np.zeros(len(ticks) + 2, bool)
    close[1:-1] = True
    for one, other in itertools.combinations(xy, 2):
        close[1:-1] &= np.hypot(*(one - other).T) < radius
    for first, stop in np.flatnonzero(close[1:] != close[:-1]).reshape(-1, 2):
        if (
            stop - first > steps
            and np.hypot(*(xy[:, stop - 1] - xy[:, first]).T).max() >= min_movement
        ):
            yield Encounter(
                scene.t[rows[0, first:stop]],
                xy[:, first:stop],
                None if scene.speed is None else scene.speed[rows[:, first:stop]],  # type: ignore[arg-type]
                scene=scene.name,
                tracks=tuple(scene.tracks[run] for run in group),
                kinds=tuple(scene.kinds[run] for run in group),
            )
