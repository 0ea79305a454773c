"""The functions and constants that expressions may use, and the limits on their size."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from cfgen.errors import InputError
from cfgen.symbolic.expressions.nodes import VARIABLES, erfc, mittag_leffler

LARGEST_POWER = 200
DEEPEST_NESTING = 40
_LARGEST_NUMBER = sympy.Integer(10) ** 300
_MOST_DIGITS = 2000  # of an exact numerator or denominator
_LARGEST_FIRST_ARGUMENT = 170  # of gamma, the Bessel functions and their like
_LARGEST_SECOND_DERIVATIVE = 200_000  # nodes

Parsed: TypeAlias = "Expr | Boolean | tuple[Parsed, ...]"  # a value, a condition or a list


@dataclass(frozen=True)
class Callee:
    """A function or an operator that an expression may call."""

    build: Callable[..., Parsed]  # makes the result from the parsed arguments
    arguments: tuple[int, int] = (1, 1)  # the fewest and the most
    takes_lists: bool = False  # whether arguments may be lists and conditions
    is_operator: bool = False  # whether a power repeats it. The power of a function is that of its value.
    binds: sympy.Symbol | None = None  # a variable that its arguments may use, as s in a kernel
    spelling: str | None = None  # its exact name, if the same letters in another case mean something else


def power(base: Expr, exponent: Expr) -> Expr:
    """base**exponent. A power that would take SymPy too long is refused first."""
    if base == sympy.E:
        return sympy.exp(exponent)
    constant = exponent.as_coeff_Add()[0]
    digits = max([math.log10(max(abs(n.p), n.q)) for n in base.atoms(sympy.Rational)], default=1)
    largest = 10 * LARGEST_POWER if base.is_number else LARGEST_POWER
    if abs(constant) > largest or digits * abs(constant) > _MOST_DIGITS:
        raise InputError(
            f"a power is too large: the limits are an exponent of {LARGEST_POWER} and numbers up to 1e300."
        )
    if exponent.is_Rational and exponent.q > 1000 and not base.is_Symbol:
        exponent = exponent.evalf(30)  # SymPy would put a number of exponent.q digits under the root
    return base**exponent


def _exp(argument: Expr) -> Expr:
    """exp(argument), with the limits of `power` on a term n*log(b)."""
    for term in sympy.Add.make_args(argument):
        for logarithm in (factor for factor in sympy.Mul.make_args(term) if isinstance(factor, sympy.log)):
            power(logarithm.args[0], term / logarithm)  # SymPy turns exp(n*log(b)) into b**n
    return sympy.exp(argument)


def _with_bounded_first_argument(function: Callable[..., Expr]) -> Callable[..., Expr]:
    """The function, with a limit on its first argument. If it has further arguments, the first must be a number."""

    def build(first: Expr, *others: Expr) -> Expr:
        if abs(first.as_coeff_Add()[0]) > _LARGEST_FIRST_ARGUMENT:
            raise InputError(
                f"the first argument of {function.__name__} is too large: the limit is {_LARGEST_FIRST_ARGUMENT}."
            )
        if others and not first.is_number:
            raise InputError(f"the order of {function.__name__} must be a number.")
        return function(first, *others)

    return build


def _mittag_leffler(a: Expr, *rest: Expr) -> Expr:
    """The function for the arguments (a, z), where b is 1, or (a, b, z)."""
    b, z = (sympy.S.One, *rest)[-2:]
    if sympy.Tuple(a, b).has(*VARIABLES.values()) or (a.is_number and not 0 < a <= 2) or (b.is_number and abs(b) > 30):
        raise InputError("in mittag_leffler(a, b, z), a must be a number in (0, 2], and b one between -30 and 30.")
    return mittag_leffler(a, b, z)


def _garrappas_ml(z: Expr, a: Expr, b: Expr = sympy.S.One, third: Expr = sympy.S.One) -> Expr:
    """The Mittag-Leffler function with the arguments of Garrappa's MATLAB routine, ml(z, a, b, 1)."""
    if third != 1:
        raise InputError("cfgen has no Mittag-Leffler function of three parameters: ml's last argument must be 1.")
    return _mittag_leffler(a, b, z)


def root(base: Expr, degree: Expr) -> Expr:
    """base^(1/degree), within the limits of `power`."""
    return power(base, 1 / degree)


def _log(value: Expr, base: Expr = sympy.E) -> Expr:
    if value.is_number and not base.is_number:
        raise InputError(
            f"log({value}, {base}) is ambiguous, since languages differ on which is the base: "
            f"write log({base})/log({value}) or log({value})/log({base})."
        )
    return sympy.log(value, base)


