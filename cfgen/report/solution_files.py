"""A solution as .npz or .csv files, as a picture, and in a few lines."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cfgen.errors import InputError
from cfgen.model.box import AXES
from cfgen.model.form import with_forcing
from cfgen.model.kernel import DEFAULT_KERNEL
from cfgen.model.problem import Problem
from cfgen.solver.collocation import along_each
from cfgen.solver.solution import Solution
from cfgen.version import STAMP

_FEWEST_DIGITS = 6
_MOST_DIGITS = 14
_POINTS_ON_A_CURVE = 801


def check_suffix(path: Path, suffixes: Sequence[str]) -> None:
    """Refuses a path whose name ends in none of the suffixes."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot tell the format of '{path}': its name must end in {' or '.join(suffixes)}.")


def data_paths(path: Path, times: Sequence[float]) -> list[Path]:
    """The files that a solution is saved to. A CSV file holds one time, so each of `times` gets one beside it."""
    check_suffix(path, (".npz", ".csv"))
    others = [path.with_stem(f"{path.stem}_t{time:.15g}") for time in sorted(set(times))]
    return [path, *others] if path.suffix.lower() == ".csv" else [path]


def _sampled(solution: Solution, count: int | None) -> tuple[Sequence[np.ndarray], np.ndarray]:
    """(points, values) of a solution: at its nodes, or at `count` evenly spaced points along each axis."""
    if count is None:
        return solution.points, solution.values
    lines = [np.linspace(axis.low, axis.high, count) for axis in solution.grid.axes]
    matrices = [axis.interpolation(line) for axis, line in zip(solution.grid.axes, lines)]
    return np.meshgrid(*lines, indexing="ij"), along_each(matrices, solution.values)


def _csv(solution: Solution, count: int | None) -> bytes:
    """A CSV file with a row for each point: its coordinates, and the value of each unknown."""
    points, values = _sampled(solution, count)
    stream = io.BytesIO()
    rows = np.column_stack([*map(np.ravel, points), *values.reshape(len(solution.unknowns), -1)])
    header = [*AXES[: len(points)], *solution.unknowns]
    # The header of u alone marks a file as ours. Any other needs the stamp.
    footer = "" if solution.unknowns == ("u",) else f"# {STAMP}"
    np.savetxt(stream, rows, "%.17g", ",", header=",".join(header), footer=footer, comments="")
    return stream.getvalue()


def data_files(solution: Solution, path: Path, count: int | None) -> dict[Path, str | bytes]:
    """The contents of the .npz or .csv files of a solution and its snapshots, by path."""
    paths = data_paths(path, [snapshot.time for snapshot in solution.snapshots])
    if path.suffix.lower() == ".csv":
        return {where: _csv(saved, count) for where, saved in zip(paths, (solution, *solution.snapshots))}
    points, values = _sampled(solution, count)
    stream = io.BytesIO()
    arrays: Any = dict(zip(AXES, points), u=values, T=solution.time, generator=np.bytes_(STAMP.encode()))
    arrays |= {"time_error": solution.time_error, "space_error": solution.space_error}
    if len(solution.unknowns) > 1:
        arrays["unknowns"] = solution.unknowns
    if solution.snapshots:
        arrays["times"] = [snapshot.time for snapshot in solution.snapshots]
        arrays["snapshots"] = [_sampled(snapshot, count)[1] for snapshot in solution.snapshots]
    np.savez(stream, **arrays)
    return {path: stream.getvalue()}


def picture(solution: Solution, suffix: str) -> bytes:
    """The bytes of a plot in the format `suffix`: curves up to one dimension, and else the first unknown's field."""
    from cfgen.report import canvas, figures

    saved = [*(s for s in solution.snapshots if s.time < solution.time), solution]
    dimension = len(solution.grid.axes)
    names = solution.unknowns
    if dimension == 0:
        times = np.array([each.time for each in saved])
        lines = [(name, times, np.array([each[name]() for each in saved])) for name in names]
        draw = partial(figures.profiles, lines=lines, label="t", title=", ".join(names))
    elif dimension == 1:
        x = _sampled(solution, _POINTS_ON_A_CURVE)[0][0]
        lines = []
        for each in saved:
            for name in names:
                label = f"{name}, t = {each.time:g}" if len(names) > 1 else f"t = {each.time:g}"
                _, values = _sampled(each[name], _POINTS_ON_A_CURVE)
                lines.append((label, x, values))
        title = ", ".join(names)
        if len(saved) == 1:
            title += f" at t = {solution.time:g}"
        draw = partial(figures.profiles, lines=lines, label="x", title=title)
    else:
        points, values = _sampled(solution[0], 101 if dimension == 2 else 41)
        title = f"{names[0]} at t = {solution.time:g}"
        draw = partial(figures.field, points=np.reshape(points, (dimension, -1)), values=values.ravel(), title=title)
    return canvas.saved(canvas.figure_of([draw]), suffix.lower().lstrip("."))


@dataclass(frozen=True)
class SolveSummary:
    """What `cfgen solve` prints, as text or as JSON."""

    problem: Problem
    solution: Solution
    formulas: Mapping[str, str]  # as they were read
    defaults: Sequence[str]
    warnings: Sequence[str]
    files: Sequence[str]

    def to_dict(self) -> dict[str, object]:
        return {
            **{
                key: getattr(self.solution, key)
                for key in ("scheme", "steps", "degree", "grading", "time_error", "space_error")
            },
            **{key: getattr(self.problem, key) for key in ("equation", "unknowns", "kernel", "domain", "T")},
            **{key: getattr(self, key) for key in ("formulas", "defaults", "warnings", "files")},
        }

    def _at_the_end(self, name: str) -> str:
        """An unknown's final value, or the range of its values, with about as many digits as are right."""
        solution = self.solution
        values = solution[name].values
        error = (solution.time_error or 0) + (solution.space_error or 0)
        right = np.log10(np.abs(values).max() / error) if error and values.any() else 0
        digits = int(np.clip(np.ceil(right), _FEWEST_DIGITS, _MOST_DIGITS))
        if not self.problem.dimension:
            return f"{float(values):.{digits}g}"
        return f"from {values.min():.{digits}g} to {values.max():.{digits}g}"

    def _estimated_error(self) -> str:
        solution = self.solution
        if self.problem.is_steady:
            return f"{solution.space_error:.1e}"
        error = f"{solution.time_error:.1e}"
        if self.problem.dimension:
            error += f" in time and {solution.space_error:.1e} in space"
        if solution.scheme == "spectral":
            elements = "elements" if solution.steps > 1 else "element"
            error += f", with {solution.steps:,} {elements} in time"
        return error

    def __str__(self) -> str:
        problem = self.problem
        lines = [f"equation  {with_forcing(problem.equation)}"]
        if problem.kernel != DEFAULT_KERNEL.name:
            lines.append(f"kernel    {problem.kernel}")
        lines += [f"{name:9} {formula}" for name, formula in self.formulas.items()]
        if self.defaults:
            lines.append(f"defaults  {' '.join(self.defaults)}")
        when = "" if problem.is_steady else " at T"
        lines += [f"{name + when:9} {self._at_the_end(name)}" for name in self.solution.unknowns]
        lines.append(f"error     about {self._estimated_error()}")
        return "\n".join([*lines, f"files     {', '.join(self.files)}"])
