"""Differentiating real functions branch by branch, and sorting factors into space and time."""

from itertools import product
from typing import Any

import sympy
from sympy import Add, Expr, Mul, Symbol

from cfgen.symbolic.expressions.nodes import RealFunction, Where, t

_MOST_PRODUCTS = 64  # that a product of sums is multiplied out into


class _Sign(RealFunction):
    """Stands for sign while differentiating. Its derivative is 0, with no delta function."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return sympy.S.Zero


class _Abs(RealFunction):
    """Stands for Abs of a real argument. SymPy's allows for complex ones, so its derivative divides by the argument."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return _Sign(self.args[0])


class _Tanh(RealFunction):
    """Stands for tanh, with the derivative sech^2. SymPy's 1 - tanh^2 cancels in the tails of a front."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return sympy.sech(self.args[0]) ** 2


def differentiate(expression: Expr, *variables: Symbol) -> Expr:
    """The derivative away from kinks. `regularity` checks that no delta function is lost at them."""
    result = expression.replace(sympy.Abs, _Abs).replace(sympy.sign, _Sign)
    for variable in variables:
        result = result.replace(sympy.tanh, _Tanh).diff(variable).replace(_Tanh, sympy.tanh)
        result = result.replace(sympy.DiracDelta, lambda *_: sympy.S.Zero)
    result = result.replace(lambda e: e.is_Pow and isinstance(e.base, _Sign) and e.exp.is_even, lambda _: sympy.S.One)
    return result.replace(_Abs, sympy.Abs).replace(_Sign, sympy.sign)


def guard_steps(expression: Expr) -> Expr:
    """The expression with a Piecewise for each product of a Heaviside step and a logarithm or fractional power.

    sqrt(t - 1)*Heaviside(t - 1) means 0 before t = 1, and not 0 times a complex number.
    """

    def needs_guard(node: Expr) -> bool:
        partial = node.is_Mul and (node.has(sympy.log) or any(not p.exp.is_integer for p in node.atoms(sympy.Pow)))
        return partial and any(isinstance(factor, sympy.Heaviside) for factor in node.args)

    def guarded(node: Expr) -> Expr:
        step = next(factor for factor in node.args if isinstance(factor, sympy.Heaviside))
        return sympy.Piecewise((guard_steps(node / step), step.args[0] > 0), (0, True))

    return expression.replace(needs_guard, guarded)


def _choose(condition: sympy.Basic, chosen: Expr, other: Expr) -> Expr:
    """`chosen` where the condition holds and `other` elsewhere, written with `Where`."""
    if isinstance(condition, sympy.ITE | sympy.Not):
        condition = condition.to_nnf()
    if isinstance(condition, sympy.And | sympy.Or):
        first = condition.args[0]
        rest = condition.func(*condition.args[1:])
        inner = _choose(rest, chosen, other)
        return _choose(first, inner, other) if isinstance(condition, sympy.And) else _choose(first, chosen, inner)
    if not condition.is_Relational:
        return chosen if condition else other
    if isinstance(condition, sympy.Eq | sympy.Ne):
        apart, equal = (other, chosen) if isinstance(condition, sympy.Eq) else (chosen, other)
        return Where(abs(condition.lhs - condition.rhs), apart, equal)
    margin = condition.gts - condition.lts
    return Where(margin, chosen, other) if condition.rel_op in "<>" else Where(-margin, other, chosen)


def _branches(*pairs: sympy.Tuple) -> Expr:
    """The (value, condition) pairs of a Piecewise, written with `Where`. It is NaN where no condition holds."""
    # Where the conditions cover everything, the last branch is the only one left.
    result = pairs[-1][0] if sympy.Or(*(condition for _, condition in pairs)) == sympy.true else sympy.nan
    for value, condition in reversed(pairs):
        result = _choose(condition, value, result)
    return result


# What `in_basic_functions` writes for each function.
_BASIC_FORMS: dict[Any, Any] = {
    sympy.Piecewise: _branches,
    sympy.Heaviside: lambda s, middle=sympy.S.Half: Where(s, 1, Where(-s, 0, middle)),
    sympy.sign: lambda s: Where(s, 1, Where(-s, -1, 0)),
    sympy.cot: lambda a: sympy.cos(a) / sympy.sin(a),
    sympy.sec: lambda a: 1 / sympy.cos(a),
    sympy.csc: lambda a: 1 / sympy.sin(a),
    sympy.coth: lambda a: 1 / sympy.tanh(a),
    sympy.sech: lambda a: 1 / sympy.cosh(a),
    sympy.csch: lambda a: 1 / sympy.sinh(a),
    sympy.acot: lambda a: sympy.atan(1 / a),
    sympy.re: lambda a: a,
    sympy.im: lambda _: sympy.S.Zero,
}


def _without_cancelling_tanh(total: Expr) -> Expr:
    """c + c tanh(z) rewritten as 2 c / (1 + exp(-2 z)), and likewise c - c tanh(z). Other sums are unchanged."""
    constant, rest = total.as_coeff_Add()
    factor, wave = rest.as_coeff_Mul()
    if isinstance(wave, sympy.tanh) and abs(factor) == abs(constant):
        return 2 * constant / (1 + sympy.exp(-2 * factor / constant * wave.args[0]))
    return total


def _over_its_exponential(product: Expr, total: Expr, most: Expr) -> Expr:
    """The product with exp(k z)/(c + exp(z))^k rewritten as 1/(c exp(-z) + 1)^k, for k up to `most`.

    `total` is the sum in the denominator.
    """
    inner = [factor for term in total.args for factor in Mul.make_args(term) if isinstance(factor, sympy.exp)]
    for above in (factor for factor in product.args if isinstance(factor, sympy.exp)):
        for below in inner:
            k = sympy.cancel(above.args[0] / below.args[0])
            if k.is_Integer and 0 < k <= most:
                scaled = Add(*(sympy.powsimp(term / below, combine="exp") for term in total.args))
                return Mul(*(factor for factor in product.args if factor != above)) * total**k / scaled**k
    return product


def _without_overflow(product: Expr) -> Expr:
    """The product with exp(z)/(1 + exp(z))^2, sinh(z)/cosh(z)^3 and the like rewritten.

    In the tails of a front, those would be infinity over infinity.
    """
    powers = dict(factor.as_base_exp() for factor in product.args)
    for base, exponent in powers.items():
        if exponent.is_Number and exponent < 0 and base.is_Add:
            product = _over_its_exponential(product, base, -exponent)
        elif exponent.is_Number and exponent < 0 and isinstance(base, sympy.cosh):
            sinh = sympy.sinh(base.args[0])
            k = powers.get(sinh, sympy.S.Zero)
            if k.is_Integer and k > 0:
                product *= (base * sympy.tanh(base.args[0]) / sinh) ** k
    return product


def in_basic_functions(expression: Expr) -> Expr:
    """The same function with `Where` for every branch, and without the functions that few languages have."""
    if expression.has(sympy.tanh):
        expression = expression.replace(lambda e: e.is_Add, _without_cancelling_tanh)
    if expression.has(sympy.exp, sympy.sinh):
        expression = expression.replace(lambda e: e.is_Mul, _without_overflow)
    return expression.replace(lambda e: e.func in _BASIC_FORMS, lambda e: _BASIC_FORMS[e.func](*e.args))


def _products(expression: Expr, t: Symbol) -> list[tuple[Expr, Expr]]:
    """The expression as a sum of products, each as (the factor that is free of t, the other factor)."""
    if not expression.has(t):
        return [(expression, sympy.S.One)]
    if expression.free_symbols != {t}:
        if expression.is_Add:
            return [pair for term in expression.args for pair in _products(term, t)]
        if expression.is_Mul:
            factors = []
            for factor in expression.args:
                pairs = _products(factor, t)
                # Multiplying out 1 - tanh(x - t) would separate nothing, and its terms would cancel.
                if factor.is_Add and any(time.free_symbols > {t} for _, time in pairs):
                    pairs = [(sympy.S.One, factor)]
                factors.append(pairs)
            if Mul(*map(len, factors)) <= _MOST_PRODUCTS:
                return [tuple(Mul(*part) for part in zip(*choice)) for choice in product(*factors)]
    return [expression.as_independent(t, as_Add=False)]


def separate(expression: Expr, t: Symbol = t) -> dict[Expr, Expr]:
    """The expression as {space factor: time factor}, whose products sum to it.

    Where t and x cannot be separated, the time factor has both. Another variable may be given in place of t.
    """
    by_time: dict[Expr, list[Expr]] = {}
    for space, time in _products(expression, t):
        by_time.setdefault(time, []).append(space)
    by_space: dict[Expr, list[Expr]] = {}
    for time, spaces in by_time.items():
        number, space = Add(*spaces).as_independent(*expression.free_symbols, t, as_Add=False)
        by_space.setdefault(space, []).append(number * time)
    return {space: Add(*times) for space, times in by_space.items()}


def grouped(expression: Expr) -> Expr:
    """The same sum with one product for each function of space: shorter to read, and faster on a grid."""
    return Add(*(space * time for space, time in separate(expression).items()))


def guard_logarithms(expression: Expr) -> Expr:
    """The expression with the argument of each log(c*variable) kept at 1e-300 or more.

    t*log(t) is 0 at t = 0, but in doubles it is 0 times infinity.
    """

    def starts_at_zero(node: Expr) -> bool:
        return isinstance(node, sympy.log) and node.args[0].as_coeff_Mul()[1].is_Symbol

    return expression.replace(
        starts_at_zero, lambda node: sympy.log(sympy.Max(node.args[0], sympy.Rational(1, 10**300)))
    )
