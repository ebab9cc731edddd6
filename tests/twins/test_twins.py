"""A minute of random models. `python -m tests.twins` runs as many as you like."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.twins import shear, twins
from tests.twins.generator import random_structure
from tests.twins.trial import findings

# A tie, a beam in a thick plate, a shared node, shrinkage, a spring on a mirror, and a couple on a turned grid
ONCE_WRONG = [19, 22, 26, 69, 110, 1410]


@pytest.mark.parametrize("seed", [*range(16), *ONCE_WRONG])
def test_a_random_model_agrees_with_its_twins_and_with_statics(seed):
    found = [str(finding) for finding in findings(seed) if finding.verdict != "warned"]
    assert not found, random_structure(seed)


def test_workers_agree_with_one_process():
    script = "from tests.twins.twins import workers; assert not workers([1, 2, 3, 4])"
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2], check=True)


def test_a_wrong_twin_is_found(monkeypatch):
    monkeypatch.setattr("fem.plugins.symmetry.Symmetry.shares", lambda self, rule: 1.0)
    assert any(finding.verdict == "silent" for finding in findings(110, [twins.whole]))


@pytest.mark.parametrize("seed", [3, 15, 19, 106, 249])
def test_the_checks_of_shear_are_the_same_on_mirrors(seed):
    whole, *parts = shear.utilisations(seed)
    assert parts == pytest.approx([whole, whole], shear.AGREEMENT)