def where(condition: Parsed, chosen: Parsed, other: Parsed) -> Expr:
    """`chosen` where the condition holds, and `other` elsewhere."""
    if not (is_condition(condition) and isinstance(chosen, Expr) and isinstance(other, Expr)):
        raise InputError("a choice takes a condition and two values, as in where(t > 1, t - 1, 0).")
    return sympy.Piecewise((chosen, condition), (other, True))


def indicator(condition: Parsed) -> Expr:
    """1 where the condition holds, and 0 elsewhere."""
    return where(condition, sympy.S.One, sympy.S.Zero)


def _piecewise(*branches: Parsed) -> Expr:
    """A Piecewise from SymPy's (value, condition) pairs, or from Mathematica's list of pairs and a default."""
    listed = branches[0]
    if isinstance(listed, tuple) and len(branches) <= 2 and not isinstance(branches[-1], tuple):  # Mathematica's
        pairs = listed if isinstance(listed[0], tuple) else (listed,)
        branches = (*pairs, (branches[1], sympy.true))
    if not all(
        isinstance(branch, tuple) and len(branch) == 2 and isinstance(branch[0], Expr) and is_condition(branch[1])
        for branch in branches
    ):
        raise InputError("write Piecewise((value, condition), ..., (value, True)).")
    return sympy.Piecewise(*branches)


def _hyper(above: Parsed, below: Parsed, argument: Parsed) -> Expr:
    lists = [entry if isinstance(entry, tuple) else (entry,) for entry in (above, below)]
    if not all(isinstance(entry, Expr) for entry in (*lists[0], *lists[1], argument)):
        raise InputError("write hyper((a, ...), (b, ...), z).")
    return sympy.hyper(*lists, argument)


def is_condition(value: Parsed) -> bool:
    """Whether the value is a truth value. SymPy counts a symbol as a Boolean too, and that is left out."""
    return isinstance(value, Boolean) and not isinstance(value, Expr)


_TRIGONOMETRIC = ["sin", "cos", "tan", "sinh", "cosh", "tanh"]

# By lower-case name: Sin, SIN and sin are one function.
PLAIN_FUNCTIONS = {
    **{name: Callee(getattr(sympy, name)) for name in (*_TRIGONOMETRIC, "cot", "sec", "csc", "coth", "sech", "csch")},
    **{arc + name: Callee(getattr(sympy, "a" + name)) for name in _TRIGONOMETRIC for arc in ("a", "arc")},
    **{name: Callee(getattr(sympy, name)) for name in ("sqrt", "cbrt", "erf", "erfc", "sign")},
    **{
        "bessel" + kind: Callee(_with_bounded_first_argument(getattr(sympy, "bessel" + kind)), (2, 2))
        for kind in "jyik"
    },
    **dict.fromkeys(["atan2", "arctan2"], Callee(sympy.atan2, (2, 2))),
    **dict.fromkeys(["abs", "fabs"], Callee(sympy.Abs)),
    **dict.fromkeys(["max", "maximum"], Callee(sympy.Max, (2, 8))),
    **dict.fromkeys(["min", "minimum"], Callee(sympy.Min, (2, 8))),
    **dict.fromkeys(["pow", "power"], Callee(power, (2, 2))),
    "exp": Callee(_exp),
    "expm1": Callee(lambda a: _exp(a) - 1),
    "ln": Callee(sympy.log),
    "log": Callee(_log, (1, 2)),
    "log1p": Callee(lambda a: sympy.log(1 + a)),
    "log2": Callee(lambda a: sympy.log(a, 2)),
    "log10": Callee(lambda a: sympy.log(a, 10)),
    "gamma": Callee(_with_bounded_first_argument(sympy.gamma)),
    "mittag_leffler": Callee(_mittag_leffler, (2, 3)),
    "sgn": Callee(sympy.sign),
    "heaviside": Callee(sympy.Heaviside, (1, 2)),
    "piecewise": Callee(_piecewise, (1, 20), takes_lists=True),
    "where": Callee(where, (3, 3), takes_lists=True),
    "atan": Callee(lambda *sides: (sympy.atan2 if sides[1:] else sympy.atan)(*sides), (1, 2)),
}
# The functions that Fortran and C also spell with a mark of precision: dsin, sinf and sinl.
_WITH_PRECISION = [*_TRIGONOMETRIC, "asin", "acos", "atan", "atan2", "exp", "log", "log10", "sqrt", "erf", "erfc"]
_ALIASES = {
    **{spelling: name for name in _WITH_PRECISION for spelling in (f"d{name}", f"{name}f", f"{name}l")},
    **dict.fromkeys(["dabs", "fabsf", "absolute"], "abs"),
    **dict.fromkeys(["fmax", "dmax1"], "max"),
    **dict.fromkeys(["fmin", "dmin1"], "min"),
    **dict.fromkeys(["tgamma", "dgamma"], "gamma"),
    **dict.fromkeys(["unitstep", "heavisidetheta"], "heaviside"),
    **dict.fromkeys(["if", "ifelse", "conditional"], "where"),
    **dict.fromkeys(["mittagleffler", "mittaglefflere"], "mittag_leffler"),
    "powf": "pow",
    "alog": "ln",
}
FUNCTIONS = {
    **PLAIN_FUNCTIONS,
    **{alias: PLAIN_FUNCTIONS[name] for alias, name in _ALIASES.items()},
    "mlf": Callee(lambda a, b, z, *_digits: _mittag_leffler(a, b, z), (3, 4)),  # Podlubny's
    "ml": Callee(_garrappas_ml, (2, 4)),
    "sinpi": Callee(lambda a: sympy.sin(sympy.pi * a)),
    "cospi": Callee(lambda a: sympy.cos(sympy.pi * a)),
    "abs2": Callee(lambda a: a**2),
    "dble": Callee(lambda a: a),
    "merge": Callee(lambda chosen, other, condition: where(condition, chosen, other), (3, 3), takes_lists=True),
    "logbase": Callee(lambda *arguments: sympy.log(*reversed(arguments)), (1, 2)),
    "angleof": Callee(lambda *sides: PLAIN_FUNCTIONS["atan"].build(*reversed(sides)), (1, 2)),
}

