"""One look for every figure, in the user's font and in colours that the colour-blind tell apart.

Sizes in the plots' code are those for a font of 10 points and a page ``WIDTH`` wide. They follow
the user's font through :func:`zoom`, and the figure's width through :func:`room`.
"""

import functools
import importlib.metadata
import io
import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from numbers import Integral
from typing import Any, TypeVar, cast

import matplotlib as mpl
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler

from compendium.errors import InputError, check_number

WIDTH = 8.4  # Inches. At the page's width, 10-point labels are as large as the text.
LETTERS_ACROSS = 900  # Over a font's size in points, this is how many letters fit on the page.
NARROWEST, WIDEST = 2, 48  # Inches. A width beyond these was meant in another unit.
SMALLEST_TEXT = 5.5  # Points. Journals ask for about this.
LABELS_WIDE = 0.7  # Inches, for a y axis with its ticks and its name.
LONGEST_ENTRY = 4.3  # Inches. A longer entry of a legend is wrapped.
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
    "axes.formatter.useoffset": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,  # Each figure asks for it, and render turns it off.
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "text.usetex": False,  # TeX would take the "%" of a share for a comment.
}
TEXT_SIZES: dict[Any, float] = {
    "axes.titlesize": 10,
    "figure.labelsize": 10,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
}
# Matplotlib reads these only as it draws, when the user's settings may have changed.
READ_LATE = ("axes.", "font.", "mathtext.", "xtick.", "ytick.")
METADATA_KEYS = {
    "png": ("Description", "Copyright", "Software"),
    "pdf": ("Title", "Subject", "Creator"),
}


Function = TypeVar("Function", bound=Callable[..., Any])


class Drawing(Figure):
    """A matplotlib figure that shows itself in Jupyter, and keeps the ``numbers`` behind it.

    It also keeps the ``look`` under which it was made, whenever it is drawn or saved.
    """

    numbers: pd.DataFrame
    look: Any = None

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        late = {name: mpl.rcParams[name] for name in mpl.rcParams if name.startswith(READ_LATE)}
        self.look = late | _settings()

    def draw(self, renderer: Any) -> None:
        with mpl.rc_context(self.look):
            super().draw(renderer)

    def savefig(self, *args: Any, **options: Any) -> None:
        with mpl.rc_context(self.look):
            super().savefig(*args, **options)

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=100)


def styled(function: Function) -> Function:
    """Draw under our settings, in the user's font, and leave the user's settings as they were."""

    @functools.wraps(function)
    def in_style(*args: Any, **options: Any) -> Any:
        with mpl.rc_context(_settings()):
            return function(*args, **options)

    return cast(Function, in_style)


def _settings() -> Any:
    """Return our settings for the font of the moment. A size of text that the user set stays."""
    sizes = {
        name: text_size(points)
        for name, points in TEXT_SIZES.items()
        if mpl.rcParams[name] == mpl.rcParamsDefault[name]
    }
    return SETTINGS | sizes | {"figure.constrained_layout.h_pad": 0.07 * zoom()}


def zoom() -> float:
    """Return the size of the user's font over 10 points. Texts, marks and lines grow by it."""
    return mpl.rcParams["font.size"] / 10


def text_size(points: float) -> float:
    """Scale a size of text to the user's font. It is illegibly small only if their font is."""
    return max(points * zoom(), min(SMALLEST_TEXT, 10 * zoom()))


def room(width: float) -> float:
    """Return how much text fits across ``width`` inches, as a share of what fits on our page."""
    if not NARROWEST <= check_number("width", width) <= WIDEST:
        raise InputError(f"width must be in inches, from {NARROWEST} to {WIDEST}, not {width}.")
    return width / WIDTH / zoom()


def fitting(columns: int, width: float) -> int:
    """Return how many panels go in a row of ``width`` inches, if ``columns`` do on our page."""
    return min(max(round(columns * room(width)), 1), columns)


def colour(number: int) -> str:
    """Return the colour of a cluster, or of any other series, counted from 0."""
    return COLOURS[number % len(COLOURS)]


