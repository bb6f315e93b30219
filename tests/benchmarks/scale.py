"""Growth with the size of the input."""

import contextlib
import multiprocessing
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from peers import interactions, race

import compendium
from compendium.clustering.chunks import Chunks
from compendium.metric.space import Space


@contextlib.contextmanager
def peak_of(measure, interval=0.01):
    """Watch ``measure()``. The list that is yielded holds its first and its highest value."""
    values, done = [measure(), 0], threading.Event()

    def watch():
        while not done.wait(interval):
            with contextlib.suppress(psutil.Error):
                values[1] = max(values[1], measure())

    threading.Thread(target=watch).start()
    try:
        yield values
    finally:
        done.set()


def own_memory():
    """Resident memory, less the pages of mapped files."""
    memory = psutil.Process().memory_info()
    return memory.rss - getattr(memory, "shared", 0)


def write_traffic(path, n_rows):
    """Simulate a road on which a vehicle enters every 2 s, and stays for 30 s."""
    track, tick = np.divmod(np.arange(n_rows), 300)
    speed = np.random.default_rng(0).uniform(8, 12, track[-1] + 1)[track]
    columns = {"id": track, "time": 2 * track + tick / 10, "x": speed * tick / 10, "y": track % 3}
    pd.DataFrame(columns).round(3).to_csv(path, index=False)


def read_and_pair(warm_up, path):
    compendium.find_encounters(compendium.read_tracks(warm_up))
    with peak_of(own_memory) as memory:
        (seconds,), _ = race(
            lambda: compendium.find_encounters(compendium.read_tracks(path)), rounds=1
        )
    return seconds, memory[1] - memory[0]


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def reading():
    with tempfile.TemporaryDirectory() as folder:
        paths = {rows: Path(folder, f"{rows}.csv") for rows in (3000, 300_000, 3_000_000)}
        for rows, path in paths.items():
            write_traffic(path, rows)
        tiny, *others = paths.values()
        runs = [[in_fresh_process(read_and_pair, tiny, path) for path in others] for _ in range(3)]
    small, large = np.min(runs, axis=0)
    for i, (what, amount) in enumerate(
        [("time", f"{large[0]:.1f} s"), ("memory", f"{large[1] / 1e9:.2f} GB")]
    ):
        ratio = large[i] / small[i]
        work = f"Reading and pairing 3 million rows, {what} over that of 300,000"
        yield work, f"{ratio:.1f} ({amount})", "12", ratio <= 12


def cluster_mapped(path, method):
    X = np.load(path, mmap_mode="r")
    with peak_of(own_memory) as memory:
        started = time.perf_counter()
        model = compendium.InteractionClustering(5, method).fit(X)
        seconds = time.perf_counter() - started
        model.predict(X)
        compendium.most_similar(X, X[0])
    return seconds, memory[1]


def million(n=1_000_000):
    real, rng = interactions()[:5000], np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "X.npy")
        X = np.lib.format.open_memmap(path, "w+", float, (n, *real.shape[1:]))
        for first in range(0, n, len(real)):
            X[first : first + len(real)] = real + rng.normal(0, 1, (len(real), 2, 1, 2))
        X.flush()
        for method in ("kmeans", "geometric1", "geometric2"):
            seconds, memory = in_fresh_process(cluster_mapped, path, method)
            work = f"A million interactions by `{method}`, memory beyond the input"
            yield work, f"{memory / 1e9:.2f} GB ({seconds:.0f} s)", "2 GB", memory <= 2e9
        tenth, whole = (Chunks(X[:size], Space(X)) for size in (n // 10, n))
        centres = tenth.take(slice(5))
        (small, large), _ = race(
            lambda: tenth.visit(centres), lambda: whole.visit(centres), rounds=5
        )
        work = "A k-means iteration on a million, over one on 100,000"
        yield work, f"{large / small:.1f} ({large:.2f} s)", "12", large / small <= 12
