"""Systems, a travelling front, hard Caputo cases, and input past each stated limit, beside the default case."""

import subprocess
import sys
import tempfile
import tomllib
from importlib.resources import files
from pathlib import Path

from speed import EXAMPLE_4, command_seconds, seconds

CFGEN = sys.executable, "-m", "cfgen"
SIR = (
    "S = 1 + exp(-t); I = (2 + sin(2*t))/4; R = log(2 + t)",
    "D(S,0.9) = -S*I/2; D(I,0.9) = S*I/2 - I/5; D(R,0.6) = I/5",
)
PAIR = "u = exp(t)*sin(x); v = t^2*cos(x)", "D(u,0.5) = u_xx - u*v; D(v,0.7) = 2*v_xx + u^2"
CAPUTO = {
    "a derivative of a derivative": ["(1+t^2)*sin(pi*x)", "--equation", "D(D(u,0.5),0.3) = u_xx"],
    "an oscillation": ["t^1.8*mittag_leffler(1.8,2.8,-t^1.8)", "--equation", "D(u,1.8)+u=0", "--T", "20"],
    "a stiff mode": ["mittag_leffler(alpha,-1000*t^alpha)*sin(x)", "--alpha", "1.1"],
    "a slow mode": ["mittag_leffler(alpha,-pi^2*t^alpha)*sin(pi*x)", "--alpha", "0.2"],
}
AUDIT = "mittag_leffler(0.5,-100*sqrt(t)) + t^2", "-100*mittag_leffler(0.5,-100*sqrt(t)) + 2*t^1.5/gamma(2.5)"
# A student's loop: 50 steps, and a call for each of 20 points.
LOOP = "c = {}(); tic; for t = (1:50)/50, for x = (1:20)/20, c.forcing(x, t); end, end, disp(toc);"
BARE = ("--format", "json", "--no-sensitivity")
SOLVE = ["solve", "--initial", "sin(x)", "--out", "u.npz"]
FILES = {
    "rows.csv": "".join(f"{k},{k**-2:.1e}\n" for k in range(1, 10**5)),
    "large.csv": "1,1\n" * 10**7,
    "sweep.toml": f'[[case]]\nsolution = "t"\nsweep.T = {[*range(1, 102)]}\nsweep.degree = {[*range(2, 102)]}',
    "cases.toml": "".join(f'[[case]]\nsolution = "t^{k}"\n' for k in range(10_001)),
}
PAST_A_LIMIT = {
    "periods": ["manufacture", "cos(50000*t)*sin(x)"],
    "periods, Caputo": ["manufacture", "cos(50000*t)*sin(x)", "--kernel", "caputo"],
    "periods, ABC": ["manufacture", "cos(50000*t)*sin(x)", "--kernel", "abc"],
    "length": ["manufacture", "t+" * 10_001 + "t"],
    "nesting": ["manufacture", "sin(" * 41 + "t" + ")" * 41],
    "exponent": ["manufacture", "(1+t)^201"],
    "number": ["manufacture", "10^10^10*t"],
    "derivatives": ["manufacture", "*".join(f"sin({k}*x+t)" for k in range(1, 60))],
    "terms": ["manufacture", "t", "--alpha", ",".join(["0.5"] * 51)],
    "unknowns": ["manufacture", ";".join(f"a{k}=t" for k in range(51)), "--equation", "D(a0,0.5)=0"],
    "degree": ["manufacture", "t*sin(x*y*z)", "--degree", "97"],
    "steps": [*SOLVE, "--steps", "2e9"],
    "points": [*SOLVE, "--points", "1e9"],
    "rows": ["order", "rows.csv", "--expect", "2"],
    "file": ["order", "large.csv", "--expect", "2"],
    "sweep": ["verify", "sweep.toml"],
    "cases": ["verify", "cases.toml"],
}


def refuse(arguments, folder):
    result = subprocess.run([*CFGEN, *arguments], cwd=folder, capture_output=True)
    assert result.returncode == 2, result


def run(*command, folder):
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


def in_octave(folder):
    """Each of starter's forcings, against a polynomial's with the same orders."""
    for case in tomllib.loads((files("cfgen.suite") / "ready/starter.toml").read_text())["case"]:
        times = []
        for name, solution in (("own", case["solution"]), ("polynomial", "(1+t^2)*cos(3*x)")):
            suite = f'[[case]]\nname = "{name}"\nsolution = "{solution}"\nkernel = "caputo"\nalpha = {case["alpha"]}'
            Path(folder, "loop.toml").write_text(suite)
            run(*CFGEN, "generate", "loop.toml", "--lang", "matlab", folder=folder)
            loops = (run("octave-cli", "--eval", LOOP.format(name), folder=f"{folder}/generated/{name}") for _ in "123")
            times.append(min(map(float, loops)))
        print(f"{case['name']} point by point in Octave: {times[0] / times[1]:.1f} times a polynomial (target 5)")


def reference_cases(name, usual):
    """The slowest of those in one of the tables that the tests use."""
    lines = (Path(__file__).parents[1] / "tests/data" / name).read_text().splitlines()
    ratios = {}
    for solution, equation, domain in dict.fromkeys(tuple(line.split("\t")[:3]) for line in lines[1:]):
        if "Max" not in solution:  # the embedded solver takes no ball
            flags = [f"--equation={equation}", "--kernel=caputo", *([f"--domain={domain}"] if domain else [])]
            ratios[equation] = command_seconds(solution, *flags) / usual
    slowest = max(ratios, key=ratios.get)
    print(f"{name}: at most {ratios[slowest]:.1f} times the default case (target 5), for {slowest}")


def main():
    usual, bare = command_seconds(EXAMPLE_4), command_seconds(EXAMPLE_4, *BARE)
    for name, (solution, equation), target in (("SIR", SIR, 2), ("a nonlinear pair", PAIR, 3)):
        ratio = command_seconds(solution, "--equation", equation) / usual
        print(f"{name}: {ratio:.1f} times the default case (target {target})")
    for name, arguments in CAPUTO.items():
        ratio = command_seconds(*arguments, "--kernel", "caputo") / usual
        print(f"Caputo, {name}: {ratio:.1f} times the default case (target 3)")
    for name in ("memory.tsv", "space.tsv"):
        reference_cases(name, usual)
    audit = [*CFGEN, "audit", AUDIT[0], "--forcing", AUDIT[1], "--kernel", "caputo", "--alpha", "0.5"]
    ratio = seconds(lambda: run(*audit, folder=None), 2) / usual
    print(f"Caputo, an audit of a stiff mode: {ratio:.1f} times the default case (target 3)")
    ratio = command_seconds("sech(x+y-t)^2", "--alpha", "0.5", "--domain", "-5:5,-5:5", *BARE) / bare
    print(f"a front in 2-D: {ratio:.1f} times the default case (target 10)")
    with tempfile.TemporaryDirectory() as folder:
        in_octave(folder)
        for name, text in FILES.items():
            Path(folder, name).write_text(text)
        times = {name: seconds(lambda words=words: refuse(words, folder), 2) for name, words in PAST_A_LIMIT.items()}
    slowest = ", ".join(f"{name} {times[name]:.1f} s" for name in sorted(times, key=times.get, reverse=True)[:3])
    print(f"the slowest refusals (target 3 s, where the default case takes {bare:.1f}): {slowest}")


if __name__ == "__main__":
    main()
