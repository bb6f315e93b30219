"""Digests of values and of code. Code whose result no digest could vouch for is refused one."""

import dis
import functools
import hashlib
import pickle
import re
import sys
import time
from pathlib import Path
from types import (
    BuiltinFunctionType,
    CodeType,
    FunctionType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any

import numpy as np

from compendium.runs.output import file_digest
from compendium.runs.provenance import versions
from compendium.sources import IMPORTED_AT, PACKAGE
from compendium_book.cache import journal

PRESENTATION = ("compendium_book", "compendium.plots", "compendium.runs", "compendium.study")
# These modules reach outside the process only by opening files, which the journal sees...
TRUSTED = """
    compendium compendium_book numpy scipy pandas sklearn matplotlib mpl_toolkits seaborn ot numba
    pyarrow.lib IPython.display __future__ abc bisect builtins collections contextlib copy copyreg
    dataclasses datetime decimal enum fractions functools heapq html itertools json math operator
    pathlib random re reprlib statistics string tempfile textwrap time types typing warnings
    zoneinfo
"""
# ...or under these names.
UNSEEN = """
    exists is_file is_dir is_symlink stat lstat glob rglob iterdir walk resolve cwd home
    expanduser readlink samefile read_parquet read_feather read_orc read_hdf HDFStore read_sql
    read_sql_query read_sql_table read_clipboard
"""
UNSEEN_BUILTINS = "eval exec __import__ get_ipython input"


class Doubt(Exception):
    """Why a result cannot be kept, in words that follow "it"."""


def check_code(code: CodeType) -> set[str]:
    """Return the names that ``code`` uses, unless it could depend on what we cannot see."""
    for step in dis.get_instructions(code):
        if step.opname == "IMPORT_NAME":
            _check_module(step.argval)
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
            _check_name(step.argval, UNSEEN)
        elif step.opname in ("LOAD_NAME", "LOAD_GLOBAL"):
            _check_name(step.argval, UNSEEN_BUILTINS)
    inner = (check_code(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _check_name(name: str, unseen: str) -> None:
    if name in unseen.split():
        raise Doubt(f"uses {name}")


def _check_module(name: str) -> None:
    if not any(f"{name.lstrip('_')}.".startswith(f"{t.lstrip('_')}.") for t in TRUSTED.split()):
        raise Doubt(f"uses the module {name}")


@functools.cache
def _sources(with_presentation: bool) -> list[Path]:
    skipped = {"_sources"} if with_presentation else {"_sources", "plots", "cli", "runs"}
    paths = [p for p in PACKAGE.rglob("*.py") if p.relative_to(PACKAGE).parts[0] not in skipped]
    if with_presentation:
        book = Path(__file__).parents[1].rglob("*")
        paths += [path for path in book if path.suffix not in ("", ".pyc")]
    return [*sorted(paths), *journal.RECORDINGS]


@functools.cache
def code_digest(*, with_presentation: bool = False) -> str:
    """Digest the library and the versions of its own. Plots and pages decide no experiment."""
    listed = [(path.name, file_digest(path)) for path in _sources(with_presentation)]
    return hashlib.sha256(repr([listed, versions()]).encode()).hexdigest()


def is_edited_since_import() -> bool:
    """Say whether the code that runs may not be the code on disk, which the digests describe."""
    now = time.time()
    return any(not p.exists() or IMPORTED_AT < p.stat().st_mtime <= now for p in _sources(True))


def fingerprint(*values: Any) -> str:
    """Digest values by their content, and functions by their loaded code and all that it names."""
    digest = hashlib.sha256()
    try:
        _Pickler(digest).dump(values)
    except (pickle.PicklingError, TypeError, ValueError, RecursionError) as error:
        raise Doubt(f"uses a value that cannot be compared ({error})") from error
    return digest.hexdigest()


class _Pickler(pickle.Pickler):
    def __init__(self, digest: Any) -> None:
        super().__init__(SimpleNamespace(write=digest.update), protocol=5)
        self.fast = True  # Equal values then give equal bytes, whether or not they are shared.
        self.digest, self.seen = digest, dict[Any, int]()

    def persistent_id(self, value: Any) -> Any:
        """Return a stand-in for what a pickle would miss or write unsteadily, or ``None``."""
        if type(value) is np.ndarray and not value.dtype.hasobject:
            self.digest.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8))
            return [str(value.dtype), value.shape]
        if isinstance(value, set | frozenset):
            return [sorted(map(fingerprint, value))]
        if isinstance(value, CodeType):
            layout = value.co_argcount, value.co_kwonlyargcount, value.co_flags, value.co_varnames
            return [value.co_code, value.co_exceptiontable, value.co_consts, value.co_names, layout]
        if isinstance(value, FunctionType | BuiltinFunctionType | MethodType):
            _check_name(getattr(value, "__name__", ""), UNSEEN)
        if isinstance(value, BuiltinFunctionType) and value.__module__:
            _check_module(value.__module__)
        if isinstance(value, FunctionType | type | ModuleType):
            if value in self.seen:
                return [self.seen[value]]
            self.seen[value] = len(self.seen)
            return [getattr(value, "__qualname__", value.__name__), _definition(value)]
        if isinstance(value, property | staticmethod | classmethod):
            return [getattr(value, name, None) for name in ("fget", "__func__")]
        plain = callable(value) and not isinstance(value, MethodType)
        wrapped = plain and getattr(value, "__wrapped__", None)
        return [wrapped] if isinstance(wrapped, FunctionType) else None  # As of Numba's jit.


def _definition(value: FunctionType | type | ModuleType) -> Any:
    """Describe installed code by its version, and a user's as it is in memory, not on disk."""
    if not isinstance(value, FunctionType):
        home = value.__name__ if isinstance(value, ModuleType) else value.__module__
        own = vars(value).items()
        body = {n: v for n, v in own if isinstance(v, FunctionType) or n[:2] != "__"}
        body.pop("_abc_impl", None)
        return _version_of(home) or [getattr(value, "__bases__", ()), body]
    closure = [cell.cell_contents for cell in value.__closure__ or ()]
    if version := _version_of(value.__globals__.get("__name__") or ""):
        return [version, closure]
    names = check_code(value.__code__)
    named = {name: value.__globals__[name] for name in sorted(names & value.__globals__.keys())}
    drawn = any(re.search("plots|compendium[_.]", name) for name in names)
    presentation = drawn and code_digest(with_presentation=True)
    return [value.__code__, value.__defaults__, value.__kwdefaults__, closure, named, presentation]


def _version_of(module: str) -> str | None:
    """Identify installed code. That of a notebook, or of a user's own file, has no version."""
    top = sys.modules.get(module.partition(".")[0])
    if top is None or top.__name__ == "__main__":
        return None
    if top.__name__ in ("compendium", "compendium_book"):
        return f"{module} {code_digest(with_presentation=module.startswith(PRESENTATION))}"
    file = getattr(top, "__file__", None)
    if file and not file.startswith(journal.INSTALLED):
        return None
    _check_module(module)
    return f"{module} {vars(top).get('__version__', '')}"
