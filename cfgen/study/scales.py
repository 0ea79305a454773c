"""The exact solution's size, and the levels that resolve it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from cfgen.model.fields import Field
from cfgen.model.problem import Problem
from cfgen.solver.collocation import Grid, along

_SIZE_DEGREE = (2, 86, 26, 12)  # by dimension: the degree of the grid on which max|u| is sampled
_SIZE_TIMES = 102  # the number of times at which it is sampled
_FINEST_POWER = 13  # waves are counted on lines of 2 to this power cells
_LEAST_SPAN = 1e-9  # of max|u|: the least span that u is taken to have along a line
_ROUGH = 0.25  # of u's span: a second difference below this means about ten points to a wave
_COEFFICIENTS = (1e-5, 1e-9, 1e-13)  # sizes of Chebyshev coefficients: two equal falls, the last to round-off
_SLACKENS = 1.3  # times as many degrees for the second fall as for the first. A power up to N^-30 takes more.


def size_of(exact: Field, problem: Problem) -> float:
    """max|u|, sampled over the box and [0, T]."""
    points = Grid.on(problem.domain, _SIZE_DEGREE[problem.dimension]).points
    return max(float(np.abs(exact(*points, t)).max()) for t in np.linspace(0, problem.T, _SIZE_TIMES))


@dataclass(frozen=True)
class TargetSolution:
    """The solution that runs are compared with: u, or a reference."""

    whole: Field  # all unknowns at once. For a system it has an axis of unknowns.
    parts: Sequence[Field]  # each unknown alone
    sizes: Sequence[float]  # max|u| of each unknown. An unknown that is 0 takes the largest size.
    waves: Sequence[Field] = ()  # what levels must resolve, if that is not all of u

    @classmethod
    def of(cls, whole: Field, parts: Sequence[Field], problem: Problem) -> "TargetSolution":
        sizes = [size_of(part, problem) for part in parts]
        return cls(whole, parts, [size or max(sizes) for size in sizes])

    def spectrum(self, problem: Problem, highest: int) -> "Spectrum":
        """The spectrum of all unknowns together.

        Coupling passes each unknown's error on to the others, so all must be resolved.
        """
        each = [spectrum(part, problem, highest) for part in self.parts]
        degrees = [found.degree for found in each if found.degree]
        degree = max(degrees) if len(degrees) == len(each) else None
        return Spectrum(degree, all(found.is_geometric for found in each))

    def resolving_counts(self, problem: Problem) -> tuple[int, int]:
        """The cells and the steps that resolve every unknown."""
        cells, steps = zip(*(resolving_counts(part, problem) for part in self.waves or self.parts))
        return max(cells), max(steps)


def memory_steps(problem: Problem) -> float:
    """T over the kernels' shortest time scale.

    With fewer steps each is longer than the kernel's time scale, and a correct solver shows order 1.
    """
    rates = [operator.memory.rate for operator in problem.form.operators if operator.memory]
    return max(rates, default=0) * problem.T


def usual_steps(problem: Problem) -> list[int]:
    """The levels that the embedded study in time starts with."""
    doublings = math.ceil(math.log2(max(memory_steps(problem), 1) / 10))
    first = 10 * 2 ** max(2, doublings)
    count = 5 if first < 1e4 else 4
    return [first * 2**k for k in range(count)]


def _resolving_count(values: np.ndarray) -> int:
    """The number of cells, a power of two, that resolves each row of `values`, a line of samples of u."""
    span = max(np.ptp(values, axis=1).max(), _LEAST_SPAN * np.abs(values).max())
    last_rough = 0
    for power in range(1, _FINEST_POWER):
        samples = values[:, :: 2 ** (_FINEST_POWER - power)]
        if np.abs(np.diff(samples, 2)).max() > _ROUGH * span:
            last_rough = power
    return 2 ** (last_rough + 1)


def resolving_counts(exact: Field, problem: Problem) -> tuple[int, int]:
    """The cells and the steps, as powers of two, that give about ten points to each wave of u."""
    extents = [*problem.domain, (0, problem.T)]
    counts = []
    shares = (np.arange(1, 8) * np.sqrt([[2], [3], [7], [11]]) % 1)[:, :, None]
    for axis, (start, end) in enumerate(extents):
        lines = [low + (high - low) * share for (low, high), share in zip(extents, shares)]
        lines[axis] = np.linspace(start, end, 2**_FINEST_POWER + 1)
        counts.append(_resolving_count(np.atleast_2d(exact(*lines))))
    return max(counts[:-1], default=1), counts[-1]


def _coefficient_sizes(exact: Field, problem: Problem, highest: int) -> np.ndarray:
    """For each degree, the largest of u's Chebyshev coefficients from there on, relative to max|u|."""
    nodes = chebyshev.chebpts1(highest + 9)
    points = np.ix_(*((low + high + (high - low) * nodes) / 2 for low, high in problem.domain))
    values = np.array([exact(*points, share * problem.T) for share in (0, 0.137, 0.42, 0.77, 1)])
    to_coefficients = chebyshev.chebvander(nodes, highest + 8).T * (2 / len(nodes))
    sizes = np.zeros(len(nodes))
    for axis in range(1, values.ndim):
        coefficients = np.moveaxis(np.abs(along(to_coefficients, values, axis)), axis, 0)
        sizes = np.maximum(sizes, coefficients.reshape(len(nodes), -1).max(axis=1))
    return np.maximum.accumulate(sizes[::-1])[::-1] / (np.abs(values).max() or 1)


@dataclass(frozen=True)
class Spectrum:
    """How u's Chebyshev coefficients in space decay."""

    degree: int | None  # the even degree past which they are round-off, if there is one
    is_geometric: bool  # whether they fall that far at a rate that does not slacken, unlike any power of the degree


def spectrum(exact: Field, problem: Problem, highest: int) -> Spectrum:
    """The decay of u's Chebyshev coefficients up to the degree `highest`."""
    sizes = _coefficient_sizes(exact, problem, highest)
    early, middle, late = (max(2, int((sizes > level).sum()) - 1) for level in _COEFFICIENTS)
    if late > highest:
        return Spectrum(None, False)
    # A symmetric u has only every other coefficient, so allow two more degrees.
    is_geometric = late - middle <= _SLACKENS * (middle - early) + 2
    return Spectrum(late + late % 2, is_geometric)
