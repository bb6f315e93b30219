"""Excel workbooks. Each sheet becomes text, so that one parser deals with untidy tables."""

import csv
import io
import warnings
from collections import Counter
from datetime import timedelta
from typing import Any

from compendium.errors import InputError
from compendium.traffic.reading.files.delimited import check_width, read_delimited
from compendium.traffic.reading.options import ReaderOptions
from compendium.traffic.reading.report import Report
from compendium.traffic.reading.table import NotTracksError, Table

Row = dict[int, str]  # The cells that are filled, by their column.


def read_workbook(content: bytes, name: str, options: ReaderOptions, report: Report) -> list[Table]:
    """Return a table for each sheet that holds tracks. If none does, say why the first fails."""
    try:
        sheets = _filled_sheets(content)
    except MemoryError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise InputError(
            f"{name} is a damaged xlsx workbook, or a zip archive of another kind. "
            "Unpack it, or save it again as xlsx or CSV."
        ) from error
    tables, failures = [], {}
    for title, rows in sheets.items():
        label = f"{name}:{title}" if len(sheets) > 1 else name
        try:
            tables.append(read_delimited(_as_text(rows, label), label, options, report))
        except NotTracksError as error:
            failures[label] = error
    if not tables:
        raise next(iter(failures.values()), NotTracksError(f"{name} is empty."))
    for label in failures:
        report.note("Passed over for holding no tracks", label)
    return tables


def _filled_sheets(content: bytes) -> dict[str, list[Row]]:
    """Return the rows of each sheet that is not empty, by its title."""
    import openpyxl

    with warnings.catch_warnings():
        # openpyxl warns about styles and extensions that it would lose on saving.
        warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = {sheet.title: _rows_of(sheet) for sheet in workbook.worksheets}
        workbook.close()
    return {title: rows for title, rows in sheets.items() if any(rows)}


def _rows_of(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # Some programs state a size that would cut the sheet short.
    return [
        {place: _cell_as_text(value) for place, value in enumerate(row) if value is not None}
        for row in sheet.iter_rows(values_only=True)
    ]


def _as_text(rows: list[Row], name: str) -> bytes:
    """Write rows with tabs. A cell that stands alone to the right of the table is left out."""
    filled = Counter(place for row in rows for place in row)
    shared = [place for place, count in filled.items() if count > 1]
    width = max(shared or filled) + 1
    check_width(width, name)
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows([row.get(place, "") for place in range(width if row else 0)] for row in rows)
    return text.getvalue().encode()


def _cell_as_text(value: object) -> str:
    """Write a cell on one line, a duration as its seconds, and an id such as 7.0 as 7."""
    if isinstance(value, timedelta):
        value = value.total_seconds()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return " ".join(str(value).split())
