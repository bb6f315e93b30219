"""Whose files an output folder holds, and which of them a run may touch."""

import hashlib
import json
import signal
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from compendium import InputError
from compendium.runs import output
from compendium.runs.output import MANIFEST, WORK, Output, write_csv, write_file


def publish(folder, files, command="build"):
    with Output(folder, command).workspace() as work:
        for name, text in files.items():
            (work / name).parent.mkdir(exist_ok=True)
            write_file(text, work / name)
        return Output(folder, command).publish(work)


def digest(text):
    return hashlib.sha256(text.encode()).hexdigest()


def test_each_command_replaces_only_its_own_files(tmp_path):
    publish(tmp_path, {"a": "1", "old/b": "2"})
    publish(tmp_path, {"c": b"3"}, "cluster")
    assert publish(tmp_path, {"a": "4", "new/d": "5"}) == []
    listed, digests = Output(tmp_path, "build").manifest()
    assert listed == {"build": ["a", "new/d"], "cluster": ["c"]}
    assert digests == {"a": digest("4"), "new/d": digest("5"), "c": digest("3")}
    assert [(tmp_path / name).read_text() for name in ("a", "new/d", "c")] == ["4", "5", "3"]
    assert not (tmp_path / "old/b").exists()
    with pytest.raises(InputError, match="c was not written by 'compendium build'"):
        publish(tmp_path, {"c": "6"})


@pytest.mark.parametrize(
    ("name", "obstacle"),
    [("a", "directory"), ("a", "link"), ("sub", "file"), ("sub", "link")],
)
def test_what_stands_in_the_place_of_our_files_is_left_alone(tmp_path, name, obstacle):
    (tmp_path / MANIFEST).write_text(json.dumps({"files": {"build": ["a", "sub/b"]}}))
    path = tmp_path / name
    {"directory": path.mkdir, "file": path.touch, "link": lambda: path.symlink_to("x")}[obstacle]()
    with pytest.raises(InputError, match=f"{name} was not written"):
        Output(tmp_path, "build").check(["a", "sub/b"])


def test_the_folder_may_be_missing_or_a_link_but_no_file(tmp_path):
    Output(tmp_path / "missing", "build").check(["a"])
    (tmp_path / "link").symlink_to(tmp_path)
    Output(tmp_path / "link", "build").check(["sub/a"])
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="is a file, not a folder"):
        Output(tmp_path / "file", "build").check([])
    with pytest.raises(InputError, match="Cannot write in"):
        publish(tmp_path / "file", {})


@pytest.mark.parametrize("files", [{"build": ["a", "../b"]}, {"build": ["a", "/b"]}, ["a"]])
def test_a_manifest_that_is_not_ours_is_called_damaged(tmp_path, files):
    (tmp_path / MANIFEST).write_text(json.dumps({"files": files}))
    with pytest.raises(InputError, match="is damaged"):
        Output(tmp_path, "build").manifest()


def test_the_oldest_folders_have_their_checksums_in_their_record(tmp_path):
    (tmp_path / MANIFEST).write_text(json.dumps({"files": {"build": ["results/a", "b"]}}))
    (tmp_path / "results").mkdir()
    (tmp_path / "results/run.json").write_text(json.dumps({"results_sha256": {"a": digest("1")}}))
    for name in ("results/a", "b"):
        (tmp_path / name).write_text("mine")
    (line,) = publish(tmp_path, {"results/a": "2", "b": "2"})  # Nothing says that b was edited.
    assert line.endswith("a.edited-1.")


def test_each_edit_is_kept_under_a_name_of_its_own(tmp_path):
    publish(tmp_path, {"a.csv": "ours"})
    (tmp_path / "a.edited-2.csv").symlink_to("nowhere")
    for text in ("first", "second"):
        (tmp_path / "a.csv").write_text(text)
        publish(tmp_path, {"a.csv": "ours"})
    kept = [(tmp_path / f"a{end}.csv").read_text() for end in ("", ".edited-1", ".edited-3")]
    assert kept == ["ours", "first", "second"]


def test_an_old_file_is_not_removed_through_a_link(tmp_path):
    publish(tmp_path / "out", {"sub/a": "1"})
    (tmp_path / "out/sub").rename(tmp_path / "moved")
    (tmp_path / "out/sub").symlink_to(tmp_path / "moved")
    publish(tmp_path / "out", {"b": "2"})
    assert (tmp_path / "moved/a").read_text() == "1"


def test_a_work_folder_is_cleared_only_if_it_is_abandoned(tmp_path):
    for name in ("killed", "unlocked"):
        (tmp_path / f"{WORK}{name}").mkdir()
    (tmp_path / f"{WORK}killed.lock").touch()
    (tmp_path / f"{WORK}file").touch()
    with Output(tmp_path, "cluster").workspace() as live:
        publish(tmp_path, {"a": "1"})
        assert live.is_dir()
    assert {path.name for path in tmp_path.glob(f"{WORK}*")} == {f"{WORK}file"}


def test_interrupts_are_ignored_only_while_the_files_are_exchanged(tmp_path):
    before = signal.getsignal(signal.SIGINT)
    with output._undisturbed():
        assert signal.getsignal(signal.SIGINT) == signal.SIG_IGN
    assert signal.getsignal(signal.SIGINT) == before
    with ThreadPoolExecutor(1) as pool:  # Only the main thread may set a handler.
        assert pool.submit(publish, tmp_path, {"a": "1"}).result() == []


def test_an_index_is_written_if_any_level_has_a_name(tmp_path):
    index = pd.MultiIndex.from_tuples([(1, 2)], names=["k", None])
    write_csv(pd.DataFrame({"share": [1 / 3]}, index), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == "k,level_1,share\n1,2,0.333333\n"


def test_a_file_that_cannot_be_written_is_named_in_full(tmp_path):
    with pytest.raises(InputError) as caught:
        write_file("text", tmp_path / "missing/a")
    assert str(caught.value) == f"Cannot write {tmp_path / 'missing/a'}: No such file or directory."
