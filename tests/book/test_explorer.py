"""The data that the explorer and the dial hand to their scripts."""

import base64
import json
import re

import numpy as np
import pandas as pd
import pytest
from drawn import abreast, planted_model
from helpers import AWKWARD, turned
from numpy.testing import assert_allclose

from compendium import Interactions, distance
from compendium_book import lessons
from compendium_book.explorer import contents, explorer, sets

GAPS = np.array([2.0, 9, 3, 20, 5])
D = np.abs(GAPS[:, None] - GAPS) / np.sqrt(2)


@pytest.fixture
def gather(monkeypatch):
    """Gather the contents of five pairs, with nothing kept on disk."""
    monkeypatch.setattr(sets, "cached", lambda function: function)
    monkeypatch.setattr(sets, "sweep", lambda f, grid: {k: f(v) for k, v in grid.items()})
    index = pd.DataFrame({"scene": "s", "track_1": list("abcde"), "track_2": list("bcdef")})
    index = index.assign(encounter=range(5), start=np.arange(5.0), end=np.arange(5.0) + 4)
    X = Interactions(turned(abreast(GAPS), 1) + 70, np.full((5, 2, 5), 5.0), index)
    model = planted_model(abreast([3.1, 18]), [0.8, 0.2], [0, 0, 0, 1, 0])
    return lambda: contents(X, D, GAPS[:, None], {"mds": {2: model}}, 2)


def unpacked(packed):
    steps = np.frombuffer(base64.b64decode(packed["base64"]), "<i2")
    return packed["unit"] * steps.reshape(-1, 2, sets.POINTS_SHOWN, 2)


def data_in(source):
    return json.loads(re.search(r'-data">(.*?)</script>', source)[1])


def test_each_interaction_comes_with_its_origin_and_its_three_nearest_others(gather):
    found = gather()
    assert found["map"] == [[gap, 0] for gap in GAPS] and found["pets"] is None
    assert [found["names"][place] for place in found["origins"][1]] == ["s", "b", "c"]
    assert found["times"][1] == [1, 5]
    assert found["neighbours"][0] == [[2, 0.71], [4, 2.12], [1, 4.95]]
    assert [place for place, _ in found["neighbours"][3]] == [1, 4, 2]
    own, *others = unpacked(found["paths"])[:4]
    assert distance(own, abreast([2], points=15)[0]) < 0.01
    as_they_lie = np.sqrt(((others - own) ** 2).sum(axis=(1, 3)).mean(axis=1))
    assert_allclose(as_they_lie, D[0, [2, 4, 1]], atol=0.01)


def test_a_clustering_names_the_shown_interaction_nearest_to_each_primitive(gather):
    clustering = gather()["clusterings"]["MDS"][2]
    assert clustering["nearest"] == [2, 3] and clustering["labels"] == [0, 0, 0, 1, 0]
    assert clustering["weights"] == [0.8, 0.2] and len(clustering["words"]) == 2
    assert distance(unpacked(clustering["paths"])[1], abreast([18], points=15)[0]) < 0.01


def test_of_too_many_an_even_selection_is_shown_with_neighbours_among_itself(gather, monkeypatch):
    monkeypatch.setattr(sets, "MOST_SHOWN", 3)
    found = gather()
    assert (found["total"], found["ids"]) == (5, [0, 2, 4])
    assert found["neighbours"][2] == [[1, 1.41], [0, 2.12]]


def test_neighbours_that_tie_come_in_their_own_order():
    assert sets._least(np.array([5, 2, 1, 2, 2, 0]), 3).tolist() == [5, 2, 1]


@pytest.mark.parametrize("reach", [0, 1e-3, 1e6])
def test_packed_coordinates_keep_four_digits_at_any_size(reach):
    values = reach * np.linspace(-1, 0.3, 60)
    assert_allclose(unpacked(sets._packed(values)).ravel(), values, atol=reach / 60_000)


def test_no_name_can_end_the_element_that_holds_the_data():
    assert data_in(explorer({AWKWARD: {"names": [AWKWARD]}})) == {AWKWARD: {"names": [AWKWARD]}}


def test_the_dial_gets_both_pairs_centred_and_ties_from_start_to_end():
    fixed, other = abreast([2, 6], points=21)
    data = data_in(lessons.dial(fixed + 30, other - 9).data)
    assert_allclose([data["fixed"], data["other"]], [fixed, other])
    assert data["tied"] == list(range(0, 21, 2))
