"""Kinds of road user: their spellings, and the choice of those that take part."""

import re
from collections.abc import Sequence

import pandas as pd

from compendium.errors import InputError
from compendium.tracks.check import check_tracks
from compendium.tracks.report import Lines
from compendium.traffic.reading.units import simplify

_MOTORISED = {
    "car": "car cars auto automobile passengercar passenger sedan suv taxi pkw",
    "van": "van vans minivan",
    "truck": "truck trucks lorry hgv heavyvehicle truckbus semitrailer lkw",
    "bus": "bus buses",
    "coach": "coach coaches",
    "tram": "tram trams streetcar",
    "motorbike": "motorbike motorbikes motorcycle motorcycles motorcyclist moped",
}
_SPELLINGS = _MOTORISED | {
    "bicycle": "bicycle bicycles bike cyclist bicyclist biker biketype",
    "pedestrian": "pedestrian pedestrians pedestrain ped person walker pedtype",
    "vehicle": "vehicle vehicles veh na nan none null",
}
_KIND_OF = {word: kind for kind, words in _SPELLINGS.items() for word in words.split()}
# These words add nothing to a kind, as in TYPE_CYCLIST, DEFAULT_BIKETYPE and moto_motorcycle.
_FILLERS = {"type", "class", "default", "object", "human", "moto", "vehicle", "veh"}
_TRAILER_WORDS = {"trailer", "trailers", "caravan", "anhänger"}
#: The kinds that fill a lane, and those that have no motor.
WIDE, UNPOWERED = ("car", "van", "truck", "bus", "tram"), ("pedestrian", "bicycle")
#: INTERACTION's label for those of whom it does not say whether they walk or ride.
WALKER_OR_CYCLIST = "pedestrian/bicycle"

# One of these words marks a label, such as riderless_bicycle or human.pedestrian.adult...
_NO_MOTOR_WORDS = (
    f"{_SPELLINGS['bicycle']} {_SPELLINGS['pedestrian']} bikes cyclists ebike pedelec peds persons "
    "people human child skater skateboard stroller wheelchair containertype animal animals dog "
    "cat horse deer bird static background barrier bollard cone barrel sign pole debris pushable "
    "trafficcone trafficsign"
)
# ...unless one of these stands beside it, as in "motor bike".
_MOTOR_WORDS = f"{' '.join(_MOTORISED.values())} motor trailer carrier"
# These count only as the whole label: a construction vehicle has a motor.
_NO_MOTOR_LABELS = (
    "construction cycle dontcare trafficlight genericobject wheeledrider wheeleddevice "
    "officialsignaler nonmotor nonmotorvehicle nonmotorized nonmotorizedvehicle"
)


def plain_kind(label: str) -> str:
    """Return the compendium's word for a label that names one kind and says no more.

    Any other label is returned in lower case, so that it can still be told from the rest.

    Examples
    --------
    >>> [plain_kind(label) for label in ("Lorry", "bus_bus", "TYPE_CYCLIST", "School_Bus")]
    ['truck', 'bus', 'bicycle', 'school_bus']
    """
    if kind := _KIND_OF.get(simplify(label) or "vehicle"):
        return kind
    words = set(re.findall(r"[^\W_]+", label.lower()))
    # "vehicle" is a filler beside another word, but is the kind where there is none.
    telling = (words - _FILLERS) or (words & {"vehicle"})
    kinds = {_KIND_OF.get(word, "other") for word in telling}
    if kinds == set(UNPOWERED):
        return WALKER_OR_CYCLIST
    names_one_kind = len(kinds) == 1 and kinds != {"other"}
    return kinds.pop() if names_one_kind else label.lower()


def broad_kind(label: str) -> str:
    """Return the kind that a label belongs to, whatever else it says, or ``vehicle`` if unknown.

    Beside the compendium's kinds, it can be ``trailer``.

    Examples
    --------
    >>> [broad_kind(label) for label in ("school_bus", "passenger_van", "vehicle.trailer", "3")]
    ['bus', 'van', 'trailer', 'vehicle']
    """
    kind, words = plain_kind(label), _words(label)
    kinds = {kind} if kind in _SPELLINGS else {_KIND_OF[word] for word in words if word in _KIND_OF}
    if "coach" in kinds:
        return "bus"
    if kind in _SPELLINGS:
        return kind
    # A "truck_trailer" may be the whole of the two.
    if words & _TRAILER_WORDS and "truck" not in kinds:
        return "trailer"
    if "motor" in words and "bicycle" in kinds and "non" not in words:
        return "motorbike"
    largest_first = ("tram", "bus", "truck", "van", "car", "motorbike", "bicycle", "pedestrian")
    return next((kind for kind in largest_first if kind in kinds), "vehicle")


def names_a_kind(label: str) -> bool:
    """Whether ``label`` is a known kind of road user. A lower-case "auto" is often a mode."""
    is_vague = simplify(label) in ("vehicle", "defaultvehtype")
    return is_vague or (broad_kind(label) != "vehicle" and label != "auto")


def as_kind_names(kinds: str | Sequence[str]) -> list[str]:
    """Check a choice of kinds, as a list or as in ``"car,truck"``, and return it in lower case."""
    names = kinds.split(",") if isinstance(kinds, str) else kinds
    listed = isinstance(names, list | tuple | set) and len(names) > 0
    if not listed or not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError(f"kinds must be names, such as car,truck, or all; not {kinds!r}.")
    return [name.strip().lower() for name in names]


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
    starts_a_track = ~table.duplicated(["scene", "track"]).to_numpy()
    counts = kind[starts_a_track].value_counts().sort_index()
    if kinds is None:
        kept = [label for label in kind.unique() if not _has_no_motor(label)]
        unknown = [label for label in kept if plain_kind(label) not in _SPELLINGS]
        reason = "for not being motor vehicles (kinds)"
    else:
        names = _as_read(as_kind_names(kinds), list(counts.index.str.lower()))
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


def _as_read(names: list[str], labels: Sequence[str]) -> set[str]:
    """Add to ``names`` what the reader makes of the compound ones, as ``bus`` of ``bus_bus``.

    A name that is among the table's ``labels``, or is a mere spelling such as ``taxi``, selects
    no more than itself.
    """
    compound = [name for name in names if name not in labels and simplify(name) not in _KIND_OF]
    plain = set(map(plain_kind, compound))
    if WALKER_OR_CYCLIST in plain:  # The reader has since told the two apart by their speed.
        plain.update(UNPOWERED)
    if "bus" in names:
        plain.add("coach")
    return {*names, *plain}


def _words(label: str) -> set[str]:
    """Return the runs of letters in ``label``, in lower case."""
    return set(re.findall(r"[^\W\d_]+", label.lower()))


def _has_no_motor(label: str) -> bool:
    """Whether ``label`` is known to name something other than a motor vehicle."""
    marked = not _words(label).isdisjoint(_NO_MOTOR_WORDS.split())
    motorised = not _words(label).isdisjoint(_MOTOR_WORDS.split())
    return (marked and not motorised) or simplify(label) in _NO_MOTOR_LABELS.split()


def _listed(counts: pd.Series) -> str:
    return ", ".join(f"{count:,} {kind}" for kind, count in counts.items())
