"""From the text of an equation, or of a system, to `Equation`s."""

import re
from collections.abc import Sequence
from functools import partial

import sympy
from sympy import Add, Expr

from cfgen.errors import InputError
from cfgen.model.kernel import LABELS
from cfgen.model.systems import parts_of
from cfgen.symbolic.cases.equation import Equation, Terms, expanded, has_time_operators, jets_in, laplace, letters_of
from cfgen.symbolic.cases.operator_reader import OperatorReader, delayed
from cfgen.symbolic.cases.vectors import divergence, gradient, without_gradients
from cfgen.symbolic.derivatives.delay import Delayed
from cfgen.symbolic.derivatives.fractional import Fractional
from cfgen.symbolic.derivatives.operator import Operator
from cfgen.symbolic.derivatives.space.operator_in_space import OperatorInSpace
from cfgen.symbolic.expressions.nodes import SPACE, VARIABLES, Diff, t, u, unknown
from cfgen.symbolic.expressions.parser import Parser, names_in
from cfgen.symbolic.expressions.scope import Scope
from cfgen.symbolic.expressions.vocabulary import Callee

_HIGHEST_DERIVATIVE = 6
_FORCING = sympy.Dummy("f", real=True)


def mentions(text: str, name: str) -> bool:
    """Whether the text has this name, by itself or with a subscript as in u_xx."""
    return any(re.fullmatch(rf"{re.escape(name)}(_[xyzt]+)?", word) for word in names_in(text))


def _check_names_are_free(text: str, unknowns: Sequence[str], scope: Scope) -> None:
    """Refuses an unknown, or a D that is called as a derivative, whose name is also a coordinate or a parameter."""
    names = list(unknowns)
    if re.search(r"\bD\s*\([^()]*,", text):
        names.append("D")
    for name in names:
        if name in scope.values:
            sense = "as a coordinate" if name in VARIABLES else "as a parameter"
            raise InputError(f"'{name}' is used in two senses, in the equation and {sense}: rename one.")


def _check_system(text: str, unknowns: Sequence[str], scope: Scope) -> None:
    """Refuses a system whose equations and unknowns do not match one to one."""
    differentiated = re.findall(
        rf"\b(?:D|{LABELS}|diff|laplace)\(\s*([A-Za-z]\w*)\s*[,)]|\b([A-Za-z]\w*)_[xyzt]+\b", text
    )
    names = {"".join(pair) for pair in differentiated}
    subscripted = {name for name in names_in(text) if "_" in name}
    if strays := sorted(names - {*unknowns, *scope.values, *scope.defined} - subscripted):
        raise InputError(
            f"the unknown {strays[0]} has no solution: give one for it too, as in '...; {strays[0]} = exp(t)'."
        )
    if unused := [name for name in unknowns if not mentions(text, name)]:
        raise InputError(
            f"no equation has {unused[0]}, for which there is a solution: add its equation, or leave it out."
        )
    count = len(parts_of(text))
    if count != len(unknowns):
        raise InputError(
            f"there {'is 1 equation' if count == 1 else f'are {count} equations'} for {', '.join(unknowns)}: "
            "give one for each unknown, set apart by semicolons."
        )


def _without_forcing(left: Expr, right: Expr) -> tuple[Expr, Expr]:
    """(left, right) without a typed f. cfgen adds f on the right, so it must be there, or on the left with a minus."""
    if (right - left).has(_FORCING) and (right - left - _FORCING).has(_FORCING):
        raise InputError(
            "leave f out of the equation, or add it once to the right side, where cfgen puts it. "
            'If it is a function of u, give --param "f(u)=...".'
        )
    return left.xreplace({_FORCING: sympy.S.Zero}), right.xreplace({_FORCING: sympy.S.Zero})


def without_a_time_derivative(equation: str, name: str) -> InputError:
    """The error for an equation that has no time derivative, and is no steady problem either."""
    return InputError(
        f'the equation "{equation}" has no time derivative of {name}: add D({name}, alpha) or {name}_t. '
        "A steady problem has a derivative in space, and no t anywhere."
    )


