"""The operators that text may call by name."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import partial

import sympy
from sympy import Add, Expr, S, Symbol

from cfgen.errors import InputError
from cfgen.model.multi_term import HIGHEST_ORDER, check_order
from cfgen.symbolic.cases.equation import derivative_of, jets_in
from cfgen.symbolic.cases.space_reader import SIDES, laplacian, one_sided, riesz
from cfgen.symbolic.derivatives.delay import Delayed
from cfgen.symbolic.derivatives.fractional import Fractional
from cfgen.symbolic.derivatives.integral import FractionalIntegral
from cfgen.symbolic.derivatives.kernels import DERIVATIVES
from cfgen.symbolic.derivatives.operator import Operator
from cfgen.symbolic.derivatives.orders import Distributed, Varying, a
from cfgen.symbolic.derivatives.space.fraclap import Fraclap
from cfgen.symbolic.derivatives.space.speclap import Speclap
from cfgen.symbolic.derivatives.typed_kernel import s
from cfgen.symbolic.derivatives.volterra import Volterra
from cfgen.symbolic.expressions.nodes import VARIABLES, Diff, alpha, t
from cfgen.symbolic.expressions.scope import Scope
from cfgen.symbolic.expressions.typeset import text
from cfgen.symbolic.expressions.vocabulary import Callee
from cfgen.symbolic.notation.brackets import depths, group_end

_HIGHEST_INTEGRAL = 20


def _is_called_with_two(name: str, source: str) -> bool:
    """Whether the name is called with several arguments, as in I(u, 0.5): then it is no imaginary unit or factor."""
    for found in re.finditer(rf"(?<![\w\\]){name}\s*(?=\()", source):
        try:
            inside = source[found.end() + 1 : group_end(source, found.end()) - 1]
        except InputError:
            continue
        if any(letter == "," and not depth for letter, depth in zip(inside, depths(inside))):
            return True
    return False


def _integral(operand: Expr, order: Expr) -> Expr:
    if not (order == alpha or (order.is_number and order.is_real and 0 < order <= _HIGHEST_INTEGRAL)):
        raise InputError(
            f"the order in I(..., {text(order)}) must be a number above 0, and at most {_HIGHEST_INTEGRAL}."
        )
    return FractionalIntegral(operand, order)


def _volterra(operand: Expr, kernel: Expr | None = None) -> Expr:
    """Volterra(h, K). A lone argument is the whole integrand, in which the unknowns are taken at the time s."""
    if kernel is not None:
        if operand.has(s):
            raise InputError("in Volterra(h, K), write h in t or in u, and keep s for the kernel K.")
        return Volterra.of(operand, kernel)
    total = S.Zero
    for term in Add.make_args(operand):
        kernel, h = term.as_independent(*(jets_in(term) - {s}), as_Add=False)
        of_space, kernel = kernel.as_independent(t, s, as_Add=False)
        if h.xreplace(dict.fromkeys(h.atoms(Diff, Operator), sympy.Dummy())).has(t):
            raise InputError(
                f"the integrand {text(term)[:100]} must be a kernel in t and s, times a function of u and s."
            )
        total += of_space * Volterra.of(h.xreplace({s: t}), kernel)
    return total


def delayed(operand: Expr, argument: Expr) -> Expr:
    """The operand at the time `argument`, which is a formula in t."""
    if strays := argument.free_symbols - {t}:
        raise InputError(f"the delay's argument {text(argument)} may have only t, and not {min(map(str, strays))}.")
    return operand if argument == t else Delayed(operand, argument, S.Zero)


class OperatorReader:
    """Builds the operators that a text calls, and records the orders and the kernels that they use."""

    def __init__(self, derivative: type[Fractional], axes: Sequence[Symbol]) -> None:
        self._derivative = derivative
        self._axes = axes
        self.orders: list[Expr] = []  # in time, as they appear
        self.orders_in_time_and_space: list[Expr] = []  # the orders in time and in space, as they appear
        self.families: set[type[Fractional]] = set()

    def scope(self, source: str, taken: Collection[str]) -> Scope:
        """The operators that `source` may call. `taken` are the names that the user has given another meaning."""
        sides = {word: symbol for word, symbol in SIDES.items() if re.search(rf",\s*{word}\s*[,)]", source)}
        return Scope(sides, self._functions(source, taken))

    def _functions(self, source: str, taken: Collection[str]) -> dict[str, Callee]:
        """The operators by their names in lower case."""
        lower = {name.lower() for name in taken}
        named = {kernel.name: family for kernel, family in DERIVATIVES.items() if kernel.name not in lower}
        found = {}
        for name, family in {"d": self._derivative, **named}.items():
            label = "D" if name == "d" else family.kernel.label
            found[name] = Callee(partial(self._named, label, family), (2, 5), is_operator=True)
        for name in "IJ":
            if name not in taken and _is_called_with_two(name, source):
                found[name.lower()] = Callee(_integral, (2, 2), is_operator=True, spelling=name)
        found["volterra"] = Callee(_volterra, (1, 2), binds=s)
        found["distributed"] = Callee(self._distributed, (3, 4), binds=a)
        found["riesz"] = Callee(partial(self._in_space, riesz), (2, 3), is_operator=True)
        for kind in (Fraclap, Speclap):
            build = partial(laplacian, kind, self._axes)
            found[kind.label] = Callee(partial(self._in_space, build), (2, 2), is_operator=True)
        return found

    def _named(self, label: str, family: type[Fractional], operand: Expr, order: Expr, *in_space: Expr) -> Expr:
        """D, Caputo and the like: in space if an axis follows the order, and otherwise in time."""
        if in_space:
            return self._in_space(partial(one_sided, label), operand, order, *in_space)
        return self._fractional(operand, order, family)

    def _in_space(self, build: Callable[..., Expr], operand: Expr, order: Expr, *more: Expr) -> Expr:
        """The operator in space that `build` makes. Its order is recorded."""
        self.orders_in_time_and_space.append(order)
        return build(operand, order, *more)

    def _fractional(self, operand: Expr, order: Expr, family: type[Fractional]) -> Expr:
        """A derivative in t of any order. A fractional order and its kernel are recorded."""
        if order.is_Integer and 0 < order <= HIGHEST_ORDER:
            return Diff(operand, t, order)
        if order == alpha:
            return family(operand, order)
        if order.has(sympy.I) or order.free_symbols - {*VARIABLES.values(), a}:
            raise InputError(f"the order in D(..., {text(order)}) must be a real number, or a formula in x and t.")
        if order.is_number:
            check_order(float(order))
        if not order.has(a):
            self.orders.append(order)
            self.orders_in_time_and_space.append(order)
        self.families.add(family)
        return derivative_of(operand, order, family)

    def _distributed(self, *arguments: Expr) -> Expr:
        """Distributed(h, w, low, high). With three arguments, the first is the whole integrand w*D(h, a)."""
        *inside, low, high = arguments
        if len(inside) == 2:
            self.families.add(self._derivative)
            operand, weight = inside
            family = self._derivative
        else:
            weight, node = inside[0].as_independent(Varying, as_Add=False)
            if not (isinstance(node, Varying) and node.order == a):
                raise InputError(
                    "a distributed order is the integral of a weight times D(h, a): write Distributed(h, w, low, high)."
                )
            operand = node.operand
            family = node.family
        if operand.has(a):
            raise InputError("in Distributed(h, w, low, high), only the weight w may have the order a.")
        outside = S.One
        if weight.free_symbols - {a}:
            outside, weight = weight.as_independent(a, as_Add=False)
        return outside * Distributed.of(operand, weight, low, high, family)
