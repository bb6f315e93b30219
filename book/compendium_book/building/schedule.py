"""Which chapters of a build must run, and running them two at a time."""

from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from compendium.errors import check_choice
from compendium.parallel import log, n_threads
from compendium.runs.data import check_same, checksums_beside, checksums_of
from compendium.runs.output import write_file
from compendium_book.building import notebooks
from compendium_book.building.progress import Progress
from compendium_book.building.shipped import is_ours, is_shipped
from compendium_book.cache import journal
from compendium_book.cache.code import code_digest
from compendium_book.cache.fingerprint import fingerprint
from compendium_book.cache.store import NOT_KEPT, Cache
from compendium_book.chapters import Chapter
from compendium_book.parameters import Parameters, shareable
from compendium_book.results import checksum_of_pairs

RENDERING = "rendering"
# Rough seconds from cold, beyond a chapter's start, for 6,000 interactions. These go first, in this
# order: beside hdphmm, stability would only wait for the same cuts, or compile the same sampler.
SLOW = {
    "hdphmm": 250,
    "quality": 30,
    "stability": 300,
    "audit": 70,
    "causes": 60,
    "repeatability": 50,
    "manoeuvres": 20,
    "own_method": 20,
    "explorer": 10,
    "exact": 10,
}
SECONDS_TO_START = 10


class Data(NamedTuple):
    """The state of a build's data, which is part of each chapter's key."""

    checksums: dict[str, str]
    beside: dict[str, str]  # Those of the files that describe a recording.
    pairs: dict[str, str]  # That of the file which the parameter pairs names.

    @classmethod
    def of(cls, parameters: Parameters) -> "Data":
        checksums = checksums_of(parameters.data)
        return cls(checksums, checksums_beside(checksums), checksum_of_pairs(parameters.pairs))

    def check_unchanged(self, parameters: Parameters) -> None:
        """Refuse results whose data changed while they were made."""
        now = Data.of(parameters)
        check_same(
            self.checksums | self.beside | self.pairs, now.checksums | now.beside | now.pairs
        )


class Done(NamedTuple):
    """A chapter that has run."""

    cells: list[Any]  # Its code cells, with their outputs.
    files: dict[str, bytes]  # The results that it saved.
    findings: bytes | None  # A pickle, for the chapters that draw on it.
    entries: list[str]  # What it uses of the cache, itself included.
    stages: list[tuple[str, float | None]]  # Cached functions, and the seconds of any that ran.
    reused: bool = False


