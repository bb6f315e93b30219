import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from helpers import AWKWARD, walks
from matplotlib.text import Text
from sklearn.metrics import silhouette_samples
from traffic.conflicts.planted import junction

from compendium import (
    InputError,
    InteractionClustering,
    distance,
    find_conflicts,
    pairwise_distances,
    plots,
)
from compendium.plots.style import render

BAD_TEX = r"$\notacommand{$" + AWKWARD  # Drawing this as a formula raises an error.
X, LABELS = walks(0, 12), np.arange(12) % 2


@pytest.fixture(scope="module")
def site():
    tracks = junction(["SW NS"] * 8 + ["SE WE"] * 4)
    return tracks, find_conflicts(tracks), np.repeat([0, 1], [8, 4])


def shapes(numbers, points):
    return numbers[["x1", "y1", "x2", "y2"]].to_numpy().reshape(-1, points, 2, 2).swapaxes(1, 2)


def test_primitives_are_drawn_true_and_arrive_from_below(site):
    model = InteractionClustering(2, "kmeans").fit(site[1])
    figure = plots.primitives(site[1], model)
    titles = [" ".join(panel.get_title().split()) for panel in figure.axes]
    assert titles[0].startswith("Cluster 1: 8 (67%) left turn across an oncoming vehicle")
    drawn = shapes(figure.numbers, 101)
    for panel, shape, primitive, side in zip(
        figure.axes, drawn, model.primitives_, (-1, 1), strict=True
    ):
        assert distance(shape, primitive) < 1e-3
        np.testing.assert_allclose(panel.lines[0].get_xydata(), shape[0], atol=1e-3)
        assert (shape[0, 10] - shape[0, 0]) == pytest.approx([0, 5], abs=0.05)
        assert side * (shape[0, -1, 0] - shape[0, 0, 0]) > 15


def test_the_typical_members_are_those_of_least_squared_distance():
    drawn = shapes(plots.typical(X, LABELS).numbers, 12).reshape(2, 3, 2, 12, 2)
    for label in (0, 1):
        members = X[label == LABELS]
        best = members[np.argsort((pairwise_distances(members) ** 2).sum(axis=1))[:3]]
        assert max(map(distance, drawn[label], best)) < 1e-3


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_text().strip()]


@pytest.mark.parametrize(("count", "columns"), [(2, 2), (7, 7), (9, 5)])
def test_any_number_of_labellings_gets_a_column_each(count, columns):
    labels = {f"m{number}": np.arange(12) % (1 + number % 3) for number in range(count)}
    figure = plots.typical(X, labels)
    assert figure.axes[0].get_gridspec().ncols == columns
    assert sum(panel.axison for panel in figure.axes) == sum(len({*v}) for v in labels.values())
    assert list(figure.numbers["method"].unique()) == list(labels)
    assert {text.split()[0] for text in texts(figure)} >= set(labels)
    titles = [panel.get_title().split()[0] for panel in plots.silhouette(X, labels).axes]
    assert titles == list(labels)


def test_clusters_are_named_truly_when_labellings_differ():
    fewer = {"a": np.arange(12) % 3, "b": LABELS}
    assert "Cluster 3" in texts(plots.silhouette(X, fewer))
    other = {"a": LABELS - 1, "b": list("xyy" * 4)}
    assert not plots.silhouette(X, other).legends
    assert {"a\nNoise: 6", "Cluster 1: 6", "b\nx: 4", "y: 8"} <= {*texts(plots.typical(X, other))}


def test_only_the_largest_clusters_in_another_unit():
    figure = plots.typical(X / 1000, list("abbccc" * 2), largest=2, unit="px")
    assert [panel.get_title() for panel in figure.axes] == [
        "Cluster 1: 6 members",
        "Cluster 2: 4 members",
    ]
    assert sum(text.endswith(" px") for text in texts(figure)) == 2
    assert not any(line.get_marker() == "s" for line in figure.axes[0].lines)


def test_silhouettes_and_shares():
    expected = silhouette_samples(pairwise_distances(X), LABELS, metric="precomputed")
    np.testing.assert_allclose(
        plots.silhouette(X, LABELS).numbers["silhouette"], expected, atol=1e-4
    )
    curves = plots.centre_distances(X, LABELS).numbers.groupby(["among", "centre", "cluster"])
    assert list(curves["share"].sum()) == pytest.approx([1] * 8)


