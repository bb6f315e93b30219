import numpy as np
import pytest
from helpers import svd_distance

from compendium import InputError, simulate

RADIUS = 100 / np.pi  # A quarter circle of 50 m.
EIGHTH = RADIUS * np.sqrt(0.5)
FIRST = [(-25, 0), (0, 0), (25, 0)]
SECOND = {
    "following": [(0, 0), (25, 0), (50, 0)],
    "overtaking": [(-37.5, 0), (0, 1.75), (37.5, 3.5)],
    "oncoming": [(50, 3.5), (25, 3.5), (0, 3.5)],
    "crossing": [(25, -25), (25, 0), (25, 25)],
    "turning": [(25, 0), (25 + EIGHTH, RADIUS - EIGHTH), (25 + RADIUS, RADIUS)],
    "merging": [(0, -10.5), (25, -5.25), (50, 0)],
}


def test_each_manoeuvre_starts_passes_and_ends_where_it_should():
    X, names = simulate(2, 0, variation=0, n_points=3)
    assert names.tolist() == 2 * list(SECOND)
    for x, name in zip(X, names, strict=True):
        assert svd_distance(x, np.array([FIRST, SECOND[name]], float)) < 0.2


def test_three_quarters_of_a_lane_change_take_the_middle_second():
    X, _ = simulate(20, 0, ["merging"], variation=0, n_points=11)
    gaps = np.linalg.norm(X[:, 0] - X[:, 1], axis=2).mean(axis=0)
    assert gaps[[4, 6]] == pytest.approx(np.hypot(25, 10.5 * np.array([0.88, 0.12])), abs=0.06)


@pytest.mark.parametrize(
    ("options", "speeds", "leads"),
    [({}, (7, 13), (5, 45)), ({"variation": 0.5}, (8.5, 11.5), (15, 35))],
)
def test_speeds_and_leads_fill_their_ranges(options, speeds, leads):
    X, _ = simulate(300, 0, ["crossing"], n_points=3, **options)
    speed = np.linalg.norm(X[:, :, 2] - X[:, :, 0], axis=2) / 5
    lead = np.linalg.norm(X[:, 0, 1] - X[:, 1, 1], axis=1)
    assert (speed.min(), speed.max()) == pytest.approx(speeds, abs=0.1)
    assert (lead.min(), lead.max()) == pytest.approx(leads, abs=0.7)
    assert abs(np.corrcoef(speed.T)[0, 1]) < 0.2


def test_interactions_lie_anywhere_in_any_direction_and_order_with_5_cm_of_noise():
    X, _ = simulate(300, 0, ["following"], variation=0, n_points=3)
    z = X @ [1, 1j]
    heading = (z[:, 0, 2] - z[:, 0, 0]) / 50
    assert np.histogram(np.angle(heading), 8, (-np.pi, np.pi))[0].min() > 20
    second_leads = ((z[:, 1, 0] - z[:, 0, 0]) / heading).real > 0
    assert second_leads.mean() == pytest.approx(0.5, abs=0.1)
    assert (X.min(), X.max()) == pytest.approx((-525, 525), abs=30)
    bends = X[:, :, 0] - 2 * X[:, :, 1] + X[:, :, 2]
    assert bends.std() == pytest.approx(0.05 * np.sqrt(1 + 4 + 1), rel=0.1)


def test_the_seed_decides_the_result():
    one, again, other = (simulate(1, seed)[0] for seed in (1, 1, 2))
    assert one.shape == (6, 2, 101, 2) and (one == again).all() and (one != other).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"n_each": 0}, "n_each"), ({"n_points": 1}, "n_points"), ({"manoeuvres": ["x"]}, "Unknown")],
)
def test_bad_settings_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        simulate(**{"n_each": 1, "seed": 0} | options)


def test_a_turn_is_taken_at_a_steady_speed():
    X, _ = simulate(3, 0, ["turning"], variation=0, n_points=11)
    np.testing.assert_allclose(np.linalg.norm(np.diff(X, axis=2), axis=3), 5, atol=0.3)
