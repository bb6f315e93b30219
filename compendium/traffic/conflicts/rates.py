"""How often conflicts happen, and whether that differs between two recordings.

Conflicts come in bunches, as traffic does. So each recording is counted in blocks of time, whose
scatter says how far its rate can be trusted. A recording that was saved as clips must give the
rates of the whole, so its scenes are joined up again, and each cut is allowed for.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

CLOSE = 1.5  # s. A close call has a body_pet under this.
TOGETHER = 30.0  # s. Two road users are a pair if their middle times lie within this.
BLOCK = 180.0  # s, or as near to it as divides the recording evenly.
SHORT_BLOCK = 90.0  # s, about a cycle of signals. Blocks shrink to this, to have enough of them.
FEWEST_BLOCKS, ENOUGH_BLOCKS = 4, 6
SHORTEST_RECORDING = FEWEST_BLOCKS * SHORT_BLOCK  # s of recording, for an interval.
SWITCHED_OFF = 600.0  # s. A longer time with no road user in sight was not recorded.
AT_THE_CUT = 0.15  # s. A track that comes this near to an end of its scene was cut there.
LEAST_SEEN = 0.2  # The lowest chance of escaping the cuts that a conflict is credited with.
CONFIDENCE = 0.95
EXPOSURES = ["hour", "pair"]


class Clock:
    """The seconds of recording that have gone by at any time of any scene.

    The scenes are laid end to end on one line of time. The clock stands still whenever no road
    user is in sight for so long that the recording must have been switched off.
    """

    def __init__(self, tracks: pd.DataFrame) -> None:
        spans = _spans(tracks)
        scenes = spans.groupby("scene").agg({"start": "min", "end": "max"})
        scenes = scenes.sort_values("start", kind="stable")
        lengths, gaps = scenes["end"] - scenes["start"], _gaps(spans)
        # A scene is known only from its first road user to its last. A cut at a random moment
        # falls into a gap g with the chance g / T, and then hides it.
        self._share_empty = gaps.sum() / (lengths.sum() or 1)
        hidden = (gaps**2).sum() / (lengths.sum() or 1)
        self._shifts = (lengths + hidden).cumsum() - scenes["end"]
        self._cuts = scenes.assign(start=scenes["start"].iloc[1:], end=scenes["end"].iloc[:-1])
        self.n_cuts = len(scenes) - 1
        starts, ends = (self.in_line(spans["scene"], spans[end]) for end in ("start", "end"))
        on, off = _stretches_recorded(starts, ends)
        elapsed_at_off = np.cumsum(off - on)
        elapsed_at_on = elapsed_at_off - (off - on)
        # The clock's reading at each switch. Between two switches it is linear in time.
        self._switches = np.column_stack([on, off]).ravel()
        self._readings = np.column_stack([elapsed_at_on, elapsed_at_off]).ravel()
        self.duration = float(elapsed_at_off[-1])

    def in_line(self, scenes: pd.Series, times: pd.Series) -> np.ndarray:
        """Put times of several scenes on one line."""
        return times.to_numpy() + self._shifts.loc[scenes].to_numpy()

    def blocks_of(self, in_line: np.ndarray, n_blocks: int) -> np.ndarray:
        """Return the block in which each time falls, out of ``n_blocks`` equally long ones."""
        elapsed = np.interp(in_line, self._switches, self._readings)
        return np.digitize(elapsed, np.linspace(0, self.duration, n_blocks + 1)[1:-1])

    def weights(self, spans: pd.DataFrame) -> np.ndarray:
        """Return how much of a road user each track is: 1, less a half for each end that is cut.

        The pieces of one road user then add up to 1, whether or not they keep its id.
        """
        ends = ["start", "end"]
        from_cut = spans[ends].to_numpy() - self._cuts.loc[spans["scene"], ends].to_numpy()
        is_cut = np.abs(from_cut) < AT_THE_CUT
        # Where a cut falls into a gap, the tracks on either side of it only seem to be cut.
        seeming = 2 * self.n_cuts * self._share_empty / max(is_cut.sum(), 1)
        return 1 - is_cut.sum(axis=1) / 2 * max(1 - seeming, 0)


def _gaps(spans: pd.DataFrame) -> pd.Series:
    """Return the seconds of each time in which a scene was recorded with nobody in sight."""
    spans = spans.sort_values("start")
    all_gone = spans.groupby("scene")["end"].cummax().groupby(spans["scene"]).shift()
    gaps = spans["start"] - all_gone
    return gaps[gaps.between(0, SWITCHED_OFF)]


def _stretches_recorded(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return when the recording was switched on and off, from when each track starts and ends."""
    # Nobody is in sight if the first n tracks to end have done so before track n + 1 starts.
    starts, ends = np.sort(starts), np.sort(ends)
    is_break = starts[1:] - ends[:-1] > SWITCHED_OFF
    return starts[np.append(True, is_break)], ends[np.append(is_break, True)]


def _spans(tracks: pd.DataFrame) -> pd.DataFrame:
    """Return the ``scene``, the ``start`` and the ``end`` of each track."""
    times = tracks.groupby(["scene", "track"], observed=True)["t"]
    return times.agg(start="min", end="max").reset_index().astype({"scene": str})


