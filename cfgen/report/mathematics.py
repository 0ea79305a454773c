"""Formulas as MathML and LaTeX that can break between lines."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from xml.dom.minidom import Element

import sympy
from sympy import Expr
from sympy.printing.mathml import MathMLPresentationPrinter

from cfgen.report.plain import latex_text
from cfgen.symbolic.cases.equation import Equation
from cfgen.symbolic.derivatives.delay import Delayed
from cfgen.symbolic.derivatives.fractional import Fractional
from cfgen.symbolic.derivatives.operator import Operator
from cfgen.symbolic.derivatives.orders import Varying
from cfgen.symbolic.expressions.nodes import Diff, rename, u
from cfgen.symbolic.expressions.typeset import in_lines, latex, shorthand, text

_SHORT = 30  # characters of text that stay in one piece
_FUNCTION_NAMES = {"log": "ln", "gamma": "Γ", "uppergamma": "Γ", "lowergamma": "γ"} | {
    f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh")
}
_SIGNS = {"-": "&#8722;", "<": "&lt;", ">": "&gt;"}  # SymPy escapes nothing
_LAPLACIAN = sympy.Symbol("∆u")


@dataclass(frozen=True)
class Sign:
    """An operator, a bracket or a word between the pieces of a formula."""

    text: str


Formula = list[Expr | Sign]


def pieces(node: Expr) -> Formula:
    """An expression cut into pieces between which a line may break. A short one stays whole."""
    if len(text(node)) < _SHORT and not isinstance(node, sympy.Piecewise):
        return [node]
    found: Formula = []
    if node.is_Add:
        for term in node.as_ordered_terms():
            if term.as_coeff_Mul()[0] < 0:
                found += [Sign("-"), *_bracketed(-term)]
            else:
                found += [Sign("+"), *pieces(term)]
        return found[1:] if found[0] == Sign("+") else found
    if isinstance(node, sympy.Piecewise):
        for value, condition in node.args:
            rule = [Sign("otherwise")] if condition == sympy.true else [Sign("if"), condition]
            found += [Sign(";"), *pieces(value), *rule]
        return [Sign("["), *found[1:], Sign("]")]
    breakable = [factor for factor in node.args if node.is_Mul and (factor.is_Add or factor.is_Piecewise)]
    if not breakable:
        return [node]
    longest = max(breakable, key=lambda factor: len(text(factor)))
    rest = sympy.Mul(*(factor for factor in node.args if factor is not longest))
    front = [Sign("-")] if rest == -1 else _bracketed(rest)
    return [*front, *_bracketed(longest)]


def _bracketed(node: Expr) -> Formula:
    return [Sign("("), *pieces(node), Sign(")")] if node.is_Add else pieces(node)


def definition(name: str, expression: Expr) -> Formula:
    """The formula name = expression."""
    return [sympy.Symbol(name), Sign("="), *pieces(rename(expression))]


def _named(expression: Expr, equation: Equation) -> Expr:
    """The expression with its operators as functions, whose names SymPy sets with a superscript or a subscript."""

    def named(node: Expr) -> Expr:
        if isinstance(node, Operator):
            name, parameters = node.shown
            if isinstance(node, Fractional | Varying) and node.family is not equation.derivative:
                name += f"_{node.family.kernel.label}"
            operand = [] if isinstance(node, Delayed) else [_named(node.operand, equation)]
            return sympy.Function(name)(*operand, *parameters)
        if short := shorthand(node):
            return sympy.Symbol(short)
        return sympy.Function(f"∂_{node.args[1].name * int(node.args[2])}")(_named(node.args[0], equation))

    return expression.xreplace({node: named(node) for node in expression.atoms(Operator, Diff)})


def equation_of(equation: Equation, forcing: str) -> Formula:
    """The formula left = right + f, where `forcing` is the name of f."""
    left = pieces(_named(equation.with_names(equation.left), equation))
    right = pieces(_named(equation.with_names(equation.right), equation))
    if equation.terms and equation.is_diffusion:  # in the order given, and with equal orders kept apart
        terms: Formula = []
        for order, weight in equation.terms:
            terms += [Sign("+"), weight * _named(equation.derivative(u, order), equation)]
        left = terms[1:]
        if equation.dimension:
            right = [_LAPLACIAN]
    if equation.right == 0:
        return [*left, Sign("="), sympy.Symbol(forcing)]
    return [*left, Sign("="), *right, Sign("+"), sympy.Symbol(forcing)]


class _MathML(MathMLPresentationPrinter):
    """SymPy's MathML printer, changed to set functions, products and sums as a paper does."""

    def _element(self, tag: str, *children: Element | str) -> Element:
        element = self.dom.createElement(tag)
        for child in children:
            element.appendChild(self.dom.createTextNode(child) if isinstance(child, str) else child)
        return element

    def _applied(self, name: str, *arguments: Expr) -> Element:
        return self._with_arguments(self._print(sympy.Symbol(name)), *arguments)

    def _print_AppliedUndef(self, node: Expr) -> Element:
        return self._applied(node.func.__name__, *node.args)

    def _with_arguments(self, name: Element, *arguments: Expr) -> Element:
        return self._element("mrow", name, self._print(sympy.Tuple(*arguments)))

    def _upright(self, name: str) -> Element:
        element = self._element("mi", name)
        element.setAttribute("mathvariant", "normal")
        return element

    def _print_Function(self, node: Expr) -> Element:
        """Sets a function's name as text, since a symbol's name would turn gamma into the small letter."""
        name = node.func.__name__
        first, *rest = node.args
        if name.startswith("bessel"):
            return self._with_arguments(
                self._element("msub", self._element("mi", name[-1].upper()), self._print(first)), *rest
            )
        if name == "polygamma":
            return self._with_arguments(
                self._element("msup", self._element("mi", "ψ"), self._print(sympy.Tuple(first))), *rest
            )
        arguments = [first] if name == "Heaviside" and rest == [sympy.S.Half] else node.args
        return self._with_arguments(self._upright(_FUNCTION_NAMES.get(name, name)), *arguments)

    def _print_mittag_leffler(self, node: Expr) -> Element:
        a, b, z = node.args
        orders = [self._print(a)]
        if b != 1:
            orders += [self._element("mo", ","), self._print(b)]
        name = self._element("msub", self._element("mi", "E"), self._element("mrow", *orders))
        return self._with_arguments(name, z)

    def _print_exp(self, node: Expr) -> Element:
        return self._element("msup", self._element("mi", "e"), self._element("mrow", self._print(node.args[0])))

    def _print_Exp1(self, _: Expr) -> Element:
        return self._element("mi", "e")

    def _print_hyper(self, node: Expr) -> Element:
        before = self._element("msub", self._element("mrow"), self._element("mn", str(len(node.ap))))
        return self._element("mrow", before, self._applied(f"F_{len(node.bq)}", *node.ap, *node.bq, node.argument))

    def _product(self, factors: list[Expr], is_alone: bool) -> Element:
        """The factors side by side. With `is_alone`, as in a fraction, a lone sum needs no brackets."""
        parts = []
        for factor in factors or [sympy.S.One]:
            # Side by side, 2 and 3^t would read as 23^t.
            parts += [self._element("mo", "·" if re.match(r"\d|hyper", text(factor)) else "\u2062")]
            if re.match(r"(?!exp|sqrt|Abs)\w+\(", text(factor)):  # or x sin(x) would read as one word
                parts[-1].setAttribute("rspace", "0.17em")
            is_bracketed = factor.is_Add and not (is_alone and len(factors) == 1)
            parts += [self._print(sympy.Tuple(factor) if is_bracketed else factor)]
        return self._element("mrow", *parts[1:])

    def _print_Mul(self, node: Expr) -> Element:
        """Sets a product as one fraction. SymPy's own method would put exp(-t) below the line."""
        coefficient, rest = node.as_coeff_Mul()
        numerator, denominator = abs(coefficient).as_numer_denom()
        above = [] if numerator == 1 else [numerator]
        below = [] if denominator == 1 else [denominator]
        for factor in rest.as_ordered_factors():
            if factor.is_Pow and factor.exp.is_Number and factor.exp < 0:
                below.append(1 / factor)
            else:
                above.append(factor)
        product = self._product(above, is_alone=bool(below))
        if below:
            product = self._element("mfrac", product, self._product(below, is_alone=True))
        return self._element("mrow", self._element("mo", "-"), product) if coefficient < 0 else product

    def _print_Add(self, node: Expr, order: None = None) -> Element:
        parts: list[Element] = []
        for term in node.as_ordered_terms():
            negative = term.as_coeff_Mul()[0] < 0
            size = -term if negative else term
            if negative or parts:
                parts.append(self._element("mo", "-" if negative else "+"))
            parts.append(self._print(sympy.Tuple(size) if size.is_Add else size))
        return self._element("mrow", *parts)

    def _print_Piecewise(self, node: Expr) -> Element:
        parts = (
            self._element("mo", part.text) if isinstance(part, Sign) else self._print(part) for part in pieces(node)
        )
        return self._element("mrow", *parts)


