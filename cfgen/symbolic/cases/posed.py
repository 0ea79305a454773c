"""A problem whose solution is not known, from the text of its data: what `solve` and `compare` start with."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from sympy import Expr, S

from cfgen.errors import InputError
from cfgen.model.case_names import INITIAL_DATA, check_name, slug
from cfgen.model.options import CaseOptions, TypedData
from cfgen.model.side import by_unknown, side_key
from cfgen.model.systems import for_each, formulas_in
from cfgen.symbolic.cases.doubts import with_doubts
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.cases.specification import (
    read_expression,
    read_setting,
    refusing_complex,
    unknowns_of,
    with_plain_equation,
)
from cfgen.symbolic.expressions.coordinates import with_coordinates
from cfgen.symbolic.expressions.nodes import any_time, t
from cfgen.symbolic.expressions.scope import Scope
from cfgen.symbolic.expressions.typeset import text


@dataclass(frozen=True)
class PosedProblem:
    """A setting with its initial, boundary and forcing data, and no exact solution."""

    name: str
    setting: Setting
    data: Mapping[str, list[Expr]]  # the initial data, forcing, boundary and history, with one for each unknown
    sides: Mapping[str, Expr]  # the data of sides that do not take `boundary`, by keys such as "xmax" or "v.xmax"
    given: frozenset[str]  # the keys of `data` and `sides` that were typed
    defaults: list[str]  # the flags that were left out, with the values that they took
    options: CaseOptions

    @property
    def expressions(self) -> dict[str, list[Expr]]:
        """The data that were typed, by the names of their flags or their sides."""
        every = {**self.data, **{name: [data] for name, data in self.sides.items()}}
        return {name.replace("_", "-"): parts for name, parts in every.items() if name in self.given}

    @property
    def formulas(self) -> dict[str, str]:
        """`expressions` as text to show. In a system each part has its name."""

        def listed(key: str, parts: list[Expr]) -> str:
            if len(parts) == 1:
                return text(parts[0])
            names = self.setting.unknowns if key != "forcing" else [f"f{k + 1}" for k in range(len(parts))]
            return "; ".join(f"{name} = {text(part)}" for name, part in zip(names, parts))

        return {key: listed(key, parts) for key, parts in self.expressions.items()}

    @property
    def as_typed(self) -> TypedData:
        """The typed data in plain text, for the command that remakes the problem."""

        def spelt(name: str) -> str | None:
            if name not in self.given:
                return None
            unknowns = self.setting.unknowns
            if unknowns == ("u",) or name == "forcing":
                return "; ".join(map(text, self.data[name]))
            return "; ".join(f"{unknown} = {text(part)}" for unknown, part in zip(unknowns, self.data[name]))

        sides = {key: text(data) for key, data in self.sides.items() if key in self.given}
        others = map(spelt, (*INITIAL_DATA[1:], "history"))
        return TypedData(spelt("initial"), spelt("forcing"), spelt("boundary"), sides, *others)


def _check_timeless(data: Mapping[str, list[Expr]], setting: Setting) -> None:
    """Refuses a t in the initial data, or in any of `data` if the problem is steady."""
    for name in data if setting.is_steady else INITIAL_DATA:
        if any(part.has(t) for part in data.get(name, ())):
            allowed = ", ".join(map(str, setting.space)) or "no variable"
            raise InputError(f"--{name.replace('_', '-')} may depend on {allowed}, and not on t.")


def _read_for_each(formula: str, what: str, setting: Setting, scope: Scope | None = None) -> list[Expr]:
    """An expression for each unknown, which is 0 where the formula leaves it out. `what` names it in messages."""
    parts = for_each(formula, setting.unknowns, what, "0")
    return [read_expression(part, scope or setting.scope) for part in parts]


def _has_history(setting: Setting) -> bool:
    """Whether a delay looks back before t = 0."""
    return (setting.earliest or 0) < 0


def _read_data(texts: Mapping[str, str], initial: list[Expr], setting: Setting) -> dict[str, list[Expr]]:
    """`PosedProblem.data`: the initial value, and the other data that `texts` has or that have a default."""
    data = {"initial": initial}
    for name in ("forcing", "boundary"):
        data[name] = _read_for_each(texts.get(name, "0"), f"--{name}", setting)
    for name in INITIAL_DATA[1:]:
        if name in texts:
            data[name] = _read_for_each(texts[name], f"--{name.replace('_', '-')}", setting)
    if _has_history(setting):
        if "history" in texts:
            scope = setting.scope | Scope({"t": any_time})
            data["history"] = _read_for_each(texts["history"], "--history", setting, scope)
        else:
            data["history"] = initial
    elif "history" in texts:
        raise InputError("--history is for an equation with a delay that looks back before t = 0, as u(t - 1) does.")
    return data


def _data_of_sides(given: Mapping[str, list[Expr]], setting: Setting) -> tuple[dict[str, Expr], set[str], bool]:
    """(the data of single sides, the keys of those that were typed, whether any side is left for --boundary).

    A Neumann or a Robin side that was given no data has 0.
    """
    own = by_unknown(given, len(setting.domain), setting.unknowns)
    sides = {}
    typed_keys = set()
    takes_boundary = False
    for k, kinds in enumerate(setting.all_sides):
        for name, (kind, _) in kinds.items():
            key = side_key(setting.unknowns, k, name)
            if name in own[k]:
                if kind == "periodic":
                    raise InputError(f"the side {key} is periodic, so it takes no data.")
                sides[key] = own[k][name][k]
                typed_keys.add(key)
            elif kind in ("neumann", "robin"):
                sides[key] = S.Zero
            elif kind == "dirichlet":
                takes_boundary = True
    return sides, typed_keys, takes_boundary


def _default_name(setting: Setting, data: Mapping[str, list[Expr]], sides: Mapping[str, Expr]) -> str:
    """A name made of the initial value's words and a digest of the problem."""
    facts = [setting.plain_equation_text, setting.equation.derivative.kernel.name, setting.domain_text, setting.T]
    return slug(text(data["initial"][0]), repr([*facts, setting.side_texts, data, sides]), "from")


