"""The names that ``page`` had."""

from compendium.clustering import METHODS as METHODS
from compendium_book.page import titled

titled_rows = retitled = titled
