"""What the kernels with a cusp at lag 0 share: closed forms where there are some, and quadrature for the rest."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import ClassVar

import sympy
from sympy import Add, Expr, Max, Min, S

from cfgen.errors import InputError
from cfgen.symbolic.derivatives.fractional import NoRule, NumericalIntegral, Ordered, defining_integral, is_closed
from cfgen.symbolic.derivatives.operator import Operator, each_operator
from cfgen.symbolic.derivatives.pieces import Piece, pieces, pieces_or_whole
from cfgen.symbolic.derivatives.probes import cancels_until, is_unbounded, value_at_start
from cfgen.symbolic.derivatives.shapes import Shape, expand
from cfgen.symbolic.expressions.nodes import Where, alpha, helper, mittag_leffler, now, t
from cfgen.symbolic.expressions.sampling import sample
from cfgen.symbolic.expressions.typeset import text

_ORDER = sympy.Dummy("order")
_LAG = sympy.Dummy("lag", nonnegative=True)


class Convolution(NumericalIntegral):
    """integral_0^length (g(s) - base) kernel(gap + length - s) ds, where the kernel is in alpha and the lag t."""

    @classmethod
    def of(cls, g: Expr, antiderivative: Expr, kernel: Expr, order: Expr, length: Expr, gap: Expr, base: Expr) -> Expr:
        """The integral with `order` for the kernel's alpha. `antiderivative` is that of g, or NaN."""
        return cls(
            g,
            antiderivative,
            sympy.Lambda((_ORDER, _LAG), kernel.xreplace({alpha: _ORDER, t: _LAG})),
            order,
            length,
            gap,
            base,
        )

    @classmethod
    def plain(cls, g: Expr, length: Expr) -> Expr:
        """integral_0^length g(s) ds, with no kernel."""
        return cls.of(g, sympy.nan, S.One, S.Zero, length, S.Zero, S.Zero)

    @property
    def kernel(self) -> Expr:
        return self.args[2](alpha, t)

    def call(self, integrand: Sequence[Expr], others: Sequence[Expr], kernel: Expr | None) -> Expr:
        return helper("convolution", *integrand, kernel, *self.args[3:], *others)


def fractional_integral_by_quadrature(g: Expr, antiderivative: Expr, mu: Expr) -> Expr:
    """The fractional integral I^mu g, by quadrature.

    The kernel is integrated exactly against g's last value, so that the rest is bounded.
    """
    if g == 0:
        return S.Zero
    base = g.xreplace({now: t})
    kernel = t ** (alpha - 1) / sympy.gamma(alpha)
    rest = Convolution.of(g, antiderivative, kernel, mu, t, S.Zero, base)
    return Where(t, rest + base * t**mu / sympy.gamma(1 + mu), 0)


