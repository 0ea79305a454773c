"""Which faults a study would have caught: each is run, and its effect is held against what the study could see."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache

import numpy as np

from cfgen.errors import InputError, Unsolvable
from cfgen.model import shell
from cfgen.model.fields import Field
from cfgen.model.problem import Problem
from cfgen.model.theory import Theory
from cfgen.solver import fcm
from cfgen.study.differences import Differences, max_norm
from cfgen.study.estimating.series import ROUND_OFF
from cfgen.study.faults.catalogue import faults_of
from cfgen.study.faults.fault import Fault, Variant
from cfgen.study.faults.scheme import Scheme
from cfgen.study.faults.traits import CaseTraits
from cfgen.study.measuring.initial_jump import without_jump
from cfgen.study.record import Detection, Threshold
from cfgen.study.scales import TargetSolution, memory_steps, usual_steps

_DEGREES = (2, 16, 8, 4)  # by dimension, for a u with few waves
_DEGREES_IF_LONG = (2, 8, 4, 3)
_LONG = 300  # steps on the coarsest level, from which runs are kept small
_GROSS = 10  # times what can be seen: short runs are enough to show such an effect
_STEADY = 0.25  # an effect that changes by a smaller share as the steps double is lasting
_ORDER_GAP = 0.15  # by which an effect's order must lie below another's to differ from it
_USUAL_CELLS = 64
_MOST_CACHED = 2**22  # values of the forcing


@dataclass(frozen=True)
class Sensitivity:
    """Which known faults a case would catch, and why it would miss the others."""

    caught: Sequence[str]
    missed: Mapping[str, str]  # the reason, by the fault's name
    suggestion: Sequence[str] | None = None  # the arguments of a case that catches them all
    unclaimed: Sequence[str] = ()  # missed faults that only lower an order which was not claimed
    within_claim: Sequence[str] = ()  # missed faults that leave as high an order as was claimed
    still_missed: Sequence[str] = ()  # faults that the suggested case misses too, as it keeps D^alpha u as smooth

    @property
    def command(self) -> str | None:
        return shell.typed(["cfgen", "manufacture", *self.suggestion]) if self.suggestion else None

    @property
    def tally(self) -> str:
        return f"catches {len(self.caught)} of {len(self.caught) + len(self.missed)} known faults"

    @property
    def blind_spots(self) -> list[str]:
        """The faults that are missed for each reason, with that reason."""
        by_reason = {why: [name for name in self.missed if self.missed[name] == why] for why in self.missed.values()}
        return [f"{', '.join(names)} ({why})" for why, names in by_reason.items()]

    @property
    def promise(self) -> str:
        """The words that say which faults the suggested case catches."""
        if self.still_missed:
            return f"A nearby case catches all but {', '.join(self.still_missed)}"
        return "A nearby case catches them all"

    def __str__(self) -> str:
        spots = self.blind_spots
        if not spots:
            return self.tally
        if len(spots) == 1:
            return f"{self.tally}; blind to {spots[0]}"
        return f"{self.tally}; blind to {', '.join(spots[:-1])} and {spots[-1]}"


class _Finding(IntEnum):
    """What a study would make of a fault, from the worst outcome to the best."""

    HIDDEN = 0
    UNSOLVED = 1
    UNCLAIMED_IN_TIME = 2
    UNCLAIMED_IN_SPACE = 3
    WITHIN_CLAIM = 4
    CAUGHT = 5


_REASONS = {
    _Finding.UNSOLVED: "the embedded solver cannot solve the problem with this fault, so its effect is not known",
    _Finding.UNCLAIMED_IN_TIME: "no order in time is claimed: give --expect-time",
    _Finding.UNCLAIMED_IN_SPACE: "no order in space is claimed: give --expect-space",
    _Finding.WITHIN_CLAIM: "the order that is left is as high as the claim",
}


def _cached(forcing: Field) -> Field:
    """The forcing with a cache. Most schemes ask for f at the same points and times, and f may be costly."""
    known: dict[tuple[tuple[tuple[int, ...], bytes], ...], np.ndarray] = {}

    def lookup(*point: np.ndarray) -> np.ndarray:
        key = tuple((np.shape(x), np.asarray(x).tobytes()) for x in point)
        if key in known:
            return known[key]
        values = forcing(*point)
        if sum(map(np.size, known.values())) < _MOST_CACHED:
            known[key] = values
        return values

    return lookup


class _Trials:
    """Runs the scheme with each fault, and compares the fault's effect with what the study could detect.

    The effect is the difference from the right scheme on one small grid, whose own error drops out of it.
    It is relative to the size of each unknown.
    """

    def __init__(
        self, truth: TargetSolution, problem: Problem, theory: Theory, detection: Detection | None, least: float
    ) -> None:
        self._exact = truth.whole
        self._theory = theory
        self._sizes = np.array([size or 1 for size in truth.sizes])
        degrees = _DEGREES if usual_steps(problem)[0] < _LONG else _DEGREES_IF_LONG
        self._degree = degrees[problem.dimension]
        if problem.dimension == 1:
            self._degree = min(max(self._degree, truth.resolving_counts(problem)[0] // 2), 64)
        self._floor = ROUND_OFF * max(1, memory_steps(problem) / 3e3)
        self._problem = without_jump(problem, self._degree).changed(forcing=_cached(problem.forcing))
        if problem.is_steady:
            self._coarse = [1, 1, 1]
        else:
            self._coarse = [max(10, math.ceil(memory_steps(problem))) * 2**k for k in range(3)]
        self._cells = detection.space.level if detection and detection.space else _USUAL_CELLS
        self._in_l2 = bool(detection and detection.norm == "l2")
        self._values = cache(self._run)
        self._detection = detection or self._usual_detection(least)

    def _norm(self, effect: np.ndarray) -> float:
        return math.sqrt(np.mean(effect**2)) if self._in_l2 else max_norm(effect)

    def _usual_detection(self, least: float) -> Detection:
        """What a study of the right scheme on the usual levels could detect."""
        if self._problem.is_steady:
            error = max(self._floor, least)
            return Detection(None, Threshold(self._cells, error, math.inf), error)
        right = Differences(self._coarse, [self._values(None, m) for m in self._coarse])
        steps = usual_steps(self._problem)[-1]
        error = max(right.errors[-1] * (self._coarse[1] / steps) ** self._theory.lowest_order, self._floor)
        time = Threshold(steps, error, self._theory.lowest_order - _ORDER_GAP)
        return Detection(time, Threshold(self._cells, max(error, least), math.inf), max(error, least))

    def _run(self, variant: Variant | None, steps: int) -> np.ndarray:
        """The values at T, relative to the size of each unknown. A variant of None is the right scheme."""
        right = Scheme.right(self._problem, self._exact, steps, self._cells)
        scheme = variant(right) if variant else right
        values = np.ravel(scheme.run(self._degree).values)
        if not np.isfinite(values).all():
            raise Unsolvable("the run broke down")
        return np.ravel(values.reshape(len(self._sizes), -1) / self._sizes[:, None])

    def _effects(self, variant: Variant, steps: Sequence[int]) -> list[np.ndarray]:
        return [self._values(variant, m) - self._values(None, m) for m in steps]

    def _lowering(self, order: float, threshold: Threshold, unclaimed: _Finding) -> _Finding:
        """The finding for a visible effect that falls at this order. It is `unclaimed` if no order was claimed."""
        if order < threshold.order:
            return _Finding.CAUGHT
        return _Finding.WITHIN_CLAIM if threshold.order else unclaimed

    def _in_time(self, variant: Variant) -> _Finding:
        """The finding for a fault whose effect lasts or falls with dt. Short runs decide it where they can."""
        detection = self._detection
        threshold = detection.time
        coarse, fine = self._effects(variant, self._coarse[:2])
        if threshold is None:  # a steady problem, where every effect lasts
            return _Finding.CAUGHT if self._norm(fine) > max(detection.lasting, self._floor) else _Finding.HIDDEN
        if max(self._norm(coarse), self._norm(fine)) <= self._floor / 10:
            return _Finding.HIDDEN
        if self._norm(coarse - fine) < _STEADY * self._norm(fine) and self._norm(fine) > _GROSS * detection.lasting:
            return _Finding.CAUGHT
        sizes = np.array([self._norm(effect) for effect in self._effects(variant, self._coarse)])
        is_first_order = (np.abs(np.log2(sizes[:-1] / sizes[1:]) - 1) < _ORDER_GAP).all()
        is_gross = sizes[-1] * self._coarse[-1] / threshold.level > _GROSS * threshold.error
        if is_first_order and (is_gross or threshold.order <= 1):
            return self._lowering(1, threshold, _Finding.UNCLAIMED_IN_TIME)
        return self._on_the_finest_steps(variant, threshold)

    def _on_the_finest_steps(self, variant: Variant, threshold: Threshold) -> _Finding:
        """The finding in time, from three runs that end near the study's own finest level."""
        steps = [max(threshold.level // 4, 2) * 2**k for k in range(3)]
        runs = self._effects(variant, steps)
        effects = Differences(steps, runs)
        limit = effects.extrapolated(effects.order)[-1]
        # What extrapolation leaves of an effect that vanishes is far smaller than what it took away.
        if self._norm(limit) > max(self._detection.lasting, _STEADY * self._norm(runs[-1] - limit)):
            return _Finding.CAUGHT
        if self._norm(runs[-1] - limit) > threshold.error and effects.order < self._theory.lowest_order - _ORDER_GAP:
            return self._lowering(effects.order, threshold, _Finding.UNCLAIMED_IN_TIME)
        return _Finding.HIDDEN

    def _in_space(self, variant: Variant, order: float) -> _Finding:
        """The finding for a fault that leaves this order in space.

        The effect must show that order too: where its leading term is 0, it falls like the solver's own error.
        """
        threshold = self._detection.space
        steps = self._coarse[0]
        finer = self._norm(*self._effects(lambda scheme: variant(replace(scheme, cells=2 * scheme.cells)), [steps]))
        effect = self._norm(*self._effects(variant, [steps]))
        if threshold is None:
            return _Finding.HIDDEN
        least = max(threshold.error, self._floor) if threshold.order > order else self._floor
        if effect > least and finer > effect / 2 ** (order + _ORDER_GAP):
            return self._lowering(order, threshold, _Finding.UNCLAIMED_IN_SPACE)
        return _Finding.HIDDEN

    def finding(self, fault: Fault) -> _Finding:
        """The worst finding among the fault's variants."""
        found = _Finding.CAUGHT
        for steps in self._coarse:
            self._values(None, steps)
        for variant in fault.variants(self._problem):
            try:
                own = self._in_space(variant, fault.space_order) if fault.space_order else self._in_time(variant)
            except Unsolvable:
                own = _Finding.UNSOLVED
            found = min(found, own)
            if found == _Finding.HIDDEN:
                break
        return found


def sensitivity(
    truth: TargetSolution,
    problem: Problem,
    theory: Theory,
    any_region: bool,
    detection: Detection | None,
    least: float = 0,
) -> Sensitivity | None:
    """Which known faults a study would have caught, or None if the embedded solver cannot take the problem.

    With no `detection`, a usual study is assumed, which sees no lasting error below `least` times max|u|.
    """
    faults = faults_of(problem, theory)
    traits = CaseTraits.of(truth.whole, problem, any_region)
    # A solver that takes another interval just has a region of its own.
    excused = [fault for fault in faults if any_region and fault.intervals(0, 1)]
    try:
        with np.errstate(all="ignore"):
            fcm.check_solvable(problem)
            trials = _Trials(truth, problem, theory, detection, least)
            found = {fault: _Finding.HIDDEN if fault in excused else trials.finding(fault) for fault in faults}
    except InputError:
        return None

    def why(fault: Fault) -> str:
        if fault in excused:
            return "with --any-region, any interval will do"
        if found[fault] in _REASONS:
            return _REASONS[found[fault]]
        if excuse := fault.excuse(traits):
            return excuse
        if traits.is_steady and not problem.is_steady:
            return "u does not change in time"
        return "the effect is too small for this study to see"

    def names_with(*findings: _Finding) -> list[str]:
        return [fault.name for fault in faults if found[fault] in findings]

    return Sensitivity(
        caught=names_with(_Finding.CAUGHT),
        missed={fault.name: why(fault) for fault in faults if found[fault] != _Finding.CAUGHT},
        unclaimed=names_with(_Finding.UNCLAIMED_IN_TIME, _Finding.UNCLAIMED_IN_SPACE),
        within_claim=names_with(_Finding.WITHIN_CLAIM),
    )
