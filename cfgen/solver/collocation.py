"""Polynomials on a box, held as their values at the Legendre-Gauss-Lobatto nodes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from cfgen.model.box import AXES, Box


@lru_cache(maxsize=64)
def _lobatto(degree: int) -> tuple[np.ndarray, np.ndarray]:
    """The zeros of (1 - x^2) P_N'(x), by Newton's method, and P_N there."""
    x = -np.cos(np.pi * np.arange(degree + 1) / degree)
    for _ in range(6):
        previous = np.ones_like(x)
        legendre = x
        for k in range(2, degree + 1):
            previous, legendre = legendre, ((2 * k - 1) * x * legendre - (k - 1) * previous) / k
        x = x - (x * legendre - previous) / ((degree + 1) * legendre)
    return (x - x[::-1]) / 2, legendre


@dataclass(frozen=True)
class Axis:
    """An interval with its Legendre-Gauss-Lobatto nodes, quadrature weights and differentiation matrix."""

    low: float
    high: float
    degree: int

    @cached_property
    def nodes(self) -> np.ndarray:
        share = (1 + _lobatto(self.degree)[0]) / 2
        return self.low * (1 - share) + self.high * share

    @cached_property
    def weights(self) -> np.ndarray:
        return (self.high - self.low) / (self.degree * (self.degree + 1) * _lobatto(self.degree)[1] ** 2)

    @cached_property
    def derivative(self) -> np.ndarray:
        x, legendre = _lobatto(self.degree)
        matrix = np.divide.outer(legendre, legendre) / (np.subtract.outer(x, x) + np.eye(len(x)))
        np.fill_diagonal(matrix, 0)
        np.fill_diagonal(matrix, -matrix.sum(axis=1))  # so that constants have no slope, to round-off
        return matrix * (2 / (self.high - self.low))

    def interpolation(self, points: np.ndarray) -> np.ndarray:
        """The matrix that takes nodal values to values at `points`, by the barycentric formula."""
        gaps = np.subtract.outer(points, self.nodes) / (self.high - self.low)
        on_node = np.abs(gaps) < 1e-100
        terms = 1 / (np.where(on_node, 1, gaps) * _lobatto(self.degree)[1])
        terms = np.where(on_node.any(axis=1, keepdims=True), on_node, terms)
        return terms / terms.sum(axis=1, keepdims=True)


axis_on = lru_cache(maxsize=32)(Axis)


def along(matrix: np.ndarray, values: np.ndarray, axis: int) -> np.ndarray:
    """Apply a matrix along one axis of an array."""
    if values.ndim == 1:
        return matrix @ values
    before = values.shape[:axis]
    after = values.shape[axis + 1 :]
    if after:
        product = matrix @ values.reshape(math.prod(before), values.shape[axis], -1)
    else:
        product = values.reshape(-1, values.shape[axis]) @ matrix.T
    return product.reshape(*before, len(matrix), *after)


def along_each(matrices: Sequence[np.ndarray], values: np.ndarray) -> np.ndarray:
    """Apply one matrix along each of the last axes of an array."""
    for axis, matrix in enumerate(matrices, values.ndim - len(matrices)):
        values = along(matrix, values, axis)
    return values


@dataclass(frozen=True)
class Grid:
    """A tensor product of axes. With no axes, it is the single point of an ordinary equation."""

    axes: tuple[Axis, ...]

    @classmethod
    def on(cls, domain: Box, degree: int) -> "Grid":
        return cls(tuple(axis_on(low, high, degree) for low, high in domain))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.degree + 1 for axis in self.axes)

    @cached_property
    def points(self) -> tuple[np.ndarray, ...]:
        """One array for each coordinate, shaped to broadcast against the others."""
        return np.ix_(*(axis.nodes for axis in self.axes))

    @cached_property
    def place(self) -> list[np.ndarray]:
        """For each coordinate, its values at all the nodes as a flat array."""
        return [np.broadcast_to(x, self.shape).ravel() for x in self.points]

    @property
    def inner_points(self) -> tuple[np.ndarray, ...]:
        return np.ix_(*(axis.nodes[1:-1] for axis in self.axes))

    def side(self, name: str) -> tuple[int, int]:
        """The axis across a side such as "xmax" or "v.xmax", and the index of its end: 0 or -1."""
        return AXES.index(name[-4]), -1 if name.endswith("max") else 0

    def face(self, name: str) -> tuple[slice, ...]:
        """The index of a side's nodes. It keeps every axis."""
        across, end = self.side(name)
        at_the_end = slice(-1, None) if end else slice(1)
        return (*[slice(None)] * across, at_the_end)

    def face_points(self, name: str) -> tuple[np.ndarray, ...]:
        return tuple(coordinate[self.face(name)] for coordinate in self.points)

    def differentiate(self, values: np.ndarray, variables: str) -> np.ndarray:
        """The derivative of nodal values that the letters name, such as "xx" or "xy"."""
        for variable in variables:
            axis = AXES.index(variable)
            values = along(self.axes[axis].derivative, values, axis)
        return values

    def flux(self, name: str, u: np.ndarray, c: float) -> np.ndarray:
        """du/dn + c u on a side. u may have further axes after the grid's, which are kept."""
        outward = 1 if self.side(name)[1] else -1
        return (outward * self.differentiate(u, name[-4]) + c * u)[self.face(name)]

    def integrate(self, values: np.ndarray) -> float:
        return along_each([axis.weights[None, :] for axis in self.axes], values).item()

    def interpolation_to(self, other: "Grid") -> list[np.ndarray]:
        return [mine.interpolation(theirs.nodes) for mine, theirs in zip(self.axes, other.axes)]

    def at(self, values: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The interpolant at `points`, which has a row for each coordinate. Further axes of `values` are kept."""
        first, *others = (axis.interpolation(coordinate) for axis, coordinate in zip(self.axes, points))
        values = np.tensordot(first, values, 1)
        for matrix in others:
            values = np.einsum("pi,pi...->p...", matrix, values)
        return values
