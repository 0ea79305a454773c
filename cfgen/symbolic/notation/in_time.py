"""Finds the derivatives and fractional integrals in a pasted equation, and writes each in cfgen's own syntax."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial

from cfgen.errors import InputError
from cfgen.model.kernel import ATANGANA_BALEANU, CAPUTO, CAPUTO_FABRIZIO, RIEMANN_LIOUVILLE, Kernel
from cfgen.symbolic.expressions.dialects import BRACED
from cfgen.symbolic.notation.brackets import group_end, unbraced
from cfgen.symbolic.notation.in_space import RIESZ, one_sided

_OWN_SYNTAX = "cfgen's own syntax is D(u, alpha), u_t, u_xx, diff(k*u_x, x) and laplace(u)."

_LABELS = {
    **dict.fromkeys(["C", "CAPUTO", "*", "\\AST", "\\STAR"], CAPUTO),
    **dict.fromkeys(["CF", "CFC"], CAPUTO_FABRIZIO),
    **dict.fromkeys(["RL", "R"], RIEMANN_LIOUVILLE),
    **dict.fromkeys(["ABC", "AB"], ATANGANA_BALEANU),
}
_ALPHA = r"(?:\\?alpha|α)(?:_\{[1-9]\}|_?[1-9])?"
_ORDER = rf"{BRACED}|\((?:[^()]|\([^()]*\))*\)|{_ALPHA}|\\[a-zA-Z]+|beta|gamma|\d+(?:\.\d+)?|[^\W\d_]"
_POWER = rf"\s*(?:\^|\*\*)\s*(?:{_ORDER})"
_BELOW = rf"\s*_\s*(?:{BRACED}|[xyzt]+|ABC|CF|RL|[\w*])"
_BEFORE = rf"\s*[_^]\s*(?:{BRACED}|ABC|CF|RL|[^\W_])"
_LABEL_BEFORE = r"\^\s*\{*(?:C|CF|RL|ABC)\}*"
_PARTIAL = r"(?:\\partial|(?<![A-Za-z\\])partial)"
_D = rf"(?:{_PARTIAL}|(?<![A-Za-z\\])d)"
_BY = rf"\s*(?:{_PARTIAL}|d)\s*\{{?([xyzt])\}}?({_POWER})?"

_DECORATED = re.compile(
    rf"(?P<before>\{{(?:{_BEFORE})+\s*\}}|(?:\{{\s*\}}(?:{_BEFORE})+\s*)+|(?:^|(?<=[-+=*(\[{{]))(?:{_BEFORE})+"
    rf"|{_LABEL_BEFORE}(?:{_BEFORE})?)?\s*"
    rf"(?P<letter>{_PARTIAL}|(?(before)|(?<![A-Za-z\\_]))[DIJ])(?P<after>(?:{_POWER}|{_BELOW})+)"
)
_FRACTION = re.compile(rf"\\[dt]?frac\s*(?=\{{\s*{_D})")
_SLASH = re.compile(
    rf"{_D}(?P<order>{_POWER})?\s*(?P<operand>\\?\w*\s*(?:\([^()]*\))?)\s*/(?P<by>(?:{_BY})+)(?![A-Za-z])"
)
_PHYSICS = re.compile(r"\\p?dv\s*(?:\[([^\]]*)\])?\s*\{((?:[^{}]|\{[^{}]*\})*)\}\s*\{([xyzt])\}")
_LAPLACIAN = re.compile(
    r"(?:(?<![A-Za-z])|\\)(?:Delta(?:_\{x\}|_x|(?![a-z]))|nabla\s*(?:\^|\*\*)\s*(?:2|\{2\})|laplace(?=\s+\w))"
    rf"(?P<power>{_POWER})?"
)
_MINUS_LAPLACIAN = re.compile(rf"\(\s*[-−]\s*(?:\\?Delta|laplace|\\?nabla\^\{{?2\}}?)\s*\)(?P<power>{_POWER})?")
_NABLA = re.compile(r"(?:(?<![A-Za-z])|\\)nabla(?![a-z])(?!\s*(?:\^|\*\*))\s*(?P<dot>\\cdot(?![a-z])|[·⋅∙•.])?")
_BY_NAME = re.compile(r"(?:(?<![A-Za-z])|\\)(?P<name>div|grad)(?![A-Za-z_\d])(?!\()")
_DOT = re.compile(r"\\(?P<twice>d)?dot(?![a-z])")


@dataclass(frozen=True)
class PrintedOperator:
    """An operator as a paper prints it, found at text[start:end]."""

    start: int
    end: int
    applied_to: Callable[[str], str]  # writes the operator on an operand, in cfgen's own syntax
    operand: str = ""  # if it stands within the operator, as in du/dt
    is_divergence: bool = False


FractionalWriter = Callable[[Kernel | None, str, str], str]  # (the kernel named, order, operand) -> cfgen's syntax


def not_understood(typed: str, why: str = "") -> InputError:
    """The error for an operator that cannot be read, with a reminder of cfgen's own syntax."""
    sentences = [f"cannot read the operator '{' '.join(typed.split())}'.", why, _OWN_SYNTAX]
    return InputError(" ".join(filter(None, sentences)))


