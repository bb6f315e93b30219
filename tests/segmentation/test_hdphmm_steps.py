"""Each step of the sticky HDP-HMM's sweep against a plain reference."""

import itertools

import numpy as np
import pytest
from scipy import special, stats

from compendium.segmentation.hdphmm import emissions, evidence, numerics, partitions, transitions
from compendium.segmentation.hdphmm.model import Prior, as_data, new_scratch
from compendium.segmentation.hdphmm.states import filter_forward, keep_live, sample_backward

PRIOR = Prior(2.0, 2.0, 3.0, scatter=0.6, extra_freedom=3.0, mean_weight=0.5)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def assert_mean(draws, expected):
    """The mean of independent draws is within 4.5 standard errors of its expectation."""
    draws = np.asarray(draws, dtype=float)
    error = draws.std(axis=0) / np.sqrt(len(draws))
    np.testing.assert_array_less(np.abs(draws.mean(axis=0) - expected), 4.5 * error + 1e-9)


def assert_frequencies(drawn, probabilities):
    """A chi-squared test of draws of the keys of ``probabilities``, pooling the rare ones."""
    expected = np.array(list(probabilities.values()))
    expected *= len(drawn) / expected.sum()
    found = np.array([drawn.count(key) for key in probabilities])
    assert found.sum() == len(drawn)
    rare = expected <= max(5, expected.min())
    pooled = [np.append(counts[~rare], counts[rare].sum()) for counts in (found, expected)]
    assert stats.chisquare(*pooled).pvalue > 1e-3


def posterior(y):
    """The textbook normal-inverse-Wishart update: mean, its weight, freedom and scatter."""
    count, dimensions = y.shape
    weight = PRIOR.mean_weight + count
    mean = y.sum(axis=0) / weight
    scatter = PRIOR.scatter * np.eye(dimensions) + y.T @ y - weight * np.outer(mean, mean)
    return mean, weight, dimensions + PRIOR.extra_freedom + count, scatter


def plain_log_evidence(y):
    """The chain rule over Student's t predictions."""
    total = 0.0
    for t in range(len(y)):
        mean, weight, freedom, scatter = posterior(y[:t])
        freedom -= y.shape[1] - 1
        shape = scatter * (weight + 1) / (weight * freedom)
        total += stats.multivariate_t(mean, shape, df=freedom).logpdf(y[t])
    return total


def draw_gaussians(y, states, n_states, rng):
    """Return the drawn W (D, D + 1, L), and the means and precision matrices that it stands for."""
    data = as_data(y)
    # A whole chain's scratch for 20,000 states would reserve tens of gigabytes.
    moments, factor = np.zeros((n_states, len(data.products))), new_scratch(data, 1).factor
    gaussians = np.zeros((y.shape[1], y.shape[1] + 1, n_states))
    emissions.sum_moments(states, data.sums, moments)
    emissions.draw_gaussians(moments, PRIOR, rng, factor, gaussians)
    stacked = gaussians.transpose(2, 0, 1)
    roots = stacked[:, :, 1:]
    return gaussians, -np.linalg.solve(roots, stacked[:, :, :1])[..., 0], roots.mT @ roots


def test_floored_exp():
    x = np.linspace(-300, 0, 1001)
    expected = np.maximum(np.exp(x), numerics.TINY)
    np.testing.assert_allclose([numerics.floored_exp(value) for value in x], expected, rtol=1e-12)


@pytest.mark.parametrize("shape", [0.02, 0.3, 0.99, 1.0, 2.5, 300.0])
def test_gamma_draws(shape, rng):
    draws = [numerics.draw_gamma(shape, rng) for _ in range(10_000)]
    assert stats.kstest(draws, stats.gamma(shape).cdf).pvalue > 1e-3


@pytest.mark.parametrize("scale", [1e-200, 1e-4, 0.1, 1.0])
def test_dirichlet_draws_survive_tiny_shapes(scale, rng):
    shares = np.array([0.1, 0.3, 0.6])
    draws = np.tile(5 * scale * shares, (4000, 1))
    for row in draws:
        numerics.draw_dirichlet(row, rng)
    assert draws.min() > 0
    np.testing.assert_allclose(draws.sum(axis=1), 1)
    assert_mean(draws, shares)
    assert_mean(draws**2, shares * (5 * scale * shares + 1) / (5 * scale + 1))


def test_state_step_matches_enumeration(rng):
    n_samples, n_states = 4, 4
    log_densities = rng.normal(size=(n_states, n_samples)) - 1000
    log_densities[1] -= 100  # A negligible state, between live ones.
    log_densities[3, 2] -= 500  # A live state that is impossible at one sample.
    weights, pi = rng.dirichlet(np.ones(n_states)), rng.dirichlet(np.ones(n_states), n_states)
    exact = {
        path: weights[path[0]]
        * pi[path[:-1], path[1:]].prod()
        * np.exp((log_densities[path, range(n_samples)] + 1000).sum())
        for path in itertools.product(range(n_states), repeat=n_samples)
    }

    live = np.zeros(n_states, dtype=np.int64)
    n_live, log_scale = keep_live(log_densities, np.zeros(n_samples), live)
    live = live[:n_live]
    assert live.tolist() == [0, 2, 3]
    among_live, filtered = pi[np.ix_(live, live)], np.zeros((n_samples, n_states))
    log_likelihood = log_scale + filter_forward(live, log_densities, weights, among_live, filtered)
    assert log_likelihood + 1000 * n_samples == pytest.approx(np.log(sum(exact.values())), abs=1e-9)
    paths = np.zeros((10_000, n_samples), dtype=np.int64)
    for path in paths:
        sample_backward(live, filtered.copy(), among_live, rng, path)
    assert_frequencies(list(map(tuple, paths.tolist())), exact)


