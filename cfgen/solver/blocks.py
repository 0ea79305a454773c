"""Many steps at once of the recurrence s <- s + E s + b f, with one small E and b for each mode.

A block of n steps is s <- (I + E)^n s + sum_j (I + E)^j b f_{n-j}. Powers are held as (I + E)^n - I, because
I + E would round E away, and that error would grow with n. The modes lie along the last axis of every array.
"""

import math
from functools import lru_cache

import numpy as np

_NUMBERS_IN_A_BLOCK = 2**18
_LONGEST_BLOCK = 2**13
_NEGLIGIBLE_TERM = 1e-17  # of the binomial series


def _compose(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(I + first)(I + second) - I, for each mode."""
    return first + second + np.einsum("ijm,jkm->ikm", first, second)


def _series_length(reach: float) -> int:
    """How many terms of the binomial series of (I + E)^j count, where j |E| <= reach."""
    return next(q for q in range(1, 99) if reach**q / math.factorial(q) < _NEGLIGIBLE_TERM)


@lru_cache(maxsize=16)
def _binomials(terms: int, length: int) -> np.ndarray:
    """C(j, q) / length^q, for j = length - 1 down to 0."""
    q = np.arange(terms - 1)[:, None]
    factors = (np.arange(length)[::-1] - q) / ((q + 1) * length)
    return np.cumprod(np.vstack([np.ones(length), factors]), axis=0)


class Blocks:
    """Takes up to `length` steps of the recurrence at once. A block's loads f go through `condense`, then to `leap`.

    Where the memory is long beside a step, E is small and (I + E)^j = sum_q C(j, q) E^q needs few
    terms. A long block's loads then matter only through their sums against C(j, q), which can be taken before the
    costly change to modes.
    """

    def __init__(self, change: np.ndarray, source: np.ndarray, steps: int) -> None:
        """`change` is E, `source` is b, and `steps` is the number of steps to take in all."""
        self._doublings = [change]
        self._powers: dict[int, np.ndarray] = {}
        modes = change.shape[-1]
        norm = float(np.abs(change).sum(axis=1).max())
        longest = min(steps, _LONGEST_BLOCK, max(8, _NUMBERS_IN_A_BLOCK // modes))
        self.length = int(min(longest, 2 / norm)) if 0 < norm < 1 else 0
        self._binomials = None
        is_long = self.length >= longest / 8
        terms = _series_length(norm * self.length) if is_long else 0
        if is_long and self.length > 1.5 * terms:
            self._binomials = _binomials(terms, self.length)
            responses = [source]
            for _ in range(terms - 1):
                responses.append(self.length * np.einsum("ijm,jm->im", change, responses[-1]))
            self._responses = np.array(responses)
        else:
            # Tabulating a response costs several times as much as using it.
            self.length = min(longest, max(1, steps // 6, 2**14 // modes))
            table = source[None]
            while len(table) < self.length:
                head = table[: self.length - len(table)]
                table = np.concatenate([table, head + np.einsum("ijm,bjm->bim", self._power(len(table)), head)])
            self._responses = table[::-1]

    def _power(self, n: int) -> np.ndarray:
        """(I + E)^n - I."""
        if n not in self._powers:
            while len(self._doublings) < n.bit_length():
                self._doublings.append(_compose(self._doublings[-1], self._doublings[-1]))
            power, *others = (doubling for bit, doubling in enumerate(self._doublings) if n >> bit & 1)
            for other in others:
                power = _compose(power, other)
            self._powers[n] = power
        return self._powers[n]

    def condense(self, loads: np.ndarray) -> np.ndarray:
        """The sums of a block's loads against C(j, q), or the loads themselves where the series is not used."""
        if self._binomials is None:
            return loads
        sums = self._binomials[:, -len(loads) :] @ loads.reshape(len(loads), -1)
        return sums.reshape(-1, *loads.shape[1:])

    def leap(self, state: np.ndarray, condensed: np.ndarray, steps: int) -> np.ndarray:
        """The state after a block of that many steps, from the block's condensed loads."""
        driven = np.einsum("bim,bm->im", self._responses[-len(condensed) :], condensed)
        return state + (np.einsum("ijm,jm->im", self._power(steps), state) + driven)
