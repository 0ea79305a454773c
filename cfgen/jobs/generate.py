"""`cfgen generate`: text -> specification -> manufactured case -> source files."""

from dataclasses import dataclass, replace
from pathlib import Path
from pkgutil import resolve_name

from cfgen.codegen import python
from cfgen.codegen.data import AnyCase
from cfgen.model.case_names import digest, identifier
from cfgen.model.options import Job
from cfgen.model.outputs import LANGUAGES
from cfgen.symbolic.cases.checks import manufacture
from cfgen.symbolic.cases.posed import PosedProblem, pose
from cfgen.symbolic.cases.specification import specify
from cfgen.symbolic.cases.spelling import as_typed


@dataclass(frozen=True)
class GeneratedCase:
    """A case with its generated source files, which are not written yet."""

    symbolic: AnyCase
    sources: dict[str, str]  # each file's text, by its name
    kinds: dict[str, str]  # the file name for each key of a report's `files`

    @property
    def name(self) -> str:
        return self.symbolic.name

    def files_in(self, out: Path) -> dict[Path, str]:
        """The text of each source file, by its path under the output folder."""
        return {out / self.name / file: source for file, source in self.sources.items()}

    def spelt_out(self, job: Job) -> Job:
        """The job with its case and data in plain text, for the command that remakes it."""
        return replace(
            job,
            case=as_typed(job.case),
            data=self.symbolic.as_typed if isinstance(self.symbolic, PosedProblem) else None,
        )


def generate(job: Job) -> GeneratedCase:
    """Derives the job's case, and makes its source files in Python and in the languages that are asked for."""
    symbolic = pose(job.case, job.data) if job.data else manufacture(specify(job.case))
    name = symbolic.name
    stem = identifier(name)
    kinds = {"case": f"{stem}.py"}
    sources = {f"{stem}.py": python.case_source(symbolic)}
    if not isinstance(symbolic, PosedProblem):
        # pytest needs distinct file names, also where two names have one identifier.
        kinds["test"] = f"test_{stem}.py" if stem == name else f"test_{stem}_{digest(name)}.py"
        sources[kinds["test"]] = python.pytest_source(symbolic, job.study)
    for kind, class_name in LANGUAGES.items():
        if kind in job.output.languages:
            language = resolve_name(class_name)
            files = language(symbolic).files()
            sources |= files
            kinds[kind] = next(iter(files))
    return GeneratedCase(symbolic, sources, kinds)
