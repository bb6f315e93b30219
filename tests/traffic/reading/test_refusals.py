"""Bad files and options raise InputError, which names the cause, the place and the cure."""

import gzip
from dataclasses import fields

import pandas as pd
import pytest

from compendium import InputError, read_tracks
from compendium.traffic.reading.options import ReaderOptions

GOOD = "id,t,x,y\n1,0,0,0\n1,1,1,0\n1,2,2,0\n"
PARQUET = pd.DataFrame({"id": 1, "t": [0, 1], "x": [[0], [1]], "y": 0}).to_parquet()
LFS = "version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 7\n"
PNEUMA = "track_id; type; traveled_d; avg_speed; lat; lon; speed; lon_acc; lat_acc; time"


def timed(*times):
    return "id,t,x,y\n" + "".join(f"1,{time},0,0\n" for time in times)


REFUSALS = [
    (b"", "scene.csv is empty"),
    ("\n \n", "scene.csv is empty"),
    ("id,t,x,y\n", "header but no rows"),
    ("id,t,x,y\n,,,\n", "no complete row"),
    ("id,t,x,y\n1,0,,0\n", "no usable row.*position"),
    (bytes(range(256)), "is a binary file"),
    (b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
    (gzip.compress(GOOD.encode())[:-9], "cut short"),
    (b"PK\x03\x04 not a workbook", "damaged xlsx"),
    (LFS, "Git LFS pointer.*git lfs pull"),
    (LFS.encode("utf-16"), "Git LFS pointer"),
    ('<?xml version="1.0"?>\n<gpx version="1.1"><trk/></gpx>', "is GPX.*Save it as CSV"),
    ("<!DOCTYPE html><html></html>", "web page.*raw file"),
    ('[\n {\n  "id": 1,\n  "t": 0.0\n }\n]', "is JSON.*read_json"),
    ('{"id": 1, "t": 0, "x": 0, "y": 0}\n' * 2, "is JSON.*Save it as CSV"),
    ('{"type": "FeatureCollection", "features": []}', "is JSON"),
    (f"{PNEUMA}\r\n1; Car; 9; 9; " + "38; 23; 4; 0; 0; 0; " * 3, "pNEUMA.*one row a sample"),
    (PARQUET[:-20], "damaged or incomplete Parquet"),
    (PARQUET, "'x' holds values of type list"),
    ("id,t,east_ish,y\n1,0,0,0\n", "lacks x and y.*'east_ish'.*option columns"),
    ("a;b;c\n1;2;3\n", "lacks an id; a time.*'a', 'b', 'c'"),
    ("1,0,0,0\n1,1,1,0\n", "lacks an id.*by number"),
    ("id,t,x,x,y\n1,0,0,0,0\n", "more than one column named 'x'"),
    (GOOD + "1,3,3,5,0,5\n", "row 5 has 6 cells"),
    (GOOD + '"1,3,3,0\n1,4,4,0\n', "row 5.*quotation mark"),
    (GOOD + "1,3,3m,0\n", "row 5: '3m' in the column 'x' is not a number"),
    ("id;t;x;y\n1;0;1,234;0\n", "row 2: '1,234'.*option decimal"),
    ("id,frame,x,y\n1,0,0,0\n", "row 2.*option frame_rate"),
    (timed(0, 100, 200), "row 2.*advance by 100.*option time_unit"),
    (timed(30240315120000, 30240315120001), "option time_unit"),
    (timed("01/02/2024 10:00:00"), "row 2.*option day_first"),
    (timed("31/02/2024 10:00:00"), "row 2.*not a valid date"),
    (timed("10:00:00", "noon 1"), "row 3.*not a time"),
    (timed("2024-01-01 10:00:00", "10:00:01"), "row 3.*no date"),
    (timed("2024-01-01 10:00:00 CET", "2024-01-01 10:00:01 EST"), "row 3.*time zone"),
    (GOOD + "1,1,5,0\n", "two positions.*row 3 and scene.csv, row 5.*option duplicates"),
    (GOOD + "1,3,3,0\n1,1e10,0,0\n", "span 317 years.*row 2.*row 6.*time_unit"),
    (GOOD + "1,3,1e300,0\n", "row 5: x comes to.*length_unit"),
    ("id,t,x [px],y [px]\n1,0,0,0\n", "'px'.*option length_unit"),
    ("id,t,lat,lon\n1,0,151.2,-33.9\n", "row 2.*no latitude.*exchange"),
    ("id,t,x,y\n1,0,0,0\n2,1,1,0\n", "No id in scene.csv has two samples"),
    ("id,t,x,y\n" + "".join(f"1,{t},{t}000,0\n" for t in range(20)), "too fast.*length_unit"),
    ("id,t,x [m],y\n" + "".join(f"1,{t},{t}000,0\n" for t in range(20)), "too long.*length_unit"),
]


@pytest.mark.parametrize(("content", "message"), REFUSALS, ids=[case[1] for case in REFUSALS])
def test_bad_file(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"framerate": 10}, "Did you mean 'frame_rate'"),
        ({"layout": "highD"}, "Did you mean 'highd'"),
        ({"layout": "paired"}, "lacks x1 and y1"),
        ({"columns": "x"}, "a header for each role"),
        ({"columns": "sped=v"}, "Did you mean 'speed'"),
        ({"columns": "x=East"}, "lacks the column 'East'"),
        ({"length_unit": "cubit"}, "Unknown length_unit"),
        ({"length_unit": -1}, "length_unit must be"),
        ({"time_unit": 1}, "Unknown time_unit"),
        ({"frame_rate": 0}, "frame_rate must be"),
        ({"day_first": "yes"}, "true or false"),
        ({"encoding": "rot13"}, "Unknown encoding"),
        ({"decimal": ";"}, "decimal must be"),
        ({"max_gap": float("nan")}, "max_gap must be"),
        ({"duplicates": "last"}, "Unknown duplicates"),
        ({"conflicts": "mean"}, "Unknown option .conflicts.*duplicates"),
        ({"y_down": "yes"}, "y_down must be true or false"),
        ({"resample_rate": 1e13}, "GB of memory.*resample_rate"),
    ],
)
def test_bad_option(read, options, message):
    with pytest.raises(InputError, match=message):
        read(GOOD, **options)


