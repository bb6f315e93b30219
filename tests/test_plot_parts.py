"""What all figures share: how an interaction is turned, drawn and framed, and the style."""

import io
from importlib.metadata import version

import matplotlib as mpl
import numpy as np
import pytest
from drawn import abreast, blank, colour_number, grid_of, key_of, scale_bars, view
from helpers import turned, walks
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from PIL import Image

from compendium.plots import paths, style

SOFTWARE = f"interaction-compendium {version('interaction-compendium')}"


def test_the_first_agent_is_solid_and_filled_and_the_second_dashed_and_hollow():
    pair, axes = walks(0, 1)[0], blank()
    paths.draw(axes, pair, "red")
    solid, filled, dashed, hollow = axes.lines
    assert_allclose([solid.get_xydata(), dashed.get_xydata()], pair)
    assert_allclose([filled.get_xydata(), hollow.get_xydata()], pair[:, -1:])
    assert not solid.is_dashed() and dashed.is_dashed()
    assert (filled.get_mfc(), hollow.get_mfc()) == ("red", "white")


def test_a_size_scales_the_lines_and_their_heads():
    axes = blank()
    for size in (1, 2):
        paths.draw(axes, abreast([2])[0, :1], "red", size)
    line, head, large_line, large_head = axes.lines
    assert (large_line.get_lw(), large_head.get_ms()) == (2 * line.get_lw(), 2 * head.get_ms())


def test_an_agent_is_a_square_only_if_it_never_gets_a_metre_away():
    there_and_back = [[[7, 7], [7 + reach, 7], [7, 7]] for reach in (0.99, 1.0)]
    axes = blank()
    paths.draw(axes, there_and_back, "red")
    square, line, head = axes.lines
    assert square.get_marker() == "s" and head.get_marker() is paths.ARROWHEAD
    assert line.get_xydata().tolist() == there_and_back[1]


@pytest.mark.parametrize(("last_leg", "degrees"), [(5.1, 90), (4.9, 2.8)])
def test_an_arrowhead_follows_a_last_leg_of_a_twentieth_of_the_path(last_leg, degrees):
    path = 30 + 40j + np.array([0, 100, 100 + last_leg * 1j])
    tip = paths._arrowhead(path, 100).get_transform().transform([1, 0])
    assert np.angle(tip @ [1, 1j], deg=True) == pytest.approx(degrees, abs=0.1)


def test_the_arrowhead_is_symmetric_with_only_its_tip_ahead():
    axes = blank()
    paths.draw(axes, abreast([2])[0], "red")
    corners = axes.lines[-1].get_marker().vertices
    assert_allclose(corners[::-1] * [1, -1], corners)
    assert (corners[1:-1, 0] < 0).all()


@pytest.mark.parametrize(("most", "kept"), [(6, "abcdef"), (5, "ace"), (3, "ace"), (2, "ad")])
def test_thinning_keeps_as_many_evenly_spaced_items_as_it_may(most, kept):
    assert paths.thinned("abcdef", most) == kept


@pytest.mark.parametrize(
    ("extent", "half", "size"),
    [((20, 2), 1, (22, 11)), ((2, 25), 1, (56, 28)), ((20, 2), 30, (60, 30))],
)
def test_a_frame_is_centred_on_its_points_with_a_margin_and_has_its_shape(extent, half, size):
    axes, centre = blank(), np.array([100, 50])
    axes.plot([-900, 900], [-900, 900])
    paths.frame(axes, centre + np.outer([-0.5, 0.4, 0.5], extent), 0.5, half)
    assert_allclose(view(axes), centre + np.outer([-0.5, 0.5], size))
    assert axes.get_aspect() == 1


def test_a_scale_bar_is_the_longest_round_length_within_a_third_of_the_panel():
    axes = blank()
    for span, length in [(300, 100), (299, 50), (15, 5), (14.9, 2), (5.9, 1), (0.6, 0.2)]:
        axes.set_xlim(-0.1, span - 0.1)
        paths.scale_bar(axes, "px")
        bar = scale_bars(axes)[-1]
        assert bar.txt_label.get_text() == f"{length} px"
        assert bar.size_bar.get_children()[0].get_width() == pytest.approx(length)
    assert len(axes.get_xticks()) == len(axes.get_yticks()) == 0


@pytest.mark.parametrize("angle", [0.4, 2, 3.5, 5])
def test_a_levelled_pair_lies_along_x_and_the_one_that_travels_most_goes_right(angle):
    pair = np.array([[[8, 0], [9, 0], [7, 0]], [[-20, 0], [-5, 0], [1, 0]]])
    assert_allclose(paths.level(turned(pair, angle) + 50), pair, atol=1e-9)
    assert_allclose(paths.level(turned(pair[::-1], angle)), pair[::-1], atol=1e-9)


