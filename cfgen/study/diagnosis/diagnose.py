"""The diagnosis of a solver that has failed. A wrong name is worse than none, so each test must rule out chance."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfgen.errors import InputError, SolverFailure
from cfgen.model.box import Box
from cfgen.model.problem import Problem
from cfgen.model.theory import Theory
from cfgen.study.diagnosis.clues import first_appearance, other_limits, shift_by_steps
from cfgen.study.diagnosis.replay import Replay
from cfgen.study.diagnosis.same_limit import SameLimit
from cfgen.study.diagnosis.same_steps import CLOSE, STANDS_OUT, SameSteps
from cfgen.study.diagnosis.same_term import TimeLevels, same_term
from cfgen.study.diagnosis.signature import Agreement
from cfgen.study.diagnosis.window import fitted_window
from cfgen.study.faults.catalogue import faults_of
from cfgen.study.faults.fault import UNNAMED, Fault, Interval, Variant
from cfgen.study.faults.of_flags import of_flags
from cfgen.study.faults.rarer import rarer_faults
from cfgen.study.measuring.region import describe_largest_error
from cfgen.study.record import Diagnosis
from cfgen.study.runs import Runs
from cfgen.study.symptoms import Symptoms

_END_GAP = 0.04  # of an axis: how far from its ends the outermost points of a grid may lie
_ALIKE = 1e-9  # a misfit, below which faults fit equally well


@dataclass(frozen=True, eq=False)
class _Suspect:
    """One variant of a known fault, to be compared with the solver."""

    fault: Fault
    variant: Variant

    @property
    def by_cells(self) -> bool:
        """Whether the fault's effect depends on the solver's number of cells."""
        return self.fault.space_order is not None


def _suspects(problem: Problem, theory: Theory, grading: float | None) -> list[_Suspect]:
    """Every variant of every fault that a solver of this problem can have."""
    particular = of_flags(problem)
    usual = [fault for fault in faults_of(problem, theory) if all(fault.name != own.name for own in particular)]
    faults = [*usual, *particular, *rarer_faults(problem, grading)]
    return [_Suspect(fault, variant) for fault in faults for variant in fault.variants(problem)]


def _agreeing(suspects: Sequence[_Suspect], test: Callable[[Variant], Agreement]) -> list[Fault]:
    """The faults that surely pass the test, and then those that possibly do. It is empty unless one is sure."""
    found = [(test(suspect.variant), suspect.fault) for suspect in suspects if not suspect.by_cells]
    sure = [fault for agreement, fault in found if agreement is Agreement.SURE]
    if not sure:
        return []
    return sure + [fault for agreement, fault in found if agreement is Agreement.POSSIBLE]


class _Examination:
    """Compares the runs of a failed solver with those of cfgen's own scheme with each known fault in it."""

    def __init__(self, runs: Runs, theory: Theory, least_steps: Callable[[int], int], symptoms: Symptoms) -> None:
        self._runs = runs
        self._symptoms = symptoms
        self._replay = Replay(runs)
        self._in_time = symptoms.temporal.judgement if symptoms.temporal else None
        sizes = [row.n or 1 for row in symptoms.spatial.rows[-2:]] if symptoms.spatial else [1]
        self._same_steps = SameSteps(runs, self._replay, least_steps(sizes[-1]), sizes, symptoms.reaches_u)
        self._suspects = [
            suspect
            for suspect in _suspects(runs.problem, theory, symptoms.grading)
            if not self._same_steps.is_far_too_large(suspect.variant, suspect.by_cells)
        ]

    @cached_property
    def _limit(self) -> SameLimit | None:
        """The comparison with the solver's limit. It is None unless the runs converge to something other than u."""
        gaps = self._symptoms.gaps
        return SameLimit(self._replay, gaps) if gaps and not self._symptoms.reaches_u else None

    @cached_property
    def _levels(self) -> TimeLevels | None:
        """The solver's errors for each number of steps. It is None unless the fault shows in time."""
        plan = self._symptoms.plan
        fails_in_time = self._in_time is not None and self._in_time.verdict == "fail"
        is_in_time = fails_in_time or not self._symptoms.reaches_u
        return TimeLevels(self._runs, plan.all_steps, plan.n) if plan and is_in_time else None

    def _is_ruled_out(self, suspect: _Suspect, misfit: float) -> bool:
        """Whether a suspect that fits on the same steps has another limit than the solver.

        A fit that is as close as the grid lets it be is never ruled out.
        """
        closest = CLOSE if self._runs.problem.dimension else _ALIKE
        if misfit < closest or suspect.by_cells or not self._limit:
            return False
        return self._limit.agreement(suspect.variant) is Agreement.DIFFERS

    def _on_the_same_steps(self) -> list[Fault]:
        """The faults with which L1 gives the solver's own errors: the best fit, and those that are nearly as good."""
        misfits = {each: self._same_steps.misfit(each.variant, each.by_cells) for each in self._suspects}
        fitting = [each for each, misfit in misfits.items() if misfit < np.inf and not self._is_ruled_out(each, misfit)]
        fitting.sort(key=lambda each: max(misfits[each], _ALIKE))
        if not fitting:
            return []
        worst_allowed = max(STANDS_OUT * misfits[fitting[0]], _ALIKE)
        return [each.fault for each in fitting if misfits[each] < worst_allowed]

    def _in_any_scheme(self) -> list[Fault]:
        """The faults that give the solver's limit, or the leading term of its error, whichever scheme it has."""
        if self._limit:
            suspects = [each for each in self._suspects if self._replay.has_own_limit(each.variant)]
            return _agreeing(suspects, self._limit.agreement)
        levels = self._levels
        order = self._in_time.observed_order if self._in_time else None
        if levels and order is not None:
            return _agreeing(self._suspects, lambda variant: same_term(self._replay, levels, order, variant))
        return []

    def _with_a_window(self) -> list[Fault]:
        """The fault of a truncated memory, if a window of some length gives the solver's errors."""
        is_lasting = self._limit or (self._in_time and self._in_time.does_not_converge)
        if not (is_lasting and self._levels and self._runs.problem.form.orders):
            return []
        description = fitted_window(self._replay, self._levels)
        return [Fault("memory-truncated", description, lambda _: ())] if description else []

    def faults(self) -> list[Fault]:
        """The faults that fit, by the first of three tests that finds any."""
        return self._on_the_same_steps() or self._in_any_scheme() or self._with_a_window()

    def clue(self) -> str:
        """A sentence on an error that no known fault explains. It may be empty."""
        if self._limit:
            return other_limits(self._replay, self._limit)
        return shift_by_steps(self._replay, self._levels) if self._levels else ""


