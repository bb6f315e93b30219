"""The sticky HDP-HMM as its callers see it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import adjusted_rand_score

from compendium import Encounter, segment
from compendium.errors import InputError
from compendium.segmentation.hdphmm import DEFAULT_SWEEPS, change_points, observations, sample
from compendium.segmentation.hdphmm.model import Prior, as_data, new_variables, whiten
from compendium.segmentation.hdphmm.partitions import new_proposal
from compendium.segmentation.hdphmm.sampler import _prepare, most_typical, run_chain
from compendium.segmentation.hdphmm.segments import cut

T = np.arange(200) / 10


def seeded(seed=0):
    return np.random.default_rng(seed)


def planted(rng, n_samples=300, n_regimes=4, dimensions=6):
    """A sticky Markov chain of correlated Gaussian regimes, which recur; and its states."""
    jumps = (rng.random(n_samples) < 0.025) * rng.integers(1, n_regimes, n_samples)
    states = np.cumsum(jumps) % n_regimes
    means = 2 * rng.normal(size=(n_regimes, dimensions))
    roots = rng.normal(size=(n_regimes, dimensions, dimensions)) / np.sqrt(dimensions)
    noise = rng.normal(size=(n_samples, dimensions, 1))
    return means[states] + (roots[states] @ noise)[..., 0], states


def driving(n_agents=2):
    """Vehicles on parallel roads that wait, pull away one after another, and cruise."""
    speed = np.clip(2.5 * (T - 5 - 2 * np.arange(n_agents)[:, None]), 0, 10)
    x = np.cumsum(speed, axis=1) / 10
    return np.dstack([x, np.zeros_like(x) + 4 * np.arange(n_agents)[:, None]]), speed


def assert_valid(points, t, shortest=1.0):
    assert points.dtype.kind == "i"
    assert (points[0], points[-1]) == (0, len(t) - 1)
    if len(points) > 2:
        assert np.diff(points).min() >= 3
        assert np.diff(t[points]).min() >= shortest - 1e-6


def test_planted_regimes_are_recovered():
    scores = []
    for seed in range(30):
        y, truth = planted(seeded(seed))
        scores.append(adjusted_rand_score(truth, sample(y, seeded(seed)).states))
    assert np.median(scores) >= 0.9


def test_a_long_series_is_recovered():
    y, truth = planted(seeded(), n_samples=2500)
    assert adjusted_rand_score(truth, sample(y, seeded()).states) >= 0.9


def test_the_chain_forgets_its_start():
    data, prior = as_data(whiten(observations(*driving()), 0.5)[0]), Prior(2.0, 2.0, 100.0)
    proposal, means = new_proposal(data, prior), []
    for states in np.zeros(len(T), dtype=np.int64), np.arange(len(T)) // 10:
        variables = new_variables(states, data, prior, 20)
        means.append(run_chain(data, prior, proposal, variables, seeded(), 1000).switches[500:])
    assert np.mean(means[0]) >= 1
    assert np.mean(means[0]) == pytest.approx(np.mean(means[1]), abs=0.2)


def test_traces_describe_every_sweep():
    y, _ = planted(seeded())
    chain = sample(y, seeded())
    assert chain.states.shape == (len(y),)
    assert all(trace.shape == (DEFAULT_SWEEPS,) and np.isfinite(trace).all() for trace in chain[1:])
    single = sample(y, seeded(), n_sweeps=1)
    assert single.states_in_use[0] == len(set(single.states))
    assert single.switches[0] == np.count_nonzero(np.diff(single.states))


def test_log_likelihood_is_in_the_observations_units():
    y = seeded().normal(size=(500, 2)) * [30, 5]
    best = stats.multivariate_normal(y.mean(axis=0), np.cov(y.T, bias=True)).logpdf(y).sum()
    # A posterior draw of 5 parameters falls 5 / 2 short of the maximum on average.
    found = sample(y, seeded(), n_states=1).log_likelihood.mean()
    assert found == pytest.approx(best - 2.5, abs=0.7)


def test_options_reach_their_priors():
    y, _ = planted(seeded())
    usual = sample(y, seeded())
    assert sample(y, seeded(), gamma=19).gamma.mean() > 2 * usual.gamma.mean()
    assert sample(y, seeded(), alpha=200).concentration.mean() > 10 * usual.concentration.mean()
    assert sample(y, seeded(), stickiness=1e5).rho.mean() > 0.999 > usual.rho.mean()
    assert sample(y, seeded(), n_states=2).states_in_use.max() == 2


@pytest.mark.parametrize("option", ["alpha", "gamma", "stickiness"])
@pytest.mark.parametrize("value", [1e-300, 1e-3, 1e20])
def test_extreme_options_stay_finite(option, value):
    for y in observations(*driving()), np.zeros((1, 6)):
        assert all(np.isfinite(part).all() for part in sample(y, seeded(), **{option: value}))


def test_threads_change_nothing():
    def run(seed):
        return sample(planted(seeded(seed))[0], seeded(seed)).log_likelihood

    with ThreadPoolExecutor(2) as pool:
        np.testing.assert_array_equal(list(pool.map(run, range(4))), list(map(run, range(4))))


@pytest.mark.parametrize(
    "options", [{"gamma": 9}, {"alpha": 9}, {"stickiness": 2}, {"resolution": 3}]
)
def test_a_chain_does_not_depend_on_the_one_before(options):
    y, _ = planted(seeded())
    _prepare.cache_clear()
    alone = sample(y, seeded(), **options)
    _prepare.cache_clear()
    sample(y, seeded(1))
    sample(y.reshape(-1, 3), seeded(1), **options)
    np.testing.assert_array_equal(sample(y, seeded(), **options)[1:], alone[1:])


def test_the_map_does_not_matter():
    xy, speed = driving()
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])
    moved = (xy @ turn + [6e5, 5.8e6])[::-1], speed[::-1]
    proposals = [
        new_proposal(as_data(whiten(observations(*encounter), 0.5)[0]), Prior(2.0, 2.0, 100.0))
        for encounter in ((xy, speed), moved)
    ]
    np.testing.assert_allclose(*(np.tril(each.chances, -1) for each in proposals), atol=1e-6)
    np.testing.assert_allclose(
        change_points(T, xy, speed, seeded()), change_points(T, *moved, seeded()), atol=3
    )


@pytest.mark.parametrize("n_agents", [1, 2, 5])
def test_collinear_tracks_of_any_number_of_agents(n_agents):
    xy, speed = driving(n_agents)
    xy[..., 1] = xy[..., 0]
    assert observations(xy, speed).shape == (len(T), 3 * n_agents)
    points = change_points(T, xy, speed, seeded())
    assert_valid(points, T)
    assert len(points) > 2


@pytest.mark.parametrize("jitter", [0, 0.03])
def test_parked_vehicles_make_no_structure(jitter):
    xy, speed = driving()
    xy[1], speed[1] = [20, 4], 0
    still = change_points(T, xy, speed, seeded())
    assert len(still) > 2
    # The jitter has regimes of its own, which scaling by its own spread would find.
    wobble = jitter * np.repeat(seeded().normal(size=(2, 5, 2)), 40, axis=1)
    xy[1] += wobble[1]
    np.testing.assert_allclose(change_points(T, xy, speed, seeded()), still, atol=3)
    parked = wobble + np.array([6e5, 5.8e6])
    assert change_points(T, parked, np.abs(wobble[..., 0]), seeded()).tolist() == [0, 199]


@pytest.mark.parametrize(("resolution", "expected"), [(0.001, [0, 100, 199]), (0.5, [0, 199])])
def test_a_step_counts_only_above_the_resolution(resolution, expected):
    xy = np.zeros((2, len(T), 2))
    xy[0, 100:] = 0.03
    encounter = Encounter(t=T, xy=xy, speed=np.zeros((2, len(T))))
    assert segment(encounter, "hdphmm", resolution=resolution).tolist() == expected


def test_the_resolution_has_the_observations_units():
    y = observations(*driving())
    metres, other = sample(y, seeded()), sample(64 * y, seeded(), resolution=32)
    np.testing.assert_array_equal(other.states, metres.states)
    np.testing.assert_allclose(other.log_likelihood + y.size * np.log(64), metres.log_likelihood)


@pytest.mark.parametrize("n_samples", range(1, 9))
def test_very_short_encounters(n_samples):
    xy, t = 50 * seeded().normal(size=(2, n_samples, 2)), np.arange(n_samples)
    points = change_points(t, xy, np.abs(xy[..., 0]), seeded(), shortest=0)
    assert_valid(points, t, 0)
    assert len(points) == 2 or n_samples >= 7


@pytest.mark.parametrize(
    ("runs", "labels", "expected"),
    [
        ([10, 11], [0, 1], [0, 10, 20]),
        ([10, 10], [0, 1], [0, 19]),
        ([20, 2, 20], [0, 1, 0], [0, 41]),
        ([20, 4, 20], [0, 1, 2], [0, 22, 43]),
        ([3, 20, 20, 1], [0, 1, 2, 3], [0, 23, 43]),
    ],
)
def test_short_runs_go_to_their_neighbours(runs, labels, expected):
    states = np.repeat(labels, runs)
    assert cut(T[: len(states)], states, 1.0).tolist() == expected


@pytest.mark.parametrize("shortest", [0, 0.7, 100])
def test_any_states_give_valid_segments(shortest):
    rng = seeded()
    for _ in range(20):
        t = np.cumsum(rng.uniform(0.02, 0.2, 60))
        assert_valid(cut(t, np.cumsum(rng.random(60) < 0.4) % 3, shortest), t, shortest)


def test_the_most_typical_sequence_ignores_labels():
    rows = [[4, 1, 1, 1, 1], [0, 1, 2, 3, 4], [7, 7, 2, 2, 2], [3, 3, 3, 3, 0], [5, 5, 5, 5, 5]]
    assert most_typical(np.array(rows)).tolist() == [0, 0, 1, 1, 1]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("alpha", 0),
        ("gamma", -1),
        ("stickiness", np.nan),
        ("n_states", 0),
        ("n_sweeps", 2.5),
        ("shortest", -1),
        ("resolution", 0),
        ("resolution", 1e-300),
        ("rng", 0),
        ("t", T[::-1]),
        ("t", T[1:]),
        ("xy", np.zeros((2, 200, 3))),
        ("xy", np.full((2, 200, 2), np.nan)),
        ("speed", np.zeros(200)),
    ],
)
def test_bad_input_is_named(name, value):
    xy, speed = driving()
    with pytest.raises(InputError, match=f"^{name} "):
        change_points(**{"t": T, "xy": xy, "speed": speed, "rng": seeded(), name: value})


@pytest.mark.parametrize("values", [np.zeros(5), np.zeros((0, 6)), [[0.0], [1e200]]])
def test_bad_observations(values):
    with pytest.raises(InputError, match=r"^observations "):
        sample(values, seeded())


def test_a_chain_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match="memory"):
        sample(np.zeros((100, 6)), seeded(), n_sweeps=10**12)
