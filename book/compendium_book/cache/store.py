"""The cache's folder. An entry is whole, or it is not used."""

import contextlib
import hashlib
import os
import pickle
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from xxhash import xxh3_128

from compendium.errors import InputError
from compendium.parallel import log
from compendium.runs.output import CACHE
from compendium_book.cache import journal
from compendium_book.cache.code import code_digest, is_edited_since_import
from compendium_book.cache.fingerprint import UNPICKLABLE, fingerprint

NOT_KEPT: Any = object()
SEAL_BYTES = 16  # An entry starts with the checksum of its name and of the pickle that follows.
KEPT_RUNS = 8  # The entries of this many sets of parameters outlive a build.


class Cache:
    """A folder of pickles, each behind the digest of its name and content."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @classmethod
    def current(cls) -> "Cache":
        """Return the running build's cache. A notebook on its own shares that of ``_build``."""
        root = Path(".." if Path.cwd().name == "notebooks" and Path("../_toc.yml").exists() else "")
        return cls(Path(os.environ.get("COMPENDIUM_CACHE") or root / "_build" / CACHE))

    def path(self, name: str, key: Any) -> Path:
        """Return an entry's file. The library's code is part of each key."""
        return self.folder / f"{name}-{fingerprint(code_digest(), key)[:32]}"

    @contextlib.contextmanager
    def lock(self, name: str, key: Any) -> Iterator[None]:
        """Make other processes wait for this entry, so that they need not compute it too."""
        with contextlib.ExitStack() as held:
            with contextlib.suppress(OSError):  # A folder that cannot be written costs only time.
                self.folder.mkdir(parents=True, exist_ok=True)
                if key:
                    held.enter_context(FileLock(self.path(name, key).with_suffix(".lock")))
            yield

    @contextlib.contextmanager
    def alone(self) -> Iterator["Cache"]:
        """Wait until no other build or sweep uses the cache, as each prunes it."""
        try:
            self.folder.mkdir(exist_ok=True)
            lock = FileLock(self.folder / "build.lock")
            try:
                lock.acquire(timeout=0)
            except Timeout:
                log.info("Waiting for another build in the same folder")
                lock.acquire()
        except OSError as error:
            raise InputError(f"Cannot write in {self.folder}: {error.strerror}.") from error
        try:
            yield self
        finally:
            lock.release()

    def load(self, name: str, key: Any) -> Any:
        """Return the entry, or ``NOT_KEPT`` if it is absent or damaged."""
        path = self.path(name, key)
        try:
            with path.open("rb") as stream:
                if stream.read(SEAL_BYTES) != _seal(path, stream):
                    log.warning("The cached %s is damaged, and is computed again.", name)
                    return NOT_KEPT
                value = pickle.load(stream)
        except (OSError, AttributeError, ImportError):  # A user's class may be gone.
            return NOT_KEPT
        journal.note(entry=path.name)
        return value

    def store(self, name: str, key: Any, value: Any) -> None:
        """Write the entry under another name, and then rename it."""
        path, temporary = self.path(name, key), None
        if is_edited_since_import():
            return
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            handle, temporary = tempfile.mkstemp(".partial", dir=self.folder)
            with os.fdopen(handle, "w+b") as stream:
                stream.write(bytes(SEAL_BYTES))  # The seal's place, until it is known.
                pickle.dump(value, stream, protocol=5)
                seal = _seal(path, stream)
                stream.seek(0)
                stream.write(seal)
            Path(temporary).replace(path)
            journal.note(entry=path.name)
        except (OSError, *UNPICKLABLE) as error:
            log.warning("The result of %s could not be cached: %s", name, error)
        finally:
            if temporary:
                Path(temporary).unlink(missing_ok=True)

    def prune(self, run: str, used: dict[str, list[str]]) -> None:
        """Record the entries that each chapter of a ``run`` used, and remove what no run needs."""
        runs = self.load("runs", None)
        runs = {} if runs is NOT_KEPT else runs
        runs[run] = runs.pop(run, {}) | used  # It moves to the end, as the latest.
        runs = dict(list(runs.items())[-KEPT_RUNS:])
        self.store("runs", None, runs)
        needed = {name for parts in runs.values() for names in parts.values() for name in names}
        needed |= {self.path("runs", None).name, "build.lock"}
        for path in self.folder.iterdir():
            if path.is_file() and path.name not in needed:
                with contextlib.suppress(OSError):
                    path.unlink()


def _seal(path: Path, stream: Any) -> bytes:
    """Digest all that follows the seal itself, and leave the stream there."""
    stream.seek(SEAL_BYTES)
    checksum: Any = xxh3_128(path.name.encode())
    digest = hashlib.file_digest(stream, lambda: checksum).digest()
    stream.seek(SEAL_BYTES)
    return digest
