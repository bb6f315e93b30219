"""The Procrustes distance between interactions (Section 2 of the paper)."""

import numpy as np
from numpy.typing import ArrayLike

from compendium.errors import as_numbers
from compendium.metric.matrix import distance_matrix
from compendium.metric.space import Space, as_interactions, as_set_of_one, to_plane

__all__ = ["align", "distance", "pairwise_distances"]


def distance(
    a: ArrayLike,
    b: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    separation_weight: float = 1.0,
    ordered: bool = False,
) -> float:
    r"""Measure how much two interactions differ, wherever they took place.

    .. math::

        d(a, b)^2 = \min_{O,\, c,\, \pi} \sum_{\text{agents } i} \sum_{\text{points } t}
        \mu_t \, \lVert a_i(t) - O\, b_{\pi(i)}(t) - c \rVert^2

    over rotations :math:`O`, shifts :math:`c` and orders :math:`\pi` of the agents. Nothing is
    mirrored or scaled.

    Parameters
    ----------
    a, b
        Positions in metres, of shape ``(agents, points, 2)``, with two to five agents.
    weights
        The measure :math:`\mu`, one weight a point. It is scaled to sum to 1, and is uniform by
        default.
    separation_weight
        The factor on each agent's mean offset from the common centre. The paper's metric has 1.
        Lower it to compare motion more and spacing less. At 0, spacing is ignored, and different
        interactions can be at distance 0.
    ordered
        Whether the agents have roles, as a pedestrian and a car do. The first is then compared
        only with the first, and so on. List them in the same order in every interaction.

    Returns
    -------
    float
        The distance in metres.

    Examples
    --------
    Two cars parked 2 m apart, against two parked 4 m apart: each is 1 m out of place.

    >>> round(distance([[[0, 0]], [[2, 0]]], [[[5, 5]], [[5, 9]]]) ** 2, 9)
    2.0
    """
    first = as_set_of_one("a", a)
    second = as_set_of_one("b", b, like=first)
    return float(
        distance_matrix(Space(first, weights, separation_weight, ordered), first, second)[0, 0]
    )


def pairwise_distances(
    X: ArrayLike,
    Y: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    separation_weight: float = 1.0,
    ordered: bool = False,
) -> np.ndarray:
    """Compute the :func:`distance` between every interaction of ``X`` and every one of ``Y``.

    Parameters
    ----------
    X, Y
        Sets of shape ``(n, agents, points, 2)`` and ``(m, agents, points, 2)``, or
        :class:`Interactions`. Without ``Y``, ``X`` is compared with itself in half the time.
    weights, separation_weight, ordered
        As for :func:`distance`.

    Returns
    -------
    ndarray
        ``(n, m)`` distances in metres, as float64. A matrix too large for memory is refused.
    """
    X = as_interactions("X", X)
    Y = None if Y is None else as_interactions("Y", Y, like=X)
    return distance_matrix(Space(X, weights, separation_weight, ordered), X, Y)


def align(
    x: ArrayLike,
    reference: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    separation_weight: float = 1.0,
    ordered: bool = False,
    swap: bool = True,
) -> np.ndarray:
    """Move, turn and reorder ``x`` to lie as close to ``reference`` as it can (Algorithm 4).

    Parameters
    ----------
    x
        One interaction ``(agents, points, 2)``, or a set of them.
    reference
        One interaction, which stays where it is.
    weights, separation_weight, ordered
        As for :func:`distance`.
    swap
        ``False`` gives the printed algorithm, which keeps the agents' order, as ``ordered`` does.

    Returns
    -------
    ndarray
        The aligned copy of ``x``, in its shape.
    """
    reference = as_set_of_one("reference", reference)
    x = as_numbers("x", x)
    X = (as_interactions if x.ndim == 4 else as_set_of_one)("x", x, like=reference)
    space = Space(X, weights, separation_weight, ordered, swap=swap)
    aligned = to_plane(space.align(space.centre(X), space.centre(reference)))
    return (aligned + space.middle(reference)).reshape(x.shape)
