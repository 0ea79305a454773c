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

STORED = Path(__file__).parent
RELEASES = ("f05fada", "7fe83f3")
FINDINGS = (".sensitivity.reasons.", ".sensitivity.suggestion[]")  # whose entries depend on the known faults
KEYWORDS = ("options", "study", "of_the_case")  # the names of **arguments, which are now spelt out


@pytest.mark.parametrize("release", RELEASES)
def test_every_flag_parameter_and_attribute_stays(release):
    now = surface()
    for place, names in json.loads((STORED / release / "surface.json").read_text()).items():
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


def copy_of(release, tmp_path):
    return shutil.copytree(STORED / release, tmp_path / "stored")


@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_suite_runs_and_its_reports_only_gain_keys(release, tmp_path):
    stored = copy_of(release, tmp_path)
    assert CliRunner().invoke(main, ["verify", str(stored / "suite.toml")]).exit_code == 0
    reports = [path.relative_to(stored) for path in stored.glob("*/*.json")]
    assert len(reports) >= 2
    for report in reports:
        old, new = (json.loads((folder / report).read_text()) for folder in (STORED / release, stored))
        findings = {key for key in keys_of(old) if key.startswith(FINDINGS)}
        assert keys_of(old) - findings <= keys_of(new)
        assert old["problem"].items() <= new["problem"].items()
        assert [new[key] for key in ("schema", "name", "verdict")] == [1, old["name"], old["verdict"]]


@pytest.mark.parametrize(("release", "count"), [("f05fada", 17), ("7fe83f3", 30)])
def test_stored_cases_pass_their_stored_tests(release, count, tmp_path):
    stored = copy_of(release, tmp_path)
    run = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=stored, capture_output=True, text=True)
    assert (run.returncode, f"{count} passed" in run.stdout) == (0, True), run.stdout


def test_a_new_version_alone_makes_no_case_stale(tmp_path):
    stored = copy_of("7fe83f3", tmp_path)
    case = stored / "rough/rough.py"
    assert f"cfgen {cfgen.__version__}" not in case.read_text()

    def states():
        result = CliRunner().invoke(main, ["generate", str(stored / "suite.toml"), "--check", "--json"])
        return {each["name"]: each["verdict"] for each in json.loads(result.stdout)["cases"]}

    assert (states()["rough"], states()["built_in"]) == ("current", "current")
    case.write_text(case.read_text().replace("0.4", "0.5"))
    assert states()["rough"] == "stale"


def test_the_first_releases_cases_are_stale_and_their_leak_is_named(tmp_path):
    stored = copy_of("f05fada", tmp_path)
    result = CliRunner().invoke(main, ["generate", str(stored / "suite.toml"), "--check"])
    assert (result.exit_code, "2 stale" in result.stdout, "cfgen generate" in result.stdout) == (1, True, True)
    case = cfgen.manufacture("exp(t)*cos(2*x)", equation="u_t + D(u*u, 0.5) = u_xx", bc={"xmax": "robin:2"})
    report = cfgen.assert_order(case.using(stored / "general_1/general_1.py"), sensitivity=False)
    assert "boundary is u everywhere" in report.warnings[0]
