"""Matching a file's headers to a layout: which column plays which role."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from compendium.errors import InputError
from compendium.traffic.reading.layouts import BODY, LAYOUTS, PERIODS, SYNONYMS, Layout
from compendium.traffic.reading.units import PIXELS, simplify, split_unit

Positions = dict[str, int]  # For each role, the place of its column, counted from 0.

# SUMO's plain headers. A table of these alone, with one of the second set, is taken for SUMO's.
_SUMO_COMMON = "time id x y z type speed acceleration distance odometer signals"
_SUMO_OWN = (
    "angle pos lane edge slope poslat speedlat accelerationlat leaderid leaderspeed leadergap"
)
# A column that the user names displaces those that would be preferred to it.
_DISPLACES = {
    "frame": ("t", "t1", "t2"),
    "t": ("t1", "t2"),
    "vx": ("speed",),
    "width": ("right", "bottom"),
    **{f"latitude{agent}": (f"x{agent}", f"y{agent}") for agent in ("", "1", "2")},
}
# The two ways to give the rest of a box, once x and y are its corner.
_BOX_ROLES = ({"right", "bottom"}, {"width", "height"})


@dataclass(frozen=True)
class Match:
    """A layout, the position of the column that plays each role, and what is still missing."""

    name: str
    positions: Positions
    missing: list[str]

    @property
    def layout(self) -> Layout:
        return LAYOUTS[self.name]


def match_layout(headers: Sequence[str], layout: str | None, chosen: Mapping[str, str]) -> Match:
    """Return the first layout that ``headers`` satisfy or, failing that, the nearest miss.

    ``layout`` and ``chosen`` are the user's options ``layout`` and ``columns``.
    """
    if layout is None and _are_sumos(headers):
        layout = "sumo"
    if layout is not None:
        return _match(layout, headers, chosen)
    present = set(_places(headers))
    matches = {
        name: _match(name, headers, chosen)
        for name, candidate in LAYOUTS.items()
        if _is_signed(candidate, present)
    }
    best = min(matches.values(), key=lambda match: len(match.missing))
    if best.name == "generic" and _names_a_corner(chosen) and not matches["boxes"].missing:
        return matches["boxes"]
    return best


def check_distinct(file: str, headers: Sequence[str], match: Match, chosen: Mapping) -> None:
    """Refuse to pick between two columns of the same name."""
    for role, position in match.positions.items():
        if role not in chosen and not role.startswith("period") and _is_repeated(headers, position):
            raise InputError(
                f"{file} has more than one column named {headers[position]!r}. Say which to use "
                f"by its number, with the option columns, such as '{role}={position + 1}'."
            )


def bare_headers(cells: Sequence[str], layout: str | None) -> list[str]:
    """Name the columns of a file that has no header: as a known layout does, or by number.

    ``cells`` is one of its rows.
    """
    numbers = [str(position + 1) for position in range(len(cells))]
    layout = layout or next((name for name in LAYOUTS if _is_row_of(LAYOUTS[name], cells)), None)
    headers = LAYOUTS[layout].bare_headers.split() if layout else []
    if len(cells) < len(headers):
        return numbers
    if layout == "mot" and len(cells) >= 9 and not any(cells[9:]):  # MOT16 and later.
        headers += ["flag", "class", "visibility"]
    return headers + numbers[len(headers) :]


def _is_row_of(layout: Layout, cells: Sequence[str]) -> bool:
    """Whether a row with no header has the number of cells, and the time, of ``layout``'s."""
    if len(cells) not in layout.bare_widths:
        return False
    time = cells[layout.bare_headers.split().index(layout.columns["t"].split()[0])]
    earliest, latest = layout.bare_times
    try:
        return earliest <= float(time.replace(",", ".")) <= latest
    except ValueError:
        return False


def _are_sumos(headers: Sequence[str]) -> bool:
    """Whether the headers begin as SUMO's do, are all SUMO's, and include one of its own."""
    names = [simplify(header) for header in headers if header]
    telling = set(names) - set(_SUMO_COMMON.split())
    only_sumos = bool(telling) and telling <= set(_SUMO_OWN.split())
    return names[:4] == ["time", "id", "x", "y"] and only_sumos


def _is_signed(layout: Layout, present: set[str]) -> bool:
    """Whether the simplified headers ``present`` hold one of the layout's signatures."""
    signatures = layout.signature.split(",")
    return any(present.issuperset(map(simplify, signature.split())) for signature in signatures)


def _names_a_corner(chosen: Mapping[str, str]) -> bool:
    """Whether the user's x is the left side of a box. An x1 may as well be a first agent's."""
    return simplify(chosen.get("x", "")).endswith(("xmin", "left")) and "width" not in chosen


