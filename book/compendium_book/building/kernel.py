"""The process in which a chapter runs: a Jupyter kernel that starts with its imports done."""

import importlib
import logging
import multiprocessing
import os
import pickle
import threading
from pathlib import Path
from typing import Any

from jupyter_client import LocalProvisioner

from compendium.parallel import log, show_progress
from compendium.runs.output import write_file

PRELOAD = f"{__package__}.preload"
CONTEXT: Any = multiprocessing.get_context("forkserver" if os.name == "posix" else "spawn")


def warm_up() -> None:
    """Start the process that kernels are copied from, if there is none. It loads meanwhile."""
    # An idle BLAS thread would spin, on a core that the other chapter needs.
    os.environ.update(OPENBLAS_THREAD_TIMEOUT="4", PYTHONSAFEPATH="1")
    os.environ["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # Or the kernel's debugger gives advice.
    if os.name == "posix":
        CONTEXT.set_forkserver_preload([PRELOAD])
        importlib.import_module("multiprocessing.forkserver").ensure_running()


class Process(CONTEXT.Process):
    """A kernel, with as much of ``Popen``'s interface as Jupyter uses."""

    stdin = stdout = stderr = None

    def poll(self) -> int | None:
        return self.exitcode

    wait = poll  # Jupyter polls until the end, before it waits.

    def send_signal(self, number: int) -> None:
        os.kill(self.pid, number)


class Provisioner(LocalProvisioner):
    """Starts a kernel whose command is only its arguments."""

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        warm_up()
        process: Any = Process(target=_serve, args=(cmd, options["env"]))
        process.start()
        self.process, self.pid, self.pgid = process, process.pid, process.pid
        return self.connection_info


def _serve(arguments: list[str], environment: dict[str, str]) -> None:
    """Turn this new process into a kernel, which runs until it is stopped."""
    if os.name == "posix":
        os.setsid()  # An interrupt is for the build, which then stops its kernels.
    threading.Thread(target=_end_with_the_build, daemon=True).start()
    multiprocessing.set_start_method(None, force=True)
    os.environ.update(environment)
    importlib.import_module(PRELOAD)
    show_progress()  # The library's warnings go to the terminal, not to the page.
    log.setLevel(logging.WARNING)
    kernel = importlib.import_module("ipykernel.kernelapp").IPKernelApp.instance()
    kernel.initialize(arguments)
    kernel.start()


def _end_with_the_build() -> None:
    """Wait for the build's process to end, however it does, so that no kernel outlives it."""
    CONTEXT.parent_process().join()
    os._exit(1)


def finish(namespace: dict[str, Any]) -> None:
    """Leave the chapter's ``findings`` for the build."""
    if "findings" in namespace and (path := os.environ.get("COMPENDIUM_KEEP")):
        write_file(pickle.dumps(namespace["findings"]), Path(path))
