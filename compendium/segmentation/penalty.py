"""The default price of a change point. Ours: the paper has 1, whatever the rate and the noise."""

import numpy as np

from compendium.encounters import Encounter
from compendium.metric.space import to_complex

PAPERS_PENALTY = 1.0  # m^2, at the paper's rate. It is the only length here.
PAPERS_RATE = 10.0  # Hz
NOISE_FACTOR = 5.0  # With less, noise alone makes cuts. With more, true ones are lost in it.
MEDIAN_LENGTH = np.sqrt(2 * np.log(2))  # Of a normal vector in the plane, in standard deviations.


def default_penalty(encounter: Encounter) -> float:
    r"""Return the price of a change point that :func:`segment` takes by default, in m².

    .. math::

        \max\Bigl( \frac{\text{rate}}{10\ \text{Hz}} \cdot 1\ \text{m}^2,\;
        5 \ln n \sum_i \sigma_i^2 \Bigr)

    for :math:`n` samples, and noise :math:`\sigma_i` in each coordinate of agent :math:`i`. The
    first term keeps pace with the error, which is a sum over the samples. The second outweighs the
    noise that one more cubic would soak up. Slow drift looks like motion, and still adds cuts.
    The 1 m² is times the square of the encounter's ``scale``.

    Examples
    --------
    Clean tracks at 10 Hz get the paper's 1.

    >>> [default_penalty(Encounter(np.arange(50) / hz, np.zeros((2, 50, 2)))) for hz in (10, 25)]
    [1.0, 2.5]
    """
    t = encounter.t
    # Rounded, or the last digits of the clock would make 10 Hz into something else.
    rate = float(f"{(len(t) - 1) / (t[-1] - t[0]):.4g}")
    for_noise = NOISE_FACTOR * np.log(len(t)) * (noise_of(t, encounter.xy) ** 2).sum()
    return max(PAPERS_PENALTY * rate / PAPERS_RATE * encounter.scale**2, float(for_noise))


def noise_of(t: np.ndarray, xy: np.ndarray) -> np.ndarray:
    """Estimate each agent's independent noise, as the standard deviation of a coordinate in m.

    A fourth difference is 0 for any cubic, and has 70 times the variance of the noise. Its median
    passes over the true change points. Divided differences allow for uneven times.
    """
    if len(t) < 5:
        return np.zeros(len(xy))
    # The last row alternates, so it ends as the sum of the weights' sizes: 16, for plain ones.
    rows = np.vstack([to_complex(xy), 1 - 2 * (np.arange(len(t)) % 2)])
    for order in range(1, 5):
        rows = (rows[:, 1:] - rows[:, :-1]) / (t[order:] - t[:-order])
    fourth = 16 * np.abs(rows[:-1] / rows[-1])
    return np.median(fourth, axis=1) / (MEDIAN_LENGTH * np.sqrt(70))
