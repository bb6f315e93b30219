"""What the lessons' pictures say, against an answer that was planted."""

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
    notes,
    pairs_in,
    planted_model,
    scale_bars,
    shows,
    titles,
)
from helpers import turned
from numpy.testing import assert_allclose

from compendium import Encounter
from compendium_book import lessons
from compendium_book.lessons import alignment, canvas, clusters, overview, pieces, plans

GAPS = np.array([2.0, 15, 4, 19])
X, TRUTH = abreast(GAPS, 24), np.array(["near", "far", "near", "far"])
FACING = np.array([turned(pair, angle) for pair, angle in zip(X, range(4), strict=True)])
D, POINTS = np.abs(GAPS[:, None] - GAPS), np.column_stack([GAPS, [0, 1, 0, 0]])
TRACKS = pd.DataFrame({"scene": "s", "track": "a", "t": [0, 1], "x": [0, 9], "y": [0, 9]})
ENCOUNTER = Encounter(t=np.arange(11.0) + 50, xy=abreast([3], 40, 11)[0])


def test_a_note_runs_on_away_from_its_place():
    axes = blank()
    for offset in (-5, 0, 5):
        canvas.note(axes, "here", (1, 2), (offset, 0), color="red")
    assert [text.get_ha() for text in axes.texts] == ["right", "center", "left"]
    assert axes.texts[0].xy == (1, 2) and axes.texts[0].get_color() == "red"


def test_a_pair_laid_flat_has_the_middle_of_its_outline_at_the_origin():
    pair = np.array([[[-6, 0], [5, 0], [6, 0]], [[3, 0], [4, 0], [5, 0]]])
    assert_allclose(canvas.laid_flat(turned(pair, 2) + 9), pair, atol=1e-9)


def test_roads_are_put_behind_and_what_was_drawn_before_is_left_alone():
    axes = blank()
    earlier = [axes.scatter([0], [0]) for _ in range(2)]
    canvas.draw_roads(axes, TRACKS)
    assert axes.collections[2].get_zorder() < min(dots.get_zorder() for dots in earlier)


@pytest.mark.parametrize(
    "draw",
    [
        lambda axes, size: alignment.draw_tied(axes, X[0], X[1], size),
        lambda axes, size: pieces.draw_cuts(axes, ENCOUNTER, np.array([0, 4, 10]), size),
        lambda axes, size: clusters.draw_cluster(axes, X[:1], X[0], "red", size),
        lambda axes, size: clusters.draw_clusters(axes, POINTS, [0] * 4, [0], size),
    ],
)
def test_a_size_scales_every_line_and_mark(draw):
    def sizes(size):
        draw(axes := blank(), size)
        lines = [x.get_lw() if x.get_marker() == "None" else x.get_ms() for x in axes.lines]
        others = [getattr(x, "get_sizes", x.get_linewidth)()[0] for x in axes.collections]
        return np.array(lines + others)

    assert_allclose(sizes(2), 2 * sizes(1))


def test_the_planted_set_has_a_row_for_each_manoeuvre_at_one_scale():
    figure = lessons.planted_set(FACING, TRUTH)
    assert_allclose([pairs_in(tile)[0] for tile in figure.axes], FACING[[0, 2, 1, 3]])
    assert [tile.get_ylabel() for tile in figure.axes] == ["Near", "", "Far", ""]
    assert [*map(colours_in, figure.axes)] == [[0], [0], [1], [1]]
    assert at_one_scale(figure.axes) and figure.get_figheight() > 2.7


def test_the_table_is_sorted_by_manoeuvre_and_the_chosen_are_ringed_and_drawn():
    figure = lessons.by_mds(FACING, TRUTH, D, POINTS, np.array([3, 2]))
    table, chart, _, *tiles = figure.axes
    assert table.images[0].get_array()[0].tolist() == [0, 2, 13, 17]
    above, before = table.collections
    assert dot_colours(above) == [0, 0, 1, 1] and (above.get_offsets()[:, 1] < -0.5).all()
    assert_allclose(before.get_offsets(), above.get_offsets()[:, ::-1])
    dots, rings = chart.collections
    assert dot_colours(dots) == [0, 1, 0, 1] and rings.get_offsets().tolist() == [[19, 0], [4, 0]]
    assert [*map(gaps_in, tiles)] == [[4], [19]] and at_one_scale(tiles)
    assert [tile.get_title() for tile in tiles] == ["The primitives", ""]


