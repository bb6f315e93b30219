"""A build's results against the reference."""

import hashlib
import json
import shutil

import pandas as pd
import pytest

from compendium import InputError
from compendium_book.comparing.verify import REFERENCE, verify


@pytest.fixture
def results(tmp_path):
    """A copy of the reference with no checksums, so that the tolerances alone decide."""
    folder = shutil.copytree(REFERENCE, tmp_path / "results")
    record = json.loads((folder / "run.json").read_text())
    (folder / "run.json").write_text(json.dumps(record | {"results_sha256": {}}))
    return folder


@pytest.mark.parametrize(
    ("name", "column", "n_rows", "factor", "fails"),
    [
        ("table1.csv", "total_within", 1, 1.0001, False),
        ("table1.csv", "total_within", 1, 1.01, True),
        ("figure4.csv", "printed", 1, 1.05, False),
        ("figure4.csv", "printed", 1, 2, True),
        ("figure4.csv", "printed", 20, 1.05, True),
        ("claims.csv", "verdict", 1, 2, True),
    ],
)
def test_verify_names_what_was_altered(results, name, column, n_rows, factor, fails):
    table = pd.read_csv(results / name)
    table.loc[: n_rows - 1, column] *= factor
    table.to_csv(results / name, index=False)
    differences, _ = verify(results, REFERENCE)
    assert bool(differences) == fails
    assert not fails or differences[0].startswith(f"{name}: line 2, {column}")


def test_verify_notices_a_missing_table_and_other_data(results):
    (results / "figure5.csv").unlink()
    assert verify(results, REFERENCE)[0] == ["figure5.csv: it is missing or unreadable."]
    record = json.loads((results / "run.json").read_text())
    (results / "run.json").write_text(json.dumps(record | {"data_sha256": {"a.csv": "0"}}))
    assert "data's checksums differ" in verify(results, REFERENCE)[0][0]


def test_verify_counts_the_tables_that_it_cannot_compare(results):
    record = json.loads((results / "run.json").read_text())
    listed = dict.fromkeys(["table1.csv", "a.csv", "b.csv", "a.png"], "0")
    (results / "run.json").write_text(json.dumps(record | {"results_sha256": listed}))
    assert verify(results, REFERENCE)[1][-1].startswith("Of the other 2,")


def small(folder, tables, **record):
    """Write a few tables, and the record of a build."""
    folder.mkdir(exist_ok=True)
    usual = {"format_version": 1, "parameters": {"k": 5}, "data_sha256": {}, "results_sha256": {}}
    (folder / "run.json").write_text(json.dumps(usual | record))
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / name, index=False)
    return folder


def compared(folder, name, found, expected):
    return verify(small(folder / "a", {name: found}), small(folder / "b", {name: expected}))


@pytest.mark.parametrize(
    ("name", "values", "fails"),
    [
        ("a.csv", [1.0009], False),
        ("a.csv", [1.0011], True),
        ("figure4.csv", [1.49, 1.49], False),
        ("figure4.csv", [1.51], True),
        ("figure4.csv", [1.006] * 3, True),
        ("figure4.csv", [1.004] * 3, False),
        ("extremes.csv", [99.0] * 5, False),
        ("extremes.csv", [1.008] * 6, True),
    ],
)
def test_a_few_of_a_hundred_rows_may_stray_in_some_tables(name, values, fails, tmp_path):
    found = [*values, *[1.0] * (100 - len(values))]
    differences, _ = compared(tmp_path, name, {"x": found, "y": found}, {"x": [1.0] * 100})
    assert bool(differences) == fails


def test_a_tolerated_difference_is_still_remarked_on(tmp_path):
    _, remarks = compared(tmp_path, "figure4.csv", {"x": [1.0] * 99 + [1.1]}, {"x": [1.0] * 100})
    assert remarks[0] == "figure4.csv: line 101, x is 1.1, the reference 1.0. (tolerated)"
    assert remarks[1].startswith("Compared 1 tables") and len(remarks) == 2


@pytest.mark.parametrize(("count", "last"), [(10, "line 11, x is 2"), (13, "and 3 more values")])
def test_ten_differences_are_named_and_the_rest_counted(count, last, tmp_path):
    differences, _ = compared(tmp_path, "a.csv", {"x": [2] * count}, {"x": [1] * count})
    assert differences[-1].startswith(f"a.csv: {last}") and len(differences) == min(count, 11)


@pytest.mark.parametrize(
    ("found", "message"),
    [
        ({"x": ["a", None], "n": 1}, None),
        ({"x": [None, None], "n": 1}, "line 2, x is nan"),
        ({"x": ["a", "b"], "n": 1}, "line 3, x is b"),
        ({"x": ["a"], "n": 1}, "its shape or columns differ"),
        ({"x": ["a", None], "m": 1}, "its shape or columns differ"),
    ],
)
def test_words_blanks_and_the_shape_must_be_the_same(found, message, tmp_path):
    differences, _ = compared(tmp_path, "a.csv", found, {"x": ["a", None], "n": 1})
    assert [message in line for line in differences] == [True] * bool(message)


def test_other_parameters_end_the_comparison(tmp_path):
    assert verify(small(tmp_path / "a", {}, parameters={"k": 8}), small(tmp_path / "b", {})) == (
        [
            "The parameter k is 8, the reference's 5.",
            "The reference does not apply to this run. Try 'compendium diff'.",
        ],
        [],
    )


def test_a_result_that_was_changed_or_removed_after_its_build_is_named(tmp_path):
    tables = {name: {"x": [1]} for name in ("kept.csv", "changed.csv")}
    digest = hashlib.sha256((small(tmp_path, tables) / "kept.csv").read_bytes()).hexdigest()
    listed = dict.fromkeys([*tables, "removed.csv"], digest)
    small(tmp_path, {"changed.csv": {"x": [2]}}, results_sha256=listed)
    differences, _ = verify(tmp_path, tmp_path)
    assert [line.split()[0] for line in differences] == ["changed.csv", "removed.csv"]


@pytest.mark.parametrize(
    ("record", "message"),
    [
        (None, "Run 'compendium build' first"),
        ({"parameters": 3}, "not the record of a build"),
        ({"format_version": 99}, "format version 99"),
        ({}, "holds no CSV files"),
    ],
)
def test_what_cannot_be_compared_is_refused(record, message, tmp_path):
    if record is not None:
        small(tmp_path, {}, **record)
    with pytest.raises(InputError, match=message):
        verify(tmp_path, tmp_path)
