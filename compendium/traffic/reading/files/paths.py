"""Which files a path stands for."""

import io
import os
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from compendium.errors import InputError

Paths = str | os.PathLike | Iterable[str | os.PathLike]

_SUFFIX = re.compile(r"(?i)\.(csv|tsv|tab|txt|dat|fzp|parquet|pq|xlsx|xml)(\.(gz|bz2|xz))?$|\.gz$")
# Hidden files, Excel's lock files, and what macOS archives and builds of the book leave behind.
_CLUTTER = (".", "~$", "__MACOSX", "_build")


def find_files(path: Paths) -> dict[Path, bool]:
    """Return each file that may hold tracks: true if it was named, false if found in a folder."""
    several = isinstance(path, list | tuple | set | Iterator) and not isinstance(path, io.IOBase)
    entries: list[Any] = list(path) if several else [path]  # type: ignore[arg-type]
    if not entries or not all(isinstance(entry, str | os.PathLike) and entry for entry in entries):
        raise InputError(
            f"Give the path of a file or folder, several paths, or a DataFrame, not {path!r:.80}."
        )
    files: dict[Path, bool] = {}
    for entry in entries:
        try:
            files |= _expand(Path(entry))
        except InputError:
            raise
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(f"Cannot open {entry}: {error}.") from error
    # A shell pattern such as *.csv brings a recording's side files along with it.
    sides = {side for file in files for side in side_files(file).values()}
    distinct = {file.resolve(): file for file in sorted(files) if file not in sides}
    return {file: files[file] for file in distinct.values()}


def side_files(file: Path) -> dict[str, Path]:
    """Return the ``recordingMeta`` and ``tracksMeta`` files that stand beside ``NN_tracks.csv``."""
    prefix, separator, suffix = file.name.rpartition("tracks.")
    found = {}
    for side in ("recordingMeta", "tracksMeta") if separator else ():
        for ending in ("csv", suffix):
            if (candidate := file.with_name(f"{prefix}{side}.{ending}")).is_file():
                found[side] = candidate
    return found


def short_names(files: Iterable[Path]) -> dict[Path, str]:
    """Name each file, with as few of its folders as it takes to tell them all apart."""
    files = list(files)
    depth = 1
    while len({file.parts[-depth:] for file in files}) < len(files):
        depth += 1
    # A name that is not valid Unicode could not be stored in a table.
    return {file: "/".join(file.parts[-depth:]).encode(errors="replace").decode() for file in files}


def stem(name: str) -> str:
    """Return a file's name without the suffixes of its format."""
    return _SUFFIX.sub("", name) or name


def _expand(entry: Path) -> dict[Path, bool]:
    """Return the file ``entry`` or those in the folder ``entry``, as :func:`find_files` does."""
    path = entry.expanduser().absolute()
    if not path.exists():
        sys.audit("open", path, "r", 0)  # The book's cache must know that a file was sought.
        raise InputError(f"There is no file or folder {entry}.")
    if not path.is_dir():
        return {path: True}
    files = [file for file in path.rglob("*") if _may_hold_tracks(file, path)]
    if not files:
        raise InputError(
            f"The folder {entry} holds no CSV, TSV, text, Parquet, xlsx or XML file. "
            "Name a file in it to learn how to convert that."
        )
    return dict.fromkeys(_without_converted_xml(files), False)


def _may_hold_tracks(file: Path, folder: Path) -> bool:
    """Whether ``file`` has a suffix that is read, and is no clutter and in none, in ``folder``."""
    if not (_SUFFIX.search(file.name) and file.is_file()):
        return False
    return not any(part.startswith(_CLUTTER) for part in file.relative_to(folder).parts)


def _without_converted_xml(files: list[Path]) -> list[Path]:
    """Leave out XML beside which SUMO's converter has left a table of the same tracks."""
    xml = {file for file in files if ".xml" in file.suffixes}
    tables = {(file.parent, stem(file.name)) for file in files if file not in xml}
    converted = {file for file in xml if (file.parent, stem(file.name)) in tables}
    return [file for file in files if file not in converted]