def test_the_curve_that_chose_k(site):
    model = InteractionClustering("auto", "kmeans", tolerance=2).fit(site[1])
    curve, tolerance, chosen = plots.coverage(model).axes[0].lines
    assert curve.get_xydata().tolist() == [[1, model.coverage_[1]], [2, model.coverage_[2]]]
    assert tolerance.get_ydata()[0] == 2 and chosen.get_label().startswith("Chosen: k = 2")
    with pytest.raises(InputError, match="auto"):
        plots.coverage(model.set_params(n_clusters=2).fit(site[1]))


def test_the_map_marks_every_place_in_large_coordinates(site):
    tracks = site[0].assign(x=site[0]["x"] + 604_800)
    (panel,) = plots.site_map(tracks, found := find_conflicts(tracks), site[2]).axes
    assert panel.get_xlabel() == "x − 604,800 (m)"
    marks = np.concatenate([line.get_xydata() for line in panel.lines])
    np.testing.assert_allclose(
        marks + np.array([604_800, 0]), found.index[["x", "y"]], rtol=0, atol=1e-6
    )


def test_a_wide_site_gets_a_close_up_and_a_far_one_is_left_out(site):
    other = junction(["EN SN"])
    other["t"] += 5000
    for shift, count, heading in [(100, 2, "The whole site"), (9000, 1, "12 of 13 conflicts")]:
        tracks = pd.concat(
            [site[0].assign(scene=BAD_TEX), other.assign(x=other["x"] + shift, scene="b")]
        )
        figure = plots.site_map(tracks, find_conflicts(tracks), [0] * 13)
        render(figure, "png", dpi=20)
        assert len(figure.axes) == count and heading in figure.axes[0].get_title().replace(
            "\n", " "
        )
        left, right = figure.axes[-1].get_xlim()
        assert left < 0 < right < 100


def test_the_histograms_count_every_conflict(site):
    _, found, labels = site
    for label, panel in enumerate(plots.encroachment_times(found, labels).axes):
        times = found.index["pet"][labels == label]
        counts, edges, _ = panel.patches[0].get_data()
        assert counts.sum() == len(times) and panel.lines[0].get_xdata()[0] == times.median()
        assert counts @ edges[:-1] <= times.sum() <= counts @ edges[1:]


@pytest.mark.parametrize(
    "draw",
    [
        lambda site: plots.typical(X, {BAD_TEX: [BAD_TEX] * 12, "b": LABELS}),
        lambda site: plots.silhouette(X, {BAD_TEX: [BAD_TEX] * 12}),
        lambda site: plots.centre_distances(X, {BAD_TEX: [BAD_TEX] * 12}),
        lambda site: plots.gallery({BAD_TEX: X[:1]}),
        lambda site: plots.heatmaps({BAD_TEX: pd.DataFrame([[1]], [BAD_TEX], [BAD_TEX])}),
        lambda site: plots.site_map(*site[:2], [BAD_TEX] * 12),
        lambda site: plots.encroachment_times(site[1], [BAD_TEX] * 12),
    ],
)
def test_a_users_text_is_no_formula_and_their_settings_stay(draw, site):
    before = mpl.rcParams["font.family"], mpl.rcParams["axes.prop_cycle"]
    figure = draw(site)
    assert render(figure, "png", dpi=20).startswith(b"\x89PNG")
    assert any("notacommand" in text.get_text() for text in figure.findobj(Text))
    assert before == (mpl.rcParams["font.family"], mpl.rcParams["axes.prop_cycle"])


def test_what_cannot_be_drawn_is_refused(site):
    tracks, found, labels = site
    for arguments, cause in [
        ((tracks, found.xy, labels), "Expected conflicts"),
        ((tracks, found[[]], []), "no conflicts"),
        ((tracks, found, labels[1:]), "labels"),
        ((tracks.assign(scene="other"), found, labels), "other tracks"),
    ]:
        with pytest.raises(InputError, match=cause):
            plots.site_map(*arguments)


def test_a_primitive_may_have_no_members(site):
    model, merging = InteractionClustering(2, "kmeans").fit(site[1]), site[1][8:]
    figure = plots.primitives(merging, model, model.predict(merging))
    assert figure.axes[0].get_title() == "Cluster 1: 0 (0%)"
    (panel,) = plots.encroachment_times(merging, model.predict(merging)).axes
    assert panel.get_title().startswith("Cluster 2")
