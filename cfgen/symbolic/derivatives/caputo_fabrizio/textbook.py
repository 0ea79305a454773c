"""Closed forms by rule: the formulas that are shown. `stable` builds the ones that are evaluated in doubles.

D^alpha h = exp(-beta t)/(1 - alpha) * integral_0^t h'(s) exp(beta s) ds. So each rule gives
integral_0^t s^power exp(c s + quadratic s^2) special(s) ds, where c = beta + rate + i frequency.
"""

from collections.abc import Callable
from math import comb, perm

import sympy
from sympy import Add, Expr, S, exp, sqrt

from cfgen.symbolic.derivatives.fractional import ImaginaryPart, NoRule, RealPart
from cfgen.symbolic.derivatives.pieces import pieces
from cfgen.symbolic.derivatives.shapes import Shape, coefficients, expand
from cfgen.symbolic.expressions.calculus import differentiate
from cfgen.symbolic.expressions.nodes import erfc, t


def memory_of(g: Expr, beta: Expr) -> Expr:
    """integral_0^t g(s) exp(-beta (t - s)) ds in closed form. Raises NoRule if none is known."""
    return _of_pieces(g, beta, lambda piece: piece)


def memory_of_slope(h: Expr, beta: Expr) -> Expr:
    """integral_0^t h'(s) exp(-beta (t - s)) ds in closed form. Raises NoRule if none is known."""
    return _of_pieces(h, beta, lambda piece: differentiate(piece, t))


def _of_pieces(h: Expr, beta: Expr, integrand: Callable[[Expr], Expr]) -> Expr:
    """The memory integral of `integrand(piece)`, as a Piecewise with one branch for each smooth piece of h."""
    branches = []
    earlier: list[Expr] = []
    for piece in pieces(h):
        terms = expand(integrand(piece.h)).items()
        own = Add(*(_times(coefficient, _memory(shape, beta)) for shape, coefficient in terms))
        branches.append((Add(*earlier, own.xreplace({t: t - piece.start})), t <= piece.end))
        if piece.end.is_finite is not False:
            earlier.append(own.subs(t, piece.end - piece.start) * exp(-beta * (t - piece.end)))
    return sympy.Piecewise(*branches[:-1], (branches[-1][0], True))


def _times(factor: Expr, total: Expr) -> Expr:
    """factor * total, multiplied into each term of the sum."""
    return Add(*(factor * term for term in Add.make_args(total)))


def _memory(shape: Shape, beta: Expr) -> Expr:
    """integral_0^t shape(s) exp(-beta (t - s)) ds."""
    if shape.power.is_number and shape.power <= -1:
        raise NoRule
    c = beta + shape.rate
    if shape.frequency != 0 and shape.special == 1 and shape.quadratic == 0 and shape.has_whole_power:
        return _wave(shape, beta)
    if shape.frequency != 0:
        part = ImaginaryPart if shape.sine else RealPart
        return exp(-beta * t) * part(_integral(shape, c + sympy.I * shape.frequency))
    generic = sympy.powsimp(_times(exp(-beta * t), _integral(shape, c)), combine="exp")
    generic = generic.replace(exp, lambda exponent: exp(exponent.expand()))
    if c.is_zero is None and generic.has(1 / c, *(c**-k for k in range(2, 5))):
        return sympy.Piecewise((exp(-beta * t) * _integral(shape, S.Zero), sympy.Eq(c, 0)), (generic, True))
    return generic


