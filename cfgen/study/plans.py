"""Which runs a study in one direction is made of."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class TimePlan:
    """More and more steps on one grid."""

    steps: tuple[int, ...]  # those of the table's rows
    n: int
    by_differences: bool  # the grid or the reference has an error of its own, which differences between runs remove
    over_time: bool = False
    finer_steps: tuple[int, ...] = ()  # that are run only because differences use up a level
    coarser_grids: tuple[int, ...] = ()  # finest first, from which the grid's share in those differences is found

    @property
    def all_steps(self) -> tuple[int, ...]:
        return self.steps + self.finer_steps

    @property
    def largest_run(self) -> tuple[int, int]:
        return self.all_steps[-1], self.n

    def only_adds_steps_to(self, other: "TimePlan") -> bool:
        return self == replace(other, steps=(*other.steps, self.steps[-1]))


@dataclass(frozen=True)
class SpacePlan:
    """Finer and finer grids, all with the same steps."""

    sizes: tuple[int, ...]
    steps: int
    is_extrapolated: bool = True  # each grid is also run with twice the steps, to take the error in time away
    coarser_sizes: tuple[int, ...] = ()  # that are run only because differences use up a level
    is_steady: bool = False

    @property
    def all_sizes(self) -> tuple[int, ...]:
        return self.coarser_sizes + self.sizes

    @property
    def largest_run(self) -> tuple[int, int]:
        return 2 * self.steps if self.is_extrapolated and not self.is_steady else self.steps, self.sizes[-1]

    def only_adds_steps_to(self, other: "SpacePlan") -> bool:
        return self == replace(other, steps=self.steps)
