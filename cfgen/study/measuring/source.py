"""What measuring needs of whoever makes the runs."""

from typing import Protocol

from cfgen.study.estimating.series import Floor
from cfgen.study.signed_errors import Errors


class ErrorSource(Protocol):
    """Gives the errors and the noise of any run."""

    def errors(self, steps: int, n: int) -> Errors:
        """The signed errors of the run with these steps on the grid of size n."""

    def noise(self, steps: int, n: int) -> float:
        """The size of the erratic part of a run's error."""

    @property
    def noise_kind(self) -> Floor: ...
