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
from cfgen.symbolic.notation.in_time import PrintedOperator, not_understood, operators_in
from cfgen.symbolic.notation.integrals import with_integrals
from cfgen.symbolic.notation.layout import as_latex, equations_in

_MOST_OPERATORS = 100  # in one equation
_LONGEST_WORD = 400  # characters
_FUNCTION_NAMES = {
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
_DELAYED_ARGUMENTS = re.compile(r"\s*\((?:\s*[xyz]\s*,)+[^(),]*\)|\s*\(\s*t\s*[-−/][^(),]*\)")
_EXPONENT = re.compile(r"\s*(?:\^|\*\*)\s*(?:(?=[({])|\d+(?:\.\d+)?|\\[A-Za-z]+|[^\W\d_]\w*)")
_A_FACTOR = re.compile(r"\s*(?!\\(?:cdot|times)\b)[\w\\(\[{]")
_A_DERIVATIVE = re.compile(rf"\s*(?:diff|laplace|grad|div|Riesz|{LABELS})[(^]")
_SUBSCRIPT = re.compile(r"(?<=[)\]])\s*_\s*(?:\{\s*([xyzt\s]+)\}|([xyzt]+))")
_PRIMED = re.compile(r"(\\?[^\W\d_]+(?:_\w+)?)('+)(?:\s*\(\s*([xyzt])\s*\))?")
_WORD = re.compile(r"(?<![A-Za-z\\_])([A-Za-z]{2,})(_[A-Za-z\d]+|\d+)?")


@dataclass(frozen=True)
class Names:
    """The names to which the user has given a meaning."""

    unknowns: frozenset[str]
    numbers: frozenset[str]
    functions: frozenset[str]


@dataclass(frozen=True)
class PlainEquation:
    """An equation or a system in cfgen's own syntax, with the name of its kernel."""

    text: str
    kernel: str | None  # the one that was given, or else the only one that the text names


class _Rewriter:
    """Rewrites equations from LaTeX into cfgen's own syntax, and records the kernels that they name."""

    def __init__(self, names: Names, kernel: Kernel | None) -> None:
        self._unknowns = names.unknowns
        self._numbers = names.numbers
        self._functions = names.functions
        self._known = names.unknowns | names.numbers | names.functions
        self._kernel = kernel
        self.named_kernels: list[Kernel | None] = []  # one for each fractional derivative, None if it names none

    def _fractional(self, named: Kernel | None, order: str, operand: str) -> str:
        """A fractional derivative in t, with the kernel that it names, or else with the one that was given."""
        self.named_kernels.append(named)
        kernel = named or self._kernel
        if not kernel:
            raise InputError(
                f"the equation does not say which derivative of order {order.strip()} it means: "
                f"give --kernel, with one of {', '.join(KERNELS)}."
            )
        return f"{kernel.label}({operand}, {order})"

    def is_function(self, name: str) -> bool:
        """Whether a bracket after this name holds its arguments, and is no factor."""
        name = name.strip(" \\")
        is_built_in = name.lower() in _FUNCTION_NAMES or name in ("I", "J")
        return name in self._functions or (is_built_in and name not in self._known)

    def _factor_end(self, text: str, start: int) -> int | None:
        """The end of the factor at `start`, if there is one: a bracket, or a name with its power and arguments."""
        rest = text[start:].lstrip()
        if rest.startswith(tuple(OPENERS)):
            return group_end(text, len(text) - len(rest))
        name = _NAME.match(text, start)
        if not name:
            return None
        end = self._power_end(text, name.end())
        if self.is_function(name[0]) and text[end:].lstrip().startswith(tuple(OPENERS)):
            return self._factor_end(text, end)
        is_unknown = name[0].strip(" \\").partition("_")[0] in self._unknowns
        arguments = _OWN_VARIABLES.match(text, end)
        if is_unknown and not arguments:
            arguments = _DELAYED_ARGUMENTS.match(text, end)
        return self._power_end(text, arguments.end()) if arguments else end

    def _power_end(self, text: str, start: int) -> int:
        """The end of the exponent at `start`, or `start` if there is none."""
        found = _EXPONENT.match(text, start)
        if not found:
            return start
        return group_end(text, found.end()) if found[0].strip() in ("^", "**") else found.end()

    def _applied(self, text: str, operator: PrintedOperator) -> str:
        """The text with this operator rewritten. It acts on the one factor after it, and on a name with its power."""
        start = operator.start
        end = operator.end
        operand = operator.operand
        if text[:start].rstrip().endswith("{") and text[end:].lstrip().startswith("}") and not operand:
            start = text.rindex("{", 0, start)
            end = text.index("}", end) + 1
        typed = text[start:end]
        if operand:
            end = _after_own_variables(text, end)
        else:
            last = self._factor_end(text, end)
            if last is None:
                return self._multiplied_out(text, start, typed)
            if operator.is_divergence and _A_DERIVATIVE.match(text, last):  # as in div k grad u
                last = self._factor_end(text, last) or last
            operand = text[end:last].strip()
            end = _after_own_variables(text, last) if operand[0] in OPENERS else last
            self._check_operand_is_clear(typed, operand, text[end:])
        if operand[0] in OPENERS and group_end(operand, 0) == len(operand):
            operand = operand[1:-1]
        return f"{text[:start]} {operator.applied_to(operand)}{text[end:]}"

    def _multiplied_out(self, text: str, place: int, typed: str) -> str:
        """The text with the bracket around an operator applied term by term to what follows, as in (1 + Delta)^2 u."""
        depth = list(depths(text))
        start = max((k for k in range(place) if depth[k] < depth[place]), default=None)
        end = len(text) if start is None else group_end(text, start)
        power = re.compile(r"\s*\^\s*\{?([1-4])\}?|").match(text, end)
        assert power
        last = None if start is None else self._factor_end(text, power.end())
        if start is None or last is None:
            raise not_understood(typed, "It needs something to act on, right after it.")
        operand = text[power.end() : last].strip()
        self._check_operand_is_clear(text[start : power.end()], operand, text[last:])
        signs = [k for k in range(start + 2, end) if text[k] in "+-−" and depth[k] == depth[start] + 1]
        terms = [text[a:b] for a, b in pairwise([start + 1, *signs, end - 1]) if text[a:b].strip()]
        for _ in range(int(power[1] or 1)):
            operand = "".join(f"{term} {{{operand}}} " for term in terms)
        return f"{text[:start]} {{{operand}}}{text[last:]}"

    def _check_operand_is_clear(self, typed: str, operand: str, rest: str) -> None:
        """Refuses an operand that may be a step, as in Delta t, or that may go on into the `rest` of the text."""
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
        """The text with diff(...) for each subscript on a bracket, as in (k u_x)_x."""
        while found := _SUBSCRIPT.search(text):
            start = group_start(text, found.start())
            name = re.search(r"\\?[^\W\d]\w*\s*$", text[:start])
            if name and (self.is_function(name[0]) or _OWN_VARIABLES.fullmatch(text, start, found.start())):
                start = name.start()
            operand = text[start : found.start()]
            for variable in (found[1] or found[2]).replace(" ", ""):
                operand = f"diff({operand}, {variable})"
            text = f"{text[:start]} {operand}{text[found.end() :]}"
        return text

    def _with_primes(self, text: str, whole_text: str) -> str:
        """The text with diff(...) for u'(t), u''(x) and u^{(3)}. A bare u' is in t if the whole text has a (t)."""

        def derivative(found: re.Match[str]) -> str:
            name = found[1]
            order = len(found[2])
            variable = found[3]
            has_other_arguments = text[found.end() :].lstrip().startswith("(")
            if not variable and not has_other_arguments and re.search(r"\(\s*t\s*\)", whole_text):
                variable = "t"
            if not variable:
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

        primed = re.sub(r"([A-Za-z]\w*)\s*\^\s*\{\s*\(([^()]*)\)\s*\}", as_primes, text)
        return _PRIMED.sub(derivative, primed)

    def _letter_by_letter(self, word: re.Match[str]) -> str:
        """A word split into factors if its letters are known names: in print, SI is S times I, and uu_x is u u_x."""
        letters = word[1]
        index = word[2] or ""
        names = {*self._known, "x", "y", "z", "t"}
        if "Volterra" in word.string:
            names.add("s")
        if (
            letters in self._known
            or word[0] in self._known
            or letters in CONSTANTS
            or letters.lower() in _FUNCTION_NAMES
        ):
            return word[0]
        for k, (letter, following) in enumerate(pairwise(letters)):
            may_be_a_subscript = letter in self._unknowns and following in "xyzt" and following not in self._known
            if may_be_a_subscript and set(letters) <= names:
                raise InputError(  # a PDF drops the mark of a subscript
                    f"'{word[0]}' is ambiguous: write {letters[: k + 1]}_{letters[k + 1 :]}, or {'*'.join(letters)}."
                )
        is_last_known = letters[-1] in (*names, "e") or letters[-1] + index in names
        if set(letters[:-1]) <= names and is_last_known:
            return " ".join(letters) + index
        return word[0]

    def _with_whole_names(self, text: str) -> str:
        r"""The text with K_\alpha as one name, u_1u_2 as two, and a number's name before a bracket as a factor."""

        def joined(found: re.Match[str]) -> str:
            name = f"{found[1]}_{found[2] or found[3] or 'alpha'}"
            return f" {name} " if name in self._known else found[0]

        def split_after_indices(found: re.Match[str]) -> str:
            return found[0] if found[0] in self._known else re.sub(r"(_\d+)", r"\1 ", found[0])

        def as_factor(found: re.Match[str]) -> str:
            name = "gamma" if found[1] == "γ" else found[1].lstrip("\\")
            is_factor = found[1] in ("γ", r"\gamma") or (name in self._numbers and name.lower() in _FUNCTION_NAMES)
            return f" {name}*" if is_factor and name not in self._functions else found[0]

        text = re.sub(r"\\?([A-Za-z]+)_(?:\{\s*\\([a-z]+)\s*\}|\\([a-z]+)|α)", joined, text)
        text = re.sub(r"\w+_\d+[A-Za-z]\w*", split_after_indices, text)
        text = re.sub(r"(?<![\\A-Za-z])([A-Za-z]\w*?)_\s*\{\s*([2-6]?)([xyzt\s]+)\}", _plain_subscript, text)
        return re.sub(rf"(?<![\w^])(\\?[A-Za-z]+|γ)\s*(?!{_OWN_VARIABLES.pattern})(?=\([^,]*?\))", as_factor, text)

    def _with_operators(self, text: str) -> str:
        """The text with its operators rewritten from the last to the first, so that each operand is already plain."""
        count = 0
        while operators := operators_in(text, self._known, self._fractional):
            count += 1
            if count + len(operators) > _MOST_OPERATORS or len(text) > LONGEST_TEXT:
                raise _too_many_operators()
            text = self._applied(text, max(operators, key=lambda each: each.start))
        return text

    def rewritten(self, equation: str, whole_text: str) -> str:
        """One equation in cfgen's own syntax. `whole_text` is all that was pasted, with any other equations."""
        if len(_SUBSCRIPT.findall(equation)) > _MOST_OPERATORS:
            raise _too_many_operators()
        if len(re.findall(r"\\int|∫", equation)) > _MOST_OPERATORS:
            raise _too_many_operators()
        text = with_riesz(equation)
        text = with_integrals(text, self._unknowns)
        text = self._with_whole_names(text)
        text = self._with_primes(text, whole_text)
        text = self._with_subscripts(text)
        text = self._with_operators(text)
        if unread := re.search(r"\\?(?:partial|nabla)\S*|\{\s*\}\s*[_^]\S*|\\(?:int|sum|iint)(?![a-z])|∫", text):
            raise not_understood(unread[0])
        text = translated(text, is_latex=True)
        text = _WORD.sub(self._letter_by_letter, text)
        return " ".join(text.split())


def _too_many_operators() -> InputError:
    return InputError(f"the equation has too many operators: the limit is {_MOST_OPERATORS}.")


def _after_own_variables(text: str, start: int) -> int:
    """The index after arguments such as (x, t) at `start`, or `start` if there are none."""
    arguments = _OWN_VARIABLES.match(text, start)
    return arguments.end() if arguments else start


def _plain_subscript(found: re.Match[str]) -> str:
    """u_xx for u_{xx} or u_{2x}."""
    name, count, letters = found.groups()
    return f"{name}_{letters.replace(' ', '') * int(count or 1)} "


@lru_cache(maxsize=64)
def plain_equation(text: str, names: Names, kernel: str | None) -> PlainEquation:
    """The equation in cfgen's own syntax. Text that is already in that syntax stays as it is."""
    check_length(text)
    if not _IS_PASTED.search(text):
        return PlainEquation(text, kernel)
    if found := re.search(rf"\w{{{_LONGEST_WORD + 1}}}", text):
        raise InputError(f"'{found[0][:20]}...' is too long for a name or a number: the limit is {_LONGEST_WORD}.")
    given = kernel_named(kernel) if kernel else None
    rewriter = _Rewriter(names, given)
    latex = as_latex(text)
    equations = equations_in(latex, rewriter.is_function)
    plain = "; ".join(rewriter.rewritten(equation, latex) for equation in equations)
    named = set(rewriter.named_kernels)
    if given and named and not named & {given, None}:
        titles = " and ".join(sorted(each.title for each in named if each))
        raise InputError(f"the equation names the {titles} derivative, and --kernel says {given.name}: leave it out.")
    if kernel:
        return PlainEquation(plain, kernel)
    only = named.pop() if len(named) == 1 else None
    return PlainEquation(plain, only.name if only else None)
