"""The blocked step: all states at once, by forward filtering and backward sampling."""

import math

import numpy as np

from compendium.compiled import kernel
from compendium.segmentation.hdphmm.numerics import floored_exp

# Most unused states' Gaussians, drawn from the prior, lie far from every sample. Those that never
# reach this fraction of a sample's best density are left out, with their rows of pi.
LOG_NEGLIGIBLE = math.log(1e-30)


@kernel
def keep_live(densities: np.ndarray, peaks: np.ndarray, live: np.ndarray) -> tuple[int, float]:
    """List in ``live`` the states that are not negligible, given their log-densities (L, T).

    Row a of ``densities`` becomes the density of state ``live[a]``, relative to each sample's
    largest. Returns the number of live states, and the summed logarithms of those largest.
    """
    n_states, n_samples = densities.shape
    peaks.fill(-math.inf)
    for state in range(n_states):
        for t in range(n_samples):
            peaks[t] = np.maximum(peaks[t], densities[state, t])  # max would need a masked store.
    n_live = 0
    for state in range(n_states):
        near = 0
        for t in range(n_samples):
            near += densities[state, t] - peaks[t] > LOG_NEGLIGIBLE
        if near:
            # Two loops, because one that may read and write the same row does not vectorise.
            for t in range(n_samples):
                densities[n_live, t] = densities[state, t] - peaks[t]
            for t in range(n_samples):
                densities[n_live, t] = floored_exp(densities[n_live, t])
            live[n_live] = state
            n_live += 1
    total = 0.0
    for t in range(n_samples):
        total += peaks[t]
    return n_live, total


@kernel
def filter_forward(
    live: np.ndarray,
    densities: np.ndarray,
    weights: np.ndarray,
    transitions: np.ndarray,
    filtered: np.ndarray,
) -> float:
    """Make ``filtered[t, a]`` proportional to p(z_t = live[a] | y up to t); return log p(y)."""
    log_scale, total = 0.0, 1.0
    for t in range(len(filtered)):
        total, previous = 0.0, filtered[t - 1]
        for b in range(len(live)):
            predicted = 0.0
            if t == 0:
                predicted = weights[live[b]]
            else:
                for a in range(len(live)):
                    predicted += previous[a] * transitions[a, b]
            filtered[t, b] = predicted * densities[b, t]
            total += filtered[t, b]
        if total < 1e-6:  # Rescaling at every step would cost as much as the step.
            for b in range(len(live)):
                filtered[t, b] /= total
            log_scale, total = log_scale + math.log(total), 1.0
    return log_scale + math.log(total)


@kernel
def sample_backward(
    live: np.ndarray,
    filtered: np.ndarray,
    transitions: np.ndarray,
    rng: np.random.Generator,
    states: np.ndarray,
) -> None:
    """Draw ``states`` from the last to the first, each given the next. Overwrites ``filtered``."""
    chosen = 0
    for t in range(len(states) - 1, -1, -1):
        total = 0.0
        for a in range(len(live)):
            total += filtered[t, a] * (transitions[a, chosen] if t < len(states) - 1 else 1.0)
            filtered[t, a] = total
        threshold = rng.random() * total
        chosen = 0
        while chosen < len(live) - 1 and filtered[t, chosen] <= threshold:
            chosen += 1
        states[t] = live[chosen]