def test_in_one_frame_each_cluster_is_drawn_under_its_average():
    figure = lessons.by_one_frame(FACING + 9, TRUTH, X + 5, np.array([7, 3, 7, 7]))
    facing, aligned, *tiles = figure.axes
    assert_allclose(pairs_in(facing), FACING[[0, 1, 2, 3, 0]], atol=1e-9)
    assert_allclose(pairs_in(aligned), X[[0, 1, 2, 3, 0]], atol=1e-9)
    assert [*map(gaps_in, tiles)] == [[2, 4, 19, pytest.approx(25 / 3)], [15, 15]]
    assert [*map(colours_in, tiles)] == [[0, 0, 1, None], [1, None]]
    assert key_of(figure) == ["Near", "Far"]


def test_each_round_shows_its_clusters_aligned_with_a_dot_for_each_member():
    figure = lessons.by_rounds(FACING, TRUTH, np.array([[0, 0, 1, 1], [0, 1, 0, 1]]))
    gaps = [[2, 15, 8.5], [4, 19, 11.5], [2, 4, 3], [15, 19, 17]]
    assert_allclose([*map(gaps_in, figure.axes)], gaps, atol=1e-4)
    dots = [tile.collections[0] for tile in figure.axes]
    assert [*map(dot_colours, dots)] == [[0, 1], [0, 1], [0, 0], [1, 1]]
    first, second = dots[0].get_offsets()[:, 0]
    assert 0 < first < second < 1
    assert titles(figure) == ["Cluster 1", "Cluster 2", "", ""]
    assert [tile.get_ylabel() for tile in figure.axes] == ["Round 1", "", "Round 2", ""]
    assert at_one_scale(figure.axes) and figure.get_figheight() > 3.8
    assert [len(scale_bars(tile)) for tile in figure.axes] == [0, 0, 1, 0]


def test_a_dtw_table_holds_the_distances_between_the_cars_over_the_largest():
    figure = lessons.dtw_tables(np.concatenate([abreast([6], 8), abreast([7, 1, 1], 24)]), TRUTH)
    above, below = figure.axes[:2], figure.axes[2:4]
    assert [*map(gaps_in, above)] == [[6], [7]] and at_one_scale(above)
    # The largest is from one car's start to the other's end: 10 m, and 25 m.
    for panel, share in zip(below, (6 / 10, 7 / 25), strict=True):
        assert_allclose(np.diag(panel.images[0].get_array()), share)


def test_ties_join_each_car_to_its_counterpart_at_the_same_moment():
    fixed, axes = abreast([2], points=21)[0], blank()
    alignment.draw_tied(axes, fixed, fixed + np.array([1, 7]))
    starts, ends = np.swapaxes(axes.collections[0].get_segments(), 0, 1)
    assert_allclose(starts, np.concatenate(fixed[:, ::2]))
    assert_allclose(ends - starts, [[1, 7]] * 22)


def test_the_steps_of_an_alignment_say_what_each_leaves():
    figure = lessons.alignment_steps(X[0] + 50, X[2] + [53, 54])
    # Each car is 1 m out once they are slid. Before, they are (3, 5) and (3, 3) out.
    assert titles(figure) == ["1. As recorded: 7.2 m", "2. Slid: 1.4 m", "3. Turned: 1.4 m"]
    assert_allclose(pairs_in(figure.axes[1]), X[[0, 2]] + 50)


def test_a_swap_that_helps_is_a_fourth_step():
    figure = lessons.alignment_steps(X[0], turned(X[2, ::-1], 1))
    assert titles(figure)[3] == "4. Swapped, and turned again: 1.4 m" and grid_of(figure) == (2, 2)
    assert at_one_scale(figure.axes[2:]) and figure.get_figheight() > 6.2


def test_pairs_that_face_opposite_ways_cancel_out_unless_they_are_aligned():
    facing, aligned = lessons.averages(np.array([X[0], -X[0], X[0]]) + 9, turned(X[0], 1)).axes
    assert_allclose(pairs_in(facing)[-1], X[0] / 3, atol=1e-9)
    assert_allclose(pairs_in(aligned), X[[0, 0, 0, 0]], atol=1e-4)


def test_the_table_and_the_map_mark_the_same_farthest_pair_numbered_from_the_left():
    rows = [1, 3, 0, 2]  # Gaps of 15, 19, 2 and 4: ours is the third from the left.
    figure = lessons.matrix_and_map(D[np.ix_(rows, rows)], POINTS[rows])
    table, chart, _ = figure.axes
    cells = table.collections[0]
    assert cells.get_array()[2].tolist() == [13, 11, 0, 4]
    assert cells.get_coordinates()[2, 0].tolist() == list(table.patches[0].get_xy()) == [0.5, 2.5]
    assert notes(chart) == ["13 m", "3: ours", "1"]
    assert [text.xy for text in chart.texts[1:]] == [(15, 1), (2, 0)]
    assert chart.lines[0].get_xydata().tolist() == [[15, 1], [2, 0]]
    assert list(figure.numbers) == [1, 2, 3, 4]


