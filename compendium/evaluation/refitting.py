"""A test of stability: fit again with something changed, and measure how far the result moves."""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score

from compendium.clustering import InteractionClustering
from compendium.errors import InputError, as_numbers, check_choice, check_integer
from compendium.evaluation.resampling import N_BLOCKS, time_blocks
from compendium.interactions import Interactions
from compendium.metric import pairwise_distances
from compendium.metric.space import as_interactions
from compendium.parallel import spread
from compendium.transport import wasserstein


class _Traffic(NamedTuple):
    xy: np.ndarray
    speed: np.ndarray
    blocks: np.ndarray

    @classmethod
    def of(cls, name: str, X: Any, like: ArrayLike) -> "_Traffic":
        xy = as_interactions(name, X, like=as_interactions("X", like))
        if len(xy) < 2 * N_BLOCKS:
            raise InputError(f"{name} has {len(xy)} interactions. Refitting needs {2 * N_BLOCKS}.")
        if isinstance(X, Interactions):
            return cls(xy, X.speed, time_blocks(X.index))
        steps = np.gradient(xy, axis=2) if xy.shape[2] > 1 else 0 * xy
        return cls(xy, np.linalg.norm(steps, axis=3), np.arange(len(xy)) * N_BLOCKS // len(xy))

    def rows(self, blocks: np.ndarray, most: int, seed: int) -> np.ndarray:
        inside = np.flatnonzero(np.isin(self.blocks, blocks))
        return np.random.default_rng(seed).permutation(inside)[:most]


class _Refit(NamedTuple):
    model: InteractionClustering
    traffic: _Traffic
    features: np.ndarray | None


class _Fit(NamedTuple):
    common_labels: np.ndarray
    primitives: np.ndarray
    weights: np.ndarray


def repeatability(
    model: InteractionClustering,
    X: ArrayLike,
    changes: Mapping[str, Any] | None = None,
    *,
    n_repeats: int = 10,
    size: int = 1000,
    random_state: int = 0,
    precomputed: ArrayLike | None = None,
) -> pd.DataFrame:
    """Fit ``model`` again with one thing changed, and say how far the result moves.

    Each repeat deals ten blocks of time at random into two halves of four blocks, and two blocks
    of common interactions. Every fit takes one half and the common ones, so that two fits can be
    compared by their own labels, whatever the method.

    Parameters
    ----------
    model
        The method and its settings. It is copied, and each fit gets a seed of its own.
    X
        The interactions. An array is taken to be in order of time.
    changes
        What to vary besides the seed and the traffic, by a name of your choice. Each is either
        settings, as in ``{"beta": {"beta": 5}}``, or other interactions from the same stretch of
        time, such as another segmentation's.
    n_repeats, random_state
        How often the blocks are dealt, and the seed of it all.
    size
        The most interactions in one fit. Smaller fits are quicker, and move more.
    precomputed
        The embedding or features of all of ``X``, as for ``fit``, which the fits then share. A
        change computes its own for each fit, unless its settings include ``"precomputed"``.

    Returns
    -------
    DataFrame
        A row for each ``repeat`` and thing ``varied``. ``ari`` is the adjusted Rand index of the
        two fits on the common interactions, which is 1 if they agree. ``wasserstein`` is the
        distance between their weighted primitives, in metres. There are two yardsticks. The rows
        of ``traffic`` are what the two halves get. ``ari_unrelated`` and ``wasserstein_unrelated``
        are what two clusterings get whose primitives are members drawn at random.

    Notes
    -----
    Every change includes another seed, so read it against the rows of ``seed``. Read both
    measures: labels that mean nothing have all their primitives near the overall mean, and so a
    small ``wasserstein``.

    Examples
    --------
    >>> from compendium import simulate
    >>> X, _ = simulate(50, 0, ["following", "oncoming", "crossing"], variation=0.1)
    >>> moved = repeatability(InteractionClustering(3, "kmeans"), X, n_repeats=2)
    >>> moved.groupby("varied")["ari"].min().to_dict()
    {'seed': 1.0, 'traffic': 1.0}
    """
    if not isinstance(model, InteractionClustering):
        raise InputError(f"model must be an InteractionClustering, not {type(model).__name__}.")
    check_integer("n_repeats", n_repeats, 1)
    check_integer("size", size, N_BLOCKS)
    check_integer("random_state", random_state, 0)
    own = _Traffic.of("X", X, X)
    same = {"precomputed": precomputed}
    refits = {}
    for name, change in [("seed", same), ("traffic", same), *(changes or {}).items()]:
        if name in refits:
            raise InputError(f"The {name} is always varied. Give your change another name.")
        if not isinstance(change, Mapping):
            refits[name] = _Refit(model, _Traffic.of(f"changes[{name!r}]", change, X), None)
            continue
        settings = dict(change)
        if (features := settings.pop("precomputed", None)) is not None:
            features = as_numbers("precomputed", features)
            if features.shape[:1] != own.xy.shape[:1]:
                raise InputError(f"precomputed must have a row for each of {len(own.xy):,} in X.")
        for setting in settings:
            check_choice("setting", setting, model.get_params())
        refits[name] = _Refit(clone(model).set_params(**settings), own, features)
    task = functools.partial(_repeat, refits, size, random_state)
    return pd.concat(spread(task, range(n_repeats), "refitting"), ignore_index=True)


def _repeat(refits: dict[str, _Refit], size: int, seed: int, number: int) -> pd.DataFrame:
    rng, own = np.random.default_rng((seed, number)), refits["seed"].traffic
    first, second, shared = np.split(rng.permutation(N_BLOCKS), [4, 8])
    sample, weight = int(rng.integers(2**32)), refits["seed"].model.separation_weight
    common = own.rows(shared, size // 5, sample)

    def fit(refit: _Refit, half: np.ndarray) -> _Fit:
        rows = refit.traffic.rows(half, size - size // 5, sample)
        order = rng.permutation(len(rows) + len(common))  # Some methods align to the first.
        xy = np.concatenate([refit.traffic.xy[rows], own.xy[common]])[order]
        speed = np.concatenate([refit.traffic.speed[rows], own.speed[common]])[order]
        features = None if refit.features is None else refit.features[np.r_[rows, common][order]]
        model = clone(refit.model).set_params(random_state=int(rng.integers(2**32)))
        model.fit(Interactions(xy, speed, pd.DataFrame(index=order)), precomputed=features)
        labels = model.labels_[np.argsort(order)][len(rows) :]
        return _Fit(labels, model.primitives_, model.weights_)

    def at_random(k: int) -> _Fit:
        xy = own.xy[np.r_[common, own.rows(first, size - size // 5, sample)]]
        primitives = rng.choice(xy, k, replace=False)
        labels = pairwise_distances(xy, primitives, separation_weight=weight).argmin(axis=1)
        return _Fit(labels[: len(common)], primitives, np.bincount(labels, minlength=k))

    def moved(one: _Fit, other: _Fit) -> tuple[float, float]:
        measures = one.primitives, other.primitives, one.weights, other.weights
        agreement = adjusted_rand_score(one.common_labels, other.common_labels)
        return agreement, wasserstein(*measures, separation_weight=weight)

    base = fit(refits["seed"], first)
    unrelated = moved(*(at_random(len(base.weights)) for _ in range(2)))
    rows = [
        (number, name, *moved(base, fit(refit, second if name == "traffic" else first)))
        for name, refit in refits.items()
    ]
    table = pd.DataFrame(rows, columns=["repeat", "varied", "ari", "wasserstein"])
    return table.assign(ari_unrelated=unrelated[0], wasserstein_unrelated=unrelated[1])
