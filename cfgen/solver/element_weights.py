"""The weights of any memory kernel on one element of time. They serve the spectral scheme, and with degree 1, L1."""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander

from cfgen.model.gauss import gauss_jacobi
from cfgen.model.memory import MemoryKernel

PANEL_RATIO = 4  # of neighbouring panels. Gauss's rule with n nodes then errs by 9^-n, on a kernel singular at lag 0.
_LEVELS_FOR_A_CUSP = 20  # the last panel is 1e-12 of the element
_MOST_LEVELS = 200


def legendre(points: np.ndarray, count: int) -> np.ndarray:
    """The first Legendre polynomials on (0, 1), along a new last axis."""
    return legvander(2 * points - 1, count - 1)


@lru_cache(maxsize=256)
def graded_rule(count: int, levels: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights of a composite Gauss rule on (0, 1), whose `levels` + 1 panels shrink towards 0.

    Each panel has `count` nodes, and the smallest panel comes first.
    """
    nodes, weights = gauss_jacobi(count)
    cuts = np.append(0, float(PANEL_RATIO) ** np.arange(-levels, 1))
    return (cuts[:-1, None] + np.outer(np.diff(cuts), nodes)).ravel(), np.outer(np.diff(cuts), weights).ravel()


@lru_cache(maxsize=64)
def _to_series(count: int) -> np.ndarray:
    """The matrix from values at Gauss's nodes to Legendre coefficients, with each node's weight divided out."""
    return legendre(gauss_jacobi(count)[0], count) * (2 * np.arange(count) + 1)


def _for_a_power(count: int, power: np.ndarray) -> np.ndarray:
    """Factors that make Gauss's weights exact for r^power times a polynomial, along the last axis but one."""
    k = np.arange(count)[:, None]
    moments = np.cumprod(np.where(k > 0, power - k + 1, 1) / (power + k + 1), axis=-2)
    return _to_series(count) @ moments / gauss_jacobi(count)[0][:, None] ** power


@lru_cache(maxsize=256)
def _for_one_power(count: int, power: float) -> np.ndarray:
    return _for_a_power(count, np.array([[power]]))


def levels_for(kernel: MemoryKernel, width: float) -> int:
    """The `levels` of `graded_rule` that make the kernel its leading power times a polynomial on the panel at lag 0."""
    for_a_cusp = 0 if kernel.next_power == 1 else _LEVELS_FOR_A_CUSP / (1 + min(kernel.power, 0))
    for_the_rate = math.log(max(kernel.rate * width, 1), PANEL_RATIO)
    return min(math.ceil(for_a_cusp + for_the_rate), _MOST_LEVELS)


def weights_across(
    kernel: MemoryKernel, t: np.ndarray, gap: np.ndarray, width: np.ndarray | float, count: int, levels: int
) -> np.ndarray:
    """W in integral_0^width K(t, gap + lag) q(lag/width) dlag = sum W q(r), with r the nodes of `graded_rule`.

    To the arguments' axes it adds one for those nodes, and one for the kernel's places.
    """
    nodes, weights = graded_rule(count, levels)
    t, gap, width = (np.asarray(each)[..., None, None] for each in (t, gap, width))
    return width * weights[:, None] * kernel(t, gap + width * nodes[:, None])


def weights_from_lag_zero(
    kernel: MemoryKernel, t: np.ndarray, width: np.ndarray, count: int, levels: int
) -> np.ndarray:
    """The weights of `weights_across` for a gap of 0, where the kernel may be singular."""
    weights = weights_across(kernel, t, np.zeros(()), width, count, levels)
    power = kernel.power_at(t[..., None, None])
    if isinstance(power, np.ndarray):
        weights[..., :count, :] *= _for_a_power(count, power)
    else:
        weights[..., :count, :] *= _for_one_power(count, power)
    return weights


def apply_weights(weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    """weights @ values, where the weights may end in an axis for the places, as the values do."""
    if weights.ndim != 3:
        return weights @ values
    if weights.shape[2] > 1:
        return np.einsum("ijn,jn->in", weights, values)
    return weights[:, :, 0] @ values
