"""Where a function has fronts, pulses and kinks, however narrow they are.

A pulse such as exp(-1e8 (t - 1)^2) is 0 at all the nodes of a rule, but its argument is large at all of them, and
falls towards the pulse from far away. So it is the logarithms of the arguments that are watched.
"""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import sympy
from sympy import Add, Expr, Symbol

from cfgen.symbolic.expressions.calculus import in_basic_functions
from cfgen.symbolic.expressions.nodes import Where, mittag_leffler, now
from cfgen.symbolic.expressions.sampling import sample

_HUGE = sympy.Integer(10) ** 300
_NODES = np.sin(np.pi * np.arange(1, 16) / 32) ** 2  # at which a panel is sampled, on (0, 1)
_SHARPEST_BEND = 1  # a second difference between nodes. A zero of an argument between two of them gives 2.2 or more.
_NARROWEST = 1e-9  # the least width of a panel, as a fraction of the interval
_MOST_CUTS = 20_000
# The functions, beside exp and atan2, that can make a front or a pulse of a large argument.
_SHAPING = (
    *(sympy.tanh, sympy.cosh, sympy.sinh, sympy.erf, sympy.erfc, sympy.atan, sympy.asinh, sympy.gamma),
    *(mittag_leffler, sympy.functions.special.bessel.BesselBase),
)


def _is_linear(expression: Expr, variable: Symbol) -> bool:
    return expression.is_polynomial(variable) is True and not expression.diff(variable).has(variable)


def _is_power(expression: Expr, variable: Symbol) -> bool:
    """Whether the expression is a constant times a power of the variable."""
    return expression.as_independent(variable, as_Add=False)[1].as_base_exp()[0] == variable


def _arguments(node: Expr, variable: Symbol) -> list[Expr]:
    """The arguments that make the node change by its whole size as they pass from -1 to 1."""
    if isinstance(node, sympy.exp) or (node.is_Pow and node.exp.has(variable)):
        return [] if _is_linear(node.args[-1], variable) else [node.args[-1]]
    if isinstance(node, sympy.atan2):
        return [node.args[0] / node.args[1]]
    return [node.args[-1]] if isinstance(node, _SHAPING) else []


def _bases(node: Expr, variable: Symbol) -> list[Expr]:
    """The expressions at whose zeros, real or complex, the node is singular. Linear ones are left out."""
    is_singular = isinstance(node, sympy.log) or (node.is_Pow and not (node.exp.is_integer and node.exp.is_positive))
    return [node.args[0]] if is_singular and not _is_linear(node.args[0], variable) else []


def _kinks(node: Expr) -> list[Expr]:
    """The expressions at whose zeros the node changes its branch."""
    if isinstance(node, sympy.Max | sympy.Min):
        return [a - b for a, b in combinations(node.args, 2)]
    return [node.args[0]] if isinstance(node, Where | sympy.Abs) else []


def near_zero(expression: Expr) -> Expr:
    """log(expression^2), kept finite. It dips at each zero of the expression, whatever its scale."""
    return sympy.log(sympy.Min(expression**2 + 1 / _HUGE, _HUGE, evaluate=False), evaluate=False)


def feature_indicator(function: Expr, variable: Symbol, with_kinks: bool = True) -> Expr:
    """A function that bends sharply at each feature, on every scale above the feature's width. It is 0 for none."""
    # A typed kernel switches between two forms of one function, as rounding has it. That is no feature.
    function = function.replace(lambda node: isinstance(node, Where) and node.has(now), lambda node: node.args[2])
    nodes = [node for node in sympy.preorder_traversal(in_basic_functions(function)) if node.has(variable)]

    def inside(candidates: list[Expr]) -> list[Expr]:
        """The distinct candidates that can have a feature away from 0.

        One at 0 needs no help, since every rule looks at the ends.
        """
        return [each for each in dict.fromkeys(candidates) if each.has(variable) and not _is_power(each, variable)]

    arguments = inside([each for node in nodes for each in _arguments(node, variable)])
    bases = [each for node in nodes for each in _bases(node, variable) if not isinstance(each, sympy.cosh)]
    kinks = [each for node in nodes for each in _kinks(node)] if with_kinks else []
    of_arguments = (sympy.log(sympy.Min(1 + each**2, _HUGE, evaluate=False), evaluate=False) for each in arguments)
    return Add(*of_arguments, *map(near_zero, inside(bases + kinks)))


def resolving_cuts(
    indicator: Expr, variable: Symbol, point: Mapping[Symbol, float], low: float, high: float
) -> np.ndarray:
    """Increasing points inside (low, high) between which no feature is narrow.

    Panels are halved for as long as `indicator`, a `feature_indicator`, bends sharply on them.
    """
    a = np.array([low])
    b = np.array([high])
    cuts = np.empty(0)
    while indicator != 0 and len(a) and b[0] - a[0] > _NARROWEST * (high - low) and len(cuts) < _MOST_CUTS:
        values = sample(indicator, {**point, variable: a[:, None] + np.outer(b - a, _NODES)})
        is_rough = (np.abs(np.diff(values, 2)) > _SHARPEST_BEND).any(axis=1)
        middle = (a + b)[is_rough] / 2
        a = np.append(a[is_rough], middle)
        b = np.append(middle, b[is_rough])
        cuts = np.append(cuts, middle)
    return np.sort(cuts)
