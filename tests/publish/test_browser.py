"""The book in Chromium, from disk and with no network."""

import re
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
    code: [...document.querySelectorAll('.cell > .cell_input pre')]
        .filter(pre => pre.scrollWidth > pre.clientWidth + 1)
        .map(pre => pre.innerText.slice(0, 60)),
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


def test_every_page_renders(tab, book):
    n_formulas, ids, targets = 0, set(), set()
    for path in sorted(book.glob("html/*.html")):
        tab.goto(path.as_uri())
        if tab.locator(".math").count():
            tab.wait_for_function("window.MathJax?.startup?.promise")
            tab.evaluate("MathJax.startup.promise.then(() => null)")
        for width in (1200, 390):
            tab.set_viewport_size({"width": width, "height": 844})
            tab.evaluate("document.getAnimations().forEach(sliding => sliding.finish())")
            found = tab.evaluate(SURVEY)
            assert found["overflow"] <= 1 and not found["cut"], (path, width)
            assert not (width == 1200 and found["code"]), path
        n_formulas += found["formulas"]
        assert found["formulas"] == found["rendered"] and not found["broken"], path
        assert not found["images"], path
        ids |= {(path.name, name) for name in found["ids"]}
        for link in map(urlparse, found["links"]):
            if link.scheme == "file" and link.fragment:
                targets.add((Path(link.path).name, unquote(link.fragment)))
            assert link.scheme != "file" or Path(unquote(link.path)).exists(), (path, link)
    assert n_formulas > 100 and not targets - ids


def test_the_front_page_is_short_and_has_five_findings(tab, book):
    tab.goto((book / "html/index.html").as_uri())
    # The banner lists a user's parameters, however many.
    tab.evaluate("document.querySelector('p.run')?.remove()")
    words = tab.inner_text("article.bd-article").split()
    assert len(words) <= 500 and tab.locator("article.bd-article ol > li").count() == 5
    assert tab.locator("#front_page img").count() == 1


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


@pytest.fixture
def explorer(tab, quick):
    tab.goto((quick / "html/explorer.html").as_uri())
    return tab


def state(tab):
    """Read the explorer's menus, and what it shows under them."""
    menus = [tab.input_value(f"#explorer-{name}") for name in ("set", "method", "k")]
    return menus, tab.locator("#explorer-primitives button").all_text_contents()


def select(tab, **choices):
    for name, choice in choices.items():
        tab.select_option(f"#explorer-{name}", choice)


def test_the_menus_and_the_data_agree_after_back(explorer, quick):
    select(explorer, set="Conflicts", method="DTW", k="3")
    before = state(explorer)
    explorer.evaluate("window.isFirstVisit = true")
    explorer.goto((quick / "html/cite.html").as_uri())
    explorer.go_back()
    assert not explorer.evaluate("window.isFirstVisit"), "The browser kept the whole page."
    explorer.wait_for_timeout(200)  # A browser restores a form after the page has loaded.
    assert state(explorer) == before and "conflicts" in explorer.text_content("#explorer-count")


def test_another_set_keeps_the_method_and_k(explorer):
    select(explorer, method="DTW", k="3", set="Conflicts")
    menus, primitives = state(explorer)
    assert menus == ["Conflicts", "DTW", "3"] and len(primitives) == 3


@pytest.mark.parametrize("clicked", ["#explorer-map", "#explorer-primitives button"])
def test_a_scene_plays_on_a_phones_screen(explorer, clicked):
    explorer.set_viewport_size({"width": 375, "height": 667})
    target = explorer.locator(clicked).first
    target.evaluate("node => node.scrollIntoView({block: 'end', behavior: 'instant'})")
    target.click()
    explorer.wait_for_function(
        """['map', 'scene'].every(name => {
            const box = document.getElementById(`explorer-${name}`).getBoundingClientRect();
            return box.top >= 0 && box.bottom <= innerHeight;
        })""",
        timeout=10_000,
    )


def luminance(colour):
    """Weigh a CSS colour as the Web Content Accessibility Guidelines do."""
    parts = np.array(re.findall(r"\d+", colour)[:3], dtype=float) / 255
    linear = np.where(parts <= 0.04045, parts / 12.92, ((parts + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


def test_every_cluster_shows_on_a_dark_page(explorer):
    select(explorer, k="8")
    explorer.evaluate("document.documentElement.dataset.theme = 'dark'")
    page = luminance(explorer.evaluate("getComputedStyle(document.body).backgroundColor"))
    buttons = explorer.locator("#explorer-primitives button").all()
    assert len(buttons) == 8 and page < 0.05
    for button in buttons:
        colour = button.evaluate("node => getComputedStyle(node).borderLeftColor")
        assert (luminance(colour) + 0.05) / (page + 0.05) >= 3, button.text_content()
