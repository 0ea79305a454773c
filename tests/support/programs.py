"""Builds and runs generated code."""

import runpy

from tools import run, tool

from cfgen.jobs.generate import generate
from cfgen.model.settings import job_from

LANGUAGES = {"c": "c", "fortran": "f90", "matlab": "m"}  # with the suffix of each
STRICT = ("-Wall", "-Wextra", "-Werror", "-pedantic")
_COMPILERS = {"c": ("gcc", "c99", "c"), "c++": ("g++", "c++11", "c"), "fortran": ("gfortran", "f2008", "f90")}


def execute(language, folder, main_file, names):
    if language == "matlab":
        return run(tool("octave-cli"), "--norc", "--eval", main_file, folder=folder)
    compiler, standard, suffix = _COMPILERS[language]
    sources = [f"{name}.{suffix}" for name in (*names, main_file)]
    run(tool(compiler), f"-std={standard}", *STRICT, *sources, "-lm", "-o", "program", folder=folder)
    return run("./program", folder=folder)


def values_at(language, folder, calls):
    """Of the forcing of each named case, for rows of its name and a point."""
    names = list(dict.fromkeys(name for name, *_ in calls))
    spelling = "{:.17e}_8" if language == "fortran" else "{:.17e}"
    calls = [(name, ", ".join(map(spelling.format, point))) for name, *point in calls]
    if language == "c":
        lines = ["#include <stdio.h>", *(f'#include "{name}.h"' for name in names), "int main(void) {"]
        lines += [*(f'printf("%.17g\\n", {name}_forcing({point}));' for name, point in calls), "}"]
    elif language == "fortran":
        lines = [f"use {name}, only: f{name} => forcing" for name in names]
        lines += [*(f"print '(es26.17e3)', f{name}( &\n{point})" for name, point in calls), "end"]
    else:
        lines = [
            f"c = {name}(); v = c.forcing({point} * ones(2, 3)); fprintf('%.17g\\n', v(2, 3));" for name, point in calls
        ]
    (folder / f"values.{LANGUAGES[language]}").write_text("\n".join(lines) + "\n")
    return list(map(float, execute(language, folder, "values", names).split()))


def in_four_languages(folder, cases):
    """The forcings of cases, given as their settings and their points, in one list for each language."""
    calls, found = [], {"python": []}
    for k, (settings, points) in enumerate(cases):
        generated = generate(job_from({"lang": list(LANGUAGES), "name": f"case{k}", **settings}))
        for name, source in generated.sources.items():
            (folder / name).write_text(source)
        forcing = runpy.run_path(str(folder / f"case{k}.py"))["forcing"]
        found["python"] += [float(forcing(*point)) for point in points]
        calls += [(f"case{k}", *point) for point in points]
    return found | {language: values_at(language, folder, calls) for language in LANGUAGES}
