"""What each agent of a conflict does, and where the other comes from. ``words`` words it."""

from typing import NamedTuple

import numpy as np

from compendium.interactions import Interactions
from compendium.traffic.reading.kinds import broad_kind
from compendium.traffic.words.motion import OPPOSITE, SAME_WAY, pairs_of

STRAIGHT, U_TURN = 30, 150  # Degrees that a path turns through.
VULNERABLE = ("pedestrian", "bicycle")  # Every other kind is called a vehicle.
RING_MOVES = ("entering", "circulating")
# Of two agents, the one whose move comes first here is the subject.
MOVES = (*RING_MOVES, "U-turn", "left turn", "right turn", "straight")


class Agent(NamedTuple):
    """One side of a conflict."""

    move: str
    heading: complex  # As it arrives.
    noun: str


def agents_of(z: np.ndarray) -> list[Agent]:
    """Class the two complex paths ``(2, points)`` of a conflict by their turns, as vehicles."""
    # Steps of a tenth of the path are long enough for noise not to turn them.
    tenths = np.unique(np.linspace(0, z.shape[1] - 1, 11).round().astype(int))
    return [Agent(_turn_of(steps), complex(steps[0]), "vehicle") for steps in np.diff(z[:, tenths])]


def _turn_of(steps: np.ndarray) -> str:
    """Name a move by the sum of the angles between its successive ``steps``."""
    leftwards = np.angle(steps[1:] * steps[:-1].conj(), deg=True).sum()
    if abs(leftwards) < STRAIGHT:
        return "straight"
    if abs(leftwards) > U_TURN:
        return "U-turn"
    return "left turn" if leftwards > 0 else "right turn"


def agents_in(conflicts: Interactions) -> list[list[Agent]]:
    """Class the two agents of each conflict, by their paths, kinds and roles at a roundabout."""
    # Conflicts that were stored, or made by hand, may lack these columns.
    kinds = conflicts.index.reindex(columns=["kind_1", "kind_2"]).map(noun_of).to_numpy()
    roles = (
        conflicts.index.reindex(columns=["role_1", "role_2"]).astype(object).fillna("").to_numpy()
    )
    classed = []
    for z, nouns, ring_moves in zip(pairs_of(conflicts), kinds, roles, strict=True):
        agents = agents_of(z)
        moves = ring_moves if all(ring_moves) else [agent.move for agent in agents]
        classed.append([Agent(moves[i], agents[i].heading, nouns[i]) for i in (0, 1)])
    return classed


def noun_of(kind: object) -> str:
    """Call a kind of road user a ``pedestrian``, a ``bicycle`` or a ``vehicle``."""
    noun = broad_kind(str(kind))
    return noun if noun in VULNERABLE else "vehicle"


def subject_first(agents: list[Agent]) -> list[Agent]:
    """Put first the agent that enters or turns.

    Between like moves it is the vehicle, or else the one that has the other on its right.
    """
    one, other = agents
    rank, other_rank = ((MOVES.index(agent.move), agent.noun != "vehicle") for agent in agents)
    if rank != other_rank:
        return agents if rank < other_rank else [other, one]
    # One that comes from the right heads to the left.
    other_heads_left = (other.heading * one.heading.conjugate()).imag >= 0
    return agents if other_heads_left else [other, one]


def origin_of(other: Agent, subject: Agent) -> str:
    """Say where the other comes from: ``ahead``, the ``same direction``, ``left`` or ``right``."""
    angle = np.angle(other.heading * subject.heading.conjugate(), deg=True)
    if abs(angle) > OPPOSITE:
        return "ahead"
    if abs(angle) < SAME_WAY:
        return "same direction"
    return "right" if angle > 0 else "left"
