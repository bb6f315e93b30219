"""The fits of the test of stability: which interactions each one takes, and with what model."""

import functools
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from compendium.clustering import InteractionClustering, is_by_pairs
from compendium.errors import (
    InputError,
    as_flag,
    as_numbers,
    check_choice,
    check_integer,
    check_number,
)
from compendium.evaluation import fits
from compendium.evaluation.fits import Fit
from compendium.evaluation.resampling import N_BLOCKS, blocks_of
from compendium.interactions import Interactions, end_to_end
from compendium.metric import pairwise_distances
from compendium.metric.mean import procrustes_mean
from compendium.metric.precomputed import distances_of
from compendium.metric.space import as_interactions
from compendium.parallel import spread

BLOCKS_IN_A_HALF = 4  # The two that are left are common to both halves, and a fifth of each fit.
# What a repeat can do without: the Procrustes means of a model that has primitives of its own,
# those of the unrelated clusterings, and the shuffled labels, whose primitives are such means.
EXTRAS = ("means", "unrelated means", "shuffled")


class Repeat(NamedTuple):
    """The fits of one deal of the blocks."""

    base: Fit  # The model as given, on the first half.
    varied: dict[str, Fit]  # "seed", "traffic", and then each change.
    unrelated: tuple[Fit, Fit]  # Two clusterings whose primitives are members drawn at random.
    shuffled: list[Fit]  # The fits of both halves with their labels shuffled, if asked for.
    metric: dict[str, Any]  # The options of the distance by which the fits are compared.


class _Traffic(NamedTuple):
    """Interactions, and the block of time that each is in."""

    members: np.ndarray | Interactions
    blocks: np.ndarray

    @classmethod
    def of(cls, name: str, X: Any, like: ArrayLike) -> "_Traffic":
        xy = as_interactions(name, X, like=as_interactions("X", like))
        if len(xy) < 2 * N_BLOCKS:
            raise InputError(f"{name} has {len(xy)} interactions. Refitting needs {2 * N_BLOCKS}.")
        return cls(X if isinstance(X, Interactions) else xy, blocks_of(X))

    def rows(self, blocks: np.ndarray, most: int, seed: int) -> np.ndarray:
        """Draw up to ``most`` positions from some blocks."""
        inside = np.flatnonzero(np.isin(self.blocks, blocks))
        return np.random.default_rng(seed).permutation(inside)[:most]


class _Variant(NamedTuple):
    """What one fit of each repeat is given."""

    model: Any
    traffic: _Traffic
    precomputed: np.ndarray | None = None
    by_pairs: bool = False  # Whether that is a matrix of distances, and not one of features.


def fit_repeats(
    model: Any,
    X: ArrayLike,
    changes: Mapping[str, Any] | None = None,
    *,
    n_repeats: int = 10,
    size: int = 1000,
    random_state: int = 0,
    precomputed: ArrayLike | None = None,
    separation_weight: float | None = None,
    ordered: bool | None = None,
    extras: Collection[str] = EXTRAS,
) -> list[Repeat]:
    """Make the fits that :func:`repeatability` compares, from the same arguments.

    ``extras`` names the slow parts that are wanted, of ``EXTRAS``. None of them changes the rest.
    """
    fits.check_clusterer(model)
    check_integer("n_repeats", n_repeats, 1)
    size = check_integer("size", size, N_BLOCKS)
    check_integer("random_state", random_state, 0)
    if not isinstance(changes, Mapping | None):
        raise InputError("changes must be a dictionary, as in {'k': {'n_clusters': 4}}.")
    own = _Traffic.of("X", X, X)
    unchanged = _with_settings(model, own, {"precomputed": precomputed})
    variants = {"seed": unchanged, "traffic": unchanged}
    for name, change in (changes or {}).items():
        if name in variants:
            raise InputError(f"The {name} is always varied. Give your change another name.")
        if isinstance(change, Mapping):
            variants[name] = _with_settings(model, own, change)
        else:
            variants[name] = _Variant(model, _Traffic.of(f"changes[{name!r}]", change, X))
    metric = fits.metric_of(model)
    if separation_weight is not None:
        metric["separation_weight"] = check_number("separation_weight", separation_weight)
    if ordered is not None:
        metric["ordered"] = as_flag("ordered", ordered)
    task = functools.partial(_repeat, variants, metric, size, extras, random_state)
    return spread(task, range(n_repeats), "refitting")


def _with_settings(model: Any, own: _Traffic, change: Mapping[str, Any]) -> _Variant:
    settings = dict(change)
    precomputed = settings.pop("precomputed", None)
    for setting in settings:
        check_choice("setting", setting, model.get_params())
    model = clone(model).set_params(**settings)
    if precomputed is None:
        return _Variant(model, own)
    if not isinstance(model, InteractionClustering):
        raise InputError(
            "precomputed is for an InteractionClustering. Another model is given the interactions "
            "alone, so make the step that computes its features a part of it, as in a Pipeline."
        )
    precomputed, n = as_numbers("precomputed", precomputed), len(own.members)
    if precomputed.shape[:1] != (n,):
        raise InputError(f"precomputed must have a row for each of {n:,} in X.")
    by_pairs = is_by_pairs(model.method, precomputed)
    if by_pairs:
        distances_of(np.asarray(own.members), precomputed, **fits.metric_of(model))
    return _Variant(model, own, precomputed, by_pairs)


