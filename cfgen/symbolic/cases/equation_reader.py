"""From the text of an equation, or of a system, to `Equation`s."""

import re
from collections.abc import Iterator, Sequence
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
from cfgen.symbolic.expressions import typeset
from cfgen.symbolic.expressions.nodes import SPACE, VARIABLES, Diff, t, u, unknown
from cfgen.symbolic.expressions.parser import Parser, names_in
from cfgen.symbolic.expressions.scope import Scope
from cfgen.symbolic.expressions.vocabulary import Callee

_HIGHEST_DERIVATIVE = 6
_FORCING = sympy.Dummy("f", real=True)


def mentions(text: str, name: str) -> bool:
    return any(re.fullmatch(rf"{re.escape(name)}(_[xyzt]+)?", word) for word in names_in(text))


def _check_system(text: str, unknowns: Sequence[str], scope: Scope) -> None:
    differentiated = re.findall(
        rf"\b(?:D|{LABELS}|diff|laplace)\(\s*([A-Za-z]\w*)\s*[,)]|\b([A-Za-z]\w*)_[xyzt]+\b", text
    )
    if strays := sorted(
        {"".join(pair) for pair in differentiated}
        - {*unknowns, *scope.values, *scope.defined}
        - {n for n in names_in(text) if "_" in n}
    ):
        raise InputError(
            f"the unknown {strays[0]} has no solution: give one for it too, as in '...; {strays[0]} = exp(t)'."
        )
    if unused := [name for name in unknowns if not mentions(text, name)]:
        raise InputError(
            f"no equation has {unused[0]}, for which there is a solution: add its equation, or leave it out."
        )
    if (count := len(parts_of(text))) != len(unknowns):
        raise InputError(
            f"there {'is 1 equation' if count == 1 else f'are {count} equations'} for {', '.join(unknowns)}: "
            "give one for each unknown, set apart by semicolons."
        )


def _without_forcing(left: Expr, right: Expr) -> tuple[Expr, Expr]:
    """cfgen adds f to the right side, so that is where a typed one must be, or else on the left with a minus."""
    if (right - left).has(_FORCING) and (right - left - _FORCING).has(_FORCING):
        raise InputError(
            "leave f out of the equation, or add it once to the right side, where cfgen puts it. "
            'If it is a function of u, give --param "f(u)=...".'
        )
    return left.xreplace({_FORCING: sympy.S.Zero}), right.xreplace({_FORCING: sympy.S.Zero})


def _doubts(sides: Expr) -> Iterator[str]:
    """About what is read as it stands, but may be meant otherwise."""
    for node in sympy.ordered(sides.atoms(sympy.Pow)):
        terms = [term.as_coeff_Mul()[1] for term in Add.make_args(node.base)]
        if not node.exp.is_Integer and all(isinstance(term, Diff | Operator) for term in terms):
            yield (
                f"the power {typeset.text(node.exp)} of {typeset.text(node.base)} is taken point by point. "
                "It is no power of the operator, such as a fractional Laplacian."
            )
    for node in sympy.ordered(sides.atoms(Fractional)):
        if not (node.operand.has(t) or jets_in(node.operand)):
            yield without_time(typeset.text(node.operand))


def without_time(operand: str) -> str:
    return (
        f"D acts on {operand}, which has no t, and D is a derivative in t. "
        "If the equation is an ordinary one in x, write t for x throughout. For a derivative in space, give its "
        "axis, as in RL(u, 1.5, x)."
    )


def without_a_time_derivative(equation: str, name: str) -> InputError:
    return InputError(
        f'the equation "{equation}" has no time derivative of {name}: add D({name}, alpha) or {name}_t. '
        "A steady problem has a derivative in space, and no t anywhere."
    )


class EquationReader:
    """Parses equations for a given number of axes, and notes what they use."""

    def __init__(
        self, text: str, scope: Scope, dimension: int, derivative: type[Fractional], unknowns: Sequence[str]
    ) -> None:
        self._dimension = dimension
        self._derivative = derivative
        self._unknowns = tuple(unknowns)
        self._kinds: set[type[Fractional]] = set()
        self._orders: list[list[Expr]] = []  # of each equation
        self._with_those_in_space: list[list[Expr]] = []
        self.warnings: list[str] = []
        for name in (*unknowns, *(["D"] if re.search(r"\bD\s*\([^()]*,", text) else [])):
            if name in scope.values:
                sense = "as a coordinate" if name in VARIABLES else "as a parameter"
                raise InputError(f"'{name}' is used in two senses, in the equation and {sense}: rename one.")
        if len(unknowns) > 1 or len(parts_of(text)) > 1:
            _check_system(text, unknowns, scope)
        self._sides = [self._read(part, scope) for part in parts_of(text)]
        if len(self._kinds) == 1:
            (self._derivative,) = self._kinds
        residuals = sympy.Tuple(*(expanded(left - right) for left, right in self._sides))
        has_space = any(map(letters_of, jets_in(residuals))) or residuals.has(OperatorInSpace)
        if not has_time_operators(residuals) and (residuals.has(t) or not has_space):
            raise without_a_time_derivative(text, unknowns[0])

    @property
    def orders(self) -> list[Expr]:
        return list(dict.fromkeys(order for own in self._orders for order in own))

    def _read(self, text: str, scope: Scope) -> list[Expr]:
        if "=" not in re.sub("[<>]=", "", text):
            raise InputError(f'the equation "{text}" has no \'=\': write both sides, as in "D(u, 0.5) = u_xx".')
        values = {name: unknown(k, len(self._unknowns)) for k, name in enumerate(self._unknowns)}
        axes = SPACE[: self._dimension]
        operators = OperatorReader(self._derivative, axes)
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
        own = Scope(
            values | dict.fromkeys(forcings, _FORCING),
            functions,
            refused,
            self._jet,
            frozenset(values) & {"D", "d"},
            unknowns=frozenset({*values, *forcings}),
            delayed=delayed,
        )
        known = operators.scope(text, {*scope.values, *scope.defined, *values}) | own | scope
        left, right = (without_gradients(side, axes) for side in Parser(text, known).sides(2))
        self._orders.append(operators.orders)
        self._with_those_in_space.append(operators.with_those_in_space)
        self._kinds |= operators.families
        left, right = _without_forcing(left, right)
        self.warnings += _doubts(sympy.Tuple(left, right))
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
        """If that side is just a sum of fractional derivatives of the one unknown."""
        left = expanded(side).expand()
        nodes = [node for order in self.orders if order.is_number and left.has(node := self._derivative(u, order))]
        weights = list(map(left.coeff, nodes))
        is_sum = all(weight.is_number and weight.is_positive for weight in weights)
        is_sum = is_sum and (left - Add(*(weight * node for weight, node in zip(weights, nodes)))).expand() == 0
        return tuple((node.order, weight) for node, weight in zip(nodes, weights)) if nodes and is_sum else None

    def equations(self, normalization: Expr) -> list[Equation]:
        return [
            Equation(
                left,
                right,
                self._dimension,
                tuple(order for order in dict.fromkeys(own) if order.is_number),
                self._terms(left),
                normalization,
                self._derivative,
                self._unknowns,
                tuple(own),
                tuple(everywhere) if everywhere != own else (),
            )
            for (left, right), own, everywhere in zip(self._sides, self._orders, self._with_those_in_space)
        ]


def _depth(node: Expr) -> int:
    inner = max(map(_depth, node.args), default=0)
    if isinstance(node, Diff):
        return inner + int(node.args[2])
    return inner + 2 if isinstance(node, Operator) and not isinstance(node, Delayed) else inner
