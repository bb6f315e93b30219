"""The study's main line, from the data to the quality of each clustering."""

import copy
import functools
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from compendium.clustering import PAPER_METHODS, InteractionClustering
from compendium.clustering.features import Reduced, dtw_features
from compendium.clustering.scaling import classical, guttman_transform, mds
from compendium.errors import InputError
from compendium.interactions import Interactions
from compendium.metric import pairwise_distances
from compendium.parallel import processor_seconds
from compendium.segmentation import OPTIONS
from compendium.segmentation.extraction import resample, segment_all
from compendium.tracks.shipped import RECORDINGS
from compendium_book.cache import Cache
from compendium_book.parameters import Parameters, parameters_in
from compendium_book.released.v0_1.evaluation.quality import Quality, assess, total_within
from compendium_book.released.v0_1.study import data
from compendium_book.released.v0_1.study.staging import Staged, stage, sweep

# The settings that each step reads, its predecessors' included.
SAMPLE = ("source", "kinds", "rule", "n_encounters", "seed")
INTERACTIONS = (*SAMPLE, "cutting", "n_points")
DISTANCES = (*INTERACTIONS, "separation_weight")
MODELS = (*DISTANCES, "beta", "n_init")

CLASSICAL_DIMENSIONS = 20


class Timed(NamedTuple):
    """A result, and the processor seconds that it took."""

    value: Any
    seconds: float


def timed(function: Any, *arguments: Any, **options: Any) -> Timed:
    """Call a function on the clock."""
    started = processor_seconds()
    return Timed(function(*arguments, **options), processor_seconds() - started)


class Embedding(NamedTuple):
    """MDS points ``(n, beta)``, their stress as a share of sum(D^2), and the processor seconds."""

    points: np.ndarray
    stress: float
    seconds: float


class Geometry:
    """Interactions and their distances. A remote worker is sent the former, which are smaller."""

    def __init__(self, X: np.ndarray, weight: float, D: np.ndarray | None = None) -> None:
        self.X, self.weight = X, weight
        if D is not None:
            self.D = D

    def __reduce__(self) -> tuple[type, tuple[np.ndarray, float]]:
        return Geometry, (self.X, self.weight)

    @functools.cached_property
    def D(self) -> np.ndarray:
        return pairwise_distances(self.X, separation_weight=self.weight)


