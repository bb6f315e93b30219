"""The machinery of the book: its parameters, cache, pages and build. It uses ``compendium``.

A chapter of your own may rely on the names below, and on ``page.say``, ``page.figure``,
``page.table`` and ``page.banner``.
"""

from compendium_book.cache import cached, sweep
from compendium_book.chapters import findings_of
from compendium_book.first_cell import options
from compendium_book.parameters import fitting

__all__ = ["cached", "findings_of", "fitting", "options", "sweep"]
