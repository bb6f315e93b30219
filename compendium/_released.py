"""Forward the inner names that older chapters import to ``compendium_book.released``."""

import importlib
import importlib.abc
import importlib.machinery
import sys
from types import ModuleType
from typing import Any

HOME = "compendium_book.released.v0_1"
MOVED = ("study", "publish", "evaluation.manoeuvres", "evaluation.quality", "metric.reference")
FORWARDED = {f"compendium.{name}": f"{HOME}.{name}" for name in MOVED}  # The book adds its own.
PLOTS = (
    "atoms cluster_gallery distance_frequencies embedding_map lines overview recording "
    "seed_totals segmentations silhouettes typical_by_cluster typical_by_method"
)


class _Forwarder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        moved = any(f"{name}.".startswith(f"{old}.") for old in FORWARDED)
        return importlib.machinery.ModuleSpec(name, self) if moved else None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        old = next(old for old in FORWARDED if f"{name}.".startswith(f"{old}."))
        sys.modules[name] = importlib.import_module(name.replace(old, FORWARDED[old], 1))


def forward_imports() -> None:
    """Make ``compendium.study`` and its like importable. Nothing is loaded until one is used."""
    sys.meta_path.insert(0, _Forwarder())


def plot(name: str) -> Any:
    """Return a function that ``compendium.plots`` had in version 0.1."""
    if name not in PLOTS.split():
        raise AttributeError(f"module 'compendium.plots' has no attribute {name!r}")
    return getattr(importlib.import_module(f"{HOME}.plots"), name)
