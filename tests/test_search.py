import numpy as np
import pytest
from helpers import parked, walks
from traffic.conflicts.planted import junction

from compendium import InputError, find_conflicts, most_similar, pairwise_distances, rarest, search


@pytest.mark.parametrize("weight", [1, 0.2])
@pytest.mark.parametrize("n", [12, 900])
def test_both_searches_match_the_full_matrix(n, weight, monkeypatch):
    monkeypatch.setattr(search, "LEAST_BLOCK", 32)
    monkeypatch.setattr(search, "COLUMNS", 200)
    X = walks(0, n)
    D = pairwise_distances(X, separation_weight=weight)
    similar = most_similar(X, X[3], 6, separation_weight=weight)
    assert list(similar.index) == list(np.argsort(D[3])[:6])
    rarity = np.sort(D, axis=1)[:, 10]
    found = rarest(X, 8, separation_weight=weight)
    np.testing.assert_allclose(found["distance"], np.sort(rarity)[::-1][:8])
    np.testing.assert_allclose(found["distance"], rarity[found.index])


def test_asking_for_too_many_is_refused():
    with pytest.raises(InputError, match="count"):
        most_similar(walks(0, 3), walks(1, 1)[0], 4)
    with pytest.raises(InputError, match="n_neighbours"):
        rarest(walks(0, 10))


def test_found_conflicts_keep_their_origins():
    found = find_conflicts(junction(["SW NS", "SE WE", "SW NS", "SN WE", "SE WE", "SW NS"]))[1:]
    assert list(most_similar(found, found[0], 2)["track_1"]) == ["SE.1", "SE.4"]
    (row,) = rarest(found, 1, n_neighbours=1).itertuples()
    assert (row.Index, row.track_1, row.relation) == (2, "SN.3", "crossing")


def test_the_similar_come_with_their_distances_and_ties_keep_their_order():
    found = most_similar(np.sqrt(2) * parked([9, 5, 1, 5, 30, 5]), np.sqrt(2) * parked([4])[0])
    assert found.index.name == "position" and list(found.index) == [1, 3, 5, 2, 0]
    assert list(found["distance"]) == pytest.approx([1, 1, 1, 3, 5])


@pytest.mark.parametrize("n_neighbours", [1, 7, 39])
@pytest.mark.parametrize("count", [1, 6, 40])
def test_the_rarest_are_exact_in_blocks_smaller_than_what_is_asked(
    count, n_neighbours, monkeypatch
):
    for name, size in {"LEAST_BLOCK": 4, "ROWS": 3, "COLUMNS": 7}.items():
        monkeypatch.setattr(search, name, size)
    gaps = np.random.default_rng(0).uniform(1, 99, 40)
    rarity = np.sort(np.abs(gaps - gaps[:, None]))[:, n_neighbours] / np.sqrt(2)
    found = rarest(parked(gaps), count, n_neighbours=n_neighbours)
    np.testing.assert_allclose(found["distance"], np.sort(rarity)[::-1][:count])
    np.testing.assert_allclose(found["distance"], rarity[found.index])


def test_in_a_set_of_groups_few_are_compared_with_all(monkeypatch):
    for name, size in {"LEAST_BLOCK": 9, "PIVOTS": 4, "ROWS": 1}.items():
        monkeypatch.setattr(search, name, size)
    gaps = 1000 * (np.arange(36) % 4) + np.random.default_rng(0).random(36)
    gaps[[5, 6]] += 50, 30
    shapes, measure = [], search.distance_matrix

    def noting(space, X, Y):
        shapes.append((len(X), len(Y)))
        return measure(space, X, Y)

    monkeypatch.setattr(search, "distance_matrix", noting)
    assert list(rarest(parked(gaps), 2, n_neighbours=1).index) == [5, 6]
    assert shapes == [(36, 4)] + [(9, 9)] * 4 + [(1, 36)] * 2
