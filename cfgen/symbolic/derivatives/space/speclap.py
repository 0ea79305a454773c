"""The spectral fractional Laplacian: a power of the box's -laplace with zero Dirichlet sides."""

from collections.abc import Sequence

import numpy as np
import sympy
from mpmath import mpf
from sympy import Add, Expr, I, S, pi

from cfgen.errors import InputError
from cfgen.symbolic.derivatives.operator import Definitions, Point
from cfgen.symbolic.derivatives.space.operator_in_space import OperatorInSpace, Span
from cfgen.symbolic.expressions.calculus import separate
from cfgen.symbolic.expressions.nodes import t
from cfgen.symbolic.expressions.sampling import sample
from cfgen.symbolic.expressions.typeset import text

_HIGHEST_MODE = (0, 1000, 200, 50)  # by dimension
_ROUND_OFF = 1e-13  # a coefficient below this fraction of the largest is taken for 0


class _NoSineSeries(Exception):
    """Raised for a function that is not a finite sum of the box's eigenfunctions."""


def _sine_series(h: Expr, span: Span) -> dict[int, Expr]:
    """{k: b_k} in h = sum b_k sin(k pi (x - low)/length), for a function of x alone."""
    angle = sympy.Dummy(real=True)
    wave = sympy.Dummy()
    if h.free_symbols - {span.axis} or h.atoms(sympy.Function) - h.atoms(sympy.sin, sympy.cos):
        raise _NoSineSeries
    waves = sympy.expand(h.xreplace({span.axis: span.low + span.length * angle / pi}).rewrite(sympy.exp))
    series: dict[int, Expr] = {}
    for term in Add.make_args(waves.subs(sympy.exp(I * angle), wave)):
        coefficient, k = term.as_coeff_exponent(wave)
        if coefficient.has(angle, wave) or not k.is_Integer:
            raise _NoSineSeries
        series[int(k)] = series.get(int(k), S.Zero) + coefficient
    if any(abs((c + series.get(-k, 0)).evalf(30)) > 1e-25 for k, c in series.items()):
        raise _NoSineSeries
    return {k: sympy.re(sympy.expand_complex(2 * I * c)) for k, c in series.items() if k > 0}


def _modes(h: Expr, spans: Sequence[Span]) -> list[tuple[tuple[int, ...], Expr]]:
    """The sine series of h on these axes, as (wave numbers, coefficient) for each term."""
    if not spans:
        return [((), h)]
    return [
        ((k, *others), b * coefficient)
        for outside, inside in separate(h, spans[0].axis).items()
        for k, b in _sine_series(inside, spans[0]).items()
        for others, coefficient in _modes(outside, spans[1:])
    ]


class Speclap(OperatorInSpace):
    """Speclap(h, s, spans): multiplies each eigenfunction in h by its eigenvalue to the power s."""

    label = "speclap"
    formula = "speclap(h, s) = (-laplace)^s h, by the eigenfunctions of the box with zero Dirichlet sides"

    def expanded_by_linearity(self) -> Expr:
        """The closed form, mode by mode. Raises InputError unless h is a finite sum of eigenfunctions."""
        spans = self.spans
        total = S.Zero
        mixed = self.operand.replace(
            lambda node: isinstance(node, sympy.sin | sympy.cos) and len(node.free_symbols) > 1,
            lambda node: sympy.expand_trig(node.func(sympy.expand(node.args[0]))),
        )
        try:
            modes = _modes(mixed, spans)
        except _NoSineSeries:
            example = "*".join(text(sympy.sin(pi * (span.axis - span.low) / span.length)) for span in spans)
            raise InputError(
                f"speclap takes a finite sum of the box's eigenfunctions, such as {example}, times functions of t. "
                f"{text(self.operand)[:100]} is not one."
            ) from None
        for numbers, coefficient in modes:
            if max(numbers) > _HIGHEST_MODE[len(spans)]:
                raise InputError(f"speclap takes up to {_HIGHEST_MODE[len(spans)]} half waves along an axis here.")
            frequencies = [k * pi / span.length for k, span in zip(numbers, spans)]
            mode = sympy.Mul(*(sympy.sin(w * (span.axis - span.low)) for w, span in zip(frequencies, spans)))
            total += coefficient * Add(*(w**2 for w in frequencies)) ** self.order * mode
        return total

    def by_definition(self, definitions: Definitions, point: Point) -> mpf:
        """The value at the point, from a discrete sine transform of values of h in doubles."""
        from scipy.fft import dstn

        spans = self.spans
        h = definitions.formula_of(self.operand)
        total = mpf(0)
        numbers = np.arange(1, _HIGHEST_MODE[len(spans)] + 1)
        lines = np.ix_(*(float(span.low) + float(span.length) * numbers / (len(numbers) + 1) for span in spans))
        frequencies = np.ix_(*(numbers * np.pi / float(span.length) for span in spans))
        distances = [float(definitions.at(span.axis - span.low, point)) for span in spans]
        for in_space, in_time in separate(h).items():
            factor, shape = (S.One, in_space * in_time) if in_time.has(*self.variables) else (in_time, in_space)
            values = sample(shape, {**dict(zip(self.variables, lines)), t: float(definitions.coordinate(t, point))})
            series = dstn(values, type=1) / (len(numbers) + 1) ** len(spans)
            series[np.abs(series) < _ROUND_OFF * np.abs(series).max()] = 0
            series = series * sum(w**2 for w in frequencies) ** float(self.order)
            for w, distance in zip(frequencies, distances):
                series = series * np.sin(w * distance)
            total += definitions.at(factor, point) * mpf(f"{series.sum():.12e}")
        return total
