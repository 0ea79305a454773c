import dataclasses
import subprocess
import sys

import pytest
import sympy

import cfgen


def test_a_cases_problem_takes_text_like_any_other():
    problem = cfgen.manufacture("t*x").problem
    other = dataclasses.replace(problem, T="1/4", forcing="2*x*t", initial=sympy.Symbol("x") ** 2)
    assert isinstance(problem, cfgen.Problem)
    assert (other.T, other.forcing(3, 2), other.initial(3)) == (0.25, 12, 9)


def test_numbers_and_callables_need_no_sympy():
    problem = "cfgen.Problem(domain=[(0, 1)], initial=abs, sides={'xmin': 'neumann'})"
    code = f"import sys, cfgen; {problem}; sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_weights_that_do_not_describe_the_equation_are_absent():
    problem = cfgen.Problem(domain=[], equation="u_t + D(u, 0.5) = -u", initial=1)
    assert not hasattr(problem, "weights")
    with pytest.raises(cfgen.InputError, match=r"must read problem\.equation"):
        _ = problem.weights


def test_a_problem_is_frozen():
    problem = cfgen.Problem(domain=[(0, 1)], initial=0)
    for name in ("T", "alphas"):
        with pytest.raises(AttributeError):
            setattr(problem, name, 2)


def test_a_copy_with_other_orders_spells_its_own_equation():
    problem = cfgen.Problem(domain=[(0, 1)], initial=0, alphas=[0.5], weights=[2])
    copies = [
        dataclasses.replace(problem, alphas=[0.25]),
        dataclasses.replace(cfgen.Problem(domain=[], initial=0, alphas=[0.25], weights=[2]), domain=[(0, 1)]),
    ]
    for copy in copies:
        assert (copy.equation, copy.orders, copy.form.orders) == ("2*D(u, 0.25) = laplace(u)", (0.25,), (0.25,))
    assert cfgen.Problem(domain=[(0, 1)], initial=0, equation=problem.equation, alphas=[0.5], weights=[2]).is_diffusion


def test_a_copy_keeps_any_equation_and_all_its_initial_data():
    problem = cfgen.Problem(domain=[], equation="D(u, 2.5) + u_t = -u", initial_derivatives=[1, 2, 3], kernel="caputo")
    for copy in (dataclasses.replace(problem, T=2), problem.changed(T=2)):
        assert (type(copy), copy.T, copy.equation) == (cfgen.Problem, 2, problem.equation)
        assert [data() for data in copy.initial_derivatives] == [1, 2, 3]
