"""The alignment by hand, in Chromium. It needs no build, as it is one piece of HTML."""

import numpy as np
import pytest
from publish.phone import phone

from compendium import align, distance, simulate
from compendium_book import lessons

FIXED, COPY = simulate(2, 0, ["turning"], variation=0.3)[0]
OTHER = align(COPY, FIXED)[::-1] @ [[0.6, 0.8], [-0.8, 0.6]] + [30, 40]  # It needs the swap.


def left(degrees, swapped):
    f, g = ((pair - pair.mean(axis=(0, 1))) @ [1, 1j] for pair in (FIXED, OTHER))
    g = (g[::-1] if swapped else g) * np.exp(1j * np.radians(degrees))
    return np.sqrt((np.abs(f - g) ** 2).mean(axis=1).sum())


def reading(tab):
    return float(tab.text_content("#dial-metres").removesuffix(" m"))


@pytest.fixture
def tab(browser):
    with phone(browser) as page:
        page.set_content(lessons.dial(FIXED, OTHER).data + "<div style='height: 200vh'></div>")
        yield page


def test_the_reading_follows_the_slider_and_the_swap(tab):
    for degrees, swapped in [(0, False), (70, False), (70, True), (-135, True)]:
        tab.fill("#dial-angle", str(degrees))
        tab.set_checked("#dial-swap", swapped)
        assert reading(tab) == pytest.approx(left(degrees, swapped), abs=0.051)
        assert not tab.text_content("#dial-remark")


def test_the_best_is_the_distance_and_only_it_is_called_so(tab):
    tab.fill("#dial-angle", str(min(range(-180, 180), key=lambda degrees: left(degrees, False))))
    assert "Try the other order" in tab.text_content("#dial-remark")
    tab.click("#dial-best")
    assert tab.is_checked("#dial-swap")
    assert reading(tab) == pytest.approx(distance(FIXED, OTHER), abs=0.051)
    assert "this is the distance" in tab.text_content("#dial-remark")


def test_a_drag_from_the_right_to_the_top_is_a_quarter_turn_to_the_left(tab):
    box = tab.locator("#dial-scene").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    tab.mouse.move(x + 100, y)
    tab.mouse.down()
    tab.mouse.move(x, y - 100)
    tab.mouse.up()
    tab.mouse.move(x - 100, y)
    assert float(tab.input_value("#dial-angle")) == pytest.approx(90, abs=1)
    assert reading(tab) == pytest.approx(left(90, False), abs=0.5)


def test_a_finger_that_starts_upwards_turns_the_pair_and_not_the_page(tab):
    box = tab.locator("#dial-scene").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    screen = tab.context.new_cdp_session(tab)
    for rise in range(0, 101, 20):
        kind, finger = "touchMove" if rise else "touchStart", {"x": x + 100, "y": y - rise}
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert float(tab.input_value("#dial-angle")) == pytest.approx(45, abs=1)
    assert tab.evaluate("scrollY") == 0


def test_an_arrow_key_turns_by_two_degrees(tab):
    for key, degrees in [("Right", 2), ("Up", 4), ("Left", 2), ("Down", 0), ("Down", -2)]:
        tab.press("#dial-angle", f"Arrow{key}")
        assert f"by {degrees}°" in tab.text_content("#dial-turned")
        assert reading(tab) == pytest.approx(left(degrees, False), abs=0.051)


def test_it_fits_a_phone_and_is_left_out_of_print(tab):
    assert tab.is_visible("#dial")
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
    tab.emulate_media(media="print")
    assert not tab.is_visible("#dial")
