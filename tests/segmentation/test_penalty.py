import numpy as np
import pytest
from helpers import seeds
from hypothesis import given, settings
from hypothesis import strategies as st

from compendium import (
    Encounter,
    default_penalty,
    find_encounters,
    load_tracks,
    sample_encounters,
    segment,
)
from compendium.runs.settings import Settings
from compendium.runs.values import gather
from compendium.segmentation.penalty import noise_of


def corner(rate=10, noise=0.0, start=0.0):
    """One car drives straight on, and the other turns a sharp corner after 8 s."""
    t = np.arange(16 * rate + 1) / rate
    paths = [[np.minimum(t, 8), np.maximum(t - 8, 0)], [t, np.ones_like(t)]]
    xy = 10 * np.transpose(paths, (0, 2, 1))
    return Encounter(start + t, np.random.default_rng(0).normal(xy, noise))


@pytest.mark.parametrize("start", [0, 1234.5, 1.7e9])
def test_clean_tracks_pay_by_their_rate_on_any_clock(start):
    assert [default_penalty(corner(hz, start=start)) for hz in (5, 10, 30)] == [0.5, 1, 3]


@given(seeds, st.booleans())
@settings(max_examples=6)
def test_the_noise_is_found_beside_any_cubic_and_at_uneven_times(seed, uneven):
    rng, noise = np.random.default_rng(seed), np.array([0, 0.1, 0.4])[:, None, None]
    t = (np.arange(3000) + uneven * rng.uniform(-0.3, 0.3, 3000)) / 10
    xy = rng.normal(np.column_stack([30 * t, 1e-4 * t**3]), noise)
    assert noise_of(t, xy) == pytest.approx(noise.ravel(), rel=0.12, abs=1e-6)


@pytest.mark.parametrize("method", ["spline", "optimal"])
def test_noise_adds_no_cut_unless_the_penalty_is_the_papers(method):
    noisy = corner(noise=0.4)
    assert segment(noisy, method) == pytest.approx([0, 80, 160], abs=3)
    assert len(segment(noisy, method, penalty=1)) > 20


def test_one_noisy_agent_is_enough():
    xy = np.stack([corner(noise=0.5).xy[0], corner().xy[1]])
    assert len(segment(Encounter(corner().t, xy))) == 3


@pytest.mark.parametrize("n", [2, 4, 5])
def test_the_shortest_encounters_are_not_cut(n):
    assert segment(Encounter(corner().t[:n], corner(noise=1).xy[:, :n])).tolist() == [0, n - 1]


@pytest.mark.parametrize("name", ["urban", "highway"])
def test_the_shipped_recordings_get_the_papers_penalty(name):
    encounters = sample_encounters(find_encounters(load_tracks(name)), 300)
    assert set(map(default_penalty, encounters)) == {1}


@pytest.mark.parametrize(("text", "value"), [("1.0", 1), ("null", None), ("None", None)])
def test_a_stored_penalty_means_what_it_says(text, value, tmp_path):
    (file := tmp_path / "parameters.yml").write_text(f"penalty: {text}\n")
    assert Settings.from_values(gather([], file)).group("cutting")["penalty"] == value
    assert Settings().penalty is None
