"""The chapters as files: their names, their cells, and how Jupytext saves them."""

import ast
import os
import shutil

import jupytext
import pytest
from jupytext.cli import jupytext as run_jupytext

import compendium
from compendium import InputError
from compendium.sources import SOURCES
from compendium_book.building.build import build, choose
from compendium_book.building.copy import copy_sources
from compendium_book.building.site import source_address
from compendium_book.chapters import HIDDEN, Chapter, find_chapters
from compendium_book.parameters import Parameters

CHAPTERS = find_chapters(SOURCES)


def visible(name):
    return [source for source, tags in CHAPTERS[name].code if not tags & HIDDEN]


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_visible_cell_fits_on_a_screen(name):
    for lines in map(str.splitlines, visible(name)):
        assert len(lines) <= 35 and max(map(len, lines)) <= 84, lines[0]


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_visible_cell_shows_something(name):
    """It ends in a value or a print, or a hidden cell shows its result straight after it."""
    cells = CHAPTERS[name].notebook.cells
    for cell, following in zip(cells, [*cells[1:], cells[0]], strict=True):
        tags = set(cell.metadata.get("tags", []))
        if cell.cell_type == "code" and not tags & {"parameters", "remove-input"}:
            answers = (
                isinstance(ast.parse(cell.source).body[-1], ast.Expr) or "print(" in cell.source
            )
            assert answers or "remove-input" in following.metadata.get("tags", []), cell.source


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_visible_cells_use_only_the_librarys_public_names(name):
    for node in ast.walk(ast.parse("\n".join(visible(name)))):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "compendium":
            assert node.module == "compendium"
            assert {alias.name for alias in node.names} <= set(compendium.__all__)


@pytest.mark.parametrize("name", CHAPTERS)
def test_saving_an_unedited_chapter_changes_no_byte(name, tmp_path):
    shutil.copy(SOURCES / "jupytext.toml", tmp_path)
    text = CHAPTERS[name].path.read_bytes()
    (path := tmp_path / "chapter.py").write_bytes(text)
    run_jupytext(["--quiet", "--sync", str(path)])

    # This is what Jupyter adds when it runs and saves the notebook.
    notebook = jupytext.read(paired := path.with_suffix(".ipynb"))
    notebook.metadata.kernelspec.display_name = "Python 3 (ipykernel)"
    notebook.metadata.language_info = {"name": "python", "version": "3.11.7"}
    notebook.cells[-1].metadata |= {"scrolled": True, "editable": True, "slideshow": {}}
    jupytext.write(notebook, paired)
    path.unlink()
    run_jupytext(["--quiet", "--sync", str(paired)])
    assert path.read_bytes() == text


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("notebooks/30_search.py", "Sphinx .* 30_search.py"),
        ("notebooks/30_Genindex.py", "Sphinx .* 30_Genindex.py"),
        ("book/search.md", "Sphinx .* search.md"),
        ("notebooks/30_metric.py", "02_metric.py and 30_metric.py"),
        ("notebooks/30_cite.py", "30_cite.py and cite.md"),
    ],
)
def test_a_page_that_would_vanish_is_refused(file, message, tmp_path, monkeypatch):
    copy_sources(tmp_path)
    (tmp_path / file).write_text("# Mine\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("compendium_book.building.build.show_progress", lambda: None)
    with pytest.raises(InputError, match=message):
        build({}, tmp_path / "out", (), None)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("only", "n_repeats", "expected"),
    [("6", 1, {"quality", "audit"}), ("6", 0, {"quality"}), ("metric", 1, {"metric"})],
)
def test_the_quality_brings_its_audit(only, n_repeats, expected):
    chapters = {"audit": CHAPTERS["exact"]} | CHAPTERS
    assert choose((only,), chapters, Parameters(n_repeats=n_repeats)) == expected


def test_no_address_of_the_source_is_invented(tmp_path, monkeypatch):
    (config := tmp_path / "_config.yml").write_text("title: Mine")
    monkeypatch.delenv("GITHUB_REPOSITORY", raising=False)
    assert source_address(tmp_path) is None
    monkeypatch.setenv("GITHUB_SERVER_URL", "https://example.org")
    monkeypatch.setenv("GITHUB_REPOSITORY", "some/where")
    assert source_address(tmp_path) == "https://example.org/some/where"
    config.write_text("repository: {url: 'https://example.org/mine.git'}")
    assert source_address(tmp_path) == "https://example.org/mine"
    config.write_text("repository: {url: 'https://example.org/<b>'}")
    with pytest.raises(compendium.InputError, match="plain web address"):
        source_address(tmp_path)


def test_a_chapter_that_is_run_for_its_findings_shows_and_saves_nothing(
    tmp_path, monkeypatch, capsys
):
    cell = "from compendium_book import page\npage.say('Hello')\npage.save({'a.csv': ''})"
    (path := tmp_path / "30_mine.py").write_text(f"# %%\n{cell}\nfindings = 1\n")
    monkeypatch.setenv("COMPENDIUM_RESULTS", str(tmp_path))
    assert Chapter(path).run_visible({})["findings"] == 1
    assert not capsys.readouterr().out and not (tmp_path / "a.csv").exists()
    assert os.environ["COMPENDIUM_RESULTS"] == str(tmp_path)


def test_prose_is_written_and_what_only_captions_is_folded_in_jupyter():
    cells = [cell for chapter in CHAPTERS.values() for cell in chapter.notebook.cells]
    code = [cell for cell in cells if cell.cell_type == "code"]
    calls = [
        node
        for cell in code
        for node in ast.walk(ast.parse(cell.source))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "page.say"
    ]
    assert len(calls) <= 40
    assert not any(isinstance(node, ast.IfExp) for call in calls for node in ast.walk(call))
    for cell in code:
        if cell.metadata.get("tags") == ["remove-input"]:
            assert cell.metadata.jupyter.source_hidden, cell.source
