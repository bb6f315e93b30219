"""What the chapter on a reader's own method needs: their pairs of paths, and a yardstick."""

import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClusterMixin

from compendium.clustering.partition import by_size
from compendium.errors import InputError
from compendium.evaluation.fits import check_clusterer
from compendium.evaluation.statistics import as_codes
from compendium.metric.space import as_interactions
from compendium.plots.style import Drawing, plain
from compendium_book import figures, page

FORMS = (
    "Give a .npy file of shape (n, agents, points, 2), or an .npz file with such an array as xy, "
    "and perhaps each one's class as label."
)
SIGNATURES = (b"\x93NUMPY", b"PK")  # How a .npy file starts, and a zip archive such as an .npz.
VARIED = {"seed": "Another seed", "traffic": "The other half of the sample"}


def read_pairs(path: str | Path) -> tuple[np.ndarray, np.ndarray | None]:
    """Read interactions from a ``.npy`` or ``.npz`` file, with their classes if it has any.

    Nothing is unpickled, so a file from a stranger can run no code.
    """
    path = Path(path).expanduser()
    arrays = _arrays_in(path)
    xy = as_interactions(f"xy in {path.name}", arrays["xy"]).astype(float)
    if "label" not in arrays:
        return xy, None
    as_codes(arrays["label"], len(xy), f"label in {path.name}")
    return xy, arrays["label"]


def _arrays_in(path: Path) -> dict[str, np.ndarray]:
    """Load ``xy``, and ``label`` if it is there."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. {FORMS}")
    with path.open("rb") as file:
        if not file.read(6).startswith(SIGNATURES):
            raise InputError(f"{path.name} was not written by numpy.save or numpy.savez. {FORMS}")
        file.seek(0)
        try:
            loaded = np.load(file, allow_pickle=False)
            if isinstance(loaded, np.ndarray):
                return {"xy": loaded}
            arrays = {name: loaded[name] for name in ("xy", "label") if name in loaded}
        except (ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            if "allow_pickle" not in str(error):
                raise InputError(f"{path.name} is damaged or cut short: {error}") from error
            raise InputError(
                f"{path.name} holds Python objects, which are not loaded, as that could run code. "
                "Give all pairs the same number of points, and save labels with astype(str)."
            ) from error
    if "xy" not in arrays:
        held = ", ".join(loaded.files[:10]) or "nothing"
        raise InputError(f"{path.name} has no array named xy. It holds {held}. {FORMS}")
    return arrays


class RandomLabels(ClusterMixin, BaseEstimator):
    """Deal interactions at random into clusters of equal size. Any method should do better."""

    def __init__(self, n_clusters: int = 5, random_state: int = 0) -> None:
        self.n_clusters = n_clusters
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Label ``X`` without looking at it. ``y`` is ignored."""
        rng = np.random.default_rng(self.random_state)
        self.labels_ = rng.permutation(len(X)) % self.n_clusters
        return self


def beside(mine: Mapping[str, Any], others: Mapping[str, Any]) -> dict[str, Any]:
    """Put a reader's methods before the ``others``, and refuse one that would take their name."""
    if not isinstance(mine, Mapping) or not all(isinstance(name, str) and name for name in mine):
        raise InputError("Give a dictionary from each method's name to its clusterer.")
    taken = {*others, *page.titled(others)}
    for name, model in mine.items():
        (title,) = page.titled({name: model})
        if {name, title} & taken:
            raise InputError(f"Another method is called {name!r}. Give yours a name of its own.")
        taken |= {name, title}
        check_clusterer(model)
    return {**mine, **others}


def numbered_by_size(labels: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Title each method, and number its clusters from the largest down, so that figures agree."""
    numbered = {}
    for title, column in page.titled(labels).items():
        names, codes = as_codes(column, len(column))
        numbered[title], _ = by_size(codes, len(names))
    return numbered


def agreements(moves: Mapping[str, pd.DataFrame]) -> Drawing:
    """Draw each method's ``ari`` from ``repeatability``, under another seed and another sample."""
    tables = {
        heading: pd.DataFrame(
            {
                plain(name): rows[rows["varied"] == varied].set_index("repeat")["ari"]
                for name, rows in page.titled(moves).items()
            }
        )
        for varied, heading in VARIED.items()
    }
    return figures.ranges(tables, "Adjusted Rand index. Higher is more stable.", mark=0)
