"""C99, with a header that C++ can include."""

from typing import ClassVar

from sympy import Expr

from cfgen.codegen.languages.language import Language
from cfgen.codegen.printer import ATOM, ELEMENTARY, Code, continued

_HEADERS = "assert complex ctype errno features fenv float limits math stdarg stddef stdint stdio stdlib string time"


class C(Language):
    language = "C"
    nan = "NAN"
    suffixes = ("c", "h")
    functions: ClassVar = ELEMENTARY | {
        "Abs": "fabs",
        "Max": "fmax",
        "Min": "fmin",
        "gamma": "tgamma",
        "polygamma": "polygamma",
        "besseli": "bessel_i",
        "besselk": "bessel_k",
    }

    def files(self) -> dict[str, str]:
        """The source of each file, by its name.

        In C the case's name is only ever a prefix, so it clashes just with a standard header that it would hide.
        """
        self.name = self._free_name(_HEADERS.split())
        return self._rendered()

    def power(self, base: Expr, exponent: Expr) -> Code:
        return self.call("pow", (base, exponent)), ATOM

    def where(self, switch: str, positive: str, other: str) -> str:
        return f"({switch} > 0.0 ? {positive} : {other})"

    def function(self, name: str, arguments: tuple[Expr, ...]) -> str:
        if name in ("besselj", "bessely"):
            return f"{name[-1]}n({self.whole_order(name, arguments[0])}, {self.doprint(arguments[1])})"
        return super().function(name, arguments)

    def call(self, name: str, arguments: tuple[Expr, ...]) -> str:
        is_public = any(routine.public and routine.name == name for routine in self.routines)
        return super().call(f"{self.name}_{name}" if is_public else name, arguments)

    def statement(self, variable: str | None, code: str) -> list[str]:
        return continued(f"const double {variable} = {code};" if variable else f"return {code};", "")
