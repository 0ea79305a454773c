"""What measuring needs of whoever makes the runs."""

from typing import Protocol

from cfgen.study.estimating.series import Floor
from cfgen.study.signed_errors import Errors


class ErrorSource(Protocol):
    def errors(self, steps: int, n: int) -> Errors:
        """Of the run with these steps on this grid."""

    def noise(self, steps: int, n: int) -> float:
        """The size of what is erratic in that run."""

    @property
    def noise_kind(self) -> Floor: ...
