"""Text with delimiters: finding the header, and splitting the rows beneath it."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from statistics import mode

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from compendium.errors import InputError
from compendium.traffic.reading.contents import GLIMPSE, with_roles_by_values
from compendium.traffic.reading.matching import Match, bare_headers, check_distinct, match_layout
from compendium.traffic.reading.options import ReaderOptions, parse_columns
from compendium.traffic.reading.report import Report
from compendium.traffic.reading.table import NotTracksError, Table, new_table, no_layout
from compendium.traffic.reading.units import UNITS, simplify

_DELIMITERS = "\t;,| "
_COMMENTS = ("#", "//", "%", "*")
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
_HEAD_LINES = 200
_MOST_COLUMNS = 2000  # Each of the first lines is tried as the header, cell by cell.
# Vissim puts the table's name before the first header, and explains each header in a comment.
_TABLE_NAME = re.compile(r"^\$[A-Za-z]+:")
_LEGEND = re.compile(r"\W*\* ([A-Z\\]+): .*\[([^\]]+)\]")


@dataclass
class _Header:
    """One way to read a line as the header: its cells, and the layout that they fit."""

    cells: list[str]
    delimiter: str
    match: Match
    #: The number of lines above the header, and the number above the first row of data.
    above: int
    start: int

    @property
    def is_named(self) -> bool:
        """Whether the file names its columns, and does not begin with the data."""
        return self.start > self.above


def read_delimited(text: bytes, name: str, options: ReaderOptions, report: Report) -> Table:
    """Return the columns of UTF-8 ``text`` that play a role, as trimmed strings."""
    head = text[:500_000].decode(errors="ignore").split("\n")[:_HEAD_LINES]
    check_width(max(map(_most_cells, head)), name)
    header = _find_header(head, name, options)
    check_distinct(name, header.cells, header.match, parse_columns(options.columns))
    above = sum(bool(line.strip(_DELIMITERS)) for line in head[: header.above])
    report.count("Title or comment lines skipped", above, f"the top of {name}")
    if not header.is_named:
        report.note("No header: columns are taken by their position", name)

    body = _skip_lines(text, header.start)
    if not body or body.isspace():
        raise NotTracksError(f"{name} has a header but no rows.")
    if header.delimiter == " ":
        body = _squeeze_spaces(body)
    header.match = with_roles_by_values(
        header.match, header.cells, _glimpse(body, header), parse_columns(options.columns)
    )
    data, rows = _split_rows(body, header, _usual_width(head, header), name, report)
    table = new_table(
        name, header.cells, header.match, lambda at: pc.utf8_trim_whitespace(data[str(at)]), rows
    )
    if head[header.above].lstrip('"').upper().startswith("$PEDESTRIAN:"):
        table.put("kind", pa.chunked_array([pa.repeat("pedestrian", len(rows))]), "$PEDESTRIAN")
    return table


def _glimpse(body: bytes, header: _Header) -> Callable[[int], list]:
    """Return a function that gives a few cells of a column, from rows all over ``body``."""

    @cache
    def rows() -> list[list[str]]:
        starts = {
            body.rfind(b"\n", 0, at) + 1 for at in range(0, len(body), 1 + len(body) // GLIMPSE)
        }
        lines = (
            body[at : at + 10_000].partition(b"\n")[0].decode(errors="ignore") for at in starts
        )
        return [cells for line in lines if _is_data(cells := split_line(line, header.delimiter))]

    return lambda place: [cells[place] for cells in rows() if place < len(cells)]


def check_width(n_columns: int, name: str) -> None:
    """Refuse a table that is far wider than any with one row a sample."""
    if n_columns > _MOST_COLUMNS:
        raise NotTracksError(
            f"{name} has {n_columns:,} columns, and the limit is {_MOST_COLUMNS:,}. Keep only "
            "those that you need, with one row a sample, and delete any stray cells."
        )


def _most_cells(line: str) -> int:
    """Count a line's cells under the delimiter that gives the most."""
    return max(len(line.split(delimiter.strip(" ") or None)) for delimiter in _DELIMITERS)


