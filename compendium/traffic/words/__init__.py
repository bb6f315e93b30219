"""Words for clusters. ``motion``, ``moves`` and ``roles`` decide what is so, and this says it."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from compendium.evaluation.statistics import as_codes
from compendium.interactions import Interactions
from compendium.scale import decimals
from compendium.traffic.words.motion import measure_motion
from compendium.traffic.words.moves import (
    RING_MOVES,
    Agent,
    agents_in,
    origin_of,
    subject_first,
)
from compendium.traffic.words.roles import (
    CLEAR_MAJORITY,
    FEWEST_CASES,
    Casting,
    Role,
    cast,
    clearly_gives_way,
)

SEGMENTS = {
    "both stand": "both nearly still",
    "one stands": "one drives at {faster} m/s, one nearly still",
    "same direction": "same direction at {faster} and {slower} m/s",
    "crossing": "crossing at {angle:.0f}°, at {faster} and {slower} m/s",
    "oncoming": "opposite directions at {faster} and {slower} m/s",
}
THAT_DOES = {
    "U-turn": " that makes a U-turn",
    "left turn": " that turns left",
    "right turn": " that turns right",
    "straight": "",
}
BOTH_DOING = {
    "U-turn": "making U-turns",
    "left turn": "turning left",
    "right turn": "turning right",
    "straight": "going straight",
}
# For each relation, what one does to the other, and what both do.
RELATION_WORDS = {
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
    At a roundabout that :func:`find_conflicts` found, an agent is entering or circulating.

    Returns
    -------
    DataFrame
        A row for each label: its ``size``, its ``words``, and the ``share`` of its members that
        the commonest name fits. Below two thirds, the words begin with "mixed".

        Conflicts have two roles, which aligning each member to its cluster's mean shape tells
        apart. An agent gives way if its lowest speed within ``reach`` before the place is 1 m/s
        under the other's. ``gives_way_share`` is the share of members in which one role does so,
        for the role that does so more. ``gives_way`` names that role if that is over half of
        the members, three at least, and three times as many as for the other role. Otherwise it is
        empty. ``giving_way`` says so in a sentence.

        ``goes_first`` and ``goes_second`` name the roles in their usual order, ``order_share`` is
        the share of members in that order, ``wait_first`` and ``wait_second`` are those members'
        median waits in seconds, and ``yielding`` puts these in a sentence.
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
    table = name_clusters(interactions, labels)
    if "relation" not in interactions.index:
        return table
    _, codes = as_codes(labels, len(interactions))
    rows = []
    for code, share in enumerate(table["share"]):
        members = interactions[codes == code]
        casting = cast(members, agents_in(members))
        hedge = "roughly, as the shapes are mixed, " if is_mixed(share) else ""
        rows.append(_order(members, casting, hedge) | _giving_way(members, casting, hedge))
    return table.join(pd.DataFrame(rows, table.index))


def name_clusters(interactions: Interactions, labels: ArrayLike) -> pd.DataFrame:
    """Return the columns ``size``, ``words`` and ``share`` of :func:`describe`."""
    members = measure_motion(interactions)
    are_conflicts = "relation" in interactions.index
    members["name"] = name_conflicts(interactions) if are_conflicts else members["manoeuvre"]
    names, codes = as_codes(labels, len(members))
    rows, scale = [], interactions.scale
    for _, cluster in members.groupby(codes):
        counts = cluster.groupby("name").size().sort_values(ascending=False, kind="stable")
        shares = counts / len(cluster)
        words = _conflict_words(shares) if are_conflicts else _segment_words(shares, cluster, scale)
        rows.append({"size": len(cluster), "words": words, "share": shares.iloc[0]})
    return pd.DataFrame(rows, pd.Index(names, name="cluster"))


def is_mixed(share: Any) -> Any:
    """Tell whether the commonest name, which fits this share of a cluster, is too rare for it."""
    return share < CLEAR_MAJORITY


def with_share(words: str, share: float) -> str:
    """Put a row of :func:`describe` on one line. A mixed cluster's words give their own shares."""
    return words + (f" ({percent(share)} of them)" if share >= CLEAR_MAJORITY else "")


def percent(share: float) -> str:
    """Round a share to whole per cent, but never to none or all unless it is."""
    if 0 < share < 0.01:
        return "<1%"
    return ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def _mixture(shares: pd.Series) -> str:
    parts = (f"{name} ({percent(share)})" for name, share in shares.head(2).items())
    return f"mixed: {'; '.join(parts)}"


def _conflict_words(shares: pd.Series) -> str:
    return _mixture(shares) if is_mixed(shares.iloc[0]) else shares.index[0]


def _segment_words(shares: pd.Series, cluster: pd.DataFrame, scale: float) -> str:
    form = f".{decimals(scale)}f"
    if is_mixed(shares.iloc[0]):
        return f"{_mixture(shares)}; {cluster['gap'].median():{form}} m apart"
    medians = cluster[cluster["name"] == shares.index[0]].median(numeric_only=True)
    lengths = {name: format(medians[name], form) for name in ("faster", "slower", "gap")}
    return (SEGMENTS[shares.index[0]] + ", {gap} m apart").format(angle=medians["angle"], **lengths)


