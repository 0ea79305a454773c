"""Names of cases: as folders, and as identifiers in code."""

import hashlib
import keyword
import re
import sys
import unicodedata
from collections.abc import Sequence

from cfgen.errors import InputError
from cfgen.model import shell

_LONGEST_NAME = 100
_LONGEST_IDENTIFIER = 48  # Fortran and MATLAB allow 63 characters, and suffixes are added

# A case named like one of these would hide a module.
_TAKEN = ("numpy", "scipy", "sympy", "mpmath", "pytest", "cfgen", "conftest")


def digest(text: str) -> str:
    """The first six hexadecimal digits of the text's SHA-256 hash."""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:6]


def _is_a_device(name: str) -> bool:
    """Whether Windows reserves the name for a device. No file there has such a name, whatever its suffix."""
    return bool(re.fullmatch(r"con|prn|aux|nul|(com|lpt)[1-9]", name.partition(".")[0].strip().lower()))


def check_name(name: str) -> None:
    """Raises InputError unless a case's name can be the name of a folder on this system."""
    if not isinstance(name, str) or not name or name != name.strip() or not name.isprintable():
        raise InputError(f"the name {name!r} must be printable text, with no space at either end.")
    if name.startswith(".") or re.search(r"[/\\]|^[A-Za-z]:", name):
        raise InputError(f"the name '{name}' must be a plain folder name: no '/', no '\\' and no leading '.'.")
    if shell.ON_WINDOWS and (re.search(r'[<>:"|?*]|\.$', name) or _is_a_device(name)):
        raise InputError(f"the name '{name}' cannot name a folder on Windows: use letters, digits, spaces, - and _.")
    if name != name.encode(sys.getfilesystemencoding(), "replace").decode(sys.getfilesystemencoding()):
        raise InputError(f"the name {name!a} cannot name a file in this locale: use ASCII, or a UTF-8 locale.")
    if len(name.encode()) > _LONGEST_NAME:
        raise InputError(f"the name is too long: the limit is {_LONGEST_NAME} bytes.")


def identifier(name: str) -> str:
    """A case's name as an ASCII identifier, which is no Python keyword and hides no module."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    word = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_") or f"case_{digest(name)}"
    taken = word.lower() in _TAKEN or keyword.iskeyword(word) or word in sys.stdlib_module_names
    if taken or word[0].isdigit() or (shell.ON_WINDOWS and _is_a_device(word)):
        word = f"case_{word}"
    if len(word) <= _LONGEST_IDENTIFIER:
        return word
    suffix = f"_{digest(name)}"
    return word[: _LONGEST_IDENTIFIER - len(suffix)] + suffix


def slug(solution: str, problem: str, prefix: str = "u") -> str:
    """A default name for a case: words of the solution, and a hash that tells distinct problems apart."""
    words = re.findall(r"[a-z0-9]+", solution.replace("**", "").lower())
    return f"{prefix}_{'_'.join(words)[:32].rstrip('_')}_{digest(problem)}"


def suffixes(unknowns: Sequence[str]) -> list[str]:
    """Each unknown's suffix to names in code such as `forcing`. They differ also where case is ignored.

    A single unknown has the empty suffix.
    """
    taken = {"rate", *(axis + end for axis in "xyz" for end in ("min", "max"))}
    found = []
    for name in unknowns:
        free = name
        number = 1
        while free.lower() in taken:
            number += 1
            free = f"{name}_{number}"
        taken.add(free.lower())
        found.append(f"_{free}")
    return found if len(found) > 1 else [""]


def side_function(key: str, unknowns: Sequence[str], derivative: int = 0) -> str:
    """The name in code of the function for the data on the side "xmax" or "v.xmax", or for a normal derivative."""
    owner, _, side = key.rpartition(".")
    normal = "_dn" if derivative else ""
    if derivative > 1:
        normal += str(derivative)
    unknown = unknowns.index(owner) if owner else 0
    return f"boundary_{side}{normal}{suffixes(unknowns)[unknown]}"


INITIAL_DATA = ("initial", "initial_rate", "initial_tt", "initial_ttt")  # u and its time derivatives at t = 0
