"""`Report`: everything that was found out about one case."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import pairwise
from typing import Any

from cfgen.study.embedded import Study
from cfgen.study.verdict import Verdict, overall
from cfgen.templating import render
from cfgen.version import STAMP

_FILES = ("case", "test", "json", "markdown", "html", "latex", "csv", "c", "fortran", "matlab")


@dataclass(frozen=True)
class ForcingCheck:
    expression: str
    closed_form: bool
    verified: bool
    max_relative_error: float


def strict(value: Any) -> Any:
    """For JSON, which has no NaN."""
    if isinstance(value, dict):
        return {key: strict(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [strict(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _table(study: Study, level: str) -> list[str]:
    norms = [norm for norm in ("linf", "l2", "h1") if study.rows and getattr(study.rows[0], norm) is not None]
    cells = [["steps", "degree", *(word for norm in norms for word in (norm, "rate"))]]
    for before, row in pairwise([None, *study.rows]):
        assert row is not None
        cells.append([str(row.steps), str(row.n or "-")])
        for norm in norms:
            error, rate = getattr(row, norm), "-"
            if before and 0 < error < math.inf and 0 < getattr(before, norm) < math.inf:
                rate = f"{math.log(getattr(before, norm) / error, getattr(row, level) / getattr(before, level)):.2f}"
            cells[-1] += [f"{error:.4e}", rate]
    widths = [max(map(len, column)) for column in zip(*cells)]
    cells.insert(1, ["-" * (width - 1) + ":" for width in widths])
    return ["| " + " | ".join(map(str.rjust, line, widths)) + " |" for line in cells] if study.rows else []


@dataclass(frozen=True)
class Report:
    name: str
    problem: Mapping[str, Any]
    forcing: ForcingCheck
    temporal: Study
    spatial: Study | None
    expected_order: float
    defaults: Sequence[str]
    warnings: Sequence[str]
    files: Mapping[str, str] = field(default_factory=dict)

    @property
    def verdict(self) -> Verdict:
        studies = [study.judgement.verdict for study in (self.temporal, self.spatial) if study]
        return overall(studies) if self.forcing.verified else "fail"

    def to_dict(self) -> dict[str, Any]:
        def part(study: Study, **more: Any) -> dict[str, Any]:
            return {**asdict(study.judgement), **more, "rows": list(map(asdict, study.rows))}

        return strict(
            {
                "schema": 1,
                "generator": STAMP,
                "name": self.name,
                "verdict": self.verdict,
                "warnings": self.warnings,
                "defaults": self.defaults,
                "problem": dict(self.problem),
                "forcing": asdict(self.forcing),
                "temporal": part(self.temporal, expected_order=self.expected_order),
                "spatial": self.spatial and part(self.spatial, convergence=self.spatial.convergence),
                "sensitivity": None,
                "diagnosis": None,
                "files": {kind: self.files.get(kind) for kind in _FILES},
            }
        )

    def _text(self, markdown: bool) -> str:
        parts = (("Time", self.temporal, "steps"), ("Space", self.spatial, "n"))
        studies = [(title, study.judgement, _table(study, level)) for title, study, level in parts if study]
        return render("report/summary.md", report=self, studies=studies, markdown=markdown)

    def to_markdown(self) -> str:
        return self._text(markdown=True)

    def __str__(self) -> str:
        return self._text(markdown=False)
