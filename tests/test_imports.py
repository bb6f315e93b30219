import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import compendium
from compendium.sources import SOURCES

BOOK = {"IPython", "ipykernel", "nbformat", "papermill", "myst_nb", "sphinx", "compendium_book"}
SHOW = "print(*{name.split('.')[0] for name in sys.modules})"


def test_the_library_loads_nothing_of_the_book():
    root = Path(compendium.__file__).parent
    modules = (path.relative_to(root.parent).with_suffix("").parts for path in root.rglob("*.py"))
    names = [".".join(parts) for parts in modules if parts[1] != "cli"]
    assert len(names) > 50
    listed = ", ".join(name.removesuffix(".__init__") for name in names)
    code = f"import sys, compendium; {SHOW}; import {listed}; {SHOW}"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    first, loaded = (set(line.split()) for line in done.stdout.splitlines())
    assert "matplotlib" in loaded - first
    assert not {name for name in loaded if name in BOOK or name.startswith("jupy")}


def imports_of(path):
    """Name all that a file imports, also within its functions."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, path
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("root", [SOURCES / "compendium", SOURCES / "book/compendium_book"])
def test_imports_follow_the_order_of_the_guide(root):
    guide = (SOURCES / "book/architecture.md").read_text(encoding="utf-8")
    table = guide.partition(f"| In `{root.name}/`")[2].partition("\n\n")[0].splitlines()[2:]
    row = {n: i for i, line in enumerate(table) for n in re.findall(r"\w+", line.split("|")[1])}
    part = {
        path: path.relative_to(root).parts[0].removesuffix(".py") for path in root.rglob("*.py")
    }
    assert set(part.values()) - {"__init__"} == set(row)
    wrong = set()
    for path, own in part.items():
        for name in imports_of(path) if own in row else ():
            if name.removeprefix("compendium.") in compendium.__all__:
                found = getattr(compendium, name.removeprefix("compendium."))
                name = getattr(found, "__module__", found.__name__)
            package, other, *_ = *name.split("."), ""
            if package == root.name and other != own:
                if row.get(other, len(table)) >= row[own]:
                    wrong.add((path.name, name))
            elif own != "cli" and (
                name.startswith("compendium.cli") or root.name != package == "compendium_book"
            ):
                wrong.add((path.name, name))
    assert not wrong, sorted(wrong)


def test_the_papers_method_loads_nothing_of_the_toolkit_for_traffic():
    code = """
import sys, compendium as c
X, truth = c.simulate(8, 0)
labels = {m: c.InteractionClustering(3, m).fit_predict(X) for m in ("mds", "geometric2")}
c.compare(X, labels, truth=truth), c.wasserstein(X[:5], X[5:9])
c.find_encounters, c.extract_interactions, c.repeatability, c.choose_k, c.most_similar
print(*sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "compendium.clustering" in done.stdout and "compendium.traffic" not in done.stdout
