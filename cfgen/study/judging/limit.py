"""Whether a solver's runs converge to u, or to the reference that stands in for it."""

from collections.abc import Sequence

from cfgen.study.judging.evidence import SMALL, TOLERANCE_OF_A_SOLVER
from cfgen.study.judging.judgement import Cause, Judgement, because
from cfgen.study.judging.wording import more_budget, noise_or_bug
from cfgen.study.estimating.limit import Gap

# Times the error estimates. Each may be low by half, and one that is low by more leaves the verdict open.
_AGREES, _DIFFERS = 2, 5
_UNDER_THE_SCHEMES_ERROR = 0.1  # of the finest run's error in time: a solver's tolerance that small is no concern


def agrees(gap: Gap, size: float) -> bool:
    negligible = min(TOLERANCE_OF_A_SOLVER * size, _UNDER_THE_SCHEMES_ERROR * gap.finest_in_time)
    return gap.size <= max(_AGREES * gap.uncertainty, negligible)


def differs(gap: Gap, size: float) -> bool:
    return gap.size > _DIFFERS * gap.uncertainty and not agrees(gap, size)


def smallest_failing(gap: Gap, size: float) -> float:
    """The least lasting error that would have failed, whichever way the estimates err."""
    return max((_DIFFERS + 1) * gap.uncertainty, TOLERANCE_OF_A_SOLVER * size) + gap.size


def worst_gap(gaps: Sequence[Gap], size: float) -> Gap:
    """The one at T, which is the last, unless an earlier one is worse."""
    return max(
        reversed(gaps),
        key=lambda gap: (
            differs(gap, size),
            differs(gap, size) and gap.size > TOLERANCE_OF_A_SOLVER * size,
            not agrees(gap, size),
        ),
    )


def judge_receding(error: float, size: float, knows_u: bool) -> Judgement | None:
    """`error` is the largest over all times, if that grows from level to level, and otherwise 0."""
    if error <= SMALL * size:
        return None
    fact = f"Before T its error grows with the steps, to {error:.1e}, on any grid."
    return because(Cause.MISSES_U if knows_u else Cause.ANOTHER_LIMIT, "fail", fact)


def judge_limit(gap: Gap, size: float, knows_u: bool, budget: float | None = None) -> Judgement:
    """`size` is max|u|. The budget is given if it has run out."""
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
    if agrees(gap, size) and (knows_u or _AGREES * gap.uncertainty <= SMALL * size) and budget is None:
        return because(Cause.SAME_LIMIT, "pass", facts)
    advice = "Give finer levels, with --steps and --sizes." if budget is None else more_budget(budget)
    return because(Cause.LIMIT_UNCLEAR, "inconclusive", facts, "That does not decide.", advice)
