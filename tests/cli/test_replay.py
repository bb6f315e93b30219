from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect
from publish.conftest import browser  # noqa: F401
from traffic.conflicts.planted import FROM_SOUTH, FROM_WEST, drive, pair

HOSTILE = "'></figure><script>throw 1</script>"


def test_a_call_is_played_to_scale(run, browser):  # noqa: F811
    tracks = [
        drive(HOSTILE, FROM_WEST, kind="bus"),
        drive("007", FROM_SOUTH, 3, kind="car"),
        drive("walker", [8 + 8j, 8 + 28j], speed=1, kind="pedestrian"),
        drive("parked", [-9 + 9j, -9.1 + 9j], wait=(0, 20), kind="car"),
    ]
    pd.concat(tracks).to_csv("call.csv", index=False)
    run("conflicts call.csv")
    page, errors = browser.new_page(viewport={"width": 360, "height": 700}), []
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(Path("conflicts/report.html").resolve().as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    # The table of calls says that it is cut off, but only while it is.
    hint = page.locator("h3:text('Crossings') ~ .hint").first
    expect(hint).to_be_visible()
    page.set_viewport_size({"width": 1200, "height": 700})
    expect(page.locator(".hint:visible")).to_have_count(0)
    page.set_viewport_size({"width": 360, "height": 700})
    expect(hint).to_be_visible()
    names = page.locator(".body title").all_text_contents()
    assert set(names) == {HOSTILE, "007", "walker", "parked"}

    def gap():
        """Return the metres from the car's bumper to the bus's side, by the bus's 12 m."""
        box = "node => node.getBoundingClientRect().toJSON()"
        bus, car = (page.locator(f".body.{role}").evaluate(box) for role in ("first", "second"))
        return (car["y"] - bus["y"] - bus["height"]) * 12 / bus["width"]

    # The bus's tail clears the car's lane at (60 + 6 + 0.925) / 8 s.
    clock, slider = page.locator(".clock"), page.get_by_role("slider")
    expect(clock).to_have_text("8.4 s")
    assert gap() == pytest.approx(8 * (10.5 - 8.366) - 2.3 - 1.25, abs=0.5)
    before = gap()
    for _ in range(5):
        slider.press("ArrowRight")
    assert clock.text_content() == "8.9 s" and gap() == pytest.approx(before - 4, abs=0.2)
    page.get_by_role("button", name="Play").press("Enter")
    expect(clock).not_to_have_text("8.9 s")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    assert gap() == pytest.approx(before, abs=1e-3) and not errors


@pytest.fixture
def call(run, browser):  # noqa: F811
    """Open the report of one crossing, with a clock that the test moves."""
    pair(FROM_WEST, FROM_SOUTH).to_csv("call.csv", index=False)
    run("conflicts call.csv")
    page = browser.new_page()
    page.clock.install(time=0)
    page.goto(Path("conflicts/report.html").resolve().as_uri())
    page.clock.pause_at(3600)
    return page


def play(page, seconds):
    """Press Play, and pause after some seconds. Return the frame."""
    page.get_by_role("button", name="Play").dispatch_event("click")
    page.clock.run_for(round(1000 * seconds) + 50)
    if (pause := page.get_by_role("button", name="Pause")).count():
        pause.dispatch_event("click")
    return int(page.get_by_role("slider").input_value())


def test_play_goes_on_from_the_closest_moment(call):
    moment = call.locator(".moment")
    assert moment.text_content() == "closest moment"
    assert play(call, 1) == 10 and moment.text_content() == ""
    assert play(call, 3) == 40 and moment.text_content() == "closest moment"
    assert play(call, 2.2) == 62 and moment.text_content() == "next arrives"
    assert play(call, 5) == 92 and play(call, 0.5) == 5


def test_the_mark_is_under_the_closest_moment(call):
    slider = call.get_by_role("slider")
    slider.fill("3")
    mark, track = call.locator(".closest").bounding_box(), slider.bounding_box()
    slider.click(position={"x": mark["x"] + mark["width"] / 2 - track["x"], "y": 20}, force=True)
    assert slider.input_value() == "40" and play(call, 1) == 50


def test_after_back_the_slider_and_the_picture_agree(call):
    slider, clock = call.get_by_role("slider"), call.locator(".clock")
    shown = {"40": clock.text_content()}
    slider.fill("70")
    shown["70"] = clock.text_content()
    call.goto("about:blank")
    call.go_back()
    assert clock.text_content() == shown[slider.input_value()]


def test_a_study_can_be_read_on_a_phone(run, browser):  # noqa: F811
    run("conflicts junction.csv -k 3 --out before")
    run("conflicts junction.csv --primitives before/primitives.csv", drawn=True)
    page = browser.new_page(viewport={"width": 360, "height": 640})
    page.goto(Path("conflicts/report.html").resolve().as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    totals = page.locator(".changes p").all()
    assert len(totals) == 4
    for part in [*totals, page.locator(".basis li").nth(1)]:
        expect(part).to_be_in_viewport(ratio=0.99)
    for picture in page.locator("img").all():
        shown, pixels = picture.evaluate("image => [image.width, image.naturalWidth]")
        assert shown <= 360 and shown / pixels * 160 * 9 / 72 >= 9.4  # Pixels, of 9-point text.
    assert "left turn across an oncoming vehicle" in page.locator(".legend").inner_text()
    files = [link.get_attribute("href") for link in page.locator("a[href$='.csv']").all()]
    assert "comparison.csv" in files and all(Path("conflicts", name).exists() for name in files)
