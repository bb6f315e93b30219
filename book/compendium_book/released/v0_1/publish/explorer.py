"""The explorer of a study."""

from compendium.clustering import METHODS
from compendium_book import explorer as current
from compendium_book.released.v0_1.study import Study
from compendium_book.released.v0_1.study.sweeps import fitting


def explorer(study: Study) -> str:
    X, D = study.interactions(), study.distances()
    ks = sorted({study.k, *fitting((3, 5, 8), len(X))})
    models = {method: {k: study.clustering(method, k).value for k in ks} for method in METHODS}
    shown = current.contents(X, D, study.embedding().points, models, study.k)
    return current.explorer({"Segments": shown})
