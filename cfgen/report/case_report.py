"""`Report`: everything that was found out about one case."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from cfgen.model.claimed_order import AtLeast
from cfgen.model.form import with_forcing
from cfgen.model.options import StudyOptions
from cfgen.model.outputs import FORMATS, LANGUAGES
from cfgen.output.templates import render
from cfgen.report.plain import markdown_text, printable, without_nan
from cfgen.report.tables import Table, study_table
from cfgen.study.faults.sensitivity import Sensitivity
from cfgen.study.judging.judgement import Verdict
from cfgen.study.record import Comparison, Diagnosis, ErrorField, ErrorHistory, Samples, Study
from cfgen.version import STAMP

_COMPARISON_CAVEAT = (
    "This is weaker evidence than a manufactured solution: it tries one problem only, and it trusts the embedded "
    "solver. The columns linf and l2 are distances from that reference."
)
_END_OF_A_SENTENCE = re.compile(r"(?<=\.) (?=[A-Z])")
_FILES = ("case", "test", *FORMATS, *LANGUAGES)


@dataclass(frozen=True)
class ForcingCheck:
    """The forcing's formula, and how well the forcing agrees with the definition of the operators."""

    expression: str
    closed_form: bool
    verified: bool
    max_relative_error: float


@dataclass(frozen=True)
class ShownStudy:
    """A convergence study in time or in space, with its table of errors."""

    in_time: bool
    study: Study
    is_claimed: bool
    table: Table

    @property
    def others(self) -> list[str]:
        """In a system, a line for each unknown but the worst."""
        by_unknown = self.study.unknowns or {}
        return [
            f"{name}: {own.judgement.verdict}. {own.judgement.reason}"
            for name, own in by_unknown.items()
            if name != self.study.unknown and own.rows
        ]

    @property
    def title(self) -> str:
        return "Time" if self.in_time else "Space"


def _comparison_as_dict(comparison: Comparison) -> dict[str, Any]:
    values = asdict(comparison)
    judgement = values.pop("judgement")
    return values | {key: judgement[key] for key in ("verdict", "reason", "rule")}


def _sensitivity_as_dict(sensitivity: Sensitivity) -> dict[str, Any]:
    return {
        "caught": sensitivity.caught,
        "missed": list(sensitivity.missed),
        "suggestion": sensitivity.suggestion,
        "reasons": dict(sensitivity.missed),
        "within_claim": sensitivity.within_claim,
        "still_missed": sensitivity.still_missed,
    }


