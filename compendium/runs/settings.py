"""The parameters that the commands share with the book, defined and documented once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from pathlib import Path
from typing import Any, Self

from compendium.errors import InputError, check_choice, check_integer, check_number
from compendium.runs.values import unquoted
from compendium.segmentation import OPTIONS
from compendium.traffic.conflicts import as_relations
from compendium.traffic.conflicts.sizes import as_sizes
from compendium.traffic.reading.kinds import as_kind_names
from compendium.traffic.reading.options import ReaderOptions
from compendium.traffic.reading.shipped import RECORDINGS

# The paper's encounters are between cars and larger vehicles.
SHIPPED_KINDS = ("car", "van", "truck", "bus", "vehicle")
# Only the book uses these. The commands accept and record them, so that one file serves both.
BOOK_ONLY = {
    "n_seeds": 5,
    "n_repeats": 40,
    "k_grid": list(range(2, 21)),
    "beta_grid": list(range(2, 21)),
    "gamma_grid": list(range(2, 20)),
    "choice_grid": list(range(2, 11)),
    "n_resamples": 10,
    "pairs": None,
    "ordered": False,
    "quick": False,
}
# Names that people try first, and the parameter that each means.
KEYWORDS = {"n_clusters": "k", "random_state": "seed", "conflicts": "duplicates"}
# The defaults that are lengths, and so follow the scale.
LENGTHS = ("radius", "min_movement", "tolerance", "resolution", "width", "reach")
GROUPS = {
    "reading": tuple(entry.name for entry in fields(ReaderOptions)),
    "rule": ("radius", "min_duration", "min_movement"),
    "meeting": ("max_pet", "width", "reach", "relations", "n_points", "body_sizes"),
    "sampler": tuple(name for name in OPTIONS["hdphmm"] if name != "gamma"),
    "cutting": ("segmentation", "n_points", "seed", "penalty", *OPTIONS["hdphmm"]),
}


def about(default: Any, text: str) -> Any:
    """Declare a parameter, with the text that the book's table of parameters shows."""
    return field(default=default, metadata={"help": text})


