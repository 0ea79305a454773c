"""A module's tests are found from its name."""

from reference import ROOT

from cfgen.study.judging.judgement import Cause

TESTS = ROOT / "tests"
OF_THE_PROJECT = {"docs", "gallery", "layout", "paper", "public_api"}
FILES = [
    path.relative_to(TESTS) for path in TESTS.rglob("test_*.py") if "released" not in path.parts[len(TESTS.parts) :]
]
TESTED = {path.with_name(path.stem.removeprefix("test_")) for path in FILES}


def test_each_test_file_is_named_after_a_module_or_a_package():
    subjects = [ROOT / "cfgen" / name for name in TESTED if str(name) not in OF_THE_PROJECT]
    assert [path for path in subjects if not (path.is_dir() or path.with_suffix(".py").is_file())] == []


def test_each_package_has_tests_under_its_name_or_its_parents():
    packages = [path.parent.relative_to(ROOT / "cfgen") for path in (ROOT / "cfgen").glob("*/**/__init__.py")]
    places = TESTED | {name.parent for name in TESTED if name.parent.name}
    assert [each for each in packages if not {each, each.parent} & places and not (TESTS / each).is_dir()] == []


def test_every_cause_of_a_verdict_is_expected_by_some_test():
    sources = "".join((TESTS / path).read_text() for path in FILES)
    assert [cause.value for cause in Cause if f'"{cause.value}"' not in sources] == []
