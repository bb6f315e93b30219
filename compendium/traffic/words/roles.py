"""The two roles in a cluster of conflicts: which goes first, and which gives way."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from compendium.interactions import Interactions
from compendium.metric.mean import procrustes_mean
from compendium.metric.space import Space, to_complex
from compendium.traffic.words.moves import RING_MOVES, Agent, agents_of, origin_of

CLEAR_MAJORITY = 2 / 3  # What holds for this share of a cluster is said of the cluster.
SLOWER_BY = 1.0  # m/s, for an agent to have given way.
FEWEST_CASES = 3  # In which a role gave way, for it to be said to do so.
LOPSIDED = 3  # Times as often as the other role, likewise.
SIDE_BY_SIDE = 1.0  # m. Agents that start nearer than this to one line have no left and right.


class Role(NamedTuple):
    """One of the two parts that the agents of a cluster's conflicts play."""

    move: str
    noun: str
    side: str = ""  # That it comes from, ``left`` or ``right``, if only that tells the two apart.


class Casting(NamedTuple):
    """The two roles of a cluster, and which agent of each member takes each."""

    roles: tuple[Role, Role]
    takers: np.ndarray  # (members, roles): 0 for the agent that passes first, and 1 for the other.

    @property
    def is_told_apart(self) -> bool:
        return self.roles[0] != self.roles[1]

    def passes_first(self, role: int) -> np.ndarray:
        """Select the members in which a role passes first."""
        return self.takers[:, role] == 0

    def is_slower(self, slowest: np.ndarray) -> np.ndarray:
        """Tell for each member and role whether it gave way, from the agents' lowest speeds."""
        by_role = np.take_along_axis(slowest, self.takers, axis=1)
        return by_role <= by_role[:, ::-1] - SLOWER_BY


def cast(members: Interactions, agents: list[list[Agent]]) -> Casting:
    """Find the roles of one cluster, whose members have these ``agents``.

    Each member is aligned to the cluster's mean shape, whose two paths are the roles. Where one
    agent enters a roundabout and the other circulates, that tells more surely than the shape.
    """
    moves = np.array([[agent.move for agent in pair] for pair in agents])
    nouns = np.array([[agent.noun for agent in pair] for pair in agents])
    mean = to_complex(procrustes_mean(members.xy))
    takers = _order_to_fit(members.xy, mean)
    shapes = agents_of(mean)
    role_moves = [agent.move for agent in shapes]
    on_a_ring = np.isin(moves[:, 0], RING_MOVES)
    if on_a_ring.mean() >= CLEAR_MAJORITY:
        takers = _entering_first(takers, moves)
        role_moves = [_commonest(column[on_a_ring]) for column in _by_role(moves, takers)]
    role_nouns = [_usual_noun(column) for column in _by_role(nouns, takers)]
    one, other = map(Role, role_moves, role_nouns)
    if one == other and one.move not in RING_MOVES:
        sides = _sides(mean / members.scale, shapes)
        one, other = one._replace(side=sides[0]), other._replace(side=sides[1])
    return Casting((one, other), takers)


def clearly_gives_way(own: int, other: int, n_members: int) -> bool:
    """Tell whether a role gives way, from the members in which it and the other role do so."""
    return bool(own > n_members / 2 and own >= LOPSIDED * other and own >= FEWEST_CASES)


def _order_to_fit(xy: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Return for each member the order of its agents in which it best fits the complex ``mean``."""
    space = Space(xy)
    z = space.centre(xy)
    return space.match(z, mean[None], space.norms(z)).order


def _by_role(values: np.ndarray, takers: np.ndarray) -> np.ndarray:
    """Turn ``(members, agents)`` values into ``(roles, members)``."""
    return np.take_along_axis(values, takers, axis=1).T


def _entering_first(takers: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """Give the first role to the agent that enters, wherever the other circulates."""
    takers = takers.copy()
    takers[(moves == RING_MOVES).all(axis=1)] = 0, 1
    takers[(moves == RING_MOVES[::-1]).all(axis=1)] = 1, 0
    return takers


def _commonest(values: np.ndarray) -> str:
    return str(Counter(values).most_common(1)[0][0])


def _usual_noun(nouns: np.ndarray) -> str:
    """Call a role a pedestrian or a bicycle only if a clear majority of its takers are."""
    commonest = _commonest(nouns)
    return commonest if np.mean(nouns == commonest) >= CLEAR_MAJORITY else "vehicle"


def _sides(z: np.ndarray, agents: list[Agent]) -> tuple[str, str]:
    """Say from which side each of two paths comes, seen along their common direction."""
    common = sum(np.exp(1j * np.angle(agent.heading)) for agent in agents)
    leftwards = ((z[0, 0] - z[1, 0]) * np.exp(-1j * np.angle(common))).imag
    if origin_of(*agents) == "ahead" or abs(leftwards) < SIDE_BY_SIDE:
        return "", ""
    return ("left", "right") if leftwards > 0 else ("right", "left")
