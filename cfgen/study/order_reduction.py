"""The ways in which a case, and not the solver, can lower the order."""

import math
from collections.abc import Iterator

from cfgen.model.box import AXES
from cfgen.model.claimed_order import Claim, bounds
from cfgen.model.form import typical_orders
from cfgen.model.problem import Problem
from cfgen.model.theory import Theory
from cfgen.study.judging.evidence import OrderReduction
from cfgen.study.judging.judgement import Cause
from cfgen.study.target import Target

_BELOW_THE_POWER = 0.15  # by how much a logarithmic factor may lower an observed order
_SMOOTHNESS = 4  # the smoothness of D^alpha u in a suggested solution, enough for the orders that schemes have


def suited_to_integral_forms(problem: Problem) -> str:
    """A u whose fractional derivative is as smooth as u itself."""
    in_time = f"1+t^{_SMOOTHNESS + max(typical_orders(problem.form)):g}"
    axes = "+".join(AXES[: problem.dimension])
    return f"({in_time})*cos({axes})" if axes else in_time


def _unknown_grading(theory: Theory) -> OrderReduction:
    """The order reduction for errors that are L1's on uniform steps, from a solver that returns no times.

    Without the times, cfgen has not seen that its steps are uniform.
    """
    order = theory.orders.on(1, over_time=False)
    fact = "That takes graded steps or corrections, and the solver does not give the times of its steps."
    return OrderReduction(Cause.NEEDS_TIMES, (order, order), fact, "Return (points, values, times) for every step.")


def _rough_derivative(
    problem: Problem, theory: Theory, knows_u: bool, grading: float, over_time: bool
) -> OrderReduction:
    """The order reduction of schemes that interpolate D^alpha u, such as product rules and predictor-correctors.

    L1 interpolates u instead. If D^alpha u starts like t^g, those schemes have order 1 + g at T, and alpha + g in the
    first step (Diethelm, Ford and Freed, Numer. Algorithms 36, 2004).
    """
    power = theory.derivative_start
    at_the_end = grading * (1 + power)
    order = at_the_end
    if over_time:
        in_the_first_step = grading * (max(typical_orders(problem.form)) + power)
        order = min(at_the_end, in_the_first_step)
    fact = (
        f"D^alpha u starts like t^{power:.3g}, which leaves just that order to schemes for the integral form, "
        "such as product rules and predictor-correctors."
    )
    suited = suited_to_integral_forms(problem)
    if problem.is_system:
        advice = f"If yours is for the integral form, run cfgen manufacture with unknowns like {suited}."
    else:
        command = "take the solution" if knows_u else "give it a forcing, and run cfgen manufacture"
        advice = f'If yours is for the integral form, {command} "{suited}", whose D^alpha u is smooth.'
    fact += " In a scheme that interpolates u, as L1 does, it is a fault, most likely of the first steps."
    return OrderReduction(Cause.ROUGH_DERIVATIVE, (order, order), fact, advice, at_the_end if over_time else None)


def excuses_in_time(
    problem: Problem, target: Target, theory: Theory, grading: float | None, over_time: bool, is_l1: bool
) -> Iterator[OrderReduction]:
    """Yields the order reductions in time that this case can cause.

    `grading` is None unless the solver returns its times.
    """
    rough = target.rough_over_time if over_time else target.rough_at_the_end
    if rough:
        yield rough
    if not theory.orders.has_cusp:
        return
    if theory.derivative_start < math.inf and not is_l1:
        yield _rough_derivative(problem, theory, target.knows_u, grading or 1, over_time)
    if is_l1 and grading is None and theory.orders.on(1, over_time=False) < round(theory.orders.smooth, 3):
        yield _unknown_grading(theory)


def suited_to_gruenwalds_schemes(problem: Problem) -> str:
    """A u that vanishes fast at both ends of each axis, and is not symmetric."""
    factors = [] if problem.is_steady else ["exp(t)"]
    for axis, (low, high) in zip(AXES, problem.domain):
        sign = "-" if low > 0 else "+"
        before = f"({axis} {sign} {abs(low):.15g})" if low else axis
        factors.append(f"{before}^{_SMOOTHNESS}*({high:.15g} - {axis})^{_SMOOTHNESS + 1}")
    return "*".join(factors)


def excuses_in_space(problem: Problem, target: Target, claim: Claim) -> Iterator[OrderReduction]:
    """Yields the order reductions in space that this case can cause.

    Gruenwald's sums take u to be 0 beyond an end. If it is like distance^p there, their error is like h^p.
    """
    if target.rough_in_space:
        yield target.rough_in_space
    power = target.theory.vanishing
    needed_power = bounds(claim)[0] if isinstance(claim, float) else _SMOOTHNESS
    if power < needed_power:
        how = f"vanishes only like the distance to the power {power:g}" if power else "does not vanish"
        fact = f"At an end u {how}, which limits the order of Gruenwald's schemes and others like them."
        advice = f'If yours is one, take the solution "{suited_to_gruenwalds_schemes(problem)}".'
        yield OrderReduction(
            Cause.ROUGH_AT_THE_ENDS, (power - _BELOW_THE_POWER, math.inf), fact, advice, covers_a_stall=not power
        )
