"""The guide's generated tables: the parameters, and the recorded benchmarks."""

import json
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

from compendium.study.parameters import QUICK, Parameters
from compendium.tracks.options import ReaderOptions


def write_tables(book: Path) -> None:
    """Write the fragments that the guide's pages include."""
    reader = {entry.name for entry in fields(ReaderOptions)}
    rows = {
        entry.name: (f"`{entry.name}`", _value(entry.default), entry.metadata["help"])
        for entry in fields(Parameters)
    }
    head = ("Name", "Default", "Meaning")
    recorded = json.loads((book / "benchmarks.json").read_bytes())
    measures = ("work", "result", "target", "met")
    fragments = {
        "study": _table(head, (row for name, row in rows.items() if name not in reader)),
        "reader": _table(head, (row for name, row in rows.items() if name in reader)),
        "quick": _table(("Name", "Value"), ((f"`{n}`", _value(v)) for n, v in QUICK.items())),
        "benchmarks": _table(
            ("Work", "Measured", "Target", "Met"),
            ([row[name] for name in measures] for row in recorded["results"].values()),
        ),
        "machine": recorded["machine"],
    }
    for name, text in fragments.items():
        (book / f"{name}.inc").write_text(text + "\n", encoding="utf-8")


def _value(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(f"`{item}`" for item in value)
    return "" if value is None else f"`{value}`"


def _table(head: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [head, ("---" for _ in head), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
