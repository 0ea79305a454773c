"""Text to SymPy by recursive descent. Nothing typed is ever run as code."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from numbers import Integral, Real

import sympy
from sympy import Expr

from cfgen.errors import ComplexInput, InputError, UnknownName
from cfgen.model.numbers import Formula
from cfgen.symbolic.expressions.coordinates import with_coordinates
from cfgen.symbolic.expressions.cursor import Cursor
from cfgen.symbolic.expressions.dialects import translated, without_head
from cfgen.symbolic.expressions.nodes import VARIABLES
from cfgen.symbolic.expressions.scope import Scope, at_other_arguments, two_senses, unknown_name
from cfgen.symbolic.expressions.tokens import Token, tokenize
from cfgen.symbolic.expressions.vocabulary import (
    CONSTANTS,
    DEEPEST_NESTING,
    FUNCTIONS,
    Callee,
    Parsed,
    check_powers,
    checked,
    indicator,
    is_condition,
    power,
    root,
    where,
)

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_COMPARISONS = {"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge}
_LONGEST_NUMBER = 400  # characters
_LARGEST_EXPONENT = 400  # of 10, in a number as it is typed


def parse(source: Formula, scope: Scope) -> Expr:
    """An expression from text, a number or a SymPy expression, whose symbols count by name."""
    return Parser(as_text(source), scope).sides(1)[0]


def names_in(text: str) -> set[str]:
    """The names of all variables, parameters and functions in a formula."""
    return {token.text for token in tokenize(translated(text)) if token.kind == "name"}


def parse_number(source: Formula, what: str, scope: Scope | None = None) -> Expr:
    """The real number that a formula such as pi/2 gives. `what` names it in the InputError for anything else."""
    text = as_text(source)
    try:
        value = Parser(text, scope or Scope()).sides(1)[0]
    except InputError as error:
        cause = "." if isinstance(error, UnknownName) else f": {error}"  # --param would not help here
        raise InputError(f"{what} must be a number, such as 0.5 or pi/2, not '{text[:60]}'{cause}") from None
    if not (value.is_number and value.is_real):
        raise InputError(f"{what} must be a real number, not '{text[:60]}'.")
    return value


def as_text(source: Formula) -> str:
    """An expression's text in the one grammar, without a leading `u(x, t) =`."""
    if isinstance(source, sympy.Basic):
        # Floats become the decimals that were typed, and so rationals.
        return str(source.xreplace({n: sympy.Rational(repr(float(n))) for n in source.atoms(sympy.Float)}))
    if isinstance(source, bool) or not isinstance(source, str | Real):
        raise InputError(f"{source!r} is not text, a number or a SymPy expression.")
    if isinstance(source, str):
        return without_head(with_coordinates([source])[0])[0]
    return str(source) if isinstance(source, Integral | Fraction) else repr(float(source))


def _argument_count(fewest: int, most: int) -> str:
    if most > fewest:
        return f"{fewest} to {most} arguments"
    return f"{most} arguments" if most > 1 else f"{most} argument"


