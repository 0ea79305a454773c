import os
import shutil
import subprocess

import pytest


def tool(*names):
    """The first of these programs that is installed. Without one the test is skipped, but not in cfgen's own CI."""
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    (pytest.fail if os.environ.get("CFGEN_REQUIRE_TOOLS") else pytest.skip)(f"{names[0]} is not installed")


def run(*command, folder):
    result = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout
