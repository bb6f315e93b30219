"""The alignment by hand: a slider turns one interaction, and the distance follows."""

import json
from pathlib import Path

import numpy as np
from IPython.display import HTML

from compendium.metric.space import centred
from compendium.plots.style import colour
from compendium_book.lessons.alignment import tied_moments


def dial(fixed: np.ndarray, other: np.ndarray) -> HTML:
    """Return one piece of HTML, with its own data, style and script. It is hidden in print."""
    data = {
        "fixed": centred(fixed).round(3).tolist(),
        "other": centred(other).round(3).tolist(),
        "tied": tied_moments(fixed.shape[1]).tolist(),
        "colours": [colour(0), colour(1)],
    }
    markup, style, script = (
        Path(__file__).with_suffix(suffix).read_text(encoding="utf-8")
        for suffix in (".html", ".css", ".js")
    )
    return HTML(
        f'<style>{style}</style>{markup}<script type="application/json" id="dial-data">'
        f"{json.dumps(data, separators=(',', ':'))}</script><script>{script}</script>"
    )
