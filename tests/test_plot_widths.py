"""The public plots in another paper's column and font, and for agents of another size."""

import io
from dataclasses import replace
from types import SimpleNamespace

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from drawn import abreast, blank, faults_of_text, key_of, planted_model, view, written
from helpers import walks
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from numpy.testing import assert_allclose
from traffic.conflicts.planted import junction

from compendium import InputError, find_conflicts, plots, wasserstein_test
from compendium.plots.style import colour, render

JOURNAL = {"font.family": "serif", "font.size": 7}
X = walks(0, 15)
NAMES = ["MDS", "First geometric", "Second geometric", "Spline coefficients", "DTW"]
GRID = pd.DataFrame(np.outer(range(1, 20), range(-9, 10)) * 1e3, range(2, 21), range(2, 21))
CURVE = pd.Series(60 / np.arange(1, 31), range(1, 31))
FIVE = np.arange(15) % 5
PLOTS = {
    "centre_distances": lambda site: (X, {"Spline coefficients": FIVE}),
    "coverage": lambda site: (
        SimpleNamespace(coverage_=CURVE, n_clusters_=30, tolerance_=1, bound_hit_=True),
    ),
    "differences": lambda site: (wasserstein_test(X[:8], X[8:], n_clusters=2, n_resamples=20),),
    "encroachment_times": lambda site: site[1:],
    "gallery": lambda site: (dict.fromkeys(NAMES[:3], X[:2]), NAMES),
    "heatmaps": lambda site: ({"(c) Change from the previous β": GRID, "(d) The same": -GRID},),
    "primitives": lambda site: (site[1], planted_model(site[1].xy[:3], [], site[2])),
    "silhouette": lambda site: (X, dict.fromkeys(NAMES[1:4], FIVE)),
    "site_map": lambda site: site,
    "typical": lambda site: (X, dict.fromkeys(NAMES, [0] * 15)),
}


@pytest.fixture(scope="module")
def site():
    """A junction in large coordinates, with a conflict far enough off to call for a close-up."""
    far = junction(["EN SN"]).assign(scene="far", x=lambda tracks: tracks["x"] + 100)
    tracks = pd.concat(
        [junction(["SW NS"] * 8 + ["SE WE"] * 3).assign(scene="near"), far], ignore_index=True
    )
    tracks = tracks.assign(x=tracks["x"] + 604_800, y=tracks["y"] + 5_792_800)
    return tracks, find_conflicts(tracks), np.arange(12) % 3


@pytest.mark.parametrize("width", [3.5, 7])
@pytest.mark.parametrize("name", plots.__all__)
def test_every_text_is_legible_whole_and_clear_in_a_journals_font(name, width, site):
    with mpl.rc_context(JOURNAL):
        figure = getattr(plots, name)(*PLOTS[name](site), width=width)
    texts = written(figure)
    assert faults_of_text(figure, texts) == []
    assert {font.get_family()[0] for _, font, _ in texts} == {"serif"}
    assert 6 < max(font.get_size() for _, font, _ in texts) <= 7
    assert figure.get_figwidth() == width and figure.get_figheight() < 9


def test_the_measure_of_texts_finds_each_fault():
    axes = blank()
    axes.set_axis_off()
    for x, y, text, size in [(0, 0, "a", 5), (0, 1, "b", 9), (0, 1, "c", 9), (1.12, 0, "dd", 9)]:
        axes.text(x, y, text, size=size)
    faults = faults_of_text(axes.figure, written(axes.figure))
    assert faults == ["small: a", "cut: dd", "overlap: b | c"]


def test_a_figure_that_is_saved_later_has_the_font_and_the_sizes_of_the_call():
    with mpl.rc_context(JOURNAL | {"font.serif": ["STIXGeneral"], "xtick.labelsize": 6}):
        figure = plots.silhouette(X, FIVE, width=3.5)
    figure.savefig(saved := io.BytesIO(), format="pdf")
    assert b"STIXGeneral" in saved.getvalue() and b"DejaVu" not in saved.getvalue()
    assert figure.axes[0].get_xticklabels()[0].get_size() == 6


@pytest.mark.parametrize("width", [0, 89, "wide", None, np.nan])
def test_a_width_that_is_not_in_inches_is_refused(width):
    with pytest.raises(InputError, match="width must be"):
        plots.gallery({"a": X[:1]}, width=width)


def test_the_typical_members_have_a_legend_in_the_lines_and_marks_that_they_use():
    pair = abreast([3])
    parked = pair.copy()
    parked[0, 0] = parked[0, 0, 0]
    figure = plots.typical(np.concatenate([pair, parked]), [0, 1])
    assert key_of(figure) == ["Agent 1", "Agent 2", "Standing"]
    first, second, standing = figure.legends[0].legend_handles
    solid, filled, dashed, hollow = figure.axes[0].lines[:4]
    for entry, line, head in [(first, solid, filled), (second, dashed, hollow)]:
        assert entry.is_dashed() == line.is_dashed()
        assert_allclose(entry.get_marker().vertices, head.get_marker().vertices)
        assert (entry.get_mfc() == "white") == (head.get_mfc() == "white")
    assert standing.get_marker() == figure.axes[1].lines[0].get_marker() == "s"


@pytest.mark.parametrize("count", [3, 10])
def test_clusters_that_lie_on_one_spot_all_show_on_the_map(count):
    tracks = junction(["SW NS"] * count)
    conflicts = find_conflicts(tracks)
    figure = plots.site_map(tracks, conflicts, range(count))
    pixels = imread(io.BytesIO(render(figure, "png", dpi=100)))[::-1, :, :3]
    (panel,) = figure.axes
    left, bottom, right, top = panel.bbox.extents.astype(int)
    for label in range(count):
        gaps = np.abs(pixels[bottom:top, left:right] - to_rgb(colour(label))).max(axis=2)
        assert (gaps < 0.01).sum() >= 8, label
    feet = [stem.get_segments()[0][0] for stem in panel.collections[1::2]]
    assert_allclose(feet, conflicts.index[["x", "y"]][:-1], atol=1e-6)
    assert "hidden" in figure.legends[0].get_title().get_text()


def test_clusters_that_lie_apart_get_no_pins():
    tracks = junction(["SW NS", "SW NS", "SE WE"])
    figure = plots.site_map(tracks, find_conflicts(tracks), [0, 0, 1])
    assert len(figure.axes[0].collections) == 1 and not figure.legends[0].get_title().get_text()


def shrunk(site, unit):
    tracks, conflicts, labels = site
    tracks, index = (t.assign(x=unit * t["x"], y=unit * t["y"]) for t in (tracks, conflicts.index))
    return tracks, replace(conflicts, xy=unit * conflicts.xy, index=index), labels


@pytest.mark.parametrize(
    "draw",
    [
        lambda site, unit: plots.typical(unit * X, [0] * 15),
        lambda site, unit: plots.gallery({"a": unit * X[:2], "b": unit * X[2:3] / 5}),
        lambda site, unit: plots.primitives(unit * X, planted_model(unit * X[:1], [], [0] * 15)),
        lambda site, unit: plots.site_map(*shrunk(site, unit)),
    ],
)
def test_agents_a_thousand_times_smaller_give_the_same_picture(draw, site):
    for large, small in zip(draw(site, 1).axes, draw(site, 1e-3).axes, strict=True):
        assert_allclose(1000 * view(small), view(large), atol=1e-3)
        assert [line.get_ms() for line in small.lines] == [line.get_ms() for line in large.lines]
