"""A Metropolis-Hastings step that replaces the whole state sequence, and a chain's start.

Blocked Gibbs moves boundaries readily, but it seldom opens or closes a state: a Gaussian drawn
from the prior almost never fits six-dimensional data. Alone, it remembers its first number of
segments for thousands of sweeps. Even from a good start it then keeps the count of that one draw,
which varies with the seed and does not respond to gamma.

Vehicles seldom come back, so most of the posterior lies on *partitions*: sequences that never
return to a state. Dynamic programming can draw a partition with probability proportional to the
product, over its runs, of exp(-penalty) times the run's evidence. That is nearly the posterior, and
the acceptance test corrects the rest, so the penalty affects the speed of mixing only.
"""

import math
from typing import NamedTuple

import numpy as np

from compendium.compiled import kernel
from compendium.segmentation.hdphmm.evidence import evidence_constants, log_evidences
from compendium.segmentation.hdphmm.model import Data, Prior
from compendium.segmentation.hdphmm.numerics import TINY, draw_dirichlet, floored_exp


class Proposal(NamedTuple):
    """A distribution over the partitions whose runs begin at multiples of ``stride``."""

    # [stop, first]: the chance that a run ending before block ``stop`` begins at block ``first``.
    chances: np.ndarray
    stride: int
    penalty: float


def new_proposal(data: Data, prior: Prior, most_blocks: int = 1000) -> Proposal:
    """Tabulate the proposal. Time and memory are quadratic in the number of blocks of samples."""
    n_samples = data.products.shape[1]
    stride = math.ceil(n_samples / most_blocks)
    sums = np.ascontiguousarray(data.sums[[*range(0, n_samples, stride), n_samples]].T)
    n_edges = sums.shape[1]
    # Roughly the prior's price for a switch: leaving a state, and choosing a new one.
    penalty = math.log1p(prior.stickiness) + 1
    chances = np.empty((n_edges, n_edges))
    constants = evidence_constants(data, prior) - penalty
    _tabulate(sums, constants, prior, np.empty_like(sums), np.zeros(n_edges), chances)
    return Proposal(chances, stride, penalty)


@kernel
def _tabulate(
    sums: np.ndarray,
    constants: np.ndarray,
    prior: Prior,
    moments: np.ndarray,
    log_totals: np.ndarray,
    chances: np.ndarray,
) -> None:
    """Fill ``chances``; ``log_totals[stop]`` sums over all partitions of the blocks before."""
    for stop in range(1, len(chances)):
        for product in range(len(sums)):
            so_far = sums[product, stop]
            for first in range(stop):
                moments[product, first] = so_far - sums[product, first]
        row = chances[stop, :stop]
        log_evidences(moments, constants, prior, row)
        peak, total = -math.inf, 0.0
        for first in range(stop):
            row[first] += log_totals[first]
            peak = max(peak, row[first])
        for first in range(stop):
            row[first] = floored_exp(row[first] - peak)
            total += row[first]
        for first in range(stop):
            row[first] /= total
        log_totals[stop] = peak + math.log(total)


@kernel
def draw_partition(proposal: Proposal, rng: np.random.Generator, runs: np.ndarray) -> int:
    """Draw a partition, and return its number of runs. ``runs`` (T,) numbers them from the last."""
    stop, n_runs = len(proposal.chances) - 1, 0
    while stop > 0:
        remaining, first = rng.random(), stop - 1
        while first > 0 and remaining >= proposal.chances[stop, first]:
            remaining -= proposal.chances[stop, first]
            first -= 1
        for t in range(first * proposal.stride, min(stop * proposal.stride, len(runs))):
            runs[t] = n_runs
        stop, n_runs = first, n_runs + 1
    return n_runs


@kernel
def _log_weight(
    states: np.ndarray,
    weights: np.ndarray,
    hyperparameters: tuple[float, float, float],
    proposal: Proposal,
    seen: np.ndarray,
) -> float:
    """Return log(posterior / proposal) of (z, beta) up to a constant; infinity if never proposed.

    With pi and the Gaussians integrated out, the evidence cancels. Run i = 0, 1, ... in state k,
    with n steps to itself and m steps in all, leaves the factors

        exp(penalty) (1 - i / L) gamma / (gamma + i)    from its label and from beta,
        alpha (if i > 0) (kappa + alpha beta_k)^(n) / (alpha + kappa)^(m)    from the transitions,

    where x^(n) = x (x + 1) ... (x + n - 1).
    """
    concentration, gamma, rho = hyperparameters
    alpha = max(concentration * (1 - rho), TINY)
    seen.fill(0)
    total, run, first = 0.0, 0, 0
    for stop in range(1, len(states) + 1):
        state = states[first]
        if stop < len(states) and states[stop] == state:
            continue
        if seen[state] or first % proposal.stride:
            return math.inf
        seen[state] = 1
        own = concentration * rho + alpha * weights[state]
        stays, steps = stop - first - 1, min(stop, len(states) - 1) - first
        total += proposal.penalty + math.log(alpha * (1 - run / len(seen)) * gamma / (gamma + run))
        total += math.lgamma(own + stays) - math.lgamma(own)
        total -= math.lgamma(concentration + steps) - math.lgamma(concentration)
        run, first = run + 1, stop
    return total


@kernel
def repartition(
    states: np.ndarray,
    weights: np.ndarray,
    hyperparameters: tuple[float, float, float],
    proposal: Proposal,
    rng: np.random.Generator,
    new_states: np.ndarray,
    new_weights: np.ndarray,
    labels: np.ndarray,
) -> None:
    """Propose a new (z, beta), and accept or reject it. The last three arrays are scratch.

    The runs of a partition get distinct labels at random, and beta is drawn from
    Dirichlet(gamma / L + [k is in use]). ``hyperparameters`` are alpha + kappa, gamma and rho.
    """
    n_states = len(weights)
    current = _log_weight(states, weights, hyperparameters, proposal, labels)
    n_runs = draw_partition(proposal, rng, new_states)
    if current == math.inf or n_runs > n_states:
        return
    for k in range(n_states):
        labels[k] = k
        new_weights[k] = hyperparameters[1] / n_states
    for run in range(n_runs):
        other = run + int(rng.random() * (n_states - run))
        labels[run], labels[other] = labels[other], labels[run]
        new_weights[labels[run]] += 1
    for t in range(len(states)):
        new_states[t] = labels[new_states[t]]
    draw_dirichlet(new_weights, rng)
    proposed = _log_weight(new_states, new_weights, hyperparameters, proposal, labels)
    if proposed - current > -rng.standard_exponential():
        for t in range(len(states)):
            states[t] = new_states[t]
        for k in range(n_states):
            weights[k] = new_weights[k]


def first_states(
    data: Data, prior: Prior, proposal: Proposal, n_states: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw a partition, and give each run in turn to the state, used or not, that predicts it best.

    That finds regimes which do recur, and keeps within ``n_states``.
    """
    runs = np.empty(data.products.shape[1], dtype=np.int64)
    draw_partition(proposal, rng, runs)
    bounds = np.concatenate([[0], np.flatnonzero(np.diff(runs)) + 1, [len(runs)]])
    constants = evidence_constants(data, prior)
    moments = np.zeros((len(data.products), n_states))
    alone, joined = np.zeros(n_states), np.empty(n_states)
    labels = []
    for run in np.diff(data.sums[bounds], axis=0):
        log_evidences(moments + run[:, None], constants, prior, joined)
        state = (joined - alone).argmax()
        moments[:, state] += run
        alone[state] = joined[state]
        labels.append(state)
    return np.repeat(np.array(labels, dtype=np.int64), np.diff(bounds))
