"""Opening a file, whatever its format. The content decides, not the suffix."""

import bz2
import csv
import gzip
import io
import lzma
import warnings
import zlib
from collections.abc import Iterable, Iterator
from datetime import timedelta
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa

from compendium.errors import InputError, check_memory
from compendium.tracks.files.delimited import read_delimited
from compendium.tracks.files.fcd import is_xml, read_fcd
from compendium.tracks.files.foreign import ZIP, refuse_arrays, refuse_foreign
from compendium.tracks.files.text import as_utf8
from compendium.tracks.files.typed import typed_table
from compendium.tracks.options import ReaderOptions
from compendium.tracks.report import Report
from compendium.tracks.table import NotTracksError, Table

_COMPRESSIONS = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_PARQUET, _OLD_EXCEL = b"PAR1", b"\xd0\xcf\x11\xe0"  # How such files begin.
_PIECE = 2**22  # Bytes read at a time.


def read_tables(file: Path, name: str, options: ReaderOptions, report: Report) -> list[Table]:
    """Return the table that ``file`` holds, or one for each sheet of tracks in a workbook."""
    pieces = _read_pieces(file, name)
    start = next(pieces, b"")
    if is_xml(start):
        data = read_fcd(chain([start], pieces), name)
        return [typed_table(name, data.column_names, data.column, data["line"].to_numpy(), options)]
    content = _join(chain([start], pieces), file, name)
    refuse_arrays(content, name)
    if content.startswith(_PARQUET):
        return [_read_parquet(content, name, options)]
    if content.startswith(ZIP):
        return _read_workbook(content, name, options, report)
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{name} is an old or encrypted Excel file. Save it as xlsx or CSV.")
    content = as_utf8(content, name, options.encoding, report)
    refuse_foreign(content, name)
    return [read_delimited(content, name, options, report)]


def read_bytes(file: Path, name: str) -> bytes:
    """Return the content of ``file``, decompressed."""
    return _join(_read_pieces(file, name), file, name)


def _read_pieces(file: Path, name: str) -> Iterator[bytes]:
    """Yield the content of ``file``, decompressed. It is opened once, since it may be a pipe."""
    library = None
    try:
        with file.open("rb") as raw:
            found = (lib for magic, lib in _COMPRESSIONS.items() if raw.peek().startswith(magic))
            library = next(found, None)
            with library.open(raw) if library else raw as stream:
                while piece := stream.read(_PIECE):
                    yield piece
    except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
        if library is None:
            raise InputError(f"Cannot open {name}: {getattr(error, 'strerror', error)}.") from error
        raise InputError(
            f"{name} is compressed, but damaged or cut short ({error}). Copy it again."
        ) from error


def _join(pieces: Iterable[bytes], file: Path, name: str) -> bytes:
    """Return all pieces as one, unless they outgrow the memory."""
    content = io.BytesIO()
    for piece in pieces:
        content.write(piece)
        size = max(content.tell(), file.stat().st_size)  # A compressed file outgrows its own.
        # What has been read is no longer free, so it is not asked for again.
        needed = 3 * size - content.tell()
        check_memory(needed, f"Reading {name}", "Split it into several files.")
    return content.getvalue()


def _read_parquet(content: bytes, name: str, options: ReaderOptions) -> Table:
    """Return a Parquet file's table. Only the columns that play a role are decoded."""
    from pyarrow import parquet

    def column(position: int) -> pa.ChunkedArray:
        values = file.read(columns=[headers[position]])[headers[position]]
        values.validate(full=True)
        return values

    try:
        file = parquet.ParquetFile(pa.BufferReader(content))
        headers = file.schema_arrow.names
        return typed_table(name, headers, column, np.arange(file.metadata.num_rows) + 1, options)
    except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
        raise InputError(f"{name} is a damaged or incomplete Parquet file ({error}).") from error


def _read_workbook(
    content: bytes, name: str, options: ReaderOptions, report: Report
) -> list[Table]:
    """Return a table for each sheet that holds tracks. If none does, say why the first fails."""
    try:
        sheets = _sheets_as_text(content)
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise InputError(
            f"{name} is a damaged xlsx workbook, or a zip archive of another kind. "
            "Unpack it, or save it again as xlsx or CSV."
        ) from error
    tables, failures = [], {}
    for title, text in sheets.items():
        label = f"{name}:{title}" if len(sheets) > 1 else name
        try:
            tables.append(read_delimited(text, label, options, report))
        except NotTracksError as error:
            failures[label] = error
    if not tables:
        raise next(iter(failures.values()), NotTracksError(f"{name} is empty."))
    for label in failures:
        report.note("Passed over for holding no tracks", label)
    return tables


def _sheets_as_text(content: bytes) -> dict[str, bytes]:
    """Turn each sheet into tab-separated text, so that one parser deals with untidy tables."""
    import openpyxl

    sheets = {}
    with warnings.catch_warnings():
        # openpyxl warns about styles and extensions that it would lose on saving.
        warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in workbook.worksheets:
            sheet.reset_dimensions()  # Some programs state a size that would cut the sheet short.
            rows = [list(map(_cell_as_text, row)) for row in sheet.iter_rows(values_only=True)]
            if any(map(any, rows)):
                width, text = max(map(len, rows)), io.StringIO()
                writer = csv.writer(text, delimiter="\t", lineterminator="\n")
                writer.writerows(row + [""] * (width - len(row)) for row in rows)
                sheets[sheet.title] = text.getvalue().encode()
        workbook.close()
    return sheets


def _cell_as_text(value: object) -> str:
    """Write a cell on one line, a duration as its seconds, and an id such as 7.0 as 7."""
    if isinstance(value, timedelta):
        value = value.total_seconds()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else " ".join(str(value).split())
