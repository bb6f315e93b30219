"""What a notebook shows: computed prose, figures and tables.

In a build, a named figure or table is also saved under ``results/``. A notebook that runs alone
saves nothing, so it cannot mix its run with a build's.
"""

import base64
import html
import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import HTML, Markdown, display
from matplotlib.figure import Figure

from compendium.plots.style import render
from compendium.publish.files import write_csv
from compendium.study import Study

KEY = (
    "A filled mark is the first vehicle's start, and a black one the second's, whose path is "
    "dashed. Small grey marks are the midpoints."
)


def _results() -> Path | None:
    folder = os.environ.get("COMPENDIUM_RESULTS")
    return Path(folder) if folder else None


def say(text: str) -> None:
    """Show Markdown as the page's own prose. Never pass it a user's text."""
    display(Markdown(inspect.cleandoc(text)))


def listed(items: Iterable[Any]) -> str:
    """Join items as a sentence does: a, b and c."""
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def banner(study: Study) -> None:
    """Say which run the page shows."""
    changed = study.parameters.changed()
    if changed:
        values = (
            f"<code>{html.escape(f'{name} = {value}')}</code>" for name, value in changed.items()
        )
        text = f"This page shows a run with {', '.join(values)}."
    else:
        text = "This page shows the default run: DLR's urban recording, at the paper's scale."
    display(HTML(f'<p class="run tex2jax_ignore mathjax_ignore">{text}</p>'))


def bullets(lines: Iterable[str]) -> None:
    """Show lines of plain text, which may be a user's."""
    items = "".join(f"<li>{html.escape(line)}</li>" for line in lines)
    display(HTML(f'<ul class="report tex2jax_ignore mathjax_ignore">{items}</ul>'))


def save(files: Mapping[str, pd.DataFrame | str | bytes]) -> str:
    """Save results by file name, and return the links to them."""
    if (folder := _results()) is None:
        return ""
    for name, content in files.items():
        if isinstance(content, pd.DataFrame):
            write_csv(content, folder / name)
        else:
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    links = (f'<a href="results/{name}">{name}</a>' for name in files if not name.endswith("png"))
    return f' <span class="files">{" · ".join(links)}</span>'


def _caption(text: str) -> str:
    """Set the first sentence in bold."""
    lead, stop, rest = html.escape(" ".join(text.split()), quote=False).partition(". ")
    return f"<strong>{lead}{stop.strip()}</strong> {rest}"


def figure(drawing: Figure, name: str, caption: str, numbers: pd.DataFrame) -> None:
    """Show a figure with its caption, and links to its PDF and its ``numbers``."""
    image = render(drawing, "png")
    links = ""
    if _results():
        files = {"png": image, "pdf": render(drawing, "pdf"), "csv": numbers}
        links = save({f"{name}.{suffix}": content for suffix, content in files.items()})
    source = f"data:image/png;base64,{base64.b64encode(image).decode()}"
    alternative = html.escape(" ".join(caption.split()).partition(". ")[0])
    display(
        HTML(
            f'<figure class="result" id="{name}"><img src="{source}" alt="{alternative}" '
            f'style="max-width:100%"><figcaption>{_caption(caption)}{links}</figcaption></figure>'
        )
    )


def table(
    values: pd.DataFrame,
    caption: str,
    files: Mapping[str, pd.DataFrame | str] | None = None,
    number: Callable[[float], str] = "{:,.2f}".format,
) -> None:
    """Show a table under its caption. Its cells are escaped, so they may hold a user's text."""
    values = values.rename_axis(columns=None)
    values = values.reset_index() if any(values.index.names) else values
    counts = dict.fromkeys(values.select_dtypes("integer"), "{:,}".format)
    body = values.to_html(
        index=False, float_format=number, formatters=counts, border=0, na_rep="–", justify="left"
    )
    display(
        HTML(
            f'<figure class="result tex2jax_ignore mathjax_ignore"><figcaption>{_caption(caption)}'
            f"{save(files or {})}</figcaption>"
            f'<div class="scroll" tabindex="0">{body}</div></figure>'
        )
    )


def verdicts(claims: pd.DataFrame, *, brief: bool = False) -> None:
    """Show claims with their verdicts and, unless ``brief``, the evidence and the rule."""
    parts = []
    for name, row in claims.map(html.escape).iterrows():
        badge = f'<span class="verdict {row["verdict"].replace(" ", "-")}">{row["verdict"]}</span>'
        rule = "".join(f"<li>{condition}</li>" for condition in row["rule"].split("; "))
        evidence = (
            f"<dl><dt>Paper</dt><dd>{row['paper']}</dd><dt>Here</dt><dd>{row['ours']}</dd>"
            f"<dt>Rule</dt><dd><ul>{rule}</ul></dd></dl>"
        )
        parts.append(
            f'<div class="claim" id="claim-{name}"><p>{badge} <span>{row["claim"]}</span></p>'
            f"{'' if brief else evidence}</div>"
        )
    display(HTML(f'<div class="claims{" brief" * brief}">{"".join(parts)}</div>'))