def test_filter_rescales_a_long_chain(rng):
    densities, pi = rng.random((3, 2000)) ** 8, rng.dirichlet(np.ones(3), 3)
    forward = np.log(pi[0] * densities[:, 0])
    for column in densities.T[1:]:
        forward = np.logaddexp.reduce(forward[:, None] + np.log(pi)) + np.log(column)
    found = filter_forward(np.arange(3), densities, pi[0], pi, np.zeros((2000, 3)))
    assert found == pytest.approx(np.logaddexp.reduce(forward))


def test_tables_and_overrides_match_their_expectations(rng):
    counts = np.array([[30, 4, 0], [1, 12, 7], [0, 0, 0]])
    weights, concentration, rho = np.array([0.5, 0.3, 0.2]), 6.0, 0.6
    mass = concentration * ((1 - rho) * weights + rho * np.eye(3))
    opened = mass * (special.digamma(mass + counts) - special.digamma(mass))
    overridden = opened.diagonal() * rho / (rho + (1 - rho) * weights)
    tables, draws = np.zeros(3, dtype=np.int64), []
    for _ in range(10_000):
        totals = transitions.draw_tables(counts, weights, concentration, rho, rng, tables)
        draws.append([*totals, *tables])
    assert_mean(draws, [opened.sum(), overridden.sum(), *(opened.sum(axis=0) - overridden)])


def test_transitions_among_live_states_have_the_full_rows_means(rng):
    counts, weights = rng.integers(0, 5, (4, 4)), rng.dirichlet(np.ones(4))
    live, draws = np.array([1, 3]), np.zeros((4000, 4, 5))
    for draw in draws:
        transitions.draw_transitions(live, counts, weights, 5.0, 0.4, rng, draw)
    shapes = 3 * weights + 2 * np.eye(4) + counts
    assert_mean(draws[:, :2, :2], (shapes / shapes.sum(axis=1)[:, None])[np.ix_(live, live)])


@pytest.mark.parametrize("dimensions", [1, 3, 6])
def test_densities_match_scipy(dimensions, rng):
    y = rng.normal(size=(37, dimensions))
    gaussians, means, precisions = draw_gaussians(y, rng.integers(0, 2, len(y)), 3, rng)
    data = as_data(y)
    scratch = new_scratch(data, 3)
    emissions.log_densities(gaussians, data.products, scratch.coefficients, scratch.densities)
    for found, mean, precision in zip(scratch.densities, means, precisions, strict=True):
        expected = stats.multivariate_normal(mean, np.linalg.inv(precision)).logpdf(y)
        np.testing.assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize("count", [0, 5])
def test_gaussians_follow_the_normal_inverse_wishart_posterior(count, rng):
    n_draws, y = 20_000, rng.normal(size=(5, 3)) @ rng.normal(size=(3, 3)) + 2
    # Each state gets its own copy of the samples; or only the first does, and is dropped.
    states = np.repeat(np.arange(n_draws if count else 1), len(y))
    _, means, precisions = draw_gaussians(np.resize(y, (len(states), 3)), states, n_draws, rng)
    means, precisions = means[1:], precisions[1:]
    mean, weight, freedom, scatter = posterior(y[:count])
    wishart = stats.wishart(freedom, np.linalg.inv(scatter))
    assert_mean(precisions, wishart.mean())
    assert_mean((precisions - wishart.mean()) ** 2, wishart.var())
    assert_mean(means, mean)
    distances = weight * np.einsum("ni,nij,nj->n", means - mean, precisions, means - mean)
    assert stats.kstest(distances, stats.chi2(3).cdf).pvalue > 1e-3


@pytest.mark.parametrize(("dimensions", "scale"), [(1, 1), (6, 1), (60, 1000)])
def test_evidence_matches_the_chain_rule(dimensions, scale, rng):
    y = scale * rng.normal(size=(dimensions + 3, dimensions))
    data, counts = as_data(y), [0, 1, len(y)]
    found, constants = np.zeros(3), evidence.evidence_constants(data, PRIOR)
    evidence.log_evidences(data.sums[counts].T.copy(), constants, PRIOR, found)
    expected = [plain_log_evidence(y[:count]) for count in counts]
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize(("n_samples", "most_blocks"), [(5, 1000), (7, 4)])
def test_partitions_are_proposed_in_proportion_to_their_evidence(n_samples, most_blocks, rng):
    y = 2 * rng.normal(size=(n_samples, 2))
    proposal = partitions.new_proposal(as_data(y), PRIOR, most_blocks)
    places = range(proposal.stride, n_samples, proposal.stride)
    exact = {
        cuts: np.exp(sum(plain_log_evidence(run) - proposal.penalty for run in np.split(y, cuts)))
        for n_cuts in range(len(places) + 1)
        for cuts in itertools.combinations(places, n_cuts)
    }
    runs, drawn = np.zeros(n_samples, dtype=np.int64), []
    for _ in range(10_000):
        partitions.draw_partition(proposal, rng, runs)
        drawn.append(tuple((np.flatnonzero(np.diff(runs)) + 1).tolist()))
    assert_frequencies(drawn, exact)


def test_floored_exp_is_also_right_before_it_is_compiled():
    """Machine code from the cache keeps the coefficients that it was compiled with."""
    for x in (0, -0.3, -40, -230):
        assert numerics.floored_exp.py_func(x) == pytest.approx(np.exp(x), rel=1e-12, abs=0)
