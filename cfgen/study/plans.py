"""Which runs a study in one direction is made of."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class TimePlan:
    """More and more steps on one grid."""

    steps: tuple[int, ...]  # the step counts of the table's rows
    n: int
    by_differences: bool  # whether runs are subtracted, to remove the grid's or the reference's own error
    over_time: bool = False  # whether the largest error over all times is judged, and not that at T
    finer_steps: tuple[int, ...] = ()  # extra runs, made only because differences use up a level
    coarser_grids: tuple[int, ...] = ()  # finest first: the grids that show the grid's share in the differences

    @property
    def all_steps(self) -> tuple[int, ...]:
        return self.steps + self.finer_steps

    @property
    def largest_run(self) -> tuple[int, int]:
        """The steps and the n of the plan's largest run."""
        return self.all_steps[-1], self.n

    def only_adds_steps_to(self, other: "TimePlan") -> bool:
        """Whether this plan is `other` with one more level at the end."""
        return self == replace(other, steps=(*other.steps, self.steps[-1]))


@dataclass(frozen=True)
class SpacePlan:
    """Finer and finer grids, all with the same steps."""

    sizes: tuple[int, ...]
    steps: int
    is_extrapolated: bool = True  # each grid is also run with twice the steps, to take the error in time away
    coarser_sizes: tuple[int, ...] = ()  # extra grids, run only because differences use up a level
    is_steady: bool = False

    @property
    def all_sizes(self) -> tuple[int, ...]:
        return self.coarser_sizes + self.sizes

    @property
    def largest_run(self) -> tuple[int, int]:
        """The steps and the n of the plan's largest run."""
        if self.is_extrapolated and not self.is_steady:
            return 2 * self.steps, self.sizes[-1]
        return self.steps, self.sizes[-1]

    def only_adds_steps_to(self, other: "SpacePlan") -> bool:
        """Whether this plan differs from `other` in nothing but its steps."""
        return self == replace(other, steps=self.steps)
