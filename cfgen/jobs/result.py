"""`cfgen.Report`: a result that can save and draw itself."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from cfgen.jobs.generate import Generated, generate
from cfgen.model.flags import command_line, job_from
from cfgen.model.names import identifier
from cfgen.model.options import FORMATS, Job, OutputOptions
from cfgen.output.files import publish
from cfgen.report import result
from cfgen.report.formats import as_a_cell, report_files
from cfgen.report.statement import Statement, statement_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def file_names(generated: Generated, output: OutputOptions) -> dict[str, str]:
    names = {kind: f"{identifier(generated.name)}.{FORMATS[kind]}" for kind in output.formats}
    if "csv" in names and generated.symbolic.setting.is_steady:
        names["csv"] = f"{identifier(generated.name)}_space.csv"
    return generated.kinds | names


def write(
    report: result.Report, statement: Statement, sources: dict[Path, str], formats: Sequence[str], folder: Path
) -> None:
    """If one format cannot be made, the others are still written."""
    files: dict[Path, str | bytes] = dict(sources)
    try:
        for kind in sorted(formats, key=lambda kind: kind in ("html", "latex")):
            files |= report_files(report, statement, kind, folder)
    finally:
        publish(files)


@dataclass(frozen=True, repr=False)
class Report(result.Report):
    """Everything that was found out about one case. Print it for its tables."""

    # Options, and not the case itself, so that a report can be pickled.
    _job: Job | None = field(default=None, compare=False)

    def save(
        self,
        folder: str | Path = "generated",
        format: str | Sequence[str] | None = None,
        lang: str | Sequence[str] = (),
    ) -> Path:
        """Writes what the command would with `--out folder`, `--format` and `--lang`, and gives the case's folder."""
        assert self._job, "every job names itself"
        output = job_from({"out": str(folder), "format": format, "lang": lang}).output
        job = replace(self._job, output=output)
        generated, place = generate(job), output.out / self.name
        statement, command = statement_of(generated.symbolic), command_line(generated.spelt_out(job))
        if self.comparison and not self.problem["data"]:  # they were callables, which no file can hold
            generated, statement, command = replace(generated, sources={}, kinds={}), Statement(statement.setting), ""
        files = {kind: str(place / name) for kind, name in file_names(generated, output).items()}
        write(
            replace(self, files=files, command=command),
            statement,
            generated.files_in(output.out),
            output.formats,
            place,
        )
        return place

    def plot(self) -> "Figure":
        """The report's plots, as the panels of one matplotlib figure."""
        from cfgen.report.canvas import figure_of
        from cfgen.report.plots import plots

        return figure_of([plot.draw for plot in plots(self)])

    def _repr_html_(self) -> str:
        return as_a_cell(self)
