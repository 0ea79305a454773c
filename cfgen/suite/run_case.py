"""One case of a suite, run so that whatever goes wrong with it is its outcome."""

import gc
import json
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cfgen.errors import InputError, own_fault
from cfgen.model.options import Job
from cfgen.model.systems import parts_of
from cfgen.output.files import publish
from cfgen.suite.file import Entry
from cfgen.version import without_version


@dataclass(frozen=True)
class Outcome:
    """How one case of a suite ended."""

    name: str
    verdict: str  # a report's, "error" for bad input, "not run", or the state of generated files
    reason: str = ""
    seconds: float = 0
    text: str = ""  # the report as the terminal shows it
    json: str = "{}"  # the report, as text, which takes a tenth of the memory
    is_own_fault: bool = False
    lacking: str = ""  # how the solver broke, if that was for want of a file, a library or a program

    @property
    def report(self) -> dict[str, Any]:
        return json.loads(self.json)


def job_of(entry: Entry) -> Job:
    """The job of a case. A claim in space is dropped where there is no space, since it may be the whole suite's."""
    from cfgen.symbolic.cases.specification import dimension_of, unknowns_of, with_plain_equation
    from cfgen.symbolic.expressions.parser import as_text, names_in

    job = entry.job
    if not job.study.expect_space or job.case.domain:
        return job
    naming = (job.data.initial or "0") if job.data else job.case.solution
    formulas = [naming, *([job.data.forcing or "", job.data.boundary or ""] if job.data else [])]
    parts = [as_text(part) for formula in formulas for part in parts_of(str(formula))]
    equation = with_plain_equation(job.case, naming).equation
    names = set().union(*map(names_in, [equation or "", *parts]))
    has_space = dimension_of(names, unknowns_of(naming, equation))
    return job if has_space else replace(job, study=replace(job.study, expect_space=None))


def run_guarded(entry: Entry, work: Callable[[Job], Outcome]) -> Outcome:
    """The outcome of `work` on a case's job, with its time. An exception becomes the outcome "error"."""
    from sympy.core.cache import clear_cache

    start = time.perf_counter()
    try:
        outcome = work(job_of(entry))
    except InputError as error:
        outcome = Outcome(entry.label, "error", str(error))
    except Exception as error:
        outcome = Outcome(entry.label, "error", own_fault(error), is_own_fault=True)
    clear_cache()  # with the line below, so that memory does not grow with the number of cases
    gc.collect()
    return replace(outcome, seconds=time.perf_counter() - start)


def verify_job(job: Job, scratch: Path | None = None) -> Outcome:
    """Runs a job. With `scratch`, its files go there and not to the job's own place."""
    from cfgen.jobs.run import run

    report = run(job, scratch=scratch)
    sentences = re.split(r"(?<=\.) (?=[A-Z])", report.diagnosis.text) if report.diagnosis else []
    reason = " ".join([report.reason, *(sentence for sentence in sentences if sentence not in report.reason)])
    lacking = " ".join(part.study.judgement.reason for part in report.parts if part.study.lacks_something)
    as_json = json.dumps(report.to_dict())
    return Outcome(report.name, report.verdict, reason, text=str(report), json=as_json, lacking=lacking)


def generate_job(job: Job, check: bool) -> Outcome:
    """Writes a case's code, or with `check` tells whether the stored code is "current" or "stale"."""
    from cfgen.jobs.generate import generate

    result = generate(job)
    files = result.files_in(job.output.out)
    folder = job.output.out / result.name
    if not check:
        publish(files)
        return Outcome(result.name, "written", str(folder))
    for path, source in files.items():
        if not path.is_file():
            return Outcome(result.name, "stale", f"{path} is missing.")
        stored = path.read_bytes().replace(b"\r\n", b"\n")  # git may change line ends
        if without_version(stored) != without_version(source.encode()):
            return Outcome(result.name, "stale", f"{path} differs from what the suite gives.")
    return Outcome(result.name, "current", str(folder))


def prepare() -> None:
    """Loads the libraries, and spares the garbage collector their objects."""
    import cfgen.jobs.run  # noqa: F401

    gc.freeze()


def verify_entry(entry: Entry) -> Outcome:
    return run_guarded(entry, verify_job)
