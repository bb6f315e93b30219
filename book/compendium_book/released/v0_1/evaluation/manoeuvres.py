"""What two agents do, measured and named without the Procrustes distance."""

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_mutual_info_score

from compendium.clustering import InteractionClustering
from compendium.interactions import Interactions
from compendium.metric.space import to_complex

MOVING = 1.0  # m/s of displacement. An agent that is slower counts as standing.
CLASSES = ("both stand", "one stands", "same direction", "crossing", "oncoming")


def motion(X: np.ndarray, durations: np.ndarray) -> pd.DataFrame:
    """Measure interactions of two agents, which last ``durations`` seconds.

    ``gap`` is their mean distance apart, and ``travel`` the mean length of their displacements,
    in metres. ``faster`` and ``slower`` are displacements per second. ``angle`` lies between the
    displacements, from 0 to 180 degrees. ``manoeuvre`` is the class that the rule gives: by how
    many move at 1 m/s or more, and if both do, by the angle, cut at 45 and 135 degrees.
    """
    z = to_complex(X)
    moves = z[:, :, -1] - z[:, :, 0]
    speeds = np.sort(np.abs(moves), axis=1) / durations[:, None]
    angle = np.abs(np.angle(moves[:, 0] * moves[:, 1].conj(), deg=True))
    n_moving = (speeds >= MOVING).sum(axis=1)
    classes = np.where(n_moving < 2, n_moving, 2 + np.digitize(angle, [45, 135]))
    return pd.DataFrame(
        {
            "gap": np.abs(z[:, 0] - z[:, 1]).mean(axis=1),
            "travel": np.abs(moves).mean(axis=1),
            "faster": speeds[:, 1],
            "slower": speeds[:, 0],
            "angle": angle,
            "manoeuvre": np.array(CLASSES)[classes],
        }
    )


def motion_of(interactions: Interactions) -> pd.DataFrame:
    """Return :func:`motion` for interactions that know their own times."""
    return motion(interactions.xy, (interactions.index["end"] - interactions.index["start"]).values)


def describe(model: InteractionClustering, interactions: Interactions) -> list[str]:
    """Put each primitive's motion in words. It is given its cluster's median duration."""
    durations = interactions.index["end"] - interactions.index["start"]
    measured = motion(model.primitives_, durations.groupby(model.labels_).median().to_numpy())
    phrases = {
        "both stand": "both nearly still",
        "one stands": "one drives at {faster:.0f} m/s, one nearly still",
        "same direction": "same direction at {faster:.0f} and {slower:.0f} m/s",
        "crossing": "crossing at {angle:.0f}°, at {faster:.0f} and {slower:.0f} m/s",
        "oncoming": "opposite directions at {faster:.0f} and {slower:.0f} m/s",
    }
    return [
        (phrases[row["manoeuvre"]] + ", {gap:.0f} m apart").format(**row)
        for row in measured.to_dict("records")
    ]


def explained(values: pd.Series, labels: np.ndarray) -> float:
    """Return the share of the variance of ``values`` that lies between the clusters."""
    return float(values.groupby(labels).transform("mean").var() / (values.var() or 1))


def halves(index: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Mask the earlier half of the interactions, and those later that share no track with it."""
    order = np.lexsort((index["start"], pd.factorize(index["scene"])[0]))
    earlier = np.argsort(order) < len(index) / 2
    agents = [pd.MultiIndex.from_frame(index[["scene", name]]) for name in ("track_1", "track_2")]
    seen = agents[0][earlier].append(agents[1][earlier])
    return earlier, ~agents[0].isin(seen) & ~agents[1].isin(seen)


def agreement(
    model: InteractionClustering, X: np.ndarray, classes: np.ndarray, held_out: np.ndarray
) -> float:
    """Return the adjusted mutual information of ``classes`` and the nearest primitives."""
    return float(adjusted_mutual_info_score(classes[held_out], model.predict(X[held_out])))
