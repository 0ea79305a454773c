"""From what a solver returned or wrote to a `Run`."""

from dataclasses import dataclass

import numpy as np

from cfgen.errors import BlowUp, SolverFailure
from cfgen.model.problem import Problem
from cfgen.study.adapters.run import Run

ALL_DIGITS, SINGLE_PRECISION = 15, 7
_FEWEST_DIGITS = 4  # values that seem to have fewer are round numbers, such as zeros
_SLACK = 1e-5  # of an axis: how far printing may have moved a coordinate across a side
_SAMPLE = 64  # numbers that are enough to count digits on


@dataclass(frozen=True)
class Result:
    points: np.ndarray  # a row for each coordinate
    levels: np.ndarray  # a row for each time
    times: np.ndarray | None = None


def _real(data: object, what: str) -> np.ndarray:
    try:
        array = np.array(data)
    except (TypeError, ValueError):
        array = np.array(None)
    if array.dtype.kind not in "fiu":
        raise SolverFailure(f"returned {what} that are not an array of real numbers")
    return array.astype(float, copy=False)


def unpacked(result: object, dimension: int, count: int) -> list[Result]:
    """A function's (points, values) or (points, values, times), for each of `count` unknowns."""
    if not isinstance(result, tuple | list) or len(result) not in (2, 3):
        raise SolverFailure(
            f"returned {type(result).__name__}, and not the pair (points, values) or (points, values, times)"
        )
    points, levels = result[0], _real(result[1], "values")
    times = _real(result[2], "times").ravel() if len(result) == 3 else None
    if times is None:
        levels = levels[None]
    elif levels.shape[:1] != times.shape or not times.size:
        raise SolverFailure(
            f"returned a wrong shape: values have {levels.shape}, and must have a first axis for {times.size} times"
        )
    if count == 1:
        levels = levels[:, None]
    elif levels.shape[1:2] != (count,):
        shape, place = (levels.shape[1:], "first") if times is None else (levels.shape, "second")
        raise SolverFailure(
            f"returned a wrong shape: values have {shape}, and their {place} axis must be for the {count} unknowns"
        )
    shape = levels.shape[2:]
    if isinstance(points, tuple | list) and (dimension != 1 or len(points) == 1):
        coordinates = [_real(axis, "points") for axis in points]
    else:
        array = _real(points, "points")
        coordinates = (
            [array] if array.ndim <= min(dimension, 1) or (dimension and array.shape == shape) else list(array)
        )
    shapes, size = [axis.shape for axis in coordinates], levels[0, 0].size
    if shapes != [shape] * dimension or not size or (dimension == 0 and size != 1):
        wanted = (
            f"{dimension} array{'s' * (dimension > 1)} with the shape of values" if dimension else "(), and one value"
        )
        found = ", ".join(map(str, shapes[:3])) + ", ..." * (len(shapes) > 3)
        raise SolverFailure(
            f"returned a wrong shape: values have {shape} and points have [{found}], but points must be {wanted}"
        )
    return [
        Result(np.reshape(coordinates, (dimension, size)), levels[:, k].reshape(-1, size), times) for k in range(count)
    ]


def from_rows(rows: np.ndarray, dimension: int, count: int) -> list[Result]:
    """A program's rows of [t] x [y [z]] and each unknown."""
    if rows.shape[1] == dimension + count:
        if not dimension and len(rows) > 1:
            raise SolverFailure(f"wrote {len(rows)} rows, and with no space it must write only u at T, or rows of t u")
        return [Result(rows.T[:dimension], values[None]) for values in rows.T[dimension:]]
    rows = rows[np.lexsort(rows.T[dimension::-1])]
    times, counts = np.unique(rows[:, 0], return_counts=True)
    levels = rows.reshape(len(times), -1, rows.shape[1]) if not np.ptp(counts) else None
    if levels is None or np.ptp(levels[..., 1:-count], axis=0).any():
        raise SolverFailure("wrote rows of t, the coordinates and u, but not the same points for each time")
    return [Result(levels[0, :, 1:-count].T, levels[..., k], times) for k in range(-count, 0)]


def _are_single(numbers: np.ndarray) -> bool:
    with np.errstate(over="ignore"):
        return bool((numbers.astype(np.float32) == numbers).all())


def digits_of(numbers: np.ndarray) -> int:
    """How many are left of doubles that went through single precision, or through text."""
    some = np.unique(np.abs(numbers))
    some = some[np.linspace(0, len(some) - 1, _SAMPLE).astype(int)]
    printed = max(len(f"{x:.{ALL_DIGITS - 1}e}".partition("e")[0].replace(".", "").rstrip("0")) for x in some)
    return min(printed, SINGLE_PRECISION) if _are_single(some) else printed


def last_place(digits: int, size: float) -> float:
    """A unit in the last digit of numbers up to this size, at most."""
    return size * 10.0 ** (1 - digits)


def _restored(x: np.ndarray, low: float, high: float, counts: tuple[int, ...]) -> tuple[np.ndarray, int]:
    """Rounded nodes of an even grid are moved back to where they were. With the digits that they then have."""
    digits, length = digits_of(x), high - low
    unit = last_place(digits, max(abs(low), abs(high)))
    for cells in filter(None, counts) if digits < ALL_DIGITS else ():
        lattice = low + length * np.round((x - low) / length * cells) / cells
        # Within a tenth of the spacing, or any few points would lie near some lattice.
        if np.abs(x - lattice).max() <= min(unit, length / cells / 10):
            return np.where(lattice == low + length, high, lattice), ALL_DIGITS
    slack = _SLACK * length + (unit if digits >= _FEWEST_DIGITS - 1 else 0)
    return np.where((low - slack <= x) & (x <= high + slack), np.clip(x, low, high), x), digits


def _checked_times(times: np.ndarray, T: float, steps: int) -> np.ndarray:
    if not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise SolverFailure("returned times that do not increase")
    restored, _ = _restored(times, 0, T, (steps,))
    if restored[0] < 0 or abs(restored[-1] - T) > min(_SLACK * T, T / steps / 10):
        raise SolverFailure(
            f"returned times from {times[0]:g} to {times[-1]:g}, and they must lie in 0:T and end at T = {T:g}"
        )
    return np.append(restored[:-1], T)


def checked(result: Result, problem: Problem, steps: int, n: int) -> Run:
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
