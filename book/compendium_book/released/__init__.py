"""What copies made by earlier versions need in order to build and verify, one folder a version.

To retire a module of the book's package, move it to ``v0_2/`` and name it in ``MODULES``. To
retire some names of a module, move them to a file of the same name in ``v0_2/``, and end the
module with ``__getattr__ = released.names_of(__name__)``.
"""

import importlib
from collections.abc import Callable
from typing import Any

from compendium._released import FORWARDED

MODULES = ("claims", "insides", "summary", "tables")
FORWARDED.update({f"compendium_book.{name}": f"{__name__}.v0_2.{name}" for name in MODULES})


def names_of(module: str) -> Callable[[str], Any]:
    """Return a ``__getattr__`` for ``module``, which finds the names that it had in version 0.2."""

    def retired(name: str) -> Any:
        if not name.startswith("__"):
            old = importlib.import_module(module.replace("compendium_book", f"{__name__}.v0_2", 1))
            if name in vars(old):
                return vars(old)[name]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return retired