def _printed(formula: Formula, sign: Callable[[str], str], piece: Callable[[Expr], str]) -> list[str]:
    return [sign(part.text) if isinstance(part, Sign) else piece(part) for part in formula]


def as_mathml(formula: Formula) -> list[str]:
    """The contents of one <math> element for each piece, since browsers break lines only between elements."""

    def sign(symbol: str) -> str:
        if symbol[0].isalpha():
            return f"<mtext>&#160;{symbol}&#160;</mtext>"
        if symbol[-1].isdigit():
            return f"<mn>{symbol.replace('-', '&#8722;')}</mn>"
        form = 'form="infix"' if symbol in "+-=" else 'minsize="1.6em"'
        return f"<mo {form}>{symbol.replace('-', '&#8722;')}</mo>"

    def piece(node: Expr) -> str:
        markup = re.sub("<mo>([-<>])</mo>", lambda sign: f"<mo>{_SIGNS[sign[1]]}</mo>", _MathML().doprint(node))
        is_tall = re.search("<mfrac|<msubsup", markup)
        return markup if is_tall else re.sub("<mo>([()])</mo>", r'<mo stretchy="false">\1</mo>', markup)

    return _printed(formula, sign, piece)


def as_latex(formula: Formula) -> str:
    r"""The formula as inline LaTeX, which TeX breaks after any sign that is not inside \left and \right."""
    brackets = {"(": r"\Bigl(", ")": r"\Bigr)", "[": r"\Bigl[", "]": r"\Bigr]", ";": r";\allowbreak\;"}

    def sign(symbol: str) -> str:
        if symbol[0].isalpha():
            return rf"\text{{ {latex_text(symbol)} }}\allowbreak"
        return brackets.get(symbol, symbol)

    parts = _printed(formula, sign, latex)
    return "\n".join(parts).replace("∆", r"\Delta ").replace("∂", r"\partial")


def for_notebooks(formulas: Sequence[Formula]) -> str:
    """The formulas as LaTeX that a notebook shows, one to a line."""
    return in_lines(as_latex(formula).replace(r"\allowbreak", "").replace("\n", " ") for formula in formulas)
