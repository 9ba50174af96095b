"""Whatever is done to an input, the outcome is a result or a refusal that users can act on."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.fuzz.run import outcome
from tests.fuzz.targets import TARGETS, Bench


@pytest.mark.parametrize("name", TARGETS)
def test_a_quick_round(name, tmp_path):
    with Bench(tmp_path) as bench:
        outcomes = {outcome(name, number, bench) for number in range(TARGETS[name].quick)}
    assert outcomes == {"read", "refused"}


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", TARGETS)
def test_every_seed_is_read(name, tmp_path):
    """A seed that is refused as it stands would test little. One shows a refusal on purpose."""
    with Bench(tmp_path) as bench:
        for seed in TARGETS[name].seeds:
            if b"]R//" not in seed:
                TARGETS[name].attempt(bench, seed)


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", TARGETS)
def test_a_million_inputs_under_caps(name):
    assert sum(target.share for target in TARGETS.values()) == 1_000_000
    command = [sys.executable, "-m", "tests.fuzz.run", name, "0", str(TARGETS[name].share)]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
