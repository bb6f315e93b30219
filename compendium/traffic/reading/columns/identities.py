"""Who and when a row is, in layouts whose id or scene does not say it all.

Each step is set off by a role or a field in the table of layouts, and changes the table in place.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from compendium.errors import InputError
from compendium.traffic.reading.columns.times import read_times
from compendium.traffic.reading.columns.values import (
    as_floats,
    as_labels,
    as_text,
    is_text,
    matches,
)
from compendium.traffic.reading.options import ReaderOptions
from compendium.traffic.reading.report import Report
from compendium.traffic.reading.table import Table
from compendium.traffic.reading.units import simplify

# Within one period, the times keep to the frames by less than this many seconds.
_SLIP = 1.0
_TAGS = "^(vehicle|person|container)$"
_TRUE, _FALSE = r"(?i)^(1([.,]0*)?|true|yes)$", r"(?i)^(0([.,]0*)?|false|no|)$"


def recognise_sumo(table: Table, options: ReaderOptions) -> None:
    """Take a table for SUMO's if only its values show it. In any other, a tag means nothing."""
    if table.match.name != "generic":
        return
    if options.layout is None and _has_sumos_values(table):
        table.match = replace(table.match, name="sumo")
    elif "tag" in table.columns:
        table.set_aside("tag")


def _has_sumos_values(table: Table) -> bool:
    """Whether the first rows hold SUMO's default types, or its tags and no others."""

    def holds(role: str, pattern: str) -> np.ndarray:
        column = table.columns.get(role)
        return matches(column[:1000], pattern) if column and is_text(column) else np.array([False])

    if holds("kind", "^DEFAULT_VEHTYPE$").any():
        return True
    # Other programs borrow the tags and the rarer types, so those need SUMO's order too.
    positions = table.match.positions
    in_sumos_order = positions.get("t") == 0 and positions["track"] == 1
    has_no_other_tags = (holds("tag", ".") == holds("tag", _TAGS)).all()
    tagged = holds("tag", "^vehicle$").any() and has_no_other_tags
    return bool(in_sumos_order and (tagged or holds("kind", "^DEFAULT_.*TYPE$").any()))


def drop_invalid(table: Table, report: Report) -> None:
    """Drop the rows that the file itself marks as no positions."""
    if {"flag", "visibility"} <= table.columns.keys():
        ignored = matches(as_text(table, "flag"), r"^0([.,]0*)?$")
        table.drop(ignored, "Rows dropped for their flag of 0, which means ignore", report)
    if "valid" in table.columns:
        valid = matches(as_text(table, "valid"), _TRUE)
        table.drop(~valid, f"Rows dropped for lack of {table.headers['valid']}", report)
    if "lost" in table.columns:
        lost = matches(as_text(table, "lost"), _TRUE)
        neither = ~lost & ~matches(as_text(table, "lost"), _FALSE)
        if neither.any():
            problem = "is neither 0 nor 1. Check the option layout, or set columns to 'lost='."
            raise table.error("lost", int(neither.argmax()), problem)
        table.drop(lost, "Rows dropped for being marked as lost", report)


def join_trips(table: Table) -> None:
    """Make each trip of a device a track, and refuse a clock that restarts with each."""
    if "trip" in table.columns:
        device, trip = as_text(table, "track"), as_text(table, "trip")
        joined = pc.binary_join_element_wise(device, trip, "/")
        table.columns["track"] = pc.if_else(matches(device, ".") & matches(trip, "."), joined, "")
    layout, header = table.match.layout, table.headers.get("t", "")
    if layout.trip_clock and simplify(header) == simplify(layout.trip_clock):
        several = len(as_labels(table, "track").categories) > 1
        if several and "scene" not in table.columns:
            raise InputError(
                f"{table.name}: the column {header!r} counts from the start of each trip, so it "
                f"cannot tell which vehicles met. Use the column {layout.columns['t'].split()[0]}, "
                "and export the table again if that is missing."
            )


def separate_persons(table: Table, report: Report) -> None:
    """Make SUMO's persons pedestrians with ids of their own, and drop what is no road user."""
    if not table.match.layout.persons:
        return
    person = _find_persons(table)
    _merge_columns_of_persons(table)
    if person.any():
        container = _holds(table, "kind", "(?i)container") | _holds(table, "tag", "^container$")
        carried = person & (container | _is_where_a_vehicle_is(table, person))
        _relabel_persons(table, person)
        table.drop(carried, "Samples of passengers and containers dropped", report)
    table.drop(~_holds(table, "track", "."), "Rows skipped for naming no road user", report)


