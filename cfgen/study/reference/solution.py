"""The embedded solver's solution at any place and time, with its error."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from cfgen.errors import Unsolvable
from cfgen.model.options import SOLVE_TOLERANCE
from cfgen.model.problem import Field, Problem
from cfgen.output.progress import Progress
from cfgen.solver import fcm
from cfgen.solver.solution import Solution
from cfgen.study.differences import Differences, largest, likely_order
from cfgen.study.reference.pulses import unseen_share
from cfgen.study.reference.refinement import Refinement
from cfgen.study.scales import Truth, memory_steps

PROBES = np.array([1, 2, 4, *range(8, 65, 8)]) / 64  # the shares of T at which the error is known
_EARLY = 3  # of those, at which the aim need not be met
_AIM = 1e-8  # of max|u|: far below the error of any study's finest run
_FEWEST_STEPS, _RUNS = 32, 4  # in the coarsest of the runs that are extrapolated from
_SAVED = 256  # times, evenly spread among the steps
_MOST_WORK = 2e8  # in one run
_LOWEST_ORDER = 0.5  # that is extrapolated with
_BLOCK = 2**22  # numbers


def _spline(shares: np.ndarray, values: np.ndarray, axis: int = 0) -> Callable[[np.ndarray], np.ndarray]:
    from scipy.interpolate import make_interp_spline  # it is slow to import

    return make_interp_spline(shares, values, axis=axis)


@dataclass(frozen=True, eq=False)
class Reference:
    problem: Problem
    final: Solution  # the finest run
    shares: np.ndarray  # of the steps, at which values are saved
    values: np.ndarray  # extrapolated in time, with axes for those shares, the unknowns and space
    order: float  # that the runs show at T
    time_errors: np.ndarray  # a row for each probe, and a column for each unknown
    space_errors: np.ndarray

    @cached_property
    def sizes(self) -> list[float]:
        start = np.reshape(self.problem.initial(*self.final.grid.points), (len(self.problem.unknowns), -1))
        sizes = [max(largest(own), largest(self.values[:, k])) for k, own in enumerate(start)]
        return [size or max(sizes) for size in sizes]

    @property
    def errors(self) -> np.ndarray:
        return self.time_errors + self.space_errors

    def error_at(self, time: float | None, unknown: int) -> float:
        """The larger of those at the probes on either side. None is T."""
        after = len(PROBES) - 1 if time is None else int(np.searchsorted(PROBES, time / self.problem.T))
        before = after if time is None else max(after - 1, 0)
        return float(self.errors[before : after + 1, unknown].max())

    def relative(self, errors: np.ndarray) -> float:
        """The largest of any unknown."""
        return largest(errors / [size or 1 for size in self.sizes])

    @property
    def is_resolved(self) -> bool:
        return self.relative(self.errors[-1]) <= SOLVE_TOLERANCE

    @property
    def is_smooth_in_space(self) -> bool:
        return self.relative(self.space_errors[-1]) <= _AIM

    def on_nodes(self, times: np.ndarray) -> np.ndarray:
        """Just after t = 0 this is u after its jump, if it has one."""
        return self._in_time(self._shares_at(times))

    def _shares_at(self, times: np.ndarray) -> np.ndarray:
        return (times / self.problem.T) ** (1 / self.final.grading)

    @cached_property
    def _in_time(self) -> Callable[[np.ndarray], np.ndarray]:
        return _spline(self.shares, self.values)

    def _part(self, k: int, *point: ArrayLike) -> np.ndarray:
        *space, t = (np.asarray(each, dtype=float) for each in point)
        places, (times, when) = np.broadcast_arrays(*space), np.unique(t, return_inverse=True)
        flat, shape = [x.ravel() for x in places], places[0].shape if places else ()
        # Space is interpolated for the times asked for or for those saved, whichever are fewer.
        is_few = len(times) <= len(self.shares)
        found = np.moveaxis((self.on_nodes(times) if is_few else self.values)[:, k], 0, -1)
        if flat:
            batches = np.array_split(np.array(flat), 1 + len(flat[0]) * found[0].size // _BLOCK, axis=1)
            found = np.concatenate([self.final.grid.at(found, batch) for batch in batches])
        if not is_few:
            found = _spline(self.shares, found, -1)(self._shares_at(times))
        later = found.reshape(-1, len(times))[np.arange(math.prod(shape)).reshape(shape), when.reshape(t.shape)]
        return np.where(t > 0, later, self.problem.component(self.problem.initial, k)(*space))

    @property
    def truth(self) -> Truth:
        parts: list[Field] = [partial(self._part, k) for k in range(len(self.problem.unknowns))]

        def whole(*point: ArrayLike) -> np.ndarray:
            return np.array([part(*point) for part in parts]) if parts[1:] else parts[0](*point)

        def past_the_start(part: Field, *point: np.ndarray) -> np.ndarray:
            """No number of steps resolves a jump or a cusp there."""
            T, first = self.problem.T, self.shares[0]
            return part(*point[:-1], T * np.maximum(point[-1] / T, first) ** self.final.grading)

        return Truth(whole, parts, self.sizes, [partial(past_the_start, part) for part in parts])


def _by_unknown(errors: np.ndarray) -> np.ndarray:
    return np.abs(errors).reshape(*errors.shape[:2], -1).max(axis=2)


def _saved(problem: Problem, steps: int, degree: int, grading: float, shares: np.ndarray) -> list[Solution]:
    found = list(fcm.at_steps(problem, steps, degree, grading, np.round(shares * steps).astype(int).tolist()))
    if not all(np.isfinite(each.values).all() for each in found):
        raise Unsolvable("the embedded solver's solution is not finite.")
    return found


def _extrapolated(
    problem: Problem, steps: Sequence[int], shares: np.ndarray, runs: Sequence[list[Solution]]
) -> Reference:
    final, count = runs[-1][-1], len(problem.unknowns)
    values = [np.reshape([each.values for each in run], (len(run), count, *final.grid.shape)) for run in runs]
    order = Differences(steps, [each[-1] for each in values]).order
    limits = Differences(steps, values).extrapolated(max(_LOWEST_ORDER, likely_order(order)))
    nothing = np.zeros((len(PROBES), count))
    rougher, rough, found = (
        Reference(problem, final, shares, limit.reshape(values[0].shape), order, nothing, nothing) for limit in limits
    )
    # Every other saved time shows what the spline adds. The change before the last guards against a lucky one.
    sparse = replace(found, shares=shares[::-2][::-1], values=found.values[::-2][::-1])
    best, *others = (each.on_nodes(problem.T * PROBES) for each in (found, rough, rougher, sparse))
    changes = [_by_unknown(other - best) / share for other, share in zip(others, (1, 8, 8))]
    return replace(found, time_errors=np.max(changes, axis=0))


def _resolving_degree(problem: Problem, grading: float, progress: Progress) -> tuple[int, np.ndarray]:
    """With the error in space at each probe."""
    refinement = Refinement(
        problem, (problem.T * PROBES).tolist(), _AIM, grading, lambda run: progress(f"the reference, with {run}")
    )
    degree, count = refinement.first_degree, len(problem.unknowns)
    while problem.dimension:
        errors = refinement.space_errors(_FEWEST_STEPS, degree)[1:]
        higher = min(3 * degree // 2, refinement.highest_degree)
        is_dear = _FEWEST_STEPS * 2 ** (_RUNS - 1) * fcm.step_cost(problem, higher, grading) > _MOST_WORK
        if (
            errors[_EARLY:].max() <= _AIM * refinement.size(refinement.run(_FEWEST_STEPS, degree))
            or higher <= degree
            or is_dear
        ):
            return degree, errors
        degree = higher
    return degree, np.zeros((len(PROBES), count))


def reference_for(problem: Problem, grading: float, progress: Progress) -> Reference:
    fcm.check_solvable(problem)
    degree, space_errors = _resolving_degree(problem, grading, progress)
    most = _MOST_WORK / fcm.step_cost(problem, degree, grading) / 2 ** (_RUNS - 1)
    most_doublings = max(0, int(math.log2(min(most, 2**15) / _FEWEST_STEPS)))
    doublings = min(max(3, math.ceil(math.log2(max(memory_steps(problem), 1) / _FEWEST_STEPS))), most_doublings)
    while True:
        first = _FEWEST_STEPS * 2**doublings
        steps, stride = [first * 2**k for k in range(_RUNS)], max(1, first // _SAVED)
        early = np.geomspace(1, 8 * stride, 4 * stride.bit_length()).astype(int)  # where u changes fastest
        shares = np.union1d(early, np.arange(stride, first + 1, stride)) / first
        progress(f"the reference, with {steps[-1]:,} steps")
        found = _extrapolated(problem, steps, shares, [_saved(problem, m, degree, grading, shares) for m in steps])
        found = replace(found, space_errors=space_errors)
        if (
            found.relative(found.time_errors[_EARLY:]) <= max(_AIM, found.relative(space_errors[-1]))
            or doublings == most_doublings
        ):
            return replace(
                found, time_errors=found.time_errors + unseen_share(problem, steps[-1]) * np.array(found.sizes)
            )
        doublings = min(doublings + 3, most_doublings)
