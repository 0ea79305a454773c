"""A field of the options is a flag, a suite's key and a Python keyword, with nothing else to change."""

import inspect
import shlex

import pytest

import cfgen
from cfgen.cli import main
from cfgen.model.flags import flags_in
from cfgen.model.options import CaseOptions, StudyOptions
from cfgen.model.settings import KEYS, command_line, job_from


@pytest.mark.parametrize("flag", flags_in(CaseOptions, StudyOptions, without=["solution"]), ids=lambda flag: flag.name)
def test_a_field_is_offered_everywhere(flag):
    assert f"--{flag.name}" in [name for each in main.commands["manufacture"].params for name in each.opts]
    assert flag.name in KEYS
    assert flag.keyword in inspect.signature(cfgen.verify).parameters


def test_the_printed_command_gives_the_same_job():
    job = job_from(
        {
            "solution": "t*x",
            "alpha": "0.2,0.4",
            "domain": "0:pi",
            "param": ["k=2", "c=3"],
            "bc": "xmax=robin:2",
            "any-region": True,
            "sensitivity": False,
            "steps": "10,20",
            "expect-time": "2+",
            "command": "./heat {steps} '{out}'",
            "lang": "c,matlab",
        }
    )
    _, name, *words = shlex.split(command_line(job))
    settings = main.commands[name].make_context(name, words).params
    assert job_from(settings) == job


def test_a_steady_problem_is_given_no_initial_data():
    job = job_from({"equation": "-u_xx = 0", "forcing": "1", "boundary": ["0", "xmax=2"]})
    assert command_line(job) == "cfgen compare --forcing 1 --boundary 0 --boundary xmax=2 --equation '-u_xx = 0'"
