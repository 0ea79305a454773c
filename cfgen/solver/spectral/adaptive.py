"""Choosing the elements. They start small after t = 0 and after each kink of the data, and grow as u allows."""

import math
from collections.abc import Callable

import numpy as np

from cfgen.errors import Unsolvable
from cfgen.model.problem import Problem
from cfgen.solver.machine import keep_freed_memory, one_blas_thread
from cfgen.solver.spectral.breakpoints import Breakpoints
from cfgen.solver.spectral.element import Element
from cfgen.solver.spectral.element_march import ElementMarch
from cfgen.solver.spectral.space import Space
from cfgen.solver.spectral.trajectory import Trajectory

_SHORTEST = 1e-60  # the shortest element after t = 0, as a fraction of T
_SHORTEST_LATER = 2e-15  # the shortest element at a later t, as a fraction of t. It is a few roundings.
_FIRST_TRY = 1 / 64  # the width of the first element that is tried, as a fraction of T
_SHARE_OF_A_FIRST_TRY = 0.01  # of its values, that counts as u's size. Otherwise a u that starts at 0 would have none.
_ROUND_OFF = 1e-14  # an element's error below this is round-off
_MAY_BE_NOISE = 1e-9  # below this, an error that does not fall with the width is noise
_MAY_BE_CANCELLATION = 1e-3  # below this, an error that grows as the element at a kink shrinks is cancellation
_MOST_GROWTH = 4
_MOST_VALUES = 2**27  # the most numbers that a trajectory keeps
_OVERHEAD_OF_AN_ELEMENT = 300  # counted among those numbers
_MOST_UNRESOLVED = 200  # the most elements that miss the tolerance at the shortest width, beyond a few for each kink
_ELEMENTS_BETWEEN_REPORTS = 50


class _Widths:
    """The step size control, which proposes the `next` width.

    An element's error follows its width over its distance from the last kink.
    """

    def __init__(self, degree: int, tolerance: float, T: float) -> None:
        self._degree = degree
        self._wanted = tolerance
        self._T = T
        self.tolerance = tolerance  # above the wanted one for a while, after noise or cancellation
        self._rejected: tuple[float, float] | None = None  # the last width and its error, at this start
        self._kink = 0.0
        self.next = _FIRST_TRY * T

    def restart(self, kink: float) -> None:
        """Starts again from a small width, after a kink at this time."""
        self._kink = kink
        self.next = min(self.next, _FIRST_TRY * self._T)

    def is_noise(self, element: Element, error: float) -> bool:
        """Whether an error is within the tolerance, once that is raised for noise.

        Noise is a small error that does not fall with the width. It raises the tolerance for a while.
        """
        is_level = self._rejected is not None and self._rejected[1] / 2 < error < _MAY_BE_NOISE
        if is_level and element.start != self._kink:
            self.tolerance = max(self.tolerance, 2 * error)
        return error <= self.tolerance

    def reject(self, element: Element, error: float) -> None:
        """Proposes another width, nearly always shorter, after an element that failed."""
        before = self._rejected
        self._rejected = element.width, error
        excess = error / self.tolerance
        if not math.isfinite(error):
            factor = 0.25
        elif element.start != self._kink:
            factor = max(min(0.7 * excess ** (-1 / self._degree), 0.25 if before else 0.6), 0.1)
        elif before and 3 * before[1] < min(error, _MAY_BE_CANCELLATION):  # terms that are infinite there cancel
            self.tolerance = 2 * before[1]
            self._rejected = None
            factor = before[0] / element.width
        elif before and math.isfinite(before[1]):  # u is like a power of the time since the kink
            power = math.log(before[1] / error) / math.log(before[0] / element.width)
            factor = max(min((3 * excess) ** (-1 / max(power, 0.05)), 0.5), 1e-6)
        else:
            factor = 0.1
        self.next = factor * element.width

    def accept(self, element: Element, error: float) -> None:
        """Proposes the width of the element after an accepted one."""
        self._rejected = None
        distance = element.start - self._kink
        self.tolerance = max(self._wanted, self.tolerance / 2)
        if not distance:
            self.next = 2 * element.width
            return
        ratio = element.width / distance
        growth = 0.85 * (self.tolerance / max(error, 1e-100)) ** (min(math.sqrt(1 + ratio), 4) / self._degree)
        is_round_off = error < min(_ROUND_OFF, self.tolerance / 30)
        growth = _MOST_GROWTH if is_round_off else min(max(growth, 0.5), _MOST_GROWTH)
        self.next = min(ratio * growth, 1e3) * (element.end - self._kink)


def _stuck(time: float) -> Unsolvable:
    return Unsolvable(
        f"the solution cannot be followed beyond t = {time:.6g}, however short the steps: it blows up there, or leaves "
        "the range in which the equation is real and has one solution. Take a shorter T."
    )


def march_through(
    problem: Problem,
    space: Space,
    degree: int,
    breakpoints: Breakpoints,
    tolerance: float,
    adapts: bool = True,
    reached: Callable[[float], None] = lambda _: None,
) -> Trajectory:
    """Solves from 0 to T on elements of this degree, whose widths adapt to the tolerance.

    If `adapts` is false, the elements go from cut to cut, as far as Newton's method lets them. `reached` is told the
    time now and then, to show progress.
    """
    keep_freed_memory()
    with one_blas_thread(), np.errstate(all="ignore"):
        march = ElementMarch(problem, space)
        widths = _Widths(degree, tolerance, problem.T)
        cuts = [0.0]
        values = list[np.ndarray]()
        errors = list[float]()
        unresolved = 0
        singular = set(breakpoints.singular.tolist())
        has_a_size = not adapts
        for cut in breakpoints.cuts.tolist():
            if not adapts:
                widths.next = math.inf
            while cuts[-1] < cut:
                now = cuts[-1]
                shortest = max(_SHORTEST * problem.T, _SHORTEST_LATER * now)
                width = max(widths.next, shortest)
                rest = cut - now
                end = cut if rest <= max(width, 2 * shortest) else now + min(width, rest / 2)
                element = Element(now, end, degree)
                can_be_shortened = min(width, rest / 2) > shortest
                trial = march.attempt(element, tolerance, can_be_shortened)
                error_in_u, error = march.errors_of(element, trial) if trial else (math.inf, math.inf)
                if trial and not has_a_size:
                    march.note_sizes(trial.derivatives, _SHARE_OF_A_FIRST_TRY)
                    has_a_size = True
                is_resolved = error <= widths.tolerance or widths.is_noise(element, error)
                is_acceptable = is_resolved or not adapts
                if can_be_shortened and not (trial and is_acceptable):
                    widths.reject(element, error)
                    continue
                if not is_acceptable:
                    unresolved += 1
                if not trial or unresolved > _MOST_UNRESOLVED + 10 * len(singular):
                    raise _stuck(now)
                march.accept(element, trial)
                widths.accept(element, min(error, widths.tolerance))
                cuts.append(element.end)
                values.append(trial.u.transpose(1, 0, 2))
                errors.append(error_in_u if is_acceptable else math.nan)
                if len(values) * (values[0].size + _OVERHEAD_OF_AN_ELEMENT) > _MOST_VALUES:
                    raise Unsolvable(
                        f"{len(values):,} elements reach only t = {now:.6g}, and more would not fit in memory: "
                        "take a larger --tolerance, a shorter T, or --scheme l1."
                    )
                if len(values) % _ELEMENTS_BETWEEN_REPORTS == 0 or not space.is_pointwise:
                    reached(now)
            if cut in singular:
                widths.restart(cut)
    return Trajectory(problem, space, degree, np.array(cuts), values, np.array(errors))
