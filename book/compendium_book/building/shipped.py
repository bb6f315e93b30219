"""The checksums of the shipped chapters' code. Only such a chapter is reused whole.

We know that ours read nothing but the build's data. In a checkout an edited notebook is the only
copy that there is, so the checksums stand in a file. ``make seal`` runs this module to write it.
"""

import functools
from collections.abc import Mapping
from pathlib import Path

from compendium.sources import SOURCES
from compendium_book.cache.fingerprint import fingerprint
from compendium_book.chapters import Chapter, find_chapters

CHECKSUMS = Path(__file__).with_name("SHIPPED")


def is_shipped(chapter: Chapter) -> bool:
    """Say whether a chapter's code is as we shipped it. Its prose may differ."""
    return line_of(chapter) in _lines()


def is_ours(chapter: Chapter, book: Mapping[str, Chapter]) -> bool:
    """Say whether a chapter is as shipped, and each that it draws on. Others may read anything."""
    return is_shipped(chapter) and all(is_ours(book[other], book) for other in chapter.draws_on)


def line_of(chapter: Chapter) -> str:
    """Return the line that vouches for a chapter."""
    return f"{fingerprint(chapter.code)}  {chapter.name}"


@functools.cache
def _lines() -> list[str]:
    return CHECKSUMS.read_text(encoding="utf-8").splitlines()


if __name__ == "__main__":
    lines = [f"{line_of(chapter)}\n" for chapter in find_chapters(SOURCES).values()]
    CHECKSUMS.write_text("".join(lines), encoding="utf-8")
