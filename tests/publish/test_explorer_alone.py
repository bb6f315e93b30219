"""The explorer in Chromium, on planted clusters. It needs no build, as it is one piece of HTML."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from drawn import abreast, planted_model
from publish.phone import phone

from compendium import Interactions, pairwise_distances
from compendium_book.explorer import contents, explorer, sets


@pytest.fixture
def show(browser, monkeypatch):
    """Show pairs that drive abreast. Each lies on the map at its gap, along one line."""
    monkeypatch.setattr(sets, "cached", lambda function: function)
    monkeypatch.setattr(sets, "sweep", lambda f, grid: {k: f(v) for k, v in grid.items()})

    def show(gaps, labels, primitives, unit=1):
        n, k = len(gaps), len(primitives)
        index = pd.DataFrame({"scene": "s", "track_1": "a", "track_2": "b", "encounter": range(n)})
        xy, speeds = unit * abreast(gaps), np.full((n, 2, 5), 5.0)
        X = Interactions(xy, speeds, index.assign(start=0.0, end=4.0))
        model = planted_model(unit * abreast(primitives), np.bincount(labels) / n, labels)
        found = contents(X, pairwise_distances(X), unit * np.c_[gaps], {"mds": {k: model}}, k)
        page.set_content(explorer({"Segments": found}))
        return page

    with phone(browser) as page:
        yield show


def test_no_two_clusters_look_alike_on_a_dark_page(show):
    tab = show(range(1, 11), range(10), range(1, 11))
    tab.evaluate("document.documentElement.dataset.theme = 'dark'")
    borders = tab.locator("#explorer-primitives button").evaluate_all(
        "nodes => nodes.map(node => getComputedStyle(node).borderLeftColor)"
    )
    colours = np.array([re.findall(r"\d+", border) for border in borders], float)
    assert min(np.linalg.norm(a - b) for a, b in combinations(colours, 2)) > 60
    assert len(colours) == 10 and ((colours / 255) ** 2.2 @ [0.2126, 0.7152, 0.0722]).min() > 0.13


@pytest.mark.parametrize("unit", [1, 1e-4])
def test_a_click_where_markers_overlap_plays_the_one_on_top(show, unit):
    gaps = [1, 34, 68, 35]  # A metre is 10 of the map's 720 pixels, and a marker's radius is 18.
    tab = show(gaps, range(4), gaps, unit)
    size = tab.locator("#explorer-map").bounding_box()["width"] - 2
    for pixel, number in [(365, 4), (352, 4), (342, 2), (25, 1)]:
        tab.click("#explorer-map", position={"x": pixel / 720 * size, "y": size / 2})
        assert f"The primitive of cluster {number}:" in tab.text_content("#explorer-about")


def test_a_primitive_leads_to_a_member_of_its_own_cluster(show):
    tab = show([2, 9, 12, 30], [0, 0, 1, 1], [11, 21])  # The pair at 12 is nearest to both.
    for number, member in [(1, 1), (2, 2)]:
        tab.click(f"text=Primitive {number}")
        tab.click("#explorer-neighbours button")
        about = tab.text_content("#explorer-about")
        assert about.startswith(f"Interaction {member}:") and about.endswith(f"cluster {number}.")


def test_a_primitive_with_no_member_on_the_map_plays_but_leads_nowhere(show, monkeypatch):
    monkeypatch.setattr(sets, "MOST_SHOWN", 2)
    tab = show([2, 9, 12], [0, 1, 0], [7, 9])
    tab.click("text=Primitive 2")
    assert "None of its members" in tab.text_content("#explorer-about")
    assert tab.locator("#explorer-scene .vehicle").count() == 2
    assert not tab.text_content("#explorer-neighbours")
