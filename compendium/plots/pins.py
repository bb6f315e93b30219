"""Which marks of a map lie under others, and where there is room to show them."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from compendium.plots import paths

ACROSS = 27  # So many of the largest marks fit across a map. Lengths below are in such marks.
CLEAR = 1.2  # Marks that are further apart than this do not touch.
STEM = 2.0  # A head keeps so far from the other marks, so that its line shows.
MOST_PINS = 4  # For one cluster.


class Pin(NamedTuple):
    """A mark that is set aside: its cluster's code, its true place, and where it is drawn."""

    code: int
    place: np.ndarray
    head: np.ndarray


def mark_sizes(count: int) -> np.ndarray:
    """Return the sizes of ``count`` clusters' marks. Later ones lie on top, and are smaller."""
    return np.linspace(1, 5 / 9, count)


def pins_for(places: np.ndarray, codes: np.ndarray, views: list[np.ndarray]) -> list[list[Pin]]:
    """Pin each cluster that has most of its marks under others, and return each view's pins.

    A view is the points that a square panel shows. A place counts in the last view that has it.
    """
    units = [(2 * paths.half_width(view, 1) or 1.0) / ACROSS for view in views]
    corners = [
        paths.middle(view) - unit * ACROSS / 2 for view, unit in zip(views, units, strict=True)
    ]
    seen = [(places - corner) / unit for corner, unit in zip(corners, units, strict=True)]
    present, order = np.unique(codes, return_inverse=True)
    sizes = mark_sizes(len(present))[order]
    hidden, home = np.zeros(len(places), bool), np.zeros(len(places), int)
    for number, xy in enumerate(seen):
        shown = ((xy >= 0) & (xy <= ACROSS)).all(axis=1)
        hidden[shown], home[shown] = _are_hidden(xy[shown], sizes[shown]), number
    hidden &= pd.Series(hidden).groupby(codes).transform("mean").to_numpy() > 0.5
    found = []
    for number, (xy, corner, unit) in enumerate(zip(seen, corners, units, strict=True)):
        pins = _set_aside(xy, codes, hidden & (home == number))
        found.append([Pin(code, corner + unit * a, corner + unit * b) for code, a, b in pins])
    return found


def _are_hidden(places: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Say which marks have their middle under a smaller one, which is a later cluster's."""
    hidden = np.zeros(len(places), bool)
    for size in np.unique(sizes)[:-1]:
        gaps, _ = KDTree(places[sizes == size]).query(places[sizes > size])
        hidden[sizes > size] |= gaps < size / 2
    return hidden


def _set_aside(places: np.ndarray, codes: np.ndarray, wanted: np.ndarray) -> list[Pin]:
    """Give each cluster a few pins for its ``wanted`` places, with the heads as near as is free."""
    if not wanted.any():
        return []
    steps = np.arange(1, ACROSS - 1, 0.25)
    heads = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    # A head lies on other marks only if the map is full, and on another head only after that.
    crowding = 2.0 * ACROSS * (KDTree(places).query(heads)[0] < STEM)
    pins = []
    for code in np.unique(codes[wanted]):
        for place in _busiest_spots(places[wanted & (codes == code)]):
            head = heads[np.argmin(np.linalg.norm(heads - place, axis=1) + crowding)]
            crowding += 4 * ACROSS * (np.linalg.norm(heads - head, axis=1) < CLEAR)
            pins.append(Pin(code, place, head))
    return pins


def _busiest_spots(places: np.ndarray) -> list[np.ndarray]:
    """Return a few of the places, which are clear of each other, from the most crowded down."""
    spots: list[np.ndarray] = []
    while len(places) and len(spots) < MOST_PINS:
        _, firsts, counts = np.unique(places.round(), axis=0, return_index=True, return_counts=True)
        spots.append(places[firsts[counts.argmax()]])
        places = places[np.linalg.norm(places - spots[-1], axis=1) > CLEAR]
    return spots
