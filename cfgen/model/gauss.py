"""Gauss's rules of quadrature on (0, 1)."""

from functools import lru_cache
from typing import Any

import numpy as np


def jacobi_recurrence(count: int, power: Any) -> list[tuple[Any, Any]]:
    """The first `count` recurrence coefficients of the orthonormal polynomials on (0, 1) with the weight r^power.

    They are (a_k, b_k) in b_k p_{k+1} = (r - a_k) p_k - b_{k-1} p_{k-1}, and have the number type of `power`.
    """
    pairs = []
    for k in range(count):
        total = 2 * k + power
        diagonal = (1 + power**2 / (total * (total + 2))) / 2 if k else (power + 1) / (power + 2)
        off_diagonal = (k + 1) * (k + 1 + power) / ((total + 2) * ((total + 3) * (total + 1)) ** 0.5)
        pairs.append((diagonal, off_diagonal))
    return pairs


@lru_cache(maxsize=1024)
def gauss_jacobi(count: int, power: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for the integral of r^power q(r) from 0 to 1, by Golub and Welsch's method. power > -1."""
    diagonal, off_diagonal = np.transpose(jacobi_recurrence(count, power))
    nodes, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(off_diagonal[:-1], -1))
    return nodes, vectors[0] ** 2 / (power + 1)
