"""Opening a file, whatever its format. The content decides, not the suffix."""

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa

from compendium.errors import InputError
from compendium.traffic.reading.files.delimited import read_delimited
from compendium.traffic.reading.files.fcd import is_xml, read_fcd
from compendium.traffic.reading.files.foreign import ZIP, refuse_arrays, refuse_foreign
from compendium.traffic.reading.files.text import as_utf8
from compendium.traffic.reading.files.typed import (
    arrow_table,
    glimpse_of,
    may_hold_words,
    typed_table,
)
from compendium.traffic.reading.files.workbook import read_workbook
from compendium.traffic.reading.options import ReaderOptions
from compendium.traffic.reading.report import Report
from compendium.traffic.reading.table import Table, check_fits

_COMPRESSIONS = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_PARQUET, _OLD_EXCEL = b"PAR1", b"\xd0\xcf\x11\xe0"  # How such files begin.
_PIECE = 2**22  # Bytes read at a time.


def read_tables(file: Path, name: str, options: ReaderOptions, report: Report) -> list[Table]:
    """Return the table that ``file`` holds, or one for each sheet of tracks in a workbook."""
    pieces = _read_pieces(file, name)
    start = next(pieces, b"")
    if is_xml(start):
        pieces = chain([start], pieces)
        # What the file declares is overruled: an editor leaves that as it is when it saves.
        if b"\0" in start[:100]:
            data = read_fcd(pieces, name, "UTF-16")
        else:
            data = read_fcd((as_utf8(p, name, options.encoding, report) for p in pieces), name)
        return [arrow_table(name, data.drop_columns("line"), data["line"].to_numpy(), options)]
    content = _join(chain([start], pieces), file, name)
    refuse_arrays(content, name)
    if content.startswith(_PARQUET):
        return [_read_parquet(content, name, options)]
    if content.startswith(ZIP):
        return read_workbook(content, name, options, report)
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
                # A piece ends with its line, so that no letter is cut in two.
                while piece := stream.read(_PIECE) + stream.readline(_PIECE):
                    yield piece
    except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
        if library is None:
            raise InputError(f"Cannot open {name}: {getattr(error, 'strerror', error)}.") from error
        raise InputError(
            f"{name} is compressed, but damaged or cut short ({error}). Copy it again."
        ) from error


def _join(pieces: Iterable[bytes], file: Path, name: str) -> bytes:
    """Return all pieces as one, unless they outgrow the memory."""
    content, n_lines = io.BytesIO(), 0
    for piece in pieces:
        content.write(piece)
        n_lines += piece.count(b"\n") or piece.count(b"\r")
        size = max(content.tell(), file.stat().st_size)  # A compressed file outgrows its own.
        # What has been read is no longer free, so it is not asked for again.
        check_fits(name, n_lines, n_bytes=3 * size - content.tell())
    return content.getvalue()


def _read_parquet(content: bytes, name: str, options: ReaderOptions) -> Table:
    """Return a Parquet file's table. Only the columns that play a role are decoded."""
    from pyarrow import parquet

    def column(position: int) -> pa.ChunkedArray:
        values = file.read(columns=[headers[position]])[headers[position]]
        values.validate(full=True)
        return values

    def glimpse(position: int) -> list:
        if not may_hold_words(file.schema_arrow.types[position]):
            return []
        start = next(file.iter_batches(columns=[headers[position]]), None)
        return glimpse_of(start[0]) if start else []

    try:
        file = parquet.ParquetFile(pa.BufferReader(content))
        check_fits(name, file.metadata.num_rows)
        headers, rows = file.schema_arrow.names, np.arange(file.metadata.num_rows) + 1
        return typed_table(name, headers, column, glimpse, rows, options)
    except MemoryError:  # Arrow's own is an ArrowException too.
        raise
    except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
        raise InputError(f"{name} is a damaged or incomplete Parquet file ({error}).") from error
