"""Errors on finer and finer levels, and which of them can show an order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

ROUND_OFF = 1e-12  # of max|u|
NOISE_CEILING = 1e-3  # of max|u|: single precision reaches this near n = 500, and anything larger is a fault
NEAR_FLOOR = 10  # times the floor: a level this low counts only while it keeps to the trend
DOUBTFUL = 100  # times the floor: a stall this low may be the floor itself
STALLED = 0.25  # a lower order is not taken for convergence, unless it is claimed
FEWEST_LEVELS = 3  # levels, which give two rates that can confirm each other
_USUAL_ROUND_OFF = 0.03  # the usual size of round-off, as a share of its bound
_ON_TREND = 0.03  # the change of rate that a level near the floor may bring


class Floor(StrEnum):
    """What lies under the errors, and hides smaller ones."""

    ROUND_OFF = "round-off"
    NOISE = "the solver's noise"
    TIME = "the error in time"
    GRID = "the grid's own error"
    GIVEN = "the floor"
    LAST_DIGIT = "the last digit"

    @property
    def usual_share(self) -> float:
        """The share of this floor by which a run mostly scatters.

        The floor of round-off is a bound, and the others are measured.
        """
        return _USUAL_ROUND_OFF if self is Floor.ROUND_OFF else 1


@dataclass(frozen=True, eq=False)
class Level:
    """The error at one resolution, with the floor that lies under it."""

    resolution: float  # steps, cells, a degree, or one over a step size
    error: float  # the norm of the error
    noise: float  # the size of what is erratic in it
    bias: float = 0  # the size of what the other direction leaves in it
    signed: np.ndarray | None = None  # the error itself, or a fixed multiple, at the same places on every level
    usual_share: float = 1  # the share of the noise by which such a level mostly scatters

    @property
    def scatter(self) -> float:
        """The usual noise, relative to the error."""
        return self.usual_share * self.noise / self.error

    @property
    def floor(self) -> float:
        return self.noise + self.bias

    @property
    def is_lost(self) -> bool:
        """Whether the error is under its floor and, where that is only a bound, not clear of the usual scatter."""
        return self.error <= min(self.noise, NEAR_FLOOR * self.usual_share * self.noise) + self.bias


def pair_rates(levels: Sequence[Level]) -> np.ndarray:
    """The order between each level and the next."""
    resolutions, errors = np.log([(level.resolution, level.error) for level in levels]).T
    return -np.diff(errors) / np.diff(resolutions)


def fitted_order(levels: Sequence[Level]) -> float:
    """The slope of the least-squares line through the levels, on log-log axes."""
    resolutions, errors = np.log([(level.resolution, level.error) for level in levels]).T
    resolutions -= resolutions.mean()
    return -float(resolutions @ (errors - errors[0]) / (resolutions @ resolutions))


@dataclass(frozen=True)
class Series:
    """Errors on levels that are sorted from coarse to fine, with what is known of their floor."""

    levels: Sequence[Level]
    floor: Floor = Floor.ROUND_OFF
    coarsest: float = 0  # the resolution from which levels are asymptotic
    rounding: float = 0  # the relative rounding error of errors that were printed with few digits
    wobbles: bool = False  # a kink between the nodes makes single rates meaningless
    resolved_at: float | None = None  # the degree at which a spectral method must have reached the floor

    def __post_init__(self) -> None:
        object.__setattr__(self, "levels", sorted(self.levels, key=lambda level: level.resolution))

    @cached_property
    def broken(self) -> list[Level]:
        """The levels whose error is not finite."""
        return [level for level in self.levels if not math.isfinite(level.error)]

    @cached_property
    def asymptotic(self) -> list[Level]:
        """The levels with a finite error that are fine enough to be asymptotic."""
        return [level for level in self.levels if level.resolution >= self.coarsest and math.isfinite(level.error)]

    @cached_property
    def at_floor(self) -> list[Level]:
        """The finest levels, from where the error meets its floor for good."""
        levels = self.asymptotic
        last_high = max((k for k, level in enumerate(levels) if level.error > DOUBTFUL * level.floor), default=-1)
        for k, level in enumerate(levels[last_high + 1 :], last_high + 1):
            is_low = level.error <= NEAR_FLOOR * level.floor
            if is_low and (level.is_lost or not _still_counts(levels[max(0, k - 2) : k + 1])):
                return levels[k:]
        return []

    @cached_property
    def usable(self) -> list[Level]:
        """The levels that can show an order: asymptotic, above the floor, and after any that vanished by accident."""
        above = self.asymptotic[: len(self.asymptotic) - len(self.at_floor)]
        accidents = [k for k, level in enumerate(above) if level.is_lost]
        return above[max(accidents, default=-1) + 1 :]

    @property
    def is_exact(self) -> bool:
        """Whether the errors are at the floor, with no usable level before it."""
        return bool(self.at_floor) and not self.usable

    @property
    def breaks_down(self) -> bool:
        """Whether a run broke although a coarser one did not, or all did. That is no matter of a coarse start."""
        levels = self.levels
        broken = self.broken
        return bool(broken) and (broken[-1] is levels[-1] or list(levels[: len(broken)]) != broken)

    def why_left_out(self, level: Level) -> str | None:
        """Why a level is not judged, as text to show, or None if it is judged."""
        if not math.isfinite(level.error):
            return "not finite"
        if level.resolution < self.coarsest:
            return "too coarse to be asymptotic"
        if level in self.at_floor:
            return f"at {self.floor}"
        return None if level in self.usable else "before the error vanishes and returns"


def _still_counts(levels: Sequence[Level]) -> bool:
    """Whether the last of these levels, which is near its floor, goes on falling as no floor does."""
    if len(levels) < FEWEST_LEVELS or min(level.error for level in levels) <= 0:
        return False
    before, last = pair_rates(levels)
    finest = levels[-1]
    is_clear = NEAR_FLOOR * (finest.usual_share * finest.noise + finest.bias) + finest.noise < finest.error
    return bool(last > STALLED and (is_clear or abs(last - before) < _ON_TREND))
