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
    number: int
    text: str
    is_comment: bool = False


def _without_spans(line: str) -> str:
    """A cell that spans columns is repeated in each, unless it is the whole line."""
    line = re.sub(rf"\\multirow(?:\[\w\])?\{{[^}}]*\}}(?:\*|\{{[^}}]*\}}){_GROUP}", r"\1", line)
    line = re.sub(rf"\\diagbox(?:\[[^]]*\])?{_GROUP}{_GROUP}", r"\1 / \2", line)
    return re.sub(
        rf"\\multicolumn\{{(\d+)\}}\{{[^}}]*\}}{_GROUP}",
        lambda m: " & ".join([m[2]] * (min(int(m[1]), _WIDEST_SPAN) if "&" in line else 1)),
        line,
    )


def _without_brackets(line: str) -> str:
    if whole := re.fullmatch(r"\s*([^\W\d][\w ]*?)\s*[=:]\s*(?:np\.)?(?:array\()?\[([^][]*)\]\)?;?\s*", line):
        return " ".join([whole[1].replace(" ", "_"), *re.split(r"[,;\s]+", whole[2].strip())])
    if re.match(r"\s*(array\()?\[+\s*[\d.]", line) and not re.search(r"\].*\d", line):  # as NumPy prints an array
        return line.strip().removeprefix("array(").strip("[](), ")
    return _LIST.sub(lambda m: LIST_JOINT.join(re.split(r"[,;\s]+", m[1])) if m.start() else m[0], line)


def content(text: str, name: str) -> list[Text]:
    lines = []
    for k, line in enumerate(text.split("\n"), 1):
        if len(line) > _LONGEST_LINE:
            raise InputError(f"{name}, line {k}: the line is too long. The limit is {_LONGEST_LINE:,} characters.")
        if re.fullmatch(r"[-+.\deE,; \t]*\d[,; \t]*", line) and not re.search("[eE] ", line):
            lines.append(Text(k, line))
            continue
        line = re.sub(r"\x1b\[[\d;]*m|\\\\(\[[^]]*\])?\s*(%.*)?$", "", re.sub(_RULE, "", line))
        line = re.sub("[│┃║]", "|", tidy(_without_spans(line)))
        line = _without_brackets(line) if "[" in line else line
        comment = re.match(r'\s*"?(#(?![A-Z/0]+[!?]|N/A)#*|%+|!+|//+)', line)
        line = line[comment.end() :] if comment else re.sub(_REMARK, "", line)
        if re.search(r"[^\W_]|\*{3}|∞", line) and not re.match(r"\s*(\\(begin|end|label|centering)|sep=.$)", line):
            lines.append(Text(k, line, bool(comment)))
    return lines
