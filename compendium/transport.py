"""Optimal transport between distributions of interactions (Section 3 of the paper)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from compendium.errors import InputError, as_weights, check_memory, check_number
from compendium.metric import pairwise_distances
from compendium.metric.far import is_ordinary
from compendium.metric.matrix import distance_matrix
from compendium.metric.mean import refine_mean
from compendium.metric.space import Space, as_interactions, to_plane

ITERATION_CAP = 2**31 - 1  # POT's default of 100,000 stops short at a few thousand atoms.
RESOLVED = 1e-4  # A mean cost under this share of the largest is solved again, on a finer scale.
MOST_CAPS = 100
REAL_SHARE = 1e-6  # Of an atom's mass.


def wasserstein(
    X: ArrayLike,
    Y: ArrayLike,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    *,
    order: float = 2,
    separation_weight: float = 1.0,
    ordered: bool = False,
) -> float:
    r"""Compute the exact Wasserstein distance between two weighted sets of interactions.

    .. math:: W_r = \Bigl( \min_\pi \sum_{i,j} \pi_{ij} \, d(X_i, Y_j)^r \Bigr)^{1/r}

    over plans :math:`\pi` with row sums ``a`` and column sums ``b``.

    Parameters
    ----------
    X, Y
        Sets of shape ``(n, agents, points, 2)`` and ``(m, agents, points, 2)``.
    a, b
        Their masses, each scaled to sum to 1. They are equal by default.
    order
        The order :math:`r \ge 1`.
    separation_weight, ordered
        As for :func:`distance`.

    Returns
    -------
    float
        :math:`W_r` itself, not its power, in metres.
    """
    check_number("order", order, 1)
    X = as_interactions("X", X)
    Y = as_interactions("Y", Y, like=X)
    a, b = as_weights("a", a, len(X)), as_weights("b", b, len(Y))
    check_memory(
        64.0 * len(X) * len(Y),
        f"Transport between {len(X):,} and {len(Y):,} interactions",
        "Compare samples, or the sets' primitives.",
    )
    distances = pairwise_distances(X, Y, separation_weight=separation_weight, ordered=ordered)
    return optimal_plan(distances, a, b, order)[1]


def optimal_plan(
    distances: np.ndarray, a: np.ndarray, b: np.ndarray, order: float = 2
) -> tuple[np.ndarray, float]:
    """Return the optimal plan ``(n, m)`` for the costs ``distances ** order``, and W in metres.

    The solver resolves costs only relative to the largest, so one far outlier, or a high order,
    blurs the costs that matter. We then cap the distances, and solve again. A capped problem is a
    lower bound, so its plan is optimal if it uses no capped route. The search is for the lowest cap
    of which that is true.
    """
    cap = distances.max()
    too_low, high_enough = 0.0, cap  # The cap that we seek lies between these.
    best = None
    for _ in range(MOST_CAPS):
        plan = _plan_under(cap, distances, a, b, order)
        masses, lengths = plan[plan > 0], distances[plan > 0]
        if (longest := lengths.max()) == 0:
            return plan, 0.0
        if longest > cap:
            too_low = cap
        else:
            # Divided by the longest, so that a high power does not overflow.
            value = float(longest * (masses @ (lengths / longest) ** order) ** (1 / order))
            best, high_enough = (plan, value), cap
            if (value / cap) ** order > RESOLVED:
                return best
            # The plan is still blurred. Try a cap that costs four times its dearest route.
            just_above = longest * 4 ** (1 / order)
            if too_low < just_above < cap:
                cap = just_above
                continue
            too_low = max(too_low, longest)  # A lower cap would cut a route of this plan.
        # Caps whose costs are within a factor of ten resolve much the same.
        if best is not None and (too_low / high_enough) ** order > 0.1:
            return best
        cap = np.sqrt(too_low * high_enough)  # Bisects the range of their logarithms.
    raise RuntimeError("The transport plan did not settle.")


def _plan_under(
    cap: float, distances: np.ndarray, a: np.ndarray, b: np.ndarray, order: float
) -> np.ndarray:
    """Return the optimal plan if every distance above ``cap`` counted as the cap."""
    plan = _solve(a, b, np.minimum(distances / (cap or 1), 1) ** order)
    # Masses that should cancel leave a residue of rounding, which must not be sent a long way.
    # It comes from the sum of all masses, so it can pass through the lightest atom. A route as
    # slight as that is kept only if it carries a real share of one of its two atoms.
    rounding = 1e-15 * np.sqrt(len(a) + len(b))
    residue = (REAL_SHARE * np.minimum.outer(a, b)).clip(1e-3 * rounding, rounding)
    plan[plan < residue] = 0
    return plan


def _solve(a: np.ndarray, b: np.ndarray, costs: np.ndarray) -> np.ndarray:
    import ot  # Slow to import, and needed by nothing else.

    plan, report = ot.emd(a, b, np.ascontiguousarray(costs), numItermax=ITERATION_CAP, log=True)
    if report["warning"] is not None:
        raise RuntimeError(f"The transport solver did not converge: {report['warning']}")
    return np.asarray(plan)


class Barycenter(NamedTuple):
    """A barycenter's atoms, of equal mass, and its objective in m^2 at each iteration."""

    atoms: np.ndarray
    objectives: list[float]


