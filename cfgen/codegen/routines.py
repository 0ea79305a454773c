"""A case as a list of small routines, in no particular language."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy
from sympy import Add, Expr, Symbol

from cfgen.symbolic.cases.equation import jets_in, unknown_index
from cfgen.symbolic.cases.manufactured import SumOverTerms
from cfgen.symbolic.cases.symbolic_form import FormOperator, SymbolicForm, partials
from cfgen.symbolic.derivatives.fractional import NumericalIntegral, Ordered, is_closed
from cfgen.symbolic.derivatives.operator import At, NamedFormula, Operator
from cfgen.symbolic.expressions.calculus import guard_logarithms, in_basic_functions
from cfgen.symbolic.expressions.features import feature_indicator
from cfgen.symbolic.expressions.nodes import RealFunction, alpha, helper, in_argument_order, instant, now, t
from cfgen.symbolic.expressions.sampling import SCIPY_NAMES
from cfgen.symbolic.expressions.typeset import text

_LONGEST_SUM = 12  # terms to a statement, so that each stays readable

_PARTS_OF_AN_INTEGRAND = {
    "integrand": "An integrand of the quadrature.",
    "antiderivative": "Its antiderivative, which checks the quadrature. NaN if none is known.",
    "features": "It dips at the integrand's fronts and pulses, so that the quadrature finds them.",
}

TERMS = Symbol("terms")
WEIGHT = Symbol("d")


class NameReference(RealFunction):
    """NameReference(name()): a routine passed as an argument, or a constant of the module."""


class OverTerms(RealFunction):
    """OverTerms(summand): the sum of the summand over the pairs (alpha, d) in `terms`. Only Python has it."""


@dataclass(frozen=True)
class Routine:
    """One function of a generated file: assignments to local variables, and then its result."""

    name: str
    arguments: tuple[Symbol, ...]
    purpose: str  # its docstring or comment
    assignments: tuple[tuple[Symbol, Expr], ...]
    result: Expr
    public: bool = False
    keywords: tuple[Symbol, ...] = ()

    @property
    def body(self) -> sympy.Tuple:
        """Every expression that the routine evaluates."""
        return sympy.Tuple(*(value for _, value in self.assignments), self.result)


def needs_scipy(routines: Sequence[Routine]) -> bool:
    return any(node.func.__name__ in SCIPY_NAMES for r in routines for node in r.body.atoms(sympy.Function))


def reference_to(name: str) -> Expr:
    """An expression that is printed as the name of a routine or a constant."""
    return NameReference(helper(name))


class Routines:
    """Collects routines, each after those that it calls.

    Every integrand takes all the `coordinates`, for languages in which quadrature can call only one kind of function.
    """

    def __init__(self, coordinates: Sequence[Symbol] = ()) -> None:
        self._coordinates = set(coordinates)
        self.all: list[Routine] = []
        self._calls: dict[tuple[str, Expr], tuple[str, tuple[Symbol, ...]]] = {}
        self._counts = Counter[str]()

    @property
    def has_quadrature(self) -> bool:
        return self._counts["integrand"] > 0

    def add(
        self,
        name: str,
        arguments: Sequence[Symbol],
        purpose: str,
        expression: Expr,
        public: bool = True,
        first: Sequence[tuple[Symbol, Expr]] = (),
        keywords: Sequence[Symbol] = (),
    ) -> None:
        """Adds a routine that evaluates `expression`, after those that its operators need.

        `first` are assignments that open its body, and `keywords` are its optional arguments.
        """
        body = in_basic_functions(guard_logarithms(self._with_calls(expression)))
        assignments, result = _name_subexpressions(body, {symbol.name for symbol in arguments})
        self.all.append(
            Routine(name, tuple(arguments), purpose, (*first, *assignments), result, public, tuple(keywords))
        )

    def _with_calls(self, expression: Expr) -> Expr:
        """The expression with each operator, integral and sum over terms replaced by code that evaluates it."""
        calls = {}
        nodes = sympy.preorder_traversal(expression, keys=True)
        for node in nodes:
            if isinstance(node, Operator | SumOverTerms | NumericalIntegral | At):
                calls[node] = self._call(node)
                nodes.skip()
        return expression.xreplace(calls)

    def _call(self, node: Expr) -> Expr:
        """The expression that evaluates one such node. The routines that it calls are added."""
        if isinstance(node, At):
            return self._with_calls(node.args[0]).xreplace({t: node.args[1], instant: t})
        if isinstance(node, NumericalIntegral):
            functions = sympy.Tuple(*node.args[:2])
            number, others = self._integrand(functions)
            # A coordinate that the integrand ignores is passed as 0, which spares an integral at each of its values.
            passed = [symbol if functions.has(symbol) else sympy.S.Zero for symbol in others]
            passed = [t if symbol == now else symbol for symbol in passed]
            references = [reference_to(f"{kind}_{number}") for kind in _PARTS_OF_AN_INTEGRAND]
            return self._with_calls(node.call(references, passed, self._kernel(node.kernel)))
        if isinstance(node, Operator) and (form := node.in_doubles()) != node:
            return self._with_calls(form)
        if isinstance(node, Ordered):
            name, others = self._derivative(node.func, node.operand)
            return helper(name, *others, t, node.order)
        has_factor = any(routine.name == "normalization" for routine in self.all)
        factor = helper("normalization", alpha) if has_factor else 1
        return OverTerms(WEIGHT * factor * self._call(node.args[0]))

    def named(self, formula: NamedFormula, space: Sequence[Symbol]) -> str:
        """The name of the routine that evaluates a formula. The routine is added if it is new."""
        if (formula.stem, formula.expression) not in self._calls:
            name = self._numbered(formula.stem)
            self.add(name, formula.arguments or (*space, t), formula.purpose, formula.expression)
            self._calls[formula.stem, formula.expression] = name, ()
        return self._calls[formula.stem, formula.expression][0]

    def _numbered(self, kind: str) -> str:
        """The next free name of a kind, such as kernel_2."""
        self._counts[kind] += 1
        return f"{kind}_{self._counts[kind]}"

    def _integrand(self, functions: sympy.Tuple) -> tuple[str, tuple[Symbol, ...]]:
        """The number of the routines for a function and its antiderivative, and their arguments before t."""
        if ("integrand", functions) not in self._calls:
            g, h = functions
            number = self._numbered("integrand").removeprefix("integrand_")
            others = in_argument_order(functions.free_symbols - {t} | self._coordinates)
            parts = g, h, feature_indicator(h if h.has(t) else g, t)
            for (kind, purpose), part in zip(_PARTS_OF_AN_INTEGRAND.items(), parts):
                self.add(f"{kind}_{number}", (*others, t), purpose, part, public=False)
            self._calls["integrand", functions] = number, others
        return self._calls["integrand", functions]

    def _kernel(self, kernel: Expr | None) -> Expr | None:
        """A reference to the routine for a kernel, or None for no kernel. The routine is added if it is new."""
        if kernel is None:
            return None
        if ("kernel", kernel) not in self._calls:
            name = self._numbered("kernel")
            self._calls["kernel", kernel] = name, ()
            self.add(name, (alpha, t), "The kernel at the lag t.", kernel, public=False)
        return reference_to(self._calls["kernel", kernel][0])

    def _derivative(self, derivative: type[Ordered], h: Expr) -> tuple[str, tuple[Symbol, ...]]:
        """The name of the routine for a derivative of h, and its arguments before t and alpha."""
        kind = derivative.stem
        if (kind, h) not in self._calls:
            name = self._numbered(kind)
            others = in_argument_order(h.free_symbols - {t, alpha})
            stable = derivative.stable_form(h)
            first = list(derivative.abbreviations(alpha).items())
            purpose = _describe(derivative(h, alpha), stable)
            self.add(name, (*others, t, alpha), purpose, stable, public=False, first=first)
            self._calls[kind, h] = name, others
        return self._calls[kind, h]


def _describe(node: Ordered, stable: Expr) -> str:
    """The comment on a derivative's routine, which says whether it uses quadrature."""
    subject = f"{node.label}^alpha of {text(node.operand)}"
    if not stable.has(NumericalIntegral):
        return f"{subject}."
    if is_closed(node.written_out()):
        return f"{subject}. Where its closed form would lose digits, the integral behind it is summed instead."
    return f"{subject}, by quadrature: no closed form is known."


