"""``compendium verify``: a build's results against reference results."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from compendium.errors import InputError
from compendium.runs.output import file_digest
from compendium.runs.provenance import FORMAT_VERSION
from compendium.sources import SOURCES

REFERENCE = SOURCES / "data" / "reference"
MOST_NAMED = 10


class Tolerance(NamedTuple):
    """A number agrees within ``absolute + relative * |reference|``."""

    relative: float = 1e-3
    absolute: float = 1e-9
    stray_rows: float = 0.0  # The share of the rows that need not agree so well...
    stray_by: float = 0.0  # ...and how far, relatively, even those may stray.


# Rounding can move an interaction on a border to the next cluster, and now and then send one of
# the grids' hundreds of k-means runs to another local minimum.
ALLOWED_ERRORS = {
    "figure1.csv": Tolerance(0, 2e-3, 0.002, math.inf),
    "figure2.csv": Tolerance(0, 2e-3),
    "figure3.csv": Tolerance(0, 3e-3),
    "figure4.csv": Tolerance(5e-3, stray_rows=0.02, stray_by=0.5),
    "figure5.csv": Tolerance(5e-3, stray_rows=0.02, stray_by=0.5),
    "figure6.csv": Tolerance(0, 2e-3),
    "conditions.csv": Tolerance(5e-3, 2e-3, 0.05, math.inf),
    "extremes.csv": Tolerance(5e-3, 2e-3, 0.05, math.inf),
    "repeatability.csv": Tolerance(5e-3, 2e-3, 0.05, math.inf),
}
# These round or count numbers that are compared elsewhere.
RESTATED = {
    "claims.csv": ["ours", "sensitivity", "passed", "passed_partly", "control_passed"],
    "findings.csv": ["evidence"],
    "wasserstein_readings.csv": ["passed", "control_passed"],
}


def verify(results: Path, reference: Path | None = None) -> tuple[list[str], list[str]]:
    """Return the differences that fail, and remarks on what was compared and tolerated."""
    run = _record(results)
    reference = reference or REFERENCE
    expected = _record(reference)
    remarks = []
    if run["version"] != expected["version"]:
        remarks.append(
            f"Version {run['version']} made these results, and {expected['version']} the "
            "reference. CHANGELOG.md says which results differ between versions."
        )
    if others := _other_parameters(run, expected):
        return [*others, "The reference does not apply to this run."], remarks

    differences = _other_data(run, expected) + _changed_files(run, results)
    tables = {path.name: path for path in reference.glob("*.csv")}
    if not tables:
        raise InputError(f"{reference} holds no CSV files to compare with.")
    for name, path in sorted(tables.items()):
        failed, lines = _compare(results / name, path, ALLOWED_ERRORS.get(name, Tolerance()))
        if failed:
            differences += [f"{name}: {line}" for line in lines]
        else:
            remarks += [f"{name}: {line} (tolerated)" for line in lines]

    remarks.append(f"Compared {len(tables)} tables with {reference}.")
    if rest := [n for n in run["results_sha256"] if n.endswith(".csv") and n not in tables]:
        remarks.append(f"Of the other {len(rest)}, only the checksums in run.json were checked.")
    return differences, remarks


def _other_parameters(run: dict[str, Any], expected: dict[str, Any]) -> list[str]:
    """Name each parameter that is not as in the reference. An older record lacks the newer ones."""
    return [
        f"The parameter {name} is {run['parameters'][name]!r}, the reference's {value!r}."
        for name, value in expected["parameters"].items()
        if run["parameters"].get(name, value) != value
    ]


def _other_data(run: dict[str, Any], expected: dict[str, Any]) -> list[str]:
    """Say so if the data's content is not that of the reference. Its files' names may differ."""
    if sorted(run["data_sha256"].values()) == sorted(expected["data_sha256"].values()):
        return []
    return ["The data's checksums differ from the reference's."]


def _changed_files(run: dict[str, Any], results: Path) -> list[str]:
    """Name each result that no longer has the checksum which its own build recorded."""
    return [
        f"{name} was changed or removed after the build."
        for name, digest in run["results_sha256"].items()
        if not (results / name).is_file() or file_digest(results / name) != digest
    ]


def _record(folder: Path) -> dict[str, Any]:
    """Read a run.json: its version, its parameters and its checksums."""
    path = folder / "run.json"
    try:
        record = json.loads(path.read_bytes())
        version = record["format_version"]
        if version == FORMAT_VERSION:
            parts = {n: dict(record[n]) for n in ("parameters", "data_sha256", "results_sha256")}
            return parts | {"version": record.get("version")}
    except FileNotFoundError as error:
        raise InputError(f"There is no {path}. Run 'compendium build' first.") from error
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is not the record of a build. Build again.") from error
    raise InputError(f"{path} has format version {version!r}. Upgrade the compendium to read it.")


def _compare(path: Path, reference: Path, tolerance: Tolerance) -> tuple[bool, list[str]]:
    """Return whether a table fails, and a line for each value that differs, tolerated or not."""
    expected = pd.read_csv(reference)
    try:
        found = pd.read_csv(path)
    except (OSError, ValueError):
        return True, ["it is missing or unreadable."]
    if not set(expected.columns) <= set(found.columns) or len(found) != len(expected):
        return True, [
            f"its shape or columns differ: {found.shape}, the reference {expected.shape}."
        ]
    expected = expected.drop(columns=RESTATED.get(reference.name, []), errors="ignore")
    cells = sorted(_disagreements(found, expected, tolerance))
    lines = [  # A file's lines count from 1, and the first is its header.
        f"line {row + 2}, {column} is {found[column][row]}, the reference {expected[column][row]}."
        for row, column in cells
    ]
    if len(lines) > MOST_NAMED:
        lines[MOST_NAMED:] = [f"and {len(lines) - MOST_NAMED:,} more values differ."]
    stray_rows = {row for row, _ in cells}
    too_many = len(stray_rows) > tolerance.stray_rows * len(expected)
    loose = Tolerance(tolerance.stray_by, tolerance.absolute)
    too_far = loose.relative < math.inf and any(_disagreements(found, expected, loose))
    return too_many or bool(cells and too_far), lines


def _disagreements(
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
