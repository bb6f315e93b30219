"""The baselines' features, brought a step at a time to what the distance compares."""

import numpy as np
from numpy.typing import ArrayLike

from compendium import Interactions
from compendium.metric.space import centred, to_complex, to_plane, with_points

TURN = np.radians(30)  # A smaller change of heading counts as straight on.
TABLE_POINTS = 11  # Along each side of a table. The baseline has 50, and the result is alike.


def turned(xy: np.ndarray) -> np.ndarray:
    """Turn each centred pair, so that the second vehicle's mean position is east of the first's."""
    z = to_complex(xy)
    return _facing(z, (z[:, 1] - z[:, 0]).mean(axis=1))


def _facing(z: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Turn each of ``z`` until its complex direction points east, and return coordinates."""
    return to_plane(z * np.exp(-1j * np.angle(directions))[:, None, None])


def reordered(values: np.ndarray, swapped: np.ndarray) -> np.ndarray:
    """Swap the two vehicles of the interactions that the mask ``swapped`` marks."""
    result = values.copy()
    result[swapped] = values[swapped, ::-1]
    return result


def _is_second_ahead(xy: np.ndarray) -> np.ndarray:
    """Say of each pair whether the second vehicle leads, on average, along their joint heading."""
    z = to_complex(xy)
    heading = (z[:, :, -1] - z[:, :, 0]).sum(axis=1)
    lead = (z[:, 0] - z[:, 1]).mean(axis=1)
    return (lead * heading.conj()).real < 0


def leader_first(X: Interactions) -> Interactions:
    """List first the vehicle that is ahead, along the way in which the pair moves as a whole."""
    swapped = _is_second_ahead(X.xy)
    return Interactions(reordered(X.xy, swapped), reordered(X.speed, swapped), X.index)


def cubics(xy: np.ndarray, *, orthonormal: bool = False) -> np.ndarray:
    """Return the ``(n, 16)`` coefficients of a cubic in t from 0 to 1, for each coordinate.

    The paper's basis is 1, t, t², t³. In an ``orthonormal`` one, the Euclidean distance between
    two rows is the root mean square distance between the fitted paths, in metres.
    """
    n_points = xy.shape[2]
    basis = np.vander(np.linspace(0, 1, n_points), 4, increasing=True)
    if orthonormal:
        basis = np.linalg.qr(basis)[0] * np.sqrt(n_points)
    paths = to_complex(xy).reshape(-1, n_points)
    return to_plane(paths @ np.linalg.pinv(basis).T).reshape(len(xy), -1)


def gap_tables(X: Interactions, *, in_metres: bool) -> np.ndarray:
    """Return DTW's two tables on a coarse grid, as one row an interaction.

    They compare one vehicle at each time with the other at each time, in position and in speed.
    The baseline divides each by its largest entry. ``in_metres`` leaves that out.
    """
    z = to_complex(with_points(centred(X), TABLE_POINTS))
    speed = with_points(X.speed[..., None], TABLE_POINTS)[..., 0]
    tables = np.stack([np.abs(v[:, 0, :, None] - v[:, 1, None, :]) for v in (z, speed)], axis=1)
    if not in_metres:
        largest = tables.max(axis=(2, 3), keepdims=True)
        tables = np.divide(tables, largest, out=np.zeros_like(tables), where=largest > 1e-9)
    return tables.reshape(len(X), -1)


def _headings(xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the complex directions ``(n, 2)`` over the first and the last tenth of each path."""
    z = to_complex(xy)
    tenth = max(z.shape[2] // 10, 1)
    return z[..., tenth] - z[..., 0], z[..., -1] - z[..., -1 - tenth]


def _angles(xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each vehicle's turn ``(n, 2)``, and the angle from one approach to the other."""
    arrives, leaves = _headings(xy)
    return np.angle(leaves * arrives.conj()), np.angle(arrives[:, 1] * arrives[:, 0].conj())


def by_turn(xy: np.ndarray) -> np.ndarray:
    """Order a conflict's vehicles by geometry: left before straight, and that before right.

    Of two that turn alike, the one that has the other on its right comes first.
    """
    turns, between = _angles(xy)
    first, second = (np.sign(turns) * (np.abs(turns) >= TURN)).T  # Left is 1, and right is -1.
    second_comes_from_the_left = between < 0
    return reordered(xy, np.where(first == second, second_comes_from_the_left, first < second))


def three_angles(conflicts: ArrayLike) -> np.ndarray:
    """Return ``(n, 3)`` radians: both turns, and the angle between the approaches."""
    turns, between = _angles(by_turn(np.asarray(conflicts)))
    return np.column_stack([turns, between % (2 * np.pi)])


def in_a_fixed_frame(conflicts: ArrayLike) -> np.ndarray:
    """Centre each conflict, order it by turn, and let its first vehicle arrive heading east."""
    xy = by_turn(centred(conflicts))
    arrives, _ = _headings(xy)
    return _facing(to_complex(xy), arrives[:, 0])


def simple_rivals(conflicts: ArrayLike) -> dict[str, np.ndarray]:
    """Return the features of three rivals that align conflicts by a rule, and need no distance."""
    framed = in_a_fixed_frame(conflicts)
    return {
        "angles": three_angles(conflicts),
        "ordered_coefficients": cubics(framed),
        "orthonormal_coefficients": cubics(framed, orthonormal=True),
    }
