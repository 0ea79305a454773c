"""`cfgen.Report`: a result that can save and draw itself."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from cfgen.jobs.generate import GeneratedCase, generate
from cfgen.model.case_names import identifier
from cfgen.model.options import Job, OutputOptions
from cfgen.model.outputs import FORMATS
from cfgen.model.settings import command_line, job_from
from cfgen.output.files import publish
from cfgen.report import case_report
from cfgen.report.formats import notebook_html, report_files
from cfgen.report.statement import Statement, statement_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def file_names(generated: GeneratedCase, output: OutputOptions) -> dict[str, str]:
    """The name of each source file and report of the case, by its key in a report's `files`."""
    names = {kind: f"{identifier(generated.name)}.{FORMATS[kind].suffix}" for kind in output.formats}
    if "csv" in names and generated.symbolic.setting.is_steady:
        names["csv"] = f"{identifier(generated.name)}_space.csv"
    return generated.kinds | names


def write_files(
    report: case_report.Report, statement: Statement, sources: dict[Path, str], formats: Sequence[str], folder: Path
) -> None:
    """Writes the sources, and the report in each format. If one format cannot be made, those before it are written."""
    files: dict[Path, str | bytes] = dict(sources)
    try:
        for kind in sorted(formats, key=lambda kind: FORMATS[kind].has_plots):
            files |= report_files(report, statement, kind, folder)
    finally:
        publish(files)


@dataclass(frozen=True, repr=False)
class Report(case_report.Report):
    """Everything that was found out about one case. Print it for its tables. `verify` and `compare` make one.

    Attributes
    ----------
    verdict : {"pass", "fail", "inconclusive"}
        The verdict on the whole case.
    reason : str
        Why, and what to try next.
    rule : str
        The name of the cause that decided, as the manual lists them.
    temporal, spatial : Study or None
        The convergence studies. Each has its `rows` of errors, and a `judgement` with the `observed_order`.
    forcing : ForcingCheck or None
        The forcing's `expression`, and whether it was `verified` against the definition.
    sensitivity : Sensitivity or None
        The known faults that the case `caught` and `missed`.
    diagnosis : Diagnosis or None
        What a failing solver most likely does wrong.
    comparison : Comparison or None
        For `compare`, how far the solver's limit lies from the reference.
    smallest_visible_error : float or None
        The smallest lasting error that would have failed, relative to the largest value of u.
    defaults, warnings : list of str
        The defaults that were taken, and what is doubtful.

    Examples
    --------
    >>> report = cfgen.verify("exp(t)", alphas=[0.5], steps=[10, 20, 40, 80])
    >>> report.verdict, [row.steps for row in report.temporal.rows]
    ('pass', [10, 20, 40, 80])
    """

    # The options that remake the case. The case itself is not kept, so that a report can be pickled.
    _job: Job | None = field(default=None, compare=False)

    def save(
        self,
        folder: str | Path = "generated",
        format: str | Sequence[str] | None = None,
        lang: str | Sequence[str] = (),
    ) -> Path:
        """Writes what the command would with `--out folder`, `--format` and `--lang`.

        Parameters
        ----------
        folder : str or Path, default "generated"
            The files go to a folder of the case's name in it.
        format : str or list of str, optional
            The reports, from json, markdown, html, latex and csv. By default they are the first three.
        lang : str or list of str, optional
            The languages beside Python, from c, fortran and matlab.

        Returns
        -------
        Path
            The case's folder.
        """
        assert self._job, "every job names itself"
        output = job_from({"out": str(folder), "format": format, "lang": lang}).output
        job = replace(self._job, output=output)
        generated = generate(job)
        place = output.out / self.name
        statement = statement_of(generated.symbolic)
        command = command_line(generated.spelt_out(job))
        if self.comparison and not self.problem["data"]:  # the data were callables, which no file can hold
            generated = replace(generated, sources={}, kinds={})
            statement = Statement(statement.setting)
            command = ""
        files = {kind: str(place / name) for kind, name in file_names(generated, output).items()}
        saved = replace(self, files=files, command=command)
        write_files(saved, statement, generated.files_in(output.out), output.formats, place)
        return place

    def plot(self) -> "Figure":
        """The report's plots, as the panels of one matplotlib figure."""
        from cfgen.report.canvas import figure_of
        from cfgen.report.plots import plots

        return figure_of([plot.draw for plot in plots(self)])

    def _repr_html_(self) -> str:
        return notebook_html(self)
