"""Each function, and the derivatives of it that a forcing has, in every language against mpmath."""

from dataclasses import replace
from functools import cache
from pkgutil import resolve_name

import mpmath
import numpy as np
import pytest
import sympy
from programs import LANGUAGES, execute
from vocabulary import CALLS

from cfgen.codegen import python
from cfgen.codegen.modules import module_from_source
from cfgen.model.options import CaseOptions, TypedData
from cfgen.model.outputs import LANGUAGES as WRITERS
from cfgen.symbolic.cases.posed import pose
from cfgen.symbolic.expressions.calculus import differentiate
from cfgen.symbolic.expressions.nodes import VARIABLES

X = VARIABLES["x"]
SAME = {"Heaviside": lambda x, _=0: mpmath.mpf(x > 0), "Max": max, "Min": min}


def mittag_leffler(a, b, z):
    with mpmath.workdps(130):
        return sum(z**k * mpmath.rgamma(a * k + b) for k in range(int(60 + 12 * abs(z) ** (1 / a))))


@cache
def cases():
    """For each call, a system whose three forcings are it and two derivatives, with their values by differences."""
    found = []
    equation = "; ".join(f"D({name}, 0.5) = {name}_xx" for name in "abc")
    for k, (call, points) in enumerate(CALLS.items()):
        options = CaseOptions(equation=equation, name=f"f{k}", domain=[(0, 1)])
        case = pose(options, TypedData("a = 0; b = 0; c = 0", call))
        f = case.data["forcing"][0]
        case = replace(case, data={**case.data, "forcing": [f, differentiate(f, X), differentiate(f, X, X)]})
        exact = sympy.lambdify(X, f, [SAME | {"mittag_leffler": mittag_leffler}, "mpmath"])
        with mpmath.workdps(120):
            h = mpmath.mpf(10) ** -25
            around = [[exact(mpmath.mpf(x) + j * h) for j in (-1, 0, 1)] for x in points]
            values = [[float(v) for v in (b, (c - a) / (2 * h), (a - 2 * b + c) / h**2)] for a, b, c in around]
        found.append((call, case, points, np.array(values)))
    return found


def program(language):
    calls = [(case.name, x, f"forcing_{u}") for _, case, points, _ in cases() for x in points for u in "abc"]
    names = [case.name for _, case, _, _ in cases()]
    if language == "c":
        lines = [f'printf("%.17g\\n", {name}_{f}({x!r}, 0));' for name, x, f in calls]
        return ["#include <stdio.h>", *(f'#include "{name}.h"' for name in names), "int main(void) {", *lines, "}"]
    if language == "fortran":
        uses = [f"use {name}, only: {name}_{u} => forcing_{u}" for name in names for u in "abc"]
        return ["program values", *uses, *(f"print *, {name}_{f[-1]}({x!r}d0, 0d0)" for name, x, f in calls), "end"]
    # On a whole vector, as a solver calls it. A complex value has no place in a real solver.
    return [
        f"c = {case.name}(); v = c.forcing({points!r}, 0); fprintf('%.17g\\n', v ./ isreal(v));"
        for _, case, points, _ in cases()
    ]


def values_in(language, folder):
    if language == "python":
        modules = (module_from_source(python.case_source(case), "case.py") for _, case, _, _ in cases())
        return np.concatenate([m.forcing(points, 0).T.ravel() for m, (_, _, points, _) in zip(modules, cases())])
    kind = language.removesuffix("++")
    for _, case, _, _ in cases():
        for name, source in resolve_name(WRITERS[kind])(case).files().items():
            (folder / name).write_text(source)
    (folder / f"values.{LANGUAGES[kind]}").write_text("\n".join(program(kind)) + "\n")
    return np.array(execute(language, folder, "values", [case.name for _, case, _, _ in cases()]).split(), float)


@pytest.mark.xdist_group("vocabulary")
@pytest.mark.parametrize("language", ["python", "c++", *LANGUAGES])
def test_over_the_whole_real_domain(language, tmp_path):
    found, wrong = iter(values_in(language, tmp_path).reshape(-1, 3)), []
    for call, _, points, values in cases():
        for x, expected, got in zip(points, values, found):
            # A derivative is a sum of terms as large as the function, which may cancel.
            if not np.all(np.abs(got - expected) <= 1e-11 * np.maximum.accumulate(np.abs(expected))):
                wrong.append(f"{call} at {x}: {got}, and not {expected}")
    assert not wrong, "\n".join(wrong)
