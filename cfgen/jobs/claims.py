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
from cfgen.study.judging.conclusion import CaseEvidence, DirectionJudged
from cfgen.study.record import Findings
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.derivatives.orders import Varying
from cfgen.symbolic.expressions.parser import names_in, parse_number
from cfgen.symbolic.expressions.scope import Scope


def _in_numbers(claim: float | str | None, flag: str, setting: Setting) -> float | str | None:
    """Of a formula such as 2-alpha or r*alpha, with the case's largest order and its parameters."""
    if not isinstance(claim, str) or claim == "spectral":
        return claim
    orders = [*setting.orders, *(node.highest for node in setting.residuals.atoms(Varying))]
    orders = orders or [order for order in setting.orders_in_time_and_space if order.is_number]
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
    def least(n: int) -> int:
        scope = Scope({**setting.parameters, "T": setting.T, "n": sympy.Integer(n), "N": sympy.Integer(n)})
        try:
            return int(sympy.ceiling(parse_number(source, "it", scope)))
        except InputError:
            raise InputError(f"min-steps must be a formula in n and T, such as 2*n^2, not '{source}'.") from None

    return cache(least)


def _check_levels(options: StudyOptions, least: Callable[[int], int]) -> None:
    for steps, n in (
        (min(options.steps or (), default=math.inf), options.degree or 2),
        (options.space_steps or math.inf, max(options.sizes or [2])),
    ):
        if steps < least(n):
            raise InputError(f"{steps} steps are fewer than the {least(n):,} that --min-steps asks for with n = {n}.")


@dataclass(frozen=True)
class Claims:
    options: StudyOptions  # with numbers for formulas
    least_steps: Callable[[int], int] | None  # --min-steps as a function of n
    warnings: tuple[str, ...]  # the setting's, where a parameter counts as used if a claim has it

    @classmethod
    def of(cls, setting: Setting, options: StudyOptions) -> "Claims":
        formulas = [each for each in (options.expect_time, options.expect_space, options.min_steps) if each]
        used = {
            name for formula in formulas if isinstance(formula, str) for name in names_in(formula.removesuffix("+"))
        }
        warnings = replace(setting, unused=tuple(name for name in setting.unused if name not in used)).warnings
        options = replace(
            options,
            expect_time=_in_numbers(options.expect_time, "expect-time", setting),
            expect_space=_in_numbers(options.expect_space, "expect-space", setting),
        )
        if options.expect_space and not setting.domain:
            raise InputError("the solution has no space variable, so there is no order in space to expect.")
        if setting.is_steady:
            warnings += ("the problem is steady, so --expect-time is not used.",) if options.expect_time else ()
            options = replace(options, expect_time=None, steps=None, space_steps=None, min_steps=None, scheme=None)
        least = None if options.min_steps is None else _least_steps(options.min_steps, setting)
        if least:
            _check_levels(options, least)
        return cls(options, least, warnings)

    def whole(self, found: Findings, is_verified: bool, is_users: bool, blindness: str) -> CaseEvidence:
        """What the verdict on the case is made from."""
        studies = (
            ("Time", found.temporal, self.options.expect_time),
            ("Space", found.spatial, self.options.expect_space),
        )
        directions = [
            DirectionJudged(title, study.judgement, claim is not None) for title, study, claim in studies if study
        ]
        limit = found.limit.judgement if found.limit else None
        return CaseEvidence(directions, is_verified, is_users, limit, found.hole, found.region_advice, blindness)


def expected_order(found: Findings, otherwise: float | None = None) -> float | None:
    if not found.temporal:
        return None
    claim = found.temporal.claim
    return otherwise if claim is None or isinstance(claim, str) else bounds(claim)[0]
