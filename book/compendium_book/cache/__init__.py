"""Results kept on disk between runs.

A result is kept if a function of ours computed it from data alone, or if the user vouches for it
with a key. It is reused while that data, that key and our code are as they were.
"""

import contextlib
import functools
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar, cast

from compendium.parallel import dask_cluster, log, spread
from compendium_book.cache import journal
from compendium_book.cache.code import code_digest
from compendium_book.cache.fingerprint import Doubt, fingerprint
from compendium_book.cache.store import NOT_KEPT, Cache

Function = TypeVar("Function", bound=Callable[..., Any])
_warned_of: list[Any] = []


def cached(function: Function, *, key: Any = None) -> Function:
    """Return ``function`` with its results kept on disk.

    A result is kept if the function is the compendium's, reads no file, and is given only data:
    numbers, text, arrays, tables, our own objects, and lists or dictionaries of these. It is
    reused while those and the compendium's code are as they were. A ``functools.partial`` of such
    a function counts too, as does a method of our estimator.

    Any other function is computed each time, with one message, unless you give a ``key``. With
    that you vouch that the result depends only on the key, the arguments and the function's own
    lines. Put in it each variable that the function reads, and the content of each file.

    Seeds must be numbers. A reused function is not run, so only what it returns comes back.
    """

    @functools.wraps(function)
    def remembered(*arguments: Any, **keywords: Any) -> Any:
        cache, name = Cache.current(), _name(function)
        entry = key_of(function, arguments, keywords, key=key)
        with cache.lock(name, entry):
            if entry and (value := cache.load(name, entry)) is not NOT_KEPT:
                journal.note(stage=name, seconds=None)
                return value
            with _computing(name):
                value = function(*arguments, **keywords)
            if entry:
                cache.store(name, entry, value)
        return value

    return cast(Function, remembered)


def sweep(
    function: Callable[[Any], Any], grid: Iterable[Any], *, key: Any = None
) -> dict[Any, Any]:
    """Return ``{value: function(value) for value in grid}``, in parallel, and :func:`cached`.

    If ``grid`` is a dictionary, the function is given its values, and the result has its keys.
    Each is kept by itself, so a longer grid or an interrupted run loses no work. ``key`` is as for
    :func:`cached`.
    """
    values = dict(grid) if isinstance(grid, Mapping) else {value: value for value in grid}
    if not values:
        return {}
    cache, name = Cache.current(), _name(function)
    shared = key_of(function, key=key)  # The function may hold large arrays, so digest it once.
    entries = {
        label: shared and _digest(function, [shared, value], vouched=key is not None)
        for label, value in values.items()
    }
    with cache.lock(name, shared):
        results = {
            label: cache.load(name, entry) if entry else NOT_KEPT
            for label, entry in entries.items()
        }
        missing = [label for label, result in results.items() if result is NOT_KEPT]
        if not missing:
            journal.note(stage=name, seconds=None)
            return results
        waiting = iter(missing)  # The results arrive in this order.

        def keep(_: Any, result: Any) -> None:
            label = next(waiting)
            results[label] = result
            if entries[label]:
                cache.store(name, entries[label], result)

        with _computing(name):
            spread(function, [values[label] for label in missing], name, keep)
    return results


def key_of(function: Callable[..., Any], *given: Any, key: Any = None) -> str | None:
    """Digest all that decides a function's result, or return ``None`` if that cannot be known."""
    if key is None:
        return _digest(function, [function, given], vouched=False)
    # A user's function may call any part of ours.
    all_of_ours = code_digest(with_presentation=True)
    return _digest(function, [function, given, key, all_of_ours], vouched=True)


def _digest(function: Callable[..., Any], values: list[Any], *, vouched: bool) -> str | None:
    """Digest ``values``, or say once for each function why its results are not kept."""
    try:
        return fingerprint(values, vouched=vouched)
    except Doubt as doubt:
        if (inner := _innermost(function)) not in _warned_of:
            _warned_of.append(inner)
            advice = "" if vouched else " To keep it, pass all that it depends on as key=."
            log.warning("%s is computed each time, as it %s.%s", _name(function), doubt, advice)
        return None


def _innermost(function: Callable[..., Any]) -> Any:
    """Return the function that a partial or a method calls."""
    while isinstance(function, functools.partial):
        function = function.func
    return getattr(function, "__func__", function)


def _name(function: Callable[..., Any]) -> str:
    """Name a function for its files and messages. A lambda is just ``function``."""
    name = getattr(_innermost(function), "__name__", "")
    return name if name.isidentifier() else "function"


@contextlib.contextmanager
def _computing(name: str) -> Iterator[None]:
    """Lend a step the build's Dask cluster, if it has one, and tell the build its seconds."""
    started = time.perf_counter()
    with dask_cluster(os.environ.get("COMPENDIUM_SCHEDULER")):
        yield
    journal.note(stage=name, seconds=time.perf_counter() - started)
