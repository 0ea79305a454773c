"""The integral of a function against a memory kernel, over the elements that are done."""

import math
from functools import cached_property

import numpy as np

from cfgen.model.memory import Exponentials, MemoryKernel
from cfgen.solver.element_weights import PANEL_RATIO, apply_weights, graded_rule, weights_across
from cfgen.solver.spectral.element import Element, back_from_the_end

_SHORTEST_LAG = 1e-7  # from which the kernel is taken as a sum of exponentials, as a fraction of T
_ERROR_OF_SUMS = 1e-16
_MASSES_WORTH_FOLDING = 200


class PastElements:
    """The memory integral over the accepted elements, held in three parts.

    The latest elements need rules that are graded towards the present. An element further back is just point masses at
    Gauss's nodes. Where the kernel is a sum of exponentials, those masses are folded into one sum for each exponential,
    so that a long past costs no more than a short one.
    """

    def __init__(self, kernel: MemoryKernel, T: float, nodes: int) -> None:
        self._kernel = kernel
        self._T = T
        self._latest: list[tuple[Element, np.ndarray]] = []
        self._masses = np.empty((0, nodes))
        self._ends = np.empty(0)  # for each mass, the end of its element
        self._lags = np.empty(0)  # for each mass, how far it lies before that end
        self._sums: np.ndarray | None = None
        self._folded_at = 0.0

    @cached_property
    def _exponentials(self) -> Exponentials | None:
        return self._kernel.exponentials(_SHORTEST_LAG * self._T, self._T, _ERROR_OF_SUMS)

    def add(self, element: Element, values: np.ndarray) -> None:
        """Adds an element with the function's values at its nodes, and turns those now far enough back into masses."""
        now = element.end
        latest = [*self._latest, (element, values)]
        self._latest = []
        for earlier, own in latest:
            if (PANEL_RATIO - 1) * (now - earlier.end) < earlier.width:
                self._latest.append((earlier, own))
                continue
            lags, weights = graded_rule(earlier.rule.rule_size, 0)
            masses = earlier.width * weights[:, None] * (back_from_the_end(earlier.rule.degree, 0) @ own)
            self._ends = np.concatenate([self._ends, np.full(len(lags), earlier.end)])
            self._lags = np.concatenate([self._lags, earlier.width * lags])
            self._masses = np.concatenate([self._masses, masses])
        if len(self._lags) >= _MASSES_WORTH_FOLDING:
            self._fold(now)

    def _fold(self, now: float) -> None:
        """Moves the old masses into the sums for the exponentials, if the kernel has those and the masses are many."""
        is_old = now - self._ends >= _SHORTEST_LAG * self._T
        if np.count_nonzero(is_old) < _MASSES_WORTH_FOLDING / 2 or not self._exponentials:
            return
        rates, _ = self._exponentials
        sums = np.exp(np.outer(-rates, (now - self._ends + self._lags)[is_old])) @ self._masses[is_old]
        if self._sums is not None:
            sums += np.exp(-rates * (now - self._folded_at))[:, None] * self._sums
        self._sums = sums
        self._folded_at = now
        self._ends = self._ends[~is_old]
        self._lags = self._lags[~is_old]
        self._masses = self._masses[~is_old]

    def integral(self, element: Element) -> np.ndarray:
        """The integral over the past, at the nodes of the next element."""
        times = element.times
        offsets = element.offsets
        lags = offsets[:, None] + (element.start - self._ends + self._lags)
        total = apply_weights(self._kernel(times[:, None, None], lags[:, :, None]), self._masses)
        for earlier, values in self._latest:
            gaps = offsets + (element.start - earlier.end)
            levels = max(0, math.ceil(math.log(earlier.width / ((PANEL_RATIO - 1) * gaps[0]), PANEL_RATIO)))
            weights = weights_across(self._kernel, times, gaps, earlier.width, earlier.rule.rule_size, levels)
            total += apply_weights(weights, back_from_the_end(earlier.rule.degree, levels) @ values)
        if self._sums is not None and self._exponentials:
            rates, shares = self._exponentials
            total += (shares * np.exp(np.outer(offsets + (element.start - self._folded_at), -rates))) @ self._sums
        return total
