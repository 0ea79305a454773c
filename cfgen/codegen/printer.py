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

SUM, PRODUCT, POWER, ATOM = range(4)  # precedences, from the loosest to the tightest

Code = tuple[str, int]  # source text, and the precedence of its outermost operation

# The functions that most languages have, by SymPy's names and theirs.
ELEMENTARY = {name: name.lower() for name in (*NUMPY_NAMES, "sqrt", "erf", "erfc", "gamma", "mittag_leffler")}


def _is_short_fraction(number: Expr) -> bool:
    """Whether a number is printed as p / q: it has no short decimal form, and p and q have at most nine digits."""
    return number.is_Rational and not decimal(number) and max(abs(number.p), number.q) < 10**9


class Printer:
    """Prints SymPy expressions as source text. Each language has a subclass."""

    language: ClassVar[str]
    nan: ClassVar[str]
    functions: ClassVar[Mapping[str, str]]  # by SymPy's name
    times = " * "
    over = " / "
    pi = "pi"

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
        """Code that gives `positive` where switch > 0, and `other` elsewhere."""
        raise NotImplementedError

    def reference(self, name: str) -> str:
        """Code that names a routine or a constant without calling it."""
        return name

    def function(self, name: str, arguments: tuple[Expr, ...]) -> str:
        """A call of the function that SymPy calls `name`. It is refused if the language has none."""
        if name not in self.functions:
            raise InputError(f"{self.language} has no function {name}, which this case needs: leave that language out.")
        return self.call(self.functions[name], arguments)

    def call(self, name: str, arguments: tuple[Expr, ...]) -> str:
        return f"{name}({', '.join(map(self.doprint, arguments))})"

    def infix_power(self, base: Expr, operator: str, exponent: Expr) -> Code:
        return f"{self.bracketed(ATOM, base)}{operator}{self.bracketed(ATOM, exponent)}", POWER

    def bracketed(self, precedence: int, expression: Expr) -> str:
        """The expression's code, in brackets if it binds less tightly than `precedence`."""
        code, own = self._code(expression)
        return code if own >= precedence else f"({code})"

    def _code(self, node: Expr) -> Code:
        """The code of any expression, with its precedence."""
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
        """The code of a number, or None if it is to be printed as the product or power that it is."""
        if node == sympy.pi:
            return self.pi, ATOM
        if node is sympy.nan:
            return self.nan, ATOM
        if _is_short_fraction(node):
            return f"{self.integer(node.p)}{self.over}{self.integer(node.q)}", SUM if node < 0 else PRODUCT
        if node.is_Integer and abs(node) < 2**53:
            return self.integer(int(node)), SUM if node < 0 else ATOM
        # Sums cancel, and some languages lack a function or refuse an underflow: these are worked out here.
        if node.is_Atom or node.atoms(sympy.Function, sympy.Add):
            value = float(sympy.re(node.evalf(20)))
            return self.number(value if abs(value) > 1e-307 else 0.0), SUM if value < 0 else ATOM
        return None

    def _product(self, node: Expr) -> Code:
        """The code of a product, with the factors of negative exponent as divisions."""
        coefficient, rest = node.as_coeff_Mul()
        above: list[Expr] = []
        below = []
        if _is_short_fraction(coefficient):
            below.append(sympy.Integer(coefficient.q))
            coefficient = sympy.Integer(coefficient.p)
        # Factors of space come first, so that on a grid most products are of small arrays.
        for factor in sorted(rest.as_ordered_factors(), key=lambda f: (not f.is_number, f.has(t, alpha), f.is_Add)):
            is_worked_out = factor.is_number and factor.atoms(sympy.Function)  # cosh(900) overflows, and 1 over it is 0
            is_below = factor.is_Pow and factor.exp.is_Number and factor.exp < 0 and not is_worked_out
            if is_below:
                below.append(sympy.Pow(factor.base, -factor.exp))
            else:
                above.append(factor)
        if abs(coefficient) != 1 or not above:
            above.insert(0, abs(coefficient))
        code = self.times.join(self.bracketed(POWER, factor) for factor in above)
        code += "".join(self.over + self.bracketed(POWER, factor) for factor in below)
        return (f"-{code}", SUM) if coefficient < 0 else (code, PRODUCT)


class PythonPrinter(Printer):
    """Prints expressions as NumPy code."""

    language = "Python"
    pi = "np.pi"
    nan = "np.nan"
    functions: ClassVar = {
        "sqrt": "np.sqrt",
        "mittag_leffler": "mittag_leffler",
        **{name: f"np.{theirs}" for name, theirs in NUMPY_NAMES.items()},
        **{name: f"special.{theirs}" for name, theirs in SCIPY_NAMES.items()},
    }

    def integer(self, value: int) -> str:
        return str(value)

    def symbol(self, name: str) -> str:
        return f"{name}_" if keyword.iskeyword(name) else name

    def power(self, base: Expr, exponent: Expr) -> Code:
        return self.infix_power(base, "**", exponent)

    def where(self, switch: str, positive: str, other: str) -> str:
        return f"np.where({switch} > 0, {positive}, {other})"

    def _code(self, node: Expr) -> Code:
        if isinstance(node, sympy.Tuple | tuple):
            return python_tuple(list(map(self.doprint, node))), ATOM
        if isinstance(node, OverTerms):
            return f"sum({self.doprint(node.args[0])} for alpha, d in terms)", ATOM
        return super()._code(node)


def python_tuple(entries: list[str]) -> str:
    """The code of a tuple, from that of its entries."""
    return f"({entries[0]},)" if len(entries) == 1 else f"({', '.join(entries)})"


def _best_break(code: str, width: int) -> int | None:
    """The position of the space at which the first line of `code` should end, or None if there is none."""
    depth = 0
    choices = []
    for position, character in enumerate(code[:width]):
        if character in "([":
            depth += 1
        elif character in ")]":
            depth -= 1
        elif character == " " and not re.search(r"([-+*/?:=>]|return|double)$", code[:position]):
            is_early = position < width // 3
            is_between_terms = code[position + 1] in "+-" or code[position - 1] == ","
            choices.append((is_early, depth, not is_between_terms, -position))
    return -min(choices)[-1] if choices else None


def wrap(code: str, width: int) -> list[str]:
    """The code in lines that break where the brackets are shallowest, and before a sign if possible."""
    lines = []
    while len(code) > width:
        cut = _best_break(code, width)
        if cut is None:
            break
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
