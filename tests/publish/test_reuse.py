"""A build that reuses its work gives what a cold one gives."""

import json
import shutil

import pytest
import yaml
from helpers import pairs_in_degrees

from compendium_book.building.shipped import line_of
from compendium_book.chapters import Chapter

INDEX = """# %% [markdown]
# # Front

# %% tags=["parameters"]
k = 5

# %%
from compendium_book import findings_of, options, page

given = options(globals())
claim = findings_of("hdphmm", given)["claims"]["ours"]["gamma"]
page.say(f"{k} {claim}")
"""


@pytest.fixture
def small(run, tmp_path):
    """A copy of the book with three chapters, one of which draws on another, and one guide page."""
    run(tmp_path, "init", ".")
    for path in [*tmp_path.glob("notebooks/*"), *tmp_path.glob("book/*.md")]:
        if path.stem not in ("03_segmentation", "04_hdphmm", "bibliography"):
            path.unlink()
    (tmp_path / "notebooks/00_index.py").write_text(INDEX)
    pages = [{"file": name} for name in ("segmentation", "hdphmm", "bibliography")]
    toc = {"format": "jb-book", "root": "index", "chapters": pages}
    (tmp_path / "_toc.yml").write_text(yaml.safe_dump(toc))
    with (tmp_path / "_config.yml").open("a") as stream:
        stream.write("    suppress_warnings: [myst.xref_missing]\n")
    pairs_in_degrees(3).to_csv(tmp_path / "a.csv", index=False)
    return tmp_path


def contents(out):
    kinds = (".html", ".ipynb", ".csv", ".png", ".pdf")
    paths = [path for path in out.glob("[hr]*/**/*") if path.suffix in kinds]
    return {path.relative_to(out): path.read_bytes() for path in paths}


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_a_build_that_reuses_equals_a_cold_one(small, run, installed, tmp_path_factory):
    installed = shutil.copytree(installed, tmp_path_factory.mktemp("own") / "package")
    with (installed / "compendium_book/building/SHIPPED").open("a") as stream:
        print(line_of(Chapter(small / "notebooks/00_index.py")), file=stream)
    arguments = ["build", "--quick", "-p", "data", "a.csv", "-p", "n_sweeps", "10"]

    def build(cold=None):
        """Build again, compare with a cold build if one is named, and return what ran."""
        output = run(small, *arguments, package=installed)
        if cold:
            run(small, *arguments, "--out", cold, package=installed)
            reused, fresh = contents(small / "_build"), contents(small / cold)
            assert [name for name in reused | fresh if reused.get(name) != fresh.get(name)] == []
        record = json.loads((small / "_build/results/run.json").read_text())
        ran = set(record["chapters"]) - set(record["reused"])
        assert f"Reused {3 - len(ran)} of 3 chapters" in output and (not ran or "% done" in output)
        return ran

    everything = {"index", "segmentation", "hdphmm"}
    assert build() == everything
    assert build() == set()
    arguments += ["-p", "k", "3"]
    assert build("parameter") == {"index"}
    edit(small / "notebooks/03_segmentation.py", "a tangle", "a knot")
    edit(small / "book/bibliography.md", "We worked", "We started")
    assert build() == set()
    edit(small / "notebooks/04_hdphmm.py", "np.arange(-2, 3)", "np.arange(-1, 2)")
    assert build("notebook") == {"hdphmm", "index"}
    stages = json.loads((small / "_build/results/run.json").read_text())["stages"]
    assert "cut" in stages and not any(stage["computed"] for stage in stages.values())
    pairs_in_degrees(4).to_csv(small / "a.csv", index=False)
    assert build("data") == everything
    style = installed / "compendium/plots/style.py"
    edit(style, "#0072b2", "#123456")
    assert build("library") == everything


def test_a_chapter_of_a_users_own(small, run, monkeypatch):
    """One edits a default, one asks for a file, and one reads it; in a long temporary folder.

    Then the article has a fault, which must not cost the book.
    """
    (long := small / ("scratch" * 20)).mkdir()
    monkeypatch.setenv("TMPDIR", str(long))
    edit(small / "_config.yml", 'url: ""', "url: https://github.com/some/where")
    edit(small / "notebooks/03_segmentation.py", "seed = 0", "seed = 5050\nmine = 7")
    head = "# %% [markdown]\n# # Mine\n\n# %%\nfrom pathlib import Path\n"
    (small / "notebooks/00_index.py").write_text(head + "print('Is', Path('new').exists())")
    (small / "notebooks/04_hdphmm.py").write_text(head + "print('Is', Path('old').read_text())")
    (small / "old").write_text("False")
    assert "03_segmentation.py sets seed" in run(small, "build", "-p", "data", "a.csv")
    page = (small / "_build/html/segmentation.html").read_text(encoding="utf-8")
    assert '<span class="mi">0</span>' in page and ">5050<" not in page and ">mine<" in page
    assert 'Source: <a href="https://github.com/some/where"' in page and "where/issues" in page

    (small / "new").touch()
    (small / "old").write_text("True")
    (small / "book/article.typ").write_text('#json(bytes(sys.inputs.run)).names.at("spectral")')
    output = run(small, "build", "-p", "data", "a.csv", status=1)
    assert "as shipped: index, segmentation, hdphmm." in output
    assert "but not the article" in output and 'key "spectral"' in output
    assert not (small / "_build/html/article.pdf").exists()
    assert (small / "_build/results/run.json").exists()
    for name in ("index", "hdphmm"):
        assert "Is True" in (small / f"_build/html/{name}.html").read_text(encoding="utf-8")


def test_data_that_changes_during_a_build_stops_it(small, run):
    with (small / "notebooks/03_segmentation.py").open("a") as stream:
        stream.write("\n# %%\nprint(file=open('a.csv', 'a'), flush=True)\n")
    output = run(small, "build", "--quick", "-p", "data", "a.csv", "--only", "3", status=2)
    assert "a.csv changed during the run" in output and not (small / "_build/html").exists()
