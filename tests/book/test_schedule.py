"""What a build runs, reuses and records, for a tiny book with stand-ins for kernels and Sphinx."""

import copy
import json
import logging
import os
import sys
import tempfile
import threading
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from filelock import FileLock
from helpers import pairs_in_degrees

from compendium.errors import ChapterError, InputError
from compendium.runs import provenance
from compendium_book.building import build, notebooks, schedule, shipped, site
from compendium_book.cache import store
from compendium_book.chapters import find_chapters
from compendium_book.parameters import Parameters

CHAPTER = '# %% tags=["parameters"]\n{}\n\n# %%\ngiven = options(globals())\n{}\n'
FILES = {
    "_config.yml": "edition: '0.5'",
    "_toc.yml": "root: index",
    "book/benchmarks.json": '{"machine": "", "results": {"a": {"result": ""}}}',
    "notebooks/00_index.py": CHAPTER.format("k = 5", 'findings_of("quality", given)'),
    "notebooks/06_quality.py": CHAPTER.format("seed = 0", "given.rule"),
    "notebooks/30_mine.py": CHAPTER.format("pairs = None", ""),
    "a.csv": pairs_in_degrees(3).to_csv(index=False),
}
VALUES = {"data": "a.csv", "segmentation": "none", "k": 2}


class Book:
    """Builds the book in the current folder. A chapter saves one file, and has two slow steps."""

    def __init__(self):
        self.shipped, self.environments, self.surveys = {"index", "quality", "mine"}, {}, 0

    def build(self, *only, **values):
        """Build, and return the chapters that ran."""
        self.environments.clear()
        build.build(VALUES | values, Path("out"), only, None)
        self.record = json.loads(Path("out/results/run.json").read_text())
        return set(self.environments)

    def execute(self, chapter, parameters, environment):
        self.environments[chapter.name] = environment
        handed = Path(environment["COMPENDIUM_FINDINGS"], "quality")
        text = handed.read_text() if chapter.name == "index" else ""
        Path(environment["COMPENDIUM_RESULTS"], f"{chapter.name}.csv").write_text(text)
        if environment["COMPENDIUM_KEEP"]:
            Path(environment["COMPENDIUM_KEEP"]).write_text(f"seed {parameters['seed']}")
        Path(environment["COMPENDIUM_CACHE"], f"step-{chapter.name}").touch()
        events = [{"stage": "step", "seconds": seconds} for seconds in (1.5, None)]
        events.append({"entry": f"step-{chapter.name}"})
        notes = Path(environment["COMPENDIUM_JOURNAL"], "1.jsonl")
        notes.write_text("\n".join(map(json.dumps, events)))
        return copy.deepcopy(chapter.notebook.cells)

    def warm_up(self):
        self.surveys += 1

    def render(self, sources, pages, work):
        self.pages = pages
        work.mkdir(exist_ok=True)
        (work / "index.html").write_text("BUILTBYMARK")
        return work


@pytest.fixture
def book(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    book = Book()
    caplog.set_level(logging.INFO, "compendium")
    monkeypatch.setitem(sys.modules, "compendium_book.building.kernel", book)
    monkeypatch.setattr(notebooks, "execute", book.execute)
    monkeypatch.setattr(site, "render", book.render)
    monkeypatch.setattr(site, "SOURCES", tmp_path)
    for module in (schedule, shipped):
        monkeypatch.setattr(module, "is_shipped", lambda chapter: chapter.name in book.shipped)
    monkeypatch.setattr(notebooks, "multiprocessing", SimpleNamespace(active_children=list))
    monkeypatch.setattr(build, "show_progress", lambda: None)
    monkeypatch.setattr(store, "is_edited_since_import", lambda: False)
    monkeypatch.setattr(provenance, "commit_of", lambda _: {"commit": "abc", "modified": False})
    monkeypatch.setattr(provenance, "versions", dict)
    monkeypatch.setattr(tempfile, "tempdir", tempfile.gettempdir())
    return book


def test_a_build_gathers_and_records_what_its_chapters_make(book, caplog):
    assert book.build(seed=3) == {"index", "quality", "mine"}
    for folder in ("out/results", "out/html/results"):
        assert Path(folder, "index.csv").read_text() == "seed 3"
    assert Path("out/html/index.html").read_text().endswith("commit abc")
    expected = {
        "chapters": ["index", "quality", "mine"],
        "reused": [],
        "encounters": 3,
        "interactions": 3,
        "edition": "0.5",
        "stages": {"step": {"computed": 3, "reused": 3, "seconds": 4.5}},
    }
    assert {name: book.record[name] for name in expected} == expected
    assert 0 <= book.record["seconds"] < 60 and book.record["parameters"]["swap"] is False
    wanted = [name for name, given in book.environments.items() if given["COMPENDIUM_KEEP"]]
    assert wanted == ["quality"] and book.environments["mine"]["COMPENDIUM_SCHEDULER"] == ""
    assert "Reused 0 of 3 chapters, and 3 of 6 cached results." in caplog.text
    assert "Run each time" not in caplog.text and " sets " not in caplog.text

    assert not book.build(seed=3) and book.surveys == 1
    assert book.record["stages"] == {"step": {"computed": 0, "reused": 6, "seconds": 0}}
    assert "Reused 3 of 3 chapters, and 6 of 6" in caplog.text
    assert len(list(Path("out").glob("*/step-*"))) == 3


def test_a_chapter_runs_again_if_it_or_its_source_reads_what_changed(book, caplog):
    Path("pairs.npy").write_text("1")
    book.build(pairs="pairs.npy")
    assert book.build(pairs="pairs.npy", radius=90) == {"quality", "index", "mine"}
    assert book.pages["quality"].cells[0].source.startswith("seed = 0\nradius = 90.0")
    Path("pairs.npy").write_text("2")
    assert book.build(pairs="pairs.npy") == {"mine"}
    assert "Reused 2 of 3 chapters (index, quality)" in caplog.text
    assert list(book.record["pairs_sha256"]) == ["pairs.npy"]


def test_an_edited_chapter_runs_each_time_and_so_do_those_that_draw_on_it(book, caplog):
    book.shipped.remove("quality")
    book.build()
    assert book.build() == {"quality", "index"} and "not as shipped: quality." in caplog.text


def test_only_the_chosen_chapters_run_and_the_others_are_kept_if_they_can_be(book):
    assert book.build("mine") == {"mine"} and book.build("6") == {"quality"}
    assert (book.record["chapters"], book.record["reused"]) == (["quality"], ["mine"])
    assert "did not run" in book.pages["index"].cells[0].source
    nbformat.validate(book.pages["mine"])


def test_a_faulty_article_costs_neither_the_site_nor_the_results(book, monkeypatch):
    monkeypatch.setattr(build.article, "write", lambda *_: "A comma.")
    with pytest.raises(ChapterError, match=r"not the article. A comma"):
        book.build("mine")
    assert Path("out/html/index.html").exists() and Path("out/results/mine.csv").exists()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"k": 3}, "k = 3 is too large for 3 interactions"),
        ({"beta": 100}, "beta = 100 is too large"),
        ({"min_duration": 60}, "There are no encounters"),
        ({"pairs": "absent.npy"}, "Cannot read the pairs in absent.npy"),
    ],
)
def test_a_run_that_cannot_be_finished_starts_no_chapter(values, message, book):
    with pytest.raises(InputError, match=message):
        book.build(**values)
    assert not book.environments


