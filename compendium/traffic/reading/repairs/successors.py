"""A road user that the tracker loses, and finds again under a new id.

A piece of track that begins is the *successor* of one that ends if the motion bears out the gap
between them, and no other way to pair the pieces fits about as well.
"""

import numpy as np
import pandas as pd

from compendium.traffic.reading.kinds import UNPOWERED, WIDE, broad_kind
from compendium.traffic.reading.repairs.chains import join_chains
from compendium.traffic.reading.repairs.clock import commonest_kinds
from compendium.traffic.reading.repairs.gaps import ONE_SPOT, WAITS, Ends, ends_at, judge
from compendium.traffic.reading.repairs.pieces import TIME_ROUNDING
from compendium.traffic.reading.repairs.steps import LONGEST_STEP, spans
from compendium.traffic.reading.report import Report, some

# The metres by which the motion may miss. Pedestrians and bicycles keep closer to each other.
_MISS, _MISS_UNPOWERED = 2.0, 1.0
_MOST_EXCUSED = 4.0  # m. Beyond this, the new id may be the next vehicle's.
# A link is worth so many metres, less its miss. Of the miss that is excused, only a share counts,
# and so does the square of a turn in radians: going straight on is the better evidence.
_WORTH, _EXCUSED_SHARE, _PER_TURN = 15.0, 0.3, 2.0
_CLEARLY = 0.7  # m. A link is in doubt if it would be given up for so little.
_LONGEST_OVERLAP = 1.0  # s. Two ids that last longer together are judged as twins.
_SEARCH_SPEED = 60.0  # m/s. Successors are sought as far as this speed goes.
_ENDS = ["earlier", "later"]


def join_successors(
    samples: pd.DataFrame, starts: np.ndarray, step: np.ndarray, max_gap: float, report: Report
) -> tuple[pd.DataFrame, np.ndarray]:
    """Append each piece to the one that it succeeds, and return the new samples and starts.

    ``starts`` has the row at which each piece begins, and ``step`` the seconds between its
    samples. A joined track has the id of its first piece.
    """
    sizes = np.diff(starts, append=len(samples))
    pieces = np.flatnonzero(sizes > 1)  # A lone sample has no motion.
    if not len(pieces):
        return samples, starts
    first, last = starts[pieces], (starts + sizes - 1)[pieces]
    heads, tails = ends_at(samples, first, last), ends_at(samples, last, first)
    longest = np.minimum(max_gap + step[pieces], LONGEST_STEP + 0.25) + TIME_ROUNDING
    pairs = _pairs_in_turn(samples, heads, tails, longest.max(), WAITS * max_gap)
    links, doubtful = _choose_links(_fitting(samples, heads, tails, pairs, longest))
    for what, which in (
        ("Tracks joined to a new id that carries them on", links),
        ("Tracks that several new ids could carry on, left apart", doubtful),
    ):
        report.count(what, len(set(which[:, 0])), _names(samples, first[which]))
    return join_chains(samples, starts, pieces[links]) if len(links) else (samples, starts)


def _pairs_in_turn(
    samples: pd.DataFrame, heads: Ends, tails: Ends, longest: float, wait: float
) -> np.ndarray:
    """Return the pairs (earlier, later) of pieces that are near enough to be one, as rows.

    The later has another id. It begins within ``longest`` seconds of the earlier's end, or is the
    next to stand on the spot where that stood, within ``wait`` seconds.
    """
    scene = samples["scene"].cat.codes.to_numpy()[heads.row]
    seconds = max(longest, _LONGEST_OVERLAP)
    moving = _near(tails, heads, scene, _MISS + _SEARCH_SPEED * seconds, seconds)
    standing = _near(tails, heads, scene, ONE_SPOT, wait + seconds)
    standing = standing[tails.stands[standing[:, 0]] & heads.stands[standing[:, 1]]]
    standing = standing[heads.t[standing[:, 1]] - tails.t[standing[:, 0]] > seconds]
    standing = standing[np.argsort(heads.t[standing[:, 1]], kind="stable")]
    pairs = np.vstack([moving, standing[np.unique(standing[:, 0], return_index=True)[1]]])

    earlier, later = pairs.T
    in_time = heads.t[later] - tails.t[earlier] >= -_LONGEST_OVERLAP
    starts_first = heads.t[earlier] < heads.t[later]
    ends_first = tails.t[earlier] + TIME_ROUNDING < tails.t[later]
    agent = samples["agent"].to_numpy()[heads.row]
    return pairs[in_time & starts_first & ends_first & (agent[earlier] != agent[later])]