def pose(options: CaseOptions, typed: TypedData) -> PosedProblem:
    """The problem that the options and the typed data describe, with every default filled in."""
    if options.name is not None:
        check_name(options.name)
    named = {name: formula for name, formula in vars(typed).items() if name != "sides"}
    given = {name: formula for name, formula in (named | dict(typed.sides)).items() if formula is not None}
    options = with_plain_equation(options, typed.initial or "0")
    with_initial = {"initial": "0", **given}
    equation, *formulas = with_coordinates([options.equation or "", *with_initial.values()])
    texts = dict(zip(with_initial, formulas))
    options = replace(options, equation=equation or None)
    unknowns = unknowns_of(texts["initial"], options.equation)
    sources = [part for formula in formulas for part in formulas_in(formula, unknowns)]

    with refusing_complex(options, texts["initial"], "--initial "):
        setting = read_setting(options, sources, texts["initial"], unknowns)
        initial = _read_for_each(texts["initial"], "--initial", setting)
    setting = with_doubts(setting)
    if typed.initial is None and not setting.is_steady:
        raise InputError("Missing option '--initial': this equation has time in it, so give u at t = 0.")
    data = _read_data(texts, initial, setting)
    _check_timeless(data, setting)
    setting.check_unnamed(texts.get("forcing", ""))
    by_side = {key: _read_for_each(texts[key], key, setting) for key in typed.sides}
    sides, typed_sides, takes_boundary = _data_of_sides(by_side, setting)
    if typed.boundary is not None and not takes_boundary:
        raise InputError("no side is left for --boundary's Dirichlet data: name one, as in --boundary xmax=EXPR.")

    defaults = list(setting.defaults)
    if typed.forcing is None:
        defaults.append("--forcing 0")
    if typed.boundary is None and takes_boundary:
        defaults.append("--boundary 0")
    if typed.history is None and _has_history(setting):
        defaults.append("--history as --initial")
    defaults += [f"--boundary {key}=0" for key in sides if key not in typed_sides]
    name = options.name or _default_name(setting, data, sides)
    return PosedProblem(name, setting, data, sides, frozenset({*given, *typed_sides}), defaults, options)
