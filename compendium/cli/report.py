"""report.html: the conflicts of a recording, on one page that needs no other file."""

import base64
import html
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from compendium.cli.primitives_file import Primitives
from compendium.evaluation.words import percent, with_share
from compendium.plots.style import colour
from compendium.runs.provenance import built_by, provenance
from compendium.runs.settings import Settings

N_LISTED = 15
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 56rem; margin: 2rem auto; padding: 0 1rem;
  color: #222; background: #fff; overflow-wrap: anywhere; }
img { max-width: 100%; } .scroll { overflow-x: auto; } footer { margin-top: 2rem; color: #555; }
table { border-collapse: collapse; width: 100%; font-size: .9em; overflow-wrap: normal; }
th, td { padding: .3em .5em; border-bottom: 1px solid #ddd; text-align: right; }
th { vertical-align: bottom; } .text { text-align: left; }
i { display: inline-block; width: .8em; height: .8em; margin-right: .4em; border-radius: 50%; }
td { white-space: nowrap; } td.words { white-space: normal; min-width: 12em; }
.hint { display: none; color: #555; }
@media (max-width: 40rem) { .hint { display: block; } table { font-size: .8em; } }
"""


def page(
    settings: Settings,
    reading: list[str],
    cases: pd.DataFrame,
    clusters: pd.DataFrame,
    known: Primitives | None,
    figures: Path,
    cautions: list[str],
) -> str:
    """Return the report. ``figures`` is the folder that holds its pictures."""
    files = [settings.data] if isinstance(settings.data, str) else settings.data
    names = ", ".join(Path(file).name or file for file in files[:3])
    title = html.escape(f"Conflicts in {names}{' and more' * (len(files) > 3)}")

    def image(name: str, shows: str) -> str:
        data = base64.b64encode((figures / f"{name}.png").read_bytes()).decode()
        return f'<img src="data:image/png;base64,{data}" alt="{shows}">'

    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1"><style>{STYLE}</style></head>
<body><h1>{title}</h1>
<p>Conflicts found: <strong>{len(cases):,}</strong>. In each, two paths come within
{settings.width:g} m of each other ({" or ".join(settings.relations)}), and the two road users pass
that place at most {settings.max_pet:g} s apart. That delay is the post-encroachment time (PET).
The conflicts are grouped by the shape of the two paths, {settings.reach:g} m either side of the
place, and each group has a typical shape: its <em>primitive</em>.</p>
<p class="hint">Wide tables scroll sideways.</p>
{_table(_overview(clusters))}
{"".join(f"<p><strong>Note.</strong> {html.escape(line)}</p>" for line in cautions)}
{_comparison(cases, clusters, known) if known else ""}
<h2>What each primitive looks like</h2>
<p>Black lines are the primitive, and coloured lines its members, turned to fit it. The solid line
arrives from below. If only one road user turns, it is that one.</p>
{image("primitives", "Each primitive as two arrows, over the paths of its members")}
<h2>Where they happen</h2>
{image("map", "The tracks in grey, with a mark in its cluster's colour at each conflict")}
<h2>How close they are</h2>
<p>PET is measured between the tracked points. Between the bodies of cars it is about a second
less. It says how close in time two road users came, and is no measure of the risk of a crash.</p>
{image("encroachment_times", "A histogram of post-encroachment times for each cluster")}
<h2>The closest calls</h2>
<p>Times are on the recording's clock. Check these cases in the recording: a tracker that gives
one vehicle two ids can also produce a short PET, and the paths of a merge are still
{settings.width:g} m apart where it is timed. All conflicts are in conflicts.csv.</p>
{_table(_listing(cases.nsmallest(N_LISTED, "pet")))}
<h2>How the data was read</h2>
<ul>{"".join(f"<li>{html.escape(line)}</li>" for line in reading)}</ul>
<footer>Made by {built_by(provenance())}. The distance between shapes is that of Guha, Lei, Zhu,
Nguyen and Zhao (arXiv:2006.10241). Applying it to conflicts is this package's addition.</footer>
</body></html>
"""


def _overview(clusters: pd.DataFrame) -> dict[str, list[str]]:
    return {
        "Cluster": list(map(str, clusters.index)),
        "What its members do": list(map(with_share, clusters["words"], clusters["words_fit"])),
        "Count": _shown(clusters["size"], "{:,}"),
        "Share": list(map(percent, clusters["share"])),
        "Median PET (s)": _shown(clusters["median_pet"], "{:.1f}"),
        "Least PET (s)": _shown(clusters["least_pet"], "{:.1f}"),
    }


def _comparison(cases: pd.DataFrame, clusters: pd.DataFrame, known: Primitives) -> str:
    intervals = (binomtest(size, len(cases)).proportion_ci() for size in clusters["size"])
    shares = {
        "Cluster": list(map(str, clusters.index)),
        "Share before": list(map(percent, clusters["share_before"])),
        "Share after": list(map(percent, clusters["share"])),
        "95% interval, after": [f"{low:.0%} to {high:.0%}" for low, high in intervals],
        "Fit none": _shown(clusters["fit_none"], "{:,}"),
    }
    unfit = cases[~cases["fits"]].nlargest(N_LISTED, "distance")
    return f"""<h2>Before and after</h2>
<p>The primitives are those of the earlier run, and each conflict counts towards the nearest. Shares
are not rates: they do not say whether conflicts became rarer. The intervals take the conflicts to
be independent, so they are too narrow where vehicles come in platoons.</p>
{_table(shares)}
<p>Conflicts that fit none: <strong>{(~cases["fits"]).sum():,}</strong>. To fit, a conflict must
be no farther from its nearest primitive than {known.rule}.
{"The farthest are listed." * (len(unfit) > 0)}</p>
{_table(_listing(unfit) | {"Distance (m)": _shown(unfit["distance"], "{:.1f}")})}"""


def _listing(cases: pd.DataFrame) -> dict[str, list[str]]:
    return {
        "PET (s)": _shown(cases["pet"], "{:.2f}"),
        "Cluster": _shown(cases["cluster"], "{}"),
        "Relation": list(cases["relation"]),
        "Scene": list(cases["scene"]),
        "First to pass": list(cases["track_1"] + " (" + cases["kind_1"] + ")"),
        "Second": list(cases["track_2"] + " (" + cases["kind_2"] + ")"),
        "Time (s)": _shown(cases["time"], "{:.1f}"),
    }


def _shown(values: pd.Series, form: str) -> list[str]:
    return ["–" if np.isnan(value) else form.format(value) for value in values]


def _table(columns: dict[str, list[str]]) -> str:
    """Lay columns out as a table, or as nothing if they are empty. Every cell is escaped."""

    def cell(tag: str, name: str, text: str) -> str:
        numeric = name.endswith(")") or name.startswith(("Count", "Share", "95", "Fit"))
        is_cluster = tag == "td" and name == "Cluster"
        dot = f'<i style="background:{colour(int(text) - 1)}"></i>' if is_cluster else ""
        style = "" if numeric else "text words" if name.startswith("What") else "text"
        return f'<{tag} class="{style}">{dot}{html.escape(text)}</{tag}>'

    head = "".join(cell("th", name, name) for name in columns)
    body = "".join(
        f"<tr>{''.join(cell('td', *pair) for pair in zip(columns, row, strict=True))}</tr>"
        for row in zip(*columns.values(), strict=True)
    )
    return body and f'<div class="scroll" tabindex="0"><table><tr>{head}</tr>{body}</table></div>'
