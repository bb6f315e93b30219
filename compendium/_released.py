"""Forward the inner names that chapters of version 0.1 import to ``compendium_book.released``."""

import importlib
import importlib.abc
import importlib.machinery
import sys
from types import ModuleType
from typing import Any

MOVED = ("study", "publish", "evaluation.manoeuvres", "evaluation.quality")
PLOTS = (
    "atoms cluster_gallery distance_frequencies embedding_map lines overview recording "
    "seed_totals segmentations silhouettes typical_by_cluster typical_by_method"
)


class _Forwarder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        moved = any(f"{name}.".startswith(f"compendium.{old}.") for old in MOVED)
        return importlib.machinery.ModuleSpec(name, self) if moved else None

    def exec_module(self, module: ModuleType) -> None:
        new = module.__name__.replace("compendium", "compendium_book.released", 1)
        sys.modules[module.__name__] = importlib.import_module(new)


def forward_imports() -> None:
    """Make ``compendium.study`` and its like importable. Nothing is loaded until one is used."""
    sys.meta_path.insert(0, _Forwarder())


def plot(name: str) -> Any:
    """Return a function that ``compendium.plots`` had in version 0.1."""
    if name not in PLOTS.split():
        raise AttributeError(f"module 'compendium.plots' has no attribute {name!r}")
    return getattr(importlib.import_module("compendium_book.released.plots"), name)
