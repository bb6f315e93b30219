"""Words for clusters. Each member is named by a rule, and a cluster by what most members do."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from compendium.evaluation.motion import measure_motion, pairs_of
from compendium.evaluation.statistics import as_codes
from compendium.interactions import Interactions
from compendium.metric.mean import procrustes_mean
from compendium.metric.space import Space, to_complex

MOST = 2 / 3  # A cluster is mixed unless one phrase fits this share of it.
STRAIGHT, U_TURN = 30, 150  # Degrees that a path turns through.
NOUNS = ("pedestrian", "bicycle")  # Every other kind is called a vehicle.
SEGMENTS = {
    "both stand": "both nearly still",
    "one stands": "one drives at {faster:.0f} m/s, one nearly still",
    "same direction": "same direction at {faster:.0f} and {slower:.0f} m/s",
    "crossing": "crossing at {angle:.0f}°, at {faster:.0f} and {slower:.0f} m/s",
    "oncoming": "opposite directions at {faster:.0f} and {slower:.0f} m/s",
}
# The agent whose move comes first here is the subject of the phrase.
MOVES = {
    "U-turn": "makes a U-turn",
    "left turn": "turns left",
    "right turn": "turns right",
    "straight": "goes straight",
}
RELATIONS = {
    "crossing": ("across", "cross"),
    "merging": ("merging with", "merge"),
    "diverging": ("away from", "part"),
    "following": ("in line with", "follow one another"),
}


def describe(interactions: Interactions, labels: ArrayLike) -> pd.DataFrame:
    """Say in words what the members of each cluster do.

    A conflict is named by how each agent turns within its reach, and by where the other comes
    from. A path is straight if it turns through under 30°. A segment is named as in
    :func:`measure_motion`, with the median speeds and gap of the members that the name fits.
    The words know no map: going round a roundabout is a turn.

    Returns
    -------
    DataFrame
        A row for each label: its ``size``, its ``words``, and the ``share`` of its members that
        the commonest name fits. Below two thirds, the words begin with "mixed".

        Conflicts also get who yields. Each member is aligned to its cluster's mean shape, which
        tells its two roles. ``goes_first`` and ``goes_second`` name them in their usual order,
        ``order_share`` is the share of members in that order, ``wait_first`` and ``wait_second``
        are those members' median waits in seconds, and ``yielding`` says it all in a sentence.
        Roles that the shape cannot tell apart have no names. Nothing here knows the right of way.

    Examples
    --------
    >>> from compendium import find_conflicts
    >>> t = np.arange(100) / 10
    >>> east = pd.DataFrame({"track": "a", "t": t, "x": 8 * (t - 4), "y": 0.0})
    >>> north = pd.DataFrame({"track": "b", "t": t, "x": 0.0, "y": 8 * (t - 6)})
    >>> describe(find_conflicts(pd.concat([east, north])), [0])["words"].tolist()
    ['two vehicles cross, both going straight']
    """
    members = measure_motion(interactions)
    are_conflicts = "relation" in interactions.index
    members["name"] = name_conflicts(interactions) if are_conflicts else members["manoeuvre"]
    names, codes = as_codes(labels, len(members))
    rows = []
    for _, cluster in members.assign(row=np.arange(len(members))).groupby(codes):
        shares = cluster.groupby("name").size().sort_values(ascending=False, kind="stable")
        shares /= len(cluster)
        if shares.iloc[0] < MOST:
            parts = (f"{name} ({percent(share)})" for name, share in shares.head(2).items())
            words = f"mixed: {'; '.join(parts)}"
            words += "" if are_conflicts else f"; {cluster['gap'].median():.0f} m apart"
        elif are_conflicts:
            words = shares.index[0]
        else:
            medians = cluster[cluster["name"] == shares.index[0]].median(numeric_only=True)
            words = (SEGMENTS[shares.index[0]] + ", {gap:.0f} m apart").format(**medians)
        order = _order(interactions[cluster["row"]], shares.iloc[0] < MOST) if are_conflicts else {}
        rows.append({"size": len(cluster), "words": words, "share": shares.iloc[0], **order})
    return pd.DataFrame(rows, pd.Index(names, name="cluster"))


def with_share(words: str, share: float) -> str:
    """Put a row of :func:`describe` on one line. A mixed cluster's words give their own shares."""
    return words + (f" (fits {percent(share)})" if share >= MOST else "")


