"""The parts of a build, each by itself. No kernel starts, and Sphinx does not run."""

import asyncio
import errno
import json
import os
import pickle
import sys
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
import yaml

from compendium.errors import ChapterError, InputError
from compendium_book.building import article, guide, notebooks, progress, site
from compendium_book.building.copy import copy_sources
from compendium_book.chapters import Chapter
from compendium_book.parameters import Parameters

ORIGIN = {"version": "1.2", "commit": "0123456789abcdef", "modified": False, "source": None}
BENCHMARKS = {
    "machine": "Two cores.",
    "results": {"a": {"work": "Sorting", "result": "1 s"}},
    "scale": {"a": {"size": "10", "time": "2 s"}, "b": {"size": "20", "time": "4 s"}},
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def names_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def sources(tmp_path, monkeypatch):
    """A checkout with one page and one chapter, which is also what the package ships."""
    files = {
        "_config.yml": "title: Mine\nhtml: {extra_footer: <p>Ours.</p>}",
        "_toc.yml": "root: index",
        "book/guide.md": "# Guide\nWords.",
        "book/benchmarks.json": json.dumps(BENCHMARKS),
        "book/compendium_book/code.py": "",
        "notebooks/00_index.py": "",
    }
    monkeypatch.delenv("GITHUB_REPOSITORY", raising=False)
    monkeypatch.setattr(site, "SOURCES", write(tmp_path / "sources", files))
    return site.SOURCES


def test_a_copy_has_the_pages_and_chapters_and_knows_when_it_is_edited(tmp_path):
    copy_sources(copy := write(tmp_path / "copy", {"LICENSE": "Mine."}))
    assert {"_toc.yml", "book/api.md", "notebooks/06_quality.py"} < names_in(copy)
    assert not list(copy.glob("book/compendium_book")) and not site.is_edited(copy)
    assert site.is_edited(write(copy, {"book/api.md": "Other words."}))
    assert (copy / "LICENSE").read_text() == "Mine."


def test_a_copy_can_be_published_and_names_no_folder_of_this_machine(tmp_path):
    copy_sources(tmp_path)
    assert "_build/" in (tmp_path / ".gitignore").read_text().split()
    workflow = yaml.safe_load((tmp_path / ".github/workflows/pages.yml").read_text())
    commands = [step["run"] for step in workflow["jobs"]["build"]["steps"] if "run" in step]
    assert commands == ["pip install --requirement requirements.txt", "compendium build"]
    requirement = (tmp_path / "requirements.txt").read_text()
    assert "interaction-compendium @ git+https://" in requirement and "file:" not in requirement


@pytest.mark.parametrize("name", ["_toc.yml", "book"])
def test_a_copy_writes_nothing_if_a_file_is_in_its_way(name, sources, tmp_path):
    copy = write(tmp_path / "copy", {name: "Mine."})
    with pytest.raises(InputError, match=f"{name} exists"):
        copy_sources(copy)
    assert names_in(copy) == {name} and (copy / name).read_text() == "Mine."


@pytest.mark.parametrize("text", ["title: [", "3", "html: words"])
def test_a_broken_configuration_is_named(text, tmp_path):
    with pytest.raises(InputError, match=r"Cannot read .*_config.yml"):
        site.configuration(write(tmp_path, {"_config.yml": text}))


def test_a_workflow_that_only_installs_the_package_is_not_the_source(sources, monkeypatch):
    monkeypatch.setenv("GITHUB_REPOSITORY", "some/where")
    monkeypatch.setattr(site, "PACKAGE", sources.parent)
    assert site.source_address(sources) is None


@pytest.fixture
def render(sources, tmp_path, monkeypatch):
    """Render with a stand-in for Sphinx, and say how much of the site had to be made."""
    work, runs = tmp_path / "work", []

    def sphinx(folder):
        runs.append("changes" if (folder / "_build").exists() else "all")
        write(folder, {"_build/html/index.html": "A page."})

    def render(prose="# Index\nWords.", code="1"):
        cells = [nbformat.v4.new_markdown_cell(prose, id="a"), nbformat.v4.new_code_cell(code)]
        cells[1].id = "b"
        html = site.render(sources, {"index": nbformat.v4.new_notebook(cells=cells)}, work)
        assert (html / "index.html").read_text() == "A page."
        return runs.pop() if runs else "nothing"

    monkeypatch.setattr(site, "_run_jupyter_book", sphinx)
    return render


def test_a_site_is_made_afresh_only_if_a_change_can_reach_other_pages(render, sources, tmp_path):
    assert [render(), render()] == ["all", "nothing"]
    assert render("# Index\nOther words.", "# A comment is no heading.") == "changes"
    write(sources, {"book/guide.md": "# Guide\nOther words."})
    assert render() == "changes"
    write(sources, {"_toc.yml": "root: guide"})
    assert render() == "all"
    write(tmp_path, {"work/_build/html/index.html": "Edited by hand."})
    assert render() == "all"
    assert render("# Another heading\nWords.") == "all"
    inputs = {"guide.md", "index.ipynb", "_toc.yml", "matplotlibrc", "study.inc"}
    assert inputs < names_in(tmp_path / "work")


@pytest.mark.parametrize(
    ("address", "has_buttons"),
    [("", False), ("https://example.org/a", False), ("https://github.com/a/b", True)],
)
def test_the_footer_names_the_source_and_a_known_host_gets_buttons(
    address, has_buttons, render, sources, tmp_path
):
    with (sources / "_config.yml").open("a") as stream:
        stream.write(f"\nrepository: {{url: '{address}', branch: main}}")
    render()
    settings = yaml.safe_load((tmp_path / "work/_config.yml").read_text())
    footer = settings["html"]["extra_footer"]
    assert footer.startswith("<p>Ours.</p>") and "CC BY-NC-SA" in footer and "Built by" in footer
    assert (f'href="{address}"' if address else "compendium init") in footer
    assert ("use_issues_button" in settings["html"]) == has_buttons
    expected = {"url": address, "branch": "main"} if has_buttons else None
    assert settings.get("repository") == expected


def test_only_the_outputs_that_no_page_shows_are_removed(tmp_path):
    shown, old = "a" * 64, "b" * 64
    images = {f"_images/{name}.png": "" for name in (shown, old, "logo")}
    site._remove_old_outputs(write(tmp_path, images | {"a.html": f"<img src={shown}.png>"}))
    assert {path.stem for path in tmp_path.glob("_images/*")} == {shown, "logo"}


def test_a_finished_page_names_its_commit_and_drops_only_the_late_checksums(tmp_path):
    page = f"{guide.BUILT_BY} _static/proof.css?v=1a _static/book.css?v=2b"
    site.finish(write(tmp_path, {"in/a.html": page}), ORIGIN, {})
    assert (tmp_path / "in/a.html").read_text() == (
        "interaction-compendium 1.2, commit 0123456789 _static/proof.css _static/book.css?v=2b"
    )


def test_a_finished_page_tells_a_reference_manager_what_it_is(tmp_path):
    site.finish(write(tmp_path, {"a.html": "<head></head>"}), ORIGIN, {"title": 'A "book"'})
    page = (tmp_path / "a.html").read_text()
    assert '<meta name="citation_title" content="A &quot;book&quot;">' in page
    assert "citation_author" not in page and page.endswith("</head>")


@pytest.mark.parametrize(
    ("errors", "kind", "message"),
    [
        ("a.md: WARNING\nTraceback: inner", ChapterError, r"failed.\na.md: WARNING\n$"),
        ("Traceback: inner", ChapterError, "Traceback: inner"),
        (os.strerror(errno.ENOSPC), InputError, "Cannot write the pages"),
    ],
)
def test_sphinxs_complaint_is_passed_on_if_it_fails(errors, kind, message, tmp_path, monkeypatch):
    done = SimpleNamespace(returncode=0, stderr=errors)
    monkeypatch.setattr(site, "subprocess", SimpleNamespace(run=lambda *_, **__: done))
    site._run_jupyter_book(tmp_path)
    done.returncode = 1
    with pytest.raises(kind, match=message):
        site._run_jupyter_book(tmp_path)


def fragments(sources, address=None):
    found = guide.fragments(sources / "book", address)
    return {name.removesuffix(".inc"): text.decode() for name, text in found.items()}


def test_the_guide_lists_each_parameter_once_with_its_default(sources):
    texts = fragments(sources)
    study, reader = (
        dict(line[2:].split(" | ")[:2] for line in texts[name].splitlines()[2:])
        for name in ("study", "reader")
    )
    assert sorted([*study, *reader]) == sorted(f"`{name}`" for name in Parameters.names())
    assert (study["`n_seeds`"], study["`pairs`"]) == ("`5`", "") and "`decimal`" in reader
    assert "| `gamma_grid` | `2`, `10`, `19` |" in texts["quick"]


def test_the_guide_has_a_table_for_each_kind_of_benchmark(sources):
    texts = fragments(sources)
    assert texts["benchmarks"] == "| Work | Measured |\n| --- | --- |\n| Sorting | 1 s |\n"
    assert texts["scale"].endswith("| 20 | 4 s |\n") and texts["machine"] == "Two cores.\n"


def test_the_guide_cites_an_address_only_if_there_is_one(sources):
    without, known = fragments(sources), fragments(sources, "https://example.org")
    assert "url" not in without["citation"] and "no address" in without["source"]
    assert "  url = {https://example.org},\n  note" in known["citation"]
    assert "<https://example.org>" in known["source"]


CHAPTER = """# %% [markdown]
# # Mine
# Words.
# ### A part
# #### Too deep to link to

# %% tags=["parameters"]
k = 5

# %%
given = options(globals())
"""


def chapter(folder, text=CHAPTER):
    return Chapter(write(folder, {"30_mine.py": text}) / "30_mine.py")


def ran(count, *tags):
    output = nbformat.v4.new_output("stream", text=f"Output {count}")
    metadata = {"tags": list(tags)}
    return nbformat.v4.new_code_cell(execution_count=count, outputs=[output], metadata=metadata)


def test_a_page_has_the_present_prose_and_the_outputs_and_values_of_its_run(tmp_path):
    mine = chapter(tmp_path)
    page = notebooks.as_page(mine, [ran(1), ran(2, "injected-parameters"), ran(3)], {"k": 8})
    prose, first, last = page.cells
    assert prose.source.startswith("# Mine") and first.source == "k = 8"
    assert [cell.outputs[0].text for cell in (first, last)] == ["Output 1", "Output 3"]
    assert [cell.id for cell in page.cells] == ["cell-0", "cell-1", "cell-2"]
    assert first.metadata.tags == ["parameters"] and mine.notebook.cells[1].source == "k = 5"


def test_parameters_that_are_hidden_leave_the_page(tmp_path):
    text = CHAPTER.replace('"parameters"', '"parameters", "remove-input"')
    page = notebooks.as_page(chapter(tmp_path, text), [ran(1), ran(2)], {})
    assert "remove-cell" in page.cells[1].metadata.tags


@pytest.mark.parametrize(
    ("source", "values", "expected"),
    [
        ("a = 1  # Kept.\nb = 2\nc = 3", {"a": 7, "b": 8}, "a = 7  # Kept.\nb = 8\nc = 3"),
        ("import x\na = [\n  1,\n]  # Kept.\nb = 2", {"a": 7}, "import x\na = 7  # Kept.\nb = 2"),
        ("b = 'é'; a = 1; c = 3", {"a": "x"}, "b = 'é'; a = 'x'; c = 3"),
        ("%magic", {"a": 7}, "%magic\na = 7"),
        ("", {"k_grid": [2, 3, 4, 5]}, "k_grid = '2..5'"),
        ("", {"k_grid": [2, 3, 4]}, "k_grid = [2, 3, 4]"),
        ("", {"k_grid": [2, 3, 4, 6]}, "k_grid = [2, 3, 4, 6]"),
        ("", {"other": [2, 3, 4, 5]}, "other = [2, 3, 4, 5]"),
    ],
)
def test_values_replace_their_assignments_and_nothing_else(source, values, expected):
    assert notebooks._with_values(source, values) == expected


def test_a_chapter_that_was_not_run_keeps_the_headings_that_others_link_to(tmp_path):
    text = f"{CHAPTER}# A comment is no heading.\nk\n"
    (cell,) = notebooks.placeholder(chapter(tmp_path, text)).cells
    title, note, *sections = cell.source.split("\n\n")
    assert (title, sections) == ("# Mine", ["### A part"]) and "did not run" in note
    (cell,) = notebooks.placeholder(chapter(tmp_path, "# %%\nk = 5\n")).cells
    assert cell.source.startswith("# mine\n")


class CellError(Exception):
    def __init__(self, ename):
        self.ename, self.evalue, self.traceback = ename, "Why.", ["\x1b[0;31mLine 1", "Line 2"]


@pytest.fixture
def papermill(monkeypatch):
    stand_in = SimpleNamespace(PapermillExecutionError=CellError)
    monkeypatch.setitem(sys.modules, "papermill", stand_in)
    return stand_in


def test_a_chapter_runs_with_its_own_environment_and_gives_its_own_cells(
    papermill, tmp_path, monkeypatch
):
    seen = {}

    async def start_kernel(manager, **options):
        seen.update(options, transport=manager.transport)

    def execute_notebook(notebook, _, parameters, kernel_manager_class, **options):
        asyncio.run(kernel_manager_class().start_kernel(cwd="here"))
        seen.update(parameters, last=notebook.cells[-1].source)
        return notebook

    papermill.execute_notebook = execute_notebook
    monkeypatch.setattr("jupyter_client.AsyncKernelManager.start_kernel", start_kernel)
    monkeypatch.setenv("IPYTHONDIR", "the user's")
    cells = notebooks.execute(chapter(tmp_path), {"k": 8}, {"MINE": "1"})
    assert [cell.source for cell in cells] == ["k = 5", "given = options(globals())"]
    assert (seen["k"], seen["cwd"], seen["last"]) == (8, "here", notebooks.LAST_CELL)
    assert seen["env"]["MINE"] == "1" and seen["env"]["PATH"] == os.environ["PATH"]
    assert seen["env"]["IPYTHONDIR"] != "the user's"
    assert seen["transport"] == ("ipc" if os.name == "posix" else "tcp")


@pytest.mark.parametrize(
    ("name", "kind", "message"),
    [("InputError", InputError, "^Why.$"), ("KeyError", ChapterError, "py failed.\nLine 1\nLine")],
)
def test_bad_input_is_said_plainly_and_a_fault_has_its_traceback(
    name, kind, message, papermill, tmp_path
):
    def fail(*_, **__):
        raise CellError(name)

    papermill.execute_notebook = fail
    with pytest.raises(kind, match=message):
        notebooks.execute(chapter(tmp_path), {}, {})


def test_findings_are_left_only_if_there_are_any_and_the_build_wants_them(tmp_path, monkeypatch):
    from compendium_book.building import kernel

    monkeypatch.setenv("COMPENDIUM_KEEP", "")
    kernel.finish({"findings": 1})
    monkeypatch.setenv("COMPENDIUM_KEEP", str(tmp_path / "kept"))
    kernel.finish({})
    assert not names_in(tmp_path)
    kernel.finish({"findings": [7]})
    assert pickle.loads((tmp_path / "kept").read_bytes()) == [7]


@pytest.mark.skipif(os.name != "posix", reason="Only there are kernels copied from one process.")
def test_kernels_are_copied_from_a_process_that_has_done_the_imports(monkeypatch):
    from compendium_book.building import kernel

    steps = []
    assert kernel.CONTEXT.get_start_method() == "forkserver"
    monkeypatch.setattr(kernel, "os", SimpleNamespace(name="posix", environ={}))
    monkeypatch.setattr(kernel, "CONTEXT", SimpleNamespace(set_forkserver_preload=steps.extend))
    monkeypatch.setattr("multiprocessing.forkserver.ensure_running", lambda: steps.append("start"))
    kernel.warm_up()
    assert steps == ["compendium_book.building.preload", "start"]


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(seconds=0, monotonic=lambda: 1000 + clock.seconds)
    monkeypatch.setattr(progress, "time", clock)
    return clock


@pytest.mark.parametrize(
    ("expected", "wait"),
    [
        ({"a": 40, "b": 40, "c": 40}, "60 s"),
        ({"a": 80, "b": 10}, "80 s"),  # Two workers cannot share one part.
        ({"a": 90}, "90 s"),
        ({"a": 91}, "2 min"),
        ({"a": 33}, "35 s"),
        ({}, "5 s"),
    ],
)
def test_the_wait_is_the_work_shared_out_in_round_numbers(expected, wait, clock):
    assert progress.Progress(expected, 2).line() == f"  0% done, about {wait} left: "


def test_a_slow_part_lengthens_the_wait_and_a_reused_one_does_not(clock):
    meter = progress.Progress({"a": 40, "b": 40, "c": 40, "reused": 500}, 2)
    meter.finish("reused")
    meter.start("a")
    clock.seconds = 20
    assert meter.line() == " 29% done, about 50 s left: a"
    clock.seconds = 140  # With the minute that both start from, 200 s for 100 s of work.
    meter.finish("a")
    assert meter.line() == " 64% done, about 80 s left: "


def test_an_overdue_part_has_a_tenth_to_go_and_the_share_never_falls(clock):
    meter = progress.Progress({"a": 10, "b": 20}, 1)
    meter.start("a")
    clock.seconds = 600
    assert meter.line() == " 88% done, about 80 s left: a"
    meter.finish("a")
    assert meter.line() == " 88% done, about 3 min left: "


@pytest.mark.parametrize(
    ("on_terminal", "pauses", "shown"),
    [(True, [1, 1, 1], "\r\x1b[KA\r\x1b[KA\r\x1b[K"), (False, [1, 20, 20], "A\nA\n")],
)
def test_a_terminal_has_one_line_and_a_log_a_few(on_terminal, pauses, shown, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    meter, waits = progress.Progress({}, 1), []
    meter.ended.wait = lambda pause: waits.append(pause) or len(waits) > 2
    meter.line = lambda: "A"
    with meter:
        pass
    assert waits == pauses and capsys.readouterr().err == shown


def set_article(folder, template, **changes):
    write(folder, {"book/article.typ": template, "book/references.bib": "", "results/a.txt": "7"})
    return article.write(folder / "book", folder / "results", ORIGIN, Parameters(**changes), folder)


@pytest.mark.parametrize(
    ("changes", "facts"),
    [({}, "(true, false, ())"), ({"data": "/my/folder/a.csv"}, '(false, true, ("data = a.csv",))')],
)
def test_the_article_is_told_the_run_and_reads_its_results(changes, facts, tmp_path):
    template = f"""#let run = json(bytes(sys.inputs.run))
        #assert.eq((run.is_default, run.supplied, run.changed), {facts})
        #assert.eq((run.version, read("/a.txt")), ("1.2", "7"))"""
    assert set_article(tmp_path, template, **changes) is None
    assert (tmp_path / "article.pdf").read_bytes().startswith(b"%PDF")


def test_a_faulty_article_gives_its_cause_and_an_absent_one_is_no_fault(tmp_path):
    assert article.write(tmp_path, tmp_path, ORIGIN, Parameters(), tmp_path) is None
    fault = set_article(tmp_path, "#misspelt()")
    assert "could not be set" in fault and "#misspelt()" in fault
    assert not (tmp_path / "article.pdf").exists()


@pytest.mark.parametrize(
    ("target", "version", "is_stamped", "added"),
    [
        ("wheel", "standard", False, {"compendium_book", "compendium/_commit.json"}),
        ("wheel", "standard", True, {"compendium_book"}),
        ("sdist", "standard", False, {"compendium/_commit.json"}),
        ("wheel", "editable", False, set()),
    ],
)
def test_a_distribution_gets_its_commit_once(target, version, is_stamped, added, tmp_path):
    pytest.importorskip("hatchling")
    from compendium_book.building.stamp import Stamp

    write(tmp_path, {"compendium/sources.py": "def commit_of(root): return {'commit': 'abc'}"})
    write(tmp_path, {"compendium/_commit.json": "{}"} if is_stamped else {})
    hook, data = Stamp(str(tmp_path), {}, None, None, "", target), {"force_include": {}}
    hook.initialize(version, data)
    places = {name: Path(path) for path, name in data["force_include"].items()}
    commits = [json.loads(path.read_text()) for path in places.values() if path.is_file()]
    hook.finalize(version, data, "")
    assert places.keys() == added
    assert commits == [{"commit": "abc"}] * ("compendium/_commit.json" in added)
