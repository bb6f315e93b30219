"""``compendium verify``: a build's results against reference results."""

import math
from pathlib import Path
from typing import Any

import pandas as pd

from compendium.errors import InputError
from compendium.runs.output import file_digest
from compendium.sources import SOURCES
from compendium_book.comparing.folders import (
    Tolerance,
    disagreements,
    has_same_data,
    other_parameters,
    read_record,
)

REFERENCE = SOURCES / "data" / "reference"
MOST_NAMED = 10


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
    "totals_by_k.csv": Tolerance(5e-3, 2e-3, 0.05, math.inf),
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
    run = read_record(results)
    reference = reference or REFERENCE
    expected = read_record(reference)
    remarks = []
    if run["version"] != expected["version"]:
        remarks.append(
            f"Version {run['version']} made these results, and {expected['version']} the "
            "reference. CHANGELOG.md says which results differ between versions."
        )
    if others := other_parameters(run, expected).items():
        lines = [f"The parameter {n} is {a!r}, the reference's {b!r}." for n, (a, b) in others]
        return [*lines, "The reference does not apply to this run. Try 'compendium diff'."], remarks

    differences = _changed_files(run, results)
    if not has_same_data(run, expected):
        differences.insert(0, "The data's checksums differ from the reference's.")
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


def _changed_files(run: dict[str, Any], results: Path) -> list[str]:
    """Name each result that no longer has the checksum which its own build recorded."""
    return [
        f"{name} was changed or removed after the build."
        for name, digest in run["results_sha256"].items()
        if not (results / name).is_file() or file_digest(results / name) != digest
    ]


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
    cells = sorted(disagreements(found, expected, tolerance))
    lines = [  # A file's lines count from 1, and the first is its header.
        f"line {row + 2}, {column} is {found[column][row]}, the reference {expected[column][row]}."
        for row, column in cells
    ]
    if len(lines) > MOST_NAMED:
        lines[MOST_NAMED:] = [f"and {len(lines) - MOST_NAMED:,} more values differ."]
    stray_rows = {row for row, _ in cells}
    too_many = len(stray_rows) > tolerance.stray_rows * len(expected)
    loose = Tolerance(tolerance.stray_by, tolerance.absolute)
    too_far = loose.relative < math.inf and any(disagreements(found, expected, loose))
    return too_many or bool(cells and too_far), lines
