"""Which weight on separation lets segments' clusters agree best with how the vehicles move?"""

import functools

import numpy as np
import pandas as pd

from compendium import InteractionClustering, Interactions, measure_motion, simulate
from compendium_book.cache import sweep
from compendium_book.experiments.traffic import Design
from compendium_book.parameters import fitting
from compendium_book.verdicts.measures import agreement

WEIGHTS = [1.0, 0.5, 0.3, 0.2, 0.1, 0.05, 0.0]


def split_by_time(X: Interactions) -> tuple[np.ndarray, np.ndarray]:
    """Mark the earlier half, and those of the later half that share no track with it."""
    in_time = np.lexsort((X.index["start"], pd.factorize(X.index["scene"])[0]))
    earlier = np.argsort(in_time) < len(X) / 2
    one, other = (pd.MultiIndex.from_frame(X.index[["scene", n]]) for n in ("track_1", "track_2"))
    seen = one[earlier].append(other[earlier])
    unseen = ~one.isin(seen) & ~other.isin(seen)  # So none of the earlier half is among them.
    return earlier, unseen


def _model(k: int, n_init: int, seed: int, weight: float) -> InteractionClustering:
    return InteractionClustering(k, "kmeans", seed, n_init=n_init, separation_weight=weight)


def _on_halves(X: Interactions, design: Design, weight: float) -> dict[str, float]:
    """Fit the earlier half. Return the agreement with the rule of motion, there and later."""
    earlier, later = split_by_time(X)
    found = _model(design.k, design.n_init, design.seed, weight).fit(X[earlier]).predict(X)
    classes = measure_motion(X)["manoeuvre"]
    return {
        "earlier": agreement(classes[earlier], found[earlier]),
        "later": agreement(classes[later], found[later]),
    }


def _on_simulated(n_init: int, seed: int, weight: float) -> float:
    """Fit half of 1,200 simulated manoeuvres, and return the agreement on the other half."""
    X, truth = simulate(200, seed)
    guessed = _model(6, n_init, seed, weight).fit(X[:600]).predict(X[600:])
    return agreement(truth[600:], guessed)


def try_weights(X: Interactions, design: Design) -> pd.DataFrame:
    """Return the agreement at each weight, or no rows if the data is too small or of one class."""
    earlier, later = split_by_time(X)
    # At a weight of 0, interactions that differ only in spacing are the same.
    unspaced = design._replace(separation_weight=0).distances(X[earlier][:500])
    is_varied = measure_motion(X)["manoeuvre"].value_counts(normalize=True).max() < 0.99
    needed = 2 * design.k
    if not is_varied or later.sum() < needed or fitting([needed], unspaced) != [needed]:
        return pd.DataFrame()
    table = pd.DataFrame(sweep(functools.partial(_on_halves, X, design), WEIGHTS)).T
    simulated = sweep(functools.partial(_on_simulated, design.n_init, design.seed), WEIGHTS)
    return table.assign(simulated=simulated).rename_axis("separation_weight")
