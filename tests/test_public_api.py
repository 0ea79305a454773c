"""Every public function and class can be found, has real parameters, and has a docstring whose example runs."""

import doctest
import inspect
import pydoc
import re

import pytest

import cfgen

NAMES = [name for name in cfgen.__all__ if name != "__version__"]
FUNCTIONS = [name for name in NAMES if inspect.isfunction(getattr(cfgen, name))]


@pytest.mark.parametrize("name", NAMES)
def test_the_example_runs(name):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(cfgen, name)), {"cfgen": cfgen}, name, "", 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("name", [*FUNCTIONS, "Problem", "Side", "FastL1"])
def test_every_parameter_is_named_and_described(name):
    public = getattr(cfgen, name)
    section = re.search(r"(?s)Parameters\n-+\n(.*?)\n\n", inspect.getdoc(public))[1]
    parameters = [each for each in inspect.signature(public).parameters if not each.startswith("_")]
    assert re.findall(r"(?m)^(\w+) :", section) == parameters


def test_help_and_dir_show_everything():
    page = pydoc.render_doc(cfgen, renderer=pydoc.plaintext)
    assert set(cfgen.__all__) <= set(dir(cfgen))
    assert [name for name in NAMES if not re.search(rf"(?m)^    (class )?{name}\(", page)] == []


@pytest.mark.parametrize("name", ["manufacture", "verify", "assert_order", "compare", "audit"])
def test_a_misspelt_keyword_is_refused(name):
    arguments = ["t", "1"] if name == "audit" else ["t"]
    with pytest.raises(TypeError, match="unexpected keyword argument 'alfas'"):
        getattr(cfgen, name)(*arguments, alfas=[0.5])


def test_an_empty_list_is_no_parameters_and_none_turns_a_switch_off():
    assert cfgen.verify("t^2", alphas=[0.5], parameters=[], sensitivity=None).sensitivity is None
