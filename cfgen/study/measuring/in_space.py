"""The error in space, from runs on finer and finer grids with the same steps.

Most of the error in time is extrapolated away on each grid. If what is left of it is small, the runs are held against u
itself. Otherwise that rest is the same on each grid, and drops out of the differences between them.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cfgen.model.fields import Field
from cfgen.study.differences import errors_from_differences, max_norm, resampled
from cfgen.study.estimating.series import DOUBTFUL, FEWEST_LEVELS, NEAR_FLOOR, Floor, Level, Series, pair_rates
from cfgen.study.estimating.two_terms import WINDOW
from cfgen.study.measuring.in_time import LEFT_BY_EXTRAPOLATION
from cfgen.study.measuring.noise import with_growing_noise
from cfgen.study.measuring.source import ErrorSource
from cfgen.study.measuring.transfer import transfer
from cfgen.study.plans import SpacePlan
from cfgen.study.signed_errors import Errors, Norm

_NEGLIGIBLE = 0.02  # of the finest grid's error: a rest of the error in time that moves the last rate by 0.03 or less
_HIDDEN_BY_TIME = 0.3  # of the change as the steps are halved: the floor, where nothing is extrapolated
_SAMPLED_FROM = 4  # the least n of the grid whose points sample the errors of all levels
_SAMPLED_WELL = 1.2  # the ratio within which the share of the norm that those points see may vary
_ROUGHER_THAN_U = 10  # times u's own relative error of interpolation: that of an error in time


def at_times(run: Errors, times: np.ndarray | None) -> np.ndarray:
    """A run's errors with a row for each time, or one row for T if no times are given or known."""
    if times is None or not run.history:
        return run.final[None]
    return resampled(run.history.kept, run.history.kept_times, times)


@dataclass(frozen=True)
class GridRuns:
    """The runs of a plan, with the error in time extrapolated away."""

    source: ErrorSource
    plan: SpacePlan
    order_in_time: float

    def points(self, n: int) -> np.ndarray:
        return self.source.errors(self.plan.steps, n).points

    def in_time(self, n: int, times: np.ndarray | None = None) -> np.ndarray:
        """The error in time of the run with twice the steps."""
        if self.plan.is_steady:
            return 0 * self.without_time(n, times)
        fewer, more = (at_times(self.source.errors(k * self.plan.steps, n), times) for k in (1, 2))
        return (fewer - more) / (2**self.order_in_time - 1)

    def without_time(self, n: int, times: np.ndarray | None = None) -> np.ndarray:
        """The errors on grid n, with the error in time extrapolated away if the plan does that."""
        if self.plan.is_steady or not self.plan.is_extrapolated:
            return at_times(self.source.errors(self.plan.steps, n), times)
        return at_times(self.source.errors(2 * self.plan.steps, n), times) - self.in_time(n, times)

    def noise(self, n: int) -> float:
        return self.source.noise(self.plan.largest_run[0], n)


@dataclass(frozen=True)
class SpaceErrors:
    """The errors in space, measured against u and by differences between grids."""

    against_u: Series | None  # None if too much of the error in time is left, or a reference stands in for u
    by_differences: Series | None = None
    growth_in_time: float = 0  # the order in n at which the error in time grows. A sound scheme's settles.


def _with_signs(levels: list[Level], points: list[np.ndarray], errors: list[np.ndarray]) -> list[Level]:
    """The levels, each with its signed errors at the points of one coarse grid.

    Those points may miss where the error is largest. Then a signed error is its norm, with the sign that they show.
    """
    enough = (own for level, own in zip(levels, points) if level.resolution >= _SAMPLED_FROM)
    shared = next(enough, points[len(levels) - 1])
    samples = [transfer(own, shared)(error) for own, error in zip(points, errors)]
    shares = [
        max_norm(own) / level.error for level, own in zip(levels, samples) if level.error > NEAR_FLOOR * level.floor
    ]
    if shares and max(shares[-WINDOW:]) < _SAMPLED_WELL * min(shares[-WINDOW:]):
        return [replace(level, signed=own) for level, own in zip(levels, samples)]
    signs = np.cumprod([1, *(math.copysign(1, coarse @ fine) for coarse, fine in pairwise(samples))])
    return [replace(level, signed=np.array([sign * level.error])) for level, sign in zip(levels, signs)]


def _against_u(runs: GridRuns, norm_name: str, rest: float) -> list[Level]:
    """The levels of the errors against u. `rest` is the error in time that is left in them."""
    sizes = runs.plan.sizes
    points = [runs.points(n) for n in sizes]
    errors = [runs.without_time(n)[-1] for n in sizes]
    levels = [
        Level(n, float(Norm(norm_name, own)(error)), runs.noise(n), rest)
        for n, own, error in zip(sizes, points, errors)
    ]
    return _with_signs(levels, points, errors)


