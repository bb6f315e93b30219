"""A vehicle that stands while its fix wanders, which would draw a path through the traffic."""

from dataclasses import dataclass

import numpy as np

from compendium.traffic.reading.repairs.packed import Packed
from compendium.traffic.reading.repairs.steps import as_points
from compendium.traffic.reading.report import Report

_STANDING, _ABOUT_ZERO = 0.5, 0.25  # m/s
_VOTERS = 9  # The speed is noisy too, so the majority of so many samples says whether it stands.
_SHORTEST_STAND, _SHORTEST_AIMLESS = 5.0, 20  # s
_FASTEST_DRIFT = 1.0  # m/s, from the beginning of a stand to its end.
_LEAST_WANDER, _MOST_WANDER = 0.5, 15.0  # m, as the root mean square about the middle.
# The share of their spread by which creeping fixes may stray from a steady advance: if the
# file's speeds account for the way, and if they do not.
_STRAY_WITH_SPEEDS, _STRAY_WITHOUT = 0.5, 0.2


@dataclass(frozen=True)
class _Stand:
    """A stretch in which a track is slow, or has no speed of the file's."""

    points: np.ndarray  # Complex, in metres.
    speed: np.ndarray
    step: float
    is_measured: bool  # Whether all its speeds are the file's.
    is_whole_track: bool

    @property
    def spread(self) -> float:
        """The root mean square of the metres from the middle."""
        offsets = self.points - self.points.mean()
        return float(np.sqrt(np.vdot(offsets, offsets).real / len(offsets)))

    @property
    def advance(self) -> float:
        """The metres from the first fix to the last."""
        return float(abs(self.points[-1] - self.points[0]))

    @property
    def way_by_speeds(self) -> float:
        """The metres that the file's speeds account for. Without them, any are possible."""
        if not self.is_measured:
            return np.inf
        return float(self.speed[self.speed > _ABOUT_ZERO].sum() * self.step)

    @property
    def each_second(self) -> np.ndarray:
        return self.points[:: max(round(1 / self.step), 1)]


def hold_parked(packed: Packed, given: np.ndarray, report: Report) -> None:
    """Put a vehicle at the median of its fixes while it stands and they wander.

    ``given`` is the mask of the rows whose speed is the file's. A track with no such speed
    stands only if it is aimless from end to end.
    """
    points, speed = as_points(packed.values), packed.values["speed"].to_numpy(copy=True)
    held, doubtful = [], []
    for rows in _find_stands(packed, points, speed, given):
        track = packed.owner[rows.start]
        is_measured = bool(given[rows].all())
        is_whole = rows.stop - rows.start == packed.sizes[track]
        stand = _Stand(points[rows], speed[rows], packed.steps[track], is_measured, is_whole)
        if not _is_restless(stand):
            continue
        wanders, stands = _wanders(stand), stand.is_measured or _is_aimless(stand)
        if wanders and stands:
            points[rows] = complex(np.median(stand.points.real), np.median(stand.points.imag))
            speed[rows] = np.where(given[rows], speed[rows], 0)
            held.append([track])
        elif not stand.is_measured and (wanders or stands):
            doubtful.append([track])
    if held:
        packed.values = packed.values.assign(x=points.real, y=points.imag, speed=speed)
    packed.count("Stands in which the fix wanders, held in place", held, report)
    packed.count("Tracks that may be parked with a wandering fix, kept", doubtful, report)


def _find_stands(
    packed: Packed, points: np.ndarray, speed: np.ndarray, given: np.ndarray
) -> list[slice]:
    """Return the rows of each long stretch that gets nowhere, and is slow or has no speeds."""
    half = _VOTERS // 2
    votes_for_moving = np.convolve(speed >= _STANDING, np.ones(_VOTERS))[half:-half]
    slow = ~given | (votes_for_moving <= half)
    starts, sizes = packed.stretches(slow)
    stops, seconds = starts + sizes, sizes * packed.steps[packed.owner[starts]]
    gets_nowhere = np.abs(points[stops - 1] - points[starts]) < _FASTEST_DRIFT * seconds
    is_stand = (seconds > _SHORTEST_STAND) & gets_nowhere
    return list(map(slice, starts[is_stand], stops[is_stand]))


def _is_restless(stand: _Stand) -> bool:
    """Whether the fixes spread, and move in most seconds, unlike a simulated change of lane."""
    if not _LEAST_WANDER < stand.spread < _MOST_WANDER:
        return False
    return bool((np.diff(stand.each_second) == 0).mean() <= 0.5)


def _wanders(stand: _Stand) -> bool:
    """Whether the fixes spread by more than moving forward explains."""
    seems_parked = (
        stand.is_measured and stand.is_whole_track and np.median(stand.speed) < _ABOUT_ZERO
    )
    # Moving forward spreads the fixes by at most half of the way that is made.
    explained = _LEAST_WANDER + min(stand.advance, stand.way_by_speeds) / 2
    return bool(seems_parked or stand.spread > explained) and not _creeps(stand)


def _creeps(stand: _Stand) -> bool:
    """Whether the fixes advance one way along a line or a gentle bend, as in a queue."""
    from scipy.optimize import isotonic_regression

    if stand.advance < stand.spread:
        return False
    heading = (stand.points[-1] - stand.points[0]) / stand.advance
    turned = (stand.points - stand.points.mean()) / heading
    along, across = turned.real, turned.imag
    # What is left over by the best path that never goes back, and by the best parabola.
    backwards = along - isotonic_regression(along).x
    parabola = np.vander(along, 3)
    sideways = across - parabola @ np.linalg.lstsq(parabola, across, rcond=None)[0]
    speeds_agree = stand.is_measured and stand.way_by_speeds > stand.advance / 2
    allowed = _STRAY_WITH_SPEEDS if speeds_agree else _STRAY_WITHOUT
    return bool(np.hypot(backwards.std(), sideways.std()) < allowed * stand.spread)


def _is_aimless(stand: _Stand) -> bool:
    """Whether, over enough seconds, the stride of one does not foretell that of the next."""
    strides = np.diff(stand.each_second)
    onwards, own = np.vdot(strides[1:], strides[:-1]).real, np.vdot(strides, strides).real
    return len(strides) >= _SHORTEST_AIMLESS and bool(onwards < own / 4)
