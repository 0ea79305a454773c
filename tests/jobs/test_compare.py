import json
import math
import pickle
import shlex
import sys
from pathlib import Path

import built_in
import finite_differences
import numpy as np
import pytest
import relaxation
from built_in import BRUSSELATOR
from click.testing import CliRunner
from reference import ROOT
from scipy.special import erfcx

import cfgen
from cfgen.cli import main
from cfgen.output.progress import silent
from cfgen.study.measuring.transfer import transfer
from cfgen.study.reference_target import target_for

RELAXATION = ["--initial", "1", "--equation", "D(u, 0.5) = -u", "--expect-time", "1"]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


@pytest.mark.parametrize(("name", "status", "faults"), [("l1", 0, None), ("two_step", 1, ["jump-lost"])])
def test_the_jump(name, status, faults):
    solver = f"{ROOT}/examples/relaxation.py:{name}"
    result = run("compare", *RELAXATION, "--solver", solver, "--name", "a", "--json", "--format", "html,latex,csv")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["diagnosis"], report["forcing"]) == (status, faults, None)
    assert report["temporal"]["observed_order"] == pytest.approx(1, abs=0.02)
    assert report["comparison"]["difference"] == pytest.approx(status * math.exp(-1 / 3) / 3, abs=1e-5)
    page = Path("generated/a/a.html").read_text()
    assert all(words in page for words in ("weaker evidence", ">your solver<", ">reference<", ">difference<"))


@pytest.mark.parametrize(
    ("fields", "exact"),
    [
        ({"equation": "D(u, 0.5) = -u", "initial": 1, "domain": []}, lambda t: 2 / 3 * np.exp(-t / 3)),
        ({"equation": "D(u, 0.5) = -u", "initial": 1, "domain": [], "kernel": "caputo"}, lambda t: erfcx(np.sqrt(t))),
        (
            {"alphas": [0.5], "initial": "sin(x)", "domain": [(0, "pi")]},
            lambda x, t: 2 / 3 * np.exp(-t / 3) * np.sin(x),
        ),
    ],
)
def test_the_reference_is_within_its_own_estimate(fields, exact):
    reference = target_for(problem := cfgen.Problem(**fields), silent).reference
    times = np.geomspace(1e-6, 1, 13)
    point = (*[np.array([[0.3], [2.0]])] * problem.dimension, times)
    estimates = np.array([reference.error_at(time, 0) for time in times])
    errors = np.abs(reference.truth.whole(*point) - exact(*point))
    assert np.all(errors <= 2 * estimates)
    assert estimates.max() < 1e-9


def beam(problem, steps, n):
    """D^0.5 u + u_xxxx = 0 from sin x, whose one mode the differences keep."""
    rate, dt = (2 * n / np.pi * np.sin(np.pi / (2 * n))) ** 4, 1 / steps
    gain, u, memory = 2 * (1 - np.exp(-dt)) / dt, 1.0, 0
    for _ in range(steps):
        new = (gain * u - np.exp(-dt) * memory) / (gain + rate)
        u, memory = new, np.exp(-dt) * memory + gain * (new - u)
    return (x := np.linspace(0, np.pi, n + 1)), u * np.sin(x)


def test_with_no_reference_the_orders_are_still_reported():
    problem = cfgen.Problem(equation="D(u,0.5) + u_xxxx = 0", initial="sin(x)", domain=[(0, "pi")])
    report = cfgen.compare(problem, beam, expect_time=1, expect_space=2)
    assert (report.verdict, report.rule, "nan" in str(report)) == ("inconclusive", "no-reference", False)
    orders = [study.judgement.observed_order for study in (report.temporal, report.spatial)]
    assert orders == pytest.approx([1, 2], abs=0.02)


def test_what_the_reference_cannot_resolve_is_inconclusive():
    problem = cfgen.Problem(alphas=[0.5], initial=lambda x: 1.0 * (abs(x - 0.5) < 0.2), domain=[(0, 1)])
    report = cfgen.compare(problem, finite_differences.solve, budget=2)
    assert (report.verdict, "cannot resolve" in report.reason) == ("inconclusive", True)
    assert {path.suffix for path in report.save().iterdir()} == {".json", ".md", ".html"}
    with pytest.raises(cfgen.InputError, match="as text"):
        cfgen.compare(problem, f"{ROOT}/examples/finite_differences.py:solve")


