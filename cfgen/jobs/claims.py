"""What is claimed of a solver, worked out for one case."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import sympy

from cfgen.errors import InputError
from cfgen.model.claimed_order import AtLeast, bounds
from cfgen.model.numbers import Formula
from cfgen.model.options import StudyOptions
from cfgen.study.judging.conclusion import CaseEvidence, Direction, DirectionJudged
from cfgen.study.record import Findings
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.derivatives.orders import Varying
from cfgen.symbolic.expressions.parser import names_in, parse_number
from cfgen.symbolic.expressions.scope import Scope


def _evaluate_claim(claim: float | str | None, flag: str, setting: Setting) -> float | str | None:
    """The value of a claimed order such as 2-alpha or r*alpha, with the case's largest order and its parameters."""
    if not isinstance(claim, str) or claim == "spectral":
        return claim
    orders = [*setting.orders, *(node.highest for node in setting.residuals.atoms(Varying))]
    if not orders:
        orders = [order for order in setting.orders_in_time_and_space if order.is_number]
    known = {"alpha": max(orders), **setting.parameters} if orders else dict(setting.parameters)

    def refuse(name: str) -> None:
        raise InputError(
            f"it has the unknown name '{name}'. A claim may use {', '.join(known) or 'no name here'}, "
            f"or be 'spectral'. For another name, give --param {name}=VALUE."
        )

    value = float(parse_number(claim.removesuffix("+"), flag, Scope(known, other=refuse)))
    if value <= 0:
        raise InputError(f"{flag} {claim} is {value:g} for this case, and an order must be positive.")
    return AtLeast(value) if claim.endswith("+") else value


def _least_steps(source: Formula, setting: Setting) -> Callable[[int], int]:
    """The formula of --min-steps as a function of the size n in space, rounded up."""

    def least(n: int) -> int:
        scope = Scope({**setting.parameters, "T": setting.T, "n": sympy.Integer(n), "N": sympy.Integer(n)})
        try:
            return int(sympy.ceiling(parse_number(source, "it", scope)))
        except InputError:
            raise InputError(f"min-steps must be a formula in n and T, such as 2*n^2, not '{source}'.") from None

    return cache(least)


def _check_levels(options: StudyOptions, least: Callable[[int], int]) -> None:
    """Refuses given numbers of steps that are fewer than --min-steps asks for."""
    time_level = (min(options.steps or (), default=math.inf), options.degree or 2)
    space_level = (options.space_steps or math.inf, max(options.sizes or [2]))
    for steps, n in (time_level, space_level):
        if steps < least(n):
            raise InputError(f"{steps} steps are fewer than the {least(n):,} that --min-steps asks for with n = {n}.")


def _setting_warnings(setting: Setting, options: StudyOptions) -> tuple[str, ...]:
    """The warnings about the setting, where a parameter counts as used if a claim has it."""
    used: set[str] = set()
    for claim in (options.expect_time, options.expect_space, options.min_steps):
        if claim and isinstance(claim, str):
            used.update(names_in(claim.removesuffix("+")))
    unused = tuple(name for name in setting.unused if name not in used)
    return replace(setting, unused=unused).warnings


@dataclass(frozen=True)
class Claims:
    """The orders that a solver claims and the fewest steps that it needs, evaluated for one case."""

    options: StudyOptions  # with each claimed order as a number, not a formula
    least_steps: Callable[[int], int] | None  # --min-steps as a function of n
    warnings: tuple[str, ...]  # about the setting, and about claims that are not used

    @classmethod
    def of(cls, setting: Setting, options: StudyOptions) -> "Claims":
        """Evaluates the options' claims for this setting, and refuses those that cannot hold for it."""
        warnings = _setting_warnings(setting, options)
        options = replace(
            options,
            expect_time=_evaluate_claim(options.expect_time, "expect-time", setting),
            expect_space=_evaluate_claim(options.expect_space, "expect-space", setting),
        )
        if options.expect_space and not setting.domain:
            raise InputError("the solution has no space variable, so there is no order in space to expect.")
        if setting.is_steady:
            if options.expect_time:
                warnings += ("the problem is steady, so --expect-time is not used.",)
            options = replace(options, expect_time=None, steps=None, space_steps=None, min_steps=None, scheme=None)
        least = None
        if options.min_steps is not None:
            least = _least_steps(options.min_steps, setting)
            _check_levels(options, least)
        return cls(options, least, warnings)

    def evidence(self, found: Findings, is_verified: bool, is_users: bool, blind_spots: str) -> CaseEvidence:
        """What the verdict on the case is made from.

        `is_verified` is about the forcing, and `is_users` about the solver. `blind_spots` is what --strict objects to.
        """
        studies = (
            (Direction.TIME, found.temporal, self.options.expect_time),
            (Direction.SPACE, found.spatial, self.options.expect_space),
        )
        directions = [
            DirectionJudged(direction, study.judgement, claim is not None)
            for direction, study, claim in studies
            if study
        ]
        limit = found.limit.judgement if found.limit else None
        return CaseEvidence(directions, is_verified, is_users, limit, found.hole, found.region_advice, blind_spots)


def expected_order(found: Findings, otherwise: float | None = None) -> float | None:
    """The lowest order in time that the claim allows, or `otherwise` if it is no number. None with no study in time."""
    if not found.temporal:
        return None
    claim = found.temporal.claim
    if claim is None or isinstance(claim, str):
        return otherwise
    return bounds(claim)[0]
