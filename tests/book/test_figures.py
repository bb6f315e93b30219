"""What the book's own figures say, against an answer that was planted."""

import numpy as np
import pandas as pd
import pytest
from drawn import (
    abreast,
    at_one_scale,
    blank,
    colour_number,
    colours_in,
    dot_colours,
    gaps_in,
    grid_of,
    key_of,
    pairs_in,
    planted_model,
    shows,
    titles,
)
from helpers import turned
from numpy.testing import assert_allclose

from compendium import Encounter, Interactions
from compendium_book import figures


def tracks_of(pair, scene):
    x, y = pair.reshape(-1, 2).T
    track, t = np.divmod(np.arange(len(x)), pair.shape[1])
    return pd.DataFrame({"scene": scene, "track": track, "t": t, "x": x, "y": y})


def test_a_curve_is_the_mean_of_its_repeats_in_its_groups_colour():
    table = pd.DataFrame({"k": [1, 1, 2] * 2, "cost": [1, 3, 9, 5, 7, 8], "by": list("bbbaaa")})
    figure = figures.lines(table, "k", "cost", hue="by", log=True)
    (panel,) = figure.axes
    assert [line.get_ydata().tolist() for line in panel.lines] == [[2, 9], [6, 8]]
    assert [colour_number(line.get_color()) for line in panel.lines] == [0, 1]
    assert key_of(figure) == ["b", "a"] and panel.get_yscale() == "log"
    assert panel.lines[0].get_marker() == "o" and not (panel.get_xticks() % 1).any()


def test_four_curves_make_a_square_and_over_25_points_get_no_dots():
    table = pd.DataFrame(dict.fromkeys("xabcd", np.arange(1.0, 27)))
    figure = figures.lines(table, *"xabcd", spread=None)
    assert grid_of(figure) == (2, 2) and [axes.get_ylabel() for axes in figure.axes] == [*"abcd"]
    assert figure.axes[0].lines[0].get_marker() == "None" and not figure.legends
    assert figure.axes[0].get_yscale() == "linear"


@pytest.mark.parametrize(
    ("most", "scale", "minor"), [(6, "linear", ""), (39, "log", "5"), (40, "log", "")]
)
def test_a_logarithmic_axis_labels_minor_ticks_under_a_factor_of_twenty(most, scale, minor):
    axes = blank()
    figures._try_log_scale(axes, 2, most)
    assert (axes.get_yscale(), axes.yaxis.get_minor_formatter()(5)) == (scale, minor)


def test_each_map_has_its_own_colours_and_the_key_has_every_cluster():
    labels = {"a": np.array([1, 0, 0]), "b": np.array([0, 2, 1])}
    figure = figures.embedding_map(np.array([[4.0], [5], [7]]), labels)
    dots = [panel.collections[0] for panel in figure.axes]
    assert dots[0].get_offsets().tolist() == [[4, 0], [5, 0], [7, 0]]
    assert [*map(dot_colours, dots)] == [[1, 0, 0], [0, 2, 1]] and titles(figure) == ["a", "b"]
    assert key_of(figure) == ["Cluster 1", "Cluster 2", "Cluster 3"]


def test_a_name_keeps_its_line_in_every_panel_with_its_dots_around_their_median():
    both = pd.DataFrame({"a": [1, 2, 9], "b": [3, 8, 4]})
    figure = figures.ranges({"Both": both, "One": both[["b"]]}, "Cost", mark=5, log=True)
    first, second = figure.axes
    dots, median, mark = second.lines
    assert dots.get_xdata().tolist() == [3, 8, 4] and median.get_xydata().tolist() == [[4, 1]]
    assert_allclose(dots.get_ydata(), [0.85, 1, 1.15])
    assert mark.get_xdata()[0] == 5 and second.get_xscale() == "log"
    assert [text.get_text() for text in first.get_yticklabels()] == ["a", "b"]
    assert second.get_ylim() == (1.5, -0.5) and figure.get_figheight() > 1.5


def test_values_are_arranged_by_the_places_that_they_have():
    levels = [[0, 1], ["highway", "urban"], ["x", "y"]]
    index = pd.MultiIndex.from_product(levels, names=["repeat", "condition", "method"])
    tables = figures.by_place(pd.Series(range(8), index), {"y": "Why"})
    assert [(place, table.to_dict("list")) for place, table in tables.items()] == [
        ("At the junction", {"Why": [3, 7]}),
        ("On the motorway", {"Why": [1, 5]}),
    ]


