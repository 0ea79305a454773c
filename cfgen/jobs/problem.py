"""`cfgen.Problem`: a problem whose data may be text. Only such a problem pays for importing SymPy."""

from collections.abc import Mapping, Sequence
from functools import wraps
from typing import TYPE_CHECKING, Any, cast

from cfgen.model import problem
from cfgen.model.box import Box
from cfgen.model.form import Form
from cfgen.model.numbers import Formula, Numbers
from cfgen.model.options import CaseOptions
from cfgen.model.problem import Data, Field
from cfgen.model.systems import for_each, joined, name_of


def _with_plain_equation(fields: dict[str, Any]) -> dict[str, object]:
    """One that is pasted from a paper, in cfgen's own syntax."""
    equation = cast(str | None, joined(fields.get("equation")))
    if type(equation) is not str or fields.get("form"):  # or it is one that cfgen has written
        return fields | {"equation": equation}
    from cfgen.symbolic.cases.specification import with_plain_equation

    initial = fields.get("initial")
    names = fields.get("unknowns") or (initial if isinstance(initial, Mapping) else ())
    naming = "; ".join(f"{name} = 0" for name in names) or str(joined(initial))
    typed = CaseOptions(equation=equation, kernel=fields.get("kernel"), parameters=fields.get("parameters") or {})
    plain = with_plain_equation(typed, naming)
    return fields | {"equation": plain.equation, "kernel": plain.kernel}


def _with_unknowns(fields: dict[str, object]) -> dict[str, object]:
    """Initial data such as "S = 1; I = 0.1", or a mapping, name the unknowns."""
    initial = fields.get("initial")
    if isinstance(initial, list | tuple) and all(isinstance(part, str) and name_of(part) for part in initial):
        fields["initial"] = initial = joined(initial)
    if isinstance(initial, Mapping):
        return fields | {
            "unknowns": tuple(initial),
            "initial": list(initial.values()) if len(initial) > 1 else next(iter(initial.values()), 0),
        }
    if isinstance(initial, str) and "=" in initial and "unknowns" not in fields:
        from cfgen.symbolic.cases.specification import unknowns_of

        return fields | {"unknowns": unknowns_of(initial, cast(str | None, fields["equation"]))}
    return fields


def _in_plain_coordinates(fields: dict[str, object]) -> dict[str, object]:
    """A problem's formulas share the base of their indices."""
    texts = {name: value for name, value in fields.items() if isinstance(value, str) and "x" in value.lower()}
    if not texts:
        return fields
    from cfgen.symbolic.expressions.coordinates import with_coordinates

    changed = zip(texts, with_coordinates(list(texts.values())))
    return fields | {name: text for name, text in changed if text != texts[name]}


class Problem(problem.Problem):
    """sum_i weights_i D^alphas_i u = laplace(u) + forcing on a box for 0 < t <= T, or another `equation`.

    Data are callables of (x[, y[, z]], t), expressions as text, or numbers. `initial` and `initial_rate` (u_t at
    t = 0) take no t. Sides that are not named in `sides` have u = boundary. Above order 2, give u, u_t, u_tt and so on
    as `initial_derivatives`. A delay reads `history` before t = 0, or else `initial`.
    """

    if not TYPE_CHECKING:

        @wraps(problem.Problem.__init__)
        def __init__(self, **fields: object) -> None:
            if "initial" not in fields and fields.get("initial_derivatives"):
                fields["initial"] = fields["initial_derivatives"][0]
            fields = _in_plain_coordinates(_with_unknowns(_with_plain_equation(fields)))
            super().__init__(**fields)
            vars(self)["__arguments__"] = fields  # for the other jobs. It is no part of the public surface.

        def changed(self, **fields: object) -> "Problem":
            return super().changed(**fields, __arguments__={})

    def _number(self, value: Formula) -> float:
        if isinstance(value, str) and not value.isdecimal():
            from cfgen.symbolic.expressions.parser import parse_number

            value = parse_number(value, "this")
        return super()._number(value)

    def _field(self, data: Data, variables: str, name: str) -> Field:
        if isinstance(data, str) or hasattr(data, "free_symbols"):
            from cfgen.codegen.callables import read_field

            data = read_field(cast(Formula, data), variables.removesuffix("t") if self.is_steady else variables, name)
        return super()._field(data, variables, name)

    def _form(
        self, equation: str, box: Box, T: float, alphas: Numbers | None, weights: Numbers | None
    ) -> tuple[Form, Numbers | None, Numbers | None]:
        from cfgen.codegen.callables import numeric_form
        from cfgen.symbolic.cases.specification import read_setting

        options = CaseOptions(
            equation=equation,
            alphas=alphas,
            weights=weights,
            domain=box,
            T=T,
            kernel=self.kernel,
            parameters=self.parameters,
        )
        return numeric_form(read_setting(options, [], 0, self.unknowns))

    def _parts(self, data: Data | Sequence[Data], name: str) -> Sequence[Data]:
        return for_each(data, self.unknowns, name, "0") if isinstance(data, str) else super()._parts(data, name)
