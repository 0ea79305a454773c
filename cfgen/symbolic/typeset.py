"""Expressions as text that cfgen can read back, as LaTeX and as MathML."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

import sympy
from sympy import Expr
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from cfgen.symbolic.nodes import CF, Diff, u


def decimal(number: Expr) -> str | None:
    """3/10 as 0.3, where that is exact and short."""
    if number.is_Rational and 10**18 % number.q == 0 and abs(number) < 10**9:
        return f"{Decimal(number.p) / number.q:f}"
    return None


def shorthand(node: Expr) -> str | None:
    """u_xx for Diff(u, x, 2)."""
    if node == u:
        return ""
    inner = shorthand(node.args[0]) if isinstance(node, Diff) else None
    return None if inner is None else inner + node.args[1].name * int(node.args[2])


class _Text(StrPrinter):
    def _print_CF(self, node: CF) -> str:
        return f"D({self._print(node.args[0])}, {text(node.args[1])})"

    def _print_Diff(self, node: Diff) -> str:
        operand, variable, n = node.args
        if letters := shorthand(node):
            return f"u_{letters}"
        return f"diff({self._print(operand)}, {variable}{f', {n}' if n > 1 else ''})"


def text(expression: Expr) -> str:
    return decimal(expression) or _Text().doprint(expression)


class _Latex(LatexPrinter):
    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> str:
        stem, _, rest = symbol.name.partition("_")
        if "_" in rest or symbol.name.endswith("_"):
            return r"\mathrm{" + symbol.name.replace("_", r"\_") + "}"
        return super()._print_Symbol(sympy.Symbol(stem + _ + rest), style)


def _with_named_operators(expression: Expr) -> Expr:
    """CF and Diff as functions whose names SymPy's printers set with a superscript or a subscript."""

    def named(node: Expr) -> Expr:
        if isinstance(node, CF):
            order = decimal(node.args[1]) or f"{float(node.args[1]):.6g}"
            return sympy.Function(f"D^{order}")(_with_named_operators(node.args[0]))
        if letters := shorthand(node):
            return sympy.Symbol(f"u_{letters}")
        return sympy.Function(f"∂_{node.args[1].name * int(node.args[2])}")(_with_named_operators(node.args[0]))

    return expression.xreplace({node: named(node) for node in expression.atoms(CF, Diff)})


def latex(expression: Expr) -> str:
    return _Latex({"ln_notation": True}).doprint(_with_named_operators(expression)).replace("∂", r"\partial")


def mathml(expression: Expr) -> str:
    from sympy.printing.mathml import MathMLPresentationPrinter

    class Printer(MathMLPresentationPrinter):
        def _print_AppliedUndef(self, node: Expr) -> Any:
            row = self.dom.createElement("mrow")
            row.appendChild(self._print(sympy.Symbol(node.func.__name__)))
            row.appendChild(self._print(sympy.Tuple(*node.args)))
            return row

        def _print_hyper(self, node: Expr) -> Any:
            name = sympy.Function(f"F_{len(node.ap)},{len(node.bq)}")
            return self._print(name(*node.ap, *node.bq, node.argument))

        def _print_Piecewise(self, node: Expr) -> Any:
            row, brace, table = (self.dom.createElement(tag) for tag in ("mrow", "mo", "mtable"))
            brace.appendChild(self.dom.createTextNode("{"))
            for value, condition in node.args:
                line = table.appendChild(self.dom.createElement("mtr"))
                for cell in (value, sympy.Symbol("otherwise") if condition == sympy.true else condition):
                    line.appendChild(self.dom.createElement("mtd")).appendChild(self._print(cell))
            row.appendChild(brace)
            row.appendChild(table)
            return row

    return Printer({"ln_notation": True}).doprint(_with_named_operators(expression))


def fragments(expression: Expr, render: Callable[[Expr], str]) -> list[tuple[bool, str]]:
    """A long formula in parts between which a line may break: (True, a sign, bracket or word) or (False, markup)."""

    def parts(node: Expr) -> list[tuple[bool, str]]:
        if len(text(node)) < 50:
            return [(False, render(node))]
        if node.is_Add:
            found = []
            for term in node.as_ordered_terms():
                negative = term.as_coeff_Mul()[0] < 0
                found += [(True, "-" if negative else "+"), *parts(-term if negative else term)]
            return found[found[0][1] == "+" :]
        if isinstance(node, sympy.Piecewise):
            found = []
            for value, condition in node.args:
                rule = [(True, "otherwise")] if condition == sympy.true else [(True, "if"), (False, render(condition))]
                found += [(True, ";"), *parts(value), *rule]
            return [(True, "["), *found[1:], (True, "]")]
        long = [factor for factor in node.args if node.is_Mul and (factor.is_Add or factor.is_Piecewise)]
        if not long:
            return [(False, render(node))]
        longest = max(long, key=lambda factor: len(text(factor)))
        rest = sympy.Mul(*(factor for factor in node.args if factor is not longest))
        return [*bracketed(rest), *bracketed(longest)]

    def bracketed(node: Expr) -> list[tuple[bool, str]]:
        return [(True, "("), *parts(node), (True, ")")] if node.is_Add else parts(node)

    return parts(expression)
