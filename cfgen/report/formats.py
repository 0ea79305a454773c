"""The files of each report format."""

import base64
import json
import platform
import re
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from pkgutil import resolve_name

import sympy

from cfgen.model.case_names import identifier
from cfgen.model.kernel import DEFAULT_KERNEL, KERNELS
from cfgen.model.outputs import FORMATS
from cfgen.output.templates import render
from cfgen.report.case_report import Report, ShownStudy
from cfgen.report.mathematics import as_latex, as_mathml
from cfgen.report.plain import latex_text, printable
from cfgen.report.statement import Statement
from cfgen.report.tables import latex_table
from cfgen.symbolic.cases.setting import Setting
from cfgen.symbolic.expressions.typeset import latex, text

Files = Mapping[str, str | bytes]  # contents, by the end of the file's name, which follows the case's name


def _inline(svg: bytes, key: str) -> str:
    """An SVG file as an element of a page: without its prolog, metadata and style, and with `key` before its ids."""
    source = svg.decode()
    element = source[source.index("<svg") :]
    element = re.sub(r'(?s)<metadata>.*?</metadata>|<style.*?</style>| xmlns(:\w+)?="[^"]*"', "", element)
    return re.sub(r'( id="|href="#|url\(#)', rf"\1{key}-", element).replace("xlink:href", "href")


def html_files(report: Report, statement: Statement) -> Files:
    """The report as one HTML page, with its formulas and plots inside it."""
    from cfgen.report.plots import plots

    page = render(
        "report/case.html",
        report=report,
        formulas=list(map(as_mathml, statement.formulas)),
        general=list(map(as_mathml, statement.general_formulas)),
        kernel=KERNELS[report.problem["kernel"]].title,
        domain=statement.setting.domain_text,
        plots={plot.key: (plot.caption, _inline(plot.saved("svg"), plot.key)) for plot in plots(report)},
        versions={"Python": platform.python_version()} | {name: version(name) for name in ("sympy", "numpy", "scipy")},
    )
    return {".html": printable(page)}


def _latex_facts(setting: Setting) -> list[str]:
    """Phrases in LaTeX for the domain, and for any sides, factor M(alpha) and kernel that are not the default."""
    facts = [rf"${latex(low)} < {axis} < {latex(high)}$" for axis, (low, high) in zip(setting.space, setting.domain)]
    if not setting.is_steady:
        facts.append(rf"$0 < t \le {latex(setting.T)}$")
    for unknown, sides in zip(setting.unknowns, setting.all_sides):
        u = latex(sympy.Symbol(unknown))
        for side, (kind, c) in sides.items():
            axis, end = side[0], side[1:]
            if kind in ("neumann", "robin"):
                flux = rf"\partial_n {u}"
                if c:
                    flux += rf" + \left({latex(c)}\right) {u}"
                facts.append(rf"with ${flux}$ given on ${axis}_{{\{end}}}$")
            elif kind == "periodic" and end == "min":
                facts.append(f"with ${u}$ periodic in ${axis}$")
    if (factor := setting.equation.normalization) != 1:
        facts.append(rf"with the factor $M(\alpha) = {latex(factor)}$ in each $D^\alpha$")
    if (kernel := setting.equation.derivative.kernel) != DEFAULT_KERNEL:
        facts.append(f"with the {kernel.title} kernel")
    return facts


def latex_files(report: Report, statement: Statement) -> Files:
    """The report as a LaTeX fragment, and a PDF file for each plot."""
    from cfgen.report.plots import plots

    tables = [
        (part, latex_table(part.study, part.in_time, report.problem, report.options.norm)) for part in report.parts
    ]
    formulas = list(map(as_latex, statement.formulas))
    facts = _latex_facts(statement.setting)
    general = list(map(as_latex, statement.general_formulas))
    fragment = render(
        "report/case.tex",
        report=report,
        formulas=formulas,
        general=general,
        facts=facts,
        tables=tables,
        text=latex_text,
    )
    return {".tex": fragment} | {f"_{plot.key}.pdf": plot.saved("pdf") for plot in plots(report)}


def markdown_files(report: Report, statement: Statement) -> Files:
    """The report as Markdown, followed by the formulas for general orders and parameters if there are any."""
    if not statement.general:
        return {".md": report.to_markdown()}
    here = ", ".join(f"{symbol} = {text(value)}" for symbol, value in statement.general.values.items())
    lines = "".join(f"    {name} = {text(each)}\n" for name, each in statement.general_definitions)
    return {".md": f"{report.to_markdown().rstrip()}\n\nIn general:\n\n{lines}    where {here}\n"}


def _judged_rows(part: ShownStudy, norm: str) -> str:
    """The rows that the verdict rests on as CSV, so that `cfgen order` reads the same errors."""
    isolated = [row for row in part.study.rows if row.isolated is not None]
    rows = isolated or part.study.rows
    rows = [row for row in rows if not row.left_out] or rows
    if isolated:
        norms = ["isolated"]
    elif part.study.measure == "all":
        norms = [f"{norm}_over_time"]
    else:
        norms = ["linf", *(name for name in ("l2", "h1") if rows and getattr(rows[0], name))]
    levels = ["steps", "dt"] if part.in_time else ["n"]
    header = [*levels, f"{norm}_in_{part.title.lower()}"] if isolated else [*levels, *norms]
    lines = [",".join(repr(getattr(row, name)) for name in (*levels, *norms)) for row in rows]
    return "\n".join([",".join(header), *lines, ""])


def csv_files(report: Report, _: Statement) -> Files:
    """A CSV file of the judged errors for each study."""
    return {".csv" if part.in_time else "_space.csv": _judged_rows(part, report.options.norm) for part in report.parts}


def json_files(report: Report, _: Statement) -> Files:
    return {".json": json.dumps(report.to_dict(), indent=2) + "\n"}


def report_files(report: Report, statement: Statement, kind: str, folder: Path) -> dict[Path, str | bytes]:
    """The contents of the files of the format `kind`, by their paths in `folder`."""
    files = resolve_name(FORMATS[kind].writer)(report, statement)
    return {folder / f"{identifier(report.name)}{ending}": contents for ending, contents in files.items()}


def notebook_html(report: Report) -> str:
    """The report as HTML for a notebook, with no style that reaches beyond its cell."""
    from cfgen.report.plots import plots

    pictures = [(plot.caption, base64.b64encode(plot.saved("png")).decode()) for plot in plots(report)]
    return printable(render("report/cell.html", report=report, pictures=pictures))
