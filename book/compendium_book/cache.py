"""Results kept on disk between runs. An entry is whole and current, or it is not used."""

import contextlib
import functools
import hashlib
import importlib.metadata
import json
import os
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock

from compendium.parallel import log
from compendium.sources import PACKAGE

FOLDER = ".compendium-cache"
LIBRARIES = ("numba", "numpy", "pandas", "pot", "pyarrow", "pyproj", "scikit-learn", "scipy")
MISSING: Any = object()


def file_digest(path: Path) -> str:
    """Return the SHA-256 of a file's content."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def digest_of(*values: Any) -> str:
    """Return the SHA-256 of plain values."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def versions(names: Iterable[str]) -> dict[str, str]:
    """Look up the installed versions of distributions."""
    return {name: importlib.metadata.version(name) for name in names}


@functools.cache
def code_digest(*, with_presentation: bool = False) -> str:
    """Digest the package and its numerical libraries. Plots and pages decide no stage's result."""
    names = sorted(path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("*.py"))
    skipped = ("_sources/",) if with_presentation else ("_sources/", "plots/", "publish/", "cli.py")
    files = {name: file_digest(PACKAGE / name) for name in names if not name.startswith(skipped)}
    return digest_of(files, versions(LIBRARIES))


class Cache:
    """A folder of pickles, each behind the digest of its name and content."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def _path(self, name: str, key: Any) -> Path:
        self.folder.mkdir(parents=True, exist_ok=True)
        return self.folder / f"{name}-{digest_of(code_digest(), key)[:32]}"

    @contextlib.contextmanager
    def lock(self, name: str, key: Any) -> Iterator[None]:
        """Make other processes wait for this entry, so that they need not compute it too."""
        with FileLock(self._path(name, key).with_suffix(".lock")):
            yield

    def load(self, name: str, key: Any) -> Any:
        """Return the entry, or ``MISSING`` if it is absent or damaged."""
        path = self._path(name, key)
        try:
            with path.open("rb") as stream:
                if stream.read(32) == _seal(path, stream):
                    return pickle.load(stream)
        except FileNotFoundError:
            return MISSING
        log.warning("The cached %s is damaged, and is computed again.", name)
        return MISSING

    def store(self, name: str, key: Any, value: Any) -> None:
        """Write the entry under another name, and then rename it."""
        path = self._path(name, key)
        handle, temporary = tempfile.mkstemp(".partial", dir=self.folder)
        try:
            with os.fdopen(handle, "w+b") as stream:
                stream.write(bytes(32))
                pickle.dump(value, stream, protocol=5)
                seal = _seal(path, stream)
                stream.seek(0)
                stream.write(seal)
            Path(temporary).replace(path)
        finally:
            Path(temporary).unlink(missing_ok=True)


def _seal(path: Path, stream: Any) -> bytes:
    """Digest all that follows the seal itself, and leave the stream there."""
    stream.seek(32)
    digest = hashlib.file_digest(stream, lambda: hashlib.sha256(path.name.encode())).digest()
    stream.seek(32)
    return digest
