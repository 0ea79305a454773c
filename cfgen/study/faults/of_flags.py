"""Faults of a solver that is right, but for another equation than the case's. These are only diagnosed."""

from dataclasses import replace
from functools import partial

from cfgen.model.form import diffusion_form, fractional_operators
from cfgen.model.kernel import KERNELS, Kernel
from cfgen.model.problem import Problem
from cfgen.study.faults.fault import Fault, Variant
from cfgen.study.faults.of_time import other_kernels
from cfgen.study.faults.scheme import Scheme


def _solving_with(kernel: Kernel, variant: Variant) -> Fault:
    description = f"it solves with the {kernel.title} kernel (if it should, give --kernel {kernel.name})"
    return Fault("wrong-kernel", description, lambda _: [variant])


def _first_term(weight: float, scheme: Scheme) -> Scheme:
    """The scheme with only the first fractional term, which gets this weight."""
    problem = scheme.problem
    form = diffusion_form(problem.alphas[:1], [weight], problem.dimension, KERNELS[problem.kernel])
    return replace(scheme.with_data(form=form), memories=scheme.memories[:1])


def of_flags(problem: Problem) -> list[Fault]:
    """The faults that other flags would mend: another kernel, or only the first of several terms."""
    kernels = other_kernels(problem) if fractional_operators(problem.form) else {}
    faults = [_solving_with(kernel, variant) for kernel, variant in kernels.items()]
    if problem.is_diffusion and len(problem.alphas) > 1:
        description = "it takes only the first of the case's terms (if it should, give one order, as in --alpha 0.6)"
        variants = [partial(_first_term, weight) for weight in {1.0, problem.weights[0]}]
        faults.append(Fault("terms-dropped", description, lambda _: variants))
    return faults
