"""The runs of a sweep: every combination of some values, each checked before any runs."""

import itertools
import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from compendium.errors import InputError
from compendium.runs.provenance import without_folders
from compendium.runs.values import gather
from compendium_book.building.schedule import Data
from compendium_book.chapters import Chapter
from compendium_book.parameters import Parameters

MOST_RUNS = 1000
RANGE = re.compile(r"(-?\d{1,18})\.\.(-?\d{1,18})")


class Run(NamedTuple):
    """One combination."""

    labels: dict[str, Any]  # The swept values, as the tables show them.
    passed: dict[str, Any]  # What papermill sets.
    parameters: Parameters  # What the chapter then runs with.
    data: Data

    def __str__(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.labels.items())


def runs_of(chapter: Chapter, over: Iterable[tuple[str, str]], fixed: dict[str, Any]) -> list[Run]:
    """List the runs for ``--over NAME VALUES``, with the last name changing fastest."""
    typed: dict[str, list[Any]] = {}
    for name, text in over:
        if name in typed:
            raise InputError(f"--over {name} is given twice. Give one list, such as 3,5,8.")
        typed[name] = _parts(name, text)
    size = math.prod(sum(len(part) for part in parts) for parts in typed.values())
    if size > MOST_RUNS:
        raise InputError(
            f"This grid has {size:,} runs, and the limit is {MOST_RUNS:,}. Take fewer values, "
            "or sweep it in parts."
        )
    axes = {name: list(itertools.chain(*parts)) for name, parts in typed.items()}
    files = {name: [v for v in axes.get(name, ()) if v] for name in ("data", "pairs")}
    runs: dict[str, Run] = {}
    data: dict[Any, Data] = {}
    for values in itertools.product(*axes.values()):
        passed, parameters = _checked(chapter, fixed | dict(zip(axes, values, strict=True)))
        labels = {name: _label(passed[name], files.get(name)) for name in axes}
        if (source := (parameters.data, parameters.pairs)) not in data:
            data[source] = Data.of(parameters)
        runs[repr(passed)] = Run(labels, passed, parameters, data[source])  # 3 and 03 are one run.
    return list(runs.values())


def _parts(name: str, text: str) -> list[Any]:
    """Read ``3..8,10`` as ranges and lists of values. A YAML list may hold values with commas."""
    if text.lstrip().startswith("[") and isinstance(listed := _value(name, text), list) and listed:
        return [listed]
    parts: list[Any] = []
    for part in map(str.strip, text.split(",")):
        span = RANGE.fullmatch(part)
        parts.append(range(int(span[1]), int(span[2]) + 1) if span else [_value(name, part)])
        if not part or not parts[-1] or (not span and re.fullmatch(r"[\d.]+\.\.[\d.]+", part)):
            raise InputError(
                f"--over {name} takes a list such as 0.5,1,2 or a rising range of whole numbers "
                f"such as 3..8; not {text!r}."
            )
    return parts


def _value(name: str, text: str) -> Any:
    return gather([(name, text)], None)[name]


def _checked(chapter: Chapter, values: dict[str, Any]) -> tuple[dict[str, Any], Parameters]:
    """Return a run's values in their tidy form, and all its parameters.

    As under papermill, what the chapter's first cell sets holds unless it is passed.
    """
    edited = {
        name: value
        for name, value in chapter.defaults.items()
        if value is not ... and Parameters.from_values({name: value}).changed()
    }
    own = chapter.own_parameters
    parameters = Parameters.from_values(edited | {n: v for n, v in values.items() if n not in own})
    tidy = parameters.as_dict()
    return {name: tidy.get(name, value) for name, value in values.items()}, parameters


def _label(value: Any, files: list[Any] | None) -> Any:
    """Write a value for one cell. A file keeps only the folders that tell it from the others."""
    if files and value:
        paths = [path for entry in files for path in _listed(entry)]
        short = dict(zip(paths, without_folders(paths), strict=True))
        value = [short[path] for path in _listed(value)]
    return ",".join(map(str, value)) if isinstance(value, list) else value


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