@dataclass(frozen=True, repr=False)
class Report:
    """The results for one case, as text and as JSON. `cfgen.Report` adds saving and plotting."""

    name: str
    problem: Mapping[str, Any]
    forcing: ForcingCheck | None  # there is none to check in a comparison
    temporal: Study | None  # a steady problem has none
    spatial: Study | None
    expected_order: float | None
    defaults: Sequence[str]
    warnings: Sequence[str]
    options: StudyOptions
    verdict: Verdict
    reason: str
    rule: str  # the name of the cause that decided the verdict
    solver: str | None = None  # the name of a user's solver, or None for the embedded one
    sensitivity: Sensitivity | None = None
    diagnosis: Diagnosis | None = None
    error_field: ErrorField | None = field(default=None, repr=False, compare=False)
    files: Mapping[str, str] = field(default_factory=dict)
    command: str | None = None
    smallest_visible_error: float | None = None  # among errors that no refinement removes, relative to max|u|
    grading: float | None = None  # the grading of the embedded solver's time mesh
    shown_unknown: int = field(default=0, repr=False)  # the unknown of a system that the plots show
    error_history: ErrorHistory | None = field(default=None, repr=False, compare=False)

    comparison: Comparison | None = None
    samples: Sequence[Samples] = field(default=(), repr=False, compare=False)

    @cached_property
    def parts(self) -> list[ShownStudy]:
        """The studies that were made, in time and then in space, each with its table of errors."""
        size_name = "n" if self.solver else "degree"

        def shown(study: Study, is_claimed: bool, in_time: bool) -> ShownStudy:
            return ShownStudy(in_time, study, is_claimed, study_table(study, in_time, size_name, self.options.norm))

        parts = []
        if self.temporal:
            parts.append(shown(self.temporal, self.options.expect_time is not None, in_time=True))
        if self.spatial:
            parts.append(shown(self.spatial, self.options.expect_space is not None, in_time=False))
        return parts

    @property
    def solver_name(self) -> str:
        """The name of the solver that was studied: the user's, or the embedded scheme's."""
        embedded = "the embedded spectral scheme" if self.options.scheme == "spectral" else "the embedded FCM"
        return self.solver or embedded

    @property
    def suggested_command(self) -> str | None:
        """The command for a case that catches faults which this one missed, or None."""
        return self.sensitivity.command if self.sensitivity else None

    @property
    def headline(self) -> str:
        """The verdict in one short sentence, which `reason` opens with."""
        return _END_OF_A_SENTENCE.split(self.reason, maxsplit=1)[0]

    @property
    def levels(self) -> str:
        """The flags that repeat this study with exactly the same levels of refinement."""
        return " ".join(part.study.flags for part in self.parts if part.study.flags)

    @property
    def scope(self) -> list[str]:
        """Sentences that say what the verdict covers, and what the study could not have seen."""
        lines = [_COMPARISON_CAVEAT] if self.comparison else []
        if self.verdict == "pass" and self.smallest_visible_error:
            size = f"{self.smallest_visible_error:.1e} of max|u|"
            lines.append(f"The smallest lasting error that this study could have seen is {size}.")
        measure = self.temporal.measure if self.temporal else None
        if self.verdict == "pass" and measure == "final":
            how = "return the times too" if self.solver and not self.error_history else "give --measure all"
            lines.append(f"Only the error at T was judged, and earlier errors can fade by then. To judge them, {how}.")
        if self.verdict == "pass" and self.comparison and measure == "all":
            lines.append("Before T, the limit was held to the reference at a few times only.")
        if self.verdict == "pass" and self.options.norm == "l2":
            lines.append("The mean-square norm was judged, in which an error at a few points counts for little.")
        if self.problem["any_region"]:
            lines.append("With --any-region, boundary is u everywhere, and only the solver's own points are checked.")
        return lines

    @property
    def reference(self) -> str | None:
        """A description of the reference solution of a comparison, or None if there is none."""
        if not (self.comparison and self.comparison.reference_steps):
            return None
        scheme = f"the embedded spectral scheme, with {self.comparison.reference_steps:,} elements in time"
        degree = self.comparison.reference_degree
        return f"{scheme} and degree {degree}" if degree else scheme

    @property
    def remarks(self) -> list[tuple[str, str]]:
        """The (title, text) of each remark that a page shows beside the verdict. A title may be empty."""
        remarks = [("Diagnosis", self.diagnosis.text)] if self.diagnosis else []
        remarks += [("", line) for line in self.scope]
        if self.sensitivity:
            remarks.append(("", f"This case {self.sensitivity.tally}."))
            remarks += [("Blind to", spot) for spot in self.sensitivity.blind_spots]
        return remarks + [("Warning", warning) for warning in self.warnings]

    def _study_as_dict(self, study: Study, **more: Any) -> dict[str, Any]:
        """A study as JSON values, with the keys of `more` before its rows."""
        judgement = study.judgement
        by_unknown = {name: self._study_as_dict(own) for name, own in (study.unknowns or {}).items()}
        return {
            "verdict": judgement.verdict,
            "reason": judgement.reason,
            "rule": judgement.rule,
            "observed_order": judgement.observed_order,
            "interval": judgement.interval,
            "at_least": isinstance(study.claim, AtLeast),
            "measure": study.measure,
            "norm": self.options.norm,
            "unknown": study.unknown,
            "unknowns": by_unknown or None,
            "flags": study.flags or None,
            **more,
            "rows": list(map(asdict, study.rows)),
            "output": study.output or None,
        }

    def to_dict(self) -> dict[str, Any]:
        """The contents of the JSON report, with None for each number that is not finite."""
        temporal = spatial = None
        if study := self.temporal:
            expected = "spectral" if study.claim == "spectral" else self.expected_order
            temporal = self._study_as_dict(
                study, convergence=study.convergence, expected_order=expected, grading=self.grading
            )
        if study := self.spatial:
            spatial = self._study_as_dict(study, convergence=study.convergence, expected_order=study.claim)
        return without_nan(
            {
                "schema": 1,
                "generator": STAMP,
                "name": self.name,
                "verdict": self.verdict,
                "reason": self.reason,
                "rule": self.rule,
                "levels": self.levels or None,
                "warnings": self.warnings,
                "defaults": self.defaults,
                "solver": self.solver,
                "problem": dict(self.problem),
                "forcing": asdict(self.forcing) if self.forcing else None,
                "comparison": _comparison_as_dict(self.comparison) if self.comparison else None,
                "temporal": temporal,
                "spatial": spatial,
                "sensitivity": _sensitivity_as_dict(self.sensitivity) if self.sensitivity else None,
                "smallest_visible_error": self.smallest_visible_error,
                "diagnosis": self.diagnosis.faults if self.diagnosis else None,
                "diagnosis_text": self.diagnosis.text if self.diagnosis else None,
                "files": {kind: self.files.get(kind) for kind in _FILES},
            }
        )

    def _summary(self, markdown: bool) -> str:
        equation = with_forcing(self.problem["equation_as_read"])
        text = markdown_text if markdown else str
        return printable(render("report/summary.md", report=self, equation=equation, markdown=markdown, text=text))

    def to_markdown(self) -> str:
        """The report as Markdown text."""
        return self._summary(markdown=True)

    def __repr__(self) -> str:
        return f"Report({self.name!r}, verdict={self.verdict!r})"

    def __str__(self) -> str:
        return self._summary(markdown=False)
