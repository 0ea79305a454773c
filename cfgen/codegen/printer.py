"""Expressions as code. A language supplies its numbers, operators and function names."""

import keyword
import re
import textwrap
from collections.abc import Mapping
from functools import reduce
from typing import ClassVar

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from cfgen.codegen.routines import NameReference, OverTerms
from cfgen.errors import InputError
from cfgen.symbolic.expressions.nodes import Where, alpha, t
from cfgen.symbolic.expressions.sampling import NUMPY_NAMES, SCIPY_NAMES
from cfgen.symbolic.expressions.typeset import decimal

SUM, PRODUCT, POWER, ATOM = range(4)

Code = tuple[str, int]  # with how tightly it binds

# The functions that most languages have, by SymPy's names and theirs.
ELEMENTARY = {name: name.lower() for name in (*NUMPY_NAMES, "sqrt", "erf", "erfc", "gamma", "mittag_leffler")}


class Printer:
    language: ClassVar[str]
    nan: ClassVar[str]
    functions: ClassVar[Mapping[str, str]]  # by SymPy's name
    times, over, pi = " * ", " / ", "pi"

    def doprint(self, expression: Expr) -> str:
        return self._code(expression)[0]

    def number(self, value: float) -> str:
        return repr(value)

    def integer(self, value: int) -> str:
        return self.number(float(value))

    def symbol(self, name: str) -> str:
        return name

    def power(self, base: Expr, exponent: Expr) -> Code:
        raise NotImplementedError

    def where(self, switch: str, positive: str, other: str) -> str:
        raise NotImplementedError

    def reference(self, name: str) -> str:
        return name

    def function(self, name: str, arguments: tuple[Expr, ...]) -> str:
        if name not in self.functions:
            raise InputError(f"{self.language} has no function {name}, which this case needs: leave that language out.")
        return self.call(self.functions[name], arguments)

    def call(self, name: str, arguments: tuple[Expr, ...]) -> str:
        return f"{name}({', '.join(map(self.doprint, arguments))})"

    def infix_power(self, base: Expr, operator: str, exponent: Expr) -> Code:
        return f"{self.at_least(ATOM, base)}{operator}{self.at_least(ATOM, exponent)}", POWER

    def at_least(self, binding: int, expression: Expr) -> str:
        code, own = self._code(expression)
        return code if own >= binding else f"({code})"

    def _code(self, node: Expr) -> Code:
        if node.is_Symbol:
            return self.symbol(node.name), ATOM
        if isinstance(node, NameReference):
            return self.reference(node.args[0].func.__name__), ATOM
        if isinstance(node, AppliedUndef):
            return self.call(node.func.__name__, node.args), ATOM
        if node.is_number and (code := self._constant(node)):
            return code
        if node.is_Add:
            terms = (self._code(term)[0] for term in node.as_ordered_terms())
            return reduce(lambda a, b: f"{a} - {b[1:]}" if b[0] == "-" else f"{a} + {b}", terms), SUM
        if node.is_Mul or (node.is_Pow and node.exp.is_Number and node.exp < 0):
            return self._product(node)
        if node.is_Pow:
            return (self.function("sqrt", (node.base,)), ATOM) if node.exp == sympy.S.Half else self.power(*node.args)
        if isinstance(node, Where):
            return self.where(*map(self.doprint, node.args)), ATOM
        if isinstance(node, sympy.Max | sympy.Min) and len(node.args) > 2:
            return self.function(node.func.__name__, (node.args[0], node.func(*node.args[1:]))), ATOM
        return self.function(node.func.__name__, node.args), ATOM

    def _constant(self, node: Expr) -> Code | None:
        if node == sympy.pi:
            return self.pi, ATOM
        if node is sympy.nan:
            return self.nan, ATOM
        if node.is_Rational and not decimal(node) and max(abs(node.p), node.q) < 10**9:
            return f"{self.integer(node.p)}{self.over}{self.integer(node.q)}", SUM if node < 0 else PRODUCT
        if node.is_Integer and abs(node) < 2**53:
            return self.integer(int(node)), SUM if node < 0 else ATOM
        # Sums cancel, and some languages lack a function or refuse an underflow: these are worked out here.
        if node.is_Atom or node.atoms(sympy.Function, sympy.Add):
            value = float(sympy.re(node.evalf(20)))
            return self.number(value if abs(value) > 1e-307 else 0.0), SUM if value < 0 else ATOM
        return None

    def _product(self, node: Expr) -> Code:
        coefficient, rest = node.as_coeff_Mul()
        above: list[Expr] = []
        below = []
        if coefficient.is_Rational and not decimal(coefficient) and max(abs(coefficient.p), coefficient.q) < 10**9:
            below.append(sympy.Integer(coefficient.q))
            coefficient = sympy.Integer(coefficient.p)
        # Factors of space come first, so that on a grid most products are of small arrays.
        for factor in sorted(rest.as_ordered_factors(), key=lambda f: (not f.is_number, f.has(t, alpha), f.is_Add)):
            is_worked_out = factor.is_number and factor.atoms(sympy.Function)  # cosh(900) overflows, and 1 over it is 0
            is_below = factor.is_Pow and factor.exp.is_Number and factor.exp < 0 and not is_worked_out
            (below if is_below else above).append(sympy.Pow(factor.base, -factor.exp) if is_below else factor)
        above = [abs(coefficient), *above] if abs(coefficient) != 1 or not above else above
        code = self.times.join(self.at_least(POWER, factor) for factor in above)
        code += "".join(self.over + self.at_least(POWER, factor) for factor in below)
        return (f"-{code}", SUM) if coefficient < 0 else (code, PRODUCT)


