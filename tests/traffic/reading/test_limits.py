"""Outsize files are read, or refused for their true cause."""

import gzip
from types import SimpleNamespace

import openpyxl
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.parquet
import pytest

from compendium import InputError, read_tracks

ROWS = [("id", "t", "x", "y"), *((1, t, 10 * t, 0) for t in range(5))]


def workbook(path, *strays):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    for cell in strays:
        book.active[cell] = "stray"
    book.save(path)
    return path


def test_a_stray_cell_in_the_last_column_changes_nothing(tmp_path):
    tracks = read_tracks(workbook(tmp_path / "a.xlsx", "XFD50000"))
    assert list(tracks["x"]) == [0, 10, 20, 30, 40]


def test_a_table_of_thousands_of_columns_is_refused_for_that(tmp_path):
    with pytest.raises(InputError, match="has 16,384 columns"):
        read_tracks(workbook(tmp_path / "a.xlsx", "XFD2", "XFD9"))
    (tmp_path / "a.csv").write_text("id,t,x,y" + ",c" * 9996 + "\n1,0,0,0" + ",0" * 9996)
    with pytest.raises(InputError, match="has 10,000 columns"):
        read_tracks(tmp_path / "a.csv")


def test_rows_that_do_not_fit_are_refused_however_small_their_file(tmp_path, monkeypatch):
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"id,t,x,y\n" + b"1,1,1,1\n" * 10**6))
    pd.DataFrame(0, range(10**6), ROWS[0]).to_parquet(tmp_path / "a.parquet")
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=10**8))
    for name in ("a.gz", "a.parquet"):
        with pytest.raises(InputError, match=f"Reading {name} needs .* of memory"):
            read_tracks(tmp_path / name)


def test_a_sound_file_is_not_called_damaged_when_the_memory_runs_out(tmp_path, monkeypatch):
    def run_out(*arguments, **keywords):
        raise pa.ArrowMemoryError

    pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_parquet(tmp_path / "a.parquet")
    monkeypatch.setattr(pa.parquet.ParquetFile, "read", run_out)
    monkeypatch.setattr(openpyxl, "load_workbook", run_out)
    for path in tmp_path / "a.parquet", workbook(tmp_path / "a.xlsx"):
        with pytest.raises(InputError, match="memory ran out"):
            read_tracks(path)
