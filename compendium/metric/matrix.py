"""Matrices of Procrustes distances, from matrix products in tiles.

For two agents, write s = (z1 + z2) / sqrt 2 and e = (z1 - z2) / sqrt 2. Swapping the agents only
negates e, so with A = <s, s'> and B = <e, e'>

    d^2 = |z|^2 + |z'|^2 - 2 max(|A + B|, |A - B|).

More agents need the product of every agent with every other, and a search over their orders.
Agents that keep their order need only <z, z'>.
The products are in float64, as float32 loses the distances between near twins.
"""

import functools
from typing import NamedTuple

import numpy as np

from compendium.compiled import kernel
from compendium.errors import check_memory
from compendium.metric.space import Space
from compendium.parallel import in_threads

TILE = 128  # Rows of a tile. Its products stay in the processor's cache until they are used.
CANCELLED = 1e-7  # Below this share of the norms, d^2 has lost too many digits and is recomputed.


class Tile(NamedTuple):
    """A few interactions, in the forms that the products need."""

    z: np.ndarray  # (n, agents, points) weighed
    norms: np.ndarray  # (n,)
    factor: np.ndarray  # Its side of the matrix products.


def _tile(space: Space, X: np.ndarray, *, as_columns: bool) -> Tile:
    """Prepare some interactions to give the rows of a block, or else its columns."""
    z = space.centre(X)
    norms, z = space.norms(z), space.weigh(z)
    if space.ordered or z.shape[1] > 2:
        flat = z.reshape(len(z), -1) if space.ordered else z.reshape(-1, z.shape[2])
        return Tile(z, norms, flat.conj().T if as_columns else flat)
    if as_columns:
        return Tile(z, norms, _real_factors(z, -1.0).swapaxes(1, 2))
    return Tile(z, norms, _real_factors(z, 1.0))


@kernel
def _real_factors(z: np.ndarray, side: float) -> np.ndarray:
    """Split s and e so that each complex product takes three real ones, not four (Gauss).

    With P1 = a a', P2 = b b' and P3 = (a + b)(a' - b'), the product (a + ib)(a' - ib') has the
    real part P1 + P2 and the imaginary part P3 - P1 + P2. ``side`` is the sign of b in P3.
    """
    n, _, points = z.shape
    factors = np.empty((6, n, points))
    for i in range(n):
        for half, sign in ((0, 1.0), (3, -1.0)):
            for t in range(points):
                a = (z[i, 0, t].real + sign * z[i, 1, t].real) * np.sqrt(0.5)
                b = (z[i, 0, t].imag + sign * z[i, 1, t].imag) * np.sqrt(0.5)
                factors[half, i, t] = a
                factors[half + 1, i, t] = b
                factors[half + 2, i, t] = a + side * b
    return factors


@kernel
def _overlaps_of_two(products: np.ndarray) -> np.ndarray:
    """Return max |A +- B|^2 from the six real products."""
    _, rows, columns = products.shape
    overlaps = np.empty((rows, columns))
    for i in range(rows):
        p1, p2, p3 = products[0, i], products[1, i], products[2, i]
        q1, q2, q3 = products[3, i], products[4, i], products[5, i]
        for j in range(columns):
            ax, ay = p1[j] + p2[j], p3[j] - p1[j] + p2[j]
            bx, by = q1[j] + q2[j], q3[j] - q1[j] + q2[j]
            overlaps[i, j] = ax * ax + ay * ay + bx * bx + by * by + 2 * abs(ax * bx + ay * by)
    return overlaps


