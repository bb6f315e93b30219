"""A phone's screen, for a piece of HTML that needs no build."""

from contextlib import contextmanager


@contextmanager
def phone(browser):
    """Open an empty page with no network, and fail at the end if a script of it did."""
    screen = {"width": 390, "height": 844}
    with browser.new_context(offline=True, has_touch=True, viewport=screen) as context:
        page, errors = context.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
    assert not errors
