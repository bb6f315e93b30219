"""Blocks of time of one length for two recordings, so that a test may deal them out again."""

import numpy as np
import pandas as pd

from compendium.errors import as_numbers

SLOT = 40.0  # s. The shortest block. Interactions that are nearer in time often share an agent.
ENOUGH = 10  # The shorter recording gets about so many blocks, if it has as many slots.


def blocks_in_time(first: pd.DataFrame, second: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Give each row of two indexes its block, by its ``scene``, ``start`` and ``end``.

    Blocks are as long as they can be, as longer ones have less in common. None spans two scenes,
    and time with no interaction in it does not count.
    """
    spans = [as_numbers("start and end", index[["start", "end"]]) for index in (first, second)]
    slot = max(SLOT, float(np.median(np.diff(np.concatenate(spans)))))
    scenes = [pd.factorize(index["scene"], use_na_sentinel=False)[0] for index in (first, second)]
    slots = [
        _cut(span.mean(axis=1), scene, slot) for span, scene in zip(spans, scenes, strict=True)
    ]
    in_a_block = max(1, min(side.max() + 1 for side in slots) / ENOUGH)
    return _cut(slots[0], scenes[0], in_a_block), _cut(slots[1], scenes[1], in_a_block)


def blocks_in_order(n: int, m: int) -> tuple[np.ndarray, np.ndarray]:
    """Cut two sets that have no times into runs of neighbours, all of about one size."""
    size = max(1, min(n, m) / ENOUGH)
    return np.arange(n) * round(n / size) // n, np.arange(m) * round(m / size) // m


def _cut(places: np.ndarray, scenes: np.ndarray, length: float) -> np.ndarray:
    """Cut each scene evenly into parts of about ``length``, and number those that are not empty."""
    by_scene = pd.Series(places).groupby(scenes)
    elapsed = places - by_scene.transform("min").to_numpy()
    whole = pd.Series(elapsed).groupby(scenes).transform("max").to_numpy()
    if places.dtype.kind == "i":  # A slot has a length of its own, where a moment has none.
        whole = whole + 1
    n_parts = np.maximum(1, np.round(whole / length))
    parts = np.minimum(elapsed * n_parts // np.where(whole > 0, whole, 1), n_parts - 1)
    return np.unique(scenes * n_parts.max() + parts, return_inverse=True)[1]
