"""A hook of the wheel's build. It records the commit, which an installed copy cannot look up."""

import json
import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Stamp(BuildHookInterface):
    """Adds ``compendium/_commit.json`` to each build, and this package to a wheel."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root, self.folder = Path(self.root), tempfile.TemporaryDirectory()
        if version == "editable":
            return
        if self.target_name == "wheel":
            build_data["force_include"][str(Path(__file__).parents[1])] = "compendium_book"
        if (root / "compendium" / "_commit.json").exists():
            return
        # The package cannot be imported yet, as its dependencies are not installed.
        commit_of = runpy.run_path(str(root / "compendium" / "sources.py"))["commit_of"]
        stamp = Path(self.folder.name) / "_commit.json"
        stamp.write_text(json.dumps(commit_of(root)))
        build_data["force_include"][str(stamp)] = "compendium/_commit.json"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()