def test_bad_path(tmp_path):
    for path, message in [
        (tmp_path / "absent.csv", "There is no file or folder"),
        (tmp_path, "holds no CSV"),
        ([], "Give the path"),
        (None, "Give the path"),
    ]:
        with pytest.raises(InputError, match=message):
            read_tracks(path)
    (tmp_path / "weather.csv").write_text("t,rain\n0,1\n")
    with pytest.raises(InputError, match=r"No file in the folder holds tracks\. weather"):
        read_tracks(tmp_path)


def test_every_option_has_help():
    assert all(field.metadata["help"].endswith(".") for field in fields(ReaderOptions))


def test_tables_that_only_resemble_what_is_refused(read):
    assert len(read('{"site": "A"}\n' + GOOD)) == 3
    rows = "".join(f"\n1;Car;9;9;38;23;0;0;0;{t}" + ";0" * 8 for t in range(3))
    assert len(read(PNEUMA + "".join(f"; extra_{letter}" for letter in "abcdefgh") + rows)) == 3


def test_a_pointer_in_a_folder_is_not_passed_over(tmp_path):
    (tmp_path / "a.csv").write_text(GOOD)
    (tmp_path / "b.csv").write_text(LFS)
    with pytest.raises(InputError, match=r"b\.csv is a Git LFS pointer"):
        read_tracks(tmp_path)


@pytest.mark.parametrize("header", [True, None, 1.5])
def test_a_header_is_a_name_or_a_whole_number(read, header):
    with pytest.raises(InputError, match="a header for each role"):
        read(GOOD, columns={"x": header})


@pytest.mark.parametrize("end", ["", "\n"])
def test_line_breaks_inside_quotation_marks_are_counted(read, end):
    tracks = read('id,t,x,y,note\n1,0,0,0,"two\nlines"\n1,1,1,0,' + end)
    assert "not read as rows: 1 " in str(tracks.attrs["report"])
