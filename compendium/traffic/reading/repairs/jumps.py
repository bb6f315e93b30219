"""Steps that no road user makes, judged by the track's own motion and noise.

The motion on either side of a step, over half a second, says where the step should end. A step
is a *jump* if it misses that by more than a lane, the noise and braking explain. It is a
*reversal* if the track leaves it at speed the way that it came. Positions and velocities are
complex numbers.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from compendium.traffic.reading.repairs.steps import (
    LANE_CHANGE,
    LONGEST_HOLD,
    LONGEST_STEP,
    WINDOW,
    as_points,
    change,
    continues,
    dot,
    keep,
    runs,
)
from compendium.traffic.reading.report import Report

_CORNER = 1.5  # m by which a sharp turn may miss. SUMO changes lane in one step, but not then.
_SHARP = 3.0  # m/s. A sharp turn loses this much of the speed in the old direction.
_ACCELERATION = 3.0  # m/s², beyond that on either side of the step.
_NOISES, _NEIGHBOURS = 6, 15  # A jump is this many times the usual miss of this many steps.
_SWAYS = 2.2  # A turn stands out if the velocity changes by this many times the usual.
_QUIETEST = 0.05  # m or m/s. No noise is taken to be less.
_BACKWARDS = -0.7  # The cosine of 135°.
_SLOWEST_REVERSAL, _CRAWL = 2.0, 0.5  # m/s: the least worth a look, and what stops at once.
_WANDER = 10.0  # m. A parked car's fix turns back all the time, but stays within this.
_ORIGIN = 2.0  # m. Placeholders, such as 0, 0 or -1, -1, lie within this of the origin.
_BATCH = 20_000  # About so many fixes are judged at once, since they fit in the processor's cache.


def mark_jumps(samples: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Drop what a track only jumps to, and mark each other jump's end in the column ``jump``."""
    jump, reversal = _find_jumps(samples)
    if not jump.any():
        return samples.assign(jump=reversal)
    stray = _find_strays(samples, jump)
    report.count_samples("Stray positions and placeholders dropped", samples, stray)
    # Without its strays, a track may well be whole.
    again = samples["agent"].isin(samples["agent"][stray]).to_numpy() & ~stray
    if again.any():
        jump[again], reversal[again] = _find_jumps(samples[again])
    return keep(samples.assign(jump=jump | reversal), ~stray)


def _find_strays(samples: pd.DataFrame, jump: np.ndarray) -> np.ndarray:
    """Return the mask of lone samples between two jumps, and of placeholders beside one."""
    starts, sizes = runs(jump | ~continues(samples))
    jumps_in, jumps_out = jump[starts], np.append(jump[starts[1:]], False)
    at_the_origin = np.logical_and.reduceat(np.abs(as_points(samples)) < _ORIGIN, starts)
    is_padding = at_the_origin & (jumps_in | jumps_out)
    is_lone = (sizes == 1) & jumps_in & jumps_out
    return np.repeat(is_padding | is_lone, sizes)


