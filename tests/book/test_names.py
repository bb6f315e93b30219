"""The chapters use only those names of the book's package that the guide declares."""

import ast
import re

from compendium.sources import SOURCES


def names_in(source):
    tree, imported = ast.parse(source), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("compendium"):
            assert node.module in ("compendium", "compendium_book")
            if node.module == "compendium_book":
                imported |= {alias.name for alias in node.names}
    reached = {
        (node.value.id, node.attr)
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in imported
    }
    return {*map(".".join, reached), *(imported - {module for module, _ in reached})}


def test_the_guide_declares_just_the_names_that_the_chapters_use():
    guide = (SOURCES / "book/api.md").read_text(encoding="utf-8")
    section = guide.partition("## For a chapter of your own")[2]
    declared = {*re.findall(r":: compendium_book\.(\S+)", section)}
    declared |= {*re.findall(r"`(\w+\.\w+)`", section)}
    notebooks = SOURCES.glob("notebooks/*.py")
    used = set().union(*(names_in(path.read_text(encoding="utf-8")) for path in notebooks))
    assert used == declared
