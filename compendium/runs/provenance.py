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


def describe_run(settings: Settings, data_sha256: dict[str, str], results: Path) -> dict[str, Any]:
    """Record what was run, on what, with what, and the checksums of the ``results``."""
    parameters = BOOK_ONLY | settings.given | settings.as_dict()
    parameters["conflicts"] = settings.duplicates  # The field's name in format version 1.
    return {
        "format_version": FORMAT_VERSION,
        **provenance(),
        "parameters": parameters,
        "data_sha256": data_sha256,
        "versions": versions(),
        "results_sha256": {path.name: file_digest(path) for path in sorted(results.iterdir())},
    }
