"""Simple things to draw, and ways to read back what a figure shows."""

from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D, Bbox
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from compendium import pairwise_distances
from compendium.plots.style import COLOURS


def blank():
    return Figure().subplots()


def abreast(gaps, length=20.0, points=5):
    """Make pairs that drive east side by side. Two pairs are |gap - other gap| / sqrt(2) apart."""
    x = np.linspace(-length / 2, length / 2, points)
    return np.array(
        [[np.column_stack([x, 0 * x + y]) for y in (gap / 2, -gap / 2)] for gap in gaps]
    )


def planted_model(primitives, weights, labels=()):
    """Stand in for a fitted clustering, with an answer that the test chose."""
    return SimpleNamespace(
        primitives_=primitives,
        weights_=np.array(weights),
        labels_=np.array(labels),
        separation_weight=1.0,
        transform=lambda X: pairwise_distances(X, primitives),
    )


def path_lines(axes):
    """The lines that are drawn in the data's coordinates, and have no marks."""
    in_data = (line for line in axes.lines if line.get_transform() == axes.transData)
    return [line for line in in_data if line.get_marker() == "None"]


def pairs_in(axes):
    """The interactions on a panel, in the order in which they were drawn."""
    paths = np.array([line.get_xydata() for line in path_lines(axes)])
    return paths.reshape(-1, 2, *paths.shape[1:])


def gaps_in(axes):
    """The gap of each pair on a panel, if they are ``abreast``."""
    return [round(np.linalg.norm(first[0] - second[0]), 6) for first, second in pairs_in(axes)]


def colours_in(axes):
    """The number of each pair's colour, or None for one in ink."""
    return [colour_number(line.get_color()) for line in path_lines(axes)[::2]]


def colour_number(shade):
    return COLOURS.index(to_hex(shade)) if to_hex(shade) in COLOURS else None


def dot_colours(dots):
    return [colour_number(shade) for shade in dots.get_facecolors()]


def titles(figure):
    return [panel.get_title() for panel in figure.axes]


def notes(axes):
    return [text.get_text() for text in axes.texts]


def key_of(figure):
    return [text.get_text() for legend in figure.legends for text in legend.get_texts()]


def scale_bars(axes):
    return [artist for artist in axes.artists if isinstance(artist, AnchoredSizeBar)]


def grid_of(figure):
    return figure.axes[0].get_gridspec().get_geometry()


def view(axes):
    """The lower left and the upper right corner of what a panel shows."""
    return np.column_stack([axes.get_xlim(), axes.get_ylim()])


def width(axes):
    return np.ptp(axes.get_xlim())


def shows(axes, points):
    low, high = view(axes)
    return bool(((low < points) & (points < high)).all())


def at_one_scale(panels):
    widths = [*map(width, panels)]
    return widths == pytest.approx([widths[0]] * len(widths))


def written(figure):
    """Draw a figure, and return the text, the font and the box in pixels of all that it writes."""
    found = []

    def note(gc, x, y, line, font, angle, ismath=False, mtext=None):
        wide, high, descent = renderer.get_text_width_height_descent(line, font, ismath)
        place = Affine2D().rotate_deg(angle).translate(x, renderer.height - y)
        box = Bbox.from_bounds(0, -descent, wide, high)
        corners = place.transform(box.corners())
        if line.strip():
            found.append((line, font, Bbox([corners.min(axis=0), corners.max(axis=0)])))

    renderer = FigureCanvasAgg(figure).get_renderer()
    renderer.draw_text = note
    figure.draw(renderer)
    del renderer.draw_text
    return found


def faults_of_text(figure, texts):
    """List the ``written`` texts that are under 5.5 points, run off the figure, or overlap."""
    page = figure.bbox.padded(0.5)
    faults = [f"small: {line}" for line, font, _ in texts if font.get_size() < 5.5]
    faults += [f"cut: {line}" for line, _, box in texts if page.count_contains(box.corners()) < 4]
    for (line, _, box), (other, _, other_box) in combinations(texts, 2):
        if box.padded(-0.5).overlaps(other_box):
            faults.append(f"overlap: {line} | {other}")
    return faults
