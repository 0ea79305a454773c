"""A place among an expression's tokens, and the messages that point at it."""

from collections.abc import Iterator
from contextlib import contextmanager

from cfgen.errors import InputError
from cfgen.symbolic.expressions.dialects import translated
from cfgen.symbolic.expressions.tokens import Token, syntax_error, tokenize
from cfgen.symbolic.expressions.vocabulary import DEEPEST_NESTING


class Cursor:
    """A position in the tokens of a text, with the look-ahead and the error messages that the parser needs."""

    def __init__(self, text: str) -> None:
        self._text = translated(text)
        self._tokens = tokenize(self._text)
        self._index = 0
        self._depth = 0
        self._inside_bars = False  # within |...|, where the next bar closes the absolute value

    @property
    def _follows_without_space(self) -> bool:
        return self._next.start == self._tokens[self._index - 1].end

    @property
    def _next(self) -> Token:
        return self._tokens[self._index]

    def _take(self, *operators: str) -> str | None:
        """Consumes and returns the next token's text if it is one of these operators. Otherwise returns None."""
        token = self._next
        if token.kind != "operator" or token.text not in operators:
            return None
        self._index += 1
        return token.text

    def _arguments_ahead(self) -> list[list[str]]:
        """The token texts of each argument, if a round or a square bracket comes next. Nothing is consumed."""
        if self._next.text not in ("(", "["):
            return []
        items: list[list[str]] = [[]]
        depth = 0
        for token in self._tokens[self._index + 1 :]:
            if token.text in (")", "]", "}") and not depth:
                return items
            depth += {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}.get(token.text, 0)
            if token.text == "," and not depth:
                items.append([])
            else:
                items[-1].append(token.text)
        return []

    @property
    def _bracket_end(self) -> int:
        """The index of the token that closes the bracket which comes next."""
        return self._index + sum(len(item) + 1 for item in self._arguments_ahead())

    def _text_since(self, index: int) -> str:
        """The text from the token at that index to the last one that was consumed."""
        return self._text[self._tokens[index].start : self._tokens[self._index - 1].end]

    def _error(self, problem: str, token: Token | None = None) -> InputError:
        """A syntax error that points at the token, or by default at the next one."""
        return syntax_error(self._text, (token or self._next).start, problem)

    def _unexpected(self) -> InputError:
        if self._next.kind == "end":
            return self._error("the expression ends too soon.")
        return self._decimal_comma(self._index) or self._error(f"unexpected '{self._next.text}'.")

    def _decimal_comma(self, index: int) -> InputError | None:
        """The error for a number such as 0,5 if the token at that index is its comma, and otherwise None."""
        if not 0 < index < len(self._tokens) - 1:
            return None
        whole, comma, part = self._tokens[index - 1 : index + 2]
        if comma.text != "," or not (whole.text + part.text).isdigit() or whole.end + 1 != part.start:
            return None
        return self._error(
            f"'{whole.text},{part.text}' is ambiguous: it may be the number {whole.text}.{part.text}, or the two "
            f"values {whole.text} and {part.text}. Write a decimal with a point.",
            comma,
        )

    def _decimal_comma_or(self, error: InputError, start: int) -> InputError:
        """The error for the first decimal comma since the token at `start`, or `error` if there is none."""
        for index in range(start, self._index):
            if comma := self._decimal_comma(index):
                return comma
        return error

    @contextmanager
    def _nested(self, bars: bool = False) -> Iterator[None]:
        """Parses one level deeper, up to the limit on nesting. `bars` says whether that level is within |...|."""
        if self._depth >= DEEPEST_NESTING:
            raise InputError(f"the expression is nested too deeply: the limit is {DEEPEST_NESTING} levels.")
        outer = self._inside_bars
        self._inside_bars = bars
        self._depth += 1
        yield
        self._inside_bars = outer
        self._depth -= 1

    def _ambiguous(self, start: int, *readings: str) -> InputError:
        """The error for text, from the token at `start` on, that can be read in each of these ways."""
        return InputError(f"'{self._text_since(start)}' is ambiguous: write {' or '.join(readings)}.")
