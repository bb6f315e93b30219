"""Every parameter of the book, defined and documented once."""

import itertools
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

import yaml

from compendium.errors import InputError, check_choice, check_integer, check_number
from compendium.segmentation import OPTIONS
from compendium.tracks.options import ReaderOptions

QUICK = {
    "n_encounters": 100,
    "k_grid": [2, 5, 10, 15, 20],
    "beta_grid": [2, 5, 10, 20],
    "gamma_grid": [2, 10, 19],
    "choice_grid": "2..6",
    "n_resamples": 4,
    "n_seeds": 2,
}
# On the command line these are taken as typed: a file may well be called "2024" or "no".
_TEXT = ("data", "kinds", "columns", "encoding", "decimal", "layout", "segmentation", "conflicts")


def _about(default: Any, text: str) -> Any:
    return field(default=default, metadata={"help": text})


@dataclass(frozen=True, kw_only=True)
class Parameters(ReaderOptions):
    """What a run of the book may change. Building one checks every value."""

    data: Any = _about("urban", "`urban`, `highway`, or a file, a folder or a list of them.")
    kinds: Any = _about(
        ("car", "van", "truck", "bus", "vehicle"),
        "The kinds of agent that take part, or `all`. A track of no stated kind is a `vehicle`.",
    )
    radius: float = _about(100.0, "Two tracks meet while they are under this many metres apart.")
    min_duration: float = _about(10.0, "The shortest encounter, in seconds.")
    min_movement: float = _about(10.0, "One agent must end this many metres from where it began.")
    n_encounters: Any = _about(1400, "How many encounters are drawn at random, or `all`.")
    segmentation: str = _about("spline", f"How encounters are cut: {', '.join(OPTIONS)}.")
    penalty: float = _about(1.0, "The price of a change point in m², for spline and optimal.")
    n_points: int = _about(101, "The points to which each interaction is resampled.")
    separation_weight: float = _about(
        1.0, "The metric's factor on how far apart the agents are. The paper's is 1."
    )
    k: int = _about(5, "The number of clusters.")
    beta: int = _about(10, "The dimension of the MDS embedding.")
    n_init: int = _about(10, "The random starts of each clustering, of which the best is kept.")
    n_seeds: int = _about(5, "The seeds over which the totals of Table 1 are repeated.")
    k_grid: Any = _about("2..20", "The numbers of clusters in Figures 4 and 5.")
    beta_grid: Any = _about("2..20", "The dimensions in Figures 4 and 5.")
    gamma_grid: Any = _about("2..19", "The values of `gamma` in Figure 5.")
    choice_grid: Any = _about("2..10", "The numbers of clusters that resampling tries.")
    n_resamples: int = _about(10, "The random splits of the data, and of the null, for each.")
    alpha: float = _about(2.0, "HDP-HMM: the shape of the Gamma prior of α + κ.")
    gamma: float = _about(2.0, "HDP-HMM: the shape of the Gamma prior of γ.")
    stickiness: float = _about(100.0, "HDP-HMM: c in ρ ~ Beta(c, 1). More means fewer switches.")
    n_states: int = _about(20, "HDP-HMM: the most states of one encounter.")
    n_sweeps: int = _about(100, "HDP-HMM: the sweeps of each chain, half of them burn-in.")
    shortest: float = _about(1.0, "HDP-HMM: the shortest segment, in seconds.")
    seed: int = _about(0, "The seed of the sample, the samplers and the clusterings.")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("segmentation", self.segmentation, OPTIONS)
        least = {"n_points": 4, "k": 2, "n_resamples": 2, "n_sweeps": 2, "n_states": 2}
        for name in (*least, "beta", "n_init", "n_seeds"):
            check_integer(name, getattr(self, name), least.get(name, 1))
        check_integer("seed", self.seed, 0, 2**31)
        if self.n_encounters != "all":
            check_integer("n_encounters", self.n_encounters, 1)
        tidy: dict[str, Any] = {"data": _paths(self.data), "kinds": _kinds(self.kinds)}
        positive = ("radius", "penalty", "alpha", "gamma", "stickiness")
        for name in (*positive, "min_duration", "min_movement", "separation_weight", "shortest"):
            check_number(name, getattr(self, name), strict=name in positive)
            tidy[name] = float(getattr(self, name))
        for name, smallest in {
            "k_grid": 2,
            "beta_grid": 1,
            "gamma_grid": 1,
            "choice_grid": 2,
        }.items():
            tidy[name] = _grid(name, getattr(self, name), smallest)
        for name, value in tidy.items():
            object.__setattr__(self, name, value)

    @classmethod
    def from_values(cls, values: Mapping[Any, Any]) -> Self:
        """Build from a mapping, and refuse a name that is not a parameter."""
        for name in values:
            check_choice("parameter", name, NAMES)
        return cls(**values)

    def as_dict(self) -> dict[str, Any]:
        """Return every value in a form that JSON, YAML and papermill keep."""
        values = {name: getattr(self, name) for name in NAMES}
        return {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}

    def changed(self) -> dict[str, Any]:
        """Return the values that are not the defaults."""
        defaults = Parameters().as_dict()
        return {name: value for name, value in self.as_dict().items() if value != defaults[name]}


