"""All that the errors of one direction say about their order."""

from dataclasses import dataclass

from cfgen.study.estimating.decay import SpectralDecay, decay_of
from cfgen.study.estimating.interval import Interval
from cfgen.study.estimating.order import estimate_order
from cfgen.study.estimating.series import Series, pair_rates


@dataclass(frozen=True)
class Estimate:
    """A series of errors, with the interval for its order and its kind of decay."""

    series: Series
    order: Interval | None  # None with fewer than three usable levels
    decay: SpectralDecay
    at_the_end: Interval | None = None  # the order at T, if the series is of the largest errors over all times
    starts_slowly: bool = False  # the errors peak in the first steps, where a correct scheme's may stay level for long
    is_l1: bool = False  # the errors are those of the L1 scheme

    @classmethod
    def of(cls, series: Series) -> "Estimate":
        return cls(series, estimate_order(series), decay_of(series))

    @property
    def last_rate(self) -> float:
        """The rate between the two finest usable levels."""
        return float(pair_rates(self.series.usable)[-1])
