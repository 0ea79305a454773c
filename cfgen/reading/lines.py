"""A file's lines, without the markup that LaTeX, terminals and array printers put around the numbers."""

import re
from typing import NamedTuple

from cfgen.errors import InputError
from cfgen.reading.table_numbers import tidy

LIST_JOINT = "¦"  # between the numbers of a bracketed list, which is one cell

_RULE = r"\\(?:hline|[a-z]+rule|cline|noalign|addlinespace)(?:\([a-z]*\))?(?:\[[^]]*\])?(?:\{[^}]*\})?"
_GROUP = r"\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}"
_NUMBER = r"(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?i:nan|inf))"
_LIST = re.compile(rf"(?:array\()?\[\s*({_NUMBER}(?:[,;\s]+{_NUMBER})*)\s*\]\)?")
_REMARK = r"\s(#|//)(?! ?(cells|dofs|it))(\s.*|[a-z].*)?$|\s[%!]\s.*"
_LONGEST_LINE = 5000
_WIDEST_SPAN = 100


class Text(NamedTuple):
    """A line's text without markup, and its number in the file."""

    number: int
    text: str
    is_comment: bool = False


def _without_spans(line: str) -> str:
    """A line of LaTeX with a cell that spans columns repeated in each, unless it is the whole line."""
    line = re.sub(rf"\\multirow(?:\[\w\])?\{{[^}}]*\}}(?:\*|\{{[^}}]*\}}){_GROUP}", r"\1", line)
    line = re.sub(rf"\\diagbox(?:\[[^]]*\])?{_GROUP}{_GROUP}", r"\1 / \2", line)
    return re.sub(
        rf"\\multicolumn\{{(\d+)\}}\{{[^}}]*\}}{_GROUP}",
        lambda m: " & ".join([m[2]] * (min(int(m[1]), _WIDEST_SPAN) if "&" in line else 1)),
        line,
    )


def _without_brackets(line: str) -> str:
    """A line with its bracketed lists as cells: a row if the list is the whole line, and else one cell."""
    if whole := re.fullmatch(r"\s*([^\W\d][\w ]*?)\s*[=:]\s*(?:np\.)?(?:array\()?\[([^][]*)\]\)?;?\s*", line):
        name, values = whole.groups()  # as in errors = [0.1, 0.025]
        return " ".join([name.replace(" ", "_"), *re.split(r"[,;\s]+", values.strip())])
    if re.match(r"\s*(array\()?\[+\s*[\d.]", line) and not re.search(r"\].*\d", line):  # as NumPy prints an array
        return line.strip().removeprefix("array(").strip("[](), ")
    return _LIST.sub(lambda m: LIST_JOINT.join(re.split(r"[,;\s]+", m[1])) if m.start() else m[0], line)


def _without_markup(line: str) -> str:
    """A line without LaTeX's rules, line ends and spans, a terminal's colours and boxes, and brackets of lists."""
    line = re.sub(_RULE, "", line)
    line = re.sub(r"\x1b\[[\d;]*m|\\\\(\[[^]]*\])?\s*(%.*)?$", "", line)
    line = tidy(_without_spans(line))
    line = re.sub("[│┃║]", "|", line)
    return _without_brackets(line) if "[" in line else line


def clean_lines(text: str, name: str) -> list[Text]:
    """The lines of a file that say something, without markup, comment marks and remarks at their ends."""
    lines = []
    for k, line in enumerate(text.split("\n"), 1):
        if len(line) > _LONGEST_LINE:
            raise InputError(f"{name}, line {k}: the line is too long. The limit is {_LONGEST_LINE:,} characters.")
        is_only_numbers = re.fullmatch(r"[-+.\deE,; \t]*\d[,; \t]*", line) and not re.search("[eE] ", line)
        if is_only_numbers:
            lines.append(Text(k, line))
            continue
        line = _without_markup(line)
        comment = re.match(r'\s*"?(#(?![A-Z/0]+[!?]|N/A)#*|%+|!+|//+)', line)
        line = line[comment.end() :] if comment else re.sub(_REMARK, "", line)
        says_something = re.search(r"[^\W_]|\*{3}|∞", line)
        if says_something and not re.match(r"\s*(\\(begin|end|label|centering)|sep=.$)", line):
            lines.append(Text(k, line, bool(comment)))
    return lines
