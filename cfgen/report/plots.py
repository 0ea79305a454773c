"""The figures of one report."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from cfgen.report import figures
from cfgen.report.canvas import Draw, figure_of, saved
from cfgen.report.case_report import Report, ShownStudy
from cfgen.study.record import ErrorField, Study


@dataclass(frozen=True)
class Plot:
    """One figure of a report. `key` names its file, and its place on a page."""

    key: str
    caption: str
    draw: Draw

    def saved(self, suffix: str) -> bytes:
        return saved(figure_of([self.draw]), suffix)


def _at_the_end(report: Report) -> str:
    return " at T" if report.temporal else ""


def _error_curves(part: ShownStudy, norm: str) -> list[figures.Curve]:
    """A curve for each norm that the study measured. Only the first marks the levels that were left out."""
    study = part.study
    isolated = [row for row in study.rows if row.isolated is not None]
    rows = isolated or study.rows
    if isolated:
        names = ["isolated"]
    elif study.measure == "all":
        names = [f"{norm}_over_time", norm]
    else:
        names = ["linf", "l2", "h1", "bound"]
    levels = [row.steps if part.in_time else row.n or 0 for row in rows]
    labels = {"isolated": f"error in {part.title.lower()}", f"{norm}_over_time": "over all times"}
    curves = []
    for name in names:
        errors = [getattr(row, name) for row in rows]
        if errors[0] is not None:
            left_out = [bool(row.left_out) for row in rows] if name == names[0] else []
            curves.append(figures.Curve(labels.get(name, name), levels, errors, left_out))
    return curves


def _measured(study: Study, report: Report) -> str:
    """The words for the error that a convergence plot shows."""
    over_time = study.measure == "all"
    is_isolated = any(row.isolated is not None for row in study.rows)
    error = "mean-square error" if report.options.norm == "l2" and (is_isolated or over_time) else "error"
    return f"largest {error}" if over_time else f"{error}{_at_the_end(report)}"


def _convergence(part: ShownStudy, report: Report) -> Plot:
    """The plot of a study's errors against its levels, with the slope of the claimed or else the observed order."""
    study = part.study
    curves = _error_curves(part, report.options.norm)
    claim = study.claim[0] if isinstance(study.claim, tuple) else study.claim
    is_algebraic = part.in_time or (claim != "spectral" and study.convergence != "spectral")
    slope = claim if isinstance(claim, float) else max(round(study.judgement.observed_order or 0, 1), 0)
    if part.in_time:
        label, in_caption = "steps", "the steps"
    elif report.solver:
        label, in_caption = "n", "n"
    else:
        label, in_caption = "degree N", "the degree N"
    axes = "log-log" if is_algebraic else "semi-log"
    caption = f"The {_measured(study, report)} against {in_caption}, on {axes} axes."
    draw = partial(figures.convergence, curves=curves, label=label, logarithmic=is_algebraic, slope=slope)
    return Plot(part.title.lower(), caption, draw)


def _solutions(report: Report, name: str) -> Iterator[Plot]:
    """Plots of the unknown `name`: the exact solution or, in a comparison, each of the two solutions."""
    samples = report.samples
    has_space = bool(report.problem["domain"])
    whose = " and ".join(f"the {each.label}".replace("the your", "your") for each in samples)
    subject = f"{name} by {whose}" if report.comparison else "The exact solution"
    caption = f"{subject}{_at_the_end(report)}." if has_space else f"{subject}."
    if samples and len(samples[0].points) == 1:
        lines = [(each.label, each.points[0], each.values) for each in samples]
        title = name if len(samples) == 1 or report.comparison else ""
        draw = partial(figures.profiles, lines=lines, label="x" if has_space else "t", title=title)
        yield Plot("solution", caption, draw)
        return
    for key, each in zip(("solution", "computed"), samples):
        own = f"{name}{_at_the_end(report)}: {each.label}." if report.comparison else caption
        yield Plot(key, own, partial(figures.field, points=each.points, values=each.values, title=each.label))


def _error_plot(error: ErrorField, report: Report, name: str) -> Plot:
    """The plot of the computed solution minus the unknown `name`, or minus the reference in a comparison."""
    other = "the reference" if report.comparison else name
    title = "difference" if report.comparison else "error"
    if report.problem["domain"]:
        steps = f"{error.steps:,} steps and " if report.temporal else ""
        caption = f"The computed solution minus {other}{_at_the_end(report)}, with {steps}n = {error.n}."
        return Plot("error", caption, partial(figures.field, points=error.points, values=error.values, title=title))
    caption = f"The computed solution minus {other}, with {error.steps:,} steps."
    lines = [("", error.points[0], error.values)]
    return Plot("error", caption, partial(figures.profiles, lines=lines, label="t", title=title))


def plots(report: Report) -> Iterator[Plot]:
    """The plots of a report: convergence, the solution, the error against t, and the pointwise error."""
    yield from (_convergence(part, report) for part in report.parts if part.study.rows)
    name = report.problem["unknowns"][report.shown_unknown]
    yield from _solutions(report, name)
    if report.error_history:
        curves = {f"{steps:,} steps": curve for steps, curve in report.error_history.curves.items()}
        yield Plot("history", "The largest error at the nodes against t.", partial(figures.histories, curves=curves))
    error = report.error_field
    if error and np.isfinite(error.values).all():
        yield _error_plot(error, report, name)
