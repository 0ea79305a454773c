"""The spectral scheme: time against error beside L1 and pycaputo, long runs, and the command.

With a file name as its argument, it draws the first of those there.
"""

import csv
import shlex
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from pycaputo.controller import make_graded_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode import caputo
from pycaputo.stepping import evolve
from speed import EXAMPLE_4, command_seconds, python, seconds
from threadpoolctl import threadpool_limits

import cfgen

ROWS = list(csv.DictReader((Path(__file__).parents[1] / "tests/data/solutions.tsv").open(), dialect="excel-tab"))
TARGET, PATIENCE = 1e-8, 6  # an error, and the seconds of a run after which no finer one is tried
STYLES = {"spectral": ("#0072B2", "o"), "L1": ("#D55E00", "s"), "pycaputo": ("#009E73", "^")}


def problem_of(row):
    words = shlex.split(row["arguments"])
    flags = {flag[2:].replace("-", "_"): value for flag, value in zip(words[::2], words[1::2])}
    return None if "domain" in flags else cfgen.Problem(domain=[], **flags)


def trapezoidal(problem, steps):
    """pycaputo's most accurate method, on its graded steps."""
    y0 = np.atleast_1d(problem.initial())
    stepper = caputo.Trapezoidal(
        ds=tuple(map(CaputoDerivative, problem.orders)),
        control=make_graded_controller(tstart=0, tfinal=problem.T, nsteps=steps, r=1 if problem.orders[0] > 1 else 2),
        source=problem.rhs,
        source_jac=problem.jacobian,
        y0=(y0, *map(np.atleast_1d, [problem.initial_rate()] if problem.initial_rate else [])),
    )
    first = problem.T / steps ** (1 if problem.orders[0] > 1 else 2)
    *_, last = (event for event in evolve(stepper, dtinit=first) if isinstance(event, StepCompleted))
    assert abs(last.t - problem.T) < 1e-9 * problem.T
    return last.y


def curve(solve, levels, exact, lowest):
    """Errors at T and seconds, until the error is low enough or the runs are too long."""
    points = []
    for level in levels:
        start = time.perf_counter()
        try:
            error = max(np.abs(solve(level) - exact).max(), 1e-15)
        except (cfgen.InputError, ArithmeticError, ValueError):
            continue
        taken = time.perf_counter() - start
        points.append((error, seconds(lambda level=level: solve(level), 5) if taken < 0.2 else taken))
        if error < lowest or taken > PATIENCE:
            break
    return points


def curves_of(problem, exact):
    def spectral(tolerance):
        return cfgen.solve(problem, tolerance=tolerance, estimate=False)()

    steps = [125 * 2**k for k in range(20)]
    found = {
        "spectral": curve(spectral, 10.0 ** -np.arange(0, 12), exact, 1e-13),
        "L1": curve(lambda m: cfgen.solve(problem, m, estimate=False)(), steps[::2], exact, TARGET),
    }
    if problem.kernel == "caputo" and len(problem.form.operators) == len(problem.unknowns):
        found["pycaputo"] = curve(lambda m: trapezoidal(problem, m), steps, exact, TARGET)
    return found


def draw(all_curves, path):
    figure = Figure(figsize=(10, 8), layout="constrained")
    for axes, (name, curves) in zip(figure.subplots(3, 3, sharex=True, sharey=True).flat, all_curves.items()):
        for method, points in curves.items():
            errors, times = np.transpose(points)
            axes.loglog(times, errors, color=STYLES[method][0], marker=STYLES[method][1], markersize=4, label=method)
        axes.set(title=name, xlabel="seconds", ylabel="error at T", ylim=(3e-16, 3))
        axes.grid(alpha=0.25)
        axes.label_outer()
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, dpi=80)


def time_against_error(path):
    all_curves = {}
    for row in ROWS:
        if problem := problem_of(row):
            curves = all_curves[row["name"]] = curves_of(problem, np.array(row["values"].split(","), dtype=float))
            best = {name: min((t for error, t in own if error <= TARGET), default=None) for name, own in curves.items()}
            own = best.pop("spectral")
            others = (
                f"{name} takes {t / own:.3g} times as long" if t else f"{name} does not get there"
                for name, t in best.items()
            )
            print(f"{row['name']}: {TARGET:g} in {own * 1e3:.1f} ms; {'; '.join(others)} (target for pycaputo: 100)")
    if path:
        draw(all_curves, path)


def main():
    time_against_error(sys.argv[1] if sys.argv[1:] else None)
    (short,) = (problem_of(row) for row in ROWS if row["name"] == "brusselator")
    times = [
        seconds(lambda p=p: cfgen.solve(p, tolerance=1e-10, estimate=False), 2)
        for p in (short, short.changed(T=1000.0))
    ]
    print(f"the Brusselator over ten times the interval: {times[1] / times[0]:.1f} times as long (target 15)")
    usual = command_seconds(EXAMPLE_4, "--format", "json")
    with tempfile.TemporaryDirectory() as folder:
        for row in ROWS:
            words = [
                "-m",
                "cfgen",
                "solve",
                *shlex.split(row["arguments"]),
                "--tolerance",
                "1e-10",
                "--out",
                f"{folder}/u.npz",
            ]
            ratio = seconds(lambda words=words: python(*words), 2) / usual
            print(f"cfgen solve, {row['name']}: {ratio:.1f} times the default case (target 3)")


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        main()
