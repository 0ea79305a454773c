"""MATLAB that Octave runs too: element-wise, and with no toolbox."""

from typing import ClassVar

import sympy
from sympy import Expr

from cfgen.codegen.languages.language import Language
from cfgen.codegen.printer import ELEMENTARY, Code, continued

_REAL_ONLY = ("erf", "erfc", "gamma", "atan2", "Max", "Min")


def _may_be_complex(argument: Expr) -> bool:
    """Whether MATLAB may give a complex value where other languages have NaN.

    That happens, for instance, to a root in a branch that is not taken.
    """
    roots = [power for power in argument.atoms(sympy.Pow) if not (power.exp.is_integer or power.base.is_nonnegative)]
    return bool(roots) or argument.has(sympy.log, sympy.asin, sympy.acos, sympy.acosh, sympy.atanh)


class Matlab(Language):
    language = "MATLAB"
    nan = "NaN"
    suffixes = ("m",)
    comments = r"'[^'\n]*'|%.*"
    times = " .* "
    over = " ./ "
    functions: ClassVar = (
        ELEMENTARY | {"polygamma": "polygamma"} | {f"bessel{kind}": f"bessel{kind}" for kind in "jyik"}
    )
    # MATLAB's keywords, and the functions that a file of this name would hide from most solvers.
    reserved = (
        "break case catch classdef continue do else elseif end endfor endfunction endif endwhile for function global "
        "if otherwise parfor persistent return spmd switch try until unwind_protect while "
        "diff disp double exit eye false length linspace mesh norm ones path plot run single sparse sum true "
        "abs cos exp gamma log max min pi sin sqrt tan"
    )

    def integer(self, value: int) -> str:
        return str(value)

    def reference(self, name: str) -> str:
        return f"@{name}"

    def power(self, base: Expr, exponent: Expr) -> Code:
        return self.infix_power(base, ".^", exponent)

    def function(self, name: str, arguments: tuple[Expr, ...]) -> str:
        if name in ("besselj", "besseli") and arguments[0].is_integer:
            return f"whole_bessel(@{name}, {', '.join(map(self.doprint, arguments))})"
        if name in _REAL_ONLY and any(map(_may_be_complex, arguments)):
            return f"{self.functions[name]}({', '.join(f'real({self.doprint(each)})' for each in arguments)})"
        return super().function(name, arguments)

    def where(self, switch: str, positive: str, other: str) -> str:
        return f"choose({switch}, {positive}, {other})"

    def statement(self, variable: str | None, code: str) -> list[str]:
        return continued(f"{variable or 'value'} = {code};", " ...")
