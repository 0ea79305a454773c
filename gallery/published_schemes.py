"""Schemes of the Caputo literature, right and wrong. Their true orders are in `literature/truth.py`."""

from functools import partial

from advice import harm_done
from literature.truth import CORRECT, FAULTY
from trial import Result, Trial, remembered

import cfgen

BUDGET = 20  # seconds
TOO_HIGH = 0.4
QUICK = ("alpha = 0.05", "good to 1e-2", "[f lagged]", "T = 150, final", "l2_1sigma: Relaxation, u = exp(t)")


def study_of(known):
    """With the order of the scheme claimed, unless a keyword says otherwise."""
    case = known.case()
    job = cfgen.compare if isinstance(case, cfgen.Problem) else cfgen.verify
    return partial(job, case, remembered(known.solve), expect_time=known.order, sensitivity=False, budget=BUDGET)


def _correct(known) -> Result:
    study = study_of(known)
    report = study()
    complaints = [report.reason] if report.verdict == "fail" else harm_done(report, study, is_correct=True)
    higher = study(expect_time=f"{known.order + TOO_HIGH:.2f}+")
    if higher.verdict == "pass":
        complaints.append(f"a claim that is {TOO_HIGH} too high passes")
    remark = f"{report.rule}; {TOO_HIGH} too high: {higher.verdict}"
    return Result([report.verdict], remark, " ".join(complaints), least_passes=0.9)


def _faulty(known) -> Result:
    study = study_of(known)
    report = study()
    complaints = ["wrong pass"] if report.verdict == "pass" else harm_done(report, study, is_correct=False)
    named = ", ".join(report.diagnosis.faults) if report.diagnosis else ""
    return Result([report.verdict], f"{report.rule} {named}", " ".join(complaints))


def trials():
    for group, entries, run in (("literature, correct", CORRECT, _correct), ("literature, bugs", FAULTY, _faulty)):
        for known in entries:
            yield Trial(group, known.name, partial(run, known), any(words in known.name for words in QUICK))
