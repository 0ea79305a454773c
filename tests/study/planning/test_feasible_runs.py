"""Solvers that are explicit, picky or noisy."""

import numpy as np
import pytest
from schemes import DIFFUSION, HEAT, SCHEMES, finishing, solver, taking_only

import cfgen

SECOND = {"expect_time": 2, "expect_space": 2, "sensitivity": False}
FIRST = SECOND | {"expect_time": 1}


def watched(asked):
    def solve(problem, steps, n):
        asked.append((steps, n))
        return SCHEMES["explicit"].solve(problem, steps, n)

    return solve


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_more_steps_are_found_to_cure_a_blow_up():
    report = cfgen.verify(HEAT[0](), SCHEMES["explicit"].solve, **FIRST, budget=10)
    assert report.verdict == "pass"
    assert "--min-steps" in report.warnings[-1]


def test_no_run_has_fewer_steps_than_the_stated_limit():
    cfgen.assert_order(HEAT[0](), watched(asked := []), min_steps="n^2/4", **FIRST, budget=10)
    assert min(steps / n**2 for steps, n in asked) >= 1 / 4


def test_partners_of_fixed_levels_are_as_stable():
    levels = {"steps": [64, 128, 256], "degree": 16, "sizes": [4, 8, 16], "space_steps": 64}
    cfgen.assert_order(HEAT[0](), watched(asked := []), **levels, **FIRST)
    assert min(steps / n**2 for steps, n in asked) >= 1 / 4


@pytest.mark.parametrize("limit", ["n^", "m^2", "x"])
def test_a_limit_must_be_a_formula_in_n(limit):
    with pytest.raises(cfgen.InputError, match="min-steps must be a formula"):
        cfgen.verify(HEAT[0](), solver(), min_steps=limit)


def test_a_solver_that_takes_no_level_fails():
    report = cfgen.verify(DIFFUSION[0](), taking_only(lambda *_: False))
    assert (report.verdict, report.rule) == ("fail", "solver-broke")


def test_a_stated_floor_is_left_out_and_hides_no_larger_error():
    def noisy(size):
        return finishing(lambda x, u: (x, u + size * np.random.default_rng(len(x)).uniform(-1, 1, len(u))))

    assert cfgen.verify(DIFFUSION[0](), noisy(1e-4), floor=1e-4, **SECOND).verdict == "pass"
    assert cfgen.verify(DIFFUSION[0](), noisy(1e-2), floor=1e-4, **SECOND).verdict != "pass"


def test_an_error_that_fades_by_the_end_is_seen_with_the_times():
    case, right = DIFFUSION[1](), solver(with_times=True)

    def wrong(problem, steps, n):
        return right(problem.changed(forcing=lambda x, t: problem.forcing(x, t * (t * steps > 1.5))), steps, n)

    assert cfgen.verify(case, wrong, measure="final", **SECOND).verdict == "pass"
    assert cfgen.verify(case, right, **SECOND).verdict == "pass"
    report = cfgen.verify(case, wrong, **SECOND)
    assert (report.verdict, report.temporal.measure) == ("fail", "all")
    assert report.temporal.rows[-1].linf_over_time >= report.temporal.rows[-1].linf


def test_a_pass_at_the_end_alone_says_so():
    assert "return the times too" in str(cfgen.verify(DIFFUSION[0](), solver(), **SECOND))
    assert cfgen.verify(DIFFUSION[0](), solver(), measure="all", **SECOND).rule == "no-times"


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_blow_up_on_fixed_levels_that_more_steps_cure_is_no_fail():
    levels = {"steps": [20, 40, 80], "degree": 32, "sizes": [4, 8, 16], "space_steps": 64}
    report = cfgen.verify(HEAT[0](), SCHEMES["explicit"].solve, **levels, **FIRST)
    assert (report.verdict, report.rule) == ("inconclusive", "needs-more-steps")
    assert "--min-steps" in report.reason
