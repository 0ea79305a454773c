"""Where an expression is not smooth on its domain, and how badly: poles, jumps, kinks and fractional powers."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations, pairwise

import mpmath
import numpy as np
import sympy
from sympy import Expr, Symbol

from cfgen.errors import InputError
from cfgen.symbolic.expressions.calculus import guard_logarithms, in_basic_functions
from cfgen.symbolic.expressions.features import near_zero, resolving_cuts
from cfgen.symbolic.expressions.nodes import Where, t
from cfgen.symbolic.expressions.precise import Function, in_mpmath, just_after_zero
from cfgen.symbolic.expressions.sampling import arbitrary_values, sample, scattered

Region = Mapping[Symbol, tuple[float, float]]  # (low, high) for each variable
Point = dict[Symbol, float]

# A measured exponent that is less than this above a limit is taken for the limit: near 0, for a jump or a logarithm.
POWER_TOLERANCE = 0.005
_BITS_NEAR_ZERO = 4000, 1000, 250  # at t = 2^-4000, a term t^0.02 is 1e-12 of a term t^0.01
_BITS_BELOW_ONE = 60  # the powers at t = 0 are measured at t = 2^-60
_DIGITS_FOR_POWERS = 120  # at t = 2^-60 a term t^5 is 1e-90, and still well above round-off
_SAMPLES_PER_AXIS = (0, 2001, 201, 41, 17)  # in `check_values`, by the number of variables
_LARGEST_VALUE = 1e290  # from which a value counts as not finite


@dataclass(frozen=True)
class Singularity:
    """Near `position`, the expression has a term like |variable - position|^exponent.

    The exponent is 0 at a jump, 1 at a kink and at most 2. It is NaN where the expression stops being finite.
    """

    variable: Symbol
    position: float
    exponent: float
    interior: bool

    @property
    def place(self) -> str:
        return f"{self.variable} = {round(self.position, 12) + 0.0:.6g}"

    @property
    def is_jump(self) -> bool:
        return self.exponent < POWER_TOLERANCE


def _arbitrary_point(region: Region) -> Point:
    """A fixed point inside the region, away from its simple fractions."""
    return {symbol: low + 0.3719 * (high - low) for symbol, (low, high) in region.items()}


def switches(expression: Expr) -> list[Expr]:
    """The expressions at whose zeros this one may not be smooth."""
    found = []
    for node in sympy.preorder_traversal(in_basic_functions(expression)):
        if isinstance(node, Where | sympy.Abs | sympy.log):
            found.append(node.args[0])
        elif isinstance(node, sympy.Max | sympy.Min):
            found += [a - b for a, b in combinations(node.args, 2)]
        elif node.is_Pow and not (node.exp.is_integer and node.exp.is_nonnegative):
            found.append(node.base)
        elif isinstance(node, sympy.tan):
            found.append(sympy.cos(node.args[0]))
        elif isinstance(node, sympy.gamma):
            found.append(1 / node)
        elif isinstance(node, sympy.asin | sympy.acos | sympy.acosh | sympy.atanh):
            found.append(1 - node.args[0] ** 2)
        elif isinstance(node, sympy.atan2):
            found.append(node.args[0])
        elif isinstance(node, sympy.functions.special.bessel.BesselBase):
            found.append(node.args[1])
    return [switch for switch in dict.fromkeys(found) if switch.free_symbols and not switch.is_positive]


def zeros_along(switch: Expr, variable: Symbol, point: Point, low: float, high: float) -> list[float]:
    """The values of the variable from low to high at which a switch changes sign, or is zero at an end.

    The other variables are fixed at the point.
    """
    line = np.linspace(low, high, 4001)
    if switch.diff(variable).has(variable):  # two zeros may lie between neighbours
        cuts = resolving_cuts(near_zero(switch), variable, point, low, high)
        line = np.union1d(line, cuts[(line[1] < cuts) & (cuts < line[-2])])
    values = sample(switch, {**point, variable: line})
    signs = np.sign(values)
    crossing = np.flatnonzero((signs[:-1] != signs[1:]) & ~np.isnan(signs[:-1] + signs[1:]))
    left = line[crossing]
    right = line[crossing + 1]
    for _ in range(11 if len(crossing) else 0):
        trials = np.linspace(left, right, 17)
        changed = np.sign(sample(switch, {**point, variable: trials})) != signs[crossing]
        first = np.maximum(changed.argmax(axis=0), 1)
        left, right = (trials[index, np.arange(len(crossing))] for index in (first - 1, first))
    ends = [line[end] for end, inner in ((0, 1), (-1, -2)) if abs(values[end]) <= 1e-11 * abs(values[inner])]
    found = [*ends]
    for zero in right:
        if all(abs(zero - other) > 1e-8 * (high - low) for other in found[:2] + found[-1:]):
            found.append(zero)
    return sorted(map(float, found))


def _nearest_zero(switch: Expr, region: Region) -> Point | None:
    """A point where the switch is zero, also if it only touches zero, or None. It is found on ever finer grids."""
    box = {symbol: region[symbol] for symbol in region if symbol in switch.free_symbols}
    scale = 0.0
    first_count = int(1e5 ** (1 / max(1.5, len(box)))) | 1  # made odd
    for count in [first_count] + [9] * 26:
        lines = [np.linspace(*ends, count) for ends in box.values()]
        size = np.nan_to_num(np.abs(sample(switch, dict(zip(box, np.ix_(*lines))))), nan=np.inf, posinf=np.inf)
        if not scale:
            scale = float(np.median(size))
        best = np.unravel_index(size.argmin(), size.shape)
        if size.min() > 1e-14 * scale and np.ptp(np.minimum(size, 1e300)) < 1e-3 * size.min():
            return None
        box = {s: (line[max(k - 1, 0)], line[min(k + 1, count - 1)]) for s, line, k in zip(box, lines, best)}
    return {s: float(line[k]) for s, line, k in zip(box, lines, best)} if size.min() <= 1e-13 * scale else None


def singularities(expression: Expr, region: Region, directions: Sequence[Symbol]) -> Iterator[Singularity]:
    """The singularities that are met on a few lines along each direction.

    Every symbol of the expression needs a range in `region`.
    """
    candidates = [switch for switch in switches(expression) if switch.has(*directions)]
    if not candidates:
        return
    function = in_mpmath(expression, list(region))
    shares = np.resize(scattered(3, 4), (len(region), 3)).T
    anchors = [{s: low + (high - low) * c for (s, (low, high)), c in zip(region.items(), row)} for row in shares]
    for switch in candidates:
        may_only_touch_zero = switch.count(sympy.Symbol) > 1 or switch.has(sympy.Function)
        zero = _nearest_zero(switch, region) if may_only_touch_zero else None
        for variable in (symbol for symbol in directions if symbol in switch.free_symbols):
            low, high = region[variable]
            lines = anchors if len(directions) > 1 and len(expression.free_symbols) > 1 else anchors[:1]
            probes = [(p, z) for p in lines for z in zeros_along(switch, variable, p, low, high)[:20]]
            if zero:
                probes.append(({**anchors[0], **zero}, zero[variable]))
            for point, position in probes:

                def along(value: mpmath.mpf, point: Point = point, variable: Symbol = variable) -> mpmath.mpf:
                    return function(*(value if s == variable else mpmath.mpf(point[s]) for s in region))

                position, inwards = _snapped_to_an_end(position, low, high)
                step = 1e-10 * max(abs(position), min(high - low, 1))
                yield Singularity(variable, position, _exponent(along, position, step, inwards), not inwards)


def _snapped_to_an_end(position: float, low: float, high: float) -> tuple[float, int]:
    """(position, inwards): (low, 1) or (high, -1) for a position at or very near an end, and (position, 0) inside."""
    margin = 1e-9 * (high - low)
    if position < low + margin:
        return low, 1
    if position > high - margin:
        return high, -1
    return position, 0


def _power_at(function: Function, position: float, step: mpmath.mpf, stencil: Mapping[int, int]) -> float | None:
    """The exponent at the position, at most 2, from how a second difference shrinks with its step.

    `stencil` is {offset in steps: weight}. The result is None if the difference is lost in round-off, and NaN if the
    function is not finite and real.
    """
    differences = []
    for digits in (60, 90):
        with mpmath.workdps(digits):
            try:
                near, far = ([function(position + k * h) for k in stencil] for h in (step / 100, step))
            except (ZeroDivisionError, ValueError, TypeError):
                return math.nan
            if not all(mpmath.isfinite(value) and abs(mpmath.im(value)) == 0 for value in near + far):
                return math.nan
            differences.append([abs(mpmath.fdot(values, stencil.values())) for values in (near, far)])
    (rough, _), (small, large) = differences
    if not abs(rough - small) < 1e-6 * small:
        return None
    return min(2.0, round(float(mpmath.log(large / small, 100)), 3)) if large else 0.0


def _leading_power(function: Function, position: float, step: float, side: int) -> float:
    """The lowest exponent among the terms that are not linear, on one side of the position (`side` is 1 or -1).

    It is NaN if the function is infinite there, or not real.
    """
    stencil = {side: 1, 2 * side: -2, 3 * side: 1}
    near_zero_bits = _BITS_NEAR_ZERO if position == 0 else ()  # only there can a point come so near
    for bits in near_zero_bits:
        power = _power_at(function, 0, mpmath.ldexp(1, -bits), stencil)
        if power is not None and not math.isnan(power):
            break
    else:
        power = _power_at(function, position, mpmath.mpf(step), stencil)
    if power is None:
        return 2.0
    return power if power >= POWER_TOLERANCE else math.nan


def _exponent(function: Function, position: float, step: float, inwards: int) -> float:
    """The exponent of a `Singularity`: from one side at an end, and across the position if `inwards` is 0."""
    if inwards:
        return _leading_power(function, position, step, inwards)
    if any(math.isnan(_leading_power(function, position, step, side)) for side in (-1, 1)):
        return math.nan
    across = _power_at(function, position, mpmath.mpf(step), {-1: 1, 1: -3, 2: 2})  # lopsided, so that odd terms show
    return 2.0 if across is None else across


def lowest_other_power(expression: Expr, region: Region, known: Sequence[Expr]) -> float:
    """The lowest power of t at t = 0 that is not a known one. It is infinite if it lies above them all.

    g(2t) - 2^s g(t) has no term t^s, and keeps every other. What one such step for each known power leaves shrinks
    like the lowest of the rest.
    """
    function = in_mpmath(expression, list(region))
    inside = _arbitrary_point(region)
    with mpmath.workdps(_DIGITS_FOR_POWERS):
        powers = [mpmath.mpf(power.evalf(_DIGITS_FOR_POWERS)) for power in known]
        times = [mpmath.ldexp(1, k - _BITS_BELOW_ONE) for k in range(len(known) + 2)]
        try:
            values = [function(*(time if s == t else mpmath.mpf(inside[s]) for s in region)) for time in times]
        except (ZeroDivisionError, ValueError, TypeError):
            return math.inf
        for power in powers:
            values = [later - 2**power * earlier for earlier, later in pairwise(values)]
        found = float(mpmath.log(abs(values[1] / values[0]), 2)) if all(values) else math.inf
    return round(found, 2) if 0 < found < max(known) else math.inf


def power_at_an_end(expression: Expr, region: Region, axis: Symbol, end: Expr, inwards: int) -> float:
    """p in expression ~ distance^p, at one place along that side."""
    function = in_mpmath(expression, list(region))
    inside = _arbitrary_point(region)
    with mpmath.workdps(_DIGITS_FOR_POWERS):
        places = (mpmath.mpf(end.evalf(_DIGITS_FOR_POWERS)) + inwards * mpmath.mpf(10) ** -k for k in (10, 11))
        far, near = (abs(function(*(x if s == axis else mpmath.mpf(inside[s]) for s in region))) for x in places)
        return round(float(mpmath.log10(far / near)), 2) + 0.0 if far and near else math.inf


def jump_error(what: str, place: str) -> InputError:
    """The error for a function, named by `what`, that has a jump where it must be continuous."""
    return InputError(
        f"{what} has a jump at {place}. A fractional derivative integrates its derivative in t, which does not exist "
        "there: make it continuous, as (t - 1)*Heaviside(t - 1) is."
    )


def check_start(expression: Expr, region: Region, what: str) -> None:
    """Refuse an expression that has no finite limit at t = 0, or another value there, as Heaviside(t) has."""
    point = arbitrary_values(expression) | _arbitrary_point(region)
    start, *later = sample(guard_logarithms(expression), {**point, t: np.array([0, 1e-6, 1e-3])})
    has_switch = any(switch.has(t) for switch in switches(expression))
    if np.isfinite(start) and not has_switch:
        return
    point.pop(t, None)
    function = partial(in_mpmath(expression, [*point, t]), *map(mpmath.mpf, point.values()))
    if not np.isfinite(start) or math.isnan(_leading_power(function, 0, 1e-10, 1)):
        raise InputError(f"{what} is not finite, or not real, at t = 0.")
    limit = float(mpmath.re(function(just_after_zero(mpmath.mpf(1)))))
    if abs(limit - start) > 1e-12 * np.nanmax(np.abs([start, *later])) + 1e-15:
        raise jump_error(what, "t = 0")


def check_values(expression: Expr, region: Region, what: str) -> None:
    """Refuse an expression that is not real and finite on all of a grid over the region."""
    count = _SAMPLES_PER_AXIS[len(region)]
    lines = [np.linspace(*ends, count) for ends in region.values()]
    values = sample(guard_logarithms(expression), dict(zip(region, np.ix_(*lines))))
    is_finite = np.abs(values) < _LARGEST_VALUE
    if is_finite.all():
        return
    bad = np.argwhere(~is_finite)[0]
    point = {symbol: line[k] for symbol, line, k in zip(region, lines, bad)}
    place = ", ".join(f"{s} = {value:.6g}" for s, value in point.items() if s in expression.free_symbols)
    is_complex = any(_is_complex(part, point) for part in sympy.preorder_traversal(expression))
    fault = "complex" if is_complex else "not finite"
    raise InputError(f"{what} is {fault}{' at ' + place if place else ''}: it must be real and finite on the domain.")


def _is_complex(part: Expr, point: Point) -> bool:
    if not isinstance(part, Expr) or part.has(sympy.Piecewise, sympy.Max, sympy.Min, sympy.Heaviside):
        return False
    value = part.xreplace({symbol: sympy.Float(x) for symbol, x in point.items()}).evalf()
    return bool(value.is_finite and value.is_real is False)
