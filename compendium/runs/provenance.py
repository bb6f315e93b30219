"""The record of a run: which code, libraries, parameters and data made which results."""

import contextlib
import importlib.metadata
import platform
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from compendium.runs.output import file_digest
from compendium.runs.settings import BOOK_ONLY, Settings
from compendium.sources import PACKAGE, commit_of
from compendium.traffic.reading.files.paths import short_names
from compendium.traffic.reading.shipped import RECORDINGS

FORMAT_VERSION = 1
LIBRARIES = (
    *("interaction-compendium", "numba", "numpy", "pandas", "pot", "pyarrow", "pyproj"),
    *("scikit-learn", "scipy", "matplotlib", "seaborn", "jupytext", "papermill", "jupyter-book"),
)


def versions(names: Iterable[str] = LIBRARIES) -> dict[str, str]:
    """Look up the versions of Python and of those distributions that are installed."""
    found = {"python": platform.python_version()}
    for name in names:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            found[name] = importlib.metadata.version(name)
    return found


def provenance() -> dict[str, Any]:
    """Return the compendium's ``version``, its ``commit``, and whether that was ``modified``."""
    version = importlib.metadata.version("interaction-compendium")
    return {"version": version} | commit_of(PACKAGE.parent)


def built_by(record: dict[str, Any]) -> str:
    """Put :func:`provenance` in words."""
    commit = (record["commit"] or "unknown")[:10]
    modified = ", modified" if record["modified"] else ""
    return f"interaction-compendium {record['version']}, commit {commit}{modified}"


def without_folders(data: Any) -> Any:
    """Shorten a path, or each of a list of them, to its name, so that it is safe to share.

    Files of one name keep as few folders as tell them apart. A shipped recording keeps its name,
    and anything that is no path is returned as it is.
    """
    if isinstance(data, str | Path):
        return without_folders([data])[0]
    if not isinstance(data, list | tuple):
        return data
    paths = [Path(str(path).replace("\\", "/")) for path in data]  # A record may be from Windows.
    names = short_names(set(paths))
    shown = [names[path].lstrip("/") or "." for path in paths]
    # A user's folder that is called urban must not pass for the shipped recording.
    return [
        f"./{name}" if name in RECORDINGS and name != given else name
        for name, given in zip(shown, data, strict=True)
    ]


def describe_run(settings: Settings, data_sha256: dict[str, str], results: Path) -> dict[str, Any]:
    """Record what was run, on what, with what, and the checksums of the ``results``.

    People share the record, so it names each file without its folders.
    """
    parameters = BOOK_ONLY | settings.given | settings.as_dict()
    parameters |= {name: without_folders(parameters[name]) for name in ("data", "pairs")}
    parameters["conflicts"] = settings.duplicates  # The field's name in format version 1.
    files = without_folders(list(data_sha256))
    return {
        "format_version": FORMAT_VERSION,
        **provenance(),
        "parameters": parameters,
        "data_sha256": dict(zip(files, data_sha256.values(), strict=True)),
        "versions": versions(),
        "results_sha256": {path.name: file_digest(path) for path in sorted(results.iterdir())},
    }
