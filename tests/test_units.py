"""The paper's part has no floor in metres, and takes no degrees for metres."""

import numpy as np
import pytest
from helpers import seeds, turned, walks
from hypothesis import example, given, settings
from hypothesis import strategies as st

import compendium as c
from compendium.clustering import METHODS

# Powers of two change no digit, so that even ties fall as they did.
units = st.sampled_from([2.0**power for power in (-40, -20, -6, 10, 20)])


def scaled(test):
    return given(seeds, units)(example(0, 2.0**-40)(settings(max_examples=2)(test)))


@pytest.mark.parametrize("options", [*({"method": m} for m in METHODS), {"trim": 0.1}], ids=str)
@scaled
def test_clusters_are_the_same_in_any_unit(options, seed, unit):
    X, options = walks(seed, 30, points=5), {"method": "kmeans", "n_init": 2} | options
    one, other = (c.InteractionClustering(4, **options).fit(u * X) for u in (1, unit))
    assert other.labels_.tolist() == one.labels_.tolist()
    assert other.transform(unit * X) / unit == pytest.approx(one.transform(X), abs=1e-9)


@scaled
def test_measures_scale_with_the_unit(seed, unit):
    def measures(u):
        X, labels = u * walks(seed, 40, points=4), np.arange(40) % 3
        found = c.wasserstein_test(X[:20], X[20:], n_clusters=4, n_resamples=20)
        embedded = c.mds(c.pairwise_distances(X), 5, max_iter=20, tol=0)
        return [
            *c.compare(X, labels).iloc[0],
            *c.choose_k(X, [2], n_resamples=2).refits["crowding"][:2],
            *c.rarest(X)["distance"] / u,
            *found.null_distribution / u,
            *np.linalg.norm(embedded, axis=1) / u,
            c.barycenter([X], X[:2]).objectives[-1] / u**2,
        ]

    assert measures(unit) == pytest.approx(measures(1))


@pytest.mark.parametrize("method", ["spline", "optimal"])
@scaled
def test_cuts_are_the_same_if_the_penalty_scales(method, seed, unit):
    t, xy = np.arange(60) / 10, walks(seed, 1, points=60)[0]
    one, other = (c.segment(c.Encounter(t, u * xy), method, penalty=30 * u**2) for u in (1, unit))
    assert other.tolist() == one.tolist() and len(one) > 2


@scaled
def test_faults_are_refused_in_any_unit(seed, unit):
    X, labels = unit * walks(seed, 12), np.arange(12) % 2
    c.compare(X, labels, precomputed=c.pairwise_distances(X).astype(np.float32))
    with pytest.raises(c.InputError, match="does not hold the distances"):
        c.compare(X, labels, precomputed=c.pairwise_distances(np.roll(X, 1, axis=0)))
    copies = [turned(X[0], angle) + unit * 5e6 for angle in range(5)]
    with pytest.raises(c.InputError, match=r"distinct interactions \(1\)"):
        c.InteractionClustering(2).fit(copies)


CARS = c.simulate(3, 0, n_points=5)[0]  # Within 500 m of the origin.


@pytest.mark.parametrize("place", [(10.5, 52.3), (42.3, -83.7), (-33.9, 151.2), (276.3, 42.3)])
def test_degrees_are_refused(place):
    degrees, model = CARS / 111_000 + place, c.InteractionClustering("auto", "kmeans", tolerance=50)
    for call in (model.fit(CARS).predict, model.transform, model.score, model.fit):
        with pytest.raises(c.InputError, match="degrees of latitude and longitude"):
            call(degrees)


@pytest.mark.parametrize(
    ("unit", "place"),
    [
        (1 / 50, (0, 0)),
        (1 / 50, (150, 80)),
        (1 / 50, (12_000, 116_000)),  # A map's grid, shrunk with the agents.
        (1 / 10_000, (0.4, 0.3)),  # Ants in a dish.
        (1 / 10_000, (600_000, 5_800_000)),
        (1 / 10, (160, 80)),  # Pixels.
    ],
)
def test_small_agents_are_not_taken_for_degrees(unit, place):
    model = c.InteractionClustering(3, "kmedoids")
    assert model.fit_predict(unit * CARS + place).tolist() == model.fit_predict(CARS).tolist()
