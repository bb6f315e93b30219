"""``compendium verify``: a build's results against reference results."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from compendium.errors import InputError
from compendium.runs.data import checksums_of
from compendium.runs.output import file_digest
from compendium.runs.provenance import FORMAT_VERSION
from compendium.sources import SOURCES
from compendium_book import released

REFERENCE = SOURCES / "data" / "reference"
# A release stores only the tables that differ from those of the one before.
_LAYERS = [Path(released.__file__).parent / v / "reference" for v in ("v0_1", "v0_2", "v0_3")]
RELEASED = {"0.1": _LAYERS[:1], "0.2": _LAYERS[:2], "0.3": _LAYERS[:3]}
# Older chapters that a later version builds get its corrections in these tables.
CORRECTED = {
    "0.2": ["conflicts_agreement.csv"],
    "0.3": [
        *("claims.csv", "conditions.csv", "conflicts_agreement.csv", "findings.csv"),
        *("remarks.csv", "repeatability.csv", "table1_bounds.csv"),
    ],
}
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
    folders = [reference] if reference else RELEASED.get(run["edition"], [REFERENCE])
    expected = _record(folders[-1])
    if others := _other_parameters(run, expected):
        return [*others, "The reference does not apply to this run."], []

    is_released = not reference and run["edition"] in RELEASED
    differences = _other_data(run, expected, is_released) + _changed_files(run, results)
    remarks = []
    tables = {path.name: path for folder in folders for path in folder.glob("*.csv")}
    if not tables:
        raise InputError(f"{reference} holds no CSV files to compare with.")
    if is_released and run["rebuilt"]:
        for name in CORRECTED.get(run["edition"], []):
            del tables[name]
            remarks.append(f"{name} is left out, as it has been corrected since {run['edition']}.")

    for name, path in sorted(tables.items()):
        failed, lines = _compare(results / name, path, ALLOWED_ERRORS.get(name, Tolerance()))
        if failed:
            differences += [f"{name}: {line}" for line in lines]
        else:
            remarks += [f"{name}: {line} (tolerated)" for line in lines]

    remarks.append(f"Compared {len(tables)} tables with {folders[-1]}.")
    if rest := [n for n in run["results_sha256"] if n.endswith(".csv") and n not in tables]:
        remarks.append(f"Of the other {len(rest)}, only the checksums in run.json were checked.")
    return differences, remarks


def _other_parameters(run: dict[str, Any], expected: dict[str, Any]) -> list[str]:
    """Name each parameter that is not as in the reference."""
    return [
        f"The parameter {name} is {run['parameters'].get(name)!r}, the reference's {value!r}."
        for name, value in expected["parameters"].items()
        if run["parameters"].get(name) != value
    ]


def _other_data(run: dict[str, Any], expected: dict[str, Any], is_released: bool) -> list[str]:
    """Say so if the data's content is not that of the reference. Its files' names may differ."""
    accepted = [expected["data_sha256"]]
    if is_released:  # The recordings of 0.1 and 0.2 lacked the vehicles' sizes.
        accepted.append(checksums_of(run["parameters"]["data"]))
    if sorted(run["data_sha256"].values()) in [sorted(one.values()) for one in accepted]:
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
    """Read a run.json: its parameters, its checksums, and the ``edition`` of its chapters.

    ``rebuilt`` says whether another version than that edition built them.
    """
    path = folder / "run.json"
    try:
        record = json.loads(path.read_bytes())
        version = record["format_version"]
        if version == FORMAT_VERSION:
            parts = {n: dict(record[n]) for n in ("parameters", "data_sha256", "results_sha256")}
            # Older records do not name their chapters' version, and 0.1 had no parameter swap.
            older = "0.2" if "swap" in parts["parameters"] else "0.1"
            edition = str(record.get("edition", older))
            rebuilt = not str(record.get("version")).startswith(f"{edition}.")
            return parts | {"edition": edition, "rebuilt": rebuilt}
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