@kernel
def _overlaps_of_many(products: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """Return the largest |<z, z'>|^2 over all orders, from the products of single agents."""
    rows, agents, columns, _ = products.shape
    overlaps = np.zeros((rows, columns))
    for i in range(rows):
        for j in range(columns):
            for order in range(len(orders)):
                inner = 0j
                for place in range(agents):
                    inner += products[i, orders[order, place], j, place]
                overlaps[i, j] = max(overlaps[i, j], inner.real**2 + inner.imag**2)
    return overlaps


@kernel
def _direct(z: np.ndarray, other: np.ndarray, orders: np.ndarray) -> float:
    """Return the distance from the residuals themselves, which is exact for near twins."""
    agents, points = z.shape
    least = np.inf
    for order in orders:
        inner = 0j
        for place in range(agents):
            for t in range(points):
                inner += z[order[place], t].conjugate() * other[place, t]
        size = abs(inner)
        turn = complex(inner.real / size, inner.imag / size) if size else 1 + 0j
        turned = as_it_lies = 0.0  # The second is exactly 0 for identical interactions.
        for place in range(agents):
            for t in range(points):
                gap = turn * z[order[place], t] - other[place, t]
                turned += gap.real**2 + gap.imag**2
                gap = z[order[place], t] - other[place, t]
                as_it_lies += gap.real**2 + gap.imag**2
        least = min(least, turned, as_it_lies)
    return np.sqrt(least)


@kernel
def _to_distances(
    block: np.ndarray,
    z: np.ndarray,
    norms: np.ndarray,
    other: np.ndarray,
    other_norms: np.ndarray,
    orders: np.ndarray,
) -> None:
    """Turn a block of squared overlaps into distances, in place."""
    for i in range(len(z)):
        row, norm, n_cancelled = block[i], norms[i], 0
        for j in range(len(row)):
            total = norm + other_norms[j]
            squared = total - 2 * np.sqrt(row[j])
            cancelled = squared <= CANCELLED * total
            n_cancelled += cancelled
            row[j] = -1.0 if cancelled else np.sqrt(abs(squared))
        if n_cancelled:
            for j in range(len(row)):
                if row[j] < 0:
                    row[j] = _direct(z[i], other[j], orders)


def _block(space: Space, rows: Tile, columns: Tile) -> np.ndarray:
    products = rows.factor @ columns.factor
    if space.ordered:
        block = products.real**2 + products.imag**2
    elif (agents := rows.z.shape[1]) == 2:
        block = _overlaps_of_two(products)
    else:
        block = _overlaps_of_many(products.reshape(len(rows.z), agents, -1, agents), space.orders)
    _to_distances(block, rows.z, rows.norms, columns.z, columns.norms, space.orders)
    return block


def check_matrix_fits(rows: int, columns: int) -> None:
    """Refuse a matrix of distances that would not fit in memory."""
    check_memory(
        8.0 * rows * columns,
        f"A matrix of {rows:,} x {columns:,} distances",
        "Use fewer interactions (n_encounters), or a method that needs no matrix: "
        "kmeans, geometric1 or geometric2.",
    )


def distance_matrix(space: Space, X: np.ndarray, Y: np.ndarray | None) -> np.ndarray:
    """Return the distances from ``X`` to ``Y``, or among ``X``. Only the smaller set is copied."""
    if Y is not None and len(Y) > len(X):
        return distance_matrix(space, Y, X).T
    symmetric, Y = Y is None, X if Y is None else Y
    check_matrix_fits(len(X), len(Y))
    parts = [Y[j : j + TILE] for j in range(0, len(Y), TILE)]
    tiles = in_threads(functools.partial(_tile, space, as_columns=True), parts)
    distances = np.empty((len(X), len(Y)))

    def fill_rows(i: int) -> None:
        rows = _tile(space, X[i : i + TILE], as_columns=False)
        for j in range(i if symmetric else 0, len(Y), TILE):
            block = _block(space, rows, tiles[j // TILE])
            if symmetric and i == j:
                block = np.minimum(block, block.T)  # Symmetric to the last digit.
            distances[i : i + TILE, j : j + TILE] = block
            if symmetric:
                distances[j : j + TILE, i : i + TILE] = block.T

    in_threads(fill_rows, range(0, len(X), TILE))
    return distances
