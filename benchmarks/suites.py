"""How a suite's time and memory grow with its cases, and what a second process gains."""

import sys
import tempfile
from pathlib import Path

from speed import python, seconds

_MEASURED = "import atexit, resource; atexit.register(lambda: print(resource.getrusage(0).ru_maxrss))"


def verify(folder, cases, jobs):
    suite, peak = Path(folder, "suite.toml"), []
    suite.write_text(
        f'[[case]]\nname = "c"\nsolution = "exp(t)*cos(k*x/100)"\nsweep.param.k = {[*range(100, 100 + cases)]}'
    )
    program = f"{_MEASURED}; from cfgen.cli import main; main()"
    taken = seconds(lambda: peak.append(python("-c", program, "verify", str(suite), "--jobs", str(jobs))), 1)
    return taken, int(peak[0].split()[-1]) / (2**20 if sys.platform == "darwin" else 2**10)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        (few, few_peak), (many, many_peak), (shared, _) = (
            verify(folder, *run) for run in ((20, 1), (200, 1), (200, 2))
        )
    print(f"200 cases: {many / few:.1f} times 20 (target 10), at {many_peak:.0f} MiB against {few_peak:.0f}")
    print(f"--jobs 2: {many / shared:.2f} times as fast as one job (target 1.5)")
