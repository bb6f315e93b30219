"""Finding files and opening them: paths, encodings, formats, side files and maps."""

import bz2
import contextlib
import gzip
import io
import lzma
import sqlite3
import zipfile
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyproj import CRS
from traffic.reading.cells import PLAIN, said

from compendium import InputError, read_tracks
from compendium.traffic.reading.files import fcd, formats
from compendium.traffic.reading.files.foreign import refuse_arrays
from compendium.traffic.reading.files.frames import _is_in_true_metres, is_frame
from compendium.traffic.reading.files.meta_files import read_frame_rate, read_kinds
from compendium.traffic.reading.files.paths import find_files, short_names, side_files, stem
from compendium.traffic.reading.files.text import as_utf8
from compendium.traffic.reading.files.workbook import _as_text, _filled_sheets
from compendium.traffic.reading.options import ReaderOptions
from compendium.traffic.reading.report import Report
from compendium.traffic.reading.table import NotTracksError

ROWS = [["id", "t", "x", "y"], [1, 0, 5, 0]]


@pytest.fixture
def save(tmp_path):
    def write(content, name="f.csv"):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_bytes(content)
        return path

    return write


def tables_in(file, report=None):
    return formats.read_tables(file, "f", ReaderOptions(), report or Report())


def test_a_folder_gives_its_tables_and_not_its_clutter(save, tmp_path):
    wanted = ["a.CSV", "b.xml.gz", "d.csv", "other/d.xml", "sub.csv/c.txt"]
    for name in [*wanted, "d.xml", "e.png", ".f.csv", "~$g.xlsx", "_build/h.csv"]:
        save(b"", name)
    assert find_files(tmp_path) == {tmp_path / name: False for name in wanted}
    assert find_files(iter([tmp_path / "e.png"])) == {tmp_path / "e.png": True}


@pytest.mark.parametrize("path", ["", ["a.csv", 3], io.StringIO("a.csv")])
def test_what_is_no_path_is_refused(path):
    with pytest.raises(InputError, match="Give the path"):
        find_files(path)


def test_side_files_belong_only_to_a_file_of_tracks(save):
    meta, rate = save(b"", "1_tracksMeta.csv.gz"), save(b"", "1_recordingMeta.csv")
    save(b"", "tracksMeta.csv")
    assert side_files(save(b"", "1_tracks.csv.gz")) == {"tracksMeta": meta, "recordingMeta": rate}
    assert side_files(save(b"", "other.csv")) == {}


def test_names_are_as_short_as_tells_the_files_apart():
    assert list(short_names([Path("r/a/x"), Path("r/a/y")]).values()) == ["x", "y"]
    assert list(short_names([Path("r/a/x"), Path("r/b/x")]).values()) == ["a/x", "b/x"]
    assert [stem(name) for name in ("a.1.csv.xz", "a.log", ".csv")] == ["a.1", "a.log", ".csv"]


@pytest.mark.parametrize("codec", ["utf-16", "utf-32", "utf-8-sig", "cp1252"])
def test_any_encoding_and_line_end_become_utf8_and_unix(codec):
    content = "id,t\r\r\nZoë,1\r\n2,3\r\x1a".encode(codec)
    assert as_utf8(content, "f", None, report := Report()).decode() == "id,t\nZoë,1\n2,3\n"
    assert ("assumed cp1252" in said(report)) == (codec == "cp1252")


def test_a_mark_beats_the_option_and_the_option_beats_a_guess():
    assert as_utf8("ž".encode("utf-16"), "f", "cp1250", Report()).decode() == "ž"
    assert as_utf8("č".encode("cp1250"), "f", "cp1250", Report()).decode() == "č"


@pytest.mark.parametrize("codec", ["cp1251", "utf-16-be"])
def test_any_other_encoding_is_read_when_it_is_named(codec):
    assert as_utf8("id,пешеход".encode(codec), "f", codec, Report()).decode() == "id,пешеход"


@pytest.mark.parametrize("n_rows", [0, 2000])
def test_a_database_is_called_binary(tmp_path, n_rows):
    with contextlib.closing(sqlite3.connect(tmp_path / "a.db")) as base, base:
        base.execute("create table tracks (id, t, x, y)")
        base.executemany("insert into tracks values (1, ?, 2.5, 3)", zip(range(n_rows)))
    with pytest.raises(InputError, match=r"a\.db is a binary file") as refusal:
        read_tracks(tmp_path / "a.db")
    assert "utf" not in str(refusal.value).lower()


@pytest.mark.parametrize("library", [gzip, bz2, lzma])
def test_a_compressed_file_is_read_whole_or_refused(save, library):
    content = library.compress(b"id,t,x,y")
    assert formats.read_bytes(save(content), "f") == b"id,t,x,y"
    with pytest.raises(InputError, match="compressed, but damaged"):
        formats.read_bytes(save(content[:-6]), "f")


def test_a_file_that_cannot_be_opened_is_not_called_damaged(tmp_path):
    with pytest.raises(InputError, match="Cannot open f"):
        formats.read_bytes(tmp_path / "absent", "f")


def test_reading_asks_for_three_times_the_file_less_what_it_holds(save, monkeypatch):
    asked = []
    monkeypatch.setattr(formats, "_PIECE", 200)  # And as much again, to a line end.
    monkeypatch.setattr(formats, "check_fits", lambda *_, n_bytes: asked.append(n_bytes))
    formats.read_bytes(save(b"a" * 1000), "f")
    formats.read_bytes(save(gzip.compress(b"a" * 1000)), "f")
    assert asked == [2600, 2200, 2000, 800, 1600, 2000]