def panels(
    count: int,
    columns: int,
    height: float,
    *,
    width: float = WIDTH,
    flow: bool = False,
    **shared: Any,
) -> tuple[Drawing, list[Axes]]:
    """Make a figure of ``count`` panels, whose rows would be ``height`` inches high on our page.

    With ``flow``, a figure that has less room has fewer ``columns``.
    """
    columns = min(count, fitting(columns, width) if flow else columns)
    rows = math.ceil(count / columns)
    # A wide figure keeps its shape. A narrow one gets little lower, as its texts take more lines.
    height *= max(room(width), 0.9)
    figure = Drawing(figsize=(width, (rows * height + 0.4) * zoom()), layout="constrained")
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
    usual = FontProperties(size=_settings().get("axes.titlesize", mpl.rcParams["axes.titlesize"]))
    points = text_size(size * usual.get_size_in_points() / mpl.rcParams["font.size"])
    # The labels at the left take as much from a narrow figure as from our page.
    across = axes.figure.bbox.width / axes.figure.dpi - LABELS_WIDE * zoom()
    inches = across * WIDTH / (WIDTH - LABELS_WIDE) / spec.get_gridspec().ncols
    # With no y, matplotlib would measure the whole panel at each pass, to keep the title clear.
    axes.set_title(wrapped(plain(text), inches, points), size=points, y=1)


def wrapped(text: str, inches: float, points: float) -> str:
    """Break a text of a size in ``points`` into lines that fit in so many ``inches``."""
    letters = max(int(round(LETTERS_ACROSS * inches / WIDTH / points, 6)), 0) + 1
    return "\n".join(textwrap.fill(line, letters) for line in text.splitlines())


def label_below(figure: Figure, text: str) -> None:
    """Name the x axes of all the panels at once."""
    label = figure.supxlabel(text)
    label.set_text(wrapped(text, figure.get_figwidth(), float(label.get_fontsize())))


def key(figure: Figure, labels: list[str], **line: Any) -> None:
    """Put a legend of the colours above the figure."""
    handles = [Line2D([], [], color=colour(i), lw=3 * zoom(), **line) for i in range(len(labels))]
    legend(figure, handles, labels, 5)


def legend(
    figure: Figure,
    handles: Sequence[Artist],
    labels: Sequence[str],
    columns: int,
    *,
    below: bool = False,
    **look: Any,
) -> None:
    """Add a legend in as many of ``columns`` as fit, and make the figure taller to hold it.

    Above the panels, a figure has room for all ``columns`` already.
    """
    place: Any = "outside lower center" if below else "outside upper center"
    points = FontProperties(size=look.get("fontsize", mpl.rcParams["legend.fontsize"])).get_size()
    inches = min(figure.get_figwidth() - 0.6 * zoom(), LONGEST_ENTRY * zoom())
    labels = [wrapped(label, inches, points) for label in labels]
    heights = []
    for count in range(min(columns, len(labels)), 0, -1):
        added = figure.legend(handles, labels, loc=place, ncols=count, **look)
        box = added.get_window_extent()
        heights.append(box.height / figure.dpi)
        # At another resolution, letters come out a little wider.
        if box.width <= 0.97 * figure.bbox.width or count == 1:
            break
        added.remove()
    figure.set_figheight(figure.get_figheight() + heights[-1] - (0 if below else heights[0]))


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
def render(
    figure: Figure, file_type: str, dpi: int = 160, *, caption: str = "", credit: str = ""
) -> bytes:
    """Return a figure as ``png`` or ``pdf``.

    Its metadata hold the ``caption``, the data's ``credit`` and our version, and no date.
    """
    if file_type == "png" and isinstance(figure, Drawing):
        _lay_out(figure, dpi)
    stream = io.BytesIO()
    metadata = _metadata(file_type, caption, credit)
    figure.savefig(stream, format=file_type, dpi=dpi, metadata=metadata)
    figure.set_layout_engine(None)  # The next format keeps this layout, which is slow to find.
    return stream.getvalue()


def _metadata(file_type: str, caption: str, credit: str) -> dict[str, str | None]:
    """Put the texts under the keys that a format has for them, and leave out a PDF's date."""
    version = importlib.metadata.version("interaction-compendium")
    texts = caption, credit, f"interaction-compendium {version}"
    keys = METADATA_KEYS[file_type]
    found = {name: " ".join(text.split()) for name, text in zip(keys, texts, strict=True) if text}
    return {**found, "CreationDate": None} if file_type == "pdf" else {**found}


def _lay_out(figure: Drawing, dpi: int) -> None:
    """Fix the layout for an image at ``dpi``. Left to do so, ``savefig`` draws everything twice."""
    if (engine := figure.get_layout_engine()) is None:
        return
    own_dpi = figure.dpi
    FigureCanvasAgg(figure)  # It measures the texts, and remembers them for the drawing.
    figure.set_dpi(dpi)
    with mpl.rc_context(figure.look):
        engine.execute(figure)
    figure.set_dpi(own_dpi)
    figure.set_layout_engine(None)
