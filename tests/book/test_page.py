"""What a notebook shows and saves, read back from its HTML."""

import base64
import re
from unittest import mock
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from drawn import blank
from helpers import AWKWARD
from PIL import Image

from compendium.plots.style import Drawing
from compendium_book import page
from compendium_book.parameters import Options, Parameters


@pytest.fixture
def shown(monkeypatch):
    """Collect what is displayed, outside a build."""
    sources = []
    monkeypatch.delenv("COMPENDIUM_RESULTS", raising=False)
    monkeypatch.setattr(
        page, "display", lambda item, raw: sources.append(next(iter(item.values())))
    )
    return sources


@pytest.fixture
def results(shown, tmp_path, monkeypatch):
    monkeypatch.setenv("COMPENDIUM_RESULTS", str(tmp_path))
    return tmp_path


def parsed(source):
    return ElementTree.fromstring(re.sub(r"(<img [^>]*)>", r"\1/>", source))


def texts(element, tag):
    return ["".join(found.itertext()) for found in element.iter(tag)]


def values(element, tag, attribute):
    return [found.get(attribute) for found in element.iter(tag)]


def test_items_are_listed_as_in_a_sentence():
    assert [page.listed(range(count)) for count in (1, 2, 3)] == ["0", "0 and 1", "0, 1 and 2"]


def test_methods_get_their_names_in_a_dictionary_a_table_and_a_figure():
    assert page.titled({"kmeans": 1, "mine": 2}) == {"K-means": 1, "mine": 2}
    table = page.titled(pd.DataFrame({"a": [1, 2]}, ["mds", "mine"]))
    assert table.index.tolist() == ["MDS", "mine"] and table.index.name == "Method"
    axes = blank()
    axes.set(title="dtw\nmds", ylabel="gap")
    page.titled(axes.figure)
    assert (axes.get_title(), axes.get_ylabel()) == ("DTW\nmds", "Bins of the gap")


def test_a_users_data_is_never_called_by_its_own_name():
    assert [*map(page.name_of, ["urban", "highway", "a.csv"])] == ["urban", "highway", "supplied"]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "its default run, on DLR's recording of one urban junction"),
        ({"seed": 7}, "a run with seed = 7"),
        ({"data": "/my/folder/a.csv"}, "a run with data = a.csv"),
        ({"quick": True}, "a quick run, on a small sample"),
        ({"quick": True, "seed": 7}, "a quick run, on a small sample, with seed = 7"),
    ],
)
def test_the_banner_names_only_what_the_reader_chose(given, words, shown):
    page.banner(Options(Parameters.from_values(given)))
    assert texts(parsed(shown[0]), "p") == [f"This page shows {words}."]


def test_prose_loses_its_indent_and_bullets_hold_any_text(shown):
    page.say("One\n    two")
    page.bullets([AWKWARD, "b"])
    assert shown[0] == "One\ntwo" and texts(parsed(shown[1]), "li") == [AWKWARD, "b"]


def test_an_experiment_that_was_not_made_still_leaves_its_files(shown, results):
    page.not_repeated()
    page.not_repeated({"none.csv": pd.DataFrame(columns=["a", "b"])})
    assert list(pd.read_csv(results / "none.csv")) == ["a", "b"] and "not make" in shown[1]


def small_figure():
    figure = Drawing(figsize=(0.2, 0.2))
    figure.numbers = pd.DataFrame({"own": [1]})
    return figure


def test_outside_a_build_a_figure_is_shown_with_no_links(shown):
    page.figure(small_figure(), "f", "A <lead>.  The\n rest. More.")
    figure = parsed(shown[0])
    assert texts(figure, "strong") == ["A <lead>."] and not texts(figure, "a")
    assert texts(figure, "figcaption") == ["A <lead>. The rest. More."]
    assert values(figure, "img", "alt") == ["A <lead>. The rest. More."]
    assert page.save({"a.txt": "text"}) == ""


def test_in_a_build_a_figure_is_saved_as_shown_with_its_numbers(shown, results):
    page.figure(small_figure(), "f", "A caption.", alt='Two "cars"')
    figure = parsed(shown[0])
    assert values(figure, "a", "href") == ["results/f.png", "results/f.pdf", "results/f.csv"]
    image = base64.b64decode(figure.find("figure/a/img").get("src").split(",")[1])
    assert image == (results / "f.png").read_bytes()
    assert values(figure, "img", "alt") == ['Two "cars"']
    assert list(pd.read_csv(results / "f.csv")) == ["own"]
    page.figure(small_figure(), "g", "A caption.", pd.DataFrame({"given": [1]}))
    assert list(pd.read_csv(results / "g.csv")) == ["given"]
    page.figure(Drawing(figsize=(0.2, 0.2)), "h", "It has no numbers.")
    assert sorted(path.name for path in results.glob("h.*")) == ["h.pdf", "h.png"]


