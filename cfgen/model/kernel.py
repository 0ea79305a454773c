"""The kernels that have names. Their rules for formulas are in `cfgen.symbolic.derivatives`.

With m the next whole number above alpha, D^alpha h is the integral of h^(m)(s) K(t - s). The order of K is the
fractional part of alpha.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from cfgen.errors import InputError
from cfgen.model import l1_recurrence
from cfgen.model.memory import ExponentialLaw, Exponentials, MemoryKernel, MittagLefflerLaw, PowerLaw, gamma

_ANY_ORDER = 0.5  # at which to read the properties that are the same at all orders


@dataclass(frozen=True)
class Kernel:
    """A family of memory kernels, with one for each order."""

    name: str
    label: str  # as in "the CF derivative", and in an equation
    title: str
    of_order: Callable[[float], MemoryKernel] = field(repr=False)
    sees_start: bool = False  # whether the derivative of a constant is not 0: see `of_start`

    @property
    def is_bounded(self) -> bool:
        """Whether K is bounded. The derivative is then 0 at t = 0, so data that do not fit there make u jump."""
        return self.of_order(_ANY_ORDER).is_bounded

    @property
    def has_cusp(self) -> bool:
        return self.of_order(_ANY_ORDER).has_cusp

    def of_start(self, alpha: float | np.ndarray, times: np.ndarray) -> np.ndarray:
        """What h(0) = 1 adds to D^alpha h."""
        return times**-alpha / gamma(1 - alpha) if self.sees_start else 0 * times

    # Users' programs reach the rest through `problem.form.operators`. cfgen asks the memory kernel, or the scheme.

    @property
    def cost_of_weights(self) -> float:
        return l1_recurrence.cost_of_weights(self.of_order(_ANY_ORDER))

    def exponentials(self, alpha: float, shortest: float, longest: float) -> Exponentials | None:
        return self.of_order(alpha).exponentials(shortest, longest)

    def integral(self, alpha: float, lags: np.ndarray) -> np.ndarray | None:
        return self.of_order(alpha).integral(lags, lags)

    def rate(self, alpha: float) -> float:
        return self.of_order(alpha).rate

    def memory(self, alpha: float, dt: float, horizon: float = math.inf) -> l1_recurrence.Recurrences:
        return l1_recurrence.recurrence_of(self.of_order(alpha), dt, horizon)

    def smooth_order(self, alpha: float) -> float:
        return l1_recurrence.smooth_order(self.of_order(alpha))

    def rough_orders(self, alpha: float, power: float) -> tuple[float, float]:
        return l1_recurrence.rough_orders(self.of_order(alpha), power)

    def l1_bound(self, alpha: float, weight: float) -> float:
        return weight * l1_recurrence.error_constant(self.of_order(alpha))


CAPUTO_FABRIZIO = Kernel("cf", "CF", "Caputo-Fabrizio", ExponentialLaw)
CAPUTO = Kernel("caputo", "Caputo", "Caputo", PowerLaw)
RIEMANN_LIOUVILLE = Kernel("rl", "RL", "Riemann-Liouville", PowerLaw, sees_start=True)
ATANGANA_BALEANU = Kernel("abc", "ABC", "Atangana-Baleanu", MittagLefflerLaw)
_ALL = (CAPUTO_FABRIZIO, CAPUTO, RIEMANN_LIOUVILLE, ATANGANA_BALEANU)
KERNELS: dict[str, Kernel] = {kernel.name: kernel for kernel in _ALL}
LABELS = "|".join(kernel.label for kernel in _ALL)  # a regular expression for any label
DEFAULT_KERNEL: Kernel = CAPUTO_FABRIZIO


def kernel_named(name: str | None = None) -> Kernel:
    """The kernel with this name or title, in upper or lower case. None gives the default kernel."""
    if name is None:
        return DEFAULT_KERNEL
    known = KERNELS | {kernel.title.lower(): kernel for kernel in _ALL}
    if str(name).strip().lower() not in known:
        raise InputError(f"unknown kernel '{name}': choose from {', '.join(KERNELS)}.")
    return known[name.strip().lower()]
