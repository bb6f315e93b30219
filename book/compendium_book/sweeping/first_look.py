"""A plot and a small page of a sweep's main table."""

from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib.style
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from compendium.plots import style
from compendium.runs.output import write_file
from compendium.runs.provenance import built_by, provenance
from compendium_book.names import NAMES
from compendium_book.page import titles
from compendium_book.results import CREDIT
from compendium_book.sweeping.grid import Run

PAGE = "sweep.html"
FILES = [PAGE, "sweep.png", "sweep.pdf"]
MOST_LINES = MOST_PANELS = 10
MARKS = "os^vD<>ph8"  # Hollow and unlike, so that lines which coincide all show.
MOST_ROWS = 200  # On the page.


class View(NamedTuple):
    """One number of one table, for each run and each of the table's rows."""

    file: str
    measure: str
    values: pd.Series  # Indexed by the swept parameters, and then by "row".


@matplotlib.style.context("default")  # The user's own style is for their own figures.
def write(
    tables: dict[str, pd.DataFrame], chapter: str, runs: list[Run], failed: list[str], folder: Path
) -> None:
    """Write the page and, if a table has numbers, the plot."""
    swept = list(runs[0].labels)
    views = (_view(name, table, swept) for name, table in tables.items())
    view = min(filter(None, views), key=_dullness, default=None)
    shown: dict[str, Any] = {}
    if view:
        figure, caption = _plot(view, swept)
        for kind in ("png", "pdf"):
            content = style.render(figure, kind, caption=caption, credit=CREDIT)
            write_file(content, folder / f"sweep.{kind}")
        wide = view.values.unstack("row", sort=False).head(MOST_ROWS).rename_axis(columns=None)
        table = wide.reset_index().to_html(index=False, border=0, float_format="{:.4g}".format)
        shown = {"caption": caption, "table": table}
    fixed = {n: v for n, v in runs[0].parameters.to_show().items() if n not in swept}
    source = Path(__file__).with_name("sweep.html.jinja").read_text(encoding="utf-8")
    page = jinja2.Template(source, autoescape=True).render(
        chapter=chapter,
        swept=swept,
        fixed=fixed,
        n_runs=len(runs),
        failed=failed,
        tables=tables,
        built_by=built_by(provenance()),
        credit=CREDIT,
        **shown,
    )
    write_file(page, folder / PAGE)


def _view(name: str, table: pd.DataFrame, swept: list[str]) -> View | None:
    """Take a table's first column of numbers. Its first column names the rows, if they are few."""
    settings = [table.iloc[:, place].rename(parameter) for place, parameter in enumerate(swept)]
    own = table.iloc[:, len(swept) :]
    n_rows = table.groupby(settings, sort=False, dropna=False).size().max()
    is_named = 1 < n_rows <= MOST_LINES or not own.map(_is_number).iloc[:, :1].all(axis=None)
    for measure in own.columns[1 if is_named else 0 :]:
        numbers = pd.to_numeric(own[measure], errors="coerce")
        if numbers.notna().any() and own[measure].map(_is_number).all():
            rows = own.iloc[:, 0].replace(titles(NAMES)) if is_named else measure
            if n_rows > MOST_LINES:
                rows = f"Mean of {measure}"
            keys = [*settings, pd.Series(rows, table.index, name="row")]
            return View(name, measure, numbers.groupby(keys, sort=False, dropna=False).mean())
    return None


def _is_number(text: Any) -> bool:
    """Whether a cell holds a number, or nothing."""
    try:
        float(text or 0)
    except ValueError:
        return False
    return True


def _dullness(view: View) -> tuple[bool, bool]:
    """Rank last a table that no run changes, and before it one too long to show row by row."""
    is_constant = (view.values.groupby("row").nunique() <= 1).all()
    return bool(is_constant), view.values.index[0][-1] == f"Mean of {view.measure}"


@style.styled
def _plot(view: View, swept: list[str]) -> tuple[style.Drawing, str]:
    """Draw the numbers against the first parameter, with a panel for each value of the others."""
    x, *others = sorted(swept, key=lambda name: name == "seed")
    by_panel = [name for name in others if name != "seed"]
    table = view.values.rename("value").reset_index()
    is_numeric = table[x].map(lambda v: type(v) in (int, float)).all()
    table[x] = table[x] if is_numeric else table[x].map(style.plain)
    groups = list(table.groupby(by_panel, sort=False, dropna=False)) if by_panel else [((), table)]
    looks: dict[str, dict[str, Any]] = {
        row: {"color": style.colour(i), "marker": MARKS[i % len(MARKS)], "fillstyle": "none"}
        for i, row in enumerate(table["row"].unique())
    }
    figure, panels = style.panels(min(len(groups), MOST_PANELS), 3, 3.0)
    for axes, (values, part) in zip(panels, groups, strict=False):
        for row, points in part.groupby("row", sort=False):
            means = points.groupby(x, sort=is_numeric)["value"].mean()
            axes.plot(means, color=looks[row]["color"])
            axes.plot(points[x], points["value"], linestyle="", **looks[row])
        if (part["value"] >= 0).all():
            axes.set_ylim(0, 1.05 * part["value"].max() or 1)
        style.title(axes, ", ".join(f"{n} = {v}" for n, v in zip(by_panel, values, strict=True)))
        axes.set(xlabel=style.plain(x), ylabel=style.plain(view.measure))
        if table[x].dtype.kind == "i":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    handles = [Line2D([], [], **look) for look in looks.values()]
    style.legend(figure, handles, [*map(style.plain, looks)], 5)
    caption = f"{view.measure} of {view.file}, against {x}. A mark is one run"
    caption += ", and a line the mean over the seeds." if "seed" in others else "."
    if len(groups) > MOST_PANELS:
        caption += f" These are the first {MOST_PANELS} of {len(groups)} panels."
    return figure, caption
