"""The report formats and the languages. One is added by a line here.

A writer is given by its import path, so that listing the choices loads neither SymPy nor Matplotlib.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReportFormat:
    """One choice of --format. Those with plots are made last, so that a fault in a plot loses no other report."""

    suffix: str
    writer: str  # a function of the report and its `Statement`
    is_default: bool = False
    has_plots: bool = False


FORMATS = {
    "json": ReportFormat("json", "cfgen.report.formats:json_files", is_default=True),
    "markdown": ReportFormat("md", "cfgen.report.formats:markdown_files", is_default=True),
    "html": ReportFormat("html", "cfgen.report.formats:html_files", is_default=True, has_plots=True),
    "latex": ReportFormat("tex", "cfgen.report.formats:latex_files", has_plots=True),
    "csv": ReportFormat("csv", "cfgen.report.formats:csv_files"),
}
DEFAULT_FORMATS = tuple(name for name, each in FORMATS.items() if each.is_default)

# Each is a subclass of `Language`. Python is always written.
LANGUAGES = {
    "c": "cfgen.codegen.languages.c:C",
    "fortran": "cfgen.codegen.languages.fortran:Fortran",
    "matlab": "cfgen.codegen.languages.matlab:Matlab",
}
