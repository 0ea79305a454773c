"""Adaptive quadrature of a function against a kernel.

An integrand comes as three functions of (*others, s). `g` is integrated, and `h` is its antiderivative, or NaN.
`features` has a dip with long flanks wherever g has a front or a pulse, which could itself hide between two nodes.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np


@functools.cache
def clenshaw_curtis(n: int) -> tuple[np.ndarray, np.ndarray]:
    """The n + 1 nodes and weights on [0, 1], for an even n."""
    angles, j = np.pi * np.arange(n + 1) / n, np.arange(1, n // 2 + 1)
    weights = (1 - np.cos(2 * np.outer(angles, j)) @ (np.where(2 * j == n, 1, 2) / (4 * j**2 - 1))) / n
    weights[[0, -1]] /= 2
    return np.sin(angles / 2) ** 2, weights


@functools.cache
def quadrature_rule(has_singular_ends: bool) -> tuple[np.ndarray, ...]:
    """Each node's distance from 0 and from 1, its weight, and its weight less that in a rule of half the nodes."""
    if has_singular_ends:  # the tanh-sinh rule
        u = np.arange(-96, 56) / 16
        before, after = 1 / (1 + np.exp(-np.pi * np.sinh(u))), 1 / (1 + np.exp(np.pi * np.sinh(u)))
        weights = np.pi / 16 * np.cosh(u) * before * after
        return before, after, weights, weights * (-1.0) ** np.arange(len(u))
    nodes, weights = clenshaw_curtis(16)
    coarse = np.zeros(17)
    coarse[::2] = clenshaw_curtis(8)[1]
    return nodes, nodes[::-1], weights, weights - coarse


def hides_a_feature(features: Callable[..., Any], others: list[Any], s: np.ndarray) -> Any:
    """For each row of nodes s, whether `features` bends too sharply between them."""
    values = features(*others, s)
    return np.ndim(values) > 0 and (np.abs(np.diff(values, 2)) > 1).any(axis=-1)


def adaptive_sums(rule: Any, integrand: Any, kernel: Callable[..., Any], alpha: Any, *arrays: Any) -> Any:
    """integral_start^end (g(*others, s) - base) kernel(alpha, gap + end - s) ds, for start, end, gap, base, *others.

    Panels are halved until two rules agree on them, and no feature lies between their nodes.
    """
    (g, h, features), (before, after, weights, null) = integrand, rule
    shape, inner = np.broadcast(alpha, *arrays).shape, np.minimum(before, after) > 1e-14
    orders, start, end, gap, base, *others = (np.broadcast_to(array, shape).ravel() for array in (alpha, *arrays))
    total, mass, splits = np.zeros((3, len(end)))
    owners, batch = np.flatnonzero(end > start), 40_000 // len(weights)  # so many panels stay in the cache
    pending: list[Any] = [(owners, start[owners], end[owners])]
    while pending:
        owner, a, b = pending.pop()
        if len(owner) > batch:
            pending += [tuple(part[k : k + batch] for part in (owner, a, b)) for k in range(0, len(owner), batch)]
            continue
        width, place, level = b - a, [other[owner, None] for other in others], base[owner, None]
        s, lags = (
            a[:, None] + width[:, None] * before,
            (gap[owner] + (end[owner] - b))[:, None] + width[:, None] * after,
        )
        values, memory = g(*place, s) + 0 * s, kernel(orders[owner, None] if np.ndim(alpha) else alpha, lags) + 0 * s
        largest = np.nan_to_num(np.abs(values).max(axis=1), nan=np.inf)
        values[~(np.isfinite(values) | inner)] = 0  # an integrable singularity may lie at either end
        terms = (values - level) * memory
        terms[~(np.isfinite(terms) | inner)] = 0
        value, error, weight = width * (terms @ weights), width * (terms @ null), width * (np.abs(terms) @ weights)
        # The integral of g alone is known. That mends what the rounding of s costs where g is steep or infinite.
        first, last = (h(*place, np.column_stack([a, b])) + np.zeros((len(a), 2))).T
        defect = last - first - width * (values @ weights)
        mends = (4e-16 * (np.abs(first) + np.abs(last)) < np.abs(defect)) & (np.abs(defect) < 1e-15 * b * largest)
        value[mends] += (memory[:, 0] * defect)[mends]
        error[mends] -= (memory[:, 0] * width * (values @ null))[mends]
        of_base = np.abs(base[owner]) * width * (np.abs(memory) @ weights)
        mass[owner] = np.fmax(mass[owner], np.fmax(weight, np.abs(value)) + 100 * np.nan_to_num(of_base, posinf=0))
        # The rules never agree on rounding noise, which is harmless, or on too many waves, which is not.
        tolerance = np.where(splits[owner] > 100, 1e-7, 1e-12 + 1e-15 * b / width)
        split = np.abs(error) > tolerance * weight + 1e-16 * mass[owner] + 1e-300
        split |= hides_a_feature(features, place, s[:, inner]) & (width > 1e-7 * b)
        is_spent = splits[owner] > 600_000 // len(weights)
        has_room_for_waves = end[owner] > 1e-9
        value[is_spent & split & has_room_for_waves & (np.abs(error) > 1e-11 * mass[owner])] = np.nan
        split &= (width > 1e-15 * end[owner]) & ~is_spent
        np.add.at(total, owner[~split], value[~split])
        if split.any():
            np.add.at(splits, owner[split], 1)
            middle = (a + b)[split] / 2
            pending.append((np.tile(owner[split], 2), np.append(a[split], middle), np.append(middle, b[split])))
    return total.reshape(shape)


