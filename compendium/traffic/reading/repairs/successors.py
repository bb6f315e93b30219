"""A road user that the tracker loses, and finds again under a new id.

A piece of track that begins is the *successor* of one that ends if the motion of the two fits,
and neither has another partner that fits about as well. Positions and velocities are
complex numbers.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from compendium.traffic.reading.kinds import UNPOWERED, WIDE, broad_kind
from compendium.traffic.reading.repairs.chains import bridge, join_chains
from compendium.traffic.reading.repairs.clock import commonest_kinds
from compendium.traffic.reading.repairs.heights import ONE_LEVEL
from compendium.traffic.reading.repairs.pieces import TIME_ROUNDING
from compendium.traffic.reading.repairs.steps import LONGEST_STEP, WINDOW, as_points, dot, spans
from compendium.traffic.reading.report import Report, some

# The metres by which the motion may miss. Pedestrians and bicycles keep closer to each other.
_MISS, _MISS_UNPOWERED = 2.0, 1.0
_LEEWAY = 0.1  # A turn may miss by this share more of the way that it takes off a straight run.
_CLEARLY = 0.7  # m. A partner that misses by so much more than the best is no rival.
_LONGEST_OVERLAP = 1.0  # s. Two ids that last longer together are judged as twins.
_SEARCH_SPEED = 60.0  # m/s. Successors are sought as far as this speed goes.
_VELOCITY_NOISE = 2.0  # m/s. Noise changes a velocity by this much.
_GRIP = 9.0  # m/s². Tyres allow no harder braking or turning, and SUMO's cars come close to it.
_DIRECTIONLESS = 0.7  # m/s. Below it, a direction is noise.
_TURNED_ROUND = -0.5  # The cosine of 120°.
_ENDS = ["earlier", "later"]


@dataclass(frozen=True)
class _Ends:
    """One end of each of some pieces: its row in the samples, and the motion there."""

    row: np.ndarray
    t: np.ndarray
    point: np.ndarray
    velocity: np.ndarray

    def __getitem__(self, which: np.ndarray) -> "_Ends":
        return _Ends(self.row[which], self.t[which], self.point[which], self.velocity[which])


def join_successors(
    samples: pd.DataFrame, starts: np.ndarray, step: np.ndarray, max_gap: float, report: Report
) -> tuple[pd.DataFrame, np.ndarray]:
    """Append each piece to the one that it succeeds, and return the new samples and starts.

    ``starts`` has the row at which each piece begins, and ``step`` the seconds between its
    samples. A joined track has the id of its first piece.
    """
    sizes = np.diff(starts, append=len(samples))
    pieces = np.flatnonzero(sizes > 1)  # A lone sample has no motion.
    first, last, step = starts[pieces], (starts + sizes - 1)[pieces], step[pieces]
    # The motion at each end is measured over so many rows.
    inwards = np.clip(np.rint(WINDOW / step), 1, last - first).astype(int)
    heads, tails = _ends(samples, first, first + inwards), _ends(samples, last, last - inwards)

    longest = np.minimum(max_gap + step + TIME_ROUNDING, LONGEST_STEP)
    pairs = _pairs_in_turn(samples, heads, tails, longest)
    links, doubtful = _choose_links(_measure(samples, heads, tails, pairs))
    for what, which in (
        ("Tracks joined to a new id that carries them on", links),
        ("Tracks that several new ids could carry on, left apart", doubtful),
    ):
        report.count(what, len(set(which[:, 0])), _names(samples, first[which]))
    if not len(links):
        return samples, starts
    earlier, later = links.T
    anchors = [(last - inwards)[earlier], last[earlier], first[later], (first + inwards)[later]]
    bridges = bridge(samples, np.column_stack(anchors), step[earlier])
    report.count("Samples made on a curve from the old id to the new", len(bridges))
    return join_chains(samples, starts, pieces[links], bridges)


def _ends(samples: pd.DataFrame, rows: np.ndarray, inner: np.ndarray) -> _Ends:
    """Return the ends at ``rows``, with the mean velocity between there and the rows ``inner``."""
    t, point = samples["t"].to_numpy(), as_points(samples, rows)
    return _Ends(rows, t[rows], point, (point - as_points(samples, inner)) / (t[rows] - t[inner]))


def _pairs_in_turn(
    samples: pd.DataFrame, heads: _Ends, tails: _Ends, longest: np.ndarray
) -> np.ndarray:
    """Return the pairs (earlier, later) of pieces that are near enough to be one, as rows.

    The later has another id, and begins at most ``longest`` seconds after the earlier ends.
    """
    from scipy.spatial import KDTree  # Slow to import, and the shipped recordings need none.

    if not len(longest):
        return np.empty((0, 2), dtype=int)
    scene = samples["scene"].cat.codes.to_numpy()[heads.row]
    reach = _MISS + _SEARCH_SPEED * max(longest.max(), _LONGEST_OVERLAP)

    def tree(ends: _Ends) -> KDTree:
        """Index the ends. Time counts as the way made in it, and other scenes are out of reach."""
        axes = [ends.point.real, ends.point.imag, _SEARCH_SPEED * ends.t, 2.0 * reach * scene]
        return KDTree(np.column_stack(axes))

    near = tree(tails).sparse_distance_matrix(tree(heads), reach, p=np.inf, output_type="ndarray")
    earlier, later = near["i"], near["j"]
    gap = heads.t[later] - tails.t[earlier]
    in_time = (gap >= -_LONGEST_OVERLAP) & (gap <= longest[earlier])
    starts_first = heads.t[earlier] < heads.t[later]
    ends_first = tails.t[earlier] + TIME_ROUNDING < tails.t[later]
    in_turn = starts_first & ends_first
    agent = samples["agent"].to_numpy()[heads.row]
    pairs = np.column_stack([earlier, later])
    return pairs[in_time & in_turn & (agent[earlier] != agent[later])]


def _measure(samples: pd.DataFrame, heads: _Ends, tails: _Ends, pairs: np.ndarray) -> pd.DataFrame:
    """Return those of ``pairs`` whose motion and kinds fit one road user.

    The columns are ``earlier``, ``later``, whether it fits by going on ``steady``, and the
    metres of the ``miss``.
    """
    lost, found = tails[pairs[:, 0]], heads[pairs[:, 1]]
    steady, turning = _miss_if_steady(lost, found), _miss_if_accelerating(lost, found)
    # The more the velocity changes, the more it matters just when it did.
    leeway = _LEEWAY * np.abs((found.velocity - lost.velocity) * (found.t - lost.t))
    least = np.minimum(steady, turning - leeway)
    near = (least < _MISS) & ~_turns_round(lost, found) & _on_one_level(samples, lost, found)
    pairs, steady, turning, least = pairs[near], steady[near], turning[near], least[near]

    kinds = _kinds(samples, heads.row[pairs], tails.row[pairs])
    wide, unpowered = np.isin(kinds, WIDE).any(axis=1), np.isin(kinds, UNPOWERED).any(axis=1)
    allowed = np.where(unpowered, _MISS_UNPOWERED, _MISS)
    fits = pd.DataFrame(pairs, columns=_ENDS)
    fits = fits.assign(steady=steady < allowed, miss=np.minimum(steady, turning))
    return fits[(least < allowed) & ~(wide & unpowered)]


def _choose_links(fits: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return the pairs among ``fits`` that are clearly the best for both, and those in doubt."""
    if fits.empty:
        return fits[_ENDS].to_numpy(), fits[_ENDS].to_numpy()
    # Going straight on is the better evidence, so a turn is no rival to it.
    steady = fits[fits["steady"]]
    free = ~fits["earlier"].isin(steady["earlier"]) & ~fits["later"].isin(steady["later"])
    fits = _without_shortcuts(fits[fits["steady"] | free])
    best_for_earlier, best_for_later = (fits.groupby(end)["miss"].transform("min") for end in _ENDS)
    fits = fits[fits["miss"] < np.minimum(best_for_earlier, best_for_later) + _CLEARLY]
    has_rival = fits.duplicated("earlier", keep=False) | fits.duplicated("later", keep=False)
    return fits.loc[~has_rival, _ENDS].to_numpy(), fits.loc[has_rival, _ENDS].to_numpy()


