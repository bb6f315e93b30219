"""A track as a path: where it went by distance travelled, and when it got there."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from compendium.compiled import kernel
from compendium.errors import check_memory
from compendium.traffic.conflicts.sizes import Body
from compendium.traffic.reading.repairs.gaps import curve
from compendium.traffic.reading.repairs.steps import WINDOW

SMOOTHING = 1.0  # s
WIDEST_SWATH = 4.0  # m. Farther from where two paths cross, a bumper is not on the crossing.
HEADING = 4  # Points over which a direction is measured.
FASTEST_REVERSE = 5.0  # m/s
# A body that is longer or wider than this, in metres, may sweep ground beyond a path's width.
LARGEST_CAR = (5.0, 1.85)


@dataclass(frozen=True)
class Path:
    """One unbroken track. Positions are complex numbers, in metres."""

    track: str
    body: Body
    points: np.ndarray  # At equal steps of `spacing` along the path.
    spacing: float
    t: np.ndarray  # (samples,) s
    travelled: np.ndarray  # (samples,) m, never falling
    speed: np.ndarray  # (samples,) m/s
    height: np.ndarray  # (samples,) m, or NaN
    interval: float = 0.0  # s between the fixes, which the reader may have filled in.

    @property
    def length(self) -> float:
        return self.spacing * (len(self.points) - 1)

    @property
    def overhang(self) -> float:
        """The most metres from a place at which some of the body may still be in the way there."""
        return self.body.tail + WIDEST_SWATH

    @property
    def swing(self) -> float:
        """The most metres by which the body sweeps farther to a side than a car's, in a bend."""
        length, width = LARGEST_CAR
        return max(self.body.width - width, 0) / 2 + max(self.body.length - length, 0) / 4

    @functools.cached_property
    def gears(self) -> np.ndarray:
        """For each step between ``points``: 1 forwards, -1 in reverse, or 0 as it changes gear.

        It does so where the path doubles back. The fastest leg is forwards, as is any fast one.
        """
        steps = np.diff(self.points)
        full = np.flatnonzero(np.abs(steps) > 0.7 * self.spacing)
        doubles_back = (steps[full[1:]] * steps[full[:-1]].conj()).real < -0.5 * self.spacing**2
        if not doubles_back.any():
            return np.ones(len(steps))
        leg = np.append(0, doubles_back.cumsum())
        speeds = np.interp(self.times[full], self.t, self.progress)
        fastest = np.maximum.reduceat(speeds, np.flatnonzero(np.append(True, doubles_back)))
        forwards = ((leg - fastest.argmax()) % 2 == 0) | (fastest[leg] > FASTEST_REVERSE)
        gears = np.zeros(len(steps))
        gears[full] = np.where(forwards, 1, -1)
        return gears

    @functools.cached_property
    def unfolded(self) -> "Path":
        """The path with its steps in reverse turned round, so that it runs as the body points."""
        if self.gears.min() > 0:
            return self
        return replace(self, points=np.append(0, (np.diff(self.points) * self.gears).cumsum()))

    def time_at(self, distance: float) -> float:
        """Return when the agent first got ``distance`` metres along, or else its nearer end."""
        return float(np.interp(distance, self.travelled, self.t))

    @functools.cached_property
    def times(self) -> np.ndarray:
        """When the agent reached each of ``points``."""
        return np.interp(np.arange(len(self.points)) * self.spacing, self.travelled, self.t)

    @functools.cached_property
    def progress(self) -> np.ndarray:
        """The m/s gained along the path in the second around each sample. Jitter gains none."""
        before, after = ((self.t + shift).clip(self.t[0], self.t[-1]) for shift in (-0.5, 0.5))
        start, end = (np.interp(moments, self.t, self.travelled) for moments in (before, after))
        return (end - start) / (after - before)

    def direction_at(self, distance: float) -> complex:
        """Return the unit direction of travel, ``distance`` metres along.

        It is that of a chord of ``HEADING`` steps around there, which slides to stay on the path.
        """
        ahead = round(distance / self.spacing) + HEADING // 2
        last = min(max(ahead, HEADING), len(self.points) - 1)
        first = max(last - HEADING, 0)
        chord = complex(self.points[last] - self.points[first])
        return chord / (abs(chord) or 1)

    def position_at(self, distances: np.ndarray) -> np.ndarray:
        """Return the points at ``distances``. Beyond either end, the path runs straight on."""
        z = np.interp(distances / self.spacing, np.arange(len(self.points)), self.points)
        if distances.min() < 0 or distances.max() > self.length:
            onwards = np.where(distances < 0, self.direction_at(0), self.direction_at(self.length))
            z += (distances - distances.clip(0, self.length)) * onwards
        return z


def paths_of(scene: pd.DataFrame, bodies: Mapping[str, Body], width: float) -> list[Path]:
    """Return the paths of one scene's tracks, as read. One that moves under two widths has none."""
    track, names = pd.factorize(scene["track"])
    order = np.lexsort((scene["t"].to_numpy(), track))
    t = scene["t"].to_numpy(float)
    z = scene["x"].to_numpy(float) + 1j * scene["y"].to_numpy(float)
    given = {
        name: scene[name].to_numpy(float, na_value=np.nan)
        for name in ("speed", "z", "fix_interval")
        if name in scene
    }
    is_next_track = np.diff(track[order]) != 0
    metres = np.abs(np.diff(z[order]))[~is_next_track].sum()
    check_memory(
        200 * metres / width,  # About 200 bytes go to each width of a path.
        f"Following {metres / 1000:,.0f} km of tracks at a width of {width:g} m",
        "Check that the positions are in metres, or raise width.",
    )
    paths = []
    for rows in np.split(order, np.flatnonzero(is_next_track) + 1):
        name = str(names[track[rows[0]]])
        columns = {key: values[rows] for key, values in given.items()}
        if len(rows) > 1 and (path := _path(name, bodies[name], t[rows], z[rows], columns, width)):
            paths.append(path)
    return paths


