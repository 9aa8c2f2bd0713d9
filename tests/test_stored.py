"""What a released version stored opens in every later one. Never regenerate `stored/v1`; add a folder beside it."""

import json
import shutil
from pathlib import Path

import pytest

from dgpjax.cli.main import main
from tests.commands import runs_in


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("stored") / "v1", tmp_path / "v1"))


@pytest.mark.parametrize(
    "method", ["mao", *(pytest.param(name, marks=pytest.mark.slow) for name in ("dgp", "ga", "hybrid"))]
)
def test_a_checkpoint_opens_and_continues(method, capsys):
    search = ["evolve", "--instances", "results/problems", "--method", method, "--population", 4, "--out", "new"]
    search += ["--checkpoint-dir", f"checkpoints/{method}", "--resume"]
    assert main([*search, "--generations", 2]) == 0 and capsys.readouterr().err == ""
    assert runs_in("new") == json.loads(Path("runs.json").read_text())[method]
    assert main([*search, "--generations", 3]) == 0


def test_results_problems_and_genotypes_open():
    assert main(["check", "results/problems/workshop.json", "results/results.json"]) == 0
    assert main(["evaluate", "--instances", "results/problems", "--genotypes", "results", "--out", "new"]) == 0
    assert runs_in("new")[0]["schedule"] == runs_in("results")[0]["schedule"]


@pytest.mark.parametrize("file", ["results.json", "genotypes.json"])
def test_a_newer_format_is_refused(file, capsys):
    path = Path("results", file)
    path.write_text(path.read_text().replace('"version": 1', '"version": 99'))
    checked = main(["check", "results/problems/workshop.json", "results"])
    evaluated = main(["evaluate", "--instances", "results/problems", "--genotypes", "results"])
    assert sorted([checked, evaluated]) == [0, 2] and "upgrade dgpjax" in capsys.readouterr().err


@pytest.mark.slow
def test_a_checkpoint_that_version_1_left_unmerged_under_brackets_opens(capsys):
    folder = Path("checkpoints/dgp").rename("study [2027]")
    step = folder / "current/batch-0/step-1"
    shutil.rmtree(step / "d")
    (step / "manifest.ocdbt").unlink()
    search = ["evolve", "--instances", "results/problems", "--population", 4, "--generations", 2, "--out", "new"]
    assert main([*search, "--checkpoint-dir", folder, "--resume"]) == 0 and capsys.readouterr().err == ""