def _find_jumps(samples: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return two masks: of the samples that a jump leads to, and that a reversal does."""
    t, point, speed = samples["t"].to_numpy(), as_points(samples), samples["speed"].to_numpy()
    begins = ~continues(samples) | (change(samples, "t") > LONGEST_STEP)
    jump, reversal = np.zeros((2, len(t)), dtype=bool)
    for rows in _in_batches(np.flatnonzero(_is_fresh(t, point, begins)), begins):
        steps = _suspect_steps(_Fixes(t[rows], point[rows], speed[rows], begins[rows]))
        is_jump = _is_jump(steps)
        jump[rows[steps.to]] = is_jump
        reversal[rows[steps.to]] = _is_reversal(steps) & ~_is_beside(steps, steps.to[is_jump])
    return jump, reversal


def _in_batches(rows: np.ndarray, begins: np.ndarray) -> list[np.ndarray]:
    """Split ``rows`` into batches of whole runs. ``begins`` marks the first row of each run."""
    starts = np.flatnonzero(begins[rows])
    opens_a_batch = np.diff(starts // _BATCH) > 0
    return np.split(rows, starts[1:][opens_a_batch])


def _is_fresh(t: np.ndarray, point: np.ndarray, begins: np.ndarray) -> np.ndarray:
    """Return the mask of the samples that are not just a logger's repeat of its last fix."""
    moved = begins | (np.diff(point, prepend=0) != 0)
    first, last = _bounds(moved)
    stands = t[last] - t[first] > LONGEST_HOLD
    # A logger that holds its fixes holds each one. A repeat of 0, 0 after a lone fix is padding.
    follows_a_lone_fix = moved[first - 1]
    is_placeholder = (np.abs(point) < _ORIGIN) & follows_a_lone_fix
    return moved | stands | is_placeholder


def _bounds(begins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the first and the last position of each one's run, given the mask of their starts."""
    starts, sizes = runs(begins)
    return np.repeat(starts, sizes), np.repeat(starts + sizes - 1, sizes)


class _Fixes:
    """Runs of positions, and the motion on either side of the step that leads to each.

    ``begins`` marks the first fix of each run. At a run's ends, one side's motion is NaN.
    """

    def __init__(self, t: np.ndarray, point: np.ndarray, speed: np.ndarray, begins: np.ndarray):
        self.t, self.point, self.speed, self.begins = t, point, speed, begins
        self.first, self.last = first, last = _bounds(begins)
        self.seconds = np.diff(t, prepend=t[0])
        here = np.arange(len(t))
        with np.errstate(invalid="ignore", divide="ignore"):
            rate = (last - first) / (t[last] - t[first])
            reach = np.fmax(np.rint(WINDOW * rate), 1).astype(int)
            # The fixes half a second before and after each.
            self.behind = behind = np.maximum(here - reach, first)
            self.ahead = ahead = np.minimum(here + reach, last)
            # The velocities up to each step, and on from it.
            self.before = np.roll((point - point[behind]) / (t - t[behind]), 1)
            self.after = (point[ahead] - point) / (t[ahead] - t)

    def misses(self) -> np.ndarray:
        """Return the metres by which each step ends away from where it was expected to.

        The motion before the step foretells an end, as does that after it, and their mean. The
        nearest of the three counts. A step also misses by as much as it is longer than the logged
        speed allows, unless the motion on each known side bears it out: then the speed is wrong.
        """
        step = np.diff(self.point, prepend=self.point[0])
        off_before, off_after = step - self.before * self.seconds, step - self.after * self.seconds
        by_before, by_after = np.abs(off_before), np.abs(off_after)
        by_their_mean = np.abs(off_before + off_after) / 2
        by_motion = np.fmin(np.fmin(by_before, by_after), by_their_mean)  # fmin passes over NaN.

        logged_speed = (self.speed + np.roll(self.speed, 1)) / 2
        by_speed = np.abs(step) - logged_speed * self.seconds
        borne_out = np.fmax(by_before, by_after) < _CORNER + _ACCELERATION * self.seconds**2
        return np.where(borne_out, by_motion, np.fmax(by_motion, by_speed))


@dataclass(frozen=True, kw_only=True)
class _Steps:
    """The steps that need a closer look. Each array has an entry for each step."""

    to: np.ndarray  # The fix that it leads to...
    behind: np.ndarray  # ...and those half a second before and after it.
    ahead: np.ndarray
    seconds: np.ndarray
    window: np.ndarray  # s. The motion is known for so long on the shorter side.
    miss: np.ndarray  # m
    noise: np.ndarray  # m. The usual miss of the steps nearby.
    cosine: np.ndarray  # Of the turn, from the motion before to that after.
    speed: np.ndarray  # m/s, on the slower side.
    sway: np.ndarray  # m/s. The track's noise can change its velocity by this much.
    extent: np.ndarray  # m, to the farther end of the track.


def _suspect_steps(fixes: _Fixes) -> _Steps:
    """Measure the steps that miss by much, or that turn back. All others are sound."""
    t, point, miss = fixes.t, fixes.point, fixes.misses()
    turns_back = dot(fixes.before, fixes.after) < -(_SLOWEST_REVERSAL**2)
    to = np.flatnonzero(~fixes.begins & ((miss > _CORNER) | turns_back))

    first, last = fixes.first[to], fixes.last[to]
    behind, ahead = fixes.behind[to - 1], fixes.ahead[to]
    before, after = fixes.before[to], fixes.after[to]
    window = np.minimum(t[ahead] - t[to], t[to - 1] - t[behind])
    logged = np.maximum(fixes.speed[behind], fixes.speed[ahead])
    return _Steps(
        to=to,
        behind=behind,
        ahead=ahead,
        seconds=fixes.seconds[to],
        window=window,
        miss=miss[to],
        noise=_usual(miss, to, first, last, _NEIGHBOURS),
        # Too short a window shows no direction.
        cosine=np.where(window > WINDOW / 2, np.cos(np.angle(before * after.conj())), 1),
        speed=np.fmin.reduce([np.abs(before), np.abs(after), logged]),
        sway=_SWAYS * _usual(np.abs(fixes.after - fixes.before), to, first, last, len(t)),
        extent=np.maximum(np.abs(point[first] - point[to]), np.abs(point[last] - point[to])),
    )


def _usual(
    values: np.ndarray, to: np.ndarray, first: np.ndarray, last: np.ndarray, most: int
) -> np.ndarray:
    """Return the mean of ``values`` before some steps, or that after them, whichever is greater.

    ``values`` has one for the step to each fix. The steps in question lead to the fixes ``to``, in
    runs from ``first`` to ``last``. Each mean is over ``most`` steps, or over the whole of a
    shorter run. It is geometric, so a few jumps hardly raise it.
    """
    if not len(to):
        return np.empty(0)
    count = np.minimum(most, last - first)
    running_sum = np.append(0, np.log(np.fmax(values, _QUIETEST)).cumsum())

    def mean_from(start: np.ndarray) -> np.ndarray:
        # Near an end of its run, the window slides inwards. No step leads to a run's first fix.
        start = np.clip(start, first + 1, last + 1 - count)
        return np.exp((running_sum[start + count] - running_sum[start]) / count)

    return np.maximum(mean_from(to - count), mean_from(to + 1))


def _is_jump(steps: _Steps) -> np.ndarray:
    """Whether each step misses by more than a change of lane, the noise and braking explain."""
    turns_sharply = steps.speed * (1 - steps.cosine) > np.hypot(_SHARP, steps.sway)
    sideways = np.where(turns_sharply, _CORNER, LANE_CHANGE)
    braking = _ACCELERATION * steps.seconds**2
    return steps.miss > np.hypot(sideways, _NOISES * steps.noise) + braking


def _is_reversal(steps: _Steps) -> np.ndarray:
    """Whether the track leaves each step the way that it came, faster than a vehicle can turn."""
    turns_back = steps.cosine < _BACKWARDS
    can_stop_from = _ACCELERATION * (steps.window + steps.seconds) + _CRAWL
    too_quick = steps.speed > np.hypot(can_stop_from, steps.sway)
    stays_put = steps.extent <= _WANDER
    return turns_back & too_quick & ~stays_put


def _is_beside(steps: _Steps, jumps: np.ndarray) -> np.ndarray:
    """Whether one of the sorted ``jumps`` lies within each step's window, and so is its motion."""
    return jumps.searchsorted(steps.ahead, "right") > jumps.searchsorted(steps.behind, "right")
