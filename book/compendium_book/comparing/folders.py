"""A folder of results: its record, and where its tables disagree with another's."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from compendium.errors import InputError
from compendium.runs.provenance import FORMAT_VERSION, without_folders


class Tolerance(NamedTuple):
    """A number agrees within ``absolute + relative * |reference|``."""

    relative: float = 1e-3
    absolute: float = 1e-9
    stray_rows: float = 0.0  # The share of the rows that need not agree so well...
    stray_by: float = 0.0  # ...and how far, relatively, even those may stray.


def read_record(folder: Path) -> dict[str, Any]:
    """Read a run.json: its version, its parameters and its checksums."""
    path = folder / "run.json"
    try:
        record = json.loads(path.read_bytes())
        version = record["format_version"]
        if version == FORMAT_VERSION:
            parts = {n: dict(record[n]) for n in ("parameters", "data_sha256", "results_sha256")}
            parts["pairs_sha256"] = dict(record.get("pairs_sha256", {}))  # Older records lack it.
            return parts | {"version": record.get("version")}
    except FileNotFoundError as error:
        raise InputError(f"There is no {path}. Run 'compendium build' first.") from error
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is not the record of a build. Build again.") from error
    raise InputError(f"{path} has format version {version!r}. Upgrade the compendium to read it.")


def other_parameters(one: dict[str, Any], other: dict[str, Any]) -> dict[str, tuple[Any, Any]]:
    """Return both values of each parameter that two records differ in.

    An older record lacks the newer parameters, and may name its files with their folders.
    """
    both = {}
    for name in one["parameters"].keys() & other["parameters"].keys() - {"conflicts"}:
        values = [record["parameters"][name] for record in (one, other)]
        first, second = map(without_folders, values) if name in ("data", "pairs") else values
        if first != second:
            both[name] = first, second
    return dict(sorted(both.items()))


def has_same_data(one: dict[str, Any], other: dict[str, Any]) -> bool:
    """Say whether two records' data has the same content, whatever its files are called."""
    names = ["data_sha256"]
    if one["pairs_sha256"] and other["pairs_sha256"]:
        names.append("pairs_sha256")
    return all(sorted(one[name].values()) == sorted(other[name].values()) for name in names)


def disagreements(
    found: pd.DataFrame, expected: pd.DataFrame, tolerance: Tolerance
) -> Iterator[tuple[int, str]]:
    """Yield the row and column of each value that differs. All but floats must be equal."""
    for column, values in expected.items():
        if pd.api.types.is_float_dtype(values):
            numbers = pd.to_numeric(found[column], errors="coerce")
            agree = np.isclose(
                numbers, values, tolerance.relative, tolerance.absolute, equal_nan=True
            )
        else:
            agree = (found[column] == values) | (found[column].isna() & values.isna())
        yield from ((int(row), str(column)) for row in np.flatnonzero(~agree))
