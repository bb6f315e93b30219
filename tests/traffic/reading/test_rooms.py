import re
from pathlib import Path

import compendium.traffic.reading

ORDER = ["shared", "files", "columns", "repairs", "read", "shipped"]


def rank(name):
    return ORDER.index(name) if name in ORDER else 0


def test_each_room_imports_only_those_before_it():
    root = Path(compendium.traffic.reading.__file__).parent
    imports = [
        (path.relative_to(root).parts[0].removesuffix(".py"), other)
        for path in root.rglob("*.py")
        for other in re.findall(
            r"(?:from|import) compendium\.traffic\.reading\.(\w+)", path.read_text("utf-8")
        )
    ]
    assert ("repairs", "columns") in imports
    assert [(own, other) for own, other in imports if rank(other) > rank(own)] == []
