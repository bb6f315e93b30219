"""What a chapter's source says: its code, the parameters that it reads, and whom it draws on."""

import ast
import contextlib
import functools
import os
import pickle
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from compendium.errors import InputError, check_choice
from compendium.runs.settings import GROUPS
from compendium.sources import SOURCES
from compendium_book.first_cell import assigned, injected_cell
from compendium_book.parameters import Options, Parameters

HIDDEN = {"remove-input", "remove-cell", "hide-input", "hide-cell"}


def find_sources() -> Path:
    """Return the current folder if it holds a copy of the sources, and else the package's own."""
    names = ("_config.yml", "_toc.yml", "book", "notebooks/00_index.py")
    here = Path.cwd().parent if Path.cwd().name == "notebooks" else Path.cwd()
    return here if all((here / name).exists() for name in names) else SOURCES


class Chapter:
    """A notebook of the book. ``06_quality.py`` makes the page ``quality``."""

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, re.sub(r"^\d[^_]*_", "", path.stem)

    @functools.cached_property
    def notebook(self) -> Any:
        import jupytext  # Slow to import, and most chapters draw on no other.

        return jupytext.read(self.path)

    @property
    def code(self) -> list[tuple[str, set[str]]]:
        """Each code cell, with its tags."""
        cells = (cell for cell in self.notebook.cells if cell.cell_type == "code")
        return [(cell.source, set(cell.metadata.get("tags", []))) for cell in cells]

    @property
    def first_cell(self) -> str:
        """The code that sets its parameters."""
        return "\n".join(source for source, tags in self.code if "parameters" in tags)

    @property
    def own_parameters(self) -> set[str]:
        """The variables of its first cell that are no parameters of the book."""
        return assigned(self.first_cell).difference(Parameters.names())

    @property
    def defaults(self) -> dict[str, Any]:
        """The parameters that its first cell sets. One that is not a plain value is ``...``."""
        found: dict[str, Any] = {}
        for name, text in re.findall(r"^(\w+) *=(.*)", self.first_cell, re.MULTILINE):
            found[name] = ...
            with contextlib.suppress(ValueError, SyntaxError):
                found[name] = ast.literal_eval(text.strip())
        return {name: value for name, value in found.items() if name in Parameters.names()}

    @property
    def draws_on(self) -> list[str]:
        """The chapters whose findings it uses."""
        code = "\n".join(source for source, _ in self.code)
        return sorted({*re.findall(r"""findings_of\(\s*["'](\w+)["']""", code)})

    def reads(self, book: dict[str, "Chapter"]) -> set[str]:
        """Name the parameters that a shipped chapter can depend on.

        They are its first cell's, all that ``given`` holds, and those of the chapters it draws on.
        """
        if not self.first_cell:
            return set()
        names = {"quick", "kinds", *self.defaults}.union(*GROUPS.values())
        return names.union(*(book[other].reads(book) for other in self.draws_on))

    def run_visible(self, values: dict[str, Any]) -> dict[str, Any]:
        """Run the cells that its page shows, with some parameters set, and return the variables."""
        namespace: dict[str, Any] = {"__name__": "__main__", "In": [injected_cell(values)]}
        with _unseen():
            for source, tags in self.code:
                if "parameters" in tags or not tags & HIDDEN:
                    exec(compile(source, self.path.name, "exec"), namespace)
                if "parameters" in tags:
                    namespace |= values
        return namespace


@contextlib.contextmanager
def _unseen() -> Iterator[None]:
    """Let cells show nothing and save nothing, as the page and the results are another's."""
    from unittest import mock  # A build itself is spared these slow imports.

    from IPython.utils.capture import capture_output

    with capture_output(stderr=False), mock.patch.dict(os.environ, COMPENDIUM_RESULTS=""):
        yield


def find_chapters(sources: Path) -> dict[str, Chapter]:
    """Return the chapters by name, in the order of their files."""
    found: dict[str, Chapter] = {}
    for chapter in map(Chapter, sorted((sources / "notebooks").glob("[0-9]*_*.py"))):
        if other := found.get(chapter.name):
            raise InputError(
                f"{other.path.name} and {chapter.path.name} make one page. Rename one."
            )
        found[chapter.name] = chapter
    return found


def choose_chapter(text: str, chapters: dict[str, Chapter]) -> str:
    """Return the page that ``text`` means: its name, its number or its file."""
    for name, chapter in chapters.items():
        number = chapter.path.stem.partition("_")[0]
        if Path(text).stem in (name, chapter.path.stem, number, number.lstrip("0")):
            return name
    check_choice("chapter", text, chapters)
    return text


def _handed_over(chapter: str) -> Path | None:
    """Return the file in which the running build has left a chapter's findings, if there is one."""
    folder = os.environ.get("COMPENDIUM_FINDINGS")
    return Path(folder, chapter) if folder and Path(folder, chapter).exists() else None


def findings_of(chapter: str, given: Options) -> Any:
    """Return the variable ``findings`` of another chapter, under this one's parameters.

    A build hands it over. Elsewhere, that chapter's visible cells are run.
    """
    if path := _handed_over(chapter):
        return pickle.loads(path.read_bytes())
    book = find_chapters(find_sources())
    check_choice("chapter", chapter, book)
    variables = book[chapter].run_visible(given._parameters.as_dict())
    if "findings" not in variables:
        raise InputError(f"The chapter {chapter} sets no variable called findings.")
    return variables["findings"]