def _name_subexpressions(expression: Expr, taken: set[str]) -> tuple[list[tuple[Symbol, Expr]], Expr]:
    """(assignments, result): the expression with shared subexpressions and parts of long sums named.

    The names are term_1, term_2 and so on, but for those in `taken`.
    """
    words = (f"term_{k}" for k in itertools.count(1))
    names: Iterator[Symbol] = (Symbol(word, real=True) for word in words if word not in taken)
    named: list[tuple[Symbol, Expr]] = []

    def name(value: Expr) -> Symbol:
        named.append((next(names), value))
        return named[-1][0]

    def shortened(total: Expr) -> Expr:
        terms = total.as_ordered_terms()
        return Add(*(name(Add(*terms[k : k + _LONGEST_SUM])) for k in range(0, len(terms), _LONGEST_SUM)))

    def is_long(node: Expr) -> bool:
        return node.is_Add and len(node.args) > _LONGEST_SUM

    expression = expression.xreplace({node: name(node) for node in sympy.ordered(expression.atoms(OverTerms))})
    references = {node: sympy.Dummy(real=True) for node in sympy.ordered(expression.atoms(NameReference))}
    shared, (result,) = sympy.cse(
        [expression.xreplace(references)], symbols=sympy.numbered_symbols("shared_", real=True)
    )
    renamed = {mask: node for node, mask in references.items()}
    for symbol, value in shared:
        value = value.xreplace(renamed).replace(is_long, shortened)
        is_trivial = (-value).is_Atom or value.is_number
        renamed[symbol] = value if is_trivial else name(value)
    return named, result.xreplace(renamed).replace(is_long, shortened)


