"""The geometry behind the Procrustes distance: centring, matching and aligning.

A point of the plane is a complex number here, so a rotation is a product with a unit number. For
centred interactions z and w, the best rotation for one order of the agents leaves

    |z|^2 + |w|^2 - 2 |<z, w>|,    <z, w> = sum over agents and points of mu * conj(z) * w,

and it turns z by the argument of <z, w>. The distance takes the best order.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from compendium.compiled import kernel
from compendium.errors import InputError, as_flag, as_numbers, as_weights, check_number

MOST_AGENTS = 5
_NO_LABELS = np.empty(0, np.int64)


def as_interactions(name: str, values: ArrayLike, like: np.ndarray | None = None) -> np.ndarray:
    """Check a set of interactions ``(n, agents, points, 2)``, which must match those ``like``."""
    array = as_numbers(name, values)
    if array.size == 0:
        raise InputError(f"{name} is empty: its shape is {array.shape}.")
    if array.ndim != 4 or array.shape[-1] != 2:
        raise InputError(f"{name} must have shape (n, agents, points, 2), not {array.shape}.")
    if not 2 <= array.shape[1] <= MOST_AGENTS:
        raise InputError(
            f"{name} must have 2 to {MOST_AGENTS} agents, but its shape gives {array.shape[1]}. "
            "The axes of an interaction are (agents, points, 2)."
        )
    if like is not None and array.shape[1:] != like.shape[1:]:
        raise InputError(
            f"The interactions differ in shape: {like.shape[1:]} and {array.shape[1:]}. "
            "They need the same agents, and the same number of points."
        )
    return array


def as_set_of_one(name: str, values: ArrayLike, like: np.ndarray | None = None) -> np.ndarray:
    """Check one interaction ``(agents, points, 2)``, and return it as a set of one."""
    array = as_numbers(name, values)
    if array.ndim != 3 or array.shape[-1] != 2:
        raise InputError(f"{name} must have shape (agents, points, 2), not {array.shape}.")
    return as_interactions(name, array[None], like)


def to_complex(xy: np.ndarray) -> np.ndarray:
    """View ``(..., 2)`` coordinates as ``(...)`` complex numbers."""
    return np.ascontiguousarray(xy, dtype=float).view(complex)[..., 0]


def to_plane(z: np.ndarray) -> np.ndarray:
    """View ``(...)`` complex numbers as ``(..., 2)`` coordinates."""
    return np.ascontiguousarray(z)[..., None].view(float)


def centred(X: ArrayLike) -> np.ndarray:
    """Move an interaction, or each of a set, so that its mean position is the origin."""
    z = to_complex(np.asarray(X))
    return to_plane(z - z.mean(axis=(-2, -1), keepdims=True))


def with_points(X: np.ndarray, count: int) -> np.ndarray:
    """Resample ``(..., points, coordinates)`` linearly in time, to ``count`` points."""
    rows = np.ascontiguousarray(X, dtype=float).reshape(-1, *X.shape[-2:])
    rows.flags.writeable = False  # One compiled version then serves memory maps too.
    places = np.linspace(0, X.shape[-2] - 1, count)
    return _interpolate(rows, places).reshape(*X.shape[:-2], count, X.shape[-1])


@kernel
def _interpolate(rows: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Read ``(n, points, coordinates)`` at ``places``, which count the points from 0."""
    n, n_points, width = rows.shape
    result = np.empty((n, len(places), width))
    for i in range(n):
        for new in range(len(places)):
            before = int(places[new])
            after, share = min(before + 1, n_points - 1), places[new] - before
            for axis in range(width):
                start = rows[i, before, axis]
                result[i, new, axis] = start + share * (rows[i, after, axis] - start)
    return result


class Match(NamedTuple):
    """How each of n interactions best fits its nearest reference."""

    nearest: np.ndarray  # (n,) which reference
    squared: np.ndarray  # (n,) squared distance to it, m^2, with a rounding error near 1e-16 |z|^2
    turn: np.ndarray  # (n,) unit complex numbers
    order: np.ndarray  # (n, agents) the agent that takes each place