class Convolved(Ordered):
    """An operator K * slope(h), where * is the convolution from t = 0.

    A subclass gives K by `at_lag`, and its closed forms by `of_shape`.
    """

    is_bounded: ClassVar[bool]  # whether K is finite at lag 0

    @classmethod
    def antiderivative(cls, h: Expr) -> Expr:
        """An antiderivative of slope(h), or NaN if none is known."""
        return h.as_independent(t, as_Add=True)[1]

    @classmethod
    def of_shape(cls, shape: Shape, order: Expr) -> Expr:
        """K * shape in closed form. Raises NoRule if none is known."""
        raise NotImplementedError

    @classmethod
    def stable_shape(cls, shape: Shape) -> Expr:
        """K * shape for the order alpha, in a closed form that keeps its digits. Raises NoRule if none is known."""
        if not shape.is_pure_power:
            raise NoRule
        return cls.of_shape(shape, alpha)

    @classmethod
    def _closed_form(cls, slope: Expr, order: Expr) -> Expr:
        """K * slope in closed form, shape by shape. Raises NoRule if none is known."""
        return Add(*(k * cls.of_shape(shape, order) for shape, k in expand(slope).items()))

    @classmethod
    @lru_cache(maxsize=64)
    def textbook_form(cls, h: Expr, order: Expr) -> Expr:
        """A closed form, or else an Integral. At each kink, the change of the slope starts a term of its own."""
        try:
            parts = pieces(h)
            total = cls._closed_form(cls.slope(parts[0].h), order)
            for before, piece in pairwise(parts):
                change = cls.slope(piece.h) - cls.slope(before.h).xreplace({t: t + piece.start - before.start})
                if any(not p.exp.is_integer and p.base.diff(t).is_negative for p in change.atoms(sympy.Pow)):
                    raise NoRule  # the piece before has no real values later on
                total += Where(t - piece.start, cls._closed_form(change, order).xreplace({t: t - piece.start}), 0)
        except NoRule:
            total = defining_integral(cls.slope(h), lambda lag: cls.at_lag(lag, order))
        return total if order == alpha else total.xreplace(cls.abbreviations(order))

    @classmethod
    def stable_form(cls, h: Expr) -> Expr:
        return Add(*map(cls._stable_form_of_piece, pieces_or_whole(h)))

    @classmethod
    def _stable_form_of_piece(cls, piece: Piece) -> Expr:
        """What one smooth piece of h adds to the stable form. It is 0 before the piece starts."""
        elapsed = Max(t - piece.start, 0)
        if piece.end != sympy.oo:
            length = piece.end - piece.start
            is_bounded_at_end = not is_unbounded(cls.slope(piece.h), float(sample(length, {})), -1)
            gap = Max(t - piece.end, 0)
            return Where(elapsed, cls._by_quadrature(piece.h, Min(elapsed, length), gap, is_bounded_at_end), 0)
        exact, rest = cls._closed_part_and_rest(piece.h)
        if piece.start == 0:
            return exact + Where(t, cls._by_quadrature(rest, t, S.Zero, True), cls._at_start(rest))
        return Where(t - piece.start, exact.xreplace({t: elapsed}) + cls._by_quadrature(rest, elapsed, S.Zero, True), 0)

    @classmethod
    def _closed_part_and_rest(cls, h: Expr) -> tuple[Expr, Expr]:
        """(the operator applied to the terms of h that have a stable closed form, the sum of the other terms)."""
        exact, rest = S.Zero, S.Zero
        for term in Add.make_args(h):
            slope = cls.slope(term)
            try:
                shapes = expand(slope)
                closed = Add(*(k * cls.stable_shape(shape) for shape, k in shapes.items()))
            except NoRule:
                rest += term
                continue
            if cancels_until([k * shape.expression for shape, k in shapes.items()], slope):
                rest += term
            else:
                exact += closed
        return exact, rest

    @classmethod
    def _at_start(cls, h: Expr) -> Expr:
        """An expression that has the operator's value at t = 0.

        It is 0 unless the kernel and the slope are both infinite there.
        """
        leading = S.Zero
        terms = () if cls.is_bounded else Add.make_args(cls.slope(h))
        for term in terms:
            with suppress(NoRule):
                for shape, k in expand(term).items():
                    if not (shape.power.is_nonnegative or shape.special.has(sympy.log(t))):
                        leading += k * t**shape.power * value_at_start(shape._replace(power=S.Zero).expression)
        if any((shape.power + 1).is_nonpositive for shape in expand(leading)):
            raise InputError(f"{text(cls.slope(h))[:100]} is not integrable at t = 0.")
        return cls._closed_form(leading, alpha)

    @classmethod
    def _by_quadrature(cls, h: Expr, length: Expr, gap: Expr, is_bounded_at_end: bool) -> Expr:
        """integral_0^length slope(h)(s) K(gap + length - s) ds, by quadrature.

        An unbounded kernel is integrated exactly against the slope's last value, so that the rest is bounded.
        """
        slope = cls.slope(h)
        if slope == 0:
            return S.Zero
        base = slope.xreplace({t: length}) if is_bounded_at_end and not cls.is_bounded else S.Zero
        kernel_integral = cls.of_shape(Shape(), alpha)
        over_all = kernel_integral.xreplace({t: gap + length})
        over_gap = kernel_integral.xreplace({t: gap}) if gap != 0 else 0
        of_base = base * (over_all - over_gap)
        kernel = cls.at_lag(t, alpha).xreplace(cls.abbreviations(alpha))
        return Convolution.of(slope, cls.antiderivative(h), kernel, alpha, length, gap, base) + of_base


def with_closed_forms(expression: Expr) -> Expr:
    """The expression with each `Convolved` written out that gives only powers and Mittag-Leffler functions.

    The rules of an outer operator can then take the result.
    """

    def closed(node: Operator) -> Expr:
        if not isinstance(node, Convolved) or node.operand.has(Operator):
            return node
        lowered = node.in_doubles()
        if lowered != node:
            return with_closed_forms(lowered)
        form = node.written_out()
        is_plain = all(isinstance(f, sympy.gamma | mittag_leffler) for f in form.atoms(sympy.Function) if f.has(t))
        if is_plain and is_closed(form) and not node.stable_form(node.operand).has(Convolution):
            return form
        return node

    return each_operator(expression, closed)
