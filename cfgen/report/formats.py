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
from cfgen.symbolic.expressions.typeset import latex, text

Files = Mapping[str, str | bytes]  # by what follows the case's name in the file's


def _inline(svg: bytes, key: str) -> str:
    """Without what a file of its own needs, and with ids that are distinct on the page."""
    text = svg.decode()
    text = re.sub(
        r'(?s)<metadata>.*?</metadata>|<style.*?</style>| xmlns(:\w+)?="[^"]*"', "", text[text.index("<svg") :]
    )
    return re.sub(r'( id="|href="#|url\(#)', rf"\1{key}-", text).replace("xlink:href", "href")


def html_files(report: Report, statement: Statement) -> Files:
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


def latex_files(report: Report, statement: Statement) -> Files:
    from cfgen.report.plots import plots

    tables = [
        (part, latex_table(part.study, part.in_time, report.problem, report.options.norm)) for part in report.parts
    ]
    formulas = list(map(as_latex, statement.formulas))
    setting = statement.setting
    facts = [rf"${latex(low)} < {axis} < {latex(high)}$" for axis, (low, high) in zip(setting.space, setting.domain)]
    if not setting.is_steady:
        facts.append(rf"$0 < t \le {latex(setting.T)}$")
    for u, sides in zip((latex(sympy.Symbol(name)) for name in setting.unknowns), setting.all_sides):
        for name, (kind, c) in sides.items():
            flux = rf"\partial_n {u}" + rf" + \left({latex(c)}\right) {u}" * bool(c)
            facts += [rf"with ${flux}$ given on ${name[0]}_{{\{name[1:]}}}$"] * (kind in ("neumann", "robin"))
            facts += [f"with ${u}$ periodic in ${name[0]}$"] * (kind == "periodic" and name.endswith("min"))
    if (factor := setting.equation.normalization) != 1:
        facts.append(rf"with the factor $M(\alpha) = {latex(factor)}$ in each $D^\alpha$")
    if (kernel := setting.equation.derivative.kernel) != DEFAULT_KERNEL:
        facts.append(f"with the {kernel.title} kernel")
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
    if not statement.general:
        return {".md": report.to_markdown()}
    here = ", ".join(f"{symbol} = {text(value)}" for symbol, value in statement.general.values.items())
    lines = "".join(f"    {name} = {text(each)}\n" for name, each in statement.general_definitions)
    return {".md": f"{report.to_markdown().rstrip()}\n\nIn general:\n\n{lines}    where {here}\n"}


def _judged_rows(part: ShownStudy, norm: str) -> str:
    """What the verdict rests on, so that `cfgen order` reads the same errors."""
    rows, in_time = part.study.rows, part.in_time
    is_isolated = any(row.isolated is not None for row in rows)
    rows = [row for row in rows if row.isolated is not None or not is_isolated]
    rows = [row for row in rows if not row.left_out] or rows
    norms = ["isolated"] if is_isolated else ["linf", *(n for n in ("l2", "h1") if rows and getattr(rows[0], n))]
    norms = [f"{norm}_over_time"] if part.study.measure == "all" and not is_isolated else norms
    columns = [*(["steps", "dt"] if in_time else ["n"]), *norms]
    header = ",".join(columns).replace("isolated", f"{norm}_in_{part.title.lower()}")
    return "\n".join([header, *(",".join(repr(getattr(row, name)) for name in columns) for row in rows), ""])


def csv_files(report: Report, _: Statement) -> Files:
    return {".csv" if part.in_time else "_space.csv": _judged_rows(part, report.options.norm) for part in report.parts}


def json_files(report: Report, _: Statement) -> Files:
    return {".json": json.dumps(report.to_dict(), indent=2) + "\n"}


def report_files(report: Report, statement: Statement, kind: str, folder: Path) -> dict[Path, str | bytes]:
    files = resolve_name(FORMATS[kind].writer)(report, statement)
    return {folder / f"{identifier(report.name)}{ending}": contents for ending, contents in files.items()}


def as_a_cell(report: Report) -> str:
    """HTML for a notebook, with no style that reaches beyond it."""
    from cfgen.report.plots import plots

    pictures = [(plot.caption, base64.b64encode(plot.saved("png")).decode()) for plot in plots(report)]
    return printable(render("report/cell.html", report=report, pictures=pictures))
