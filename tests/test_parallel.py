"""A real Dask scheduler and two worker processes, all on loopback."""

import contextlib
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from click.testing import CliRunner
from distributed import Client

from compendium.cli import main
from compendium.sources import SOURCES
from compendium_book.chapters import find_chapters

GRIDS = {"k_grid": "2..4", "beta_grid": "2..4", "gamma_grid": "2..7"}


@contextlib.contextmanager
def closed_port():
    """Hold a port on which nothing listens."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


@pytest.fixture
def cluster(tmp_path):
    with closed_port() as port:
        address = f"tcp://127.0.0.1:{port}"
    (tmp_path / "elsewhere").mkdir()

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return subprocess.Popen(command, cwd=tmp_path / "elsewhere", stderr=subprocess.DEVNULL)

    processes = [start("scheduler", "--port", str(port))]
    # Two threads each, since joblib runs on the client once a single thread is left.
    processes += [
        start("worker", address, "--no-nanny", "--nthreads=2", f"--name=w{i}") for i in (1, 2)
    ]
    try:
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield address, client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def results(folder, scheduler=""):
    """Run the chapter whose sweeps are the largest, as a build would."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COMPENDIUM_CACHE", str(folder))
        patch.setenv("COMPENDIUM_SCHEDULER", scheduler)
        found = find_chapters(SOURCES)["stability"].run_visible({"n_encounters": 60, **GRIDS})
    return found["by_beta"], found["by_chain"]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return results(tmp_path_factory.mktemp("local"))


@pytest.mark.parametrize("kill", [False, True])
def test_a_cluster_gives_the_local_results(cluster, expected, tmp_path, kill):
    address, client, processes = cluster

    def progress(dask_scheduler):
        workers = {worker.name: worker for worker in dask_scheduler.workers.values()}
        return dask_scheduler.n_tasks, bool("w1" in workers and workers["w1"].processing)

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(results, tmp_path / "remote", address)
        while kill:
            n_tasks, busy = client.run_on_scheduler(progress)
            assert not running.done()
            if n_tasks > 6 and busy:
                processes[1].kill()
                break
            time.sleep(0.01)
        found = running.result(timeout=300)
    for ours, theirs in zip(found, expected, strict=True):
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-9)
    assert client.run_on_scheduler(progress)[0] >= 2 + 3 + 3 + 2 + 8  # The chapter's five sweeps.
    assert len(client.nthreads()) == 2 - kill


@pytest.mark.parametrize("command", [["build"], ["cluster", "urban"]])
def test_a_scheduler_that_does_not_answer(tmp_path, command):
    with closed_port() as port:
        options = ["--out", str(tmp_path / "out"), "--scheduler", f"tcp://127.0.0.1:{port}"]
        done = CliRunner().invoke(main, [*command, *options])
    assert done.exit_code == 2 and "No Dask scheduler answers" in done.output
    assert not (tmp_path / "out").exists()
