"""Names of cases: as folders, and as identifiers in code."""

import hashlib
import itertools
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
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:6]


def _is_a_device(name: str) -> bool:
    """On Windows no file has such a name, whatever its suffix."""
    return bool(re.fullmatch(r"con|prn|aux|nul|(com|lpt)[1-9]", name.partition(".")[0].strip().lower()))


def check_name(name: str) -> None:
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
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    word = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_") or f"case_{digest(name)}"
    taken = word.lower() in _TAKEN or keyword.iskeyword(word) or word in sys.stdlib_module_names
    if taken or word[0].isdigit() or (shell.ON_WINDOWS and _is_a_device(word)):
        word = f"case_{word}"
    return word if len(word) <= _LONGEST_IDENTIFIER else f"{word[: _LONGEST_IDENTIFIER - 7]}_{digest(name)}"


def slug(solution: str, problem: str, prefix: str = "u") -> str:
    """Readable, and distinct for distinct problems."""
    words = re.findall(r"[a-z0-9]+", solution.replace("**", "").lower())
    return f"{prefix}_{'_'.join(words)[:32].rstrip('_')}_{digest(problem)}"


def suffixes(unknowns: Sequence[str]) -> list[str]:
    """What follows `forcing` and the like for each unknown. They differ also where case is ignored."""
    taken = {"rate", *(axis + end for axis in "xyz" for end in ("min", "max"))}
    found = []
    for name in unknowns:
        free = next(word for k in itertools.count(1) if (word := name + f"_{k}" * (k > 1)).lower() not in taken)
        taken.add(free.lower())
        found.append(f"_{free}")
    return found if len(found) > 1 else [""]


def side_function(key: str, unknowns: Sequence[str], derivative: int = 0) -> str:
    """The name in code of the data of "xmax" or "v.xmax", or of a normal derivative there."""
    owner, _, side = key.rpartition(".")
    normal = f"_dn{derivative if derivative > 1 else ''}" * bool(derivative)
    return f"boundary_{side}{normal}{suffixes(unknowns)[unknowns.index(owner) if owner else 0]}"


INITIAL_DATA = ("initial", "initial_rate", "initial_tt", "initial_ttt")  # u and its time derivatives at t = 0
