"""What is read from a chapter's source, on small chapters that are written here."""

import pickle
from pathlib import Path

import pytest

from compendium import InputError
from compendium.sources import SOURCES
from compendium_book import findings_of, options
from compendium_book.chapters import Chapter, choose_chapter, find_chapters, find_sources

QUALITY = """# %% tags=["parameters", "remove-input"]
k = 5

# %%
findings = [k]

# %% tags=["remove-input"]
findings.append("hidden")

# %%
findings.append("shown")
"""


@pytest.fixture(autouse=True)
def own_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COMPENDIUM_FINDINGS", raising=False)
    for folder in ("book", "notebooks"):
        Path(folder).mkdir()
    for name in ("_config.yml", "_toc.yml", "notebooks/00_index.py"):
        Path(name).touch()
    Path("notebooks/06_quality.py").write_text(QUALITY)


def mine(first_cell, code=""):
    path = Path("notebooks/30_mine.py")
    path.write_text(f'# %% tags=["parameters"]\n{first_cell}\n\n# %%\n{code}\n')
    return Chapter(path)


def test_a_whole_copy_is_used_from_its_top_or_its_notebooks(tmp_path, monkeypatch):
    assert find_sources() == tmp_path
    monkeypatch.chdir("notebooks")
    assert find_sources() == tmp_path
    (tmp_path / "_toc.yml").unlink()
    assert find_sources() == SOURCES


def test_the_defaults_are_the_parameters_of_the_first_cell():
    chapter = mine("k = 8  # Clusters.\nseed = 1 + k\nother = 2", "beta = 3")
    assert chapter.defaults == {"k": 8, "seed": ...}


def test_a_chapter_depends_on_all_that_it_is_given_however_it_uses_that():
    names = mine("k = 5", "helper(options(globals()))").reads({})
    assert {"k", "radius", "kinds", "max_pet", "gamma", "encoding"} < names and "beta" not in names


@pytest.mark.parametrize("text", ["quality", "6", "06", "06_quality", "notebooks/06_quality.py"])
def test_a_chapter_is_chosen_by_its_name_number_or_file(text):
    assert choose_chapter(text, find_chapters(Path())) == "quality"


def test_a_misspelt_chapter_is_refused():
    with pytest.raises(InputError, match="Did you mean 'quality'"):
        choose_chapter("qualty", find_chapters(Path()))
    with pytest.raises(InputError, match="Did you mean 'quality'"):
        findings_of("qualty", options({}))


def test_findings_come_from_the_visible_cells_under_the_askers_parameters():
    assert findings_of("quality", options({"k": 8})) == [8, "shown"]


def test_findings_that_a_build_hands_over_are_not_computed_again(tmp_path, monkeypatch):
    monkeypatch.setenv("COMPENDIUM_FINDINGS", str(tmp_path))
    assert findings_of("quality", options({})) == [5, "shown"]
    Path("quality").write_bytes(pickle.dumps("handed over"))
    assert findings_of("quality", options({})) == "handed over"
