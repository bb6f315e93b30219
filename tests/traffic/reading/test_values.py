"""Cells as numbers and as ids."""

from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from traffic.reading.cells import PLAIN, table_of

from compendium import InputError
from compendium.traffic.reading.columns.values import as_floats, as_labels, as_text, find_decimal


def x_of(cells):
    return table_of(PLAIN | {"x": cells})


@pytest.mark.parametrize(
    ("cells", "decimal", "numbers"),
    [
        (["1,5", "-2"], ",", [1.5, -2]),
        (["1.234", "2"], ",", [1234, 2]),
        (["1,234", "2"], ".", [1234, 2]),
        (["1.234", "2"], None, [1.234, 2]),
        (["1.234,5", "1 234,5"], ",", [1234.5, 1234.5]),
        (["1.5", "1.234"], ",", [1.5, 1.234]),
        (["12,34,567.5", "1'000", "−3°"], ".", [1234567.5, 1000, -3]),
        (["n/a", "", "inf", "#DIV/0!", "1e3"], ".", [np.nan] * 4 + [1000]),
        ([Decimal("1.234")], ",", [1.234]),
        ([np.inf, 1.5], ",", [np.nan, 1.5]),
        ([2**60 + 1], None, [2.0**60]),
    ],
)
def test_numbers_in_any_notation(cells, decimal, numbers):
    np.testing.assert_array_equal(as_floats(x_of(cells), "x", decimal), numbers)


def test_a_word_among_numbers_is_refused_unless_they_are_not_needed():
    table = x_of(["1", "", "far"])
    with pytest.raises(InputError, match="row 2: 'far'"):
        as_floats(table, "x", ".")
    np.testing.assert_array_equal(as_floats(table, "x", ".", strict=False), [1, np.nan, np.nan])


@pytest.mark.parametrize(
    ("cells", "mark"),
    [
        (["1,234", "1,5"], ","),
        (["1,234", "1.5"], "."),
        (["1,234", "0,234"], ","),
        (["1,234", "1,234,567"], "."),
        (["1,234", "1.234.567"], ","),
        (["1", "a,b"], "."),
        (["994", "1"], "."),
        (["99", "1.010"], "."),
        (["994", "1.01"], "."),
        (["994", "1.010"] * 50 + ["1.5"], "."),
    ],
)
def test_one_number_can_prove_the_decimal_mark(cells, mark):
    assert find_decimal(x_of(cells), ["x", "y"]) == mark


def test_the_only_comma_may_stand_in_a_later_chunk():
    table = x_of(["1", "1,5"])
    table.columns["x"] = pa.chunked_array([["1"], ["1,5"]])
    assert find_decimal(table, ["x"]) == ","


def test_the_proof_may_stand_in_another_column():
    assert find_decimal(table_of(PLAIN | {"x": ["1,234"], "y": "1,5", "t": "0"}), "txy") == ","


@pytest.mark.parametrize("cell", ["1,234", "1.010"])
def test_a_mark_that_may_stand_between_thousands_is_refused(cell):
    with pytest.raises(InputError, match=f"row 1: '{cell}'.*between thousands"):
        find_decimal(x_of(["994", cell]), ["x"])


def test_only_positions_are_suspected_of_points_between_thousands():
    assert find_decimal(table_of(PLAIN | {"t": ["994", "1.010"]}), ["t"]) == "."


@pytest.mark.parametrize(
    ("cells", "text"),
    [
        ([1e15, np.nan, np.inf], ["1000000000000000", "", ""]),
        ([7.0, 7.5], ["7", "7.5"]),
        ([1e19], ["1e+19"]),
        ([" a ", None], ["a", ""]),
    ],
)
def test_ids_read_as_they_were_written(cells, text):
    assert as_text(x_of(cells), "x").to_pylist() == text
    assert list(as_labels(x_of(cells), "x")) == text


def test_spaces_and_quotation_marks_make_no_new_id():
    assert list(as_labels(x_of(["a", " a", ' "a"']), "x").categories) == ["a"]
