"""The model's priors, and the arrays that a chain works on."""

from typing import NamedTuple

import numpy as np


class Prior(NamedTuple):
    """The fixed numbers of the model, for whitened observations in D dimensions."""

    concentration_shape: float  # alpha + kappa ~ Gamma(shape, rate)
    gamma_shape: float  # gamma ~ Gamma(shape, rate)
    stickiness: float  # rho ~ Beta(stickiness, 1)
    concentration_rate: float = 0.01
    # The weak limit is close to a Dirichlet process only while gamma is not far above L.
    gamma_rate: float = 1.0
    scatter: float = 0.75  # Sigma ~ InverseWishart(D + extra_freedom, scatter I)
    extra_freedom: float = 2.0  # The fewest whole degrees for which Sigma has a mean: scatter I.
    mean_weight: float = 0.01  # mu ~ Normal(0, Sigma / mean_weight)


class Data(NamedTuple):
    """T observations y as the F = (D + 1)(D + 2) / 2 distinct products of x = (1, y) with itself.

    A Gaussian log-density is linear in these products, and their sums are its sufficient
    statistics. They are ordered as the lower triangle of x x', row by row.
    """

    products: np.ndarray  # (F, T)
    sums: np.ndarray  # (T + 1, F): row t sums the products of the samples before t
    dimensions: int


class Variables(NamedTuple):
    """The model's unknowns but pi, for L states. A sweep overwrites them in place."""

    states: np.ndarray  # (T,): z
    weights: np.ndarray  # (L,): beta
    hyperparameters: np.ndarray  # (3,): alpha + kappa, gamma and rho
    gaussians: np.ndarray  # (D, D + 1, L): W, such that W (1, y) is standard normal


class Scratch(NamedTuple):
    """Room for what a sweep computes on its way, so that it allocates nothing."""

    new_states: np.ndarray  # (T,): a proposal
    new_weights: np.ndarray  # (L,)
    labels: np.ndarray  # (L,)
    counts: np.ndarray  # (L, L): transitions made
    tables: np.ndarray  # (L,): tables that chose each state from beta
    moments: np.ndarray  # (L, F): products summed over each state's samples
    factor: np.ndarray  # (D + 1, D + 1)
    coefficients: np.ndarray  # (F, L)
    densities: np.ndarray  # (L, T)
    peaks: np.ndarray  # (T,)
    live: np.ndarray  # (L,)
    transitions: np.ndarray  # (L, L + 1): pi
    filtered: np.ndarray  # (T, L)


def whiten(observations: np.ndarray, resolution: float) -> tuple[np.ndarray, float]:
    """Centre observations (T, D) and divide them by a root of C = covariance + resolution^2 I.

    The prior is isotropic after this step, so the model does not depend on the map's origin or
    orientation. Also returns -log|C| / 2, which takes a log-density back to the original units.
    """
    centred = observations - observations.mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred / len(centred))
    scales = np.hypot(np.sqrt(np.maximum(variances, 0)), resolution)
    # The symmetric root, which does not depend on the signs of the axes.
    return centred @ (axes / scales) @ axes.T, -float(np.log(scales).sum())


def as_data(whitened: np.ndarray) -> Data:
    """Tabulate the products of observations (T, D)."""
    n_samples, dimensions = whitened.shape
    extended = np.vstack([np.ones(n_samples), whitened.T])
    rows, columns = np.nonzero(np.tri(dimensions + 1))
    products = np.ascontiguousarray(extended[rows] * extended[columns])
    sums = np.zeros((n_samples + 1, len(products)))
    np.cumsum(products.T, axis=0, out=sums[1:])
    return Data(products, sums, dimensions)


def new_variables(states: np.ndarray, data: Data, prior: Prior, n_states: int) -> Variables:
    """Start from ``states``, with beta and the hyperparameters at their prior means."""
    means = [
        prior.concentration_shape / prior.concentration_rate,
        prior.gamma_shape / prior.gamma_rate,
        prior.stickiness / (prior.stickiness + 1),
    ]
    return Variables(
        states=states,
        weights=np.full(n_states, 1 / n_states),
        hyperparameters=np.array(means),
        gaussians=np.zeros((data.dimensions, data.dimensions + 1, n_states)),
    )


def new_scratch(data: Data, n_states: int) -> Scratch:
    """Allocate the working arrays of one chain."""
    n_products, n_samples = data.products.shape
    return Scratch(
        new_states=np.zeros(n_samples, dtype=np.int64),
        new_weights=np.zeros(n_states),
        labels=np.zeros(n_states, dtype=np.int64),
        counts=np.zeros((n_states, n_states), dtype=np.int64),
        tables=np.zeros(n_states, dtype=np.int64),
        moments=np.zeros((n_states, n_products)),
        factor=np.zeros((data.dimensions + 1, data.dimensions + 1)),
        coefficients=np.zeros((n_products, n_states)),
        densities=np.zeros((n_states, n_samples)),
        peaks=np.zeros(n_samples),
        live=np.zeros(n_states, dtype=np.int64),
        transitions=np.zeros((n_states, n_states + 1)),
        filtered=np.zeros((n_samples, n_states)),
    )
