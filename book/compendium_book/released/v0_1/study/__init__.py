"""The study of version 0.1: its cached stages, and its claims."""

from compendium_book import paper
from compendium_book.parameters import Parameters
from compendium_book.released.v0_1.study.stages import Study

__all__ = ["Parameters", "Study", "paper"]
