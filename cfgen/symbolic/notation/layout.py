"""What stands around a pasted equation: environments, labels, fonts, rows and ranges."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from enum import Enum, auto

from cfgen.errors import InputError
from cfgen.model.kernel import LABELS
from cfgen.model.systems import parts_of
from cfgen.symbolic.expressions.dialects import SIZE, SIZED_BARS, Rule
from cfgen.symbolic.notation.brackets import depths

_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉ₜₓᵧ₊"
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ᵗˣᵅᵝᵞᶜᴬᴮᴿᴸᶠꟲꟳ"
_PLAIN_SCRIPTS = str.maketrans(_SUBSCRIPTS + _SUPERSCRIPTS, "0123456789txy+" + "0123456789-+txαβγCABRLFCF")
_SYMBOLS = {"∂": r"\partial ", "Δ": r"\Delta ", "∆": r"\Delta ", "△": r"\Delta ", "∇": r"\nabla ", "′": "'", "″": "''"}
_FONTS = "mathrm|mathit|mathbf|mathcal|mathbb|mathscr|mathsf|boldsymbol|bm|text|textrm|textit|operatorname|mbox"
_NESTED = r"(?:[^{}]|\{[^{}]*\})*?"
_RANGE_WORDS = r"(?:in|on|for|with|where)\b"

_LAYOUT_RULES: list[Rule] = [
    (r"(?m)(?<!\\)%.*$", ""),
    (r"\\(?:label|tag\*?|eqno)\s*(?:\{[^}]*\}|\([^)]*\))|\\(?:nonumber|notag|displaystyle|textstyle|limits)\b|\$", " "),
    (r"\\begin\{(?:array|alignat\*?|alignedat)\}\s*\{[^}]*\}|\\(?:begin|end)\{[A-Za-z]+\*?\}", " "),
    (r"^\s*\\[\[(]|(?<!\\)\\[\])][\s.,]*$", " "),
    (r"^\s*\\left\s*(?:\\\{|\\lbrace)(?=(?s:.*)\\right\s*\.)|\\(?:left|right)\s*\.", " "),
    (r"\\\\\s*\[[\d.]+\s*[a-z]{2}\]", r"\\\\"),
    *SIZED_BARS,
    (SIZE, ""),
    (r"(?<!\\)\\\{", "("),
    (r"(?<!\\)\\\}", ")"),
    (rf"\\(?:{_FONTS})\s*\{{\s*({_RANGE_WORDS}[^{{}}]*)\}}", r", \1 "),
    (rf"\\(?:{_FONTS})(?:\s*\{{\s*([dD])\s*\}}|\s+([dD]))|\{{\\(?:rm|cal|bf)\s+([dD])\}}", r" \1\2\3 "),
    (rf"\\(?:{_FONTS})\s*\{{([^{{}}]*)\}}|\\(?:{_FONTS})\s+(\w)|\{{\\(?:rm|cal|it|bf)\s+([^{{}}]*)\}}", r"{\1\2\3}"),
    (
        r"(?<![_^}])\{([A-Za-z]+)\}(?![{}])(?=(\w?))",
        lambda found: f" {found[1]} " if found[2].isalpha() else f" {found[1]}",
    ),
    (rf"\{{({_NESTED})\\over(?![a-z])({_NESTED})\}}", r"\\frac{\1}{\2}"),
    (r"(?:(?<!\\)\\[,;: ]|~)\s*(?=[_^])", " {}"),
    (r"(?<!\\)\\[,;:! ]|~|\\(?:hspace|h?phantom)\*?\{[^}]*\}", " "),
    (r"\\prescript\s*\{([^{}]*|\{[^{}]*\})\}\s*\{([^{}]*)\}\s*(?:\{\s*(D)\s*\}|(D))", r"{}^{\1}_{\2}D"),
    (r"\\partial ([α2-6])\s*([^/=]+?)/\s*\\partial ([xyzt])\1", r"\\partial^\1 \2/\\partial \3^\1 "),  # from a PDF
    (r"\\(?:bigtriangleup|v?a?r?triangle|varDelta|laplacian)\b", r"\\Delta "),
    (r"\^\s*\{?((?:\\prime\s*)+)\}?", lambda found: "'" * found[1].count("prime")),
]
_RANGE = re.compile(rf"[<>≤≥∈∀]|\\(?:in|[lg]eq?|[lg]eqslant|[lg]t|forall)(?![a-zA-Z])|^\s*{_RANGE_WORDS}")
_EQUATION_NUMBER = r"\(\d+(?:\.\d+)*[a-z]?\)"  # such as (3) or (2.1a)
_BREAK = re.compile(rf",|\\q?quad\b|&+|\s(?={_RANGE_WORDS})")
_EQUALS = re.compile(r"(?<![<>])=")
_ASSIGNMENT = re.compile(r"\s*\\?\w+\s*=\s*[\d./]+\s*")  # such as k = 2
_FULL_STOP = re.compile(r"(?<=\D)\.$|(?<=\.\d)\.$")
_CONDITION = re.compile(  # such as u(x, 0) =
    rf"\s*(?!(?:D|{LABELS}|diff)\()"
    r"[\w\\{}']+\s*(?:\((?:\s*[xyz]\s*,)*\s*[\d.]+\s*(?:,\s*[yzt]\s*)*\)|\|_\S*)\s*="
)


def _in_ascii_scripts(text: str) -> str:
    """The text with LaTeX's _{...} and ^{...} for Unicode's subscripts and superscripts."""
    text = re.sub(f"[{_SUBSCRIPTS}]+", lambda run: f"_{{{run[0].translate(_PLAIN_SCRIPTS)}}}", text)
    text = re.sub(f"[{_SUPERSCRIPTS}]+", lambda run: f"^{{{run[0].translate(_PLAIN_SCRIPTS)}}}", text)
    # Italic and script letters, as a PDF gives them.
    return "".join(unicodedata.normalize("NFKC", each) if each >= "𝐀" else each for each in text)


def as_latex(text: str) -> str:
    """The text without commands that only set its looks, and with LaTeX's commands for Unicode's operators."""
    text = _in_ascii_scripts(text).translate(str.maketrans(_SYMBOLS))
    for pattern, replacement in _LAYOUT_RULES:
        text = re.sub(pattern, replacement, text)
    return text


def _rows(text: str) -> Iterator[str]:
    """The rows between LaTeX's line breaks and semicolons, each on one line."""
    for line in re.split(r"\\\\", text):
        for row in parts_of(line):
            yield row.replace("\n", " ")


