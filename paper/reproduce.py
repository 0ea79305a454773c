"""Remakes Tables 1 to 4 and both figures of the paper, from suite.toml, in the folder that is given."""

import sys
import timeit
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import cfgen
from cfgen.jobs.manufacture import build
from cfgen.jobs.verify import verify_case
from cfgen.report import canvas, figures
from cfgen.report.case_report import Report
from cfgen.report.tables import Table, error_columns
from cfgen.suite.file import read_suite

NORMS = ("linf", "l2", "h1")


def operator_table(job) -> Table:
    case, steps = build(job.case), job.study.steps
    (alpha,), T = case.problem.alphas, case.problem.T
    columns = [("dt", [f"{T:g}/{m}" for m in steps])]
    for name, operator, repeats in (("L", cfgen.direct_l1, 1), ("F", cfgen.fast_l1, 20)):
        errors, seconds = [], []
        for m in steps:
            work, results = partial(operator, case.module.exact(np.linspace(0, T, m + 1)), alpha, T / m), []
            seconds.append(min(timeit.repeat(lambda w=work, r=results: r.append(w()), number=1, repeat=repeats)))
            errors.append(abs(results[0][-1] - case.problem.forcing(T)))
        columns += error_columns(f"error of {name}", steps, errors)
        columns += error_columns(f"seconds for {name}", [1 / m for m in steps], seconds)
    return Table.of(columns)


def report_of(job) -> Report:
    return verify_case(build(job.case), replace(job, study=replace(job.study, sensitivity=False)))


def table_4(jobs) -> Table:
    rows = []
    for job in jobs:
        runs, steps = report_of(job).temporal.rows, job.study.steps
        columns = [("alpha", [", ".join(map(str, job.case.alphas))] * len(steps)), ("dt", [f"1/{m}" for m in steps])]
        for norm in NORMS:
            columns += error_columns(norm, steps, [getattr(run, norm) for run in runs])
        rows += (table := Table.of(columns)).rows
    return Table(table.header, rows)


def main(folder: Path) -> None:
    jobs = {entry.label: entry.job for entry in read_suite(Path(__file__).with_name("suite.toml"), {})}
    tables = {f"Table {k}: {jobs[f'example{k}'].case.solution}": operator_table(jobs[f"example{k}"]) for k in (1, 2, 3)}
    tables["Table 4: Example 4 in time"] = table_4([jobs[f"example4_{k}"] for k in (1, 2, 3, 4)])
    folder.mkdir(parents=True, exist_ok=True)
    for number, example in ((1, 4), (2, 5)):
        job = jobs[f"example{example}_space"]
        runs, degrees = report_of(job).spatial.rows, job.study.sizes
        errors = {norm: [getattr(run, norm) for run in runs] for norm in ("linf_nodes", *NORMS)}
        curves = [figures.Curve(norm, degrees, errors[norm]) for norm in NORMS]
        figure = canvas.figure_of([partial(figures.convergence, curves=curves, label="degree N", logarithmic=False)])
        for suffix in ("pdf", "png"):
            (folder / f"figure{number}.{suffix}").write_bytes(canvas.saved(figure, suffix))
        columns = [(norm, [f"{error:.4e}" for error in values]) for norm, values in errors.items()]
        tables[f"Figure {number}: Example {example} in space"] = Table.of([("N", list(map(str, degrees))), *columns])
    text = "\n".join(f"## {title}\n\n" + "\n".join(table.lines) + "\n" for title, table in tables.items())
    (folder / "tables.md").write_text(text)
    print(f"{text}\nWritten to {folder}: tables.md, and figure1 and figure2 as PDF and PNG.")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "build/paper"))
