"""The Procrustes distance as the paper derives it, by a singular value decomposition.

This is the form to read. The tests compare the fast form with it.
"""

import itertools

import numpy as np


def best_rotation(moment: np.ndarray) -> np.ndarray:
    """Return the rotation O that maximises trace(O M), for M = U D V^T as in the paper's (A1).

    It is V diag(1, det(V U^T)) U^T. The determinant's sign rules out a reflection.
    """
    u, _, v_transposed = np.linalg.svd(moment)
    sign = np.sign(np.linalg.det(u @ v_transposed))
    return v_transposed.T @ np.diag([1.0, sign]) @ u.T


def svd_distance(a: np.ndarray, b: np.ndarray, weights: np.ndarray | None = None) -> float:
    """Return the distance in metres between interactions of shape ``(agents, points, 2)``."""
    mu = np.full(a.shape[1], 1 / a.shape[1]) if weights is None else weights / weights.sum()
    a = a - (mu @ a).mean(axis=0)
    b = b - (mu @ b).mean(axis=0)
    squared = []
    for order in itertools.permutations(range(len(b))):
        reordered = b[list(order)]
        moment = np.einsum("t,ati,atj->ij", mu, reordered, a)
        residual = a - reordered @ best_rotation(moment).T
        squared.append(np.einsum("t,ati,ati->", mu, residual, residual))
    return float(np.sqrt(min(squared)))