class Parser(Cursor):
    """A recursive-descent parser of one text, whose names mean what the scope says.

    Each level of the grammar is a method that consumes its tokens. From the loosest binding to the tightest, they are
    `_choice`, `_condition`, `_comparison`, `_sum`, `_product`, `_signed`, `_power` and `_atom`. A parameter `start` is
    the index of the token at which the current construct began.
    """

    def __init__(self, text: str, scope: Scope) -> None:
        super().__init__(text)
        self._scope = scope
        self._used_as_functions: set[str] = set()
        self._used_as_values: set[str] = set()
        self._power_of_an_unknown = -1  # the index of the m in u^m(x, t), whose bracket is u's

    def sides(self, count: int) -> list[Expr]:
        """Parses the whole text into `count` expressions: one, or two around an equals sign."""
        if self._next.kind == "end":
            raise InputError("the expression is empty.")
        sides = [self._value(self._sum if count > 1 else self._choice)]
        while len(sides) < count:
            if not (self._take("=") or self._take("==")):
                raise self._unexpected()
            sides.append(self._value(self._sum))
        if self._next.kind != "end":
            raise self._unexpected()
        twice = self._used_as_functions & (self._used_as_values - self._scope.twofold)
        if twice:
            raise two_senses(min(twice))
        for side in sides:
            check_powers(side)
            if side.has(sympy.I) and not self._scope.imaginary:
                raise ComplexInput(f'the expression is complex, and cfgen needs real values: "{self._text[:100]}".')
        return sides

    def _value(self, read: Callable[[], Parsed]) -> Expr:
        """Parses with `read`, and refuses a result that is not a value."""
        start = self._index
        return self._as_value(read(), start)

    def _as_value(self, value: Parsed, start: int) -> Expr:
        """What was parsed, as a value.

        A condition in brackets becomes 1 or 0. Other conditions and lists are refused.
        """
        if isinstance(value, Expr):
            return value
        if is_condition(value) and self._tokens[start].text in _CLOSERS and self._tokens[self._index - 1].text == ")":
            return indicator(value)  # as MATLAB and NumPy take (t > 1)
        error = self._error("a value is needed here, not a list or a condition.", self._tokens[start])
        raise self._decimal_comma_or(error, start)

    def _choice(self) -> Parsed:
        """Parses C's `condition ? a : b`."""
        first = self._condition()
        if not (is_condition(first) and self._take("?")):
            return first
        with self._nested():
            chosen = self._value(self._choice)
            if not self._take(":"):
                raise self._unexpected()
            return self._build(where, first, chosen, self._value(self._choice))

    def _condition(self) -> Parsed:
        """Parses comparisons that are joined by & and |. As in Python, C, Fortran and MATLAB, & binds tighter."""
        return self._joined("|", sympy.Or, self._conjunction)

    def _conjunction(self) -> Parsed:
        return self._joined("&", sympy.And, self._comparison)

    def _joined(self, operator: str, join: Callable[..., Parsed], operand: Callable[[], Parsed]) -> Parsed:
        """Parses conditions that have one logical operator between them."""
        left = operand()
        while is_condition(left) and self._take(operator):
            self._take("|")  # the second half of ||
            right = operand()
            if not is_condition(right):
                raise self._error(f"'{operator}' joins conditions, as in (t > 0) {operator} (t < 1).")
            left = join(left, right)
        return left

    def _comparison(self) -> Parsed:
        """Parses a comparison, or a chain of them such as 0 < t <= 1."""
        start = self._index
        left = self._sum()
        conditions = []
        while operator := self._take(*_COMPARISONS):
            right = self._value(self._sum)
            conditions.append(self._build(_COMPARISONS[operator], self._as_value(left, start), right))
            left = right
        return sympy.And(*conditions) if conditions else left

    def _sum(self) -> Parsed:
        start = self._index
        terms = [self._product()]
        while operator := self._take("+", "-"):
            term = self._value(self._product)
            terms.append(term if operator == "+" else -term)
        if len(terms) == 1:
            return terms[0]
        return checked(sympy.Add(self._as_value(terms[0], start), *terms[1:]))

    def _starts_factor(self) -> bool:
        """Whether the next token can begin a factor that has no * before it."""
        token = self._next
        opens_bars = token.text == "|" and not self._inside_bars and not self._text.startswith("|| ", token.start)
        return token.kind in ("name", "number") or token.text in _CLOSERS or opens_bars

    def _product(self) -> Parsed:
        """Parses factors that are joined by *, by / or by nothing. a/b c is refused as ambiguous."""
        start = self._index
        product = self._signed()
        if is_condition(product) and self._next.text in ("*", "/"):
            product = self._as_value(product, start)
        while isinstance(product, Expr):
            above = self._text_since(start)
            middle = self._index + 1
            if self._take("*"):
                product = checked(product * self._value(self._signed))
            elif self._take("/"):
                product = checked(product / self._value(self._signed))
                if self._starts_factor():
                    below = self._text_since(middle)
                    rest = self._following_factor()
                    raise self._ambiguous(start, f"({above}/{below})*{rest}", f"{above}/({below}*{rest})")
            elif self._next.kind == "number":
                raise self._error(f"an operator is missing before '{self._next.text}'.")
            elif self._starts_factor():
                product = checked(product * self._value(self._power))
            else:
                break
        return product

    def _following_factor(self) -> str:
        """Consumes the next factor and returns its text, for a message."""
        start = self._index
        self._power()
        return self._text_since(start)

    def _signed(self) -> Parsed:
        """Parses a power with any number of + and - signs before it."""
        signs = []
        while sign := self._take("+", "-"):
            signs.append(sign)
        if not signs:
            return self._power()
        return (-1) ** signs.count("-") * self._value(self._power)

    def _power(self) -> Parsed:
        """Parses an atom and its exponent, if it has one. e^2x is refused as ambiguous."""
        start = self._index
        base = self._atom()
        if self._has_own_variables and self._has_unknown(start):  # as in (D^alpha u)(t)
            self._index = self._bracket_end + 1
        if not self._take("^"):
            return base
        middle = self._index
        bracketed = self._next.text in _CLOSERS
        name = self._tokens[start].text
        is_unknown = middle == start + 2 and self._scope.is_unknown(name)
        if is_unknown:
            self._power_of_an_unknown = middle
        with self._nested(self._inside_bars):
            exponent = self._value(self._signed)
        if is_unknown:
            base = self._with_following_bracket(name, start, self._as_value(base, start))
        base = self._as_value(base, start)
        runs_on = self._next.text in VARIABLES and (self._follows_without_space or exponent.is_number)
        if base.is_number and not bracketed and runs_on:
            below = self._text[self._tokens[start].start : self._tokens[middle - 2].end]
            above = self._text_since(middle)
            rest = self._following_factor()
            raise self._ambiguous(start, f"{below}^({above}*{rest})", f"({below}^{above})*{rest}")
        return self._build(power, base, exponent)

    def _atom(self) -> Parsed:
        """Parses a bracket, an absolute value in bars, a name or a number."""
        token = self._next
        if token.text in _CLOSERS:
            items, is_list = self._bracketed()
            return tuple(items) if is_list else items[0]
        if self._take("|"):
            with self._nested(bars=True):
                inside = self._value(self._sum)
            if not self._take("|"):
                raise self._error("this '|' is never closed.", token)
            return self._scope.functions.get("abs", FUNCTIONS["abs"]).build(inside)
        if token.kind not in ("number", "name"):
            raise self._unexpected()
        self._index += 1
        if token.kind == "name":
            return self._named(token)
        return self._number(token)

    def _number(self, token: Token) -> Expr:
        """The exact value of the number that was just consumed."""
        if (
            "." in token.text
            and self._follows_without_space
            and self._next.text == "f"
            and "f" not in self._scope.values
        ):
            self._index += 1  # C's 0.5f
        exponent = token.text.lower().partition("e")[2] or "0"
        if len(token.text) > _LONGEST_NUMBER or abs(int(exponent)) > _LARGEST_EXPONENT:
            raise InputError("a number is too large or too small: the limits are 1e-300 and 1e300.")
        return checked(sympy.Rational(*Fraction(token.text).as_integer_ratio()))

    def _bracketed(self) -> tuple[list[Parsed], bool]:
        """Parses a bracket, and returns (its items, whether a comma makes it a list)."""
        opener = self._next
        closer = _CLOSERS[opener.text]
        self._index += 1
        with self._nested():
            items = [self._choice()]
            is_list = False
            while self._take(","):
                is_list = True
                if self._next.text != closer:
                    items.append(self._choice())
        if not self._take(closer):
            if self._next.kind == "end":
                raise self._error(f"this '{opener.text}' is never closed.", opener)
            raise self._unexpected()
        return items, is_list

    def _named(self, token: Token) -> Parsed:
        """Parses what the name that was just consumed begins: a call, or a value."""
        name = token.text
        callee = self._scope.functions.get(name.lower()) or FUNCTIONS.get(name.lower())
        opens = self._next.text in _CLOSERS
        if callee and callee.spelling and not (name == callee.spelling and len(self._arguments_ahead()) == 2):
            callee = None
        if name in ("True", "true"):
            return sympy.true
        if name in ("frac", "dfrac", "tfrac") and opens:
            return checked(self._value(self._atom) / self._value(self._atom))
        if name in self._scope.defined:
            return self._user_function(token)
        if self._scope.is_unknown(name) and self._has_own_variables:
            callee = None
            opens = False
        if name == "root_" and opens:
            degree = self._value(self._atom)
            return self._build(root, self._value(self._atom), degree)
        if callee and opens and name in self._scope.values.keys() - self._scope.twofold:
            raise two_senses(name)
        is_parameter = name.lower() in ("gamma", "d", "re") and (name, self._next.text) != ("Gamma", "^")
        if callee and (opens or not (is_parameter or name in self._scope.values)):
            with self._nested(self._inside_bars):
                return self._call(token, callee)
        self._used_as_values.add(name)
        value = self._look_up(name, opens)
        if self._index - 1 != self._power_of_an_unknown or self._scope.is_unknown(name):
            return self._with_following_bracket(name, self._index - 1, value)
        return value

    def _look_up(self, name: str, opens: bool) -> Expr:
        """The value that a name stands for. `opens` says whether a bracket follows that may make it a call."""
        if name in self._scope.refused:
            raise InputError(self._scope.refused[name])
        value = self._scope.values.get(name, CONSTANTS.get(name))
        if value is None and name in self._scope.imaginary:
            value = sympy.I
        if value is None and name != "I" and (not opens or self._scope.is_unknown(name)):
            value = self._scope.other(name)
        if value is None:
            raise unknown_name(name, opens, self._text, self._scope)
        return value

    @property
    def _has_own_variables(self) -> bool:
        """Whether a bracket such as (x, t) comes next."""
        words = ["".join(item) for item in self._arguments_ahead()]
        return bool(words) and all(map(self._scope.is_variable, words)) and len(set(words)) == len(words)

    def _with_following_bracket(self, name: str, start: int, value: Expr) -> Expr:
        """The value of a name, together with the bracket after it if that belongs to the name.

        This is the one place that decides what such a bracket means, and it goes by what the name is. The variables of
        an unknown are skipped, an earlier time is a delay, and a factor is left to the product. A bracket that may be
        more than one of those is refused.
        """
        scope = self._scope
        items = self._arguments_ahead()
        if not items:
            return value
        end = self._bracket_end
        head = self._text_since(start)
        bracket = self._text[self._next.start : self._tokens[end].end]
        product = f"{head}*{bracket}"
        is_a_field = scope.is_unknown(name) or (not scope.is_variable(name) and value.has(*VARIABLES.values()))
        if is_a_field and self._has_own_variables:
            self._index = end + 1
        elif scope.is_unknown(name) and scope.delayed and self._is_an_earlier_time(items):
            return scope.delayed(value, self._as_value(self._bracketed()[0][-1], start))
        elif scope.is_unknown(name) and (len(items) > 1 or not any(map(scope.is_unknown, items[0]))):
            raise at_other_arguments(head + bracket, product, len(items), name)
        elif not (scope.is_unknown(name) or scope.is_variable(name) or name in CONSTANTS or name in scope.imaginary):
            words = ["".join(item) for item in items]
            if all(scope.is_variable(word) or word in scope.unknowns for word in words):
                raise InputError(
                    f"'{head}{bracket}' is ambiguous, since {name} is a number. "
                    f"For a product write {'*'.join([head, *words])}. "
                    f'For a function, give --param "{name}({", ".join(words)})=...".'
                )
        self._refuse_index(name)
        return value

    def _is_an_earlier_time(self, items: list[list[str]]) -> bool:
        """Whether the arguments are coordinates, and last a formula in t alone."""
        *places, time = items
        has_others = any(
            self._scope.is_unknown(word) or (self._scope.is_variable(word) and word != "t") for word in time
        )
        return "t" in time and not has_others and all(self._scope.is_variable("".join(place)) for place in places)

    def _user_function(self, token: Token) -> Parsed:
        """Parses a use of a function that the user has defined. Without a bracket, k(x) is taken at x."""
        function = self._scope.defined[token.text]
        count = len(function.arguments)
        words = [word for item in self._arguments_ahead() for word in item]
        is_of_variables = all(map(self._scope.is_variable, function.arguments))
        if is_of_variables and any(map(self._scope.is_unknown, words)):
            raise self._error(f"this is ambiguous: write {token.text}({', '.join(function.arguments)})*(...).", token)
        if self._next.text in ("(", "[", "^") and (self._next.text != "^" or not is_of_variables):
            return self._call(token, Callee(function.build, (count, count)))
        if not all(name in self._scope.values for name in function.arguments):
            raise self._error(f"{token.text} needs its arguments, as in {token.text}({', '.join(function.arguments)}).")
        value = function.build(*(self._scope.values[name] for name in function.arguments))
        if self._take("^"):
            value = self._build(power, value, self._value(self._atom))
            if self._arguments_ahead() == [[name] for name in function.arguments]:
                self._bracketed()
            elif self._has_own_variables:
                raise self._error(f"{token.text} is a function of {', '.join(function.arguments)}.")
        return value

    def _refuse_index(self, name: str) -> None:
        """Raises InputError for t[1] or y(0), which nobody writes for a product."""
        if found := re.match(r"\[\s*(\d+)\s*\]|\(\s*(0)\s*\)", self._text[self._next.start :]):
            raise InputError(
                f"'{name}{found[0]}' is ambiguous: it may be an entry of {name}, or a product. Only x takes an index. "
                f"Write {name}, or {name}*{found[1] or found[2]}."
            )

    def _starts_call(self, token: Token) -> bool:
        return token.text.lower() in FUNCTIONS and token.text != "gamma" and token.text not in self._scope.values

    def _varies(self, value: Expr, start: int) -> bool:
        return value.has(*VARIABLES.values()) or self._has_unknown(start)

    def _has_unknown(self, start: int) -> bool:
        """Whether an unknown is among the tokens that were consumed since `start`."""
        return any(self._scope.is_unknown(token.text) for token in self._tokens[start : self._index])

    def _bare_argument(self, function: Token) -> Expr:
        """Parses an argument without brackets, as in sin 2 pi x: constants, and then one factor with a variable."""
        start = self._index
        argument = sympy.S.One
        while not self._varies(argument, start) and self._starts_factor() and self._next.text != "|":
            if self._index > start and (self._next.kind == "number" or self._starts_call(self._next)):
                break
            argument = checked(argument * self._value(self._power))
        if self._index == start:
            raise self._error(f"{function.text} needs its argument in brackets, as in {function.text}(2*x).", function)
        following = self._tokens[self._index + 1] if self._next.text == "*" else self._next
        if self._starts_call(following) or not (self._starts_factor() or self._next.text in ("*", "/")):
            return argument
        inside = self._text_since(start)
        operator = self._take("*", "/") or "*"
        rest = operator + self._following_factor()
        raise self._ambiguous(start - 1, f"{function.text}({inside}){rest}", f"{function.text}({inside}{rest})")

    @contextmanager
    def _binding(self, variable: sympy.Symbol | None) -> Iterator[None]:
        """Puts a variable of integration, if there is one, in scope while a call's arguments are parsed."""
        outer = self._scope
        if variable is not None:
            name = variable.name
            words = {word for item in self._arguments_ahead() for word in item}
            if name in words and outer.values.get(name, variable) != variable:
                raise InputError(
                    f"'{name}' is used in two senses, as a variable of integration and as your own: rename yours."
                )
            self._scope = outer | Scope({name: variable}, variables=frozenset([name]))
        try:
            yield
        finally:
            self._scope = outer

    def _call(self, token: Token, callee: Callee, times: int = 1) -> Parsed:
        """Parses a function's power, as in sin^2(x), and its arguments, and applies it `times` times."""
        self._used_as_functions.add(token.text)
        if self._take("^"):
            exponent = self._value(self._atom if self._next.text != "-" else self._signed)
            if callee.is_operator:
                if not (exponent.is_Integer and 0 < exponent <= DEEPEST_NESTING):
                    raise self._error(f"{token.text} can be repeated only a whole number of times.", token)
                return self._call(token, callee, times * int(exponent))
            if not exponent.is_positive:
                raise self._error(f"this is ambiguous: write 1/{token.text}(x) or the inverse, as in asin(x).", token)
            return self._build(power, self._value(lambda: self._call(token, callee)), exponent)
        start = self._index
        with self._binding(callee.binds):
            arguments = self._bracketed()[0] if self._next.text in _CLOSERS else [self._bare_argument(token)]
        fewest, most = callee.arguments
        if not fewest <= len(arguments) <= most:
            error = self._error(f"{token.text} takes {_argument_count(fewest, most)}, not {len(arguments)}.", token)
            raise self._decimal_comma_or(error, start)
        if not callee.takes_lists:
            arguments = [self._as_value(argument, start) for argument in arguments]
        for _ in range(times):
            arguments[0] = self._build(callee.build, *arguments)
        return arguments[0]

    def _build(self, build: Callable[..., Parsed], *arguments: Parsed) -> Parsed:
        """build(*arguments), with SymPy's errors turned into syntax errors, and the size of the result checked."""
        try:
            value = build(*arguments)
        except InputError:
            raise
        except (TypeError, ValueError) as error:  # SymPy's word for comparing complex numbers, and the like
            raise self._error(f"this has no real value ({error}).", self._tokens[self._index - 1]) from None
        return checked(value) if isinstance(value, Expr) else value
