"""article.pdf: the book's findings as a replication article, set by Typst from the results."""

import json
from pathlib import Path
from typing import Any, cast

import typst

from compendium.runs.output import write_file
from compendium.runs.provenance import built_by
from compendium.traffic.reading.shipped import RECORDINGS
from compendium_book.names import NAMES
from compendium_book.parameters import Parameters


def write(
    book: Path, results: Path, record: dict[str, Any], parameters: Parameters, html: Path
) -> str | None:
    """Set ``book/article.typ``, if the sources have one. It can read only the ``results``.

    If that fails, return the cause: a fault in the article must not cost the book.
    """
    if not (template := book / "article.typ").exists():
        return None
    run = record | {
        "built_by": built_by(record),
        "names": NAMES,
        "is_default": not parameters.changed(),
        "supplied": parameters.data not in RECORDINGS,
        "changed": [f"{name} = {value}" for name, value in parameters.to_show().items()],
    }
    # As inputs, and not as source, a user's words cannot become Typst code.
    references = (book / "references.bib").read_text(encoding="utf-8")
    inputs = {"run": json.dumps(run), "references": references}
    try:
        source = template.read_bytes()
        compiler = typst.Compiler(source, results, ignore_system_fonts=True, sys_inputs=inputs)
        write_file(cast(bytes, compiler.compile()), html / "article.pdf")
    except typst.TypstError as error:
        return f"{template} could not be set.\n{getattr(error, 'diagnostic', None) or error}"
    return None
