"""Version 3 of problems and results, and its checkpoints, open in every later release. Never regenerate `stored/v3`."""

import shutil
from pathlib import Path

import pytest

from dgpjax import read
from dgpjax.cli.main import main
from dgpjax.model.fingerprint import content_digest
from tests.commands import runs_in

RESULTS = Path(__file__).parents[1] / "stored/v3/results"
PROBLEM = RESULTS / "problems/staffing.json"


def test_results_check_and_the_digest_never_changes():
    assert main(["check", PROBLEM, RESULTS]) == 0
    assert content_digest(read(PROBLEM)) == "3a2950b6936ade3d95a1798c37697e7c"


@pytest.mark.slow
def test_a_checkpoint_opens(tmp_path, capsys):
    folder = shutil.copytree(RESULTS.parent / "checkpoints/hybrid", tmp_path / "checkpoint")
    search = ["evolve", "--instances", PROBLEM, "--method", "hybrid", "--generations", 2, "--out", tmp_path / "out"]
    assert main([*search, "--checkpoint-dir", folder, "--resume"]) == 0 and capsys.readouterr().err == ""
    assert runs_in(tmp_path / "out") == runs_in(RESULTS)
