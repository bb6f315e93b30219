"""``compendium build``: run the chapters, render the book, and only then replace the last one."""

import json
import platform
import shutil
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from compendium.errors import ChapterError
from compendium.parallel import dask_cluster, log, n_threads
from compendium.publish import notebooks, site
from compendium.publish.files import Output, write_json
from compendium.study import Parameters, Study
from compendium.study.cache import LIBRARIES, MISSING, code_digest, file_digest, versions

FORMAT_VERSION = 1
SHOWN_LIBRARIES = ("matplotlib", "seaborn", "jupytext", "papermill", "jupyter-book")
# Two chapters run at once. The longest goes first, and those that sum up the others go last.
FIRST, LAST = ("stability", "hdphmm"), ("report", "index")


def build(parameters: Parameters, out: Path, only: tuple[str, ...], scheduler: str | None) -> None:
    """Write ``out/html`` and ``out/results``."""
    started, sources = time.perf_counter(), site.find_sources()
    chapters = notebooks.find_chapters(sources)
    chosen = {notebooks.choose_chapter(text, chapters) for text in only} or set(chapters)
    output = Output(out, "build")
    output.check(["html/index.html", "results/run.json", "results/table1.csv"])
    study = Study(parameters, output.cache.resolve(), scheduler)
    with dask_cluster(scheduler):
        pass  # If it does not answer, say so now.
    with output.workspace() as work:
        study.journal = _new(work / "journal")
        log.info("Reading the data")
        study.check()
        for line in study.sample().report:
            log.info("  %s", line)
        study.memory.clear()
        pages, files = _run_chapters(study, chapters, chosen, work)
        log.info("Rendering the book")
        html = site.render(sources, pages, work / "book")
        results = _new(work / "ready" / "results")
        for name, content in files.items():
            (results / name).write_bytes(content)
        record = describe_run(study, results) | {
            "chapters": [name for name in chapters if name in chosen],
            "seconds": round(time.perf_counter() - started, 1),
        }
        write_json(record, results / "run.json")
        shutil.copytree(results, html / "results")  # The site stands alone when it is published.
        html.rename(work / "ready" / "html")
        output.publish(work / "ready")
    log.info("Wrote %s in %.0f s.", out / "html" / "index.html", record["seconds"])


def _new(folder: Path) -> Path:
    folder.mkdir(parents=True)
    return folder


def _run_chapters(
    study: Study, chapters: dict[str, Path], chosen: set[str], work: Path
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """Return the pages, and the files that they saved. One not chosen is reused if current."""
    setting = [vars(study.settings), code_digest(with_presentation=True), versions(SHOWN_LIBRARIES)]

    def run(name: str) -> tuple[Any, dict[str, bytes]]:
        key = [setting, name, file_digest(chapters[name])]
        if name not in chosen:
            kept = study.cache.load("chapter", key)
            return (notebooks.placeholder(chapters[name]), {}) if kept is MISSING else kept
        log.info("Running %s", chapters[name].name)
        began = time.perf_counter()
        folder = _new(work / "chapters" / name)
        environment = {
            "COMPENDIUM_CACHE": str(study.cache.folder),
            "COMPENDIUM_JOURNAL": str(study.journal),
            "COMPENDIUM_RESULTS": str(folder),
            "COMPENDIUM_SCHEDULER": study.scheduler or "",
        }
        notebook = notebooks.execute(chapters[name], study.parameters.changed(), environment)
        done = notebook, {path.name: path.read_bytes() for path in folder.iterdir()}
        study.cache.store("chapter", key, done)
        log.info("Finished %s in %.0f s", chapters[name].name, time.perf_counter() - began)
        return done

    order = sorted(chapters, key=lambda name: (name in LAST) - (name in FIRST))
    pages: dict[str, Any] = {}
    files: dict[str, bytes] = {}
    with ThreadPoolExecutor(min(2, n_threads())) as pool, notebooks.no_kernel_left():
        running = {pool.submit(run, name): name for name in order}
        try:
            for future in as_completed(running):
                pages[running[future]], saved = future.result()
                if twice := sorted(files.keys() & saved.keys()):
                    raise ChapterError(f"Two chapters save {twice[0]}. Rename it in one of them.")
                files |= saved
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
    return pages, files


def describe_run(study: Study, results: Path) -> dict[str, Any]:
    """Record what was run, on what, with what, and the checksums of the ``results``."""
    stages: dict[str, dict[str, float]] = {}
    for journal in sorted(study.journal.iterdir()) if study.journal else ():
        for entry in map(json.loads, journal.read_text().splitlines()):
            tally = stages.setdefault(entry["stage"], {"computed": 0, "reused": 0, "seconds": 0.0})
            tally["reused" if entry["seconds"] is None else "computed"] += 1
            tally["seconds"] = round(tally["seconds"] + (entry["seconds"] or 0), 2)
    return {
        "format_version": FORMAT_VERSION,
        "parameters": study.parameters.as_dict(),
        "data_sha256": study.settings.source["sha256"],
        "encounters": len(study.encounters()),
        "interactions": len(study.interactions()),
        "versions": {"python": platform.python_version()}
        | versions(("interaction-compendium", *LIBRARIES, *SHOWN_LIBRARIES)),
        "stages": dict(sorted(stages.items())),
        "results_sha256": {path.name: file_digest(path) for path in sorted(results.iterdir())},
    }
