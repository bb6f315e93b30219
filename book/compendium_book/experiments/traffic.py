"""Three kinds of traffic, and the small draws of each that the experiments repeat on."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from compendium import (
    Encounter,
    InteractionClustering,
    Interactions,
    dtw_features,
    extract_interactions,
    find_encounters,
    load_tracks,
    mds,
    measure_motion,
    pairwise_distances,
    sample_encounters,
    select_kinds,
)
from compendium.clustering import GEOMETRIC_METHODS, PAPER_METHODS
from compendium.metric.distinct import count_distinct
from compendium.traffic.words.motion import MOVING
from compendium_book.cache import cached, sweep
from compendium_book.verdicts import draw

DRAW_SIZE = 800  # Interactions. A draw is small so that there can be many.


class Design(NamedTuple):
    """The settings that all fits of an experiment share."""

    k: int
    beta: int
    n_init: int
    separation_weight: float
    seed: int

    def distances(self, X: Any) -> np.ndarray:
        """Return the matrix of distances, under the design's weight on separation."""
        return pairwise_distances(X, separation_weight=self.separation_weight)

    def can_split(self, X: Interactions) -> bool:
        """Say whether a set has more than k members, of which at least k differ."""
        return len(X) > self.k and count_distinct(X.xy, self.k, self.separation_weight) >= self.k

    def labels(
        self, method: str, X: Any, number: int, features: Any = None, **changes: Any
    ) -> np.ndarray:
        """Fit a method as printed, with no swap and one start, but for ``changes``.

        ``number`` counts the repeat, and gives it a seed of its own.
        """
        settings: dict[str, Any] = {"swap": False, "n_init": 1} | changes
        model = InteractionClustering(
            self.k, method, self.seed + number, separation_weight=self.separation_weight, **settings
        )
        return model.fit(X, precomputed=features).labels_

    def all_labels(
        self, X: Any, number: int, features: Mapping[str, np.ndarray], **changes: Any
    ) -> dict[str, np.ndarray]:
        """Fit each of the paper's five methods, as :meth:`labels` does."""
        return {m: self.labels(m, X, number, features.get(m), **changes) for m in PAPER_METHODS}


class Draw(NamedTuple):
    """The rows of one repeat, and their features for ``"mds"`` and ``"dtw"``."""

    number: int
    rows: np.ndarray
    features: dict[str, np.ndarray]


class Fitted(NamedTuple):
    """A draw, with the fits that all experiments on it start from."""

    draw: Draw
    printed: dict[str, np.ndarray]  # The labels of the five methods, as the paper prints them.
    swapped: dict[str, np.ndarray]  # Those of the geometric two, with only the swap added.


class Traffic(NamedTuple):
    """The interactions of one kind of traffic, and the draws from them that were large enough."""

    pool: Interactions
    draws: list[Draw]

    def first(self, count: int) -> "Traffic":
        """Keep the first ``count`` repeats, for an experiment that needs fewer."""
        return Traffic(self.pool, [one for one in self.draws if one.number < count])


