"""The explorer: one piece of HTML that holds its own data, style and script."""

import base64
import json
from pathlib import Path
from typing import Any

import numpy as np

from compendium.clustering import METHODS
from compendium.metric import align
from compendium.metric.space import with_points
from compendium.plots.style import COLOURS
from compendium.publish import tables
from compendium.study import Study
from compendium.study.sweeps import fitting

MOST_SHOWN = 6000
N_POINTS = 15
N_NEIGHBOURS = 3
K_CHOICES = (3, 5, 8)


def explorer(study: Study) -> str:
    """Return the explorer for a study's own results."""
    # No "<" is left, so a track's name cannot end the element that holds it.
    data = json.dumps(contents(study), separators=(",", ":")).replace("<", "\\u003c")
    markup, style, script = (
        Path(__file__).with_suffix(suffix).read_text(encoding="utf-8")
        for suffix in (".html", ".css", ".js")
    )
    return (
        f'<style>{style}</style>{markup}<script type="application/json" id="explorer-data">'
        f"{data}</script><script>{script}</script>"
    )


def contents(study: Study) -> dict[str, Any]:
    """Gather what the explorer shows. Past 6,000 interactions, it shows an even selection."""
    interactions, D = study.interactions(), study.distances()
    rows = np.linspace(0, len(D) - 1, min(len(D), MOST_SHOWN)).round().astype(int)
    shown = interactions[rows]
    coarse = with_points(tables.oriented(shown.xy), N_POINTS)
    neighbours, overlays = [], []
    for place, row in enumerate(rows):
        distances = np.where(rows == row, np.inf, D[row, rows])
        nearest = np.argsort(distances, kind="stable")[: min(N_NEIGHBOURS, len(rows) - 1)]
        neighbours.append([[int(other), round(distances[other], 2)] for other in nearest])
        overlays.append(align(coarse[nearest], coarse[place], separation_weight=study.weight))
    ks = sorted({study.k, *fitting(K_CHOICES, len(D))})
    clusterings = {}
    for name, method in tables.titled({method: method for method in METHODS}).items():
        clusterings[name] = {k: _clustering(study, method, k, rows) for k in ks}
    names, numbers = np.unique(
        shown.index[["scene", "track_1", "track_2"]].astype(str), return_inverse=True
    )
    return {
        "k": study.k,
        "total": len(D),
        "colours": COLOURS,
        "points": N_POINTS,
        "ids": rows.tolist(),
        "map": np.pad(study.embedding().points[rows], ((0, 0), (0, 1)))[:, :2].round(2).tolist(),
        "names": names.tolist(),
        "origins": numbers.reshape(-1, 3).tolist(),
        "times": shown.index[["start", "end"]].round(2).to_numpy().tolist(),
        "paths": _packed(np.concatenate([coarse[:, None], overlays], axis=1)),
        "neighbours": neighbours,
        "clusterings": clusterings,
    }


def _clustering(study: Study, method: str, k: int, rows: np.ndarray) -> dict[str, Any]:
    model = study.clustering(method, k).value
    distances = model.transform(study.interactions().xy[rows])
    return {
        "labels": model.labels_[rows].tolist(),
        "weights": model.weights_.round(4).tolist(),
        "nearest": distances.argmin(axis=0).tolist(),
        "paths": _packed(with_points(tables.oriented(model.primitives_), N_POINTS)),
    }


def _packed(values: np.ndarray) -> dict[str, Any]:
    """Store coordinates as 16-bit multiples of a unit."""
    unit = float(np.abs(values).max() or 1) / 32_000
    text = base64.b64encode((values / unit).round().astype("<i2").tobytes()).decode()
    return {"unit": unit, "base64": text}