def test_a_table_writes_each_kind_of_value_in_its_own_way(shown):
    row = {AWKWARD: AWKWARD, "n": 12345, "x": 1234.567, "none": np.nan, "mean": "0.5 (0.1)"}
    page.table(pd.DataFrame([row | {"verdict": "does not hold"}]), "Table 1A: Things.")
    table = parsed(shown[0])
    assert texts(table, "td") == [AWKWARD, "12,345", "1,234.57", "–", "0.5 (0.1)", "does not hold"]
    assert texts(table, "th") == values(table, "td", "data-label") == [*row, "verdict"]
    assert values(table, "th", "class") == values(table, "td", "class")
    assert values(table, "td", "class")[1:] == ["number"] * 4 + ["words"]
    assert texts(table, "small") == ["(0.1)"] and table.get("id") == "table-1a"
    assert "verdict does-not-hold" in values(table, "span", "class")


def test_only_a_named_index_is_shown_and_a_fifth_column_makes_a_table_wide(shown, results):
    four = pd.DataFrame([[1, 2, 3, 4.0]], ["r"], list("abcd"))
    page.table(four, "Plain.", {"four.csv": four}, number="{:.0%}".format)
    page.table(four.rename_axis("row"), "Named.")
    page.table(four[:0], "Empty.")
    plain, named, empty = map(parsed, shown)
    assert texts(plain, "td") == ["1", "2", "3", "400%"] and texts(named, "td")[0] == "r"
    assert values(plain, "table", "class") == ["dataframe"] and plain.get("id") is None
    assert values(named, "table", "class") == ["dataframe wide"]
    assert texts(plain, "a") == ["four.csv"] and (results / "four.csv").exists()
    assert values(empty, "th", "class") == ["words"] * 4


def test_a_verdict_lists_its_evidence_unless_it_is_brief(shown):
    claim = {"claim": "a < b", "verdict": "holds", "paper": "P", "ours": "O", "rule": "R"}
    control = {"basis": "stated", "where": "§2", "control_is": "Shuffled", "control": "fails"}
    page.verdicts(pd.DataFrame([claim], ["c"]), brief=True)
    page.verdicts(pd.DataFrame([claim], ["c"]))
    page.verdicts(pd.DataFrame([claim | control | {"sensitivity": ""}], ["c"]))
    brief, plain, controlled = map(parsed, shown)
    assert texts(brief, "p") == ["holds a < b"] and not texts(brief, "dl")
    assert (brief.get("class"), plain.get("class")) == ("claims brief", "claims")
    assert texts(plain, "dd") == ["P", "O", "R"] and plain[0].get("id") == "claim-c"
    assert texts(controlled, "dt") == ["Paper", "Here", "Rule", "Control"]
    assert texts(controlled, "dd") == ["Stated in §2. P", "O", "R", "Shuffled: fails."]


def test_a_table_is_plain_text_too_and_keeps_each_number_whole(monkeypatch):
    monkeypatch.setattr(page, "display", display := mock.Mock())
    page.table(pd.DataFrame({"name": ["mds"], "total": [98.554]}), "Totals.")
    shown = display.call_args.args[0]
    assert shown["text/plain"].split() == ["name", "total", "mds", "98.55"]
    assert values(parsed(shown["text/html"]), "td", "style") == [None, "white-space:nowrap"]


def test_a_saved_figure_carries_its_caption_and_the_datas_credit(results):
    page.figure(small_figure(), "f", "Figure Z1: A\n    caption.")
    about = Image.open(results / "f.png").text
    assert about["Description"] == "Figure Z1: A caption." and "BY-NC-SA" in about["Copyright"]


def test_a_sweep_keeps_a_figures_numbers_and_renders_nothing(shown, results, monkeypatch):
    monkeypatch.setenv("COMPENDIUM_NUMBERS_ONLY", "1")
    page.figure(small_figure(), "f", "A caption.")
    assert [path.name for path in results.iterdir()] == ["f.csv"] and not shown
