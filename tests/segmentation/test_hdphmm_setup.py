"""What comes before and after the sweeps of the sticky HDP-HMM."""

import numpy as np
import pytest
from scipy import linalg, stats

from compendium import InputError
from compendium.segmentation.hdphmm import change_points, observations, sample, sampler
from compendium.segmentation.hdphmm.model import Prior, as_data, new_scratch, new_variables, whiten
from compendium.segmentation.hdphmm.partitions import first_states, new_proposal
from compendium.segmentation.hdphmm.segments import cut

PRIOR = Prior(2.0, 3.0, 4.0, gamma_rate=2.0)


def test_observations_are_each_agents_position_from_the_centre_and_its_speed():
    xy = [[[10, 0], [12, 0]], [[10, 6], [12, 2]]]
    assert observations(xy, [[1, 2], [3, 4]]).tolist() == [
        [-1, -2, 1, -1, 4, 3],
        [1, -2, 2, 1, 0, 4],
    ]


@pytest.mark.parametrize("shape", [(2, 2), (2, 0, 2), (2, 2, 3)])
def test_positions_of_another_shape_are_refused(shape):
    with pytest.raises(InputError, match=r"^xy must have shape"):
        observations(np.zeros(shape), np.zeros(shape[:2]))


def test_one_repeated_time_is_refused():
    with pytest.raises(InputError, match="t must increase"):
        change_points([0, 1, 1], np.zeros((1, 3, 2)), np.zeros((1, 3)), np.random.default_rng(0))


def test_whitening_divides_by_the_root_of_the_covariance_and_its_floor():
    rng = np.random.default_rng(0)
    y = 50 + rng.normal(size=(20, 3)) @ rng.normal(size=(3, 3))
    floored = np.cov(y.T, bias=True) + 0.25 * np.eye(3)
    whitened, log_jacobian = whiten(y, 0.5)
    np.testing.assert_allclose(whitened @ linalg.sqrtm(floored), y - y.mean(axis=0))
    assert log_jacobian == pytest.approx(-np.log(linalg.det(floored)) / 2)


def test_the_data_are_the_products_of_each_sample_and_their_running_sums():
    data = as_data(np.array([[2.0, 3], [5, 7]]))
    assert data.products.T.tolist() == [[1, 2, 4, 3, 6, 9], [1, 5, 25, 7, 35, 49]]
    assert data.sums.tolist() == [[0] * 6, [1, 2, 4, 3, 6, 9], [2, 7, 29, 10, 41, 58]]


def test_a_chain_starts_at_the_means_of_its_priors():
    variables = new_variables(np.zeros(2, int), as_data(np.eye(2)), PRIOR, 4)
    priors = stats.gamma(2, scale=100), stats.gamma(3, scale=0.5), stats.beta(4, 1)
    assert variables.hyperparameters == pytest.approx([prior.mean() for prior in priors])
    assert variables.weights.tolist() == [0.25] * 4 and variables.gaussians.shape == (2, 3, 4)


@pytest.mark.parametrize(("n_samples", "stride", "blocks"), [(4, 1, 4), (5, 2, 3), (8, 2, 4)])
def test_a_proposal_keeps_within_its_number_of_blocks(n_samples, stride, blocks):
    proposal = new_proposal(as_data(np.zeros((n_samples, 1))), PRIOR, most_blocks=4)
    assert (proposal.stride, len(proposal.chances) - 1) == (stride, blocks)
    # A priori one step in five leaves its state, and choosing a new one costs a factor of e.
    assert np.exp(-proposal.penalty) == pytest.approx(1 / 5 / np.e)


def test_the_first_states_give_a_regime_that_recurs_its_old_state():
    rng, truth = np.random.default_rng(0), np.repeat([0, 1, 0, 2, 1, 0], [20, 30, 25, 20, 20, 30])
    data = as_data(20 * np.eye(3)[truth] + rng.normal(size=(len(truth), 3)))
    prior = Prior(2.0, 2.0, 100.0)
    assert (first_states(data, prior, new_proposal(data, prior), 5, rng) == truth).all()


def test_a_chain_is_summed_up_from_its_second_half(monkeypatch):
    early, late = [[0, 0, 0, 0, 0]] * 3, [[2, 2, 1, 1, 1], [2, 2, 1, 1, 1], [0, 3, 0, 3, 1]]

    def run_sweeps(*arguments):
        history, traces = arguments[-2:]
        history[:], traces[:] = early + late, np.arange(4)[:, None]

    monkeypatch.setattr(sampler, "run_sweeps", run_sweeps)
    chain = sample(np.zeros((5, 1)), np.random.default_rng(0), n_sweeps=6, resolution=1)
    assert chain.states.tolist() == [0, 0, 1, 1, 1]
    assert chain.switches.tolist() == [0, 0, 0, 1, 1, 4]
    assert chain.states_in_use.tolist() == [1, 1, 1, 2, 2, 3]
    traces = chain.log_likelihood, chain.concentration, chain.gamma, chain.rho
    assert [trace[0] for trace in traces] == [0, 1, 2, 3]


def test_the_typical_sequence_is_numbered_in_order_of_appearance():
    assert sampler.most_typical(np.array([[5, 9, 1, 5]])).tolist() == [0, 1, 2, 0]


@pytest.mark.parametrize(
    ("low", "span", "resolution", "cause"),
    [
        (-1e9, 2e9, 1, "too far apart"),
        (5e9, 2e9, 1, "too far apart"),
        (7, 1e7, 1e-3, "lost in rounding"),
    ],
)
def test_observations_may_span_so_much_and_no_more(low, span, resolution, cause):
    def run(share):
        y = low + np.array([[0, 0], [share * span, 0]])
        return sample(y, np.random.default_rng(0), n_sweeps=1, resolution=resolution)

    assert len(run(0.99).states) == 2
    with pytest.raises(InputError, match=cause):
        run(1.01)


@pytest.mark.parametrize(
    ("runs", "shortest", "expected"),
    [
        ([3, 4], 0, [0, 3, 6]),
        ([2, 5], 0, [0, 6]),
        ([4, 3], 0, [0, 6]),
        ([10, 11], 10 + 1e-7, [0, 10, 20]),
        ([10, 11], 10 + 1e-5, [0, 20]),
        ([20, 8, 4, 20], 10, [0, 20, 30, 51]),
        ([20, 5, 20], 10, [0, 22, 44]),
        ([4, 8, 20], 10, [0, 12, 31]),
        ([20, 8, 4], 10, [0, 20, 31]),
    ],
)
def test_the_briefest_run_goes_first_until_all_are_long_enough(runs, shortest, expected):
    states = np.repeat(np.arange(len(runs)), runs)
    assert cut(np.arange(len(states), dtype=float), states, shortest).tolist() == expected
    assert np.bincount(states).tolist() == runs


def test_the_kernels_which_check_no_bounds_are_given_room_enough():
    scratch = new_scratch(as_data(np.zeros((7, 2))), n_states=4)
    assert scratch.factor.shape == (3, 3) and scratch.transitions.shape == (4, 5)
    assert scratch.moments.shape == (4, 6) and scratch.coefficients.shape == (6, 4)
    assert scratch.densities.shape == (4, 7) and scratch.filtered.shape == (7, 4)
