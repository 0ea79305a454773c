"""A problem whose solution is not known, from the text of its data: what `solve` and `compare` start with."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from sympy import Expr

from cfgen.errors import InputError
from cfgen.model.case_names import INITIAL_DATA, check_name, slug
from cfgen.model.options import CaseOptions, TypedData
from cfgen.model.side import by_unknown
from cfgen.model.systems import for_each, formulas_in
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
    name: str
    setting: Setting
    data: Mapping[str, list[Expr]]  # the initial data, forcing, boundary and history, with one for each unknown
    sides: Mapping[str, Expr]  # the data of those that do not take `boundary`, by names such as "xmax" or "v.xmax"
    given: frozenset[str]
    defaults: list[str]
    options: CaseOptions

    @property
    def expressions(self) -> dict[str, list[Expr]]:
        """Those that were typed, by their flags or their sides."""
        every = {**self.data, **{name: [data] for name, data in self.sides.items()}}
        return {name.replace("_", "-"): parts for name, parts in every.items() if name in self.given}

    @property
    def formulas(self) -> dict[str, str]:
        def listed(key: str, parts: list[Expr]) -> str:
            names = self.setting.unknowns if key != "forcing" else [f"f{k + 1}" for k in range(len(parts))]
            return "; ".join(f"{name} = " * (len(parts) > 1) + text(part) for name, part in zip(names, parts))

        return {key: listed(key, parts) for key, parts in self.expressions.items()}

    @property
    def as_typed(self) -> TypedData:
        """In plain text, for the command that remakes it."""

        def spelt(name: str) -> str | None:
            unknowns = self.setting.unknowns
            heads = [f"{unknown} = " * (unknowns != ("u",) and name != "forcing") for unknown in unknowns]
            return "; ".join(h + text(part) for h, part in zip(heads, self.data[name])) if name in self.given else None

        sides = {key: text(data) for key, data in self.sides.items() if key in self.given}
        others = map(spelt, (*INITIAL_DATA[1:], "history"))
        return TypedData(spelt("initial"), spelt("forcing"), spelt("boundary"), sides, *others)


def _check_timeless(data: Mapping[str, list[Expr]], setting: Setting) -> None:
    for name in data if setting.is_steady else INITIAL_DATA:
        if any(part.has(t) for part in data.get(name, ())):
            allowed = ", ".join(map(str, setting.space)) or "no variable"
            raise InputError(f"--{name.replace('_', '-')} may depend on {allowed}, and not on t.")


def pose(options: CaseOptions, typed: TypedData) -> PosedProblem:
    if options.name is not None:
        check_name(options.name)
    named = {name: formula for name, formula in vars(typed).items() if name != "sides"}
    given = {name: formula for name, formula in (named | dict(typed.sides)).items() if formula is not None}
    options = with_plain_equation(options, typed.initial or "0")
    with_a_start = {"initial": "0", **given}
    equation, *formulas = with_coordinates([options.equation or "", *with_a_start.values()])
    texts = dict(zip(with_a_start, formulas))
    options = replace(options, equation=equation or None)
    unknowns = unknowns_of(texts["initial"], options.equation)
    sources = [part for formula in formulas for part in formulas_in(formula, unknowns)]

    def read(formula: str, what: str) -> list[Expr]:
        return [read_expression(part, setting.scope) for part in for_each(formula, unknowns, what, "0")]

    with refusing_complex(options, texts["initial"], "--initial "):
        setting = read_setting(options, sources, texts["initial"], unknowns)
        data = {"initial": read(texts["initial"], "--initial")}
    if typed.initial is None and not setting.is_steady:
        raise InputError("Missing option '--initial': this equation has time in it, so give u at t = 0.")
    for name in ("forcing", "boundary"):
        data[name] = read(texts.get(name, "0"), f"--{name}")
    data |= {name: read(texts[name], f"--{name.replace('_', '-')}") for name in INITIAL_DATA[1:] if name in texts}
    has_history = (setting.earliest or 0) < 0
    if "history" in texts and not has_history:
        raise InputError("--history is for an equation with a delay that looks back before t = 0, as u(t - 1) does.")
    if "history" in texts:
        scope = setting.scope | Scope({"t": any_time})
        data["history"] = [
            read_expression(part, scope) for part in for_each(texts["history"], unknowns, "--history", "0")
        ]
    elif has_history:
        data["history"] = data["initial"]
    _check_timeless(data, setting)
    setting.check_unnamed(texts.get("forcing", ""))
    own = by_unknown({key: read(texts[key], key) for key in typed.sides}, len(setting.domain), unknowns)
    keys = iter(setting.keyed_sides)
    sides = {}
    defaults = []
    given_sides = set()
    is_shared = False
    for k, kinds in enumerate(setting.all_sides):
        for (name, (kind, _)), key in zip(kinds.items(), keys):
            if name in own[k] and kind == "periodic":
                raise InputError(f"the side {key} is periodic, so it takes no data.")
            if name in own[k] or kind in ("neumann", "robin"):
                sides[key] = own[k].get(name, read("0", key))[k]
                given_sides |= {key} if name in own[k] else set()
                defaults += [f"--boundary {key}=0"] * (name not in own[k])
            is_shared |= kind == "dirichlet" and name not in own[k]
    if typed.boundary is not None and not is_shared:
        raise InputError("no side is left for --boundary's Dirichlet data: name one, as in --boundary xmax=EXPR.")
    usual = [*["--forcing 0"] * (typed.forcing is None), *["--boundary 0"] * (is_shared and typed.boundary is None)]
    if has_history and typed.history is None:
        usual.append("--history as --initial")
    facts = [setting.plain_equation_text, setting.equation.derivative.kernel.name, setting.domain_text, setting.T]
    name = options.name or slug(text(data["initial"][0]), repr([*facts, setting.side_texts, data, sides]), "from")
    defaults = [*setting.defaults, *usual, *defaults]
    return PosedProblem(name, setting, data, sides, frozenset({*given, *given_sides}), defaults, options)