def _by_differences(runs: GridRuns, norm_name: str, rest: float, u_at_the_end: Field) -> list[Level]:
    """The levels of the errors that the differences between successive grids imply.

    A level's bias is what the error in time may leave in it, by coupling with the grid and by interpolation.
    """
    sizes = runs.plan.all_sizes
    points = [runs.points(n) for n in sizes]
    differences = []
    norms = []
    biases = []
    for (n, finer), (coarse, fine) in zip(pairwise(sizes), pairwise(points)):
        on_the_coarser = transfer(fine, coarse)
        norm = Norm(norm_name, coarse)
        differences.append(runs.without_time(n)[-1] - on_the_coarser(runs.without_time(finer)[-1]))
        norms.append(float(norm(differences[-1])))
        coupling = float(norm(runs.in_time(n)[-1] - on_the_coarser(runs.in_time(finer)[-1])))
        u = np.ravel(u_at_the_end(*coarse))
        inaccuracy = max_norm(on_the_coarser(np.ravel(u_at_the_end(*fine))) - u) / (max_norm(u) or 1)
        biases.append(
            LEFT_BY_EXTRAPOLATION * max(coupling - NEAR_FLOOR * runs.noise(finer), 0)
            + min(_ROUGHER_THAN_U * inaccuracy, 1) * rest
        )
    _, errors = errors_from_differences(sizes, norms)
    levels = [
        Level(n, error, runs.noise(finer), bias) for (n, finer), error, bias in zip(pairwise(sizes), errors, biases)
    ]
    return _with_signs(levels, points, differences)


def _growth_in_time(runs: GridRuns, differences: Series | None) -> float:
    """The least order in n at which the error in time grows on the finest grids, or 0 if it cannot be seen."""
    noise = max(level.noise for level in differences.levels) if differences else 0
    levels = [
        Level(n, max_norm(runs.in_time(n)), max(noise, DOUBTFUL * runs.noise(n)))
        for n in runs.plan.sizes[-FEWEST_LEVELS:]
    ]
    if len(levels) < FEWEST_LEVELS or any(level.error <= level.floor for level in levels):
        return 0
    return -float(pair_rates(levels).max())


def _rest_without_extrapolation(runs: GridRuns) -> float:
    """The error in time that is left in plain runs, from the change as the steps are halved."""
    if runs.plan.is_steady:
        return 0
    steps, n = runs.plan.largest_run
    change = runs.source.errors(steps, n).final - runs.source.errors(steps // 2 or 2, n).final
    return _HIDDEN_BY_TIME * max_norm(change)


def _series(
    runs: GridRuns, measured: list[Level], template: Series, size: float, are_differences: bool = False
) -> Series:
    """The series `template`, filled with the measured levels and the kind of floor that lies under them."""
    levels = measured
    noise_kind = runs.source.noise_kind
    if runs.plan.is_extrapolated:
        levels = with_growing_noise(measured, size, is_noisy=are_differences and noise_kind is Floor.NOISE)
    if levels[-1].noise > measured[-1].noise:
        noise_kind = Floor.NOISE
    usual_share = noise_kind.usual_share * (2 if are_differences else 1)
    levels = [replace(level, usual_share=usual_share) for level in levels]
    floor = Floor.TIME if levels[-1].bias > levels[-1].noise else noise_kind
    return replace(template, levels=levels, floor=floor)


def measure_in_space(
    runs: GridRuns, norm_name: str, template: Series, rest: float, u_at_the_end: Field, knows_u: bool, size: float
) -> SpaceErrors:
    """Measures the errors in space of a plan's runs.

    `rest` is what extrapolation leaves of the error in time, and `template` a series with no levels.
    """
    plan = runs.plan
    if not plan.is_extrapolated:
        levels = _against_u(runs, norm_name, _rest_without_extrapolation(runs))
        return SpaceErrors(_series(runs, levels, template, size))
    against_u = by_differences = None
    if len(plan.all_sizes) > 1:
        differences = _by_differences(runs, norm_name, rest, u_at_the_end)
        by_differences = _series(runs, differences, template, size, are_differences=True)
    if not by_differences or (knows_u and rest <= _NEGLIGIBLE * max_norm(runs.without_time(plan.sizes[-1]))):
        against_u = _series(runs, _against_u(runs, norm_name, rest), template, size)
    return SpaceErrors(against_u, by_differences, _growth_in_time(runs, by_differences))
