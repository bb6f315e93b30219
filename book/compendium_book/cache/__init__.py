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
from compendium_book.cache.fingerprint import (
    Doubt,
    code_digest,
    fingerprint,
    is_edited_since_import,
)

Function = TypeVar("Function", bound=Callable[..., Any])
MISSING: Any = object()
KEPT_RUNS = 8  # The entries of this many sets of parameters outlive a build.
NOT_KEPT = "%s is computed each time, as it %s."


def cached(function: Function) -> Function:
    """Return ``function`` with its results kept on disk.

    A result is reused only if the arguments, the function's code, every variable and function
    that it names, and the library are all as they were. A function that reads a file, or could
    look outside in another way, is computed each time, with a warning. It must take its seeds as
    numbers, and must return its result: other effects are not repeated.
    """

    @functools.wraps(function)
    def remembered(*arguments: Any, **keywords: Any) -> Any:
        cache, name = Cache.current(), _name(function)
        key = key_of(name, function, arguments, keywords)
        with cache.lock(name, key):
            if key and (value := cache.load(name, key)) is not MISSING:
                journal.note(stage=name, seconds=None)
                return value
            with _computing(name) as read:
                value = function(*arguments, **keywords)
            if key and not read:
                cache.store(name, key, value)
        return value

    return cast(Function, remembered)


def sweep(function: Callable[[Any], Any], grid: Iterable[Any]) -> dict[Any, Any]:
    """Return ``{value: function(value) for value in grid}``, in parallel, and :func:`cached`.

    If ``grid`` is a dictionary, the function is given its values, and the result has its keys.
    Each is kept by itself, so a longer grid or an interrupted run loses no work.
    """
    values = dict(grid) if isinstance(grid, Mapping) else {value: value for value in grid}
    cache, name = Cache.current(), _name(function)
    shared = key_of(name, function)
    keys = {label: shared and key_of(name, shared, value) for label, value in values.items()}
    with cache.lock(name, shared):
        results = {label: cache.load(name, key) if key else MISSING for label, key in keys.items()}
        missing = [label for label, result in results.items() if result is MISSING]
        if not missing:
            journal.note(stage=name, seconds=None)
            return results
        waiting = iter(missing)

        def keep(_: Any, result: Any) -> None:
            results[label := next(waiting)] = result
            if keys[label] and not read:
                cache.store(name, keys[label], result)

        with _computing(name) as read:
            spread(function, [values[label] for label in missing], name, keep)
    return results


def _name(function: Callable[..., Any]) -> str:
    name = getattr(function, "__name__", "")
    return name if name.isidentifier() else "function"


def key_of(name: str, *values: Any) -> str | None:
    """Digest all that decides a result, or say why that cannot be done."""
    try:
        return fingerprint(*values)
    except Doubt as doubt:
        log.warning(NOT_KEPT, name, doubt)
        return None


@contextlib.contextmanager
def _computing(name: str) -> Iterator[set[str]]:
    started = time.perf_counter()
    with dask_cluster(os.environ.get("COMPENDIUM_SCHEDULER")), journal.watching() as read:
        yield read
    if read:
        log.warning(NOT_KEPT, name, f"reads {min(read)}")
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
                if key:
                    held.enter_context(FileLock(self.path(name, key).with_suffix(".lock")))
            yield

    def load(self, name: str, key: Any) -> Any:
        """Return the entry, or ``MISSING`` if it is absent or damaged."""
        path = self.path(name, key)
        try:
            with path.open("rb") as stream:
                if stream.read(32) != _seal(path, stream):
                    log.warning("The cached %s is damaged, and is computed again.", name)
                    return MISSING
                value = pickle.load(stream)
        except OSError:
            return MISSING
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
                stream.write(bytes(32))
                pickle.dump(value, stream, protocol=5)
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
