"""The loops that match many interactions z to a few references w.

For one order of the agents, the squared distance is |z|^2 + |w|^2 - 2 * overlap. The overlap is
|<z, w>| if z may be turned, and the real part of <z, w> if it may not.
"""

from typing import NamedTuple

import numpy as np

from compendium.compiled import kernel

Fields = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # Those of a Match.


class Match(NamedTuple):
    """How each of n interactions best fits its nearest reference."""

    nearest: np.ndarray  # (n,) which reference
    squared: np.ndarray  # (n,) squared distance to it, m^2, with a rounding error near 1e-16 |z|^2
    turn: np.ndarray  # (n,) unit complex numbers
    order: np.ndarray  # (n, agents) the agent that takes each place


@kernel
def factors_of(
    references: np.ndarray,
    mu: np.ndarray,
    separation_weight: float,
    orders: np.ndarray,
    rotate: bool,
) -> np.ndarray:
    """Return the real rows whose products with an interaction z give the parts of <z, w>.

    There is a row for each reference w, order and part. As real vectors, the real part is z . w,
    and the imaginary one, which only a rotation needs, is z . -iw. Both sides' weights, and the
    reordering, go on the references, which are few.
    """
    k, agents, count = references.shape
    n_parts = 2 if rotate else 1
    factors = np.empty((k, len(orders), n_parts, agents, count), np.complex128)
    for j in range(k):
        for place in range(agents):
            ignored = 0j  # The part of the agent's mean offset that the weight takes away.
            for t in range(count):
                ignored += (1 - separation_weight**2) * mu[t] * references[j, place, t]
            for order in range(len(orders)):
                agent = orders[order, place]
                for t in range(count):
                    weighted = mu[t] * (references[j, place, t] - ignored)
                    factors[j, order, 0, agent, t] = weighted
                    if rotate:
                        factors[j, order, 1, agent, t] = -1j * weighted
    return factors.reshape(-1, agents * count).view(np.float64)


@kernel
def to_nearest(
    products: np.ndarray, norms: np.ndarray, others: np.ndarray, orders: np.ndarray
) -> Fields:
    """Match by the ``products`` of every row of :func:`factors_of` with every interaction.

    ``norms`` are the interactions' squared norms, and ``others`` those of the references.
    """
    n, rotate = len(norms), len(products) == 2 * len(others) * len(orders)
    n_parts = 2 if rotate else 1
    nearest, best_order = np.zeros(n, np.int64), np.zeros(n, np.int64)
    least, costs = np.full(n, np.inf), np.empty(n)  # Both lack the interaction's own norm.
    for j in range(len(others)):
        for order in range(len(orders)):
            row, other = (j * len(orders) + order) * n_parts, others[j]
            x, y = products[row], products[row + n_parts - 1]
            for i in range(n):
                costs[i] = other - 2 * (np.sqrt(x[i] ** 2 + y[i] ** 2) if rotate else x[i])
            for i in range(n):  # Choices with no branch, so that the loop vectorises.
                is_nearer = costs[i] < least[i]
                nearest[i] = j if is_nearer else nearest[i]
                best_order[i] = order if is_nearer else best_order[i]
                least[i] = costs[i] if is_nearer else least[i]

    inner = np.ones(n, np.complex128)
    if rotate:
        for i in range(n):
            row = 2 * (nearest[i] * len(orders) + best_order[i])
            inner[i] = complex(products[row, i], products[row + 1, i])
    for i in range(n):
        least[i] += norms[i]
    return _as_match(nearest, least, inner, best_order, orders)


@kernel
def to_own(
    rows: np.ndarray,
    factors: np.ndarray,
    norms: np.ndarray,
    others: np.ndarray,
    orders: np.ndarray,
    labels: np.ndarray,
) -> Fields:
    """Match each interaction, given as a real row, to the one reference that its label names.

    So few products are quicker in a plain loop than in BLAS, which would first copy all the rows.
    """
    n, rotate = len(norms), len(factors) == 2 * len(others) * len(orders)
    overlaps, inner = np.zeros(n), np.ones(n, np.complex128)
    best_order = np.zeros(n, np.int64)
    for i in range(n):
        if not rotate:
            real = 0.0
            for t in range(rows.shape[1]):
                real += factors[labels[i], t] * rows[i, t]
            overlaps[i] = real
            continue
        for order in range(len(orders)):
            row, real, imaginary = 2 * (labels[i] * len(orders) + order), 0.0, 0.0
            for t in range(rows.shape[1]):
                real += factors[row, t] * rows[i, t]
                imaginary += factors[row + 1, t] * rows[i, t]
            overlap = np.sqrt(real**2 + imaginary**2)
            if overlap > overlaps[i]:
                overlaps[i], best_order[i], inner[i] = overlap, order, complex(real, imaginary)
    squared = np.empty(n)
    for i in range(n):
        squared[i] = norms[i] + others[labels[i]] - 2 * overlaps[i]
    return _as_match(labels.copy(), squared, inner, best_order, orders)


@kernel
def _as_match(
    nearest: np.ndarray,
    squared: np.ndarray,
    inner: np.ndarray,
    best_order: np.ndarray,
    orders: np.ndarray,
) -> Fields:
    """Finish a match, from each interaction's ``inner`` product <z, w> in its best order."""
    turn, takers = np.ones_like(inner), np.empty((len(inner), orders.shape[1]), np.int64)
    for i in range(len(inner)):
        size = np.sqrt(inner[i].real ** 2 + inner[i].imag ** 2)
        turn[i] = complex(inner[i].real / size, inner[i].imag / size) if size > 0 else 1
        squared[i] = max(squared[i], 0.0)
    for place in range(orders.shape[1]):
        for i in range(len(inner)):
            takers[i, place] = orders[best_order[i], place]
    return nearest, squared, turn, takers
