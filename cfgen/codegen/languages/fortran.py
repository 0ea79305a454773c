"""A Fortran 2008 module, in double precision throughout."""

from typing import ClassVar

from sympy import Expr

from cfgen.codegen.languages.language import Language
from cfgen.codegen.printer import ATOM, ELEMENTARY, POWER, Code, continued


class Fortran(Language):
    language = "Fortran"
    suffixes = ("f90",)
    comments = r"!.*|'.*'"
    nan = "transfer(-1_int64, 1.0_dp)"
    functions: ClassVar = ELEMENTARY | {"polygamma": "polygamma", "besseli": "bessel_i", "besselk": "bessel_k"}

    def number(self, value: float) -> str:
        return f"{value!r}_dp"

    def power(self, base: Expr, exponent: Expr) -> Code:
        if exponent.is_Integer:  # a negative base takes no real exponent
            return f"{self.bracketed(ATOM, base)}**{exponent}", POWER
        return self.infix_power(base, "**", exponent)

    def where(self, switch: str, positive: str, other: str) -> str:
        return f"merge({positive}, {other}, {switch} > 0.0_dp)"

    def function(self, name: str, arguments: tuple[Expr, ...]) -> str:
        if name in ("besselj", "bessely"):
            order = self.whole_order(name, arguments[0])
            call = f"bessel_{name[-1]}n({abs(order)}, {self.doprint(arguments[1])})"
            return f"(-{call})" if order < 0 and order % 2 else call
        return super().function(name, arguments)

    def statement(self, variable: str | None, code: str) -> list[str]:
        return continued(f"{variable or 'value'} = {code}", " &")
