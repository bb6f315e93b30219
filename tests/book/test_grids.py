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


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("COMPENDIUM_CACHE", str(tmp_path))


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
