"""The package's errors, and the checks that several modules share."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any, cast

import numpy as np
import psutil
from numpy.typing import ArrayLike

TRIFLE = 2**23  # Bytes. To ask whether so few are free takes longer than most work that needs them.


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and, where there is one, the cure."""


class ChapterError(RuntimeError):
    """A chapter, or the rendering of the book, failed. The message holds its own report."""


def check_choice(name: str, value: Any, choices: Iterable[str]) -> None:
    """Refuse a value that is not one of ``choices``, and suggest the nearest."""
    choices = list(choices)
    if isinstance(value, str) and value in choices:
        return
    nearest = difflib.get_close_matches(str(value).lower(), choices, n=1)
    hint = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from {', '.join(choices)}."
    raise InputError(f"Unknown {name} {value!r}. {hint}")


def check_integer(name: str, value: Any, least: int, most: float = math.inf) -> int:
    """Refuse anything but a whole number from ``least`` to ``most``.

    It is returned as an ``int``. NumPy's small and unsigned integers wrap round in arithmetic.
    """
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}.")
    return int(value)


def check_number(name: str, value: Any, least: float = 0, *, strict: bool = False) -> float:
    """Refuse anything but a finite number of at least ``least`` (above it, if ``strict``).

    A whole number is returned as an ``int``, for the reason that :func:`check_integer` gives.
    """
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not is_number or value < least or (strict and value == least):
        span = f"above {least}" if strict else f"of at least {least}"
        raise InputError(f"{name} must be a finite number {span}, not {value!r}.")
    return int(value) if isinstance(value, Integral) else cast(float, value)


def as_flag(name: str, value: Any) -> bool:
    """Return a switch as a ``bool``. To Python any text is true, even "False"."""
    if isinstance(value, str) and value.lower() in ("true", "false"):
        return value.lower() == "true"
    if value is None or (isinstance(value, Real | np.bool_) and value in (0, 1)):
        return bool(value)
    raise InputError(f"{name} must be True or False, not {value!r}.")


def has_masked(values: Any, depth: int) -> bool:
    """Whether an array is masked anywhere, or one that lies up to ``depth`` lists deep."""
    if isinstance(values, list | tuple):
        return depth > 0 and any(has_masked(part, depth - 1) for part in values)
    return bool(np.ma.is_masked(getattr(values, "xy", values)))  # Interactions keep theirs in xy.


def as_array(name: str, values: ArrayLike) -> np.ndarray:
    """Return ``values`` as an array of real numbers. A large array is neither copied nor read."""
    if hasattr(values, "toarray"):
        raise InputError(f"{name} is a sparse matrix, whose gaps would count as 0. Give it whole.")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} is ragged: its parts must all have the same shape.") from error
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} must hold real numbers, not values of type {array.dtype}.")
    if has_masked(values, array.ndim - 1):  # NumPy drops the masks of the arrays in a list.
        raise InputError(f"{name} has masked values. Remove or fill them.")
    return array


def as_numbers(name: str, values: ArrayLike) -> np.ndarray:
    """Return ``values`` as an array of finite real numbers. A large array is never copied."""
    array = as_array(name, values)
    # NaN and infinity both reach the extremes, which need no temporary array.
    if array.size and not (np.isfinite(array.min()) and np.isfinite(array.max())):
        rows = enumerate(np.atleast_1d(array))
        first = next(position for position, row in rows if not np.isfinite(row).all())
        raise InputError(
            f"{name} holds NaN or infinite values, first in {name}[{first}]. Remove or fill them."
        )
    return array


def as_weights(name: str, values: ArrayLike | None, count: int) -> np.ndarray:
    """Return ``count`` weights that sum to 1; ``None`` stands for equal weights."""
    if values is None:
        return np.full(count, 1 / count)
    weights = as_numbers(name, values).astype(float)
    if weights.shape != (count,):
        raise InputError(f"{name} must have shape ({count},), not {weights.shape}.")
    if weights.min() < 0 or weights.sum() == 0:
        raise InputError(f"{name} must not be negative, and must not all be zero.")
    return weights / weights.sum()


def check_memory(n_bytes: float, work: str, remedy: str) -> None:
    """Refuse ``work`` before it starts if it needs more memory than is free."""
    if n_bytes < TRIFLE:
        return
    free = psutil.virtual_memory().available
    if n_bytes > free:
        raise InputError(
            f"{work} needs {n_bytes / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is free. "
            f"{remedy}"
        )
    try:
        np.empty(int(n_bytes), np.uint8)  # Costs nothing, and meets any cap on the address space.
    except MemoryError:
        raise InputError(
            f"{work} needs {n_bytes / 1e9:,.1f} GB, more than this process may take. {remedy}"
        ) from None
