"""A figure cut into its panels, which a page can set side by side, or on a phone in a column."""

import base64
import io
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.image import imread, imsave

from compendium.plots.style import Drawing, styled

PADDING = 0.03  # Inches.


class Panel(NamedTuple):
    """One picture of the page."""

    png: str  # In base 64.
    inches: float  # Its width in the figure, to which the size of its text belongs.
    title: str


@styled
def panels_of(figure: Drawing, png: Path) -> list[Panel]:
    """Cut each panel, with its title and labels, out of the ``png`` that was made of a figure."""
    pixels = np.rint(255 * imread(png)[::-1]).astype(np.uint8)  # With row 0 at the foot.
    per_inch = len(pixels) / figure.get_figheight()
    panels = []
    for axes in figure.axes:
        box: Any = axes.get_tightbbox()
        inches = box.transformed(figure.dpi_scale_trans.inverted()).padded(PADDING)
        left, bottom, right, top = np.rint(per_inch * inches.extents).astype(int).clip(0)
        stream = io.BytesIO()
        imsave(stream, pixels[bottom:top, left:right], format="png", origin="lower")
        encoded = base64.b64encode(stream.getvalue()).decode()
        panels.append(Panel(encoded, inches.width, " ".join(axes.get_title().split())))
    return panels
