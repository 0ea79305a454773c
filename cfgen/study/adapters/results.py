"""Checks what a solver returned or wrote, and turns it into a `Run`."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from cfgen.errors import BlowUp, SolverFailure
from cfgen.model.problem import Problem
from cfgen.study.adapters.run import Run

ALL_DIGITS = 15  # significant digits of a double
SINGLE_PRECISION = 7  # significant digits of a single
_ROUND_OFF = 1e-9  # of the largest value: what a long run leaves in an imaginary part
_SINGLE_ROUND_OFF = 1e-4  # the same, in single precision
_FEWEST_DIGITS = 4  # values that seem to have fewer are round numbers, such as zeros
_SLACK = 1e-5  # of an axis: how far printing may have moved a coordinate across a side
_SAMPLE = 64  # numbers that are enough to count digits on


@dataclass(frozen=True)
class RawResult:
    """One unknown as the solver gave it, before its points, values and times are checked."""

    points: np.ndarray  # a row for each coordinate
    levels: np.ndarray  # a row for each time
    times: np.ndarray | None = None


def _as_array(data: Any) -> np.ndarray:
    """The data as an array, or array(None) if they form none. A list's parts may differ in their axes of length 1."""
    with suppress(TypeError, ValueError):
        return np.array(data)
    with suppress(TypeError, ValueError):
        return np.array([np.squeeze(part) for part in data])
    return np.array(None)


def _real(data: object, what: str) -> np.ndarray:
    """The data as an array of real numbers. An imaginary part that is round-off, as an FFT leaves, is dropped."""
    array = _as_array(data)
    if array.dtype.kind not in "fiuc":
        raise SolverFailure(f"returned {what} that are not an array of real numbers")
    if array.dtype.kind == "c" and array.size and np.isfinite(array).all():
        imaginary = np.abs(array.imag).max()
        size = np.abs(array).max()
        round_off = _SINGLE_ROUND_OFF if array.dtype == np.complex64 else _ROUND_OFF
        if imaginary > round_off * size:
            raise SolverFailure(
                f"returned complex {what}: their imaginary part reaches {imaginary:.1e}, which is "
                f"{imaginary / size:.0e} of their size, and more than round-off"
            )
    if array.dtype.kind == "c":
        return np.where(np.isfinite(array), array.real, np.nan)
    return array.astype(float)


def _coordinates(points: object, dimension: int, shape: tuple[int, ...]) -> list[np.ndarray]:
    """An array for each axis. `shape` is that of the values."""
    if points is None:
        return []
    if isinstance(points, tuple | list) and (dimension != 1 or len(points) == 1):
        return [np.squeeze(_real(axis, "points")) for axis in points]
    array = np.squeeze(_real(points, "points"))
    if not array.size:
        return []
    is_one_axis = array.ndim <= min(dimension, 1) or (dimension > 0 and array.shape == shape)
    return [array] if is_one_axis else list(array)


def unpacked(result: object, dimension: int, count: int) -> list[RawResult]:
    """A result for each of `count` unknowns, from a function's (points, values) or (points, values, times).

    Axes of length 1 do not count, so a vector may be a row or a column.
    """
    if not isinstance(result, tuple | list) or len(result) not in (2, 3):
        raise SolverFailure(
            f"returned {type(result).__name__}, and not the pair (points, values) or (points, values, times)"
        )
    values = _real(result[1], "values")
    times = _real(result[2], "times").ravel() if len(result) == 3 else None
    levels = np.squeeze(values)
    if times is None or times.size == 1:
        levels = levels[None]
    elif levels.shape[:1] != times.shape:
        raise SolverFailure(
            f"returned a wrong shape: values have {values.shape}, and must have a first axis for {times.size} times"
        )
    if count == 1:
        levels = levels[:, None]
    elif levels.shape[1:2] != (count,):
        place = "first" if times is None else "second"
        raise SolverFailure(
            f"returned a wrong shape: values have {values.shape}, "
            f"and their {place} axis must be for the {count} unknowns"
        )
    shape = levels.shape[2:]
    coordinates = _coordinates(result[0], dimension, shape)
    shapes = [axis.shape for axis in coordinates]
    size = levels[0, 0].size
    if shapes != [shape] * dimension or not size or (dimension == 0 and size != 1):
        usual = f"{dimension} arrays with the shape of values"
        wanted = {0: "(), and one value", 1: "1 array with the shape of values"}.get(dimension, usual)
        found = ", ".join(map(str, shapes[:3]))
        if len(shapes) > 3:
            found += ", ..."
        raise SolverFailure(
            f"returned a wrong shape: values have {shape} and points have [{found}], but points must be {wanted}"
        )
    return [
        RawResult(np.reshape(coordinates, (dimension, size)), levels[:, k].reshape(-1, size), times)
        for k in range(count)
    ]