class Study(Staged):
    """One run of the paper's experiment. Each stage is computed when it is first asked for."""

    def __init__(self, parameters: Parameters, cache: Path, scheduler: str | None = None) -> None:
        self.parameters = parameters
        super().__init__(settings_of(parameters), cache, scheduler)

    @classmethod
    def from_notebook(cls, namespace: dict[str, Any]) -> Self:
        """Take the parameters from a notebook's variables, as papermill leaves them."""
        scheduler = os.environ.get("COMPENDIUM_SCHEDULER")
        return cls(parameters_in(namespace), Cache.current().folder, scheduler)

    def vary(self, **changes: Any) -> Self:
        """Return the study with other parameters. It shares this one's cache."""
        other = copy.copy(self)
        other.parameters = replace(self.parameters, **changes)
        other.settings = type(self.settings)(**settings_of(other.parameters))
        return other

    def shipped(self, name: str) -> Self:
        """Return the study on a shipped recording, with the default rule for encounters."""
        if name == self.parameters.data:
            return self
        defaults, count = Parameters(), self.parameters.n_encounters
        rule = ("kinds", "radius", "min_duration", "min_movement")
        return self.vary(
            data=name,
            n_encounters=defaults.n_encounters if count == "all" else max(count, 2 * self.k),
            **{setting: getattr(defaults, setting) for setting in rule},
        )

    def companion(self) -> Self:
        """Return the study on the recording with which this one's data is compared."""
        return self.shipped("urban" if self.name == "highway" else "highway")

    @property
    def name(self) -> str:
        """What pages call the data. It is never a user's own text."""
        return self.parameters.data if self.parameters.data in RECORDINGS else "supplied"

    @property
    def k(self) -> int:
        return self.parameters.k

    @property
    def weight(self) -> float:
        """The metric's ``separation_weight``."""
        return self.settings.separation_weight

    @stage("source")
    def tracks(self) -> pd.DataFrame:
        return data.load(self.settings.source)

    @stage(*SAMPLE)
    def sample(self) -> data.Sample:
        given = self.settings
        return data.draw(self.tracks(), given.kinds, given.rule, given.n_encounters, given.seed)

    def encounters(self) -> list[Any]:
        if not (sample := self.sample()).encounters:
            raise InputError(" ".join(sample.report[-3:]))
        return sample.encounters

    @stage(*SAMPLE, "cutting")
    def segmentation(self) -> list[np.ndarray]:
        method, options = self.settings.cutting
        return segment_all(self.encounters(), method, self.settings.seed, **options)

    @stage(*INTERACTIONS)
    def interactions(self) -> Interactions:
        return resample(self.encounters(), self.segmentation(), self.settings.n_points)

    @stage(*DISTANCES)
    def distances(self) -> np.ndarray:
        return pairwise_distances(self.interactions().xy, separation_weight=self.weight)

    def geometry(self) -> Geometry:
        return Geometry(self.interactions().xy, self.weight, self.distances())

    @stage(*DISTANCES)
    def _classical_scaling(self) -> np.ndarray:
        return classical(self.distances(), CLASSICAL_DIMENSIONS)

    @sweep(*DISTANCES)
    def embeddings(self, _: list[int]) -> Any:
        """Map each dimension of a grid to its :class:`Embedding`."""
        return functools.partial(_embed, self.geometry(), self._classical_scaling())

    def embedding(self) -> Embedding:
        return self.embeddings([self.settings.beta])[self.settings.beta]

    @stage(*INTERACTIONS)
    def dtw_features(self) -> Reduced:
        return dtw_features(self.interactions().xy, self.interactions().speed)

    def precomputed(self, method: str) -> np.ndarray | None:
        """Return the work that all fits of ``method`` share."""
        if method == "mds":
            return self.embedding().points
        if method == "dtw":
            return self.dtw_features().features
        return self.distances() if method == "kmedoids" else None

    def estimator(self, method: str, k: int, **options: Any) -> InteractionClustering:
        """Return an unfitted estimator with the study's settings."""
        given = {"random_state": self.settings.seed, "separation_weight": self.weight}
        return InteractionClustering(k, method, n_init=self.settings.n_init, **given | options)

    @stage(*MODELS)
    def clustering(self, method: str, k: int) -> Timed:
        X, shared = self.interactions().xy, self.precomputed(method)
        if shared is None:
            self.estimator(method, 1).fit(X[:2])  # Compilation must not count as the fit's time.
        return timed(self.estimator(method, k).fit, X, precomputed=shared)

    def model(self, method: str) -> InteractionClustering:
        return self.clustering(method, self.settings.k).value

    @stage(*MODELS, "k")
    def quality(self, method: str) -> Quality:
        labels = self.model(method).labels_
        return assess(self.interactions().xy, self.distances(), labels, self.weight)

    def qualities(self, methods: tuple[str, ...] = PAPER_METHODS) -> dict[str, Quality]:
        return {method: self.quality(method) for method in methods}

    @stage(*MODELS, "k", "n_seeds")
    def totals(self) -> pd.DataFrame:
        """Repeat Table 1's totals, a row a seed. The first row is that of the table itself.

        Each other seed also shuffles the interactions, since the geometric methods depend on
        which comes first.
        """
        X, D, given = self.interactions().xy, self.distances(), self.settings
        rows = {given.seed: {m: total_within(D, self.model(m).labels_) for m in PAPER_METHODS}}
        for seed in range(given.seed + 1, given.seed + given.n_seeds):
            order, rows[seed] = np.random.default_rng(seed).permutation(len(X)), {}
            for method in PAPER_METHODS:
                shared = self.precomputed(method)
                model = self.estimator(method, given.k, random_state=seed)
                model.fit(X[order], precomputed=None if shared is None else shared[order])
                rows[seed][method] = total_within(D, model.labels_[np.argsort(order)])
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("seed")


def settings_of(parameters: Parameters) -> dict[str, Any]:
    """Group the parameters, so that a stage depends on just those that it uses."""
    values = parameters.as_dict()

    def some(*names: str) -> dict[str, Any]:
        return {name: values[name] for name in names}

    return values | {
        "source": data.identify(parameters),
        "rule": some("radius", "min_duration", "min_movement"),
        "cutting": (parameters.segmentation, some(*OPTIONS[parameters.segmentation])),
        "sampler": some(*(name for name in OPTIONS["hdphmm"] if name != "gamma")),
    }


def _embed(geometry: Geometry, start: np.ndarray, beta: int) -> Embedding:
    D = geometry.D
    points, seconds = timed(mds, D, beta, init=start[:, :beta] if beta <= start.shape[1] else None)
    return Embedding(points, 2 * guttman_transform(D, points)[1] / (np.vdot(D, D) or 1), seconds)