def split_line(line: str, delimiter: str) -> list[str]:
    """Split one line into trimmed cells. A space stands for any run of white space."""
    if delimiter == " ":
        line = re.sub(r"\s+(?=[(\[])", "", " ".join(line.split()))  # Keeps "x [m]" in one piece.
    cells = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _skip_lines(text: bytes, count: int) -> bytes:
    """Return what follows the first ``count`` lines, which is nothing if there are no more."""
    offset = 0
    for _ in range(count):
        offset = text.find(b"\n", offset) + 1 or len(text)
    return text[offset:]


def _is_data(cells: list[str]) -> bool:
    """Whether a line is a row of data: one that holds two numbers, and is no comment."""
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    # A # or * with no space after it may begin an id.
    return numbers >= 2 and not f"{cells[0]} ".startswith(("# ", "* ", "//", "%"))


def _find_header(lines: list[str], name: str, options: ReaderOptions) -> _Header:
    """Return the line that fits a layout best, and of equals the one nearest to the data.

    Titles and comments may stand above the header, so each line is tried in turn. The search ends
    at the first line of data, once some line has given all the columns that are needed.
    """
    best = None
    for number, line in enumerate(lines):
        readings = _read_as_header(line, number, options)
        at_the_data = any(not header.is_named for header in readings)
        if at_the_data and best and not best.match.missing:
            break
        for header in readings:
            if best is None or _merit(header, lines) > _merit(best, lines):
                best = header
    if best is None:
        raise NotTracksError(f"{name} is empty.")
    if best.match.missing:
        raise no_layout(name, best.cells, best.match)
    _add_row_of_units(best, lines)
    _add_units_of_legend(best, lines)
    return best


def _read_as_header(line: str, number: int, options: ReaderOptions) -> list[_Header]:
    """Return the header that line ``number`` is with each delimiter, or implies if it is data."""

    def header(cells: list[str], delimiter: str, start: int) -> _Header:
        match = match_layout(cells, options.layout, parse_columns(options.columns))
        return _Header(cells, delimiter, match, number, start)

    splits = {delimiter: split_line(line, delimiter) for delimiter in _DELIMITERS}
    for delimiter, cells in splits.items():
        # The first delimiter that gives numbers is right: commas may be decimal marks.
        if _is_data(cells):
            return [header(bare_headers(cells, options.layout), delimiter, number)]
    readings = []
    for delimiter, cells in splits.items():
        if any(cells):
            is_comment = delimiter == " " and cells[0] in _COMMENTS
            names = [_TABLE_NAME.sub("", cell) for cell in (cells[1:] if is_comment else cells)]
            readings.append(header(names, delimiter, number + 1))
    return readings


def _merit(header: _Header, lines: list[str]) -> tuple:
    """Rank a header, by a tuple in which what comes first counts most.

    The best lacks the fewest columns, is as wide as the data below it, and has names. Then it is
    not split at spaces, which any sentence has too, and it lies nearest to the data.
    """
    below = [split_line(line, header.delimiter) for line in lines[header.start :][:20]]
    fits_the_data = any(_is_data(cells) and len(cells) == len(header.cells) for cells in below)
    has_names = header.is_named and len(header.cells) > 2
    # The last of the lines with names is the header, and the first of those without is data.
    nearness = header.above if header.is_named else -header.above
    return -len(header.match.missing), fits_the_data, has_names, header.delimiter != " ", nearness


def _add_units_of_legend(header: _Header, lines: list[str]) -> None:
    """Move units from comments such as ``* SPEED: Speed, Speed [km/h]`` into the header."""
    for line in lines[: header.above]:
        if (found := _LEGEND.match(line)) and found[1] in header.cells:
            header.cells[header.cells.index(found[1])] += f" [{found[2]}]"


def _add_row_of_units(header: _Header, lines: list[str]) -> None:
    """Move units that stand in a row of their own into the header."""
    units = split_line("".join(lines[header.start : header.start + 1]), header.delimiter)
    if not _is_data(units) and sum(simplify(unit) in UNITS for unit in units) >= 2:
        for position, unit in enumerate(units[: len(header.cells)]):
            if simplify(unit):
                header.cells[position] += f" [{unit.strip('[]()')}]"
        header.start += 1


def _squeeze_spaces(text: bytes) -> bytes:
    """Leave one space between cells and none around them, far faster than a pattern can."""
    letters = np.frombuffer(b"\n" + text.replace(b"\t", b" ") + b"\n", dtype=np.uint8)
    space = letters == ord(" ")
    follows_a_gap = space[:-1] | (letters[:-1] == ord("\n"))
    surplus = space[1:] & follows_a_gap
    return letters[1:][~surplus].tobytes().replace(b" \n", b"\n")[:-1]


