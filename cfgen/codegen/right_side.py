"""The routines `rhs` and `jacobian` of an explicit system, for a MATLAB solver."""

import sympy

from cfgen.codegen.routines import Routines, as_returned
from cfgen.model.case_names import suffixes
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.cases.symbolic_form import partials, symbolic_form
from cfgen.symbolic.expressions.nodes import helper, t


def add_right_side(routines: Routines, setting: Setting) -> None:
    """Each equation must be one derivative of its own unknown = the rest. The Jacobian comes column by column."""
    form = symbolic_form(setting)
    unknowns = form.derivatives
    derivative_of = {each.operand: each.variable for each in form.operators}
    without_derivatives = dict.fromkeys(derivative_of.values(), sympy.S.Zero)
    sides = []
    for unknown, residual, end in zip(unknowns, form.residuals, suffixes(setting.unknowns)):
        (factor,) = partials(residual, [derivative_of[unknown]])
        sides.append((helper(f"forcing{end}", t), residual.xreplace(without_derivatives), factor))
    values = [(forcing - rest) / factor for forcing, rest, factor in sides]
    slopes = [-partials(rest, [unknown])[0] / factor for unknown in unknowns for _, rest, factor in sides]
    for name, purpose, parts in (("rhs", "The right side, with f.", values), ("jacobian", "Its Jacobian.", slopes)):
        routines.add(name, (t, *unknowns), purpose, as_returned(parts))
