"""A cached result is never stale, and is not computed twice."""

import ast
import functools
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import pairs_in_degrees, walks
from hypothesis import given
from hypothesis import strategies as st

from compendium import InteractionClustering, distance, mds, read_tracks, simulate
from compendium.sources import SOURCES
from compendium_book import cached, grids, sweep
from compendium_book.building.shipped import is_shipped
from compendium_book.cache import code, journal, store
from compendium_book.cache.fingerprint import Doubt, fingerprint
from compendium_book.chapters import Chapter, find_chapters

step = cached(grids.step)  # Of 1 and 3, it is 1.


@pytest.fixture(autouse=True)
def computed(tmp_path, monkeypatch):
    """Name the functions that were computed since the last call."""
    notes = tmp_path / "notes"
    notes.mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COMPENDIUM_CACHE", str(tmp_path / store.CACHE))
    monkeypatch.setenv("COMPENDIUM_JOURNAL", str(notes))
    monkeypatch.setattr(code, "IMPORTED_AT", np.inf)  # So that one may edit while the tests run.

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


def test_our_function_is_kept_under_its_data(computed):
    X = walks(0, 3)
    moved = X.copy()
    moved[1, 0, 5] += 1
    for Y, n_computed in (X, 1), (moved, 1), (X, 0), (moved, 0):
        assert cached(distance)(Y[0], Y[1]) == distance(Y[0], Y[1])
        assert len(computed()) == n_computed


def test_a_partial_is_kept_under_all_that_it_holds(computed):
    for first, n_computed in (1, 1), (3, 1), (1, 0):
        found = sweep(functools.partial(grids.step, first), {"one": 1, "three": 3})
        assert found == {"one": float(first != 1), "three": float(first != 3)}
        assert computed() == ["step"] * n_computed


def test_a_method_is_keyed_by_its_estimator(computed):
    X = walks(0, 30)
    fits = [cached(InteractionClustering(k, "kmeans").fit)(X) for k in (2, 3, 2)]
    assert [len(model.weights_) for model in fits] == [2, 3, 2] and len(computed()) == 2
    assert cached(InteractionClustering(2, "kmeans").fit_predict)(X).shape == (30,)


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(0, 2) | st.sampled_from([0.0, 1.0, "1", "", b"1"]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.tuples(inner)
        | st.dictionaries(st.sampled_from("ab"), inner)
    ),
    max_leaves=4,
)


@given(st.lists(VALUES, min_size=10))
def test_just_equal_data_has_equal_digests(values):
    assert len(set(map(fingerprint, values))) == len(set(map(repr, values)))


def test_every_part_of_an_array_or_a_table_counts():
    def tables():
        table = pd.DataFrame({"a": [1, 2], "b": ["x", "y"]})
        described = table.copy()
        described.attrs["report"] = ["Read."]
        return [
            *(table, described, table.assign(a=[1, 3]), table.assign(a=[1.0, 2.0])),
            *(table.assign(b=["y", "x"]), table.assign(b=["x", None]), table.assign(b=["x", 1])),
            *(table.astype({"b": "category"}), table.astype({"a": "Int64"}), table[["b", "a"]]),
            *(table.set_axis([1, 0]), table.rename_axis("n"), table.set_index(["a", "b"])),
            *(table.rename(columns={"a": "c"}), table["a"], table["a"].rename("c")),
            *(np.zeros(4), np.zeros((2, 2)), np.zeros(4, int), np.eye(2), np.eye(2)[::-1]),
            *(np.float64(0), np.array([None, 1]), np.array([None, 2]), {1, 2}, {1, 3}),
        ]

    digests = [fingerprint(value) for value in tables()]
    assert len(set(digests)) == len(digests) and digests == list(map(fingerprint, tables()))


class Mine(InteractionClustering):
    pass


