"""Which files a cluster is sent, as `--list-files` shows them."""

import json
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner
from tools import tool

from cfgen.cli import main

USUAL = {"mine.py", "suite.toml", "data/k.txt", "data/big.csv"}


@pytest.fixture(params=["in a repository", "in a plain folder"])
def project(request, tmp_path, monkeypatch):
    (tmp_path / "own/data").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "own")
    for name in (*USUAL, "id_rsa", "data/credentials.json", "../outside.txt"):
        Path(name).write_text("12345")
    Path(".gitignore").write_text("id_rsa\ncredentials.*\n")
    Path("link.txt").symlink_to("../outside.txt")
    Path("above").symlink_to("..")
    Path("key.txt").symlink_to("id_rsa")
    if request.param == "in a repository":
        subprocess.run([tool("git"), "init", "-q"], check=True)


def listed(keys="", *flags):
    Path("suite.toml").write_text(f'[[case]]\nname = "a"\nsolution = "t"\nsolver = "mine.py:solve"\n{keys}')
    result = CliRunner().invoke(main, ["verify", "suite.toml", "--list-files", "--json", *flags])
    answer = json.loads(result.stdout)
    assert answer["bytes"] == sum(Path(name).stat().st_size for name in answer["files"])
    return set(answer["files"])


def test_ignored_files_and_links_out_of_the_project_stay_at_home(project):
    tool("git")
    assert listed() == USUAL
    assert not Path("generated").exists()


def test_what_is_named_is_sent(project):
    tool("git")
    assert listed('files = ["id_rsa", "link.txt"]') == {*USUAL, "id_rsa", "link.txt"}


def test_exclude_takes_names_patterns_and_folders(project):
    tool("git")
    assert listed('exclude = ["*.csv"]') == USUAL - {"data/big.csv"}
    assert listed("", "--exclude", "data,*.py") == {"mine.py", "suite.toml"}


def test_without_git_only_scripts_go_from_a_folder_that_has_rules(project, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert listed() == {"mine.py"}
