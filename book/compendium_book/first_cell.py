"""A notebook's parameters: what its first cell sets, or papermill passes, and no other variable.

A kernel knows nothing of tags, but IPython keeps the cells that it has run, in the list ``In``.
"""

import ast
import sys
from pathlib import Path
from typing import Any

from compendium.errors import InputError
from compendium.runs.values import migrated, unquoted
from compendium_book.parameters import QUICK, Options, Parameters

MARK = "# Any other parameter of the book may be set here too."  # Our first cells begin so.
INJECTED = "# Parameters\n"  # And papermill's.
CALL = "options("
RESULTS = "results"  # The folder in which a notebook that runs alone saves.
LATEST = "__options__"
NAMES = {*Parameters.names(), RESULTS}


def options(namespace: dict[str, Any]) -> Options:
    """Check a notebook's parameters, tidy them in place, and group them for the library's steps.

    Call it as ``options(globals())``. A parameter is what the notebook's first cell sets, or
    papermill passes. A variable that another cell sets is none, whatever its name.
    """
    first, passed = _names(namespace)
    values = {name: namespace[name] for name in first | passed if name in namespace}
    results, tidied = _folder(values.pop(RESULTS, None)), list(values)
    if unquoted("quick", values.get("quick")) is True:
        # A default that merely stands in the first cell is no choice, so quick may replace it.
        for name in QUICK.keys() & values.keys() - passed:
            if not Parameters.from_values({name: values[name]}).changed():
                del values[name]
    parameters = Parameters.from_values(migrated(values))  # papermill may read a stored file.
    namespace |= {name: value for name, value in parameters.as_dict().items() if name in tidied}
    namespace[LATEST] = given = Options(parameters, results)
    return given


def current() -> Options:
    """Return the options of the running notebook. One that asks for none has the defaults."""
    namespace = vars(sys.modules["__main__"])
    if LATEST in namespace:
        return namespace[LATEST]
    is_passed = RESULTS in _names(namespace)[1]
    return Options(Parameters(), _folder(namespace[RESULTS]) if is_passed else None)


def injected_cell(values: dict[str, Any]) -> str:
    """Write the cell by which papermill would set these values."""
    return INJECTED + "".join(f"{name} = {value!r}\n" for name, value in values.items())


def assigned(cell: str) -> set[str]:
    """Name the variables that a cell sets, up to its call of :func:`options`."""
    try:
        statements = ast.parse(cell).body
    except SyntaxError:
        return set()
    names: set[str] = set()
    for statement in statements:
        if CALL in ast.unparse(statement):
            break
        if isinstance(statement, ast.Assign | ast.AnnAssign):
            variables = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
            names |= {node.id for node in variables if isinstance(node.ctx, ast.Store)}
    return names


def _names(namespace: dict[str, Any]) -> tuple[set[str], set[str]]:
    """Return the parameters of the first cell, and the names that papermill passed."""
    if "In" not in namespace:  # A script has run only its lines above the call.
        return NAMES & namespace.keys(), set()
    cells = [cell for cell in namespace["In"] if cell]
    start = _first_cell(cells)
    first = assigned(cells[start]) & NAMES if start >= 0 else set()
    for place in range(len(cells) - 1, start, -1):
        if cells[place].startswith(INJECTED):
            # What is neither the book's nor the notebook's own is misspelt, and will be refused.
            own = assigned(cells[place - 1]) - NAMES if place else set()
            return first, assigned(cells[place]) - own
    return first, set()


def _first_cell(cells: list[str]) -> int:
    """Find the latest run of the first cell among the cells that have run, or return -1.

    Without our mark, it is the cell that set the most parameters before they were first asked for.
    """
    names = [set() if cell.startswith(INJECTED) else assigned(cell) & NAMES for cell in cells]
    marked = [place for place, cell in enumerate(cells) if MARK in cell]
    asked = next((place for place, cell in enumerate(cells) if CALL in cell), len(cells))
    early = [place for place, some in enumerate(names[: asked + 1]) if some]
    if not marked and not early:
        return -1
    found = marked[-1] if marked else max(early, key=lambda place: len(names[place]))
    # It may have been edited, and run again.
    again = [p for p in range(found, len(cells)) if names[found] and names[p] >= names[found]]
    return max(again, default=found)


def _folder(value: Any) -> Path | None:
    """Check the parameter ``results``. papermill makes a number of a name such as 2024."""
    if value is not None and (isinstance(value, bool) or not isinstance(value, str | Path | int)):
        raise InputError(f"results must be the name of a folder, not {value!r}.")
    return None if value in (None, "") else Path(str(value))
