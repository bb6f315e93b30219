"""One regular clock for each scene, and the tracks interpolated to it."""

from typing import Any

import numpy as np
import pandas as pd

from compendium.errors import InputError, check_memory
from compendium.traffic.reading.repairs.gaps import curve
from compendium.traffic.reading.repairs.packed import Packed
from compendium.traffic.reading.repairs.pieces import TIME_ROUNDING
from compendium.traffic.reading.repairs.steps import (
    SPARSE,
    WINDOW,
    as_points,
    change,
    continues,
    runs,
    spans,
)
from compendium.traffic.reading.report import Report, some

_BYTES_PER_SAMPLE = 200
_USUAL = 0.45  # An interval within this share of the median is one step, and no gap.
_ON_TICK = 0.1  # However fast the clock, a sample is moved by at most this share of a step.
_SLOWEST = 600  # A track with more ticks than this between its fixes would fill the memory.
_SOME = 0.02  # The share of a scene's samples that quick tracks need, to set its clock.


def find_steps(samples: pd.DataFrame) -> np.ndarray:
    """Return the seconds between samples in each scene, or NaN if no id has two samples."""
    scenes = samples["scene"].array  # Grouping by categories is quicker than by their codes.
    intervals = pd.Series(np.where(continues(samples), change(samples, "t"), np.nan))
    median = _median(intervals, scenes)
    if (median > SPARSE).any():  # So slow a clock would spoil the tracks that do show their way.
        quick = intervals.where(_own_steps(intervals, samples["agent"]) <= SPARSE)
        are_some = quick.notna().groupby(scenes, observed=False).mean() >= _SOME
        median = median.mask((median > SPARSE) & are_some, _median(quick, scenes))
    # The median is as coarse as the file's rounding. In the mean of a run, the rounding cancels.
    is_usual = (intervals / median.to_numpy()[scenes.codes] - 1).abs() < _USUAL
    usual = intervals.where(is_usual).groupby(scenes, observed=False).agg(["mean", "std", "count"])

    # A run's intervals sum to its last time less its first. So the mean errs only by those ends: by
    # up to three deviations of their jitter, which adds at random, and by a float's precision.
    begins_a_run = is_usual & ~is_usual.shift(fill_value=False)
    n_runs = np.bincount(scenes.codes, weights=begins_a_run, minlength=len(usual))
    jitter = 3 * usual["std"].fillna(0) * np.sqrt(n_runs)
    precision = np.spacing(samples["t"].abs().groupby(scenes, observed=False).max())
    doubt = (jitter + 2 * precision * n_runs) / usual["count"]
    return _roundest(usual["mean"], doubt)


def _median(intervals: pd.Series, groups: Any) -> pd.Series:
    return intervals.groupby(groups, observed=False).quantile(0.5, interpolation="lower")


def _own_steps(intervals: pd.Series, agent: pd.Series) -> np.ndarray:
    """Return for each interval the median of its id's, or NaN if the id has only the one."""
    counts = intervals.groupby(agent.to_numpy()).count()
    return _median(intervals, agent.to_numpy()).where(counts > 1)[agent].to_numpy()


def steps_of_ids(samples: pd.DataFrame, steps: np.ndarray) -> np.ndarray:
    """Return for each sample the seconds between its id's fixes: its scene's step, or a longer."""
    step = steps[samples["scene"].cat.codes.to_numpy()]
    intervals = np.where(continues(samples), change(samples, "t"), np.nan)
    agent = samples["agent"]
    rows = np.flatnonzero(agent.isin(agent[intervals > (1 + _USUAL) * step].unique()))
    own = _own_steps(pd.Series(intervals[rows]), agent.iloc[rows])
    is_slower = (own > (1 + _USUAL) * step[rows]) & (own <= _SLOWEST * step[rows])
    step[rows[is_slower]] = own[is_slower]
    return step


def _roundest(mean: pd.Series, doubt: pd.Series) -> np.ndarray:
    """Return the roundest step within ``doubt`` of ``mean``, so that the clock does not drift."""
    step, rate = mean, 1 / mean
    # Such as 29.97 Hz, 33 ms and 30 Hz. The last that fits is taken.
    for rounder in (1 / rate.round(2), mean.round(3), 1 / rate.round()):
        fits = ((rounder - mean).abs() <= doubt + 1e-12) & (rounder > 0)
        step = rounder.where(fits, step)
    return step.to_numpy()


