"""`cfgen order` and `cfgen.order`: text or numbers -> studies -> verdicts -> report."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from cfgen.errors import InputError
from cfgen.model.claimed_order import order_or_spectral
from cfgen.model.numbers import Formula, count, positive
from cfgen.model.options import TOLERANCE
from cfgen.reading.tables.levels import Hints
from cfgen.reading.tables.studies import ErrorColumn, ErrorTable, read_studies
from cfgen.report.order_report import OrderReport
from cfgen.study.judging.table import judge_errors, judge_results


def read_ratio(ratio: Formula | None) -> float | None:
    """The refinement ratio between levels, which must be above 1."""
    if ratio is None:
        return None
    value = positive(ratio, "ratio")
    if value <= 1:
        raise InputError(f"the ratio must be above 1, not {ratio}: it is 2 where each step is half the one before.")
    return value


def read_dimension(dimension: Formula | None) -> int | None:
    """The dimension of the grid whose cells the levels count: 1, 2 or 3."""
    if dimension is None:
        return None
    value = count(dimension, "dimension")
    if value > 3:
        raise InputError(f"the dimension must be 1, 2 or 3, not {dimension}.")
    return value


def _read_floor(floor: Formula | None) -> float | None:
    """The size up to which errors count as round-off, which may be 0."""
    if floor is None:
        return None
    return 0.0 if floor in (0, "0") else positive(floor, "floor")


def _judge_tables(
    tables: Sequence[ErrorTable],
    notes: Sequence[str],
    expect: Formula,
    floor: Formula | None,
    tolerance: Formula,
    values: bool,
) -> OrderReport:
    """Judges each column against the expected order. With `values` the columns are results, and not errors."""
    claim = order_or_spectral(expect, "expect")
    margin = positive(tolerance, "tolerance")
    lowest = _read_floor(floor)
    judge = judge_results if values else judge_errors
    with np.errstate(all="ignore"):
        columns = [judge(table, column, claim, lowest, margin) for table in tables for column in table.columns]
    return OrderReport(claim, columns, notes, values)


def judge_text(
    text: str, name: str, hints: Hints, expect: Formula, floor: Formula | None, tolerance: Formula
) -> OrderReport:
    """Reads the tables of errors in a text, and judges their orders. `name` is what messages call the text."""
    tables, notes = read_studies(text, name, hints)
    return _judge_tables(tables, notes, expect, floor, tolerance, hints.values)


def _series(numbers: ArrayLike, name: str) -> np.ndarray:
    """The numbers as a 1-D array that is not empty."""
    try:
        array = np.asarray(numbers, dtype=float)
        if array.ndim == 1 and array.size:
            return array
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be a list of numbers, with one for each level.")


def _given_levels(
    dt: ArrayLike | None, steps: ArrayLike | None, dimension: int | None
) -> tuple[str, np.ndarray, np.ndarray]:
    """The levels' name, their values, and their resolutions: 1/dt, or steps^(1/dimension)."""
    name = "steps" if dt is None else "dt"
    given = steps if dt is None else dt
    assert given is not None, "`order` checks that one of them is given"
    levels = _series(given, name)
    if not ((levels > 0) & np.isfinite(levels)).all() or len(set(levels)) < len(levels):
        raise InputError(f"{name} must be positive, and differ from level to level.")
    exponent = 1 / (read_dimension(dimension) or 1) if dt is None else -1
    return name, levels, levels**exponent


def order(
    errors: ArrayLike | Mapping[str, ArrayLike],
    *,
    expect: Formula,
    dt: ArrayLike | None = None,
    steps: ArrayLike | None = None,
    ratio: float | None = None,
    dimension: int | None = None,
    values: bool = False,
    floor: float | None = None,
    tolerance: float = TOLERANCE,
) -> OrderReport:
    """Judge whether errors from any program fall at the expected order.

    Give their levels by one of `dt`, `steps` and `ratio`.

    Parameters
    ----------
    errors : array or dict of arrays
        One error for each level. Several series may be given by name, and the worst gives the verdict.
    expect : number or str
        The order, as in 2, "2+" for at least 2, or "spectral".
    dt : array, optional
        The step size of each level.
    steps : array, optional
        The number of steps or cells of each level.
    ratio : float, optional
        How many times finer each level is than the one before.
    dimension : int, optional
        `steps` counts all the cells of a grid in this many dimensions.
    values : bool, default False
        The numbers are results and not errors, so the order comes from their differences.
    floor : float, default 1e-12
        Errors this small are round-off.
    tolerance : float, default 0.15
        How far an order may be from its claim.

    Returns
    -------
    OrderReport
        It has a `verdict` and `to_dict()`, and prints as a table.

    Examples
    --------
    >>> cfgen.order([4.1e-3, 1.01e-3, 2.51e-4, 6.26e-5], expect=2, steps=[10, 20, 40, 80]).verdict
    'pass'
    """
    named = errors if isinstance(errors, Mapping) else {"result" if values else "error": errors}
    series = {str(name): _series(numbers, "errors") for name, numbers in named.items()}
    if sum(given is not None for given in (dt, steps, ratio)) != 1 or not series or (dimension and steps is None):
        raise InputError("give the errors, and one of dt, steps and ratio. A dimension goes with steps.")
    if ratio is not None:
        name = "level"
        levels = np.arange(1.0, max(map(len, series.values())) + 1)
        resolutions = (read_ratio(ratio) or 1) ** levels
    else:
        name, levels, resolutions = _given_levels(dt, steps, dimension)
    for each in series.values():
        if len(each) != len(levels):
            raise InputError(f"there are {len(each)} errors for {len(levels)} levels.")
    coarsest_first = np.argsort(resolutions)
    if not values:
        series = {key: np.abs(each) for key, each in series.items()}
    columns = [ErrorColumn(key, each[coarsest_first].tolist()) for key, each in series.items()]
    table = ErrorTable("", name, levels[coarsest_first].tolist(), resolutions[coarsest_first].tolist(), columns)
    return _judge_tables([table], [], expect, floor, tolerance, values)
