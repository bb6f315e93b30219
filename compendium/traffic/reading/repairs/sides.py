"""The side of the road that the traffic keeps to. A mirrored map shows in nothing else."""

import numpy as np

from compendium.traffic.reading.kinds import UNPOWERED
from compendium.traffic.reading.repairs.packed import Packed
from compendium.traffic.reading.repairs.steps import as_points
from compendium.traffic.reading.report import Report

_PROBES, _DRIVING = 3000, 3.0  # So many samples are looked at, of those over this many m/s.
_NEAREST, _FARTHEST = 1.5, 30.0  # m to the side, at which an oncoming path is on the same road.
_TURN = 100.0  # m. A direction that is a radian off counts as this far away.
_FEWEST, _CLEAR = 20, 0.75  # The votes that it takes, and the share of them that must agree.


def note_side(packed: Packed, report: Report) -> None:
    """Say which side the vehicles keep to, if the nearest oncoming paths show it clearly."""
    from scipy.spatial import KDTree

    rows = np.arange(0, len(packed.values), 1 + len(packed.values) // _PROBES)
    velocity, track = packed.velocity(rows), packed.owner[rows]
    drives = (np.abs(velocity) > _DRIVING) & ~np.isin(packed.broad_kinds(), UNPOWERED)[track]
    point, heading = as_points(packed.values, rows[drives]), np.sign(velocity[drives])
    scene = packed.roster["scene"].cat.codes.to_numpy(float)[track[drives]]
    place = [point.real, point.imag, 2 * _FARTHEST * scene]
    own, oncoming = (
        np.column_stack([*place, turn * heading.real, turn * heading.imag])
        for turn in (_TURN, -_TURN)
    )
    distance, other = KDTree(own).query(oncoming, distance_upper_bound=_FARTHEST)
    met = np.isfinite(distance)
    # Along the mean of the two directions, a bend puts neither to one side.
    along = np.sign(heading[met] - heading[other[met]])
    leftwards = ((point[other[met]] - point[met]) * along.conj()).imag
    votes = leftwards[np.abs(leftwards) > _NEAREST] > 0
    if len(votes) >= _FEWEST and max(votes.mean(), 1 - votes.mean()) >= _CLEAR:
        report.note(
            f"Traffic keeps to the {'right' if votes.mean() > 0.5 else 'left'}. If it does not at "
            "your site, the map is mirrored and left turns read as right turns: check y_down"
        )
