"""The helpers of generated Python. Each is copied into the modules that use it, so it may need only NumPy and SciPy."""

from collections.abc import Callable

from cfgen.codegen.runtime import arguments, exponentials, quadrature
from cfgen.model import special

HELPERS: dict[str, Callable[..., object]] = {
    name: value
    for module in (arguments, exponentials, quadrature, special)
    for name, value in vars(module).items()
    if getattr(value, "__module__", "") == module.__name__
}