def test_each_primitive_is_ringed_on_the_map_and_drawn_over_its_members():
    model = planted_model(FACING[[2, 3]], [0.75, 0.25], [0, 0, 0, 1])
    figure = lessons.members(FACING, POINTS, model)
    chart, *panels = figure.axes
    dots, rings = chart.collections
    assert dot_colours(dots) == [0, 0, 0, 1] and rings.get_offsets().tolist() == [[4, 0], [19, 0]]
    assert_allclose(pairs_in(panels[0]), X[[0, 1, 2, 2]], atol=1e-4)
    assert titles(figure)[1:] == ["Cluster 1: 3 pieces, or 75%", "Cluster 2: 1 piece, or 25%"]
    assert at_one_scale(panels) and figure.get_figheight() > 3.1


def test_the_summary_gives_the_distance_and_each_primitive_above_its_share(monkeypatch):
    thirty = abreast([2, 2.1, 2.2, 30, 30.1, 60], 90)
    small = overview.Example(TRACKS, ENCOUNTER, X[0], FACING[2], thirty)
    monkeypatch.setattr(overview, "example", lambda: small)
    _, _, compared, _, kept = lessons.method_overview().axes
    assert notes(compared) == ["1.4 m apart"]
    assert_allclose(pairs_in(compared), X[[0, 2]], atol=1e-4)
    assert notes(kept) == [f"{share}% of the pieces" for share in (50, 33, 17)]
    assert [round(gaps_in(inset)[0]) for inset in kept.child_axes] == [2, 30, 60]
    assert at_one_scale(kept.child_axes)
    for third, (inset, share) in enumerate(zip(kept.child_axes, kept.texts, strict=True)):
        box = inset.get_axes_locator()(inset, None).transformed(kept.figure.transFigure)
        left, right = box.transformed(kept.transAxes.inverted()).intervalx
        assert third / 3 < left < share.get_position()[0] < right < (third + 1) / 3


def test_the_map_marks_both_vehicles_every_four_seconds():
    (axes,) = lessons.on_the_map(TRACKS, ENCOUNTER).axes
    assert notes(axes) == ["0 s", "0 s", "4 s", "4 s", "8 s", "8 s"]
    places = [(x, y) for x in (-20, -4, 12) for y in (1.5, -1.5)]
    assert [text.xy for text in axes.texts] == places
    first, other = (text.get_position() for text in axes.texts[:2])
    assert first[1] < 0 < other[1]  # On opposite sides, so that neither covers the other.


def test_a_piece_is_fitted_by_a_cubic_and_no_more():
    t = np.arange(-3.0, 4)
    xy = np.array([np.column_stack([t**3, t**4])] * 2)
    (fit,) = pieces.fitted_cubics(Encounter(t=t, xy=xy), np.array([0, 6]))
    assert_allclose(fit[0, :, 0], t**3, atol=1e-9)
    assert_allclose(fit[0, :, 1], np.polyval(np.polyfit(t, t**4, 3), t))


def test_pieces_are_ringed_where_they_meet_and_keep_their_colours_when_drawn_alone():
    figure = lessons.cubics(ENCOUNTER, np.array([0, 2, 10]))
    whole, *alone = figure.axes
    assert titles(figure)[1:] == ["Piece 1: 2.0 s", "Piece 2: 8.0 s"] and at_one_scale(alone)
    assert whole.lines[-1].get_xydata().tolist() == [[-12, 1.5], [-12, -1.5]]
    assert_allclose(pairs_in(alone[1]), [ENCOUNTER.xy[:, 2:]], atol=1e-9)
    assert colours_in(whole) == colours_in(alone[0]) + colours_in(alone[1]) == [2, 3]


def test_a_segment_and_its_conflict_are_seen_in_one_view():
    figure = lessons.segment_and_conflict(TRACKS, X[0], X[1] + 40)
    assert [*map(gaps_in, figure.axes)] == [[2], [15]]
    assert [*map(colours_in, figure.axes)] == [[0], [4]]
    assert all(shows(panel, np.array([X[0], X[1] + 40])) for panel in figure.axes)


def test_the_spline_counts_inner_cuts_and_follows_each_error_one_proposal_past_its_cut():
    proposed, kept = np.array([0, 2, 5, 7, 10]), np.array([0, 5, 10])
    figure = lessons.spline_steps(ENCOUNTER, proposed, kept, 2.0)
    before, _, walk = figure.axes
    assert titles(figure)[:2] == ["Step 1 proposes 3", "Step 2 keeps 1"]
    assert_allclose(before.lines[-1].get_xdata(), [-12, 0, 8] * 2, atol=1e-9)
    first, second, cut, tolerance = walk.lines
    assert [first.get_xdata().tolist(), second.get_xdata().tolist()] == [[0, 2, 5, 7], [5, 7, 10]]
    assert (cut.get_xdata()[0], tolerance.get_ydata()[0]) == (5, 2)
    assert figure.numbers["segment"].tolist() == [1] * 4 + [2] * 3
    assert shows(walk, np.array([[5, 0], [5, 2]]))


