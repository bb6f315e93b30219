"""A cached result is never stale, and is not computed twice."""

import importlib
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import pairs_in_degrees, walks

from compendium import InputError, InteractionClustering, read_tracks
from compendium.sources import SOURCES
from compendium_book import cache, cached, sweep
from compendium_book.cache import journal
from compendium_book.chapters import Chapter, find_chapters
from compendium_book.parameters import Parameters
from compendium_book.released.v0_1.study import Study
from compendium_book.released.v0_1.study.staging import stage


@pytest.fixture(autouse=True)
def computed(tmp_path, monkeypatch):
    """Name the functions that were computed since the last call."""
    notes = tmp_path / "notes"
    notes.mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COMPENDIUM_CACHE", str(tmp_path / cache.CACHE))
    monkeypatch.setenv("COMPENDIUM_JOURNAL", str(notes))

    def names():
        events = journal.read_notes(notes)
        for path in notes.iterdir():
            path.unlink()
        return [event["stage"] for event in events if event.get("seconds") is not None]

    return names


def in_notebook(source, **variables):
    """Run a cell as a kernel would, and return its ``result``."""
    namespace = {"__name__": "__main__", "cached": cached, "sweep": sweep, **variables}
    exec(source, namespace)
    return namespace["result"]


@pytest.mark.parametrize(
    "cell",
    [
        "def f(): return VALUE\nresult = cached(f)()",
        "x = VALUE\ndef f(): return x\nresult = cached(f)()",
        "def g(): return VALUE\ndef f(): return [g() for _ in 'a'][0]\nresult = cached(f)()",
        "def f(x=VALUE): return x\nresult = cached(f)()",
        "def outer(x): return lambda: x\nresult = cached(outer(VALUE))()",
        "class A:\n def get(self): return VALUE\na = A()\nresult = cached(lambda: a.get())()",
        "class A:\n size = VALUE\nresult = cached(lambda: A.size)()",
        "import numpy as np\nx = np.zeros(9999)\nx[5000] = VALUE\nresult = cached(sum)(x)",
        "import pandas as pd\nresult = cached(lambda t: t.a[0])(pd.DataFrame({'a': [VALUE]}))",
        "import functools\nresult = cached(functools.partial(max, 0, VALUE))()",
        "def f(n): return f(n - 1) if n else VALUE\nresult = sweep(f, [2, 3])[3]",
        "result = sweep(lambda x: x, {'same': VALUE})['same']",
    ],
)
def test_an_edit_is_seen_and_a_rerun_is_reused(cell, computed):
    for value, n_computed in (1, 1), (2, 1), (1, 0), (2, 0):
        assert in_notebook(cell.replace("VALUE", str(value))) == value
        assert len(computed()) == n_computed


def test_two_functions_of_one_name_do_not_share():
    cell = "def f(): return 1\nfirst = cached(f)\ndef f(): return 2\nresult = first(), cached(f)()"
    assert in_notebook(cell) == (1, 2)


def test_a_method_is_keyed_by_its_estimator(computed):
    X = walks(0, 30)
    fits = [cached(InteractionClustering(k, "kmeans").fit)(X) for k in (2, 3, 2)]
    assert [len(model.weights_) for model in fits] == [2, 3, 2] and len(computed()) == 2


@pytest.mark.parametrize("name", ["a.csv", "a.parquet", "folder"])
def test_a_file_that_was_read_is_read_again(name, tmp_path):
    (tmp_path / "folder").mkdir()
    for count in (1, 2):
        if name == "folder":
            pairs_in_degrees(1).to_csv(f"folder/{count}.csv", index=False)
        else:
            getattr(pairs_in_degrees(count), f"to_{name[2:]}")(name, index=False)
        assert len(cached(read_tracks)(name)) == count * 302


def test_a_result_whose_file_changed_meanwhile_is_not_kept(tmp_path):
    cell = """
from pathlib import Path
def read():
    text = Path("value").read_text()
    Path("next").replace("value") if Path("next").exists() else None
    return text
result = cached(read)()
"""
    (tmp_path / "value").write_text("old")
    (tmp_path / "next").write_text("new")
    assert [in_notebook(cell), in_notebook(cell)] == ["old", "new"]


@pytest.mark.parametrize("runner", ["cached(f)(0)", "sweep(f, [0, 1])[0]"])
@pytest.mark.parametrize(
    "look",
    [
        "len(os.listdir())",
        "len(listdir('.'))",
        "len(__import__('glob').glob('*'))",
        "len(list(Path().iterdir()))",
        "Path('new.csv').exists()",
        "os.path.exists('new.csv')",
        "attempt(lambda name: Path(name).read_text())",
        "attempt(pd.read_csv)",
        "attempt(read_tracks)",
    ],
)
def test_a_file_that_appears_is_noticed(look, runner):
    cell = f"""
import os
from os import listdir
from pathlib import Path
def attempt(read):
    try:
        return bool(len(read("new.csv")))
    except (OSError, ValueError):
        return False
def f(_): return {look}
result = {runner}
"""
    cached(abs)(0)  # The cache's own folder is there from the start.
    before = in_notebook(cell, pd=pd, read_tracks=read_tracks)
    pairs_in_degrees(1).to_csv("new.csv", index=False)
    assert in_notebook(cell, pd=pd, read_tracks=read_tracks) == before + 1


