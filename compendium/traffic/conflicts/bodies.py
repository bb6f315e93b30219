"""The post-encroachment time between two bodies, each a rectangle that follows its path."""

import numpy as np

from compendium.compiled import kernel
from compendium.traffic.conflicts.paths import Path

CHORD = 3.0  # m of the path, whose direction is a body's heading.
POSES = 10  # For each point of a path: one every 0.1 m at the default width.
AROUND = 25.0  # m either side of the place, in which the bodies are compared.
FOLLOWED_PAST = 10.0  # m past the place that the tail of a very long body is followed.


def poses(path: Path, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the centres and the unit headings of a path's body, at ``distances`` along it."""
    body = path.body
    # What extends far behind the tracked point follows where that point has been.
    back = body.tail if body.tail > body.nose else CHORD / 2
    on = CHORD / 2 if body.nose else 0  # Nothing lies ahead of a tracked front bumper.
    if path.unfolded is path:
        points, behind, ahead = path.position_at(np.add.outer((0, -back, on), distances))
    else:  # In reverse, the body keeps its heading, and its tail leads the way.
        points, steps = path.position_at(distances), np.arange(len(path.gears)) + 0.5
        shift = (back - on) * (np.interp(distances / path.spacing, steps, path.gears) < 0)
        behind, ahead = path.unfolded.position_at(np.add.outer((-back, on), distances + shift))
    chords = np.where(ahead == behind, 1, ahead - behind)
    headings = chords / np.abs(chords)
    centres = points + (body.nose - body.tail) / 2 * headings
    return centres, headings


def sweep(path: Path, along: float) -> tuple:
    """Return a body's poses around ``along``, when each begins and ends, and its size.

    The poses are spaced by distance, so neither the rate of the samples nor a long wait matters.
    The result is ``(centres, headings, times, half)``: a plain tuple, as the kernels take it.
    """
    first = max(along - max(AROUND, path.body.nose + FOLLOWED_PAST), 0)
    last = min(along + max(AROUND, path.body.tail + FOLLOWED_PAST), path.length)
    step = path.spacing / POSES
    distances = np.linspace(first, last, int((last - first) / step) + 2)
    edges = np.append(distances - step / 2, last + step / 2)
    centres, headings = poses(path, distances)
    return centres, headings, np.interp(edges, path.travelled, path.t), _half(path)


def _half(path: Path) -> complex:
    """Return a body's size as its front left corner, seen from its centre as it heads east."""
    return complex(path.body.length, path.body.width) / 2


def is_in_the_way(path: Path, distances: np.ndarray, way: tuple) -> np.ndarray:
    """Tell for each of ``distances`` along a path whether its body there touches a sweep."""
    others, other_headings, _, other_half = way
    return _touches(*poses(path, distances), _half(path), others, other_headings, other_half)


@kernel
def _touches(
    centres: np.ndarray,
    headings: np.ndarray,
    half: complex,
    others: np.ndarray,
    other_headings: np.ndarray,
    other_half: complex,
) -> np.ndarray:
    """Tell for each pose of one body whether it overlaps any pose of the other."""
    touches = np.zeros(len(centres), np.bool_)
    for i in range(len(centres)):
        for j in range(len(others)):
            if _gap(others[j] - centres[i], headings[i], half, other_headings[j], other_half) <= 0:
                touches[i] = True
                break
    return touches


@kernel
def encroachment(one: tuple, other: tuple) -> tuple[float, float]:
    """Return the two nearest moments at which two sweeps cover one spot, or NaN if none do.

    Pose ``i`` of the one lasts from ``times[i]`` to ``times[i + 1]``. It is compared only with
    those poses ``j`` of the other that are nearer in time than the best so far. Where the two are
    far apart, as many poses are skipped as the other needs to close that gap.
    """
    (centres, headings, times, half), (others, other_headings, other_times, other_half) = one, other
    # No corner of the other body moves farther than this from one pose to the next.
    stride = (np.abs(np.diff(others)) + abs(other_half) * np.abs(np.diff(other_headings))).max()
    least, moments = np.inf, (np.nan, np.nan)
    for i in range(len(centres)):
        j = np.searchsorted(other_times[1:], times[i] - least)
        while j < len(others) and other_times[j] - times[i + 1] < least and least > 0:
            gap = _gap(others[j] - centres[i], headings[i], half, other_headings[j], other_half)
            if gap <= 0:
                own = min(max(other_times[j], times[i]), times[i + 1])
                its = min(max(own, other_times[j]), other_times[j + 1])
                if abs(its - own) < least:
                    least, moments = abs(its - own), (own, its)
            j += max(1, int(min(gap / (stride + 1e-9), len(others))))
    return moments


@kernel
def _gap(
    offset: complex, heading: complex, half: complex, other_heading: complex, other_half: complex
) -> float:
    """Return the widest gap along an axis of either rectangle. With none, they overlap."""
    return max(
        _clearance(offset, heading, half, other_heading, other_half),
        _clearance(offset, other_heading, other_half, heading, half),
    )


@kernel
def _clearance(
    offset: complex, heading: complex, half: complex, other_heading: complex, other_half: complex
) -> float:
    """Return the wider gap between two rectangles along the first one's two axes.

    A ``half`` is a corner, seen from the centre of a body that heads east.
    """
    offset, turn = offset * heading.conjugate(), other_heading * heading.conjugate()
    cosine, sine = abs(turn.real), abs(turn.imag)
    return max(
        abs(offset.real) - half.real - cosine * other_half.real - sine * other_half.imag,
        abs(offset.imag) - half.imag - sine * other_half.real - cosine * other_half.imag,
    )
