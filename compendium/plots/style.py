"""One look for every figure, in colours that colour-blind readers can tell apart."""

import io
import math
import textwrap
from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any, TypeVar

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler

WIDTH = 8.4  # Inches. At the page's width, 10-point labels are as large as the text.
LETTERS_ACROSS = 900  # Over a font's size in points, this is how many letters fit on the page.
INK = "#222222"
GREY = "#8a8a8a"
FAINT = "#dddddd"
# Okabe and Ito's colours but yellow, then darker ones. Past these, colours repeat.
COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"),
    *("#332288", "#999933", "#882255", "#555555"),
)
SETTINGS: Any = {
    "axes.edgecolor": "#444444",
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "figure.autolayout": False,
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.use": False,  # Each figure asks for it, and render turns it off.
    "figure.labelsize": 10,
    "font.family": "DejaVu Sans",
    "font.size": 10,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
}


Function = TypeVar("Function", bound=Callable[..., Any])


class Drawing(Figure):
    """A matplotlib figure that shows itself in Jupyter, and keeps the ``numbers`` behind it."""

    numbers: pd.DataFrame

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=100)


def styled(function: Function) -> Function:
    """Draw under these settings, and leave the user's as they were."""
    return mpl.rc_context(SETTINGS)(function)


def colour(number: int) -> str:
    """Return the colour of a cluster, or of any other series, counted from 0."""
    return COLOURS[number % len(COLOURS)]


def panels(count: int, columns: int, height: float, **shared: Any) -> tuple[Drawing, list[Axes]]:
    """Make a page-wide figure of ``count`` panels, in rows of ``height`` inches."""
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = Drawing(figsize=(WIDTH, rows * height + 0.4), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def even_columns(count: int, most: int) -> int:
    """Return how many panels to put in a row, so that rows of at most ``most`` fill evenly."""
    return math.ceil(count / math.ceil(count / most))


def title(axes: Axes, text: str, size: int = 10) -> None:
    """Title a panel, wrapped to its width."""
    spec: Any = axes.get_subplotspec()
    width = LETTERS_ACROSS // size // spec.get_gridspec().ncols + 1
    lines = (textwrap.fill(line, width) for line in plain(text).splitlines())
    # With no y, matplotlib would measure the whole panel at each pass, to keep the title clear.
    axes.set_title("\n".join(lines), size=size, y=1)


def key(figure: Figure, labels: list[str], **line: Any) -> None:
    """Put a legend of the colours above the figure."""
    handles = [Line2D([], [], color=colour(i), lw=3, **line) for i in range(len(labels))]
    figure.legend(handles, labels, loc="outside upper center", ncols=min(len(labels), 5))


def cluster_names(labels: Iterable[Any]) -> list[str]:
    """Name clusters. Whole numbers are shown from 1, as in the paper, and -1 is noise."""
    return [_cluster_name(label) for label in labels]


def shared_names(labelings: Iterable[Iterable[Any]]) -> list[str]:
    """Name the clusters of several labellings at once, or give no names if theirs disagree."""
    each = [cluster_names(labels) for labels in labelings]
    longest = max(each, key=len)
    return longest if all(names == longest[: len(names)] for names in each) else []


def _cluster_name(label: Any) -> str:
    if not isinstance(label, Integral):
        return plain(label)
    return "Noise" if label == -1 else f"Cluster {int(label) + 1}"


def plain(text: Any) -> str:
    """Keep matplotlib from reading a user's text as a formula."""
    return str(text).replace("$", r"\$")


@styled
def render(figure: Figure, file_type: str, dpi: int = 160) -> bytes:
    """Return a figure as ``png`` or ``pdf``, with no date in it."""
    if file_type == "png" and isinstance(figure, Drawing):
        _lay_out(figure, dpi)
    stream = io.BytesIO()
    metadata = {"CreationDate": None} if file_type == "pdf" else None
    figure.savefig(stream, format=file_type, dpi=dpi, metadata=metadata)
    figure.set_layout_engine(None)  # The next format keeps this layout, which is slow to find.
    return stream.getvalue()


def _lay_out(figure: Drawing, dpi: int) -> None:
    """Fix the layout for an image at ``dpi``. Left to do so, ``savefig`` draws everything twice."""
    if (engine := figure.get_layout_engine()) is None:
        return
    own_dpi = figure.dpi
    FigureCanvasAgg(figure)  # It measures the texts, and remembers them for the drawing.
    figure.set_dpi(dpi)
    engine.execute(figure)
    figure.set_dpi(own_dpi)
    figure.set_layout_engine(None)
