"""Brackets in text that has not been parsed yet."""

from collections.abc import Iterator

from cfgen.errors import InputError

OPENERS, CLOSERS = "([{", ")]}"


def depths(text: str) -> Iterator[int]:
    """For each character, the number of brackets around it. A bracket does not count as being inside itself."""
    depth = 0
    for character in text:
        if character in CLOSERS:
            depth -= 1
        yield depth
        if character in OPENERS:
            depth += 1


def group_end(text: str, start: int) -> int:
    """The index just after the bracket that closes the one at `start`."""
    for length, depth in enumerate(depths(text[start:]), 1):
        if depth == 0 and length > 1:
            return start + length
    raise InputError(f"syntax error: the '{text[start]}' in '{text[start : start + 40]}' is never closed.")


def group_start(text: str, end: int) -> int:
    """The index of the opening bracket that matches the closing one at `end - 1`."""
    mirrored = text[:end][::-1].translate(str.maketrans(OPENERS + CLOSERS, CLOSERS + OPENERS))
    if 0 not in list(depths(mirrored))[1:]:
        raise InputError(f"syntax error: the last bracket in '{text[:end][-40:]}' was never opened.")
    return end - group_end(mirrored, 0)


def unbraced(text: str) -> str:
    """The text without the braces and the spaces that enclose all of it."""
    text = text.strip()
    if text.startswith("{") and group_end(text, 0) == len(text):
        return unbraced(text[1:-1])
    return text
