"""Deriving the reference functions, beside SymPy's import and `sympy.integrate`; and a case by quadrature."""

import csv
import multiprocessing
import statistics
import tempfile
from pathlib import Path

import sympy
from speed import EXAMPLE_4, python, seconds

import cfgen

LIMIT = 2  # seconds for sympy.integrate


def integrate(text):
    t, beta = sympy.symbols("t beta", positive=True)
    h = cfgen.derive(text).function.subs("t", t)
    raise SystemExit(int(sympy.integrate(h.diff(t) * sympy.exp(beta * t), (t, 0, t)).has(sympy.Integral)))


def main():
    table = (Path(__file__).parent.parent / "tests/data/derivatives.csv").read_text().splitlines()
    functions = list(dict.fromkeys(row["h"] for row in csv.DictReader(table)))
    imports = seconds(lambda: python("-c", "import sympy"), 3)
    ratios = [seconds(lambda h=h: cfgen.derive(h).expression, 1) / imports for h in functions]
    print(f"derive / import: median {statistics.median(ratios):.3f} (target 0.1), worst {max(ratios):.2f} (target 1)")
    with tempfile.TemporaryDirectory() as out:
        default, *others = (
            seconds(lambda u=u: python("-m", "cfgen", "manufacture", u, "--out", out), 2)
            for u in (EXAMPLE_4, "tanh(t)*sin(x)", "tanh(x-t)")
        )
    print("by quadrature / default case (target 3):", *(f"{time / default:.1f}" for time in others), flush=True)
    closed = 0
    for h in functions:
        process = multiprocessing.Process(target=integrate, args=(h,))
        process.start()
        process.join(LIMIT)
        closed += process.exitcode == 0
        process.kill()
    print(f"sympy.integrate: {closed} of {len(functions)} in closed form within {LIMIT} s")


if __name__ == "__main__":
    main()
