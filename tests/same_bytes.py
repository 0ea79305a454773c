"""Runs some commands in this tree and in an earlier commit, and lists what they print or write differently.

    python tests/same_bytes.py COMMIT

A change that only renames, moves or merges must list nothing. The version is left out of the comparison.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).parents[1]
COMMANDS = Path(__file__).with_suffix(".txt").read_text().splitlines()
TRIES = 3  # the last digit of an extrapolated error can vary between two runs of one tree
VERSION = re.compile(rb"(?<=cfgen )\d+\.\d+\.\d+")


def outcome(tree, command):
    """The exit status, the two streams, and each file that the command writes."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copytree(ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copytree(ROOT / "tests/data/orders", folder / "orders")
        before = set(folder.rglob("*"))
        settings = {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "0"}
        words = [sys.executable, "-m", "cfgen", *shlex.split(command)]
        run = subprocess.run(words, cwd=folder, env=os.environ | settings, capture_output=True)
        written = (path for path in set(folder.rglob("*")) - before if path.is_file() and path.suffix != ".pyc")
        found = {str(path.relative_to(folder)): path.read_bytes() for path in written}
    found |= {"status": b"%d" % run.returncode, "stdout": run.stdout, "stderr": run.stderr}
    return {name: VERSION.sub(b"", contents) for name, contents in found.items()}


def main(commit):
    with tempfile.TemporaryDirectory() as earlier, ThreadPoolExecutor(2) as pool:
        subprocess.run(["git", "clone", "--quiet", ROOT, earlier], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=earlier, check=True)
        changed = 0
        for command in COMMANDS:
            for _ in range(TRIES):
                then, now = pool.map(outcome, (earlier, ROOT), [command] * 2)
                names = sorted(name for name in then | now if then.get(name) != now.get(name))
                if not names:
                    break
            if names:
                changed += 1
                print(f"cfgen {command}\n    differs in {', '.join(names)}", flush=True)
    print(f"{len(COMMANDS)} commands, {changed} changed.")
    return changed > 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