@pytest.mark.parametrize(
    "value",
    [Path("a"), np.random.default_rng(0), np.loadtxt, len, Mine(), np.array([len]), iter([])],
)
def test_what_is_not_data_has_no_digest(value):
    with pytest.raises(Doubt):
        fingerprint({"inside": [value]})


@pytest.mark.parametrize("runner", ["cached(f)(0)", "sweep(f, [0, 1])[0]"])
@pytest.mark.parametrize(
    "cell",
    [
        "def f(_): return limit",
        "def f(_): return len(pd.DataFrame({'v': [0, 1]}).query('v < @limit'))",
        "def f(_): return globals()['limit']",
        "look = functools.cache(lambda: int(Path('a').read_text()))\nlook()\nf = lambda _: look()",
        "def f(_): return int(np.loadtxt('site.nbi.csv'))",
        "from scipy.io import mmread\ndef f(_): return int(mmread('a.mtx')[0, 0])",
        "f = functools.wraps(mds)(lambda _: limit)",
    ],
)
def test_a_users_function_is_never_stale(cell, runner, caplog):
    names = {"pd": pd, "np": np, "functools": functools, "Path": Path, "mds": mds}
    for limit in 1, 2:
        Path("a").write_text(str(limit))
        Path("site.nbi.csv").write_text(str(limit))
        Path("a.mtx").write_text(f"%%MatrixMarket matrix array real general\n1 1\n{limit}\n")
        caplog.clear()
        assert in_notebook(f"{cell}\n{runner}\nresult = {runner}", limit=limit, **names) == limit
        assert caplog.text.count("is computed each time") == 1 and "key=" in caplog.text


@pytest.mark.parametrize("runner", ["cached(f, key=limit)(0)", "sweep(f, [0], key=limit)[0]"])
def test_a_key_vouches_for_a_users_function(runner, computed, caplog):
    for limit, added, n_computed in (1, 0, 1), (2, 0, 1), (1, 0, 0), (1, 5, 1), (2, 0, 0):
        cell = f"def f(_): return limit + {added}\nresult = {runner}"
        assert in_notebook(cell, limit=limit) == limit + added
        assert len(computed()) == n_computed
    assert not caplog.text


def test_the_arguments_count_beside_a_key(computed):
    named = cached(lambda path: path.name, key=0)
    assert [named(Path(name)) for name in "aba"] == [*"aba"] and len(computed()) == 2


def test_a_result_that_cannot_be_pickled_is_returned(caplog):
    assert cached(lambda: lambda: 7, key=0)()() == 7
    assert next(sweep(lambda n: (n for _ in "a"), [7], key=0)[7]) == 7
    assert caplog.text.count("could not be cached") == 2


@pytest.mark.parametrize("name", ["a.csv", "a.parquet", "folder"])
def test_a_file_that_was_read_is_read_again(name, tmp_path):
    (tmp_path / "folder").mkdir()
    for count in (1, 2):
        if name == "folder":
            pairs_in_degrees(1).to_csv(f"folder/{count}.csv", index=False)
        else:
            getattr(pairs_in_degrees(count), f"to_{name[2:]}")(name, index=False)
        assert len(cached(read_tracks)(name)) == count * 302


def test_no_function_that_is_kept_reads_a_file():
    """A new module that reads one belongs in ``LOOKING_OUTSIDE``."""
    readers = {"open", "read_bytes", "read_text", "read_csv", "read_parquet", "np.load", "loadtxt"}
    readers |= {"read_tracks", "load_tracks", "tracks_of", "findings_of", "environ", "ZipFile"}
    found = set()
    for package, folder in code.FOLDERS.items():
        for path in folder.rglob("*.py"):
            module = ".".join([package, *path.relative_to(folder).with_suffix("").parts])
            if not code.looks_outside(module):
                nodes = list(ast.walk(ast.parse(path.read_bytes())))
                names = {getattr(node, "attr", getattr(node, "id", None)) for node in nodes}
                names |= {ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute)}
                found |= {(module, name) for name in names & readers}
    # This one loads only the shipped recordings, which are part of every key.
    expected = {("compendium_book.experiments.traffic", "load_tracks")}
    # And this one gives the reader a table that is in memory.
    assert found == expected | {("compendium.traffic.conflicts.given", "read_tracks")}


