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
from cfgen.report.plain import markdown_text, printable, strict
from cfgen.report.tables import Table, study_table
from cfgen.study.faults.sensitivity import Sensitivity
from cfgen.study.judging.judgement import Verdict
from cfgen.study.record import Comparison, Diagnosis, ErrorField, ErrorHistory, Samples, Study
from cfgen.version import STAMP

_WEAKER = (
    "This is weaker evidence than a manufactured solution: it tries one problem only, and it trusts the embedded "
    "solver. The columns linf and l2 are distances from that reference."
)
_END_OF_A_SENTENCE = re.compile(r"(?<=\.) (?=[A-Z])")
_FILES = ("case", "test", *FORMATS, *LANGUAGES)


@dataclass(frozen=True)
class ForcingCheck:
    expression: str
    closed_form: bool
    verified: bool
    max_relative_error: float


@dataclass(frozen=True)
class ShownStudy:
    """A study, ready to be shown."""

    title: str
    study: Study
    is_claimed: bool
    table: Table

    @property
    def others(self) -> list[str]:
        """In a system, a line for each unknown but the worst."""
        each = (self.study.unknowns or {}).items()
        return [
            f"{name}: {own.judgement.verdict}. {own.judgement.reason}"
            for name, own in each
            if name != self.study.unknown and own.rows
        ]

    @property
    def in_time(self) -> bool:
        return self.title == "Time"


@dataclass(frozen=True, repr=False)
class Report:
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
    rule: str  # that decided
    solver: str | None = None  # a user's
    sensitivity: Sensitivity | None = None
    diagnosis: Diagnosis | None = None
    error_field: ErrorField | None = field(default=None, repr=False, compare=False)
    files: Mapping[str, str] = field(default_factory=dict)
    command: str | None = None
    smallest_visible_error: float | None = None  # of those that no refinement removes, relative to max|u|
    grading: float | None = None  # of the embedded solver's times
    shown_unknown: int = field(default=0, repr=False)  # in the plots of a system
    error_history: ErrorHistory | None = field(default=None, repr=False, compare=False)

    comparison: Comparison | None = None
    samples: Sequence[Samples] = field(default=(), repr=False, compare=False)

    @cached_property
    def parts(self) -> list[ShownStudy]:
        studies = (
            ("Time", self.temporal, self.options.expect_time),
            ("Space", self.spatial, self.options.expect_space),
        )
        size_name = "n" if self.solver else "degree"
        norm = self.options.norm
        return [
            ShownStudy(title, study, claim is not None, study_table(study, title == "Time", size_name, norm))
            for title, study, claim in studies
            if study
        ]

    @property
    def solver_name(self) -> str:
        embedded = "the embedded spectral scheme" if self.options.scheme == "spectral" else "the embedded FCM"
        return self.solver or embedded

    @property
    def suggested_command(self) -> str | None:
        return self.sensitivity.command if self.sensitivity else None

    @property
    def headline(self) -> str:
        """The verdict in one short sentence, which `reason` opens with."""
        return _END_OF_A_SENTENCE.split(self.reason, maxsplit=1)[0]

    @property
    def levels(self) -> str:
        """The flags that repeat this study's very levels."""
        return " ".join(part.study.flags for part in self.parts if part.study.flags)

    @property
    def scope(self) -> list[str]:
        """What a pass covered, and what it could not have seen."""
        lines = [_WEAKER] if self.comparison else []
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
        """What a comparison was made with."""
        if not (self.comparison and self.comparison.reference_steps):
            return None
        degree = f" and degree {self.comparison.reference_degree}" * bool(self.comparison.reference_degree)
        return f"the embedded spectral scheme, with {self.comparison.reference_steps:,} elements in time{degree}"

    @property
    def remarks(self) -> list[tuple[str, str]]:
        """What a page says beside the verdict, each with its title if it has one."""
        remarks = [("Diagnosis", self.diagnosis.text)] if self.diagnosis else []
        remarks += [("", line) for line in self.scope]
        if self.sensitivity:
            remarks.append(("", f"This case {self.sensitivity.tally}."))
            remarks += [("Blind to", spot) for spot in self.sensitivity.blind_spots]
        return remarks + [("Warning", warning) for warning in self.warnings]

    def to_dict(self) -> dict[str, Any]:
        def part(study: Study, **more: Any) -> dict[str, Any]:
            found = {
                key: getattr(study.judgement, key)
                for key in ("verdict", "reason", "rule", "observed_order", "interval")
            }
            found |= {"at_least": isinstance(study.claim, AtLeast), "measure": study.measure, "norm": self.options.norm}
            each = {name: part(own) for name, own in (study.unknowns or {}).items()} or None
            found |= {"unknown": study.unknown, "unknowns": each, "flags": study.flags or None}
            return {**found, **more, "rows": list(map(asdict, study.rows)), "output": study.output or None}

        temporal = self.temporal
        expected = "spectral" if temporal and temporal.claim == "spectral" else self.expected_order
        spatial = self.spatial
        found = self.sensitivity
        comparison = self.comparison and asdict(self.comparison)
        if comparison:
            judgement = comparison.pop("judgement")
            comparison |= {key: judgement[key] for key in ("verdict", "reason", "rule")}
        return strict(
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
                "forcing": self.forcing and asdict(self.forcing),
                "comparison": comparison,
                "temporal": temporal
                and part(temporal, convergence=temporal.convergence, expected_order=expected, grading=self.grading),
                "spatial": spatial and part(spatial, convergence=spatial.convergence, expected_order=spatial.claim),
                "sensitivity": found
                and {
                    "caught": found.caught,
                    "missed": list(found.missed),
                    "suggestion": found.suggestion,
                    "reasons": dict(found.missed),
                    "within_claim": found.within_claim,
                    "still_missed": found.still_missed,
                },
                "smallest_visible_error": self.smallest_visible_error,
                "diagnosis": self.diagnosis and self.diagnosis.faults,
                "diagnosis_text": self.diagnosis and self.diagnosis.text,
                "files": {kind: self.files.get(kind) for kind in _FILES},
            }
        )

    def _summary(self, markdown: bool) -> str:
        equation = with_forcing(self.problem["equation_as_read"])
        text = markdown_text if markdown else str
        return printable(render("report/summary.md", report=self, equation=equation, markdown=markdown, text=text))

    def to_markdown(self) -> str:
        return self._summary(markdown=True)

    def __repr__(self) -> str:
        return f"Report({self.name!r}, verdict={self.verdict!r})"

    def __str__(self) -> str:
        return self._summary(markdown=False)
