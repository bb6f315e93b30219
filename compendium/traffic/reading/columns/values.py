"""Cells as numbers, as ids and as kinds of road user."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from compendium.errors import InputError
from compendium.traffic.reading.table import Table

MISSING = (
    r"(?i)^(|-+|–|—|\.|\?|n/?a|<na>|-?nan|nat|null|none|nil|missing|\\n|[-+]?inf(inity)?|#.*)$"
)
_PLAIN_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
# For each decimal mark, the numbers in which the other mark may be separating thousands.
_GROUPED = {
    ".": r"^[-+]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?$",
    ",": r"^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$",
}
_WHOLE_OR_THOUSANDS = r"^-?(\d{0,3}|[1-9]\d?\.\d{3})$"
_OTHER = {".": ",", ",": "."}


def is_text(column: pa.ChunkedArray) -> bool:
    """Whether a column holds strings."""
    return pa.types.is_string(column.type) or pa.types.is_large_string(column.type)


def matches(column: pa.ChunkedArray, pattern: str) -> np.ndarray:
    """Return the mask of the cells in which a regular expression is found."""
    return np.asarray(pc.match_substring_regex(column, pattern).fill_null(False))


def as_text(table: Table, role: str) -> pa.ChunkedArray:
    """Return a column as trimmed strings, in which a missing value is empty."""
    column = table.columns[role]
    try:
        if pa.types.is_floating(column.type):
            column = pc.if_else(pc.is_finite(column), column, None)
            # Ids become floats where one is missing. They are to read as the integers they were.
            whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 2.0**63))
            column = column.cast(pa.int64()) if pc.all(whole).as_py() else column
        return pc.utf8_trim_whitespace(column.cast(pa.string())).fill_null("")
    except pa.ArrowException as error:
        raise InputError(
            f"{table.name}: the column {table.headers[role]!r} holds values of type "
            f"{column.type}, which cannot serve as {role}. Choose another with the option columns."
        ) from error


def as_labels(table: Table, role: str) -> pd.Categorical:
    """Return a column of ids exactly as they are written."""
    column = table.columns[role]
    plain = is_text(column) or pa.types.is_integer(column.type)
    encoded = (
        (column if plain else as_text(table, role)).combine_chunks().dictionary_encode("encode")
    )
    names = as_text(replace(table, columns={role: encoded.dictionary}), role)
    # A space before the opening quotation mark hides it from the parser.
    names = pc.replace_substring_regex(names, '^"(.*)"$', r"\1")
    return relabel(np.asarray(encoded.indices), names.to_pylist())


def relabel(codes: np.ndarray, names: list[str]) -> pd.Categorical:
    """Return ``names[code]`` for each code. Names may repeat."""
    merged, distinct = pd.Index(names, dtype=str).factorize()
    return pd.Categorical.from_codes(merged[codes], distinct)


def as_floats(table: Table, role: str, decimal: str | None, *, strict: bool = True) -> np.ndarray:
    """Return a column as numbers, with NaN for missing ones and, unless ``strict``, for words."""
    column = table.columns[role]
    if not (pa.types.is_floating(column.type) or pa.types.is_integer(column.type)):
        # Only text leaves the decimal mark open.
        decimal = decimal if is_text(column) else "."
        column = _parse(table, role, decimal, strict)
    numbers = np.asarray(column.cast(pa.float64(), safe=False))
    return np.where(np.isfinite(numbers), numbers, np.nan)


def find_decimal(table: Table, roles: list[str]) -> str:
    """Tell the decimal mark of a table from its numeric columns."""
    texts = {role: table.columns[role] for role in roles if is_text(table.columns[role])}
    if not any(map(_holds_a_comma, texts.values())):
        _refuse_points_between_thousands(table, [role for role in texts if role in ("x", "y")])
        return "."
    for mark in ",.":
        if any(_proves(_tidy(text), mark) for text in texts.values()):
            return mark
    for role, text in texts.items():
        doubtful = matches(text, _GROUPED["."])
        if doubtful.any():
            raise table.error(
                role,
                int(doubtful.argmax()),
                "may have a decimal comma or a comma between thousands. "
                "Set the option decimal to ',' or to '.'.",
            )
    return "."


def _holds_a_comma(text: pa.ChunkedArray) -> bool:
    """Search the bytes of all cells at once, which is many times quicker than cell by cell."""
    letters = (part.buffers()[2] or b"" for part in text.chunks)  # After the nulls and the offsets.
    return any(b"," in bytes(buffer) for buffer in letters)


def _refuse_points_between_thousands(table: Table, roles: list[str]) -> None:
    """Refuse positions such as 1.010 that stand among whole numbers such as 994, or are pixels."""
    for role in roles:
        text = table.columns[role]
        if not matches(text[:100], _WHOLE_OR_THOUSANDS).all():  # Most files end here, quickly.
            continue
        pointed = matches(text, r"\.")
        is_large = table.match.layout.length_unit == "px" or matches(text, r"^-?\d{3}$").any()
        if pointed.any() and is_large and matches(text, _WHOLE_OR_THOUSANDS).all():
            raise table.error(
                role,
                int(pointed.argmax()),
                "may have a point between thousands. If it has, set the option decimal to ','. "
                "If it is a decimal point, set decimal to '.'.",
            )


def _tidy(text: pa.ChunkedArray) -> pa.ChunkedArray:
    """Remove typographic minus signs, quotation marks, and spaces between thousands."""
    text = pc.replace_substring(text, "−", "-")
    return pc.replace_substring_regex(text, "[\"'\u2019°]|[ \u00a0\u202f\u2009](\\d{3})", r"\1")


def _proves(text: pa.ChunkedArray, mark: str) -> bool:
    """Whether some number makes sense only with ``mark`` as its decimal mark."""
    other = _OTHER[mark]
    marked = matches(text, rf"^[-+]?[\d{other}]*[{mark}]\d+([eE][-+]?\d+)?$")
    twice_grouped = matches(text, rf"^[-+]?\d{{1,3}}([{other}]\d{{3}}){{2,}}$")
    return bool((marked & ~matches(text, _GROUPED[other])).any() or twice_grouped.any())


def _parse(table: Table, role: str, decimal: str | None, strict: bool) -> pa.ChunkedArray:
    """Return a column as floats or, if it is untidy, as text that Arrow can cast to floats."""
    text = table.columns[role] if is_text(table.columns[role]) else as_text(table, role)
    mark = decimal or "."
    may_be_grouped = mark == "," and pc.any(pc.match_substring(text, ".")).as_py()
    if not may_be_grouped:
        with_points = text if mark == "." else pc.replace_substring(text, ",", ".")
        with suppress(pa.ArrowInvalid):  # Some cell needs the slower treatment below.
            return with_points.cast(pa.float64())
    text = _in_plain_notation(_tidy(as_text(table, role)), mark)
    readable = matches(text, _PLAIN_NUMBER)
    wrong = ~readable & ~matches(text, MISSING)
    if strict and wrong.any():
        raise table.error(
            role,
            int(wrong.argmax()),
            "is not a number. Correct or empty the cell, or set the option decimal or columns.",
        )
    return pc.if_else(readable, text, None)


def _in_plain_notation(text: pa.ChunkedArray, mark: str) -> pa.ChunkedArray:
    """Remove the marks between thousands, and turn the decimal ``mark`` into a point."""
    if mark == "," and _proves(text, ".") and not _proves(text, ","):
        mark = "."  # A spreadsheet can leave some columns in the notation they came in.
    ungrouped = pc.replace_substring(text, _OTHER[mark], "")
    text = pc.if_else(pc.match_substring_regex(text, _GROUPED[mark]), ungrouped, text)
    return pc.replace_substring(text, mark, ".")