def test_rows_of_parquet_count_from_one(save):
    content = pd.DataFrame(PLAIN | {"t": [0, 1]}).to_parquet()
    assert list(tables_in(save(content))[0].rows) == [1, 2]


def workbook(**sheets):
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_a_sheet_is_named_only_if_another_holds_something(save):
    assert tables_in(save(workbook(A=ROWS, Blank=[])))[0].name == "f"
    [table] = tables_in(save(workbook(Notes=[["Sunny"]], A=ROWS)), report := Report())
    assert (table.name, said(report)) == ("f:A", "Passed over for holding no tracks (f:Notes).")
    with pytest.raises(NotTracksError, match="f lacks an id"):
        tables_in(save(workbook(Notes=[["Sunny"]])))


def test_cells_of_a_sheet_become_rows_of_one_width():
    rows = [["two\nlines"], [timedelta(minutes=2), 0.5, None, 0]]
    sheet = _filled_sheets(workbook(A=[*rows, [1, 2, None, 3]]))["A"]
    assert _as_text(sheet, "f") == b"two lines\t\t\t\n120\t0.5\t\t0\n1\t2\t\t3\n"


@pytest.mark.parametrize("members", [[], ["a.npy", "b.xml"]])
def test_an_archive_is_numpys_only_if_it_holds_arrays_alone(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for member in members:
            archive.writestr(member, "")
    assert refuse_arrays(b"PK\x03\x04" + content.getvalue(), "f") is None
    assert refuse_arrays(b"file,t\na.npy,0", "f") is None


def test_each_agent_in_xml_is_a_row_with_the_time_around_it():
    pieces = [
        b'<fcd-export>\n<timestep time="1">\n<vehicle id="a" type="bus" z="4">\n',
        b'<person id="b" type="guest"/></vehicle></timestep><timestep time="2">\n',
        b'<container id="c" type="box"/></timestep></fcd-export>',
    ]
    columns = fcd.read_fcd(pieces, "f").to_pydict()
    assert columns["line"] == [3, 4, 5]
    assert columns["timestep_time"] == ["1", "1", "2"]
    assert columns["person_id"] == ["", "b", "c"]
    assert columns["vehicle_type"] == ["bus", "guest", "container"]
    assert columns["vehicle_z"] == ["4", None, None]
    assert "vehicle_length" not in columns


def test_the_innermost_time_counts():
    xml = b'<fcd-export><run time="1"><timestep time="2"><vehicle id="a"/></timestep></run>'
    table = fcd.read_fcd([xml, b"</fcd-export>"], "f")
    assert table["timestep_time"].to_pylist() == ["2"]


def test_reading_xml_asks_for_memory_as_its_table_grows(monkeypatch):
    asked = []
    monkeypatch.setattr(fcd, "check_memory", lambda size, *_: asked.append(size))
    table = fcd.read_fcd([b"<fcd-export>", *[b'<vehicle id="a"/>'] * 2, b"</fcd-export>"], "f")
    assert asked[1] == 2 * asked[0]
    assert 3 * table.nbytes <= asked[1] < 6 * table.nbytes


@pytest.mark.parametrize(
    ("content", "error"),
    [
        (b"<fcd-export><timestep", InputError),
        (b'<?xml version="1.0"?><ne', NotTracksError),
        (b"<fcd-export>" + b"<a>" * 8 + b"</a>" * 8 + b"</fcd-export>", InputError),
        (b"<fcd-export>" + b"<a>" * 7 + b"</a>" * 7 + b"</fcd-export>", NotTracksError),
    ],
)
def test_only_damage_to_sumos_own_xml_stops_a_folder(content, error):
    with pytest.raises(InputError) as raised:
        fcd.read_fcd([content], "f")
    assert raised.type is error


def test_side_files_may_have_any_delimiter(save):
    assert read_frame_rate(save(b"id;frameRate\n1; 0,5\n"), Report()) == 0.5
    assert read_kinds(save(b"id\tClass\n01\t Car\n"), Report()) == {"01": "Car"}


@pytest.mark.parametrize("rates", [b"0", b"inf", b"fast", b"25\n30"])
def test_a_frame_rate_is_one_positive_number(save, rates):
    with pytest.raises(InputError, match="does not give one frameRate"):
        read_frame_rate(save(b"frameRate\n" + rates), Report())


def test_a_column_is_no_frame_and_a_frame_may_have_a_column_named_collect():
    assert not is_frame(pa.chunked_array([["a.csv"]]))
    assert is_frame(pd.DataFrame({"collect": [1]}))


@pytest.mark.parametrize(
    ("projection", "is_true"),
    [
        ("tmerc +k=0.996", True),
        ("tmerc +k=0.994", False),
        ("tmerc +k=1.006", False),
        ("tmerc +units=ft", False),
        ("eqc +lat_ts=60", False),  # It is true from north to south alone.
    ],
)
def test_a_map_is_in_true_metres_within_half_a_percent(projection, is_true):
    crs = CRS(f"+proj={projection} +R=6371000")
    longitude, latitude = np.array([[np.nan, 0, 0, 40], [0, np.nan, 0, 0]])
    assert _is_in_true_metres(crs, longitude, latitude) == is_true
    assert not _is_in_true_metres(crs, longitude[:2], latitude[:2])
