"""The study behind the book: its parameters, its cached stages, and the building of its pages."""

from compendium.study.parameters import Parameters
from compendium.study.stages import Study

__all__ = ["Parameters", "Study"]
