"""Whether a solver's runs converge to u, or to the reference that stands in for it."""

from collections.abc import Sequence

from cfgen.study.estimating.richardson import LastingError
from cfgen.study.judging.evidence import LARGEST_PASSING_ERROR, TOLERANCE_OF_A_SOLVER
from cfgen.study.judging.judgement import Cause, Judgement, because
from cfgen.study.judging.wording import more_budget, noise_or_bug

# Multiples of the error estimates. Each estimate may be low by half, and one lower still leaves the verdict open.
_AGREES = 2
_DIFFERS = 5
# A lasting error of a tolerance's size is no concern, while it is such a small share of the scheme's own error.
_TOLERATED = 1e-6  # of max|u|
_SHARE_OF_THE_ERROR = 0.03


def agrees(gap: LastingError, size: float) -> bool:
    """Whether the lasting error is within its uncertainty, or negligible. `size` is max|u|."""
    negligible = min(_TOLERATED * size, _SHARE_OF_THE_ERROR * (gap.finest_in_time + gap.finest_in_space))
    return gap.size <= max(_AGREES * gap.uncertainty, negligible)


def differs(gap: LastingError, size: float) -> bool:
    """Whether the lasting error is real: far beyond its uncertainty, and above the finest grid's own error."""
    return gap.size > max(_DIFFERS * gap.uncertainty, gap.finest_in_space) and not agrees(gap, size)


def is_hidden_by_the_grid(gap: LastingError) -> bool:
    """Whether a finer grid would tell more than further steps."""
    return max(gap.of_space, gap.finest_in_space / _DIFFERS) > gap.of_time


def smallest_failing(gap: LastingError, size: float) -> float:
    """The least lasting error that these very runs would have failed, whichever way the estimates err."""
    return max(_DIFFERS * gap.uncertainty, gap.finest_in_space, _TOLERATED * size) + _AGREES * gap.uncertainty


def worst_gap(gaps: Sequence[LastingError], size: float) -> LastingError:
    """The lasting error to judge: the one at T, which is the last, unless an earlier one is worse."""

    def badness(gap: LastingError) -> tuple[bool, ...]:
        is_real = differs(gap, size)
        is_above_noise = is_real and gap.size > TOLERANCE_OF_A_SOLVER * size
        return is_above_noise, is_real, not agrees(gap, size)

    return max(reversed(gaps), key=badness)


def judge_growing_error(error: float, size: float, knows_u: bool) -> Judgement | None:
    """A fail if the error before T grows with the steps and is not small, and otherwise None.

    `error` is the largest over all times, if that grows from level to level, and otherwise 0. `size` is max|u|.
    """
    if error <= LARGEST_PASSING_ERROR * size:
        return None
    fact = f"Before T its error grows with the steps, to {error:.1e}, on any grid."
    return because(Cause.MISSES_U if knows_u else Cause.ANOTHER_LIMIT, "fail", fact)


def judge_limit(gap: LastingError, size: float, knows_u: bool, budget: float | None = None) -> Judgement:
    """Whether the solver's limit is u, or the reference. `size` is max|u|. The budget is given if it has run out."""
    when = "At T" if gap.time is None else f"Before T, at t = {gap.time:.2g}"
    own = gap.of_time + gap.of_space
    if knows_u:
        facts = f"{when}, the limit of its runs is {gap.size:.1e} from u, give or take {own:.1e}."
    else:
        facts = (
            f"{when}, the solver's limit and the reference differ by {gap.size:.1e}. "
            f"Their own errors are about {own:.1e} and {gap.of_reference:.1e}."
        )
    if differs(gap, size) and gap.size <= TOLERANCE_OF_A_SOLVER * size:
        return because(Cause.MAY_BE_NOISE, "inconclusive", facts, noise_or_bug(gap.size))
    if differs(gap, size) and budget is None:
        return because(Cause.MISSES_U if knows_u else Cause.ANOTHER_LIMIT, "fail", facts)
    # Where u is known, the studies have seen the plain error against it fall.
    if agrees(gap, size) and (knows_u or _AGREES * gap.uncertainty <= LARGEST_PASSING_ERROR * size) and budget is None:
        return because(Cause.SAME_LIMIT, "pass", facts)
    advice = "Give finer levels, with --steps and --sizes." if budget is None else more_budget(budget)
    return because(Cause.LIMIT_UNCLEAR, "inconclusive", facts, "That does not decide.", advice)