def draw_size(n_interactions: int, k: int) -> int:
    """Return the most interactions in a draw, for a study of ``n_interactions``."""
    return max(min(DRAW_SIZE, n_interactions // 2), 10 * k)


def three_kinds(
    name: str,
    recorded: Sequence[Encounter],
    n_encounters: int,
    cutting: Mapping[str, Any],
    size: int,
    n_repeats: int,
    design: Design,
) -> dict[str, Traffic]:
    """Draw from the junction, from its part in which both vehicles move, and from the motorway.

    ``recorded`` holds the encounters of the data called ``name``. Data of the user's takes the
    junction's place. The draws come from three times the study's ``n_encounters``, if there are
    that many, so that they overlap less.
    """
    if n_repeats == 0:
        return {}

    def interactions_of(place: str) -> Interactions:
        if place == name:
            encounters = sample_encounters(recorded, 3 * n_encounters, design.seed)
        else:
            # A shipped recording stands beside the study, with about as many encounters.
            count = int(np.clip(n_encounters, max(100, design.k), 1400))
            encounters = sample_encounters(_shipped(place), count, design.seed)
        return cached(extract_interactions)(encounters, **cutting)

    def drawn(pool: Interactions, dtw: np.ndarray) -> Traffic:
        settings = size, design.beta, design.separation_weight, design.seed
        draws = sweep(functools.partial(prepare, pool, dtw, *settings), range(n_repeats))
        return Traffic(pool, [one for one in draws.values() if one is not None])

    first = "urban" if name == "highway" else name
    junction, motorway = interactions_of(first), interactions_of("highway")
    dtw = cached(dtw_features)(junction).features
    both_move = (measure_motion(junction)["slower"] >= MOVING).to_numpy()
    return {
        first: drawn(junction, dtw),
        "moving": drawn(junction[both_move], dtw[both_move]),
        "highway": drawn(motorway, cached(dtw_features)(motorway).features),
    }


def counts_of(index: pd.DataFrame) -> dict[str, int]:
    """Count the interactions of an index, their encounters, and the tracks that take part."""
    tracks = {
        (row.scene, name) for row in index.itertuples() for name in (row.track_1, row.track_2)
    }
    return {
        "interactions": len(index),
        "encounters": index["encounter"].nunique(),
        "tracks": len(tracks),
    }


def sizes_of(kinds: Mapping[str, Traffic]) -> pd.DataFrame:
    """Count what each kind of traffic holds, and its repeats."""
    rows = {
        name: counts_of(pool.index) | {"repeats": len(draws)}
        for name, (pool, draws) in kinds.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def _shipped(name: str) -> list[Encounter]:
    """Find the encounters of a shipped recording, whatever the run's own rule and kinds."""
    return cached(find_encounters)(select_kinds(load_tracks(name), "car,van,truck,bus"))


def prepare(
    pool: Interactions,
    dtw: np.ndarray,
    size: int,
    beta: int,
    separation_weight: float,
    seed: int,
    number: int,
) -> Draw | None:
    """Draw a repeat's interactions, and do the work that needs no k."""
    rows = draw(pool.index["encounter"], size, (seed, number))
    if len(rows) < size / 2:
        return None
    D = pairwise_distances(pool[rows], separation_weight=separation_weight)
    return Draw(number, rows, {"mds": embed(D, beta), "dtw": dtw[rows]})


def embed(D: np.ndarray, beta: int) -> np.ndarray:
    """Run MDS for a repeat. It stops a little earlier than for the paper's figures."""
    return mds(D, beta, tol=1e-3)


def fit_draw(pool: Interactions, design: Design, one: Draw) -> Fitted | None:
    """Make the fits that the experiments share, unless too few of the interactions differ."""
    if not design.can_split(X := pool[one.rows]):
        return None
    swapped = {m: design.labels(m, X, one.number, swap=True) for m in GEOMETRIC_METHODS}
    return Fitted(one, design.all_labels(X, one.number, one.features), swapped)


def on_each_draw(
    experiment: Callable[[Interactions, Design, Fitted], pd.DataFrame | None],
    traffic: Mapping[str, Traffic],
    design: Design,
) -> pd.DataFrame:
    """Run an experiment on all draws, and stack its tables under ``repeat`` and ``condition``."""
    tables: dict[tuple[int, str], pd.DataFrame] = {}
    for condition, (pool, draws) in traffic.items():
        fits = sweep(functools.partial(fit_draw, pool, design), {one.number: one for one in draws})
        usable = {number: fitted for number, fitted in fits.items() if fitted is not None}
        found = sweep(functools.partial(experiment, pool, design), usable)
        tables |= {(n, condition): table for n, table in found.items() if table is not None}
    return pd.concat(tables, names=["repeat", "condition"]) if tables else pd.DataFrame()


def medians(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """Sum up a table of :func:`on_each_draw`, with a column for each kind of traffic."""
    if table.empty:
        return pd.DataFrame()
    return table[column].groupby(level=[2, 1], sort=False).median().unstack(sort=False)


def no_rows(levels: list[str], columns: list[str]) -> pd.DataFrame:
    """Return the table of an experiment that was not made."""
    return pd.DataFrame(columns=[*levels, *columns], dtype=float).set_index(levels)
