"""A test of stability: fit again with something changed, and measure how far the result moves."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score

from compendium.errors import InputError, check_choice, check_number
from compendium.evaluation.fits import Fit
from compendium.evaluation.repeats import EXTRAS, Repeat, fit_repeats
from compendium.metric import pairwise_distances
from compendium.transport import optimal_plan

STAND_INS = ("own", "mean")


def repeatability(
    model: Any,
    X: ArrayLike,
    changes: Mapping[str, Any] | None = None,
    *,
    n_repeats: int = 10,
    size: int = 1000,
    random_state: int = 0,
    precomputed: ArrayLike | None = None,
    order: float = 2,
    centre: str = "own",
    separation_weight: float | None = None,
    ordered: bool | None = None,
) -> pd.DataFrame:
    """Fit ``model`` again with one thing changed, and say how far the result moves.

    Each repeat deals ten blocks of time at random into two halves of four blocks, and two blocks
    of common interactions. Every fit takes one half and the common ones, so that two fits can be
    compared by their own labels, whatever the method.

    Parameters
    ----------
    model
        An :class:`InteractionClustering`, or any clusterer in scikit-learn's manner whose
        ``fit_predict`` takes the interactions, such as a ``Pipeline``. It is copied, and in each
        fit every ``random_state`` that it has gets a new seed. The label -1 counts as one more
        cluster.
    X
        The interactions. An array is taken to be in order of time.
    changes
        What to vary besides the seed and the traffic, by a name of your choice. Each is either
        settings, as in ``{"beta": {"beta": 5}}``, or other interactions from the same stretch of
        time, such as another segmentation's.
    n_repeats, random_state
        How often the blocks are dealt, and the seed of it all.
    size
        The most interactions in one fit. Smaller fits are quicker, and move more.
    precomputed
        For an :class:`InteractionClustering`: the embedding, distances or features of all of
        ``X``, as for ``fit``, which the fits then share. A change computes its own for each fit,
        unless its settings include ``"precomputed"``.
    order
        The order of the Wasserstein distance. At 1, a share that changes cluster counts in
        proportion. At 2 it counts by its square root, so that a little noise weighs a lot.
    centre
        What stands for a cluster. ``"own"`` is the model's ``primitives_``, and the cluster's
        :func:`procrustes_mean` if it has none. ``"mean"`` is always that mean.
    separation_weight, ordered
        The options of the :func:`distance` by which moves are measured. By default they are the
        model's own, if it has them. Give them to compare models alike. The model is not changed.

    Returns
    -------
    DataFrame
        A row for each ``repeat`` and thing ``varied``. ``ari`` is the adjusted Rand index of the
        two fits on the common interactions, which is 1 if they agree. ``wasserstein`` is the
        distance between their weighted primitives, in metres. There are three yardsticks. The rows
        of ``traffic`` are what the two halves get. ``ari_unrelated`` and ``wasserstein_unrelated``
        are what two clusterings get whose primitives are members drawn at random. ``ari_shuffled``
        and ``wasserstein_shuffled`` are what the two halves get once the model's labels are
        shuffled, with each cluster's mean as its primitive.

        Two columns tell the causes of a move apart. The primitives are matched one to one, at the
        least total distance. ``primitives_moved`` is the mean distance within those pairs, in
        metres, and ``shares_moved`` the share of the mass that must change cluster to turn one
        fit's weights into the other's, from 0 to 1. A cluster that is left without a partner gives
        up all of its mass.

    Notes
    -----
    Every change includes another seed, so read it against the rows of ``seed``.

    Rank methods by ``ari``, and never by ``wasserstein`` alone. Labels that mean nothing have all
    their means near the overall mean, so they hardly move, and can beat a good method. A
    ``wasserstein`` near ``wasserstein_shuffled`` shows stability only if ``ari`` is high too.

    Examples
    --------
    >>> from compendium import InteractionClustering, simulate
    >>> X, _ = simulate(50, 0, ["following", "oncoming", "crossing"], variation=0.1)
    >>> moved = repeatability(InteractionClustering(3, "kmeans"), X, n_repeats=2)
    >>> moved.groupby("varied")["ari"].min().to_dict()
    {'seed': 1.0, 'traffic': 1.0}
    """
    check_number("order", order, 1)
    check_choice("centre", centre, STAND_INS)
    repeats = fit_repeats(
        model,
        X,
        changes,
        n_repeats=n_repeats,
        size=size,
        random_state=random_state,
        precomputed=precomputed,
        separation_weight=separation_weight,
        ordered=ordered,
        extras=EXTRAS if centre == "mean" else ["shuffled"],
    )
    return moves_of(repeats, order, centre)


def moves_of(repeats: Sequence[Repeat], order: float = 2, centre: str = "own") -> pd.DataFrame:
    """Measure the fits of :func:`fit_repeats`, and return the table of :func:`repeatability`."""
    rows = []
    for number, repeat in enumerate(repeats):
        unrelated = move_between(*repeat.unrelated, order, centre, **repeat.metric)
        first, second = repeat.shuffled
        shuffled = move_between(first, second, order, centre, **repeat.metric)
        for name, fit in repeat.varied.items():
            move = move_between(repeat.base, fit, order, centre, **repeat.metric)
            rows.append(
                {
                    "repeat": number,
                    "varied": name,
                    "ari": move.ari,
                    "wasserstein": move.wasserstein,
                    "ari_unrelated": unrelated.ari,
                    "wasserstein_unrelated": unrelated.wasserstein,
                    "primitives_moved": move.primitives_moved,
                    "shares_moved": move.shares_moved,
                    "ari_shuffled": shuffled.ari,
                    "wasserstein_shuffled": shuffled.wasserstein,
                }
            )
    return pd.DataFrame(rows)


class Move(NamedTuple):
    """How far two fits are apart, by the measures that :func:`repeatability` describes."""

    ari: float
    wasserstein: float  # m
    primitives_moved: float  # m
    shares_moved: float


def move_between(
    one: Fit, other: Fit, order: float = 2, centre: str = "own", **metric: Any
) -> Move:
    """Compare two fits that share their common interactions."""
    first, second = _centres(one, centre), _centres(other, centre)
    distances = pairwise_distances(first, second, **metric)
    left, right = linear_sum_assignment(distances)
    stays = np.minimum(one.weights[left], other.weights[right])
    return Move(
        ari=adjusted_rand_score(one.common_labels, other.common_labels),
        wasserstein=optimal_plan(distances, one.weights, other.weights, order)[1],
        primitives_moved=float(distances[left, right].mean()),
        # The sums run alike, so that equal weights give exactly 0.
        shares_moved=float(np.clip(one.weights.sum() - stays.sum(), 0, 1)),
    )


def wasserstein_between(one: Fit, other: Fit, order: float, centre: str, **metric: Any) -> float:
    """Return the ``wasserstein`` of :func:`move_between` alone, in a third of the time."""
    distances = pairwise_distances(_centres(one, centre), _centres(other, centre), **metric)
    return optimal_plan(distances, one.weights, other.weights, order)[1]


def _centres(fit: Fit, centre: str) -> np.ndarray:
    check_choice("centre", centre, STAND_INS)
    if centre == "own":
        return fit.primitives
    if fit.means is None:
        raise InputError("These fits were made without their means.")
    return fit.means
