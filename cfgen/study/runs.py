"""The runs of a user's solver on one case: each made once, checked, timed, and kept as its error against u."""

import copy
import math
import time
from collections.abc import Callable

import numpy as np

from cfgen.errors import BlowUp, SolverFailure
from cfgen.model.box import AXES, Box
from cfgen.model.fields import Field
from cfgen.study.adapters.results import ALL_DIGITS, SINGLE_PRECISION
from cfgen.study.adapters.run import Run, Solver, SolverTask
from cfgen.study.scales import TargetSolution
from cfgen.study.signed_errors import EarlierErrors, Errors, box_shares, kept_steps

_BLOWN_UP = 1e6  # times max|u|. No bug of signs or factors makes so large an error.
_MOST_KEPT = 2**20  # a run with up to this many values keeps the errors of every time level
_SAME_POINT = 1e-12  # of an axis: points this close count as the same
_BLOCK = 2**20  # the number of values of u that are computed at once


def _history(run: Run, times: np.ndarray, exact: Field) -> EarlierErrors:
    """A run's errors at all its times, computed in blocks to bound the memory."""
    steps = np.arange(len(times)) if times[0] == 0 else np.arange(1, len(times) + 1)
    kept = steps if run.levels.size <= _MOST_KEPT else kept_steps(int(steps[-1]))
    is_kept = np.isin(steps, kept)
    block_count = min(len(times), math.ceil(run.levels.size / _BLOCK))
    blocks = (
        (times[rows], run.levels[rows] - exact(*run.points, times[rows, None]), is_kept[rows])
        for rows in np.array_split(np.arange(len(times)), block_count)
    )
    return EarlierErrors.of(blocks, box_shares(run.points))


class Runs:
    """The cached runs of a user's solver. Calling it with (steps, n) gives that run's errors in one unknown."""

    def __init__(
        self, solver: Solver, task: SolverTask, truth: TargetSolution, any_region: bool, progress: Callable[[str], None]
    ) -> None:
        self._solver = solver
        self._task = task
        self._progress = progress
        progress("starting the solver")
        solver.prepare(task)
        self.truth = truth
        self.problem = task.problem
        self.any_region = any_region
        self.unknown = 0
        self.seconds: dict[tuple[int, int], float] = {}
        self.last_asked = 0, 0
        self._spans: dict[int, Box] = {}
        self._digits: list[list[int]] = []  # for each run, the significant digits of each unknown's values
        self._are_single: list[bool] = []
        self.point_digits: dict[int, int] = {}  # by n, the significant digits of the coordinates
        self._made: dict[tuple[int, int], list[Errors]] = {}
        self._failures: dict[tuple[int, int], SolverFailure] = {}

    def __call__(self, steps: int, n: int) -> Errors:
        steps = 1 if self.problem.is_steady else steps
        self.last_asked = steps, n
        if (steps, n) in self._failures:
            raise self._failures[steps, n]
        if (steps, n) not in self._made:
            self._make(steps, n)
        return self._made[steps, n][self.unknown]

    def _label(self, steps: int, n: int) -> str:
        """A run as messages name it."""
        if self.problem.is_steady:
            return f"n = {n}"
        if self.problem.dimension:
            return f"{steps:,} steps and n = {n}"
        return f"{steps:,} steps"

    def _make(self, steps: int, n: int) -> None:
        """Runs the solver, and records the time taken with the errors or the failure."""
        label = self._label(steps, n)
        self._progress(label)
        start = time.perf_counter()
        try:
            runs = self._solver.run(self._task, steps, n)
            self._check_points(runs[0], n)
            self._made[steps, n] = list(map(self._errors, runs, self.truth.parts))
            self._digits.append([run.digits for run in runs])
            self._are_single += [run.is_single for run in runs]
            self.point_digits[n] = runs[0].point_digits
        except SolverFailure as failure:
            output = failure.output or self._solver.output_tail()
            self._failures[steps, n] = failure.retold(f"With {label}, the solver {failure}.", output)
            raise self._failures[steps, n] from None
        finally:
            self.seconds[steps, n] = time.perf_counter() - start

    def _check_points(self, run: Run, n: int) -> None:
        """Records the span of a run's points. Raises if they do not fit the domain, or have changed for this n."""
        self._spans[n] = tuple((float(x.min()), float(x.max())) for x in run.points)
        inside = np.ones(run.values.shape, dtype=bool)
        for axis, x, (low, high) in zip(AXES, run.points, self.problem.domain):
            outside = x[(x < low) | (x > high)]
            if outside.size and not self.any_region:
                place = f"{axis} = {outside[0]:g}, outside the interval {low:g}:{high:g}"
                raise SolverFailure(
                    f"returned the point {place}. The points come before the values. "
                    "For ghost cells or a region of its own, give --any-region"
                )
            inside &= (low < x) & (x < high)
        if not inside.any():
            raise SolverFailure("returned no point inside the domain")
        before = self.grids.get(n, run.points)
        widths = np.diff(np.reshape(self.problem.domain, (-1, 2)))
        if before.shape != run.points.shape or np.any(np.abs(before - run.points) > _SAME_POINT * widths):
            raise SolverFailure(
                "returned other points than before. Its arguments are (problem, steps, n), "
                "and the same n must give the same points"
            )

    def _errors(self, run: Run, exact: Field) -> Errors:
        """A run minus u. Raises if u has no value at one of its points, or if the run blew up."""
        final = run.values - np.ravel(exact(*run.points, self.problem.T))
        if not np.isfinite(final).all():
            raise SolverFailure("returned a point outside the box at which u has no value")
        largest = np.abs(run.levels).max()
        if largest > _BLOWN_UP * max(self.truth.sizes) > 0:
            raise BlowUp(f"blew up: its values reach {largest:.1e}")
        history = None if run.times is None else _history(run, run.times, exact)
        return Errors(run.points, final, history)

    def of(self, unknown: int) -> "Runs":
        """A view of the same runs, and of those still to come, that gives another unknown's errors."""
        other = copy.copy(self)
        other.unknown = unknown
        return other

    @property
    def exact(self) -> Field:
        return self.truth.parts[self.unknown]

    @property
    def size(self) -> float:
        return self.truth.sizes[self.unknown]

    @property
    def made(self) -> dict[tuple[int, int], Errors]:
        """The errors of the runs that have succeeded, by (steps, n)."""
        return {level: each[self.unknown] for level, each in self._made.items()}

    @property
    def digits(self) -> int:
        """The most significant digits that any run gave this unknown with."""
        return max((each[self.unknown] for each in self._digits), default=ALL_DIGITS)

    @property
    def is_in_single_precision(self) -> bool:
        return self.digits == SINGLE_PRECISION and all(self._are_single)

    @property
    def spans(self) -> Box:
        """The least and the largest of each coordinate, on the finest grid."""
        return self._spans[max(self._spans)] if self._spans else ()

    @property
    def grids(self) -> dict[int, np.ndarray]:
        """The points of each n that has been run."""
        return {n: run.points for (_, n), run in self.made.items()}

    @property
    def has_times(self) -> bool:
        """Whether there are runs, and all of them returned their times."""
        return bool(self.made) and all(run.history for run in self.made.values())
