"""A run replaces the earlier one wholly, or not at all."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from compendium import InputError
from compendium.runs.output import MANIFEST, WORK, Output, write_csv, write_json


def publish(folder, text, names):
    output = Output(folder, "build")
    with output.workspace() as work:
        for name in names:
            (work / name).write_text(text)
        return output.publish(work)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if "lock" not in path.name}


@pytest.mark.parametrize("held", ["a", "edited", "gone", "z", MANIFEST])
def test_a_file_that_is_held_open_leaves_the_earlier_run_whole(held, tmp_path, monkeypatch):
    publish(tmp_path, "old", ["a", "edited", "gone", "z"])
    (tmp_path / "edited").write_text("mine")
    before = contents(tmp_path)

    def refusing(function):
        def call(*paths, **options):
            if tmp_path / held in map(Path, paths):
                raise PermissionError(13, "It is in use")
            return function(*paths, **options)

        return call

    with monkeypatch.context() as windows:
        for name in ("replace", "rename", "unlink"):
            windows.setattr(os, name, refusing(getattr(os, name)))
        with pytest.raises(InputError, match=f"Cannot replace .*{held}: It is in use"):
            publish(tmp_path, "new", ["a", "added", "edited", "z"])
    assert contents(tmp_path) == before
    assert len(publish(tmp_path, "new", ["a", "added", "edited", "z"])) == 1
    after = contents(tmp_path)
    assert (after["z"], after["edited.edited-1"]) == ("new", "mine") and "gone" not in after


def test_a_run_killed_among_its_files_leaves_none_in_the_way_of_the_next(tmp_path):
    script = """
import os, pathlib, sys
from compendium.runs.output import Output
replace = os.replace
os.replace = lambda old, new: os._exit(9) if os.path.basename(new) == "z" else replace(old, new)
output = Output(pathlib.Path(sys.argv[1]), "build")
with output.workspace() as work:
    for name in ("added", "changed", "z"):
        (work / name).write_text("killed")
    output.publish(work)
"""
    publish(tmp_path, "old", ["changed", "z"])
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode == 9
    assert [(tmp_path / name).read_text() for name in ("added", "z")] == ["killed", "old"]
    assert publish(tmp_path, "new", ["added", "changed", "z"]) == []  # None is called edited.
    assert [(tmp_path / name).read_text() for name in ("added", "z")] == ["new", "new"]


def test_a_finished_run_clears_a_killed_runs_work_and_no_live_ones(tmp_path):
    script = """
import pathlib, sys
from compendium.runs.output import Output
with Output(pathlib.Path(sys.argv[1]), "cluster").workspace() as work:
    print(work, flush=True)
    input()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) as other:
        work = Path(other.stdout.readline().strip())
        publish(tmp_path, "first", ["a"])
        assert work.is_dir()
        other.kill()
    assert work.is_dir()
    publish(tmp_path, "second", ["a"])
    assert not list(tmp_path.glob(f"{WORK}*"))


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="It needs the device that is full.")
@pytest.mark.parametrize(("write", "value"), [(write_json, 1), (write_csv, pd.DataFrame([1]))])
def test_a_full_disk_names_the_file(write, value, tmp_path):
    with Output(tmp_path, "build").workspace() as work, pytest.raises(InputError) as caught:
        (work / "table").symlink_to("/dev/full")
        write(value, work / "table")
    assert str(caught.value) == f"Cannot write table in {tmp_path}: No space left on device."


def test_only_text_that_a_spreadsheet_would_run_is_quoted(tmp_path):
    write_csv(pd.DataFrame({"a": ["car", "-12", "-1+2", "=A1", " @b"]}), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().splitlines() == [
        "a",
        "car",
        "-12",
        "'-1+2",
        "'=A1",
        "' @b",
    ]
