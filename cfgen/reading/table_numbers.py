"""Numbers as they stand in tables: 1/160, 1.2D-05, 2,5e-3, $2.7 \\times 10^{-5}$."""

import math
import re
import unicodedata

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_LOOK_ALIKES = str.maketrans("−–—‐‑\u00a0\u202f\u2009", "-----   ", "\u200b")
_DECIMAL = r"(?:\d+\.?\d*|\.\d+)"
_PLAIN = re.compile(rf"-?{_DECIMAL}(?:[eE][-+]?\d+)?", re.ASCII)
_BROKEN = r"[-+]?(nan(\(\w*\))?|inf(inity)?|∞|\\infty|1\.#(inf|ind|qnan)\d*)|\*{3,}|#(num|div/0|value)!"


def tidy(line: str) -> str:
    """A line without typography in its numbers, so that none has a space or a brace. Powers of ten become exponents."""
    line = re.sub(r"(?<=\d[eE]) ([-+−–]) (?=\d)", r"\1", line)  # as copied from a PDF
    if line.isascii() and not re.search(r"[\\^$]|\*\*", line):
        return line
    line = line.translate(_LOOK_ALIKES)
    line = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda m: "^" + m[0].translate(_SUPERSCRIPTS), line)
    line = unicodedata.normalize("NFKC", line)
    line = re.sub(r"\\[,;! ](?<!\\\\ )|\$", "", line).replace("{,}", ",")
    line = re.sub(r"\\(?:num|text(?:bf|rm|it)?|math(?:bf|rm))\{([^{}]*)\}", r"\1", line)
    line = re.sub(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"\1/\2", line)
    line = re.sub(r"(?<=\d)(?:\^|\*\*(?=[-+(\d]))\s*(?:[{(]\s*([-+]?\d+)\s*[})]|([-+]?\d+))", r"^\1\2", line)
    return re.sub(r"(?<=[\d.])\s*(?:[×xX*·⋅]|\\times|\\cdot)\s*10\^", "e", line)


def number(cell: str) -> float | None:
    """A cell's value: NaN for a result such as inf or ****, and None if it is no number. A comma is a decimal mark."""
    if _PLAIN.fullmatch(cell):
        return float(cell)
    word = cell.strip().lower()
    if re.fullmatch(_BROKEN, word):
        return math.nan
    word = word.strip("*`'\"").replace(",", ".")
    if word.endswith("%") and (percent := number(word.rstrip("\\% "))) is not None:
        return percent / 100
    if found := re.fullmatch(rf"([-+]?{_DECIMAL})(?: ?[edq] ?([-+]?\d+)|([-+]\d\d\d)|\(([-+]\d+)\))?", word):
        return float(f"{found[1]}e{found[2] or found[3] or found[4] or 0}")
    try:
        if found := re.fullmatch(r"(\d{1,3})\^([-+]?\d{1,3})", word):
            return float(found[1]) ** int(found[2])
        if found := re.fullmatch(r"([^/]+)/([^/]+)", word):
            above, below = (math.pi if part.strip() in ("pi", "π", r"\pi") else number(part) for part in found.groups())
            return None if above is None or below is None else above / below
    except ArithmeticError:
        pass
    return None


def count_or_number(cell: str) -> float | None:
    """A cell's value where a count may stand: 1,280 and 1.280 and 1 280 are 1280, and a grid of 8x8 is 8.

    Any other cell is read as by `number`, so the value need not be whole.
    """
    if "e" in cell and _PLAIN.fullmatch(cell):
        return float(cell)
    if square := re.fullmatch(r"(\d+)(\s*([x×]|\\times)\s*\1){1,2}", cell.strip()):
        return float(square[1])
    grouped = re.fullmatch(r"[1-9]\d{0,2}([,. '’_]\d{3})+", cell.strip())
    return float(re.sub(r"\D", "", cell)) if grouped else number(cell)


def digits(cell: str) -> int:
    """How many significant digits are printed."""
    mantissa = re.match(r"[^\d.,]*([\d.,]*)", cell)
    return len(re.sub(r"\D", "", mantissa[1] if mantissa else "").lstrip("0"))


def last_digit(cell: str) -> float:
    """What a unit in the last printed digit is worth."""
    value = abs(number(cell) or 0)
    return 10.0 ** (math.floor(math.log10(value)) + 1 - digits(cell)) if 0 < value < math.inf else 0