def count_in_blocks(
    everyone: pd.DataFrame, tracks: pd.DataFrame, conflicts: pd.DataFrame, k: int
) -> pd.DataFrame:
    """Cut a recording into equal blocks of time, and count what happens in each.

    The tracks of ``everyone`` show when the recording ran, and ``tracks`` are those that took part.
    ``conflicts`` is their index, with a ``cluster`` from 1 to ``k``.

    Returns
    -------
    DataFrame
        A row for each block: its length as ``hour``, and its counts as ``pair``, ``all``,
        ``close``, and each cluster's number as text.
    """
    clock, spans = Clock(everyone), _spans(tracks)
    n_blocks = _n_blocks(clock.duration)
    middles = clock.in_line(spans["scene"], (spans["start"] + spans["end"]) / 2)
    pairs = _pairs_ahead(middles, clock.weights(spans))
    in_blocks = np.bincount(clock.blocks_of(middles, n_blocks), pairs, n_blocks)
    table = pd.DataFrame({"hour": clock.duration / 3600 / n_blocks, "pair": in_blocks})
    blocks = clock.blocks_of(clock.in_line(conflicts["scene"], conflicts["time"]), n_blocks)
    counts = {
        what: np.bincount(blocks[chosen], minlength=n_blocks)
        for what, chosen in selections(conflicts, k).items()
    }
    return table.join(pd.DataFrame(counts))


def _pairs_ahead(middles: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Count each road user's pairs with earlier ones. A pair counts as its weights' product."""
    order = np.argsort(middles)
    ahead = np.cumsum(weights[order]) - weights[order]
    partners = np.empty(len(order))
    partners[order] = ahead - ahead[np.searchsorted(middles[order], middles[order] - TOGETHER)]
    return weights * partners


def shares_seen(everyone: pd.DataFrame, conflicts: pd.DataFrame, k: int) -> dict[str, float]:
    """Estimate, for each of the :func:`selections`, the share of it that the cuts have left.

    A conflict is lost if a scene ends in the ``pet`` seconds between its two road users. So each
    one that is found stands for ``1 / (1 - pet * cuts per second)``.
    """
    clock = Clock(everyone)
    chances = 1 - conflicts["pet"].to_numpy() * clock.n_cuts / clock.duration
    return {
        what: float(1 / np.mean(1 / chances[chosen].clip(min=LEAST_SEEN)))
        for what, chosen in selections(conflicts, k).items()
        if chosen.any()
    }


def _n_blocks(duration: float) -> int:
    """Count the blocks of about ``BLOCK`` seconds, or of shorter ones if those are too few."""
    fewest = np.clip(duration // SHORT_BLOCK, FEWEST_BLOCKS, ENOUGH_BLOCKS)
    return max(round(duration / BLOCK), int(fewest))


def selections(conflicts: pd.DataFrame, k: int) -> dict[str, np.ndarray]:
    """Select ``all`` the conflicts, the ``close`` calls, and those of each cluster."""
    clusters = {str(n): (conflicts["cluster"] == n).to_numpy() for n in range(1, k + 1)}
    close = (conflicts["body_pet"] < CLOSE).to_numpy()
    return {"all": np.ones(len(conflicts), bool), "close": close, **clusters}


def is_long_enough(blocks: pd.DataFrame) -> bool:
    """Tell whether a recording is long enough for its rates to have an interval."""
    return bool(round(3600 * blocks["hour"].sum()) >= SHORTEST_RECORDING)


class Rate(NamedTuple):
    """A count over an exposure, with what the blocks say of its error."""

    events: int
    exposure: float
    dispersion: float  # The count's variance over a Poisson count's, and at least 1.
    freedom: int  # The degrees of freedom of that estimate.

    @classmethod
    def of(cls, counts: pd.Series, exposures: pd.Series) -> "Rate":
        """Sum the blocks, and see how far their counts stray from the overall rate."""
        events, exposure, n = int(counts.sum()), float(exposures.sum()), len(counts)
        if not (events and exposure):
            return cls(events, exposure, 1.0, n - 1)
        residuals = counts - events / exposure * exposures
        variance = n / (n - 1) * float((residuals**2).sum())
        return cls(events, exposure, max(variance / events, 1.0), n - 1)


def rate_ratio(before: Rate, after: Rate) -> tuple[float, float, float]:
    """Return the rate after over the rate before, and the ends of its 95% interval.

    The logarithm of a rate has the variance ``dispersion / events``. The interval is Welch's t
    interval on the difference of the two logarithms. If a count is 0, both gain a half for it, and
    the interval is open on that side.
    """
    if not (before.exposure and after.exposure and (before.events or after.events)):
        return np.nan, 0.0, np.inf
    events = np.array([before.events, after.events], float)
    if not events.all():
        events += 0.5
    variances = np.array([before.dispersion, after.dispersion]) / events
    freedom = variances.sum() ** 2 / (variances**2 / [before.freedom, after.freedom]).sum()
    factor = np.exp(stats.t.ppf((1 + CONFIDENCE) / 2, freedom) * np.sqrt(variances.sum()))
    ratio = events[1] / after.exposure / (events[0] / before.exposure)
    if not after.events:
        return 0.0, 0.0, ratio * factor
    if not before.events:
        return np.inf, ratio / factor, np.inf
    return ratio, ratio / factor, ratio * factor


def rate_of(blocks: pd.DataFrame, seen: dict[str, float], what: str, per: str) -> Rate:
    """Return one rate, over as much of the exposure as the cuts have left to be ``seen``."""
    return Rate.of(blocks[what], blocks[per] * seen.get(what, 1))


def compare_rates(
    before: pd.DataFrame, after: pd.DataFrame, seen: tuple[dict, dict] = ({}, {})
) -> pd.DataFrame:
    """Compare two tables of :func:`count_in_blocks`, with a row for each count and exposure.

    ``seen`` has the :func:`shares_seen` of each.
    """
    rows = []
    for what in before.columns.drop(EXPOSURES):
        for per in EXPOSURES:
            earlier, later = rate_of(before, seen[0], what, per), rate_of(after, seen[1], what, per)
            rows.append((what, per, earlier.events, later.events, *rate_ratio(earlier, later)))
    return pd.DataFrame(rows, columns=["what", "per", "before", "after", "ratio", "low", "high"])
