"""Procrustes distances, segmentation and clustering for the interactions of moving agents.

An independent replication of Guha, Lei, Zhu, Nguyen and Zhao, "Robust Unsupervised Learning of
Temporal Dynamic Interactions" (arXiv:2006.10241). The names in ``__init__.pyi`` are the public
interface; the modules behind them may change. Each is imported when it is first used.
"""

import lazy_loader

from compendium import sources  # noqa: F401

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
