"""How two agents pass the place where their paths meet: in which order, and how far apart."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from compendium.conflicts.bodies import encroachment, sweep
from compendium.conflicts.paths import Path

HALTED, WAITING = 0.1, 0.5  # m/s


class Passage(NamedTuple):
    """When an agent passes a place, which lies ``along`` metres along its path."""

    path: Path
    along: float
    time: float  # When the first leaves it, or the second reaches it.

    def wait(self, reach: float) -> float:
        """Return the seconds spent under 0.5 m/s, from ``reach`` before the place to passing it."""
        path = self.path
        slow = np.minimum(path.speed, path.progress) < WAITING
        within = (path.travelled >= self.along - reach) & (path.t <= self.time)
        return float((slow & within).sum() * (path.t[1] - path.t[0]))


class Conflict(NamedTuple):
    """Two passages of one place."""

    relation: str
    first: Passage
    second: Passage

    @property
    def pet(self) -> float:
        return abs(self.second.time - self.first.time)

    @property
    def headroom(self) -> float:
        """The metres of height between the two at the place, or NaN if that is not known."""
        one, other = (np.interp(p.time, p.path.t, p.path.height) for p in self[1:])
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
            "time": self.first.time,
            "continued": missing / (4 * reach),
            "body_pet": abs(moments[1] - moments[0]),
            "body_time": min(moments),
        }
        if np.isnan(moments[0]):
            moments = self.first.time, self.second.time
        for number, (passage, body, moment) in enumerate(
            zip(both, bodies, moments, strict=True), 1
        ):
            row[f"track_{number}"] = passage.path.track
            row[f"kind_{number}"] = body.kind
            row[f"speed_{number}"] = np.interp(moment, passage.path.t, passage.path.speed)
            row[f"wait_{number}"] = passage.wait(reach)
        return row


def timed(relation: str, places: Iterable[tuple[Path, float]], width: float) -> Conflict:
    """Time two agents at a place, given each one's path and how far along it the place lies.

    If the first halts within ``width`` past the place, it leaves the place when it drives on.
    """
    both = (Passage(path, along, path.time_at(along)) for path, along in places)
    first, second = sorted(both, key=lambda passage: round(passage.time, 5))
    past = first.path.travelled[first.path.progress < HALTED] - first.along
    if len(halts := past[(past >= 0) & (past <= width)]):
        leaves = first.path.time_at(first.along + halts[-1] + width / 10)  # Clear of any jitter.
        # If the other goes by meanwhile, a halt beside its path was not in its way.
        if leaves <= second.time or (relation == "crossing" and halts[-1] < width / 4):
            first = first._replace(time=min(leaves, second.time))
    return Conflict(relation, first, second)
