"""Integrals as papers print them: over the past, which is `Volterra`, and over the order, which is `Distributed`."""

import re
from collections.abc import Collection

from cfgen.symbolic.expressions.dialects import BRACED
from cfgen.symbolic.notation.brackets import depths, unbraced
from cfgen.symbolic.notation.in_time import not_understood

_LIMIT = rf"{BRACED}|\\[A-Za-z]+|0\.\d+|\w"
_INTEGRAL_SIGN = re.compile(
    rf"(?:\\int|∫)\s*(?:_\s*(?P<low>{_LIMIT})\s*\^\s*(?P<high>{_LIMIT})|\^\s*(?P<top>{_LIMIT})\s*_\s*(?P<bottom>{_LIMIT}))"
)
_DIFFERENTIAL = re.compile(r"(?<![A-Za-z\\/])d\s*(\\[a-z]+|[^\W\d_]'?)(?![A-Za-z(^_])|(?<=[a-z])d(s|\\tau)\b")
_DENOMINATOR = re.compile(rf"\s*\}}\s*{BRACED}")  # with the brace that closes the numerator
_SUPPORTED = "cfgen takes integrals from 0 to t, and integrals over the order of a derivative."


def _differential(text: str, start: int) -> tuple[re.Match[str], int] | None:
    """(the ds that closes the integrand at `start`, where the integral ends). It may be in a last numerator."""
    depth = list(depths(text[start:]))
    length = next((k for k, level in enumerate(depth) if level < 0 or text[start + k] == "="), len(depth))
    found = list(_DIFFERENTIAL.finditer(text, start, start + length))
    if outer := [each for each in found if depth[each.start() - start] == 0]:
        return outer[0], outer[0].end()
    for each in found:
        denominator = _DENOMINATOR.match(text, each.end())
        if denominator and depth[each.start() - start] == 1:
            return each, denominator.end()
    return None


def _renamed(text: str, variable: str, name: str) -> str:
    """The text with `name` wherever the variable stands by itself."""
    before = "" if variable.startswith("\\") or not variable.isascii() else r"(?<![A-Za-z\\])"
    return re.sub(rf"{before}{re.escape(variable)}(?![A-Za-z'])", name, text)


def _over_the_past(typed: str, body: str, variable: str, unknowns: Collection[str]) -> str:
    """An integral from 0 to t as Volterra(...), in which the unknowns keep their t and only the kernel has s."""
    names = "|".join(map(re.escape, sorted(unknowns, key=len, reverse=True)))
    unknown_up_to_time = (
        rf"((?<![A-Za-z\\])\\?(?:{names})(?:\s*[_^]\s*(?:{BRACED}|\w+))*\s*'*\s*\}}?\s*\((?:\s*[xyz]\s*,)*)"
    )
    if re.search(rf"{unknown_up_to_time}\s*t\s*\)", body):
        raise not_understood(typed, "Under the integral, an unknown must be at the earlier time: take the other out.")
    if variable != "s":
        body = re.sub(r"(?<![A-Za-z\\])ts(?![A-Za-z])", "t s", body)
        body = _renamed(body, variable, "s")
    body = re.sub(rf"{unknown_up_to_time}\s*s\s*\)", r"\1t)", body)
    body = re.sub(r"(\\partial\s*|(?<![A-Za-z\\])d\s*)s(?![A-Za-z])", r"\1 t", body)
    body = re.sub(r"_\s*(?:\{([xyzs\s]+)\}|([xyzs]+)(?![A-Za-z]))", lambda m: m[0].replace("s", "t"), body)
    return f" Volterra({body})"


def _is_over_the_order(body: str, variable: str, low: str, high: str) -> bool:
    """Whether the variable of integration stands as a superscript, and neither limit has t."""
    is_superscript = re.search(rf"\^\s*\{{?\s*{re.escape(variable)}", body)
    return bool(is_superscript) and not re.search(r"(?<![\\a-z])t\b", f"{low} {high}")


def with_integrals(text: str, unknowns: Collection[str]) -> str:
    """The text with its integrals in cfgen's syntax. The last comes first, so an inner one precedes the outer."""
    while signs := list(_INTEGRAL_SIGN.finditer(text)):
        sign = signs[-1]
        low = unbraced(sign["low"] or sign["bottom"])
        high = unbraced(sign["high"] or sign["top"])
        closing = _differential(text, sign.end())
        if not closing:
            raise not_understood(sign[0], "It has no ds at its end.")
        differential, end = closing
        variable = differential[1] or differential[2]
        typed = text[sign.start() : end]
        before = text[sign.end() : differential.start()]
        after = text[differential.end() : end]
        differential_stands_alone = not before.strip() or before.rstrip().endswith("{")
        body = f"{before} 1{after}" if differential_stands_alone else before + after
        if variable in "xyzt":
            raise not_understood(typed, _SUPPORTED)
        if (low, high) == ("0", "t"):
            plain = _over_the_past(typed, body, variable, unknowns)
        elif _is_over_the_order(body, variable, low, high):
            plain = f" Distributed({_renamed(body, variable, '{a}')}, {low}, {high})"
        else:
            raise not_understood(typed, _SUPPORTED)
        text = text[: sign.start()] + plain + text[end:]
    return text
