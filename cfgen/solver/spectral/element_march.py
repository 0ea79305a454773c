"""The spectral scheme's march: Newton's method on one element after another."""

import math
from collections.abc import Sequence

import numpy as np

from cfgen.model.problem import Problem
from cfgen.solver.collocation import Grid
from cfgen.solver.eigenbasis import separate
from cfgen.solver.spectral.element import Element
from cfgen.solver.spectral.operators_with_memory import with_memory
from cfgen.solver.spectral.space import InModes, NoSpace, Space
from cfgen.solver.spectral.variables import ElementVariables, NewtonIterate, depths_of, sources_of

_NEWTON_ITERATIONS = 40
_ROUND_OFF = 1e-10  # a relative correction up to this that stops shrinking is round-off
_PATIENCE = 4  # iterations, after which corrections must shrink, if the element can be shortened instead
_SLOW = 0.05  # a ratio of corrections, above which a costly Jacobian is worked out again
_HIGHEST_IN_MODES = (2048, 2048, 200, 43)  # the highest degree for an equation that separates, by dimension
_MOST_COUPLED = (0, 1025, 1700, 2200)  # the most nodes of all the unknowns for any other, by dimension
_LEAST_SHARE = 1e-5  # of the largest unknown: one that is smaller has the round-off of the others


def highest_degree(problem: Problem) -> int:
    """The highest degree in space that keeps a run within about 2 GiB."""
    if not problem.dimension or separate(problem):
        return _HIGHEST_IN_MODES[problem.dimension]
    return int((_MOST_COUPLED[problem.dimension] / len(problem.unknowns)) ** (1 / problem.dimension)) - 1


def space_of(problem: Problem, degree: int) -> Space:
    """The problem's discretisation in space: none, modes if the equation separates, and else coupled nodes."""
    grid = Grid.on(problem.domain, degree)
    if not problem.dimension:
        return NoSpace(problem, grid)
    equation = separate(problem)
    if equation:
        return InModes(problem, grid, equation)
    from cfgen.solver.spectral.coupled import CoupledNodes  # it needs SciPy, which is slow to import

    return CoupledNodes(problem, grid)


class ElementMarch:
    """The state of the spectral scheme between elements. An element is attempted, and then accepted or dropped."""

    def __init__(self, problem: Problem, space: Space) -> None:
        self._problem = problem
        self._space = space
        self._sources = sources_of(problem.form)
        self._depths = depths_of(problem.form)
        self._ends = [own[:depth] for own, depth in zip(space.start.variables(), self._depths)]
        operands = zip(problem.form.operators, space.start.operands())
        self._operators = [with_memory(operator, starts, space.start) for operator, starts in operands]
        self._sizes = np.zeros((len(self._ends), max(self._depths)))  # of each unknown's derivatives, so far
        self.note_sizes([[end[None] for end in own] for own in self._ends], 1)

    def _sizes_with(self, derivatives: Sequence[Sequence[np.ndarray]], share: float = 1) -> np.ndarray:
        """The largest size so far of each unknown's time derivatives, with this share of these values among them."""
        sizes = self._sizes.copy()
        for k, depth in enumerate(self._depths):
            for level, values in enumerate(derivatives[k][:depth]):
                own = values[:, self._space.is_free] if level else values
                sizes[k, level] = max(sizes[k, level], share * np.abs(own).max())
        return sizes

    def note_sizes(self, derivatives: Sequence[Sequence[np.ndarray]], share: float) -> None:
        """Counts this share of these values among the largest so far, to which errors are relative."""
        self._sizes = self._sizes_with(derivatives, share)

    def _scales(self, trial: NewtonIterate) -> np.ndarray:
        """What an error in each unknown's derivatives is relative to."""
        scales = self._sizes_with(trial.derivatives)
        scales[:, 0] += _LEAST_SHARE * scales[:, 0].max() + 1e-300
        for level in range(1, scales.shape[1]):
            scales[:, level] += scales[:, level - 1] / self._problem.T
        return scales

    def attempt(self, element: Element, tolerance: float, can_be_shortened: bool) -> NewtonIterate | None:
        """The solution on the next element by Newton's method, or None if that fails."""
        form = self._problem.form
        space = self._space
        terms = ElementVariables(form, self._sources, self._operators, self._ends, space.start.place, element)
        equations = space.at(element.times)
        changes = np.zeros((len(self._ends), element.rule.degree, self._ends[0][0].size))
        is_linear = form.structure != "nonlinear"
        linear_tolerance = max(tolerance / 100, 1e-10) if is_linear else 1e-4
        solve = None
        last_size = math.inf
        is_done = False
        for iteration in range(_NEWTON_ITERATIONS):
            trial = NewtonIterate(terms.derivatives(changes), [])
            trial.variables = equations.space_variables(trial.u)
            terms.add_operators(trial)
            if is_done:
                return trial
            if solve is None:
                solve = equations.linearised(terms, trial, linear_tolerance)
            try:
                correction = solve(equations.residual(trial))
            except np.linalg.LinAlgError:
                return None
            changes = changes - correction
            if not np.isfinite(changes).all():
                return None
            if is_linear and space.is_pointwise:
                is_done = True
                continue
            size = self._relative_size(correction, changes, trial)
            ratio = size / last_size
            last_size = size
            # The error that is left is about size * ratio. In the first iteration the ratio is 0, and says nothing.
            is_done = size * (ratio or 1) <= max(tolerance / 1e3, 1e-16) or (ratio > 0.5 and size <= _ROUND_OFF)
            if can_be_shortened and iteration >= _PATIENCE and ratio > 0.9 and not is_done:
                return None
            if not is_linear and (space.is_pointwise or ratio > _SLOW):
                solve = None
        return None

    def _relative_size(self, correction: np.ndarray, changes: np.ndarray, trial: NewtonIterate) -> float:
        """The largest Newton correction at the free places, relative to the derivative that it corrects."""
        scales = self._scales(trial)[range(len(changes)), np.subtract(self._depths, 1)]
        largest = np.abs((correction, changes))[..., self._space.is_free].max(axis=(2, 3))
        return float((largest[0] / (scales + largest[1])).max())

    def errors_of(self, element: Element, trial: NewtonIterate) -> tuple[float, float]:
        """Estimates of an element's relative error: (in the unknowns, in the unknowns and their rates).

        They come from each polynomial's jump at the start of the element, and from its last Legendre coefficient.
        """
        errors = np.zeros(self._sizes.shape)
        for k, ends in enumerate(self._ends):
            for level, end in enumerate(ends):
                indicators = element.rule.error_indicators @ (trial.derivatives[k][level] - end)
                if level:
                    indicators = indicators[:, self._space.is_free]
                at_start, last = np.abs(indicators).max(axis=1)
                errors[k, level] = max(at_start, last / 4)
        errors /= self._scales(trial)
        return float(errors[:, 0].max()), float(errors.max())

    def accept(self, element: Element, trial: NewtonIterate) -> None:
        """Moves the march to the end of an element that is solved."""
        self.note_sizes(trial.derivatives, 1)
        self._ends = [[values[-1] for values in own[:-1]] for own in trial.derivatives]
        for operator, derivatives in zip(self._operators, trial.operands):
            operator.record(element, derivatives)
