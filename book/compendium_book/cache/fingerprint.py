"""Digests of data and of our own functions. Anything else is refused one."""

import datetime
import functools
import hashlib
import pickle
from types import CodeType, FunctionType, MethodType, NoneType
from typing import Any

import numpy as np
import pandas as pd
from xxhash import xxh3_128

from compendium_book.cache.code import is_ours, looks_outside, module_digest

# The repr of each of these says all that there is to it.
PLAIN = {
    *(NoneType, bool, int, float, complex, str, bytes, range, type(...)),
    *(datetime.date, datetime.datetime, datetime.timedelta),
    *(pd.Timestamp, pd.Timedelta, pd.Interval, type(pd.NA), type(pd.NaT)),
}
# What pickle raises for a value that it cannot write.
UNPICKLABLE = (pickle.PicklingError, AttributeError, TypeError, ValueError, RuntimeError)


class Doubt(Exception):
    """Why a result cannot be kept, in words that follow "it"."""


def fingerprint(*values: Any, vouched: bool = False) -> str:
    """Digest data by its content, and our functions by the code that they can reach.

    Data is numbers, text, arrays, tables and our own objects, and lists, tuples, sets and
    dictionaries of these. Anything else raises :class:`Doubt`, unless it is ``vouched`` for. Then
    a function counts by its own code alone, and an object by its pickle.
    """
    digest = hashlib.sha256()

    def add(value: Any) -> None:
        if type(value) in PLAIN:
            digest.update(f"{value!r}\n".encode())
        elif type(value) is np.ndarray and not value.dtype.hasobject:
            digest.update(f"array {value.dtype} {value.shape}\n".encode())
            content = np.ascontiguousarray(value).reshape(-1).view(np.uint8).data
            digest.update(xxh3_128(content).digest())  # SHA-256 takes twenty times as long.
        else:
            parts = _parts(value, vouched)
            digest.update(f"{type(value).__name__} of {len(parts)}\n".encode())
            for part in parts:
                add(part)

    try:
        add(values)
    except RecursionError as error:
        raise Doubt("is given a value that holds itself") from error
    return digest.hexdigest()


def _parts(value: Any, vouched: bool) -> list[Any]:
    """Take a value apart into simpler ones, which together decide it."""
    kind = type(value)
    if kind in (list, tuple):
        return list(value)
    if kind is dict:
        return [*value.keys(), *value.values()]
    if kind in (set, frozenset):
        return sorted(fingerprint(member, vouched=vouched) for member in value)
    if kind is np.ndarray:
        return [str(value.dtype), value.shape, *value.flat]
    if isinstance(value, np.generic):
        return [np.asarray(value)]
    if kind in (pd.DataFrame, pd.Series) or isinstance(value, pd.Index):
        return _parts_of_table(value)
    if kind is functools.partial:
        return [value.func, value.args, value.keywords]
    if kind is MethodType and is_ours(type(value.__self__).__module__):
        return [value.__self__, _name_of_method(value)]
    if kind is FunctionType and _is_pure(value):
        module, code = value.__globals__["__name__"], value.__code__
        return [module, code.co_qualname, code.co_firstlineno, module_digest(module)]
    if is_ours(kind.__module__) and not callable(value):
        return _parts_of_our_object(value)
    if vouched:
        return _parts_on_trust(value)
    if callable(value):
        raise Doubt(_why_not_pure(value))
    raise Doubt(f"is given a {kind.__name__}, which is not plain data")


def _parts_of_table(table: pd.DataFrame | pd.Series | pd.Index) -> list[Any]:
    """Take a table apart into its labels, its ``attrs`` and the values of each column or level."""
    if isinstance(table, pd.DataFrame):
        columns = [_values_of(column) for _, column in table.items()]
        return [table.index, table.columns, table.attrs, *columns]
    if isinstance(table, pd.Series):
        return [table.index, table.name, table.attrs, _values_of(table)]
    levels = [_values_of(table.get_level_values(level)) for level in range(table.nlevels)]
    return [list(table.names), *levels]


def _values_of(column: pd.Series | pd.Index) -> Any:
    """Return a column's type and values, in a form that is quick to digest."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return [column.array.codes, column.dtype.categories, column.dtype.ordered]
    if pd.api.types.infer_dtype(column, skipna=False) == "string":  # It repeats a few names.
        codes, names = pd.factorize(column)
        return [str(column.dtype), codes, list(names)]
    is_numpy = isinstance(column.dtype, np.dtype)
    return [str(column.dtype), column.to_numpy(None if is_numpy else object)]


def _parts_of_our_object(value: Any) -> list[Any]:
    """Describe an estimator, a set of interactions or the like by its class and its state."""
    kind = type(value)
    members = list(value) if isinstance(value, list | tuple | set) else []
    members += list(value.items()) if isinstance(value, dict) else []
    state = object.__getstate__(value)
    return [kind.__module__, kind.__qualname__, module_digest(kind.__module__), state, members]


def _name_of_method(method: MethodType) -> str | FunctionType:
    """Name a method that its object's class defines or inherits. Any other is a mere function."""
    function: Any = method.__func__
    name = getattr(function, "__name__", "")
    return name if getattr(type(method.__self__), name, None) is function else function


def _is_pure(function: FunctionType) -> bool:
    """Say whether a function is ours, and computes from its arguments alone."""
    module = function.__globals__.get("__name__", "")  # A user's wrapper copies __module__.
    is_nested = "<locals>" in function.__code__.co_qualname
    return is_ours(module) and not looks_outside(module) and not is_nested


def _why_not_pure(function: Any) -> str:
    if is_ours(getattr(function, "__globals__", {}).get("__name__", "")):
        return "may depend on a file, or on more than its arguments"
    return "runs code that is not the compendium's"


def _parts_on_trust(value: Any) -> list[Any]:
    """Take a user's function by its own code and defaults, and their object by its pickle."""
    if isinstance(value, FunctionType):
        return [value.__qualname__, value.__code__, value.__defaults__, value.__kwdefaults__]
    if isinstance(value, MethodType):
        return [value.__self__, value.__func__]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    try:
        return [pickle.dumps(value)]
    except UNPICKLABLE as error:
        raise Doubt(f"is given a value that cannot be compared ({error})") from error
