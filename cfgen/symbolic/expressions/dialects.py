"""Formulas as they are pasted from code and papers, rewritten into the one grammar. Only the text is changed."""

import re
from collections.abc import Callable

from cfgen.errors import InputError

LONGEST_TEXT = 20_000

Rule = tuple[str, str | Callable[[re.Match[str]], str]]  # a pattern and its replacement, for re.sub

_MODULES = (
    r"np|numpy|jnp|jax|lax|torch|tf|math|Math|sp|sym|sympy|scipy|special|sps|mpmath|mp|cp|cupy|ufl|fenics|dolfin|df|fe"
    r"|fd|dde|backend|self|Base|SpecialFunctions"
)
_C_CONSTANTS = {
    **dict.fromkeys(["M_PI", "DOLFIN_PI", "PETSC_PI"], "pi"),
    "M_E": "E",
    "M_PI_2": "(pi/2)",
    "M_PI_4": "(pi/4)",
    "M_1_PI": "(1/pi)",
    "M_2_PI": "(2/pi)",
    "M_2_SQRTPI": "(2/sqrt(pi))",
    "M_SQRT2": "sqrt(2)",
    "M_SQRT1_2": "sqrt(1/2)",
    "M_LN2": "log(2)",
    "M_LN10": "log(10)",
    "M_LOG2E": "(1/log(2))",
    "M_LOG10E": "(1/log(10))",
}
_FORTRAN_OPERATORS = {"gt": ">", "ge": ">=", "lt": "<", "le": "<=", "and": "&", "or": "|"}
# A group in braces, nested up to three deep.
BRACED = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
# LaTeX's \left, \right, \big and the like.
SIZE = r"\\(?:left|right|[bB]igg?[lr]?)(?![a-zA-Z])\s*"
SIZED_BARS: list[Rule] = [
    (r"\\(?:left|[bB]igg?l)\s*(\||\\l?vert\b)|\\lvert\b", " abs("),
    (r"\\(?:right|[bB]igg?r)\s*(\||\\r?vert\b)|\\rvert\b", ")"),
]

# Comments, line continuations, LaTeX's environments and spacing, and closing punctuation.
_LAYOUT: list[Rule] = [
    (r"(?m)(;[ \t]*(%|//|!).*|#.*)$", ""),  # without the semicolon, % and // may be operators
    (r"(?<![,\[])\.\.\.(?!\s*[,\]])|&[ \t]*\n\s*&?|(?<!\\)\\\n", " "),
    (
        r"^\s*\\[\[(](?![A-Z]\w+\])|\\[\])][\s.,]*$|\\(begin|end)\{(equation|align|gather)\*?\}|\\(label|tag)\{[^}]*\}",
        "",
    ),
    (r"\$|\\(nonumber|notag|displaystyle|q?quad)\b|\\\\\s*&?|\\[,;:! ]|&(?=\s*=)", " "),
    (r"(?<=\S)[\s,;]*[,;]\s*\Z|(?<=[^\d.])\.\s*\Z|(?<=\.\d)\.\s*\Z", ""),
]
# An index that is a whole number or a letter, as in E_1(t) and E_x(x, t), belongs to a name.
_MITTAG_LEFFLER: Rule = (
    rf"(?<![A-Za-z_\\])E_(?:(?!\{{\s*(?:\d+|[A-Za-z]|[xyzt]+)\s*\}})({BRACED})|((?:\\?(?:alpha|beta)|[αβ])(?:_?\d)?|\d*\.\d+))"
    rf"\s*(?:{SIZE})?([(\[])",
    lambda m: f" mittag_leffler{m[3]}{m[1][1:-1] if m[1] else m[2]}, ",
)
_LATEX: list[Rule] = [
    (r"(?<=\\pi\^)(\d)(?![\d.])", r"{\1}"),  # nobody means pi^(2t) by \pi^2 t
    (r"\\(?:mathrm|mathit|text|textrm|operatorname|mbox)\s*\{\s*(\w+)\s*\}|\{\\rm\s+(\w+)\s*\}", r" \1\2"),
    *SIZED_BARS,
    (SIZE + r"|\\(?=[{}])", ""),
    (r"\\[dt]?frac\s*(\d|\\[a-z]+|[a-z](?![a-z]{2}))", r"\\frac{\1}"),
    (rf"(\\[dt]?frac\s*{BRACED})\s*(\d|\\[a-z]+|[a-z])", r"\1{\2}"),
    (r"\\sqrt\s*\[([^\]]*)\]\s*", r" root_{\1}"),
    (r"\\log_\s*(?:\{(2|10)\}|(2))", r"\\log\1\2 "),
    (r"(?<![\\A-Za-z])([JYIK])_(?:\{(\d+)\}|(\d))\s*\(", lambda m: f" bessel{m[1].lower()}({m[2] or m[3]}, "),
    (r"(?<!root)_\s*\{\s*(\w+)\s*\}", r"_\1"),
    (r"(?<![\\A-Za-z_])[xyzt]+(?:[xyzt]|e(?=\^))(?![A-Za-z])", lambda m: " ".join(m[0])),
    (r"\\(geq?|leq?)\b", lambda m: ">=" if m[1][0] == "g" else "<="),
]
# The spellings of Python, C, Fortran, Julia and Mathematica.
_CODE: list[Rule] = [
    (r"\\\[([A-Z]\w+)\]", lambda m: f" {'E' if m[1] == 'ExponentialE' else m[1].lower()} "),
    (rf"\b(?:(?:{_MODULES})\.)+(?=[A-Za-z])|\b(?:[A-Za-z]\w*::)+|^\s*@\.\s|\((?:double|float)\)", ""),
    (r"\b(pi|PI|Pi)\s*\(\s*\)", r"\1"),
    (rf"\b(?:{'|'.join(_C_CONSTANTS)})\b", lambda m: _C_CONSTANTS[m[0]]),
    (r"(?<![\w.])((?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?)_(?:[A-Za-z]\w*|4|8|16)\b", r"\1"),  # Fortran's kinds
    (r"(?i)\.(gt|ge|lt|le|and|or)\.", lambda m: f" {_FORTRAN_OPERATORS[m[1].lower()]} "),
    (r"(?<=[\d.])\*\^(?=[-+]?\d)", "e"),  # Mathematica's 1.5*^-3
    (r"(?<=[A-Za-z])\.(?=\()|(?<=\batan2)\.(?=\()|(?<=[\s)A-Za-z])\.(?=[-+<>])", ""),  # Julia's broadcasts
    (r"((?:^|[-+(,<>=?:]|(?<!\*)\*)\s*\d+\s*)//(?=\s*\d+(?![\d.]|\s*(\.?\^|\*\*)))", r"\1/"),  # and its fractions
    ("ℯ", " E"),
    (r"\bLog\[", "logbase["),  # these two take their arguments in the other order
    (r"\bArcTan\[", "angleof["),
]

