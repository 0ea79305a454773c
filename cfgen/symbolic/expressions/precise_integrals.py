"""Integrals from 0 of functions that are evaluated in high precision, to about 1e-15 of the integral of their size."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, count, pairwise
from typing import NamedTuple

import mpmath
from mpmath import mpf

from cfgen.errors import InputError
from cfgen.model.gauss import gauss_jacobi, jacobi_recurrence
from cfgen.symbolic.expressions.precise import Function

_TOLERANCE = 1e-13  # on the coarser of two rules. The finer one is taken.
_NEGLIGIBLE = 1e-18  # a term below this fraction of a sum ends it
_NODES = 12, 18  # of the two Gauss rules
_MOST_PANELS = 4000
_LOOK_AHEAD = 32  # panels, after which the rest are estimated, so that too many are refused at once
_HALVINGS_BETWEEN_TRIES = 4  # of the tanh-sinh rule, which is wasted on a panel that has waves
_NARROWEST = 1e-12  # as a fraction of the interval. A breakpoint that is nearer to its end is the end.


class QuadratureCuts(NamedTuple):
    """Where a function is not smooth, and further cuts between which it has no narrow feature."""

    singular: Sequence[float] = ()
    smooth: Sequence[float] = ()

    def before(self, end: mpf) -> list[mpf]:
        """0 and the cuts between 0 and `end`, in increasing order."""
        return sorted({mpf(cut) for cut in (0, *self.singular, *self.smooth) if 0 <= cut < end * (1 - _NARROWEST)})

    def measured_from(self, end: mpf | float, direction: int) -> "QuadratureCuts":
        """The cuts as distances from `end`, which grow upwards for the direction 1, and downwards for -1."""
        return QuadratureCuts(*([direction * (cut - end) for cut in cuts] for cuts in self))


class _Panel(NamedTuple):
    """The integral over one subinterval, with an estimate of its error."""

    value: mpf
    weight: mpf  # the integral of the absolute value
    error: mpf

    def is_resolved(self, mass: mpf) -> bool:
        """Whether the error is negligible, where `mass` is the size of the whole integral. A NaN counts as resolved."""
        return not self.error > _TOLERANCE * (mass + self.weight)


@lru_cache(maxsize=256)
def _rule(count: int, power: mpf) -> list[tuple[mpf, mpf]]:
    """The (node, weight) pairs of the Gauss-Jacobi rule for r^power on (0, 1).

    A Newton step polishes them, so that no machine's last bits reach a generated file.
    """
    with mpmath.workdps(30):
        recurrence = jacobi_recurrence(count, mpf(power))

        def at(r: mpf) -> tuple[mpf, mpf]:
            """(the sum of the squares of the orthogonal polynomials at r, Newton's step by Christoffel-Darboux)."""
            earlier = 0
            value = mpf(1)
            below = 0
            squares = 0
            for middle, above in recurrence:
                squares += value * value
                earlier, value, below = value, ((r - middle) * value - below * earlier) / above, above
            return squares, value * below * earlier / squares

        nodes = [r - at(r)[1] for r in map(mpf, gauss_jacobi(count, float(power))[0])]
        return [(r, 1 / (at(r)[0] * (power + 1))) for r in nodes]


def _gauss(function: Function, a: mpf, b: mpf, power: mpf = 0) -> _Panel:
    """The integral of (b - s)^power function(s) from a to b. Its error is the difference of two Gauss rules."""
    width = b - a
    coarse, fine = ([w * function(b - width * x) for x, w in _rule(n, power)] for n in _NODES)
    value = mpmath.fsum(fine)
    factor = width ** (power + 1)
    return _Panel(factor * value, factor * mpmath.fsum(fine, absolute=True), factor * abs(value - mpmath.fsum(coarse)))


@lru_cache(maxsize=1024)
def _tanh_sinh_node(u: float) -> tuple[mpf, mpf]:
    """(distance from the nearer end of (0, 1), weight for a step of 1) of the tanh-sinh node at u."""
    with mpmath.workdps(20):
        distance = 1 / (1 + mpmath.exp(mpmath.pi * mpmath.sinh(u)))
        return distance, mpmath.pi * mpmath.cosh(u) * distance * (1 - distance)


def _tanh_sinh(function: Function, a: mpf, b: mpf, mass: mpf) -> _Panel:
    """The integral from a to b by the tanh-sinh rule, for a function that may be singular at the ends.

    Each level adds the nodes between those of the last.
    """
    terms = [_tanh_sinh_node(0)[1] * function((a + b) / 2)]
    before = mpmath.inf
    for step, stride in ((1 / 4, 1), (1 / 8, 2), (1 / 16, 2)):
        small = _NEGLIGIBLE * mpmath.fsum(terms, absolute=True)
        for end, inwards in ((a, b - a), (b, a - b)):
            for k in count(1, stride):
                distance, weight = _tanh_sinh_node(k * step)
                s = end + inwards * distance
                if s == end or k * step > 9:
                    break
                terms.append(weight * function(s))
                small = max(small, _NEGLIGIBLE * abs(terms[-1]))
                if k * step > 2.5 and not abs(terms[-1]) > small:
                    break
        value = (b - a) * step * mpmath.fsum(terms)
        panel = _Panel(value, (b - a) * step * mpmath.fsum(terms, absolute=True), abs(value - before))
        if panel.is_resolved(mass):
            break
        before = value
    return panel


def _panels_needed(function: Function, a: mpf, b: mpf, share: float, mass: mpf) -> int:
    """An estimate of the panels needed from a to b, if all of it is as hard as the place at this fraction of it."""
    place = a + share * (b - a)
    panels = 1
    while panels < _MOST_PANELS * 2 and not _gauss(function, a, b).is_resolved(mass):
        middle = (a + b) / 2
        panels = 2 * panels + 1
        a, b = (a, middle) if place < middle else (middle, b)
    return panels


def _least_mass(size: mpf) -> mpf:
    """The size below which an integral need not be resolved."""
    return 1e-8 * abs(size) + 1e-280


def _too_many_waves() -> InputError:
    return InputError(
        "the solution oscillates too much in t to check its forcing: the limit is about 1,000 periods up to T."
    )


def integrate(function: Function, end: mpf, breakpoints: QuadratureCuts, size: mpf) -> mpf:
    """The integral from 0 to `end`, by halving panels until two rules agree.

    An error far below `size` is of no concern.
    """
    panels = [(a, b, 0, _gauss(function, a, b)) for a, b in pairwise([*breakpoints.before(end), end])]
    mass = _least_mass(size) + mpmath.fsum(panel.weight for *_, panel in panels)
    total = mpf(0)
    singular = {0, *breakpoints.singular}
    halved = 0
    while panels:
        a, b, depth, panel = panels.pop()
        if not panel.is_resolved(mass) and depth % _HALVINGS_BETWEEN_TRIES == 0 and (a in singular or b in singular):
            panel = _tanh_sinh(function, a, b, mass)
        if panel.is_resolved(mass):
            total += panel.value
            continue
        panels += [(low, high, depth + 1, _gauss(function, low, high)) for low, high in pairwise([a, (a + b) / 2, b])]
        halved += 1
        if halved == _LOOK_AHEAD:  # the lesser of two looks, since one may hit a narrow pulse
            needed = (min(_panels_needed(function, a, b, share, mass) for share in (0.3, 0.7)) for a, b, *_ in panels)
            if any(so_far > _MOST_PANELS for so_far in accumulate(needed)):
                raise _too_many_waves()
        if 2 * halved > _MOST_PANELS:
            raise _too_many_waves()
    return total


def weakly_singular(function: Function, power: mpf, end: mpf, breakpoints: QuadratureCuts, size: mpf) -> mpf:
    """integral_0^end (end - s)^power function(s) ds, for power > -1 and a function that is smooth just before `end`."""
    cuts = [(breakpoints.before(end)[-1] + end) / 2]
    last = _gauss(function, cuts[-1], end, power)
    while not last.is_resolved(_least_mass(size)):
        if end - cuts[-1] < _NARROWEST * end:
            break
        cuts.append((cuts[-1] + end) / 2)
        last = _gauss(function, cuts[-1], end, power)
    earlier = QuadratureCuts(breakpoints.singular, (*breakpoints.smooth, *cuts))
    return last.value + integrate(lambda s: (end - s) ** power * function(s), cuts[-1], earlier, size)
