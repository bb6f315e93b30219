"""report.html: the conflicts of a recording, on one page that needs no other file."""

import base64
from pathlib import Path

import jinja2
import pandas as pd
from scipy.stats import binomtest

from compendium.cli.primitives_file import Primitives
from compendium.cli.report.replay import scene_of
from compendium.evaluation.words import percent, with_share
from compendium.plots.style import colour
from compendium.runs.provenance import built_by, provenance
from compendium.runs.settings import Settings

N_LISTED = 15


def page(
    settings: Settings,
    tracks: pd.DataFrame,
    reading: list[str],
    cases: pd.DataFrame,
    clusters: pd.DataFrame,
    known: Primitives | None,
    figures: Path,
    cautions: list[str],
) -> str:
    """Return the report. ``tracks`` are of all kinds, and the folder ``figures`` has its images."""
    files = [settings.data] if isinstance(settings.data, str) else settings.data
    names = ", ".join(Path(file).name or file for file in files[:3])
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    # Every value is escaped, so a user's text stays text.
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    templates.filters["counted"] = "{:,}".format
    templates.globals |= {"colour": colour, "percent": percent, "with_share": with_share}
    return templates.get_template("report.html.jinja").render(
        title=f"Conflicts in {names}{' and more' * (len(files) > 3)}",
        settings=settings,
        reading=[*reading, *cases.attrs["report"]],
        sizes=cases.attrs["report"][0],
        cases=cases,
        clusters=list(clusters.itertuples()),
        known=known,
        cautions=cautions,
        n_listed=N_LISTED,
        images={f.stem: base64.b64encode(f.read_bytes()).decode() for f in figures.glob("*.png")},
        interval=lambda count: binomtest(count, len(cases)).proportion_ci(),
        scene_of=lambda call: scene_of(call, tracks, settings),
        made_by=built_by(provenance()),
    )
