"""Expressions as text that cfgen can read back, and as LaTeX."""

from collections.abc import Iterable
from decimal import Decimal

import sympy
from sympy import Expr
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from cfgen.symbolic.expressions.nodes import VARIABLES, Diff


def decimal(number: Expr) -> str | None:
    """A rational as a decimal, such as 0.3 for 3/10, or None unless that is exact and short."""
    if number.is_Rational and 10**18 % number.q == 0 and abs(number) < 10**9:
        return f"{Decimal(number.p) / number.q:f}"
    return None


def shorthand(node: Expr) -> str | None:
    """The subscript form of a derivative, such as u_xx for Diff(u, x, 2), or None if it has none.

    A symbol other than x, y, z and t gives its name.
    """
    if not isinstance(node, Diff):
        return node.name if node.is_Symbol and node not in VARIABLES.values() else None
    operand, variable, n = node.args
    inner = shorthand(operand)
    if not inner:
        return inner
    separator = "_" if operand.is_Symbol else ""
    return inner + separator + variable.name * int(n)


class _Text(StrPrinter):
    """SymPy's text printer, with derivatives written as u_xx or diff(...)."""

    def _print_Diff(self, node: Diff) -> str:
        operand, variable, n = node.args
        if name := shorthand(node):
            return name
        count = f", {n}" if n > 1 else ""
        return f"diff({self._print(operand)}, {variable}{count})"


def text(expression: Expr) -> str:
    """The expression as text that cfgen can read back."""
    return decimal(expression) or _Text().doprint(expression)


class _Latex(LatexPrinter):
    """SymPy's LaTeX printer, which here sets a name upright if it has several underscores, or ends in one."""

    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> str:
        _, _, rest = symbol.name.partition("_")
        if "_" in rest or symbol.name.endswith("_"):
            return r"\mathrm{" + symbol.name.replace("_", r"\_") + "}"
        return super()._print_Symbol(sympy.Symbol(symbol.name), style)


def latex(expression: Expr) -> str:
    """The expression in LaTeX, with ln for the natural logarithm."""
    return _Latex({"ln_notation": True}).doprint(expression)


def in_lines(formulas: Iterable[str]) -> str:
    """LaTeX formulas as one display for a notebook, aligned on the left with one on each line."""
    lines = r" \\ ".join(f"& {formula}" for formula in formulas)
    return rf"$\displaystyle \begin{{aligned}} {lines} \end{{aligned}}$"
