"""A suite's outcomes as a summary table, JSON, JUnit XML and an index page."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import quote
from xml.etree import ElementTree

from cfgen.output.templates import render
from cfgen.report.plain import printable
from cfgen.report.tables import Table
from cfgen.suite.run_case import Outcome
from cfgen.version import STAMP

_WORST_FIRST = ("error", "fail", "stale", "inconclusive", "not run")
# JUnit's tag for each verdict. A CI job must not look green over an inconclusive case.
_JUNIT = {"error": "error", "fail": "failure", "inconclusive": "failure", "not run": "skipped"}
_SUITE_VERDICTS = {"crash": "fail", "error": "fail", "stale": "fail", "not run": "inconclusive"}  # by the worst outcome


def _order_text(study: dict[str, Any] | None) -> str:
    """The observed order of a study, given as in a JSON report, for the summary table."""
    if not study:
        return ""
    if study["observed_order"] is not None:
        return f"{study['observed_order']:z.2f}"
    if study.get("convergence") == "spectral":
        return "spectral"
    return "exact" if study["verdict"] == "exact" else "-"


@dataclass(frozen=True)
class SuiteReport:
    """The outcomes of a suite's cases, and the verdict on the whole suite."""

    name: str
    outcomes: Sequence[Outcome]
    strict: bool = False

    @cached_property
    def uncaught(self) -> list[str] | None:
        """The known faults that no case catches, or None if no case was tried for them."""
        sensitivities = (outcome.report.get("sensitivity") for outcome in self.outcomes)
        found = [sensitivity for sensitivity in sensitivities if sensitivity]
        caught = {name for sensitivity in found for name in (*sensitivity["caught"], *sensitivity["within_claim"])}
        missed = dict.fromkeys(name for sensitivity in found for name in sensitivity["missed"])
        return [name for name in missed if name not in caught] if found else None

    @property
    def blind_spots(self) -> str:
        """A sentence on the known faults that the suite misses. It may be empty."""
        if self.uncaught is None:
            return "No case was tried for known faults, which --strict needs." if self.strict else ""
        if self.uncaught:
            return f"No case catches {', '.join(self.uncaught)}. Each case's report says why, and what to try."
        return "These cases would catch every known fault that breaks the claims."

    @property
    def counts(self) -> Counter[str]:
        return Counter(outcome.verdict for outcome in self.outcomes)

    @property
    def violates_strict(self) -> bool:
        """Whether --strict is given, and a known fault is not caught or no case was tried for them."""
        return self.strict and self.uncaught != []

    @property
    def worst(self) -> str:
        """The worst outcome, which sets the exit status. It is "crash" after a fault in cfgen itself."""
        if any(outcome.is_own_fault for outcome in self.outcomes):
            return "crash"
        otherwise = "inconclusive" if self.violates_strict else "pass"
        return next((verdict for verdict in _WORST_FIRST if verdict in self.counts), otherwise)

    @property
    def verdict(self) -> str:
        return _SUITE_VERDICTS.get(self.worst, self.worst)

    @property
    def tally(self) -> str:
        """The count of each verdict, as in "3 cases: 2 pass, 1 fail"."""
        counts = ", ".join(f"{count} {verdict}" for verdict, count in self.counts.items())
        noun = "cases" if len(self.outcomes) > 1 else "case"
        return f"{len(self.outcomes)} {noun}: {counts}"

    @property
    def table(self) -> Table:
        def row(outcome: Outcome) -> list[str]:
            report = outcome.report
            alphas = ",".join(f"{alpha:g}" for alpha in report.get("problem", {}).get("alphas", ()))
            orders = [_order_text(report.get(key)) for key in ("temporal", "spatial")]
            return [outcome.name, alphas, outcome.verdict, *orders]

        headings = ("case", "alpha", "verdict", "time", "space")
        columns = zip(*map(row, self.outcomes))
        return Table.of(list(zip(headings, columns)))

    def to_dict(self) -> dict[str, Any]:
        cases = [{"name": o.name, "verdict": o.verdict, "reason": o.reason, **o.report} for o in self.outcomes]
        return {
            "schema": 1,
            "generator": STAMP,
            "verdict": self.verdict,
            "counts": dict(self.counts),
            "uncaught": self.uncaught,
            "cases": cases,
        }

    def to_junit(self) -> str:
        """The outcomes as JUnit XML.

        It must be green only if the exit status is 0, so what the suite as a whole lacks is a test too.
        """
        outcomes = list(self.outcomes)
        if self.violates_strict:
            outcomes.append(Outcome("known faults (--strict)", "inconclusive", self.blind_spots))
        if "not run" in self.counts:
            outcomes.append(Outcome("the whole suite", "error", "The suite was interrupted."))
        tags = Counter(_JUNIT.get(outcome.verdict) for outcome in outcomes)
        totals = {
            "tests": tags.total(),
            "failures": tags["failure"],
            "errors": tags["error"],
            "skipped": tags["skipped"],
        }
        attributes = {key: str(count) for key, count in totals.items()} | {"name": printable(self.name)}
        attributes["time"] = f"{sum(outcome.seconds for outcome in self.outcomes):.3f}"
        root = ElementTree.Element("testsuites", attributes)
        suite = ElementTree.SubElement(root, "testsuite", attributes)
        for outcome in outcomes:
            name = printable(outcome.name)
            seconds = f"{outcome.seconds:.3f}"
            case = ElementTree.SubElement(suite, "testcase", classname=attributes["name"], name=name, time=seconds)
            if tag := _JUNIT.get(outcome.verdict):
                problem = ElementTree.SubElement(case, tag, type=outcome.verdict, message=printable(outcome.reason))
                problem.text = outcome.text
        ElementTree.indent(root)
        return f'<?xml version="1.0" encoding="utf-8"?>\n<!-- {STAMP} -->\n{ElementTree.tostring(root, "unicode")}\n'

    def to_html(self, folder: Path) -> str:
        """The index page that lies in `folder`, with the worst cases first."""

        def link(outcome: Outcome) -> str | None:
            page = outcome.report.get("files", {}).get("html")
            if not page:
                return None
            return quote(Path(os.path.relpath(page, folder)).as_posix())

        ranked = sorted(self.outcomes, key=lambda outcome: (*_WORST_FIRST, "pass").index(outcome.verdict))
        return printable(render("report/index.html", suite=self, cases=[(each, link(each)) for each in ranked]))

    def __str__(self) -> str:
        troubles = [f"{o.name}: {o.verdict}. {o.reason}" for o in self.outcomes if o.verdict in _WORST_FIRST[:-1]]
        blocks = ["\n".join(self.table.lines), "\n".join(troubles), f"{self.tally}. {self.blind_spots}".strip()]
        return printable("\n\n".join(filter(None, blocks)))
