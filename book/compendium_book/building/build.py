"""``compendium build``: run the chapters, render the book, and only then replace the last one."""

import contextlib
import importlib
import shutil
import time
from pathlib import Path
from typing import Any

from compendium.errors import ChapterError, InputError
from compendium.metric.matrix import check_matrix_fits
from compendium.parallel import dask_cluster, log, show_progress
from compendium.runs.data import encounters_of, tracks_of
from compendium.runs.output import CACHE, Output, write_file, write_json
from compendium.runs.provenance import provenance
from compendium.segmentation.extraction import extract_interactions
from compendium_book.building import article, notebooks, site
from compendium_book.building.schedule import RENDERING, Data, Done, Schedule
from compendium_book.cache.code import code_digest
from compendium_book.cache.fingerprint import fingerprint
from compendium_book.cache.store import NOT_KEPT, Cache
from compendium_book.chapters import Chapter, choose_chapter, find_chapters, find_sources
from compendium_book.parameters import Parameters
from compendium_book.results import LICENCE, LICENCE_FILE, record_of


def build(values: dict[str, Any], out: Path, only: tuple[str, ...], scheduler: str | None) -> None:
    """Write ``out/html`` and ``out/results``, for the parameters that ``values`` sets."""
    started = time.perf_counter()
    show_progress()
    notebooks.shorten_the_temporary_folder()

    # Whatever can be refused is refused before any wait.
    sources, parameters = find_sources(), Parameters.from_values(values)
    edition = site.edition_of(sources, whole=not only)
    chapters = find_chapters(sources)
    site.check_names(sources, chapters)
    chosen = choose(only, chapters, parameters)
    _warn_of_edited_defaults(chapters, parameters)
    output = Output(out, "build")
    output.check(["html/index.html", "results/run.json", "results/table1.csv"])
    data, origin = Data.of(parameters), _origin(sources)
    with dask_cluster(scheduler):
        pass  # If it does not answer, say so now.

    with output.workspace() as work, Cache((out / CACHE).resolve()).alone() as cache:
        log.info("Reading the data")
        survey, entry = _survey(parameters, data, cache)
        log.info("\n".join(f"  {line}" for line in survey.pop("report")))
        schedule = Schedule(chapters, chosen, parameters, data, cache, work, scheduler)
        with schedule.progress(survey["interactions"]) as progress:
            done = schedule.run(progress)
            progress.start(RENDERING)
            html = site.render(sources, schedule.pages(done), cache.folder / "site")

        ready = work / "ready"
        results = _gather(done, ready / "results")
        data.check_unchanged(parameters)
        record = record_of(parameters, data.checksums, data.pairs, results) | origin | survey
        record |= {"edition": edition, **_what_ran(schedule, done)}
        record["seconds"] = round(time.perf_counter() - started, 1)
        write_json(record, results / "run.json")

        # The site gets the results that it links to, so that it stands alone.
        shutil.copytree(html, ready / "html", copy_function=site.copy_file)
        site.finish(ready / "html", origin, site.configuration(sources))
        shutil.copytree(results, ready / "html/results", copy_function=site.copy_file)
        fault = article.write(sources / "book", results, record, parameters, ready / "html")
        for line in output.publish(ready):
            log.warning(line)
        used = {name: result.entries for name, result in done.items()}
        cache.prune(fingerprint(parameters.as_dict()), used | {"": [entry]})
    _sum_up(record, len(done), out)
    if fault:
        raise ChapterError(f"The site and the results were written, but not the article. {fault}")


def _what_ran(schedule: Schedule, done: dict[str, Done]) -> dict[str, Any]:
    """Return the entries of run.json on the cached steps, and on the chapters run and reused."""
    return {
        "stages": _stages(done),
        "chapters": [name for name in schedule.chapters if name in schedule.chosen],
        "reused": [name for name in schedule.chapters if name in done and done[name].reused],
    }


