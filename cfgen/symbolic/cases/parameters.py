"""What `--param` gives: numbers such as k=2, and functions such as k(x)=1+x^2."""

import re
from collections.abc import Mapping
from functools import partial

import sympy
from sympy import Expr

from cfgen.errors import InputError
from cfgen.model.numbers import Formula
from cfgen.symbolic.expressions.nodes import VARIABLES
from cfgen.symbolic.expressions.parser import names_in, parse, parse_number
from cfgen.symbolic.expressions.scope import Scope, UserFunction
from cfgen.symbolic.expressions.vocabulary import CONSTANTS


def _name(typed: str) -> str:
    """The one name that the text spells, as the parser reads it."""
    names = names_in(typed) if re.fullmatch(r"\\?[^\W\d_]\w*", typed.strip()) else set()
    if len(names) != 1:
        raise InputError(f"'{typed}' cannot name a parameter: use a letter, then letters and digits.")
    return names.pop()


def head_of(typed: str) -> tuple[str, list[str] | None]:
    """(a parameter's name, the names of its arguments), with None for the arguments of a number."""
    if found := re.fullmatch(r"([^()]+)\(([^()]+)\)\s*", str(typed)):
        return _name(found[1]), list(map(_name, found[2].split(",")))
    return _name(str(typed)), None


def _check_free(name: str, is_system: bool) -> None:
    """Refuses a parameter that is named like a variable, a constant or an order. In a system, E is no constant."""
    if name in VARIABLES:
        sense = "a variable"
    elif name in CONSTANTS and not (is_system and name == "E"):
        sense = "a constant"
    elif re.fullmatch(r"alpha_?\d*", name):
        sense = "an order (--alpha)"
    else:
        return
    raise InputError(f"'{name}' is used in two senses, as {sense} and as a parameter: rename the parameter.")


def read_parameters(given: Mapping[str, Formula], orders: Scope, is_system: bool = False) -> dict[str, Expr]:
    """The values of the parameters that are numbers. Each may use the orders, and the numbers before it."""
    parameters: dict[str, Expr] = {}
    for typed, value in given.items():
        name, arguments = head_of(typed)
        _check_free(name, is_system)
        if arguments is None:
            parameters[name] = parse_number(value, f"the parameter {name}", orders | Scope(parameters))
    return parameters


def _substituted(body: Expr, formals: list[Expr], *arguments: Expr) -> Expr:
    return body.xreplace(dict(zip(formals, arguments)))


def read_functions(given: Mapping[str, Formula], scope: Scope) -> Scope:
    """The parameters that are functions. Each may use what `scope` has, and the functions before it."""
    defined: dict[str, UserFunction] = {}
    for typed, value in given.items():
        name, arguments = head_of(typed)
        if arguments is None:
            continue
        if name in scope.values or name in defined or len(set(arguments)) < len(arguments):
            raise InputError(f"a name is given twice in the parameter {typed}.")
        formals = {each: sympy.Dummy(each, real=True) for each in arguments}
        body = parse(value, scope | Scope(formals, defined=dict(defined), variables=frozenset(formals)))
        defined[name] = UserFunction(tuple(arguments), partial(_substituted, body, list(formals.values())))
    return Scope(defined=defined)
