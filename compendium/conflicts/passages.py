"""How two agents pass the place where their paths meet: in which order, and how far apart."""

from typing import Any, NamedTuple

import numpy as np

from compendium.conflicts.bodies import encroachment, sweep
from compendium.conflicts.paths import Path

HALTED, WAITING = 0.1, 0.5  # m/s


class Passage(NamedTuple):
    """When an agent is at a place, which lies ``along`` metres along its path."""

    path: Path
    along: float
    arrives: float
    leaves: float

    def wait(self, reach: float) -> float:
        """Return the seconds spent under 0.5 m/s, from ``reach`` before the place to leaving it."""
        path = self.path
        slow = np.minimum(path.speed, path.progress) < WAITING
        within = (path.travelled >= self.along - reach) & (path.t <= self.leaves)
        return float((slow & within).sum() * (path.t[1] - path.t[0]))


class Conflict(NamedTuple):
    """Two passages of one place."""

    relation: str
    first: Passage
    second: Passage

    @property
    def pet(self) -> float:
        stood_by = self.second.arrives < self.first.leaves
        # Only paths that cross share their place. At any other, one can wait as the other goes by.
        if stood_by and self.relation != "crossing":
            return abs(self.second.leaves - self.first.leaves)
        return max(self.second.arrives - self.first.leaves, 0)

    @property
    def headroom(self) -> float:
        """The metres of height between the two at the place, or NaN if that is not known."""
        one, other = (np.interp(p.leaves, p.path.t, p.path.height) for p in self[1:])
        return abs(one - other)

    def measures(self, bodies: list[Any], reach: float) -> dict[str, Any]:
        """Return the row of the index. ``bodies`` are the two agents' rows of ``bodies_of``."""
        both = self.first, self.second
        place = np.mean([p.path.position_at(np.array(p.along)) for p in both])
        missing = sum(
            max(reach - p.along, 0) + max(p.along + reach - p.path.length, 0) for p in both
        )
        sweeps = (sweep(p.path, body, p.along, reach) for p, body in zip(both, bodies, strict=True))
        moments = encroachment(*sweeps)
        row = {
            "start": min(p.path.time_at(p.along - reach) for p in both),
            "end": max(p.path.time_at(p.along + reach) for p in both),
            "relation": self.relation,
            "pet": self.pet,
            "x": place.real,
            "y": place.imag,
            "time": self.first.leaves,
            "continued": missing / (4 * reach),
            "body_pet": abs(moments[1] - moments[0]),
            "body_time": min(moments),
        }
        if np.isnan(moments[0]):
            moments = self.first.leaves, self.second.arrives
        for number, (passage, body, moment) in enumerate(
            zip(both, bodies, moments, strict=True), 1
        ):
            row[f"track_{number}"] = passage.path.track
            row[f"kind_{number}"] = body.kind
            row[f"speed_{number}"] = np.interp(moment, passage.path.t, passage.path.speed)
            row[f"wait_{number}"] = passage.wait(reach)
        return row


def passage(path: Path, along: float, width: float) -> Passage:
    """Time an agent at a place. A halt within half a ``width`` of it is a halt on it."""
    halts = path.travelled[(path.progress < HALTED) & (np.abs(path.travelled - along) < width / 2)]
    clear = width / 10  # An agent has left its halt once it is this far on.
    first, last = (halts - clear).min(initial=along), (halts + clear).max(initial=along)
    return Passage(path, along, path.time_at(first), path.time_at(last))
