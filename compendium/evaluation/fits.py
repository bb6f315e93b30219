"""One fit of any clusterer in scikit-learn's manner, as the test of stability sees it."""

from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from compendium.errors import InputError
from compendium.evaluation.statistics import as_codes
from compendium.interactions import Interactions
from compendium.metric.mean import procrustes_mean
from compendium.metric.space import as_interactions

NEEDED = (
    "The model must be a clusterer in scikit-learn's manner, or a Pipeline that ends in one: an "
    "object with get_params (inherit from BaseEstimator), and with a fit_predict that takes "
    "interactions of shape (n, agents, points, 2) and returns a label for each."
)
AS_ARRAY = "It was given Interactions, as you gave. If it needs an array, call np.asarray on them."


class Fit(NamedTuple):
    """What two fits are compared by. The clusters are in the order of their labels."""

    common_labels: np.ndarray  # The labels of the interactions that all fits of a repeat share.
    primitives: np.ndarray  # (k, agents, points, 2) the model's own, or else the means
    means: np.ndarray | None  # (k, agents, points, 2) the Procrustes means, if they were asked for
    weights: np.ndarray  # (k,) each cluster's share of the interactions


def check_clusterer(model: Any) -> None:
    """Refuse a model that cannot be copied and fitted."""
    if isinstance(model, type):
        raise InputError(f"{NEEDED} Give an instance, {model.__name__}(), and not the class.")
    for method in ("get_params", "fit_predict"):
        if not callable(getattr(model, method, None)):
            raise InputError(f"{NEEDED} This {type(model).__name__} has no {method}.")
    try:
        clone(model)
    except (AttributeError, RuntimeError, TypeError) as error:
        raise InputError(
            f"{NEEDED} This {type(model).__name__} cannot be copied ({error}). Its __init__ must "
            "store each argument unchanged, under the argument's name."
        ) from error


def settings_named(name: str, model: Any) -> dict[str, Any]:
    """Find the settings called ``name``, in a model and in those that it is made of."""
    settings = model.get_params(deep=True)
    return {path: value for path, value in settings.items() if path.split("__")[-1] == name}


def metric_of(model: Any) -> dict[str, Any]:
    """Return the options by which a model's fits are compared: its own, or else the paper's."""
    papers = {"separation_weight": 1.0, "ordered": False}
    return {
        name: next(iter(settings_named(name, model).values()), default)
        for name, default in papers.items()
    }


def reseeded(model: Any, rng: np.random.Generator) -> Any:
    """Return an unfitted copy, in which each ``random_state`` has a new seed."""
    seeds = {path: int(rng.integers(2**32)) for path in settings_named("random_state", model)}
    return clone(model).set_params(**seeds)


def labels_from(model: Any, X: np.ndarray | Interactions, precomputed: np.ndarray | None) -> Any:
    """Fit the model, and return its labels."""
    try:
        if precomputed is None:
            return model.fit_predict(X)
        return model.fit_predict(X, precomputed=precomputed)
    except InputError:
        raise
    except (AttributeError, TypeError, ValueError) as error:
        hint = f" {AS_ARRAY}" if isinstance(X, Interactions) else ""
        raise InputError(
            f"This {type(model).__name__} failed on {len(X):,} interactions: {error}\n{NEEDED} If "
            "it needs rows of features, or distances, put the step that makes them before it."
            + hint
        ) from error


def summary_of(
    model: Any, xy: np.ndarray, labels: Any, common: np.ndarray, with_means: bool, **metric: Any
) -> Fit:
    """Sum up a model that gave ``labels`` to ``xy``, of which the rows ``common`` are shared."""
    names, codes = as_codes(labels, len(xy), f"What {type(model).__name__}.fit_predict returned")
    own = _own_primitives(model, names, xy)
    means = None
    if with_means or len(own) < len(names):
        clusters = (xy[codes == code] for code in range(len(names)))
        means = np.stack([procrustes_mean(one, **metric) for one in clusters])
        # A cluster that has no primitive of its own takes its mean.
        own = {code: own.get(code, mean) for code, mean in enumerate(means)}
    return Fit(
        common_labels=codes[common],
        primitives=np.stack([*own.values()]),
        means=means,
        weights=np.bincount(codes) / len(xy),
    )


def _own_primitives(model: Any, names: np.ndarray, xy: np.ndarray) -> dict[int, np.ndarray]:
    """Match a model's ``primitives_``, if it has any, to the distinct labels ``names``.

    The keys are positions in ``names``, which is sorted. The label -1, for noise, gets none.
    """
    if getattr(model, "primitives_", None) is None:
        return {}
    primitives = as_interactions("The model's primitives_", model.primitives_, like=xy)
    has_one_for_each_label = len(primitives) == len(names) and -1 not in names.tolist()
    if has_one_for_each_label:
        return dict(enumerate(primitives))
    # Some clusters may be empty, or some members noise. Then each label must number its primitive.
    are_positions = names.dtype.kind in "iu" and -1 <= names.min() <= names.max() < len(primitives)
    if are_positions:
        return {code: primitives[name] for code, name in enumerate(names) if name != -1}
    raise InputError(
        f"The model has {len(primitives)} primitives_, which do not match its {len(names)} labels. "
        "The primitive of label j must be primitives_[j]."
    )
