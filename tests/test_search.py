import numpy as np
import pytest
from conflicts.planted import junction
from helpers import walks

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
