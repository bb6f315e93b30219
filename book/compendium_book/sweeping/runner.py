"""Running a sweep's notebooks side by side, so that none that has finished is run again."""

import tempfile
from concurrent.futures import as_completed
from dataclasses import dataclass, field
from pathlib import Path

from tqdm import tqdm

from compendium.errors import ChapterError, InputError
from compendium.parallel import log, n_threads
from compendium.runs.output import Output
from compendium_book.building import notebooks
from compendium_book.cache import journal
from compendium_book.cache.code import code_digest
from compendium_book.cache.fingerprint import fingerprint
from compendium_book.cache.store import NOT_KEPT, Cache
from compendium_book.chapters import Chapter
from compendium_book.sweeping.grid import Run

Tables = dict[str, bytes]  # CSV files, in the order in which the chapter saved them.


@dataclass
class Runner:
    """Keeps each run's tables in the cache as soon as it ends."""

    chapter: Chapter
    is_ours: bool  # We know that a shipped chapter reads nothing but its data.
    cache: Cache
    output: Output
    work: Path
    scheduler: str | None
    used: set[str] = field(default_factory=set)  # The entries of the cache that the runs need.

    def run_all(self, runs: list[Run]) -> tuple[list[tuple[Run, Tables]], dict[str, str]]:
        """Return the tables of the runs that succeed, in order, and why each other one failed."""
        if self.is_ours:  # The exercises save nothing.
            cells = self.chapter.notebook.cells
            cells[:] = [cell for cell in cells if "answer" not in cell.metadata.get("tags", [])]
        kept = [self.cache.load("run", self._key(run)) for run in runs]
        missing = [place for place, one in enumerate(kept) if one is NOT_KEPT]
        if n_kept := len(runs) - len(missing):
            log.info("%d of the %d runs have been done before.", n_kept, len(runs))
        failed = {}
        with (
            tqdm(total=len(runs), initial=n_kept, unit="run", ncols=76, ascii=True) as bar,
            notebooks.side_by_side(min(2, n_threads())) as pool,
        ):
            running = {pool.submit(self._execute, runs[place]): place for place in missing}
            for future in as_completed(running):
                place = running[future]
                try:
                    kept[place] = future.result()
                except (InputError, ChapterError) as error:
                    failed[place] = str(error)
                else:
                    self.output.check(kept[place][0])  # Their names are known only now.
                bar.update()
        done = [(run, one) for run, one in zip(runs, kept, strict=True) if one is not NOT_KEPT]
        self.used = {entry for _, (_, entries) in done for entry in entries}
        causes = {str(runs[place]): failed[place] for place in sorted(failed)}
        return [(run, tables) for run, (tables, _) in done], causes

    def tidy_up(self, runs: list[Run]) -> None:
        """Prune the cache. A user's chapter may read anything, so its runs outlive only a break."""
        keys = [self._key(run) for run in runs]
        whole = {self.cache.path("run", key).name for key in keys if self.is_ours}
        self.cache.prune(fingerprint(keys), {"sweep": sorted(self.used | whole)})

    def _key(self, run: Run) -> str:
        ours = code_digest(with_presentation=True)
        return fingerprint(self.chapter.code, run.passed, tuple(run.data), ours)

    def _execute(self, run: Run) -> tuple[Tables, list[str]]:
        """Run the chapter once. Return its tables, and the entries of the cache that it used."""
        results, notes = (Path(tempfile.mkdtemp(dir=self.work)) for _ in range(2))
        environment = {
            "COMPENDIUM_CACHE": str(self.cache.folder),
            "COMPENDIUM_JOURNAL": str(notes),
            "COMPENDIUM_NUMBERS_ONLY": "1",
            "COMPENDIUM_RESULTS": str(results),
            "COMPENDIUM_SCHEDULER": self.scheduler or "",
        }
        notebooks.execute(self.chapter, run.passed, environment)
        run.data.check_unchanged(run.parameters)
        events = journal.read_notes(notes)
        names = [name for event in events for name in event.get("saved", ())]
        tables = {name: (results / name).read_bytes() for name in names if name.endswith(".csv")}
        outcome = tables, [event["entry"] for event in events if "entry" in event]
        self.cache.store("run", self._key(run), outcome)
        return outcome