def _pieces(row: str) -> Iterator[tuple[bool, str]]:
    """(whether a comma precedes it, piece), split at the commas, wide spaces and alignment marks outside brackets."""
    depth = list(depths(row))
    breaks = [found for found in _BREAK.finditer(row) if depth[found.start()] == 0]
    ends = [*(found.start() for found in breaks), len(row)]
    yield False, row[: ends[0]]
    follows_comma = False
    for separator, end in zip(breaks, ends[1:]):
        if separator[0] == ",":
            follows_comma = True
        if piece := row[separator.end() : end].strip():
            yield follows_comma, piece
            follows_comma = False


class _Role(Enum):
    """What a piece of a row is to the equation before it."""

    CONTINUATION = auto()
    NEW_EQUATION = auto()
    RANGE = auto()  # such as 0 < x < 1
    NUMBER = auto()  # the equation's number, or a full stop


def _continues(equation: str, piece: str, follows_comma: bool) -> bool:
    """Whether the equation is still incomplete, or the piece carries it on with a sign."""
    if not _EQUALS.search(equation) or equation.rstrip().endswith(tuple("=+-")):
        return True
    return piece.lstrip().startswith(tuple("+-−=")) and not follows_comma and not _RANGE.search(piece)


def _role_of(piece: str, row: str, starts_row: bool) -> _Role:
    """The role of a piece that follows a complete equation."""
    has_equals = bool(_EQUALS.search(piece))
    if starts_row and has_equals:
        return _Role.NEW_EQUATION
    if _RANGE.search(piece):
        return _Role.RANGE
    if starts_row:
        return _Role.NEW_EQUATION if _EQUALS.search(row) else _Role.CONTINUATION
    if has_equals:
        return _Role.NEW_EQUATION
    if re.fullmatch(rf"\s*(?:{_EQUATION_NUMBER})?[\s.]*", piece):
        return _Role.NUMBER
    return _Role.CONTINUATION


def _split_into_equations(text: str) -> list[str]:
    """The pieces of all rows, joined into equations. Ranges, and numbers that are set apart, are dropped."""
    equations = [""]
    for row in _rows(text):
        is_in_range = False
        for position, (follows_comma, piece) in enumerate(_pieces(row)):
            if _continues(equations[-1], piece, follows_comma):
                role = _Role.CONTINUATION
            else:
                role = _role_of(piece, row, starts_row=position == 0)
            if role is _Role.NEW_EQUATION:
                equations.append(piece)
                is_in_range = False
            elif role is _Role.RANGE:
                is_in_range = True
            elif role is _Role.CONTINUATION and not is_in_range:
                equations[-1] += f", {piece}" if follows_comma else f" {piece}"
    return equations


def _check_equations(equations: list[str]) -> None:
    """Refuses a parameter's value, and an initial or a boundary condition."""
    for equation in equations:
        if len(equations) > 1 and _ASSIGNMENT.fullmatch(equation) and "_t" not in equation:
            raise InputError(f"'{equation.strip()}' is no equation: give that value with --alpha or --param.")
        if _CONDITION.match(equation):
            raise InputError(
                f"'{equation.strip()[:60]}' is an initial or a boundary condition: leave it out of the equation. "
                "cfgen derives those from the solution, or takes them as --initial and --boundary."
            )


def _without_its_ending(equation: str, is_function: Callable[[str], bool]) -> str:
    """The equation with single spaces, and without a last full stop or a number that only a space sets apart."""
    equation = _FULL_STOP.sub("", " ".join(equation.split()))
    found = re.search(rf"(?:(?P<name>\\?\w+)|[)\]}}])(?P<number>\s+{_EQUATION_NUMBER})$", equation)
    if found and not is_function(found["name"] or ""):
        return equation[: found.start("number")]
    return equation


def equations_in(text: str, is_function: Callable[[str], bool]) -> list[str]:
    """The equations in the text, without the range or the number that follows each.

    `is_function` tells the names after which a number in brackets is an argument, as in sin (2).
    """
    equations = _split_into_equations(text)
    _check_equations(equations)
    return [_without_its_ending(equation, is_function) for equation in equations]
