"""The docs' examples run as they stand, and their links lead somewhere."""

import json
import math
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import nbformat
import pytest
from click.testing import CliRunner
from nbclient import NotebookClient
from reference import ROOT
from tools import tool

import cfgen
from cfgen.cli import main
from cfgen.study.judging.judgement import Cause

PAGES = {page.name: page.read_text() for page in (ROOT / "docs").glob("*.md")}
TUTORIAL = re.findall(r"(?s)(.*?)```(\w+)\n(.*?)```", PAGES["tutorial.md"])


@pytest.mark.parametrize("page", sorted(name for name, text in PAGES.items() if "```python" in text))
@pytest.mark.filterwarnings("error::cfgen.AccuracyWarning")
def test_python_examples_run_without_warnings(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"(?s)```python\n(.*?)```", PAGES[page])), {})


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        prose = re.sub(r"(?s)```.*?```", "", page.read_text())
        for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", prose):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else []
            assert not anchor or anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def patched(source, diff):
    for hunk in diff.split("\n\n"):
        old, new = ("\n".join(line[1:] for line in hunk.splitlines() if line[0] == sign) for sign in "-+")
        assert source.count(old) == 1
        source = source.replace(old, new)
    return source


@pytest.mark.parametrize("solver", ["heat.py:solve", "heat.m"])
def test_the_tutorial(solver, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if solver == "heat.m":
        tool("octave-cli")
    results = []
    for words, kind, block in TUTORIAL:
        block = block.replace("heat.py:solve", solver)
        if kind == "sh":
            results.append(CliRunner().invoke(main, shlex.split(block)[1:]))
        elif kind == "text":
            assert all(line in results[-1].stdout for line in block.splitlines()), results[-1].output
        elif kind != "yaml":
            file = Path(re.findall(r"`(\w+\.(?:py|m|toml))`", words)[-1])
            file.write_text(patched(file.read_text(), block) if kind == "diff" else block)
    assert [result.exit_code for result in results] == [1, 0, 0]
    assert r"\toprule" in Path("generated/rod/rod.tex").read_text()


def test_the_notebook_runs_and_writes_only_when_told(tmp_path):
    notebook = nbformat.read(ROOT / "examples/notebook.ipynb", 4)
    notebook.cells.insert(-1, nbformat.v4.new_code_cell("import os; assert not os.listdir()"))
    slow = (
        "import time; cfgen.verify('t^2*x', lambda p, m, n: time.sleep(0.2) or solve(p, m, n), steps=[4], sizes=[4]);"
    )
    notebook.cells.append(nbformat.v4.new_code_cell(slow))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = [output.data for output in outputs if output.output_type == "execute_result"]
    assert [sum(kind in each for each in shown) for kind in ("text/latex", "text/html", "image/png")] == [4, 3, 1]
    assert all(len(each["text/plain"]) < 150 for each in shown)
    verdicts = [re.search(r">([A-Z]+)\.<", each["text/html"])[1] for each in shown if "text/html" in each]
    assert verdicts == ["PASS", "FAIL", "PASS"]
    assert not [output for output in outputs if output.output_type == "stream"]
    (progress,) = notebook.cells[-1].outputs
    assert progress.data == {"text/plain": ""}  # it was shown, and then cleared
    assert {path.suffix for path in tmp_path.glob("results/*/*")} == {".py", ".json", ".md", ".html"}


def test_the_readmes_first_command_prints_what_it_shows(tmp_path):
    command, *shown = re.search(r"(?s)```console\n\$ cfgen (.*?)\n```", (ROOT / "README.md").read_text())[
        1
    ].splitlines()
    words = shlex.split(command.replace("examples/", f"{ROOT}/examples/"))
    printed = CliRunner().invoke(main, [*words, "--out", str(tmp_path), "--format", "json"]).stdout.splitlines()
    assert [line for line in shown if line not in [*printed, "..."]] == []


def test_the_readmes_audit_of_a_manuscript_agrees():
    command = re.search(r"(?s)    cfgen (audit .*?)\n\n", (ROOT / "README.md").read_text())[1]
    result = CliRunner().invoke(main, shlex.split(command.replace("\\\n", "")))
    assert (result.exit_code, "F is the forcing" in result.stdout) == (0, True), result.output


def test_the_recipe_for_an_operator(tmp_path):
    package = shutil.copytree(ROOT / "cfgen", tmp_path / "cfgen")
    shutil.copytree(ROOT / "templates", tmp_path / "templates")
    function = textwrap.dedent(re.search(r"(?s)    def _tempered.*?\n\n", PAGES["structure.md"])[0])
    entry = re.search(r'`(found\["tempered"\].*?)`', PAGES["structure.md"])[1]
    reader = package / "symbolic/cases/operator_reader.py"
    place = '        found["volterra"]'
    reader.write_text(reader.read_text().replace(place, f"        {entry}\n{place}") + function)
    command = [sys.executable, "-m", "cfgen", "derive", "Tempered(exp(-2*t), 0.5, 2)", "--at", "1", "--json"]
    (found,) = json.loads(subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout)["values"]
    assert found["value"] == pytest.approx(math.exp(-2) / math.gamma(1.5), rel=1e-12)


def test_the_site_has_every_public_name():
    listed = re.findall(r"(?m)^\.\. auto(?:function|class|exception):: (\w+)", (ROOT / "docs/api.rst").read_text())
    assert sorted([*listed, "__version__"]) == sorted(cfgen.__all__)


def test_the_citation_is_of_this_version():
    assert f"\nversion: {cfgen.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_every_cause_of_a_verdict_is_in_the_manual():
    assert [cause for cause in Cause if f"`{cause}`" not in PAGES["verdicts.md"]] == []