_NAME = r"[^\W\d]\w*"
_VARIABLES = r"(?P<variables>[\w\s,:&*\\]*?)"
# What may stand before a formula: `def f(x):`, `u(x, t) =`, `@(x)`, `lambda x:`, `x ->` and `return`.
_HEADS = [
    rf"def\s+{_NAME}\s*\({_VARIABLES}\)\s*(?:->\s*\w+\s*)?:",
    rf"(?:(?:const|double|float|auto|real)\s+)*\\?{_NAME}(?:\^\{{?[*\w]+\}}?)?\s*(?:[(\[]{_VARIABLES}[)\]])?\s*:?=(?!=)",
    rf"@\s*\({_VARIABLES}\)",
    rf"lambda\b{_VARIABLES}:(?!:)",
    rf"\(?{_VARIABLES}\)?\s*->",
    r"return\b",
]
_LONGEST_HEAD = 200
_QUOTED = re.compile(r"""(?s)(?:Expression\(\s*)?(["'])([^"']*)\1(?:\s*,\s*degree\s*=\s*\d+\s*\)|\s*\))?""")


def check_length(text: str) -> None:
    """Raises InputError for a text that is longer than `LONGEST_TEXT`."""
    if len(text) > LONGEST_TEXT:
        raise InputError(f"the expression has {len(text):,} characters, and the limit is {LONGEST_TEXT:,}.")


def translated(text: str, is_latex: bool = False) -> str:
    """The text rewritten into cfgen's grammar. It is taken for LaTeX if `is_latex`, or if it has LaTeX's marks."""
    check_length(text)
    is_latex = is_latex or bool(re.search(r"\\[^\[\n]|[_^]\{|\$", text))
    latex_rules = _LATEX if is_latex else []
    for pattern, replacement in [*_LAYOUT, _MITTAG_LEFFLER, *latex_rules, *_CODE]:
        text = re.sub(pattern, replacement, text)
    return text.strip()


def without_head(text: str) -> tuple[str, list[str] | None]:
    """(the formula after a head such as `u(x, t) =` or `lambda x, t:`, the variables that it declares or None)."""
    text = translated(text)
    variables = None
    for head in _HEADS:
        if found := re.match(head, text[:_LONGEST_HEAD]):
            text = text[found.end() :].strip()
            declared = found.groupdict().get("variables")
            if declared is not None:
                variables = re.findall(r"[^\W\d_]+", declared)
    if quoted := _QUOTED.fullmatch(text):
        text = quoted[2]
    return text, variables
