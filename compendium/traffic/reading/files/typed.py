"""Columns that come with names and types, as in Parquet and DataFrames, as a table."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from compendium.traffic.reading.matching import check_distinct, match_layout
from compendium.traffic.reading.options import ReaderOptions, parse_columns
from compendium.traffic.reading.table import Table, no_layout


def typed_table(
    name: str,
    headers: list[str],
    column: Callable[[int], pa.ChunkedArray],
    rows: np.ndarray,
    options: ReaderOptions,
) -> Table:
    """Match ``headers`` to a layout, and fetch by position only the columns that play a role."""
    chosen = parse_columns(options.columns)
    match = match_layout(headers, options.layout, chosen)
    if match.missing:
        raise no_layout(name, headers, match)
    check_distinct(name, headers, match, chosen)
    columns = {role: _plain(column(position)) for role, position in match.positions.items()}
    used = {role: headers[position] for role, position in match.positions.items()}
    return Table(name, match, used, columns, rows)


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Spell out categories and views of strings, which few of Arrow's functions take."""
    if pa.types.is_dictionary(column.type):
        words = _plain(pa.chunked_array([], column.type.value_type)).type
        parts = [part.dictionary.cast(words).take(part.indices) for part in column.chunks]
        return pa.chunked_array(parts, words)
    return column.cast(pa.large_string()) if pa.types.is_string_view(column.type) else column
