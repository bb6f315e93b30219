"""Columns that are known by their values, whatever their headers: kinds, dates and hemispheres."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from compendium.traffic.reading.kinds import names_a_kind
from compendium.traffic.reading.matching import Match, Positions
from compendium.traffic.reading.units import simplify

#: About so many cells of a column, spread over the table, show what it holds.
GLIMPSE = 100
Glimpses = dict[int, list[str]]  # The cells that are filled, by the place of their column.

_MOST_KINDS = 30  # More labels than this are ids, such as car_17.
_OF_SOMETHING_ELSE = re.compile("lead|follow|preced|other|near|lane|road(?!user)")
_DATE = re.compile(r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\w{1,3}[-/.]\d{4})([ T]00:00[:.0]*)?")
_HEMISPHERES = {"N/S": {"n", "s", "north", "south"}, "E/W": {"e", "w", "east", "west"}}
_SAYS_HEMISPHERE = re.compile("^(ns|ew)|hem|lat|lon")


def with_roles_by_values(
    match: Match, headers: Sequence[str], glimpse: Callable[[int], list], chosen: Mapping[str, str]
) -> Match:
    """Give roles to the columns that have none. ``glimpse`` returns some cells of a column."""

    def cells(place: int) -> list[str]:
        texts = (str(cell).strip() for cell in glimpse(place) if cell is not None)
        return [text for text in texts if text]

    roles = match.positions
    if match.layout.signature and ("kind" in roles or match.layout.absolute_clock):
        return match  # Its publisher has said all.
    free = {place: cells(place) for place in range(len(headers)) if place not in roles.values()}
    free = {place: some for place, some in free.items() if some}
    found = _hemispheres(free, headers) if "latitude" in roles else {}
    if "date" not in roles:
        found |= zip(["date"], (p for p, some in free.items() if _are_dates(some)), strict=False)
    kinds = [place for place, some in free.items() if _are_kinds(some, headers[place])]
    # A header such as type or class may stand over something else, or over mere numbers.
    if (
        kinds
        and "kind1" not in roles
        and not ("kind" in roles and _are_kinds(cells(roles["kind"])))
    ):
        is_a_pair = match.layout.paired and len(kinds) > 1
        found |= zip(["kind1", "kind2"] if is_a_pair else ["kind"], kinds, strict=False)
    return replace(match, positions=roles | {r: p for r, p in found.items() if r not in chosen})


def _are_kinds(cells: list[str], header: str = "") -> bool:
    """Whether a column names kinds of road user, and its header does not say that it is others'."""
    labels = set(cells)
    if len(labels) > _MOST_KINDS or _OF_SOMETHING_ELSE.search(simplify(header)):
        return False
    known = set(filter(names_a_kind, labels))
    n_known = sum(cell in known for cell in cells)
    return bool(known) and (2 * len(known) >= len(labels) or 2 * n_known >= len(cells))


def _are_dates(cells: list[str]) -> bool:
    """Whether a column holds the days of one survey, and not dates of birth or of registration."""
    if not all(map(_DATE.fullmatch, cells)):
        return False
    years = [int(re.findall(r"\d{4}", cell)[0]) for cell in cells]
    return max(years) - min(years) <= 1


def _hemispheres(free: Glimpses, headers: Sequence[str]) -> Positions:
    """Find the columns of N or S, and of E or W. One alone may well be a direction of travel."""
    found: Positions = {}
    named: Positions = {}
    for role, letters in _HEMISPHERES.items():
        for place, cells in free.items():
            if all(cell.lower() in letters for cell in cells):
                says_so = _SAYS_HEMISPHERE.search(simplify(headers[place]))
                (named if says_so else found).setdefault(role, place)
    return found | named if len(found | named) == len(_HEMISPHERES) else named