def percent(share: float) -> str:
    """Round a share to whole per cent, but never to none or all unless it is."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


class Agent(NamedTuple):
    """One side of a conflict."""

    move: str
    heading: complex  # As it arrives.
    noun: str


def agents_of(z: np.ndarray, kinds: tuple[str, ...] = ("", "")) -> list[Agent]:
    """Class the two complex paths ``(2, points)`` of a conflict."""
    agents = []
    for path, kind in zip(z, kinds, strict=True):
        corners = np.unique(np.linspace(0, len(path) - 1, 11).round().astype(int))
        steps = np.diff(path[corners])
        turn = np.angle(steps[1:] * steps[:-1].conj(), deg=True).sum()
        move = "left turn" if turn > 0 else "right turn"
        move = "straight" if abs(turn) < STRAIGHT else "U-turn" if abs(turn) > U_TURN else move
        agents.append(Agent(move, complex(steps[0]), kind if kind in NOUNS else "vehicle"))
    return agents


def subject_first(agents: list[Agent]) -> list[Agent]:
    """Put first the agent that turns, or else the one that has the other on its right."""
    one, other = agents
    side = (other.heading * one.heading.conjugate()).imag
    ranks = [(list(MOVES).index(agent.move), agent.noun != "vehicle") for agent in agents]
    return agents if (ranks[0], -side) <= (ranks[1], side) else [other, one]


def name_conflicts(conflicts: Interactions) -> list[str]:
    """Name each conflict, such as "left turn across an oncoming vehicle"."""
    rows = conflicts.index.reindex(columns=["relation", "kind_1", "kind_2"]).to_numpy()
    return [
        _phrase(relation, *subject_first(agents_of(z, tuple(kinds))))
        for z, (relation, *kinds) in zip(pairs_of(conflicts), rows, strict=True)
    ]


def _phrase(relation: str, subject: Agent, other: Agent) -> str:
    link, verb = RELATIONS[relation]
    angle = np.angle(other.heading * subject.heading.conjugate(), deg=True)
    if subject.move == other.move:
        same = subject.noun == other.noun
        both = f"two {other.noun}s" if same else f"a {subject.noun} and a {other.noun}"
        if relation == "merging" and abs(angle) < 45:
            return f"{both} merge from the same direction"
        doing = {"straight": "going straight", "U-turn": "making U-turns"}
        return f"{both} {verb}, both {doing.get(other.move, f'turning {other.move[:-5]}')}"
    if abs(angle) > 135:
        whom = f"an oncoming {other.noun}"
    elif abs(angle) < 45:
        whom = f"a {other.noun} from the same direction"
    else:
        whom = f"a {other.noun} from the {'right' if angle > 0 else 'left'}"
    by = "" if subject.noun == "vehicle" else f" by a {subject.noun}"
    turning = "" if other.move == "straight" else f" that {MOVES[other.move]}"
    return f"{subject.move}{by} {link} {whom}{turning}"


def _order(members: Interactions, mixed: bool) -> dict[str, Any]:
    """Count which role of one cluster's conflicts goes first, and say how long each waits."""
    mean, space = to_complex(procrustes_mean(members.xy)), Space(members.xy)
    z = space.centre(members.xy)
    # The agent that takes each role. Agent 0 is the one that passes first.
    agents = space.match(z, mean[None], space.norms(z)).order
    kinds = members.index.reindex(columns=["kind_1", "kind_2"]).to_numpy()
    kinds = np.take_along_axis(kinds, agents, axis=1)
    nouns = [next((n for n in NOUNS if np.mean(role == n) >= MOST), "") for role in kinds.T]
    roles = _roles(mean, agents_of(mean, tuple(nouns)))
    leads = agents[:, 0] == 0
    if roles is None:
        roles, usual = ("", ""), np.ones(len(members), bool)
    elif (leads.mean(), roles[0]) > ((~leads).mean(), roles[1]):
        usual = leads
    else:
        roles, usual = roles[::-1], ~leads
    waits = members.index.reindex(columns=["wait_1", "wait_2"])[usual].median().tolist()
    said = f"{roles[1]} goes second in {percent(usual.mean())}"
    said = said if roles[0] else "the two roles are alike, and one goes second"
    if not np.isnan(waits[0]):  # Stored conflicts may have no waits.
        other = roles[0] or "the other"
        said += f", after a median wait of {waits[1]:.0f} s ({other}: {waits[0]:.0f} s)"
    return {
        "goes_first": roles[0],
        "goes_second": roles[1],
        "order_share": usual.mean() if roles[0] else np.nan,
        "wait_first": waits[0],
        "wait_second": waits[1],
        "yielding": "roughly, as the shapes are mixed, " * bool(mixed) + said,
    }


def _roles(z: np.ndarray, agents: list[Agent]) -> tuple[str, str] | None:
    """Name the two agents of a shape by what tells them apart, if anything does."""
    one, other = (
        f"the {agent.noun} going straight"
        if agent.move == "straight"
        else f"the {agent.move}" + f" by a {agent.noun}" * (agent.noun != "vehicle")
        for agent in agents
    )
    if one != other:
        return one, other
    heading = agents[0].heading / abs(agents[0].heading) + agents[1].heading / abs(
        agents[1].heading
    )
    # How far to the left of the other the first starts, seen along their common direction.
    left = ((z[0, 0] - z[1, 0]) * np.exp(-1j * np.angle(heading))).imag
    if abs(heading) < 2 * np.cos(np.radians(135 / 2)) or abs(left) < 1:
        return None
    one = one.removesuffix(" going straight")
    sides = f"{one} from the left", f"{one} from the right"
    return sides if left > 0 else sides[::-1]
