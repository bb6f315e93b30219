"""A test of whether two sets of interactions differ. Ours, on the paper's Wasserstein distance."""

import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from compendium.clustering import InteractionClustering
from compendium.errors import InputError, check_integer
from compendium.evaluation.blocks import blocks_in_order, blocks_in_time
from compendium.evaluation.statistics import as_codes
from compendium.interactions import Interactions
from compendium.metric import pairwise_distances
from compendium.metric.distinct import count_distinct
from compendium.metric.space import as_interactions
from compendium.parallel import log
from compendium.transport import optimal_plan

LEVEL = 0.05  # Of the intervals, and the p-value that the blocks should be able to get under.
Pair = tuple[ArrayLike, ArrayLike]


@dataclass(frozen=True, eq=False)
class Difference:
    """What :func:`wasserstein_test` finds."""

    statistic: float
    pvalue: float
    least_pvalue: float
    n_blocks: tuple[int, int]
    null_distribution: np.ndarray = field(repr=False)
    primitives: np.ndarray = field(repr=False)
    shares: pd.DataFrame = field(repr=False)


def wasserstein_test(
    X: ArrayLike,
    Y: ArrayLike,
    *,
    groups: Pair | None = None,
    n_clusters: int = 20,
    n_resamples: int = 999,
    random_state: int = 0,
    separation_weight: float = 1.0,
    ordered: bool = False,
) -> Difference:
    """Test whether two sites or periods differ in their mix of interactions.

    Both sets are clustered together by ``kmeans``. The statistic is the :func:`wasserstein`
    distance of order 1 between their shares of those primitives. Interactions that are close in
    time share agents, so chance is measured by dealing whole blocks of time to the two sides anew.

    Parameters
    ----------
    X, Y
        Two sets. :class:`Interactions` are cut into blocks by their index: a tenth of the shorter
        recording, about 40 s at least, and never more than one scene. Arrays are taken to be in
        order of time.
    groups
        Your own blocks: a pair of arrays, with a label for each interaction of ``X`` and of ``Y``.
        Interactions of different groups should be independent. If the same few agents are seen
        throughout, only a group for each trial or match says anything about other agents.
    n_clusters
        The number of common primitives, or fewer if the sets have fewer distinct interactions.
    n_resamples
        The number of random deals. If no more are possible, each is made once.
    random_state, separation_weight, ordered
        As for :class:`InteractionClustering`.

    Returns
    -------
    Difference
        ``statistic``, ``pvalue``
            The distance in metres, and the share of the deals that are as far apart.
        ``null_distribution``
            The deals' distances in metres. Each is rescaled to the standard error of the real
            split, or a quiet site would differ from a busy one by its noise alone.
        ``n_blocks``, ``least_pvalue``
            Each side's blocks, and the lowest p-value that they allow. If that is not under 0.05,
            a warning is logged. Four blocks a side are just enough.
        ``primitives``, ``shares``
            The common primitives, and a table with a row for each. ``share_x`` has the 95%
            interval ``low_x`` to ``high_x``, and so for ``y``. ``change`` is ``share_y`` less
            ``share_x``, from ``low`` to ``high``. ``carried`` is the primitive's part of the
            statistic, in metres. One interval in twenty misses by chance, so read the p-value
            first.

    Examples
    --------
    >>> from compendium import simulate
    >>> X, _ = simulate(50, 0, ["following", "crossing"])
    >>> Y, _ = simulate(50, 1, ["following", "oncoming"])
    >>> wasserstein_test(X, Y).pvalue < 0.01
    True
    """
    first = as_interactions("X", X)
    second = as_interactions("Y", Y, like=first)
    blocks = _blocks_of(X, Y) if groups is None else _as_blocks(groups, len(first), len(second))
    both = np.concatenate([first, second])
    metric: dict[str, Any] = {"separation_weight": separation_weight, "ordered": ordered}
    k = count_distinct(both, check_integer("n_clusters", n_clusters, 2), **metric)
    # Any fair summary of the two serves, so one short run is enough.
    model = InteractionClustering(k, "kmeans", random_state, n_init=1, max_iter=30, **metric).fit(
        both
    )
    found = difference_in_shares(
        model.primitives_,
        (model.labels_[: len(first)], model.labels_[len(first) :]),
        blocks,
        n_resamples=n_resamples,
        random_state=random_state,
        **metric,
    )
    if found.least_pvalue >= LEVEL:
        log.warning(
            f"With {found.n_blocks[0]} and {found.n_blocks[1]} blocks, too few deals are possible "
            f"for a p-value under {found.least_pvalue:.2g}, so this test cannot show a difference. "
            "It needs four blocks a side: three minutes or more of each recording, or four groups."
        )
    return found


def _blocks_of(X: Any, Y: Any) -> Pair:
    needed = {"scene", "start", "end"}
    if all(isinstance(side, Interactions) and needed <= set(side.index) for side in (X, Y)):
        return blocks_in_time(X.index, Y.index)
    return blocks_in_order(len(X), len(Y))


def _as_blocks(groups: Any, n: int, m: int) -> Pair:
    if not isinstance(groups, tuple | list) or len(groups) != 2:
        raise InputError("groups must be a pair: the labels for X, and the labels for Y.")
    return as_codes(groups[0], n, "groups[0]")[1], as_codes(groups[1], m, "groups[1]")[1]


