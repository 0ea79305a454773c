import subprocess
import sys


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "cfgen", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "sympy" not in imports
    assert "scipy" not in imports