def _exponent(power: str | None) -> str:
    """The exponent in a power such as ^{2} or **2, and "1" if there is no power."""
    return unbraced(re.sub(r"^\s*(\^|\*\*)", "", power)) if power else "1"


def _integer_derivative(variables: str, order: str, operand: str) -> str:
    """The operand inside one diff(...) of this order for each variable."""
    for variable in variables:
        operand = f"diff({operand}, {variable})" if order == "1" else f"diff({operand}, {variable}, {order})"
    return operand


def _derivative(
    typed: str, variables: str, order: str, kernel: Kernel | None, fractional: FractionalWriter
) -> Callable[[str], str]:
    """A function that writes the derivative of an operand: of integer order, or fractional in t."""
    if len(variables) > 1 and order not in ("1", str(len(variables))):
        raise not_understood(typed, "Its order must be the number of its variables.")
    if order.isdecimal():
        return partial(_integer_derivative, variables, order if len(variables) == 1 else "1")
    if variables != "t":
        raise InputError(
            f"'{' '.join(typed.split())}' is a fractional derivative in {variables}, and does not say which: write "
            f"RL(u, a, {variables}), RL(u, a, {variables}, right), Caputo(u, a, {variables}) or "
            f"Riesz(u, a, {variables}). "
            f"If {variables} is the only variable, as in an ordinary equation, write t for it throughout."
        )
    return partial(fractional, kernel, order)


def _integral(
    typed: str, variables: str, order: str, kernel: Kernel | None, known: Collection[str]
) -> Callable[[str], str]:
    """A function that writes the fractional integral of an operand. It is called J where the name I is taken."""
    if variables != "t" or kernel not in (None, RIEMANN_LIOUVILLE):
        raise not_understood(typed, "cfgen's fractional integral is Riemann and Liouville's, in t.")
    name = "J" if "I" in known else "I"
    return lambda operand: f"{name}({operand}, {order})"


def _read_decorations(typed: str, decorations: str) -> tuple[str, Kernel | None]:
    """(variables, kernel) that the subscripts and superscripts of a D name. Its lower limit must be 0."""
    variables = ""
    kernels = set()
    for word in re.findall(r"\\?[^\W\d_]+|[\d.]+|\*", re.sub(r"R\W+L", "RL", decorations)):
        if re.fullmatch("[xyzt]+", word):
            variables += word
        elif word.upper() in _LABELS:
            kernels.add(_LABELS[word.upper()])
        elif word != "0":
            raise not_understood(typed, f"'{word}' is no kernel (C, CF, RL or ABC), and the lower limit must be 0.")
    if len(kernels) > 1:
        raise not_understood(typed, "It names two kernels.")
    return variables or "t", next(iter(kernels), None)