def fading(beta: float, lag: Any) -> Any:
    return np.exp(-beta * lag)


def stretch_sums(integrand: Any, beta: float, t: Any, *others: Any) -> Any:
    """integral_0^t g(*others, s) exp(-beta (t - s)) ds, by adaptive quadrature."""
    shape = np.broadcast(t, *others).shape
    places = np.broadcast(0, *others)
    place, times, *columns = (
        np.broadcast_to(array, shape).ravel() for array in (np.arange(places.size).reshape(places.shape), t, *others)
    )
    # At one place, each time needs only the stretch since the time before it.
    order = np.lexsort((times, place))
    place, times = place[order], times[order]
    start = np.where(np.diff(place, prepend=-1) == 0, np.roll(times, 1), 0)
    sums = adaptive_sums(
        quadrature_rule(False), integrand, fading, beta, start, times, 0, 0, *(x[order] for x in columns)
    )
    sums[~(times >= 0)] = np.nan
    rows, clock = sums.reshape(max(1, places.size), -1), times.reshape(max(1, places.size), -1)
    reach = 1
    while reach < rows.shape[1]:
        rows[:, reach:] += np.exp(-beta * (clock[:, reach:] - clock[:, :-reach])) * rows[:, :-reach]
        reach *= 2
    result = np.empty(len(sums))
    result[order] = sums
    return result.reshape(shape)


def shared_sums(integrand: Any, beta: float, times: Any, places: list[Any], count: int) -> np.ndarray:
    """The same with a row for each place, from polynomials through g on `count` panels. NaN where they miss g."""
    (nodes, _), (inner, rule), vander = clenshaw_curtis(16), clenshaw_curtis(32), np.polynomial.chebyshev.chebvander
    to_series, width = np.linalg.inv(vander(2 * nodes - 1, 16)), times.max() / count
    panel = np.minimum((times / width).astype(int), count - 1)
    lengths = np.append(times - panel * width, width)[:, None]  # from its panel's start to each time, and a whole one
    kernel = lengths * rule * np.exp(-beta * lengths * inner[::-1])
    weights = np.einsum("tq,tqn->tn", kernel, vander(2 * lengths / width * inner - 1, 16)) @ to_series
    lags = np.arange(count) - np.arange(1, count + 1)[:, None]
    carried, left = (lags >= 0) * np.exp(-beta * width * np.abs(lags)), np.exp(-beta * lengths[:-1, 0])
    s, groups = width * np.add.outer(np.arange(count), nodes), {p: np.flatnonzero(panel == p) for p in set(panel)}

    def summed(values: np.ndarray) -> np.ndarray:
        sums = (values @ weights[-1] @ carried)[:, panel] * left
        for p, own in groups.items():
            sums[:, own] += values[:, p] @ weights[own].T
        return sums

    (g, _, features), result = integrand, np.empty((len(places[0]), len(times)))
    for part in (slice(first, first + 128) for first in range(0, len(result), 128)):  # to stay in the cache
        place = [x[part, None, None] for x in places]
        values = np.broadcast_to(g(*place, s), (len(result[part]), *s.shape))
        doubt = np.abs(values @ to_series[-3:].T).sum(axis=2, keepdims=True) + 1e-16 * np.abs(values[..., ::16]).sum(
            axis=2, keepdims=True
        )
        is_sure = summed(np.abs(values) - 1e12 * doubt) >= 0
        is_sure &= ~np.atleast_2d(hides_a_feature(features, place, s[:, 1:-1])).any(axis=1, keepdims=True)
        result[part] = np.where(is_sure, summed(values), np.nan)
    return result


