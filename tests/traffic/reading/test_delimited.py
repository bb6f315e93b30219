"""Delimited text: which line is the header, and what becomes of untidy rows."""

import pytest
from traffic.reading.cells import said

from compendium import InputError
from compendium.traffic.reading.files.delimited import read_delimited, split_line
from compendium.traffic.reading.options import ReaderOptions
from compendium.traffic.reading.report import Report

NUMBERED = "id=1,t=2,x=3,y=4"


def split(text, **options):
    """The table, its cells of x by the number of their row, and the report."""
    table = read_delimited(text.encode(), "f", ReaderOptions(**options), report := Report())
    return table, dict(zip(table.rows, table.columns["x"].to_pylist(), strict=True)), said(report)


def test_rows_are_numbered_as_an_editor_shows_them():
    _, x, report = split("Site A\n\n,,,\nMonday\nid,t,x,y\n1,0,5,0\n1,1,6,0\n")
    assert x == {6: "5", 7: "6"}
    assert report == "Title or comment lines skipped: 2 (such as the top of f)."


def test_a_file_with_no_header_is_read_from_its_first_row():
    _, x, report = split("1,0,5,0\n1,1,6,0\n1,2,7,0\n", columns=NUMBERED)
    assert x == {1: "5", 2: "6", 3: "7"}
    assert report == "No header: columns are taken by their position (f)."


@pytest.mark.parametrize("top", ["Site A", "a,b,c,d", "9,9"])
def test_columns_given_by_number_begin_with_the_data(top):
    assert split(f"{top}\n1,0,5,0\n1,1,6,0\n", columns=NUMBERED)[1] == {2: "5", 3: "6"}


def test_a_header_is_preferred_to_numbers_that_fit_as_well():
    table, _, report = split("a,b,c,d\n1,0,5,0\n", columns=NUMBERED)
    assert (table.headers["x"], report) == ("c", "")


def test_of_two_headers_the_one_nearer_to_the_data_counts():
    assert split("id,t,y,x\nid,t,x,y\n1,0,5,0\n")[1] == {3: "5"}


def test_a_header_as_wide_as_the_data_beats_a_nearer_one():
    assert split("id,t,x,y\n#id,t,y,x,z\n1,0,5,0\n")[1] == {3: "5"}


def test_a_header_that_is_repeated_among_the_data_loses_no_row():
    assert split("id,t,x,y\n1,0,5,0\nid,t,x,y\n1,1,6,0\n")[1] == {2: "5", 3: "x", 4: "6"}


def test_spaces_after_commas_are_no_delimiters():
    assert split("id, t, x, y\n1, 0, 5, 0\n")[1] == {2: "5"}


@pytest.mark.parametrize("mark", ["#", "//", "%", "*"])
def test_the_mark_of_a_commented_header_is_no_column(mark):
    assert split(f"{mark} id t x y\n1 0 5 0\n")[1] == {2: "5"}


def test_a_first_column_may_be_named_with_a_hash():
    assert split("#,id,t,x,y\n9,1,0,5,0\n")[1] == {2: "5"}


@pytest.mark.parametrize("text", ["id,t,x,y", "id,t,x,y\n \n", "id,t,x,y\n,s,m,m"])
def test_a_header_alone_is_refused(text):
    with pytest.raises(InputError, match="a header but no rows"):
        split(text)


def test_two_units_make_a_row_of_units_but_one_does_not():
    table, x, _ = split("id,t,x,y\n-,(ms),[ft],\n1,0,5,0\n")
    assert list(table.headers.values()) == ["id", "t [ms]", "x [ft]", "y"]
    assert x == {3: "5"}
    assert split("id,t,x,y\n,ms,,\n1,0,5,0\n")[0].headers["t"] == "t"
    assert split("id,t,x,y,kind\nm,0,5,0,s\n")[1] == {2: "5"}


def test_a_legend_gives_units_only_to_the_columns_that_it_names():
    legend = "* ACC: Acceleration [m/s2]\n* X: East [ft]\n"
    assert split(legend + "ID;T;X;Y\n1;0;5;0\n")[0].headers["x"] == "X [ft]"


def test_runs_of_white_space_are_one_delimiter():
    table, x, report = split("id t x [m] y\n   1  0\t 5   7  \n1 1 6 8")
    assert (x, table.columns["y"].to_pylist(), report) == ({2: "5", 3: "6"}, ["7", "8"], "")
    assert split_line('a,  "b, c" ,d e', ",") == ["a", "b, c", "d e"]


def test_a_short_row_is_filled_and_keeps_its_place():
    table, x, report = split("title\nid,t,x,y\n1,0,5,0\n1,1,6\n1,2,7,0\n1,3\n")
    assert list(x.items()) == [(3, "5"), (4, "6"), (5, "7"), (6, "")]
    assert table.columns["y"].to_pylist() == ["0", "", "0", ""]
    assert "Short rows filled with empty cells: 2 (such as f, row 4)" in report


@pytest.mark.parametrize("text", ["id,t,x,y\n1,0,5,0\n1,1,6", "id t x y\n1 0 5 0\n1 1 6\n"])
def test_a_short_row_that_cannot_be_trusted_is_dropped(text):
    assert split(text)[1:] == ({2: "5"}, "Rows dropped for being incomplete: 1 (such as f, row 3).")


def test_empty_cells_at_the_end_of_a_row_are_no_fault():
    rows = "id,t,x,y\n1,0,5,0\n1,1,6,0\n1,2,7,0,,"
    assert split(rows)[1:] == ({2: "5", 3: "6", 4: "7"}, "")


def test_rows_may_all_leave_out_a_column_that_is_not_needed():
    assert split("id,t,x,y,note\n1,0,5,0\n1,1,6,0\n")[1:] == ({2: "5", 3: "6"}, "")
    x, report = split("id,t,y,x\n1,0,0\n1,1,0\n1,2,0,7\n")[1:]
    assert x == {2: "", 3: "", 4: "7"}
    assert "filled with empty cells: 2 " in report


def test_rows_that_are_all_too_long_are_refused():
    with pytest.raises(InputError, match="row 2 has 5 cells, but there are 4"):
        split("id,t,x,y\n1,0,5,0,9\n1,1,6,0,9\n1,2,7,0,9\n")


def test_a_long_row_of_words_is_no_error_and_a_comment_is_counted():
    _, x, report = split("id,t,x,y\n1,0,5,0\n # 1,2,3,4,5\nso,long,and,good,bye\n")
    assert x == {2: "5", 4: "and"}
    assert report == "Title or comment lines skipped: 1 (such as f, row 3)."


@pytest.mark.parametrize("end", ["", "\n"])
def test_a_quotation_mark_that_swallows_no_line_is_harmless(end):
    assert split(f'id,t,x,y,tyre\n1,0,5,0,17"\n1,1,6,0,{end}')[1:] == ({2: "5", 3: "6"}, "")


def test_a_quoted_line_break_is_no_row_in_a_file_of_several_blocks():
    note = '"' + "word\n" * 200 + '"'  # The parser's blocks have 1 MB, and nearly all end in one.
    _, x, _ = split("id,t,x,y,note\n" + "".join(f"1,{t},{t},0,{note}\n" for t in range(3000)))
    assert list(x.values()) == [str(t) for t in range(3000)]


def test_a_refusal_lists_the_columns_of_the_first_row_of_data():
    with pytest.raises(InputError, match=r"Its columns are '1', '2'\."):
        split("5,6\n5,6,7\n")
