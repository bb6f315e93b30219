"""The format of Table 1, and any text as TeX."""

import numpy as np
import pandas as pd
import pytest

from compendium_book import paper, tex

TABLE = pd.DataFrame(
    {
        "total_within": [10.678, 3.0],
        "largest_between": [0.5, np.nan],
        "largest_between_variance": [0.000123, np.nan],
        "silhouette": [-0.25, -0.001],
    },
    ["mds", "a_b"],
)


def test_a_variance_follows_its_mean_and_what_is_undefined_is_a_dash():
    assert paper.printed(TABLE).T.to_dict() == {
        "MDS": {
            "Total within": "10.68",
            "Between, largest": "0.500 (1.2e-04)",
            "Silhouette": "-0.25",
        },
        "a_b": {"Total within": "3.00", "Between, largest": "–", "Silhouette": "0.00"},
    }


def test_the_tex_table_has_a_column_for_each_number_and_explains_only_those(monkeypatch):
    monkeypatch.setattr(paper, "provenance", dict)
    monkeypatch.setattr(paper, "built_by", lambda _: "a commit")
    source = paper.as_tex(TABLE, 5, "two\nlines")
    assert source.startswith("% k = 5; data: two lines\n% Parameters that are not the defaults: no")
    assert "\n% Made by a commit\n" in source
    assert "p{5.4em}rrr}" in source and source.endswith("\\end{minipage}\n")
    first, second = (line.split(" & ") for line in source.splitlines() if "raggedright" in line)
    assert first[:2] == [r"\raggedright MDS", "10.68"] and first[3].startswith(r"$-$0.25 \\")
    assert first[2] == r"\begin{tabular}[t]{@{}r@{}}0.500\\(1.2e-04)\end{tabular}"
    assert second[:3] == [r"\raggedright a\_\allowbreak{}b", "3.00", "--"]
    assert "mean silhouette" in source and "AMI" not in source


@pytest.mark.parametrize(
    ("text", "source"),
    [
        ("50%  of\n{a}", r"50\% of \{a\}"),
        ("[a--b", "{[}a-{}-{}b"),
        ("γΩ", r"\ensuremath{\gamma}\ensuremath{\Omega}"),
        ("e\u0301žß", "éžß"),
        ("中", r"\allowbreak{}[U+4E2D]"),
        ("\u01ce", r"\allowbreak{}[U+01CE]"),  # A known accent, but past Latin Extended-A.
        ("\u0105", r"\allowbreak{}[U+0105]"),  # An accent that TeX's own fonts lack.
        ("\u00f0", r"\allowbreak{}[U+00F0]"),  # No accent on an ASCII letter.
        ("\x07", r"\allowbreak{}[U+0007]"),
    ],
)
def test_a_text_is_set_as_it_reads_or_by_its_code(text, source):
    assert tex.escaped(text) == source


@pytest.mark.parametrize(("word", "ems"), [("il", 0.62), ("a1", 1.12), ("mA", 1.68), ("WM", 2.1)])
def test_only_a_word_that_is_too_wide_may_be_broken(word, ems):
    assert tex.escaped(word, ems + 0.01) == word
    assert tex.escaped(word, ems - 0.01) == word[0] + r"\allowbreak{}" + word[1]
