"""From an equation as a paper prints it to the same in cfgen's own syntax."""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from cfgen.errors import InputError
from cfgen.model.kernel import KERNELS, LABELS, Kernel, kernel_named
from cfgen.symbolic.expressions.dialects import LONGEST_TEXT, check_length, translated
from cfgen.symbolic.expressions.vocabulary import CONSTANTS, FUNCTIONS
from cfgen.symbolic.notation.brackets import OPENERS, depths, group_end, group_start
from cfgen.symbolic.notation.in_space import with_riesz
from cfgen.symbolic.notation.in_time import Spelling, not_understood, spellings_in
from cfgen.symbolic.notation.integrals import with_integrals
from cfgen.symbolic.notation.layout import as_latex, equations_in

_MOST_OPERATORS = 100  # in one equation
_LONGEST_WORD = 400  # characters
_CALLED = {
    "d",
    "diff",
    "laplace",
    "laplacian",
    "div",
    "grad",
    "volterra",
    "distributed",
    "riesz",
    "fraclap",
    "speclap",
    *KERNELS,
    *FUNCTIONS,
}
_IS_PASTED = re.compile(
    r"[\\$'′″∂∇∫Δ∆△ₜₓᵧᵅᶜ𝐀-𝟿]|[_^]\s*\{|[)\]]_[xyzt]"
    r"|(?<![A-Za-z])(?:D\s*(?:\^|\*\*|_)|[IJ](?:_t)?\s*\^\s*(?:alpha|beta|0?\.)|partial|nabla|Delta|laplace\s+\w|div\s|grad\s)"
    r"|/\s*d[xyzt]\b|-\s*laplace\s*\)|,[^()]*[<>≤≥∈][^()]*$|∈"
)
_NAME = re.compile(r"\s*(?:\\?[A-Za-z][A-Za-z\d]*|[α-ωΑ-Ω]\d*)(?:_(?:\{\w+\}|[A-Za-z\d]+))?'*")
_OWN_VARIABLES = re.compile(r"\s*\(\s*[xyzt]\s*(?:,\s*[xyzt]\s*)*\)")
_EARLIER = re.compile(r"\s*\((?:\s*[xyz]\s*,)+[^(),]*\)|\s*\(\s*t\s*[-−/][^(),]*\)")  # a delay's arguments
_EXPONENT = re.compile(r"\s*(?:\^|\*\*)\s*(?:(?=[({])|\d+(?:\.\d+)?|\\[A-Za-z]+|[^\W\d_]\w*)")
_A_FACTOR = re.compile(r"\s*(?!\\(?:cdot|times)\b)[\w\\(\[{]")
_A_DERIVATIVE = re.compile(rf"\s*(?:diff|laplace|grad|div|Riesz|{LABELS})[(^]")
_SUBSCRIPT = re.compile(r"(?<=[)\]])\s*_\s*(?:\{\s*([xyzt\s]+)\}|([xyzt]+))")
_PRIMED = re.compile(r"(\\?[^\W\d_]+(?:_\w+)?)('+)(?:\s*\(\s*([xyzt])\s*\))?")
_WORD = re.compile(r"(?<![A-Za-z\\_])([A-Za-z]{2,})(_[A-Za-z\d]+|\d+)?")


@dataclass(frozen=True)
class Names:
    """Those that the user has given a meaning."""

    unknowns: frozenset[str]
    numbers: frozenset[str]
    functions: frozenset[str]


@dataclass(frozen=True)
class PlainEquation:
    text: str
    kernel: str | None  # that was given, or else the only one that the text names