def _fractional_in_space(before: str, below: str, order: str, known: Collection[str]) -> Callable[[str], str] | None:
    """A function that writes Riesz's derivative, or a one-sided one such as {}_0D_x, {}_x^C D_1 or D_{x,b}.

    It is None if the scripts name no derivative along an axis from one of its ends.
    """
    scripts = re.findall(rf"([_^])\s*({BRACED}|ABC|CF|RL|[xyzt]+|\\?\w)", unbraced(before) + below)
    words = [(mark, re.sub(r"[\s{}^]", "", word)) for mark, script in scripts for word in unbraced(script).split(",")]
    limits = [word for mark, word in words if mark == "_" and word not in ("C", "RL", "GL")]
    labels = {word.upper() for _, word in words if word not in limits}
    axes = [word for word in limits if word in ("x", "y", "z")]
    if labels & {RIESZ, "RZ"} and len(axes) == 1:
        return lambda operand: f"Riesz({operand}, {order}, {axes[0]})"
    if "t" in limits or len(labels) > 1 or not labels <= {*_LABELS, "GL"} or not axes:
        return None
    kernel = _LABELS.get(labels.pop()) if labels else None
    return one_sided(limits, order, kernel, known)


def _is_a_name(letter: str, below: str, order: str | None, known: Collection[str]) -> bool:
    """Whether a D, I or J with no script before it is a name, such as D_1, D_u^2 or I_0, and not an operator."""
    name = letter + re.sub(r"[\s{}]", "", below)
    if letter != "D":
        is_an_integral = order is not None and (re.search("[0t]", below) if below else not order.isdecimal())
        return name in known or letter in known or not is_an_integral
    if order is None:
        return name in known or letter in known or not re.fullmatch("D_[xyzt]+", name)
    return name in known and (bool(below) or order.isdecimal())


def _begins_a_quotient(text: str, place: int) -> bool:
    """Whether the partial sign at this index starts the numerator of a derivative such as du/dt."""
    return bool(_SLASH.match(text, place) or re.search(r"frac\s*\{\s*$", text[max(0, place - 20) : place]))


def _decorated(text: str, known: Collection[str], fractional: FractionalWriter) -> Iterator[PrintedOperator]:
    r"""The operators that are a letter with scripts, such as \partial_x^2, D^alpha and {}_0^C D_t^alpha."""
    for found in _DECORATED.finditer(text):
        letter = found["letter"]
        before = found["before"] or ""
        scripts = re.findall(f"({_POWER})|({_BELOW})", found["after"])
        orders = [_exponent(power) for power, _ in scripts if power]
        below = "".join(each for _, each in scripts)
        order = next(iter(orders), None)
        is_partial = letter not in ("D", "I", "J")
        if is_partial and not below and _begins_a_quotient(text, found.start("letter")):
            continue
        if not is_partial and not before and _is_a_name(letter, below, order, known):
            continue
        if order and "," in re.sub(r"\(.*\)", "", order):
            raise not_understood(found[0], "It has a second parameter. In time, type its kernel with Volterra(u_t, K).")
        if len(orders) > 1 or (is_partial and not below and (order or "1").isdecimal()):
            raise not_understood(found[0])
        is_integral = letter in ("I", "J")
        if order and not order.isdecimal() and not is_integral:
            in_space = _fractional_in_space(before, below, order, known)
            if in_space:
                yield PrintedOperator(*found.span(), in_space)
                continue
        variables, kernel = _read_decorations(found[0], f"{before} {below}")
        if is_integral:
            applied_to = _integral(found[0], variables, order or "1", kernel, known)
        else:
            applied_to = _derivative(found[0], variables, order or "1", kernel, fractional)
        yield PrintedOperator(*found.span(), applied_to)


def _quotient(typed: str, above: str, below: str, fractional: FractionalWriter) -> Callable[[str], str]:
    """A function that writes a derivative in Leibniz's notation, from the order `above` and the denominator `below`."""
    factors = [(variable, _exponent(power)) for variable, power in re.findall(_BY, below)]
    orders = [order for _, order in factors]
    total = str(sum(map(int, orders))) if all(map(str.isdecimal, orders)) else " + ".join(orders)
    if not re.fullmatch(rf"(?:{_BY})+\s*", below) or total.replace(" ", "") != above.replace(" ", ""):
        raise not_understood(typed, "The orders above and below the line must agree.")
    steps = [_derivative(typed, variable, order, None, fractional) for variable, order in factors]

    def applied_to(operand: str) -> str:
        for step in reversed(steps):
            operand = step(operand)
        return operand

    return applied_to


