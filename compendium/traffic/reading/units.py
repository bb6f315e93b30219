"""Units of measure, and the ways in which headers spell them."""

import re
import unicodedata
from functools import lru_cache


def _spellings(sizes: dict[str, float]) -> dict[str, float]:
    """Give each of the names in a key, which spaces separate, an entry of its own."""
    return {name: size for names, size in sizes.items() for name in names.split()}


METRES = _spellings(
    {
        "m metre metres meter meters": 1.0,
        "ft foot feet": 0.3048,
        "cm": 0.01,
        "mm": 0.001,
        "km": 1000.0,
    }
)
SECONDS = _spellings(
    {
        "s sec secs second seconds": 1.0,
        "ds": 0.1,
        "cs centiseconds": 0.01,
        "ms msec millis millisecond milliseconds": 1e-3,
        "us μs usec micros microsecond microseconds": 1e-6,
        "ns nsec nanos nanosecond nanoseconds": 1e-9,
        "min minutes": 60.0,
        "h hours": 3600.0,
        "d days": 86400.0,
    }
)
METRES_PER_SECOND = _spellings(
    {
        "ms mps ms1 msec": 1.0,
        "kmh kph kmph kmhr": 1 / 3.6,
        "mph": 0.44704,
        "fts fps ftps ftsec": 0.3048,
        "cms": 0.01,
        "kn kt knots": 1852 / 3600,
    }
)
DEGREES, PIXELS = ("deg", "degrees"), ("px", "pix", "pixel", "pixels")
_OTHER_UNITS = [*DEGREES, *PIXELS, "utc", "hhmmss"]
UNITS = frozenset([*METRES, *SECONDS, *METRES_PER_SECOND, *_OTHER_UNITS])


@lru_cache(maxsize=4096)
def simplify(text: str) -> str:
    """Reduce a name to its letters and digits, so that case and spacing do not matter."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).lower())


@lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, str]:
    """Return a header's simplified name and its unit, which is empty if it states none.

    Examples
    --------
    >>> split_unit("Speed (km/h)"), split_unit("timestamp_ms"), split_unit("Pos X")
    (('speed', 'kmh'), ('timestamp', 'ms'), ('posx', ''))
    """
    header = unicodedata.normalize("NFKC", header).strip()
    if brackets := re.fullmatch(r"(.+?)[(\[](.*)[)\]]", header):
        return simplify(brackets[1]), simplify(brackets[2])
    if re.fullmatch(r"(?i)(.*[\W_])?[xy][\W_]*min", header):  # The side of a box, not minutes.
        return simplify(header), ""
    # A unit follows a separator, perhaps with "in", or a change of case: x_m, x in m, TimeMs.
    for boundary in re.finditer(r"(?<=.)[\W_]+(in[\W_]+)?|(?<=[a-z])(?=[A-Z])", header):
        unit = simplify(header[boundary.end() :])
        if unit in UNITS:
            return simplify(header[: boundary.start()]), unit
    return simplify(header), ""