class _Rewriter:
    def __init__(self, names: Names, kernel: Kernel | None) -> None:
        self._unknowns, self._numbers, self._functions = names.unknowns, names.numbers, names.functions
        self._known = names.unknowns | names.numbers | names.functions
        self._kernel = kernel
        self.named: list[Kernel | None] = []  # by each fractional derivative

    def _fractional(self, named: Kernel | None, order: str, operand: str) -> str:
        self.named.append(named)
        if not (kernel := named or self._kernel):
            raise InputError(
                f"the equation does not say which derivative of order {order.strip()} it means: "
                f"give --kernel, with one of {', '.join(KERNELS)}."
            )
        return f"{kernel.label}({operand}, {order})"

    def _is_called(self, name: str) -> bool:
        name = name.strip(" \\")
        return name in self._functions or ((name.lower() in _CALLED or name in ("I", "J")) and name not in self._known)

    def _factor_end(self, text: str, start: int) -> int | None:
        """Of a bracket, or of a name with its power and its arguments."""
        if (rest := text[start:].lstrip()) and rest[0] in OPENERS:
            return group_end(text, len(text) - len(rest))
        if not (name := _NAME.match(text, start)):
            return None
        end = self._power_end(text, name.end())
        if self._is_called(name[0]) and text[end:].lstrip().startswith(tuple(OPENERS)):
            return self._factor_end(text, end)
        is_unknown = name[0].strip(" \\").partition("_")[0] in self._unknowns
        own = _OWN_VARIABLES.match(text, end) or (_EARLIER.match(text, end) if is_unknown else None)
        return self._power_end(text, own.end()) if own else end

    def _power_end(self, text: str, start: int) -> int:
        if not (found := _EXPONENT.match(text, start)):
            return start
        return group_end(text, found.end()) if found[0].strip() in ("^", "**") else found.end()

    def _applied(self, text: str, spelling: Spelling) -> str:
        """An operator acts on the one factor that follows it, with that factor's power if it is a name."""
        start, end, operand = spelling.start, spelling.end, spelling.operand
        if text[:start].rstrip().endswith("{") and text[end:].lstrip().startswith("}") and not operand:
            start = text.rindex("{", 0, start)
            end = text.index("}", end) + 1
        typed = text[start:end]
        if operand:
            end = own.end() if (own := _OWN_VARIABLES.match(text, end)) else end
        elif (last := self._factor_end(text, end)) is None:
            return self._multiplied_out(text, start, typed)
        else:
            if spelling.is_divergence and _A_DERIVATIVE.match(text, last):  # as in div k grad u
                last = self._factor_end(text, last) or last
            operand = text[end:last].strip()
            end = last
            if operand[0] in OPENERS and (own := _OWN_VARIABLES.match(text, end)):
                end = own.end()
            self._check_reach(typed, operand, text[end:])
        bare = operand[1:-1] if operand[0] in OPENERS and group_end(operand, 0) == len(operand) else operand
        return f"{text[:start]} {spelling.applied_to(bare)}{text[end:]}"

    def _multiplied_out(self, text: str, place: int, typed: str) -> str:
        """For an operator within a bracket that acts as a whole, as in (1 + Delta)^2 u."""
        depth = list(depths(text))
        start = max((k for k in range(place) if depth[k] < depth[place]), default=None)
        end = len(text) if start is None else group_end(text, start)
        power = re.compile(r"\s*\^\s*\{?([1-4])\}?|").match(text, end)
        assert power
        if start is None or (last := self._factor_end(text, power.end())) is None:
            raise not_understood(typed, "It needs something to act on, right after it.")
        operand = text[power.end() : last].strip()
        self._check_reach(text[start : power.end()], operand, text[last:])
        signs = [k for k in range(start + 2, end) if text[k] in "+-−" and depth[k] == depth[start] + 1]
        terms = [text[a:b] for a, b in pairwise([start + 1, *signs, end - 1]) if text[a:b].strip()]
        for _ in range(int(power[1] or 1)):
            operand = "".join(f"{term} {{{operand}}} " for term in terms)
        return f"{text[:start]} {{{operand}}}{text[last:]}"

    def _check_reach(self, typed: str, operand: str, rest: str) -> None:
        typed = " ".join(typed.split())
        if operand in ("x", "y", "z", "t") and operand not in self._known:
            raise not_understood(f"{typed} {operand}", "If that is a step, give it a name of its own with --param.")
        has_unknown = any(word in self._unknowns for word in re.findall(r"[^\W_]+(?:_\d+)?", operand))
        is_a_product_of_derivatives = has_unknown and _A_DERIVATIVE.match(rest)
        if (_A_FACTOR.match(rest) and not is_a_product_of_derivatives) or _EXPONENT.match(rest):
            more = rest[: self._factor_end(rest, 0) or self._power_end(rest, 0) or 1].strip()
            raise InputError(
                f"'{typed} {operand} {more}' is ambiguous: write ({typed} {operand}) {more}, "
                f"or {typed} ({operand} {more})."
            )

    def _with_subscripts(self, text: str) -> str:
        """(k u_x)_x"""
        while found := _SUBSCRIPT.search(text):
            start = group_start(text, found.start())
            name = re.search(r"\\?[^\W\d]\w*\s*$", text[:start])
            if name and (self._is_called(name[0]) or _OWN_VARIABLES.fullmatch(text, start, found.start())):
                start = name.start()
            operand = text[start : found.start()]
            for variable in (found[1] or found[2]).replace(" ", ""):
                operand = f"diff({operand}, {variable})"
            text = f"{text[:start]} {operand}{text[found.end() :]}"
        return text

    def _with_primes(self, text: str, whole: str) -> str:
        def derivative(found: re.Match[str]) -> str:
            name = found[1]
            order = len(found[2])
            variable = found[3] or ("t" if re.search(r"\(\s*t\s*\)", whole) else None)
            if not variable or (not found[3] and text[found.end() :].lstrip().startswith("(")):
                raise InputError(f"'{found[0]}' is ambiguous: write {name}_{'t' * order} or {name}_{'x' * order}.")
            return f" diff({name}({variable}), {variable}, {order})"

        def as_primes(found: re.Match[str]) -> str:
            name = found[1]
            order = found[2].strip()
            if name.partition("_")[0] not in self._unknowns:
                return found[0]
            if not re.fullmatch("[1-6]", order):
                raise InputError(
                    f"'{found[0]}' is ambiguous: write D({name}, {order}), or for a power {name}^({order})."
                )
            return name + "'" * int(order)

        return _PRIMED.sub(derivative, re.sub(r"([A-Za-z]\w*)\s*\^\s*\{\s*\(([^()]*)\)\s*\}", as_primes, text))

    def _letter_by_letter(self, word: re.Match[str]) -> str:
        """In print, SI is S times I, and uu_x is u times u_x."""
        letters, index = word[1], word[2] or ""
        names = {*self._known, "x", "y", "z", "t", *("s" if "Volterra" in word.string else "")}
        if letters in self._known or word[0] in self._known or letters in CONSTANTS or letters.lower() in _CALLED:
            return word[0]
        for k, (letter, following) in enumerate(pairwise(letters)):
            if (
                letter in self._unknowns
                and following in "xyzt"
                and following not in self._known
                and set(letters) <= names
            ):
                raise InputError(  # a PDF drops the mark of a subscript
                    f"'{word[0]}' is ambiguous: write {letters[: k + 1]}_{letters[k + 1 :]}, or {'*'.join(letters)}."
                )
        is_last_known = letters[-1] in (*names, "e") or letters[-1] + index in names
        return " ".join(letters) + index if set(letters[:-1]) <= names and is_last_known else word[0]

    def _with_whole_names(self, text: str) -> str:
        """K_\\alpha as one name, u_1u_2 as two, and a number's name before a bracket as a factor."""

        def joined(found: re.Match[str]) -> str:
            name = f"{found[1]}_{found[2] or found[3] or 'alpha'}"
            return f" {name} " if name in self._known else found[0]

        def as_factor(found: re.Match[str]) -> str:
            name = "gamma" if found[1] == "γ" else found[1].lstrip("\\")
            is_factor = found[1] in ("γ", r"\gamma") or (name in self._numbers and name.lower() in _CALLED)
            return f" {name}*" if is_factor and name not in self._functions else found[0]

        text = re.sub(r"\\?([A-Za-z]+)_(?:\{\s*\\([a-z]+)\s*\}|\\([a-z]+)|α)", joined, text)
        text = re.sub(
            r"\w+_\d+[A-Za-z]\w*", lambda m: m[0] if m[0] in self._known else re.sub(r"(_\d+)", r"\1 ", m[0]), text
        )
        text = re.sub(r"(?<![\\A-Za-z])([A-Za-z]\w*?)_\s*\{\s*([2-6]?)([xyzt\s]+)\}", _plain_subscript, text)
        return re.sub(rf"(?<![\w^])(\\?[A-Za-z]+|γ)\s*(?!{_OWN_VARIABLES.pattern})(?=\([^,]*?\))", as_factor, text)

    def _without_its_number(self, equation: str) -> str:
        found = re.search(r"(?:(\\?\w+)|[)\]}])(\s+\(\d+(?:\.\d+)*[a-z]?\))$", equation)
        return equation[: found.start(2)] if found and not self._is_called(found[1] or "") else equation

    def rewritten(self, equation: str, whole: str) -> str:
        """From the last operator to the first, so that each operand is plain by the time that it is needed."""
        if len(_SUBSCRIPT.findall(equation)) > _MOST_OPERATORS:
            raise _too_many()
        text = self._without_its_number(equation)
        if len(re.findall(r"\\int|∫", text)) > _MOST_OPERATORS:
            raise _too_many()
        text = self._with_whole_names(with_integrals(with_riesz(text), self._unknowns))
        text = self._with_primes(text, whole)
        text = self._with_subscripts(text)
        count = 0
        while spellings := spellings_in(text, self._known, self._fractional):
            count += 1
            if count + len(spellings) > _MOST_OPERATORS or len(text) > LONGEST_TEXT:
                raise _too_many()
            text = self._applied(text, max(spellings, key=lambda each: each.start))
        if left := re.search(r"\\?(?:partial|nabla)\S*|\{\s*\}\s*[_^]\S*|\\(?:int|sum|iint)(?![a-z])|∫", text):
            raise not_understood(left[0])
        return " ".join(_WORD.sub(self._letter_by_letter, translated(text, is_latex=True)).split())


