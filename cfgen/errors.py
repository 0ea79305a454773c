"""What cfgen raises. Each message is meant to be shown to a person as it is."""

import os
import traceback


class InputError(ValueError):
    """What was asked makes no sense, or is past a stated limit. The message names the cause.

    Examples
    --------
    >>> cfgen.manufacture("exp(t)", alphas=[4.5])
    Traceback (most recent call last):
    cfgen.errors.InputError: alpha = 4.5 is outside (0, 1), (1, 2), (2, 3) and (3, 4), where an order must lie.
    """


class UnknownName(InputError):
    """A formula has a name that has no value."""


class ComplexInput(InputError):
    """A formula has the imaginary unit in it."""


class NotInThisProblem(InputError, AttributeError):
    """An attribute was read that does not describe this problem's equation. `hasattr` gives False for it."""


class Unsolvable(InputError):
    """The embedded solver cannot take this problem. That says nothing against the case itself."""


class SolverFailure(Exception):
    """A user's solver gave no usable result. `output` is the end of what it printed."""

    def __init__(self, cause: str, output: str = "") -> None:
        super().__init__(cause)
        self.output = output

    def retold(self, cause: str, output: str) -> "SolverFailure":
        return type(self)(cause, output)


class Refusal(SolverFailure):
    """It raised, or exited with an error. It may take other levels."""


class Missing(Refusal):
    """A file, a library or a program that it needs is not there."""


class BlowUp(SolverFailure):
    """Its values are not finite, or far beyond u. More steps may cure that."""


class HarnessError(RuntimeError):
    """cfgen's own part of another process has failed. That says nothing of the solver."""


def own_fault(error: BaseException) -> str:
    """For an exception that cfgen did not expect."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = [frame for frame in frames if frame.filename.startswith(os.path.dirname(__file__))]
    place = "".join(f" ({os.path.basename(frame.filename)}, line {frame.lineno})" for frame in ours[-1:])
    cause = f"{type(error).__name__}: {' '.join(str(error).split())[:300]}".rstrip(": .")
    return f"this is cfgen's own fault, and no verdict: {cause}{place}. Please report it, with CFGEN_TRACEBACK=1 set."


class AccuracyWarning(UserWarning):
    """A solution is less accurate than one would expect. `solve` issues it.

    Examples
    --------
    >>> import warnings
    >>> problem = cfgen.Problem(domain=[], equation="u_t = -u", initial=1)
    >>> with warnings.catch_warnings(action="error", category=cfgen.AccuracyWarning):
    ...     cfgen.solve(problem, steps=4)
    Traceback (most recent call last):
    cfgen.errors.AccuracyWarning: ...
    """
