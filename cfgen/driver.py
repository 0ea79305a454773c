"""The stages of `cfgen manufacture`, in order."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from cfgen.case import Case, study
from cfgen.codegen import python
from cfgen.errors import InputError
from cfgen.files import publish
from cfgen.modules import module_from_source
from cfgen.names import digest, identifier
from cfgen.options import CaseOptions, StudyOptions
from cfgen.report.result import Report
from cfgen.symbolic.manufactured import manufacture
from cfgen.symbolic.specification import specify

_FORMATS = {"json": "json", "markdown": "md"}


def run(
    options: CaseOptions, levels: StudyOptions, out: Path, formats: Sequence[str], progress: Callable[[str], None]
) -> Report:
    if unknown := set(formats) - set(_FORMATS):
        raise InputError(f"unknown format '{min(unknown)}': choose from {', '.join(_FORMATS)}.")
    specification = specify(options)
    symbolic = manufacture(specification)
    name, stem = specification.name, identifier(specification.name)
    source = python.case_source(symbolic, python.module(symbolic))
    report = study(Case(symbolic, module_from_source(source, f"{stem}.py")), levels, progress)

    # pytest needs distinct file names, also where two names have one identifier.
    test = f"test_{stem}.py" if stem == name else f"test_{stem}_{digest(name)}.py"
    names = {"case": f"{stem}.py", "test": test, **{kind: f"{stem}.{_FORMATS[kind]}" for kind in formats}}
    report = replace(report, files={kind: str(out / name / file) for kind, file in names.items()})
    contents = {
        "case": source,
        "test": python.pytest_source(symbolic, levels),
        "json": json.dumps(report.to_dict(), indent=2) + "\n",
        "markdown": report.to_markdown(),
    }
    publish({Path(path): contents[kind] for kind, path in report.files.items()})
    return report