def _too_many() -> InputError:
    return InputError(f"the equation has too many operators: the limit is {_MOST_OPERATORS}.")


def _plain_subscript(found: re.Match[str]) -> str:
    return f"{found[1]}_{found[3].replace(' ', '') * int(found[2] or 1)} "


@lru_cache(maxsize=64)
def plain_equation(text: str, names: Names, kernel: str | None) -> PlainEquation:
    """Text that is in cfgen's own syntax stays as it is."""
    check_length(text)
    if not _IS_PASTED.search(text):
        return PlainEquation(text, kernel)
    if found := re.search(rf"\w{{{_LONGEST_WORD + 1}}}", text):
        raise InputError(f"'{found[0][:20]}...' is too long for a name or a number: the limit is {_LONGEST_WORD}.")
    given = kernel_named(kernel) if kernel else None
    rewriter = _Rewriter(names, given)
    latex = as_latex(text)
    plain = "; ".join(rewriter.rewritten(equation, latex) for equation in equations_in(latex))
    named = set(rewriter.named)
    if given and named and not named & {given, None}:
        titles = " and ".join(sorted(each.title for each in named if each))
        raise InputError(f"the equation names the {titles} derivative, and --kernel says {given.name}: leave it out.")
    only = named.pop() if len(named) == 1 else None
    return PlainEquation(plain, kernel or (only.name if only else None))
