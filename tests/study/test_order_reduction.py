"""Where the case limits the order, a correct solver is not failed, and the advice leads to a pass."""

import re

import gruenwald

import cfgen


def test_a_solver_that_keeps_its_times_to_itself_is_asked_for_them():
    case = cfgen.manufacture("1 + t^alpha + t^2", alphas=[0.5], kernel="caputo")

    def l1_on_even_steps(problem, steps, n):
        return (), cfgen.solve(problem, steps, grading=1, estimate=False).values

    report = cfgen.verify(case, l1_on_even_steps, expect_time="2-alpha", sensitivity=False)
    assert (report.verdict, report.rule) == ("inconclusive", "needs-times")


def test_a_solution_that_hardly_vanishes_at_the_ends_is_replaced():
    def study(solution):
        equation = "u_t = p*RL(u, beta, x) + q*RL(u, beta, x, right)"
        case = cfgen.manufacture(solution, equation=equation, parameters={"p": 1, "q": 0.5, "beta": 1.6})
        return cfgen.verify(case, gruenwald.solve, expect_space=2, sensitivity=False)

    report = study("exp(-t)*x*(1-x)")
    assert (report.verdict, report.rule) == ("inconclusive", "rough-at-the-ends")
    assert study(re.search(r'take the solution "(.*?)"', report.reason)[1]).verdict == "pass"
