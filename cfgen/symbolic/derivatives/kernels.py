"""The class that holds the derivative rules of each kernel."""

from cfgen.model.kernel import Kernel
from cfgen.symbolic.derivatives.atangana_baleanu import ABC
from cfgen.symbolic.derivatives.caputo.derivative import RL, Caputo
from cfgen.symbolic.derivatives.caputo_fabrizio.derivative import CF
from cfgen.symbolic.derivatives.fractional import Fractional

DERIVATIVES: dict[Kernel, type[Fractional]] = {derivative.kernel: derivative for derivative in (CF, Caputo, RL, ABC)}
