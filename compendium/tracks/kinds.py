"""Kinds of road user: their spellings, and the choice of those that take part."""

import re
from collections.abc import Sequence

import pandas as pd

from compendium.errors import InputError
from compendium.tracks.check import check_tracks
from compendium.tracks.report import Lines
from compendium.tracks.units import simplify

_MOTORISED = {
    "car": "car cars auto automobile passengercar passenger sedan suv taxi pkw",
    "van": "van vans minivan",
    "truck": "truck trucks lorry hgv heavyvehicle truckbus semitrailer lkw",
    "bus": "bus buses coach",
    "motorbike": "motorbike motorbikes motorcycle motorcycles motorcyclist moped",
}
_KINDS = _MOTORISED | {
    "bicycle": "bicycle bicycles bike cyclist bicyclist biker",
    "pedestrian": "pedestrian pedestrians pedestrain ped person walker",
    "vehicle": "vehicle vehicles veh na nan none null",
}
_KIND_OF = {word: kind for kind, words in _KINDS.items() for word in words.split()}
# One of these words marks a label, such as TYPE_CYCLIST or human.pedestrian.adult...
_NO_MOTOR_WORDS = (
    f"{_KINDS['bicycle']} {_KINDS['pedestrian']} bikes cyclists ebike pedelec peds persons people "
    "human child skater skateboard stroller wheelchair pedtype biketype containertype animal "
    "animals dog cat horse deer bird static background barrier bollard cone barrel sign pole "
    "debris pushable trafficcone trafficsign"
)
# ...unless one of these stands beside it, as in "motor bike".
_MOTOR_WORDS = f"{' '.join(_MOTORISED.values())} motor trailer carrier"
# These count only as the whole label: a construction vehicle has a motor.
_NO_MOTOR_LABELS = (
    "construction cycle dontcare trafficlight genericobject wheeledrider wheeleddevice "
    "officialsignaler nonmotor nonmotorvehicle nonmotorized nonmotorizedvehicle"
)


def plain_kind(label: str) -> str:
    """Return the compendium's word for a kind of road user, or else the label in lower case."""
    return _KIND_OF.get(simplify(label) or "vehicle", label.lower())


def select_kinds(tracks: pd.DataFrame, kinds: str | Sequence[str] | None = None) -> pd.DataFrame:
    """Keep the tracks of some kinds of road user.

    Parameters
    ----------
    tracks
        A table as from :func:`load_tracks`. A track of no stated kind is a ``vehicle``.
    kinds
        The kinds to keep, as a list or as in ``"car,truck"``, or ``"all"``. By default, only what
        is known not to be a motor vehicle is left out: pedestrians, bicycles, animals and
        static objects. Motorbikes stay, and so does any kind that is not known.

    Returns
    -------
    DataFrame
        The rows of those kinds, which may be none. ``attrs["report"]`` gains lines that count
        the tracks, and say which were left out or assumed to be motor vehicles.
    """
    table = check_tracks(tracks)
    if "kind" not in table:
        table = table.assign(kind="vehicle")
    kind = table["kind"].astype("string").fillna("vehicle")
    counts = kind[~table.duplicated(["scene", "track"]).to_numpy()].value_counts().sort_index()
    if kinds is None:
        kept = [label for label in kind.unique() if not _has_no_motor(label)]
        unknown = [label for label in kept if plain_kind(label) not in _KINDS]
        reason = "for not being motor vehicles (kinds)"
    else:
        names = _names(kinds)
        kept = [label for label in kind.unique() if "all" in names or label.lower() in names]
        unknown, reason = [], "by the parameter kinds"

    report = Lines(tracks.attrs.get("report", []))
    report.append(f"Samples: {len(table):,}. Scenes: {table['scene'].nunique():,}.")
    report.append(f"Tracks: {counts.sum():,} ({_listed(counts)}).")
    for what, which in (
        (f"Left out {reason}", ~counts.index.isin(kept)),
        ("Unknown kinds, assumed to be motor vehicles (kinds)", counts.index.isin(unknown)),
    ):
        if which.any():
            report.append(f"{what}: {_listed(counts[which])}.")
    selected = tracks[kind.isin(kept).to_numpy()]
    selected.attrs = {**tracks.attrs, "report": report}
    return selected


def _has_no_motor(label: str) -> bool:
    words = set(re.findall(r"[^\W\d_]+", label.lower()))
    marked = not words.isdisjoint(_NO_MOTOR_WORDS.split())
    motorised = not words.isdisjoint(_MOTOR_WORDS.split())
    return (marked and not motorised) or simplify(label) in _NO_MOTOR_LABELS.split()


def _names(kinds: str | Sequence[str]) -> list[str]:
    names = kinds.split(",") if isinstance(kinds, str) else kinds
    listed = isinstance(names, list | tuple | set) and len(names) > 0
    if not listed or not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError(f"kinds must be names, such as car,truck, or all; not {kinds!r}.")
    return [name.strip().lower() for name in names]


def _listed(counts: pd.Series) -> str:
    return ", ".join(f"{count:,} {kind}" for kind, count in counts.items())
