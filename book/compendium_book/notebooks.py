"""Running the chapters: jupytext reads them, and papermill executes them."""

import contextlib
import logging
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import papermill
import psutil
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec

from compendium.errors import ChapterError, InputError, check_choice


def find_chapters(sources: Path) -> dict[str, Path]:
    """Map each page's name to its notebook: ``06_quality.py`` makes the page ``quality``."""
    paths = sorted((sources / "notebooks").glob("[0-9]*_*.py"))
    return {path.stem.partition("_")[2]: path for path in paths}


def choose_chapter(text: str, chapters: dict[str, Path]) -> str:
    """Return the page that ``text`` means: its name, its number or its file."""
    for name, path in chapters.items():
        number = path.stem.partition("_")[0]
        if Path(text).stem in (name, path.stem, number, number.lstrip("0")):
            return name
    check_choice("chapter", text, chapters)
    return text


def execute(path: Path, parameters: dict[str, Any], environment: dict[str, str]) -> Any:
    """Run a notebook in this interpreter, whatever kernels are installed, and return it."""
    command = [
        *(sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"),
        "--IPKernelApp.capture_fd_output=False",
        "--IPKernelApp.log_level=CRITICAL",
        "--HistoryManager.enabled=False",
        "--InteractiveShellApp.ignore_cwd=True",
        "--IPKernelApp.exec_lines=__import__('compendium').parallel.show_progress()",
    ]
    # It would warn of each parameter that the first cell leaves out. All have been checked.
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    with tempfile.TemporaryDirectory() as sockets:

        class Kernel(AsyncKernelManager):
            kernel_spec = KernelSpec(argv=command, language="python")

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                if os.name == "posix":  # Two kernels that start at once can pick the same port.
                    self.transport, self.ip = "ipc", f"{sockets}/kernel"
                await super().start_kernel(**options | {"env": os.environ | environment})

        try:
            notebook = papermill.execute_notebook(
                jupytext.read(path),
                None,
                parameters,
                progress_bar=False,
                kernel_name="python3",
                start_timeout=300,
                shutdown_kernel="immediate",
                kernel_manager_class=Kernel,
            )
        except papermill.PapermillExecutionError as error:
            if error.ename == "InputError":
                raise InputError(error.evalue) from None
            report = re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(error.traceback))
            raise ChapterError(f"{path.name} failed.\n{report}") from None
    return _tidied(notebook)


def _tidied(notebook: Any) -> Any:
    """Keep the parameters for those who download the notebook, but off the page."""
    for cell in notebook.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
        if {"parameters", "injected-parameters"} & set(cell.metadata.get("tags", [])):
            cell.metadata["tags"] = sorted({*cell.metadata["tags"], "remove-cell"})
    for name in ("papermill", "jupytext"):
        notebook.metadata.pop(name, None)
    return notebook


def placeholder(path: Path) -> Any:
    """Return a page with a chapter's title, which says that the chapter was not run."""
    heading = jupytext.read(path).cells[0].source.splitlines()[0]
    text = f"{heading}\n\nThis build did not run the chapter. Build without `--only` to fill it in."
    return nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)])


@contextlib.contextmanager
def no_kernel_left() -> Iterator[None]:
    """If anything goes wrong, stop the kernels that were started meanwhile."""
    earlier = set(psutil.Process().children())
    try:
        yield
    except BaseException:
        for child in set(psutil.Process().children()) - earlier:
            with contextlib.suppress(psutil.Error):
                child.kill()
        raise
