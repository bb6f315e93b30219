"""``compendium diff``, on folders with planted differences."""

import json

import pytest
from click.testing import CliRunner

from compendium.cli import main

TOTALS = "method,total,share\nmds,10.0,0.5\ndtw,30.0,0.25\n"


@pytest.fixture
def diff(tmp_path):
    def diff(a, b, **parameters):
        for name, files, more in ("a", a, {}), ("b/results", b, parameters):
            (folder := tmp_path / name).mkdir(parents=True)
            record = {"format_version": 1, "data_sha256": {}, "results_sha256": {}}
            record["parameters"] = {"k": 5, "data": "/my/a.csv"} | more
            for file, text in (files | {"run.json": json.dumps(record)}).items():
                (folder / file).write_text(text)
        done = CliRunner().invoke(main, ["diff", str(tmp_path / "a"), str(tmp_path / "b")])
        assert done.exit_code == 0, done.output
        return done.output

    return diff


def test_it_names_the_parameters_the_verdicts_and_the_largest_change(diff):
    claims = "id,verdict\nranking,holds\ngamma,{}\n".format
    a = {"t.csv": TOTALS, "same.csv": TOTALS, "claims.csv": claims("holds")}
    b = a | {"t.csv": "method,total,share\ndtw,27.5,0.25\nmds,11,0.5\n", "new.csv": "x\n"}
    output = diff(a, b | {"claims.csv": claims("partly")}, k=8, data="a.csv")
    assert "k: 5 -> 8" in output and "data" not in output.partition("Tables")[0]
    assert "gamma: holds -> partly" in output and "ranking" not in output
    assert (
        "2 of 4 values differ; the largest change is in total at method dtw: 30 -> 27.5" in output
    )
    assert "new.csv" in output and "same.csv" not in output


def test_tables_of_other_lengths_are_compared_on_the_rows_that_both_have(diff):
    rows = "method,cluster,size\nmds,1,{}\ndtw,1,7\ndtw,2,3\n".format
    output = diff({"t.csv": rows(9)}, {"t.csv": rows(4) + "dtw,3,1\n"})
    assert "3 -> 4 rows" in output and "size at method mds, cluster 1: 9 -> 4" in output


@pytest.mark.parametrize("table", [TOTALS, "x\n", "", "x,y\n0.5,\n0.5,inf\n"])
def test_equal_folders_have_no_difference(diff, table):
    assert (
        diff({"t.csv": table}, {"t.csv": table})
        == "1 of the 1 tables that both have are the same.\n"
    )


def test_a_folder_of_something_else_is_refused(tmp_path):
    done = CliRunner().invoke(main, ["diff", str(tmp_path), str(tmp_path)])
    assert done.exit_code == 2 and "holds no run.json" in done.output
