"""A trailer that has a track of its own, and so would repeat each conflict of its vehicle."""

from collections.abc import Iterator

import numpy as np

from compendium.traffic.reading.kinds import UNPOWERED
from compendium.traffic.reading.repairs.companions import (
    HAS_A_HEADING,
    find_companions,
    merge,
    on_one_level,
    shared_rows,
)
from compendium.traffic.reading.repairs.packed import Packed
from compendium.traffic.reading.repairs.steps import as_points
from compendium.traffic.reading.report import Report

_LONGEST_HITCH = 12.0  # m, between the tracked points of a lorry and of its trailer.
_SLACK = 1.5  # m. A hitch seems to stretch by less, and to point aside by less.
_SHORTEST_TOW = 1.0  # s. For less, any two vehicles keep their distance.
# A truck is a trailer if its speed ranges over so many m/s, and its distance grows by under so many
# seconds' worth of that. A driver leaves more room at speed.
_CHANGE_OF_SPEED, _NO_HEADWAY = 3.0, 0.2
_USUAL_LENGTH = 4.6  # m. A trailer of no given length is as long as a car.


def join_trailers(packed: Packed, report: Report) -> Packed:
    """Make one track of each trailer and the vehicle that tows it.

    The vehicle keeps its id, positions and sizes. It gains ``trailer_end``, the metres from its
    tracked point back to the trailer's tail.
    """
    kinds = packed.broad_kinds()
    is_trailer = kinds == "trailer"
    among = ~np.isin(kinds, UNPOWERED) if is_trailer.any() else kinds == "truck"
    if not among.any():
        return packed
    pairs = find_companions(packed, among, _LONGEST_HITCH + _SLACK)
    towed_by = {}  # Of several vehicles ahead of a trailer, the nearest tows it.
    for length, vehicle, trailer in sorted(_find_hitches(packed, pairs, kinds)):
        if trailer not in towed_by:
            towed_by[trailer] = vehicle
            _couple(packed, vehicle, trailer, length)

    links = [(vehicle, trailer) for trailer, vehicle in towed_by.items()]
    alone = [[track] for track in np.flatnonzero(is_trailer).tolist() if track not in towed_by]
    packed.count("Vehicles joined to the trailer that they tow", links, report)
    packed.count("Trailers that nothing is seen to tow, kept", alone, report)
    if not links:
        return packed
    is_towed = np.isin(np.arange(len(kinds)), list(towed_by))
    return merge(packed, np.array(links), merit=np.where(is_towed, 0, packed.sizes))


def _find_hitches(
    packed: Packed, pairs: np.ndarray, kinds: np.ndarray
) -> Iterator[tuple[float, int, int]]:
    """Yield the length, the vehicle and the trailer of each of ``pairs`` that could be hitched."""
    either_way_round = np.vstack([pairs, pairs[:, ::-1]])
    for vehicle, trailer in either_way_round:
        is_named = kinds[trailer] == "trailer" != kinds[vehicle]
        if is_named or kinds[trailer] == kinds[vehicle] == "truck":
            length = _hitch(packed, vehicle, trailer, is_named)
            if length < _LONGEST_HITCH:
                yield length, vehicle, trailer


def _hitch(packed: Packed, vehicle: int, trailer: int, is_named: bool) -> float:
    """Return the fixed metres that ``vehicle`` keeps straight ahead of ``trailer``, or infinity.

    Unless the one behind ``is_named`` a trailer, they must be fixed through a change of speed.
    """
    ahead, behind = shared_rows(packed, vehicle, trailer)
    velocity = packed.velocity(behind)
    moving = np.abs(velocity) > HAS_A_HEADING
    seconds_moving = moving.sum() * packed.steps[trailer]
    if seconds_moving < _SHORTEST_TOW or not on_one_level(packed, ahead, behind):
        return np.inf
    hitch = as_points(packed.values, ahead) - as_points(packed.values, behind)
    length = float(np.median(np.abs(hitch)))
    is_rigid = np.quantile(np.abs(np.abs(hitch) - length), 0.9) < _SLACK
    if not is_named:
        speed = np.abs(velocity)
        changes = np.ptp(np.quantile(speed, [0.05, 0.95])) > _CHANGE_OF_SPEED
        is_rigid &= changes and abs(np.polyfit(speed, np.abs(hitch), 1)[0]) < _NO_HEADWAY
    # As seen from the trailer, forwards is real. In a bend the hitch points aside for a while.
    seen = hitch[moving] * np.exp(-1j * np.angle(velocity[moving]))
    is_ahead = np.median(seen.real) > 0 and np.quantile(np.abs(seen.imag), 0.25) < _SLACK
    return length if is_rigid and is_ahead else np.inf


def _couple(packed: Packed, vehicle: int, trailer: int, hitch: float) -> None:
    """Lengthen the vehicle. Move the trailer up to it, to stand in where only that is seen."""
    roster, rows = packed.roster, packed.rows_of(trailer)
    own = roster.loc[trailer].reindex(["length", "front"]).fillna({"length": _USUAL_LENGTH})
    share_behind = 1 if own["front"] == 1 else 0.5  # It is tracked at its front, or its middle.
    roster.loc[vehicle, "trailer_end"] = hitch + own["length"] * share_behind
    # The joined track must not take its sizes or its kind from the trailer.
    roster.loc[trailer, roster.columns.intersection(["length", "width"])] = np.nan
    roster.loc[trailer, "kind"] = "vehicle"

    velocity = packed.velocity(rows)
    moving = np.abs(velocity) > HAS_A_HEADING
    # While it stands, its heading is taken from the motion before and after.
    heading = np.interp(rows, rows[moving], np.unwrap(np.angle(velocity[moving])))
    packed.values.loc[rows, "x"] += hitch * np.cos(heading)
    packed.values.loc[rows, "y"] += hitch * np.sin(heading)
