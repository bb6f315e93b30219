import subprocess
import sys
from pathlib import Path

import compendium

BOOK = {"IPython", "ipykernel", "nbformat", "papermill", "myst_nb", "sphinx", "compendium_book"}
SHOW = "print(*{name.split('.')[0] for name in sys.modules})"


def test_the_library_loads_nothing_of_the_book():
    root = Path(compendium.__file__).parent
    modules = (path.relative_to(root.parent).with_suffix("").parts for path in root.rglob("*.py"))
    names = [".".join(parts) for parts in modules if parts[1] not in ("cli", "_released")]
    assert len(names) > 50
    listed = ", ".join(name.removesuffix(".__init__") for name in names)
    code = f"import sys, compendium; {SHOW}; import {listed}; {SHOW}"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    first, loaded = (set(line.split()) for line in done.stdout.splitlines())
    assert "matplotlib" in loaded - first
    assert not {name for name in loaded if name in BOOK or name.startswith("jupy")}
