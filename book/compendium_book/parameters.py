"""The parameters of the book: those of the commands, and those that only its chapters use."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from compendium.errors import InputError, check_integer
from compendium.metric.distinct import count_distinct_in
from compendium.parallel import log
from compendium.runs.provenance import without_folders
from compendium.runs.settings import GROUPS, Settings, about, check_truth
from compendium.runs.values import unquoted

QUICK = {
    "n_encounters": 100,
    "k_grid": [2, 5, 10, 15, 20],
    "beta_grid": [2, 5, 10, 20],
    "gamma_grid": [2, 10, 19],
    "choice_grid": "2..6",
    "n_resamples": 4,
    "n_seeds": 2,
    "n_repeats": 4,
}


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    """What a run of the book may change. Building one checks every value."""

    n_encounters: Any = about(1400, "How many encounters are drawn at random, or `all`.")
    swap: bool = about(
        False, "Whether the geometric methods may swap the vehicles. As printed, they may not."
    )
    n_seeds: int = about(5, "The seeds under which Table 1 is repeated on the whole sample.")
    n_repeats: int = about(
        40,
        "The draws of traffic behind each verdict. The slower tests of stability take half. With "
        "0, the paper's figures and tables are made, and its claims are not tested.",
    )
    k_grid: Any = about("2..20", "The numbers of clusters in Figures 4 and 5.")
    beta_grid: Any = about("2..20", "The dimensions in Figures 4 and 5.")
    gamma_grid: Any = about("2..19", "The values of `gamma` in Figure 5.")
    choice_grid: Any = about("2..10", "The numbers of clusters that resampling tries.")
    n_resamples: int = about(10, "The random splits of the data, and of the null, for each.")
    pairs: Any = about(
        None,
        "Any pairs of paths, for the chapter on your own method: a `.npy` file of shape "
        "(n, agents, points, 2), or an `.npz` with `xy` and perhaps `label`.",
    )
    ordered: bool = about(
        False, "Whether the two agents have roles and keep their order, in that same chapter."
    )
    quick: bool = about(False, "Whether to take a small sample and short grids, as `--quick` does.")

    def __post_init__(self) -> None:
        if self.k == "auto":
            raise InputError(
                "The book needs a number for k, as it compares the paper's methods at one k. "
                "auto is for 'compendium conflicts' and 'compendium cluster'."
            )
        check_integer("k", self.k, 2)
        super().__post_init__()
        if self.agent_scale != 1:
            raise InputError(
                "The book's experiments and pages are made for the size of cars, so scale is only "
                "for the library, 'compendium conflicts' and 'compendium cluster'. To build the "
                "book, enlarge the recording instead: if it is in metres, give "
                f"-p length_unit {1 / self.agent_scale:.4g}."
            )
        check_integer("n_seeds", self.n_seeds, 1)
        check_integer("n_repeats", self.n_repeats, 0)
        check_integer("n_resamples", self.n_resamples, 2)
        for name, least in {"k_grid": 2, "beta_grid": 1, "gamma_grid": 1, "choice_grid": 2}.items():
            object.__setattr__(self, name, _grid(name, getattr(self, name), least))
        check_truth("quick", self.quick)
        check_truth("ordered", self.ordered)
        object.__setattr__(self, "pairs", _file_of_pairs(self.pairs))
        if self.trim:
            log.warning(
                f"trim = {self.trim:g} is left out, as the book's chapters do not trim. It is for "
                "'compendium conflicts' and 'compendium cluster'."
            )
            object.__setattr__(self, "trim", 0.0)

    @classmethod
    def from_values(cls, values: Mapping[Any, Any]) -> Self:
        """Build from a mapping. If it sets ``quick``, what it leaves out is as in ``QUICK``."""
        is_quick = unquoted("quick", values.get("quick")) is True
        return super().from_values({**QUICK, **values} if is_quick else values)

    def changed(self) -> dict[str, Any]:
        """Return the values that are not the defaults."""
        defaults = Parameters(data=self.data).as_dict() | {"data": Parameters.data}
        return {name: value for name, value in self.as_dict().items() if value != defaults[name]}

    def to_show(self) -> dict[str, Any]:
        """Return :meth:`changed` for others to read, with no folder in the names of files."""
        return shareable(self.changed())


def shareable(values: Mapping[str, Any]) -> dict[str, Any]:
    """Shorten each path among some parameters to its file's name."""
    paths = {name: without_folders(values[name]) for name in ("data", "pairs") if name in values}
    return {**values, **paths}


class Options:
    """The keywords for each step of the library, as a run's parameters set them.

    ``reading`` is for ``load_tracks``, ``kinds`` for ``select_kinds``, ``rule`` for
    ``find_encounters``, ``cutting`` for ``extract_interactions``, ``sampler`` for the HDP-HMM
    (all but ``gamma``), and ``meeting`` for ``find_conflicts``.
    """

    def __init__(self, parameters: Parameters, results: Path | None = None) -> None:
        self._parameters, self._results, self.kinds = parameters, results, parameters.kinds
        vars(self).update({name: parameters.group(name) for name in GROUPS})

    @property
    def is_default(self) -> bool:
        """Whether the page shows the default run: none of the parameters that it reads differs."""
        return not self._parameters.changed()

    @property
    def quick(self) -> bool:
        """Whether the run is a quick one, on a small sample."""
        return self._parameters.quick


def fitting(grid: Iterable[int], D: np.ndarray) -> list[int]:
    """Keep the values that the distances ``D`` allow: no more than the distinct interactions.

    They must also be fewer than all interactions. If none is left, return the most that is allowed.
    """
    most = max(min(count_distinct_in(D), len(D) - 1), 1)
    return [value for value in grid if value <= most] or [most]


def _file_of_pairs(pairs: Any) -> str | None:
    """Check the parameter ``pairs``. Papermill may give its absence as a word."""
    if pairs is None or pairs in ("None", "none", "null"):
        return None
    if not isinstance(pairs, str | Path) or not str(pairs):
        raise InputError(f"pairs must be the path of a .npy or .npz file, not {pairs!r}.")
    return str(pairs)


def _grid(name: str, grid: Any, least: int) -> tuple[int, ...]:
    """Read a list of whole numbers, which may be written as text: ``2..20`` or ``2,5,10..12``."""
    if isinstance(grid, str):
        values = _spelt_out(grid)
    else:
        values = list(grid) if isinstance(grid, list | tuple | range) else [grid]
    if not values:
        raise InputError(f"{name} must be whole numbers, such as 2..20 or 2,5,10; not {grid!r}.")
    for value in values:
        check_integer(f"Each value of {name}", value, least)
    return tuple(sorted(set(map(int, values))))


def _spelt_out(text: str) -> list[int]:
    """List the numbers in a text such as ``2,5,10..12``, or none if any part of it is wrong."""
    values: list[int] = []
    for part in text.split(","):
        if not (span := re.fullmatch(r"(\d{1,4})(?:\.\.(\d{1,4}))?", part.strip())):
            return []
        first, last = int(span[1]), int(span[2] or span[1])
        if last < first:
            return []
        values += range(first, last + 1)
    return values
