"""`cfgen.audit` and `cfgen audit`: whether somebody's formula is the forcing of a solution."""

from collections.abc import Sequence
from typing import Any, cast

from cfgen.jobs.keywords import CASE_KEYWORDS, check_keywords, takes
from cfgen.jobs.manufacture import Case, as_case
from cfgen.model.numbers import Formula
from cfgen.model.systems import joined
from cfgen.symbolic.cases.audit import Audit, audited
from cfgen.symbolic.expressions.coordinates import with_coordinates


@takes(CASE_KEYWORDS)
def audit(case: Case | Formula, forcing: Formula | Sequence[Formula], **keywords: Any) -> Audit:
    """Tell whether somebody's formula is the forcing of a solution, and if not, which usual slip explains it.

    Parameters
    ----------
    case : Case or str
        A case, or a solution's text. Only text takes the keywords of `manufacture`.
    forcing : str, SymPy expression or list
        The formula to check. A system has one for each equation.
    **keywords

    Returns
    -------
    Audit
        Whether the formula agrees with the definition, and else where and how it differs.

    Examples
    --------
    >>> cfgen.audit("t^2", "2*t^1.5/gamma(2.5)", alphas=[0.5], kernel="caputo").agrees
    True
    """
    check_keywords(audit, keywords)
    symbolic = as_case(case, keywords).__wrapped__.symbolic
    _, plain_forcing = with_coordinates([symbolic.specification.options.solution, cast(Formula, joined(forcing))])
    return audited(symbolic, plain_forcing)
