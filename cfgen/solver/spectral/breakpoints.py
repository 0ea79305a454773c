"""Where the data have jumps, kinks or narrow features in time, from many samples at a few places."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cfgen.model.composite_kernels import TypedKernel
from cfgen.model.fields import Field
from cfgen.model.form import generic_values
from cfgen.model.problem import Problem
from cfgen.model.time_operators import Delay
from cfgen.solver.collocation import Grid

_SAMPLES = 2**15
_ORDER = 8  # of the finite differences that measure roughness
_ROUGH = 1e-7  # the data are rough where such a difference, relative to their size, is above this
_NOISE = 1e-12  # and smooth where it is at most this
_SAMPLES_IN_AN_ELEMENT = 128  # at the widest spacing at which the data are not rough
_ZOOMED = np.linspace(0, 1, 41)  # the samples in a window that closes in on a singularity
_AS_GOOD_AS_SINGULAR = 1e-7  # what is still rough in a window of this fraction of T counts as singular
_THE_SAME = 1e-12  # times closer than this fraction of T count as one
_MOST_ECHOES = 30  # repeats of singularities by delays, after which no more are sought
_BISECTIONS = 60
_SCALES_IN_AN_ELEMENT = 10  # time scales of a typed kernel
_MOST_CUTS = 2000  # for those time scales
_DEGREES = (2, 7, 4, 3)  # of the grid on which the data are sampled, by dimension

Signal = Callable[[np.ndarray], np.ndarray]  # from some times to values, with a row for each place


@dataclass(frozen=True)
class Breakpoints:
    """The times at which the spectral scheme's elements must end."""

    singular: np.ndarray  # times after which elements start small, as they do after 0
    cuts: np.ndarray  # all the times at which an element must end. The last is T.


def _before_the_start(history: Field, delay: Delay, *point: np.ndarray) -> np.ndarray:
    return history(*point[:-1], np.minimum(delay.time(point[-1]), 0))


def signals_of(problem: Problem) -> Iterator[Signal]:
    """Yields the functions of time whose roughness matters: the data, and the equation's terms at generic values."""
    grid = Grid.on(problem.domain, _DEGREES[problem.dimension])
    form = problem.form

    def signal(field: Callable[..., Any], points: tuple[np.ndarray, ...], times: np.ndarray) -> np.ndarray:
        values = field(*(x[..., None] for x in points), times)
        parts = values if isinstance(values, tuple) else [values]
        varying = [np.reshape(part, (-1, len(times))) for part in parts if np.shape(part)[-1:] == times.shape]
        return np.concatenate(varying) if varying else np.zeros((0, len(times)))

    def with_values(term: Callable[..., object], count: int) -> Callable[..., object]:
        return lambda *point: term(*point, *generic_values(count))

    yield partial(signal, problem.forcing, grid.inner_points)
    for name, side in problem.own_sides.items():
        if side.data:
            yield partial(signal, side.data, tuple(x.mean(keepdims=True) for x in grid.face_points(name)))
    for index, operator in enumerate(form.operators, len(form.derivatives)):
        if not isinstance(operator.operand, int):
            yield partial(signal, with_values(operator.operand[0], index), grid.inner_points)
        if isinstance(operator, Delay) and problem.history:
            yield partial(signal, partial(_before_the_start, problem.history, operator), grid.inner_points)
    if form.structure != "constant":
        count = len(form.derivatives) + len(form.operators)
        yield partial(signal, with_values(form.residual, count), grid.inner_points)


def _roughness(values: np.ndarray) -> np.ndarray:
    """The size of the `_ORDER`-th difference of each run of samples along the last axis, at the worst place."""
    return np.abs(np.diff(values, _ORDER)).max(axis=0)


def _singular_times(signal: Signal, low: np.ndarray, high: np.ndarray, T: float) -> Iterator[float]:
    """Yields the times at which a signal is singular, in the windows from `low` to `high`.

    Each window closes in on its roughest part, for as long as that is rough. At a jump, the time is the last before it.
    """
    while len(low):
        times = low[:, None] + np.outer(high - low, _ZOOMED)
        values = signal(times.ravel()).reshape(-1, *times.shape)
        roughness = _roughness(values)
        rows = np.arange(len(low))
        is_smooth = ~(roughness.max(axis=1) > _NOISE)
        is_last = high - low < len(_ZOOMED) / 2 * np.spacing(high)
        steepest = np.abs(np.diff(values)).max(axis=0).argmax(axis=1)
        yield from times[rows, steepest][is_last & ~is_smooth]
        yield from ((low + high) / 2)[is_smooth & (high - low < _AS_GOOD_AS_SINGULAR * T)]
        worst = roughness.argmax(axis=1)
        goes_on = ~(is_smooth | is_last)
        low = times[rows, worst][goes_on]
        high = times[rows, worst + _ORDER][goes_on]


