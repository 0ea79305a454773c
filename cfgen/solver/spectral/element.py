"""An element of time, and the polynomials on it.

u is the polynomial through its values at the nodes. Its rate is that of the polynomial through those and the end of the
element before. This is the method Radau IIA, which damps stiff terms, and takes a jump at the start of an element.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from cfgen.model.gauss import gauss_jacobi
from cfgen.solver.element_weights import graded_rule, legendre

_SPARE_NODES = 6  # that a rule has beyond the degree, for the kernel's sake


@dataclass(frozen=True)
class Radau:
    """The right Radau collocation rule on (0, 1), with `degree` nodes, of which the last is 1."""

    degree: int

    @cached_property
    def nodes(self) -> np.ndarray:
        inner = 1 - gauss_jacobi(self.degree - 1, 1.0)[0][::-1] if self.degree > 1 else []
        return np.append(inner, 1.0)

    @property
    def rule_size(self) -> int:
        """The number of nodes in each panel of the Gauss rules for a kernel."""
        return self.degree + _SPARE_NODES

    @cached_property
    def to_series(self) -> np.ndarray:
        """The matrix from values at the nodes to Legendre coefficients."""
        return np.linalg.inv(legendre(self.nodes, self.degree))

    def interpolation(self, points: np.ndarray) -> np.ndarray:
        """The matrix from values at the nodes to values at `points`."""
        return legendre(points, self.degree) @ self.to_series

    @cached_property
    def integration(self) -> np.ndarray:
        """The matrix from values at the nodes to the integrals from 0 to each node."""
        nodes, weights = gauss_jacobi(self.degree)
        return self.nodes[:, None] * (weights @ self.interpolation(np.outer(self.nodes, nodes)))

    @cached_property
    def differentiation(self) -> np.ndarray:
        """The matrix from values at the nodes, less the value at 0, to the derivative at the nodes."""
        return np.linalg.inv(self.integration)

    @cached_property
    def error_indicators(self) -> np.ndarray:
        """Two rows that act on values at the nodes, and give the value at 0 and the last Legendre coefficient."""
        return np.array([self.interpolation(np.zeros(1))[0], self.to_series[-1]])


radau = lru_cache(maxsize=64)(Radau)


@lru_cache(maxsize=256)
def back_from_the_end(degree: int, levels: int) -> np.ndarray:
    """The matrix from values at the nodes to values at the lags of `graded_rule`, back from the element's end."""
    rule = radau(degree)
    return rule.interpolation(1 - graded_rule(rule.rule_size, levels)[0])


@lru_cache(maxsize=64)
def back_from_each_node(degree: int, levels: int) -> np.ndarray:
    """`back_from_the_end` for the part of the element up to each node. Its axes are that node, the values, the lags."""
    rule = radau(degree)
    lags, _ = graded_rule(rule.rule_size, levels)
    return rule.interpolation(np.outer(rule.nodes, 1 - lags)).transpose(0, 2, 1).copy()


class Element:
    """An interval of time, with the Radau rule's nodes and matrices scaled to it."""

    def __init__(self, start: float, end: float, degree: int) -> None:
        self.start = start
        self.end = end
        self.width = end - start
        self.rule = radau(degree)
        self.offsets = self.width * self.rule.nodes  # lags are made from these, which keep their digits
        # Rounding must not move a node to the other side of a jump in the data.
        self.times = np.maximum(start + self.offsets, np.nextafter(start, end))
        self.times[-1] = end
        self.integration = self.width * self.rule.integration
        self.differentiation = self.rule.differentiation / self.width