def _miss_if_steady(lost: _Ends, found: _Ends) -> np.ndarray:
    """Return the metres by which either end's own velocity misses the other end."""
    way, seconds = found.point - lost.point, found.t - lost.t
    return np.maximum(np.abs(way - lost.velocity * seconds), np.abs(way - found.velocity * seconds))


def _miss_if_accelerating(lost: _Ends, found: _Ends) -> np.ndarray:
    """Return the metres by which the mean speed misses, in the mean direction: a turn or a stop.

    It is infinite if no road user could change from the one velocity to the other in the time.
    """
    way, seconds = found.point - lost.point, found.t - lost.t
    speed = (np.abs(lost.velocity) + np.abs(found.velocity)) / 2
    direction = np.exp(1j * np.angle(lost.velocity + found.velocity))
    # Each velocity is a mean over a window, so there is that much more time between the two.
    greatest_change = _VELOCITY_NOISE + _GRIP * (np.abs(seconds) + WINDOW)
    possible = np.abs(found.velocity - lost.velocity) < greatest_change
    return np.where(possible, np.abs(way - speed * direction * seconds), np.inf)


def _turns_round(lost: _Ends, found: _Ends) -> np.ndarray:
    """Whether the two move in opposite ways, as when one leaves the view and another enters."""
    speeds = np.abs([lost.velocity, found.velocity])
    opposed = dot(lost.velocity, found.velocity) < _TURNED_ROUND * speeds.prod(axis=0)
    return opposed & (speeds.min(axis=0) > _DIRECTIONLESS)


def _on_one_level(samples: pd.DataFrame, lost: _Ends, found: _Ends) -> np.ndarray:
    """Whether nothing shows that one of the two is on a bridge over the other."""
    if "z" not in samples:
        return np.ones(len(lost.row), dtype=bool)
    z = samples["z"].to_numpy()
    return ~(np.abs(z[found.row] - z[lost.row]) > ONE_LEVEL)


def _kinds(samples: pd.DataFrame, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Return the broad kind of each piece, given its ``first`` and ``last`` rows, of any shape."""
    sizes = (last - first + 1).ravel()
    labels = samples["kind"].iloc[spans(first.ravel(), sizes)]
    kinds = commonest_kinds(labels, np.repeat(np.arange(len(sizes)), sizes))
    return np.array([broad_kind(kind) for kind in kinds], dtype=object).reshape(first.shape)


def _without_shortcuts(fits: pd.DataFrame) -> pd.DataFrame:
    """Drop the pair (a, c) where there are (a, b) and (b, c): a short piece lies between."""
    by_way_of = fits.merge(fits, left_on="later", right_on="earlier")
    shortcuts = pd.MultiIndex.from_frame(by_way_of[["earlier_x", "later_y"]])
    return fits[~pd.MultiIndex.from_frame(fits[_ENDS]).isin(shortcuts)]


def _names(samples: pd.DataFrame, rows: np.ndarray) -> str:
    """Name the first few pairs of pieces, given as a pair of rows each."""
    ids, scenes = samples["track"].array, samples["scene"].array
    return some([f"{ids[a]} and {ids[b]} in scene {scenes[a]}" for a, b in sorted(rows.tolist())])