def _holds(table: Table, role: str, pattern: str) -> np.ndarray:
    """Return the mask of the rows in which a column holds ``pattern``: none, if it is absent."""
    if role not in table.columns:
        return np.zeros(len(table.rows), dtype=bool)
    return matches(as_text(table, role), pattern)


def _find_persons(table: Table) -> np.ndarray:
    """Return the mask of the rows of persons and containers, by any sign that SUMO leaves."""
    on_lane = _holds(table, "lane", ".")
    # In CSV a person has an edge and no lane, but so has every vehicle of a mesoscopic run.
    off_the_lanes = _holds(table, "edge", ".") & ~on_lane & on_lane.any()
    tagged = _holds(table, "tag", "^(person|container)$")
    typed = _holds(table, "kind", "^DEFAULT_PEDTYPE$")
    return _holds(table, "person track", ".") | off_the_lanes | tagged | typed


def _merge_columns_of_persons(table: Table) -> None:
    """Where persons have columns of their own, move their values into those of the vehicles."""
    for role in [role for role in table.columns if role.startswith("person ")]:
        if (shared := role.removeprefix("person ")) in table.columns:
            filled = _holds(table, role, ".")
            table.columns[shared] = pc.if_else(filled, as_text(table, role), as_text(table, shared))


def _is_where_a_vehicle_is(table: Table, person: np.ndarray) -> np.ndarray:
    """Return the mask of the rows at the very time and position of a vehicle, as passengers are."""
    place = [as_labels(table, role).codes for role in ("t", "x", "y") if role in table.columns]
    return pd.Series(~person).groupby(place).transform("any").to_numpy()


def _relabel_persons(table: Table, person: np.ndarray) -> None:
    """Make the persons pedestrians, and rename those whose id is also a vehicle's."""
    ids = as_text(table, "track")
    clash = person & np.asarray(pc.is_in(ids, pc.unique(ids.filter(~person))))
    table.columns["track"] = pc.if_else(clash, pc.binary_join_element_wise("person", ids, "/"), ids)
    kind = as_text(table, "kind") if "kind" in table.columns else pa.repeat("", len(ids))
    table.columns["kind"] = pa.chunked_array(pc.if_else(person, "pedestrian", kind))


def separate_by_frames(table: Table, options: ReaderOptions, report: Report) -> None:
    """Make a scene of each recording period: the rows whose frames count from the same time."""
    layout = table.match.layout
    if not (layout.periods and layout.rate and {"t", "frame"} <= table.columns.keys()):
        return
    has_sites = "scene" in table.columns
    site = as_labels(table, "scene").codes if has_sites else np.zeros(len(table.rows), dtype=int)
    period = _number_periods(_times_of_frame_zero(table, layout.rate, options), site)
    one_of_several = period.groupby(site).transform("max").to_numpy() > 1
    if not one_of_several.any():
        return
    names = pc.binary_join_element_wise("period", pa.array(period).cast(pa.string()), " ")
    if has_sites:
        sites = as_text(table, "scene")
        both = pc.binary_join_element_wise(sites, names, "/")
        names = pc.if_else(one_of_several & matches(sites, "."), both, sites)
    table.columns["scene"] = pa.chunked_array(names)
    report.note(
        f"{table.headers['frame']} counts from several starts: each is taken as a recording "
        "period, and a scene of its own; set columns to 'frame=' if it is not",
        table.name,
    )


def _times_of_frame_zero(table: Table, rate: float, options: ReaderOptions) -> pd.Series:
    """Return, for each row, the time at which its frames began to count."""
    track = as_labels(table, "track").codes
    t = read_times(table, "t", track, replace(options, frame_rate=None), Report())
    zero = pd.Series(t - as_floats(table, "frame", options.decimal) / rate)
    # A row that lacks its frame stays with its neighbours.
    return zero.groupby(track).ffill().bfill().fillna(0)


def _number_periods(zero: pd.Series, site: np.ndarray) -> pd.Series:
    """Number each site's periods from 1, given the time of each row's frame zero."""
    sites = pd.Series(site)
    is_new = zero.sort_values().groupby(sites).diff() > _SLIP
    return 1 + is_new.groupby(sites).cumsum().sort_index()
