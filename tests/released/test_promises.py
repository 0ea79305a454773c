"""Programs written against a release keep working, and files that it stored still open."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from surface import surface

import cfgen
from cfgen.cli import main

RELEASE = Path(__file__).with_name("f05fada")
KEYWORDS = ("options", "study", "of_the_case")  # the names of **arguments, which are now spelt out


@pytest.mark.parametrize("release", ["f05fada", "7fe83f3"])
def test_every_flag_parameter_and_attribute_stays(release):
    now = surface()
    for place, names in json.loads((RELEASE.with_name(release) / "surface.json").read_text()).items():
        named = names[:-1] if place.endswith("()") and names and names[-1] in KEYWORDS else names
        assert {name.lstrip("*") for name in named} <= {name.lstrip("*") for name in now[place]}, place
        if place.endswith("()"):
            positional = [name for name in named if name[0] != "*"]
            assert now[place][: len(positional)] == positional, place


def keys_of(value, path=""):
    """With the type of each value that is not null."""
    if isinstance(value, dict):
        return {found for key, entry in value.items() for found in keys_of(entry, f"{path}.{key}")} | {path}
    if isinstance(value, list):
        return {found for entry in value for found in keys_of(entry, f"{path}[]")} | {path}
    return {path} if value is None else {path, f"{path}: {type(value).__name__}"}


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(RELEASE, tmp_path / "stored")


def test_a_stored_suite_runs_and_its_reports_only_gain_keys(stored):
    assert CliRunner().invoke(main, ["verify", str(stored / "suite.toml")]).exit_code == 0
    for report in ("stored/stored.json", "general_1/general_1.json"):
        old, new = (json.loads((folder / report).read_text()) for folder in (RELEASE, stored))
        reasons = {key for key in keys_of(old) if key.startswith(".sensitivity.reasons.")}
        assert keys_of(old) - reasons <= keys_of(new)
        assert old["problem"].items() <= new["problem"].items()
        assert [new[key] for key in ("schema", "name", "verdict")] == [1, old["name"], old["verdict"]]


def test_stored_cases_pass_their_stored_tests(stored):
    run = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=stored, capture_output=True, text=True)
    assert "17 passed" in run.stdout, run.stdout


def test_stored_cases_are_stale_and_their_leak_is_named(stored):
    result = CliRunner().invoke(main, ["generate", str(stored / "suite.toml"), "--check"])
    assert (result.exit_code, "2 stale" in result.stdout, "cfgen generate" in result.stdout) == (1, True, True)
    case = cfgen.manufacture("exp(t)*cos(2*x)", equation="u_t + D(u*u, 0.5) = u_xx", bc={"xmax": "robin:2"})
    report = cfgen.assert_order(case.using(stored / "general_1/general_1.py"), sensitivity=False)
    assert "boundary is u everywhere" in report.warnings[0]
