"""From errors on finer and finer levels to a verdict with its reason."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

Verdict = Literal["pass", "fail", "inconclusive", "exact"]

TOLERANCE = 0.15


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    reason: str
    observed_order: float | None = None


def pair_orders(levels: Sequence[float], errors: Sequence[float]) -> np.ndarray:
    return -np.diff(np.log(errors)) / np.diff(np.log(levels))


def fitted_order(levels: Sequence[float], errors: Sequence[float]) -> float:
    return -float(np.polyfit(np.log(levels), np.log(errors), 1)[0])


def judge_order(steps: Sequence[int], errors: Sequence[float], low: float, high: float) -> Judgement:
    """Whether errors above round-off, on ever more steps, fall at an order between `low` and `high`."""
    if len(errors) < 3:
        return Judgement("inconclusive", "An order needs three usable levels: give more, or other, --steps.")
    orders = pair_orders(steps, errors)
    before, last = orders[-2:]
    fit, expected = fitted_order(steps[-3:], errors[-3:]), f"{low:g}" + (f" to {high:g}" if low < high else "")
    gaps = np.maximum(low - orders, orders - high)
    # A gap that doubles from level to level is a lower-order error coming out from under the expected one.
    drifting = low == high and gaps[-1] > max(0.02, 1.5 * gaps[-2])
    if max(gaps[-2:]) <= TOLERANCE and not drifting:
        return Judgement("pass", f"The error falls at order {fit:.2f}, and {expected} is expected.", fit)
    seen = f"The finest levels show the orders {before:.2f} and {last:.2f}, and {expected} is expected"
    if max(before, last, last + 8 * (last - before)) < low - TOLERANCE:
        return Judgement("fail", f"{seen}.", fit)
    return Judgement("inconclusive", f"{seen}: the order has not settled there, so try more steps.", fit)


def overall(verdicts: Sequence[Verdict]) -> Verdict:
    return "fail" if "fail" in verdicts else "inconclusive" if "inconclusive" in verdicts else "pass"
