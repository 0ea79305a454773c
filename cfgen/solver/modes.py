"""The eigenfunctions of -d^2/dx^2 on one axis, for any kind of side at either end."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cfgen.solver.collocation import Axis


@dataclass(frozen=True)
class Modes:
    """The eigenvalues on one axis, and the matrices between values at the free nodes and the modes' coefficients."""

    free: slice  # the nodes whose values are unknown
    eigenvalues: np.ndarray
    to_modes: np.ndarray
    to_nodes: np.ndarray
    ends: np.ndarray  # what a unit of data at either end adds to each mode's load


@lru_cache(maxsize=32)
def diagonalise(axis: Axis, low: float | None, high: float | None) -> Modes:
    """The modes of an axis. `low` and `high` are c in du/dn + c u at its two ends, or None where u itself is given."""
    free = slice(1 if low is None else 0, axis.degree if high is None else axis.degree + 1)
    root = np.sqrt(axis.weights)
    gradient = root[:, None] * axis.derivative
    # The stiffness matrix is gradient.T @ gradient. Factoring its root loses N^2 to round-off, not N^4.
    _, singular, rows = np.linalg.svd(gradient[:, free] / root[free], full_matrices=False)
    eigenvalues = singular**2
    to_nodes = rows.T / root[free, None]
    if low or high:
        robin = sum(c * np.outer(to_nodes[end], to_nodes[end]) for end, c in ((0, low), (-1, high)) if c)
        eigenvalues, rotation = np.linalg.eigh(np.diag(eigenvalues) + robin)
        to_nodes = to_nodes @ rotation
    slopes = gradient[:, free] @ to_nodes
    ends = [-gradient[:, end] @ slopes if c is None else to_nodes[end] for end, c in ((0, low), (-1, high))]
    return Modes(free, eigenvalues, to_nodes.T * axis.weights[free], to_nodes, np.transpose(ends))


@lru_cache(maxsize=32)
def periodic_modes(axis: Axis) -> Modes:
    """The modes of a periodic axis.

    The two ends are one node, and in the weak form their slopes match by themselves.
    """
    joined = np.vstack([np.eye(axis.degree), np.eye(1, axis.degree)])
    spread = joined / np.sqrt(axis.weights @ joined)
    _, singular, rows = np.linalg.svd(np.sqrt(axis.weights)[:, None] * axis.derivative @ spread, full_matrices=False)
    to_nodes = spread @ rows.T
    return Modes(slice(None), singular**2, to_nodes.T * axis.weights, to_nodes, np.zeros((axis.degree, 2)))
