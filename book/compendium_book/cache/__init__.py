"""Results kept on disk between runs. An entry is whole and current, or it is not used."""

import contextlib
import functools
import hashlib
import os
import pickle
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, cast

from filelock import FileLock

from compendium.parallel import dask_cluster, log, spread
from compendium.runs.output import CACHE
from compendium_book.cache import journal
from compendium_book.cache.fingerprint import code_digest, fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])
MISSING: Any = object()
KEPT_RUNS = 8  # The entries of this many sets of parameters outlive a build.


def cached(function: Function) -> Function:
    """Return ``function`` with its results kept on disk.

    A result is reused only if the arguments, the function's code, every variable and function
    that it names, the files that it read and the library are all as they were. The function must
    take its seeds as numbers, and must return its result: other effects are not repeated.
    """

    @functools.wraps(function)
    def remembered(*arguments: Any, **keywords: Any) -> Any:
        cache, name, key = (
            Cache.current(),
            _name(function),
            fingerprint(function, arguments, keywords),
        )
        with cache.lock(name, key):
            if (value := cache.load(name, key)) is not MISSING:
                journal.note(stage=name, seconds=None)
                return value
            with _computing(name) as files:
                value = function(*arguments, **keywords)
            cache.store(name, key, value, files)
        return value

    return cast(Function, remembered)


def sweep(function: Callable[[Any], Any], grid: Iterable[Any]) -> dict[Any, Any]:
    """Return ``{value: function(value) for value in grid}``, in parallel, and :func:`cached`.

    If ``grid`` is a dictionary, the function is given its values, and the result has its keys.
    Each is kept by itself, so a longer grid or an interrupted run loses no work.
    """
    values = dict(grid) if isinstance(grid, Mapping) else {value: value for value in grid}
    cache, name, shared = Cache.current(), _name(function), fingerprint(function)
    keys = {label: fingerprint(shared, value) for label, value in values.items()}
    with cache.lock(name, shared):
        results = {label: cache.load(name, key) for label, key in keys.items()}
        missing = [label for label, result in results.items() if result is MISSING]
        if not missing:
            journal.note(stage=name, seconds=None)
            return results
        waiting = iter(missing)

        def keep(_: Any, result: Any) -> None:
            results[label := next(waiting)] = result
            cache.store(name, keys[label], result, dict(files))

        with _computing(name) as files:
            spread(function, [values[label] for label in missing], name, keep)
    return results


def _name(function: Callable[..., Any]) -> str:
    name = getattr(function, "__name__", "")
    return name if name.isidentifier() else "function"


@contextlib.contextmanager
def _computing(name: str) -> Iterator[journal.Files]:
    started = time.perf_counter()
    with dask_cluster(os.environ.get("COMPENDIUM_SCHEDULER")), journal.watching() as files:
        yield files
    journal.note(stage=name, seconds=time.perf_counter() - started)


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
        return self.folder / f"{name}-{fingerprint(code_digest(), key)[:32]}"

    @contextlib.contextmanager
    def lock(self, name: str, key: Any) -> Iterator[None]:
        """Make other processes wait for this entry, so that they need not compute it too."""
        with contextlib.ExitStack() as held:
            with contextlib.suppress(OSError):  # A folder that cannot be written costs only time.
                self.folder.mkdir(parents=True, exist_ok=True)
                held.enter_context(FileLock(self.path(name, key).with_suffix(".lock")))
            yield

    def load(self, name: str, key: Any) -> Any:
        """Return the entry, or ``MISSING`` if it is absent, damaged, or read what has changed."""
        path = self.path(name, key)
        try:
            with path.open("rb") as stream:
                if stream.read(32) != _seal(path, stream):
                    log.warning("The cached %s is damaged, and is computed again.", name)
                    return MISSING
                files, value = pickle.load(stream)
        except OSError:
            return MISSING
        if not journal.unchanged(files):
            return MISSING
        journal.inherit({name: state for name, state in files.items() if state != journal.WRITTEN})
        journal.note(entry=path.name)
        return value

    def store(self, name: str, key: Any, value: Any, files: journal.Files | None = None) -> None:
        """Write the entry under another name, and then rename it. ``files`` are what it read."""
        path, temporary = self.path(name, key), None
        if not journal.unchanged(files or {}):
            return
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            handle, temporary = tempfile.mkstemp(".partial", dir=self.folder)
            with os.fdopen(handle, "w+b") as stream:
                stream.write(bytes(32))
                pickle.dump((files or {}, value), stream, protocol=5)
                seal = _seal(path, stream)
                stream.seek(0)
                stream.write(seal)
            Path(temporary).replace(path)
            journal.note(entry=path.name)
        except (OSError, pickle.PicklingError) as error:
            log.warning("The result of %s could not be cached: %s", name, error)
        finally:
            if temporary:
                Path(temporary).unlink(missing_ok=True)

    def prune(self, run: str, used: dict[str, list[str]]) -> None:
        """Record the entries that each chapter of a ``run`` used, and remove what no run needs."""
        runs = self.load("runs", None)
        runs = {} if runs is MISSING else runs
        runs[run] = runs.pop(run, {}) | used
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
    stream.seek(32)
    digest = hashlib.file_digest(stream, lambda: hashlib.sha256(path.name.encode())).digest()
    stream.seek(32)
    return digest
