"""The steps behind Figures 4 and 5, against plainer ways to the same numbers."""

import numpy as np
import pandas as pd
import pytest

from compendium import (
    extract_interactions,
    find_encounters,
    load_tracks,
    mds,
    pairwise_distances,
    segment,
)
from compendium_book import grids
from compendium_book.grids import chains, repeats

SAMPLER = {"n_sweeps": 4}


@pytest.fixture(scope="module")
def encounters():
    return find_encounters(load_tracks("urban").query("t < 90"))[::5][:70]


@pytest.fixture(scope="module")
def study(encounters):
    X = extract_interactions(encounters, n_points=12)
    return grids.Fitting(X, pairwise_distances(X), [2, 10, 15], 1, 1.0, 3)


def halves(encounters):
    return [np.array([0, len(one.t) // 2, len(one.t) - 1]) for one in encounters]


def test_each_encounter_has_its_own_seed_in_any_batch(encounters, monkeypatch):
    monkeypatch.setattr(chains, "BATCH", 2)
    cuts = grids.change_points(encounters[:5], SAMPLER, [(2, 0), (9, 1)])
    for (gamma, seed), found in cuts.items():
        for number, (one, points) in enumerate(zip(encounters[:5], found, strict=True)):
            expected = segment(one, "hdphmm", random_state=(seed, number), gamma=gamma, **SAMPLER)
            assert points.tolist() == expected.tolist()


def test_a_cell_is_the_papers_statistic_of_its_fit(study):
    points = mds(study.D, 3, max_iter=0)
    cells = grids.mds_cells(study, points).set_index("k")
    labels = study.fit(study.X, "mds", points, 10, study.seed).labels_
    within = (study.D**2)[labels[:, None] == labels].sum()
    assert cells.loc[10, "printed"] == pytest.approx(within / (2 * len(labels)))


def test_an_interaction_goes_to_the_segment_that_holds_its_middle(study, encounters):
    sample = repeats._draw_sample(study, 0)
    chosen = [encounters[number] for number in sample.encounters]
    segments = extract_interactions(chosen, change_points=halves(chosen))
    held, own = segments.index.iloc[repeats._holders(sample, segments)], sample.X.index
    middles = (own["start"] + own["end"]).to_numpy() / 2
    assert (held["start"] <= middles).all() and (middles <= held["end"]).all()
    assert sample.encounters[held["encounter"]].tolist() == own["encounter"].tolist()


def test_the_repeats_need_the_cells_that_the_claims_read(study, encounters):
    cuts = dict.fromkeys([(2, 3), (3, 3), (2, 4)], halves(encounters))
    fitted = dict.fromkeys(cuts, grids.dtw_cells(study, encounters, halves(encounters)))
    points = mds(study.D, 7, max_iter=0)

    def run(study, betas, n_repeats=1):
        embeddings = dict.fromkeys(betas, points)
        return grids.repeats_of_grids(study, encounters, embeddings, cuts, fitted, n_repeats)

    assert not run(study, [5, 6]) and not run(study, [6, 7], 0)
    assert not run(study._replace(ks=[2, 14]), [6, 7])
    assert run(study._replace(ks=[2, len(study.X) // 5]), [6, 7]) == {0: None}
    table = run(study, [6, 7])[0]
    assert table["step"].notna().groupby("k").all().to_dict() == {2: False, 10: False, 15: True}
    assert table["ari_k"].notna().groupby("k").all().to_dict() == {2: False, 10: True, 15: True}
    assert table.loc[("mds", 15), "ari_seed"] > 0.3 > abs(table.loc[("random", 15), "ari_seed"])


def test_a_repeat_of_the_counts_takes_half_of_the_encounters():
    ones = pd.DataFrame(1, range(40), ["a", "b"])
    found = grids.repeats_of_counts(ones, ones[::4], 0, 3)
    sums = [(one["gamma"].tolist(), one["resolution"].tolist()) for one in found.values()]
    assert sums == [([20, 20], [5, 5])] * 3


def test_dtw_is_fitted_at_the_two_ends_of_the_small_ks_and_at_the_large():
    assert repeats._ks_for_dtw(list(range(2, 17))) == {2, 3, 9, 10, 15, 16}


@pytest.mark.parametrize(("count", "n_traced"), [(3, 3), (4, 2), (6, 3), (7, 3)])
def test_no_more_chains_are_traced_than_the_limit(encounters, count, n_traced, monkeypatch):
    monkeypatch.setattr(chains, "MOST_TRACED", 3)
    found = grids.traces(encounters[:count], 0, **SAMPLER)
    assert found["sweep"].tolist() == [1, 2, 3, 4] * n_traced


def test_a_step_is_a_change_over_the_mean_of_both_levels():
    assert grids.step(np.array([3, 5, 0]), np.array([5, 3, 0])).tolist() == [0.5, 0.5, 0]


def test_a_grid_has_one_methods_cells_by_k_and_setting():
    rows = [("mds", 2, 7, 0.1), ("mds", 3, 7, 0.2), ("dtw", 2, 9, 0.3)]
    cells = pd.DataFrame(rows, columns=["method", "k", "setting", "printed"])
    by_beta, by_gamma = (grids.grid_of(cells, method) for method in ("mds", "dtw"))
    assert (by_beta.columns.name, by_beta.to_dict()) == ("β", {7: {2: 0.1, 3: 0.2}})
    assert (by_gamma.columns.name, by_gamma.to_dict()) == ("γ", {9: {2: 0.3}})


def test_an_embedding_starts_from_the_classical_one_if_that_has_enough_dimensions():
    points = np.array([[0.0, 0], [0, 3], [4, 0], [9, 7]])
    D = np.linalg.norm(points[:, None] - points, axis=2)
    assert grids.embed(D, points, 2) == pytest.approx(points - points.mean(axis=0), abs=1e-4)
    assert grids.embed(D, points, 3).shape == (4, 3)


def test_the_settings_that_a_repeat_compares_are_any_two_neighbours():
    rng = np.random.default_rng(0)
    assert {tuple(repeats._neighbours([6, 7, 9], rng)) for _ in range(20)} == {(6, 7), (7, 9)}


def test_a_repeat_draws_a_quarter_and_needs_five_interactions_a_cluster(study, monkeypatch):
    monkeypatch.setattr(repeats, "FEWEST_ROWS", 1)
    quarter = len(study.X) // 4
    assert len(repeats._draw_sample(study._replace(ks=[2, quarter // 5]), 0).rows) == quarter
    assert repeats._draw_sample(study._replace(ks=[2, quarter // 5 + 1]), 0) is None
    assert repeats._draw_sample(study._replace(ks=[2], D=0 * study.D), 0) is None
