"""The L1 approximation of the CF derivative on evenly spaced samples: the paper's L and F."""

import math

import numpy as np
from numpy.typing import ArrayLike

from cfgen.errors import InputError
from cfgen.model.l1_recurrence import ExponentialRecurrence, recurrence_of
from cfgen.model.memory import ExponentialLaw
from cfgen.solver.machine import one_blas_thread

_BLOCK = 32  # samples to a matrix product
_CHUNK = 2**16  # numbers worked on at once, to stay in the cache


def direct_l1(samples: ArrayLike, alpha: float, dt: float) -> np.ndarray:
    r"""The L1 approximation of the CF derivative, by the sum over the whole history at every step, in O(n^2).

    It is the exact derivative of the samples' linear interpolant. With :math:`q = e^{-\alpha \Delta t/(1-\alpha)}`,

    .. math:: L_k = \frac{1 - q}{\alpha \Delta t} \sum_{j=1}^k q^{k-j} (h_j - h_{j-1}).

    Parameters
    ----------
    samples : array
        h at t = 0, dt, 2 dt and so on, along the first axis.
    alpha : float
        The order, between 0 and 1.
    dt : float
        The step.

    Returns
    -------
    array
        The derivative at each of those times, with the shape of `samples`.

    Examples
    --------
    >>> cfgen.direct_l1([0, 0.5, 1], alpha=0.5, dt=0.5).round(6)
    array([0.      , 0.786939, 1.264241])
    """
    h = _checked(samples, alpha, dt)
    _check_finite(h)
    increments = np.diff(h, axis=0).reshape(len(h) - 1, -1)
    (term,) = recurrence_of(ExponentialLaw(alpha), dt, math.inf)
    weights = term.gain * np.exp(-term.exponent * np.arange(len(increments))[::-1])
    result = np.zeros((len(h), increments.shape[1]))
    with one_blas_thread():
        for k in range(1, len(h)):
            result[k] = weights[-k:] @ increments[:k]
    return result.reshape(h.shape)


def fast_l1(samples: ArrayLike, alpha: float, dt: float) -> np.ndarray:
    r"""The L1 approximation of the CF derivative, by a recurrence, in O(n).

    Its values are those of `direct_l1`. With :math:`q = e^{-\alpha \Delta t/(1-\alpha)}`,

    .. math:: F_k = q F_{k-1} + \frac{1 - q}{\alpha \Delta t} (h_k - h_{k-1}).

    Parameters
    ----------
    samples : array
        h at t = 0, dt, 2 dt and so on, along the first axis.
    alpha : float
        The order, between 0 and 1.
    dt : float
        The step.

    Returns
    -------
    array
        The derivative at each of those times, with the shape of `samples`.

    Examples
    --------
    >>> cfgen.fast_l1([0, 0.5, 1], alpha=0.5, dt=0.5).round(6)
    array([0.      , 0.786939, 1.264241])
    """
    h = _checked(samples, alpha, dt)
    (term,) = recurrence_of(ExponentialLaw(alpha), dt, math.inf)
    return recurrence(h, term)


def recurrence(h: np.ndarray, term: ExponentialRecurrence) -> np.ndarray:
    """F_k of one exponential's recurrence at every sample of h, from F_0 = 0."""
    columns = h.reshape(len(h), -1)
    gain = term.gain
    exponent = term.exponent
    result = np.empty_like(columns)
    result[0] = 0
    rows = max(_BLOCK, _CHUNK // columns.shape[1])
    with one_blas_thread():
        for start in range(0, len(h) - 1, rows):
            chunk = columns[start : start + rows + 1]
            _check_finite(chunk, start)
            increments = np.diff(chunk, axis=0)
            increments *= gain
            increments[0] += math.exp(-exponent) * result[start]
            result[start + 1 : start + rows + 1] = _decaying_sums(increments, exponent)
    return result.reshape(h.shape)


def _decaying_sums(terms: np.ndarray, exponent: float) -> np.ndarray:
    """sum_{j <= k} exp(-exponent (k - j)) terms_j for each k, with every power taken directly. Overwrites `terms`."""
    count, width = terms.shape
    lags = np.subtract.outer(np.arange(_BLOCK), np.arange(_BLOCK))
    powers = np.tril(np.exp(-exponent * np.abs(lags)))
    if count <= _BLOCK:
        return powers[:count, :count] @ terms
    if count % _BLOCK:
        terms = np.concatenate([terms, np.zeros((-count % _BLOCK, width))])
    blocks = terms.reshape(-1, _BLOCK, width)

    def weigh(matrix: np.ndarray) -> np.ndarray:
        return (blocks[:, :, 0] @ matrix.T)[:, :, None] if width == 1 else matrix @ blocks

    block_ends = _decaying_sums(weigh(powers[-1:])[:, 0], exponent * _BLOCK)
    blocks[1:, 0] += math.exp(-exponent) * block_ends[:-1]
    return weigh(powers).reshape(-1, width)[:count]


class FastL1:
    """`fast_l1` as a stream, for a solver that gets one sample at a time. It keeps only the last sample and value.

    Parameters
    ----------
    alpha : float
        The order, between 0 and 1.
    dt : float
        The step.

    Examples
    --------
    >>> stream = cfgen.FastL1(alpha=0.5, dt=0.5)
    >>> [round(float(stream.push(h)), 6) for h in (0, 0.5, 1)]
    [0.0, 0.786939, 1.264241]
    """

    def __init__(self, alpha: float, dt: float) -> None:
        _check_step(alpha, dt)
        (self._memory,) = recurrence_of(ExponentialLaw(alpha), dt, math.inf)
        self._last: np.ndarray | None = None
        self._value = np.zeros(())

    def push(self, sample: ArrayLike) -> np.ndarray:
        """Takes the next sample, starting with h(0), and gives the derivative at its time."""
        h = _real(sample).copy()
        if not np.isfinite(h).all():
            raise InputError("the sample is NaN or infinite.")
        last = h if self._last is None else self._last
        if last.shape != h.shape:
            raise InputError(f"the sample has the shape {h.shape}, and the earlier ones {last.shape}.")
        self._value = self._value + (self._memory.gain * (h - last) - self._memory.loss * self._value)
        self._last = h
        return self._value.copy()


def _check_step(alpha: float, dt: float) -> None:
    if not 0 < alpha < 1:
        raise InputError(f"alpha = {alpha:g} is outside (0, 1): an order must lie strictly between 0 and 1.")
    if not 0 < dt < math.inf:
        raise InputError(f"dt = {dt:g}: the step must be positive and finite.")


def _real(samples: ArrayLike) -> np.ndarray:
    try:
        if not np.iscomplexobj(samples):
            return np.asarray(samples, dtype=float)
    except (TypeError, ValueError):
        pass
    raise InputError("the samples must be an array of real numbers.")


def _checked(samples: ArrayLike, alpha: float, dt: float) -> np.ndarray:
    _check_step(alpha, dt)
    h = _real(samples)
    if h.ndim == 0 or len(h) < 2 or h.size == 0:
        raise InputError("too few samples: a derivative needs at least two along the first axis.")
    return h


def _check_finite(samples: np.ndarray, offset: int = 0) -> None:
    if not np.isfinite(samples).all():
        raise InputError(f"sample {offset + np.argwhere(~np.isfinite(samples))[0, 0]} is NaN or infinite.")
