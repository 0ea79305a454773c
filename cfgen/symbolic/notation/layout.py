"""What stands around a pasted equation: environments, labels, fonts, rows and ranges."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise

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
_WORDS = r"(?:in|on|for|with|where)\b"

_RULES: list[Rule] = [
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
    (rf"\\(?:{_FONTS})\s*\{{\s*({_WORDS}[^{{}}]*)\}}", r", \1 "),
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
_RANGE = re.compile(rf"[<>≤≥∈∀]|\\(?:in|[lg]eq?|[lg]eqslant|[lg]t|forall)(?![a-zA-Z])|^\s*{_WORDS}")
_NUMBER_OF_AN_EQUATION = re.compile(r"\s*(?:\(\d+(?:\.\d+)*[a-z]?\))?[\s.]*")
_BREAK = re.compile(rf",|\\q?quad\b|&+|\s(?={_WORDS})")
_EQUALS = re.compile(r"(?<![<>])=")
_CONDITION = re.compile(
    rf"\s*(?!(?:D|{LABELS}|diff)\()"
    r"[\w\\{}']+\s*(?:\((?:\s*[xyz]\s*,)*\s*[\d.]+\s*(?:,\s*[yzt]\s*)*\)|\|_\S*)\s*="
)


def _in_ascii_scripts(text: str) -> str:
    text = re.sub(f"[{_SUBSCRIPTS}]+", lambda run: f"_{{{run[0].translate(_PLAIN_SCRIPTS)}}}", text)
    text = re.sub(f"[{_SUPERSCRIPTS}]+", lambda run: f"^{{{run[0].translate(_PLAIN_SCRIPTS)}}}", text)
    # Italic and script letters, as a PDF gives them.
    return "".join(unicodedata.normalize("NFKC", each) if each >= "𝐀" else each for each in text)


def as_latex(text: str) -> str:
    """Without what only sets its looks, and with LaTeX's commands for Unicode's operators."""
    text = _in_ascii_scripts(text).translate(str.maketrans(_SYMBOLS))
    for pattern, replacement in _RULES:
        text = re.sub(pattern, replacement, text)
    return text


def _pieces(row: str) -> Iterator[tuple[bool, str]]:
    """Between the commas, wide spaces and alignment marks outside brackets, with whether a comma came before."""
    depth = list(depths(row))
    breaks = [found for found in _BREAK.finditer(row) if depth[found.start()] == 0]
    yield False, row[: breaks[0].start() if breaks else None]
    has_comma = False
    for before, after in pairwise([*breaks, None]):
        assert before
        has_comma = has_comma or before[0] == ","
        if piece := row[before.end() : after.start() if after else None].strip():
            yield has_comma, piece
            has_comma = False


def equations_in(text: str) -> list[str]:
    """One for each row that has an equals sign, without the range or the number that closes it."""
    found = [""]
    for row in (row for part in re.split(r"\\\\", text) for row in parts_of(part)):
        is_closed = False
        for number, (has_comma, piece) in enumerate(_pieces(row.replace("\n", " "))):
            is_whole = bool(_EQUALS.search(found[-1])) and not found[-1].rstrip().endswith(tuple("=+-"))
            goes_on = piece.lstrip().startswith(tuple("+-−=")) and not (has_comma or _RANGE.search(piece))
            is_apart = is_whole and not goes_on
            if is_apart and _RANGE.search(piece) and (number or not _EQUALS.search(piece)):
                is_closed = True
            elif is_apart and _EQUALS.search(piece):
                found.append(piece)
                is_closed = False
            elif is_apart and not number and _EQUALS.search(row):
                found.append(piece)
            elif not (is_closed or (is_apart and number and _NUMBER_OF_AN_EQUATION.fullmatch(piece))):
                found[-1] += f"{',' if has_comma else ''} {piece}"
    for equation in found:
        if found[1:] and re.fullmatch(r"\s*\\?\w+\s*=\s*[\d./]+\s*", equation) and "_t" not in equation:
            raise InputError(f"'{equation.strip()}' is no equation: give that value with --alpha or --param.")
        if _CONDITION.match(equation):
            raise InputError(
                f"'{equation.strip()[:60]}' is an initial or a boundary condition: leave it out of the equation. "
                "cfgen derives those from the solution, or takes them as --initial and --boundary."
            )
    return [re.sub(r"(?<=\D)\.$|(?<=\.\d)\.$", "", " ".join(equation.split())) for equation in found]
