"""Two ids that ride on one another: a tracker's double, a hand-over, or clips that overlap."""

from collections.abc import Sequence

import numpy as np

from compendium.traffic.reading.kinds import WIDE
from compendium.traffic.reading.repairs.companions import (
    count_seconds_alongside,
    find_companions,
    merge,
    on_one_level,
    shared_rows,
)
from compendium.traffic.reading.repairs.packed import Packed
from compendium.traffic.reading.repairs.steps import as_points
from compendium.traffic.reading.report import Report

_ALONGSIDE = 2.0  # m. Two tracks that keep this close may be one road user.
# They are one if the usual metres between them leave no room for two: two cars, or any two.
_INSIDE_A_CAR, _INSIDE_ANY = 1.0, 0.5
_ALONGSIDE_SHARE = 0.8  # The share of their common time for which twins are alongside.
_LONG_ENOUGH = 3  # s of moving alongside.
_RUNNING = 3.0  # m/s. A road user of unknown kind that is never so fast may be a pedestrian.


def join_twins(packed: Packed, report: Report) -> Packed:
    """Make one track of two ids in one place, under the longer's id. Name the doubtful pairs."""
    kinds = packed.broad_kinds()
    no_walker = kinds != "pedestrian"
    seconds = count_seconds_alongside(packed, no_walker, _ALONGSIDE)
    lasting = set(seconds.index[seconds >= _LONG_ENOUGH])
    # In one file, pedestrians that keep together are a couple.
    several_files = packed.roster["file"].nunique() > 1
    among = no_walker | several_files
    coinciding = {
        tuple(pair)
        for pair in find_companions(packed, among, _INSIDE_A_CAR)
        if _coincide(packed, pair, set(kinds[pair]))
    }
    twins = {pair for pair in coinciding if pair in lasting or not _found_at_once(packed, pair)}
    doubtful = (lasting | coinciding) - twins

    for what, pairs in (
        ("Road users with two ids at once, joined under the first", twins),
        ("Pairs of ids that may be one vehicle, both kept", doubtful),
    ):
        longer_first = [sorted(pair, key=lambda n: -packed.sizes[n]) for pair in sorted(pairs)]
        packed.count(what, longer_first, report)
    return merge(packed, np.array(sorted(twins)), packed.sizes) if twins else packed


def _coincide(packed: Packed, pair: np.ndarray, kinds: set[str]) -> bool:
    """Whether two tracks are too close for two road users, for as long as both last."""
    rows, other_rows = shared_rows(packed, *pair)
    apart = np.abs(as_points(packed.values, rows) - as_points(packed.values, other_rows))
    keep_together = len(rows) > 1 and (apart < _ALONGSIDE).mean() >= _ALONGSIDE_SHARE
    too_close = np.median(apart) < _room_for_two(packed, pair, kinds)
    return bool(keep_together and too_close and on_one_level(packed, rows, other_rows))


def _room_for_two(packed: Packed, pair: np.ndarray, kinds: set[str]) -> float:
    """Return the metres within which two tracks of these broad ``kinds`` cannot be two.

    It is 0 where they may be two however close they are.
    """
    known = kinds - {"vehicle"}
    if known and known <= set(WIDE):
        return _INSIDE_A_CAR
    if len(known) > 1:
        return 0.0  # One may be a rider, a passenger or a load.
    two_files = not _in_one_file(packed, pair)
    seem_to_walk = not known and all(_walks(packed, track) for track in pair)
    if known == {"pedestrian"} or seem_to_walk:
        return _INSIDE_ANY if two_files else 0.0  # One tracker that sees two has seen a couple.
    seems_a_car = not known and (two_files or _take_turns(packed, pair))
    return _INSIDE_A_CAR if seems_a_car else _INSIDE_ANY


def _take_turns(packed: Packed, pair: np.ndarray) -> bool:
    """Whether each is alone for longer than they are together, unlike two who ride abreast."""
    together = len(shared_rows(packed, *pair)[0])
    return bool(packed.sizes[pair].min() - together > together)


def _found_at_once(packed: Packed, pair: Sequence[int]) -> bool:
    """Whether one tracker began both at the same tick. Then only time can show them to be one."""
    one, other = packed.values["t"].to_numpy()[packed.starts[list(pair)]]
    return one == other and _in_one_file(packed, pair)


def _in_one_file(packed: Packed, pair: Sequence[int] | np.ndarray) -> bool:
    one, other = packed.roster["file"].to_numpy()[list(pair)]
    return one == other


def _walks(packed: Packed, track: int) -> bool:
    """Whether a track is never too fast for a pedestrian."""
    return bool(packed.pace(packed.rows_of(track)).max() < _RUNNING)
