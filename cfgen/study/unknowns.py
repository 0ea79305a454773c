"""A system is studied one unknown at a time, each against its own size, on the same runs.

The worst unknown must match the claim. The others need only reach it.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from cfgen.model.claimed_order import AtLeast
from cfgen.model.options import StudyOptions
from cfgen.study.judging.judgement import Cause
from cfgen.study.record import Detection, Findings, Study, Threshold

# Studies one unknown: (its index, the options with the claims, whether to diagnose a fail) -> its findings.
StudyOfUnknown = Callable[[int, StudyOptions, bool], Findings]

_BEST_FIRST = ("exact", "pass", "inconclusive", "fail")


def _at_least(claim: float | str | None) -> float | str | None:
    return AtLeast(claim) if isinstance(claim, float) else claim


def _badness(study: Study | None, size: float) -> tuple[float, ...]:
    """A sort key that is largest for the worst study: by verdict, then by order, then by relative error.

    Coupling spreads one unknown's fault to the others, but it is largest where it starts.
    """
    if study is None:
        return (-1,)
    error = study.rows[-1].linf / size if study.rows and size else 0
    order = study.judgement.observed_order if study.judgement.is_met else None
    lowness_of_order = -round(order, 2) if order else -100
    return _BEST_FIRST.index(study.judgement.verdict), lowness_of_order, error


def _with_name(study: Study, name: str, each: dict[str, Study]) -> Study:
    """The study marked as that of the unknown `name`, with the studies of all unknowns attached."""
    judgement = study.judgement
    if study.rows:
        judgement = replace(judgement, reason=f"For {name}: {judgement.reason}")
    return replace(study, judgement=judgement, unknown=name, unknowns=each | {name: study})


def _badness_of_limit(found: Findings, size: float) -> tuple[float, ...]:
    """A sort key that is largest for the worst limit: by verdict, then by relative distance from u."""
    if not found.limit:
        return (-1,)
    last = found.studies[-1]
    distance = found.limit.difference if found.limit.difference is not None else last.rows[-1].linf
    return _BEST_FIRST.index(found.limit.judgement.verdict), distance / (size or 1)


def _least_sensitive(detections: Sequence[Detection | None]) -> Detection | None:
    """The highest detection thresholds of all unknowns, or None if one has none.

    A fault may show in any one unknown alone.
    """
    found = [each for each in detections if each]
    if len(found) < len(detections):
        return None

    def highest(thresholds: Sequence[Threshold]) -> Threshold | None:
        return max(thresholds, key=lambda threshold: threshold.error, default=None)

    in_space = [each.space for each in found if each.space]
    in_time = [each.time for each in found if each.time]
    lasting = max(each.lasting for each in found)
    return Detection(highest(in_time), highest(in_space), lasting, found[0].norm)


def of_the_worst(
    study_of: StudyOfUnknown, names: Sequence[str], sizes: Sequence[float], options: StudyOptions
) -> Findings:
    """Studies every unknown, and returns the findings of the worst, with the worst study in each direction."""
    if len(names) == 1:
        return study_of(0, options, True)
    unknowns = range(len(names))
    lenient = replace(options, expect_time=_at_least(options.expect_time), expect_space=_at_least(options.expect_space))
    each = [study_of(k, lenient, False) for k in unknowns]
    in_space = max(unknowns, key=lambda k: _badness(each[k].spatial, sizes[k]))
    in_time = max(unknowns, key=lambda k: _badness(each[k].temporal, sizes[k])) if each[0].temporal else in_space
    in_the_limit = max(unknowns, key=lambda k: _badness_of_limit(each[k], sizes[k]))
    limit = each[in_the_limit].limit
    spatial = each[in_space].spatial
    if limit and limit.judgement.verdict == "fail":
        worst = in_time = in_space = in_the_limit
    else:
        worst = in_space if spatial and spatial.judgement.verdict == "fail" else in_time
    reported = [worst, in_time, in_space] if spatial else [worst, in_time]
    strict = {k: study_of(k, options, k == worst) for k in dict.fromkeys(reported)}

    temporals = {name: found.temporal for name, found in zip(names, each) if found.temporal}
    temporal = strict[in_time].temporal
    spatials = {name: found.spatial for name, found in zip(names, each) if found.spatial}
    spatial = strict[in_space].spatial if spatial else None
    if limit and limit.judgement.rule != Cause.NO_REFERENCE:
        reason = f"For {names[in_the_limit]}: {limit.judgement.reason}"
        limit = replace(limit, judgement=replace(limit.judgement, reason=reason))
    return replace(
        strict[worst],
        temporal=_with_name(temporal, names[in_time], temporals) if temporal else None,
        spatial=_with_name(spatial, names[in_space], spatials) if spatial else None,
        limit=limit,
        detection=_least_sensitive([strict.get(k, each[k]).detection for k in unknowns]),
    )
