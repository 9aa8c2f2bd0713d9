"""Version 2 of problems, results and checkpoints opens in every later release. Never regenerate `stored/v2`."""

import json
import shutil
from pathlib import Path

import pytest

from dgpjax import read
from dgpjax.cli.main import main
from dgpjax.model.fingerprint import content_digest
from tests.commands import runs_in

RESULTS = Path(__file__).parents[1] / "stored/v2/results"


@pytest.mark.parametrize(("name", "status"), [("general", 0), ("small", 0), ("tight", 3)])
def test_results_check(name, status):
    assert main(["check", RESULTS / f"problems/{name}.json", RESULTS]) == status


def test_a_general_problems_digest_never_changes():
    assert content_digest(read(RESULTS / "problems/general.json")) == "6077bf7d2facbe80744d7341a5059718"


@pytest.mark.slow
def test_a_genotype_gives_its_schedule_again(tmp_path, capsys):
    assert (
        main(["evaluate", "--instances", RESULTS / "problems/tight.json", "--genotypes", RESULTS, "--out", tmp_path])
        == 3
    )
    (again,), stored = runs_in(tmp_path), runs_in(RESULTS)[2]
    assert (again["schedule"], again["misses"]) == (stored["schedule"], stored["misses"])
    explanation = capsys.readouterr().out
    assert "'dry'" in explanation and "'timber'" in explanation


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "method", "problem"),
    [
        ("dgp", "dgp", "general"),
        ("mao", "mao", "general"),
        ("annealing", "hybrid", "general"),
        ("lists", "hybrid", "small"),
    ],
)
def test_a_checkpoint_opens_and_continues(tmp_path, capsys, name, method, problem):
    folder = shutil.copytree(RESULTS.parent / "checkpoints" / name, tmp_path / "checkpoint")
    search = [
        "evolve",
        "--instances",
        RESULTS / f"problems/{problem}.json",
        "--method",
        method,
        "--out",
        tmp_path / "out",
    ]
    search += ["--checkpoint-dir", folder, "--resume"]
    assert main([*search, "--generations", 2]) == 0 and capsys.readouterr().err == ""
    assert runs_in(tmp_path / "out") == json.loads((RESULTS.parent / "runs.json").read_text())[name]
    assert len(list(folder.glob("current/batch-0/step-*"))) == 1  # nothing was searched again
    assert main([*search, "--generations", 3]) == 0
