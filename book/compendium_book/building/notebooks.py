"""Running the chapters: jupytext reads them, and papermill executes them."""

import contextlib
import copy
import logging
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from typing import Any

import nbformat
import psutil

from compendium.errors import ChapterError, InputError
from compendium_book.chapters import Chapter

LONGEST_SOCKET = 100  # Bytes in the path of a Unix socket, with a little to spare.
KERNEL = "__import__('importlib').import_module('compendium_book.building.kernel')"


def execute(chapter: Chapter, parameters: dict[str, Any], environment: dict[str, str]) -> list[Any]:
    """Run a chapter in this interpreter, whatever kernels are installed. Return its code cells."""
    import papermill  # A build that reuses every chapter is spared these slow imports.
    from jupyter_client import AsyncKernelManager
    from jupyter_client.kernelspec import KernelSpec

    notebook = copy.deepcopy(chapter.notebook)
    notebook.cells.append(nbformat.v4.new_code_cell(f"{KERNEL}.finish(globals())"))
    command = [
        *(sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"),
        "--IPKernelApp.capture_fd_output=False",
        "--IPKernelApp.log_level=CRITICAL",
        "--HistoryManager.enabled=False",
        "--InteractiveShellApp.ignore_cwd=True",
        "--IPKernelApp.exec_lines=__import__('gc').set_threshold(20_000)",  # Quicker imports.
        f"--IPKernelApp.exec_lines={KERNEL};",
    ]
    # It would warn of each parameter that the first cell leaves out. All have been checked.
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    too_long = len(os.fsencode(tempfile.gettempdir())) > LONGEST_SOCKET - 25
    short = "/tmp" if too_long and os.access("/tmp", os.W_OK) else None
    with tempfile.TemporaryDirectory(dir=short) as sockets:

        class Kernel(AsyncKernelManager):
            kernel_spec = KernelSpec(argv=command, language="python")

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                # Two kernels that start at once can pick the same port, so sockets are safer.
                if os.name == "posix" and (short or not too_long):
                    self.transport, self.ip = "ipc", f"{sockets}/kernel"
                await super().start_kernel(**options | {"env": os.environ | environment})

        try:
            notebook = papermill.execute_notebook(
                notebook,
                None,
                parameters,
                progress_bar=False,
                kernel_name="python3",
                language="python",
                start_timeout=300,
                shutdown_kernel="immediate",
                kernel_manager_class=Kernel,
            )
        except papermill.PapermillExecutionError as error:
            if error.ename == "InputError":
                raise InputError(error.evalue) from None
            report = re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(error.traceback))
            raise ChapterError(f"{chapter.path.name} failed.\n{report}") from None
    return [cell for cell in notebook.cells[:-1] if cell.cell_type == "code"]


def as_page(chapter: Chapter, executed: list[Any], values: dict[str, Any]) -> Any:
    """Put the ``executed`` cells among the chapter's present prose.

    In place of the cell of defaults, the page shows the ``values`` that it ran with.
    """
    notebook, cells = copy.deepcopy(chapter.notebook), []
    results = (
        cell for cell in executed if "injected-parameters" not in cell.metadata.get("tags", [])
    )
    for cell in notebook.cells:
        cells.append(cell)
        if cell.cell_type == "code":
            result = next(results)
            cell.outputs, cell.execution_count = result.outputs, result.execution_count
        if "parameters" in (tags := cell.metadata.get("tags", [])):
            shown = nbformat.v4.new_code_cell("\n".join(map(_assignment, values.items())))
            hidden = ["remove-cell"] if "remove-input" in tags or not chapter.declares else []
            shown.metadata["tags"] = ["injected-parameters", *hidden]
            cell.metadata["tags"] = sorted({*tags, "remove-cell"})
            cells.append(shown)
    notebook.metadata.pop("jupytext", None)
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    return _numbered(notebook, cells)


def _assignment(pair: tuple[str, Any]) -> str:
    name, value = pair
    if name.endswith("_grid") and len(value) > 3 and value[-1] - value[0] == len(value) - 1:
        value = f"{value[0]}..{value[-1]}"
    return f"{name} = {value!r}"


def _numbered(notebook: Any, cells: list[Any]) -> Any:
    """Replace the cells' random ids, so that equal pages are equal files."""
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    notebook.cells = cells
    return notebook


def placeholder(chapter: Chapter) -> Any:
    """Return a page with a chapter's headings, which says that the chapter was not run."""
    prose = "\n".join(c.source for c in chapter.notebook.cells if c.cell_type == "markdown")
    # Other pages link to its sections.
    title, *sections = re.findall(r"^#{1,3} .*", prose, re.MULTILINE) or [f"# {chapter.name}"]
    note = "This build did not run the chapter. Build without `--only` to fill it in."
    cell = nbformat.v4.new_markdown_cell("\n\n".join([title, note, *sections]))
    return _numbered(nbformat.v4.new_notebook(), [cell])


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
