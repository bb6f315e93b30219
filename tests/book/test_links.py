"""Links that work in Jupyter and on the site, and references that become links."""

import re
from collections import Counter

import pytest

from compendium.sources import SOURCES
from compendium_book.building import links
from compendium_book.chapters import find_chapters

CHAPTERS = find_chapters(SOURCES).values()
PROSE = {path: path.read_text(encoding="utf-8") for path in SOURCES.glob("book/*.md")} | {
    chapter.path: "\n".join(c.source for c in chapter.notebook.cells if c.cell_type == "markdown")
    for chapter in CHAPTERS
}


def test_every_link_names_a_file_and_a_heading_as_jupyter_finds_them():
    dead = []
    for path, text in PROSE.items():
        for file, heading in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
            target = (path.parent / file).resolve() if file else path
            headings = re.findall(r"^#+ (.*)", PROSE.get(target, "").replace("`", ""), re.M)
            is_found = not heading or heading in (one.replace(" ", "-") for one in headings)
            dead += [] if target.is_file() and is_found else [(path.name, file, heading)]
    assert len(PROSE) > 30 and not dead


def test_each_label_is_unique_and_each_reference_has_its_label():
    code = "\n".join(source for chapter in CHAPTERS for source, _ in chapter.code)
    labels = Counter(re.findall(r"""["'](Figure|Table) ([A-Z]?\d+):""", code))
    assert len(labels) > 70 and [label for label, count in labels.items() if count > 1] == []
    for found in links.REFERENCE.finditer("\n".join([code, *PROSE.values()])):
        assert all((found[1], n) in labels for n in re.findall(links.LABEL, found[0])), found[0]


@pytest.mark.parametrize(
    ("source", "site"),
    [
        ("06_quality.py", "quality.ipynb"),
        ("../notebooks/18_own_method.py#Is-it-luck?", "own_method.ipynb#is-it-luck"),
        ("../book/rerun.md#Run,-and-run", "rerun.md#run-and-run"),
        ("#Try-it", "#try-it"),
        ("quality.ipynb#silhouettes", "quality.ipynb#silhouettes"),
        ("https://example.org/06_quality.py#A", "https://example.org/06_quality.py#A"),
    ],
)
def test_a_link_is_pointed_at_its_page(source, site):
    assert links.for_the_site(f"See [this]({source}).") == f"See [this]({site})."


def linked(text):
    home = '<i id="figure-m1"></i><i id="figure-2"></i><i id="table-1"></i>'
    page = links.with_references({"a.html": home, "b.html": f"<article>{text}</article>"})["b.html"]
    return re.findall(r'class="label" href="(.*?)">(.*?)<', page)


def test_a_reference_leads_to_its_figure_or_table_on_any_page():
    assert linked("Figures M1 and 2, but Table 1, 2 rows, and no Figure 9") == [
        ("a.html#figure-m1", "Figures M1"),
        ("a.html#figure-2", "2"),
        ("a.html#table-1", "Table 1"),
    ]
    assert linked('<p id="table-1">Its own Table 1.</p>') == [("#table-1", "Table 1")]


@pytest.mark.parametrize(
    "text",
    [
        "<a href=x><b>Table 1</b></a>",
        "<h2>Table 1</h2>",
        "<pre>Table 1</pre>",
        '<img alt="Table 1">',
        "<figcaption><strong>Table 1: Totals.</strong>",
    ],
)
def test_some_references_stay_as_they_are(text):
    assert not linked(text)
