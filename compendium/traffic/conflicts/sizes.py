"""How large each road user is: as the table of tracks says, or else by its kind."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from compendium.errors import InputError, check_choice, check_number
from compendium.traffic.reading.kinds import broad_kind, plain_kind

Sizes = dict[str, tuple[float, float]]  # A length and a width in metres, for each kind.
SIZE_COLUMNS = ["length", "width", "trailer_end"]
# In metres, for each of those. A column with more means something else, such as a trip's length.
LARGEST_BODY = (60.0, 6.0, 60.0)
CAR = (4.6, 1.85)
BY_KIND: Sizes = {
    "van": (5.5, 2.0),
    "truck": (10.0, 2.5),
    "bus": (12.0, 2.5),
    "coach": (14.0, 2.6),
    "tram": (30.0, 2.4),
    "motorbike": (2.2, 0.9),
    "bicycle": (1.8, 0.65),
    "pedestrian": (0.5, 0.5),
}
# A file that tracks the front bumper and gives no sizes is most likely SUMO's. These are its own.
SUMO_CAR = (5.0, 1.8)
SUMO_BY_KIND: Sizes = BY_KIND | {
    "van": (6.5, 2.16),
    "truck": (7.1, 2.4),
    "trailer": (16.5, 2.55),  # With the truck that tows it.
    "tram": (22.0, 2.4),
    "bicycle": (1.6, 0.65),
    "pedestrian": (0.215, 0.478),
}


class Body(NamedTuple):
    """A road user as a rectangle, in metres."""

    kind: str
    length: float  # With any trailer.
    width: float
    nose: float  # How far it extends ahead of the tracked point: 0 if that is the front bumper.
    assumed: bool  # Whether the length or the width is not the recording's own.

    @property
    def broad_kind(self) -> str:
        return broad_kind(self.kind)

    @property
    def tail(self) -> float:
        """How far the body extends behind the tracked point."""
        return self.length - self.nose


Bodies = dict[str, dict[str, Body]]  # By the name of the scene, and then of the track.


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


def sizes_of_cars(sizes: Any, scale: float) -> Sizes:
    """Check sizes by kind, and divide them by the agents' ``scale``."""
    return {kind: (a / scale, b / scale) for kind, (a, b) in as_sizes(sizes).items()}


def with_metres(tracks: pd.DataFrame) -> pd.DataFrame:
    """Make numbers of the columns that hold sizes and heights. Any other value is unknown."""
    columns = {}
    for name in tracks.columns.intersection([*SIZE_COLUMNS, "z"]):
        if tracks[name].dtype.kind not in "fiu":
            columns[name] = pd.to_numeric(tracks[name].astype(str), errors="coerce").astype(float)
    return tracks.assign(**columns) if columns else tracks


def bodies_of(tracks: pd.DataFrame, sizes: Sizes) -> Bodies:
    """Give each track the size that the table has, or else that in ``sizes``, or the usual one."""
    groups = tracks.groupby(["scene", "track"], observed=True, sort=False)
    labels = groups[tracks.columns.intersection(["kind", "tracked_point"]).tolist()].first()
    labels = labels.reindex(columns=["kind", "tracked_point"]).astype(object).fillna("vehicle")
    measured = groups[tracks.columns.intersection(SIZE_COLUMNS).tolist()].median()
    sides = measured.reindex(columns=SIZE_COLUMNS).astype(float).to_numpy()
    known = (sides > 0) & (sides <= LARGEST_BODY)
    bodies: Bodies = {}
    for row, ((scene, track), kind, point) in enumerate(labels.itertuples()):
        front = point == "front"
        usual = (*_usual_size(str(kind), front, sizes), 0.0)  # With no trailer.
        length, width, trailer_end = np.where(known[row], sides[row], usual).tolist()
        nose = 0.0 if front else length / 2
        whole = max(length, nose + trailer_end)  # A trailer ends so far behind the tracked point.
        body = Body(str(kind), whole, width, nose, assumed=not known[row, :2].all())
        bodies.setdefault(str(scene), {})[str(track)] = body
    return bodies


def _usual_size(kind: str, front: bool, sizes: Sizes) -> tuple[float, float]:
    """Return the user's size for a kind, or for its broad kind, or else the default one."""
    by_kind, car = (SUMO_BY_KIND, SUMO_CAR) if front else (BY_KIND, CAR)
    broad = broad_kind(kind)
    narrow = "coach" if "coach" in kind.lower() else broad
    given = sizes.get(plain_kind(kind)) or sizes.get(narrow) or sizes.get(broad)
    return given or by_kind.get(narrow, car)


def _as_table(bodies: Bodies) -> pd.DataFrame:
    return pd.DataFrame([body for scene in bodies.values() for body in scene.values()])


def refuse_misspelt_kinds(sizes: Sizes, bodies: Bodies) -> None:
    """Refuse a size for a kind that is neither usual nor among ``bodies``."""
    present = map(plain_kind, _as_table(bodies)["kind"].unique())
    kinds = sorted({*present, *BY_KIND, "car", "vehicle"})
    for kind in sizes:
        check_choice("kind in body_sizes", kind, kinds)


def assumptions(bodies: Bodies, scale: float) -> str:
    """Say where the sizes of ``bodies`` come from, and give them times ``scale``."""
    table = _as_table(bodies)
    table[["length", "width"]] *= scale
    assumed = table[table["assumed"]]
    if assumed.empty:
        return "All sizes are the recording's own."
    listed = ", ".join(
        f"{len(rows):,} {kind} at {rows['length'].median():g} by {rows['width'].median():g} m"
        for kind, rows in assumed.groupby("kind")
    )
    return f"Sizes assumed for {len(assumed):,} of {len(table):,} tracks (body_sizes): {listed}."
