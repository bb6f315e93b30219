"""What a piece of work reads and uses, so that its result is reused only while those stand."""

import contextlib
import hashlib
import importlib.util
import json
import os
import sys
import sysconfig
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from compendium.runs.output import CACHE, file_digest
from compendium.sources import PACKAGE

Files = dict[str, str | None]  # The state of each path when it was first read.

# Installed code is covered by versions and digests, and caches decide no result.
_FOLDERS = (
    *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")),
    PACKAGE,
    Path(__file__).parents[1],
)
INSTALLED = tuple(f"{folder}{os.sep}" for folder in _FOLDERS)
SYSTEM = ("/proc/", "/sys/", "/dev/")
CACHES = (CACHE, ".compendium-work-", ".nbi", ".nbc", "fontlist-", ".ipython")

WRITTEN = "written"  # The state of a path that the work made itself, and so does not depend on.

_watchers: list[Files] = []
_thread = threading.local()
_hooked = threading.Event()


def note(**event: Any) -> None:
    """Tell the build that runs this chapter, if there is one."""
    if folder := os.environ.get("COMPENDIUM_JOURNAL"):
        with (Path(folder) / f"{os.getpid()}.jsonl").open("a") as stream:
            print(json.dumps(event), file=stream)


def read_notes(folder: Path) -> list[dict[str, Any]]:
    return [json.loads(line) for path in folder.iterdir() for line in path.read_text().splitlines()]


def state(name: str) -> str | None:
    """Digest a file's content or a folder's names. What cannot be read has none."""
    path = Path(name)
    with contextlib.suppress(OSError, ValueError):
        if path.is_dir():
            return hashlib.sha256(repr(sorted(path.iterdir())).encode()).hexdigest()
        return file_digest(path) if path.is_file() else None
    return None


def unchanged(files: Files) -> bool:
    return all(digest == WRITTEN or state(name) == digest for name, digest in files.items())


def inherit(files: Files) -> None:
    """Count ``files`` as read by all the work that is being watched."""
    for watcher in list(_watchers):
        for name in files.keys() - watcher.keys():
            watcher[name] = files[name]
            if watcher is _watchers[0]:
                note(file=name, state=files[name])


@contextlib.contextmanager
def watching() -> Iterator[Files]:
    """Collect the files that Python opens for reading, and the folders that it lists."""
    files = watch()
    try:
        yield files
    finally:
        _watchers[:] = [watcher for watcher in _watchers if watcher is not files]


def watch() -> Files:
    """Start to collect, for as long as this process lives."""
    if not _hooked.is_set():
        _hooked.set()
        sys.addaudithook(_audit)
    _watchers.append({})
    return _watchers[-1]


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in ("open", "os.listdir", "os.scandir", "tempfile.mkdtemp") or not _watchers:
        return
    if getattr(_thread, "busy", False) or not isinstance(arguments[0], str | os.PathLike):
        return
    made = event == "tempfile.mkdtemp" or (
        event == "open" and arguments[2] & (os.O_TRUNC | os.O_EXCL)
    )
    if event == "open" and arguments[2] & os.O_WRONLY and not made:
        return
    _thread.busy = True
    try:
        name = str(Path(arguments[0]).absolute())
        if name.endswith(".pyc") and "__pycache__" in name:
            with contextlib.suppress(ValueError):
                name = importlib.util.source_from_cache(name)
        ignored = f"{name}{os.sep}".startswith(INSTALLED + SYSTEM) or any(c in name for c in CACHES)
        is_import = event != "open" and (name in sys.path or arguments[0] in (".", ""))
        if not ignored and not is_import and any(name not in watcher for watcher in _watchers):
            inherit({name: WRITTEN if made else state(name)})
    finally:
        _thread.busy = False
