"""``compendium sweep``: run one chapter for each combination of values, and gather its tables."""

import io
from pathlib import Path
from typing import Any

import pandas as pd

from compendium.errors import ChapterError, InputError
from compendium.parallel import dask_cluster, show_progress
from compendium.runs.output import CACHE, Output, as_cell, write_file, write_json
from compendium_book.building import kernel, notebooks
from compendium_book.building.shipped import is_ours
from compendium_book.cache.store import Cache
from compendium_book.chapters import Chapter, choose_chapter, find_chapters, find_sources
from compendium_book.results import LICENCE, LICENCE_FILE, record_of
from compendium_book.sweeping import first_look
from compendium_book.sweeping.grid import Run, runs_of
from compendium_book.sweeping.runner import Runner


def sweep(
    name: str, over: list[tuple[str, str]], fixed: dict[str, Any], out: Path, scheduler: str | None
) -> list[str]:
    """Write a chapter's tables for all runs to ``out``, and return lines that sum up."""
    show_progress()
    notebooks.shorten_the_temporary_folder()

    # Whatever can be refused is refused before any wait.
    book = find_chapters(find_sources())
    chapter = _chapter(name, book)
    runs = runs_of(chapter, over, fixed)
    ours = is_ours(chapter, book)
    if ours and (idle := sorted(runs[0].labels.keys() - chapter.reads(book))):
        raise InputError(
            f"The chapter {chapter.name} does not use {idle[0]}, so all runs would be alike."
        )
    output = Output(out, "sweep")
    output.check(["run.json", LICENCE_FILE, *first_look.FILES])
    with dask_cluster(scheduler):
        kernel.warm_up()  # The cluster answers, so the work can begin.

    with output.workspace() as work, Cache((out / CACHE).resolve()).alone() as cache:
        runner = Runner(chapter, ours, cache, output, work, scheduler)
        saved, failed = runner.run_all(runs)
        if tables := _gathered(saved):
            (ready := work / "ready").mkdir()
            _write(tables, chapter, runs, failed, ready)
            lines = output.publish(ready)
        runner.tidy_up(runs)

    faults = [f"The run with {run} failed. {cause}" for run, cause in failed.items()]
    if not tables:
        if faults:
            raise ChapterError("\n".join(faults))
        raise InputError(f"{chapter.path.name} saves no table. Save one with page.table.")
    lines.append(
        f"Wrote {', '.join(tables)} for {len(saved)} of {len(runs)} runs in {out}. "
        f"Open {out / first_look.PAGE}."
    )
    if faults:
        raise ChapterError("\n".join([*faults, *lines]))
    return lines


def _chapter(text: str, book: dict[str, Chapter]) -> Chapter:
    """Return a notebook anywhere, by its path, or else one of the book's by its name or number."""
    if Path(text).suffix in (".py", ".ipynb") and Path(text).is_file():
        return Chapter(Path(text))
    return book[choose_chapter(text, book)]


def _gathered(saved: list[tuple[Run, dict[str, bytes]]]) -> dict[str, pd.DataFrame]:
    """Put the runs' tables of one name under one another, behind a column for each swept value.

    If a table has a column of that name itself, the swept one is called ``swept_k``, for ``k``.
    """
    parts: dict[str, list[pd.DataFrame]] = {}
    for run, files in saved:
        for name, content in files.items():
            if content.strip():
                # As text, an id such as 007 stays as it is, and a number keeps its digits.
                table = pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)
                for place, (parameter, value) in enumerate(run.labels.items()):
                    column = f"swept_{parameter}" if parameter in table else parameter
                    table.insert(place, column, as_cell(value))
                parts.setdefault(name, []).append(table)
    return {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}


def _write(
    tables: dict[str, pd.DataFrame],
    chapter: Chapter,
    runs: list[Run],
    failed: dict[str, str],
    folder: Path,
) -> None:
    """Write the tables, the first look at them, and the record of the sweep."""
    for name, table in tables.items():
        write_file(table.to_csv(index=False, lineterminator="\n"), folder / name)
    write_file(LICENCE, folder / LICENCE_FILE)
    first_look.write(tables, chapter.name, runs, list(failed), folder)

    checksums = {file: digest for run in runs for file, digest in run.data.checksums.items()}
    pairs = {file: digest for run in runs for file, digest in run.data.pairs.items()}
    record = record_of(runs[0].parameters, checksums, pairs, folder)
    swept = {name: list(dict.fromkeys(run.labels[name] for run in runs)) for name in runs[0].labels}
    own = {name: value for name, value in runs[0].passed.items() if name in chapter.own_parameters}
    record["parameters"] |= own | swept
    outcomes = [{"values": run.labels, "failed": str(run) in failed} for run in runs]
    write_json(
        record | {"chapter": chapter.name, "over": swept, "runs": outcomes}, folder / "run.json"
    )
