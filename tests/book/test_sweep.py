"""``compendium sweep``, with a stand-in for the kernel. tests/publish/ runs a real one."""

import hashlib
import json
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from compendium.cli import main
from compendium.errors import ChapterError
from compendium_book import sweeping
from compendium_book.building import notebooks
from compendium_book.cache import store


class Kernel:
    """Saves one table, whose numbers are those of the run."""

    def __init__(self):
        self.ran, self.faults = [], {}

    def execute(self, chapter, passed, environment):
        if fault := self.faults.get(passed.get("k")):
            raise fault
        self.ran.append(passed)
        rows = f"method,k,total\n007,1,{passed.get('k', 0)}\n<b>,1,-0.50\n"
        Path(environment["COMPENDIUM_RESULTS"], "t.csv").write_text(rows)
        Path(environment["COMPENDIUM_JOURNAL"], "a").write_text('{"saved": ["t.csv"]}')

    def sweep(self, line, status=0):
        self.ran.clear()
        done = CliRunner().invoke(main, ["sweep", *line.split()], catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done.output


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text('# %% tags=["parameters"]\nk = 5\nseed = 3\nlimit = 1\n')
    monkeypatch.setattr(notebooks, "execute", (kernel := Kernel()).execute)
    monkeypatch.setattr(notebooks.multiprocessing, "active_children", list)
    monkeypatch.setattr(sweeping.kernel, "warm_up", lambda: None)
    monkeypatch.setattr(sweeping, "show_progress", lambda: None)
    monkeypatch.setattr(sweeping.runner, "n_threads", lambda: 1)
    monkeypatch.setattr(store, "is_edited_since_import", lambda: False)
    return kernel


def test_each_table_is_gathered_behind_the_swept_values(kernel):
    kernel.sweep("mine.py --over k 3..4,03 --over limit 0.5,=A1 -p radius 30")
    assert kernel.ran[0] == {"radius": 30, "k": 3, "limit": 0.5} and len(kernel.ran) == 4
    lines = Path("swept/t.csv").read_text().splitlines()
    assert lines[:3] == ["swept_k,limit,method,k,total", "3,0.5,007,1,3", "3,0.5,<b>,1,-0.50"]
    assert lines[-2] == "4,'=A1,007,1,4"
    record = json.loads(Path("swept/run.json").read_text())
    assert [record["parameters"][name] for name in ("k", "seed", "radius")] == [[3, 4], 3, 30]
    page = Path("swept/sweep.html").read_text()
    assert "&lt;b&gt;" in page and "<b>" not in page and Path("swept/sweep.png").exists()


def test_the_record_has_the_checksum_of_each_file_of_pairs(kernel):
    contents = {"a.npy": b"one", "b.npy": b"other"}
    for name, content in contents.items():
        Path(name).write_bytes(content)
    kernel.sweep("own_method --over pairs a.npy,b.npy")
    recorded = json.loads(Path("swept/run.json").read_text())["pairs_sha256"]
    assert recorded == {name: hashlib.sha256(c).hexdigest() for name, c in contents.items()}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("quality --over k 1..3", "k must be"),
        ("quality --over k 8..3", "rising range"),
        ("quality --over radius 0.5..2", "rising range"),
        ("quality --over k 3,,4", "takes a list"),
        ("quality --over kk 3,4", "Did you mean 'k'"),
        ("quality --over data urban,missing.csv", "missing.csv"),
        ("quality --over k 2..101 --over seed 1..1000000000", "100,000,000,000 runs"),
        ("quality --over k 3,4 -p k 5", "given twice"),
        ("quality --over k 3 --over k 4", "given twice"),
        ("metric --over k 3,4", "does not use k"),
        ("qualty --over k 3,4", "Did you mean 'quality'"),
    ],
)
def test_a_bad_grid_is_refused_before_any_run(kernel, line, cause):
    assert cause in kernel.sweep(line, status=2)
    assert not kernel.ran and not Path("swept").exists()


def test_a_failed_run_is_named_and_the_others_are_kept(kernel):
    kernel.faults[4] = ChapterError("Why.")
    assert "k = 4 failed. Why." in kernel.sweep("quality --over k 3..5", status=1)
    assert set(pd.read_csv("swept/t.csv")["swept_k"]) == {3, 5}
    kernel.faults.clear()
    kernel.sweep("quality --over k 3..5")
    assert kernel.ran == [{"k": 4}]


def test_a_users_chapter_goes_on_after_an_interrupt_and_else_runs_afresh(kernel):
    kernel.faults[4] = KeyboardInterrupt()
    kernel.sweep("mine.py --over k 3,4", status=1)
    kernel.faults.clear()
    for expected in [4], [3, 4]:
        kernel.sweep("mine.py --over k 3,4")
        assert [passed["k"] for passed in kernel.ran] == expected


@pytest.mark.parametrize("name", ["t.csv", "run.json", "sweep.png"])
def test_no_file_of_the_users_is_overwritten(kernel, name):
    Path("swept").mkdir()
    Path("swept", name).write_text("mine")
    assert name in kernel.sweep("quality --over k 3", status=2)
    assert Path("swept", name).read_text() == "mine"
