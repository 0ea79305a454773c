"""Quick evaluation of an expression in doubles, for finding kinks, poles and cancellation."""

from collections.abc import Mapping
from functools import reduce

import numpy as np
import sympy
from sympy import Expr, Symbol

from cfgen.errors import InputError
from cfgen.model.special import mittag_leffler
from cfgen.model.time_operators import Values
from cfgen.symbolic.expressions.calculus import in_basic_functions
from cfgen.symbolic.expressions.nodes import Where, in_argument_order

NUMPY_NAMES = {
    **{name: name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log")},
    **{"a" + name: "arc" + name for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
    "Abs": "abs",
    "Max": "maximum",
    "Min": "minimum",
}
SCIPY_NAMES = {
    **{name: name for name in ("erf", "erfc", "gamma", "polygamma")},
    **{"bessel" + kind: kind + "v" for kind in "jyik"},
}
_FOLDS = {sympy.Add: np.add, sympy.Mul: np.multiply, sympy.Pow: np.power, sympy.Max: np.maximum, sympy.Min: np.minimum}


def sample(expression: Expr, values: Mapping[Symbol, Values]) -> np.ndarray:
    """The expression's values, with the arrays in `values` broadcast together.

    It is NaN where it is not real. Symbols without a value get an arbitrary one.
    """
    known: dict[Expr, Values] = {**arbitrary_values(expression), **values}

    def visit(node: Expr) -> Values:
        if node not in known:
            known[node] = evaluate(node)
        return known[node]

    def evaluate(node: Expr) -> Values:
        if not node.args:
            return float(node) if node.is_real else np.nan
        arguments = [visit(argument) for argument in node.args]
        name = node.func.__name__
        if node.func in _FOLDS:
            return reduce(_FOLDS[node.func], arguments)
        if node.func is Where:
            return np.where(arguments[0] > 0, *arguments[1:])
        if name == "mittag_leffler":
            return mittag_leffler(*arguments)
        if name in NUMPY_NAMES:
            return getattr(np, NUMPY_NAMES[name])(*arguments)
        if name not in SCIPY_NAMES:
            raise InputError(f"the expression leads to the function {name}, which cfgen cannot evaluate.")
        from scipy import special

        return getattr(special, SCIPY_NAMES[name])(*arguments)

    with np.errstate(all="ignore"):
        return visit(in_basic_functions(expression)) + np.zeros(np.broadcast(0, *values.values()).shape)


def arbitrary_values(expression: Expr) -> dict[Symbol, float]:
    """A fixed value that is no simple fraction for each symbol of the expression."""
    return {symbol: 0.3719 + 0.1733 * k for k, symbol in enumerate(in_argument_order(expression.free_symbols))}


def scattered(count: int, dimension: int) -> np.ndarray:
    """Points that spread evenly over the unit cube and miss its simple fractions."""
    return (0.5 + np.outer(np.arange(1, count + 1), np.sqrt([2, 3, 7, 11][:dimension]))) % 1
