"""What a notebook shows: figures and tables, with their captions.

A named figure or table is also saved: in a build, in a sweep, and in a notebook that is given
``results``.
"""

import base64
import html
import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any
from urllib.parse import quote

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from compendium.plots.paths import KEY as KEY
from compendium.plots.style import render
from compendium_book import results
from compendium_book.names import NAMES
from compendium_book.parameters import Options, Parameters

PLACES = {
    "urban": "at the junction",
    "supplied": "in the supplied data",
    "moving": "when both vehicles move",
    "highway": "on the motorway",
}
VERDICTS = ("holds", "partly", "does not hold", "cannot tell", "not tested")
NO_MATHS = "tex2jax_ignore mathjax_ignore"  # Classes that keep MathJax off a user's text.
BASES = {"stated": "Stated in", "inferred": "Inferred by us from"}


def say(text: str) -> None:
    """Show Markdown as the page's own prose. Never pass it a user's text."""
    text = inspect.cleandoc(text)
    display({"text/markdown": text, "text/plain": text}, raw=True)


def listed(items: Iterable[Any]) -> str:
    """Join items as a sentence does: a, b and c."""
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def titles(methods: Iterable[str]) -> dict[str, str]:
    """Return the name of each method, as it begins a line."""
    return {method: NAMES[method][0].upper() + NAMES[method][1:] for method in methods}


def titled(by_method: Any) -> Any:
    """Replace each method's key by its name: in a dictionary, a table's rows or a figure."""
    names = titles(NAMES)
    if isinstance(by_method, pd.DataFrame):
        return by_method.rename(index=names).rename_axis("Method")
    if not isinstance(by_method, Figure):
        return {names.get(method, method): value for method, value in by_method.items()}
    for axes in by_method.axes:
        for text in (axes.title, axes.yaxis.label):
            first_line, *rest = text.get_text().split("\n")
            text.set_text("\n".join([names.get(first_line, first_line), *rest]))
    return by_method


def name_of(data: Any) -> str:
    """Return what pages call the data. It is never a user's own text."""
    return data if data in ("urban", "highway") else "supplied"


def banner(given: Options) -> None:
    """Say which run the page shows."""
    text = f"This page shows {_run_in_words(given)}."
    _show(f'<p class="run {NO_MATHS}">{text}</p>', html.unescape(re.sub("</?code>", "", text)))


def _run_in_words(given: Options) -> str:
    """Describe a run in HTML, by the parameters that were set for it."""
    if given.is_default:
        return "its default run, on DLR's recording of one urban junction"
    changed = given._parameters.to_show()
    if given.quick:
        # What every quick run sets goes without saying.
        usual = Parameters.from_values({"quick": True}).changed()
        changed = {name: value for name, value in changed.items() if usual.get(name, ...) != value}
    settings = ", ".join(
        f"<code>{html.escape(f'{name} = {value}')}</code>" for name, value in changed.items()
    )
    if given.quick:
        run = "a quick run, on a small sample"
        return f"{run}, with {settings}" if settings else run
    return f"a run with {settings}" if settings else "a run"


def not_repeated(files: Mapping[str, pd.DataFrame] | None = None) -> None:
    """Say that an experiment was not made, and save its ``files`` with no rows."""
    save(files or {})
    say("*This run does not make the experiment: `n_repeats` or the data is too small.*")


def bullets(lines: Iterable[str]) -> None:
    """Show lines of plain text, which may be a user's."""
    lines = list(lines)
    items = "".join(f"<li>{html.escape(line)}</li>" for line in lines)
    _show(f'<ul class="report {NO_MATHS}">{items}</ul>', "\n".join(lines))


def save(files: Mapping[str, pd.DataFrame | str | bytes]) -> str:
    """Save results by file name, and return the links to them."""
    if (folder := results.place()) is None:
        return ""
    results.save(files)
    links = (_link(folder, name, html.escape(name)) for name in files if not name.endswith("png"))
    return f' <span class="files">{" · ".join(links)}</span>'


def _link(folder: str, name: str, inside: str) -> str:
    address = quote(f"{folder}/{name}")
    return f'<a href="{address}">{inside}</a>'


def _show(markup: str, text: str) -> None:
    """Display HTML, and the same as plain text for a terminal, a diff or a script."""
    display({"text/html": markup, "text/plain": text}, raw=True)


def _anchor(caption: str) -> str:
    """Return the id by which references find "Figure M1: ..." or "Table 1: ..."."""
    label = re.match(r"\s*(Figure|Table) (\w+):", caption)
    return f' id="{label[1]}-{label[2]}"'.lower() if label else ""


def _caption(text: str) -> str:
    """Set the first sentence in bold."""
    lead, stop, rest = html.escape(" ".join(text.split()), quote=False).partition(". ")
    return f"<strong>{lead}{stop.strip()}</strong> {rest}"