def _cuts(values: np.ndarray, T: float) -> Iterator[np.ndarray]:
    """Yields cuts around each narrow feature of the samples, so that some nodes of an element lie on it."""
    stride = 1
    while stride * _SAMPLES_IN_AN_ELEMENT < _SAMPLES:
        block = stride * _SAMPLES_IN_AN_ELEMENT
        rough = np.flatnonzero(_roughness(values[:, ::stride]) > _ROUGH) + _ORDER // 2
        blocks = np.unique(rough // _SAMPLES_IN_AN_ELEMENT)
        yield np.append(blocks, blocks + 1) * (block / _SAMPLES * T)
        stride *= 2


def _distinct_times(times: np.ndarray, T: float) -> np.ndarray:
    """The times inside (0, T), sorted, with only the first of those that are as good as the same."""
    times = np.unique(times[(times > _AS_GOOD_AS_SINGULAR * T) & (times < (1 - 1e-14) * T)])
    return times[np.diff(times, prepend=-T) > _THE_SAME * T]


def _looking_back_to(times: np.ndarray, delay: Delay, T: float) -> np.ndarray:
    """The last times before the delay's argument passes these, by bisection."""
    grid = np.linspace(0, T, _SAMPLES // 8 + 1)
    which, cell = np.nonzero(np.diff(delay.time(grid) < times[:, None], axis=1))
    low = grid[cell]
    high = grid[cell + 1]
    targets = times[which]
    starts_below = delay.time(low) < targets
    for _ in range(_BISECTIONS if len(low) else 0):
        middle = (low + high) / 2
        is_alike = (delay.time(middle) < targets) == starts_below
        low = np.where(is_alike, middle, low)
        high = np.where(is_alike, high, middle)
    return low


def _with_echoes(singular: np.ndarray, delays: Sequence[Delay], T: float) -> np.ndarray:
    """The singular times, with the later times at which a delay repeats them or t = 0.

    Only the first echoes are sought. Later ones are smoother, and left to adaptivity.
    """
    found = singular
    latest = np.append(0, singular)
    while delays and len(latest) and len(found) < len(singular) + _MOST_ECHOES:
        echoes = np.concatenate([_looking_back_to(latest, delay, T) for delay in delays])
        is_new = np.abs(np.subtract.outer(echoes, found)).min(axis=1, initial=T) > _THE_SAME * T
        latest = _distinct_times(echoes[is_new], T)
        found = np.union1d(found, latest)
    return found


def _cuts_for_kernels(problem: Problem) -> Iterator[np.ndarray]:
    """Yields cuts that let Gauss's rule resolve each typed kernel, which may oscillate or be singular at s = 0."""
    for kernel in (operator.memory for operator in problem.form.operators):
        if isinstance(kernel, TypedKernel):
            inner_cuts = min(int(kernel.rate * problem.T / _SCALES_IN_AN_ELEMENT), _MOST_CUTS)
            yield np.linspace(0, problem.T, 2 + inner_cuts)
            if not kernel.is_smooth_at_zero:
                yield problem.T / 3.0 ** np.arange(60)


def _scaled(signal: Signal, rows: np.ndarray, size: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Some rows of a signal, relative to their sizes, and made finite."""
    return np.nan_to_num(signal(times)[rows] / size, posinf=1e100, neginf=-1e100)


def _peaks_of_roughness(values: np.ndarray) -> np.ndarray:
    """The first sample of each run that may be rough, and is rougher than the runs that overlap it."""
    roughness = np.pad(_roughness(values), _ORDER)
    nearby = np.lib.stride_tricks.sliding_window_view(roughness, 2 * _ORDER + 1)
    candidates = np.flatnonzero(nearby[:, _ORDER] > _ROUGH / 100)
    return candidates[nearby[candidates].argmax(axis=1) == _ORDER]


def breakpoints_of(problem: Problem) -> Breakpoints:
    """The breakpoints that the problem's data, delays and kernels ask for."""
    T = problem.T
    singular = [np.empty(0)]
    cuts = [np.array([problem.T])]
    if problem.is_steady:
        return Breakpoints(singular[0], cuts[0])
    times = np.append(np.arange(_SAMPLES - 1) + 0.618, _SAMPLES) * (T / _SAMPLES)
    for signal in signals_of(problem):
        values = signal(times[:-1])
        varies = values.max(axis=1) > values.min(axis=1)
        if not varies.any():
            continue
        size = np.abs(values[varies]).max(axis=1, keepdims=True)
        scaled = partial(_scaled, signal, varies, size)
        values = values[varies] / size
        peaks = _peaks_of_roughness(values)
        singular.append(np.array([*_singular_times(scaled, times[peaks], times[peaks + _ORDER], T)]))
        cuts += _cuts(values, T)
    delays = [operator for operator in problem.form.operators if isinstance(operator, Delay)]
    found = _with_echoes(_distinct_times(np.concatenate(singular), T), delays, T)
    others = np.concatenate([*cuts, *_cuts_for_kernels(problem)])
    is_near = np.abs(np.subtract.outer(others, found)).min(axis=1, initial=T) < T / _SAMPLES
    return Breakpoints(found, np.union1d(found, others[(others > 0) & (~is_near | (others == T))]))
