"""What counts as a parameter, and where results go, as a notebook's cells are run in any order."""

import json
import shutil
import sys
from pathlib import Path
from types import ModuleType

import pandas as pd
import pytest

from compendium import InputError
from compendium_book import page, paper
from compendium_book.comparing.diff import diff
from compendium_book.first_cell import MARK, injected_cell

ASK = "from compendium_book import options\ngiven = options(globals())"


@pytest.fixture
def kernel(monkeypatch, tmp_path):
    """Run cells as IPython does, and return the radius that the library would be given."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COMPENDIUM_RESULTS", raising=False)
    monkeypatch.setitem(sys.modules, "__main__", main := ModuleType("__main__"))
    main.In = [""]

    def run(*cells):
        for cell in cells:
            main.In.append(cell)
            exec(cell, vars(main))
        return main.given.rule["radius"] if hasattr(main, "given") else None

    return run


@pytest.fixture(params=[f"{MARK}\n", ""], ids=["ours", "unmarked"])
def first(request):
    return f"{request.param}k = 5\nseed = 0\n"


def test_a_scratch_cell_sets_no_parameter_whenever_it_is_run(kernel, first):
    assert kernel("radius = 5", first, "width = 'wide'", ASK) == 100
    assert kernel("radius = 6\ncolumns = [1]", ASK) == 100
    assert kernel(first, ASK) == 100


def test_the_first_cell_may_be_edited_and_run_again(kernel, first):
    assert kernel(first, ASK) == 100
    assert kernel(f"{first}radius = 30", ASK) == 30
    assert kernel(f"{first}radius: float = 40", ASK) == 40


def test_a_line_that_is_taken_out_of_the_first_cell_no_longer_counts(kernel):
    assert kernel(f"{MARK}\nradius = 30", ASK) == 30
    assert kernel(MARK, ASK) == 100


def test_a_chapter_pasted_as_one_cell_can_be_run_twice(kernel):
    cell = f"radius = 30\n{ASK}\ncolumns = [1]"
    assert kernel(cell, cell) == 30


def test_papermill_passes_any_of_the_books_parameters_and_the_notebooks_own(kernel, first):
    assert kernel(f"{first}limit = 1", injected_cell({"radius": 30, "limit": 2}), ASK) == 30
    with pytest.raises(InputError, match="Unknown parameter 'limits'"):
        kernel(f"{first}limit = 1", injected_cell({"limits": 2}), ASK)


def test_a_tex_table_names_each_parameter_that_was_changed(kernel):
    kernel(injected_cell({"radius": 30, "swap": True, "data": "/my/folder/a.csv"}), ASK)
    assert "data = a.csv; radius = 30.0; swap = True\n" in paper.as_tex(paper.TABLE1, 5, "supplied")


def saved():
    return sorted(path.stem for path in Path("out").glob("*.csv"))


def test_a_folder_gathers_the_results_of_one_run_and_leaves_a_users_files(kernel):
    kernel(injected_cell({"results": "out", "k": 3}), ASK)
    page.save({"a.csv": pd.DataFrame({"x": [1]})})
    page.save({"b.csv": pd.DataFrame({"x": [2]})})
    record = json.loads(Path("out/run.json").read_text())
    assert saved() == ["a", "b"] and {"a.csv", "b.csv"} < record["results_sha256"].keys()

    Path("out/mine.csv").write_text("mine")
    kernel(injected_cell({"results": "out", "k": 4}), ASK)
    page.save({"b.csv": pd.DataFrame({"x": [3]})})
    assert saved() == ["b", "mine"] and "BY-NC-SA" in Path("out/DATA_LICENCE.txt").read_text()
    with pytest.raises(InputError, match=r"mine\.csv was not written by"):
        page.save({"mine.csv": "ours"})


def test_other_pairs_under_the_same_name_make_another_run(kernel):
    for content, name in ("one", "a"), ("other", "b"):
        Path("pairs.npy").write_text(content)
        kernel(injected_cell({"results": "out", "pairs": "pairs.npy"}), ASK)
        page.save({f"{name}.csv": pd.DataFrame({"x": [1]})})
        assert saved() == [name]
        shutil.copytree("out", name)
    assert "  The data's content differs." in diff(Path("a"), Path("b"))


def test_a_notebook_with_no_parameters_saves_too_but_only_if_it_is_told_to(kernel):
    kernel("results = 'out'")
    assert page.save({"a.csv": "x"}) == "" and not saved()
    kernel(injected_cell({"results": "out"}))
    assert 'href="out/a.csv"' in page.save({"a.csv": "x"}) and saved() == ["a"]
