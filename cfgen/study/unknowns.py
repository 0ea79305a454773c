"""A system is studied one unknown at a time, each against its own size, on the same runs.

The worst unknown must match the claim. The others need only reach it.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from cfgen.model.claimed_order import AtLeast
from cfgen.model.options import StudyOptions
from cfgen.study.judging.judgement import Cause
from cfgen.study.record import Detection, Findings, Study, Threshold

Find = Callable[
    [int, StudyOptions, bool], Findings
]  # for an unknown, with these claims, and whether that is the last word

_BEST_FIRST = ("exact", "pass", "inconclusive", "fail")


def _at_least(claim: float | str | None) -> float | str | None:
    return AtLeast(claim) if isinstance(claim, float) else claim


def _badness(study: Study | None, size: float) -> tuple[float, ...]:
    """Coupling spreads one unknown's fault to the others, but it is largest where it starts."""
    if study is None:
        return (-1,)
    error = study.rows[-1].linf / size if study.rows and size else 0
    order = study.judgement.observed_order if study.judgement.is_met else None
    return _BEST_FIRST.index(study.judgement.verdict), -round(order, 2) if order else -100, error


def _naming(study: Study, name: str, each: dict[str, Study]) -> Study:
    judgement = (
        replace(study.judgement, reason=f"For {name}: {study.judgement.reason}") if study.rows else study.judgement
    )
    return replace(study, judgement=judgement, unknown=name, unknowns=each | {name: study})


def _badness_of_limit(found: Findings, size: float) -> tuple[float, ...]:
    if not found.limit:
        return (-1,)
    last = found.studies[-1]
    distance = found.limit.difference if found.limit.difference is not None else last.rows[-1].linf
    return _BEST_FIRST.index(found.limit.judgement.verdict), distance / (size or 1)


def _least_sensitive(detections: Sequence[Detection | None]) -> Detection | None:
    """A fault may show in any one unknown alone."""
    found = [each for each in detections if each]
    if len(found) < len(detections):
        return None

    def highest(thresholds: Sequence[Threshold]) -> Threshold | None:
        return max(thresholds, key=lambda threshold: threshold.error, default=None)

    in_space = [each.space for each in found if each.space]
    in_time = [each.time for each in found if each.time]
    lasting = max(each.lasting for each in found)
    return Detection(highest(in_time), highest(in_space), lasting, found[0].norm)


def of_the_worst(find: Find, names: Sequence[str], sizes: Sequence[float], options: StudyOptions) -> Findings:
    if len(names) == 1:
        return find(0, options, True)
    unknowns = range(len(names))
    lenient = replace(options, expect_time=_at_least(options.expect_time), expect_space=_at_least(options.expect_space))
    each = [find(k, lenient, False) for k in unknowns]
    in_space = max(unknowns, key=lambda k: _badness(each[k].spatial, sizes[k]))
    in_time = max(unknowns, key=lambda k: _badness(each[k].temporal, sizes[k])) if each[0].temporal else in_space
    in_the_limit = max(unknowns, key=lambda k: _badness_of_limit(each[k], sizes[k]))
    limit, spatial = each[in_the_limit].limit, each[in_space].spatial
    if limit and limit.judgement.verdict == "fail":
        worst = in_time = in_space = in_the_limit
    else:
        worst = in_space if spatial and spatial.judgement.verdict == "fail" else in_time
    strict = {k: find(k, options, k == worst) for k in dict.fromkeys([worst, in_time, in_space if spatial else worst])}

    temporals = {name: found.temporal for name, found in zip(names, each) if found.temporal}
    temporal = strict[in_time].temporal
    spatials = {name: found.spatial for name, found in zip(names, each) if found.spatial}
    spatial = strict[in_space].spatial if spatial else None
    if limit and limit.judgement.rule != Cause.NO_REFERENCE:
        reason = f"For {names[in_the_limit]}: {limit.judgement.reason}"
        limit = replace(limit, judgement=replace(limit.judgement, reason=reason))
    return replace(
        strict[worst],
        temporal=temporal and _naming(temporal, names[in_time], temporals),
        spatial=spatial and _naming(spatial, names[in_space], spatials),
        limit=limit,
        detection=_least_sensitive([strict.get(k, each[k]).detection for k in unknowns]),
    )
