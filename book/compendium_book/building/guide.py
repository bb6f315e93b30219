"""The guide's generated tables: the parameters, and the recorded benchmarks."""

import html
import json
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

from compendium.runs.settings import GROUPS
from compendium_book.parameters import QUICK, Parameters

# Pages hold this in place of the version and commit, so that a new commit renders none again.
BUILT_BY = "BUILTBYMARK"
CITATION = """```bibtex
@misc{interaction_compendium,
  author = {{The Interaction Compendium contributors}},
  title = {Learning how vehicles interact: an independent replication of
           ``Robust Unsupervised Learning of Temporal Dynamic Interactions''},
  year = {2026},
  note = {BUILTBYMARK}
}
```"""
NO_ADDRESS = """This build was given no address for its source, so ask whoever gave you the book.
The installed package holds all of it: `compendium init my-book` writes out the notebooks and pages,
and `pip show --files interaction-compendium` lists the code and the data."""


def fragments(book: Path, address: str | None) -> dict[str, bytes]:
    """Return the files that the guide's pages include, by name."""
    reader = GROUPS["reading"]
    rows = {
        entry.name: (f"`{entry.name}`", _value(entry.default), entry.metadata["help"])
        for entry in fields(Parameters)
        if entry.name in Parameters.names()
    }
    head = ("Name", "Default", "Meaning")
    recorded = json.loads((book / "benchmarks.json").read_bytes())
    texts = {
        "study": _table(head, (row for name, row in rows.items() if name not in reader)),
        "reader": _table(head, (row for name, row in rows.items() if name in reader)),
        "quick": _table(("Name", "Value"), ((f"`{n}`", _value(v)) for n, v in QUICK.items())),
        "benchmarks": _measured(recorded.pop("results").values()),
        "machine": recorded.pop("machine"),
        "version": f"This book was built by **{BUILT_BY}**.",
        "citation": _citation(address),
        "source": f"Its source is at <{address}>." if address else NO_ADDRESS,
    }
    # All else in benchmarks.json is a table of its own.
    texts |= {name: _measured(table.values()) for name, table in recorded.items()}
    return {f"{name}.inc": f"{text}\n".encode() for name, text in texts.items()}


def citation_tags(settings: dict[str, Any], origin: dict[str, Any]) -> str:
    """Write the ``meta`` tags that reference managers read, from the book's ``_config.yml``."""
    tags = {
        "title": settings.get("title"),
        "author": settings.get("author"),
        "publication_date": settings.get("copyright"),
        "technical_report_number": f"Version {origin['version']}",
        "public_url": origin["source"],
        "pdf_url": "article.pdf",
        "language": "en",
    }
    given = {name: html.escape(str(value)) for name, value in tags.items() if value}
    return "".join(f'<meta name="citation_{n}" content="{text}">\n' for n, text in given.items())


def _citation(address: str | None) -> str:
    """Return the book's BibTeX entry, with its address if it has one."""
    url = f"  url = {{{address}}},\n" if address else ""
    return CITATION.replace("  note =", f"{url}  note =")


def _measured(rows: Iterable[dict[str, str]]) -> str:
    """Make a table of recorded benchmarks, headed by the names of their fields."""
    listed = list(rows)
    head = ["Measured" if name == "result" else name.capitalize() for name in listed[0]]
    return _table(head, (row.values() for row in listed))


def _value(value: Any) -> str:
    """Show a value as code, a list as its items, and ``None`` as nothing."""
    if isinstance(value, list | tuple):
        return ", ".join(f"`{item}`" for item in value)
    return "" if value is None else f"`{value}`"


def _table(head: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """Write a table in Markdown."""
    lines = [head, ("---" for _ in head), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
