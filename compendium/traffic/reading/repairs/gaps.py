"""The one rule for gaps: the motion on both sides must bear out a bridge, which is a curve.

It holds for a gap within an id, and for one between two ids. Positions and velocities are complex
numbers.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from compendium.traffic.reading.repairs.heights import ONE_LEVEL
from compendium.traffic.reading.repairs.steps import WINDOW, as_points

#: A wait on one spot may last so many times ``max_gap``: five minutes by default.
WAITS = 60
#: Two ends within so many metres are on one spot.
ONE_SPOT = 1.5
# The longer a gap, the more may happen in it. That excuses a miss of so many metres times its
# seconds squared, up to this share of the way.
_GROWTH, _SHARE_OF_WAY = 1.0, 0.35
_DRIFT = 1.4  # m
_VELOCITY_NOISE = 2.0  # m/s. Noise changes a velocity by this much.
_GRIP = 9.0  # m/s². Tyres allow no harder braking or turning, and SUMO's cars come close to it.
_STEEPEST = 0.1  # The slope of a road.
_STANDING = 0.7  # m/s. Below it, a direction is noise.
_QUIET_WINDOW = 2.0  # s. Over so long, noise does not pass for motion.
_TURNED_ROUND = np.radians(135)


@dataclass(frozen=True)
class Ends:
    """The samples at which road users are lost, or found, and the motion there."""

    row: np.ndarray
    t: np.ndarray
    point: np.ndarray
    velocity: np.ndarray  # NaN for a lone sample.
    stands: np.ndarray

    def __getitem__(self, which: np.ndarray) -> "Ends":
        return Ends(*(values[which] for values in vars(self).values()))


def ends_at(samples: pd.DataFrame, rows: np.ndarray, limits: np.ndarray) -> Ends:
    """Return the ends at ``rows``. Their motion is measured towards the rows ``limits``."""
    t, point = samples["t"].to_numpy(), as_points(samples, rows)

    def velocity(seconds: float) -> np.ndarray:
        inner = _inwards(t, rows, limits, seconds)
        return _slope(point - as_points(samples, inner), t[rows] - t[inner])

    latest = velocity(WINDOW)
    stands = np.minimum(np.abs(latest), np.abs(velocity(_QUIET_WINDOW))) < _STANDING
    return Ends(rows, t[rows], point, latest, stands)


def _inwards(t: np.ndarray, rows: np.ndarray, limits: np.ndarray, seconds: float) -> np.ndarray:
    """Return the farthest row within ``seconds`` of each of ``rows``, on the way to its limit.

    If there is none, it is the next row, or the same one at the limit.
    """
    way, farthest = np.sign(limits - rows), np.abs(limits - rows)
    count = np.minimum(farthest, 1)
    for stride in 2 ** np.arange(8)[::-1]:  # A bisection, for all rows at once.
        tried = np.minimum(count + stride, farthest)
        count = np.where(np.abs(t[rows + way * tried] - t[rows]) < 1.01 * seconds, tried, count)
    return rows + way * count


def _slope(rise: np.ndarray, run: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return rise / run


def _either(one: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Let each of two sides stand in where the other is not known."""
    return np.where(np.isnan(one), other, one), np.where(np.isnan(other), one, other)


