"""Spreading work over cores, or over the workers of a Dask cluster."""

import contextlib
import functools
import logging
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import joblib
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from compendium.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

log = logging.getLogger("compendium")
_thread = threading.local()

SECONDS_BETWEEN_REPORTS = 10
SECONDS_TO_CONNECT = 5


def _is_worker() -> bool:
    """Whether this thread is within :func:`one_thread`, and so must not share its work out."""
    return getattr(_thread, "is_worker", False)


@functools.cache
def _libraries() -> ThreadpoolController:
    import sklearn.cluster  # noqa: F401  (a library's threads are found only once it is loaded)

    return ThreadpoolController()


@functools.cache
def _blas() -> ThreadpoolController:
    """Find NumPy's BLAS, which joblib has loaded. Finding all the libraries takes a second."""
    return ThreadpoolController().select(user_api="blas")


def show_progress() -> None:
    """Send this process's progress to the terminal, also from within a notebook's kernel."""
    if not log.handlers:
        log.addHandler(logging.StreamHandler(sys.__stderr__))
    log.setLevel(logging.INFO)
    log.propagate = False


def n_threads() -> int:
    """Count the threads to use: one a core, or fewer if BLAS is limited (``OMP_NUM_THREADS``)."""
    if _is_worker():
        return 1
    return min([_cores(), *(library["num_threads"] for library in _blas().info())])


_cores = functools.cache(joblib.cpu_count)


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS, OpenMP and this module to one thread, so that sums have a fixed order."""
    was_worker = _is_worker()
    _thread.is_worker = True
    try:
        with _libraries().limit(limits=1):
            yield
    finally:
        _thread.is_worker = was_worker


def _alone(function: Callable[[Item], Result], item: Item) -> Result:
    with one_thread():
        return function(item)


def in_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Map ``function`` over ``items`` on this machine, for work that shares large arrays."""
    items = list(items)
    if len(items) < 2 or (threads := n_threads()) == 1:
        return [function(item) for item in items]
    with one_thread(), ThreadPoolExecutor(threads) as pool:
        return list(pool.map(functools.partial(_alone, function), items))


def spread(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    label: str = "",
    keep: Callable[[Item, Result], None] | None = None,
) -> list[Result]:
    """Map ``function`` over independent ``items``, on joblib's active back end or on threads.

    ``function`` must pickle and read no file, as it may run on another machine. With a ``label``,
    progress goes to the ``compendium`` logger. ``keep`` is given each result as it arrives.
    """
    items = list(items)
    label = "" if _is_worker() else label
    results: list[Result] = []
    started = reported = time.monotonic()
    with contextlib.closing(_results(function, items)) as arriving:
        for result in arriving:
            if keep:
                keep(items[len(results)], result)
            results.append(result)
            if label and (now := time.monotonic()) - reported > SECONDS_BETWEEN_REPORTS:
                meter = tqdm.format_meter(
                    len(results), len(items), now - started, ncols=76, prefix=label, ascii=True
                )
                log.info("    %s", meter)
                reported = now
    return results


def _results(function: Callable[[Item], Result], items: list[Item]) -> Generator[Result]:
    """Yield the results of :func:`spread` in the order of the items, each as soon as it can be."""
    if len(items) < 2 or _is_worker():
        yield from map(function, items)
        return
    backend, jobs = joblib.parallel.get_active_backend(prefer="threads")
    # Where the caller has chosen no number of jobs, joblib reports none, or a single thread.
    if jobs is None or (jobs == 1 and getattr(backend, "uses_threads", False)):
        jobs = n_threads()
    parallel = joblib.Parallel(jobs, prefer="threads", return_as="generator", batch_size=1)
    # As an argument, a large item would be stored on one Dask worker, and be lost with it.
    tasks = (joblib.delayed(functools.partial(_alone, function, item))() for item in items)
    with one_thread():
        yield from parallel(tasks)


def processor_seconds() -> float:
    """Read a clock of processor time, which counts this task's work and no neighbour's."""
    return time.thread_time() if _is_worker() else time.process_time()


@contextlib.contextmanager
def dask_cluster(address: str | None) -> Iterator[None]:
    """Send the work of :func:`spread` to the Dask scheduler at ``address``, if one is given."""
    if not address:
        yield
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask. Install the 'dask' extra: pip install '.[dask]'"
        ) from error
    try:
        client: Any = Client(address, timeout=SECONDS_TO_CONNECT)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r}. Start one with 'dask scheduler', "
            "or leave out --scheduler to run on this machine."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=SECONDS_TO_CONNECT)
        except TimeoutError as error:
            raise InputError(
                f"The Dask scheduler at {address!r} has no workers. Start one with 'dask worker'."
            ) from error
        with joblib.parallel_config(backend="dask", n_jobs=-1):
            yield