class _Deal(NamedTuple):
    """One deal of the blocks of time: two halves, and the interactions that every fit includes."""

    first: np.ndarray  # The numbers of the blocks in one half...
    second: np.ndarray  # ...and in the other.
    common: np.ndarray  # Positions in the caller's set, from the blocks that are left.
    most: int  # The interactions that a fit takes from its half.
    seed: int  # One for all fits, so that the same half gives the same rows.

    @classmethod
    def of(cls, traffic: _Traffic, size: int, rng: np.random.Generator) -> "_Deal":
        dealt = rng.permutation(N_BLOCKS)
        first, second, left = np.split(dealt, [BLOCKS_IN_A_HALF, 2 * BLOCKS_IN_A_HALF])
        seed, most_common = int(rng.integers(2**32)), size // 5
        return cls(first, second, traffic.rows(left, most_common, seed), size - most_common, seed)


def _repeat(
    variants: dict[str, _Variant],
    metric: dict[str, Any],
    size: int,
    extras: Collection[str],
    seed: int,
    number: int,
) -> Repeat:
    """Make every fit of one repeat. Only that of ``"traffic"`` takes the second half."""
    rng = np.random.default_rng((seed, number))
    unchanged = variants["seed"]
    own = unchanged.traffic
    deal = _Deal.of(own, size, rng)

    def fit(variant: _Variant, half: np.ndarray) -> Fit:
        """Fit a variant, under a new seed, to a half of its traffic and the common interactions."""
        rows = variant.traffic.rows(half, deal.most, deal.seed)
        order = rng.permutation(len(rows) + len(deal.common))  # Some methods align to the first.
        members = _joined(variant.traffic.members[rows], own.members[deal.common])[order]
        precomputed = _part_for(variant, np.concatenate([rows, deal.common])[order])
        model = fits.reseeded(variant.model, rng)
        xy = np.array(members)  # A copy, since a model may scale its input in place.
        labels = fits.labels_from(model, members, precomputed)
        places_of_common = np.argsort(order)[len(rows) :]
        return fits.summary_of(model, xy, labels, places_of_common, "means" in extras, **metric)

    def unrelated(k: int) -> Fit:
        """Cluster the interactions of the first fit by chance, as a yardstick."""
        rows = np.concatenate([deal.common, own.rows(deal.first, deal.most, deal.seed)])
        xy = np.asarray(own.members)[rows]
        return _at_random(xy, len(deal.common), k, rng, "unrelated means" in extras, **metric)

    def shuffled(like: Fit, half: np.ndarray) -> Fit:
        """Deal a half's interactions at random into clusters of the sizes that a fit gave them."""
        rows = np.concatenate([deal.common, own.rows(half, deal.most, deal.seed)])
        sizes = np.round(like.weights * len(rows)).astype(int)
        labels = rng.permutation(np.repeat(range(len(sizes)), sizes))
        xy, common = np.asarray(own.members)[rows], np.arange(len(deal.common))
        return fits.summary_of(None, xy, labels, common, with_means=True, **metric)

    base = fit(unchanged, deal.first)
    yardsticks = unrelated(len(base.weights)), unrelated(len(base.weights))
    varied = {
        name: fit(variant, deal.second if name == "traffic" else deal.first)
        for name, variant in variants.items()
    }
    halves = [(base, deal.first), (varied["traffic"], deal.second)] if "shuffled" in extras else []
    meaningless = [shuffled(like, half) for like, half in halves]
    return Repeat(base, varied, yardsticks, meaningless, metric)


def _joined(one: np.ndarray | Interactions, other: np.ndarray | Interactions) -> Any:
    """Put two sets end to end. A model is given the kind of set that the caller gave."""
    if isinstance(one, Interactions) and isinstance(other, Interactions):
        return end_to_end(one, other)
    return np.concatenate([np.asarray(one), np.asarray(other)])


def _part_for(variant: _Variant, rows: np.ndarray) -> np.ndarray | None:
    """Cut what was precomputed down to some interactions: features by rows, distances both ways."""
    if variant.precomputed is None:
        return None
    if variant.by_pairs:
        return variant.precomputed[np.ix_(rows, rows)]
    return variant.precomputed[rows]


def _at_random(
    xy: np.ndarray, n_common: int, k: int, rng: np.random.Generator, with_means: bool, **metric: Any
) -> Fit:
    """Cluster around ``k`` members drawn at random. The first ``n_common`` are the shared ones."""
    primitives = rng.choice(xy, k, replace=False)
    labels = pairwise_distances(xy, primitives, **metric).argmin(axis=1)
    means = None
    if with_means:
        means = primitives.astype(float)  # A copy of another primitive has no members.
        for label in np.unique(labels):
            means[label] = procrustes_mean(xy[labels == label], **metric)
    return Fit(labels[:n_common], primitives, means, np.bincount(labels, minlength=k) / len(xy))
