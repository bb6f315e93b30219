"""What each of the library's figures says, against an answer that was planted."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from drawn import (
    abreast,
    at_one_scale,
    blank,
    colour_number,
    colours_in,
    gaps_in,
    grid_of,
    key_of,
    notes,
    pairs_in,
    planted_model,
    shows,
    titles,
    view,
    width,
)
from helpers import turned, walks
from matplotlib.colors import LogNorm
from numpy.testing import assert_allclose
from sklearn.metrics import silhouette_samples
from traffic.conflicts.planted import junction

from compendium import InputError, find_conflicts, pairwise_distances, plots
from compendium.plots import clusters, paths, site, statistics, typical_members

GAPS = np.array([1, 2.4, 6.55, 20.2, 24.9, 41])
X, LABELS = abreast(GAPS, 60), np.repeat([0, 1], 3)


@pytest.fixture(scope="module")
def tracks():
    return junction(["SW NS", "SW NS", "SW NS", "SE WE"])


@pytest.fixture(scope="module")
def conflicts(tracks):
    return find_conflicts(tracks)


def test_each_primitive_lies_level_over_its_own_members_at_its_own_scale():
    model = planted_model(turned(X[[1, 4]], 1), [], [0, 0, 1, 1, 1, 1])
    figure = plots.primitives(turned(X, 2), model)
    assert titles(figure) == ["Cluster 1: 2 (33%)", "Cluster 2: 4 (67%)"]
    for panel, primitive, members in zip(figure.axes, X[[1, 4]], (X[:2], X[2:]), strict=True):
        assert_allclose(pairs_in(panel), [primitive], atol=1e-9)
        assert_allclose(panel.collections[0].get_segments(), np.concatenate(members), atol=1e-4)
    assert not at_one_scale(figure.axes)
    with pytest.raises(InputError, match="from 0 to 1"):
        plots.primitives(X, model, LABELS + 1)


def test_four_conflicts_make_a_square_at_one_scale(conflicts):
    model = planted_model(conflicts.xy * np.reshape([2, 3, 4, 5], (4, 1, 1, 1)), [], [3] * 4)
    figure = plots.primitives(conflicts, model)
    assert grid_of(figure) == (2, 2) and at_one_scale(figure.axes[:3])
    assert ["\n" in title for title in titles(figure)] == [False, False, False, True]


def test_a_conflict_stands_upright_whichever_vehicle_is_listed_first(conflicts):
    left_turn = paths.upright(conflicts.xy[0])
    assert_allclose(paths.upright(turned(conflicts.xy[0, ::-1], 2) + 70), left_turn, atol=1e-6)
    assert_allclose(left_turn.mean(axis=(0, 1)), 0, atol=1e-9)
    assert_allclose(left_turn[0, 10] - left_turn[0, 0], [0, 5], atol=0.2)
    assert left_turn[0, -1, 0] < left_turn[0, 0, 0] - 15


def test_agents_with_roles_keep_their_lines_in_a_primitive_and_its_members(conflicts):
    model = planted_model(conflicts.xy[:1, ::-1], [], [0] * 4)
    free = plots.primitives(conflicts, model).axes[0]
    model.ordered = True
    kept = plots.primitives(conflicts, model).axes[0]
    assert_allclose(pairs_in(kept), pairs_in(free)[:, ::-1], atol=1e-6)
    # The first member is the primitive with its agents swapped, so it fits only if they may swap.
    for panel, fits in (free, True), (kept, False):
        member = panel.collections[0].get_segments()[:2]
        assert np.allclose(member, pairs_in(panel)[0], atol=1e-3) == fits


def test_with_roles_the_distances_behind_a_plot_keep_the_agents_order():
    pairs, labels = walks(0, 12), np.arange(12) % 2
    D = pairwise_distances(pairs, ordered=True)
    found = plots.silhouette(pairs, labels, ordered=True).numbers["silhouette"]
    assert_allclose(found, silhouette_samples(D, labels, metric="precomputed"), atol=1e-4)
    for plot in plots.typical, plots.centre_distances:
        numbers = plot(pairs, labels, ordered=True).numbers
        assert numbers.equals(plot(pairs, labels, ordered=True, precomputed=D).numbers)
        assert not numbers.equals(plot(pairs, labels).numbers)


def test_members_are_fainter_the_more_there_are_and_never_solid():
    axes = blank()
    for count in (1, 20, 80):
        clusters._draw_members(axes, abreast([2] * count), "red")
    one, some, many = (lines.get_alpha() for lines in axes.collections)
    assert 0.5 >= one > some > many > 0.1


def test_a_gallery_draws_as_things_lie_and_shares_a_scale_unless_one_would_be_tiny():
    large, small, tiny = (abreast([2, 3], length) + 7 for length in (90, 31, 29))
    figure = plots.gallery({"large": large, "small": small, "tiny": tiny}, ["a", "b"])
    assert titles(figure) == ["large", "small", "tiny"] and key_of(figure) == ["a", "b"]
    assert_allclose([*map(pairs_in, figure.axes)], [large, small, tiny])
    assert colours_in(figure.axes[0]) == [0, 1] and grid_of(figure) == (1, 3)
    assert [*map(width, figure.axes)] == pytest.approx([99, 99, 31.9])


@pytest.mark.parametrize(("gap", "shape"), [(2, 0.45), (14, 0.7), (30, 1)])
def test_a_gallerys_panels_take_the_shape_of_the_tallest_within_limits(gap, shape):
    figure = plots.gallery({"flat": abreast([1]), "tall": abreast([gap])})
    across, up = np.ptp(view(figure.axes[0]), axis=0)
    assert up / across == pytest.approx(shape) and not figure.legends
    assert min(4 * shape, 3) < figure.get_figheight() <= 4


@pytest.mark.parametrize("scenes", [{}, [X]])
def test_a_gallery_needs_a_dictionary_with_something_in_it(scenes):
    with pytest.raises(InputError, match="dictionary"):
        plots.gallery(scenes)


def test_typical_members_get_a_lane_each_with_the_medoid_on_top():
    figure = plots.typical(turned(X, 1) + 50, LABELS)
    assert [*map(gaps_in, figure.axes)] == [[2.4, 1, 6.55], [24.9, 20.2, 41]]
    assert [*map(colours_in, figure.axes)] == [[0] * 3, [1] * 3]
    assert "method" not in figure.numbers
    for panel in figure.axes:
        borders = np.linspace(*panel.get_ylim()[::-1], 4)
        rules = [line for line in panel.lines if line.get_transform() != panel.transData]
        assert_allclose([line.get_ydata()[0] for line in rules], borders[1:3])
        for pair, top, bottom in zip(pairs_in(panel), borders[:-1], borders[1:], strict=True):
            assert_allclose(pair.mean(axis=(0, 1)), [0, (top + bottom) / 2], atol=1e-4)
            assert np.ptp(pair[..., 1]) < top - bottom and shows(panel, pair)


def test_a_move_is_slight_under_a_fiftieth_of_the_usual_extent():
    pairs = np.concatenate([abreast([1], length) for length in (10, 300, 9000)])
    assert paths.slight_move(pairs) == pytest.approx(6)
    assert paths.slight_move(0 * pairs) == 1


def test_the_largest_clusters_are_numbered_from_the_largest_down():
    figure = plots.typical(X, [0, 1, 1, 2, 2, 2], largest=2)
    assert titles(figure) == ["Cluster 1: 3 members", "Cluster 2: 2 members"]
    assert sorted(gaps_in(figure.axes[1])) == [2.4, 6.55]


def test_labellings_that_do_not_fit_one_band_go_on_below_its_longest(monkeypatch):
    monkeypatch.setattr(typical_members, "MOST_COLUMNS", 2)
    figure = plots.typical(X[:3], {"a": [0, 0, 0], "b": [0, 1, 1], "c": [0, 0, 1]})
    assert titles(figure) == ["a\n3", "b\n1", "", "2", "c\n2", "", "1", ""]
    assert [panel.axison for panel in figure.axes] == [bool(title) for title in titles(figure)]
    labels = [panel.get_ylabel() for panel in figure.axes]
    assert labels == ["Cluster 1", "", "", "", "Cluster 1", "", "Cluster 2", ""]
    assert gaps_in(figure.axes[6]) == [6.55] and 0.8 < figure.get_figheight() / 4 / 4.2 < 1


def test_silhouettes_are_stacked_by_cluster_from_the_widest_down():
    labels = np.array([1, 0, 1, 0, 0, 0])
    expected = silhouette_samples(GAPS[:, None], labels)
    figure = plots.silhouette(X, {"a": labels, "b": LABELS})
    panel, other = figure.axes
    for label, rows in enumerate([[0, 1, 2, 3, 4], [4, 5, 6]]):
        values, edges, _ = panel.patches[label].get_data()
        assert_allclose(values, sorted(expected[labels == label], reverse=True), atol=1e-4)
        assert edges.tolist() == rows
        assert colour_number(panel.patches[label].get_facecolor()) == label
    assert len(panel.patches) == 2 and view(panel).tolist() == [[-1, 6], [1, 0]]
    assert panel.get_xticks().tolist() == [-1, 0, 1]
    assert panel.lines[0].get_xdata()[0] == pytest.approx(expected.mean(), abs=1e-4)
    assert panel.get_title() == f"a\nmean {expected.mean():.2f}"
    assert (panel.get_ylabel(), other.get_ylabel()) == ("Interactions", "")
    assert figure.numbers["a_cluster"].tolist() == [2, 1, 2, 1, 1, 1]
    assert key_of(figure) == ["Cluster 1", "Cluster 2"]


@pytest.mark.parametrize(("count", "entries"), [(20, 20), (21, 0)])
def test_more_than_twenty_clusters_get_no_key(count, entries):
    figure = blank().figure
    figure.set_layout_engine("constrained")
    statistics._key_to_clusters(figure, {"": SimpleNamespace(names=range(count))})
    assert len(key_of(figure)) == entries


def test_each_panel_counts_the_distances_that_its_title_names():
    """The largest difference of gaps is 40, so each of the 40 bins is one metre of gap."""
    figure = plots.centre_distances(X, {"one": [0] * 6, "two": LABELS})
    centres = {"mean": [GAPS[:3].mean(), GAPS[3:].mean()], "typical": [2.4, 24.9]}
    assert [panel.get_ylabel() for panel in figure.axes[::4]] == ["one\nShare", "two\nShare"]
    for title, panel in zip(titles(figure)[:4], figure.axes[4:], strict=True):
        among, centre = title.split(" to ")
        assert len(panel.lines) == 2
        for label, line in enumerate(panel.lines):
            gaps = GAPS if among == "All" else GAPS[label == LABELS]
            counts = np.bincount(np.abs(gaps - centres[centre][label]).astype(int), minlength=40)
            assert_allclose(line.get_ydata(), counts / len(gaps))
            assert_allclose(line.get_xdata(), np.arange(0.5, 40) / 40)
    assert set(figure.numbers["cluster"]) == {1, 2}


@pytest.mark.parametrize(("tolerance", "ending"), [(12, "Chosen"), (2, "The search's bound")])
def test_the_coverage_marks_its_last_k_and_shows_all_of_the_curve(tolerance, ending):
    curve = pd.Series([9.0, 5.0, 3.0], [1, 2, 3])
    model = SimpleNamespace(
        coverage_=curve, n_clusters_=3, tolerance_=tolerance, bound_hit_=tolerance < 3
    )
    figure = plots.coverage(model)
    (panel,) = figure.axes
    assert key_of(figure) == [f"Tolerance, {tolerance} m", f"{ending}: k = 3, 3.00 m"]
    assert panel.lines[-1].get_xydata().tolist() == [[3, 3]]
    assert shows(panel, np.array([[1, 9], [3, 3], [2, tolerance]]))


def test_a_heatmap_has_its_first_row_at_the_bottom_and_labels_only_the_cells_that_fit():
    rows, columns = pd.Index([0.5, 2.0], name="k"), [f"c{number}" for number in range(12)]
    grid = pd.DataFrame(np.arange(-20.0, 4).reshape(2, 12), rows, columns)
    grid.iloc[1, 1] = np.nan
    figure = plots.heatmaps({"Change": grid, "None": grid * np.nan}, unit="kg")
    panel, empty, bar = figure.axes
    assert_allclose(panel.images[0].get_array().filled(np.nan), grid)
    assert panel.images[0].get_clim() == (-20, 20) and not panel.yaxis_inverted()
    assert [text.get_text() for text in panel.get_xticklabels()] == columns[::2]
    assert panel.get_xticks().tolist() == [0, 2, 4, 6, 8, 10]
    assert [text.get_text() for text in panel.get_yticklabels()] == ["0.5", "2"]
    assert (panel.get_xlabel(), panel.get_ylabel(), bar.get_xlabel()) == ("", "k", "kg")
    assert notes(empty) == ["The grid is too small"] and not empty.axison
    assert 3.6 < figure.get_figheight() < 4.2  # The cells' square is about half a page wide.


@pytest.mark.parametrize(
    ("least", "reach", "log", "is_log"),
    [(2, 6.1, True, True), (2, 6, True, False), (0, 99, True, False), (2, 99, False, False)],
)
def test_colours_are_logarithmic_only_on_request_and_over_a_factor_of_three(
    least, reach, log, is_log
):
    scale = statistics._scale(least, reach, log)
    assert scale["cmap"] == "viridis" and isinstance(scale["norm"], LogNorm) == is_log


def test_a_centred_logarithmic_scale_is_linear_two_decades_under_its_reach():
    norm = statistics._scale(-1, 700, True)["norm"]
    assert (norm.vmin, norm.linthresh, norm.vmax) == (-700, 1, 700)


def test_the_ground_is_each_track_in_time_order_and_a_long_one_keeps_its_ends():
    t = np.arange(402.0)[::-1]
    long = pd.DataFrame({"scene": "s", "track": "a", "t": t, "x": t, "y": 5.0})
    axes = blank()
    site.draw_ground(axes, pd.concat([long, long[-3:].assign(track="b")]), np.array([1, 2]))
    thinned, whole = axes.collections[0].get_segments()
    assert thinned[:, 0].tolist() == [*range(-1, 400, 2), 400]
    assert np.unique(whole, axis=0).tolist() == [[-1, 3], [0, 3], [1, 3]]
    many = pd.DataFrame({"scene": "s", "track": np.arange(400), "t": 0, "x": 0, "y": 0})
    site.draw_ground(axes, many, np.zeros(2))
    assert 0.5 >= axes.collections[0].get_alpha() > axes.collections[1].get_alpha() > 0.1


@pytest.mark.parametrize(
    ("crowd", "others", "spacing", "is_shown"),
    [
        (10, 1, 80, True),
        (10, 1, 79, False),
        (9, 1, 80, False),
        (11, 33, 80, True),
        (11, 34, 80, False),
    ],
)
def test_a_close_up_needs_a_wide_site_with_ten_conflicts_and_a_quarter_of_all_at_one_spot(
    crowd, others, spacing, is_shown
):
    x = np.append(spacing * np.arange(1, others + 1), np.zeros(crowd))
    corners = site._close_up(np.column_stack([x + 100, 0 * x + 50]), 20)
    assert np.array(corners).tolist() == ([[[84, 34], [116, 66]]] if is_shown else [])


def test_scenes_are_at_one_site_within_its_own_extent_on_both_axes():
    corners = {"here": (0, 0), "east": (20, 0), "west": (-20, 0), "north": (0, 14)}
    corners |= {"far east": (21, 0), "far west": (-21, 0), "far north": (0, 15)}
    rows = [
        (scene, 100 + x + dx, 100 + y + dy)
        for scene, (x, y) in corners.items()
        for dx, dy in [(0, 0), (10, 4)]
    ]
    near = site._scenes_near(pd.DataFrame(rows, columns=["scene", "x", "y"]), "here")
    assert set(near) == {"here", "east", "west", "north"}


def test_only_an_axis_that_is_over_five_kilometres_off_is_shifted_and_it_says_so():
    origin, axes = site._origin(np.array([[4990, -5130], [5000, -5110]]), 25), blank()
    site._label_axes(axes, origin, 3)
    assert origin.tolist() == [0, -5100]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("x (m)", "y + 5,100 (m)")


@pytest.mark.parametrize(("points", "kept"), [(8, [2, 3, 4, 5]), (3, [0, 1, 2])])
def test_the_map_is_framed_on_the_middle_half_of_the_paths(points, kept):
    xy = np.arange(points).repeat(2).reshape(1, 1, points, 2)
    assert site._around_the_places(xy)[:, 0].tolist() == kept


def test_a_numbered_cluster_keeps_its_colour_and_mark_on_the_map_and_gets_its_words(
    tracks, conflicts
):
    shift = np.array([7000, 9000])
    far = tracks.assign(x=tracks["x"] + shift[0], y=tracks["y"] + shift[1])
    figure = plots.site_map(far, find_conflicts(far), [1, 1, 1, 3])
    (panel,) = figure.axes
    assert [colour_number(line.get_color()) for line in panel.lines] == [1, 3]
    assert [line.get_marker() for line in panel.lines] == ["^", "D"]
    assert [site.symbol(1), site.symbol(3)] == ["▲", "◆"]
    places = np.concatenate([line.get_xydata() for line in panel.lines])
    assert_allclose(places, conflicts.index[["x", "y"]], atol=1e-3)
    assert shows(panel, places) and panel.get_title() == ""
    assert key_of(figure)[0].startswith("Cluster 2: left turn across")
    assert figure.numbers["cluster"].tolist() == ["2", "2", "2", "4"]
    assert figure.get_figheight() > 4.2  # The panel's height, and then the legend's.


@pytest.mark.parametrize(
    ("labels", "names"), [([-1, 4, 4, 4], ["Noise", "Cluster 5"]), (list("abbb"), ["a", "b"])]
)
def test_noise_and_named_clusters_take_the_colours_in_order(conflicts, labels, names):
    table, found = site._labelled(conflicts, labels)
    assert table["shade"].tolist() == [0, 1, 1, 1] and found == names


def test_the_times_between_bodies_leave_out_those_that_overlap_or_never_meet(conflicts):
    timed = replace(conflicts, index=conflicts.index.assign(body_pet=[0, 2.1, 7.1, np.nan]))
    figure = plots.encroachment_times(timed, [0, 0, 0, 1], bodies=True)
    assert titles(figure) == ["Cluster 1: median 4.6 s", "Cluster 2: no times"]
    counts, edges, _ = figure.axes[0].patches[0].get_data()
    assert edges[:-1].repeat(counts.astype(int)).tolist() == [2, 7]
    assert figure.get_supxlabel() == "Post-encroachment time between the bodies (s)"
    without = replace(timed, index=timed.index.drop(columns="body_pet"))
    with pytest.raises(InputError, match="no body_pet"):
        plots.encroachment_times(without, [0] * 4, bodies=True)


def test_a_time_of_zero_between_the_points_is_counted(conflicts):
    timed = replace(conflicts, index=conflicts.index.assign(pet=[0, 0, 0, 0.2]))
    figure = plots.encroachment_times(timed, [0] * 4)
    counts, edges, _ = figure.axes[0].patches[0].get_data()
    assert counts[0] == 3 and edges[-1] == 1
    assert figure.get_supxlabel() == "Post-encroachment time (s)"
