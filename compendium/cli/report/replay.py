"""The poses around one conflict, as replay.js draws them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from compendium.runs.settings import Settings
from compendium.scale import at_car_size
from compendium.traffic.conflicts.bodies import poses
from compendium.traffic.conflicts.paths import Path, paths_of
from compendium.traffic.conflicts.sizes import Body, bodies_of, sizes_of_cars

STEP = 0.1  # s between frames.
BEFORE, AFTER = 40, 30  # Frames shown before the first leaves the spot, and after the second comes.
IN_VIEW = 1.5  # s of travel, on either side of the spot.


class Actor(NamedTuple):
    """A road user, in the frames from ``first_frame`` on. Its poses are complex numbers."""

    name: str
    role: str  # Its class in report.css.
    body: Body
    first_frame: int
    centres: np.ndarray
    headings: np.ndarray

    def as_record(self, middle: complex) -> dict[str, Any]:
        """Lay it out for replay.js, in degrees and in metres from the ``middle`` of the view."""
        z = self.centres - middle
        rows = np.column_stack([z.real, z.imag, np.angle(self.headings, deg=True)])
        return {
            "name": self.name,
            "role": self.role,
            "length": self.body.length,
            "width": self.body.width,
            "from": self.first_frame,
            "poses": rows.round(2).tolist(),
        }


def replay_of(call: Any, tracks: pd.DataFrame, settings: Settings) -> dict[str, Any]:
    """Gather the road users near a row of conflicts, around the spot that both bodies cover."""
    arrival = BEFORE + round(call.body_pet / STEP)  # The frame in which the second gets there.
    times = call.body_time + STEP * (np.arange(arrival + AFTER + 1) - BEFORE)
    half_view = max(0.8 * settings.reach, IN_VIEW * call.speed_1, IN_VIEW * call.speed_2)
    near = _tracks_near(call, tracks, times, settings.reach + 2 * half_view)
    scale = settings.agent_scale
    near = at_car_size(near, scale)  # They are drawn so, and only the scale bar differs.
    bodies = bodies_of(near, sizes_of_cars(settings.body_sizes, scale))[call.scene]
    paths = paths_of(near, bodies, settings.width / scale)
    pathless = near[~near["track"].isin([path.track for path in paths])]
    actors = [*_dots(pathless, bodies, times), *_movers(call, paths, times)]
    ghost = _ghost(call, paths)
    middle = complex(ghost.centres[0])
    return {
        "half": half_view / scale,
        "scale": scale,
        "agents": [actor.as_record(middle) for actor in actors],
        "ghost": ghost.as_record(middle),
        "start": times[0],
        "step": STEP,
        "still": BEFORE,
        "arrival": arrival,
        "last": len(times) - 1,
    }


def _tracks_near(call: Any, tracks: pd.DataFrame, times: np.ndarray, radius: float) -> pd.DataFrame:
    """Select whole tracks, since only its past gives the heading of a vehicle that stands."""
    during = tracks[tracks["t"].between(times[0] - 1, times[-1] + 1)]
    close_by = during[np.hypot(during["x"] - call.x, during["y"] - call.y) < radius]
    named = tracks[tracks["track"].isin([*close_by["track"].unique(), call.track_1, call.track_2])]
    return named[named["scene"] == call.scene]


def _dots(pathless: pd.DataFrame, bodies: dict[str, Body], times: np.ndarray) -> Iterator[Actor]:
    """Yield those that hardly move, and so have no heading."""
    for track, rows in pathless.groupby("track", observed=True):
        seen = (rows["t"].min() <= times) & (times <= rows["t"].max())
        if seen.any():
            z = np.interp(times[seen], rows["t"], rows["x"] + 1j * rows["y"])
            name = str(track)
            yield Actor(name, "other dot", bodies[name], int(seen.argmax()), z, np.zeros_like(z))


def _movers(call: Any, paths: list[Path], times: np.ndarray) -> Iterator[Actor]:
    """Yield those that have a path. The call's own two come last, to be drawn on top."""
    for path in sorted(paths, key=lambda path: _role(call, path) != "other"):
        seen = (path.t[0] <= times) & (times <= path.t[-1])
        if seen.any():
            yield _actor(call, path, times[seen], int(seen.argmax()))


def _ghost(call: Any, paths: list[Path]) -> Actor:
    """Return the one that comes later to the spot, as it gets there.

    That is the second at the place, unless it has passed the other by then.
    """

    def at(track: str, moment: float) -> Actor:
        """Pose a track at one moment. One with gaps has several paths."""
        own = (path for path in paths if path.track == track)
        nearest = min(own, key=lambda path: np.abs(path.t - moment).min())
        return _actor(call, nearest, np.array([moment]), 0)

    def apart(earlier: str, later: str) -> float:
        """Measure how far the two are from sharing a spot, if they come to it in this order."""
        return abs(at(earlier, call.body_time).centres[0] - at(later, arrival).centres[0])

    arrival, first, second = call.body_time + call.body_pet, call.track_1, call.track_2
    has_passed = call.body_pet > 0 and apart(second, first) < apart(first, second)
    return at(first if has_passed else second, arrival)


def _actor(call: Any, path: Path, moments: np.ndarray, first_frame: int) -> Actor:
    centres, headings = poses(path, np.interp(moments, path.t, path.travelled))
    return Actor(path.track, _role(call, path), path.body, first_frame, centres, headings)


def _role(call: Any, path: Path) -> str:
    return {call.track_1: "first", call.track_2: "second"}.get(path.track, "other")