def difference_in_shares(
    primitives: np.ndarray,
    labels: Pair,
    blocks: Pair,
    *,
    n_resamples: int = 999,
    random_state: int = 0,
    separation_weight: float = 1.0,
    ordered: bool = False,
) -> Difference:
    """Run the test on given ``primitives``, from each side's ``labels`` (from 0) and ``blocks``."""
    n_resamples = check_integer("n_resamples", n_resamples, round(1 / LEVEL))
    distances = pairwise_distances(primitives, separation_weight=separation_weight, ordered=ordered)
    x, y = (_counts(*side, len(primitives)) for side in zip(labels, blocks, strict=True))
    counts, n_possible = np.concatenate([x, y]), math.comb(len(x) + len(y), len(x))
    is_exact = n_possible <= n_resamples
    if is_exact:
        deals = [list(deal) for deal in itertools.combinations(range(len(counts)), len(x))]
    else:
        rng = np.random.default_rng(random_state)
        deals = [rng.permutation(len(counts))[: len(x)].tolist() for _ in range(n_resamples)]

    statistic = optimal_plan(distances, _shares(x), _shares(y), 1)[1]
    null, error = np.empty(len(deals)), _standard_error(x, y)
    for number, deal in enumerate(deals):
        one, other = counts[deal], np.delete(counts, deal, axis=0)
        distance = optimal_plan(distances, _shares(one), _shares(other), 1)[1]
        null[number] = distance and distance * error / _standard_error(one, other)

    real = 0 if is_exact else 1  # The real split counts as a deal, if it is not among them.
    as_far = np.count_nonzero(null >= statistic * (1 - 1e-9))  # A tie may be off by its rounding.
    mirrored = 2 if len(x) == len(y) else 1  # The sides can then change places.
    return Difference(
        statistic=statistic,
        pvalue=float((as_far + real) / (len(null) + real)),
        least_pvalue=max(mirrored / n_possible, 1 / (len(null) + real)),
        n_blocks=(len(x), len(y)),
        null_distribution=null,
        primitives=primitives,
        shares=_table(x, y).assign(carried=_carried(distances, _shares(y) - _shares(x))),
    )


def _counts(labels: ArrayLike, blocks: ArrayLike, k: int) -> np.ndarray:
    """Count each block's members of each primitive: ``(blocks, k)``."""
    names, codes = as_codes(blocks, np.size(labels), "blocks")
    counts = np.zeros((len(names), k))
    np.add.at(counts, (codes, np.asarray(labels)), 1)
    return counts


def _shares(counts: np.ndarray) -> np.ndarray:
    return counts.sum(axis=0) / counts.sum()


def _carried(distances: np.ndarray, change: np.ndarray) -> np.ndarray:
    """Move the shares that fall to those that rise, and charge each end half of its route."""
    falls, rises = (-change).clip(min=0), change.clip(min=0)
    if not (falls.any() and rises.any()):
        return np.zeros(len(change))
    plan, _ = optimal_plan(distances, falls / falls.sum(), rises / rises.sum(), 1)
    costs = rises.sum() * plan * distances
    return (costs.sum(axis=0) + costs.sum(axis=1)) / 2


def _variances(counts: np.ndarray) -> np.ndarray:
    """Estimate the variance of each share, from how far the blocks stray from it."""
    strays = counts - np.outer(counts.sum(axis=1), _shares(counts))
    return (strays**2).sum(axis=0) / counts.sum() ** 2 * len(counts) / max(len(counts) - 1, 1)


def _standard_error(x: np.ndarray, y: np.ndarray) -> float:
    """Return the noise in the difference of all shares. It is no less than of independent draws."""
    one_draw = 1 - (_shares(np.concatenate([x, y])) ** 2).sum()
    return math.sqrt(sum(max(_variances(side).sum(), one_draw / side.sum()) for side in (x, y)))


def _interval(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the shares, and Wilson's intervals for as many independent draws as they are worth."""
    shares, n = _shares(counts), counts.sum()
    if len(counts) < 2:
        return shares, np.zeros_like(shares), np.ones_like(shares)
    found, independent = _variances(counts), shares * (1 - shares) / n
    # A share of 0 or 1 shows no scatter of its own, so it takes that of all.
    overall = np.full_like(shares, found.sum() / (independent.sum() or 1))
    bunching = np.divide(found, independent, out=overall, where=independent > 0).clip(min=1)
    width = stats.t.ppf(1 - LEVEL / 2, len(counts) - 1) ** 2 * bunching / n
    middle = (shares + width / 2) / (1 + width)
    half = np.sqrt(width * shares * (1 - shares) + width**2 / 4) / (1 + width)
    return shares, (middle - half).clip(0, shares), (middle + half).clip(shares, 1)


def _table(x: np.ndarray, y: np.ndarray) -> pd.DataFrame:
    """Tabulate both sides' shares. The change's interval adds their margins in squares."""
    (share_x, low_x, high_x), (share_y, low_y, high_y) = _interval(x), _interval(y)
    change = share_y - share_x
    columns = {
        **{"share_x": share_x, "low_x": low_x, "high_x": high_x},
        **{"share_y": share_y, "low_y": low_y, "high_y": high_y},
        "change": change,
        "low": change - np.hypot(share_y - low_y, high_x - share_x),
        "high": change + np.hypot(high_y - share_y, share_x - low_x),
    }
    return pd.DataFrame(columns).rename_axis("primitive")