def quadrature(g: Any, h: Any, features: Any, beta: float, t: Any, *others: Any) -> Any:
    """integral_0^t g(*others, s) exp(-beta (t - s)) ds. Many places with the same times share their work."""
    t, places, shape = np.asarray(t), np.broadcast(0, *others), np.broadcast(t, *others).shape
    integrand, count = (g, h, features), max(16, beta * t.max(initial=0) / 2)
    if not (32 <= places.size == np.prod(shape) / max(t.size, 1) and t.min() >= 0 and t.max() > 0 and count <= 128):
        return stretch_sums(integrand, beta, t, *others)
    columns = [np.broadcast_to(x, places.shape).ravel() for x in others]
    sums = shared_sums(integrand, beta, t.ravel(), columns, int(np.ceil(count)))
    if len(missed := np.flatnonzero(np.isnan(sums).any(axis=1))):
        sums[missed] = stretch_sums(integrand, beta, t.ravel(), *(x[missed, None] for x in columns))
    return sums[np.arange(places.size).reshape(places.shape), np.arange(t.size).reshape(t.shape)]


def fitted_in_the_integrand(summed: Any, integrand: Any, times: Any, base: Any, columns: list[Any]) -> Any:
    """A row for each place, from the integrals of Chebyshev's polynomials. NaN where those do not fit g."""
    (g, _, features), degrees, end = integrand, np.arange(65)[:, None], times.max()

    def polynomial(j: Any, s: Any) -> Any:
        return np.cos(j * np.arccos(np.clip(2 * s / end - 1, -1, 1)))

    polynomials, nodes = (polynomial, lambda *_: np.nan, lambda *_: 0), end * clenshaw_curtis(64)[0]
    values = g(*columns, nodes) + np.zeros((len(base), 1))
    series, at_the_ends = values @ np.linalg.inv(polynomial(degrees, nodes)), polynomial(degrees, times)
    doubt = np.abs(series[:, -8:]).max(axis=1) + 1e-16 * np.abs(values).max(axis=1)
    doubt = np.where(hides_a_feature(features, columns, nodes[1:-1]), np.inf, doubt)[:, None]
    used = 1 + np.flatnonzero((np.abs(series) > doubt).any(axis=0)).max(initial=0)
    moments = summed(polynomials, times, 0, at_the_ends[:used], degrees[:used])
    mass = summed(polynomials, times, 0, 0, 0)
    # Where base is g's last value, the two cancel, so it does no harm that `mass` misses part of a steep kernel.
    sums = series[:, :used] @ moments + (series @ at_the_ends - base) * mass
    return np.where(doubt * mass <= 1e-13 * (np.abs(sums) + np.abs(base) * mass), sums, np.nan)


def fitted_in_time(summed: Any, integrand: Any, times: Any, base: Any, columns: list[Any]) -> Any:
    """A row for each place, from polynomials through the integral at a few times. NaN where those do not fit it."""
    (g, _, features), nodes, chebyshev = integrand, clenshaw_curtis(24)[0], np.polynomial.chebyshev
    to_series, sums = np.linalg.inv(chebyshev.chebvander(2 * nodes - 1, 24)), np.full(base.shape, np.nan)
    pending = [np.flatnonzero(times > 0)]
    while pending:
        if len(own := pending.pop()) < 3 * len(nodes) or (low := times[own].min()) == (high := times[own].max()):
            continue
        s = low + (high - low) * nodes
        if high < 3 * low and not np.any(hides_a_feature(features, columns, s[1:-1])):
            values = summed(integrand, s + 0 * base[:, :1], 0, g(*columns, s) if base.any() else 0, *columns)
            series, edges = values @ to_series.T, np.abs([values[:, :8], values[:, -8:]]).max(axis=2).min(axis=0)
            if np.all(np.abs(series[:, -3:]).max(axis=1) <= 1e-13 * edges):
                sums[:, own] = series @ chebyshev.chebvander(2 * (times[own] - low) / (high - low) - 1, 24).T
                continue
        is_early = times[own] < (low + high) / 2
        pending += [own[is_early], own[~is_early]] if is_early.any() else []
    return sums