def _usual_width(lines: list[str], header: _Header) -> int:
    """Return the number of cells in a row, which trailing delimiters set apart from the header."""
    named = len(header.cells)
    rows = [split_line(line, header.delimiter) for line in lines[header.start :]]
    has_surplus_values = any(any(cells[named:]) for cells in rows)
    if header.delimiter == " " or not rows or has_surplus_values:
        return named
    needed = max(header.match.positions.values()) + 1
    return max(mode(map(len, rows)), needed)


def _split_rows(
    body: bytes, header: _Header, width: int, name: str, report: Report
) -> tuple[pa.Table, np.ndarray]:
    """Return the cells that are needed, and the number of each row."""
    data, ragged = _parse_rows(body, header, width, name)
    rows = header.start + 1 + np.arange(len(data) + len(ragged))
    if b'"' in body:
        _check_quotes(body, rows, name, report)
    if not ragged:
        return data, rows

    # A last row with no line end may have been cut off. No row has the number 0.
    cut_short = 0 if body.endswith(b"\n") else rows[-1]
    mended = _mend(ragged, header, cut_short, name, report)
    return _put_back(mended, data, rows[~np.isin(rows, list(ragged))])


def _put_back(
    mended: dict[int, list[str]], data: pa.Table, rows: np.ndarray
) -> tuple[pa.Table, np.ndarray]:
    """Put the ``mended`` rows in their places among ``data``, whose numbers are ``rows``."""
    extra = {place: [cells[int(place)] for cells in mended.values()] for place in data.column_names}
    data = pa.concat_tables([data, pa.table(extra, schema=data.schema)])
    rows = np.append(rows, list(mended)).astype(int)
    order = np.argsort(rows, kind="stable")
    return data.take(order), rows[order]


def _parse_rows(
    body: bytes, header: _Header, width: int, name: str
) -> tuple[pa.Table, dict[int, str]]:
    """Return the needed cells of the rows that have ``width``, and the others' text by number."""
    wanted = sorted({str(position) for position in header.match.positions.values()})
    ragged: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        ragged[header.start + row.number] = row.text
        return "skip"

    try:
        data = pyarrow.csv.read_csv(
            pa.BufferReader(body),
            # Rows are numbered only when one thread reads them.
            pyarrow.csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=header.delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(
                include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())
            ),
        )
    except MemoryError:  # Arrow's own is an ArrowException too.
        raise
    except pa.ArrowException as error:
        raise InputError(
            f"{name} cannot be split into rows. Look for a quotation mark that is never closed."
        ) from error
    return data, ragged


def _check_quotes(body: bytes, rows: np.ndarray, name: str, report: Report) -> None:
    """Count the lines that quotation marks have made part of a cell. Refuse an unclosed one."""
    lines = body.count(b"\n") + (not body.endswith(b"\n"))
    swallowed = lines - len(rows)
    if swallowed > 0 and body.count(b'"') % 2:
        raise InputError(
            f"{name}, row {rows[-1]} or above: a quotation mark is never closed. Remove it."
        )
    report.count("Line breaks inside quotation marks, not read as rows", swallowed, name)


def _mend(
    ragged: dict[int, str], header: _Header, cut_short: int, name: str, report: Report
) -> dict[int, list[str]]:
    """Return those of the rows with too few or too many cells that can be trusted."""
    width, mended = len(header.cells), {}
    for row, line in ragged.items():
        cells, place = split_line(line.replace("\n", " "), header.delimiter), f"{name}, row {row}"
        is_short = any(cells) and len(cells) < width
        if line.lstrip().startswith(_COMMENTS):
            report.count("Title or comment lines skipped", 1, place)
        elif any(cells[width:]) and _is_data(cells):
            raise InputError(
                f"{place} has {len(cells)} cells, but there are {width} columns. Put quotation "
                f"marks around values that contain {header.delimiter!r}, or use another delimiter."
            )
        elif is_short and (header.delimiter == " " or row == cut_short):
            # There is no telling which cell is absent, or whether the last number is whole.
            report.count("Rows dropped for being incomplete", 1, place)
        else:
            report.count("Short rows filled with empty cells", is_short, place)
            mended[row] = cells + [""] * (width - len(cells))
    return mended