def _path(
    name: str, body: Body, t: np.ndarray, z: np.ndarray, given: dict[str, np.ndarray], width: float
) -> Path | None:
    """Smooth an unbroken track, and space its points evenly. Under two widths, it is no path.

    ``given`` holds the table's ``speed``, height ``z`` and ``fix_interval``, if any. The odd
    factors here are just off round numbers, so that rounding decides nothing in simulated tracks.
    """
    tick = float(np.median(np.diff(t)))
    parts = (
        1 if tick <= 1.01 * WINDOW else 4
    )  # Between fixes that are not close, the way is a curve.
    n_steps = parts * round((t[-1] - t[0]) / tick)
    clock, step = np.linspace(t[0], t[-1], n_steps + 1), (t[-1] - t[0]) / n_steps
    origin = z[0]  # A map's large coordinates would cost digits.
    measured = np.interp(clock, t, z - origin)
    if parts > 1:
        share, rows = np.modf(np.arange(n_steps) * (len(t) - 1) / n_steps)
        limits = np.array([[0], [len(t) - 1]])
        measured[:-1] = curve(t, z - origin, rows.astype(int), limits, share)
    window = 2 * round(SMOOTHING / step / 2.001) + 1  # An odd number of samples.
    smooth = _smoothed(measured, window) if 5 <= window <= len(clock) else measured

    jitter = float(np.median(np.abs(smooth - measured)))
    stride = max(0.997 * min(width / 2, 1.0), 4 * jitter)
    corners, travelled = _walk(np.ascontiguousarray(smooth), stride)
    along = np.append(0, np.abs(np.diff(corners)).cumsum())
    length = along[-1]
    if length < 2 * width:
        return None
    n_points = int(length / width * 2.003) + 2  # Just under half a width apart.
    even, spacing = np.linspace(0, length, n_points, retstep=True)
    points = origin + np.interp(even, along, corners)

    interval = float(np.fmax(tick, given.get("fix_interval", [0])[0]))
    given = {key: np.interp(clock, t, values) for key, values in given.items()}
    speed = given["speed"] if "speed" in given else np.abs(np.gradient(smooth, step))
    height = given.get("z", np.broadcast_to(np.nan, len(clock)))
    return Path(name, body, points, float(spacing), clock, travelled, speed, height, interval)


def _smoothed(z: np.ndarray, window: int) -> np.ndarray:
    """Fit local parabolas, which neither cut corners nor pull in the ends, as an average would.

    This is SciPy's ``savgol_filter``, whose set-up would take longer than a whole track.
    """
    basis, half = _parabolas(window), window // 2
    # Within half a window of either end, the parabola is that of the window at the end.
    first = basis[:half] @ (z[:window] @ basis)
    middle = np.convolve(z, basis @ basis[half], "valid")
    last = basis[-half:] @ (z[-window:] @ basis)
    return np.concatenate([first, middle, last])


@functools.lru_cache
def _parabolas(window: int) -> np.ndarray:
    """Return an orthonormal basis, ``(window, 3)``, of the parabolas over so many samples."""
    return np.linalg.qr(np.vander(np.linspace(-1, 1, window), 3))[0]


@kernel
def _walk(z: np.ndarray, stride: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the corners of the path through ``z``, and how far along it each sample is.

    A sample becomes a corner only a ``stride`` from the last one, so a standing agent's jitter adds
    no path. The last sample needs no full stride, if it lies ahead.
    """
    corners, travelled = np.empty_like(z), np.zeros(len(z))
    corners[0], n_corners = z[0], 1
    corner = 0  # The sample that is the latest corner.
    for sample in range(1, len(z)):
        chord = z[sample] - z[corner]
        is_last = sample == len(z) - 1
        lies_ahead = n_corners > 1 and _dot(chord, z[corner] - corners[n_corners - 2]) > 0
        if abs(chord) >= stride or (is_last and lies_ahead):
            _place_on_chord(z, corner, sample, travelled)
            corners[n_corners] = z[sample]
            n_corners, corner = n_corners + 1, sample
    travelled[corner:] = travelled[corner]
    return corners[:n_corners], travelled


@kernel
def _place_on_chord(z: np.ndarray, first: int, last: int, travelled: np.ndarray) -> None:
    """Fill in ``travelled`` between two corners, by each sample's shadow on the line between them.

    It never falls, and never passes the later corner.
    """
    chord = z[last] - z[first]
    length = abs(chord)
    for sample in range(first + 1, last + 1):
        shadow = _dot(z[sample] - z[first], chord) / length
        travelled[sample] = max(travelled[sample - 1], travelled[first] + min(shadow, length))


@kernel
def _dot(one: complex, other: complex) -> float:
    return (one * other.conjugate()).real
