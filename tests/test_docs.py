"""The Python examples of the docs run as they stand."""

import re
from pathlib import Path

import pytest

PAGES = sorted((Path(__file__).parents[1] / "docs").glob("*.md"))
BLOCKS = {page.name: block for page in PAGES for block in re.findall(r"(?s)```python\n(.*?)```", page.read_text())}


@pytest.mark.parametrize("page", BLOCKS)
@pytest.mark.filterwarnings("error::cfgen.AccuracyWarning")
def test_python_examples_run_without_warnings(page):
    exec(BLOCKS[page], {})
