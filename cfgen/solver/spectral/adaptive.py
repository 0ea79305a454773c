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

_SHORTEST = 1e-60  # of T, after t = 0
_SHORTEST_LATER = 2e-15  # of t, which is a few roundings
_FIRST_TRY = 1 / 64  # of T
_SHARE_OF_A_FIRST_TRY = 0.01  # of its values, that counts as u's size. Otherwise a u that starts at 0 would have none.
_ROUND_OFF, _MAY_BE_NOISE, _MAY_BE_CANCELLATION = 1e-14, 1e-9, 1e-3  # errors of an element
_MOST_GROWTH = 4
_MOST_VALUES = 2**27  # that are kept, counting 300 for each element's own overhead
_MOST_UNRESOLVED = 200  # elements that are as short as can be, beyond a few for each kink
_ELEMENTS_BETWEEN_REPORTS = 50


class _Widths:
    """Proposes the next width. An element's error follows its width over its distance from the last kink."""

    def __init__(self, degree: int, tolerance: float, T: float) -> None:
        self._degree, self._wanted, self.tolerance, self._T = degree, tolerance, tolerance, T
        self._rejected: tuple[float, float] | None = None  # the last width and its error, at this start
        self._kink = 0.0
        self.next = _FIRST_TRY * T

    def restart(self, kink: float) -> None:
        self._kink = kink
        self.next = min(self.next, _FIRST_TRY * self._T)

    def is_noise(self, element: Element, error: float) -> bool:
        """A small error that does not fall with the width. It raises the tolerance for a while."""
        is_level = self._rejected is not None and self._rejected[1] / 2 < error < _MAY_BE_NOISE
        if is_level and element.start != self._kink:
            self.tolerance = max(self.tolerance, 2 * error)
        return error <= self.tolerance

    def reject(self, element: Element, error: float) -> None:
        before, self._rejected = self._rejected, (element.width, error)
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
        self._rejected = None
        distance = element.start - self._kink
        self.tolerance = max(self._wanted, self.tolerance / 2)
        if not distance:
            self.next = 2 * element.width
            return
        ratio = element.width / distance
        growth = 0.85 * (self.tolerance / max(error, 1e-100)) ** (min(math.sqrt(1 + ratio), 4) / self._degree)
        growth = _MOST_GROWTH if error < min(_ROUND_OFF, self.tolerance / 30) else min(max(growth, 0.5), _MOST_GROWTH)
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
    """Unless it `adapts`, the elements go from cut to cut, if Newton's method lets them."""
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
            widths.next = widths.next if adapts else math.inf
            while (now := cuts[-1]) < cut:
                shortest = max(_SHORTEST * problem.T, _SHORTEST_LATER * now)
                width = max(widths.next, shortest)
                rest = cut - now
                element = Element(now, cut if rest <= max(width, 2 * shortest) else now + min(width, rest / 2), degree)
                can_be_shortened = min(width, rest / 2) > shortest
                trial = march.attempt(element, tolerance, can_be_shortened)
                in_u, error = march.errors_of(element, trial) if trial else (math.inf, math.inf)
                if trial and not has_a_size:
                    march.note_sizes(trial.derivatives, _SHARE_OF_A_FIRST_TRY)
                    has_a_size = True
                is_resolved = error <= widths.tolerance or widths.is_noise(element, error)
                if can_be_shortened and not (trial and (is_resolved or not adapts)):
                    widths.reject(element, error)
                    continue
                unresolved += 1 if adapts and not is_resolved else 0
                if not trial or unresolved > _MOST_UNRESOLVED + 10 * len(singular):
                    raise _stuck(now)
                march.accept(element, trial)
                widths.accept(element, min(error, widths.tolerance))
                cuts.append(element.end)
                values.append(trial.u.transpose(1, 0, 2))
                errors.append(in_u if is_resolved or not adapts else math.nan)
                if len(values) * (values[0].size + 300) > _MOST_VALUES:
                    raise Unsolvable(
                        f"{len(values):,} elements reach only t = {now:.6g}, and more would not fit in memory: "
                        "take a larger --tolerance, a shorter T, or --scheme l1."
                    )
                if len(values) % _ELEMENTS_BETWEEN_REPORTS == 0 or not space.is_pointwise:
                    reached(now)
            if cut in singular:
                widths.restart(cut)
    return Trajectory(problem, space, degree, np.array(cuts), values, np.array(errors))
