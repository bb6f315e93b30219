"""Stages: functions of a study whose results are cached under the settings that they read.

A stage names its settings, and runs on a study from which all others are hidden. If it, or a
stage that it calls, reads one more, it fails. So no key can miss a dependency.
"""

import contextlib
import copy
import functools
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

from compendium.parallel import dask_cluster, spread
from compendium_book.cache import NOT_KEPT, Cache, journal, key_of

Function = TypeVar("Function", bound=Callable[..., Any])


class Staged:
    """What stages need of a study: settings and a cache."""

    def __init__(self, settings: dict[str, Any], cache: Path, scheduler: str | None) -> None:
        self.settings = SimpleNamespace(**settings)
        self.cache, self.scheduler = Cache(cache), scheduler
        self.memory: dict[str, Any] = {}
        self._seconds_within: list[float] = []  # For each running stage, time spent in others.

    def _narrowed(self, needs: tuple[str, ...]) -> tuple[Any, dict[str, Any]]:
        key = {name: getattr(self.settings, name) for name in needs}
        view = copy.copy(self)
        view.settings = SimpleNamespace(**key)
        vars(view).pop("parameters", None)
        return view, key

    @contextlib.contextmanager
    def _turn(self, name: str, key: Any) -> Iterator[None]:
        """Hold an entry's lock. None of this time counts as that of the calling stage."""
        started = time.perf_counter()
        with self.cache.lock(name, key):
            yield
        if self._seconds_within:
            self._seconds_within[-1] += time.perf_counter() - started

    @contextlib.contextmanager
    def _computing(self, name: str) -> Iterator[None]:
        started, outermost = time.perf_counter(), not self._seconds_within
        self._seconds_within.append(0.0)
        try:
            with dask_cluster(self.scheduler if outermost else None):
                yield
        finally:
            seconds = time.perf_counter() - started - self._seconds_within.pop()
        journal.note(stage=name, seconds=seconds)


def stage(*needs: str) -> Callable[[Function], Function]:
    """Cache ``function(study, *arguments)`` under its arguments and the settings ``needs``."""

    def decorate(function: Function) -> Function:
        name = function.__name__.strip("_")

        @functools.wraps(function)
        def cached(study: Staged, *arguments: Any) -> Any:
            view, settings = study._narrowed(needs)
            if not (key := key_of(function, settings, arguments)):
                return function(view, *arguments)
            if key not in study.memory:
                with study._turn(name, key):
                    if (value := study.cache.load(name, key)) is NOT_KEPT:
                        with study._computing(name):
                            value = function(view, *arguments)
                        study.cache.store(name, key, value)
                    else:
                        journal.note(stage=name, seconds=None)
                study.memory[key] = value
            return study.memory[key]

        return cast(Function, cached)

    return decorate


def sweep(*needs: str) -> Callable[[Callable[..., Any]], Callable[..., dict[Any, Any]]]:
    """Make a stage that maps each value of a grid to its result, and caches each by itself.

    ``prepare(study, values)`` returns the task for one value, which may run on another machine.
    Only the missing values are computed, so a longer grid or an interrupted run loses no work.
    """

    def decorate(prepare: Callable[..., Any]) -> Callable[..., dict[Any, Any]]:
        name = prepare.__name__.strip("_")

        @functools.wraps(prepare)
        def cached(study: Staged, grid: Iterable[float]) -> dict[Any, Any]:
            view, given = study._narrowed(needs)
            settings = key_of(prepare, given) or uuid.uuid4().hex

            def keep(value: float, result: Any) -> None:
                study.cache.store(name, [settings, float(value)], result)
                results[value] = result

            def load(values: Iterable[float]) -> list[float]:
                results.update({v: study.cache.load(name, [settings, float(v)]) for v in values})
                return [value for value, result in results.items() if result is NOT_KEPT]

            results: dict[float, Any] = {}
            if missing := load(grid):
                with study._turn(name, settings):
                    if missing := load(missing):
                        with study._computing(name):
                            spread(prepare(view, missing), missing, name, keep)
            if not missing:
                journal.note(stage=name, seconds=None)
            return results

        return cached

    return decorate