def test_a_step_is_keyed_by_the_code_that_it_can_reach(tmp_path):
    for package, folder in code.FOLDERS.items():
        shutil.copytree(folder, tmp_path / package)
    shutil.copytree(SOURCES / "data", tmp_path / "data")
    script = """
import sys
from compendium_book.cache import code
for name in sys.argv[1:]:
    with open(name, "a") as stream:
        stream.write("# Edited.\\n")
    code.code_digest.cache_clear(), code.module_digest.cache_clear()
    print(code.code_digest() + code.module_digest("compendium_book.grids.repeats"))
"""
    idle = ["compendium_book/page.py", "compendium_book/verdicts/stability.py"]
    idle += ["compendium/plots/style.py"]
    used = ["compendium_book/grids/cells.py", "compendium_book/verdicts/rules.py"]
    used += ["compendium/metric/space.py"]
    command = [sys.executable, "-c", script, *idle, *used]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    digests = done.stdout.split()
    assert len(set(digests[:3])) == 1 and len(set(digests[2:])) == 4


def test_our_code_is_part_of_the_key(computed, monkeypatch):
    step(1, 3)
    monkeypatch.setattr(store, "code_digest", lambda: "another library")
    step(1, 3)
    module = sys.modules["compendium_book.cache.fingerprint"]
    monkeypatch.setattr(module, "module_digest", lambda name: "another module")
    step(1, 3)
    assert len(computed()) == 3


def test_nothing_is_kept_once_the_library_is_edited_under_a_session(computed, monkeypatch):
    monkeypatch.setattr(code, "IMPORTED_AT", Path(code.__file__).stat().st_mtime - 1)
    assert step(1, 3) == step(1, 3) and len(computed()) == 2


def test_a_chapter_is_ours_until_its_code_is_edited(tmp_path):
    chapters = find_chapters(SOURCES)
    edited = [name for name, chapter in chapters.items() if not is_shipped(chapter)]
    assert not edited, "If these read no file but the build's data, run 'make seal'."
    text = chapters["metric"].path.read_text(encoding="utf-8")
    for added, is_ours in ("# %% [markdown]\n# My words.", True), ("# %%\nmine = 1", False):
        (path := tmp_path / "02_metric.py").write_text(f"{text}\n{added}\n", encoding="utf-8")
        assert is_shipped(Chapter(path)) == is_ours


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:-9] + b"x" * 9])
def test_a_damaged_entry_is_recomputed(computed, tmp_path, damage):
    step(1, 3)
    (entry,) = (path for path in tmp_path.glob("*/step-*") if not path.suffix)
    entry.write_bytes(damage(entry.read_bytes()))
    assert step(1, 3) == 1 and len(computed()) == 2


def test_an_unusable_cache_costs_only_time(tmp_path):
    (tmp_path / store.CACHE).write_text("A file, where the folder should be.")
    assert step(1, 3) == 1 and sweep(functools.partial(grids.step, 1), [3]) == {3: 1}


def test_two_runs_at_once_compute_once(computed):
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: cached(simulate)(999, 0), range(2)))
    assert len(computed()) == 1


def test_an_interrupted_sweep_resumes(capsys):
    cell = "result = sweep(lambda value: print(value) or 1 / value, grid, key=0)"
    in_notebook(cell, grid=[1, 2])
    with pytest.raises(ZeroDivisionError):
        in_notebook(cell, grid=[1, 0])
    assert in_notebook(cell, grid=[1, 2, 4]) == {1: 1, 2: 0.5, 4: 0.25}
    assert sorted(capsys.readouterr().out.split()) == ["0", "1", "2", "4"]


