from pathlib import Path

import pandas as pd
import pytest
from conflicts.planted import FROM_SOUTH, FROM_WEST, drive
from playwright.sync_api import expect
from publish.conftest import browser  # noqa: F401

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
    assert gap() == pytest.approx(before) and not errors
