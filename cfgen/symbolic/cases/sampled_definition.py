"""Values of an equation's terms at sample points, from the definition: what derived formulas are held against."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import cycle

import numpy as np
import sympy
from numpy.lib.stride_tricks import sliding_window_view
from sympy import Add, Expr, Symbol

from cfgen.model.time_operators import Values
from cfgen.symbolic.cases.definition import Definition
from cfgen.symbolic.cases.specification import Specification
from cfgen.symbolic.derivatives.delay import Delayed
from cfgen.symbolic.derivatives.fractional import Fractional
from cfgen.symbolic.derivatives.operator import Operator
from cfgen.symbolic.expressions.features import feature_indicator, resolving_cuts
from cfgen.symbolic.expressions.nodes import t
from cfgen.symbolic.expressions.precise_integrals import QuadratureCuts
from cfgen.symbolic.expressions.regularity import switches, zeros_along
from cfgen.symbolic.expressions.sampling import sample, scattered

TOLERANCE = 1e-10  # the relative error up to which a formula agrees with the definition

_LEAST_SCALE = 1e-280
_SHARE_OF_HEIGHT = 0.1  # if a feature is 1e-4 of T wide, the rounding of t alone moves it by 1e-12 of its height
_NEIGHBOURS = 11  # on each side. One wrong value changes five fourth differences, which must not reach their median.
_CONTRAST = 10  # how many times rougher than its neighbours an outlier is
_MOST_OUTLIERS = 4
_SHARES_OF_T = (1, 0.5731, 0.0419, 0.8263, 0.2897, 0.1361, 0.7043, 0.4219, 0.9377, 0.0113, 0.6449, 0.2081)


@dataclass(frozen=True)
class SampledDefinition:
    """The values of the terms of a sum at sample points, computed from the operators' definitions."""

    points: np.ndarray  # rows of (x[, y[, z]], t)
    terms: np.ndarray  # a column for each term of the sum
    least_scale: Values = _LEAST_SCALE  # for values that may be zero everywhere

    @property
    def values(self) -> np.ndarray:
        return self.terms.sum(axis=1)

    @property
    def scales(self) -> np.ndarray:
        """What errors are relative to: the sum of |terms|, as they may cancel, but at least 1% of its median."""
        sizes = np.abs(self.terms).sum(axis=1)
        return np.maximum(sizes, np.maximum(1e-2 * np.median(sizes), self.least_scale))

    def relative_errors(self, values: np.ndarray) -> np.ndarray:
        return np.where(np.isfinite(values), np.abs(values - self.values) / self.scales, np.inf)


def outliers(values: np.ndarray) -> list[int]:
    """The indices where evenly spaced values are rougher than on either side: two for each of the worst few places."""
    if not np.isfinite(values).all():
        return [int(np.isfinite(values).argmin())]
    roughness = np.abs(np.diff(values, 4))
    nearby = np.median(sliding_window_view(np.pad(roughness, _NEIGHBOURS, "edge"), _NEIGHBOURS), axis=1)
    usual = np.maximum(nearby[: -_NEIGHBOURS - 1], nearby[_NEIGHBOURS + 1 :])
    contrast = roughness / (_CONTRAST * usual + TOLERANCE * np.abs(values[2:-2]) + _LEAST_SCALE)
    found = list[int]()
    while contrast.max() > 1 and len(found) < _MOST_OUTLIERS:
        k = int(contrast.argmax())
        window = slice(max(k - 4, 0), k + 5)
        found += (window.start + 2 + np.argsort(roughness[window])[-2:]).tolist()
        contrast[window] = 0
    return found


def _times_of_kernels(specification: Specification, taken: np.ndarray) -> list[float]:
    """The kernels' time scales below all the times `taken`. A term that fades with a kernel shows only near those."""
    nodes = specification.setting.equation.residual.atoms(Fractional)
    rates = [node.kernel.of_order(float(node.order) % 1).rate for node in nodes]
    scales = sorted({1 / rate for rate in rates if rate})
    return [float(f"{scale:.1e}") for scale in scales if scale < taken.min()]


def sample_points(specification: Specification, count: int) -> np.ndarray:
    """`count` points up to T, and one more for each kernel that forgets sooner than they begin."""
    low, high = np.transpose(list(specification.setting.region.values()))
    in_space = 0.03 + 0.94 * scattered(count, len(low) - 1)
    points = low + (high - low) * np.column_stack([in_space, _SHARES_OF_T[:count]])
    # Short numbers read well in the generated tests. The last time stays T itself.
    digits = 4 - np.floor(np.log10(high - low)).astype(int)
    points = np.minimum([[round(float(x), int(n)) for x, n in zip(point, digits)] for point in points], high)
    early_times = _times_of_kernels(specification, points[:, -1])
    early = [[*point[:-1], time] for point, time in zip(cycle(points), early_times)]
    return np.vstack([points, *early])


def _what_is_integrated(specification: Specification, terms: Sequence[Expr]) -> list[Expr]:
    """The known functions whose kinks and features the operators meet."""
    solutions = specification.solutions
    region = specification.setting.region
    delays = sympy.Tuple(*terms).atoms(Delayed)
    earlier = [node.on(each).written_out() for node in sympy.ordered(delays) for each in solutions]
    parts = (part for term in terms for node in term.atoms(Operator) for part in Add.make_args(node.operand))
    factors = (factor for part in parts for factor in sympy.Mul.make_args(part) if not factor.has(Operator))
    return [*solutions, *earlier, *(each for each in factors if each.free_symbols <= set(region))]


def sample_definition(specification: Specification, terms: Sequence[Expr], points: np.ndarray) -> SampledDefinition:
    """The terms for the exact solution at these points, evaluated from their definitions in high precision."""
    region = specification.setting.region
    solutions = specification.solutions
    integrated = Add(*_what_is_integrated(specification, terms), evaluate=False)
    all_switches = switches(integrated)
    indicator = cache(partial(feature_indicator, integrated, with_kinks=False))

    @cache
    def breakpoints(variable: Symbol, through: tuple[float, ...]) -> QuadratureCuts:
        point = dict(zip(region, through))
        low, high = region[variable]
        own = (switch for switch in all_switches if switch.has(variable))
        kinks = [zero for switch in own for zero in zeros_along(switch, variable, point, low, high)]
        return QuadratureCuts(kinks, resolving_cuts(indicator(variable), variable, point, low, high).tolist())

    def height_of_features(point: list[float]) -> float:
        """max|u| over the features in time at this place. Their tails, however small, have its round-off."""
        times = np.array([cut for cuts in breakpoints(t, (*point[:-1], 0.0)) for cut in cuts if cut > 0])
        times = np.append(times, (times[1:] + times[:-1]) / 2)
        values = [sample(each, dict(zip(region, point)) | {t: times}) for each in solutions if len(times)]
        return float(np.nan_to_num(np.abs(values)).max(initial=0))

    definition = Definition(solutions, {symbol: high - low for symbol, (low, high) in region.items()}, breakpoints)
    values = np.array([[float(definition(term, point)) for term in terms] for point in points.tolist()])
    heights = np.array(list(map(height_of_features, points.tolist())))
    least_scale = np.maximum(_SHARE_OF_HEIGHT * heights / max(region[t][1], 1), _LEAST_SCALE)
    return SampledDefinition(points, values, least_scale)