def test_each_distribution_has_a_column_of_atoms_at_one_scale():
    figure = figures.atoms({"P": abreast([1, 2]), "Q": abreast([3, 15])})
    assert [*map(gaps_in, figure.axes)] == [[1], [3], [2], [15]]
    assert titles(figure) == ["P", "Q", "", ""] and at_one_scale(figure.axes)


def test_the_encounter_on_the_map_is_the_one_whose_slower_vehicle_gets_furthest():
    steady, uneven = abreast([2])[0], abreast([2], 200)[0]
    uneven[1, -1] = uneven[1, 0] + 10  # This one comes most of the way back.
    encounters = [
        Encounter(t=np.arange(5.0), xy=uneven + 900, scene="other"),
        Encounter(t=np.arange(5.0) * 3 + 50, xy=steady + 70, scene="s"),
    ]
    tracks = pd.concat([tracks_of(2 * steady + 70, "s"), tracks_of(uneven, "other")])
    figure = figures.recording(tracks, encounters)
    ground = figure.axes[0]
    assert_allclose(pairs_in(ground), [steady])
    assert_allclose(np.array(ground.collections[0].get_segments())[:, :5], 2 * steady)
    assert shows(ground, 2 * steady) and figure.numbers["duration"].tolist() == [4, 12]


def test_each_methods_inner_cuts_are_marked_on_the_speeds_in_seconds_from_the_start():
    encounters = [Encounter(t=np.arange(5.0) * 2 + 50, xy=xy) for xy in abreast([2, 3])]
    cuts = {"A": [[0, 1, 4], [0, 4]], "B": [[0, 2, 3, 4], [0, 3, 4]]}
    figure = figures.segmentations(encounters, cuts)
    assert [*map(gaps_in, figure.axes[:2])] == [[2], [3]] and titles(figure)[2:] == [*"AABB"]
    marked = [[line.get_xdata()[0] for line in panel.lines[2:]] for panel in figure.axes[2:]]
    assert marked == [[2], [], [4, 6], [6]]
    assert_allclose(figure.axes[2].lines[0].get_xydata(), [[t, 2.5] for t in (0, 2, 4, 6, 8)])
    assert [panel.get_ylabel() for panel in figure.axes[2:]] == ["Speed (m/s)", ""] * 2
    assert [panel.get_xlabel() for panel in figure.axes[2:]] == ["", "", "Time (s)", "Time (s)"]


def test_the_overview_maps_each_clusters_nearest_case_in_the_busiest_scene():
    pairs = abreast([1, 3, 2, 8, 15])
    index = pd.DataFrame({"scene": ["s", "s", "other", "s", "other"]})
    X = Interactions(pairs + 70, np.zeros((5, 2, 5)), index)
    model = planted_model(turned(abreast([2.1, 8, 15]), 1), [0.6, 0.2, 0.2], [0, 0, 0, 1, 2])
    tracks = pd.concat([tracks_of(pairs[0] + 70, "s"), tracks_of(pairs[4], "other")])
    figure = figures.overview(tracks, X, model, ["near", "apart", "far"])
    ground, *tiles = figure.axes
    assert_allclose(pairs_in(ground), pairs[[1, 3]])
    assert_allclose(np.array(ground.collections[0].get_segments())[:, :5], pairs[0])
    assert colours_in(ground) == [0, 1]
    assert titles(figure)[1:] == ["60%: near", "20%: apart", "20%: far"]
    assert_allclose(pairs_in(tiles[0]), abreast([2.1]), atol=1e-9)
    assert_allclose(tiles[0].collections[0].get_segments(), np.concatenate(pairs[:3]), atol=1e-4)
    assert len(tiles) == 3 and not any(tile.axison for tile in tiles)
    assert tiles[0].get_gridspec().get_geometry() == (2, 2) and figure.get_figheight() >= 4.5


def test_more_than_six_primitives_take_three_columns_and_no_title_is_wider_than_its_own():
    pairs = abreast(range(1, 8))
    X = Interactions(pairs, np.zeros((7, 2, 5)), pd.DataFrame({"scene": ["s"] * 7}))
    model = planted_model(pairs, [1 / 7] * 7, range(7))
    figure = figures.overview(tracks_of(pairs[0], "s"), X, model, ["one follows the other"] * 7)
    assert figure.axes[1].get_gridspec().get_geometry() == (3, 3)
    assert titles(figure)[1] == "14%: one follows the\nother" and figure.get_figheight() > 5.25
