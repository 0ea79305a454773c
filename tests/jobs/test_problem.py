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
    for copy in (dataclasses.replace(problem, T=2, alphas=None, weights=None), problem.changed(T=2)):
        assert (type(copy), copy.T, copy.equation) == (cfgen.Problem, 2, problem.equation)
        assert [data() for data in copy.initial_derivatives] == [1, 2, 3]


DIFFUSION = cfgen.Problem(domain=[(0, 1)], initial=0, alphas=[0.3, 0.6])


def test_orders_may_come_from_an_iterator():
    problem = cfgen.Problem(domain=[], initial=1, alphas=map(float, ["0.3", "0.6"]), weights=iter([2, 3]))
    assert (problem.alphas, problem.weights) == ((0.3, 0.6), (2, 3))


def test_none_gives_a_copy_the_default():
    assert dataclasses.replace(DIFFUSION, alphas=[0.5], weights=None).weights == (1,)
    assert dataclasses.replace(DIFFUSION, alphas=None, weights=None).alphas == (0.3, 0.5, 0.7)


def test_a_typed_equation_can_be_read_again_with_other_parameters():
    problem = cfgen.Problem(domain=[], initial=1, equation="D(u, 0.5) = -k*u", parameters={"k": 2})
    other = dataclasses.replace(problem, parameters={"k": 5}, form=None, alphas=None, weights=None)
    assert (problem.rhs(0, 1), other.rhs(0, 1)) == (-2, -5)


def test_a_problem_from_anothers_attributes_takes_the_new_kernel():
    attributes = {name: value for name, value in vars(DIFFUSION).items() if not name.startswith("_")}
    other = cfgen.Problem(**attributes | {"kernel": "caputo"})
    assert (other.is_diffusion, other.alphas) == (True, (0.3, 0.6))
    assert {operator.kernel.name for operator in other.form.operators} == {"caputo"}


def test_a_changed_copy_keeps_what_a_subclass_has_added():
    class Labelled(cfgen.Problem):
        def __init__(self, **arguments):
            super().__init__(**arguments)
            self.label = "rod"

    assert Labelled(domain=[], initial=1).changed(T=2.0).label == "rod"


def test_an_equation_with_no_laplacian_is_not_given_one():
    with pytest.raises(cfgen.InputError):
        cfgen.Problem(domain=[(0, 1)], initial=0, equation="D(u, 0.5) = 0", alphas=[0.5])