def test_a_copy_of_a_project_reads_its_own_files(tmp_path, monkeypatch):
    cell = "result = cached(lambda: float(np.loadtxt('value')))()"
    monkeypatch.delenv("COMPENDIUM_CACHE")
    (first := tmp_path / "first").mkdir()
    (first / "value").write_text("1")
    monkeypatch.chdir(first)
    assert in_notebook(cell, np=np) == 1
    monkeypatch.chdir(shutil.copytree(first, tmp_path / "second"))
    Path("value").write_text("2")
    assert in_notebook(cell, np=np) == 2


@pytest.mark.parametrize(
    ("cell", "n_computed"),
    [
        ("import mine\nresult = cached(lambda: mine.get())()", 2),
        ("from mine import get\nresult = cached(get)()", 2),
        ("def f():\n import mine\n return mine.get()\nresult = cached(f)()", 3),
    ],
)
def test_a_helper_that_is_edited_under_a_session(cell, n_computed, tmp_path, monkeypatch, computed):
    monkeypatch.syspath_prepend(tmp_path)
    Path("mine.py").write_text("VALUE = 1\ndef get(): return VALUE")
    importlib.import_module("mine")
    Path("mine.py").write_text("VALUE = 22\ndef get(): return VALUE")
    for expected in (1, 22, 22):
        assert in_notebook(cell) == expected
        del sys.modules["mine"]  # The next session begins.
    assert len(computed()) == n_computed


def test_nothing_is_kept_once_the_library_is_edited_under_a_session(computed, monkeypatch):
    module = sys.modules["compendium_book.cache.fingerprint"]
    monkeypatch.setattr(module, "IMPORTED_AT", Path(cache.__file__).stat().st_mtime - 1)
    assert cached(np.add)(1, 2) == cached(np.add)(1, 2) and len(computed()) == 2


@pytest.mark.parametrize(
    "cell", ["Path('a').exists()", "import os", "from mine import f", "!ls", "pd.read_parquet('a')"]
)
def test_a_chapter_that_could_look_outside_is_in_doubt(cell, tmp_path):
    (path := tmp_path / "20_mine.py").write_text(f"# %%\nimport numpy\n\n# %%\n{cell}\n")
    assert Chapter(path).doubt


def test_our_own_chapters_can_be_reused():
    assert not {name: c.doubt for name, c in find_chapters(SOURCES).items() if c.doubt}


def test_the_library_is_part_of_the_key(computed, monkeypatch):
    cached(np.add)(1, 2)
    monkeypatch.setattr(cache, "code_digest", lambda: "other code")
    cached(np.add)(1, 2)
    assert len(computed()) == 2


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:-9] + b"x" * 9])
def test_a_damaged_entry_is_recomputed(computed, tmp_path, damage):
    cached(np.arange)(100)
    (entry,) = (path for path in tmp_path.glob("*/arange-*") if not path.suffix)
    entry.write_bytes(damage(entry.read_bytes()))
    assert cached(np.arange)(100).sum() == 4950 and len(computed()) == 2


def test_an_unusable_cache_costs_only_time(tmp_path):
    (tmp_path / cache.CACHE).write_text("A file, where the folder should be.")
    assert cached(np.add)(1, 2) == 3 and sweep(abs, [-1]) == {-1: 1}


def test_two_runs_at_once_compute_once(computed):
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: cached(np.sort)(walks(0, 9999)), range(2)))
    assert len(computed()) == 1


def test_an_interrupted_sweep_resumes(capsys):
    cell = "result = sweep(lambda value: print(value) or 1 / value, grid)"
    in_notebook(cell, grid=[1, 2])
    with pytest.raises(ZeroDivisionError):
        in_notebook(cell, grid=[1, 0])
    assert in_notebook(cell, grid=[1, 2, 4]) == {1: 1, 2: 0.5, 4: 0.25}
    assert sorted(capsys.readouterr().out.split()) == ["0", "1", "2", "4"]


def test_superseded_entries_are_removed():
    kept = cache.Cache.current()
    runs = [("first", "old"), ("first", "new"), ("second", "other")]
    for run, key in runs:
        kept.store("entry", key, key)
        kept.prune(run, {"chapter": [kept.path("entry", key).name]})
    assert [kept.load("entry", key) for _, key in runs] == [cache.MISSING, "new", "other"]
    for number in range(cache.KEPT_RUNS):
        kept.prune(str(number), {})
    assert not list(kept.folder.glob("entry-*"))


def test_the_stages_of_an_old_copy_are_not_stale_either(tmp_path):
    cell = "@stage('seed')\ndef mine(study): return VALUE\nresult = mine(study)"
    study = Study(Parameters(), tmp_path / cache.CACHE)
    for value in (1, 2):
        assert in_notebook(cell.replace("VALUE", str(value)), stage=stage, study=study) == value

    pairs_in_degrees(2).to_csv("a.csv", index=False)
    study = Study(Parameters(data="a.csv"), tmp_path / cache.CACHE)
    pd.read_csv("a.csv")[:302].to_csv("a.csv", index=False)
    with pytest.raises(InputError, match="changed during the run"):
        study.tracks()
