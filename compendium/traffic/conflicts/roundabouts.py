"""Roundabouts, told from the paths alone: an island is a spot that they go all the way round."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from compendium.metric.space import to_plane
from compendium.scale import decimals
from compendium.traffic.conflicts.passages import Passage
from compendium.traffic.conflicts.paths import Path

SMALLEST, LARGEST = 6.0, 45.0  # m. The radii of the bends that may be part of a ring.
HALF_ARC = 6.0  # m of a path on either side of a point, through which a circle is drawn.
SPOT = 3.0  # m. Centres of curvature this near to one another may be one island's.
LANE = 3.5  # m
TANGENT = np.radians(25)  # A path follows the ring if it heads within this of the ring's tangent.
WIDEST_BREAK = np.radians(30)  # Of the ring, that no path follows.
WIDEST_UNBENT = np.radians(150)  # Of the ring, with no bend about the island. A U-turn has more.
NEARLY_ALL = 0.95
LOOK_BACK = 12.0  # m before a place, at which an agent that enters is still outside the ring.
N_PATHS, N_CENTRES, N_SPOTS = 400, 4000, 12  # The most that are tried.
OFF_THE_ROAD = ("pedestrian", "bicycle")  # These may go round either way, on paths of their own.


class Roundabout(NamedTuple):
    """The ring that traffic follows round an island, in metres."""

    centre: complex
    radius: float  # Of the middle of the traffic.
    edge: float  # The radius beyond which an agent is outside the ring.
    clockwise: bool
    has_one_lane: bool = False

    def is_at(self, place: complex) -> bool:
        """Tell whether a place is on the ring, or in the mouth of one of its arms."""
        return abs(place - self.centre) <= self.edge + LANE

    def is_one_lane(self, place: complex) -> bool:
        """Tell whether a place is on a ring of one lane, where paths merge and cannot cross."""
        return self.has_one_lane and abs(place - self.centre) <= self.edge

    def role_of(self, passage: Passage) -> str:
        """Say whether an agent is ``entering`` or ``circulating`` as it comes to its place."""
        earlier = passage.path.position_at(np.array(passage.along - LOOK_BACK))
        return "entering" if abs(earlier - self.centre) > self.edge else "circulating"

    def in_words(self, scale: float) -> str:
        """Say where it is, in the metres of agents of this ``scale``."""
        lengths = self.centre.real, self.centre.imag, self.radius
        x, y, radius = (f"{scale * length:z,.{decimals(scale)}f}" for length in lengths)
        return (
            f"Found a roundabout at x = {x}, y = {y}: "
            f"traffic circles {'clockwise' if self.clockwise else 'anticlockwise'} at a radius of "
            f"{radius} m. Road users there are called entering or circulating."
        )


class Arcs(NamedTuple):
    """A short arc around each point of some paths, as complex numbers."""

    points: np.ndarray
    chords: np.ndarray  # From the start of the arc to its end.
    centres: np.ndarray  # Of curvature. NaN where the radius is not that of a ring.


def find_roundabouts(paths: Sequence[Path]) -> list[Roundabout]:
    """Try the densest spots of the paths' centres of curvature, and return those with a ring."""
    driven = [path for path in paths if path.body.broad_kind not in OFF_THE_ROAD]
    if not driven:
        return []
    every = math.ceil(len(driven) / N_PATHS)
    arcs = _arcs(driven[::every])
    found: list[Roundabout] = []
    for centre in _densest_spots(arcs.centres[np.isfinite(arcs.centres)]):
        is_new = not any(roundabout.is_at(centre) for roundabout in found)
        if is_new and (roundabout := _ring_round(centre, arcs)):
            found.append(roundabout)
    return found


def _arcs(paths: Sequence[Path]) -> Arcs:
    """Draw a circle through each metre of the paths, and the points ``HALF_ARC`` either side."""
    offsets = np.array([[-HALF_ARC], [0], [HALF_ARC]])
    triples = [path.position_at(np.arange(path.length) + offsets) for path in paths]
    before, points, after = np.concatenate(triples, axis=1)
    back, on = before - points, after - points
    # The centre of the circle through 0, back and on, where their perpendicular bisectors meet.
    with np.errstate(divide="ignore", invalid="ignore"):  # A straight path has no centre.
        to_centre = back * on * (back - on).conj() / (2j * (back.conj() * on).imag)
    is_ring = (np.abs(to_centre) >= SMALLEST) & (np.abs(to_centre) <= LARGEST)
    return Arcs(points, after - before, points + np.where(is_ring, to_centre, np.nan))


def _densest_spots(centres: np.ndarray) -> Iterator[complex]:
    """Yield the spot that has the most centres, then the densest of the rest, and so on."""
    centres = centres[:: 1 + len(centres) // N_CENTRES]
    crowds = KDTree(to_plane(centres)).query_ball_point(to_plane(centres), SPOT, return_length=True)
    for _ in range(N_SPOTS):
        if not crowds.any():
            return
        apart = np.abs(centres - centres[crowds.argmax()])
        yield complex(centres[apart <= SPOT].mean())
        crowds[apart <= 2 * SPOT] = 0


def _ring_round(centre: complex, arcs: Arcs) -> Roundabout | None:
    """Return the roundabout at ``centre``, if the paths there have the marks of one.

    They keep off the island, all turn one way round it, and follow its ring all the way round. At
    a junction, the turns about one corner cover a quarter of a circle.
    """
    outwards = arcs.points - centre
    distances = np.abs(outwards)
    bends_round = np.abs(arcs.centres - centre) <= SPOT
    if not bends_round.any():
        return None
    inner, radius, outer = np.quantile(distances[bends_round], [0.05, 0.5, 0.95])
    edge = outer + LANE / 2
    headings = np.angle(arcs.chords * outwards.conj())  # A quarter turn is along the ring.
    near = distances <= edge
    follows = near & (np.abs(np.abs(headings) - np.pi / 2) <= TANGENT)
    if not follows.any():
        return None
    clockwise_share = np.mean(headings[follows] < 0)
    keeps_off = np.mean(distances[near] >= inner - LANE) >= NEARLY_ALL
    one_way = max(clockwise_share, 1 - clockwise_share) >= NEARLY_ALL
    all_round = _widest_break(outwards[follows]) <= WIDEST_BREAK
    bent_all_round = _widest_break(outwards[bends_round]) <= WIDEST_UNBENT
    if keeps_off and one_way and all_round and bent_all_round:
        clockwise, has_one_lane = bool(clockwise_share > 0.5), bool(outer - inner < 0.7 * LANE)
        return Roundabout(centre, float(radius), float(edge), clockwise, has_one_lane)
    return None


def _widest_break(outwards: np.ndarray) -> float:
    """Return the widest angle about the centre in which none of these points lies."""
    bearings = np.sort(np.angle(outwards))
    return float(np.diff(bearings, append=bearings[0] + 2 * np.pi).max())


def roles_at(
    roundabouts: Sequence[Roundabout], passages: Sequence[Passage], place: complex
) -> list[str]:
    """Return each agent's role at a place, or ``""`` away from a roundabout and for a walker."""
    here = next((roundabout for roundabout in roundabouts if roundabout.is_at(place)), None)
    return [
        here.role_of(passage) if here and passage.path.body.broad_kind != "pedestrian" else ""
        for passage in passages
    ]
