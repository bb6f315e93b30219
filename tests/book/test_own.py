"""A reader's own pairs and methods, and the table for their paper."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from helpers import AWKWARD, walks
from sklearn.cluster import KMeans

from compendium import InputError, compare, repeatability
from compendium.plots.style import render
from compendium.sources import SOURCES
from compendium_book import own, paper, tex
from compendium_book.chapters import find_chapters
from compendium_book.parameters import Parameters

X = walks(0, 12)


def test_pairs_are_read_with_and_without_their_classes(tmp_path):
    np.save(tmp_path / "a.npy", X.astype("int16"))
    np.savez_compressed(tmp_path / "b.npz", xy=X, label=list("ab" * 6), other=[{}])
    np.savez(tmp_path / "c.npz", xy=X)
    xy, truth = own.read_pairs(tmp_path / "a.npy")
    assert xy.dtype == float and (xy == X.astype(int)).all() and truth is None
    xy, truth = own.read_pairs(str(tmp_path / "b.npz"))
    assert (xy == X).all() and "".join(truth) == "ab" * 6
    assert own.read_pairs(tmp_path / "c.npz")[1] is None


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"paths": X}, "no array named xy. It holds paths"),
        ({"xy": X[:, 0]}, r"xy in a.npz must have shape .*not \(12, 12, 2\)"),
        ({"xy": X.swapaxes(1, 2)}, "2 to 5 agents"),
        ({"xy": X * np.nan}, "NaN"),
        ({"xy": X, "label": [1, 2]}, r"label in a.npz has shape \(2,\), for 12"),
        ({"xy": X, "label": np.array(list("ab" * 6), object)}, r"Python objects.*astype\(str\)"),
    ],
)
def test_a_wrong_array_is_named(arrays, cause, tmp_path):
    np.savez(tmp_path / "a.npz", **arrays)
    with pytest.raises(InputError, match=cause):
        own.read_pairs(tmp_path / "a.npz")


def test_a_wrong_file_is_named(tmp_path):
    path = tmp_path / "a.npz"
    with pytest.raises(InputError, match="There is no file"):
        own.read_pairs(path)
    np.savez(path, xy=X)
    for content, cause in [(path.read_bytes()[:900], "cut short"), (b"t,x,y\n", "not written by")]:
        path.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            own.read_pairs(path)


def test_random_labels_are_even_and_follow_their_seed():
    one, again, other = (own.RandomLabels(3, seed).fit_predict(X) for seed in (0, 0, 1))
    assert list(np.bincount(one)) == [4, 4, 4] and list(one) == list(again) != list(other)


def test_the_chapter_measures_every_methods_moves_with_its_separation_weight(tmp_path):
    # Parked pairs differ only in their gap, so every distance is in proportion to the weight.
    parked = np.zeros((60, 2, 5, 2))
    parked[:, 1, :, 0] = np.random.default_rng(0).normal(np.tile([10, 40], 30))[:, None]
    np.save(tmp_path / "parked.npy", parked)
    values = {"pairs": str(tmp_path / "parked.npy"), "k": 2, "n_init": 1, "n_repeats": 1}
    chapter = find_chapters(SOURCES)["own_method"]
    whole, quarter = (
        chapter.run_visible(values | {"separation_weight": weight})["by_method"]["primitives_moved"]
        for weight in (1.0, 0.25)
    )
    for method in "Complete linkage", "mds", "random":
        assert quarter[method] / whole[method] == pytest.approx(0.25)


def test_shuffled_labels_move_less_in_the_repeatability_chapter_when_spacing_counts_less():
    small = {"quick": True, "n_encounters": 30, "k": 2, "n_init": 1, "n_repeats": 2}
    values = Parameters.from_values(small).as_dict()
    chapter = find_chapters(SOURCES)["repeatability"]
    whole, quarter = (
        chapter.run_visible(values | {"separation_weight": weight})["on_halves"].loc["random"]
        for weight in (1.0, 0.25)
    )
    assert quarter["ari"] == whole["ari"]  # The labels are the same, so only the measure differs.
    assert quarter["wasserstein"] < 0.9 * whole["wasserstein"]


def test_no_method_takes_anothers_place():
    theirs = {"mds": KMeans()}
    assert list(own.beside({"b": KMeans(), "a": KMeans()}, theirs)) == ["b", "a", "mds"]
    for names in (["mds"], ["MDS"], ["kmeans", "K-means"]):
        with pytest.raises(InputError, match="Another method is called"):
            own.beside(dict.fromkeys(names, KMeans()), theirs)
    with pytest.raises(InputError, match="no get_params"):
        own.beside({"a": len}, theirs)
    with pytest.raises(InputError, match="dictionary"):
        own.beside(KMeans(), theirs)


def test_clusters_are_numbered_from_the_largest_down():
    assert own.numbered_by_size({"mds": list("azzb")})["MDS"].tolist() == [1, 0, 0, 2]


def test_the_figure_of_agreements_takes_any_name():
    moves = repeatability(own.RandomLabels(2), walks(0, 40), n_repeats=2)
    figure = own.agreements({r"$\bad{$": moves})
    for panel, varied in zip(figure.axes, ["seed", "traffic"], strict=True):
        assert list(panel.lines[0].get_xdata()) == list(moves["ari"][moves["varied"] == varied])
    assert render(figure, "png", 20)


NAMES = ["mds", AWKWARD, '[a]_b 50% & #1 ~^"', "*x", "MINIMUMSIZE ommmmmmo", "β-Müller 中 ą"]


@pytest.fixture(scope="module")
def table():
    labels = {name: np.arange(12) % (number + 1) for number, name in enumerate(NAMES)}
    return compare(X, labels, truth=np.arange(12) // 6)


def test_the_printed_table_has_each_variance_after_its_mean(table):
    shown = paper.printed(paper.TABLE1).loc["MDS"].tolist()
    assert shown[:3] == ["10.68", "0.00174 (1.5e-05)", "0.0123 (4.6e-04)"] and len(shown) == 5
    assert paper.printed(table).loc["MDS", "Between, largest"] == "–"


def test_the_tex_says_what_it_is_and_keeps_text_as_text(table):
    text = paper.as_tex(table, 7, "a\n\\input{b}.npz")
    assert text.startswith("% k = 7; data: a \\input{b}.npz\n% Parameters that")
    assert "commit" in text and "counts as 1" in text and "AMI is" in text
    assert "AMI" not in paper.as_tex(table.drop(columns="ami"), 7, "")
    assert f"{table['total_within'].iloc[-1]:.2f}" in text
    assert tex.escaped("5% & é 中") == r"5\% \& é \allowbreak{}[U+4E2D]"
    assert [tex.escaped(word, 1.2) for word in ("ab", "abc")] == [
        "ab",
        r"a\allowbreak{}b\allowbreak{}c",
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="There is no pdfLaTeX on the path.")
def test_the_tex_fits_a_plain_page(table, tmp_path):
    table = table.assign(total_within=1234.5, total_nearest=1234.5, largest_within=0.000123)
    (tmp_path / "table.tex").write_text(paper.as_tex(table, 5, "é"), encoding="utf-8")
    body = r"\input{table} \begin{table}\centering\input{table}\caption{A}\end{table}"
    (tmp_path / "a.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "a"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0 and not re.search(b"Overfull|Underfull", done.stdout), done.stdout