def test_data_that_changes_under_a_build_is_refused(book):
    Path("pairs.npy").write_text("1")
    parameters = Parameters(data="a.csv", pairs="pairs.npy")
    for name in ("a.csv", "pairs.npy"):
        data = schedule.Data.of(parameters)
        data.check_unchanged(parameters)
        Path(name).write_text("2")
        with pytest.raises(InputError, match=f"{name} changed during the run"):
            data.check_unchanged(parameters)


@pytest.mark.parametrize("configuration", ["title: Old", "edition: '0.3'"])
def test_a_copy_of_an_older_version_is_told_the_way_on(book, configuration):
    Path("_config.yml").write_text(configuration)
    with pytest.raises(InputError, match="'compendium init' with a new folder"):
        book.build()
    assert book.build("mine") == {"mine"}


@pytest.mark.parametrize(("default", "warns"), [(5, False), (8, False), ("'8'", False), (9, True)])
def test_a_default_that_a_build_overrides_is_pointed_out(default, warns, book, caplog):
    Path("notebooks/30_mine.py").write_text(CHAPTER.format(f"k = {default}", ""))
    build._warn_of_edited_defaults(find_chapters(Path()), Parameters(k=8))
    assert ("30_mine.py sets k" in caplog.text) == warns


def test_two_chapters_may_not_save_the_same_file(tmp_path):
    done = schedule.Done([], {"a.csv": b""}, None, [], [])
    with pytest.raises(ChapterError, match=r"Two chapters save a.csv"):
        build._gather({"one": done, "other": done}, tmp_path / "results")


def test_a_second_build_waits_for_the_first(tmp_path, monkeypatch):
    first, said = FileLock(tmp_path / "build.lock", thread_local=False), []
    first.acquire()
    rescue = threading.Timer(5, first.release)  # So that a failure is no deadlock.
    rescue.start()
    monkeypatch.setattr(build.log, "info", lambda line: said.append(line) or first.release())
    with store.Cache(tmp_path).alone():
        rescue.cancel()
    assert said == ["Waiting for another build in the same folder"]


@pytest.mark.skipif(os.name != "posix", reason="Only there do kernels use sockets in a folder.")
@pytest.mark.parametrize(("length", "is_kept"), [(70, True), (71, False)])
def test_a_temporary_folder_too_long_for_a_socket_is_not_used(length, is_kept, book):
    tempfile.tempdir = "t" * length
    with pytest.raises(InputError, match="k must"):
        book.build(k=1)
    assert tempfile.tempdir == ("t" * length if is_kept else "/tmp")


@pytest.mark.parametrize(("threads", "workers"), [(1, 1), (8, 2)])
def test_the_expected_seconds_grow_with_the_data(threads, workers, monkeypatch):
    monkeypatch.setattr(schedule, "n_threads", lambda: threads)
    meter = schedule.Schedule({}, {"quality", "mine"}, *[None] * 5).progress(12_000)
    assert meter.expected == {"quality": 70, "mine": 20, "rendering": 20}
    assert meter.workers == workers


def test_a_chapter_that_is_not_ours_is_given_every_parameter(book, monkeypatch):
    given = {}

    def execute(chapter, values, environment):
        given[chapter.name] = values
        return book.execute(chapter, values, environment)

    monkeypatch.setattr(notebooks, "execute", execute)
    book.shipped.remove("mine")
    book.build(radius=90, beta=3)
    assert (given["mine"]["radius"], given["mine"]["beta"]) == (90, 3)
    assert given["index"]["radius"] == 90 and "beta" not in given["index"]