def _match(name: str, headers: Sequence[str], chosen: Mapping[str, str]) -> Match:
    """Give the roles of one layout to the columns: first as the user chose, then by header."""
    layout, places = LAYOUTS[name], _places(headers)
    named = {role: _find(header, headers, places) for role, header in chosen.items() if header}
    positions = {role: place for role, place in named.items() if place is not None}
    not_found = [f"the column {chosen[role]!r}" for role in named if role not in positions]

    positions = _with_recognised(positions, layout, places, chosen)
    if "kind" not in chosen:
        positions |= _scores(layout, places)
    if "period" not in chosen and not layout.absolute_clock:
        free = (place for place in range(len(headers)) if place not in positions.values())
        periods = [place for place in free if re.fullmatch(PERIODS, simplify(headers[place]))]
        positions |= {f"period ({place})": place for place in periods}

    doubtful = _doubtful_roles(headers, positions) - chosen.keys()
    positions = {role: place for role, place in positions.items() if role not in doubtful}
    positions = _without_second_best(positions)
    return Match(name, positions, not_found + _missing(layout, set(positions), chosen))


def _with_recognised(
    named: Positions, layout: Layout, places: Mapping[str, int], chosen: Mapping[str, str]
) -> Positions:
    """Add to the roles that the user ``named`` those that a header shows. No column plays two."""
    positions = dict(named)
    displaced = {other for role in named for other in _DISPLACES.get(role, ())}
    for role, synonyms in {**SYNONYMS, **layout.columns}.items():
        found = (places.get(simplify(synonym)) for synonym in synonyms.split())
        free = [place for place in found if place is not None and place not in positions.values()]
        if free and role not in chosen and role not in displaced:
            positions[role] = free[0]
    return positions


def _places(headers: Sequence[str]) -> dict[str, int]:
    """Return the place of each simplified header, both with its unit and without."""
    places: dict[str, int] = {}
    for position, header in enumerate(headers):
        places.setdefault(simplify(header), position)
    # Of x_px and x_m, the second is the better.
    for position, header in sorted(enumerate(headers), key=lambda h: split_unit(h[1])[1] in PIXELS):
        places.setdefault(split_unit(header)[0], position)
    return places


def _find(header: str, headers: Sequence[str], places: Mapping[str, int]) -> int | None:
    """Return the place of a column that the user named: exactly, loosely, or by its number."""
    if header in headers:
        return headers.index(header)
    if simplify(header) and simplify(header) in places:
        return places[simplify(header)]
    if header.isdecimal() and 1 <= int(header) <= len(headers):
        return int(header) - 1
    return None


def _scores(layout: Layout, places: Mapping[str, int]) -> Positions:
    """Give the role ``score of car`` to the column with the probability of a car, and so on."""
    prefix = layout.kind_scores
    return {
        f"score of {header.removeprefix(prefix)}": place
        for header, place in places.items()
        if prefix and header.startswith(prefix)
    }


def _is_repeated(headers: Sequence[str], position: int) -> bool:
    """Whether another header is the one at ``position``, but for case and spacing."""
    return list(map(simplify, headers)).count(simplify(headers[position])) > 1


def _doubtful_roles(headers: Sequence[str], positions: Positions) -> set[str]:
    """Return the roles that a file can do without, and whose column may mean something else."""
    doubtful = set()
    for role, position in positions.items():
        is_optional = role.rstrip("12").removeprefix("person ") in (*BODY, "tag", "owner")
        if is_optional and _is_repeated(headers, position):
            doubtful.add(role)
        # A width with no length beside it is that of a box in an image, or of a lane.
        lengths = {role.replace("width", "length"), "rear_x", "rear_point"}
        if role.startswith("vehicle_width") and lengths.isdisjoint(positions):
            doubtful.add(role)
    return doubtful


def _without_second_best(positions: Positions) -> Positions:
    """Where columns say the same in two ways, keep the better: x and y, the speed, the corner."""
    roles, unused, spare = set(positions), set(), {}
    for agent in ("", "1", "2"):
        plane, globe = {f"x{agent}", f"y{agent}"}, {f"latitude{agent}", f"longitude{agent}"}
        unused |= globe if plane <= roles else plane
    if {"x", "y", "latitude", "longitude"} <= roles:  # The degrees can still check the scale.
        spare = {f"spare {role}": positions[role] for role in ("latitude", "longitude")}
    if "speed" in roles or not {"vx", "vy"} <= roles:
        unused |= {"vx", "vy"}
    corner, sides = _BOX_ROLES
    unused |= sides if corner <= roles else corner
    return {role: place for role, place in positions.items() if role not in unused} | spare


def _missing(layout: Layout, roles: set[str], chosen: Mapping[str, str]) -> list[str]:
    """Say what a table with these ``roles`` lacks."""
    missing = []
    if ("scene" if layout.paired else "track") not in roles:
        missing.append("an id")
    if roles.isdisjoint({"t", "frame", "t1"} if layout.paired else {"t", "frame"}):
        missing.append("a time or frame")
    for agent in ("1", "2") if layout.paired else ("",):
        has_plane = {f"x{agent}", f"y{agent}"} <= roles
        has_globe = {f"latitude{agent}", f"longitude{agent}"} <= roles
        if not (has_plane or has_globe or "point" in roles):
            missing.append(f"x{agent} and y{agent} (or latitude{agent} and longitude{agent})")
    needs_box = "width" in layout.columns and "width" not in chosen
    has_box = any(extent <= roles for extent in _BOX_ROLES)
    if not has_box and (needs_box or roles & {"width", "height"}):
        missing.append("width and height")
    return missing