def name_conflicts(conflicts: Interactions) -> list[str]:
    """Name each conflict, such as "left turn across an oncoming vehicle"."""
    names = []
    for relation, agents in zip(conflicts.index["relation"], agents_in(conflicts), strict=True):
        subject, other = subject_first(agents)
        phrase = _same_moves if subject.move == other.move else _different_moves
        names.append(phrase(relation, subject, other))
    return names


def _same_moves(relation: str, subject: Agent, other: Agent) -> str:
    """Word a conflict such as "two vehicles cross, both turning left"."""
    _, verb = RELATION_WORDS[relation]
    alike = subject.noun == other.noun
    both = f"two {other.noun}s" if alike else f"a {subject.noun} and a {other.noun}"
    if subject.move in RING_MOVES:
        return f"{both} {verb}, both {subject.move}"
    if relation == "merging" and origin_of(other, subject) == "same direction":
        return f"{both} merge from the same direction"
    return f"{both} {verb}, both {BOTH_DOING[subject.move]}"


def _different_moves(relation: str, subject: Agent, other: Agent) -> str:
    """Word a conflict such as "right turn merging with a vehicle from the left"."""
    link, _ = RELATION_WORDS[relation]
    if subject.move in RING_MOVES:
        return f"{subject.move} {subject.noun} {link} a {other.move} {other.noun}"
    origin = origin_of(other, subject)
    whom = f"an oncoming {other.noun}" if origin == "ahead" else f"a {other.noun} from the {origin}"
    return f"{_turn_by(subject)} {link} {whom}{THAT_DOES[other.move]}"


def _turn_by(who: Agent | Role) -> str:
    return who.move if who.noun == "vehicle" else f"{who.move} by a {who.noun}"


def _role_name(role: Role) -> str:
    """Name a role, such as "the left turn by a bicycle" or "the vehicle from the right"."""
    if role.move in RING_MOVES:
        return f"the {role.move} {role.noun}"
    side = f" from the {role.side}" if role.side else ""
    if role.move == "straight":
        return f"the {role.noun}{side or ' going straight'}"
    return f"the {_turn_by(role)}{side}"


def _order(members: Interactions, casting: Casting, hedge: str) -> dict[str, Any]:
    """Say which role of one cluster goes first, and how long each waits."""
    if casting.is_told_apart:
        names = [_role_name(role) for role in casting.roles]
        # In a tie the names decide, so that the order of the members does not.
        leader = max((0, 1), key=lambda role: (casting.passes_first(role).sum(), names[role]))
        first, second = names[leader], names[1 - leader]
        in_order = casting.passes_first(leader)
        said = f"{second} goes second in {percent(in_order.mean())}"
    else:
        first = second = ""
        in_order = np.ones(len(members), bool)
        said = "the two roles are alike, and one goes second"
    waits = members.index.reindex(columns=["wait_1", "wait_2"])[in_order].median().tolist()
    if not np.isnan(waits[0]):  # Stored conflicts may have no waits.
        other = first or "the other"
        said += f", after a median wait of {waits[1]:.0f} s ({other}: {waits[0]:.0f} s)"
    return {
        "goes_first": first,
        "goes_second": second,
        "order_share": in_order.mean() if casting.is_told_apart else np.nan,
        "wait_first": waits[0],
        "wait_second": waits[1],
        "yielding": hedge + said,
    }


def _giving_way(members: Interactions, casting: Casting, hedge: str) -> dict[str, Any]:
    """Say which role of one cluster gives way, if either clearly does."""
    nobody = {"gives_way": "", "gives_way_share": np.nan}
    if "slowest_1" not in members.index:
        return nobody | {"giving_way": "not known, as these conflicts have no lowest speeds"}
    if not casting.is_told_apart:
        said = "the two roles are alike, so neither clearly gives way"
        return nobody | {"giving_way": hedge + said}
    gave_way = casting.is_slower(
        members.index[["slowest_1", "slowest_2"]].to_numpy() / members.scale
    )
    counts, shares = gave_way.sum(axis=0), gave_way.mean(axis=0)
    more, less = np.argsort(-counts, kind="stable")
    name, other = _role_name(casting.roles[more]), _role_name(casting.roles[less])
    is_clear = clearly_gives_way(counts[more], counts[less], len(members))
    both_shares = f"in {percent(shares[more])}, and {other} in {percent(shares[less])}"
    if is_clear:
        said = f"{name} gives way {both_shares}"
    elif len(members) <= FEWEST_CASES:
        said = "too few conflicts to say who gives way"
    elif not counts.any():
        said = "neither clearly gives way: their lowest speeds are alike"
    else:
        said = f"neither clearly gives way: {name} is the slower {both_shares}"
    return {
        "gives_way": name if is_clear else "",
        "gives_way_share": shares[more],
        "giving_way": hedge + said,
    }