def test_an_order_that_the_jump_forbids_is_no_fault():
    report = cfgen.compare(built_in.RELAXATION(), relaxation.l1, expect_time=2)
    assert (report.verdict, report.rule) == ("inconclusive", "rough-problem")


def test_an_order_that_the_problem_allows_must_be_met():
    def lagged(problem, steps, n):
        return finite_differences.solve(problem.changed(forcing=lambda x, t: (t - 1 / steps) * np.exp(x)), steps, n)

    problem = cfgen.Problem(initial=0, forcing="t*exp(x)", domain=[(0, 1)])
    verdicts = [cfgen.compare(problem, solver, expect_time=2).verdict for solver in (finite_differences.solve, lagged)]
    assert verdicts == ["pass", "fail"]


@pytest.mark.parametrize("until", [1, 0.1])
def test_an_error_that_has_faded_by_the_end(until):
    def solve(problem, steps, n):
        _, u, times = relaxation.l1(problem, steps, n)
        return (), u + 0.01 * np.sin(np.pi * np.minimum(times / until, 1)), times

    report = cfgen.compare(built_in.RELAXATION(), solve, expect_time=1)
    assert (report.verdict, "Before T" in report.reason) == ("fail", True)


def test_values_move_between_any_grids():
    random = np.random.default_rng(0)
    centres = [np.reshape(np.meshgrid(*[(np.arange(n) + 0.5) / n] * 2), (2, -1)) for n in (16, 8)]
    scattered = [random.random((2, 2000)), 0.1 + 0.8 * random.random((2, 50))]
    for (fine, coarse), error in ((centres, 1e-9), (scattered, 1e-3)):
        assert (
            np.abs(transfer(fine, coarse)(np.sin(fine[0] + 2 * fine[1])) - np.sin(coarse[0] + 2 * coarse[1])).max()
            < error
        )


def test_a_program_with_data_for_each_side_in_a_suite():
    command = json.dumps(
        [sys.executable, f"{ROOT}/examples/finite_differences.py", "{case}", "{steps}", "{n}", "{out}"]
    )
    Path("suite.toml").write_text(
        '[defaults]\nsolution = "t*x"\nformat = "json,markdown"\n'
        '[[case]]\nname = "sides"\ninitial = 0\ndomain = "0:1"\n'
        f'boundary = {{xmin = "t", xmax = "-t^2"}}\ncommand = {command}\nlang = "c,fortran,matlab"\n'
        "steps = [20, 40, 80]\nsizes = [8, 16, 32]\nspace-steps = 40\nexpect-time = 2\nexpect-space = 2"
    )
    assert "1 pass" in run("verify", "suite.toml").stdout
    remake = shlex.split(Path("generated/sides/sides.md").read_text().splitlines()[-1])
    assert remake[:8] == ["cfgen", "compare", "--initial", "0", "--boundary", "xmin=t", "--boundary", "xmax=-t**2"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [([], "no solver"), (["--solver", "x:y", "--initial", "t"], "not on t"), (["--expect-space", "2"], "no space")],
)
def test_bad_input_writes_nothing(flags, message):
    result = run("compare", *RELAXATION, *flags)
    assert (result.exit_code, message in result.stderr, list(Path().iterdir())) == (2, True, [])


def test_a_saved_report_is_what_the_command_writes():
    assert run("manufacture", "t^2*sin(x)", "--alpha", "0.5", "--out", "typed").exit_code == 0
    written = {path: path.read_bytes() for path in Path("typed").glob("*/*")}
    for path in written:
        path.unlink()
    report = pickle.loads(pickle.dumps(cfgen.verify("t^2*sin(x)", alphas=[0.5])))
    assert {path: path.read_bytes() for path in report.save("typed").iterdir()} == written


def test_the_brusselator_has_a_reference_to_nine_digits():
    reference = target_for(cfgen.Problem(**BRUSSELATOR), silent).reference
    assert np.abs(reference.final.values - [0.85383156742386, 3.43656402965]).max() < 1e-9
    assert reference.relative_error < 1e-9