@dataclass(frozen=True, kw_only=True)
class Settings(ReaderOptions):
    """What a run may change. Building one checks every value."""

    data: Any = about("urban", "`urban`, `highway`, or a file, a folder or a list of them.")
    kinds: Any = about(
        None,
        "The kinds of agent that take part, or `all`. By default, all but those known to have no "
        "motor; in the two shipped recordings, cars, vans, trucks and buses.",
    )
    radius: float = about(100.0, "Two tracks meet while they are under this many metres apart.")
    min_duration: float = about(10.0, "The shortest encounter, in seconds.")
    min_movement: float = about(10.0, "One agent must end this many metres from where it began.")
    n_encounters: Any = about("all", "How many encounters are drawn at random, or `all`.")
    segmentation: str = about("spline", f"How encounters are cut: {', '.join(OPTIONS)}.")
    penalty: float | None = about(
        None,
        "The price of a change point in m², for spline and optimal. By default it allows for each "
        "encounter's rate and noise, and is the paper's 1 for clean tracks at 10 Hz.",
    )
    n_points: int = about(101, "The points to which each interaction is resampled.")
    separation_weight: float = about(
        1.0, "The metric's factor on how far apart the agents are. The paper's is 1."
    )
    k: Any = about(5, "The number of clusters. The commands, but not the book, also take `auto`.")
    tolerance: float = about(
        3.0, "`auto` takes the fewest primitives that bring 90% within this many metres of theirs."
    )
    trim: float = about(
        0.0,
        "The share of the interactions, up to 0.5, that `kmeans` leaves out of its means as the "
        "farthest. It is for the commands: the book's chapters do not use it.",
    )
    beta: int = about(10, "The dimension of the MDS embedding.")
    n_init: int = about(10, "The random starts of each clustering, of which the best is kept.")
    swap: bool = about(True, "Whether the geometric methods may reorder the agents to align them.")
    alpha: float = about(2.0, "HDP-HMM: the shape of the Gamma prior of α + κ.")
    gamma: float = about(2.0, "HDP-HMM: the shape of the Gamma prior of γ.")
    stickiness: float = about(100.0, "HDP-HMM: c in ρ ~ Beta(c, 1). More means fewer switches.")
    n_states: int = about(20, "HDP-HMM: the most states of one encounter.")
    n_sweeps: int = about(100, "HDP-HMM: the sweeps of each chain, half of them burn-in.")
    shortest: float = about(1.0, "HDP-HMM: the shortest segment, in seconds.")
    resolution: float = about(
        0.5, "HDP-HMM: variation far below this, in m and m/s, is jitter. More gives fewer cuts."
    )
    max_pet: float = about(10.0, "Conflicts: the longest post-encroachment time, in seconds.")
    width: float = about(2.0, "Conflicts: paths meet where they come within this many metres.")
    reach: float = about(25.0, "Conflicts: the metres kept on either side of the meeting place.")
    relations: Any = about(
        ("crossing", "merging"), "Conflicts: crossing, merging, diverging, following, or `all`."
    )
    body_sizes: Any = about(
        None,
        "Conflicts: length by width in metres for tracks that have no size of their own, by kind, "
        "as in `car=4.2x1.7,bus=18x2.5`.",
    )
    seed: int = about(0, "The seed of the sample, the samplers and the clusterings.")
    given: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)  # As typed.

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("segmentation", self.segmentation, OPTIONS)
        least = {"n_points": 4, "n_sweeps": 2, "n_states": 2, "beta": 1, "n_init": 1}
        for name, smallest in least.items():
            check_integer(name, getattr(self, name), smallest)
        check_integer("seed", self.seed, 0, 2**31)
        _check_count("k", self.k, "auto")
        _check_count("n_encounters", self.n_encounters, "all")
        _check_case("relations", self.relations, "all")
        check_truth("swap", self.swap)
        for name, value in self._tidied().items():
            object.__setattr__(self, name, value)  # The class is frozen.

    def _tidied(self) -> dict[str, Any]:
        """Check the values that can be written in several forms, and return each in one form."""
        tidy: dict[str, Any] = {
            "data": _paths(self.data),
            "kinds": _kinds(self.kinds, self.data),
            "trim": _share_to_trim(self.trim),
            "relations": as_relations(self.relations),
            "body_sizes": _sizes_as_text(self.body_sizes),
        }
        from_zero = ("min_duration", "min_movement", "separation_weight", "shortest", "max_pet")
        positive = ["radius", "alpha", "gamma", "stickiness", "resolution"]
        if self.penalty is not None:
            positive.append("penalty")
        for name in (*from_zero, *positive, "width", "reach", "tolerance"):
            check_number(name, getattr(self, name), strict=name not in from_zero)
            tidy[name] = float(getattr(self, name))
        return tidy

    @classmethod
    def names(cls) -> list[str]:
        return [entry.name for entry in fields(cls) if "help" in entry.metadata]

    @classmethod
    def from_values(cls, values: Mapping[Any, Any]) -> Self:
        """Build from a mapping, and refuse a name that is not a parameter.

        A length that it leaves out is the default times the scale.
        """
        names = cls.names()
        for name in values:
            if name in KEYWORDS:
                raise InputError(f"Unknown parameter {name!r}. Did you mean {KEYWORDS[name]!r}?")
            check_choice("parameter", name, [*names, *BOOK_ONLY])
        values = {name: unquoted(name, value) for name, value in values.items()}
        if values.get("segmentation", "") is None:  # papermill reads None so.
            values["segmentation"] = "none"
        scale = ReaderOptions(scale=values.get("scale")).agent_scale
        lengths: dict[str, Any] = {
            name: float(f"{getattr(cls, name) * scale:.12g}") for name in LENGTHS
        }
        chosen = {name: values[name] for name in names if name in values}
        return cls(**(lengths | chosen), given=values)

    def as_dict(self) -> dict[str, Any]:
        """Return every value in a form that JSON, YAML and papermill keep."""
        values = {name: getattr(self, name) for name in self.names()}
        return {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}

    def group(self, name: str) -> dict[str, Any]:
        """Return the keywords for one step of the library, as ``GROUPS`` lists them."""
        if name != "cutting":
            return {member: getattr(self, member) for member in GROUPS[name]}
        options = {option: getattr(self, option) for option in OPTIONS[self.segmentation]}
        chosen = {"method": self.segmentation, "n_points": self.n_points}
        return chosen | {"random_state": self.seed} | options


def check_truth(name: str, value: Any) -> None:
    """Refuse anything but ``True`` and ``False``."""
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}.")


def _check_count(name: str, value: Any, word: str) -> None:
    """Refuse anything but a whole number from 1, or the ``word`` that stands for one."""
    if not isinstance(value, str):
        check_integer(name, value, 1)
    elif value != word:
        _check_case(name, value, word)
        raise InputError(f"{name} must be a whole number or {word}, not {value!r}.")


def _check_case(name: str, value: Any, word: str) -> None:
    """Refuse a ``word`` that is written with capitals."""
    if isinstance(value, str) and value != word and value.strip().lower() == word:
        raise InputError(f"{name} cannot be {value!r}. Did you mean {word!r}?")


def _share_to_trim(trim: Any) -> float:
    if isinstance(trim, bool) or not isinstance(trim, Real) or not 0 <= float(trim) <= 0.5:
        raise InputError(f"trim must be a share from 0 to 0.5, such as 0.05; not {trim!r}.")
    return float(trim)


def _sizes_as_text(sizes: Any) -> str | None:
    parts = [f"{kind}={length:g}x{width:g}" for kind, (length, width) in as_sizes(sizes).items()]
    return ",".join(parts) or None


def _paths(data: Any) -> str | tuple[str, ...]:
    """Return one path as text, and a list of them as a tuple."""
    is_list = isinstance(data, list | tuple)
    listed = data if is_list else [data]
    if not listed or not all(isinstance(path, str | Path) and str(path) for path in listed):
        raise InputError(f"data must be urban, highway, a path or a list of paths, not {data!r}.")
    return tuple(map(str, data)) if is_list else str(data)


def _kinds(kinds: Any, data: Any) -> tuple[str, ...] | None:
    if kinds is None:
        return SHIPPED_KINDS if data in RECORDINGS else None
    return tuple(as_kind_names(kinds))
