"""The book's pages, with the banner that takes a study."""

from compendium_book import page
from compendium_book.page import KEY, bullets, figure, listed, save, say, table, verdicts
from compendium_book.parameters import Options
from compendium_book.released.v0_1.study import Study

__all__ = ["KEY", "banner", "bullets", "figure", "listed", "save", "say", "table", "verdicts"]


def banner(study: Study) -> None:
    page.banner(Options(study.parameters))