def barycenter(
    sets: Sequence[ArrayLike],
    start: ArrayLike,
    *,
    masses: Sequence[ArrayLike | None] | None = None,
    shares: ArrayLike | None = None,
    separation_weight: float = 1.0,
    ordered: bool = False,
    tol: float = 1e-6,
) -> Barycenter:
    """Move the atoms ``start`` to a local minimum of sum(shares_i * W2(atoms, sets_i)^2).

    Each round finds the optimal plans, then replaces each atom by the Procrustes mean of what it
    is sent to. Neither step raises the objective.

    Parameters
    ----------
    sets
        The distributions, each a set ``(n, agents, points, 2)``.
    start
        The first atoms, such as a clustering's primitives. The result has as many.
    masses
        For each set, the masses of its members. They are equal by default.
    shares
        The weight of each set in the sum. They are equal by default.
    separation_weight, ordered
        As for :func:`distance`.
    tol
        Stop when a round lowers the objective by less than this share. What it costs to reach
        members that are a hundred times the usual size is not counted in that.

    Returns
    -------
    tuple
        ``atoms``, which have equal masses, and ``objectives``: the sum in m² after each round.

    Examples
    --------
    Halfway between cars parked 2 m apart and cars parked 6 m apart:

    >>> near, far = ([[[[0, 0]], [[gap, 0]]]] for gap in (2, 6))
    >>> first, second = barycenter([near, far], start=near).atoms[0]
    >>> round(float(np.linalg.norm(first - second)), 9)
    4.0
    """
    start = as_interactions("start", start)
    arrays = [as_interactions("A set", members, like=start) for members in sets]
    if not arrays or (masses is not None and len(masses) != len(arrays)):
        raise InputError("Give at least one set, and one array of masses for each, if any.")
    check_number("tol", tol)
    given = [None] * len(arrays) if masses is None else masses
    weights = [as_weights("masses", m, len(X)) for m, X in zip(given, arrays, strict=True)]
    shares = as_weights("shares", shares, len(arrays))
    space = Space(start, separation_weight=separation_weight, ordered=ordered)
    pooled, atoms = space.centre(np.concatenate(arrays)), space.centre(start)
    is_far = ~is_ordinary(np.sqrt(space.norms(pooled).clip(min=0)))
    equal = np.full(len(atoms), 1 / len(atoms))
    objectives: list[float] = []
    while True:
        distances = [distance_matrix(space, to_plane(atoms), X) for X in arrays]
        solved = [optimal_plan(D, equal, b) for D, b in zip(distances, weights, strict=True)]
        objectives.append(float(shares @ [value**2 for _, value in solved]))
        # The mass that each atom sends to each of the pooled members, and what each atom pays.
        sent = np.hstack([share * plan for share, (plan, _) in zip(shares, solved, strict=True)])
        costs = (sent * np.hstack(distances) ** 2).sum(axis=1)
        ordinary = ~sent[:, is_far].any(axis=1)  # An atom that serves a far member is far itself.
        scale = costs[ordinary].sum() if ordinary.any() else objectives[-1]
        if len(objectives) > 1 and objectives[-2] - objectives[-1] <= tol * scale:
            return Barycenter(to_plane(atoms), objectives)
        for atom, row in zip(atoms, sent, strict=True):
            served = row > 0
            atom[:] = refine_mean(space, pooled[served], row[served] / row.sum(), atom)
