"""The floor under a user's solver: round-off, lost digits, and noise that it is told or measured to have."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cfgen.errors import SolverFailure
from cfgen.study.adapters.results import last_place
from cfgen.study.differences import max_norm
from cfgen.study.estimating.series import (
    DOUBTFUL,
    FEWEST_LEVELS,
    NEAR_FLOOR,
    NOISE_CEILING,
    ROUND_OFF,
    STALLED,
    Floor,
    Level,
    pair_rates,
)
from cfgen.study.runs import Runs

_LONG_RUN = 5e3  # the number of steps from which round-off grows in proportion to it
_FINE_GRID = 64  # the n from which round-off grows with the condition number
_SINGLE_ROUND_OFF = 0.05 * 2.0**-23  # of max|u|, times n^2: what rounding a matrix of second differences mostly leaves
_TYPICAL_ROUNDING = 0.25  # of a unit in the last digit
_CLEAR_OF_NOISE = 3  # a difference of two grids has mostly the finer one's noise
_ENOUGH_DIGITS = 12
_SMOOTH_FROM = 40  # the steps from which the truncation error is taken to be smooth in the number of steps
_ROUGH = 0.5  # the third difference over the second: from those steps on, 0.35 at order 5, and about 1.8 for noise
_HIGHEST_JITTER = NOISE_CEILING / 10  # one step too many, from a rounded sum of steps, is erratic too, but larger
# Noise grows at an order above that of an error which has crossed zero, and below that of an instability.
_GROWS_FROM = 1
_GROWS_UP_TO = 5


class Noise:
    """The noise in a user's runs: round-off, rounding of the output, and declared or measured jitter."""

    def __init__(self, runs: Runs, declared: float | None) -> None:
        self._runs = runs
        self._declared = declared or 0
        self._jitter: dict[tuple[int, int], float] = {}
        self.is_erratic = False  # once this is set, the jitter of each level is measured

    @property
    def lacks_digits(self) -> bool:
        return self._runs.digits < _ENOUGH_DIGITS

    @property
    def kind(self) -> Floor:
        return Floor.NOISE if self._declared or self.is_erratic or self.lacks_digits else Floor.ROUND_OFF

    def _round_off(self, steps: int, n: int) -> float:
        if self._runs.is_in_single_precision:
            return self._runs.size * _SINGLE_ROUND_OFF * n**2
        return self._runs.size * ROUND_OFF * max(1, steps / _LONG_RUN, (n / _FINE_GRID) ** 2)

    def floor(self, steps: int, n: int) -> float:
        """The size of the noise in a run, under which its error cannot be seen."""
        rounding = _TYPICAL_ROUNDING * last_place(self._runs.digits, self._runs.size)
        round_off = self._round_off(steps, n)
        jitter = self._jitter_at(steps, n) if self.is_erratic else 0
        return round_off + max(rounding, self._declared, jitter)

    def _measured_jitter(self, steps: int, n: int) -> float:
        """The erratic part of the error at T, from runs with a few more steps each, or 0 if none shows.

        Truncation errors are smooth in the number of steps, so their higher differences are ever smaller.
        """
        try:
            finals = [self._runs(steps + more, n).final for more in (0, 2, 4)]
            second = max_norm(np.diff(finals, 2, axis=0))
            if not self._round_off(steps, n) < second / 2 < _HIGHEST_JITTER * self._runs.size:
                return 0
            third = max_norm(np.diff([*finals, self._runs(steps + 6, n).final], 3, axis=0))
        except SolverFailure:
            return 0
        return second / 2 if third > _ROUGH * second else 0

    def _jitter_at(self, steps: int, n: int) -> float:
        """The largest jitter measured on this grid, with up to about this many steps."""
        m = max(steps, _SMOOTH_FROM)
        if (m, n) not in self._jitter:
            self._jitter[m, n] = self._measured_jitter(m, n)
        # One sample may be small by chance, and noise does not fall under refinement.
        return max(jitter for (fewer, size), jitter in self._jitter.items() if fewer <= m and size == n)

    def explains(self, error: float, steps: int, n: int) -> bool:
        """Looks for noise that is not known of yet, and says whether there is enough to matter to this error."""
        if self.is_erratic or error > NOISE_CEILING * self._runs.size:
            return False
        jitter = self._jitter_at(steps, n)
        self.is_erratic = jitter > self.floor(steps, n) and (
            jitter * NEAR_FLOOR**2 > error or self._runs.is_in_single_precision
        )
        return self.is_erratic

    def of_coordinates(self, steps: int, n: int) -> float:
        """How much u changes within the rounding of the points that came back."""
        runs = self._runs
        run = self._runs(steps, n)
        units = [last_place(runs.point_digits[n], max_norm(x)) / 2 for x in run.points]
        middles = np.mean(runs.problem.domain, axis=1)
        moved = [x + unit * np.sign(middle - x) for x, unit, middle in zip(run.points, units, middles)]
        return max_norm(runs.exact(*moved, runs.problem.T) - runs.exact(*run.points, runs.problem.T))


def with_growing_noise(levels: Sequence[Level], size: float, is_noisy: bool) -> list[Level]:
    """The levels, with a raised floor where small errors grow with n, as round-off does with the condition number.

    They must grow steadily, which a lasting error does not. If the levels are differences between the runs of a solver
    that `is_noisy`, it is enough that they stop falling near its noise.
    """
    if len(levels) < FEWEST_LEVELS or min(level.error for level in levels) <= 0:
        return list(levels)
    rates = pair_rates(levels).tolist()
    stopped = [k for k, rate in enumerate(rates, 1) if rate < STALLED]
    if is_noisy and stopped and levels[stopped[0]].error < DOUBTFUL * levels[stopped[0]].noise:
        start = stopped[0]
    elif all(_GROWS_FROM < -rate < _GROWS_UP_TO for rate in rates[-2:]):
        start = 1 + int(np.argmin([level.error for level in levels]))
    else:
        return list(levels)
    first = levels[start]
    if first.error > NOISE_CEILING * size:
        return list(levels)
    before = [first.error * (level.resolution / first.resolution) ** 2 / _CLEAR_OF_NOISE for level in levels[:start]]
    noises = [*before, *(level.error for level in levels[start:])]
    return [replace(level, noise=max(level.noise, noise)) for level, noise in zip(levels, noises)]
