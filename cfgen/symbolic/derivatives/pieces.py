"""A function with kinks in t, cut into smooth pieces."""

from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import sympy
from sympy import Expr, S, oo
from sympy.solvers.solveset import invert_real

from cfgen.symbolic.derivatives.fractional import NoRule
from cfgen.symbolic.derivatives.operator import Operator
from cfgen.symbolic.derivatives.shapes import coefficients
from cfgen.symbolic.expressions.calculus import in_basic_functions
from cfgen.symbolic.expressions.nodes import Where, t

_MOST_PIECES = 32
_HIGHEST_DEGREE = 12  # of a polynomial whose roots are sought


@dataclass(frozen=True)
class Piece:
    """A function on an interval of time in which it has no kink."""

    start: Expr
    end: Expr
    h: Expr  # as a function of the time since `start`


def pieces(h: Expr) -> list[Piece]:
    """The smooth pieces of h in order of time, from 0 to infinity.

    Raises NoRule if its kinks cannot be listed, as for Abs(sin(t)).
    """
    if h.has(Operator):
        raise NoRule
    branched = in_basic_functions(h).replace(
        lambda e: isinstance(e, sympy.Abs | sympy.Max | sympy.Min) and e.has(t), _as_where
    )
    return _split(branched, S.Zero, oo)


def pieces_or_whole(h: Expr) -> list[Piece]:
    """The smooth pieces of h, or h as one piece if its kinks cannot be listed."""
    try:
        return pieces(h)
    except NoRule:
        return [Piece(S.Zero, oo, h)]


def _as_where(node: Expr) -> Expr:
    """An Abs, Max or Min written with `Where`."""
    if isinstance(node, sympy.Abs):
        return Where(node.args[0], node.args[0], -node.args[0])
    return reduce(lambda a, b: Where(a - b if isinstance(node, sympy.Max) else b - a, a, b), node.args)


def _switches(h: Expr) -> list[Expr]:
    """The first arguments of those `Where`s that switch with t, innermost first."""
    return [node.args[0] for node in sympy.postorder_traversal(h) if isinstance(node, Where) and node.args[0].has(t)]


def _split(h: Expr, start: Expr, end: Expr) -> list[Piece]:
    """The smooth pieces of h between two times, found by resolving one switch after another."""
    switches = _switches(h)
    if not switches:
        return [Piece(start, end, h.xreplace({t: t + start}))]
    found = []
    for low, high, sign in _signs(switches[0], start, end):
        resolved = {switches[0]: sign, -switches[0]: -sign}
        branch = h.replace(Where, lambda switch, a, b, known=resolved: Where(known.get(switch, switch), a, b))
        if low != high:
            found += _split(branch, low, high)
    if len(found) > _MOST_PIECES:
        raise NoRule
    return found


def _signs(switch: Expr, start: Expr, end: Expr) -> list[tuple[Expr, Expr, Expr]]:
    """The intervals on which a switch keeps its sign, each as (start, end, a number of that sign)."""
    if switch.free_symbols == {t} and start.is_number and end.is_number:
        cuts = [start, *sorted({root for root in _roots(switch) if start < root < end}), end]
        signs = []
        for a, b in pairwise(cuts):
            inside = a + 1 if b == oo else (a + b) / 2
            signs.append((a, b, switch.subs(t, inside).evalf()))
        if not all(sign.is_real for *_, sign in signs):
            raise NoRule
        return signs
    offset, slope = coefficients(switch, 1)
    if not slope.is_number or slope == 0:
        raise NoRule
    cut = sympy.Min(sympy.Max(-offset / slope, start), end)
    return [(start, cut, -slope), (cut, end, slope)]


def _roots(switch: Expr) -> list[Expr]:
    """All real zeros of a switch in t. Raises NoRule if they cannot be listed."""
    if switch.is_polynomial(t):
        polynomial = sympy.Poly(switch, t)
        if polynomial.degree() <= 2:
            return [root for root in sympy.roots(polynomial) if root.is_real]
        if polynomial.degree() <= _HIGHEST_DEGREE and polynomial.domain in (sympy.ZZ, sympy.QQ):
            return [root if root.is_Rational else root.evalf(40) for root in polynomial.real_roots()]
    elif not switch.has(sympy.sin, sympy.cos, sympy.tan):
        unknown = sympy.Dummy(real=True)
        inverted, roots = invert_real(switch.xreplace({t: unknown}), 0, unknown)
        if inverted == unknown and (roots.is_FiniteSet or roots == S.EmptySet):
            return [root for root in roots if root.is_real]
    raise NoRule
