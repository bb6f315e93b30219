"""A run replaces the earlier one wholly, or not at all."""

import os
from pathlib import Path

import pytest

from compendium import InputError
from compendium.runs.output import MANIFEST, Output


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
