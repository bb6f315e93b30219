"""The book in Chromium, from disk and with no network."""

from pathlib import Path
from urllib.parse import unquote, urlparse

import numpy as np
import pytest
from helpers import AWKWARD

import compendium
from compendium import (
    InteractionClustering,
    distance,
    extract_interactions,
    find_encounters,
    read_tracks,
)
from compendium.metric.space import with_points

SURVEY = """() => ({
    formulas: document.querySelectorAll('.math').length,
    rendered: document.querySelectorAll('.math mjx-container').length,
    broken: document.querySelectorAll('mjx-merror, mjx-mtext[style*="red"]').length,
    images: [...document.images].filter(i => !i.naturalWidth || !i.alt)
        .map(i => i.src.slice(-60)),
    links: [...document.links].map(a => a.href),
    cut: [...document.querySelectorAll('article table')]
        .filter(t => t.getBoundingClientRect().width > t.parentElement.clientWidth + 1)
        .map(t => t.innerText.slice(0, 60)),
    ids: [...document.querySelectorAll('[id]')].map(node => node.id),
    overflow: document.documentElement.scrollWidth - innerWidth,
})"""


@pytest.fixture
def tab(browser):
    """A page that must raise no error, and ask for nothing but files."""
    context = browser.new_context(offline=True, viewport={"width": 390, "height": 844})
    page, problems = context.new_page(), []

    def check(route):
        if route.request.url.startswith("file:"):
            route.continue_()
        else:
            problems.append(route.request.url)
            route.abort()

    context.route("**/*", check)
    page.on("requestfailed", lambda request: problems.append(request.url))
    # The theme includes one of its scripts twice, which is harmless.
    page.on("pageerror", lambda error: "THEBE_JS_URL" in str(error) or problems.append(error))
    yield page
    context.close()
    assert not problems


@pytest.mark.parametrize("width", [390, 1280])
def test_every_page_renders(tab, book, width):
    n_formulas, ids, targets = 0, set(), set()
    tab.set_viewport_size({"width": width, "height": 844})
    for path in sorted(book.glob("html/*.html")):
        tab.goto(path.as_uri())
        if tab.locator(".math").count():
            tab.wait_for_function("window.MathJax?.startup?.promise")
            tab.evaluate("MathJax.startup.promise.then(() => null)")
        found = tab.evaluate(SURVEY)
        n_formulas += found["formulas"]
        assert found["formulas"] == found["rendered"] and not found["broken"], path
        assert not found["images"] and found["overflow"] <= 1, path
        assert not found["cut"], path
        ids |= {(path.name, name) for name in found["ids"]}
        for link in map(urlparse, found["links"]):
            if link.scheme == "file" and link.fragment:
                targets.add((Path(link.path).name, unquote(link.fragment)))
            assert link.scheme != "file" or Path(unquote(link.path)).exists(), (path, link)
    assert n_formulas > 100 and not targets - ids


def vehicles(tab, time):
    """Read both vehicles' positions in metres, by the scale bar."""
    tab.fill("#explorer-time", str(time))
    marks = tab.locator("#explorer-scene .vehicle").all()
    units = float(tab.get_attribute("#explorer-scene path", "d").partition("h")[2])
    metres = float(tab.text_content("#explorer-scene text").split()[0])
    xy = [[float(mark.get_attribute(name)) for name in ("cx", "cy")] for mark in marks]
    return np.array(xy) * [1, -1] * metres / units


def test_a_click_moves_the_right_interaction(tab, quick):
    tracks = compendium.select_kinds(compendium.load_tracks("urban"), "car,van,truck,bus")
    interactions = extract_interactions(compendium.sample_encounters(find_encounters(tracks), 100))
    D = compendium.pairwise_distances(interactions)
    points = compendium.mds(D, 10)[:, :2]
    chosen = points[:, 1].argmax()  # The top of the map, clear of the primitives.
    spans = np.ptp(points, axis=0)
    place = (
        0.5 + (points[chosen] - points.min(axis=0) - spans / 2) / spans.max() * [1, -1] * 67 / 72
    )

    tab.goto((quick / "html/explorer.html").as_uri())
    x, y = place * tab.locator("#explorer-map").bounding_box()["width"]
    tab.click("#explorer-map", position={"x": x - 1, "y": y - 1})
    tab.wait_for_function("document.getElementById('explorer-time').value > 10")
    origin = interactions.index.iloc[chosen]
    about = tab.text_content("#explorer-about")
    assert f"Interaction {chosen}: tracks {origin.track_1} and {origin.track_2}" in about
    assert f"cluster {InteractionClustering().fit_predict(interactions)[chosen] + 1}" in about
    shown = np.stack([vehicles(tab, time) for time in (0, 50, 100)], axis=1)
    assert distance(shown, with_points(interactions.xy[chosen], 3)) < 0.02
    assert np.abs(shown[:, 0] - shown[:, 2]).max() > 1
    nearest = np.argsort(D[chosen])[1]
    assert (
        f"Interaction {nearest}," in tab.locator("#explorer-neighbours button").first.text_content()
    )
    assert tab.locator("#explorer-scene .neighbour").count() == 6

    tab.press("#explorer-map", "ArrowDown")
    assert tab.text_content("#explorer-about") != about
    tab.select_option("#explorer-method", "K-means")
    tab.select_option("#explorer-k", "8")
    tab.locator("#explorer-primitives button").nth(7).press("Enter")
    shown = np.stack([vehicles(tab, time) for time in (0, 50, 100)], axis=1)
    model = InteractionClustering(8, "kmeans").fit(interactions)
    assert distance(shown, with_points(model.primitives_[7], 3)) < 0.02

    conflicts = compendium.find_conflicts(tracks)
    tab.select_option("#explorer-set", "Conflicts")
    assert f"passing {conflicts.index['pet'][0]:.1f} s apart" in tab.text_content("#explorer-about")
    shown = np.stack([vehicles(tab, time) for time in (0, 50, 100)], axis=1)
    assert distance(shown, with_points(conflicts[0], 3)) < 0.02


def test_a_users_text_stays_text(tab, tiny):
    (file,) = tiny.parent.glob("*.csv")
    first = extract_interactions(find_encounters(read_tracks(file))).index["track_1"][0]
    assert first.startswith(AWKWARD)
    for name in ("explorer", "segmentation", "finding_scenes"):
        tab.goto((tiny / f"html/{name}.html").as_uri())
        text = tab.inner_text("article.bd-article")
        assert first in text and file.name in text
