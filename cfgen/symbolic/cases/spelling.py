"""A case's options as plain text, for the commands and tests that remake it."""

from dataclasses import replace

from cfgen.model.kernel import kernel_named
from cfgen.model.numbers import Formula, Numbers, as_list
from cfgen.model.options import CaseOptions
from cfgen.model.systems import parts_of
from cfgen.symbolic.cases.specification import in_plain_notation, unknowns_of
from cfgen.symbolic.expressions.parser import as_text
from cfgen.symbolic.expressions.tokens import ascii_spelling


def plain_text(value: Formula) -> str:
    """A formula as text on one line, with the floats of a SymPy expression as they were typed."""
    return ascii_spelling(as_text(value))


def _solutions(options: CaseOptions) -> str:
    """The solutions as plain text, each with its unknown's name unless the only unknown is u."""
    unknowns = unknowns_of(options.solution, options.equation)
    if unknowns == ("u",):
        return plain_text(options.solution)
    return "; ".join(f"{name} = {plain_text(part)}" for name, part in zip(unknowns, parts_of(str(options.solution))))


def as_typed(options: CaseOptions) -> CaseOptions:
    """The same options with every value as plain text."""

    def texts(values: Numbers | None) -> list[str] | None:
        return None if values is None else [plain_text(value) for value in as_list(values)]

    options = in_plain_notation(options)
    return replace(
        options,
        solution=_solutions(options),
        alphas=texts(options.alphas),
        weights=texts(options.weights),
        domain=None if options.domain is None else [(plain_text(a), plain_text(b)) for a, b in options.domain],
        T=None if options.T is None else plain_text(options.T),
        parameters={plain_text(name): plain_text(value) for name, value in options.parameters.items()},
        normalization=None if options.normalization is None else plain_text(options.normalization),
        equation=None if options.equation is None else "; ".join(map(ascii_spelling, parts_of(options.equation))),
        sides={name: " ".join(kind.split()) for name, kind in options.sides.items()},
        kernel=kernel_named(options.kernel).name if options.kernel else options.kernel,
    )
