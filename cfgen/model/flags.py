"""A flag is declared once, as a field of a class in `cfgen.model.options`.

The command line's option, the suite's key, the Python keyword with its docstring, and the command that a report
prints all follow from that field.
"""

from collections.abc import Collection
from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any

from cfgen.model.flag_values import ASSIGNMENTS, SWITCH, ValueKind


@dataclass(frozen=True)
class Flag:
    """One setting. `flags_in` fills in its last three fields, from the field that declares it."""

    kind: ValueKind
    metavar: str
    help: str
    name: str  # on the command line and in suites
    shown_default: str | None
    in_python: str  # an example, where Python's spelling differs from the command line's
    keyword: str = ""  # in Python, and the field's name
    default: object = None
    annotation: object = None

    def words(self, value: object) -> list[str]:
        """What one types to give this flag the value. The default takes no words."""
        if value in (self.default, None) or (isinstance(value, list) and tuple(value) == self.default):
            return []
        if self.kind is SWITCH:
            return [f"--{self.name}" if value else f"--no-{self.name}"]
        return [word for text in self.kind.write(value) for word in (f"--{self.name}", text)]


def flag(
    kind: ValueKind,
    metavar: str,
    help: str,
    default: object = None,
    *,
    name: str = "",
    shown_default: object = None,
    in_python: str = "",
) -> Any:
    """A field that users set. Its flag has the field's name with hyphens, unless it is given another `name`.

    `shown_default` tells the reader of the help what happens where the `default` is None.
    """
    shown = default if shown_default is None else shown_default
    text = f"{shown:g}" if isinstance(shown, float) else str(shown)
    metadata = {"flag": Flag(kind, metavar, help, name, text if shown else None, in_python)}
    if kind is ASSIGNMENTS:
        return field(default_factory=dict, metadata=metadata)
    return field(default=default, metadata=metadata)


def switch(help: str, default: bool = False) -> Any:
    """A field that is on or off. One that is on by default also has the flag --no-NAME."""
    return flag(SWITCH, "", help, default, shown_default="on" if default else "")


def flags_in(*groups: type, without: Collection[str] = ()) -> list[Flag]:
    """The flags of classes of options, in the order of their fields. `without` names flags to leave out."""
    declared = [each for group in groups for each in fields(group) if "flag" in each.metadata]
    found = [
        replace(
            each.metadata["flag"],
            name=each.metadata["flag"].name or each.name.replace("_", "-"),
            keyword=each.name,
            default=None if each.default is MISSING else each.default,
            annotation=each.type,
        )
        for each in declared
    ]
    return [each for each in found if each.name not in without]


def flags_named(group: type, *names: str) -> list[Flag]:
    """Some flags of a class of options, in the order of their names."""
    by_name = {each.name: each for each in flags_in(group)}
    return [by_name[name] for name in names]