def choose(only: tuple[str, ...], chapters: dict[str, Chapter], parameters: Parameters) -> set[str]:
    """Return the chapters that ``--only`` asks for, or else all."""
    chosen = {choose_chapter(text, chapters) for text in only} or set(chapters)
    if "quality" in chosen and "audit" in chapters and parameters.n_repeats:
        chosen.add("audit")  # It writes the tables of that chapter's repeats.
    return chosen


def _origin(sources: Path) -> dict[str, Any]:
    """Say which version and commit build the book, and where its source is published."""
    origin = provenance() | {"source": site.source_address(sources)}
    if site.is_edited(sources):
        origin["modified"] = True
    return origin


def _warn_of_edited_defaults(chapters: dict[str, Chapter], parameters: Parameters) -> None:
    standard, used = Parameters().as_dict(), parameters.as_dict()
    for chapter in chapters.values():
        for name, value in chapter.defaults.items():
            with contextlib.suppress(InputError):
                value = Parameters.from_values({name: value}).as_dict()[name]
            if value not in (standard[name], used[name]):
                log.warning(
                    f"{chapter.path.name} sets {name}, but a build gives all chapters the same "
                    f"value, here {used[name]!r}. To change it, use -p {name}."
                )


def _survey(parameters: Parameters, data: Data, cache: Cache) -> tuple[dict, str]:
    """Count the interactions, and refuse a run that cannot be finished before it starts."""
    key: list[Any] = [parameters.group(name) for name in ("reading", "rule", "cutting")]
    key += [data.checksums, data.beside, parameters.kinds, parameters.n_encounters]
    key += [code_digest(with_presentation=True)]
    if (found := cache.load("survey", key)) is NOT_KEPT:
        importlib.import_module(f"{__package__}.kernel").warm_up()  # Chapters will have to run.
        tracks = tracks_of(parameters)
        encounters, lines = encounters_of(tracks, parameters)
        if not encounters:
            raise InputError(" ".join([*tracks.attrs["report"][-2:], *lines]))
        check_matrix_fits(len(encounters), len(encounters))
        count = len(extract_interactions(encounters, **parameters.group("cutting")))
        report = [*tracks.attrs["report"], *lines]
        found = {"encounters": len(encounters), "interactions": count, "report": report}
        data.check_unchanged(parameters)
        cache.store("survey", key, found)
    n = found["interactions"]
    check_matrix_fits(n, n)
    for name, most in {"k": n, "beta": max(n, 100)}.items():
        if (value := getattr(parameters, name)) >= most:
            raise InputError(
                f"{name} = {value} is too large for {n:,} interactions. Lower it with "
                f"-p {name}, or use more encounters."
            )
    return found, cache.path("survey", key).name


def _gather(done: dict[str, Done], results: Path) -> Path:
    results.mkdir(parents=True)
    write_file(LICENCE, results / LICENCE_FILE)
    for name, content in (file for result in done.values() for file in result.files.items()):
        if (results / name).exists():
            raise ChapterError(f"Two chapters save {name}. Rename it in one of them.")
        write_file(content, results / name)
    return results


def _stages(done: dict[str, Done]) -> dict[str, dict[str, float]]:
    """Count how often each cached function was computed and reused, and its seconds."""
    stages: dict[str, dict[str, float]] = {}
    for result in done.values():
        for name, seconds in result.stages:
            tally = stages.setdefault(name, {"computed": 0, "reused": 0, "seconds": 0.0})
            reused = result.reused or seconds is None
            tally["reused" if reused else "computed"] += 1
            tally["seconds"] = round(tally["seconds"] + (0 if reused else seconds or 0), 2)
    return dict(sorted(stages.items()))


def _sum_up(record: dict[str, Any], n_chapters: int, out: Path) -> None:
    reused, computed = (
        sum(t[n] for t in record["stages"].values()) for n in ("reused", "computed")
    )
    names = f" ({', '.join(record['reused'])})" if 0 < len(record["reused"]) < n_chapters else ""
    log.info(
        f"Reused {len(record['reused'])} of {n_chapters} chapters{names}, and "
        f"{reused} of {reused + computed} cached results."
    )
    log.info("Wrote %s in %.0f s.", out / "html" / "index.html", record["seconds"])
