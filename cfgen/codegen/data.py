"""The routines that give a case's data, which every language offers."""

from collections.abc import Sequence
from typing import TypeAlias

import sympy

from cfgen.codegen.routines import Routines
from cfgen.model.box import AXES
from cfgen.model.case_names import INITIAL_DATA, side_function, suffixes
from cfgen.model.side import side_key
from cfgen.symbolic.cases.equation import expanded, jets_in, letters_of, time_derivative_count
from cfgen.symbolic.cases.manufactured import Manufactured
from cfgen.symbolic.cases.posed import PosedProblem
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.derivatives.orders import Varying
from cfgen.symbolic.expressions.calculus import differentiate, guard_logarithms
from cfgen.symbolic.expressions.nodes import VARIABLES, any_time, helper, t

AnyCase: TypeAlias = Manufactured | PosedProblem

# A point within this share of an axis from a side lies on it: more than rounding, and less than any grid's spacing.
_ON_A_SIDE = sympy.Rational(1, 10**9)


def _add_manufactured_data(routines: Routines, case: Manufactured) -> None:
    """Adds one unknown's exact solution and its gradient, and the initial and boundary data that follow from it."""
    setting = case.setting
    solution = case.specification.solution
    suffix = case.suffix
    space = setting.space
    u = setting.unknowns[setting.index]
    routines.add(f"exact{suffix}", setting.arguments, f"The exact solution {u}.", solution)
    if not setting.is_steady:
        routines.add(f"initial{suffix}", space, f"{u} at t = 0.", helper(f"exact{suffix}", *space, 0))
    _add_manufactured_boundary(routines, case, u)
    _add_initial_derivatives(routines, case, u)
    if setting.earliest is not None:
        purpose = f"{u} for t <= 0. Later it is wrong on purpose."
        routines.add(f"history{suffix}", (*space, any_time), purpose, case.history)
    for axis in space:
        routines.add(f"exact_{axis}{suffix}", setting.arguments, f"d{u}/d{axis}.", differentiate(solution, axis))


def _add_manufactured_boundary(routines: Routines, case: Manufactured, u: str) -> None:
    """Adds the Dirichlet values of the unknown named `u`, and the data of its other boundary conditions."""
    setting = case.setting
    arguments = setting.arguments
    any_region = case.specification.options.any_region
    caveat = "" if any_region else " Elsewhere it is wrong on purpose."
    where = "everywhere, for a solver with a region of its own" if any_region else "on the Dirichlet sides"
    boundary = helper(f"exact{case.suffix}", *arguments) + case.off_boundary_term(setting.dirichlet_sides)
    routines.add(f"boundary{case.suffix}", arguments, f"{u} {where}.{caveat}", boundary)
    for name, datum in case.side_data.items():
        low, high = setting.domain[AXES.index(datum.side[0])]
        data = case.applied(expanded(datum.operator)) + case.off_boundary_term(
            [datum.side], unit=(high - low) ** datum.lengths
        )
        routines.add(name, arguments, f"{datum.description} on {datum.side}, with the outward normal.{caveat}", data)


def _add_initial_derivatives(routines: Routines, case: Manufactured, u: str) -> None:
    """Adds u_t, u_tt, ... at t = 0, as far as the equation has use for them and they are finite."""
    setting = case.setting
    needed = time_derivative_count(setting.residuals)
    has_time_derivative = any("t" in letters_of(jet) for jet in jets_in(setting.residuals))
    count = max(needed, 2 if has_time_derivative else 1)
    for k in range(1, min(count, len(INITIAL_DATA))):
        derivative = guard_logarithms(differentiate(case.specification.solution, *[t] * k))
        at_zero = derivative.xreplace({t: sympy.S.Zero})
        if at_zero.has(sympy.zoo, sympy.nan, sympy.oo):
            break
        routines.add(f"{INITIAL_DATA[k]}{case.suffix}", setting.space, f"{u}_{'t' * k} at t = 0.", at_zero)


def _add_posed_data(routines: Routines, case: PosedProblem, k: int) -> None:
    """Adds the initial data, history and boundary data that the user gave for unknown number k."""
    setting = case.setting
    space = setting.space
    everywhere = setting.arguments
    u = setting.unknowns[k]
    suffix = suffixes(setting.unknowns)[k]
    for order, name in enumerate(INITIAL_DATA):
        if name in case.data:
            derivative = f"{u}_{'t' * order}" if order else u
            routines.add(f"{name}{suffix}", space, f"{derivative} at t = 0.", case.data[name][k])
    if "history" in case.data:
        routines.add(f"history{suffix}", (*space, any_time), f"{u} for t < 0.", case.data["history"][k])
    shared = case.data["boundary"][k]
    pieces = []
    keys = {side: side_key(setting.unknowns, k, side) for side in setting.all_sides[k]}
    for side, (kind, _) in setting.all_sides[k].items():
        if kind == "dirichlet" and keys[side] in case.sides:
            axis = VARIABLES[side[0]]
            low, high = setting.domain[AXES.index(side[0])]
            distance = high - axis if side.endswith("max") else axis - low
            pieces.append((case.sides[keys[side]], distance < _ON_A_SIDE * (high - low)))
    boundary = sympy.Piecewise(*pieces, (shared, True))
    routines.add(f"boundary{suffix}", everywhere, f"{u} on the Dirichlet sides.", boundary)
    for side, (kind, _) in setting.all_sides[k].items():
        if keys[side] in case.sides or (pieces and kind == "dirichlet"):
            data = case.sides.get(keys[side], shared)
            routines.add(side_function(keys[side], setting.unknowns), everywhere, f"The data on {side}.", data)


def variable_orders(routines: Routines, setting: Setting) -> dict[sympy.Expr, str]:
    """Adds a routine for each order that is not constant, and returns the routines' names by order."""
    varying = (order for order in setting.all_orders if not order.is_number)
    return {order: routines.named(Varying.formula_of(order), setting.space) for order in varying}


def add_data(routines: Routines, case: AnyCase) -> None:
    """Adds the routines for all of the case's data but the forcing."""
    variable_orders(routines, case.setting)
    for k in range(len(case.setting.unknowns)):
        if isinstance(case, PosedProblem):
            _add_posed_data(routines, case, k)
        else:
            _add_manufactured_data(routines, case.parts[k])


def _add_stacks(routines: Routines, unknowns: Sequence[str]) -> None:
    """Adds, for each kind of data that every unknown of a system has, a routine that returns it for all."""
    known = {routine.name: routine.arguments for routine in routines.all}
    all_suffixes = suffixes(unknowns)
    for stem in ("exact", *INITIAL_DATA, "history", "boundary", "forcing"):
        if all(stem + suffix in known for suffix in all_suffixes):
            arguments = known[stem + all_suffixes[0]]
            stack = sympy.Tuple(*(helper(stem + suffix, *arguments) for suffix in all_suffixes))
            routines.add(stem, arguments, f"{stem} for each of {', '.join(unknowns)}, in that order.", stack)


def add_forcing(routines: Routines, case: AnyCase) -> None:
    """Adds each equation's forcing and, for a system, the routines that give all the unknowns at once."""
    setting = case.setting
    forcings = case.data["forcing"] if isinstance(case, PosedProblem) else [part.forcing for part in case.parts]
    for forcing, name, suffix in zip(forcings, setting.unknowns, suffixes(setting.unknowns)):
        purpose = f"The forcing of {name}'s equation." if setting.is_system else "The forcing f."
        routines.add(f"forcing{suffix}", setting.arguments, purpose, forcing)
    if setting.is_system:
        _add_stacks(routines, setting.unknowns)
