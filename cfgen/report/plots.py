"""The figures of one report."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from cfgen.report import figures
from cfgen.report.canvas import Draw, figure_of, saved
from cfgen.report.case_report import Report, ShownStudy


@dataclass(frozen=True)
class Plot:
    key: str
    caption: str
    draw: Draw

    def saved(self, suffix: str) -> bytes:
        return saved(figure_of([self.draw]), suffix)


def _at_the_end(report: Report) -> str:
    return " at T" if report.temporal else ""


def _convergence(part: ShownStudy, report: Report) -> Plot:
    study, in_time = part.study, part.in_time
    isolated = [row for row in study.rows if row.isolated is not None]
    rows = isolated or study.rows
    names = ["isolated"] if isolated else ["linf", "l2", "h1", "bound"]
    norm = report.options.norm
    names = [f"{norm}_over_time", norm] if study.measure == "all" and not isolated else names
    levels = [row.steps if in_time else row.n or 0 for row in rows]
    left_out = [bool(row.left_out) for row in rows]
    labels = {"isolated": f"error in {part.title.lower()}", f"{norm}_over_time": "over all times"}
    curves = [
        figures.Curve(
            labels.get(name, name), levels, [getattr(row, name) for row in rows], left_out * (name == names[0])
        )
        for name in names
        if getattr(rows[0], name) is not None
    ]
    claim = study.claim[0] if isinstance(study.claim, tuple) else study.claim
    is_power = in_time or (claim != "spectral" and study.convergence != "spectral")
    slope = claim if isinstance(claim, float) else max(round(study.judgement.observed_order or 0, 1), 0)
    label = "steps" if in_time else "n" if report.solver else "degree N"
    measured = "largest error" if study.measure == "all" else f"error{_at_the_end(report)}"
    axes = "log-log" if is_power else "semi-log"
    if norm == "l2" and (isolated or study.measure == "all"):
        measured = measured.replace("error", "mean-square error")
    caption = f"The {measured} against {'the ' * (label != 'n')}{label}, on {axes} axes."
    return Plot(
        part.title.lower(),
        caption,
        partial(figures.convergence, curves=curves, label=label, logarithmic=is_power, slope=slope),
    )


def _solutions(report: Report, name: str) -> Iterator[Plot]:
    samples = report.samples
    has_space = bool(report.problem["domain"])
    whose = " and ".join(f"the {each.label}".replace("the your", "your") for each in samples)
    caption = (
        (f"{name} by {whose}" if report.comparison else "The exact solution")
        + (_at_the_end(report) if has_space else "")
        + "."
    )
    if samples and len(samples[0].points) == 1:
        lines = [(each.label, each.points[0], each.values) for each in samples]
        title = name * (len(samples) == 1 or bool(report.comparison))
        yield Plot(
            "solution", caption, partial(figures.profiles, lines=lines, label="x" if has_space else "t", title=title)
        )
        return
    for key, each in zip(("solution", "computed"), samples):
        own = f"{name}{_at_the_end(report)}: {each.label}." if report.comparison else caption
        yield Plot(key, own, partial(figures.field, points=each.points, values=each.values, title=each.label))


def plots(report: Report) -> Iterator[Plot]:
    yield from (_convergence(part, report) for part in report.parts if part.study.rows)
    name = report.problem["unknowns"][report.shown_unknown]
    yield from _solutions(report, name)
    if report.error_history:
        curves = {f"{steps:,} steps": curve for steps, curve in report.error_history.curves.items()}
        yield Plot("history", "The largest error at the nodes against t.", partial(figures.histories, curves=curves))
    if (error := report.error_field) and np.isfinite(error.values).all():
        other, title = ("the reference", "difference") if report.comparison else (name, "error")
        if report.problem["domain"]:
            steps = f"{error.steps:,} steps and " if report.temporal else ""
            caption = f"The computed solution minus {other}{_at_the_end(report)}, with {steps}n = {error.n}."
            yield Plot("error", caption, partial(figures.field, points=error.points, values=error.values, title=title))
        else:
            caption, lines = (
                f"The computed solution minus {other}, with {error.steps:,} steps.",
                [("", error.points[0], error.values)],
            )
            yield Plot("error", caption, partial(figures.profiles, lines=lines, label="t", title=title))