@pytest.fixture(scope="module")
def plan():
    """Half goes from a gap of 2 to one of 3, a fifth from 2 to 13, and the rest from 12 to 13."""
    first = planted_model(abreast([2, 12]), [0.7, 0.3])
    second = planted_model(abreast([13, 3]), [0.5, 0.5])
    return lessons.transport_plan(first, second, ["From", "To"])


def span(band, x):
    """The top and the bottom of a band, at one of its points."""
    corners = band.get_paths()[0].vertices
    heights = corners[np.isclose(corners[:, 0], x), 1]
    return np.array([heights.min(), heights.max()])


def test_primitives_stand_opposite_their_partners_at_one_scale(plan):
    tiles = plan.axes[:4]
    assert [*map(gaps_in, tiles)] == [[2], [12], [3], [13]] and at_one_scale(tiles)
    assert [*map(colours_in, tiles)] == [[0], [1], [None], [None]]
    assert titles(plan)[:4] == ["From", "", "To", ""] and 2.3 < plan.get_figheight() < 4
    routes = plan.numbers[["from", "to", "mass"]].to_numpy().tolist()
    assert routes == [[1, 1, 0.2], [1, 2, 0.5], [2, 1, 0.3]]


def test_bands_are_as_thick_as_their_masses_and_fill_the_bars_at_both_ends(plan):
    axes = plan.axes[4]
    bands, bars = axes.collections[:3], axes.collections[3:]
    ends = np.array([bar.get_segments()[0][:, 1] for bar in bars])
    assert_allclose(ends.mean(axis=1), [0.5, 1.5, 0.5, 1.5])
    room = 0.85 / 0.7
    assert_allclose(ends[:, 1] - ends[:, 0], room * np.array([0.7, 0.3, 0.5, 0.5]))
    left, centre, right = (np.array([span(band, x) for band in bands]) for x in (0, 0.5, 1))
    assert_allclose(centre[:, 1] - centre[:, 0], room * np.array([0.5, 0.2, 0.3]))
    assert_allclose([[left[0, 0], left[1, 1]], left[2], right[0], [right[1, 0], right[2, 1]]], ends)
    assert_allclose(centre, (left + right) / 2)
    assert [colour_number(band.get_facecolor()[0]) for band in bands] == [0, 0, 1]
    assert [colour_number(bar.get_color()[0]) for bar in bars] == [0, 1, None, None]
    assert axes.get_ylim() == (2, 0) and axes.get_xlim()[0] < 0 < 1 < axes.get_xlim()[1]


def test_each_band_carries_its_words_and_each_bar_its_share_on_the_outside(plan):
    axes = plan.axes[4]
    assert notes(axes)[:3] == ["50% goes 0.7 m", "20% goes 7.8 m", "30% goes 0.7 m"]
    for band, words in zip(axes.collections[:3], axes.texts[:3], strict=True):
        assert span(band, words.xy[0]).mean() == pytest.approx(words.xy[1])
    assert [(share.get_text(), share.xy, share.get_ha()) for share in axes.texts[3:]] == [
        ("70%", (0, 0.5), "right"),
        ("30%", (0, 1.5), "right"),
        ("50%", (1, 0.5), "left"),
        ("50%", (1, 1.5), "left"),
    ]


def test_a_band_of_under_two_per_cent_has_no_words_and_every_row_is_in_view():
    axes = blank()
    plans._draw_bands(axes, np.array([[0.961, 0.02, 0.019]]), np.ones((1, 3)), ["red"])
    assert [words for words in notes(axes) if "goes" in words] == [
        "96% goes 1.0 m",
        "2% goes 1.0 m",
    ]
    assert axes.get_ylim() == (3, 0)


def test_a_shuffled_chain_of_routes_is_untangled():
    chain = np.eye(4) + np.eye(4, k=1)
    shuffled = chain[np.ix_([0, 2, 1, 3], [2, 0, 3, 1])]
    assert shuffled[np.ix_(*plans._untangled(shuffled))].tolist() == chain.tolist()


@pytest.mark.parametrize(("slope", "from_centre"), [(0, 0), (2, 0.15), (0.2, 0.3)])
def test_words_move_from_a_crossing_until_they_are_clear_but_keep_off_the_bars(slope, from_centre):
    middles = np.array([0 * plans.ALONG, slope * (plans.ALONG - 0.5), 0 * plans.ALONG + 5]) + 1
    at = plans.ALONG[plans._clearest(middles, 0)]
    assert abs(at - 0.5) == pytest.approx(from_centre, abs=0.02)