def from_rows(rows: np.ndarray, dimension: int, count: int) -> list[RawResult]:
    """A result for each of `count` unknowns, from a program's rows of [t] x [y [z]] and the unknowns."""
    rows = np.column_stack([_real(rows[:, :-count], "points"), _real(rows[:, -count:], "values")])
    if rows.shape[1] == dimension + count:
        if not dimension and len(rows) > 1:
            raise SolverFailure(f"wrote {len(rows)} rows, and with no space it must write only u at T, or rows of t u")
        return [RawResult(rows.T[:dimension], values[None]) for values in rows.T[dimension:]]
    rows = rows[np.lexsort(rows.T[dimension::-1])]
    times, counts = np.unique(rows[:, 0], return_counts=True)
    levels = rows.reshape(len(times), -1, rows.shape[1]) if not np.ptp(counts) else None
    if levels is None or np.ptp(levels[..., 1:-count], axis=0).any():
        raise SolverFailure("wrote rows of t, the coordinates and u, but not the same points for each time")
    return [RawResult(levels[0, :, 1:-count].T, levels[..., k], times) for k in range(-count, 0)]


def _are_single(numbers: np.ndarray) -> bool:
    """Whether single precision holds every one of the numbers exactly."""
    with np.errstate(over="ignore"):
        return bool((numbers.astype(np.float32) == numbers).all())


def digits_of(numbers: np.ndarray) -> int:
    """The significant digits that the numbers have, which are fewer after single precision or printing."""
    some = np.unique(np.abs(numbers))
    some = some[np.linspace(0, len(some) - 1, _SAMPLE).astype(int)]
    printed = max(len(f"{x:.{ALL_DIGITS - 1}e}".partition("e")[0].replace(".", "").rstrip("0")) for x in some)
    return min(printed, SINGLE_PRECISION) if _are_single(some) else printed


def last_place(digits: int, size: float) -> float:
    """An upper bound on one unit in the last of so many digits, for numbers up to this size."""
    return size * 10.0 ** (1 - digits)


def _restored(x: np.ndarray, low: float, high: float, counts: tuple[int, ...]) -> tuple[np.ndarray, int]:
    """(coordinates, their significant digits), with rounded nodes of a uniform grid moved back to where they were.

    `counts` are the numbers of cells to try. If none fits, points that lie just outside low:high are moved onto it.
    """
    digits = digits_of(x)
    length = high - low
    unit = last_place(digits, max(abs(low), abs(high)))
    if digits < ALL_DIGITS:
        for cells in filter(None, counts):
            lattice = low + length * np.round((x - low) / length * cells) / cells
            # Within a tenth of the spacing, or any few points would lie near some lattice.
            if np.abs(x - lattice).max() <= min(unit, length / cells / 10):
                return np.where(lattice == low + length, high, lattice), ALL_DIGITS
    slack = _SLACK * length
    if digits >= _FEWEST_DIGITS - 1:
        slack += unit
    return np.where((low - slack <= x) & (x <= high + slack), np.clip(x, low, high), x), digits


def _checked_times(times: np.ndarray, T: float, steps: int) -> np.ndarray:
    """The times with their rounding undone. They must increase, lie in 0:T and end at T."""
    if not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise SolverFailure("returned times that do not increase")
    restored, _ = _restored(times, 0, T, (steps,))
    if restored[0] < 0 or abs(restored[-1] - T) > min(_SLACK * T, T / steps / 10):
        raise SolverFailure(
            f"returned times from {times[0]:g} to {times[-1]:g}, and they must lie in 0:T and end at T = {T:g}"
        )
    return np.append(restored[:-1], T)


def checked(result: RawResult, problem: Problem, steps: int, n: int) -> Run:
    """The result as a `Run`, with its points restored and sorted. Raises a SolverFailure if it cannot be used."""
    if broken := np.count_nonzero(~np.isfinite(result.levels).all(axis=0)):
        raise BlowUp(f"returned NaN or infinity at {broken} of its {result.levels[0].size} points")
    if not np.isfinite(result.points).all():
        raise SolverFailure("returned points that are NaN or infinite")
    # The lattices are those of nodes, of cell centres, of n inner points and of n points in all.
    axes = [_restored(x, low, high, (n, 2 * n, n + 1, n - 1)) for x, (low, high) in zip(result.points, problem.domain)]
    points = np.reshape([x for x, _ in axes], result.points.shape)
    order = np.lexsort(points[::-1]) if problem.dimension else slice(None)
    return Run(
        points=points[:, order],
        levels=result.levels[:, order],
        times=None if result.times is None else _checked_times(result.times, problem.T, steps),
        digits=max(_FEWEST_DIGITS, digits_of(result.levels[-1])),
        is_single=_are_single(result.levels[-1]),
        point_digits=min((digits for _, digits in axes), default=ALL_DIGITS),
    )