class EquationReader:
    """Parses equations for a given number of axes, and records the orders and the kernels that they use."""

    def __init__(
        self, text: str, scope: Scope, dimension: int, derivative: type[Fractional], unknowns: Sequence[str]
    ) -> None:
        self._dimension = dimension
        self._derivative = derivative
        self._unknowns = tuple(unknowns)
        self._families: set[type[Fractional]] = set()
        self._orders: list[list[Expr]] = []  # the orders in time, for each equation
        self._orders_in_time_and_space: list[list[Expr]] = []  # the orders in time and space, for each equation
        _check_names_are_free(text, unknowns, scope)
        if len(unknowns) > 1 or len(parts_of(text)) > 1:
            _check_system(text, unknowns, scope)
        self._sides = [self._read(part, scope) for part in parts_of(text)]
        if len(self._families) == 1:
            (self._derivative,) = self._families
        residuals = sympy.Tuple(*(expanded(left - right) for left, right in self._sides))
        has_space = any(map(letters_of, jets_in(residuals))) or residuals.has(OperatorInSpace)
        if not has_time_operators(residuals) and (residuals.has(t) or not has_space):
            raise without_a_time_derivative(text, unknowns[0])

    @property
    def orders(self) -> list[Expr]:
        """The distinct orders in time of all equations, as they first appear."""
        return list(dict.fromkeys(order for own in self._orders for order in own))

    def _own_scope(self, scope: Scope) -> Scope:
        """The names that only an equation has: the unknowns, the forcing, diff, laplace, grad and div."""
        values = {name: unknown(k, len(self._unknowns)) for k, name in enumerate(self._unknowns)}
        axes = SPACE[: self._dimension]
        in_space = {
            **dict.fromkeys(["laplace", "laplacian"], partial(laplace, dimension=self._dimension)),
            "grad": partial(gradient, axes),
            "div": partial(divergence, axes),
        }
        functions = {
            "diff": Callee(self._diff, (2, 3), is_operator=True),
            **{name: Callee(build, is_operator=True) for name, build in in_space.items() if name not in scope.values},
        }
        refused = {}
        if len(self._unknowns) > 1:
            refused["E"] = "the unknown E has no solution: give one for it too. For Euler's number, write exp(1)."
        forcings = self._forcings(scope)
        return Scope(
            values | dict.fromkeys(forcings, _FORCING),
            functions=functions,
            refused=refused,
            other=self._jet,
            twofold=frozenset(values) & {"D", "d"},
            unknowns=frozenset({*values, *forcings}),
            delayed=delayed,
        )

    def _read(self, text: str, scope: Scope) -> list[Expr]:
        """[left side, right side] of the next equation. Its orders and kernels are recorded."""
        if "=" not in re.sub("[<>]=", "", text):
            raise InputError(f'the equation "{text}" has no \'=\': write both sides, as in "D(u, 0.5) = u_xx".')
        axes = SPACE[: self._dimension]
        operators = OperatorReader(self._derivative, axes)
        own = self._own_scope(scope)
        known = operators.scope(text, {*scope.values, *scope.defined, *self._unknowns}) | own | scope
        left, right = (without_gradients(side, axes) for side in Parser(text, known).sides(2))
        self._orders.append(operators.orders)
        self._orders_in_time_and_space.append(operators.orders_in_time_and_space)
        self._families |= operators.families
        left, right = _without_forcing(left, right)
        if _depth(left - right) > _HIGHEST_DERIVATIVE:
            raise InputError(f"the equation nests too many derivatives: the limit is {_HIGHEST_DERIVATIVE}.")
        if not jets_in(expanded(left - right)):
            raise InputError(f'the equation "{text}" has no u: write the unknown as u, as in "D(u, 0.5) = u_xx".')
        return [left, right]

    def _forcings(self, scope: Scope) -> set[str]:
        """The names by which the equation that is being read may write its forcing."""
        k = len(self._orders)
        indices = [f"{k + 1}", f"_{k + 1}", f"_{self._unknowns[k]}"] if len(self._unknowns) > 1 else []
        return {f"f{index}" for index in ("", *indices)} - {*scope.values, *scope.defined, *self._unknowns}

    def _jet(self, name: str) -> Expr | None:
        """The derivative that a name such as u_xt stands for, or None for any other name."""
        stem, _, letters = name.rpartition("_")
        if stem not in self._unknowns or not re.fullmatch("[xyzt]+", letters):
            return None
        node = unknown(self._unknowns.index(stem), len(self._unknowns))
        for variable in VARIABLES.values():
            if n := letters.count(variable.name):
                node = self._diff(node, variable, sympy.Integer(n))
        return node

    def _diff(self, operand: Expr, variable: Expr, n: Expr = sympy.S.One) -> Expr:
        if variable not in VARIABLES.values() or not (n.is_Integer and n >= 1):
            raise InputError("write diff(expression, x) or diff(expression, x, n), with x, y, z or t.")
        return Diff(operand, variable, n)

    def _terms(self, side: Expr) -> Terms | None:
        """The (order, weight) pairs, if the side is a positive combination of fractional derivatives of u."""
        left = expanded(side).expand()
        candidates = [self._derivative(u, order) for order in self.orders if order.is_number]
        nodes = [node for node in candidates if left.has(node)]
        weights = list(map(left.coeff, nodes))
        if not nodes or not all(weight.is_number and weight.is_positive for weight in weights):
            return None
        rest = left - Add(*(weight * node for weight, node in zip(weights, nodes)))
        if rest.expand() != 0:
            return None
        return tuple((node.order, weight) for node, weight in zip(nodes, weights))

    def equations(self, normalization: Expr) -> list[Equation]:
        """The equations that were read, with this M(alpha)."""
        return [
            Equation(
                left=left,
                right=right,
                dimension=self._dimension,
                orders=tuple(order for order in dict.fromkeys(own) if order.is_number),
                terms=self._terms(left),
                normalization=normalization,
                derivative=self._derivative,
                unknowns=self._unknowns,
                appearing=tuple(own),
                orders_in_time_and_space=tuple(everywhere) if everywhere != own else (),
            )
            for (left, right), own, everywhere in zip(self._sides, self._orders, self._orders_in_time_and_space)
        ]


def _depth(node: Expr) -> int:
    """The highest number of nested derivatives. Each operator but a delay counts as two."""
    inner = max(map(_depth, node.args), default=0)
    if isinstance(node, Diff):
        return inner + int(node.args[2])
    return inner + 2 if isinstance(node, Operator) and not isinstance(node, Delayed) else inner
