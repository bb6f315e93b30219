"""Columns that come with names and types, as in Parquet and DataFrames, as a table."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from compendium.traffic.reading.contents import GLIMPSE, with_roles_by_values
from compendium.traffic.reading.matching import check_distinct, match_layout
from compendium.traffic.reading.options import ReaderOptions, parse_columns
from compendium.traffic.reading.table import Table, new_table, no_layout


def typed_table(
    name: str,
    headers: list[str],
    column: Callable[[int], pa.ChunkedArray],
    glimpse: Callable[[int], list],
    rows: np.ndarray,
    options: ReaderOptions,
) -> Table:
    """Match ``headers`` to a layout, and fetch by position only the columns that play a role.

    ``glimpse`` returns a few of a column's cells.
    """
    chosen = parse_columns(options.columns)
    match = match_layout(headers, options.layout, chosen)
    if match.missing:
        raise no_layout(name, headers, match)
    check_distinct(name, headers, match, chosen)
    match = with_roles_by_values(match, headers, glimpse, chosen)
    return new_table(name, headers, match, lambda position: _plain(column(position)), rows)


def arrow_table(name: str, data: pa.Table, rows: np.ndarray, options: ReaderOptions) -> Table:
    """Return the table that ``data`` holds."""
    return typed_table(
        name, data.column_names, data.column, lambda at: glimpse_of(data.column(at)), rows, options
    )


def glimpse_of(column: pa.Array | pa.ChunkedArray) -> list:
    """Return a few of the cells of a column, unless they are numbers."""
    if not may_hold_words(column.type):
        return []
    step = 1 + len(column) // GLIMPSE
    return [column[row].as_py() for row in range(0, len(column), step)]


def may_hold_words(kind: pa.DataType) -> bool:
    """Whether a column of this type can be one of labels or of dates."""
    return any(word in str(kind) for word in ("string", "date", "timestamp"))


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Spell out categories and views of strings, which few of Arrow's functions take."""
    if pa.types.is_dictionary(column.type):
        words = _plain(pa.chunked_array([], column.type.value_type)).type
        parts = [part.dictionary.cast(words).take(part.indices) for part in column.chunks]
        return pa.chunked_array(parts, words)
    return column.cast(pa.large_string()) if pa.types.is_string_view(column.type) else column
