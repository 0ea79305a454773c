"""The exact solution's size, and the levels that resolve it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from cfgen.model.fields import Field
from cfgen.model.problem import Problem
from cfgen.solver.collocation import Grid, along

_SIZE_DEGREE, _SIZE_TIMES = (2, 86, 26, 12), 102  # samples of u, by dimension
_ROUGH = 0.25  # of u's span: a second difference below this means about ten points to a wave
_COEFFICIENTS = (1e-5, 1e-9, 1e-13)  # two equal falls, the last to round-off
_SLACKENS = 1.3  # times as many degrees for the second fall as for the first. A power up to N^-30 takes more.


def size_of(exact: Field, problem: Problem) -> float:
    """max|u|."""
    points = Grid.on(problem.domain, _SIZE_DEGREE[problem.dimension]).points
    return max(float(np.abs(exact(*points, t)).max()) for t in np.linspace(0, problem.T, _SIZE_TIMES))


@dataclass(frozen=True)
class Truth:
    """What runs are held against."""

    whole: Field  # of a system, with an axis of unknowns
    parts: Sequence[Field]
    sizes: Sequence[float]  # max|u| of each. One that is 0 has the largest.
    waves: Sequence[Field] = ()  # what levels must resolve, if that is not all of u

    @classmethod
    def of(cls, whole: Field, parts: Sequence[Field], problem: Problem) -> "Truth":
        sizes = [size_of(part, problem) for part in parts]
        return cls(whole, parts, [size or max(sizes) for size in sizes])

    def spectrum(self, problem: Problem, highest: int) -> "Spectrum":
        """Coupling passes each unknown's error on to the others, so all must be resolved."""
        each = [spectrum(part, problem, highest) for part in self.parts]
        degrees = [found.degree for found in each if found.degree]
        return Spectrum(max(degrees) if len(degrees) == len(each) else None, all(found.is_geometric for found in each))

    def resolving_counts(self, problem: Problem) -> tuple[int, int]:
        cells, steps = zip(*(resolving_counts(part, problem) for part in self.waves or self.parts))
        return max(cells), max(steps)


def memory_steps(problem: Problem) -> float:
    """With fewer steps each is longer than the kernel's time scale, and a correct solver shows order 1."""
    return max((operator.memory.rate for operator in problem.form.operators if operator.memory), default=0) * problem.T


def usual_steps(problem: Problem) -> list[int]:
    """The levels that the embedded study in time starts with."""
    first = 10 * 2 ** max(2, math.ceil(math.log2(max(memory_steps(problem), 1) / 10)))
    return [first * 2**k for k in range(5 if first < 1e4 else 4)]


def resolving_counts(exact: Field, problem: Problem) -> tuple[int, int]:
    """The cells and the steps, as powers of two, that give about ten points to each wave of u."""
    extents, counts = [*problem.domain, (0, problem.T)], []
    shares = (np.arange(1, 8) * np.sqrt([[2], [3], [7], [11]]) % 1)[:, :, None]
    for axis, (start, end) in enumerate(extents):
        lines = [low + (high - low) * share for (low, high), share in zip(extents, shares)]
        lines[axis] = np.linspace(start, end, 2**13 + 1)
        values = np.atleast_2d(exact(*lines))
        span = max(np.ptp(values, axis=1).max(), 1e-9 * np.abs(values).max())
        rough = [k for k in range(1, 13) if np.abs(np.diff(values[:, :: 2 ** (13 - k)], 2)).max() > _ROUGH * span]
        counts.append(2 ** (max(rough, default=0) + 1))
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
    degree: int | None  # the even one past which u's Chebyshev coefficients are round-off, if there is one
    is_geometric: bool  # they fall that far at a rate that does not slacken, as no power of the degree does


def spectrum(exact: Field, problem: Problem, highest: int) -> Spectrum:
    sizes = _coefficient_sizes(exact, problem, highest)
    early, middle, late = (max(2, int((sizes > level).sum()) - 1) for level in _COEFFICIENTS)
    if late > highest:
        return Spectrum(None, False)
    # A symmetric u has only every other one, so allow two more.
    return Spectrum(late + late % 2, late - middle <= _SLACKENS * (middle - early) + 2)
