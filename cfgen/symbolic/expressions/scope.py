"""What names mean in an expression, and the errors for a name that is unknown or ambiguous."""

import difflib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import sympy
from sympy import Expr

from cfgen.errors import ComplexInput, InputError, UnknownName
from cfgen.symbolic.expressions.nodes import VARIABLES
from cfgen.symbolic.expressions.vocabulary import PLAIN_FUNCTIONS, Callee

_LIKENESS = 0.5  # the share of letters that a suggestion has in common with what was typed
_RUN_TOGETHER = re.compile(r"(sinh?|cosh?|tanh?|exp|sqrt|log|ln)?((?:pi|[txyz])+)")


IMAGINARY_UNITS = frozenset("Iij")


@dataclass(frozen=True)
class UserFunction:
    """A function that the user has given, such as k(x)."""

    arguments: tuple[str, ...]
    build: Callable[..., Expr]


@dataclass(frozen=True)
class Scope:
    """What names mean in one expression."""

    values: Mapping[str, Expr] = field(default_factory=dict)
    functions: Mapping[str, Callee] = field(default_factory=dict)  # functions beside the usual ones, by lower-case name
    refused: Mapping[str, str] = field(default_factory=dict)  # names that may not be used, each with its message
    other: Callable[[str], Expr | None] = lambda _: None  # the meaning of any other name
    twofold: frozenset[str] = frozenset()  # values that are a function before a bracket, as D is in an SIRD model
    defined: Mapping[str, UserFunction] = field(default_factory=dict)
    unknowns: frozenset[str] = frozenset()  # values that are functions of the variables, as are u_x and the like
    variables: frozenset[str] = frozenset()  # independent variables beside x, y, z and t
    imaginary: frozenset[str] = frozenset()  # names of the imaginary unit. Without any, values must be real.
    delayed: Callable[[Expr, Expr], Expr] | None = None  # builds an unknown at an earlier time, if that is allowed

    def is_unknown(self, name: str) -> bool:
        return name in self.unknowns or re.sub("_[xyzt]+$", "", name) in self.unknowns

    def is_variable(self, name: str) -> bool:
        return (name in VARIABLES or name in self.variables) and name not in self.unknowns

    def __or__(self, inner: "Scope") -> "Scope":
        """Both scopes' names. Where they share one, the inner scope's meaning holds."""
        values = {**self.values, **inner.values}
        refused = {name: why for name, why in {**self.refused, **inner.refused}.items() if name not in values}

        def either(name: str) -> Expr | None:
            value = inner.other(name)
            return self.other(name) if value is None else value

        return Scope(
            values,
            {**self.functions, **inner.functions},
            refused,
            either,
            self.twofold | inner.twofold,
            {**self.defined, **inner.defined},
            self.unknowns | inner.unknowns,
            self.variables | inner.variables,
            self.imaginary | inner.imaginary,
            inner.delayed or self.delayed,
        )


def free_parameter(name: str) -> Expr | None:
    """A new real symbol for the name, or None if it looks like a forgotten * or bracket, as sinx does.

    It serves as `Scope.other` where any new name is a parameter.
    """
    return None if _RUN_TOGETHER.fullmatch(name) else sympy.Symbol(name, real=True)


def two_senses(name: str) -> InputError:
    """The error for a name that is used both as a value and as a function."""
    return InputError(f"'{name}' is used in two senses, as a parameter or an unknown, and as a function: rename it.")


def at_other_arguments(typed: str, product: str, count: int, name: str) -> InputError:
    """The error for an unknown with `count` arguments that are neither its own variables nor a delay in an equation."""
    if count == 2 and name == "I":
        return InputError(f"'{typed}' is ambiguous, since I is an unknown here: write J for the fractional integral.")
    if count > 1:
        return InputError(f"'{typed}' is {name} at another point, and cfgen takes only a delay in an equation.")
    return InputError(
        f"'{typed}' is ambiguous: it may be {name} at another point, which cfgen does not take, or a product. "
        f"For the product write {product}."
    )


def unknown_name(name: str, called: bool, text: str, scope: Scope) -> InputError:
    """The error for a name that means nothing here, with the likeliest cure.

    `called` says that a bracket follows it.
    """
    where = f' in "{text}"' if len(text) <= 100 else ""
    if name == "I":
        return ComplexInput(f"the expression is complex: I is the imaginary unit{where}, and cfgen needs real values.")
    if name in IMAGINARY_UNITS:
        return ComplexInput(
            f"unknown name '{name}'{where}. Give it a value with --param {name}=VALUE. "
            "If it is the imaginary unit, the expression is complex, and cfgen needs real values."
        )
    if name in VARIABLES:
        variables = ", ".join(name for name in VARIABLES if name in scope.values) or "none"
        return InputError(f"'{name}' cannot be used{where}: the variables here are {variables}.")
    if name.lower() in ("floor", "ceil", "ceiling", "round"):
        return InputError(f"{name} has jumps{where}, and a function with a jump has no derivative.")
    if together := _RUN_TOGETHER.fullmatch(name):
        product = "*".join(re.findall("pi|.", together[2]))
        meant = f"{together[1]}({product})" if together[1] else product
        return UnknownName(f"unknown name '{name}'{where}. Did you mean {meant}?")
    if called:
        known = [*scope.functions, *PLAIN_FUNCTIONS]
        begun = [each for each in known if len(each) > 1 and name.lower().startswith(each)]
        near = difflib.get_close_matches(name.lower(), begun or known, 1, _LIKENESS)
        hint = f"Did you mean {near[0]}?" if near and len(name) > 1 else f"For a product write {name}*(...)."
        own = f'Define it with --param "{name}(x)=...", or if it is the forcing, call it f.'
        return InputError(f"unknown function '{name}'{where}. {hint} {own}")
    return UnknownName(f"unknown name '{name}'{where}. Give it a value with --param {name}=VALUE.")
