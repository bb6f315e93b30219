"""Digests of values and of code. Whatever could change a result changes its digest."""

import functools
import hashlib
import pickle
import sys
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from compendium.runs.output import file_digest
from compendium.runs.provenance import versions
from compendium.sources import PACKAGE
from compendium_book.cache import journal

PRESENTATION = ("compendium_book", "compendium.plots", "compendium.runs", "compendium.study")


@functools.cache
def code_digest(*, with_presentation: bool = False) -> str:
    """Digest the library and the versions of its own. Plots and pages decide no experiment."""
    skipped = {"_sources"} if with_presentation else {"_sources", "plots", "cli", "runs"}
    paths = [p for p in PACKAGE.rglob("*.py") if p.relative_to(PACKAGE).parts[0] not in skipped]
    if with_presentation:
        book = Path(__file__).parents[1].rglob("*")
        paths += [path for path in book if path.suffix in (".py", ".js", ".css", ".html")]
    listed = [(path.name, file_digest(path)) for path in sorted(paths)]
    return hashlib.sha256(repr([listed, versions()]).encode()).hexdigest()


def fingerprint(*values: Any) -> str:
    """Digest values by their content, and functions by their code and all that it names."""
    digest = hashlib.sha256()
    _Pickler(digest).dump(values)
    return digest.hexdigest()


class _Pickler(pickle.Pickler):
    def __init__(self, digest: Any) -> None:
        super().__init__(SimpleNamespace(write=digest.update), protocol=5)
        self.fast = True  # Equal values then give equal bytes, whether or not they are shared.
        self.digest, self.seen = digest, set[Any]()

    def persistent_id(self, value: Any) -> Any:
        """Return a stand-in for what a pickle would miss or write unsteadily, or ``None``."""
        if type(value) is np.ndarray and not value.dtype.hasobject:
            self.digest.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8))
            return [str(value.dtype), value.shape]
        if isinstance(value, set | frozenset):
            return [sorted(map(fingerprint, value))]
        if isinstance(value, str | Path) and "." in str(value)[1:] and _is_file(value):
            return [str(value).encode(errors="replace"), journal.state(str(value))]
        if isinstance(value, CodeType):
            layout = value.co_argcount, value.co_kwonlyargcount, value.co_flags, value.co_varnames
            return [value.co_code, value.co_exceptiontable, value.co_consts, value.co_names, layout]
        if isinstance(value, ModuleType):
            return [value.__name__, _source_of(value.__name__)]
        if isinstance(value, FunctionType | type):
            return [value.__qualname__, self._definition(value)]
        if isinstance(value, property | staticmethod | classmethod):
            return [getattr(value, name, None) for name in ("fget", "__func__")]
        wrapped = (
            callable(value)
            and not isinstance(value, MethodType)
            and getattr(value, "__wrapped__", None)
        )
        return [wrapped] if isinstance(wrapped, FunctionType) else None  # As of Numba's jit.

    def _definition(self, value: Any) -> Any:
        if value in self.seen:
            return None
        self.seen.add(value)
        home = value.__globals__.get("__name__") if hasattr(value, "__globals__") else None
        source = _source_of(home or value.__module__)
        if isinstance(value, type):
            body = {n: v for n, v in vars(value).items() if not n.startswith(("__", "_abc"))}
            methods = {n: v for n, v in vars(value).items() if isinstance(v, FunctionType)}
            return source or [value.__bases__, body, methods]
        closure = [cell.cell_contents for cell in value.__closure__ or ()]
        if source:
            return [source, closure]
        names = sorted(_names(value.__code__))
        named = {name: value.__globals__[name] for name in names if name in value.__globals__}
        # These are modules that it imports for itself, or reaches as attributes.
        imported = [_source_of(name) for name in names if name in sys.modules or "." in name]
        drawn = "plots" in names and code_digest(with_presentation=True)
        defaults = value.__defaults__, value.__kwdefaults__
        return [value.__code__, defaults, closure, named, set(imported) - {None}, drawn]


def _is_file(name: str | Path) -> bool:
    try:
        return Path(name).is_file()
    except (OSError, ValueError):
        return False


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _source_of(module: str | None) -> Any:
    """Identify the code of a module. That of a notebook, or of a user's own file, has no name."""
    top = sys.modules.get((module or "").partition(".")[0])
    if top is None or top.__name__ == "__main__":
        return None
    if top.__name__ in ("compendium", "compendium_book"):
        return code_digest(with_presentation=str(module).startswith(PRESENTATION))
    file = getattr(top, "__file__", None)
    if file is None or file.startswith(journal.INSTALLED):
        return f"{module} {vars(top).get('__version__', '')}"
    # A user's module may import its neighbours.
    folder = Path(file).parent
    neighbours = folder.rglob("*.py") if hasattr(top, "__path__") else folder.glob("*.py")
    return fingerprint([file_digest(path) for path in sorted(neighbours)])
