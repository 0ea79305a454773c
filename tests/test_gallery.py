"""The quick part of `make gallery`."""

import pytest
from run import TRIALS


@pytest.mark.parametrize("trial", [trial for trial in TRIALS if trial.is_quick], ids=lambda t: f"{t.group}: {t.name}")
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_verdict_is_right(trial):
    result = trial.run()
    assert not result.fault
    assert result.verdicts.count("pass") >= result.least_passes * len(result.verdicts)