def test_the_papers_own_pair_is_turned_back_to_the_papers_orientation():
    path = np.array([[0, -1], [0.5, 0], [1, 1]])
    pair = np.array([[path, -path]])
    assert_allclose(paths.oriented(turned(pair, 2) + 9), pair, atol=1e-9)


def test_more_than_two_agents_are_laid_level():
    three = np.array([[[[-9, y], [9, y]] for y in (-1, 0, 1)]], float)
    assert_allclose(paths.oriented(turned(three, 2)), three, atol=1e-9)


def test_coordinates_have_a_row_for_each_point_and_no_negative_zero():
    pair = np.array([[[1.2344, -0.0001], [3, 4]], [[5, 6], [7, 8]]])
    assert paths.cluster_coordinates([[pair]]).to_csv(index=False).split() == [
        "cluster,rank,point,x1,y1,x2,y2",
        "1,1,0,1.234,0.0,5.0,6.0",
        "1,1,1,3.0,4.0,7.0,8.0",
    ]


@pytest.mark.parametrize(("count", "grid"), [(1, (1, 1)), (2, (1, 2)), (3, (2, 2))])
def test_panels_fill_rows_and_leave_no_spare_axes(count, grid):
    figure, axes = style.panels(count, 2, 3.0)
    assert figure.axes == axes and len(axes) == count and grid_of(figure) == grid
    assert 0 < figure.get_figheight() - 3.0 * grid[0] < 1


def test_rows_are_as_few_and_as_even_as_can_be():
    assert [style.even_columns(count, 5) for count in (1, 5, 6, 7, 10, 11)] == [1, 5, 3, 4, 5, 4]


def test_a_title_is_wrapped_to_its_share_of_the_page():
    _, (fits, wraps) = style.panels(2, 2, 1)
    style.title(fits, "a" * 44 + " b")
    style.title(wraps, "a" * 45 + " b")
    assert "\n" not in fits.get_title() and wraps.get_title().endswith("a\nb")


def test_a_key_gives_the_colours_in_order_and_starts_again_after_ten():
    figure = Figure()
    style.key(figure, list("abcdefghijk"))
    assert key_of(figure) == list("abcdefghijk")
    shades = [colour_number(line.get_color()) for line in figure.legends[0].get_lines()]
    assert shades == [*range(10), 0]


def test_clusters_are_named_from_one_and_share_names_only_if_all_agree():
    assert style.cluster_names([-1, 0, 1, "a$"]) == ["Noise", "Cluster 1", "Cluster 2", r"a\$"]
    assert style.shared_names([["a"], ["a", "b"]]) == ["a", "b"]
    assert style.shared_names([["b"], ["a", "b"]]) == []


def small_drawing():
    figure = style.Drawing(figsize=(1.5, 1), layout="constrained")
    axes = figure.subplots()
    paths.draw(axes, abreast([3])[0], "red")
    paths.frame(axes, abreast([3]))
    paths.scale_bar(axes)
    style.title(axes, "A pair")
    return figure


def test_a_rendered_image_is_the_one_that_matplotlib_saves():
    saved, figure = io.BytesIO(), small_drawing()
    small_drawing().savefig(saved, format="png", dpi=160, metadata={"Software": SOFTWARE})
    with mpl.rc_context({"figure.autolayout": True}):
        assert style.render(figure, "png") == saved.getvalue() == style.render(figure, "png")
    assert figure.dpi == Figure().dpi


def test_a_users_figure_keeps_its_canvas_and_a_pdf_has_no_date():
    figure = Figure(figsize=(1, 1), layout="constrained")
    canvas = figure.canvas
    style.render(figure, "png")
    document = style.render(figure, "pdf")
    assert figure.canvas is canvas
    assert document.startswith(b"%PDF") and b"CreationDate" not in document


def test_an_image_is_drawn_only_once():
    figure, drawings = small_drawing(), []
    figure.canvas.mpl_connect("draw_event", drawings.append)
    style.render(figure, "png", dpi=20)
    assert len(drawings) == 1


def test_a_saved_figure_carries_its_caption_the_credit_and_the_version():
    texts = {"caption": "Figure 1: k ≤ 5,\n    in m².", "credit": "Data: (DLR)"}
    png, pdf = (style.render(Figure((1, 1)), kind, **texts) for kind in ("png", "pdf"))
    caption = "Figure 1: k ≤ 5, in m²."
    found = Image.open(io.BytesIO(png)).text
    assert found == {"Description": caption, "Copyright": "Data: (DLR)", "Software": SOFTWARE}
    assert caption.encode("utf-16-be") in pdf and rb"/Subject (Data: \(DLR\))" in pdf
    assert f"/Creator ({SOFTWARE})".encode() in pdf
    assert pdf == style.render(Figure((1, 1)), "pdf", **texts)
