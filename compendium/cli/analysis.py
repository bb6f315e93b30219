"""``compendium conflicts`` and ``compendium cluster``: a recording's primitives, with no book."""

import contextlib
import shutil
from pathlib import Path
from typing import Any

import matplotlib.style

from compendium import plots
from compendium.cli import primitives_file, report, summary
from compendium.cli.report.panels import Panel, panels_of
from compendium.cli.study import Study, carry_out, k_of
from compendium.clustering import METHODS, check_trim
from compendium.errors import InputError, check_choice
from compendium.plots.style import Drawing, render
from compendium.runs.data import check_unchanged, checksums_of
from compendium.runs.output import CACHE, Output, file_digest, write_csv, write_file, write_json
from compendium.runs.provenance import describe_run
from compendium.runs.settings import Settings
from compendium.scale import decimals

TABLES = {"conflicts": "conflicts.csv", "cluster": "interactions.csv"}
CAPTIONS = {
    "primitives": "Each primitive, over the paths of its members.",
    "coverage": "The distance within which 90% lie of their primitive, for each k tried.",
    "map": "The tracks in grey, with a mark in its cluster's colour at each conflict.",
    "encroachment_times": "Each cluster's post-encroachment times, between the bodies.",
}


@matplotlib.style.context("default")  # The user's own style is for their own figures.
def run(command: str, settings: Settings, method: str, saved: Path | None, out: Path) -> list[str]:
    """Write each case's cluster, the primitives and their figures. Return a summary."""
    check_choice("clustering method", method, METHODS)
    check_trim(settings.trim, method)
    if saved and saved.resolve().parent == out.resolve():
        raise InputError(f"This run would replace the earlier one in {out}. Choose another --out.")
    output = Output(out, command)
    if out.exists():
        output.check(_files_to_come(command, settings, saved))
    _check_writable(output)
    checksums = checksums_of(settings.data)

    study = carry_out(command, settings, method, saved)

    with output.workspace() as work:
        _write_tables(study, work)
        _write_figures_and_report(study, checksums, work)
        check_unchanged(settings.data, checksums)
        write_json(_record(study, checksums, work), work / "run.json")
        names = sorted(path.name for path in work.iterdir())
        set_aside = output.publish(work)
    if "build" not in output.manifest()[0]:
        shutil.rmtree(out / CACHE, ignore_errors=True)  # Version 0.1 kept the tracks there.
    start = f" Open {out / 'report.html'}." if command == "conflicts" else ""
    return [*summary.lines(study), *set_aside, f"Wrote {', '.join(names)} in {out}.{start}"]


def _files_to_come(command: str, settings: Settings, saved: Path | None) -> list[str]:
    """Name the files that a run will write, so that a clash is refused before the wait."""
    names, figures = [TABLES[command], "summary.csv", "primitives.csv", "run.json"], ["primitives"]
    if k_of(command, settings) == "auto" and not saved:
        figures.append("coverage")
    if command == "conflicts":
        names += ["report.html", "comparison.csv"] if saved else ["report.html"]
        figures += ["map", "encroachment_times"]
    return names + [f"{figure}.{suffix}" for figure in figures for suffix in ("png", "pdf")]


def _check_writable(output: Output) -> None:
    """Try the folder before the wait, and take back what that made, in case the run fails."""
    missing = [path for path in (output.folder, *output.folder.parents) if not path.exists()]
    with output.workspace():
        pass
    for path in missing:
        with contextlib.suppress(OSError):  # Another run has begun to use it.
            path.rmdir()


def _write_tables(study: Study, work: Path) -> None:
    cases = study.cases.round(decimals(study.settings.agent_scale, 6))
    write_csv(cases, work / TABLES[study.command], digits=None)
    write_csv(study.clusters, work / "summary.csv")
    primitives = primitives_file.as_table(study.primitives, study.command, study.settings)
    write_csv(primitives, work / "primitives.csv", "%.9g")
    if study.comparison:
        write_csv(study.comparison.table, work / "comparison.csv")


def _figures(study: Study) -> dict[str, Drawing]:
    X, model, labels = study.interactions, study.primitives.model, study.labels
    if len(X) == 0:
        return {}
    figures = {"primitives": plots.primitives(X, model, labels)}
    if model.coverage_ is not None:
        figures["coverage"] = plots.coverage(model)
    if study.command == "conflicts":
        figures["map"] = plots.site_map(study.tracks, X, labels)
        figures["encroachment_times"] = plots.encroachment_times(X, labels, bodies=True)
    return figures


def _write_figures_and_report(study: Study, checksums: dict[str, str], work: Path) -> None:
    figures = _figures(study)
    for name, figure in figures.items():
        for suffix in ("png", "pdf"):
            content = render(figure, suffix, caption=CAPTIONS[name], credit=study.credit)
            write_file(content, work / f"{name}.{suffix}")
    if study.command == "conflicts":
        panels: dict[str, list[Panel]] = {
            name: panels_of(figure, work / f"{name}.png") for name, figure in figures.items()
        }
        write_file(report.page(study, panels, checksums), work / "report.html")


def _record(study: Study, checksums: dict[str, str], work: Path) -> dict[str, Any]:
    """Gather what run.json holds."""
    record = describe_run(study.settings, checksums, work) | study.record
    record["parameters"]["k"] = len(study.clusters)
    if study.saved:
        record["primitives"] = {"file": study.saved.name, "sha256": file_digest(study.saved)}
    model = study.primitives.model
    if model.coverage_ is not None:
        record["auto"] = {"coverage": model.coverage_.tolist(), "bound_hit": model.bound_hit_}
    return record
