"""Stretches of time that one clock would lay over each other, and road users that share an id.

In each function ``t`` has the rows' seconds, and ``agents`` tells which rows share a scene and id.
"""

import numpy as np
import pandas as pd

from compendium.errors import InputError
from compendium.traffic.reading.columns.dates import has_dates
from compendium.traffic.reading.columns.values import as_labels, relabel
from compendium.traffic.reading.kinds import UNPOWERED, broad_kind
from compendium.traffic.reading.report import Report
from compendium.traffic.reading.table import Table
from compendium.traffic.reading.units import simplify

_SLACK, _FASTEST = 3.0, 50.0  # m and m/s. Two rows of one road user are no farther apart.
_LONG_GAP = 5.0  # s
_BROKEN = 1 / 3  # Where two road users take turns, at least half of the seams are broken.
_IN_NO_ORDER = 0.1  # Rows that go back in time more often than this have been shuffled.


def separate_periods(
    table: Table, scene: pd.Categorical, t: np.ndarray, agents: np.ndarray, report: Report
) -> pd.Categorical:
    """Return the scenes, divided by each column such as period_id whose groups overlap in time."""
    for role in [role for role in table.columns if role.startswith("period")]:
        header, group = table.headers[role], as_labels(table, role)
        # Each logger may have a session or a file of its own, and yet share the clock.
        name = simplify(header)
        may_be_loggers = "file" in name or ("session" in name and has_dates(t))
        one_each = may_be_loggers and pd.Series(agents).groupby(group.codes).nunique().max() < 2
        if (one_each and not table.match.layout.paired) or not _overlap(scene, group, t):
            table.set_aside(role)
            continue
        codes, pairs = pd.factorize(scene.codes.astype(int) * len(group.categories) + group.codes)
        sites, periods = np.divmod(pairs, len(group.categories))
        names = f"{header} " + group.categories[periods]
        if "scene" in table.columns:
            sites = scene.categories[sites]
            names = (sites + "/" + names).where(sites != "", "")
        scene = relabel(codes, list(names))
        table.columns["scene"] = table.columns[role]  # From here on, the table has scenes.
        report.note(
            f"The groups of {header} overlap in time: each is taken as a scene of its own; set "
            "columns to 'period=' if they were recorded together",
            table.name,
        )
    return scene