def as_returned(parts: Sequence[Expr]) -> Expr:
    """What a routine returns for an expression of each equation: a tuple, or for a lone equation its expression."""
    return sympy.Tuple(*parts) if len(parts) > 1 else parts[0]


def add_form(routines: Routines, form: SymbolicForm, space: Sequence[Symbol]) -> dict[str, object]:
    """Adds the routines that describe an equation to the embedded solver, and returns their constants."""

    def add(name: str, jacobian: str, purpose: str, expressions: Sequence[Expr], variables: Sequence[Symbol]) -> None:
        arguments = (*space, t, *variables)
        routines.add(name, arguments, purpose, as_returned(expressions), public=False)
        purpose = f"The partial derivatives of {name} in {', '.join(map(str, variables))}."
        rows = [sympy.Tuple(*partials(each, variables)) for each in expressions]
        routines.add(jacobian, arguments, purpose, as_returned(rows), public=False)

    def operand_name(each: FormOperator, earlier: Sequence[Symbol]) -> str | None:
        """The variable or the routine that gives the operand, or None if it needs more than the earlier variables."""
        if not jets_in(each.operand) <= set(earlier):
            return None
        if each.operand in earlier:
            return each.operand.name
        name = f"operand_of_{each.variable}"
        add(name, f"{name}_jacobian", f"The operand of {each.variable}.", [each.operand], earlier)
        return name

    in_space = []
    for each in form.in_space:
        kind, *parameters = each.description
        owner = min(map(unknown_index, jets_in(each.node)), default=0)
        in_space.append((kind, operand_name(each, form.derivatives), owner, *parameters))
    in_time = []
    for k, each in enumerate(form.operators, len(form.derivatives) + len(in_space)):
        kind, *parameters = each.description
        plain = [routines.named(one, space) if isinstance(one, NamedFormula) else one for one in parameters]
        in_time.append((kind, operand_name(each, form.variables[:k]), *plain))
    meanings = "".join(
        f" {each.variable} is {text(each.shown)}." for each in (*form.in_space, *form.operators) if each.node
    )
    add("residual", "jacobian", f"The equation is residual = f.{meanings}", form.residuals, form.variables)
    constants: dict[str, object] = {"VARIABLES": tuple(map(str, form.variables))}
    if in_space:
        constants["SPACE_OPERATORS"] = tuple(in_space)
    constants["TIME_OPERATORS"] = tuple(in_time)
    constants["STRUCTURE"] = form.structure
    return constants
