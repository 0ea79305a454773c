"""Types what a report advises, as a user would, to see that it does no harm."""

import re

_FLAG = re.compile(
    r"--(steps|sizes|degree|space-steps|budget|floor|measure|expect-time|expect-space) ([\d.,e+-]*[\d+]|final)"
)
_MOST_BUDGET = 30  # seconds, however much is advised


def advised_flags(report):
    """As keywords of `cfgen.verify`."""
    flags = {}
    for flag, value in _FLAG.findall(report.reason):
        flags[flag.replace("-", "_")] = list(map(int, value.split(","))) if flag in ("steps", "sizes") else value
    if "budget" in flags:
        flags["budget"] = min(float(flags["budget"]), _MOST_BUDGET)
    return flags


def harm_done(report, run_again, is_correct):
    """Complaints, if the advice fails a correct solver or passes a faulty one. `run_again` takes keywords."""
    flags = advised_flags(report) if report.verdict != "pass" else {}
    if not flags:
        return []
    after = run_again(**flags)
    is_harmed = after.verdict == ("fail" if is_correct else "pass")
    return [f"the advice {flags} gives {after.verdict}: {after.reason}"] if is_harmed else []
