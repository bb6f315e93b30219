"""report.html: the conflicts of a recording, on one page that needs no other file."""

from pathlib import Path

import jinja2

from compendium.cli import summary
from compendium.cli.earlier import parameters_beside
from compendium.cli.report.calls import N_PLAYED, closest_calls, is_vulnerable
from compendium.cli.report.panels import Panel
from compendium.cli.report.replay import replay_of
from compendium.cli.study import Study
from compendium.cli.text import printable
from compendium.plots.site import symbol
from compendium.plots.style import colour
from compendium.runs.provenance import built_by, provenance
from compendium.traffic.conflicts import rates
from compendium.traffic.words import percent, with_share

N_LISTED = 15  # Of the cases that were trimmed, or that fit no primitive.


def page(study: Study, panels: dict[str, list[Panel]]) -> str:
    """Return the report, with the ``panels`` of each figure."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    # Every value is escaped, so a user's text stays text.
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    templates.filters |= {"counted": "{:,}".format, "percent": percent}
    templates.globals |= {"colour": colour, "symbol": symbol, "with_share": with_share}
    templates.globals |= {"rates": rates, "n_listed": N_LISTED, "n_played": N_PLAYED}
    templates.globals["replay_of"] = lambda call: replay_of(call, study.everyone, study.settings)
    html = templates.get_template("report.html.jinja").render(
        title=f"Conflicts in {_names(study.settings.data)}",
        earlier_data=_names(parameters_beside(study.saved).get("data")) if study.saved else "",
        study=study,
        settings=study.settings,
        cases=study.cases,
        clusters=list(study.clusters_to_show.itertuples()),
        cautions=summary.cautions(study),
        notes=summary.notes(study),
        call_lists=closest_calls(study.cases),
        vulnerable_left_out=_vulnerable_left_out(study),
        panels=panels,
        made_by=built_by(provenance()),
    )
    return printable(html)


def _names(data: object) -> str:
    """Name the first files of the parameter ``data``."""
    files = [*map(str, data)] if isinstance(data, list | tuple) else [str(data or "")]
    names = ", ".join(Path(file).name or file for file in files[:3])
    return f"{names} and more" if len(files) > 3 else names


def _vulnerable_left_out(study: Study) -> bool:
    """Tell whether the recording has pedestrians or cyclists that took no part."""
    kinds = study.everyone["kind"].drop_duplicates()
    return bool(is_vulnerable(kinds[~kinds.isin(study.tracks["kind"].unique())]).any())