def put_on_clock(
    samples: pd.DataFrame,
    starts: np.ndarray,
    steps: np.ndarray,
    resample_rate: float | None,
    report: Report,
) -> Packed:
    """Interpolate the tracks that begin at the rows ``starts`` to the ticks of their scene's clock.

    ``steps`` has the seconds between the samples of each scene. A track needs two ticks.
    """
    counts = np.diff(starts, append=len(samples))
    owner = np.repeat(np.arange(len(starts)), counts)
    t, scene = samples["t"].to_numpy(), samples["scene"].cat.codes.to_numpy()[starts]
    origin = _find_origins(scene, t[starts], steps[scene], counts)
    step = np.full(len(starts), 1 / resample_rate) if resample_rate else steps[scene]
    report.note(f"Rate: {_describe(steps)} samples per second")
    if resample_rate:
        report.note(f"Resampled to {resample_rate:g} samples per second")

    # From here on, time is counted in ticks from the origin.
    slack_in_seconds = np.minimum(TIME_ROUNDING, _ON_TICK * steps[scene])
    slack = np.minimum(slack_in_seconds / step, _ON_TICK)
    ticks, on_tick = _snap((t - origin[owner]) / step[owner], slack[owner])
    first, last = np.ceil(ticks[starts]), np.floor(ticks[starts + counts - 1])
    sizes = _count_ticks(first, last, report)
    kept = (sizes > 0)[owner]
    _report_changes(samples, kept, on_tick, sizes.sum(), report)

    new_ticks = spans(first, sizes)
    values = {"t": _tidy(origin.repeat(sizes) + new_ticks * step.repeat(sizes))}
    # Laid end to end with room between them, all tracks are interpolated in one call.
    shift = np.cumsum(sizes + 2) - sizes - first
    known, wanted = (ticks + shift[owner])[kept], new_ticks + shift.repeat(sizes)
    for column in samples.columns.intersection(["x", "y", "speed", "z"]):
        values[column] = np.interp(wanted, known, samples[column].to_numpy()[kept])
    # Between fixes that are not close, the way is a curve.
    is_long = np.diff(t) > np.minimum(WINDOW, (1 + _USUAL) * steps[scene])[owner[1:]]
    rows = np.flatnonzero(is_long & (np.diff(owner) == 0) & kept[1:])
    n_within = (np.ceil(ticks[rows + 1]) - np.floor(ticks[rows]) - 1).clip(0).astype(int)
    within, rows = spans(np.floor(ticks[rows]) + 1, n_within), rows.repeat(n_within)
    if len(rows):
        track, share = owner[rows], (within - ticks[rows]) / (ticks[rows + 1] - ticks[rows])
        limits = np.array([starts, starts + counts - 1])[:, track]
        points = curve(t, as_points(samples), rows, limits, share)
        made = (within + (sizes.cumsum() - sizes - first)[track]).astype(int)
        values["x"][made], values["y"][made] = points.real, points.imag
    roster = _roster(samples, starts, owner).assign(step=step, size=sizes)
    _name_the_lost(roster, report)
    return Packed(roster[sizes > 0].reset_index(drop=True), pd.DataFrame(values, copy=False))


def _name_the_lost(roster: pd.DataFrame, report: Report) -> None:
    """Name the ids of which no piece is long enough to be a track."""
    if not roster["size"].all():
        sizes = roster.groupby(["scene", "track"], observed=True)["size"].sum()
        names = [f"{track} in scene {scene}" for scene, track in sizes.index[sizes == 0]]
        report.count(
            "Ids left out, with too few fixes to form a track", len(names), some(names, 10)
        )


def _report_changes(
    samples: pd.DataFrame, kept: np.ndarray, on_tick: np.ndarray, n_ticks: int, report: Report
) -> None:
    """Count the samples that are lost or moved, and how many of the ``n_ticks`` had no sample."""
    exact = int((on_tick & kept).sum())
    report.count_samples("Samples dropped for being too few to form a track", samples, ~kept)
    report.count("Samples that fall between the ticks of their scene's clock", kept.sum() - exact)
    report.count("Samples made by interpolation", max(n_ticks - exact, 0))


