"""Where the shipped data and the book's sources are, and which commit they come from."""

import json
import subprocess
import time
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parent
IMPORTED_AT = time.time()  # The package imports this module first.

# A wheel carries them inside the package; a checkout has them beside it.
SOURCES = PACKAGE / "_sources" if (PACKAGE / "_sources").is_dir() else PACKAGE.parent


def commit_of(root: Path) -> dict[str, Any]:
    """Return the ``commit`` of the checkout at ``root``, and whether it is ``modified``.

    Both are ``None`` if they cannot be known.
    """

    def git(*words: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(root), *words]
        return subprocess.run(command, capture_output=True, check=True).stdout.decode().strip()

    stamp, unknown = root / "compendium" / "_commit.json", {"commit": None, "modified": None}
    if stamp.exists():
        return json.loads(stamp.read_bytes())
    if not (root / ".git").exists():  # Git would answer for any repository around it.
        return unknown
    try:
        edited = git("status", "--porcelain", "--untracked-files=no")
        added = git("status", "--porcelain", "--", "compendium", "book", "notebooks")
        return {"commit": git("rev-parse", "HEAD"), "modified": bool(edited or added)}
    except (OSError, subprocess.CalledProcessError):
        return unknown
