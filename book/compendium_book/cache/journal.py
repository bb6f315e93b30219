"""What a piece of work tells the build, and which files it turns out to read."""

import contextlib
import json
import os
import sys
import sysconfig
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from compendium.runs.output import CACHE
from compendium.sources import PACKAGE, SOURCES

# Installed code and the shipped recordings are part of every key, and caches decide no result.
_CODE = (*map(sysconfig.get_path, ("stdlib", "platstdlib", "purelib", "platlib")), PACKAGE)
INSTALLED = tuple(f"{folder}{os.sep}" for folder in (*_CODE, Path(__file__).parents[1]))
RECORDINGS = [SOURCES / "data" / n for n in ("SHA256SUMS", "urban.parquet", "highway.parquet")]
KNOWN = (*INSTALLED, *(f"{path}{os.sep}" for path in RECORDINGS), "/proc/", "/sys/", "/dev/")
CACHES = (CACHE, ".compendium-work-", ".nbi", ".nbc", "fontlist-")
EVENTS = ("open", "os.listdir", "os.scandir", "tempfile.mkdtemp", "urllib.Request")

_watchers: list[tuple[set[str], set[str]]] = []  # What each has read, and what it has made.


def note(**event: Any) -> None:
    """Tell the build that runs this chapter, if there is one."""
    if folder := os.environ.get("COMPENDIUM_JOURNAL"):
        with (Path(folder) / f"{os.getpid()}.jsonl").open("a") as stream:
            print(json.dumps(event), file=stream)


def read_notes(folder: Path) -> list[dict[str, Any]]:
    return [json.loads(line) for path in folder.iterdir() for line in path.read_text().splitlines()]


@contextlib.contextmanager
def watching() -> Iterator[set[str]]:
    """Collect the files that Python opens and the folders that it lists, but not those it made."""
    _watchers.append(own := (set[str](), set[str]()))
    try:
        yield own[0]
    finally:
        _watchers[:] = [watcher for watcher in _watchers if watcher is not own]


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if not _watchers or event not in EVENTS or isinstance(arguments[0], int):
        return
    name = os.path.abspath(os.fsdecode(arguments[0] or "."))  # noqa: PTH100
    flags = arguments[2] if event == "open" else 0
    makes = event == "tempfile.mkdtemp" or flags & (os.O_TRUNC | os.O_EXCL)
    if f"{name}{os.sep}".startswith(KNOWN) or any(part in name for part in CACHES):
        return
    if makes or not (flags & os.O_WRONLY or _importing()):
        for read, made in list(_watchers):
            if name not in made:
                (made if makes else read).add(name)


def _importing() -> bool:
    """Say whether the watched work is in an import. Imports are judged by what they name."""
    for frame, _ in traceback.walk_stack(sys._getframe()):
        module = str(frame.f_globals.get("__name__"))
        if module == __package__ or module.startswith("importlib"):
            return module != __package__
    return False


sys.addaudithook(_audit)