# What closed forms are written with, so that a forcing which cfgen printed can be audited.
FORMULA_FUNCTIONS = {
    **{name.lower(): Callee(getattr(sympy, name)) for name in ("Ei", "erfi")},
    "erfc": Callee(erfc),
    "polygamma": Callee(_with_bounded_first_argument(sympy.polygamma), (2, 2)),
    "re": Callee(lambda a: sympy.re(a, evaluate=False)),
    "im": Callee(lambda a: sympy.im(a, evaluate=False)),
    "eq": Callee(sympy.Eq, (2, 2)),
    "lowergamma": Callee(_with_bounded_first_argument(sympy.lowergamma), (2, 2)),
    "uppergamma": Callee(_with_bounded_first_argument(sympy.uppergamma), (2, 2)),
    **dict.fromkeys(["hyper", "hyp1f1", "hypergeom"], Callee(_hyper, (3, 3), takes_lists=True)),
}

CONSTANTS = {"pi": sympy.pi, "Pi": sympy.pi, "PI": sympy.pi, "e": sympy.E, "E": sympy.E}


def checked(value: Expr) -> Expr:
    """The value itself. Raises InputError if it is undefined, or holds a number that no double can."""
    coefficient = value.as_coeff_Mul()[0]
    undefined = (sympy.zoo, sympy.nan, sympy.oo, -sympy.oo)
    is_finite = not value.has(*undefined) if value.is_number else coefficient.is_finite
    if not is_finite:
        raise InputError("the expression is not finite: it divides by zero, or takes a function at its pole.")
    size = abs(value.evalf(5)) if value.is_number and not value.is_Rational else abs(coefficient)
    too_long = coefficient.is_Rational and math.log10(max(abs(coefficient.p), coefficient.q)) > _MOST_DIGITS
    if (
        too_long
        or size is sympy.nan
        or (size.is_Number and size and not 1 / _LARGEST_NUMBER <= size <= _LARGEST_NUMBER)
    ):
        raise InputError("a number is too large or too small: the limits are 1e-300 and 1e300.")
    return value


@lru_cache(maxsize=4096)
def _measure(expression: Expr) -> tuple[int, int, float]:
    """(the number of nodes, an estimate of that number for the derivative, the largest product of nested powers)."""
    if not expression.args:
        return 1, (1 if expression.is_Symbol else 0), 1
    nodes, slopes, degrees = zip(*map(_measure, expression.args))
    size = 1 + sum(nodes)
    degree = max(degrees)
    if expression.is_Pow and expression.exp.is_Number and not expression.base.is_number:
        degree *= max(1, abs(float(expression.exp)))
    derivative_size = sum(slopes)
    if expression.is_Mul or expression.is_Pow or isinstance(expression, sympy.Function):
        derivative_size += size * sum(slope > 0 for slope in slopes)  # by the product rule or the chain rule
    return size, derivative_size, degree


def check_powers(expression: Expr) -> None:
    """Raises InputError if nested powers multiply to more than `LARGEST_POWER`."""
    if _measure(expression)[2] > LARGEST_POWER:
        raise InputError(f"a power is too large: powers of powers may multiply to {LARGEST_POWER} at most.")


def check_differentiable(expression: Expr) -> None:
    """Raises InputError if the second derivative would be too large to work with."""
    nodes, slope, _ = _measure(expression)
    if slope**2 / nodes > _LARGEST_SECOND_DERIVATIVE:
        raise InputError(
            f"the expression is too large: its second derivative would have about {slope**2 // nodes:,} "
            f"symbols, and the limit is {_LARGEST_SECOND_DERIVATIVE:,}."
        )
