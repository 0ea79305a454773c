"""Gauss's rules of quadrature on (0, 1)."""

from functools import lru_cache
from typing import Any

import numpy as np


def jacobi_recurrence(count: int, power: Any) -> list[tuple[Any, Any]]:
    """(a_k, b_k) in b_k p_{k+1} = (r - a_k) p_k - b_{k-1} p_{k-1}, for orthonormal polynomials with the weight r^power.

    They are numbers of the kind that `power` is.
    """
    pairs = []
    for k in range(count):
        total = 2 * k + power
        middle = (1 + power**2 / (total * (total + 2))) / 2 if k else (power + 1) / (power + 2)
        pairs.append((middle, (k + 1) * (k + 1 + power) / ((total + 2) * ((total + 3) * (total + 1)) ** 0.5)))
    return pairs


@lru_cache(maxsize=1024)
def gauss_jacobi(count: int, power: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for the integral of r^power q(r) from 0 to 1, by Golub and Welsch's method. power > -1."""
    diagonal, beside = np.transpose(jacobi_recurrence(count, power))
    nodes, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside[:-1], -1))
    return nodes, vectors[0] ** 2 / (power + 1)