def _near(tails: Ends, heads: Ends, scene: np.ndarray, metres: float, seconds: float) -> np.ndarray:
    """Return the pairs of a tail and a head of one scene, within so many metres and seconds."""
    from scipy.spatial import KDTree  # Slow to import, and the shipped recordings need none.

    def tree(ends: Ends) -> KDTree:
        place, time = ends.point / metres, (ends.t - heads.t[0]) / seconds
        return KDTree(np.column_stack([place.real, place.imag, time, 2.0 * scene]))

    near = tree(tails).sparse_distance_matrix(tree(heads), 1, p=np.inf, output_type="ndarray")
    return np.column_stack([near["i"], near["j"]])


def _fitting(
    samples: pd.DataFrame, heads: Ends, tails: Ends, pairs: np.ndarray, longest: np.ndarray
) -> pd.DataFrame:
    """Return those of ``pairs`` whose motion and kinds fit one road user, and how well."""
    earlier, later = pairs.T
    fits = judge(samples, tails[earlier], heads[later], longest[earlier], _MOST_EXCUSED)
    fits[_ENDS] = pairs
    fits = fits[fits["unexcused"] < _MISS]
    pairs = fits[_ENDS].to_numpy()
    kinds = _kinds(samples, heads.row[pairs], tails.row[pairs])
    wide, unpowered = np.isin(kinds, WIDE).any(axis=1), np.isin(kinds, UNPOWERED).any(axis=1)
    is_near = fits["unexcused"] < np.where(unpowered, _MISS_UNPOWERED, _MISS)
    return fits[is_near & ~(wide & unpowered)]


def _choose_links(fits: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return the pairs among ``fits`` that are together worth most: the clear, and the doubtful."""
    pairs = fits[_ENDS].to_numpy()
    if fits.empty:
        return pairs, pairs
    miss = fits["unexcused"] + _EXCUSED_SHARE * (fits["miss"] - fits["unexcused"])
    cost = np.minimum(miss + _PER_TURN * fits["turn"] ** 2, _WORTH - 2 * _CLEARLY).to_numpy()
    best = _cheapest(pairs, cost)
    holds = _cheapest(pairs, cost + _CLEARLY * best)
    return pairs[best & holds], pairs[best & ~holds]


def _cheapest(pairs: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """Select the ``pairs`` of least total cost that use no end twice. A loose end costs _WORTH."""
    from scipy.sparse import csr_array, eye_array, hstack
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    earlier, later = (pd.factorize(end, sort=True)[0].astype(np.int32) for end in pairs.T)
    links = csr_array((1 + np.rint(1000 * cost), (earlier, later)))  # Whole, and never 0.
    choices = hstack([links, 1000 * _WORTH * eye_array(links.shape[0])], format="csr")
    return min_weight_full_bipartite_matching(choices)[1][earlier] == later


def _kinds(samples: pd.DataFrame, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Return the broad kind of each piece, given its ``first`` and ``last`` rows, of any shape."""
    sizes = (last - first + 1).ravel()
    labels = samples["kind"].iloc[spans(first.ravel(), sizes)]
    kinds = commonest_kinds(labels, np.repeat(np.arange(len(sizes)), sizes))
    return np.array([broad_kind(kind) for kind in kinds], dtype=object).reshape(first.shape)


def _names(samples: pd.DataFrame, rows: np.ndarray) -> str:
    """Name the first few pairs of pieces, given as a pair of rows each."""
    ids, scenes = samples["track"].array, samples["scene"].array
    return some([f"{ids[a]} and {ids[b]} in scene {scenes[a]}" for a, b in sorted(rows.tolist())])
