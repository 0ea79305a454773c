"""Schemes of the Caputo literature, right and wrong. Their true orders are in `literature/truth.py`."""

from functools import partial

from advice import harm_done
from literature.truth import CORRECT, FAULTY
from trial import Result, Trial, naming, remembered

import cfgen

BUDGET = 20  # seconds
TOO_HIGH = 0.4
QUICK = ("alpha = 0.05", "good to 1e-2", "[f lagged]", "T = 150, final", "l2_1sigma: Relaxation, u = exp(t)")
# Of the bugs that are known faults. The others are slips of one scheme, and must get no name.
NAMES = {
    "gamma(1 - alpha)": "gamma-shifted",
    "gamma(2 - alpha)": "gamma-shifted",
    "gamma(alpha)": "gamma-shifted",
    "newest weight lacks gamma": "gamma-shifted",
    "f lagged": "forcing-lagged",
    "f at t_k": "forcing-lagged",
    "boundary data lagged": "boundary-lagged",
    "weights shifted by one": "weights-shifted",
    "history not decayed": "weights-shifted",
    "weights reversed": "history-reversed",
    "oldest term dropped": "memory-truncated",
    "memory of 100 steps": "memory-truncated",
    "memory of 0.9 T": "memory-truncated",
    "even weights on graded steps": "weights-even",
    "u_t(0) dropped": "rate-dropped",
    "u(0) not subtracted": "start-forgotten",
}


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
    return Result(
        [report.verdict], f"{report.rule} {named}", " ".join(complaints), names=naming([report], NAMES.get(known.bug))
    )


def trials():
    for group, entries, run in (("literature, correct", CORRECT, _correct), ("literature, bugs", FAULTY, _faulty)):
        for known in entries:
            yield Trial(group, known.name, partial(run, known), any(words in known.name for words in QUICK))
