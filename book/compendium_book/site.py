"""The book's sources: where they are, how they are copied, and how they become a website."""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import nbformat

from compendium.errors import ChapterError, InputError
from compendium.publish import guide
from compendium.sources import SOURCES

CONFIGURATION = ("_config.yml", "_toc.yml", "jupytext.toml")


def find_sources() -> Path:
    """Return the current folder if it holds a copy of the sources, and else the package's own."""
    names = ("_config.yml", "_toc.yml", "book", "notebooks/00_index.py")
    return Path.cwd() if all(Path(name).exists() for name in names) else SOURCES


def copy_sources(folder: Path) -> None:
    """Write an editable copy of the sources, unless a file would be overwritten."""
    files = [*(SOURCES / "book").rglob("*.*"), *(SOURCES / "notebooks").glob("*.py")]
    targets = {
        path: folder / path.relative_to(SOURCES)
        for path in [*(SOURCES / name for name in CONFIGURATION), *files]
    }
    for target in targets.values():
        in_the_way = [parent for parent in target.parents if parent.is_file()]
        if in_the_way or target.exists() or target.is_symlink():
            found = (*in_the_way, target)[0]
            raise InputError(f"{found} exists, and nothing was written. Choose another folder.")
    for path, target in targets.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)


def render(sources: Path, notebooks: dict[str, Any], work: Path) -> Path:
    """Put the pages side by side in ``work``, run jupyter-book, and return the site's folder."""
    shutil.copytree(sources / "book", work, copy_function=shutil.copyfile)
    for name in CONFIGURATION:
        if (sources / name).exists():
            shutil.copyfile(sources / name, work / name)
    for name, notebook in notebooks.items():
        nbformat.write(notebook, work / f"{name}.ipynb")
    guide.write_tables(work)
    command = [sys.executable, "-P", "-c", "from jupyter_book.cli.main import main; main()"]
    command += ["build", ".", "--warningiserror", "--keep-going", "--quiet"]
    done = subprocess.run(command, cwd=work, capture_output=True, text=True, errors="replace")
    if done.returncode:
        report = done.stderr.partition("Traceback")[0] or done.stderr
        raise ChapterError(f"jupyter-book failed.\n{report}")
    return work / "_build" / "html"
