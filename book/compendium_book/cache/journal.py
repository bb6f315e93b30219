"""What a running chapter tells the build: which steps it computed, and which entries it used."""

import json
import os
from pathlib import Path
from typing import Any

from compendium.runs.output import writing


def note(**event: Any) -> None:
    """Tell the build that runs this chapter, if there is one."""
    if folder := os.environ.get("COMPENDIUM_JOURNAL"):
        path = Path(folder) / f"{os.getpid()}.jsonl"
        with writing(path), path.open("a") as stream:
            print(json.dumps(event), file=stream)


def read_notes(folder: Path) -> list[dict[str, Any]]:
    """Return the events that all of a chapter's processes noted."""
    return [json.loads(line) for path in folder.iterdir() for line in path.read_text().splitlines()]
