"""How large each road user is: as the table of tracks says, or else by its kind."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from compendium.errors import InputError, check_choice, check_number
from compendium.tracks.kinds import plain_kind

Sizes = dict[str, tuple[float, float]]  # A length and a width in metres, for each kind.
CAR = (4.6, 1.85)
SUMO_CAR = (5.0, 1.8)  # Of the layouts that track the front bumper, only SUMO's has no sizes.
BY_KIND: Sizes = {
    "van": (5.5, 2.0),
    "truck": (10.0, 2.5),
    "bus": (12.0, 2.5),
    "motorbike": (2.2, 0.9),
    "bicycle": (1.8, 0.65),
    "pedestrian": (0.5, 0.5),
}


def as_sizes(sizes: Any) -> Sizes:
    """Check sizes by kind: ``{"car": (4.2, 1.7)}``, or as text, ``"car=4.2x1.7,bus=18x2.5"``."""
    advice = f"body_sizes must be like car=4.2x1.7,bus=18x2.5, in metres; not {sizes!r}."
    try:
        if isinstance(sizes, str):
            sizes = dict(part.rsplit("=", 1) for part in sizes.split(","))
        if not isinstance(sizes, Mapping | None):
            raise TypeError
        checked = {}
        for kind, size in (sizes or {}).items():
            length, width = map(float, re.split("[xX×]", size) if isinstance(size, str) else size)
            checked[plain_kind(str(kind).strip())] = length, width
    except (TypeError, ValueError):
        raise InputError(advice) from None
    for kind, size in checked.items():
        for side in size:
            check_number(f"Each side of a {kind} in body_sizes", side, strict=True)
    return checked


def bodies_of(tracks: pd.DataFrame, sizes: Sizes) -> pd.DataFrame:
    """Return a row for each scene and track, whose names are text in the index.

    It has the ``kind``, the ``length`` and ``width``, whether either was ``assumed``, and whether
    the tracked point is the ``front`` and not the centre.
    """
    groups = tracks.groupby(["scene", "track"], observed=True, sort=False)
    labels = groups[tracks.columns.intersection(["kind", "tracked_point"]).tolist()].first()
    labels = labels.reindex(columns=["kind", "tracked_point"]).astype(object).fillna("vehicle")
    bodies = pd.DataFrame(
        {"kind": labels["kind"].map(str), "front": labels["tracked_point"] == "front"}
    )
    kinds = bodies["kind"].map(plain_kind)
    usual = [
        (BY_KIND | sizes).get(kind, SUMO_CAR if front else CAR)
        for kind, front in zip(kinds, bodies["front"], strict=True)
    ]
    sides = tracks.columns.intersection(["length", "width"]).tolist()
    given = groups[sides].median().reindex(columns=["length", "width"]).astype(float).to_numpy()
    known = np.isfinite(given) & (given > 0)
    bodies[["length", "width"]] = np.where(known, given, usual)
    bodies["assumed"] = ~known.all(axis=1)
    return bodies.rename(index=str)


def check_kinds(sizes: Sizes, bodies: pd.DataFrame) -> None:
    """Refuse a size for a kind that is neither usual nor among ``bodies``: it is misspelt."""
    kinds = sorted({*map(plain_kind, bodies["kind"].unique()), *BY_KIND, "car", "vehicle"})
    for kind in sizes:
        check_choice("kind in body_sizes", kind, kinds)


def assumptions(bodies: pd.DataFrame) -> str:
    """Say where the sizes of ``bodies`` come from."""
    assumed = bodies[bodies["assumed"]]
    if assumed.empty:
        return "All sizes are the recording's own."
    listed = ", ".join(
        f"{len(rows):,} {kind} at {rows['length'].median():g} by {rows['width'].median():g} m"
        for kind, rows in assumed.groupby("kind")
    )
    return f"Sizes assumed for {len(assumed):,} of {len(bodies):,} tracks (body_sizes): {listed}."
