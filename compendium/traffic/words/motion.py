"""What two agents do, measured and classed by rule, without the Procrustes distance."""

import numpy as np
import pandas as pd

from compendium.errors import InputError
from compendium.interactions import Interactions
from compendium.metric.space import as_interactions, to_complex

MOVING = 1.0  # m/s of displacement. An agent that is slower counts as standing.
SAME_WAY, OPPOSITE = 45, 135  # Degrees between two directions. Those in between cross.
CLASSES = ("both stand", "one stands", "same direction", "crossing", "oncoming")


def measure_motion(interactions: Interactions) -> pd.DataFrame:
    """Measure interactions of two agents in plain terms, and class each by a rule.

    Returns
    -------
    DataFrame
        A row for each interaction. ``gap`` is the agents' mean distance apart, and ``travel`` the
        mean length of their displacements, in metres. ``faster`` and ``slower`` are displacements
        per second. ``angle`` lies between the displacements, from 0 to 180 degrees. ``manoeuvre``
        is ``both stand`` or ``one stands`` if that many are under 1 m/s. Otherwise it is
        ``same direction``, ``crossing`` or ``oncoming``, by the angle, cut at 45 and 135 degrees.
        That 1 m/s is times any ``scale`` with which the tracks were read.

    Examples
    --------
    >>> from compendium import Encounter, extract_interactions
    >>> east = np.column_stack([np.arange(0.0, 50, 10), np.zeros(5)])
    >>> passing = Encounter(t=np.arange(5.0), xy=np.stack([east, east[::-1] + [0, 4]]))
    >>> measure_motion(extract_interactions([passing], "none"))["manoeuvre"].tolist()
    ['oncoming']
    """
    z = pairs_of(interactions)
    durations = (interactions.index["end"] - interactions.index["start"]).to_numpy()
    moves = z[:, :, -1] - z[:, :, 0]
    speeds = np.sort(np.abs(moves), axis=1) / durations[:, None]
    angle = np.abs(np.angle(moves[:, 0] * moves[:, 1].conj(), deg=True))
    n_moving = (speeds >= MOVING * interactions.scale).sum(axis=1)
    # Positions in CLASSES: the first two go by how many move, and the rest by the angle.
    classes = np.where(n_moving < 2, n_moving, 2 + np.digitize(angle, [SAME_WAY, OPPOSITE]))
    measures = {
        "gap": np.abs(z[:, 0] - z[:, 1]).mean(axis=1),
        "travel": np.abs(moves).mean(axis=1),
        "faster": speeds[:, 1],
        "slower": speeds[:, 0],
        "angle": angle,
        "manoeuvre": np.array(CLASSES)[classes],
    }
    return pd.DataFrame(measures, interactions.index.index)


def pairs_of(interactions: Interactions) -> np.ndarray:
    """Check for a set of two agents that knows its times, and return its complex positions."""
    if not isinstance(interactions, Interactions):
        raise InputError(
            "Expected Interactions, as extract_interactions and find_conflicts return: "
            "a plain array does not say how long each lasts."
        )
    if (count := as_interactions("interactions", interactions).shape[1]) != 2:
        raise InputError(f"Motion is measured and named for two agents, not for {count}.")
    return to_complex(interactions.xy)
