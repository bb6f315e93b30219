"""How two agents pass the place where their paths meet: in which order, and how far apart."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from compendium.traffic.conflicts.bodies import encroachment, is_in_the_way, sweep
from compendium.traffic.conflicts.paths import WIDEST_SWATH, Path

HALTED, WAITING = 0.1, 0.5  # m/s
CLEARING = 8.0  # s. A body that would take longer to get out of the way is as good as halted.
HALF_A_CAR = 1.0  # m of its width.
JUST_SEEN = 0.5  # s since a tracker picked a road user up.


class Passage(NamedTuple):
    """When an agent passes a place, which lies ``along`` metres along its path."""

    path: Path
    along: float
    time: float  # When the first leaves it, or the second reaches it.

    def wait(self, reach: float) -> float:
        """Return the seconds spent under 0.5 m/s, from ``reach`` before the place to passing it."""
        path = self.path
        # A tracker's jitter gives a standing agent some speed, but no progress.
        slow = np.minimum(path.speed, path.progress) < WAITING
        passed = max(self.time, path.time_at(self.along))
        within = (path.travelled >= self.along - reach) & (path.t <= passed)
        return float((slow & within).sum() * (path.t[1] - path.t[0]))

    def slowest(self, reach: float) -> float:
        """Return the lowest speed in m/s, within ``reach`` before the place."""
        short = self.along - self.path.travelled
        at_the_place = self.speed_at(self.path.time_at(self.along))
        return float(self.path.speed[(short >= 0) & (short <= reach)].min(initial=at_the_place))

    def missing(self, reach: float) -> float:
        """Return the metres within ``reach`` of the place that lie beyond the track's two ends."""
        return max(reach - self.along, 0) + max(self.along + reach - self.path.length, 0)

    def speed_at(self, moment: float) -> float:
        return float(np.interp(moment, self.path.t, self.path.speed))


class Conflict(NamedTuple):
    """Two passages of one place."""

    relation: str
    first: Passage
    second: Passage

    @property
    def passages(self) -> tuple[Passage, Passage]:
        return self.first, self.second

    @property
    def pet(self) -> float:
        return abs(self.second.time - self.first.time)

    @property
    def place(self) -> complex:
        return complex(np.mean([p.path.position_at(np.array(p.along)) for p in self.passages]))

    @property
    def headroom(self) -> float:
        """The metres of height between the two at the place, or NaN if that is not known."""
        one, other = (np.interp(p.time, p.path.t, p.path.height) for p in self.passages)
        return abs(one - other)

    def between_bodies(self) -> tuple[float, float]:
        """Return the nearest moments at which each body covers one spot, or NaN if none is seen.

        A body that is in the other's way when its track begins got there at an unknown time.
        """
        sweeps = [sweep(p.path, p.along) for p in self.passages]
        moments = encroachment(*sweeps)
        later = int(moments[1] > moments[0])
        path = self.passages[later].path
        is_new = self.relation in ("crossing", "merging") and moments[later] < path.t[0] + JUST_SEEN
        if is_new and is_in_the_way(path, np.zeros(1), sweeps[1 - later])[0]:
            return np.nan, np.nan
        return moments

    def measures(self, reach: float) -> dict[str, Any]:
        """Return the row of the index that :func:`find_conflicts` describes."""
        both, place = self.passages, self.place
        moments = self.between_bodies()
        row = {
            "start": min(p.path.time_at(p.along - reach) for p in both),
            "end": max(p.path.time_at(p.along + reach) for p in both),
            "relation": self.relation,
            "pet": self.pet,
            "x": place.real,
            "y": place.imag,
            "time": self.first.time,
            "continued": sum(p.missing(reach) for p in both) / (4 * reach),
            "body_pet": abs(moments[1] - moments[0]),
            "body_time": min(moments),
        }
        if np.isnan(moments[0]):  # Then take the speeds at the place.
            moments = self.first.time, self.second.time
        for number, passage, moment in zip((1, 2), both, moments, strict=True):
            row[f"track_{number}"] = passage.path.track
            row[f"kind_{number}"] = passage.path.body.kind
            row[f"speed_{number}"] = passage.speed_at(moment)
            row[f"wait_{number}"] = passage.wait(reach)
            row[f"slowest_{number}"] = passage.slowest(reach)
            row[f"stood_{number}"] = passage.wait(np.inf)
        return row


def timed(relation: str, places: Iterable[tuple[Path, float]], width: float) -> Conflict:
    """Time two agents at a place, given each one's path and how far along it the place lies.

    If the first halts on the place, or with its tail in the way, it leaves when it drives on. If
    the second then halts with its nose in the way, it has reached the place.
    """
    both = (Passage(path, along, path.time_at(along)) for path, along in places)
    first, second = sorted(both, key=lambda passage: round(passage.time, 5))
    first = first._replace(time=_leaving(relation, first, second, width))
    if relation == "crossing":
        second = second._replace(time=_reaching(first, second, width))
    return Conflict(relation, first, second)


def _leaving(relation: str, first: Passage, second: Passage, width: float) -> float:
    """Return when the first leaves the place: as it passes, or after its last halt in the way."""
    path = first.path
    past = path.travelled - first.along
    on_the_place = (past >= 0) & (past <= width) & (path.progress < HALTED)
    # After a merge the two share a lane, and a queue there is not on the place.
    swath = WIDEST_SWATH if relation == "crossing" else HALF_A_CAR
    near = (past >= 0) & (past <= path.body.tail + swath)
    by_its_tail = _blocking(path, near, path.body.tail, second)
    # Try its last halt of either sort. If that was not in the way, try its last on the place.
    for halted in (on_the_place | by_its_tail, on_the_place):
        if not halted.any():
            break
        last_halt = past[halted][-1]
        drives_on = path.time_at(first.along + last_halt + width / 10)  # Clear of any jitter.
        # If the other goes by meanwhile, a halt beside its path was not in its way.
        squarely_in_the_way = relation == "crossing" and last_halt < width / 4
        if drives_on <= second.time or squarely_in_the_way:
            return min(drives_on, second.time)
    return first.time


def _reaching(first: Passage, second: Passage, width: float) -> float:
    """Return when the second reaches the place: as it passes, or at its first halt in the way."""
    path = second.path
    short = second.along - path.travelled
    near = (short >= 0) & (short <= path.body.nose + WIDEST_SWATH)
    by_its_nose = _blocking(path, near, path.body.nose, first)
    if not by_its_nose.any():
        return second.time
    first_halt = short[by_its_nose][0]
    pulls_up = path.time_at(second.along - first_halt - width / 10)  # Clear of any jitter.
    # If it stood there while the first went by, it was not in the way. Nor is a pick-up a halt.
    return pulls_up if pulls_up >= first.time and pulls_up > path.t[0] else second.time


def _blocking(path: Path, near: np.ndarray, overhang: float, other: Passage) -> np.ndarray:
    """Select those of the samples ``near`` at which a body halts or crawls in the other's way.

    ``overhang`` is how far the body extends from its tracked point towards the place.
    """
    blocking = near & (path.progress < (overhang + HALF_A_CAR) / CLEARING)
    if blocking.any():
        way = sweep(other.path, other.along)
        blocking[blocking] = is_in_the_way(path, path.travelled[blocking], way)
    return blocking
