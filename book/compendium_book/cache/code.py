"""Digests of our own code, and which of it computes from its arguments alone."""

import ast
import functools
import hashlib
import time
from collections.abc import Iterable
from pathlib import Path

from compendium.runs.output import file_digest
from compendium.runs.provenance import versions
from compendium.sources import IMPORTED_AT, PACKAGE, SOURCES

BOOK = Path(__file__).parents[1]
FOLDERS = {"compendium": PACKAGE, "compendium_book": BOOK}
DATA_FILES = [
    SOURCES / "data" / name for name in ("SHA256SUMS", "urban.parquet", "highway.parquet")
]
# These parts of the library present its results, and decide none.
PRESENTATION = ("plots", "cli", "runs")
# The functions of these modules read files, or depend on the state of the process, or act on it.
LOOKING_OUTSIDE = (
    *("compendium.cli", "compendium.compiled", "compendium.parallel", "compendium.plots"),
    *("compendium.runs", "compendium.sources", "compendium.traffic.reading"),
    *("compendium_book.building", "compendium_book.cache", "compendium_book.chapters"),
    *("compendium_book.explorer.markup", "compendium_book.figures", "compendium_book.lessons"),
    *("compendium_book.own", "compendium_book.page", "compendium_book.paper"),
    *("compendium_book.first_cell", "compendium_book.results"),
    *("compendium_book.sweeping", "compendium_book.comparing"),
)


def is_ours(module: str) -> bool:
    """Say whether a module belongs to one of our two packages."""
    return module.partition(".")[0] in FOLDERS


def looks_outside(module: str) -> bool:
    """Say whether the functions of a module of ours may depend on more than their arguments."""
    return any(f"{module}.".startswith(f"{name}.") for name in LOOKING_OUTSIDE)


@functools.cache
def code_digest(*, with_presentation: bool = False) -> str:
    """Digest the library, its recordings and the versions of the libraries that it uses.

    ``with_presentation`` adds the plots, the commands and the book's package.
    """
    return _digest(_sources(with_presentation), versions())


@functools.cache
def module_digest(module: str) -> str:
    """Digest the code that a module of ours can reach, beyond what :func:`code_digest` covers.

    That is the module and all that it imports, directly or not. So an edit to a page's wording
    or to a plot leaves alone the results of a module that imports neither.
    """
    reached, waiting = set(_sources(False)), [_file_of(module)]
    while waiting:
        if (path := waiting.pop()) and path not in reached:
            reached.add(path)
            waiting += _imported_by(path)
    return _digest(sorted(reached.difference(_sources(False))))


def is_edited_since_import() -> bool:
    """Say whether the code that runs may not be the code on disk, which the digests describe."""
    now = time.time()
    # A file that is dated in the future comes from a wrong clock, and not from an edit.
    return any(not p.exists() or IMPORTED_AT < p.stat().st_mtime <= now for p in _sources(True))


@functools.cache
def _sources(with_presentation: bool) -> list[Path]:
    """List the files behind :func:`code_digest`."""
    skipped = {"_sources"} if with_presentation else {"_sources", *PRESENTATION}
    paths = [p for p in PACKAGE.rglob("*.py") if p.relative_to(PACKAGE).parts[0] not in skipped]
    if with_presentation:
        paths += [path for path in BOOK.rglob("*") if path.suffix not in ("", ".pyc")]
    return [*sorted(paths), *DATA_FILES]


def _digest(paths: Iterable[Path], also: object = None) -> str:
    """Digest the names and contents of some files, and one more value."""
    listed = [(path.name, file_digest(path)) for path in paths]
    return hashlib.sha256(repr([listed, also]).encode()).hexdigest()


def _file_of(module: str) -> Path | None:
    """Return the source of a module of ours. Any other name has none."""
    package, *parts = module.split(".")
    if package not in FOLDERS:
        return None
    place = FOLDERS[package].joinpath(*parts)
    candidates = place / "__init__.py", place.with_suffix(".py")
    return next((path for path in candidates if path.is_file()), None)


def _imported_by(path: Path) -> list[Path | None]:
    """List the sources that a file imports, also within its functions."""
    found = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            found += [_file_of(alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = node.module or ""
            found += [_file_of(f"{module}.{one.name}") or _file_of(module) for one in node.names]
    return found
