"""The closest calls, in lists. In one list, merges in slow queues would crowd out the rest."""

from typing import NamedTuple

import pandas as pd

from compendium.traffic.words.moves import noun_of

N_PLAYED = 6  # Of each list.


class CallList(NamedTuple):
    """The closest of one sort of conflict."""

    heading: str
    word: str  # For one of them.
    calls: pd.DataFrame
    total: int  # Of that sort, with a time between the bodies.


def is_vulnerable(kinds: pd.Series) -> pd.Series:
    """Select the pedestrians and the cyclists."""
    return kinds.astype(str).map(noun_of) != "vehicle"


def closest_calls(conflicts: pd.DataFrame) -> dict[str, CallList]:
    """Put each conflict whose bodies pass apart into one list, and keep the closest of each."""
    timed = conflicts[conflicts["body_pet"] > 0]
    vulnerable = is_vulnerable(timed["kind_1"]) | is_vulnerable(timed["kind_2"])
    sorts = timed["relation"].mask(vulnerable, "vulnerable")
    names = {
        "vulnerable": ("With a pedestrian or a cyclist", "Call"),
        "crossing": ("Crossings", "Crossing"),
        "merging": ("Merges", "Merge"),
        "diverging": ("Partings", "Parting"),
        "following": ("Following", "Following"),
    }
    lists = {}
    for sort, (heading, word) in names.items():
        members = timed[sorts == sort]
        lists[sort] = CallList(heading, word, members.nsmallest(N_PLAYED, "body_pet"), len(members))
    return lists