def _find_origins(
    scene: np.ndarray, start: np.ndarray, step: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """Return a tick of each track's scene, from the clock that most of its samples are on.

    Each array has an entry for each track, which votes with the ``counts`` of its samples. The
    tick is the earliest ``start`` on the winning clock.
    """
    ballot = pd.DataFrame({"scene": scene, "start": start, "count": counts})
    elapsed = start - ballot.groupby("scene")["start"].transform("min")
    # Tracks that start at the same point between two ticks, to within rounding, share a clock.
    ballot["phase"] = ((elapsed + TIME_ROUNDING) % step // (2 * TIME_ROUNDING)).fillna(0)
    ballot["votes"] = ballot.groupby(["scene", "phase"])["count"].transform("sum")
    ranked = ballot.sort_values(["votes", "start"], ascending=[False, True])
    return ranked.groupby("scene")["start"].transform("first").sort_index().to_numpy()


def _snap(ticks: np.ndarray, slack: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Round those of ``ticks`` that are within ``slack`` of a whole number, and say which are."""
    whole = np.rint(ticks)
    on_tick = np.abs(ticks - whole) <= slack
    return np.where(on_tick, whole, ticks), on_tick


def _count_ticks(first: np.ndarray, last: np.ndarray, report: Report) -> np.ndarray:
    """Return the ticks of each track, or 0 for too few. Refuse none at all, and too many."""
    sizes = np.where(last > first, last - first + 1, 0)
    if not sizes.any():
        raise InputError(
            f"No id in {some(report.files)} has two samples close enough in time to form a "
            "track. Check that the option columns names the id of the road user and not of the "
            "row, and check max_gap and resample_rate."
        )
    check_memory(
        sizes.sum() * _BYTES_PER_SAMPLE,
        f"Filling the time span of the tracks with {sizes.sum():.3g} samples",
        "Lower the option max_gap or resample_rate, or read fewer files at once.",
    )
    return sizes.astype(np.int64)


def _tidy(t: np.ndarray) -> np.ndarray:
    """Give back 0.3 for 3 × 0.1. Rounding would only disturb a count from 1970."""
    return t.round(9) if np.abs(t).max() < 1e6 else t


def _roster(samples: pd.DataFrame, starts: np.ndarray, owner: np.ndarray) -> pd.DataFrame:
    """Return what holds for the whole of each track: its names, its kind and its median sizes."""
    names = samples.columns.intersection(["scene", "track", "file", "fix_interval"])
    roster = samples.loc[starts, names].reset_index(drop=True)
    roster["kind"] = commonest_kinds(samples["kind"], owner)
    for column in samples.columns.intersection(["length", "width", "trailer_end", "front"]):
        roster[column] = samples[column].groupby(owner).median()
    return roster


def commonest_kinds(kinds: pd.Series, owner: np.ndarray) -> np.ndarray:
    """Return the one of ``kinds`` that each owner has most often; "vehicle" only if no other."""
    labels = kinds.cat.categories.to_numpy()
    ballots = owner * len(labels) + kinds.cat.codes.to_numpy()  # One number for owner and kind.
    starts, sizes = runs(np.diff(ballots, prepend=-1) != 0)  # Kinds seldom change.
    votes = pd.Series(sizes).groupby(ballots[starts]).sum()
    track, code = np.divmod(votes.index.to_numpy(), len(labels))
    is_vague = labels[code] == "vehicle"
    best_first = np.lexsort((code, -votes.to_numpy(), is_vague, track))  # The last key leads.
    _, first_of_track = np.unique(track[best_first], return_index=True)
    return labels[code[best_first[first_of_track]]]


def _describe(steps: np.ndarray) -> str:
    """Name the scenes' rate, or its range, as in "10 to 25"."""
    rates = 1 / steps[~np.isnan(steps)]
    ends = [f"{rate:.5g}" for rate in (rates.min(), rates.max())] if len(rates) else []
    return " to ".join(dict.fromkeys(ends))