def _quotients(text: str, known: Collection[str], fractional: FractionalWriter) -> Iterator[PrintedOperator]:
    r"""The derivatives in Leibniz's notation: with \frac, with a slash, or with \dv and \pdv."""
    for found in _FRACTION.finditer(text):
        middle = group_end(text, found.end())
        below = re.compile(rf"\s*(?=\{{{_BY})").match(text, middle)
        if not below:
            continue
        end = group_end(text, below.end())
        above = re.fullmatch(rf"(?s)\s*{_D}({_POWER})?(.*)", text[found.end() + 1 : middle - 1])
        denominator = text[below.end() + 1 : end - 1]
        if above and denominator.strip() not in known:
            derivative = _quotient(text[found.start() : end], _exponent(above[1]), denominator, fractional)
            yield PrintedOperator(found.start(), end, derivative, above[2].strip())
    for found in _SLASH.finditer(text):
        if text[found.end() : found.end() + 1].isalnum():
            raise not_understood(found[0], "An order needs its ^.")
        if found["by"].strip() not in known:
            derivative = _quotient(found[0], _exponent(found["order"]), found["by"], fractional)
            yield PrintedOperator(*found.span(), derivative, found["operand"].strip())
    for found in _PHYSICS.finditer(text):
        order, operand, variable = found.groups()
        derivative = _derivative(found[0], variable, order or "1", None, fractional)
        yield PrintedOperator(*found.span(), derivative, operand)


def _ambiguous_laplacian(typed: str) -> InputError:
    return InputError(
        f"'{typed}' has two readings: the integral fractional Laplacian, fraclap(u, s), and the spectral one, "
        "speclap(u, s). Write the one that you mean."
    )


def _laplacian(found: re.Match[str], is_negated: bool) -> PrintedOperator:
    """A whole power of the Laplacian, or of its negative. A fractional power is refused."""
    power = _exponent(found["power"])
    if not power.isdecimal():
        raise _ambiguous_laplacian(found[0])
    name = "laplace" if power == "1" else f"laplace^{power}"

    def applied_to(operand: str) -> str:
        if is_negated and int(power) % 2:
            return f"(-{name}({operand}))"
        return f"{name}({operand})"

    return PrintedOperator(*found.span(), applied_to)


def _vector_operators(text: str, known: Collection[str]) -> Iterator[PrintedOperator]:
    """The Laplacians, gradients and divergences in the text."""
    negated = [_laplacian(found, is_negated=True) for found in _MINUS_LAPLACIAN.finditer(text)]
    yield from negated
    for found in _LAPLACIAN.finditer(text):
        is_a_parameter = re.findall(r"\w+", text[found.start() :])[0] in known
        if not is_a_parameter and not any(each.start < found.start() < each.end for each in negated):
            yield _laplacian(found, is_negated=False)
    for found in _NABLA.finditer(text):
        is_divergence = bool(found["dot"])
        template = "div({})" if is_divergence else "grad({})"
        yield PrintedOperator(*found.span(), template.format, is_divergence=is_divergence)
    for found in _BY_NAME.finditer(text):
        if found["name"] not in known:
            yield PrintedOperator(*found.span(), f"{found['name']}({{}})".format, is_divergence=found["name"] == "div")


def _dots(text: str) -> Iterator[PrintedOperator]:
    r"""The time derivatives \dot and \ddot."""
    for found in _DOT.finditer(text):
        order = "2" if found["twice"] else "1"
        yield PrintedOperator(*found.span(), partial(_integer_derivative, "t", order))


def operators_in(text: str, known: Collection[str], fractional: FractionalWriter) -> list[PrintedOperator]:
    """The operators that are not yet in cfgen's syntax. The `known` names, of unknowns and parameters, are none."""
    return [
        *_quotients(text, known, fractional),
        *_decorated(text, known, fractional),
        *_vector_operators(text, known),
        *_dots(text),
    ]
