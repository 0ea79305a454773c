"""The routines that give a case's data, which every language offers."""

from collections.abc import Sequence
from typing import TypeAlias

import sympy

from cfgen.codegen.routines import Routines
from cfgen.model.box import AXES
from cfgen.model.case_names import INITIAL_DATA, side_function, suffixes
from cfgen.model.side import side_key
from cfgen.symbolic.cases.equation import expanded, jets_in, letters_of, rates_on
from cfgen.symbolic.cases.manufactured import Manufactured
from cfgen.symbolic.cases.posed import PosedProblem
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.derivatives.orders import Varying
from cfgen.symbolic.expressions.calculus import differentiate, guard_logarithms
from cfgen.symbolic.expressions.nodes import VARIABLES, any_time, helper, t

AnyCase: TypeAlias = Manufactured | PosedProblem

_ON_A_SIDE = sympy.Rational(1, 10**9)  # of an axis: more than rounding, and less than any grid's spacing


def _add_own_data(routines: Routines, case: Manufactured) -> None:
    setting, solution, end = case.setting, case.specification.solution, case.suffix
    space, everywhere, u = setting.space, setting.arguments, setting.unknowns[setting.index]
    routines.add(f"exact{end}", everywhere, f"The exact solution {u}.", solution)
    if not setting.is_steady:
        routines.add(f"initial{end}", space, f"{u} at t = 0.", helper(f"exact{end}", *space, 0))
    any_region = case.specification.options.any_region
    caveat = "" if any_region else " Elsewhere it is wrong on purpose."
    where = "everywhere, for a solver with a region of its own" if any_region else "on the Dirichlet sides"
    boundary = helper(f"exact{end}", *everywhere) + case.decoy(setting.dirichlet_sides)
    routines.add(f"boundary{end}", everywhere, f"{u} {where}.{caveat}", boundary)
    for name, datum in case.side_data.items():
        low, high = setting.domain[AXES.index(datum.side[0])]
        data = case.applied(expanded(datum.operator)) + case.decoy([datum.side], unit=(high - low) ** datum.lengths)
        routines.add(name, everywhere, f"{datum.description} on {datum.side}, with the outward normal.{caveat}", data)
    needed = rates_on(setting.residuals)
    has_rate = any("t" in letters_of(jet) for jet in jets_in(setting.residuals))
    for k in range(1, min(max(needed, 2 if has_rate else 1), len(INITIAL_DATA))):
        rate = guard_logarithms(differentiate(solution, *[t] * k)).xreplace({t: sympy.S.Zero})
        if rate.has(sympy.zoo, sympy.nan, sympy.oo):
            break
        routines.add(f"{INITIAL_DATA[k]}{end}", space, f"{u}_{'t' * k} at t = 0.", rate)
    if setting.earliest is not None:
        routines.add(
            f"history{end}", (*space, any_time), f"{u} for t <= 0. Later it is wrong on purpose.", case.history
        )
    for axis in space:
        routines.add(f"exact_{axis}{end}", everywhere, f"d{u}/d{axis}.", differentiate(solution, axis))


def _add_posed_data(routines: Routines, case: PosedProblem, k: int) -> None:
    setting = case.setting
    space = setting.space
    everywhere = setting.arguments
    u = setting.unknowns[k]
    end = suffixes(setting.unknowns)[k]
    for rates, name in enumerate(INITIAL_DATA):
        if name in case.data:
            routines.add(f"{name}{end}", space, f"{u}{'_' if rates else ''}{'t' * rates} at t = 0.", case.data[name][k])
    if "history" in case.data:
        routines.add(f"history{end}", (*space, any_time), f"{u} for t < 0.", case.data["history"][k])
    shared, pieces = case.data["boundary"][k], []
    keys = {side: side_key(setting.unknowns, k, side) for side in setting.all_sides[k]}
    for side, (kind, _) in setting.all_sides[k].items():
        if kind == "dirichlet" and keys[side] in case.sides:
            axis = VARIABLES[side[0]]
            (low, high) = setting.domain[AXES.index(side[0])]
            distance = high - axis if side.endswith("max") else axis - low
            pieces.append((case.sides[keys[side]], distance < _ON_A_SIDE * (high - low)))
    boundary = sympy.Piecewise(*pieces, (shared, True))
    routines.add(f"boundary{end}", everywhere, f"{u} on the Dirichlet sides.", boundary)
    for side, (kind, _) in setting.all_sides[k].items():
        if keys[side] in case.sides or (pieces and kind == "dirichlet"):
            data = case.sides.get(keys[side], shared)
            routines.add(side_function(keys[side], setting.unknowns), everywhere, f"The data on {side}.", data)


def variable_orders(routines: Routines, setting: Setting) -> dict[sympy.Expr, str]:
    """The name of the routine that gives each."""
    varying = (order for order in setting.all_orders if not order.is_number)
    return {order: routines.named(Varying.formula_of(order), setting.space) for order in varying}


def add_data(routines: Routines, case: AnyCase) -> None:
    """All but the forcing."""
    variable_orders(routines, case.setting)
    for k in range(len(case.setting.unknowns)):
        if isinstance(case, PosedProblem):
            _add_posed_data(routines, case, k)
        else:
            _add_own_data(routines, case.parts[k])


def _add_stacks(routines: Routines, unknowns: Sequence[str]) -> None:
    known = {routine.name: routine.arguments for routine in routines.all}
    ends = suffixes(unknowns)
    for stem in ("exact", *INITIAL_DATA, "history", "boundary", "forcing"):
        if all(stem + end in known for end in ends):
            arguments = known[stem + ends[0]]
            stack = sympy.Tuple(*(helper(stem + end, *arguments) for end in ends))
            routines.add(stem, arguments, f"{stem} for each of {', '.join(unknowns)}, in that order.", stack)


def add_forcing(routines: Routines, case: AnyCase) -> None:
    """Of a system, also the routines that give all the unknowns at once."""
    setting = case.setting
    forcings = case.data["forcing"] if isinstance(case, PosedProblem) else [part.forcing for part in case.parts]
    for forcing, name, end in zip(forcings, setting.unknowns, suffixes(setting.unknowns)):
        purpose = f"The forcing of {name}'s equation." if setting.is_system else "The forcing f."
        routines.add(f"forcing{end}", setting.arguments, purpose, forcing)
    if setting.is_system:
        _add_stacks(routines, setting.unknowns)