class Space:
    """The space of interactions of one shape, under one choice of the metric's options.

    Parameters
    ----------
    X
        A set of interactions, which gives the number of agents and points.
    weights
        The measure mu over the points.
    separation_weight
        The factor on each agent's mean offset from the common centre.
    swap
        Whether the agents may be reordered.
    """

    def __init__(
        self,
        X: np.ndarray,
        weights: ArrayLike | None = None,
        separation_weight: float = 1.0,
        swap: bool = True,
    ) -> None:
        check_number("separation_weight", separation_weight)
        self.mu = as_weights("weights", weights, X.shape[2])
        self.separation_weight = float(separation_weight)
        orders = list(itertools.permutations(range(X.shape[1])))
        self.orders = np.array(orders if as_flag("swap", swap) else orders[:1])

    def middle(self, X: np.ndarray) -> np.ndarray:
        """Return the centres ``(n, 2)`` of interactions."""
        return (self.mu @ X).mean(axis=1)

    def centre(self, X: np.ndarray) -> np.ndarray:
        """Move interactions to the origin: ``(n, agents, points, 2)`` to complex, one axis less."""
        points = to_complex(X).view()
        points.flags.writeable = False  # One compiled version then serves memory maps too.
        return _centre(points, self.mu)

    def weigh(self, z: np.ndarray) -> np.ndarray:
        """Map centred interactions to where the metric's norm is the plain Euclidean one."""
        if self.separation_weight != 1:
            z = z - (1 - self.separation_weight) * (z @ self.mu)[..., None]
        # As pairs of real numbers, since a complex product would take twice the work.
        return (z.view(float) * np.sqrt(self.mu).repeat(2)).view(complex)

    def norms(self, z: np.ndarray) -> np.ndarray:
        """Return the squared norms ``(n,)`` of centred interactions, in m^2."""
        return _norms(z, self.mu, self.separation_weight)

    def match(
        self,
        z: np.ndarray,
        references: np.ndarray,
        norms: np.ndarray,
        *,
        rotate: bool = True,
        labels: np.ndarray | None = None,
    ) -> Match:
        """Find the nearest of a few ``references`` for each of ``z``, whose ``norms`` are given.

        Without ``rotate``, interactions are compared as they lie: neither turned nor reordered.
        With ``labels``, each is matched to the reference that its label names.
        """
        orders = self.orders if rotate else self.orders[:1]
        references = np.ascontiguousarray(references)
        factors = _factors(references, self.mu, self.separation_weight, orders, rotate)
        products = factors @ z.reshape(len(z), -1).view(float).T
        given = _NO_LABELS if labels is None else labels
        return Match(*_best_fit(products, norms, self.norms(references), orders, given))

    def align(self, z: np.ndarray, references: np.ndarray) -> np.ndarray:
        """Turn and reorder each of ``z`` onto the nearest of ``references``."""
        match = self.match(z, references, self.norms(z))
        return z[np.arange(len(z))[:, None], match.order] * match.turn[:, None, None]


@kernel
def _centre(points: np.ndarray, mu: np.ndarray) -> np.ndarray:
    n, agents, count = points.shape
    z = np.empty((n, agents, count), np.complex128)
    for i in range(n):
        # Subtracting a nearby point first is exact, and keeps the digits of UTM coordinates.
        x = y = 0.0
        for agent in range(agents):
            for t in range(count):
                z[i, agent, t] = points[i, agent, t] - points[i, 0, 0]
                x += mu[t] * z[i, agent, t].real
                y += mu[t] * z[i, agent, t].imag
        middle = complex(x / agents, y / agents)
        for agent in range(agents):
            for t in range(count):
                z[i, agent, t] -= middle
    return z


@kernel
def _norms(z: np.ndarray, mu: np.ndarray, separation_weight: float) -> np.ndarray:
    norms = np.zeros(len(z))
    for i in range(len(z)):
        for agent in range(z.shape[1]):
            x = y = total = 0.0
            for t in range(len(mu)):
                point = z[i, agent, t]
                x += mu[t] * point.real
                y += mu[t] * point.imag
                total += mu[t] * (point.real**2 + point.imag**2)
            norms[i] += total - (1 - separation_weight**2) * (x * x + y * y)
    return norms


@kernel
def _factors(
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
def _best_fit(
    products: np.ndarray,
    norms: np.ndarray,
    others: np.ndarray,
    orders: np.ndarray,
    labels: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the fields of a :class:`Match`, from the products with the rows of ``_factors``.

    ``others`` are the references' norms. If the products have no imaginary part, nothing is turned.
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
            for i in range(len(labels)):
                costs[i] = costs[i] if labels[i] == j else np.inf
            for i in range(n):  # Choices with no branch, so that the loop vectorises.
                is_nearer = costs[i] < least[i]
                nearest[i] = j if is_nearer else nearest[i]
                best_order[i] = order if is_nearer else best_order[i]
                least[i] = costs[i] if is_nearer else least[i]

    turn, takers = np.ones(n, np.complex128), np.empty((n, orders.shape[1]), np.int64)
    for i in range(n):
        least[i] = max(least[i] + norms[i], 0.0)
        for place in range(orders.shape[1]):
            takers[i, place] = orders[best_order[i], place]
        if rotate:
            row = 2 * (nearest[i] * len(orders) + best_order[i])
            real, imaginary = products[row, i], products[row + 1, i]
            size = np.sqrt(real**2 + imaginary**2)
            if size > 0:
                turn[i] = complex(real / size, imaginary / size)
    return nearest, least, turn, takers


@kernel
def add_aligned(
    sums: np.ndarray,
    z: np.ndarray,
    labels: np.ndarray,
    factors: np.ndarray,
    order: np.ndarray,
) -> None:
    """Add each interaction, reordered and times its complex factor, to the sum of its label."""
    for i in range(len(z)):
        label, factor = labels[i], factors[i]
        for place in range(z.shape[1]):
            agent = order[i, place]
            for t in range(z.shape[2]):
                sums[label, place, t] += factor * z[i, agent, t]