def judge(
    samples: pd.DataFrame, lost: Ends, found: Ends, longest: np.ndarray, most: float = np.inf
) -> pd.DataFrame:
    """Return the metres by which the motion on both sides misses across each gap.

    ``steady`` is the miss if the road user kept its velocity, and ``miss`` if it may have turned
    or braked. ``unexcused`` is what remains of that when up to ``most`` metres are allowed for not
    knowing when it did. All are infinite if no road user could have got across, or if the gap lasts
    over ``longest`` seconds and is no wait on one spot. ``turn`` is in radians.
    """
    way, seconds = found.point - lost.point, found.t - lost.t
    before, after = _either(lost.velocity, found.velocity)
    steady = np.maximum(np.abs(way - before * seconds), np.abs(way - after * seconds))
    # Seen along its mean direction, it gets as far as its mean velocity if it slows for a corner,
    # and at most as far as its mean speed.
    speeds, seen = np.abs([before, after]), way * np.exp(-1j * np.angle(before + after))
    twice = np.array([np.abs(before + after), speeds.sum(axis=0)])
    least, farthest = np.sort(twice * seconds / 2, axis=0)
    along, across = np.abs(seen.real - seen.real.clip(least, farthest)), np.abs(seen.imag)
    excused = np.minimum(_GROWTH * seconds**2, _SHARE_OF_WAY * np.abs(farthest)).clip(0, most)
    moves = speeds.min(axis=0) > _STANDING
    turn = np.abs(np.angle(after * before.conj())) * moves
    # To the side, it takes a turn to excuse more than a drift.
    aside = np.maximum(excused * np.where(moves, turn.clip(0, 1), 1), (excused / 2).clip(0, _DRIFT))
    unexcused = np.hypot((along - excused).clip(0), (across - aside).clip(0))
    misses = np.array([steady, np.hypot(along, across), unexcused])

    # Each velocity is a mean over a window, so there is that much more time between the two.
    has_grip = np.abs(after - before) < _VELOCITY_NOISE + _GRIP * (np.abs(seconds) + WINDOW)
    misses = np.where(has_grip, misses, steady)
    # One road user may well leave the view where another enters it.
    misses[:, (seconds > longest) | (turn > _TURNED_ROUND)] = np.inf

    waits = lost.stands & found.stands & (np.abs(way) < ONE_SPOT)
    long_waits = waits & (seconds > longest)
    waits[long_waits] = _is_left_free(samples, lost[long_waits], found[long_waits])
    misses[:, waits] = np.abs(way[waits])
    if "z" in samples:
        z = samples["z"].to_numpy()
        rise = np.abs(z[found.row] - z[lost.row])
        misses[:, rise > np.maximum(ONE_LEVEL, _STEEPEST * np.abs(way))] = np.inf
    return pd.DataFrame(misses.T, columns=["steady", "miss", "unexcused"]).assign(turn=turn)


def _is_left_free(samples: pd.DataFrame, lost: Ends, found: Ends) -> np.ndarray:
    """Whether nobody is seen on the spot in each gap. If somebody is, the first had gone."""
    if not len(lost.row):
        return np.empty(0, dtype=bool)
    scene, t = samples["scene"].cat.codes.to_numpy(), samples["t"].to_numpy()
    moments = scene + 1j * t  # Complex numbers sort by scene, and then by time.
    order = np.argsort(moments, kind="stable")
    moments, points = moments[order], as_points(samples, order)
    firsts = moments.searchsorted(scene[lost.row] + 1j * lost.t, "right")
    stops = moments.searchsorted(scene[lost.row] + 1j * found.t, "left")
    gaps = zip(firsts, stops, lost.point, strict=True)
    return np.array([(np.abs(points[a:b] - spot) > ONE_SPOT).all() for a, b, spot in gaps])


def curve(
    t: np.ndarray, points: np.ndarray, rows: np.ndarray, limits: np.ndarray, share: np.ndarray
) -> np.ndarray:
    """Return the positions at a ``share`` of the time from each of ``rows`` to the next row.

    They lie on the cubic that has the velocities of the half seconds before and after, within the
    track's first and last rows, ``limits``. A straight line would cut the corner of a turn.
    """
    near, way, seconds = (
        np.array([rows, rows + 1]),
        points[rows + 1] - points[rows],
        t[rows + 1] - t[rows],
    )
    far = _inwards(t, near, limits, WINDOW)
    spans = (t[far] - t[near]) / seconds
    # Of the motion beside a sample and that across the gap, the briefer says more of its velocity.
    beside = np.where(far == near, way, _slope(points[far] - points[near], spans))
    tangents = (beside + spans**2 * way) / (1 + spans**2)
    # A longer tangent would overshoot, and make one that halts in the gap roll back.
    tangents *= np.minimum(1, 3 * np.abs(way) / (np.abs(tangents) + 1e-12))
    bulge = (1 - share) * (tangents[0] - way) - share * (tangents[1] - way)
    return points[rows] + share * way + share * (1 - share) * bulge