def _taking_other_intervals(spans: Box, problem: Problem, theory: Theory) -> list[Fault]:
    """The faults that explain why a solver's points, which cover `spans`, do not cover the problem's domain."""

    def is_near(span: Interval, interval: Interval) -> bool:
        return bool(np.abs(np.subtract(span, interval)).max() <= _END_GAP * (interval[1] - interval[0]))

    others = [(span, interval) for span, interval in zip(spans, problem.domain) if not is_near(span, interval)]

    def explains(fault: Fault, span: Interval, interval: Interval) -> bool:
        return any(is_near(span, taken) for taken in fault.intervals(*interval))

    if not others:
        return []
    return [fault for fault in faults_of(problem, theory) if all(explains(fault, *other) for other in others)]


def _named(faults: Sequence[Fault], evidence: str) -> Diagnosis:
    """The diagnosis that names these faults. Its text opens with `evidence`."""
    names = list(dict.fromkeys(fault.name for fault in faults if fault.name != UNNAMED))
    matches = list(dict.fromkeys(f"{fault.name or 'a slip with no name'}: {fault.description}" for fault in faults))
    tie = " This case cannot tell them apart." if len(matches) > 1 else ""
    return Diagnosis(names, f"{evidence} {'; or '.join(matches)}.{tie}")


def _what_is_known(runs: Runs, symptoms: Symptoms) -> Iterator[str]:
    """Sentences on the observed orders, and on when and where the error shows. Some may be empty."""
    converging = {where: study for where, study in symptoms.studies.items() if not study.judgement.does_not_converge}
    orders = {where: study.judgement.observed_order for where, study in converging.items()}
    seen = [f"{order:z.2f} in {where}" for where, order in orders.items() if order is not None]
    if seen:
        yield f"The order is {' and '.join(seen)}."
    if error := symptoms.error:
        yield first_appearance(runs(error.steps, error.n), runs.problem)
        if runs.problem.dimension:
            yield describe_largest_error(error, runs.problem)


def diagnose(runs: Runs, theory: Theory, least_steps: Callable[[int], int], symptoms: Symptoms) -> Diagnosis | None:
    """The known faults that fit a failed solver, or else what can be said of its error.

    It is None if a study has no rows, unless the solver's points alone show the fault.
    """
    if not runs.any_region:
        found = _taking_other_intervals(runs.spans, runs.problem, theory)
        if found:
            return _named(found, "The points match")
    if not all(study.rows for study in symptoms.studies.values()):
        return None
    clue = ""
    with suppress(InputError, SolverFailure), np.errstate(all="ignore"):
        examination = _Examination(runs, theory, least_steps, symptoms)
        if found := examination.faults():
            is_one_number = not runs.problem.dimension and not runs.has_times
            return _named(found, "The error at T matches" if is_one_number else "The error matches")
        clue = examination.clue()
    return Diagnosis([], " ".join(filter(None, ["No known fault fits.", clue, *_what_is_known(runs, symptoms)])))
