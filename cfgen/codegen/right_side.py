"""The routines `rhs` and `jacobian` of an explicit system, for a MATLAB solver."""

import sympy

from cfgen.codegen.routines import Routines, as_returned
from cfgen.model.case_names import suffixes
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.cases.symbolic_form import partials, symbolic_form
from cfgen.symbolic.expressions.nodes import helper, t


def add_right_side(routines: Routines, setting: Setting) -> None:
    """Adds the right side (f - rest) / factor and its Jacobian, which comes column by column.

    Each equation must be factor * (one derivative of its own unknown) + rest = f.
    """
    form = symbolic_form(setting)
    unknowns = form.derivatives
    derivative_of = {each.operand: each.variable for each in form.operators}
    without_derivatives = dict.fromkeys(derivative_of.values(), sympy.S.Zero)
    equations = []
    for unknown, residual, suffix in zip(unknowns, form.residuals, suffixes(setting.unknowns)):
        (factor,) = partials(residual, [derivative_of[unknown]])
        equations.append((helper(f"forcing{suffix}", t), residual.xreplace(without_derivatives), factor))
    values = [(forcing - rest) / factor for forcing, rest, factor in equations]
    jacobian = [-partials(rest, [unknown])[0] / factor for unknown in unknowns for _, rest, factor in equations]
    routines.add("rhs", (t, *unknowns), "The right side, with f.", as_returned(values))
    routines.add("jacobian", (t, *unknowns), "Its Jacobian.", as_returned(jacobian))