def is_a_multiple(time: Any, length: np.ndarray) -> bool:
    return np.shape(time) == length.shape and length.max() > 0 and any(np.array_equal(time, k * length) for k in (1, 2))


def with_the_time(summed: Any, integrand: Any, length: Any, base: Any, *others: Any) -> Any:
    """For an integrand whose last other argument is the time itself, as a typed kernel's is. It has no gap."""
    shape, factor = np.broadcast(length, base, *others).shape, others[-1].max() / length.max()
    sums = np.full(shape, np.nan)

    def at_times(_: Any, s: Any, gap: Any, last: Any, *columns: Any) -> Any:
        return summed(integrand, s, gap, last, *columns, factor * s)

    if (places := np.broadcast(0, *others[:-1])).size * length.size == np.prod(shape):
        place, time = np.arange(places.size).reshape(places.shape), np.arange(length.size).reshape(length.shape)
        columns = [np.broadcast_to(x, places.shape).reshape(-1, 1) for x in others[:-1]]
        at_the_end = [lambda *point, own=own: own(*point[:-1], factor * point[-1], point[-1]) for own in integrand]
        table = np.full((places.size, length.size), float(np.any(base)))
        sums[...] = fitted_in_time(at_times, at_the_end, length.ravel(), table, columns)[place, time]
    missed = np.isnan(sums)
    sums[missed] = summed(integrand, *(np.broadcast_to(array, shape)[missed] for array in (length, 0, base, *others)))
    return sums


def convolved(g: Any, h: Any, features: Any, kernel: Callable[..., Any], alpha: Any, *arrays: Any) -> Any:
    """As `convolution`. On a grid of many places or many times, the points share their work."""
    (length, gap, base), places = map(np.asarray, arrays[:3]), np.broadcast(0, *arrays[3:])
    shape, integrand = np.broadcast(*arrays).shape, (g, h, features)

    def summed(integrand: Any, *arrays: Any) -> Any:
        return adaptive_sums(quadrature_rule(True), integrand, kernel, alpha, 0, *arrays)

    if (
        len(arrays) > 3
        and length.size >= 256
        and not (np.ndim(alpha) or gap.any())
        and is_a_multiple(arrays[-1], length)
    ):
        return with_the_time(summed, integrand, length, base, *arrays[3:])
    is_grid = places.size * length.size == np.prod(shape) and max(places.size, length.size) >= 256
    if not is_grid or np.ndim(alpha) or gap.any() or not 0 < length.max(initial=0) < np.inf:
        return summed(integrand, *arrays)
    place, time = np.arange(places.size).reshape(places.shape), np.arange(length.size).reshape(length.shape)
    columns = [np.broadcast_to(x, places.shape).reshape(-1, 1) for x in arrays[3:]]
    table = np.empty((places.size, length.size))
    table[place, time] = base
    if places.size >= 256:
        sums = fitted_in_the_integrand(summed, integrand, length.ravel(), table, columns)[place, time]
    else:
        sums = fitted_in_time(summed, integrand, length.ravel(), table, columns)[place, time]
    missed = np.isnan(sums)
    sums[missed] = summed(integrand, *(np.broadcast_to(array, shape)[missed] for array in arrays))
    return sums


@functools.lru_cache(maxsize=32)
def convolved_before(functions: Any, *arrays: tuple[tuple[int, ...], bytes]) -> Any:
    return convolved(*functions, *(np.frombuffer(data).reshape(shape) for shape, data in arrays))


def convolution(g: Any, h: Any, features: Any, kernel: Callable[..., Any], *arrays: Any) -> Any:
    """integral_0^length (g(*others, s) - base) kernel(alpha, gap + length - s) ds.

    The arrays are alpha, length, gap, base and the others. `base` is 0 or g's last value. The latest results are kept,
    since a solver asks for the same points in every step.
    """
    if sum(map(np.size, arrays)) > 50_000:
        return convolved(g, h, features, kernel, *arrays)
    keys = ((np.shape(array), np.asarray(array, dtype=float).tobytes()) for array in arrays)
    return np.array(convolved_before((g, h, features, kernel), *keys))
