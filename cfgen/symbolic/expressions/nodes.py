"""The symbols and operators that cfgen's expressions are made of, beside SymPy's own."""

from collections.abc import Iterable

import sympy
from sympy import Expr, Function, Symbol
from sympy.printing.latex import LatexPrinter

from cfgen.model.box import AXES
from cfgen.symbolic.expressions.mittag_leffler import precise_mittag_leffler

t = Symbol("t", nonnegative=True)
SPACE = tuple(Symbol(axis, real=True) for axis in AXES)
VARIABLES = {symbol.name: symbol for symbol in (*SPACE, t)}
alpha = Symbol("alpha", positive=True)
any_time = Symbol("t", real=True)  # a time that may be negative, as in a history
now = Symbol("now", nonnegative=True)  # the time, in an integrand whose variable of integration is t
instant = Symbol("instant", nonnegative=True)  # the time, where t stands for a distance in space
u = Symbol("u", real=True)


def unknown(k: int, count: int) -> Symbol:
    """The symbol of the unknown with index k, from 0, among `count`: u, or in a system u1, u2 and so on.

    cfgen and generated code use these names, whatever the user calls the unknowns.
    """
    return Symbol(f"u{k + 1}", real=True) if count > 1 else u


def in_argument_order(symbols: Iterable[Symbol]) -> tuple[Symbol, ...]:
    """The symbols sorted as generated functions take them: x, y, z, t, and then parameters by name."""
    rank = {symbol: index for index, symbol in enumerate(VARIABLES.values())}
    return tuple(sorted(symbols, key=lambda symbol: (rank.get(symbol, len(rank)), symbol.name)))


class RealFunction(Function):
    """A SymPy function whose values are known to be real."""

    is_real = True


class Diff(RealFunction):
    """Diff(expression, variable, n): the n-th derivative, unevaluated, in an equation as it was typed."""


class Where(RealFunction):
    """Where(switch, a, b): a where the switch is positive, and b elsewhere."""

    @classmethod
    def eval(cls, switch: Expr, positive: Expr, other: Expr) -> Expr | None:
        if switch.is_number:
            return positive if switch.is_positive else other
        return positive if positive == other else None

    def _eval_derivative(self, variable: Symbol) -> Expr:
        return Where(self.args[0], self.args[1].diff(variable), self.args[2].diff(variable))


class erfc(sympy.erfc):
    """An erfc that keeps its argument.

    SymPy's own turns erfc(a - t) into 2 - erfc(t - a), which loses every digit where a is large.
    """

    @classmethod
    def eval(cls, argument: Expr) -> Expr | None:
        return sympy.S.One if argument == 0 else None


class mittag_leffler(RealFunction):
    """mittag_leffler(a, b, z) = sum_k z^k / gamma(a k + b)."""

    @classmethod
    def eval(cls, a: Expr, b: Expr, z: Expr) -> Expr | None:
        if z == 0:
            return 1 / sympy.gamma(b)
        if a in (1, 2) and b.is_Integer and b <= 0:  # the series starts with zeros
            return z * cls(a, a + b, z)
        return sympy.exp(z) if a == b == 1 else None

    def fdiff(self, argindex: int = 3) -> Expr:
        a, b, z = self.args
        return (self.func(a, a + b - 1, z) + (1 - b) * self.func(a, a + b, z)) / a

    def _eval_mpmath(self) -> tuple[object, tuple[Expr, ...]]:
        return precise_mittag_leffler, self.args

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        a, b, z = map(printer.doprint, self.args)
        subscript = a if b == "1" else f"{a}, {b}"
        superscript = f"^{{{exp}}}" if exp else ""
        return rf"E_{{{subscript}}}{superscript}\left({z}\right)"


def rename(expression: Expr) -> Expr:
    """The expression in plain symbols without assumptions, which are the ones that users make."""
    return expression.xreplace({symbol: sympy.Symbol(symbol.name) for symbol in expression.atoms(Symbol)})


def helper(name: str, *arguments: Expr) -> Expr:
    """A call of the function of that name in the generated code."""
    return sympy.Function(name, real=True)(*arguments)
