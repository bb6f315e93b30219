"""``compendium diff``: what differs between two runs, in a line for each thing."""

from pathlib import Path

import numpy as np
import pandas as pd

from compendium.errors import InputError
from compendium_book.comparing.folders import (
    Tolerance,
    disagreements,
    has_same_data,
    other_parameters,
    read_record,
)

ROUNDING = Tolerance(relative=1e-9, absolute=1e-9)
LONGEST = 40  # Letters of a cell that are quoted.


def diff(one: Path, other: Path) -> list[str]:
    """Return lines on the parameters, the verdicts and the tables that differ from A to B."""
    folders = [_results_in(folder) for folder in (one, other)]
    a, b = map(read_record, folders)
    settings = [f"{name}: {x} -> {y}" for name, (x, y) in other_parameters(a, b).items()]
    if a["version"] != b["version"]:
        settings.append(f"The version: {a['version']} -> {b['version']}")
    if not has_same_data(a, b):
        settings.append("The data's content differs.")

    in_a, in_b = ({path.name for path in folder.glob("*.csv")} for folder in folders)
    tables = {name: [_read(folder / name) for folder in folders] for name in sorted(in_a & in_b)}
    changes = {name: _change(*both) for name, both in tables.items()}
    sections = {
        "Parameters": settings,
        "Verdicts": _verdicts(*tables["claims.csv"]) if "claims.csv" in tables else [],
        "Tables": [f"{name}: {change}" for name, change in changes.items() if change],
        f"Tables only in {one}": sorted(in_a - in_b),
        f"Tables only in {other}": sorted(in_b - in_a),
    }
    lines = []
    for heading, found in sections.items():
        lines += [heading, *(f"  {line}" for line in found)] if found else []
    n_same = sum(not change for change in changes.values())
    return [*lines, f"{n_same} of the {len(tables)} tables that both have are the same."]


def _results_in(folder: Path) -> Path:
    """Return the folder that holds a run's record. A build has it under results/."""
    for place in (folder, folder / "results"):
        if (place / "run.json").is_file():
            return place
    raise InputError(
        f"{folder} holds no run.json. Give the folder of a build, a notebook or a sweep."
    )


def _read(path: Path) -> pd.DataFrame:
    try:
        return pd.read_csv(path)
    except pd.errors.EmptyDataError:
        return pd.DataFrame()
    except ValueError as error:
        raise InputError(f"{path} is not a table as we write them: {error}") from error


def _verdicts(a: pd.DataFrame, b: pd.DataFrame) -> list[str]:
    """Name each claim whose verdict has changed."""
    if "verdict" not in a or "verdict" not in b:
        return []
    before, after = (table["verdict"] for table in _matched(a, b))
    changed = before.index[before != after]
    return [f"{_place(before, row)}: {before[row]} -> {after[row]}" for row in changed]


def _change(a: pd.DataFrame, b: pd.DataFrame) -> str:
    """Say how a table has changed, and where it has changed most. If it has not, say nothing."""
    before, after = _matched(a, b)
    said = []
    if len(before) < max(len(a), len(b)):
        said.append(f"{len(a):,} -> {len(b):,} rows, of which {len(before):,} are in both")
    if unshared := a.columns.symmetric_difference(b.columns).tolist():
        said.append(f"only one has {', '.join(unshared)}")
    cells = list(disagreements(after, before, ROUNDING))
    if cells:
        sizes = (_as_numbers(after) - _as_numbers(before)).abs().fillna(0)
        by_column = {column: sizes[column].to_numpy() for column in sizes}
        row, column = max(cells, key=lambda cell: by_column[cell[1]][cell[0]])
        old, new = (_quoted(table[column].iloc[row]) for table in (before, after))
        which = "the largest change" if by_column[column][row] else "the first change"
        said.append(
            f"{len(cells):,} of {before.size:,} values differ; {which} is in {column} at "
            f"{_place(before, before.index[row])}: {old} -> {new}"
        )
    return "; ".join(said)


def _matched(a: pd.DataFrame, b: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Keep the rows and columns that both tables have.

    Rows are matched by the fewest leading columns that name each one, or else by their lines.
    """
    shared = [name for name in a if name in b]
    a, b = (table[shared].set_axis(table.index + 2).rename_axis("line") for table in (a, b))
    for count in range(1, len(shared)):
        keys = shared[:count]
        if a[keys[-1]].dtype != b[keys[-1]].dtype or _is_measured(a[keys[-1]], b[keys[-1]]):
            break
        if not (a.duplicated(keys).any() or b.duplicated(keys).any()):
            a, b = a.set_index(keys), b.set_index(keys)
            break
    rows = a.index[a.index.isin(b.index)]
    return a.loc[rows], b.loc[rows]


def _is_measured(one: pd.Series, other: pd.Series) -> bool:
    """Whether a column holds results. Fractions that both tables share are settings."""
    return pd.api.types.is_float_dtype(one) and set(one) != set(other)


def _place(table: pd.DataFrame | pd.Series, row: object) -> str:
    """Name a row by its keys, as in "method mds, cluster 2"."""
    values = row if isinstance(row, tuple) else (row,)
    keys = zip(table.index.names, values, strict=True)
    return ", ".join(_quoted(v) if name == "id" else f"{name} {_quoted(v)}" for name, v in keys)


def _as_numbers(table: pd.DataFrame) -> pd.DataFrame:
    return table.apply(pd.to_numeric, errors="coerce").astype(float)


def _quoted(value: object) -> str:
    text = f"{value:g}" if isinstance(value, float | np.floating) else str(value)
    return text if len(text) <= LONGEST else f"{text[: LONGEST - 3]}..."
