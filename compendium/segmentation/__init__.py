"""Cutting an encounter into interactions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from compendium.encounters import Encounter
from compendium.errors import InputError, check_choice, check_integer, check_number
from compendium.segmentation import hdphmm, optimal, spline
from compendium.segmentation.penalty import default_penalty

OPTIONS = {
    "spline": ("penalty",),
    "hdphmm": ("alpha", "gamma", "stickiness", "n_states", "n_sweeps", "shortest", "resolution"),
    "optimal": ("penalty",),
    "none": (),
}


def segment(
    encounter: Encounter,
    method: str = "spline",
    *,
    random_state: int | Sequence[int] = 0,
    **options: Any,
) -> np.ndarray:
    """Find an encounter's change points.

    Parameters
    ----------
    encounter
        The encounter to cut.
    method
        ``"spline"`` is the paper's two-step spline, and ``"optimal"`` the exact minimum of the
        same criterion. ``"hdphmm"`` is the sticky HDP-HMM, and ``"none"`` makes no cut.
    random_state
        The seed, which only ``"hdphmm"`` uses.
    **options
        ``"spline"`` and ``"optimal"`` take ``penalty``, the price of a change point in m². The
        paper's is 1. The default, ``None``, is :func:`default_penalty`, which allows for the rate
        and the noise. ``"hdphmm"`` takes ``alpha``, ``gamma``, ``stickiness``, ``n_states``,
        ``n_sweeps`` and ``shortest``, which the page of parameters describes, and ``resolution``
        (0.5, times the encounter's ``scale``), in m and m/s: variation far below it is taken for
        jitter, so a larger value gives fewer segments.

    Returns
    -------
    ndarray
        Increasing sample indices, the first and last included. Neighbouring segments share their
        end sample, and each spans at least four samples unless the encounter has fewer.

    Examples
    --------
    One car stands, and the other turns a sharp corner at its 20th sample.

    >>> t = np.arange(41.0)
    >>> corner = np.column_stack([np.minimum(t, 20), np.maximum(t - 20, 0)])
    >>> segment(Encounter(t=t, xy=np.stack([corner, np.zeros((41, 2))])))
    array([ 0, 20, 40])
    """
    if not isinstance(encounter, Encounter):
        raise InputError(f"Expected an Encounter, not {type(encounter).__name__}.")
    check_choice("segmentation method", method, OPTIONS)
    if foreign := sorted(set(options) - set(OPTIONS[method])):
        known = ", ".join(OPTIONS[method]) or "none"
        raise InputError(
            f"The method {method!r} has no option {foreign[0]!r}. Its options: {known}."
        )
    for seed in random_state if isinstance(random_state, Sequence) else [random_state]:
        check_integer("random_state", seed, 0)
    if method == "none":
        return np.array([0, len(encounter.t) - 1])
    if method == "hdphmm":
        rng = np.random.default_rng(random_state)
        options.setdefault("resolution", hdphmm.RESOLUTION * encounter.scale)
        return hdphmm.change_points(encounter.t, encounter.xy, encounter.speed, rng, **options)
    if (penalty := options.get("penalty")) is None:
        penalty = default_penalty(encounter)
    penalty = check_number("penalty", penalty, strict=True)
    search = spline if method == "spline" else optimal
    return search.change_points(encounter.t, encounter.xy, penalty)
