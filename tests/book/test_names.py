"""The chapters are written in public names, and the names that the guide promises exist."""

import ast
import pkgutil
import re

import compendium
from compendium.sources import SOURCES


def test_the_chapters_use_only_the_public_names_of_the_library():
    for path in SOURCES.glob("notebooks/*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                assert not node.module.startswith("compendium."), path.name


def test_the_guide_lists_the_whole_library_and_nothing_that_is_gone():
    guide = (SOURCES / "book/api.md").read_text(encoding="utf-8")
    promised = {*re.findall(r":: (compendium[\w.]+)", guide)}
    public = {f"compendium.{name}" for name in compendium.__all__}
    assert promised >= public | {f"compendium.plots.{name}" for name in compendium.plots.__all__}
    for name in promised:
        assert pkgutil.resolve_name(name), name