class PythonPrinter(Printer):
    language, pi, nan = "Python", "np.pi", "np.nan"
    functions: ClassVar = {
        "sqrt": "np.sqrt",
        "mittag_leffler": "mittag_leffler",
        **{name: f"np.{theirs}" for name, theirs in NUMPY_NAMES.items()},
        **{name: f"special.{theirs}" for name, theirs in SCIPY_NAMES.items()},
    }

    def integer(self, value: int) -> str:
        return str(value)

    def symbol(self, name: str) -> str:
        return name + "_" * keyword.iskeyword(name)

    def power(self, base: Expr, exponent: Expr) -> Code:
        return self.infix_power(base, "**", exponent)

    def where(self, switch: str, positive: str, other: str) -> str:
        return f"np.where({switch} > 0, {positive}, {other})"

    def _code(self, node: Expr) -> Code:
        if isinstance(node, sympy.Tuple | tuple):
            return f"({', '.join(map(self.doprint, node))}{',' * (len(node) == 1)})", ATOM
        if isinstance(node, OverTerms):
            return f"sum({self.doprint(node.args[0])} for alpha, d in terms)", ATOM
        return super()._code(node)


def wrap(code: str, width: int) -> list[str]:
    """Lines that break where the brackets are shallowest: before a sign if possible."""
    lines = []
    while len(code) > width:
        depth, choices = 0, []
        for position, character in enumerate(code[:width]):
            depth += (character in "([") - (character in ")]")
            if character == " " and not re.search(r"([-+*/?:=>]|return|double)$", code[:position]):
                kind = 0 if code[position + 1] in "+-" or code[position - 1] == "," else 1
                choices.append((position < width // 3, depth, kind, -position))
        if not choices:
            break
        cut = -min(choices)[-1]
        lines.append(code[:cut])
        code = code[cut + 1 :]
    return [*lines, code]


def continued(code: str, mark: str) -> list[str]:
    """The lines of one statement, each but the last ending in the language's mark."""
    return f"{mark}\n    ".join(wrap(code, 108)).split("\n")


def comment_lines(text: str, width: int = 100) -> list[str]:
    """Text that is safe inside a comment or a docstring of any of the languages."""
    plain = "".join(c if c.isascii() and c.isprintable() else "?" for c in text)
    for dangerous, harmless in (("*/", "* /"), ("/*", "/ *"), ('"""', "'''"), ("\\", "|"), ("??", "?")):
        while dangerous in plain:
            plain = plain.replace(dangerous, harmless)
    return textwrap.wrap(plain, width, break_on_hyphens=False)