def _wave(shape: Shape, beta: Expr) -> Expr:
    """`_memory` of t^m exp(rate t) times a sine or cosine: the rule for s^m exp((a + i b) s), in real terms."""
    m = int(shape.power)
    a = beta + shape.rate
    b = shape.frequency

    def over_c(n: int, angle: Expr) -> Expr:
        """The real or imaginary part of exp(i angle)/c^n."""
        real, imaginary = (
            Add(*(comb(n, j) * a ** (n - j) * b**j * (-1) ** (j // 2) for j in range(odd, n + 1, 2))) for odd in (0, 1)
        )
        cos = sympy.cos(angle)
        sin = sympy.sin(angle)
        numerator = real * sin - imaginary * cos if shape.sine else real * cos + imaginary * sin
        return numerator / (a**2 + b**2) ** n

    steady = ((-1) ** k * perm(m, k) * t ** (m - k) * exp(shape.rate * t) * over_c(k + 1, b * t) for k in range(m + 1))
    return Add(*steady) - (-1) ** m * perm(m) * exp(-beta * t) * over_c(m + 1, S.Zero)


def _integral(shape: Shape, c: Expr) -> Expr:
    """integral_0^t s^power exp(c s + quadratic s^2) special(s) ds, by the first rule that applies, or NoRule."""
    for rule in RULES:
        if (result := rule(shape, c)) is not None:
            return result
    raise NoRule


def _antiderivative(m: int, c: Expr) -> Expr:
    """The polynomial P for which P(t) exp(c t) is an antiderivative of t^m exp(c t)."""
    if c == 0:
        return t ** (m + 1) / (m + 1)
    return Add(*((-1) ** k * perm(m, k) * t ** (m - k) / c ** (k + 1) for k in range(m + 1)))


def _power_times_exponential(shape: Shape, c: Expr) -> Expr | None:
    """integral_0^t s^power exp(c s) ds."""
    if shape.special != 1 or shape.quadratic != 0:
        return None
    if not shape.has_whole_power:
        return _kummer(shape.power, c, t)
    antiderivative = _antiderivative(int(shape.power), c)
    return _times(exp(c * t), antiderivative) - antiderivative.subs(t, 0)


def _kummer(p: Expr, c: Expr, v: Expr, logarithm: bool = False) -> Expr:
    """An antiderivative in v of v^p exp(c v), or of that times log(v)."""
    if v == 0:
        return S.Zero
    if p.is_Integer and p < 0:
        if logarithm:
            raise NoRule
        if p == -1:
            return sympy.log(abs(v)) if c == 0 else sympy.Ei(c * v)
        return (v ** (p + 1) * exp(c * v) - c * _kummer(p + 1, c, v)) / (p + 1)

    def series(n: int) -> Expr:
        return v ** (p + 1) / (p + 1) ** n * (1 if c == 0 else sympy.hyper([p + 1] * n, [p + 2] * n, c * v))

    return sympy.log(v) * series(1) - series(2) if logarithm else series(1)


def _integral_with_line(line: Expr, m: int, p: Expr, c: Expr, logarithm: bool = False) -> Expr:
    """integral_0^t s^m line(s)^p exp(c s) ds, or with log(line(s)) too, by the substitution v = line(s)."""
    offset, slope = coefficients(line, 1)
    if offset == 0 and p.is_number and p <= -1:
        raise NoRule

    def between_ends(p: Expr) -> Expr:
        return _kummer(p, c / slope, line, logarithm) - _kummer(p, c / slope, offset, logarithm)

    total = Add(*(comb(m, k) * (-offset) ** (m - k) * between_ends(p + k) for k in range(m + 1)))
    return exp(-c * offset / slope) * total / slope ** (m + 1)


def _rational(shape: Shape, c: Expr) -> Expr | None:
    """integral_0^t R(s) exp(c s) ds for a rational R, by partial fractions."""
    if shape.quadratic != 0 or not shape.has_whole_power or not shape.special.is_rational_function(t):
        return None
    try:
        fractions = sympy.apart(t**shape.power * shape.special, t)
    except (sympy.PolynomialError, NotImplementedError):
        return None
    total = S.Zero
    for fraction in Add.make_args(fractions):
        if fraction.is_polynomial(t):
            total += Add(*(k * _integral(monomial, c) for monomial, k in expand(fraction).items()))
        else:
            coefficient, pole = fraction.as_independent(t, as_Add=False)
            line, p = pole.as_base_exp()
            total += coefficient * _integral_with_line(line, 0, p, c)
    return total


def _shifted_power_or_logarithm(shape: Shape, c: Expr) -> Expr | None:
    """The integral for a shape whose special factor is a power of one linear function, its logarithm, or both."""
    factors = sympy.Mul.make_args(shape.special)
    logarithms = [factor.args[0] for factor in factors if isinstance(factor, sympy.log)]
    powers = [factor.args for factor in factors if factor.is_Pow and not factor.base.has(sympy.Function)]
    lines = {*logarithms, *(line for line, _ in powers)}
    if shape.quadratic != 0 or len(lines) != 1 or len(logarithms) + len(powers) != len(factors):
        return None
    line = lines.pop()
    p = powers[0][1] if powers else S.Zero
    offset, slope = coefficients(line, 1)
    if offset == 0:
        return _integral_with_line(line, 0, p + shape.power, c, bool(logarithms)) / slope**shape.power
    if not shape.has_whole_power:
        return None
    if powers:
        return _integral_with_line(line, int(shape.power), p, c, bool(logarithms))
    return _by_parts(shape, c)


def _gaussian(shape: Shape, c: Expr) -> Expr | None:
    """integral_0^t s^m exp(c s + q s^2) ds, by a recurrence in m that starts from an error function."""
    if shape.special != 1 or not shape.has_whole_power:
        return None
    q = shape.quadratic
    value = exp(shape.quadratic * t**2 + c * t)
    if q.is_positive:
        root = sqrt(q)
        ends = exp(-(c**2) / (4 * q)) * (sympy.erfi(c / (2 * root) + root * t) - sympy.erfi(c / (2 * root)))
    else:
        root = sqrt(-q)
        ends = exp(-(c**2) / (4 * q)) * (erfc(c / (2 * root) - root * t) - erfc(c / (2 * root)))
    # Each moment is kept as (its multiple of the moment m = 0, its multiple of `value`, its constant).
    moments = [sympy.zeros(3, 1), sympy.Matrix([1, 0, 0])]
    for m in range(int(shape.power)):
        boundary = sympy.Matrix([0, t**m, -1 if m == 0 else 0])
        moments.append(((boundary - m * moments[-2] - c * moments[-1]) / (2 * q)).expand())
    return moments[-1].dot([sqrt(sympy.pi) / (2 * root) * ends, value, 1])


def _error_function(shape: Shape, c: Expr) -> Expr | None:
    """The integral for a shape whose special factor is erf or erfc of a linear function."""
    if shape.quadratic != 0 or not shape.has_whole_power or not isinstance(shape.special, sympy.erf | sympy.erfc):
        return None
    return _by_parts(shape, c)


def _by_parts(shape: Shape, c: Expr) -> Expr:
    """The integral by parts. The derivative moves on to the special factor, and makes that rational or Gaussian."""
    antiderivative = _antiderivative(int(shape.power), c)
    ends = antiderivative * exp(c * t) * shape.special
    rest = expand(antiderivative * shape.special.diff(t)).items()
    return ends - ends.subs(t, 0) - Add(*(k * _integral(part, c + part.rate) for part, k in rest))


# Each rule returns `_integral` of the shape, or None if the shape is not of its kind.
RULES: tuple[Callable[[Shape, Expr], Expr | None], ...] = (
    _power_times_exponential,
    _rational,
    _shifted_power_or_logarithm,
    _gaussian,
    _error_function,
)