NAMES = tuple(entry.name for entry in fields(Parameters))


def _paths(data: Any) -> str | tuple[str, ...]:
    listed = data if isinstance(data, list | tuple) else [data]
    if not listed or not all(isinstance(path, str | Path) and str(path) for path in listed):
        raise InputError(f"data must be urban, highway, a path or a list of paths, not {data!r}.")
    return tuple(map(str, data)) if listed is data else str(data)


def _kinds(kinds: Any) -> tuple[str, ...]:
    listed = kinds.split(",") if isinstance(kinds, str) else kinds
    if not isinstance(listed, list | tuple) or not listed:
        listed = [None]
    if not all(isinstance(kind, str) and kind.strip() for kind in listed):
        raise InputError(f"kinds must be names, such as car,truck, or all; not {kinds!r}.")
    return tuple(kind.strip().lower() for kind in listed)


def _grid(name: str, grid: Any, least: int) -> tuple[int, ...]:
    """Read a list of whole numbers, which may be written as text: ``2..20`` or ``2,5,10..12``."""
    values = grid if isinstance(grid, list | tuple | range) else [grid]
    if isinstance(grid, str):
        spans = [re.fullmatch(r" *(\d{1,4})(?:\.\.(\d{1,4}))? *", p) for p in grid.split(",")]
        ranges = [
            range(int(span[1]), int(span[2] or span[1]) + 1) if span else () for span in spans
        ]
        values = list(itertools.chain(*ranges)) if all(ranges) else []
    if not values:
        raise InputError(f"{name} must be whole numbers, such as 2..20 or 2,5,10; not {grid!r}.")
    for value in values:
        check_integer(f"Each value of {name}", value, least)
    return tuple(sorted(set(map(int, values))))


def gather(pairs: Iterable[tuple[str, str]], file: Path | None) -> dict[str, Any]:
    """Collect the values from a YAML ``file``, and over them those typed as ``-p NAME VALUE``."""
    typed = [(name, _parse(name, text)) for name, text in pairs]
    _refuse_repeats([name for name, _ in typed])
    return (_read(file) if file else {}) | dict(typed)


def _parse(name: str, text: str) -> Any:
    if name in _TEXT and (not text.startswith(("[", "{")) or Path(text).exists()):
        return text
    try:
        return _numeric(name, yaml.safe_load(text))
    except (yaml.YAMLError, ValueError):
        return text


def _numeric(name: Any, value: Any) -> Any:
    """Read numbers such as 1e-3, which YAML takes for text."""
    if name not in _TEXT and isinstance(value, str) and re.fullmatch(r"\d+\.?\d*e-?\d+", value):
        return float(value)
    return value


def _read(file: Path) -> dict[str, Any]:
    try:
        content = file.read_bytes()
        values, tree = yaml.safe_load(content), yaml.compose(content, yaml.SafeLoader)
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise InputError(f"Cannot read the parameters in {file}: {error}") from error
    if values is None or tree is None:
        return {}
    if not isinstance(values, dict):
        raise InputError(f"{file} must hold one 'name: value' a line, such as 'k: 8'.")
    _refuse_repeats([str(key.value) for key, _ in tree.value])
    return {name: _numeric(name, value) for name, value in values.items()}


def _refuse_repeats(names: list[str]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"The parameter {name!r} is given twice. Give one value, or a list.")