@dataclass
class Schedule:
    """Reuses a chapter if it is as shipped, and its parameters, data and our code are the same."""

    chapters: dict[str, Chapter]
    chosen: set[str]
    parameters: Parameters
    data: Data
    cache: Cache
    work: Path
    scheduler: str | None

    def progress(self, n_interactions: int) -> Progress:
        size = n_interactions / 6000
        expected = {name: SECONDS_TO_START + size * SLOW.get(name, 5) for name in self.chosen}
        return Progress(expected | {RENDERING: 2 * SECONDS_TO_START}, min(2, n_threads()))

    def run(self, progress: Progress) -> dict[str, Done]:
        """Run the chosen chapters that are not current. One not chosen is included if it is."""
        (self.work / "findings").mkdir()
        for other in (name for chapter in self.chapters.values() for name in chapter.draws_on):
            check_choice("chapter", other, self.chapters)
        self._name_the_edited()
        with notebooks.side_by_side(progress.workers) as pool:
            return self._in_turn(pool, progress)

    def _in_turn(self, pool: ThreadPoolExecutor, progress: Progress) -> dict[str, Done]:
        """Reuse or start each chapter, as soon as those that it draws on are settled."""
        done: dict[str, Done] = {}
        running: dict[Future[Done], str] = {}
        waiting = [name for name in SLOW | self.chapters if name in self.chapters]  # Slow first.
        while waiting or running:
            unsettled = {*waiting, *running.values()}
            ready = [name for name in waiting if unsettled.isdisjoint(self.chapters[name].draws_on)]
            for name in ready:
                waiting.remove(name)
                if (kept := self._kept(name)) is not NOT_KEPT:
                    self._settle(name, kept._replace(reused=True), done, progress)
                elif name in self.chosen:
                    running[pool.submit(self._execute, name, progress)] = name
            if not ready:  # A reused chapter may have freed others, so wait only if none was ready.
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    self._settle(running.pop(future), future.result(), done, progress)
        return done

    def _name_the_edited(self) -> None:
        chosen = (chapter for name, chapter in self.chapters.items() if name in self.chosen)
        if edited := [chapter.name for chapter in chosen if not is_shipped(chapter)]:
            log.info("Run each time, as their code is not as shipped: %s.", ", ".join(edited))

    def pages(self, done: dict[str, Done]) -> dict[str, Any]:
        """Return each chapter as a notebook to render. One that is not done gets a placeholder."""
        pages = {name: notebooks.placeholder(chapter) for name, chapter in self.chapters.items()}
        changed = self.parameters.changed()
        changed.pop("quick", None)  # A page lists the values that it stands for.
        for name, result in done.items():
            chapter, read = self.chapters[name], self._reads(name)
            shown = [*chapter.defaults, *(other for other in changed if other in read)]
            values = shareable({parameter: read[parameter] for parameter in shown})
            pages[name] = notebooks.as_page(chapter, result.cells, values)
        return pages

    def _reads(self, name: str) -> dict[str, Any]:
        """Return the parameters that a chapter gets. Of one that is not ours, any may matter."""
        values = self.parameters.as_dict()
        read = self.chapters[name].reads(self.chapters) if self._is_ours(name) else values
        return {name: value for name, value in values.items() if name in read}

    def _is_ours(self, name: str) -> bool:
        return is_ours(self.chapters[name], self.chapters)

    def _key(self, name: str) -> str:
        """Digest all that decides a chapter's result, and that of each chapter it draws on."""
        chapter, read = self.chapters[name], self._reads(name)
        pairs = self.data.pairs if "pairs" in read else {}
        data = self.data.checksums, self.data.beside, pairs
        others = [self._key(other) for other in chapter.draws_on]
        ours = code_digest(with_presentation=True)
        return fingerprint(name, chapter.code, read, data, others, ours)

    def _kept(self, name: str) -> Any:
        """Return the chapter's result from an earlier build, or ``NOT_KEPT``."""
        key = self._key(name)
        return self.cache.load("chapter", key) if self._is_ours(name) else NOT_KEPT

    def _settle(self, name: str, result: Done, done: dict[str, Done], progress: Progress) -> None:
        """Record a chapter's result, and leave its findings where other chapters look for them."""
        done[name] = result
        if result.findings:
            write_file(result.findings, self.work / "findings" / name)
        if name in self.chosen:
            progress.finish(name)

    def _execute(self, name: str, progress: Progress) -> Done:
        """Run a chapter in a folder of its own, gather what it leaves there, and keep that."""
        progress.start(name)
        results, notes, findings = (
            self.work / "chapters" / name / part for part in ("results", "notes", "kept")
        )
        results.mkdir(parents=True)
        notes.mkdir()
        wanted = any(name in chapter.draws_on for chapter in self.chapters.values())
        environment = {
            "COMPENDIUM_CACHE": str(self.cache.folder),
            "COMPENDIUM_FINDINGS": str(self.work / "findings"),
            "COMPENDIUM_JOURNAL": str(notes),
            "COMPENDIUM_KEEP": str(findings) if wanted else "",
            "COMPENDIUM_RESULTS": str(results),
            "COMPENDIUM_SCHEDULER": self.scheduler or "",
        }
        cells = notebooks.execute(self.chapters[name], self._reads(name), environment)
        self.data.check_unchanged(self.parameters)
        key, events = self._key(name), journal.read_notes(notes)
        result = Done(
            cells,
            {path.name: path.read_bytes() for path in results.iterdir()},
            findings.read_bytes() if findings.exists() else None,
            [self.cache.path("chapter", key).name, *{e["entry"] for e in events if "entry" in e}],
            [(event["stage"], event["seconds"]) for event in events if "stage" in event],
        )
        if self._is_ours(name):
            self.cache.store("chapter", key, result)
        return result
