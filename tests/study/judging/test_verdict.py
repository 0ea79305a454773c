import csv
import json
import math

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from reference import ROOT

from cfgen.cli import main
from cfgen.study.estimating.estimate import Estimate
from cfgen.study.estimating.series import Level, Series
from cfgen.study.judging.evidence import Evidence
from cfgen.study.judging.verdict import judge

ORDERS = ROOT / "tests/data/orders"
EXPECTED = list(csv.DictReader((ORDERS / "expected.tsv").read_text().splitlines(), delimiter="\t"))
seeded = settings(derandomize=True, deadline=None, max_examples=300, database=None)
ratios = st.lists(st.floats(1.1, 4), min_size=2, max_size=7)


def verdict(resolutions, errors, claim):
    series = Series([Level(n, e, 1e-12) for n, e in zip(resolutions, errors)])
    return judge(Evidence(Estimate.of(series), largest_error=1), claim).verdict


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_reference_tables(row):
    result = CliRunner().invoke(main, ["order", str(ORDERS / row["file"]), "--expect", row["expect"], "--json"])
    assert json.loads(result.stdout)["verdict"] == row["verdict"]
    assert result.exit_code == {"pass": 0, "fail": 1, "inconclusive": 3}[row["verdict"]]


@seeded
@given(st.floats(0.1, 8), st.floats(-3, 9), ratios, st.floats(-9, 0), st.integers(0, 99))
def test_another_order_never_passes(p, q, ratios, size, seed):
    assume(abs(p - q) >= 0.3)
    n = np.cumprod([1, *ratios])
    noise = 1 + 0.005 * np.random.default_rng(seed).uniform(-1, 1, len(n))
    assert verdict(n, 10**size * n**-q * noise, p) != "pass"
    assert verdict(n, 10**size * n**-q * noise, "spectral") != "pass"


@seeded
@given(st.floats(0.1, 3), ratios)
def test_the_claimed_order_passes_in_any_ratio(p, ratios):
    n = np.cumprod([1, *ratios])
    assert verdict(n, 0.3 * n**-p, p) == "pass"


@seeded
@given(ratios, st.lists(st.floats(-14, 0), min_size=8, max_size=8), st.floats(1e-6, 1e6), st.randoms(), st.booleans())
def test_scaling_and_shuffling_change_nothing(ratios, exponents, scale, random, is_regular):
    n = np.cumprod([1, *ratios])
    errors = 0.1 * n**-2 + 10 ** exponents[0] / n if is_regular else 10 ** np.array(exponents[: len(n)])
    order = random.sample(range(len(n)), len(n))
    for claim in (2, "spectral", None):
        assert verdict(scale * n[order], errors[order], claim) == verdict(n, errors, claim)


N = 10 * 2.0 ** np.arange(6)
DEGREES = np.arange(4, 25, 4.0)


@pytest.mark.parametrize(
    ("levels", "errors", "claim", "expected"),
    [
        (N[:5], 2 ** -np.cumsum([3, 2, 1.95, 1.9, 1.86]), 2, "inconclusive"),
        (N[:5], 2 ** -np.cumsum([3, 1.86, 1.9, 1.95, 1.97]), 2, "pass"),
        (N, 1e9 / N**2, 2, "inconclusive"),
        (N, [math.nan, *(1 / N[1:] ** 2)], 2, "inconclusive"),
        (N, [1e-2, 2.5e-3, math.inf, 1.5625e-4, 3.9e-5, 9.8e-6], 2, "fail"),
        (N, [*(1 / N[:4] ** 2), 0, 0], 2, "inconclusive"),
        (N, [*(1 / N[:5] ** 2), 1 / N[4] ** 2], 2, "fail"),
        (N, 1 / N**2 + 5e-4 / N, 2, "inconclusive"),
        (N, 1e-7 / N**2 + 5e-11, 2, "inconclusive"),
        (N, 1 / N**2 + 1e-6, None, "inconclusive"),
        (N, 1 / N**2 + 1e-2, None, "fail"),
        (N, 1 / N**2 + 1 / N**3, None, "pass"),
        (DEGREES, np.exp(-DEGREES), "spectral", "pass"),
        (np.arange(4, 16), np.exp(-3.0 * (np.arange(4, 16) // 2)), "spectral", "pass"),
        (np.arange(4, 16), (np.arange(4, 16) // 2) ** -4.0, "spectral", "inconclusive"),
        (DEGREES, np.exp(-DEGREES) + 1e-6, "spectral", "fail"),
        (DEGREES, np.exp(-2 * DEGREES) + 1e-3 / DEGREES**4, "spectral", "fail"),
        (DEGREES, 1e-3 / DEGREES**8, "spectral", "fail"),
        (DEGREES, 1 / (DEGREES + 10) ** 4, "spectral", "inconclusive"),
    ],
)
def test_ways_to_be_fooled(levels, errors, claim, expected):
    assert verdict(levels, errors, claim) == expected
