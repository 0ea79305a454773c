"""Wrong ways to weigh the history of increments."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cfgen.model.kernel import RIEMANN_LIOUVILLE, Kernel
from cfgen.model.l1_recurrence import ExponentialRecurrence, Recurrences
from cfgen.model.memory import NEGLIGIBLE_EXPONENT
from cfgen.model.time_operators import TimeOperator
from cfgen.solver.history import History, Weights
from cfgen.study.faults.scheme import Scheme

# rule(operator, b, k, j) is the weight of increment number j in step number k, where b holds L1's weights by lag.
Rule = Callable[[TimeOperator, np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def _by_lag(memory: Recurrences, lags: np.ndarray) -> np.ndarray:
    """L1's weights b for these lags, which are counted in steps."""
    exponents = np.minimum([term.exponent for term in memory], 10 * NEGLIGIBLE_EXPONENT)
    return np.exp(-np.outer(lags, exponents)) @ [term.gain for term in memory]


class _ReversedHistory(History):
    """A history that puts the weight for a lag of j steps on increment number j + 1.

    With `keeps_last`, the newest increment has its own weight.
    """

    size = 1

    def __init__(self, memory: Recurrences, keeps_last: bool) -> None:
        self._memory = memory
        self._keeps_last = keeps_last

    def weights(self, first: int, count: int) -> Weights:
        numbers = np.arange(first, first + count)
        weights = _by_lag(self._memory, numbers if self._keeps_last else numbers - 1)
        local = np.tri(count) * weights
        if self._keeps_last:
            np.fill_diagonal(local, sum(term.gain for term in self._memory))
        return Weights(local, np.ones((count, 1)), np.ones(1), weights[None])


class _ByRule(History):
    """A history that keeps every increment, so that any rule can weigh them. Its cost grows like steps^2."""

    def __init__(self, rule: Rule, steps: int, operator: TimeOperator, memory: Recurrences) -> None:
        self._rule = rule
        self._operator = operator
        self._by_lag = _by_lag(memory, np.arange(steps + 1))
        self.size = steps

    def weights(self, first: int, count: int) -> Weights:
        k = np.arange(first, first + count)[:, None]
        j = np.arange(1, self.size + 1)
        rows = np.where(j <= k, self._rule(self._operator, self._by_lag, k, np.minimum(j, k)), 0)
        local = rows[:, first - 1 : first - 1 + count]
        return Weights(local, np.where(j < first, rows, 0), np.ones(self.size), np.eye(self.size, count, 1 - first))


def _weighed_by(rule: Rule, scheme: Scheme) -> Scheme:
    return replace(scheme, as_history=lambda operator, memory: _ByRule(rule, scheme.steps, operator, memory))


def history_reversed(keeps_last: bool, scheme: Scheme) -> Scheme:
    """The scheme with its weights in reverse order. With `keeps_last`, the newest increment has its own weight."""
    return replace(scheme, as_history=lambda _, memory: _ReversedHistory(memory, keeps_last))


def one_lag_further(keeps_last: bool, scheme: Scheme) -> Scheme:
    """The scheme with b_{j+1} for b_j. With `keeps_last`, the newest increment has its own weight."""

    def shifted(_: TimeOperator, right: Recurrences) -> Recurrences:
        further = tuple(replace(term, gain=term.gain * (1 - term.loss)) for term in right)
        lost = sum(term.gain * term.loss for term in right)
        return (*further, ExponentialRecurrence(math.inf, lost)) if keeps_last else further

    return scheme.with_each(shifted)


def one_lag_nearer(scheme: Scheme) -> Scheme:
    """The scheme with b_{j-1} for b_j, for all but the newest increment."""
    return _weighed_by(lambda _, b, k, j: b[np.maximum(k - j - 1, 0)], scheme)


def without_the_oldest(scheme: Scheme) -> Scheme:
    """The scheme whose loop over the history leaves out the first increment."""
    return _weighed_by(lambda _, b, k, j: np.where((j == 1) & (k > 1), 0, b[k - j]), scheme)


def within_window(length: float, of_values: bool, scheme: Scheme) -> Scheme:
    """The scheme that keeps only the last `length` increments, or with `of_values` that many values of u - u(0).

    The second is the short memory principle for Gruenwald's weights. A part of a step counts in part.
    """

    def rule(_: TimeOperator, b: np.ndarray, k: np.ndarray, j: np.ndarray) -> np.ndarray:
        if of_values:
            return np.maximum(b[k - j], np.interp(length, np.arange(len(b)), b))
        return b[k - j] * np.clip(length - (k - j), 0, 1)

    return _weighed_by(rule, scheme)


def even_on_graded(grading: float, scaled_by: str, scheme: Scheme) -> Scheme:
    """The scheme that uses the weights of even steps on graded ones.

    `scaled_by` picks their dt: the "mean" step T/steps, the "newest" step, or each increment's "own".
    """
    graded = replace(scheme, grading=grading)
    lengths = np.diff(graded.mesh.time(np.arange(scheme.steps + 1)), prepend=-scheme.dt) / scheme.dt

    def rule(operator: TimeOperator, b: np.ndarray, k: np.ndarray, j: np.ndarray) -> np.ndarray:
        length = {"newest": lengths[k], "own": lengths[j]}.get(scaled_by, 1.0)
        return b[k - j] * length**-operator.fraction

    return _weighed_by(rule, graded)


def reversed_in_the_integral(scheme: Scheme) -> Scheme:
    """The integral form with its weights in the wrong order. A step then adds its value times the oldest one."""

    def rule(operator: TimeOperator, _: np.ndarray, k: np.ndarray, j: np.ndarray) -> np.ndarray:
        alpha = operator.fraction
        return np.where(j == k, math.gamma(1 + alpha) / scheme.dt**alpha / (k**alpha - (k - 1) ** alpha), 0)

    return _weighed_by(rule, scheme)


@dataclass(frozen=True)
class _Gruenwald(Kernel):
    """Gruenwald's sum on even steps, which differs from the derivative most in its first ones."""

    dt: float = 1

    def of_start(self, alpha: float | np.ndarray, times: np.ndarray) -> np.ndarray:
        from scipy.special import binom

        return binom(np.round(times / self.dt) - alpha, -alpha) / self.dt**alpha


def gruenwald_on_u(scheme: Scheme) -> Scheme:
    """The scheme whose Gruenwald weights act on u in place of u - u(0).

    Its runs near their limit only like dt^(1 - alpha), so they must be compared step for step.
    """
    kernel = _Gruenwald(**vars(RIEMANN_LIOUVILLE), dt=scheme.dt)
    return _weighed_by(
        lambda op, _, k, j: kernel.of_start(op.fraction, scheme.dt * (k - j)), scheme.with_kernel(kernel)
    )