def _overlap(scene: pd.Categorical, group: pd.Categorical, t: np.ndarray) -> bool:
    """Whether two groups of a scene are under way at once. Those that take turns are not."""
    if group.categories.str.fullmatch(r"0[.,]\d*[1-9]\d*").any():  # A period in seconds.
        return False
    named = pd.Series(np.where(group == "", np.nan, t))
    spans = named.groupby([scene.codes, t // 60, group.codes]).agg(["min", "max"]).dropna()
    spans = spans.sort_values("min")
    return bool((spans["min"] < spans["max"].groupby(level=0).shift()).any())


def separate_kinds(samples: pd.DataFrame, points: np.ndarray, agents: np.ndarray) -> pd.Categorical:
    """Return the ids, with the kind before each that two road users share, as in ``car/1``.

    A tracker that only wavers between two kinds leaves a track that runs on. ``points`` are the
    positions, as complex metres.
    """
    track, kind, t = samples["track"].array, samples["kind"].array, samples["t"].to_numpy()
    one_kind = np.zeros(agents.max() + 1, dtype=kind.codes.dtype)
    one_kind[agents] = kind.codes
    mixed = agents[one_kind[agents] != kind.codes]
    if not len(mixed):
        return track
    rows = np.flatnonzero(np.isin(agents, mixed) & np.isfinite(points + t))
    before, after, is_far, step = _seams(rows, kind.codes, t, points, agents)
    # After a gap any place is in reach, but a car does not come back as a walker.
    has_motor = ~np.isin([broad_kind(label) for label in kind.categories], UNPOWERED)[kind.codes]
    is_another = (has_motor[before] != has_motor[after]) & (t[after] - t[before] > 1 + step)
    shared = np.isin(agents, _mostly(is_far | is_another, agents[after]))
    if not shared.any():
        return track
    codes, pairs = pd.factorize(track.codes.astype(int) * len(kind.categories) + kind.codes)
    ids, kinds = np.divmod(pairs, len(kind.categories))
    names = [*track.categories, *(kind.categories[kinds] + "/" + track.categories[ids])]
    return relabel(np.where(shared, len(track.categories) + codes, track.codes), names)


def check_clock_runs_on(
    table: Table, t: np.ndarray, points: np.ndarray, agents: np.ndarray, strict: bool
) -> None:
    """Refuse a clock that runs back within a track, unless its rows are merely out of order.

    Those join up when they are sorted. If they do not, the clock is at fault where the motion
    carries on. If ``strict``, so is a clock with no date, which may have been started again.
    """
    if (t[1:] >= t[:-1]).all():
        return
    rows = np.argsort(agents, kind="stable")
    rows = rows[np.isfinite(points + t)[rows]]
    same = np.diff(agents[rows]) == 0
    goes_back = same & (np.diff(t[rows]) < 0)
    if not 0 < goes_back.sum() <= _IN_NO_ORDER * same.sum():
        return
    stretch = np.zeros(len(t), dtype=int)
    stretch[rows[1:]] = goes_back.cumsum()
    at = np.flatnonzero(goes_back)
    earlier, last, first = rows[np.maximum(at - 1, 0)], rows[at], rows[at + 1]
    rows = rows[np.isin(agents[rows], agents[last])]
    before, after, is_far, step = _seams(rows, stretch, t, points, agents)
    seconds, owners = t[after] - t[before], agents[after]
    is_gap = seconds > _LONG_GAP + step
    apart = np.isin(agents[last], _mostly(is_far | is_gap, owners))
    stride = points[last] - points[earlier]
    wrong = apart & (np.abs(points[first] - points[last] - stride) < np.abs(stride) / 2)

    is_in_two_places = (is_far & (seconds == 0)).any()  # The option duplicates deals with that.
    if strict and not (wrong.any() or has_dates(t) or is_in_two_places):
        take_turns = is_far & (np.bincount(owners)[owners] > 1)  # One far seam is only a jump.
        wrong = np.isin(agents[last], _mostly(take_turns | is_gap, owners))
        wrong &= wrong.mean() > 0.5
    if wrong.any():
        last, first = last[wrong.argmax()], first[wrong.argmax()]
        raise InputError(
            f"{table.place(first)}: the clock runs back by {t[last] - t[first]:,.6g} s within a "
            "track, so two stretches of time would be laid over each other. Export the times in "
            "full, or name the column that tells the recordings apart with the option columns, "
            "such as 'scene=Run'. If the times are right, sort the rows by them."
        )


def _seams(
    rows: np.ndarray, part: np.ndarray, t: np.ndarray, points: np.ndarray, agents: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """Sort the ``rows`` of each agent by time, and find where one ``part`` gives way to another.

    Return the rows before and after each such seam, whether they are out of each other's reach,
    and the usual seconds between rows.
    """
    rows = rows[np.lexsort((t[rows], agents[rows]))]
    same, steps = np.diff(agents[rows]) == 0, np.diff(t[rows])
    seam = same & (np.diff(part[rows]) != 0)
    before, after = rows[:-1][seam], rows[1:][seam]
    is_far = np.abs(points[after] - points[before]) > _SLACK + _FASTEST * steps[seam]
    return before, after, is_far, pd.Series(steps[same & (steps > 0)]).median()


def _mostly(is_broken: np.ndarray, agents: np.ndarray) -> np.ndarray:
    """Return the agents with too many broken seams to be one track. Both have an entry a seam."""
    share = pd.Series(is_broken).groupby(agents).mean()
    return share.index[share > _BROKEN].to_numpy()