def figure(
    drawing: Figure, name: str, caption: str, numbers: pd.DataFrame | None = None, *, alt: str = ""
) -> None:
    """Show a figure with its caption, and links to its PDF and its ``numbers``.

    ``alt`` says what it shows to those who cannot see it. By default that is the whole caption.
    """
    numbers = getattr(drawing, "numbers", None) if numbers is None else numbers
    files: dict[str, Any] = {} if numbers is None else {f"{name}.csv": numbers}
    if not results.wants_pictures():
        results.save(files)
        return
    caption = " ".join(caption.split())
    about: dict[str, Any] = {"caption": caption, "credit": results.credit()}
    image = render(drawing, "png", **about)
    source = f"data:image/png;base64,{base64.b64encode(image).decode()}"
    alternative = html.escape(" ".join((alt or caption).split()))
    picture = f'<img src="{source}" alt="{alternative}" style="max-width:100%">'
    if folder := results.place():
        files = {f"{name}.png": image, f"{name}.pdf": render(drawing, "pdf", **about), **files}
        picture = _link(folder, f"{name}.png", picture)
    legend = f"<figcaption>{_caption(caption)}{save(files)}</figcaption>"
    figure = f'<figure class="result" id="{name}">{picture}{legend}</figure>'
    _show(f"<div{_anchor(caption)}>{figure}</div>", caption)


def table(
    values: pd.DataFrame,
    caption: str,
    files: Mapping[str, pd.DataFrame | str] | None = None,
    number: Callable[[float], str] = "{:z,.2f}".format,
) -> None:
    """Show a table under its caption. Its cells are escaped, so they may hold a user's text."""
    values = values.rename_axis(columns=None)
    values = values.reset_index() if any(values.index.names) else values
    names = [html.escape(str(name)) for name in values.columns]
    # As objects, whole numbers are not made floats by the columns beside them.
    cells = values.astype(object).to_numpy().tolist()
    rows = [[_as_text(value, number) for value in row] for row in cells]
    kinds = [*map(_kind, rows[0])] if rows else ["words"] * len(names)
    head = "".join(
        f'<th class="{kind}">{name}</th>' for name, kind in zip(names, kinds, strict=True)
    )
    body = "".join(f"<tr>{''.join(map(_cell, names, row))}</tr>" for row in rows)
    classes = "dataframe wide" if len(names) > 4 else "dataframe"
    _show(
        f'<figure class="result {NO_MATHS}"{_anchor(caption)}>'
        f"<figcaption>{_caption(caption)}{save(files or {})}</figcaption>"
        f'<div class="scroll" tabindex="0" style="overflow-x:auto"><table class="{classes}">'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div></figure>",
        pd.DataFrame(rows, columns=values.columns).to_string(index=False),
    )


def _as_text(value: Any, number: Callable[[float], str]) -> str:
    """Write a float with ``number``, a missing one as a dash, and a whole number with commas."""
    if isinstance(value, float):
        value = "–" if pd.isna(value) else number(value)
    return f"{value:,}" if type(value) is int else str(value)


def _kind(text: str) -> str:
    """Return the class that aligns a cell: it holds words if it begins with a letter."""
    return "words" if re.match(r"[^\W\d]", text) else "number"


def _cell(heading: str, text: str) -> str:
    """Return a table's cell. It carries its escaped ``heading``, for narrow screens to show."""
    if text in VERDICTS:
        shown = _badge(text)
    else:
        # A variance or a range goes under its mean.
        mean_and_brackets = r"^([\d.]+) (\(.*\))$"
        shown = re.sub(mean_and_brackets, r"<span>\1 <small>\2</small></span>", html.escape(text))
    # Jupyter, which has no style sheet of ours, would break a number anywhere.
    style = "" if _kind(text) == "words" or len(text) > 24 else ' style="white-space:nowrap"'
    return f'<td class="{_kind(text)}" data-label="{heading}"{style}>{shown}</td>'


def verdicts(claims: pd.DataFrame, *, brief: bool = False) -> None:
    """Show claims with their verdicts and, unless ``brief``, the evidence, rule and control."""
    parts = []
    for name, claim in claims.astype(str).map(html.escape).iterrows():
        heading = f"<p>{_badge(claim['verdict'])} <span>{claim['claim']}</span></p>"
        evidence = "" if brief else _evidence(claim)
        parts.append(f'<div class="claim" id="claim-{name}">{heading}{evidence}</div>')
    classes = "claims brief" if brief else "claims"
    text = "\n".join(f"{claim.verdict}: {claim.claim}" for claim in claims.itertuples())
    _show(f'<div class="{classes}">{"".join(parts)}</div>', text)


def _evidence(claim: pd.Series) -> str:
    """List what a verdict rests on, leaving out what is empty. The texts are escaped already."""
    items = {"Paper": claim["paper"], "Here": claim["ours"], "Rule": claim["rule"]}
    if "control" in claim:
        items["Paper"] = f"{BASES[claim['basis']]} {claim['where']}. {claim['paper']}"
        items["Control"] = f"{claim['control_is']}: <em>{claim['control']}</em>."
        items["Margin"] = claim["sensitivity"]
    terms = "".join(f"<dt>{term}</dt><dd>{text}</dd>" for term, text in items.items() if text)
    return f"<dl>{terms}</dl>"


def _badge(verdict: str) -> str:
    """Return a verdict as HTML, with a class that gives it its colour."""
    return f'<span class="verdict {verdict.replace(" ", "-")}">{verdict}</span>'
