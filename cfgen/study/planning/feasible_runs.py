"""Which runs a user's solver can be asked for: those that it takes, that are stable, and that the budget pays for."""

import math
from collections.abc import Callable, Iterator

from cfgen.errors import BlowUp, Refusal, SolverFailure
from cfgen.study.differences import max_norm
from cfgen.study.runs import Runs

_DOUBLINGS = 9  # of the steps, within which a blow-up must be cured
_MOST_VALUES = 5e7  # in one run of a solver that returns every time level
_TIMED_FROM = 0.02  # seconds: a shorter run says nothing of how the cost grows


class FeasibleRuns:
    """What is known of a solver's limits: the steps that keep it stable, the sizes it refuses, and its cost."""

    def __init__(self, runs: Runs, declared: Callable[[int], int] | None, budget: float, timeout: float) -> None:
        """`declared` gives the fewest stable steps for each n, if the user has stated them."""
        self._runs = runs
        self._declared = declared
        self._budget = budget
        self._timeout = timeout
        self._stable: dict[int, int] = {}  # the steps that cured a blow-up, by n
        # By n, a guess at the steps that are needed, where the search did not find them.
        self._blown: dict[int, int] = {}
        self._is_cut_short = False  # whether the budget or the memory ended a search for stable steps
        self.refusals: dict[int, SolverFailure] = {}

    @property
    def is_declared(self) -> bool:
        return self._declared is not None

    def least_steps(self, n: int) -> int:
        """The fewest steps that are thought to be stable on this grid.

        A limit that was found on one grid is taken to grow like n^2, as an explicit scheme's does.
        """
        found = (math.ceil(steps * (n / size) ** 2) for size, steps in self._stable.items())
        return max(1, self._declared(n) if self._declared else 1, *found)

    @property
    def may_be_unstable(self) -> bool:
        """Whether more steps have cured a blow-up, or the budget ended the search while a coarser grid was sound."""
        return bool(self._stable) or (self._is_cut_short and bool(self._runs.made))

    @property
    def formula(self) -> str:
        """The stability limit that was found, as a formula for --min-steps."""
        limits = self._stable or self._blown
        factor = max(steps / n**2 for n, steps in limits.items())
        return f"{factor:.2g}*n^2"

    def cure(self, steps: int, n: int) -> bool:
        """Doubles the steps after a blow-up until two runs in a row are near u. Returns whether that succeeded."""
        if self._runs.problem.is_steady:
            return False
        is_near = False
        for more in (steps * 2**k for k in range(1, _DOUBLINGS + 2)):
            if not (self.fits_in_memory(more, n) and self.affords(more, n, share=0.5)):
                self._is_cut_short = True
                self._blown[n] = 4 * more
                break
            try:
                was_near = is_near
                is_near = max_norm(self._runs(more, n).final) < self._runs.size
            except (BlowUp, Refusal):
                is_near = False
                self._blown[n] = 4 * more
                continue
            if was_near and is_near:
                self._stable[n] = more  # the later one, since just inside the limit an instability is still growing
                return True
            if not is_near and more > steps * 2 and (more // 2, n) in self._runs.made:
                break  # finite and far from u, twice: that is no instability
        return False

    def accepted_size_near(self, n: int, steps: int, also: tuple[int, ...] = ()) -> int | None:
        """The first of n, n + 1 and `also` that the solver does not refuse, or None. A blow-up is no refusal."""
        for size in dict.fromkeys((n, n + 1, *also)):
            if size in self.refusals:
                continue
            try:
                self._runs(max(steps, self.least_steps(size)), size)
            except Refusal as refusal:
                self.refusals[size] = refusal
                continue
            except BlowUp:
                pass
            return size
        return None

    def _seconds_for(self, steps: int, n: int) -> float:
        """A guess at a run's time, from the nearest run and the growth seen so far with n and with the steps."""
        seconds = self._runs.seconds
        dimension = self._runs.problem.dimension
        longest = {size: m for m, size in sorted(seconds) if size <= n and size not in self.refusals}
        if not longest:
            return 0
        *smaller, size = sorted(longest)
        m = longest[size]
        half = seconds.get((m // 2, size), 0)
        steps_exponent: float = 1
        if half > _TIMED_FROM:
            steps_exponent = min(max(math.log2(seconds[m, size] / half), 1), 2)
        size_exponent = 0.0
        if smaller:
            other = smaller[-1]
            ratio = seconds[m, size] / seconds[longest[other], other] * (longest[other] / m) ** steps_exponent
            size_exponent = math.log(ratio, size / other)
        size_exponent = min(max(size_exponent, dimension), 3 * dimension)
        return seconds[m, size] * (steps / m) ** steps_exponent * (n / size) ** size_exponent

    def fits_in_memory(self, steps: int, n: int) -> bool:
        return not self._runs.has_times or steps * n**self._runs.problem.dimension <= _MOST_VALUES

    def affords(self, steps: int, n: int, share: float = 1) -> bool:
        """Whether a run, with the cheaper ones that go with it, fits this share of the budget and the timeout."""
        if (steps, n) in self._runs.seconds:
            return True
        seconds = 2 * self._seconds_for(steps, n)
        return sum(self._runs.seconds.values()) + seconds < share * self._budget and seconds < self._timeout

    @property
    def warnings(self) -> Iterator[str]:
        if self._stable:
            yield f'the solver blew up, so it was given more steps. To spare the search: --min-steps "{self.formula}".'
        refused = sorted(self.refusals.keys() - self._runs.grids.keys())
        if refused and self._runs.made:
            sizes = ", ".join(map(str, refused))
            yield f"the solver refused n = {sizes}, and is judged on the others. {self.refusals[refused[0]]}"
