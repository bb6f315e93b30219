"""report.html: the conflicts of a recording, on one page that needs no other file."""

import hashlib
from pathlib import Path

import jinja2

from compendium.cli import summary
from compendium.cli.earlier import parameters_beside, record_beside
from compendium.cli.report.calls import N_PLAYED, closest_calls, is_vulnerable
from compendium.cli.report.panels import Panel
from compendium.cli.report.replay import replay_of
from compendium.cli.study import Study
from compendium.cli.text import printable
from compendium.plots.site import PINS, symbol
from compendium.plots.style import colour
from compendium.runs.provenance import built_by, provenance, without_folders
from compendium.scale import decimals
from compendium.traffic.conflicts import rates
from compendium.traffic.words import percent, with_share

N_LISTED = 15  # Of the cases that were trimmed, or that fit no primitive.


def page(study: Study, panels: dict[str, list[Panel]], checksums: dict[str, str]) -> str:
    """Return the report, with the ``panels`` of each figure. The ``checksums`` are the data's."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    # Every value is escaped, so a user's text stays text.
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    templates.filters |= {"counted": "{:,}".format, "percent": percent}
    templates.globals |= {"colour": colour, "symbol": symbol, "with_share": with_share}
    templates.globals |= {"rates": rates, "n_listed": N_LISTED, "n_played": N_PLAYED, "pins": PINS}
    # The form of a length or a speed.
    templates.globals["metres"] = f"{{:.{decimals(study.settings.agent_scale, 1)}f}}"
    templates.globals["replay_of"] = lambda call: replay_of(call, study.everyone, study.settings)
    data, earlier_data = _recordings(study, checksums)
    html = templates.get_template("report.html.jinja").render(
        title=f"Conflicts in {data}",
        earlier_data=earlier_data,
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


def _recordings(study: Study, checksums: dict[str, str]) -> tuple[str, str]:
    """Name this recording and any earlier one. If they have one name, add what tells them apart."""
    later = _names(study.settings.data)
    if not study.saved:
        return later, ""
    earlier = _names(parameters_beside(study.saved).get("data"))
    stored = record_beside(study.saved).get("data_sha256")
    if earlier != later or not isinstance(stored, dict):
        return later, earlier
    run = f", from the run “{study.saved.parent.name}”" if study.saved.parent.name else ""
    return f"{later} ({_checksum(checksums)})", f"{earlier} ({_checksum(stored)}){run}"


def _checksum(checksums: dict[str, str]) -> str:
    """Give the start of a file's SHA-256, or of one over the checksums of several."""
    joined = "".join(sorted(map(str, checksums.values())))
    digest = joined if len(checksums) == 1 else hashlib.sha256(joined.encode()).hexdigest()
    return f"checksum {digest[:8]}"


def _names(data: object) -> str:
    """Name the first files of the parameter ``data``."""
    listed = data if isinstance(data, list | tuple) else [data] if data else []
    names = ", ".join(without_folders(listed)[:3])
    return f"{names} and more" if len(listed) > 3 else names


def _vulnerable_left_out(study: Study) -> bool:
    """Tell whether the recording has pedestrians or cyclists that took no part."""
    kinds = study.everyone["kind"].drop_duplicates()
    return bool(is_vulnerable(kinds[~kinds.isin(study.tracks["kind"].unique())]).any())
