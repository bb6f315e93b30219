"""The geometry behind the Procrustes distance: centring, matching and aligning.

A point of the plane is a complex number here, so a rotation is a product with a unit number. For
centred interactions z and w, the best rotation for one order of the agents leaves

    |z|^2 + |w|^2 - 2 |<z, w>|,    <z, w> = sum over agents and points of mu * conj(z) * w,

and it turns z by the argument of <z, w>. The distance takes the best order.
"""

import itertools

import numpy as np
from numpy.typing import ArrayLike

from compendium.compiled import kernel
from compendium.errors import InputError, as_flag, as_numbers, as_weights, check_number
from compendium.metric import matching
from compendium.metric.matching import Match

MOST_AGENTS = 5
MANY_POINTS = 64  # With so many, a plain loop matches to one reference quicker than BLAS.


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
    ordered
        Whether the agents keep their order.
    swap
        ``False`` keeps it too, for an alignment as the paper prints it.
    """

    def __init__(
        self,
        X: np.ndarray,
        weights: ArrayLike | None = None,
        separation_weight: float = 1.0,
        ordered: bool = False,
        *,
        swap: bool = True,
    ) -> None:
        check_number("separation_weight", separation_weight)
        self.mu = as_weights("weights", weights, X.shape[2])
        self.separation_weight = float(separation_weight)
        self.ordered = as_flag("ordered", ordered) | (not as_flag("swap", swap))
        orders = list(itertools.permutations(range(X.shape[1])))
        self.orders = np.array(orders[:1] if self.ordered else orders)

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
        factors = matching.factors_of(references, self.mu, self.separation_weight, orders, rotate)
        rows, others = z.reshape(len(z), -1).view(float), self.norms(references)
        if len(references) == 1 and z[0].size >= MANY_POINTS:
            labels = np.zeros(len(z), np.int64)
        if labels is None:
            return Match(*matching.to_nearest(factors @ rows.T, norms, others, orders))
        return Match(*matching.to_own(rows, factors, norms, others, orders, labels))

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
