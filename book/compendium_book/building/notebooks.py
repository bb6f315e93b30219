"""Running the chapters: jupytext reads them, and papermill executes them."""

import ast
import contextlib
import copy
import logging
import multiprocessing
import os
import re
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import nbformat

from compendium.errors import ChapterError, InputError
from compendium_book.chapters import Chapter

LAST_CELL = "import compendium_book.building.kernel as _kernel; _kernel.finish(globals())"
COLOUR_CODES = re.compile(r"\x1b\[[0-9;]*m")  # The codes by which IPython colours a traceback.
LONGEST_TEMPORARY = 70  # Bytes. The kernels' sockets lie there, and their paths may have 104.
PROMPTS = {"code_prompt_hide": "Hide the answer", "code_prompt_show": "Show the answer"}
ARGUMENTS = [
    *("-f", "{connection_file}"),
    "--IPKernelApp.capture_fd_output=False",
    "--IPKernelApp.log_level=CRITICAL",
    "--HistoryManager.enabled=False",
    "--InteractiveShellApp.ignore_cwd=True",
]


def shorten_the_temporary_folder() -> None:
    """Choose a temporary folder in which a kernel can start."""
    if len(os.fsencode(tempfile.gettempdir())) > LONGEST_TEMPORARY and os.name == "posix":
        tempfile.tempdir = "/tmp"


@contextlib.contextmanager
def side_by_side(workers: int) -> Iterator[ThreadPoolExecutor]:
    """Lend threads that each :func:`execute` a chapter. After an error, stop their kernels."""
    with ThreadPoolExecutor(workers) as pool:
        try:
            yield pool
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            for kernel in multiprocessing.active_children():
                kernel.kill()


def execute(chapter: Chapter, parameters: dict[str, Any], environment: dict[str, str]) -> list[Any]:
    """Run a chapter in this interpreter, whatever kernels are installed. Return its code cells."""
    import papermill  # A build that reuses every chapter is spared these slow imports.
    from jupyter_client import AsyncKernelManager
    from jupyter_client.kernelspec import KernelSpec
    from nbclient.exceptions import DeadKernelError

    from compendium_book.building.kernel import Provisioner

    notebook = copy.deepcopy(chapter.notebook)
    notebook.cells.append(nbformat.v4.new_code_cell(LAST_CELL))
    # It would warn of each parameter that the first cell leaves out. All have been checked.
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    with tempfile.TemporaryDirectory() as private:

        class Kernel(AsyncKernelManager):
            kernel_spec = KernelSpec(argv=ARGUMENTS, language="python")

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                # Two kernels that start at once can pick the same port, so sockets are safer.
                if os.name == "posix":
                    self.transport, self.ip = "ipc", f"{private}/kernel"
                self.provisioner = Provisioner(kernel_spec=self.kernel_spec, parent=self)
                own = environment | {"IPYTHONDIR": private}  # No profile of the user's applies.
                await super().start_kernel(**options | {"env": os.environ | own})

        try:
            notebook = papermill.execute_notebook(
                notebook,
                None,
                parameters,
                progress_bar=False,
                kernel_name="python3",
                language="python",
                start_timeout=300,
                coalesce_streams=True,  # Or the timing would decide how a page splits its prints.
                iopub_timeout=300,  # A busy machine can take seconds to pass on a large output.
                shutdown_kernel="immediate",
                kernel_manager_class=Kernel,
            )
        except papermill.PapermillExecutionError as error:
            if error.ename == "InputError":
                raise InputError(error.evalue) from None
            report = COLOUR_CODES.sub("", "\n".join(error.traceback))
            raise ChapterError(f"{chapter.path.name} failed.\n{report}") from None
        except DeadKernelError:
            raise ChapterError(
                f"The kernel of {chapter.path.name} died. Most often, the memory has run out."
            ) from None
    return [cell for cell in notebook.cells[:-1] if cell.cell_type == "code"]


def as_page(chapter: Chapter, executed: list[Any], values: dict[str, Any]) -> Any:
    """Put the ``executed`` cells among the chapter's present prose.

    The cell of parameters gets the ``values`` that the chapter ran with.
    """
    notebook = copy.deepcopy(chapter.notebook)
    results = (
        cell for cell in executed if "injected-parameters" not in cell.metadata.get("tags", [])
    )
    for cell in notebook.cells:
        if cell.cell_type == "code":
            result = next(results)
            cell.outputs, cell.execution_count = result.outputs, result.execution_count
        if "parameters" in (tags := cell.metadata.get("tags", [])):
            cell.source = _with_values(cell.source, values)
            if "remove-input" in tags:
                tags.append("remove-cell")
        if "answer" in tags:
            cell.metadata["mystnb"] = PROMPTS
        if "explanation" in tags and cell.cell_type == "markdown":  # It unfolds with the answer.
            cell.source = f'<div class="explanation">\n\n{cell.source}\n\n</div>'
    notebook.metadata.pop("jupytext", None)
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    return _numbered(notebook, notebook.cells)


def _with_values(source: str, values: dict[str, Any]) -> str:
    """Put ``values`` in a cell's assignments, add those that it lacks, and keep all else."""
    lines, unplaced = source.encode().splitlines(), dict(values)  # ast counts columns in bytes.
    with contextlib.suppress(SyntaxError):
        for node in reversed(ast.parse(source).body):  # So that earlier lines keep their numbers.
            name = ast.unparse(node.targets[0]) if isinstance(node, ast.Assign) else ""
            if name in unplaced:
                first, last = node.lineno - 1, (node.end_lineno or node.lineno) - 1
                before = lines[first][: node.col_offset]
                after = lines[last][node.end_col_offset :]
                lines[first : last + 1] = [before + _assignment(name, unplaced.pop(name)) + after]
    added = [_assignment(name, value) for name, value in unplaced.items()]
    return b"\n".join([*lines, *added]).decode()


def _assignment(name: str, value: Any) -> bytes:
    """Write ``name = value``. A grid of over three numbers with no gap is written as ``2..20``."""
    is_long_grid = name.endswith("_grid") and len(value) > 3
    if is_long_grid and value[-1] - value[0] == len(value) - 1:  # Its values rise, and differ.
        value = f"{value[0]}..{value[-1]}"
    return f"{name} = {value!r}".encode()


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