def test_superseded_entries_are_removed():
    kept = store.Cache.current()
    runs = [("first", "old"), ("first", "new"), ("second", "other")]
    for run, key in runs:
        kept.store("entry", key, key)
        kept.prune(run, {"chapter": [kept.path("entry", key).name]})
    assert [kept.load("entry", key) for _, key in runs] == [store.NOT_KEPT, "new", "other"]
    for number in range(store.KEPT_RUNS):
        kept.prune(str(number), {})
    assert not list(kept.folder.glob("entry-*"))


def test_a_module_is_digested_with_all_that_it_imports_and_no_more(tmp_path, monkeypatch):
    files = {
        "step": "import os, ours.plain\ndef f():\n    from ours import inner",
        "plain": "from ours.deep import name\nimport ours.step",
        "inner": "from . import nothing",
        "deep": "name = 1",
        "idle": "",
    }
    for name, text in files.items():
        Path(f"{name}.py").write_text(text)
    monkeypatch.setattr(code, "FOLDERS", {"ours": tmp_path})
    digest, changed = functools.partial(code.module_digest.__wrapped__, "ours.step"), set()
    for name, text in files.items():
        before = digest()
        Path(f"{name}.py").write_text(f"{text}\n# Edited.")
        if digest() != before:
            changed.add(name)
    assert changed == files.keys() - {"idle"}


def test_the_plots_and_the_book_count_only_as_presentation():
    library, everything = (set(code._sources.__wrapped__(shown)) for shown in (False, True))
    assert {code.PACKAGE / "metric/space.py", SOURCES / "data/urban.parquet"} < library
    assert {code.PACKAGE / "plots/style.py", code.BOOK / "page.py"} < everything - library
    assert not any(path.suffix == ".pyc" for path in everything)


@pytest.mark.parametrize(
    ("age", "is_edited"), [(200, False), (50, True), (-50, False), (None, True)]
)
def test_a_file_is_edited_if_it_changed_or_went_since_the_import(age, is_edited, monkeypatch):
    now, untouched, path = time.time(), Path("a.py"), Path("b.py")
    for file, seconds in (untouched, 200), (path, age):
        if seconds:
            file.touch()
            os.utime(file, (now - seconds, now - seconds))
    monkeypatch.setattr(code, "IMPORTED_AT", now - 100)
    monkeypatch.setattr(code, "_sources", lambda _: [untouched, path])
    assert code.is_edited_since_import() == is_edited


def test_a_notebook_on_its_own_shares_the_cache_of_its_books_build(tmp_path, monkeypatch):
    def folder_from(place):
        (tmp_path / place).mkdir(exist_ok=True)
        monkeypatch.chdir(tmp_path / place)
        return store.Cache.current().folder.resolve().relative_to(tmp_path).parent.as_posix()

    monkeypatch.delenv("COMPENDIUM_CACHE")
    assert folder_from("notebooks") == "notebooks/_build"
    (tmp_path / "_toc.yml").touch()
    assert [folder_from(place) for place in ("notebooks", "other")] == ["_build", "other/_build"]


def test_the_journal_has_the_seconds_of_a_step_and_its_name(tmp_path):
    cached(lambda: 1, key=0)()
    (event,) = (event for event in journal.read_notes(tmp_path / "notes") if "stage" in event)
    assert event["stage"] == "function" and 0 <= event["seconds"] < 5


def test_our_own_tuples_and_a_users_methods_count_by_what_they_hold():
    designs = [grids.Fitting(None, None, [k], 1, 1.0, 0) for k in (2, 3, 2)]
    methods = [Path(name).exists for name in "aba"]
    for values in designs, methods:
        one, other, again = (fingerprint(value, vouched=True) for value in values)
        assert one == again != other


def test_a_doubt_says_why():
    endless = []
    endless.append(endless)
    reasons = {"holds itself": endless, "may depend on a file": read_tracks, "not the comp": len}
    for reason, value in reasons.items():
        with pytest.raises(Doubt, match=reason):
            fingerprint(value)
