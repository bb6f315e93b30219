"""What a build runs in a chapter's kernel, before its first cell and after its last."""

import contextlib
import logging
import os
import pickle
from pathlib import Path
from typing import Any

from compendium.parallel import log, show_progress
from compendium_book.cache import journal

show_progress()  # The library's warnings go to the terminal, not to the page.
log.setLevel(logging.WARNING)
_whole_chapter = contextlib.ExitStack()
_read = _whole_chapter.enter_context(journal.watching())


def finish(namespace: dict[str, Any]) -> None:
    """Tell the build what the chapter read, and leave it the chapter's ``findings``."""
    journal.note(read=sorted(_read))
    if "findings" in namespace and (path := os.environ.get("COMPENDIUM_KEEP")):
        Path(path).write_bytes(pickle.dumps(namespace["findings"]))
