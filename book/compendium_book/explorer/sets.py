"""What the explorer shows of a set of interactions, in a form that JSON keeps."""

import base64
import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from compendium import InteractionClustering, Interactions, align, describe
from compendium.metric.space import with_points
from compendium.plots.paths import oriented, slight_move, upright
from compendium.plots.style import COLOURS
from compendium_book.cache import cached, sweep
from compendium_book.page import titled

MOST_SHOWN = 6000
POINTS_SHOWN = 15
N_NEIGHBOURS = 3
DIGITS = 3  # Lengths are rounded to centimetres, or finer if the largest would have fewer digits.
Models = Mapping[str, Mapping[int, InteractionClustering]]  # By method, then by k.


def contents(
    X: Interactions, D: np.ndarray, points: np.ndarray, models: Models, k: int
) -> dict[str, Any]:
    """Gather what the explorer shows of a set. Past 6,000, it shows an even selection."""
    rows = np.linspace(0, len(D) - 1, min(len(D), MOST_SHOWN)).round().astype(int)
    weight = next(iter(models.values()))[k].separation_weight
    summary = functools.partial(_clustering, X, rows)
    clusterings = {name: sweep(summary, by_k) for name, by_k in titled(models).items()}
    return cached(_members)(X, D, points, rows, weight) | {"k": k, "clusterings": clusterings}


def _members(
    X: Interactions, D: np.ndarray, points: np.ndarray, rows: np.ndarray, weight: float
) -> dict[str, Any]:
    """Gather what no clustering changes about the interactions ``rows``, as the script reads it.

    ``origins`` gives each one's scene and two tracks, as places in ``names``. ``neighbours`` gives
    the nearest others, each as its place among the shown and its distance. ``paths`` holds each
    interaction, followed by those neighbours aligned to it with the separation ``weight``.
    A scene shows at least ``least`` metres around its middle.
    """
    shown = X[rows]
    coarse = _turned(X, shown.xy)
    count = min(N_NEIGHBOURS, len(rows) - 1)
    decimals = max(DIGITS - 1 - math.floor(math.log10(D[rows[0], rows].max() or 1)), 2)
    neighbours, overlays = [], []
    for place, row in enumerate(rows):
        distances = np.where(rows == row, np.inf, D[row, rows])
        nearest = _least(distances, count)
        neighbours.append([[int(other), distances[other].round(decimals)] for other in nearest])
        overlays.append(align(coarse[nearest], coarse[place], separation_weight=weight))
    names, numbers = np.unique(
        shown.index[["scene", "track_1", "track_2"]].astype(str), return_inverse=True
    )
    return {
        "total": len(D),
        "colours": COLOURS,
        "points": POINTS_SHOWN,
        "least": 2 * slight_move(coarse),
        "ids": rows.tolist(),
        "map": np.pad(points[rows], ((0, 0), (0, 1)))[:, :2].round(decimals).tolist(),
        "names": names.tolist(),
        "origins": numbers.reshape(-1, 3).tolist(),
        "times": shown.index[["start", "end"]].round(2).to_numpy().tolist(),
        "pets": shown.index["pet"].round(1).tolist() if "pet" in X.index else None,
        "paths": _packed(np.concatenate([coarse[:, None], overlays], axis=1)),
        "neighbours": neighbours,
    }


def _least(values: np.ndarray, count: int) -> np.ndarray:
    """Return the first ``count`` places of a stable sort, without sorting all the ``values``."""
    bound = np.partition(values, count - 1)[count - 1]
    within = np.flatnonzero(values <= bound)
    return within[np.argsort(values[within], kind="stable")[:count]]


def _turned(X: Interactions, xy: np.ndarray) -> np.ndarray:
    """Turn ``xy`` as figures turn the kind of interaction in ``X``, and keep only a few points."""
    turned = np.stack([*map(upright, xy)]) if "pet" in X.index else oriented(xy)
    return with_points(turned, POINTS_SHOWN)


def _clustering(X: Interactions, rows: np.ndarray, model: InteractionClustering) -> dict[str, Any]:
    """Gather one clustering.

    ``nearest`` is each primitive's closest member among the shown, or its closest other if none is.
    """
    distances = model.transform(X.xy[rows])
    is_member = model.labels_[rows, None] == np.arange(distances.shape[1])
    return {
        "labels": model.labels_[rows].tolist(),
        "weights": model.weights_.round(4).tolist(),
        "words": describe(X, model.labels_)["words"].tolist(),
        "nearest": np.lexsort((distances, ~is_member), axis=0)[0].tolist(),
        "paths": _packed(_turned(X, model.primitives_)),
    }


def _packed(values: np.ndarray) -> dict[str, Any]:
    """Store coordinates as 16-bit multiples of a unit."""
    unit = float(np.abs(values).max() or 1) / 32_000
    text = base64.b64encode((values / unit).round().astype("<i2").tobytes()).decode()
    return {"unit": unit, "base64": text}
