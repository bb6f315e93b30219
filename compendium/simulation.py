"""Simulated interactions of two vehicles, whose manoeuvres are known."""

from collections.abc import Sequence

import numpy as np

from compendium.errors import check_choice, check_integer
from compendium.metric.space import to_plane

MANOEUVRES = ("following", "overtaking", "oncoming", "crossing", "turning", "merging")
DURATION = 5.0  # s
LANE = 3.5  # m


def simulate(
    n_each: int,
    seed: int,
    manoeuvres: Sequence[str] = MANOEUVRES,
    *,
    variation: float = 1.0,
    n_points: int = 101,
) -> tuple[np.ndarray, np.ndarray]:
    """Return simulated interactions ``(n, 2, n_points, 2)`` in metres, and each one's manoeuvre.

    Speeds are uniform on 10 ± 3 ``variation`` m/s, and the second vehicle's lead on
    25 ± 20 ``variation`` m. Positions have 5 cm of noise. Each interaction is turned, moved and
    reordered at random, and the manoeuvres take turns.

    Examples
    --------
    >>> X, names = simulate(2, 0, ["following", "crossing"])
    >>> X.shape, names.tolist()
    ((4, 2, 101, 2), ['following', 'crossing', 'following', 'crossing'])
    """
    n_each = check_integer("n_each", n_each, 1)
    n_points = check_integer("n_points", n_points, 2)
    rng, t = np.random.default_rng(seed), np.linspace(-DURATION / 2, DURATION / 2, n_points)
    names = np.tile(manoeuvres, n_each)
    X = np.empty((len(names), 2, n_points, 2))
    for row, name in enumerate(names):
        usual, reach = np.array([10, 10, 25]), np.array([3, 3, 20])
        speed, other, lead = usual + variation * rng.uniform(-1, 1, 3) * reach
        z = rng.permutation(_paths(str(name), t, speed, other, lead))
        turn = np.exp(2j * np.pi * rng.random())
        shift = complex(*rng.uniform(-500, 500, 2))
        z = z * turn + shift
        X[row] = to_plane(z) + rng.normal(0, 0.05, X.shape[1:])
    return X, names


def _paths(name: str, t: np.ndarray, speed: float, other: float, lead: float) -> np.ndarray:
    """Return both vehicles' positions ``(2, points)`` as x + iy, at times ``t`` about 0.

    The first drives east through the origin at ``speed``. The second does the manoeuvre, at a pace
    that ``other`` sets, and at a place that is ``lead`` metres ahead.
    """
    check_choice("manoeuvre", name, MANOEUVRES)
    lane_change = (1 + np.tanh(2 * t)) / 2  # Rises smoothly from 0 to 1.
    radius = other * DURATION / (np.pi / 2)  # Of a quarter circle that takes the whole time.
    second = {
        "following": lead + speed * t + 0j,
        "overtaking": lead - 25 + (speed + other / 2) * t + 1j * LANE * lane_change,
        "oncoming": lead - other * t + 1j * LANE,
        "crossing": lead + 1j * other * t,
        "turning": lead - 1j * radius * (np.exp(1j * np.pi * (t / DURATION + 0.5) / 2) - 1),
        "merging": lead + other * t - 3j * LANE * (1 - lane_change),
    }[name]
    return np.stack([speed * t + 0j, second])
